"""Wind, turbulence and stratification at every height (Cimorelli et al. 2005, section 3).

Each profile has the shape that similarity theory gives it, drawn through any measurements.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from terrainplume.atmosphere.air import Air, Measured
from terrainplume.atmosphere.city import CITY_GRADIENT, night_layer
from terrainplume.atmosphere.mixing import GRADIENT_ALOFT
from terrainplume.atmosphere.surface import wind_shape
from terrainplume.common.arrays import Array, Values, floats, integral_along_rows, where_known
from terrainplume.common.constants import DRY_ADIABATIC_LAPSE, GRAVITY, VON_KARMAN

_FINEST, _GROWTH = 0.5, 0.115
HEIGHTS = _FINEST * np.expm1(_GROWTH * np.arange(84))
"""Heights (m) from the ground to 7 km, each about 12% above the last."""
LEAST_SIGMA_V, LEAST_SIGMA_W, LEAST_GRADIENT = 0.2, 0.02, 0.002
LEAST_SPEED = LEAST_SIGMA_V * np.sqrt(2)
_SIGMA_V_ALOFT = 0.5
_SURFACE_INVERSION = 100.0


class Heights:
    """Heights (m) with a row for each case, placed among `HEIGHTS` once for all profiles."""

    def __init__(self, z: Values, cases: int) -> None:
        self.z = z = np.clip(z, 0, HEIGHTS[-1] - 1)
        level = (np.log(1 + z / _FINEST) / _GROWTH).astype(np.intp)
        self.index = level + len(HEIGHTS) * np.arange(cases)[:, None]
        self.rest = z - HEIGHTS.take(level)

    @classmethod
    def of_layer(cls, bottom: Values, top: Values, cases: int) -> "Layer":
        bottom = np.clip(bottom, 0, HEIGHTS[-2])
        return cls(bottom, cases), cls(np.maximum(top, bottom + 0.01), cases)


Layer = tuple[Heights, Heights]


class VerticalProfile:
    """A quantity at `HEIGHTS`, with a row for each case. It is linear between those heights."""

    def __init__(self, values: Array) -> None:
        self.values = values

    @cached_property
    def _integral(self) -> Array:
        return integral_along_rows(self.values, HEIGHTS)

    @cached_property
    def _slope(self) -> Array:
        return floats(np.diff(self.values, append=0) / np.diff(HEIGHTS, append=np.inf))

    def _integral_to(self, z: Heights) -> Array:
        mean = self.values.take(z.index) + self._slope.take(z.index) * z.rest / 2
        return floats(self._integral.take(z.index) + mean * z.rest)

    def at(self, z: Values | Heights) -> Array:
        z = z if isinstance(z, Heights) else Heights(z, len(self.values))
        return floats(self.values.take(z.index) + self._slope.take(z.index) * z.rest)

    def mean_in(self, place: Heights | Layer) -> Array:
        """Return the mean over a layer, or the value at some heights."""
        if isinstance(place, Heights):
            return self.at(place)
        bottom, top = place
        return floats((self._integral_to(top) - self._integral_to(bottom)) / (top.z - bottom.z))

    def mean(self, bottom: Values, top: Values) -> Array:
        return self.mean_in(Heights.of_layer(bottom, top, len(self.values)))


def _packed(heights: Array, values: Array) -> tuple[Array, Array]:
    """Move each row's measured levels to its start, and pad it with NaN."""
    absent = np.isnan(heights + values)
    order = np.argsort(absent, axis=1, kind="stable")[:, : (~absent).sum(axis=1).max(initial=0)]
    packed = np.take_along_axis(np.where(absent, np.nan, [heights, values]), order[None], axis=2)
    return packed[0], packed[1]


