"""The papers' formulas, as plain NumPy functions in SI units."""

from terrainplume.physics.kao import plume_concentration, puff_concentration
from terrainplume.physics.schemes.briggs import briggs_sigmas
from terrainplume.physics.schemes.chaudhry_meroney import (
    chaudhry_meroney_exponent,
    chaudhry_meroney_mean_height,
    chaudhry_meroney_speed,
)
from terrainplume.physics.schemes.kao_1968 import (
    kao_1968_centre,
    kao_1968_covariance,
    kao_1968_sigma_y,
    kao_1968_sigma_z,
    principal_axes,
)
from terrainplume.physics.schemes.matsuoka import (
    matsuoka_correlation,
    matsuoka_diffusivity,
    matsuoka_eddy_lifetime,
    matsuoka_large_time,
    matsuoka_puff_sigmas,
    matsuoka_sigma,
)
from terrainplume.physics.schemes.pasquill_gifford import pasquill_gifford_sigmas
from terrainplume.physics.schemes.sakagami import sakagami_distance, sakagami_plume, sakagami_puff
from terrainplume.physics.taylor import taylor_sigma
from terrainplume.physics.vertical import bessel_profile, stretched_profile

__all__ = [
    "bessel_profile",
    "briggs_sigmas",
    "chaudhry_meroney_exponent",
    "chaudhry_meroney_mean_height",
    "chaudhry_meroney_speed",
    "kao_1968_centre",
    "kao_1968_covariance",
    "kao_1968_sigma_y",
    "kao_1968_sigma_z",
    "matsuoka_correlation",
    "matsuoka_diffusivity",
    "matsuoka_eddy_lifetime",
    "matsuoka_large_time",
    "matsuoka_puff_sigmas",
    "matsuoka_sigma",
    "pasquill_gifford_sigmas",
    "plume_concentration",
    "principal_axes",
    "puff_concentration",
    "sakagami_distance",
    "sakagami_plume",
    "sakagami_puff",
    "stretched_profile",
    "taylor_sigma",
]
