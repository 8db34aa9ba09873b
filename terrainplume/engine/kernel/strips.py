"""The concentration in cells near a piece of a line or an area.

What lies upwind of a cell is cut into crosswind strips, finer toward the cell, and each strip
takes a lane. Across the wind the Gaussian is integrated exactly, edge by edge.
"""

import numpy as np

from terrainplume.common.arrays import Array
from terrainplume.engine.kernel import functions as fn
from terrainplume.engine.kernel.compiling import compiled, inlined
from terrainplume.engine.kernel.curves import locate, read_curve, value_near
from terrainplume.engine.kernel.functions import HALF, ONE, ZERO, Real, f32, i64
from terrainplume.engine.kernel.plume import along_and_across, apply_vertical_term, surviving
from terrainplume.engine.kernel.vectors import Vector, load, store, where
from terrainplume.engine.layout import LANES, WIDTH, Curve, Record, Setup, Tables

_CORRIDOR = f32(5)
"""What is more than this many σy to one side of a cell does not reach it."""
_FINEST, _COARSEST, _USUAL_STRIPS = f32(0.04), f32(0.2), 6
"""A strip's length in octaves of distance, and the count that may go finer than the coarsest."""
_FINER_FOR_LINES = 3
"""Where a line crosses a strip obliquely, it does not act at the strip's middle."""
_SECTORS, _SECTOR_WIDTH = 16, f32(0.22)
"""A radial part is the mean of this many plumes with σy = 0.22 x, which overlap evenly."""
_TINY, _HUGE = f32(1e-4), f32(1e30)
Wind = tuple[Real, Real]


@inlined
def _edge(edges: Array, index: int, wind: Wind) -> tuple[Real, Real, Real, Real]:
    """Return where an edge starts, along and across the wind, and how far it runs."""
    x, y = along_and_across(edges[index, 0], edges[index, 1], wind[0], wind[1])
    x_end, y_end = along_and_across(edges[index, 2], edges[index, 3], wind[0], wind[1])
    return x, y, x_end - x if abs(x_end - x) > _TINY else _TINY, y_end - y


@inlined
def _ramp(t: Vector) -> Vector:
    """Return ∫ Φ dt = t Φ + φ, less its straight part."""
    return fn.NORMAL_PEAK * fn.bell(t) - abs(t) * fn.normal_tail(t)


@compiled
def _add_edge(
    strips: Record, count: int, piece: Record, edge: tuple[Real, Real, Real, Real]
) -> None:
    x, y, run, rise = edge
    is_area, density, length = piece.is_area, piece.density, np.sqrt(run * run + rise * rise)
    for lane in range(0, count, WIDTH):
        start = fn.clamp((load(strips.strip_start, lane) - x) / run, ZERO, ONE)
        stop = fn.clamp((load(strips.strip_stop, lane) - x) / run, ZERO, ONE)
        inverse, offset = ONE / load(strips.sigma_y, lane), y - load(strips.across, lane)
        t0, t1 = (offset + start * rise) * inverse, (offset + stop * rise) * inverse
        short = abs(t1 - t0) < 0.03
        step = where(short, ONE, t1 - t0)
        below0, below1 = fn.normal_below(t0), fn.normal_below(t1)
        if is_area:  # Green's theorem: ∫∫ φ dy dx = -∮ Φ dx
            mean = (_ramp(t1) - _ramp(t0) + (max(t1, ZERO) - max(t0, ZERO))) / step
            value = -run * where(short, HALF * (below0 + below1), mean)
        else:
            ends = HALF * fn.NORMAL_PEAK * (fn.bell(t0) + fn.bell(t1))
            value = length * inverse * where(short, ends, (below1 - below0) / step)
        store(strips.value, lane, load(strips.value, lane) + density * abs(stop - start) * value)


@compiled
def _flush(
    totals: Array,
    strips: Record,
    count: int,
    part: Record,
    piece: Record,
    wind: Wind,
    raised: bool,
    hour: int,
    tables: Tables,
    setup: Setup,
) -> None:
    used, curves = count, tables.curves
    while count % WIDTH:  # the spare lanes repeat the last strip, with no length
        for row in (strips.distance, strips.across, strips.elevation, strips.hill, strips.height):
            row[count] = row[used - 1]
        strips.strip_start[count] = strips.strip_stop[count] = ZERO
        count += 1
    locate(strips, part, ZERO, _HUGE, curves)
    read_curve(strips.sigma_y, count, strips, part, Curve.SIGMA_Y.value, curves)
    for lane in range(0, count, WIDTH):
        store(strips.value, lane, ZERO)
        if part.radial:
            store(strips.sigma_y, lane, _SECTOR_WIDTH * load(strips.distance, lane))
    for index in range(piece.first_edge, piece.last_edge):
        _add_edge(strips, count, piece, _edge(setup.edges, index, wind))
    dividing, treatment = tables.dividing[hour], setup.treatment
    apply_vertical_term(
        strips, count, part, ZERO, ZERO, raised, dividing, curves, treatment, setup.decays
    )
    for which in range(len(setup.halvings)):
        rate = tables.rates[part.case, which] * (f32(1 / _SECTORS) if part.radial else ONE)
        for lane in range(0, count if rate else 0, WIDTH):
            value, own = rate * load(strips.value, lane), setup.halvings[which]
            store(strips.across, lane, value * surviving(strips, lane, own) if own else value)
        for lane in range(used if rate else 0):
            totals[which, strips.target[lane]] += strips.across[lane]


