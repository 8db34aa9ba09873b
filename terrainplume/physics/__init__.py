"""The papers' formulas, as plain NumPy functions in SI units."""

from terrainplume.physics.kao import plume_concentration, puff_concentration
from terrainplume.physics.schemes.briggs import briggs_sigmas
from terrainplume.physics.schemes.pasquill_gifford import pasquill_gifford_sigmas

__all__ = [
    "briggs_sigmas",
    "pasquill_gifford_sigmas",
    "plume_concentration",
    "puff_concentration",
]
