"""The step from a job's inputs to the engine's arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import shapely

from terrainplume.assessment.concentrations import Peak
from terrainplume.assessment.layers import GridLayer
from terrainplume.assessment.places import places_of
from terrainplume.atmosphere.air import USUAL_POPULATION
from terrainplume.common.arrays import Array, floats, where_known
from terrainplume.common.errors import InputError, some, suggestion
from terrainplume.engine.hills import HillPyramid
from terrainplume.engine.model import RELEASE_FIELDS, Emitter, Model
from terrainplume.engine.shapes import LEAF_SIZE, Shape, extended_shape, point_shape
from terrainplume.engine.tiling import Points
from terrainplume.inputs.features.sources import Source
from terrainplume.inputs.job import Job
from terrainplume.inputs.site import Site
from terrainplume.inputs.terrain.dem import Dem
from terrainplume.inputs.terrain.grid import Grid, around, covering, overlap, own_cells, thinning
from terrainplume.jobs.substances import substances_of
from terrainplume.physics.release import Outlet, flare_as_stack
from terrainplume.physics.schemes import scheme_named
from terrainplume.scenario.settings import Scenario

_DRAWING_PRECISION = 0.02
_PUFF_LEAVES_ACROSS = 8
_HILL_MARGIN = 15_000.0
_HILL_CELLS = 6_000_000


def _surroundings(site: Site, dem: Dem, known: GridLayer | None) -> tuple[Grid, HillPyramid]:
    """Read the ground in which the hills of the grid and of the receptors are looked for."""
    corners = floats(site.grid.bounds if site.grid else site.frame.centre).reshape(-1, 2)
    places = places_of(site)
    x, y = np.vstack([corners, np.column_stack([places.x, places.y])]).T
    near = around(site.frame, (x.min(), y.min(), x.max(), y.max()), _HILL_MARGIN)
    grid = covering(
        site.frame, own_cells(site.frame, dem), overlap(dem.bounds(site.frame.crs), near)
    )
    factor = thinning(grid, _HILL_CELLS)
    grid = grid.coarser(factor)
    if (
        known
        and factor == 1
        and (grid.transform, grid.bounds) == (known.transform, known.grid.bounds)
    ):
        return grid, HillPyramid.of(known.values, grid.cell_size)
    bands = (grid.ground(dem, rows, crests=factor > 1) for rows in grid.bands(1_000_000))
    ground = np.vstack([np.fmax(*band).astype(np.float32) for band in bands])
    return grid, HillPyramid.of(ground, grid.cell_size)


@dataclass(frozen=True)
class Simulation:
    """A job with the engine's model of it. It turns places on the map into the engine's points."""

    job: Job
    model: Model
    ground: GridLayer | None = None
    """The grid's, once it is read. Hills are looked for in it if it has all their surroundings."""

    @cached_property
    def _hills(self) -> tuple[Grid, HillPyramid] | None:
        site = self.job.site
        return _surroundings(site, site.dem, self.ground) if site.dem else None

    @property
    def highest_hill(self) -> float:
        """No point's hill height is above both this and its own elevation."""
        hills = self._hills if self.model.terrain == "streamline" else None
        return float(hills[1].pyramid[-1]) if hills else -np.inf

    def hills_at(self, x: Array, y: Array, elevation: Array) -> Array:
        """Return the hill heights of points in the job's CRS. With no DEM, each is its own hill."""
        if self._hills is None:
            return elevation
        grid, pyramid = self._hills
        columns, rows = ~grid.transform @ (x, y)
        return pyramid.hill_heights(columns, rows, elevation, self.job.scenario.threads)

    def points(self, at: Points, needs_hills: bool = False) -> Points:
        """Take points from the job's CRS to the ground, and find the hills that they lack."""
        hill = at.hill
        if (needs_hills or self.model.terrain == "streamline") and np.isnan(hill).any():
            hill = where_known(hill, self.hills_at(at.east, at.north, at.elevation))
        east, north = self.job.site.frame.to_ground(at.east, at.north)
        return replace(at, east=east, north=north, hill=where_known(hill, at.elevation))

    def receptor_points(self, cells: Sequence[Peak] = (), needs_hills: bool = False) -> Points:
        """Return the receptors' places, followed by some cells of the grid."""
        at, height = places_of(self.job.site), self.job.scenario.receptor_height
        rows = [(each.x, each.y, each.elevation, height, np.nan) for each in cells]
        receptors = Points(at.x, at.y, at.elevation, at.height, at.hill_height)
        return self.points(receptors.joined(Points(*floats(rows).reshape(-1, 5).T)), needs_hills)

    def with_height(self, index: int, height: float) -> Self:
        site, emitters = self.job.site, list(self.model.emitters)
        sources = list(site.sources)
        sources[index] = replace(sources[index], height=height)
        emitters[index] = replace(emitters[index], release=_release(sources[index]))
        job = replace(self.job, site=replace(site, sources=sources))
        return replace(self, job=job, model=self.model.with_emitters(emitters))


