"""A release followed through time over some cells: snapshots, peak, dose and arrival."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from terrainplume.common.arrays import Array, floats
from terrainplume.common.progress import Progress
from terrainplume.engine.puffs.trajectory import Trajectory
from terrainplume.engine.tiling import Cells

_STEP = 0.2
"""With steps of this many σ, the peak is missed by at most 0.5%."""
_ROUNDING = 1e-12
_AHEAD = 3
"""So many ages are worked out ahead. More threads would only wait for Python's lock."""
Field = tuple[Array, Array]
"""Some tiles, and their values by total, tile and lane."""


@dataclass(frozen=True, kw_only=True)
class PuffRelease:
    paths: list[Trajectory]
    dose_paths: list[Trajectory] | None
    """These are given if the dose comes from other trajectories than the concentrations do."""
    totals: int
    times: list[float]
    duration: float
    threshold: float
    farthest: float
    """The release is followed until it has passed this distance, in m."""

    def ages(self) -> Array:
        """Return ages in s that resolve every puff until all have passed, and meet the `times`."""
        paths, followed = self.paths, self.paths + (self.dose_paths or [])
        last = max([1.0, *(path.age_beyond(self.farthest) for path in followed)])
        ages = [min([0.5, *(float(path.ages[0]) for path in paths)])]
        while ages[-1] < last:
            step = min(
                [ages[-1], *(np.interp(ages[-1], path.ages, path.passage) for path in paths)]
            )
            ages.append(ages[-1] + _STEP * max(step, 1e-3 * ages[-1]))
        times = floats(self.times)
        return np.unique(
            np.concatenate([[0.0], ages, times, np.maximum(times - self.duration, 0.0)])
        )


def _field(paths: list[Trajectory], cells: Cells, age: float, totals: int) -> Field:
    found = [each for path in paths for each in path.concentrations(cells, age)]
    if len(found) == 1:
        return found[0]
    tiles = np.unique(np.concatenate([np.zeros(0, int), *(own for own, _ in found)]))
    total = np.zeros((totals, len(tiles), cells.origin.shape[1]))
    for own, values in found:
        total[:, np.searchsorted(tiles, own)] += values
    return tiles, total


class Passage:
    """A release passing over some cells. The arrays are by total, tile and lane."""

    def __init__(self, release: PuffRelease, cells: Cells, pool: Executor | None = None) -> None:
        self.release, self.cells, self.pool, self.ages = release, cells, pool, release.ages()
        self.now, self.dose, self.peak = np.zeros((3, release.totals, *cells.origin.shape))
        self.arrival = np.full(self.now.shape, np.nan, np.float32)
        self.time = 0.0

    def _fields(
        self, paths: list[Trajectory], ages: Array, readers: int = 1
    ) -> Callable[[int], Field]:
        """Return what gives the field at each of some ages, and an empty one beyond them.

        Each of the `readers` asks for the ages in turn, while the pool works out the next ones.
        """
        pool = self.pool

        def field(index: int) -> Field:
            own, age = (paths, ages[index]) if 0 <= index < len(ages) else ([], 0.0)
            return _field(own, self.cells, age, self.release.totals)

        if pool is None:
            return lru_cache(maxsize=2 * readers - 1)(field)

        @lru_cache(maxsize=readers * (_AHEAD + 2) - 1)
        def begun(index: int) -> Future[Field]:
            return pool.submit(field, index)

        def awaited(index: int) -> Field:
            first, *_ = map(begun, range(index, index + _AHEAD + 1))
            return first.result()

        return awaited

    def _observe(self, time: float, tiles: Array, values: Array) -> None:
        threshold, peak = self.release.threshold, self.peak[:, tiles]
        arriving = np.flatnonzero((values >= threshold) & (peak < threshold))
        total, tile, lane = np.unravel_index(arriving, values.shape)
        before = self.now[total, tiles[tile], lane]
        share = (threshold - before) / (values[total, tile, lane] - before)
        self.arrival[total, tiles[tile], lane] = self.time + share * (time - self.time)
        self.peak[:, tiles] = np.maximum(peak, values, out=peak)
        self.now[:, tiles], self.time = values, time

    def _instantaneous(self) -> Iterator[float]:
        field, previous = self._fields(self.release.paths, self.ages), np.zeros(0, int)
        for index, (age, span) in enumerate(zip(self.ages, np.gradient(self.ages), strict=True)):
            tiles, values = field(index)
            self.now[:, np.setdiff1d(previous, tiles, assume_unique=True)] = 0.0
            self._observe(age, tiles, values)
            self.dose[:, tiles] += values * span
            previous = tiles
            yield 1 / len(self.ages)

    def _lasting(self) -> Iterator[float]:
        """C(t) is the mean of the puffs aged t - T to t, so dC/dt = (c(t) - c(t - T)) / T.

        The tail goes through the same steps as the head did, and so cancels it exactly.
        """
        ages, duration = self.ages, self.release.duration
        during = self._fields(self.release.paths, (ages[:-1] + ages[1:]) / 2, readers=2)
        events = np.unique(np.concatenate([ages, ages + duration]))
        for start, stop in pairwise(events):
            middle = (start + stop) / 2
            (ahead, head), (behind, tail) = (
                during(int(np.searchsorted(ages, age)) - 1) for age in (middle, middle - duration)
            )
            tiles = np.union1d(ahead, behind)
            values = self.now[:, tiles]
            values[:, np.searchsorted(tiles, ahead)] += head * ((stop - start) / duration)
            values[:, np.searchsorted(tiles, behind)] -= tail * ((stop - start) / duration)
            values[values < _ROUNDING * self.peak[:, tiles]] = 0.0
            self._observe(stop, tiles, values)
            self.dose[:, ahead] += head * (stop - start)
            yield 1 / (len(events) - 1)

    def follow(self, progress: Progress) -> Iterator[float]:
        """Yield each time at which `now` holds the concentrations. The rest is whole at the end."""
        for share in self._lasting() if self.release.duration else self._instantaneous():
            progress(share)
            yield self.time
        if self.release.dose_paths is not None:
            self.dose[:], field = 0.0, self._fields(self.release.dose_paths, self.ages)
            for index, span in enumerate(np.gradient(self.ages)):
                tiles, values = field(index)
                self.dose[:, tiles] += values * span