def _interpolated(heights: Array, values: Array) -> Array:
    """Interpolate packed measurements to `HEIGHTS`, holding the outermost ones constant."""
    joined = values[:, :1] + np.zeros_like(HEIGHTS)
    for upper in range(1, heights.shape[1]):
        low, high = heights[:, [upper - 1]], heights[:, [upper]]
        share = np.clip((HEIGHTS - low) / np.maximum(high - low, 1e-3), 0, 1)
        joined = joined + np.nan_to_num(share * (values[:, [upper]] - values[:, [upper - 1]]))
    return floats(joined)


def _fitted(theory: Callable[[Array], Array], heights: Array, values: Array) -> Array:
    """Scale a theoretical profile so that it passes through each measurement."""
    heights, values = _packed(heights, values)
    shape = theory(HEIGHTS[None])
    if not heights.size:
        return shape
    expected = theory(heights) + 0 * heights
    scale = _interpolated(heights, values) / _interpolated(heights, expected)
    return floats(shape * where_known(scale, 1.0))


def _convective_variance_v(z: Array, depth: Values, velocity: Array) -> Array:
    """σv² = 0.35 w*² in a convective layer, and at most (0.5 m/s)² from 1.2 times its depth."""
    mixed, fading = 0.35 * velocity**2, np.clip((z / depth - 1) / 0.2, 0, 1)
    return floats(mixed + (np.minimum(mixed, _SIGMA_V_ALOFT**2) - mixed) * fading)


def _convective_variance_w(z: Array, depth: Values, velocity: Array) -> Array:
    """σw² = min(1.6 (z/zi)^⅔, 0.35) w*² in a convective layer, and fades above it."""
    fading = np.exp(-6 * np.maximum(z / depth - 1, 0))
    return floats(np.minimum(1.6 * np.cbrt(z / depth) ** 2, 0.35) * fading * velocity**2)


