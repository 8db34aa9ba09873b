"""The Pasquill-Gifford curves, as fitted in the ISC3 user's guide, vol. II."""

from math import inf

import numpy as np

from terrainplume.atmosphere.air import Air
from terrainplume.common.arrays import Array, Values, floats
from terrainplume.common.constants import LARGEST_SIGMA_Z
from terrainplume.physics.parts import Part
from terrainplume.physics.release import Release
from terrainplume.physics.schemes import briggs
from terrainplume.physics.schemes.base import Scheme
from terrainplume.physics.schemes.by_class import class_plume

# c and d of the plume's half-angle in degrees, c - d ln X, with X in km.
_ANGLES = (
    (24.1670, 2.5334),
    (18.3330, 1.8096),
    (12.5000, 1.0857),
    (8.3330, 0.72382),
    (6.2500, 0.54287),
    (4.1667, 0.36191),
)
# Pieces of σz = a X^b: the X at which each ends, a, and b.
# fmt: off
_PIECES = (
    ((0.10, 122.800, 0.94470), (0.15, 158.080, 1.05420), (0.20, 170.220, 1.09320),
     (0.25, 179.520, 1.12620), (0.30, 217.410, 1.26440), (0.40, 258.890, 1.40940),
     (0.50, 346.750, 1.72830), (inf, 453.850, 2.11660)),
    ((0.20, 90.673, 0.93198), (0.40, 98.483, 0.98332), (inf, 109.300, 1.09710)),
    ((inf, 61.141, 0.91465),),
    ((0.30, 34.459, 0.86974), (1, 32.093, 0.81066), (3, 32.093, 0.64403),
     (10, 33.504, 0.60486), (30, 36.650, 0.56589), (inf, 44.053, 0.51179)),
    ((0.10, 24.260, 0.83660), (0.30, 23.331, 0.81956), (1, 21.628, 0.75660),
     (2, 21.628, 0.63077), (4, 22.534, 0.57154), (10, 24.703, 0.50527),
     (20, 26.970, 0.46713), (40, 35.420, 0.37615), (inf, 47.618, 0.29592)),
    ((0.20, 15.209, 0.81558), (0.70, 14.457, 0.78407), (1, 13.953, 0.68465),
     (2, 13.953, 0.63227), (3, 14.823, 0.54503), (7, 16.187, 0.46490),
     (15, 17.836, 0.41507), (30, 22.651, 0.32681), (60, 27.074, 0.27436),
     (inf, 34.219, 0.21716)),
)
# fmt: on


def pasquill_gifford_sigmas(x: Values, stability: int) -> tuple[Array, Array]:
    """Rural σy and σz (m) at `x` m downwind, for `stability` 0 (class A) to 5 (F).

    With X in km, σy = 465.11628 X tan(c - d ln X), and σz = a X^b up to 5,000 m.
    """
    km = floats(x) / 1000
    (c, d), logarithm = np.radians(_ANGLES[stability]), np.log(km)
    sigma_y = 465.11628 * km * np.tan(c - d * logarithm)
    ends, a, b = np.array(_PIECES[stability]).T
    piece = np.searchsorted(ends, km)
    return sigma_y, np.minimum(a[piece] * np.exp(b[piece] * logarithm), LARGEST_SIGMA_Z)


def plume(x: Array, air: Air, release: Release) -> list[Part]:
    if air.urban:
        return briggs.plume(x, air, release)
    return class_plume(pasquill_gifford_sigmas, x, air, release)


SCHEME = Scheme(plume)
