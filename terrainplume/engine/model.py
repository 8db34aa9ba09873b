"""All that decides a concentration, apart from the place. It holds no file and no CRS."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from terrainplume.atmosphere.air import Air
from terrainplume.atmosphere.hours import Hours, Status
from terrainplume.common.arrays import Array, where_known
from terrainplume.engine.shapes import Shape, joined
from terrainplume.engine.substances import Species, Substances
from terrainplume.physics.downwash import ambient, path
from terrainplume.physics.downwash.plume import beside_buildings
from terrainplume.physics.downwash.rise import Follower
from terrainplume.physics.parts import Part
from terrainplume.physics.release import Release
from terrainplume.physics.schemes import Scheme, scheme_named
from terrainplume.physics.terrain import Treatment

RELEASE_FIELDS = tuple(each.name for each in fields(Release))


@dataclass(frozen=True, kw_only=True)
class Emitter:
    """A source as the engine sees it, in ground metres and SI units."""

    id: str
    shape: Shape
    release: Mapping[str, float]
    rates: Array
    north: float = 0.0
    """The angle from the ground's north to true north, in radians clockwise."""
    hourly_rates: Array | None = None
    """The rates by hour and pollutant, if they change."""
    hourly_release: Mapping[str, Array] = field(default_factory=dict)
    """The fields of the release that change by the hour, with NaN for the usual value."""
    no2_fraction: float = 0.0
    urban: bool = False
    boxes: Array | None = None
    """The building that it sees, by even steps of the direction toward which the wind blows.

    Each row is a height, width, length, along and across, as in `physics.downwash.wake`.
    """


@dataclass(frozen=True)
class Cases:
    """A case is one source in one valid hour in which it emits. They are in order of hour."""

    hour: Array
    source: Array
    release: Array
    """There is a column for each of `RELEASE_FIELDS`."""
    rates: Array

    def take(self, index: Array) -> "Cases":
        return Cases(*(values[index] for values in vars(self).values()))


@dataclass(frozen=True, kw_only=True)
class Model:
    hours: Hours
    emitters: list[Emitter]
    substances: Substances
    dispersion: str
    terrain: str
    city_population: float
    pinned: Mapping[str, float] = field(default_factory=dict)

    @property
    def scheme(self) -> Scheme:
        return scheme_named(self.dispersion)

    @property
    def treatment(self) -> Treatment:
        return Treatment.named(self.terrain)

    @cached_property
    def shapes(self) -> tuple[Shape, Array]:
        return joined([each.shape for each in self.emitters])

    @cached_property
    def centres(self) -> Array:
        """The piece that stands for the whole of each source."""
        return np.asarray(self.shapes[0].pieces[self.shapes[1][:-1]])

    @cached_property
    def norths(self) -> Array:
        return np.array([each.north for each in self.emitters])

    @cached_property
    def urban(self) -> Array:
        return np.array([each.urban for each in self.emitters])

    @cached_property
    def has_buildings(self) -> Array:
        """Whether each source's plume is subject to downwash."""
        can = self.dispersion in ambient.SCHEMES
        return np.array([can and each.boxes is not None for each in self.emitters])

    def with_emitters(self, emitters: Iterable[Emitter]) -> "Model":
        return replace(self, emitters=list(emitters))

    def air(self, hour: Array, urban: bool) -> Air:
        hours = self.hours
        return Air(
            **{name: values[hour, None] for name, values in hours.air.items()},
            wind_from=hours.wind_from[hour, None],
            levels=hours.levels[hour],
            latitude=hours.latitude,
            urban=urban,
            city_population=self.city_population,
            pinned=self.pinned,
        )

    @cached_property
    def _steady(self) -> tuple[Array, Array, list[int]]:
        """The releases and rates by source, and the sources in which they change."""
        release = np.array(
            [[each.release[name] for name in RELEASE_FIELDS] for each in self.emitters]
        )
        varying = [
            i
            for i, each in enumerate(self.emitters)
            if each.hourly_rates is not None or each.hourly_release
        ]
        return release, np.array([each.rates for each in self.emitters], float), varying

    def cases(self, hours: Array) -> Cases:
        hours = hours[self.hours.valid[hours]]
        release, rates = (np.tile(each, (len(hours), 1, 1)) for each in self._steady[:2])
        for index in self._steady[2]:
            emitter = self.emitters[index]
            if emitter.hourly_rates is not None:
                rates[:, index] = emitter.hourly_rates[hours]
            for name, given in emitter.hourly_release.items():
                column = RELEASE_FIELDS.index(name)
                release[:, index, column] = where_known(given[hours], emitter.release[name])
        hour, source = np.nonzero((rates > 0).any(axis=2))
        return Cases(hours[hour], source, release[hour, source], rates[hour, source])

    def rates(self, cases: Cases, species: list[Species]) -> tuple[Array, Array]:
        """Return `Substances.rates` for some cases."""
        fractions = np.array([each.no2_fraction for each in self.emitters])[cases.source]
        return self.substances.rates(species, cases.rates, cases.hour, fractions)

    def bearings(self, cases: Cases) -> Array:
        """Return where each wind blows to, in radians clockwise from the ground's north."""
        bearing = np.radians(np.nan_to_num(self.hours.wind_from[cases.hour]) + 180)
        return np.asarray(bearing + self.norths[cases.source])

    def is_spread(self, cases: Cases) -> Array:
        """Tell for each case whether its hour has no direction."""
        return np.asarray(self.hours.status[cases.hour] == Status.SPREAD)

    def boxes(self, cases: Cases, air: Air) -> Array:
        """Return the box that is nearest to the wind at each stack's top, or 0 for no building.

        A tie goes to the lower direction. An hour with no direction has no wake.
        """
        found = np.zeros((len(cases.hour), 5))
        counts = self.has_buildings[cases.source] & ~self.is_spread(cases)
        if counts.any():
            veer = ambient.veer_at(self.dispersion, air, release_of(cases.release).height)
            turns = (air.wind_from + 180 + np.degrees(veer)).ravel() / 360
            for source in np.unique(cases.source[counts]):
                own = counts & (cases.source == source)
                boxes = np.asarray(self.emitters[source].boxes)
                nearest = np.ceil(np.round(turns[own] * len(boxes), 6) - 0.5).astype(int)
                found[own] = boxes[nearest % len(boxes)]
        return found

    def physics(
        self, cases: Cases, follow: Follower = path.follow_plumes
    ) -> tuple[Scheme, Air, Release]:
        """Return the scheme, with any downwash, and its arguments. The cases share a land use."""
        air = self.air(cases.hour, bool(self.urban[cases.source].any()))
        scheme = beside_buildings(self.dispersion, self.boxes(cases, air), follow)
        return scheme, air, release_of(cases.release)

    def parts_at(self, source: int, hour: int, distance: Array) -> list[Part]:
        """Return one source's plume in one hour at distances in m, or nothing if it is off."""
        cases = self.cases(np.array([hour]))
        if source not in cases.source:
            return []
        scheme, air, release = self.physics(cases.take(cases.source == source))
        return scheme.plume(distance[None], air, release)


def release_of(rows: Array) -> Release:
    return Release(*rows.T[:, :, None])
