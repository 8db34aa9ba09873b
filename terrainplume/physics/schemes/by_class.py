"""A plume whose σ is a curve for each stability class."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from terrainplume.atmosphere.air import Air
from terrainplume.common.arrays import Array, rows_of
from terrainplume.physics.parts import Part
from terrainplume.physics.release import Release
from terrainplume.physics.schemes.base import in_quadrature, rising_plume

Curves: TypeAlias = Callable[[Array, int], tuple[Array, Array]]
_SEARCHED = np.geomspace(1e-3, 1e6, 2000)


def _sigma(curves: Curves, axis: int, x: Array, stability: Array, initial: Array) -> Array:
    """Give σy (axis 0) or σz (axis 1) in m. An `initial` σ sets a virtual source upwind."""
    sigmas = np.empty((len(stability), x.shape[1]))
    for index in map(int, np.unique(stability)):
        for start in np.unique(initial[stability == index]):
            upwind, rows = 0.0, ((stability == index) & (initial == start)).ravel()
            if start > 0:
                curve = np.maximum.accumulate(curves(_SEARCHED, index)[axis])
                upwind = float(np.interp(start, curve, _SEARCHED))
            # Some curves level off below a large initial σ.
            sigmas[rows] = np.maximum(curves(rows_of(x, rows) + upwind, index)[axis], start)
    return sigmas


def class_plume(curves: Curves, x: Array, air: Air, release: Release) -> list[Part]:
    part = rising_plume(x, air, release)
    sigma_y = _sigma(curves, 0, x, air.stability, release.sigma_y0)
    sigma_z = _sigma(curves, 1, x, air.stability, release.sigma_z0)
    sigma_y, sigma_z = in_quadrature(sigma_y, part.sigma_y), in_quadrature(sigma_z, part.sigma_z)
    return [replace(part, sigma_y=sigma_y, sigma_z=sigma_z)]