class Profiles:
    """In `urban` air, all but the wind include the city's night layer."""

    def __init__(self, air: Air) -> None:
        self.air = air
        heated = air.obukhov_length < 0
        depth = np.maximum(np.where(heated, air.mixing_height, air.mechanical_height), 1.0)
        self.rural_depth = depth
        self.convection = np.clip(-depth / air.obukhov_length, 0, 1)
        """It is 0 in stable and neutral air, and rises to 1 where the layer is as deep as -L."""
        self.city = city = night_layer(air, self.convection) if air.urban else None
        self.city_presence = city.presence if city else np.zeros_like(depth)
        self.depth = depth + city.presence * np.maximum(city.depth - depth, 0) if city else depth
        self.friction_velocity = (city or air).friction_velocity
        self.obukhov_length = (city or air).obukhov_length

    def _with_city(self, sigma: Array, variance: Callable[[Array, float, Array], Array]) -> Array:
        if not (city := self.city):
            return sigma
        added = variance(HEIGHTS[None], city.depth, city.convective_velocity)
        return floats(np.sqrt(sigma**2 + city.presence * added))

    def _measured(self, quantity: Measured) -> tuple[Array, Array]:
        return self.air.levels[:, Measured.HEIGHT], self.air.levels[:, quantity]

    @cached_property
    def speed(self) -> VerticalProfile:
        air = self.air

        def theory(z: Array) -> Array:
            top = np.maximum(self.rural_depth, 7 * air.roughness)
            return wind_shape(np.minimum(z, top), air.roughness, air.obukhov_length)

        scaled = theory(HEIGHTS[None]) * air.wind_speed / theory(air.anemometer_height)
        heights, speeds = self._measured(Measured.WIND_SPEED)
        known = ~np.isnan(heights + speeds).all(axis=1, keepdims=True)
        speed = np.where(known, _fitted(theory, heights, speeds), scaled) if known.any() else scaled
        return VerticalProfile(np.maximum(speed, 0.01))

    @cached_property
    def veer(self) -> VerticalProfile:
        """The angle from the reported wind to the wind at each height, in radians clockwise."""
        heights, directions = self._measured(Measured.WIND_FROM)
        heights, turns = _packed(heights, (directions - self.air.wind_from + 180) % 360 - 180)
        if not heights.size:
            return VerticalProfile(np.zeros((len(heights), len(HEIGHTS))))
        degrees = _interpolated(heights, np.unwrap(turns, period=360))
        return VerticalProfile(np.radians(np.nan_to_num(degrees)))

    @cached_property
    def sigma_v(self) -> VerticalProfile:
        air = self.air

        def theory(z: Array) -> Array:
            ground = 3.6 * air.friction_velocity**2
            aloft = np.minimum(ground, _SIGMA_V_ALOFT**2)
            share = np.minimum(z / np.maximum(air.mechanical_height, 1), 1)
            mechanical = ground + (aloft - ground) * share
            convective = _convective_variance_v(z, self.rural_depth, air.convective_velocity)
            return floats(np.sqrt(mechanical + convective))

        sigma = np.maximum(_fitted(theory, *self._measured(Measured.SIGMA_V)), LEAST_SIGMA_V)
        return VerticalProfile(self._with_city(sigma, _convective_variance_v))

    @cached_property
    def sigma_w(self) -> VerticalProfile:
        air, depth = self.air, self.rural_depth
        heights, measured = self._measured(Measured.SIGMA_W)
        above = (heights >= depth) & (measured > 0)
        count = above.sum(axis=1, keepdims=True)
        mean_above = np.where(above, measured, 0).sum(axis=1, keepdims=True) / np.maximum(count, 1)
        residual = np.where(count > 0, mean_above, 0.02 * self.speed.at(depth))

        def theory(z: Array) -> Array:
            share = z / depth
            mechanical = (1.3 * air.friction_velocity) ** 2 * np.maximum(1 - share, 0)
            convective = _convective_variance_w(z, depth, air.convective_velocity)
            aloft = (residual * np.minimum(share, 1)) ** 2
            return floats(np.sqrt(mechanical + aloft + convective))

        sigma = np.maximum(_fitted(theory, heights, measured), LEAST_SIGMA_W)
        return VerticalProfile(self._with_city(sigma, _convective_variance_w))

    def _stable_gradient(self) -> Array:
        air = self.air
        length = np.where(air.obukhov_length > 0, air.obukhov_length, np.inf)
        fading = 0.44 * np.maximum(air.mechanical_height, _SURFACE_INVERSION)

        def shape(z: Array) -> Array:
            low = np.clip(z, 2.0, _SURFACE_INVERSION)
            above = np.exp(-np.clip(z - _SURFACE_INVERSION, 0, 20 * fading) / fading)
            return floats((1 + 5 * low / length) / (VON_KARMAN * low) * above)

        theta_star = air.friction_velocity**2 * air.temperature / (VON_KARMAN * GRAVITY * length)
        gradient = theta_star * shape(HEIGHTS[None])
        heights, temperatures = _packed(*self._measured(Measured.TEMPERATURE))
        if heights.shape[1] > 1:
            slopes = np.diff(temperatures) / np.maximum(np.diff(heights), 0.1)
            measured = slopes + DRY_ADIABATIC_LAPSE
            middles = (heights[:, 1:] + heights[:, :-1]) / 2
            fitted = _fitted(shape, middles, np.maximum(measured, LEAST_GRADIENT))
            gradient = np.where(np.isnan(measured[:, :1]), gradient, fitted)
        return floats(np.maximum(gradient, LEAST_GRADIENT))

    @cached_property
    def buoyancy(self) -> VerticalProfile:
        """The square of the buoyancy frequency, N² = (g/θ) dθ/dz, in 1/s²."""
        air, above = self.air, HEIGHTS - self.rural_depth
        convective = np.select([above <= 0, above <= 500], [0, air.gradient_aloft], GRADIENT_ALOFT)
        gradient = self.convection * convective + (1 - self.convection) * self._stable_gradient()
        if city := self.city:
            mixed = city.presence * (city.depth >= HEIGHTS)
            gradient = gradient + mixed * np.minimum(CITY_GRADIENT - gradient, 0)
        return VerticalProfile(GRAVITY * gradient / air.temperature)
