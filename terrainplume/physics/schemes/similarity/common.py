"""What stable and convective plumes share: their effective wind, their width, and meander."""

from dataclasses import dataclass, replace

import numpy as np

from terrainplume.atmosphere.profiles import LEAST_SPEED, Heights, Layer, Profiles
from terrainplume.common.arrays import Array, Values, floats
from terrainplume.physics.parts import Part
from terrainplume.physics.release import Release

EDGE = 2.15
"""The plume's edge, where it has a tenth of its peak, in σ."""
_COHERENT_EDGE = 4.8
"""At this many σy the plume has 10⁻⁵ of its peak, well under what meander adds."""
_LOWEST_LAYER = 5.0
_ENTRAINMENT = 0.6
_PRAIRIE_GRASS_HEIGHT = 0.46
_MEANDER_TIME_SCALE = 24 * 3600.0


@dataclass(frozen=True)
class Flow:
    """The effective wind speed, σv and σw (m/s): their means over a layer."""

    speed: Array
    sigma_v: Array
    sigma_w: Array

    @classmethod
    def within(cls, profiles: Profiles, place: Heights | Layer) -> "Flow":
        pinned = profiles.air.pinned
        speed = np.maximum(profiles.speed.mean_in(place), LEAST_SPEED)
        least = 0.05 * speed
        sigma_v = pinned.get("sigma_v") or np.maximum(profiles.sigma_v.mean_in(place), least)
        sigma_w = pinned.get("sigma_w") or profiles.sigma_w.mean_in(place)
        return cls(speed, floats(sigma_v), floats(sigma_w))

    @classmethod
    def over(cls, profiles: Profiles, bottom: Values, top: Values) -> "Flow":
        return cls.within(profiles, Heights.of_layer(bottom, top, len(profiles.depth)))


def layer_below(centre: Array, sigma_z: Array) -> Layer:
    """The layer through which a plume spreads down. Its top is at least 5 m up."""
    top = np.maximum(centre, _LOWEST_LAYER)
    return Heights.of_layer(centre - EDGE * sigma_z - (top - centre), top, len(top))


def bent_over_rise(x: Values, buoyancy: Array, momentum: Array, speed: Array) -> Array:
    """Δh = (3 Fm x / β²u² + 3 Fb x² / 2β²u³)^⅓, with β = 0.6."""
    flux = momentum + buoyancy * x / (2 * speed)
    return floats(np.cbrt(3 * x * flux / (_ENTRAINMENT * speed) ** 2))


def neutral_rise(buoyancy: Array, speed: Array, friction_velocity: Array, start: Array) -> Array:
    """Shear breaks a plume up at Δh = 1.2 Ln^0.6 (h + 1.2 Ln)^0.4, with Ln = Fb / u u*²."""
    length = buoyancy / (speed * friction_velocity**2)
    return floats(1.2 * length**0.6 * (start + 1.2 * length) ** 0.4)


def jet_rise(release: Release, speed: Array) -> Array:
    """Δh = 3 d v / u."""
    return floats(3 * release.diameter * release.upward_velocity / speed)


def equilibrium_rise(buoyancy: Array, speed: Array, headroom: Array, inversion: Array) -> Array:
    """Δh = (2.6³ Fb / u N² + (⅔ (zi - h))³)^⅓, into an `inversion` of N² (1/s²) above the lid."""
    return floats(np.cbrt(2.6**3 * buoyancy / (speed * inversion) + (2 / 3 * headroom) ** 3))


def penetrated_rise(equilibrium: Array, headroom: Array) -> Array:
    """The rise (m) of what pierces the lid: to the middle of the plume's part that is above it."""
    return floats(np.maximum(headroom / 2 + 0.75 * equilibrium, equilibrium))


def spread_by_rise(rise: Array) -> Array:
    return floats(0.4 * rise / np.sqrt(2))


def lateral_spread(x: Array, flow: Flow, height: Array, depth: Array) -> Array:
    """σy = σv t / (1 + 78 (0.46 m / h) σv t / zi)^0.3."""
    free = flow.sigma_v * x / flow.speed
    nearness = _PRAIRIE_GRASS_HEIGHT / np.maximum(height, _PRAIRIE_GRASS_HEIGHT)
    return floats(free / (1 + 78 * nearness * free / depth) ** 0.3)


def with_meander(part: Part, x: Array, flow: Flow) -> list[Part]:
    """Split a part in two: the wind's random share of energy goes in all directions."""
    coherent = np.maximum(1 - 2 * (flow.sigma_v / flow.speed) ** 2, 0.0)
    coherent = coherent * np.exp(-x / (flow.speed * _MEANDER_TIME_SCALE))
    return [
        replace(part, weight=part.weight * coherent, edge=_COHERENT_EDGE),
        replace(part, weight=part.weight * (1 - coherent), radial=True),
    ]
