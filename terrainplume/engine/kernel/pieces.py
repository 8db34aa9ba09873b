"""Whether a part of a plume reaches a tile, and which way each piece of its source is added."""

import numpy as np

from terrainplume.common.arrays import Array
from terrainplume.engine.kernel.compiling import inlined
from terrainplume.engine.kernel.curves import value_near
from terrainplume.engine.kernel.functions import HALF, ONE, ZERO, Real, f32, i64
from terrainplume.engine.kernel.lattice_lookup import add_downwind, downwind_ceiling
from terrainplume.engine.kernel.plume import (
    add_point,
    along_and_across,
    offset_of,
    spread_sideways,
    variance_across,
)
from terrainplume.engine.kernel.strips import add_strips
from terrainplume.engine.kernel.vertical_term import terrain_factor
from terrainplume.engine.lattice_layout import Lattices
from terrainplume.engine.layout import NO_LATTICE, Curve, Curves, Record, Room, Setup, Tables

_SHORT = f32(0.005)
"""A piece is one point if its σ is under this share of its distance."""
_NOTHING = f32(1e-15)
"""A downwind lattice is left out where its C/Q is under this many s/m³."""


@inlined
def _acts_as_point(
    piece: Record, part: Record, nearest: Real, curves: Curves, treatment: int
) -> bool:
    """Tell whether a piece is small beside its distance, and the plume's width and depth there."""
    if piece.radius > nearest * (f32(0.2) if part.radial else f32(0.1)):
        return False
    sigma_y = value_near(nearest, part, Curve.SIGMA_Y.value, curves, 0)
    sigma_z = value_near(nearest, part, Curve.SIGMA_Z.value, curves, 0)
    narrow = variance_across(piece, part) <= f32(0.16) * sigma_y * sigma_y
    level = terrain_factor(treatment) * piece.base_variance <= f32(0.25) * sigma_z * sigma_z
    return bool(level and (part.radial > 0 or (narrow and piece.radius <= f32(1.2) * sigma_y)))


@inlined
def _half_of(piece: Record, nearest: Real) -> tuple[Real, Real]:
    """Return where one half of a long piece acts, or 0 if one point will do. The other is opposite.

    The two have the piece's second moments. One point would miss that an oblique piece's nearer
    end lies to one side.
    """
    difference = piece.xx - piece.yy
    excess = np.sqrt(difference * difference + f32(4) * piece.xy * piece.xy)
    if excess <= _SHORT * _SHORT * nearest * nearest:
        return ZERO, ZERO
    east, north = (
        np.sqrt(max(HALF * (excess + difference), ZERO)),
        np.sqrt(max(HALF * (excess - difference), ZERO)),
    )
    return east, -north if piece.xy < ZERO else north


@inlined
def _reach(tile: Record, piece: Record, part: Record, curves: Curves) -> tuple[bool, Real, Real]:
    """Tell whether a piece's plume reaches a tile, and between which distances the tile lies.

    It does not if the tile is upwind, or beyond the plume's edge even where that is widest.
    """
    east, north = offset_of(tile, piece, part)
    half_width, half_height = tile.half_width, tile.half_height
    if part.radial:
        nearest = np.hypot(max(abs(east) - half_width, ZERO), max(abs(north) - half_height, ZERO))
        return True, nearest, np.hypot(abs(east) + half_width, abs(north) + half_height)
    x, y = along_and_across(east, north, part.east, part.north)
    long = abs(part.east) * half_width + abs(part.north) * half_height
    wide = abs(part.north) * half_width + abs(part.east) * half_height
    end, aside = x + long + piece.radius, abs(y) - wide - piece.radius
    is_near = (x - long <= part.last) & (end >= ZERO)
    if part.by_lane:
        return is_near, x - long, x + long
    is_near &= aside <= part.breadth + part.widening * end
    is_near = is_near and aside <= part.edge * value_near(end, part, Curve.SIGMA_Y.value, curves, 1)
    return is_near, x - long, x + long


@inlined
def add_part(
    totals: Array,
    room: Room,
    tile: Record,
    part: Record,
    step: int,
    tables: Tables,
    lattices: Lattices,
    setup: Setup,
) -> tuple[bool, bool]:
    """Add one part of a plume to a tile's `totals`.

    Tell whether it adds anything, and whether any other parts of its lattice are still to be added.
    """
    reached, index, work, curves = False, i64(part.first_piece), room.works[0], tables.curves
    while index < part.last_piece:
        piece = setup.pieces[index]
        reaches, nearest, farthest = _reach(tile, piece, part, curves)
        child, index = index + 1, i64(piece.after)
        if not reaches:
            continue
        if part.lattice != NO_LATTICE and not part.radial:
            own, values = lattices.downwinds[part.lattice], lattices.downwind[part.lattice]
            places, ceiling = room.places[own.source], -ONE
            sigma_y = value_near(nearest, part, Curve.SIGMA_Y.value, curves, 0)
            if places.least_headroom >= own.plume_top:
                ceiling = downwind_ceiling(values, places, nearest, farthest, sigma_y)
            if ceiling >= _NOTHING * sigma_y:
                spread_sideways(work, tile, part, piece, nearest, farthest, (ZERO, ZERO), curves)
                rates, count = tables.rates[part.case], i64(tile.count)
                add_downwind(
                    totals, work, count, values, places, rates, setup.halvings, lattices.halvings
                )
            if ceiling >= ZERO:
                return ceiling >= _NOTHING * sigma_y, False
        reached = True
        if not piece.radius or _acts_as_point(piece, part, nearest, curves, setup.treatment):
            half = _half_of(piece, nearest) if piece.radius else (ZERO, ZERO)
            for _ in range(2 if half[0] or half[1] else 1):
                spread_sideways(work, tile, part, piece, nearest, farthest, half, curves)
                add_point(totals, work, tile, part, piece, step, tables, setup)
                half = -half[0], -half[1]
        elif child == index:
            add_strips(totals, work, room.works[1], tile, part, piece, step, tables, setup)
        else:
            index = child
    return reached, reached
