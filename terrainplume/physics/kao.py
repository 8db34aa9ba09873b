"""Kao (1976), J. Appl. Meteor. 15: a Gaussian plume and puff reflected at the ground h(x, y)."""

import numpy as np

from terrainplume.common.arrays import Array, Values, floats
from terrainplume.common.constants import MINIMUM_DISTANCE

_LEAST_POWER = -700.0


def gaussian(offset: Values, sigma: Values) -> Array:
    """The normal density exp(-offset² / 2σ²) / (√(2π) σ), in 1/m."""
    power = -0.5 * np.square(offset / sigma)
    # NumPy's exp is slow where it underflows.
    bell = np.exp(power, out=np.zeros_like(power), where=~np.less(power, _LEAST_POWER))
    return floats(bell / (np.sqrt(2 * np.pi) * sigma))


def reflected_gaussian(receptor_height: Values, plume_height: Values, sigma_z: Values) -> Array:
    """Vertical density (1/m) of a plume and its image; both heights are above the local ground."""
    direct = gaussian(receptor_height - plume_height, sigma_z)
    is_raised = np.any(receptor_height)  # on the ground, the image gives as much as the plume
    return floats(
        direct + (gaussian(receptor_height + plume_height, sigma_z) if is_raised else direct)
    )


def surviving_fraction(time: Values, half_life: Values) -> Array:
    """What decay leaves after `time`: exp(-ln 2 · t / T½)."""
    return floats(np.exp2(-floats(time) / half_life))


def plume_concentration(
    x: Values,
    y: Values,
    z: Values,
    *,
    emission_rate: Values,
    wind_speed: Values,
    sigma_y: Values,
    sigma_z: Values,
    plume_elevation: Values,
    ground_elevation: Values = 0.0,
    half_life: Values = np.inf,
) -> Array:
    """Concentration from a continuous source (eqs 3 and 6), in the emission's unit of mass per m³.

    C = Q / (2π u σy σz) exp(-y²/2σy²) [exp(-(z-H)²/2σz²) + exp(-(z+H-2h)²/2σz²)] 2^(-x / u T½)

    `x` is downwind and `y` across the wind. `z`, the plume's H and the ground's h share one datum.
    Lengths are in m and times in s. C is 0 underground and for x < 1 m.
    """
    vertical = reflected_gaussian(z - ground_elevation, plume_elevation - ground_elevation, sigma_z)
    decay = surviving_fraction(np.maximum(x, 0.0) / wind_speed, half_life)
    value = emission_rate / wind_speed * gaussian(y, sigma_y) * vertical * decay
    return np.where(np.less(x, MINIMUM_DISTANCE) | np.less(z, ground_elevation), 0.0, value)


def puff_concentration(
    x: Values,
    y: Values,
    z: Values,
    time: Values,
    *,
    mass: Values,
    wind_speed: Values,
    sigma_x: Values,
    sigma_y: Values,
    sigma_z: Values,
    plume_elevation: Values,
    ground_elevation: Values = 0.0,
    half_life: Values = np.inf,
) -> Array:
    """Concentration `time` seconds after an instantaneous release (eq 2), centred at x = u t.

    The other arguments are those of `plume_concentration`.
    """
    vertical = reflected_gaussian(z - ground_elevation, plume_elevation - ground_elevation, sigma_z)
    horizontal = gaussian(x - wind_speed * time, sigma_x) * gaussian(y, sigma_y)
    value = mass * horizontal * vertical * surviving_fraction(time, half_life)
    return np.where(np.less(z, ground_elevation), 0.0, value)
