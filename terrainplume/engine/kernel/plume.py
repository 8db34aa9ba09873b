"""One part of a plume from a point, or from a piece of a shape that is far enough to be one."""

import numpy as np

from terrainplume.common.arrays import Array
from terrainplume.engine.kernel import functions as fn
from terrainplume.engine.kernel.compiling import compiled, inlined
from terrainplume.engine.kernel.curves import locate, locate_lanes, read_curve
from terrainplume.engine.kernel.functions import HALF, ONE, TWO, ZERO, Real, f32, i64
from terrainplume.engine.kernel.vectors import Vector, load, sqrt, store, where
from terrainplume.engine.kernel.vertical_term import above_ground, apply_density, terrain_factor
from terrainplume.engine.layout import LANES, WIDTH, Curve, Curves, Record, Setup, Tables
from terrainplume.physics.parts import Profile
from terrainplume.physics.terrain import Treatment

PER_TURN = f32(1 / (2 * np.pi))
_FAR_ASIDE = f32(1e9)


@inlined
def along_and_across(
    east: Real, north: Real, wind_east: Real, wind_north: Real
) -> tuple[Real, Real]:
    return east * wind_east + north * wind_north, north * wind_east - east * wind_north


@inlined
def offset_of(tile: Record, piece: Record, part: Record) -> tuple[Real, Real]:
    """Return the metres east and north from a part's origin to a tile's centre."""
    east, north = f32(tile.east - piece.east), f32(tile.north - piece.north)
    return east - part.origin_east, north - part.origin_north


@inlined
def variance_across(piece: Record, part: Record) -> Real:
    east, north = part.east, part.north
    return max(
        piece.xx * north * north - TWO * piece.xy * east * north + piece.yy * east * east, ZERO
    )


@compiled
def read_vertical_curves(
    work: Record, count: int, part: Record, raised: bool, decays: bool, curves: Curves
) -> None:
    """Fill the rows that `apply_density` and `surviving` read."""
    read_curve(work.strength, count, work, part, Curve.STRENGTH.value, curves)
    if decays:
        read_curve(work.slowness, count, work, part, Curve.SLOWNESS.value, curves)
    if part.profile == Profile.COLUMN:
        return
    read_curve(work.sigma_z, count, work, part, Curve.SIGMA_Z.value, curves)
    read_curve(work.plume_height, count, work, part, Curve.HEIGHT.value, curves)
    read_curve(work.lid, count, work, part, Curve.LID.value, curves)
    if part.profile == Profile.LOFTED:
        read_curve(work.loft, count, work, part, Curve.LOFT.value, curves)
        read_curve(work.free_share, count, work, part, Curve.FREE_SHARE.value, curves)
    elif part.profile == Profile.STRETCHED:
        read_curve(work.exponent, count, work, part, Curve.EXPONENT.value, curves)
        read_curve(work.length, count, work, part, Curve.LENGTH.value, curves)
        read_curve(work.area, count, work, part, Curve.AREA.value, curves)
    if raised:
        read_curve(work.flagpole, count, work, part, Curve.MIXED_TO.value, curves)
    for lane in range(0, count if raised else 0, WIDTH):
        store(work.flagpole, lane, max(load(work.height, lane) - load(work.flagpole, lane), ZERO))
    is_read = not raised and (part.profile == Profile.BESSEL or part.profile == Profile.STRETCHED)
    for lane in range(0, count if is_read else 0, WIDTH):
        store(work.flagpole, lane, ZERO)


@compiled
def _tilt(work: Record, count: int, part: Record, base: Real, factor: Real, curves: Curves) -> None:
    """Apply Matsuoka's shear, by reading σz at x + λ (f - d)."""
    for lane in range(0, count, WIDTH):
        relief = load(work.elevation, lane) - base
        above = above_ground(load(work.plume_height, lane), relief, factor)
        tilted = load(work.distance, lane) + part.shear * (load(work.height, lane) - above)
        store(work.sigma_z, lane, tilted)
        store(work.value, lane, where(tilted > ZERO, load(work.value, lane), ZERO))
    locate_lanes(work, count, work.sigma_z, part, curves)
    work.segments = 0
    read_curve(work.sigma_z, count, work, part, Curve.SIGMA_Z.value, curves)


