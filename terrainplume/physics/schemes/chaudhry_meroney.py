"""Chaudhry and Meroney (1973): Lagrangian similarity for a release near the ground."""

from dataclasses import replace

import numpy as np

from terrainplume.atmosphere.air import Air
from terrainplume.common.arrays import Array, Values, floats, interpolate_rows
from terrainplume.common.constants import LARGEST_SIGMA_Z
from terrainplume.physics.parts import Part, Profile
from terrainplume.physics.release import Release
from terrainplume.physics.schemes import base, pasquill_gifford
from terrainplume.physics.schemes.base import Scheme, in_quadrature, rising_plume
from terrainplume.physics.vertical import MEAN_PER_SIGMA

_KARMAN = 0.35
"""Von Kármán's constant, at the value that goes with Businger's functions."""
_STEPS = np.linspace(0, 1, 241) ** 1.5
_SURFACE_LAYER = 0.1


def _wind_function(z: Values, length: Values) -> Array:
    """ln ζ + 4.7ζ if stable, else -2 atan w - 2 artanh w, w = (1 - 15ζ)^-¼; less a constant."""
    zeta = floats(z) / length
    shortfall = -np.expm1(-0.25 * np.log1p(-15 * np.minimum(zeta, -1e-300)))
    unstable = np.log(shortfall / (2 - shortfall)) - 2 * np.arctan(1 - shortfall)
    return np.where(zeta < 0, unstable, np.log(z) + 4.7 * zeta)


def _heat_function(zeta: Array) -> Array:
    """φh = 0.74 + 4.7ζ if stable, else 0.74 (1 - 9ζ)^-½."""
    return floats(0.74 / np.sqrt(1 - 9 * np.minimum(zeta, 0)) + 4.7 * np.maximum(zeta, 0))


def chaudhry_meroney_speed(
    mean_height: Values, friction_velocity: Values, obukhov_length: Values, roughness: Values
) -> Array:
    """The plume's speed, u(Z̄) = (u*/κ) [f(Z̄/L) - f(z0/L)] (eq 24), in m/s."""
    rise = _wind_function(mean_height, obukhov_length) - _wind_function(roughness, obukhov_length)
    return floats(friction_velocity / _KARMAN * rise)


def chaudhry_meroney_exponent(mean_height: Values, obukhov_length: Values) -> Array:
    """a = 1 + d ln φh / d ln ζ (eq 15): 1 in neutral air, toward 2 if stable and ½ if unstable."""
    zeta = floats(mean_height) / obukhov_length
    stable, unstable = np.maximum(zeta, 0), np.minimum(zeta, 0)
    return floats(1 + 4.7 * stable / (0.74 + 4.7 * stable) + 4.5 * unstable / (1 - 9 * unstable))


def _mean_heights(x: Array, length: Array, roughness: Array) -> Array:
    """Integrate eq 25 for Z̄ (m), with a row for each case and a column for each distance."""
    span = np.log(LARGEST_SIGMA_Z * MEAN_PER_SIGMA / roughness)
    edges, middles = _STEPS * span, (_STEPS[1:] + _STEPS[:-1]) / 2 * span
    z = roughness * np.exp(middles)
    slope = chaudhry_meroney_speed(z, 1.0, length, roughness) * _heat_function(z / length) / _KARMAN
    reached = np.log(np.cumsum(slope * z * np.diff(edges), axis=1))
    wanted = np.log(np.maximum(x, 1e-300))
    return floats(roughness * np.exp(interpolate_rows(wanted, reached, edges[:, 1:])))


def chaudhry_meroney_mean_height(x: Values, obukhov_length: float, roughness: float) -> Array:
    """The mean height Z̄ (m) at `x` m downwind. L is infinite in neutral air.

    x = κ⁻² ∫ from z0 to Z̄ of [f(z/L) - f(z0/L)] φh(z/L) dz, with κ = 0.35 (eq 25).
    """
    case = floats([[obukhov_length]]), floats([[roughness]])
    return _mean_heights(floats(x).reshape(1, -1), *case).reshape(np.shape(x))


def plume(x: Array, air: Air, release: Release) -> list[Part]:
    """The paper has no σy, so Pasquill and Gifford's is used."""
    part, ones = rising_plume(x, air, release), np.ones_like(air.roughness)
    length = ones * (air.pinned.get("obukhov_length") or air.obukhov_length)
    friction = air.pinned.get("friction_velocity") or air.friction_velocity
    mean = _mean_heights(x, length, air.roughness)
    sigma_z = in_quadrature(mean / MEAN_PER_SIGMA, part.sigma_z, release.sigma_z0)
    carried_at = np.maximum(sigma_z * MEAN_PER_SIGMA, part.height)
    part = replace(
        part,
        sigma_y=pasquill_gifford.plume(x, air, release)[0].sigma_y,
        sigma_z=sigma_z,
        speed=chaudhry_meroney_speed(carried_at, friction, length, air.roughness),
        profile=Profile.STRETCHED,
        exponent=chaudhry_meroney_exponent(mean, length),
    )
    return [part]


def cautions(air: Air, release: Release) -> list[str]:
    height = rising_plume(np.ones((1, 1)), air, release).height
    text = (
        "the plume is above the surface layer {}, and the theory is for a release near the ground"
    )
    return base.caution_where(height > np.minimum(_SURFACE_LAYER * air.mixing_height, 50.0), text)


SCHEME = Scheme(
    plume,
    base.SURFACE_SCALES,
    valid_to=2000.0,
    cautions=cautions,
    needs_turbulence=True,
)