def chosen_source(job: Job) -> int:
    """Return the index of the stack that `--source` names."""
    ids, name = [each.id for each in job.site.sources], job.scenario.source_id
    if name is None and len(ids) > 1:
        raise InputError(f"There are several sources. Give --source with one of {some(ids)}.")
    if name is not None and name not in ids:
        raise InputError(f"--source: there is no source '{name}'. {suggestion(name, ids[:50])}")
    index = 0 if name is None else ids.index(name)
    if job.site.sources[index].kind in ("line", "area"):
        raise InputError(f"--source: '{ids[index]}' is a line or an area. Choose a stack.")
    return index


def _shape(source: Source, site: Site, puff: bool) -> Shape:
    to_ground = site.frame.to_ground
    outline = shapely.transform(source.geometry, lambda xy: np.column_stack(to_ground(*xy.T)))
    if isinstance(outline, shapely.Point):
        return point_shape(outline.x, outline.y, source.base_elevation)
    if source.kind == "line" and source.width:
        outline = outline.buffer(source.width / 2, cap_style="flat", quad_segs=2)
    size = 2 * shapely.minimum_bounding_radius(outline)
    if size < _DRAWING_PRECISION:
        raise InputError(
            f"Source '{source.id}': is under 2 cm across. Check that its shape is in the units "
            "of --crs."
        )

    def ground_at(east: Array, north: Array) -> Array:
        if not np.isnan(source.base_elevation):
            return np.full(east.shape, source.base_elevation)
        ground = site.ground_at(*site.frame.from_ground(east, north))
        if np.isnan(ground).any():
            raise InputError(
                f"Source '{source.id}': part of it lies off the DEM or in a void. Cut it back, or "
                "give its base_elevation."
            )
        return ground

    leaf_size = min(size / _PUFF_LEAVES_ACROSS, LEAF_SIZE) if puff else LEAF_SIZE
    outline = outline.simplify(min(_DRAWING_PRECISION, size / 1000))
    return extended_shape(outline, ground_at, leaf_size)


def _release(source: Source) -> dict[str, float]:
    release = {name: getattr(source, name) for name in RELEASE_FIELDS}
    if source.outlet == "flare":
        return release | flare_as_stack(source.height, source.heat_release) | {"outlet": 0}
    return release | {"outlet": Outlet[source.outlet.upper()]}


def _hourly_release(source: Source, job: Job) -> dict[str, Array]:
    """Return what changes by the hour. An exhaust given as an excess follows the air."""
    hourly, air = job.emissions.get(source.id), job.hours.air["temperature"]
    temperature = air + source.excess_temperature
    if hourly is None:
        return {} if np.isnan(source.excess_temperature) else {"exit_temperature": temperature}
    given = where_known(hourly.exit_temperature, air + hourly.excess_temperature)
    return {
        "exit_velocity": hourly.exit_velocity,
        "exit_temperature": where_known(given, temperature),
    }


def _emitter(job: Job, index: int, puff: bool) -> Emitter:
    source = job.site.sources[index]
    shape, hourly = _shape(source, job.site, puff), job.emissions.get(source.id)
    rates, wakes = hourly.rates if hourly else None, job.buildings.by_source.get(source.id)
    if source.schedule:
        operating = source.schedule.operating(job.hours.times)[:, None]
        rates = np.where(operating, source.rates if rates is None else rates, 0.0)
    return Emitter(
        id=source.id,
        shape=shape,
        release=_release(source),
        rates=source.rates,
        north=float(job.site.frame.true_north(shape.pieces["east"][0], shape.pieces["north"][0])),
        hourly_rates=rates,
        hourly_release=_hourly_release(source, job),
        no2_fraction=float(job.fate.no2_fractions[index]),
        urban=(source.land_use or job.scenario.land_use) == "urban",
        boxes=wakes.boxes if wakes and not puff else None,
    )


def _check_parameters(scenario: Scenario) -> None:
    known = scheme_named(scenario.dispersion).parameters
    for name, value in scenario.parameter.items():
        if name not in known:
            advice = suggestion(name, known) if known else "Drop it, or give another --dispersion."
            raise InputError(f"--parameter: {scenario.dispersion} has no '{name}'. {advice}")
        each = known[name]
        if not each.lowest <= value <= each.highest or abs(value) < each.least_size:
            span = f"{each.lowest:g} to {each.highest:g}"
            span = f"at least {each.least_size:g} in size" if each.least_size else span
            advice = f"Give {span} {each.unit}".strip()
            raise InputError(f"--parameter: {name} cannot be {value:g}. {advice}.")


def prepare(job: Job, command: str = "run") -> Simulation:
    scenario, site = job.scenario, job.site
    _check_parameters(scenario)
    lacks_hills = not site.dem and np.isnan(site.receptors.hill_height).any()
    if scenario.terrain == "streamline" and lacks_hills:
        job.notes.assume(
            "With no DEM, a receptor that has no hill_height stands on top of its own hill."
        )
    for key in scenario.unused_keys(command):
        job.notes.assume(f"'{key}' does not apply to {command}, and is not used.")
    model = Model(
        hours=job.hours,
        emitters=[_emitter(job, index, command == "puff") for index in range(len(site.sources))],
        substances=substances_of(job),
        dispersion=scenario.dispersion,
        terrain=scenario.terrain,
        city_population=scenario.city_population or USUAL_POPULATION,
        pinned=scenario.parameter,
    )
    return Simulation(job, model)
