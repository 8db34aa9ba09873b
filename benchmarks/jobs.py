"""The other jobs, each beside the plain year of the same run."""

import subprocess

import shapely

import terrainplume as tp
from benchmarks.workload import COMMAND, CONDITION, Workload, command, engine, seconds, show
from terrainplume.inputs.job import read_job
from terrainplume.jobs.grids import band_points, read_ground
from terrainplume.jobs.preparation import prepare
from terrainplume.scenario.settings import DISPERSIONS


def main() -> None:
    work = Workload.from_arguments()
    (x, y), cells = work.grid.frame.centre, work.cells

    def report(label: str, time: float) -> None:
        show(label, f"{time:6.2f} s, {time / year:5.2f} plain years")

    stack = engine(work.settings())[0]
    year = command("run", work.settings(no_report=True))[0]
    report("the plain year, with no report", year)
    report("what the report adds", command("run", work.settings())[0] - year)
    report("--help", seconds(lambda: subprocess.run([*COMMAND, "--help"], capture_output=True)))
    report(
        "one condition, with the report",
        command("run", work.settings(**CONDITION, half_life="4h"))[0],
    )

    quarry = {
        "id": "a",
        "wkt": shapely.box(x, y, x + 200, y + 200).wkt,
        "height": 2,
        "emission_SO2": 1,
    }
    show(
        "a 200 m area over one stack, in the engine",
        f"{engine(work.settings(source=[quarry]))[0] / stack:6.2f}",
    )

    job = read_job(tp.Scenario(**work.settings(terrain="streamline", **cells(10**6))))
    assert job.site.grid
    ground = read_ground(job, job.site.grid)
    report(
        "hill heights of a million cells",
        seconds(lambda: band_points(prepare(job), ground, range(ground.grid.height)), 1),
    )

    release = {"source": [work.stacks(1)[0] | {"mass": 1000}], "time": list(range(200, 4001, 200))}
    puff = work.settings(**CONDITION, **release, **cells(10**6), no_report=True)
    for name in DISPERSIONS:
        report(
            f"puff, a million cells, 20 times, {name}",
            command("puff", puff | {"dispersion": name})[0],
        )
    report("the same for ten minutes' release", command("puff", puff | {"duration": 600})[0])
    report("the same with the report", command("puff", puff | {"no_report": False})[0])


if __name__ == "__main__":
    main()
