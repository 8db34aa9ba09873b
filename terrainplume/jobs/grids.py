"""Statistics on the grid, a band of rows at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from terrainplume.assessment.layers import BAND_CELLS, GROUND, GridLayer, Quantity, layers_from
from terrainplume.common.arrays import Array, floats
from terrainplume.common.errors import InputError
from terrainplume.common.metrics import Metric
from terrainplume.common.number_formats import count_of
from terrainplume.common.progress import Progress, part_of, watching
from terrainplume.common.threads import thread_pool
from terrainplume.engine.cluster import CELLS_PER_TASK, on_cluster
from terrainplume.engine.model import Model
from terrainplume.engine.plume_tables.tabulation import Extent, extent_of
from terrainplume.engine.runner import Runner
from terrainplume.engine.tiling import Cells, Points, grid_cells
from terrainplume.inputs.job import Job
from terrainplume.inputs.terrain.grid import Grid
from terrainplume.jobs.preparation import Simulation
from terrainplume.scenario.settings import Scenario

_HIDDEN_CREST = 10.0
_CELLS_FOR_LATTICES = 100_000
_VALUES_PER_BAND = 20_000_000


def _hidden_crests(elevation: Array, crests: Array) -> Array:
    """Return how far, in m, a cell's crest stands above its own and its neighbours' centres."""
    padded, (rows, columns) = np.pad(elevation, 1, constant_values=np.inf), elevation.shape
    padded[np.isnan(padded)] = np.inf
    nearby = [padded[i : i + rows, j : j + columns] for i in range(3) for j in range(3)]
    return floats(np.nan_to_num(crests - np.maximum.reduce(nearby), nan=0.0, neginf=0.0))


def read_ground(job: Job, grid: Grid, check_ridges: bool = True) -> GridLayer:
    dem, voids, hidden = job.site.dem, 0, 0.0
    is_coarse = check_ridges and dem is not None and min(grid.cell_size) > 1.2 * dem.cell_size

    def band(rows: range) -> tuple[range, list[Array]]:
        nonlocal voids, hidden
        elevation, crests = grid.ground(dem, rows, crests=is_coarse)
        voids += int(np.isnan(elevation).sum())
        hidden = max(hidden, _hidden_crests(elevation, crests).max() if is_coarse else 0.0)
        return rows, [elevation]

    ground = layers_from([GROUND], grid, map(band, grid.bands(BAND_CELLS)))[GROUND.name]
    if dem and voids == grid.size:
        raise InputError(
            f"{dem.label}: has no ground anywhere on the grid. Check --bounds and --radius."
        )
    if voids:
        job.notes.assume(
            f"No result is given for {count_of(voids, 'cell')} in voids or off the DEM."
        )
    if hidden > _HIDDEN_CREST:
        job.notes.warn(
            f"The cells are coarser than the DEM, and a ridge between their centres stands up to "
            f"{hidden:.0f} m above them all, so its peak may be missed. Give a finer --resolution."
        )
    return ground


def with_ground(simulation: Simulation) -> Simulation:
    """Read the grid's ground on another thread, while this one starts on the plume tables."""
    job, model = simulation.job, simulation.model
    if (grid := job.site.grid) is None:
        return simulation
    with thread_pool(1) as pool:
        reading = pool.submit(read_ground, job, grid)
        if not job.scenario.scheduler:
            farthest = extent_of(model, *grid.outline_on_ground()).farthest
            Runner(model, Extent(0.0, farthest)).tabulate_until(reading.done)
        return replace(simulation, ground=reading.result())


def band_points(simulation: Simulation, ground: GridLayer, rows: range) -> Points:
    grid = ground.grid
    hill = elevation = floats(ground.values[rows.start : rows.stop])
    if simulation.model.terrain == "streamline":
        hill = simulation.hills_at(*grid.mapped(lambda x, y: (x, y), rows), elevation)
    height = np.broadcast_to(simulation.job.scenario.receptor_height, elevation.shape)
    return Points(*grid.mapped(grid.frame.to_ground, rows), elevation, height, hill)


def grid_extent(simulation: Simulation, ground: GridLayer) -> Extent:
    model = simulation.model
    farthest = extent_of(model, *ground.grid.outline_on_ground()).farthest
    if ground.grid.size < _CELLS_FOR_LATTICES or not model.scheme.meanders:
        return Extent(0.0, farthest)
    lowest = min(np.nanmin(band, initial=np.inf) for _, band in ground.bands())
    return Extent(0.0, farthest, (float(lowest), max(ground.highest, simulation.highest_hill)))


@dataclass(frozen=True)
class Workload:
    """Metrics to be computed where the scenario says: on this machine, or on a cluster."""

    scenario: Scenario
    model: Model
    extent: Extent
    metrics: list[Metric]

    @property
    def batch_cells(self) -> int:
        usual = CELLS_PER_TASK if self.scenario.scheduler else BAND_CELLS
        return min(usual, _VALUES_PER_BAND // len(self.metrics))

    def results(self, batches: Iterable[Cells], total: int, progress: Progress) -> Iterator[Array]:
        """Yield the values of each batch in order. There are `total` cells in all."""
        if address := self.scenario.scheduler:
            for values in on_cluster(address, self.model, self.extent, self.metrics, batches):
                progress(values[0].size / total)
                yield values
        else:
            runner = Runner(self.model, self.extent, self.scenario.threads)
            for cells in batches:
                share = part_of(progress, np.prod(cells.shape) / total)
                yield runner.statistics(cells, self.metrics, share)


def compute_layers(
    simulation: Simulation, ground: GridLayer, metrics: dict[Quantity, Metric]
) -> dict[str, GridLayer]:
    grid, model = ground.grid, simulation.model
    work = Workload(
        simulation.job.scenario, model, grid_extent(simulation, ground), [*metrics.values()]
    )
    bands = list(grid.bands(work.batch_cells))
    batches = (grid_cells(band_points(simulation, ground, rows)) for rows in bands)
    with watching("Computing the grid") as progress:
        results = work.results(batches, grid.size, progress)
        return layers_from(list(metrics), grid, zip(bands, results, strict=True))
