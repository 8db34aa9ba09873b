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


def _virtual_distance(curves: Curves, axis: int, stability: int, initial: float) -> float:
    """Return how far upwind (m) a point has this σy (axis 0) or σz (axis 1) at the source."""
    if initial <= 0:
        return 0.0
    curve = np.maximum.accumulate(curves(_SEARCHED, stability)[axis])
    return float(np.interp(initial, curve, _SEARCHED))


def class_sigmas(
    curves: Curves, x: Array, stability: Array, *initial: Array
) -> tuple[Array, Array]:
    """Give σy and σz in m. Their `initial` values, if given, set virtual sources upwind."""
    sigmas = [np.empty((len(stability), x.shape[1])) for _ in range(2)]
    kinds = np.hstack(np.broadcast_arrays(stability, *(initial or (0.0, 0.0))))
    for index, *starts in set(map(tuple, kinds.tolist())):
        rows = (kinds == (index, *starts)).all(axis=1)
        own, found = rows_of(x, rows), {}
        for axis, start in enumerate(starts):
            upwind = _virtual_distance(curves, axis, int(index), start)
            if upwind not in found:
                found[upwind] = curves(own + upwind if upwind else own, int(index))
            # Some curves level off below a large initial σ.
            sigmas[axis][rows] = np.maximum(found[upwind][axis], start)
    return sigmas[0], sigmas[1]


def class_plume(curves: Curves, x: Array, air: Air, release: Release) -> list[Part]:
    part = rising_plume(x, air, release)
    sigma_y, sigma_z = class_sigmas(curves, x, air.stability, release.sigma_y0, release.sigma_z0)
    sigma_y, sigma_z = in_quadrature(sigma_y, part.sigma_y), in_quadrature(sigma_z, part.sigma_z)
    return [replace(part, sigma_y=sigma_y, sigma_z=sigma_z)]
