"""What a dispersion scheme gives back: a plume as a weighted sum of parts."""

from dataclasses import dataclass
from enum import IntEnum

from terrainplume.arrays import Array, Values


class Profile(IntEnum):
    """The shape of a part in the vertical; see `physics.vertical`."""

    GAUSSIAN = 0
    BESSEL = 1
    STRETCHED = 2


@dataclass(frozen=True)
class Part:
    """One part of the plumes of the cases in `rows`.

    Each quantity has a row for each of those cases, and either a column for each distance or a
    single column if it does not change with distance.
    """

    rows: Array
    sigma_y: Array
    sigma_z: Array
    """Vertical size: σz, or what stands for it in a profile that is not Gaussian."""
    height: Array
    """Of the centre, above the source's base."""
    speed: Array
    lid: Array
    """Height of the reflecting lid above the source's base; infinite where there is none."""
    weight: Values = 1.0
    """Share of the emission."""
    travel_time: Array | None = None
    """Given only where it is not distance over speed."""
    profile: Profile = Profile.GAUSSIAN
    exponent: Values = 2.0
    """Of a stretched-exponential profile."""
    shear: float = 0.0
    """Matsuoka's λ."""
    radial: bool = False
    """Spread evenly over all directions instead of blown downwind."""
    veer: Values = 0.0
    """Radians clockwise from the reported wind to the wind that carries this part."""
