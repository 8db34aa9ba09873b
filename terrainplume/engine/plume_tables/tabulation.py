"""The physics of each source and hour, as curves over distance for the kernel to read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np

from terrainplume.common.arrays import Array, Values, floats
from terrainplume.common.constants import MINIMUM_DISTANCE
from terrainplume.engine.layout import (
    NO_LATTICE,
    NO_LID,
    NODE_SHIFT,
    PART,
    WIDTH,
    Curve,
    Curves,
    Tables,
)
from terrainplume.engine.machine_code import follow_plumes
from terrainplume.engine.model import Cases, Model
from terrainplume.engine.plume_tables.by_lane import Lanes, tabulated_by_lane
from terrainplume.engine.plume_tables.refinement import Tabulated, tabulated
from terrainplume.physics.depletion import Depletion, Removal, as_column
from terrainplume.physics.parts import Part
from terrainplume.physics.terrain import HILL_HEIGHTS

_GREATEST_RELIEF = 10_000.0
_NEAR = 500.0
_DEPLETION_CUTS, _DEPLETION_ERROR = (1, 3, 9), 1.5e-3
"""The loss is integrated in ever more steps to a segment, until its error is under this share."""


@dataclass(frozen=True)
class Extent:
    """The least and the greatest distance, in m, from any source to any place to be computed."""

    nearest: float
    farthest: float
    ground: tuple[float, float] | None = None
    """The lowest ground and the highest hill, if the places are enough to repay lattices."""
    lanes: Lanes | None = None
    """If given, the tables serve these lanes alone."""

    @property
    def is_grid(self) -> bool:
        """Whether it starts at the sources, as a grid's does."""
        return self.nearest <= 0


def extent_of(model: Model, east: Array, north: Array) -> Extent:
    nearest, farthest = np.inf, 0.0
    for centre in model.centres:
        distance = np.hypot(east - centre["east"], north - centre["north"])
        nearest = min(nearest, float(np.nanmin(distance) - centre["radius"]))
        farthest = max(farthest, float(np.nanmax(distance) + centre["radius"]))
    return Extent(nearest, 1.01 * farthest)


def cases_at_once(model: Model) -> int:
    """Plumes of many parts need much memory to work out. Those of one spend their time in calls."""
    if model.has_buildings.any():
        return 384
    return 1024 if model.scheme.meanders or len(model.substances.plumes) > 1 else 2048


def distance_nodes(model: Model, extent: Extent) -> Array:
    """Return `Curves.nodes`, which are evenly spaced within each octave."""
    boxes = [each.boxes for each in model.emitters if each.boxes is not None]
    depletes = any(each.depleted for each in model.substances.species)
    nearest = 0.0 if model.pinned.get("shear") or boxes or depletes else max(extent.nearest, 0.0)
    # Few plumes are wide enough, this near to their source, to reach a place that is abeam.
    least = max(min(nearest / 8, (nearest / 50) ** 1.5), MINIMUM_DISTANCE)
    upwind = max((float(np.abs(each[:, 3]).max()) for each in boxes), default=0.0)
    most = (
        max(extent.farthest + upwind, 4 * least) + model.pinned.get("shear", 0.0) * _GREATEST_RELIEF
    )
    first, last = np.array([least, most], np.float32).view(np.int32) >> NODE_SHIFT
    return (np.arange(first, last + 2 + WIDTH, dtype=np.int32) << NODE_SHIFT).view(np.float32)


