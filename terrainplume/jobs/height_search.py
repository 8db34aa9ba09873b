"""The search for the heights at which a stack meets every limit.

A taller stack can reach a higher ridge, so the whole range is scanned. The full grid is too slow
for every height, so it is run at a few, and its worst cells join the receptors as probes. A height
that fails at a probe fails; the ends of each range that passes are then proved on the full grid.

Beside a building the peak jumps where the plume just misses the wake, so nothing is inferred there
from the curve's slope: each metre is tried, unless both neighbours are far from the limit.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, pairwise

import numpy as np

from terrainplume.assessment.habitats import by_habitat
from terrainplume.assessment.layers import BAND_CELLS, GridLayer
from terrainplume.assessment.limits import Limit
from terrainplume.assessment.outcome import HeightSearch
from terrainplume.assessment.places import places_of
from terrainplume.common.arrays import Array, floats
from terrainplume.common.errors import InputError
from terrainplume.common.progress import Progress, unwatched, watching
from terrainplume.engine.plume_tables.tabulation import Extent, extent_of
from terrainplume.engine.runner import hourly_at
from terrainplume.engine.statistics.periods import statistic_values
from terrainplume.engine.tiling import Points, grid_cells, scattered_cells
from terrainplume.jobs.grids import Workload, band_points, grid_extent
from terrainplume.jobs.preparation import Simulation
from terrainplume.physics.downwash.wake import highest_reach

_SCAN_SPACING = 2.05
"""The square roots of the heights that are run in full differ by at most this: 9 cover 300 m."""
_SCANS_IN_WAKE = 9
_STEP = 5
_PROBES_PER_LIMIT = 6
_LARGEST_JUMP = 5.0
"""A wake's jumps are within this factor, so heights that are further from a limit stay so."""
_CHEAP = 2e7
"""A full run of no more cell-hours than this is made at every height that is tried."""


@dataclass(frozen=True)
class _Check:
    """A limit, or for nitrogen and acid its part on one habitat."""

    limit: Limit
    index: int
    """The whole limit's place among the job's."""
    on_grid: bool


def _checks(simulation: Simulation, limits: list[Limit]) -> list[_Check]:
    return [
        _Check(
            limit=replace(limit, metric=metric, receptors=receptors),
            index=index,
            on_grid=limit.receptors is None and metric == limit.metric,
        )
        for index, limit in enumerate(limits)
        for metric, receptors in by_habitat(simulation.job, limit.metric, limit.receptors)
    ]


def _places(
    simulation: Simulation, checks: list[_Check], ground: GridLayer | None
) -> list[tuple[Points, Array]]:
    """Return the grid's bands and the receptors, each with where each limit applies among them."""
    site, found = simulation.job.site, []
    on_grid = np.array([[each.on_grid] for each in checks])
    for rows in ground.grid.bands(BAND_CELLS) if ground and on_grid.any() else []:
        assert ground
        points = band_points(simulation, ground, rows)
        points.elevation[ground.grid.inside(site.boundary, rows)] = np.nan
        found.append((points, np.broadcast_to(on_grid, (len(checks), points.east.size))))
    places = places_of(site)
    applies = np.array([each.limit.applies_at(places) for each in checks])
    if len(used := np.flatnonzero(applies.any(axis=0))):
        found.append((simulation.receptor_points().take(used), applies[:, used]))
    return found


