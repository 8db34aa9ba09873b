"""Interpolation in the lattices, where their errors allow it."""

import numpy as np

from terrainplume.common.arrays import Array
from terrainplume.engine.kernel import functions as fn
from terrainplume.engine.kernel.compiling import compiled, inlined
from terrainplume.engine.kernel.functions import ONE, ZERO, Real, f32, i64, u64
from terrainplume.engine.kernel.plume import PER_TURN
from terrainplume.engine.kernel.vectors import (
    Vector,
    any_of,
    floor,
    gather,
    least,
    load,
    spread,
    sqrt,
    store,
    store_whole,
    transpose,
    where,
)
from terrainplume.engine.lattice_layout import (
    DOUBLING,
    FIRST_RING,
    LEVELS_PER_OCTAVE,
    MARGIN,
    RINGS_PER_OCTAVE,
    Lattices,
    Layer,
)
from terrainplume.engine.layout import LANES, WIDTH, Record, Room

_ALLOWED_OF_HIGHEST = f32(7e-4)
"""A tile's error may also be this share of its highest value, which is at most the hour's peak."""
_ALLOWED_DOWNWIND = f32(2e-4)
"""Downwind the share is smaller, since that value may lie where the plume does not pass."""
_NEGLIGIBLE = f32(5e-11)
"""An error in C/Q of this many s/m³ is 0.00005 µg/m³ for each g/s."""
_ROUNDING = f32(1.0001)
_VALUE, _DOUBT, _EXCESS, _WEIGHT, _HILL_WEIGHT = (each.value for each in Layer)
_LANE_NUMBERS = np.arange(WIDTH, dtype=np.float32)


@inlined
def _ring_at(distance: Vector) -> Vector:
    return RINGS_PER_OCTAVE * fn.log2(distance * f32(1 / FIRST_RING))


@inlined
def _level_at(relief: Vector) -> Vector:
    level = LEVELS_PER_OCTAVE * fn.log2(ONE + abs(relief) * f32(1 / DOUBLING))
    return where(relief < ZERO, -level, level)


@compiled
def place(
    places: Record, work: Record, tile: Record, piece: Record, first_level: int, levels: int
) -> None:
    """Find the node under each lane and under its hill's top, and the box of nodes round them."""
    east, north = f32(tile.east - piece.east), f32(tile.north - piece.north)
    nearest = lowest = least_headroom = spread(1e30)
    farthest = highest = highest_hill = spread(-1e30)
    for lane in range(0, tile.count, WIDTH):
        x, y = load(work.east, lane) + east, load(work.north, lane) + north
        distance = max(sqrt(x * x + y * y), ONE)
        ring, relief = _ring_at(distance), load(work.elevation, lane) - piece.base
        top = max(load(work.hill, lane) - piece.base, relief)
        level, hill = _level_at(relief), _level_at(top)
        start = floor(ring) * levels - first_level
        store_whole(places.node, lane, WIDTH * (start + floor(level)))
        store_whole(places.hill_node, lane, WIDTH * (start + floor(hill)))
        store(places.level, lane, floor(level) - first_level)
        outward, upward, per_distance = (
            ring - floor(ring),
            level - floor(level),
            PER_TURN / distance,
        )
        store(places.outward, lane, outward)
        store(places.upward, lane, upward)
        store(places.near_low, lane, per_distance * (ONE - outward) * (ONE - upward))
        store(places.near_high, lane, per_distance * (ONE - outward) * upward)
        store(places.far_low, lane, per_distance * outward * (ONE - upward))
        store(places.far_high, lane, per_distance * outward * upward)
        store(places.hill_upward, lane, hill - floor(hill))
        store(places.per_distance, lane, per_distance)
        store(places.headroom, lane, top - relief)
        nearest, farthest = min(nearest, floor(ring)), max(farthest, floor(ring))
        lowest, highest = min(lowest, floor(level)), max(highest, floor(level))
        least_headroom, highest_hill = min(least_headroom, top - relief), max(highest_hill, hill)
    places.first_ring, places.last_ring = least(nearest), 1 - least(-farthest)
    places.first_level = least(lowest) - first_level
    places.last_level = 1 - least(-highest) - first_level
    places.least_headroom = least(least_headroom)
    if any_of(highest_hill >= first_level + levels - MARGIN - 1) or places.first_level < MARGIN - 1:
        places.first_level = -1  # the ground is off the lattice