class _Pool:
    """The curves lie end to end in one array. Parts that share an array share its memory."""

    def __init__(self, nodes: Array, by_lane: bool) -> None:
        self.nodes, self.by_lane = nodes[: 1 - WIDTH], by_lane
        self.blocks: list[Array] = []
        self.size = 0
        self._starts: dict[int, Array] = {}

    def _starts_of(self, block: Array) -> Array:
        if id(block) not in self._starts:
            self._starts[id(block)] = self.size + block.shape[1] * np.arange(len(block))
            self.blocks.append(block)
            self.size += block.size
        return self._starts[id(block)]

    def rows_for(self, found: Tabulated, finer: Array | None) -> Array:
        part = found.part
        rows = np.zeros(len(part.rows), PART)
        rows["curve"], rows["profile"] = -1, part.profile
        rows["radial"], rows["shear"] = part.radial, part.shear
        rows["unblocked"], rows["edge"], rows["lattice"] = part.unblocked, part.edge, NO_LATTICE
        rows["last"], rows["on_ground"] = np.ravel(part.last), part.mixed_to is not None
        rows["finer"] = -1 if finer is None else self._starts_of(finer)[part.rows]
        for curve, values in found.constants.items():
            rows["constant"][:, curve] = np.minimum(np.ravel(values), NO_LID)
        for curve, values in found.curves.items():
            rows["curve"][:, curve] = self._starts_of(values)
        rows["by_lane"] = self.by_lane
        if not part.radial and not self.by_lane:
            widths = (found.constants | found.curves)[Curve.SIGMA_Y]
            rows["breadth"], rows["widening"] = part.edge * self._line_above(widths, len(rows))
        return rows

    def _line_above(self, values: Values, count: int) -> Array:
        """Return a and b of a line a + b x that no curve is above, even one node further on."""
        own = np.broadcast_to(np.atleast_2d(values)[:, : len(self.nodes)], (count, len(self.nodes)))
        near = min(int(np.searchsorted(self.nodes, _NEAR)), len(self.nodes) - 2)
        start = own[:, : near + 1].max(axis=1)
        slopes = (own[:, near + 1 :] - start[:, None]) / self.nodes[near:-1]
        return np.array([start, slopes.max(axis=1, initial=0)])

    def joined(self) -> Array:
        return np.concatenate([*map(np.ravel, self.blocks), np.zeros(WIDTH, np.float32)])


def _plumes(
    model: Model, cases: Cases, nodes: Array, rains: Array
) -> Callable[[Array], Iterator[tuple[int, Part]]]:
    """Return what gives the parts of some cases, each with its block of `Tables.rates`.

    Each of the substances' plumes has two blocks. The second is for its columns, which are needed
    only in the cases where it `rains` on that plume.
    """
    scheme, air, release = model.physics(cases, follow_plumes)
    plume = scheme.plume_of(air, release)

    @cache
    def on_grid(cuts: int) -> tuple[list[Part], Array]:
        steps = np.arange(cuts * (nodes.size - 1) + 1) / cuts
        x = np.interp(steps, np.arange(nodes.size), nodes[0])[None] if cuts > 1 else nodes
        return plume(x), x

    def depletion(removal: Removal) -> Depletion:
        for cuts in _DEPLETION_CUTS:
            if (found := Depletion.of(*on_grid(cuts), removal)).error < _DEPLETION_ERROR:
                break
        return found

    depletions = [each and depletion(each.take(cases.hour)) for each, _ in model.substances.plumes]

    def parts_at(x: Array) -> Iterator[tuple[int, Part]]:
        plain = on_grid(1)[0] if x is nodes else plume(x)
        for index, own in enumerate(depletions):
            for part in own.apply(plain, x) if own else plain:
                yield 2 * index, part
                if (wet := rains[index, part.rows]).any():
                    yield 2 * index + 1, as_column(part.take(wet))

    return parts_at


