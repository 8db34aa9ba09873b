"""The sun's height, and the light that reaches the ground."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from terrainplume.arrays import Array, floats


@dataclass(frozen=True)
class Sun:
    elevation: Array
    """Degrees, in the middle of each hour."""
    is_day: Array
    """Turner's day: from an hour after sunrise to an hour before sunset."""


def sun_in(hours: pd.DatetimeIndex, latitude: float, longitude: float, utc_offset: float) -> Sun:
    from pvlib import solarposition

    def elevation(minutes: float) -> Array:
        times = (hours + pd.Timedelta(minutes=minutes - 60 * utc_offset)).tz_localize("UTC")
        day = times.day_of_year.to_numpy()
        clock_hours = times.hour.to_numpy() + times.minute.to_numpy() / 60
        angle = (
            15 * (clock_hours - 12) + longitude + solarposition.equation_of_time_spencer71(day) / 4
        )
        zenith = solarposition.solar_zenith_analytical(
            np.radians(latitude), np.radians(angle), solarposition.declination_spencer71(day)
        )
        return floats(90 - np.degrees(zenith))

    return Sun(elevation(30), (elevation(-30) > 0) & (elevation(90) > 0))


def solar_radiation(elevation: Array, cloud: Array | float) -> Array:
    """W/m²: (990 sin φ - 30)(1 - 0.75 n^3.4), after Holtslag and van Ulden (1983)."""
    return floats(np.maximum(990 * np.sin(np.radians(elevation)) - 30, 0) * (1 - 0.75 * cloud**3.4))


def cloud_from_radiation(elevation: Array, radiation: Array) -> Array:
    """The inverse of `solar_radiation`; NaN where the sun is too low to tell."""
    clear = np.where(elevation > 15, solar_radiation(elevation, 0.0), np.nan)
    return floats(np.clip((1 - radiation / clear) / 0.75, 0, 1) ** (1 / 3.4))
