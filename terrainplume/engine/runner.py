"""Runs the kernel over tiles and hours, on the threads of one machine."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from itertools import compress

import numpy as np

from terrainplume.common.arrays import Array
from terrainplume.common.metrics import Metric
from terrainplume.common.progress import Progress, part_of, unwatched
from terrainplume.common.threads import available_threads, thread_pool
from terrainplume.engine.layout import Setup, Tables
from terrainplume.engine.model import Model
from terrainplume.engine.plume_tables.by_lane import lanes_of
from terrainplume.engine.plume_tables.lattices import NO_LATTICES, LatticeLayout, lattice_layout
from terrainplume.engine.plume_tables.store import TableStore, store_for
from terrainplume.engine.plume_tables.tabulation import Extent, cases_at_once, extent_of
from terrainplume.engine.statistics.plan import EveryHour, Metrics, Plan
from terrainplume.engine.statistics.running import RunningStatistics, load_kernel
from terrainplume.engine.tiling import Cells, Points, scattered_cells
from terrainplume.physics.terrain import Treatment

_TILE_HOURS_PER_TASK = 32_768
_STATE_BYTES = 200_000_000
_MOST_AHEAD = 4
_MANY_WAKES = 1500


class Runner:
    """A runner keeps one model's tables, while they are small, for all the cells it is given."""

    def __init__(
        self, model: Model, extent: Extent, threads: int | None = None, by_lane: bool = False
    ) -> None:
        """With `by_lane`, a few places get tables of their own, which are not interpolated."""
        self.model, self.extent, self.threads = model, extent, threads or available_threads()
        self._store, self._by_lane = store_for(model, extent), by_lane
        self._of_lanes: dict[bytes, TableStore] = {}

    def _store_for(self, cells: Cells) -> TableStore:
        if not self._by_lane or not (lanes := lanes_of(self.model, cells)):
            return self._store
        key = np.array([lanes.east, lanes.north])[:, lanes.place].tobytes()
        if key not in self._of_lanes:
            self._of_lanes = {key: TableStore(Extent(0.0, self.extent.farthest, lanes=lanes))}
        return self._of_lanes[key]

    def _chunks(self) -> list[tuple[int, range, bool]]:
        """Return runs of hours, each with its year and whether it ends that year."""
        step = max(cases_at_once(self.model) // len(self.model.emitters), 1)
        return [
            (year, range(first, min(first + step, span.stop)), first + step >= span.stop)
            for year, span in enumerate(self.model.hours.years())
            for first in range(span.start, span.stop, step)
        ]

    def tabulate_until(self, is_wanted: Callable[[], bool]) -> None:
        """Build the first hours' tables, which a grid's runner will find, while it has to wait."""
        load_kernel()
        for _, hours, _ in self._chunks():
            if is_wanted():
                return
            self._store.tables(self.model, hours, self.model.treatment)
            if not self._store.holds(hours):
                return

    def _advance(
        self,
        running: RunningStatistics,
        tables: Tables,
        layout: LatticeLayout | None,
        ends_year: bool,
        pool: Executor,
        progress: Progress,
    ) -> None:
        """Take some tiles through the hours of `tables`."""
        count, hours = len(running.states), len(tables.first_part) - 1
        runs = layout.runs(tables) if layout else [(range(hours), tables, NO_LATTICES)]
        for steps, own, lattices in runs:
            size = max(min(_TILE_HOURS_PER_TASK // len(steps), count // (8 * self.threads)), 1)
            tasks = [slice(first, min(first + size, count)) for first in range(0, count, size)]
            fill = partial(running.fill_bundle, own, lattices, steps)
            list(pool.map(fill, range(len(lattices.bundles))))
            advance = partial(
                running.advance, own, lattices, steps, ends_year and steps.stop == hours
            )
            for some, _ in zip(tasks, pool.map(advance, tasks), strict=True):
                progress((some.stop - some.start) * len(steps) / (count * hours))

    def _run_hours(self, running: RunningStatistics, progress: Progress) -> Array:
        """Take some tiles through all the hours, while the next hours' tables are built."""
        chunks, ahead, setup = self._chunks(), min(self.threads, _MOST_AHEAD), running.setup
        total = sum(len(hours) for _, hours, _ in chunks)
        layout = lattice_layout(self.model, setup, self.extent, running.cells.height)
        build = partial(
            self._store_for(running.cells).tables, self.model, treatment=setup.treatment
        )
        with thread_pool(self.threads) as pool:
            coming = deque(pool.submit(build, each[1]) for each in chunks[:ahead])
            try:
                for index, (year, hours, ends_year) in enumerate(chunks):
                    tables = coming.popleft().result()
                    for _, later, _ in chunks[index + ahead :][:1]:
                        coming.append(pool.submit(build, later))
                    share = part_of(progress, len(hours) / total)
                    self._advance(running, tables, layout, ends_year, pool, share)
                    if ends_year:
                        running.close_year(year)
            finally:
                running.stop()
        return running.results

    def _run(self, cells: Cells, plan: Plan, treatment: Treatment, progress: Progress) -> Array:
        load_kernel()
        shape, substances = self.model.shapes[0], self.model.substances
        halvings = (1 / substances.total_half_lives).astype(np.float32)
        setup = Setup(
            pieces=shape.pieces,
            edges=shape.edges,
            halvings=halvings,
            decays=bool(halvings.any()),
            treatment=int(treatment),
            no2=substances.no2,
        )
        size = max(
            _STATE_BYTES // (4 * plan.rows * max(cells.origin.shape[1], plan.least_lanes)), 1
        )
        results = [np.zeros((plan.outputs, 0, cells.origin.shape[1]), np.float32)]
        for first in range(0, len(cells.tiles), size):
            batch = cells.take(slice(first, first + size))
            share = part_of(progress, len(batch.tiles) / len(cells.tiles))
            results.append(self._run_hours(RunningStatistics(plan, batch, setup), share))
        return cells.unpack(np.concatenate(results, axis=1))

    def statistics(
        self,
        cells: Cells,
        metrics: list[Metric],
        progress: Progress = unwatched,
        treatment: Treatment | None = None,
    ) -> Array:
        """Return the values by metric, and then as the cells were given."""
        treatment = self.model.treatment if treatment is None else treatment
        is_dry = [any(total.kind == "dry" for total, _ in each.output.terms) for each in metrics]
        # The dry flux is that at the ground, whatever a receptor's height.
        lowered = np.array(is_dry) & cells.tiles["raised"].any()
        values = np.empty((len(metrics), *cells.shape), np.float32)
        for chosen, at in (
            (~lowered, cells),
            (lowered, cells.on_ground() if lowered.any() else cells),
        ):
            if own := list(compress(metrics, chosen)):
                plan = Metrics(self.model.hours, self.model.substances.totals, own)
                values[chosen] = self._run(at, plan, treatment, part_of(progress, chosen.mean()))
        return values

    def every_hour(self, cells: Cells, progress: Progress = unwatched) -> Array:
        """Return the values by total, hour and cell, with 0 in hours that are not valid."""
        hours, totals = len(self.model.hours), self.model.substances.totals
        plan, dry = EveryHour(hours, len(totals)), [each.kind == "dry" for each in totals]
        shape = (len(totals), hours, *cells.shape)
        values = self._run(cells, plan, self.model.treatment, progress).reshape(shape)
        if any(dry) and cells.tiles["raised"].any():
            lowered = self._run(cells.on_ground(), plan, self.model.treatment, unwatched)
            values[dry] = lowered.reshape(shape)[dry]
        return values

    def hourly(self, points: Points, progress: Progress = unwatched) -> Array:
        return self.every_hour(scattered_cells(points), progress)


def runner_for(
    model: Model, points: Points, threads: int | None = None, by_lane: bool = False
) -> Runner:
    """Ask for `by_lane` if the values need not equal a grid's to the last digits."""
    # The tables of many hours beside buildings are too large to be kept from a grid.
    by_lane |= bool(model.has_buildings.sum() * model.hours.valid.sum() > _MANY_WAKES)
    return Runner(model, extent_of(model, points.east, points.north), threads, by_lane)


def hourly_at(
    model: Model, points: Points, threads: int | None = None, by_lane: bool = False
) -> Array:
    return runner_for(model, points, threads, by_lane).hourly(points)
