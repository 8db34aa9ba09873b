"""A plume in stable or neutral air (Cimorelli et al. 2005, sections 4 and 5)."""

from functools import partial

import numpy as np

from terrainplume.atmosphere.air import Air
from terrainplume.atmosphere.mixing import GRADIENT_ALOFT
from terrainplume.atmosphere.profiles import LEAST_SPEED, Heights, Layer, Profiles
from terrainplume.common.arrays import Array, Values, floats
from terrainplume.common.constants import GRAVITY
from terrainplume.physics.parts import Part
from terrainplume.physics.release import Release
from terrainplume.physics.rise import distance_to_final_rise, downwashed_height, fluxes
from terrainplume.physics.schemes.base import Plume, in_quadrature
from terrainplume.physics.schemes.similarity import common
from terrainplume.physics.schemes.similarity.common import Flow
from terrainplume.physics.vertical import MEAN_PER_SIGMA

_LEAST_FLUX = 1e-10
_LEAST_FREQUENCY = 1e-4
_LATERAL_LENGTH = 10_000.0
_LID_THICKNESS = 0.1
"""The thickness of a city's lid, as a share of the depth of the layer under it."""


def final_distance(buoyancy: Array, release: Release, speed: Array) -> Array:
    """The distance (m) at which a buoyant plume or a jet levels off in neutral air."""
    velocity = np.maximum(release.exit_velocity, 0.01)
    jet = 4 * release.diameter * (velocity + 3 * speed) ** 2 / (velocity * speed)
    return np.where(buoyancy > _LEAST_FLUX, distance_to_final_rise(buoyancy), jet)


def _under_city_lid(height: Array, profiles: Profiles) -> Array:
    """It is 1 within a city's night layer, and falls to 0 through the lid."""
    within = np.clip((1 - height / profiles.depth) / _LID_THICKNESS, 0, 1)
    return floats(profiles.city_presence * within)


def _held_by_city_lid(
    rise: Array, buoyancy: Array, speed: Array, start: Array, profiles: Profiles
) -> Array:
    """A plume from within a city's night layer rises no further than it can pierce the lid."""
    if not profiles.city:
        return rise
    headroom = np.maximum(profiles.depth - start, 0.0)
    inversion = GRAVITY * GRADIENT_ALOFT / profiles.air.temperature
    equilibrium = common.equilibrium_rise(buoyancy, speed, headroom, inversion)
    excess = np.maximum(rise - common.penetrated_rise(equilibrium, headroom), 0.0)
    return floats(rise - _under_city_lid(start, profiles) * excess)


def _final_rise(
    air: Air, release: Release, profiles: Profiles, start: Array
) -> tuple[Array, Array]:
    """The final rise (m) and the wind speed (m/s), in the air from the stack to mid-rise."""
    buoyancy, momentum = fluxes(release, air.temperature)
    flux, final = np.maximum(buoyancy, _LEAST_FLUX), np.zeros_like(start)
    for _ in range(5):
        ends = start, start + final / 2
        speed = np.maximum(sum(map(profiles.speed.at, ends)) / 2, LEAST_SPEED)
        frequency = np.maximum(np.sqrt(sum(map(profiles.buoyancy.at, ends)) / 2), _LEAST_FREQUENCY)
        stable_jet = 1.5 * np.cbrt(momentum / (speed * frequency))
        jet = np.minimum(common.jet_rise(release, speed), stable_jet)
        distance = final_distance(buoyancy, release, speed)
        limits = (
            2.66 * np.cbrt(flux / (frequency**2 * speed)),
            common.neutral_rise(flux, speed, profiles.friction_velocity, start),
            4 * flux**0.25 / frequency**0.75,
            common.bent_over_rise(distance, buoyancy, momentum, speed),
        )
        buoyant = _held_by_city_lid(np.minimum.reduce(limits), flux, speed, start, profiles)
        final = np.maximum(buoyant * (buoyancy > 0), jet)
    return final, speed


