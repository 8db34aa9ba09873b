"""What every dispersion scheme has, and the wind, rise and lid that most of them share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from terrainplume.atmosphere.air import Air
from terrainplume.common.arrays import Array
from terrainplume.common.constants import GRAVITY, NEUTRAL
from terrainplume.physics import terrain
from terrainplume.physics.parts import Part, Puff
from terrainplume.physics.release import Release
from terrainplume.physics.rise import CLASS_GRADIENT, briggs_rise, induced_spread
from terrainplume.physics.wind import wind_at_height


def class_wind(height: Array, air: Air) -> Array:
    return wind_at_height(height, air.wind_speed, air.stability, air.anemometer_height, air.urban)


def class_stratification(z: Array, air: Air) -> tuple[Array, Array]:
    """The wind speed (m/s) and N² (1/s²) at heights `z` (m), from the stability class."""
    speed = class_wind(z, air)
    return speed, GRAVITY * CLASS_GRADIENT[air.stability] / air.temperature * np.ones_like(speed)


def rising_plume(x: Array, air: Air, release: Release) -> Part:
    """A plume with ISC3's wind, rise and lid, and only the spread that its own rise induces.

    Stable classes have no lid. In the others, a plume that rises through it is lost to the ground.
    """
    speed = class_wind(release.height, air)
    rise = briggs_rise(x, release, speed, air.stability, air.temperature)
    lid = np.where(air.stability > NEUTRAL, np.inf, air.mixing_height)
    spread = induced_spread(rise.reached)
    return Part(
        rows=np.arange(len(speed)),
        sigma_y=spread,
        sigma_z=spread,
        height=rise.height,
        speed=speed,
        lid=lid,
        weight=np.where(rise.height > lid, 0.0, 1.0),
        above_lid=np.where(rise.height > lid, 1.0, 0.0),
    )


def in_quadrature(*sigmas: Array) -> Array:
    return np.asarray(np.sqrt(reduce(np.add, map(np.square, sigmas))))


def widened(part: Part, release: Release, sigma_y: Array, sigma_z: Array) -> Part:
    """Add the air's σy and σz (m), and the source's own size, to those of a `rising_plume`."""
    return replace(
        part,
        sigma_y=in_quadrature(sigma_y, part.sigma_y, release.sigma_y0),
        sigma_z=in_quadrature(sigma_z, part.sigma_z, release.sigma_z0),
    )


def caution_where(outside: Array, text: str) -> list[str]:
    """Give the text if any case is `outside` a scheme's range. `{}` becomes their share."""
    share = f" in {outside.mean():.0%} of the hours" if not outside.all() else ""
    return [text.replace(" {}", share)] if outside.any() else []


@dataclass(frozen=True)
class Parameter:
    """A quantity that the user can pin, and the values that make sense for it."""

    unit: str
    lowest: float
    highest: float
    least_size: float = 0.0


VELOCITY_SIGMAS = dict.fromkeys(["sigma_v", "sigma_w"], Parameter("m/s", 1e-3, 20))
SURFACE_SCALES = {
    "friction_velocity": Parameter("m/s", 1e-3, 5),
    "obukhov_length": Parameter("m", -1e30, 1e30, least_size=0.1),
}


Plume = Callable[[Array], list[Part]]
"""It gives some cases' parts at distances (m), which have one row for all or one for each."""


@dataclass(frozen=True)
class Scheme:
    plume: Callable[[Array, Air, Release], list[Part]]
    """Gives the parts of each case's plume, at distances (m) as a `Plume` takes them."""
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    stratification: Callable[[Array, Air], tuple[Array, Array]] = class_stratification
    valid_to: float = 50_000.0
    """The distance (m) beyond which the scheme is extrapolated."""
    cautions: Callable[[Air, Release], list[str]] = lambda air, release: []
    """Describes the other ways in which the cases lie outside the scheme's range."""
    needs_turbulence: bool = False
    meanders: bool = False
    """Whether every plume has a radial part."""
    puff: Callable[[Array, Air, Release], Puff] | None = None
    """Gives one case's puff at a row of ages (s). Without it, a puff has the plume's σ."""
    puffs_wander: bool = False
    """Whether `puff` leaves out the wander of the centre, which a dose must include."""
    prepare: Callable[[Air, Release], Plume] | None = None
    """If given, it is `plume` with all that does not depend on the distance worked out first."""

    def plume_of(self, air: Air, release: Release) -> Plume:
        return self.prepare(air, release) if self.prepare else lambda x: self.plume(x, air, release)

    def with_plume(self, prepare: Callable[[Air, Release], Plume]) -> "Scheme":
        return replace(self, plume=lambda x, *case: prepare(*case)(x), prepare=prepare)

    def dividing_heights(self, air: Air) -> Array:
        """The dividing streamline's height (m) for each case and each of `HILL_HEIGHTS`."""
        return terrain.dividing_streamline(*self.stratification(terrain.HILL_HEIGHTS[None], air))