@inlined
def _holds(places: Record, first_ring: int, last_ring: int, rings: int) -> bool:
    return bool(places.first_level >= 0 and first_ring >= MARGIN - 1 and last_ring < rings - MARGIN)


@inlined
def _trusted(bundle: Array, hill_doubts: Array, places: Record, plume_top: Real) -> Vector:
    """Return 1 in the lanes of a bundle that are accurate enough for a tile, and otherwise 0."""
    kinds, _, rings, levels, _ = bundle.shape
    if not _holds(places, places.first_ring, places.last_ring, rings):
        return spread(ZERO)
    worst = spread(-ONE)
    for kind in range(kinds):
        values, doubts = bundle[kind, _VALUE], bundle[kind, _DOUBT]
        highest, doubt = spread(ZERO), spread(-ONE)
        for ring in range(places.first_ring, places.last_ring + 1):
            for level in range(places.first_level, places.last_level + 1):
                at = (ring * levels + level) * WIDTH
                highest, doubt = max(highest, load(values, at)), max(doubt, load(doubts, at))
        allowed = _ALLOWED_OF_HIGHEST * highest + _NEGLIGIBLE / places.per_distance[0]
        worst = max(worst, doubt - allowed)
    if places.least_headroom < plume_top:
        for ring in range(places.first_ring, places.last_ring + 1):
            worst = max(worst, load(hill_doubts, ring * WIDTH))
    return where(worst > ZERO, ZERO, ONE)


@inlined
def _per_distance(values: Array, at: int, ring_step: int, places: Record, lane: int) -> Vector:
    """Interpolate a layer of a bundle, and divide by the length of the lane's ring."""
    near = places.near_low[lane] * load(values, at) + places.near_high[lane] * load(
        values, at + WIDTH
    )
    near += places.far_low[lane] * load(values, at + ring_step)
    return near + places.far_high[lane] * load(values, at + ring_step + WIDTH)


@inlined
def _hill_weight(layers: Array, ring_step: int, places: Record, lane: int) -> Vector:
    weights, at, upward = layers[_HILL_WEIGHT], places.hill_node[lane], places.hill_upward[lane]
    near, far = load(weights, at), load(weights, at + ring_step)
    near += (load(weights, at + WIDTH) - near) * upward
    far += (load(weights, at + ring_step + WIDTH) - far) * upward
    return near + (far - near) * places.outward[lane]


@compiled
def _read_bundle(
    totals: Array,
    start: int,
    square: Array,
    rates: Vector,
    layers: Array,
    places: Record,
    count: int,
    plume_top: Real,
) -> Vector:
    """Write one total of `WIDTH` lattices from `start` on, and return each one's highest."""
    step, highest = layers.shape[2] * WIDTH, spread(ZERO)
    for first in range(0, count, WIDTH):
        for row in range(WIDTH):
            lane = u64(first + row)  # so that Numba does not test its sign
            value = rates * _per_distance(layers, places.node[lane], step, places, lane)
            store(square, row * WIDTH, value)
            highest = max(highest, value)
        for row in range(WIDTH if any_of(load(places.headroom, first) < plume_top) else 0):
            lane = u64(first + row)
            if places.headroom[lane] < plume_top:
                at = places.node[lane]
                weight = _per_distance(layers[_WEIGHT], at, step, places, lane)
                surplus = weight * (ONE / places.per_distance[lane]) - _hill_weight(
                    layers, step, places, lane
                )
                excess = rates * _per_distance(layers[_EXCESS], at, step, places, lane)
                value = max(load(square, row * WIDTH) - max(surplus, ZERO) * excess, ZERO)
                store(square, row * WIDTH, value)
                highest = max(highest, value)
        transpose(square, 0, WIDTH, totals, start + first, totals[0].size)
    return highest


