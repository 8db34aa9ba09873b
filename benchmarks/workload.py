"""The job that is measured, the yardstick, and the stopwatch."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

import terrainplume as tp
from terrainplume.assessment.selection import select_metrics
from terrainplume.common.notes import Notes
from terrainplume.inputs.frame import LON_LAT
from terrainplume.inputs.job import read_job
from terrainplume.inputs.terrain.dem import open_dem
from terrainplume.inputs.terrain.grid import Grid
from terrainplume.jobs.grids import band_points, compute_layers, read_ground
from terrainplume.jobs.preparation import prepare
from terrainplume.scenario.samples import sample_folder, sample_weather

COMMAND = [sys.executable, "-m", "terrainplume"]
STACK = {
    "height": 50,
    "diameter": 2,
    "exit_velocity": 12,
    "exit_temperature": 400,
    "emission_SO2": 10,
}
CONDITION = {"weather": None, "stat": None, "wind_speed": 2, "wind_from": "SW", "stability": "F"}
_BASELINE_HOURS = 60


@dataclass(frozen=True)
class Workload:
    """One stack in the middle of a DEM, with a year of weather and four statistics."""

    dem: Path
    weather: Path
    resolution: float | None

    @classmethod
    def from_arguments(cls, parser: argparse.ArgumentParser | None = None) -> "Workload":
        parser = parser or argparse.ArgumentParser()
        parser.add_argument("--dem", type=Path, help="Default: the sample, on 700,000 cells.")
        parser.add_argument("--weather", type=Path, default=sample_weather())
        given = parser.parse_args()
        dem = given.dem or sample_folder() / "cumberland.tif"
        return cls(dem.resolve(), given.weather.resolve(), None if given.dem else 38.0)

    def places(self, count: int) -> list[dict[str, Any]]:
        """The middle, and then seeded places within the DEM."""
        dem = open_dem(tp.Scenario(dem=self.dem), Notes())
        assert dem
        corners = np.reshape(dem.bounds(LON_LAT), (2, 2))
        shares = np.vstack([[0.5, 0.5], np.random.default_rng(0).uniform(0.15, 0.85, (count, 2))])
        found = (corners[0] + shares * (corners[1] - corners[0])).tolist()[:count]
        return [{"id": f"p{n}", "lon": lon, "lat": lat} for n, (lon, lat) in enumerate(found)]

    def stacks(self, count: int) -> list[dict[str, Any]]:
        """No two are alike, so none can share another's tables."""
        return [
            STACK | place | {"height": 50 + n / 2} for n, place in enumerate(self.places(count))
        ]

    @cached_property
    def grid(self) -> Grid:
        grid = read_job(tp.Scenario(**self.settings())).site.grid
        assert grid
        return grid

    def cells(self, count: float) -> dict[str, float]:
        """The setting that covers the same ground with about so many cells."""
        return {"resolution": float(np.sqrt(np.prod(self.grid.cell_size) * self.grid.size / count))}

    def settings(self, **changes: Any) -> dict[str, Any]:
        usual = {"dem": str(self.dem), "weather": str(self.weather), "resolution": self.resolution}
        usual |= {"source": self.stacks(1), "stat": ["mean", "1h_max", "1h_rank19", "24h_max"]}
        return {key: value for key, value in (usual | changes).items() if value is not None}


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least of a few tries."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def engine(settings: dict[str, Any], repeats: int = 3) -> tuple[float, int]:
    """Seconds from the ground and the hours to the layers, and the valid cell-hours."""
    job = read_job(tp.Scenario(**settings))
    assert job.site.grid
    ground, metrics = read_ground(job, job.site.grid), select_metrics(job, [])
    size = int(np.isfinite(ground.values).sum() * job.hours.valid.sum())
    return seconds(lambda: compute_layers(prepare(job), ground, metrics), repeats), size


def baseline(settings: dict[str, Any]) -> float:
    """Cell-hours a second of Kao's formula in bare float64 NumPy: no lid, rise or statistics."""
    job = read_job(tp.Scenario(**settings))
    assert job.site.grid
    at = band_points(prepare(job), read_ground(job, job.site.grid), range(job.site.grid.height))
    known = np.isfinite(at.elevation)
    east, north = at.east[known], at.north[known]
    z = h = at.elevation[known]
    plume = job.site.sources[0].base_elevation + 50

    def hours() -> None:
        for angle in np.linspace(0, 2 * np.pi, _BASELINE_HOURS):
            x = np.maximum(east * np.sin(angle) + north * np.cos(angle), 1.0)
            y = east * np.cos(angle) - north * np.sin(angle)
            sigma_y, sigma_z = 0.08 * x / np.sqrt(1 + 1e-4 * x), 0.06 * x / np.sqrt(1 + 1.5e-3 * x)
            vertical = np.exp(-((z - plume) ** 2) / (2 * sigma_z**2))
            vertical += np.exp(-((z + plume - 2 * h) ** 2) / (2 * sigma_z**2))
            np.exp(-(y**2) / (2 * sigma_y**2)) * vertical / (2 * np.pi * 3 * sigma_y * sigma_z)

    return len(east) * _BASELINE_HOURS / seconds(hours)


def command(
    name: str, settings: dict[str, Any] | None, tree: Path | None = None
) -> tuple[float, float]:
    """Seconds and peak megabytes of the whole command, as installed or as it is in a `tree`."""
    variables = os.environ | ({"PYTHONPATH": str(tree)} if tree else {})
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.toml").write_text(tomli_w.dumps(settings or {}), "utf-8")
        start, log = time.perf_counter(), Path(folder, "log")
        # A small process in between, since a child's peak starts at that of its parent.
        with log.open("w") as stream:
            words = [sys.executable, "-c", _MEASURE, *COMMAND, name, *["job.toml"] * bool(settings)]
            ended = subprocess.run(
                words, cwd=folder, env=variables, stdout=subprocess.PIPE, stderr=stream
            )
        if ended.returncode:
            sys.exit(log.read_text())
    return time.perf_counter() - start, int(ended.stdout.split()[-1]) / 1024


_MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def show(label: str, text: str) -> None:
    print(f"{label:48}{text}", flush=True)
