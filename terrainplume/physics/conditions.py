"""What a dispersion scheme is given: the air, and what is released into it.

Every array has a row for each case (a source in an hour) and one column, so that it broadcasts
against distances, which run along the columns.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Self

from terrainplume.arrays import Array


@dataclass(frozen=True)
class Rows:
    def take(self, rows: Array) -> Self:
        """The same, for some of the cases."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return replace(self, **{k: v[rows] for k, v in values.items() if hasattr(v, "shape")})


@dataclass(frozen=True)
class Air(Rows):
    wind_speed: Array
    anemometer_height: Array
    stability: Array
    temperature: Array
    mixing_height: Array
    roughness: Array
    friction_velocity: Array
    obukhov_length: Array
    convective_velocity: Array
    mechanical_height: Array
    """Depth of the layer that the wind's own turbulence mixes."""
    gradient_aloft: Array
    """dθ/dz above the mixed layer."""
    levels: Array
    """Measurements as (case, quantity, level); see `atmosphere.profiles.Measured`."""
    latitude: float = 45.0
    urban: bool = False
    pinned: Mapping[str, float] = field(default_factory=dict)
    """Scheme parameters that the user has fixed."""


@dataclass(frozen=True)
class Release(Rows):
    height: Array
    diameter: Array
    exit_velocity: Array
    exit_temperature: Array
    sigma_y0: Array
    sigma_z0: Array