@compiled
def read_radial(room: Room, lattices: Lattices, count: int, rates: Array, halvings: Array) -> None:
    """Fill a tile's `radial_totals`, `radial_ceilings` and `is_trusted`."""
    for number, bundle in enumerate(lattices.bundles):
        values, places, first = lattices.radial[number], room.places[bundle.source], number * WIDTH
        trusted = _trusted(values, lattices.hill_doubts[number], places, bundle.plume_top)
        store(room.is_trusted, first, trusted)
        for which in range(len(halvings) if any_of(trusted > ZERO) else 0):
            square, start = room.works[0].value, (first * len(halvings) + which) * LANES
            for column in range(WIDTH):
                square[column] = rates[bundle.case[column], which]
            own, highest = load(square, 0), spread(ZERO)
            if any_of(own > ZERO):
                layers = values[_kind_of(halvings[which], lattices.halvings)]
                highest = _read_bundle(
                    room.radial_totals, start, square, own, layers, places, count, bundle.plume_top
                )
            else:
                for column, lane in np.ndindex(WIDTH, count // WIDTH):
                    store(room.radial_totals[first + column, which], lane * WIDTH, ZERO)
            store(room.radial_ceilings[which], first, _ROUNDING * highest)


@inlined
def _kind_of(own: Real, halvings: Array) -> int:
    kind = 0
    while kind < len(halvings) - 1 and halvings[kind] != own:
        kind += 1
    return kind


@compiled
def downwind_ceiling(
    values: Array, places: Record, nearest: Real, farthest: Real, sigma_y: Real
) -> Real:
    """Return a downwind lattice's highest value over a tile, or -1 if it does not serve there."""
    kinds, _, rings, levels = values.shape
    if nearest < f32(FIRST_RING):
        return -ONE
    span = _ring_at(where(load(_LANE_NUMBERS, 0) < ONE, nearest, farthest))
    first, last = i64(least(span)), i64(1 - least(-span))
    if not _holds(places, first, last, rings):
        return -ONE
    ceiling = ZERO
    for kind in range(kinds):
        highest, doubt = spread(ZERO), spread(-ONE)
        for level in range(places.first_level, places.last_level + 1, WIDTH):
            is_within = load(_LANE_NUMBERS, 0) <= places.last_level - level
            for at in range(first * levels + level, last * levels + level + 1, levels):
                highest = max(highest, where(is_within, load(values[kind, _VALUE], at), ZERO))
                doubt = max(doubt, where(is_within, load(values[kind, _DOUBT], at), -ONE))
        top = -least(-highest)
        if any_of(doubt > _ALLOWED_DOWNWIND * top + _NEGLIGIBLE * sigma_y):
            return -ONE
        ceiling = max(ceiling, top)
    return ceiling


@compiled
def add_downwind(
    totals: Array,
    work: Record,
    count: int,
    values: Array,
    places: Record,
    rates: Array,
    halvings: Array,
    kinds: Array,
) -> None:
    """Add a downwind lattice to the `totals`. `value` has the share per metre of width."""
    levels = values.shape[3]
    for kind in range(len(kinds)):
        own = values[kind, _VALUE]
        for lane in range(0, count, WIDTH):
            ring = _ring_at(load(work.distance, lane))
            store(work.node, lane, floor(ring) * levels + load(places.level, lane))
            store(work.fraction, lane, ring - floor(ring))
        for lane in range(0, count, WIDTH):
            node, upward = load(work.node, lane), load(places.upward, lane)
            (near, near_above), (far, far_above) = gather(own, 0, node), gather(own, levels, node)
            near += (near_above - near) * upward
            far += (far_above - far) * upward
            value = near + (far - near) * load(work.fraction, lane)
            store(work.across, lane, value * load(work.value, lane))
        for which in range(len(halvings)):
            rate = rates[which] if halvings[which] == kinds[kind] else ZERO
            for lane in range(0, count if rate else 0, WIDTH):
                at = which * LANES + lane
                store(totals, at, load(totals, at) + rate * load(work.across, lane))