def _parts(model: Model, cases: Cases, rates: Array, pool: _Pool, lanes: Lanes | None) -> Array:
    """`rates` is by case, block and total."""
    # Like stacks have one plume in any one hour, unless their positions matter.
    position = np.where(model.has_buildings[cases.source] | bool(lanes), cases.source, -1)
    urban, emits = model.urban[cases.source], rates.max(axis=2) > 0
    # Hours of a kind are tabulated together, since they have like parts and as many kinks.
    air = model.hours.air
    kind = air["obukhov_length"][cases.hour] < 0, air["stability"][cases.hour]
    keys = np.column_stack([urban, *kind, cases.hour, np.nan_to_num(cases.release), position])
    _, examples, kind_of_case = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    kind_of_case, starts = kind_of_case.ravel(), model.shapes[1]
    rains = np.zeros((len(examples), rates.shape[1] // 2), bool)
    np.logical_or.at(rains, kind_of_case, emits[:, 1::2])
    bearing, spread = model.bearings(cases), model.is_spread(cases)
    decays = bool(np.isfinite(model.substances.half_lives).any())
    x, found = floats(pool.nodes)[None], [np.zeros(0, PART)]
    step = cases_at_once(model) // (1 if lanes else 4)
    rural = int((~urban[examples]).sum())
    edges = [*range(0, rural, step), *range(rural, len(examples), step), len(examples)]
    for first, stop in pairwise(edges):
        some = cases.take(examples[first:stop])
        parts_at = _plumes(model, some, x, rains[first:stop].T)
        if lanes:
            parts, finer = tabulated_by_lane(parts_at, model, some, lanes, decays), None
        else:
            parts, finer = tabulated(parts_at, x, stop - first, decays)
        for each in parts:
            block, part, kinds = each.block, each.part, pool.rows_for(each, finer)
            row_of_kind = np.full(len(examples), -1)
            present = np.broadcast_to(np.any(np.atleast_2d(part.weight), axis=1), len(kinds))
            row_of_kind[first + part.rows[present]] = np.flatnonzero(present)
            case = np.flatnonzero((row_of_kind[kind_of_case] >= 0) & emits[:, block])
            row = row_of_kind[kind_of_case[case]]
            rows = _aimed(kinds, row, part, bearing[case])
            rows["case"] = case * rates.shape[1] + block
            rows["radial"] |= spread[case]
            rows["first_piece"] = starts[cases.source[case]]
            rows["last_piece"] = starts[cases.source[case] + 1]
            found.append(rows)
    joined = np.concatenate(found, dtype=PART)
    return joined[np.argsort(joined["case"], kind="stable")]


def _aimed(kinds: Array, row: Array, part: Part, bearing: Array) -> Array:
    """Return some rows of a part, turned to blow toward bearings from the ground's north."""
    rows, turns = kinds[row], (part.veer, *part.origin)
    veer, along, across = (np.broadcast_to(np.ravel(each), len(kinds))[row] for each in turns)
    east, north = np.sin(bearing + veer), np.cos(bearing + veer)
    rows["east"], rows["north"] = east, north
    rows["origin_east"] = along * east - across * north
    rows["origin_north"] = along * north + across * east
    return np.asarray(rows)


def values_at(node: int, curve: Curve, parts: Array, curves: Curves) -> Array:
    start = parts["curve"][:, curve]
    tabulated = curves.pool[np.where(start < 0, 0, start + node)]
    return np.where(start < 0, parts["constant"][:, curve], tabulated)


def _first_edges(parts: Array, curves: Curves) -> Array:
    """Return how far, in m, each part that is blown downwind reaches sideways at the first node."""
    edges = parts["edge"] * values_at(0, Curve.SIGMA_Y, parts, curves)
    return np.asarray(edges[parts["radial"] == 0])


def build_tables(model: Model, hours: range, extent: Extent) -> Tables:
    nodes = distance_nodes(model, extent)
    cases, pool = model.cases(np.array(hours, int)), _Pool(nodes, bool(extent.lanes))
    plumes = model.substances.plumes
    rates = np.stack([block for _, own in plumes for block in model.rates(cases, own)], axis=1)
    parts, curves = _parts(model, cases, rates, pool, extent.lanes), Curves(nodes, pool.joined())
    if (
        nodes[0] > MINIMUM_DISTANCE
        and _first_edges(parts, curves).max(initial=0) > 0.9 * extent.nearest
    ):
        return build_tables(model, hours, replace(extent, nearest=0.0))
    part_hours = cases.hour[parts["case"] // rates.shape[1]]
    return Tables(
        first_hour=hours.start,
        first_part=np.searchsorted(part_hours, np.arange(hours.start, hours.stop + 1)),
        parts=parts,
        curves=curves,
        rates=rates.reshape(-1, rates.shape[2]).astype(np.float32),
        dividing=np.zeros((len(hours), 0), np.float32),
        ozone=model.substances.ozone[hours.start : hours.stop].astype(np.float32),
    )


def with_streamlines(model: Model, tables: Tables) -> Tables:
    if tables.dividing.size:
        return tables
    dividing = np.zeros((len(tables.dividing), len(HILL_HEIGHTS)), np.float32)
    used = np.flatnonzero(np.diff(tables.first_part))
    if len(used):
        air = model.air(tables.first_hour + used, bool(model.urban.all()))
        dividing[used] = model.scheme.dividing_heights(air)
    return tables._replace(dividing=dividing)
