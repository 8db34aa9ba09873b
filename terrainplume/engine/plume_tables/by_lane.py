"""A part's curves at the very distances of a few places, which costs less than whole curves."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from terrainplume.common.arrays import Array
from terrainplume.common.constants import MINIMUM_DISTANCE
from terrainplume.engine.model import Cases, Model
from terrainplume.engine.plume_tables.refinement import Tabulated, split
from terrainplume.engine.tiling import Cells
from terrainplume.physics.parts import Part

_MOST_PLACES, _MOST_WITH_MEANDER = 128, 64
"""For more, whole curves are cheaper. With meander, a place has a distance for each direction."""


@dataclass(frozen=True)
class Lanes:
    """The different places in one tile, in ground metres, and the one that each lane is at."""

    east: Array
    north: Array
    place: Array


def lanes_of(model: Model, cells: Cells) -> Lanes | None:
    """Return None if there are too many places, or if a part is read at several distances."""
    if len(cells.tiles) != 1 or model.centres["radius"].any() or model.pinned.get("shear"):
        return None
    offsets, place = np.unique(cells.values[0, :2], axis=1, return_inverse=True)
    is_costly = model.scheme.meanders and not model.has_buildings.any()
    if offsets.shape[1] > (_MOST_WITH_MEANDER if is_costly else _MOST_PLACES):
        return None
    east, north = offsets.astype(float)
    return Lanes(cells.tiles["east"] + east, cells.tiles["north"] + north, place.ravel())


def _axes_of(part: Part, is_spread: Array) -> Array:
    """Return by case whether a part is radial, its veer, and its origin."""
    radial = is_spread[part.rows] | part.radial
    own = (radial, np.ravel(part.veer), *map(np.ravel, part.origin))
    axes = np.column_stack(np.broadcast_arrays(*own)).astype(float)
    axes[radial & ~axes[:, 2:].any(axis=1), 1] = 0
    return axes


def _shared_axes(parts: list[Part], is_spread: Array) -> tuple[Array, list[int]]:
    """Return as few sets of axes by case as serve all parts, and the set that each part has."""
    sets: list[Array] = []
    chosen = []
    for part in parts:
        own = _axes_of(part, is_spread)
        fits = [((each[part.rows] == own) | np.isnan(each[part.rows])).all() for each in sets]
        if not any(fits):
            sets.append(np.full((len(is_spread), own.shape[1]), np.nan))
        chosen.append([*fits, True].index(True))
        sets[chosen[-1]][part.rows] = own
    return np.nan_to_num(sets), chosen


def tabulated_by_lane(
    parts_at: Callable[[Array], Iterable[tuple[int, Part]]],
    model: Model,
    cases: Cases,
    lanes: Lanes,
    decays: bool,
) -> list[Tabulated]:
    """Return the parts, whose curves have a column for each lane."""
    parts = [part for _, part in parts_at(np.full((1, 1), MINIMUM_DISTANCE))]
    sets, chosen = _shared_axes(parts, model.is_spread(cases))
    bearing, centres = model.bearings(cases)[:, None], model.centres[cases.source, None]
    east, north, distances = lanes.east - centres["east"], lanes.north - centres["north"], []
    for radial, veer, along, across in sets.transpose(0, 2, 1)[..., None]:
        sine, cosine = np.sin(bearing + veer), np.cos(bearing + veer)
        x = east * sine + north * cosine - along
        if radial.any():
            x = np.where(radial, np.hypot(x, north * sine - east * cosine - across), x)
        distances.append(np.maximum(x, MINIMUM_DISTANCE))
    found = []
    for each, own in zip(split(parts_at(np.hstack(distances)), decays), chosen, strict=True):
        columns = own * len(lanes.east) + lanes.place
        curves = {curve: values.take(columns, axis=1) for curve, values in each.curves.items()}
        found.append(replace(each, curves=curves))
    return found