@compiled
def apply_vertical_term(
    work: Record,
    count: int,
    part: Record,
    base: Real,
    base_variance: Real,
    raised: bool,
    dividing: Array,
    curves: Curves,
    treatment: int,
    decays: bool,
) -> None:
    """Turn `value` from the share of the source per metre of width into C/Q, in s/m³."""
    read_vertical_curves(work, count, part, raised, decays, curves)
    if part.profile == Profile.COLUMN:
        for lane in range(0, count, WIDTH):
            store(work.value, lane, max(load(work.value, lane) * load(work.strength, lane), ZERO))
        return
    treatment = Treatment.FOLLOWING.value if part.on_ground else treatment
    factor = terrain_factor(treatment)
    if part.shear:
        _tilt(work, count, part, base, factor, curves)
    for lane in range(0, count if base_variance else 0, WIDTH):
        sigma = load(work.sigma_z, lane)
        store(work.sigma_z, lane, sqrt(sigma * sigma + factor * factor * base_variance))
    apply_density(work, count, part, treatment, base, raised, dividing)


@inlined
def surviving(work: Record, lane: int, halvings: Real) -> Vector:
    """Return the share that decay leaves on arrival."""
    return fn.exp2(-halvings * load(work.distance, lane) * load(work.slowness, lane))


@inlined
def _add_value(totals: Array, work: Record, count: int, rates: Array, halvings: Array) -> None:
    for which in range(len(halvings)):
        rate, own = rates[which], halvings[which]
        for lane in range(0, count if rate else 0, WIDTH):
            value, at = rate * load(work.value, lane), which * LANES + lane
            value = value * surviving(work, lane, own) if own else value
            store(totals, at, load(totals, at) + value)


@compiled
def spread_sideways(
    work: Record,
    tile: Record,
    part: Record,
    piece: Record,
    nearest: Real,
    farthest: Real,
    half: tuple[Real, Real],
    curves: Curves,
) -> None:
    """Put each lane's `distance`, and into `value` the share of the source per metre of width.

    Unless `half` is 0, this is for half of the piece, which lies that far east and north.
    """
    count, share, least, edge = i64(tile.count), piece.share, curves.nodes[0], part.edge
    (east, north), wind_east, wind_north = offset_of(tile, piece, part), part.east, part.north
    east, north, reach = east - half[0], north - half[1], abs(half[0]) + abs(half[1])
    share = HALF * share if reach else share
    locate(work, part, nearest - reach, farthest + reach, curves)
    if part.radial:
        for lane in range(0, count, WIDTH):
            x, y = load(work.east, lane) + east, load(work.north, lane) + north
            distance = sqrt(x * x + y * y)
            value = share * PER_TURN / max(distance, least)
            store(work.value, lane, where(distance > least, value, ZERO))
            store(work.distance, lane, max(distance, least))
        return
    for lane in range(0, count, WIDTH):
        x, y = load(work.east, lane) + east, load(work.north, lane) + north
        x, y = along_and_across(x, y, wind_east, wind_north)
        store(work.across, lane, where(x >= least, y, _FAR_ASIDE))
        store(work.distance, lane, max(x, least))
    read_curve(work.sigma_y, count, work, part, Curve.SIGMA_Y.value, curves)
    aside = along_and_across(half[0], half[1], wind_east, wind_north)[1]
    own = max(variance_across(piece, part) - aside * aside, ZERO) if piece.radius else ZERO
    for lane in range(0, count, WIDTH):
        sigma = load(work.sigma_y, lane)
        inverse = ONE / (sqrt(sigma * sigma + own) if own else sigma)
        t = load(work.across, lane) * inverse
        value = share * fn.NORMAL_PEAK * inverse * fn.bell(t)
        store(work.value, lane, where(abs(t) < edge, value, ZERO))


@inlined
def add_point(
    totals: Array,
    work: Record,
    tile: Record,
    part: Record,
    piece: Record,
    hour: int,
    tables: Tables,
    setup: Setup,
) -> None:
    """Add to the `totals`, after `spread_sideways`."""
    count, raised, dividing = i64(tile.count), tile.raised > 0, tables.dividing[hour]
    base, variance, treatment = piece.base, piece.base_variance, setup.treatment
    apply_vertical_term(
        work, count, part, base, variance, raised, dividing, tables.curves, treatment, setup.decays
    )
    _add_value(totals, work, count, tables.rates[part.case], setup.halvings)
