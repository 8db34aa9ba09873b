"""A short release followed over the grid and the receptors."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor
from itertools import chain

import numpy as np
import pandas as pd

from terrainplume.assessment.concentrations import Concentrations, grid_peaks, place_peak
from terrainplume.assessment.layers import BAND_CELLS, GridLayer, Quantity, layers_from
from terrainplume.assessment.outputs import concentrations
from terrainplume.assessment.places import places_of
from terrainplume.common.arrays import Array, floats
from terrainplume.common.metrics import Output, Total
from terrainplume.common.pollutants import file_safe
from terrainplume.common.progress import Progress, part_of, unwatched, watching
from terrainplume.common.threads import available_threads, thread_pool
from terrainplume.engine.puffs.passage import Passage, PuffRelease
from terrainplume.engine.tiling import Cells, grid_cells, scattered_cells
from terrainplume.inputs.job import Job
from terrainplume.jobs.grids import band_points
from terrainplume.jobs.preparation import Simulation

_MOST_SERIES = 2000
_LEAST_TILES = 1000
"""With fewer tiles, threads would spend their time waiting for Python's lock."""
_VALUES_PER_BAND = 40_000_000


def _quantities(output: Output, release: PuffRelease) -> list[Quantity]:
    name, stem, unit = output.label, file_safe(output.name), output.unit
    arrival = f"{name}, time of arrival above {release.threshold:g} {unit}"
    return [
        Quantity(f"{stem}_peak", f"{name}, highest concentration at any time", unit),
        Quantity(f"{stem}_dose", f"{name}, dose", unit.replace("/", "·s/")),
        Quantity(f"{stem}_arrival", arrival, "s"),
        *(
            Quantity(f"{stem}_t{t:.12g}", f"{name}, {t:.12g} s after the release begins", unit)
            for t in release.times
        ),
    ]


def _deposited(job: Job) -> dict[Quantity, Total]:
    """One condition has no rain, so the deposit is the dry flux over all time."""
    found = {}
    for index in sorted({each.pollutant for each in job.fate.species}):
        each = job.site.pollutants[index]
        name, unit = f"{file_safe(each.name)}_deposition", "Bq/m²" if each.activity else "mg/m²"
        found[Quantity(name, f"{each.name}, total dry deposit", unit)] = Total(index, "dry")
    return found


def _follow(
    simulation: Simulation,
    release: PuffRelease,
    cells: Cells,
    progress: Progress,
    watch: Callable[[float, Array], None] = lambda time, now: None,
    pool: Executor | None = None,
) -> Array:
    """Return each concentration's `_quantities` in turn and then the deposits, by tile and lane."""
    job, totals = simulation.job, simulation.model.substances.totals
    rows = [totals.index(each.terms[0][0]) for each in concentrations(job)]
    passage, times = Passage(release, cells, pool), floats(release.times)
    deposited = _deposited(job)
    count = len(rows) * (3 + len(times))
    layers = np.zeros((count + len(deposited), *cells.origin.shape), np.float32)
    results = layers[:count].reshape(len(rows), 3 + len(times), *cells.origin.shape)
    for time in passage.follow(progress):
        if (moments := np.flatnonzero(times == time)).size:
            results[:, 3 + moments] = passage.now[rows, None]
        watch(time, passage.now)
    for index, values in enumerate((passage.peak, passage.dose, passage.arrival)):
        results[:, index] = values[rows]
    if job.fate.species and cells.tiles["raised"].any():
        passage = Passage(release, cells.on_ground(), pool)
        deque(passage.follow(unwatched), maxlen=0)
    for row, (each, total) in enumerate(deposited.items(), count):
        layers[row] = passage.dose[totals.index(total)] / (1000 if each.unit == "mg/m²" else 1)
    return layers


def _on_grid(
    simulation: Simulation, release: PuffRelease, ground: GridLayer, quantities: list[Quantity]
) -> dict[str, GridLayer]:
    grid, threads = ground.grid, simulation.job.scenario.threads or available_threads()
    with watching("Following the release") as progress, thread_pool(threads) as pool:

        def band(rows: range) -> tuple[range, Array]:
            cells = grid_cells(band_points(simulation, ground, rows))
            share = part_of(progress, len(rows) / grid.height)
            own = pool if threads > 1 and len(cells.tiles) >= _LEAST_TILES else None
            return rows, cells.unpack(_follow(simulation, release, cells, share, pool=own))

        bands = grid.bands(min(BAND_CELLS, _VALUES_PER_BAND // len(quantities)))
        return layers_from(quantities, grid, map(band, bands))


def _at_receptors(
    simulation: Simulation, release: PuffRelease
) -> tuple[Array, dict[str, pd.DataFrame]]:
    job, moments, series = simulation.job, {}, {}
    ids, totals = job.site.receptors.ids, simulation.model.substances.totals
    cells = scattered_cells(simulation.receptor_points().take(slice(len(ids))))

    def watch(time: float, now: Array) -> None:
        if len(ids) <= _MOST_SERIES:
            moments[round(time, 3)] = cells.unpack(now)

    values = floats(cells.unpack(_follow(simulation, release, cells, unwatched, watch)))
    if not moments:
        job.notes.warn(
            f"Time series are written for at most {_MOST_SERIES:,} receptors, so none is."
        )
    for output in concentrations(job) if moments else []:
        index = totals.index(output.terms[0][0])
        times = pd.Index(list(moments), name="time")
        table = pd.DataFrame([now[index] for now in moments.values()], times, ids)
        passing = pd.Series(table.any(axis=1)).rolling(3, center=True, min_periods=1).max() > 0
        kept = passing | table.index.isin([0, *release.times])
        series[f"{file_safe(output.name)}_series"] = table[kept]
    return values, series


def follow_release(
    simulation: Simulation, release: PuffRelease, ground: GridLayer | None
) -> Concentrations:
    site = simulation.job.site
    by_pollutant = [_quantities(each, release) for each in concentrations(simulation.job)]
    quantities = {each.name: each for each in chain(*by_pollutant, _deposited(simulation.job))}
    layers = _on_grid(simulation, release, ground, list(quantities.values())) if ground else {}
    peaks, at_receptors = grid_peaks(layers, ground), {}
    series: dict[str, pd.DataFrame] = {}
    if len(site.receptors):
        values, series = _at_receptors(simulation, release)
        at_receptors = dict(zip(quantities, values, strict=True))
    for name, own in at_receptors.items():
        if ground is None and not np.isnan(own).all():
            peaks[name] = place_peak(site, places_of(site), int(np.nanargmax(own)), np.nanmax(own))
    return Concentrations(
        quantities=quantities,
        ground=ground,
        layers=layers,
        peaks=peaks,
        at_receptors=at_receptors,
        series=series,
        snapshots={
            each.name: time
            for own in by_pollutant
            for each, time in zip(own[3:], release.times, strict=True)
        },
    )