@inlined
def _within_corridor(
    piece: Record, edges: Array, wind: Wind, left: Real, right: Real
) -> tuple[Real, Real, Real, Real]:
    """Return the box, in the wind's axes, round what lies between two lines along the wind."""
    first, last, low, high = _HUGE, -_HUGE, _HUGE, -_HUGE
    for index in range(piece.first_edge, piece.last_edge):
        x, y, run, rise = _edge(edges, index, wind)
        if max(y, y + rise) > left and min(y, y + rise) < right:
            inverse = ONE / (rise if abs(rise) > _TINY * _TINY else _TINY * _TINY)
            for side in (left, right):
                share = fn.clamp((side - y) * inverse, ZERO, ONE)
                first, last = min(first, x + share * run), max(last, x + share * run)
                low, high = min(low, y + share * rise), max(high, y + share * rise)
    return first, last, low, high


@inlined
def _add_for_wind(
    totals: Array,
    work: Record,
    strips: Record,
    tile: Record,
    part: Record,
    piece: Record,
    wind: Wind,
    hour: int,
    tables: Tables,
    setup: Setup,
) -> None:
    east, north = f32(tile.east - piece.east), f32(tile.north - piece.north)
    slope_along, slope_across = along_and_across(
        piece.slope_east, piece.slope_north, wind[0], wind[1]
    )
    used, least, raised = i64(0), tables.curves.nodes[0], tile.raised > 0
    for cell in range(tile.count):
        x, y = along_and_across(work.east[cell] + east, work.north[cell] + north, wind[0], wind[1])
        reach = x + piece.radius
        if reach <= least:
            continue
        sigma = (
            _SECTOR_WIDTH * reach
            if part.radial
            else value_near(reach, part, Curve.SIGMA_Y.value, tables.curves, 1)
        )
        if abs(y) > piece.radius + _CORRIDOR * sigma:
            continue
        first, last, low, high = _within_corridor(
            piece, setup.edges, wind, y - _CORRIDOR * sigma, y + _CORRIDOR * sigma
        )
        near, far = max(x - last, least), x - first
        if far <= least:
            continue
        octaves = np.log2(far / near)
        count = max(min(int(octaves / _FINEST) + 1, _USUAL_STRIPS), int(octaves / _COARSEST) + 1)
        count *= 1 if piece.is_area or part.radial else _FINER_FOR_LINES
        growth, stop = np.exp2(octaves / f32(count)), x - least
        across = slope_across * fn.clamp(y, low, high)
        for strip in range(count):
            middle = HALF * near * (ONE + growth)
            near *= growth
            start = x - near if strip < count - 1 else -ONE - piece.radius
            base = piece.base + slope_along * (x - middle) + across
            strips.strip_start[used], strips.strip_stop[used], stop = start, stop, start
            strips.distance[used], strips.across[used], strips.target[used] = middle, y, cell
            strips.elevation[used] = work.elevation[cell] - base
            strips.hill[used] = work.hill[cell] - base
            strips.height[used] = work.height[cell]
            used += 1
            if used == LANES:
                _flush(totals, strips, used, part, piece, wind, raised, hour, tables, setup)
                used = i64(0)
    if used:
        _flush(totals, strips, used, part, piece, wind, raised, hour, tables, setup)


@compiled
def add_strips(
    totals: Array,
    work: Record,
    strips: Record,
    tile: Record,
    part: Record,
    piece: Record,
    hour: int,
    tables: Tables,
    setup: Setup,
) -> None:
    for sector in range(_SECTORS if part.radial else 1):
        angle = f32(2 * np.pi / _SECTORS * sector)
        wind = (np.sin(angle), np.cos(angle)) if part.radial else (part.east, part.north)
        _add_for_wind(totals, work, strips, tile, part, piece, wind, hour, tables, setup)
