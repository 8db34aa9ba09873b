"""The formulas of `physics.vertical` and `physics.terrain` in float32, for a tile at a time."""

from terrainplume.common.arrays import Array
from terrainplume.engine.kernel import functions as fn
from terrainplume.engine.kernel.compiling import compiled, inlined
from terrainplume.engine.kernel.functions import HALF, ONE, TWO, ZERO, Real, f32, i64
from terrainplume.engine.kernel.vectors import (
    Mask,
    Vector,
    any_of,
    least,
    load,
    spread,
    sqrt,
    store,
    where,
)
from terrainplume.engine.layout import NO_LID, WIDTH, Record
from terrainplume.physics import vertical
from terrainplume.physics.parts import Profile
from terrainplume.physics.terrain import HILL_HEIGHTS, Treatment

_MOST_FOLDS = tuple(vertical.MOST_FOLDS.get(profile, 0) for profile in Profile)
_WELL_MIXED, _MIXING_BEGINS = f32(vertical.WELL_MIXED), f32(vertical.MIXING_BEGINS)
_MEAN_PER_SIGMA = f32(vertical.MEAN_PER_SIGMA)
_FADED = f32(9)
"""An image is left out once it is weaker than the plume itself by e to this power."""
_OUT_OF_REACH = f32(4.25)
"""With `_FADED`, this many σz leave out any image that is more than 6 σz from the receptor."""
_ALL_BELOW = f32(5.3)
"""The share of a plume beyond this many σz is too small for float32 to take from 1."""
_HIGHEST_HILL = f32(HILL_HEIGHTS[-1] - 0.1)


@inlined
def terrain_factor(treatment: int) -> Real:
    """Return the share of the relief by which a plume comes nearer to the ground."""
    if treatment == Treatment.FOLLOWING:
        return ZERO
    return HALF if treatment == Treatment.HALF_HEIGHT else ONE


@inlined
def above_ground(plume_height: Vector, relief: Vector, factor: Real) -> Vector:
    level = plume_height - factor * relief
    return max(level, HALF * plume_height) if factor == HALF else level


@inlined
def _depth(work: Record, lane: int, profile: int, relief: Vector, factor: Real) -> Vector:
    height = spread(ZERO) if profile == Profile.LOFTED else load(work.plume_height, lane)
    return max(load(work.lid, lane) + max(-relief, ZERO), abs(above_ground(height, relief, factor)))


@inlined
def _gaussian_reaches(
    shift: Vector, centre: Vector, flagpole: Vector, depth: Vector, sigma: Vector
) -> Mask:
    """Tell where the images that are `shift` away matter."""
    own = min(min(abs(abs(centre) - flagpole), depth), _OUT_OF_REACH * sigma)
    gap = max(shift - abs(centre) - flagpole, ZERO)
    return gap * gap < TWO * _FADED * sigma * sigma + own * own


@inlined
def _reaches(
    work: Record, lane: int, profile: int, shift: Vector, centre: Vector, depth: Vector
) -> Mask:
    flagpole, sigma = load(work.flagpole, lane), load(work.sigma_z, lane)
    if profile == Profile.BESSEL:
        reach = sqrt(_FADED * _MEAN_PER_SIGMA * sigma + max(abs(centre), flagpole))
        root = sqrt(abs(centre)) + reach
        return shift - flagpole < root * root
    if profile == Profile.STRETCHED:
        lengths = fn.exp2(fn.log2(spread(_FADED)) / load(work.exponent, lane))
        return shift < TWO * (abs(centre) + flagpole) + lengths * load(work.length, lane) * sigma
    return _gaussian_reaches(shift, centre, flagpole, depth, sigma)


@inlined
def _stretched(offset: Vector, exponent: Vector) -> Vector:
    return fn.exp2(-fn.LOG2_E * fn.exp2(exponent * fn.log2(abs(offset) + 1e-12)))


@inlined
def _gaussian_pair(z: Vector, centre: Vector, loft: Vector, inverse: Vector) -> Vector:
    pair = fn.bell((z - centre + loft) * inverse) + fn.bell((z + centre) * inverse)
    return fn.NORMAL_PEAK * inverse * pair


@inlined
def _unbounded(
    work: Record, lane: int, profile: int, z: Vector, centre: Vector, loft: Vector
) -> Vector:
    """Return the profile at the height z, as if there were no lid."""
    inverse = ONE / load(work.sigma_z, lane)
    if profile == Profile.BESSEL:
        z, centre, inverse = sqrt(abs(z)), sqrt(abs(centre)), inverse / _MEAN_PER_SIGMA
        fading = fn.exp2(-fn.LOG2_E * (z - centre) * (z - centre) * inverse)
        return inverse * fading * fn.scaled_bessel(TWO * z * centre * inverse)
    if profile == Profile.STRETCHED:
        scale, exponent = inverse / load(work.length, lane), load(work.exponent, lane)
        pair = _stretched((z - centre) * scale, exponent)
        pair += _stretched((z + centre) * scale, exponent)
        return HALF * pair * inverse / load(work.area, lane)
    return _gaussian_pair(z, centre, loft, inverse)


@inlined
def _loft(work: Record, lane: int, profile: int) -> Vector:
    return load(work.loft, lane) if profile == Profile.LOFTED else spread(ZERO)


