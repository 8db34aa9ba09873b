"""The concentration at the worst receptor, for each site at which a stack could stand.

Moving the stack is the same as moving each receptor the other way, so every pair of a site and a
receptor becomes one cell round a single stack, and all sites share that stack's tables.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from terrainplume.common.arrays import Array, floats
from terrainplume.common.errors import InputError
from terrainplume.common.metrics import Metric
from terrainplume.common.number_formats import figure
from terrainplume.common.progress import watching
from terrainplume.engine.plume_tables.tabulation import Extent
from terrainplume.engine.runner import hourly_at
from terrainplume.engine.shapes import point_shape
from terrainplume.engine.tiling import Cells, Points, grid_cells
from terrainplume.inputs.job import Job
from terrainplume.inputs.site import read_area
from terrainplume.inputs.terrain.grid import Grid, covering, overlap, thinning
from terrainplume.jobs.grids import Workload, read_ground
from terrainplume.jobs.preparation import Simulation

_USUAL_SITES, _MOST_SITES = 62_500, 4_000_000
_BASELINE_VALUES, _MOST_PAIRS = 10_000_000, 400_000


def candidate_sites(job: Job) -> tuple[Grid, Array]:
    """Return the grid of sites and their elevations, which are NaN where no stack may stand."""
    grid, within = job.site.grid, job.scenario.within
    if grid is None or not len(job.site.receptors):
        raise InputError(
            "siting needs receptors to protect and a grid of sites. Give --receptors, and not "
            "--no-grid."
        )
    polygon = None if within is None else read_area(within, job.site.frame, job.reading)
    if polygon is not None:
        grid = covering(grid.frame, grid.transform, overlap(grid.bounds, polygon.bounds))
    if job.scenario.resolution is None and thinning(grid, _USUAL_SITES) > 1:
        grid = grid.coarser(thinning(grid, _USUAL_SITES))
        job.notes.assume(
            f"Sites are {figure(max(grid.cell_size))} m apart. Give --resolution for closer ones."
        )
    if grid.size > _MOST_SITES:
        raise InputError(
            f"siting would try {grid.size:,} sites; the most is {_MOST_SITES:,}. Give a coarser "
            "--resolution."
        )
    bases = floats(read_ground(job, grid, check_ridges=False).values)
    if polygon is not None:
        bases[~grid.inside(polygon, range(grid.height))] = np.nan
    if np.isnan(bases).all():
        raise InputError(
            "--within: holds the centre of no cell. Check its place, or give a finer --resolution."
        )
    return grid, bases


def _pairs(
    simulation: Simulation, source: int, grid: Grid, bases: Array, at_once: int
) -> Iterator[Cells]:
    model, frame, rows = simulation.model, grid.frame, range(grid.height)
    east, north = grid.mapped(frame.to_ground, rows)
    turn, _ = grid.mapped(lambda x, y: (frame.true_north(*frame.to_ground(x, y)), x), rows)
    others = model.with_emitters(each for i, each in enumerate(model.emitters) if i != source)
    receptors = simulation.receptor_points()
    for first in range(0, len(receptors), at_once):
        some = receptors.take(slice(first, first + at_once))
        x, y, elevation, height, hill = (column[:, None, None] for column in some.columns())
        offset = (x - east + 1j * (y - north)) * np.exp(1j * turn)
        heights = elevation - bases, height + 0 * east, hill - bases
        cells = grid_cells(Points(offset.real, offset.imag, *heights))
        if others.emitters:
            hourly = hourly_at(others, some, simulation.job.scenario.threads)
            cells = cells.with_baselines(np.ascontiguousarray(hourly.T))
        yield cells


def worst_at_receptors(
    simulation: Simulation,
    source: int,
    grid: Grid,
    bases: Array,
    metrics: list[Metric],
    applies: Array,
) -> Array:
    """Return the values by metric, and by the row and column of the site.

    `applies` tells, by metric and by the receptors' place, where each counts.
    """
    job, model, receptors = simulation.job, simulation.model, simulation.receptor_points()
    stack = replace(model.emitters[source], shape=point_shape(0, 0, 0), north=0.0)
    east, north = grid.outline_on_ground()
    farthest = np.hypot(east[:, None] - receptors.east, north[:, None] - receptors.north).max()
    work = Workload(job.scenario, model.with_emitters([stack]), Extent(0, 1.01 * farthest), metrics)
    baselines = _BASELINE_VALUES // (len(job.hours) * len(model.substances.totals))
    at_once = max(min(min(work.batch_cells, _MOST_PAIRS) // grid.size, baselines), 1)
    pairs = _pairs(simulation, source, grid, bases, at_once)
    worst = np.zeros((len(metrics), grid.height, grid.width), np.float32)
    with watching("Trying sites") as progress:
        for batch, values in enumerate(work.results(pairs, grid.size * len(receptors), progress)):
            counts = applies[:, batch * at_once : (batch + 1) * at_once, None, None]
            worst = np.maximum(worst, (values * counts).max(axis=1))
    return worst
