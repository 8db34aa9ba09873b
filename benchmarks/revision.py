"""Whole commands by turns with an earlier git revision, which needs its dependencies installed."""

import argparse
import compileall
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
import tomli_w

import terrainplume as tp
from benchmarks.workload import CONDITION, Workload, command, show
from terrainplume.inputs.job import read_job

_ROOT = Path(__file__).parents[1]
Job = Callable[[Path], tuple[float, float | None]]
"""It gives the seconds and the peak megabytes for the code in a tree."""
# It goes by names that every revision has, in whichever module.
_TIME_THE_ENGINE = """
import sys, time, terrainplume as tp
scenario = tp.load_scenario("job.toml")
tp.run(scenario.changed(resolution=3000))
(job,) = (each for name, each in sys.modules.items() if name.endswith(".continuous"))
def timed(*arguments, compute=job.compute_layers):
    start, layers = time.perf_counter(), compute(*arguments)
    print(time.perf_counter() - start)
    return layers
job.compute_layers = timed
# No table may be built ahead of the clock.
sys.modules["terrainplume.engine.runner"].Runner.tabulate_until = lambda *_: None
tp.run(scenario)
"""


def _unpack(revision: str, folder: str) -> None:
    words = ["git", "archive", revision, "terrainplume", "sample_dems"]
    archive = subprocess.run(words, cwd=_ROOT, stdout=subprocess.PIPE, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def _write_years(work: Workload, years: int, path: Path) -> str:
    hours = read_job(tp.Scenario(**work.settings())).hours
    table = pd.DataFrame(hours.air)[["wind_speed", "temperature", "mixing_height"]]
    table = table.assign(wind_from=hours.wind_from, stability=hours.air["stability"] + 1)
    table = pd.concat(years * [table])
    table.assign(time=pd.date_range("2001", periods=len(table), freq="h")).to_csv(path, index=False)
    return str(path)


def _in_engine(settings: dict[str, object], tree: Path) -> tuple[float, None]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.toml").write_text(tomli_w.dumps(settings), "utf-8")
        words, variables = [sys.executable, "-c", _TIME_THE_ENGINE], {"PYTHONPATH": str(tree)}
        ended = subprocess.run(
            words, cwd=folder, env=os.environ | variables, capture_output=True, check=True
        )
    return float(ended.stdout.split()[-1]), None


def _jobs(work: Workload, folder: Path) -> dict[str, dict[str, Job]]:
    def job(name: str, **changes: object) -> Job:
        return partial(command, name, work.settings(**changes))

    plain, (stack,) = partial(job, "run", no_report=True), work.stacks(1)
    best = partial(plain, dispersion="similarity", terrain="streamline")
    limits = {"limits": "eu-2008", "stat": None, "receptor": work.places(21)[1:]}
    release = {"source": [stack | {"mass": 1000}], "time": list(range(200, 4001, 200))}
    puff = CONDITION | release | work.cells(10**6) | {"no_report": True}
    beside = [stack | {"building_height": 35, "building_width": 60}]
    dust = {key.replace("SO2", "dust"): value for key, value in stack.items()}
    return {
        "main": {
            "One condition, with the report": job("run", **CONDITION),
            "The screen": plain(),
            "The screen, with the report": job("run"),
            "The screen, 1h_p98 alone, in the engine": partial(
                _in_engine, work.settings(stat=["1h_p98"])
            ),
            "The best estimate": best(),
            "The same with a half-life of 4 h": best(half_life="4h"),
            "The demo": partial(command, "demo", None),
            "puff with similarity": job("puff", **puff, dispersion="similarity"),
        },
        "searches": {
            "stack-height, 250,000 cells": job("stack-height", **limits, **work.cells(250_000)),
            "siting, 40,000 sites, 20 receptors": job("siting", **limits, **work.cells(40_000)),
        },
        "scale": {
            "Ten times the hours": plain(weather=_write_years(work, 10, folder / "ten.csv")),
            "Ten times the cells": plain(**work.cells(10 * work.grid.size)),
            "Ten stacks": plain(source=work.stacks(10)),
        },
        "site": {
            "A building, with the screen": plain(source=beside),
            "A building, with the best estimate": best(source=beside),
            "Dust in three sizes, with rain": plain(
                source=[dust], particles="dust=2.5:20%,10:50%,50:30%"
            ),
        },
    }


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("revision")
    parser.add_argument("--turns", type=int, default=2)
    parser.add_argument(
        "--groups",
        nargs="+",
        choices=["main", "searches", "scale", "site"],
        default=["main", "searches", "scale"],
        help="The first release cannot run `site`, which has buildings and deposition.",
    )
    work, given = Workload.from_arguments(parser), parser.parse_args()
    with tempfile.TemporaryDirectory() as earlier:
        _unpack(given.revision, earlier)
        trees, groups = (Path(earlier), _ROOT), _jobs(work, Path(earlier))
        jobs = {label: job for name in given.groups for label, job in groups[name].items()}
        small = work.settings(**CONDITION, terrain="streamline")
        if "site" in given.groups:
            small["source"] = [work.stacks(1)[0] | {"building_height": 35}]
        for tree in trees:  # so that no timed run compiles, to bytecode or to machine code
            compileall.compile_dir(tree / "terrainplume", quiet=1)
            command("run", small, tree)
        for label, job in jobs.items():
            turns = [[job(tree) for tree in trees] for _ in range(given.turns)]
            (old, old_memory), (new, memory) = (min(own) for own in zip(*turns, strict=True))
            times = f"{old:.1f} s to {new:.1f} s, {old / new:.2f} times as fast"
            show(label, f"{times}; {old_memory:.0f} MB to {memory:.0f} MB" if memory else times)


if __name__ == "__main__":
    main()
