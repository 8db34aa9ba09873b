"""The undisturbed air round a wake, as each family of schemes describes it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from terrainplume.atmosphere.air import Air
from terrainplume.atmosphere.profiles import HEIGHTS, Profiles, VerticalProfile
from terrainplume.common.arrays import Array, floats
from terrainplume.common.constants import GRAVITY, NEUTRAL
from terrainplume.physics.schemes import briggs
from terrainplume.physics.schemes.base import class_stratification
from terrainplume.physics.schemes.by_class import class_sigmas
from terrainplume.physics.schemes.pasquill_gifford import pasquill_gifford_sigmas
from terrainplume.physics.schemes.similarity import common, stable, with_pinned_scales

SCHEMES = ("pasquill-gifford", "briggs", "similarity")
"""These are the schemes that can be used with buildings."""


@dataclass(frozen=True, kw_only=True)
class Ambient:
    """Each array has a row for each case, in SI units."""

    speed: VerticalProfile
    gradient: VerticalProfile
    """The gradient of potential temperature."""
    temperature: Array
    lateral_intensity: Array
    vertical_intensity: Array
    lid: Array
    """The height of the reflecting lid, which is infinite in stable air."""
    sigmas: Callable[[Array, Array], tuple[Array, Array]]
    """This gives σy and σz of a plume with no building, from its distance and its height."""


def similarity_ambient(profiles: Profiles, top: Array) -> Ambient:
    """Average the air from the ground to `top`, or to the lid of convective air if that is lower.

    σy and the stable σz are those of `similarity`. In convective air,
    σz² = ((0.6 + 0.4 q) σw t)² + (0.5 (1 - q) (u* t)²/|L|)², with q = min(10 z/zi, 1).
    """
    air, depth, convection = profiles.air, profiles.depth, profiles.convection
    lid = np.where(convection > 0, depth, np.inf)
    flow = common.Flow.over(profiles, 0.0, np.minimum(top, lid))
    frequency = np.sqrt(np.abs(profiles.buoyancy.mean(0.0, np.minimum(top, lid))))
    frequency *= 1 - profiles.city_presence

    def sigmas(x: Array, z: Array) -> tuple[Array, Array]:
        time, aloft = x / flow.speed, np.minimum(10 * z / depth, 1.0)
        surface = 0.5 * (1 - aloft) * (profiles.friction_velocity * time) ** 2
        surface = surface / profiles.obukhov_length
        convective = np.sqrt(((0.6 + 0.4 * aloft) * flow.sigma_w * time) ** 2 + surface**2)
        mechanical = stable.vertical_spread(x, flow, z, frequency, profiles)
        # Convective eddies keep their size above 51 m, where 78 × 0.46 m / z is 0.7.
        height = z - convection * np.maximum(z - 51.26, 0.0)
        sigma_y = common.lateral_spread(x, flow, height, profiles.rural_depth)
        return sigma_y, mechanical + convection * (convective - mechanical)

    return Ambient(
        speed=profiles.speed,
        gradient=VerticalProfile(profiles.buoyancy.values * air.temperature / GRAVITY),
        temperature=air.temperature,
        lateral_intensity=flow.sigma_v / flow.speed,
        vertical_intensity=flow.sigma_w / flow.speed,
        lid=lid,
        sigmas=sigmas,
    )


def class_ambient(air: Air, uses_briggs: bool) -> Ambient:
    """Take the class's own curves, and the leading coefficients of Briggs's, as ISC-PRIME does."""
    curves = partial(briggs.briggs_sigmas, urban=air.urban)

    def sigmas(x: Array, z: Array) -> tuple[Array, Array]:
        return class_sigmas(curves if uses_briggs else pasquill_gifford_sigmas, x, air.stability)

    speed, buoyancy = class_stratification(HEIGHTS[None], air)
    lateral, vertical = floats(briggs.leading_coefficients(air.urban)).T[:, air.stability]
    return Ambient(
        speed=VerticalProfile(speed),
        gradient=VerticalProfile(buoyancy * air.temperature / GRAVITY),
        temperature=air.temperature,
        lateral_intensity=lateral,
        vertical_intensity=vertical,
        lid=np.where(air.stability > NEUTRAL, np.inf, air.mixing_height),
        sigmas=sigmas,
    )


def ambient_of(scheme: str, air: Air, top: Array) -> Ambient:
    if scheme == "similarity":
        return similarity_ambient(Profiles(with_pinned_scales(air)), top)
    return class_ambient(air, uses_briggs=air.urban or scheme == "briggs")


def veer_at(scheme: str, air: Air, height: Array) -> Array:
    """Return the radians clockwise from the reported wind to the one at a height."""
    return Profiles(air).veer.at(height) if scheme == "similarity" else np.zeros_like(height)