class _Search:
    def __init__(
        self, simulation: Simulation, source: int, checks: list[_Check], ground: GridLayer | None
    ) -> None:
        self.simulation, self.source, self.scenario = simulation, source, simulation.job.scenario
        self.metrics = [each.limit.metric for each in checks]
        self.allowed = floats([each.limit.modelled_at(self.scenario.share) for each in checks])
        found, model = _places(simulation, checks, ground), simulation.model
        self.places, self.applies = [each[0] for each in found], [each[1] for each in found]
        self.cells = [
            (grid_cells if each.east.ndim > 1 else scattered_cells)(each) for each in self.places
        ]
        if not any(len(each.tiles) for each in self.cells):
            raise InputError(
                "--site-boundary: covers every cell and receptor, so nothing is left to judge."
            )
        farthest = max(extent_of(model, each.east, each.north).farthest for each in self.places)
        extent = grid_extent(simulation, ground) if ground else Extent(0.0, farthest)
        self.extent = replace(extent, farthest=max(extent.farthest, farthest))
        boxes = model.emitters[source].boxes if model.has_buildings[source] else None
        self.wake_top = 0.0 if boxes is None else highest_reach(boxes)
        self.size = sum(each.east.size for each in self.places)
        self.worst: dict[int, Array] = {}
        self.proved: set[int] = set()
        self.probes: dict[tuple[float, ...], Array] = {}
        """Each probe's place has whether each limit applies there."""
        self._others: Array | None = None

    def ratio(self, height: int) -> float:
        """Return the worst contribution over the room that its limit leaves. Up to 1 passes."""
        ratios = self.worst[height] / np.maximum(self.allowed, 1e-30)
        return float(np.where(self.allowed > 0, ratios, np.inf).max())

    def run_in_full(self, height: int) -> None:
        model = self.simulation.with_height(self.source, height).model
        self.worst[height], self.proved = np.zeros(len(self.metrics)), self.proved | {height}
        work = Workload(self.scenario, model, self.extent, self.metrics)
        batches = work.results(self.cells, self.size, unwatched)
        for points, applies, results in zip(self.places, self.applies, batches, strict=True):
            values = np.nan_to_num(results.reshape(len(self.metrics), -1), nan=-1.0)
            values[~applies] = -1.0
            self.worst[height] = np.maximum(self.worst[height], values.max(axis=1))
            most = min(_PROBES_PER_LIMIT, values.shape[1])
            worst = np.unique(np.argpartition(-values, most - 1, axis=1)[:, :most])
            for index in worst[values[:, worst].max(axis=0) >= 0]:
                place = tuple(column.flat[index] for column in points.columns())
                self.probes[place] = applies[:, index] | self.probes.get(place, False)
        self._others = None

    def run_at_probes(self, height: int) -> None:
        model = self.simulation.with_height(self.source, height).model
        if self.size * model.hours.valid.sum() * len(model.emitters) <= _CHEAP:
            self.run_in_full(height)
            return
        probes, others = Points(*floats(list(self.probes)).T), list(model.emitters)
        at_probes = partial(hourly_at, points=probes, threads=self.scenario.threads, by_lane=True)
        hourly = at_probes(model.with_emitters([others.pop(self.source)]))
        if others:
            if self._others is None:
                self._others = at_probes(model.with_emitters(others))
            hourly = model.substances.added(hourly, self._others)
        worst, probed = [], np.transpose(list(self.probes.values()))
        for metric, applies in zip(self.metrics, probed, strict=True):
            series = model.substances.series(metric.output, hourly, model.hours.valid)
            found = statistic_values(metric.statistic, model.hours, series)
            worst.append(found.values[applies].max(initial=0.0))
        self.worst[height] = floats(worst)

    def _between_to_try(self) -> list[int]:
        """Return midpoints where the verdict turns, or comes near enough to turn unseen."""
        heights = sorted(self.worst)
        ratios = floats([self.ratio(height) for height in heights])
        if not np.isfinite(ratios).all():
            return []
        slopes = np.abs(np.diff(ratios) / np.diff(heights))
        steepest = [slopes[max(index - 1, 0) : index + 2].max() for index in range(len(slopes))]
        return [
            (low + high) // 2
            for (low, high), (a, b), slope in zip(
                pairwise(heights), pairwise(ratios), steepest, strict=True
            )
            if high - low > 1
            and (
                (a > 1) != (b > 1)
                or abs(a - 1) + abs(b - 1) < slope * (high - low)
                or (
                    low < self.wake_top
                    and min(a, b) < _LARGEST_JUMP
                    and max(a, b) > 1 / _LARGEST_JUMP
                )
            )
        ]

    def passing(self) -> list[tuple[int, int]]:
        runs = groupby(sorted(self.worst), lambda height: self.ratio(height) <= 1)
        return [(own[0], own[-1]) for passes, heights in runs if passes and (own := list(heights))]

    def scan(self, lowest: int, highest: int, progress: Progress) -> None:
        first, last = math.sqrt(lowest), math.sqrt(highest)
        roots = np.linspace(first, last, 1 + math.ceil((last - first) / _SCAN_SPACING))
        # In a wake the worst cell moves far within a few metres of height.
        in_wake = np.linspace(0, self.wake_top, _SCANS_IN_WAKE if self.wake_top else 0)
        full = sorted(
            {round(each) for each in (*roots**2, *in_wake) if lowest <= round(each) <= highest}
        )
        for height in full:
            self.run_in_full(height)
            progress(0.4 / len(full))
        step = 1 if self.simulation.model.hours.kind == "condition" else _STEP
        steps = [each for each in range(lowest, highest, step) if each not in full]
        for height in steps:
            self.run_at_probes(height)
            progress(0.5 / len(steps))
        while True:
            while between := self._between_to_try():
                for height in between:
                    self.run_at_probes(height)
            unproved = [end for ends in self.passing() for end in ends if end not in self.proved]
            if not unproved:
                return
            self.run_in_full(unproved[0])
            # If it failed after all, its worst cells may fail the heights above it too.
            if self.ratio(unproved[0]) > 1:
                for height in sorted(self.worst.keys() - self.proved):
                    if 0.7 < self.ratio(height) <= 1:
                        self.run_at_probes(height)


def search_heights(
    simulation: Simulation,
    source: int,
    limits: list[Limit],
    ground: GridLayer | None,
    span: tuple[int, int],
) -> HeightSearch:
    checks = _checks(simulation, limits)
    search, job = _Search(simulation, source, checks, ground), simulation.job
    job.notes.announce()
    with watching("Scanning heights") as progress:
        search.scan(*span, progress)
    heights = sorted(search.worst)
    worst = np.array([search.worst[height] for height in heights])
    indices = np.array([each.index for each in checks])
    shares = [limit.share(worst[:, indices == i].max(axis=1)) for i, limit in enumerate(limits)]
    return HeightSearch(
        source=job.site.sources[source].id,
        heights=floats(heights),
        shares=np.column_stack(shares),
        limits=limits,
        passing=[(float(low), float(high)) for low, high in search.passing()],
        target=job.scenario.share,
    )