def elevated_spread(x: Array, flow: Flow, height: Array, frequency: Values) -> Array:
    """σz = σw t / (1 + σw t / 2ℓ)^½, where 1/ℓ = 1/(0.36 h) + N/(0.27 σw)."""
    free = flow.sigma_w * x / flow.speed
    inverse_length = 1 / (0.36 * np.maximum(height, 0.1)) + frequency / (0.27 * flow.sigma_w)
    return floats(free / np.sqrt(1 + free / 2 * inverse_length))


def _relative_height(height: Array, profiles: Profiles) -> Array:
    """The height as a share of the boundary layer's depth, and 1 above the layer."""
    return floats(np.minimum(height / profiles.depth, 1.0))


def vertical_spread(
    x: Array, flow: Flow, height: Array, frequency: Array, profiles: Profiles
) -> Array:
    """σz (m) goes from the surface layer's at the ground to the elevated one at the layer's top."""
    share = _relative_height(height, profiles)
    stability = np.maximum(1 / profiles.obukhov_length, 0.0)
    free = profiles.friction_velocity * x / flow.speed
    surface = MEAN_PER_SIGMA * free / np.cbrt(1 + 0.7 * x * stability)
    return floats((1 - share) * surface + share * elevated_spread(x, flow, height, frequency))


def _lateral_spread(x: Array, flow: Flow, height: Array, profiles: Profiles) -> Array:
    """Aloft, σy is Taylor's σv t / (1 + t / 2T)^½, with T = 10 km / u as in CTDMPLUS."""
    share = _relative_height(height, profiles)
    elevated = flow.sigma_v * x / flow.speed / np.sqrt(1 + x / (2 * _LATERAL_LENGTH))
    within = common.lateral_spread(x, flow, height, profiles.rural_depth)
    return floats((1 - share) * within + share * elevated)


def stable_plume(air: Air, release: Release) -> Plume:
    profiles = Profiles(air)
    start = downwashed_height(release, np.maximum(profiles.speed.at(release.height), LEAST_SPEED))
    return partial(_parts, profiles, release, start, *_final_rise(air, release, profiles, start))


def _parts(
    profiles: Profiles, release: Release, start: Array, final: Array, speed: Array, x: Array
) -> list[Part]:
    gradual = common.bent_over_rise(x, *fluxes(release, profiles.air.temperature), speed)
    rise = np.minimum(gradual, final)
    height, induced = start + rise, common.spread_by_rise(rise)

    def spread_in(place: Heights | Layer) -> tuple[Flow, Array]:
        flow = Flow.within(profiles, place)
        frequency = np.sqrt(np.abs(profiles.buoyancy.mean_in(place))) * (1 - profiles.city_presence)
        ambient = vertical_spread(x, flow, height, frequency, profiles)
        return flow, in_quadrature(ambient, induced, release.sigma_z0)

    first_sigma_z = spread_in(Heights(height, len(height)))[1]
    # Over open country a plume above the boundary layer is cut off from the air beneath it.
    detached = _relative_height(height, profiles) * (1 - profiles.city_presence)
    layer = common.layer_below(height, first_sigma_z * (1 - detached))
    yielding = np.maximum(profiles.depth, height + common.EDGE * first_sigma_z)
    # A city's lid does not yield. The blend is of 1/depth, to which a mixed plume is proportional.
    lid = yielding / (
        1 + _under_city_lid(start + final, profiles) * (yielding / profiles.depth - 1)
    )
    flow, sigma_z = spread_in(layer)
    ambient = _lateral_spread(x, flow, height, profiles)
    part = Part(
        rows=np.arange(len(start)),
        sigma_y=in_quadrature(ambient, induced, release.sigma_y0),
        sigma_z=sigma_z,
        height=height,
        speed=flow.speed,
        lid=lid,
        veer=profiles.veer.at(start + final / 2),
    )
    return common.with_meander(part, x, flow)