@compiled
def _folded(
    work: Record, lane: int, profile: int, centre: Vector, depth: Vector, raised: bool
) -> Vector:
    """Sum any profile's images, at any height above the ground."""
    flagpole, density = load(work.flagpole, lane), spread(ZERO)
    unmixed = load(work.sigma_z, lane) < _WELL_MIXED * depth
    for image in range(2 * _MOST_FOLDS[profile] + 1):
        shift, is_below = (image + 1) // 2 * 2 * depth, image % 2
        if is_below and not any_of(unmixed & _reaches(work, lane, profile, shift, centre, depth)):
            break
        if raised or is_below or not image:
            z = shift - flagpole if is_below else shift + flagpole
            loft = _loft(work, lane, profile) if image else spread(ZERO)
            times = ONE if raised or not image else TWO
            density += times * _unbounded(work, lane, profile, z, centre, loft)
    return density


@inlined
def _density(
    work: Record,
    lane: int,
    profile: int,
    relief: Vector,
    inverse: Vector,
    factor: Real,
    raised: bool,
) -> Vector:
    """Return the density (1/m) under one treatment of the terrain. `inverse` is 1/σz."""
    centre = above_ground(load(work.plume_height, lane), relief, factor)
    # On the ground, a Gaussian and its image are alike. Most of the time goes here.
    is_usual = not raised and (profile == Profile.GAUSSIAN or profile == Profile.LOFTED)
    if is_usual and work.lid[0] > f32(NO_LID / 2):
        return TWO * fn.NORMAL_PEAK * inverse * fn.bell(centre * inverse)
    depth, sigma = _depth(work, lane, profile, relief, factor), load(work.sigma_z, lane)
    density, unmixed = spread(ZERO), sigma < _WELL_MIXED * depth
    if any_of(unmixed) and is_usual:
        density, shift = TWO * fn.NORMAL_PEAK * inverse * fn.bell(centre * inverse), TWO * depth
        for _ in range(_MOST_FOLDS[profile]):
            if not any_of(unmixed & _gaussian_reaches(shift, centre, spread(ZERO), depth, sigma)):
                break
            density += TWO * _gaussian_pair(shift, centre, _loft(work, lane, profile), inverse)
            shift += TWO * depth
    elif any_of(unmixed):
        density = _folded(work, lane, profile, centre, depth, raised)
    if profile != Profile.GAUSSIAN:
        per_depth = ONE / depth
        mixed = (sigma * per_depth - _MIXING_BEGINS) / (_WELL_MIXED - _MIXING_BEGINS)
        even = per_depth * load(work.free_share, lane) if profile == Profile.LOFTED else per_depth
        density += fn.clamp(mixed, ZERO, ONE) * (even - density)
    elif any_of(sigma >= _WELL_MIXED * depth):
        density = where(unmixed, density, ONE / depth)
    return where(load(work.flagpole, lane) <= depth, density, ZERO) if raised else density


@inlined
def level_weight(
    hill: Vector, centre: Vector, inverse: Vector, dividing: Array, unblocked: Real
) -> Vector:
    """Return the level plume's weight before a hill. `inverse` is 1/σz."""
    root = sqrt(fn.clamp(hill, ZERO, _HIGHEST_HILL))
    node = i64(least(root))
    height = spread(dividing[node])
    while any_of(root > node):  # as ramps, which need no scattered reads
        height += (dividing[node + 1] - dividing[node]) * fn.clamp(root - node, ZERO, ONE)
        node += 1
    if not dividing[node]:
        return spread(unblocked)
    if not any_of((height - abs(centre)) * inverse < _ALL_BELOW):
        return spread(ONE)
    above = fn.normal_below((centre - height) * inverse)
    if any_of((height + centre) * inverse < _ALL_BELOW):
        above += fn.normal_below((-height - centre) * inverse)
    return ONE - (ONE - unblocked) * above


@compiled
def apply_density(
    work: Record,
    count: int,
    part: Record,
    treatment: int,
    base: Real,
    raised: bool,
    dividing: Array,
) -> None:
    """Multiply `value` by the strength and the vertical density, for a source on this `base`."""
    profile, factor = i64(part.profile), terrain_factor(treatment)
    is_mixture = treatment == Treatment.STREAMLINE
    is_blocked = is_mixture and dividing[len(dividing) - 1] > ZERO
    for lane in range(0, count, WIDTH):
        value = max(load(work.value, lane) * load(work.strength, lane), ZERO)
        if any_of(value > ZERO):
            relief, inverse = load(work.elevation, lane) - base, ONE / load(work.sigma_z, lane)
            density = _density(work, lane, profile, relief, inverse, factor, raised)
            weight = spread(part.unblocked)
            if is_blocked:
                centre = load(work.plume_height, lane)
                hill = min(load(work.hill, lane) - base, relief + centre)
                weight = level_weight(hill, centre, inverse, dividing, part.unblocked)
            if is_mixture and any_of(weight < ONE):
                following = _density(work, lane, profile, relief, inverse, ZERO, raised)
                density = weight * density + (ONE - weight) * following
            value = max(value * density, ZERO)
        store(work.value, lane, value)
