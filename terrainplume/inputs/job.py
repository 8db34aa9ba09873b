"""A scenario with all of its files read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from pyproj import Geod

from terrainplume.atmosphere.derive import derive_hours
from terrainplume.atmosphere.hours import Hours, warn_of_gaps
from terrainplume.atmosphere.observations import Observations, WeatherChoices
from terrainplume.common.arrays import Array, floats
from terrainplume.common.errors import InputError, some
from terrainplume.common.notes import Notes
from terrainplume.common.pollutants import matching
from terrainplume.inputs.buildings.layout import Buildings, read_buildings
from terrainplume.inputs.fate.settings import Fate, read_fate
from terrainplume.inputs.features import factors, series
from terrainplume.inputs.site import Site, read_site
from terrainplume.inputs.tables.reader import read_table
from terrainplume.inputs.tables.table import ReadOptions
from terrainplume.inputs.weather.record import Weather, read_weather, single_condition
from terrainplume.scenario.samples import moved_sample
from terrainplume.scenario.settings import Scenario

_FAR_STATION = 100_000.0


@dataclass(frozen=True, kw_only=True)
class Job:
    scenario: Scenario
    reading: ReadOptions
    site: Site
    buildings: Buildings
    weather: Weather
    hours: Hours
    emissions: Mapping[str, series.HourlyEmission]
    """The hourly emissions of each source that has any, by its id."""
    half_lives: Array
    """Each pollutant's half-life in s, which is infinite if it does not decay."""
    fate: Fate
    observed: pd.DataFrame | None

    @property
    def notes(self) -> Notes:
        return self.reading.notes


def _hours(weather: Weather, scenario: Scenario, site: Site, notes: Notes) -> Hours:
    place = site.frame.lon_lat[::-1] if site.frame.lon_lat else None
    if weather.position and place:
        distance = Geod(ellps="WGS84").inv(*weather.position[::-1], *place[::-1])[2]
        if distance > _FAR_STATION:
            notes.warn(f"The weather is not local: its station is {distance / 1000:,.0f} km away.")
    observations = Observations(
        label=weather.label,
        kind="rose" if weather.is_rose else "series" if scenario.weather else "condition",
        table=weather.hours,
        profile=weather.profile,
        position=weather.position or scenario.location or place,
        utc_offset=lambda: weather.clock.local_offset(weather.label),
    )
    choices = {each.name: getattr(scenario, each.name) for each in fields(WeatherChoices)}
    latitude = (place or observations.position or (45.0, 0.0))[0]
    return derive_hours(observations, WeatherChoices(**choices), latitude, notes)


def with_model(job: Job, *, dispersion: str, terrain: str) -> Job:
    """Return the job under another model, whose hours differ. Its notes are kept apart."""
    scenario = job.scenario.changed(dispersion=dispersion, terrain=terrain, parameter={})
    reading = replace(job.reading, notes=Notes())
    hours = _hours(job.weather, scenario, job.site, reading.notes).without(~job.hours.valid)
    return replace(job, scenario=scenario, reading=reading, hours=hours)


def with_calms_included(job: Job) -> Job:
    """Return the job with `--calms rose`, without reading its site and its weather again."""
    scenario = job.scenario.changed(calms="rose")
    reading = replace(job.reading, notes=Notes())
    return _job_in(job.weather, scenario, job.site, reading, job.buildings)


def _within_period(weather: Weather, scenario: Scenario, notes: Notes) -> Weather:
    """Keep the hours from `first_hour` to `last_hour`."""
    given = {"--first-hour": scenario.first_hour, "--last-hour": scenario.last_hour}
    options = " and ".join(name for name, hour in given.items() if hour)
    if not options:
        return weather
    if weather.is_rose:
        raise InputError(f"{options}: {weather.label} is a wind rose, with no dates. Drop that.")
    times = pd.DatetimeIndex(weather.hours.index)
    ends = [scenario.first_hour or times[0], scenario.last_hour or times[-1]]
    first, last = weather.local_hours(pd.DatetimeIndex(np.array(ends, "M8[s]")))
    kept = times[(times >= first) & (times <= last)]
    recorded = f"{times[0]:%Y-%m-%dT%H:%M} to {times[-1]:%Y-%m-%dT%H:%M}"
    if kept.empty:
        raise InputError(
            f"{options}: that leaves no hour of {weather.label}, which runs from {recorded}. "
            "Give hours within it, the first before the last."
        )
    if first < times[0] or last > times[-1]:
        notes.warn(f"The period of {options} is longer than the weather's, {recorded}.")
    notes.assume(
        f"Of the weather's {len(times):,} hours, the {len(kept):,} from "
        f"{kept[0]:%Y-%m-%d %H:%M} to {kept[-1]:%Y-%m-%d %H:%M} are used."
    )
    return replace(weather, hours=weather.hours.loc[kept])


def _emissions(
    scenario: Scenario, site: Site, weather: Weather, hours: Hours, reading: ReadOptions
) -> dict[str, series.HourlyEmission]:
    emissions = {}
    if scenario.emissions is not None:
        table = read_table(scenario.emissions, series.EMISSIONS, reading)
        emissions = series.read_emissions(
            table, site.sources, site.pollutants, weather, hours.times
        )
    if scenario.emission_factors is None:
        return emissions
    table = read_table(scenario.emission_factors, factors.FACTORS, reading)
    speeds = weather.hours["wind_speed"].reindex(hours.times).to_numpy(float)
    by_source = factors.read_factors(table, site.sources, hours, speeds)
    return factors.with_factors(emissions, by_source, site.sources)


def _without_gaps(
    hours: Hours, site: Site, emissions: Mapping[str, series.HourlyEmission], notes: Notes
) -> Hours:
    """Count an hour whose emissions are unknown as missing, and not as clean."""
    gaps = {}
    for each in site.sources:
        if each.schedule and hours.kind != "series":
            raise InputError(
                f"Source '{each.id}': a schedule needs dated hours. Give such --weather, or drop "
                "the schedule."
            )
        if each.id in emissions:
            operating = each.schedule.operating(hours.times) if each.schedule else True
            gaps[each.id] = np.isnan(emissions[each.id].rates).any(axis=1) & hours.valid & operating
    lacking = np.any([np.zeros(len(hours), bool), *gaps.values()], axis=0)
    if lacking.any():
        notes.warn(
            f"The emissions lack {lacking.sum():,} of the weather's hours, the first on "
            f"{hours.times[lacking][0]:%Y-%m-%d %H:%M}, for "
            f"{some(name for name in gaps if gaps[name].any())}. "
            "Those hours count as missing. Write 0 where a source is off."
        )
    return hours.without(lacking)


def _half_lives(scenario: Scenario, site: Site) -> Array:
    names = [each.name for each in site.pollutants]
    lives = dict.fromkeys(names, scenario.half_life.get("*", np.inf))
    for typed, life in scenario.half_life.items():
        if name := matching(typed, names):
            lives[name] = life
        elif typed != "*" and not scenario.pollutant:
            raise InputError(f"--half-life: '{typed}' is not emitted. Use one of: {some(names)}.")
    return floats(list(lives.values()))


def _for_puff(scenario: Scenario) -> Scenario:
    return scenario.changed(habitat=None, no2=None, ozone=None, background_hourly=None)


def read_job(scenario: Scenario, puff: bool = False) -> Job:
    reading = ReadOptions.of(scenario)
    notes = reading.notes
    for warning in scenario.warnings:
        notes.warn(warning)
    for loss in scenario.not_carried_over:
        notes.warn(
            f"Not carried over by the import, so the results may differ: {loss.rstrip('.')}."
        )
    if scenario.weather:
        scenario = scenario.changed(weather=[moved_sample(x, notes) for x in scenario.weather])
    site = read_site(scenario, reading, puff)
    place = site.frame.lon_lat
    if scenario.weather:
        weather = read_weather(scenario, reading, place[0] if place else None)
        weather = _within_period(weather, scenario, notes)
    else:
        weather = single_condition(scenario, notes)
    return _job_in(weather, scenario, site, reading, puff=puff)


def _job_in(
    weather: Weather,
    scenario: Scenario,
    site: Site,
    reading: ReadOptions,
    buildings: Buildings | None = None,
    puff: bool = False,
) -> Job:
    notes = reading.notes
    hours = _hours(weather, scenario, site, notes)
    for key in ("emissions", "observed", "hourly"):
        if hours.kind == "rose" and scenario.has(key):
            raise InputError(
                f"--{key}: needs dated hours, and {weather.label} is a wind rose. Drop it."
            )
    emissions, observed = _emissions(scenario, site, weather, hours, reading), None
    if scenario.observed is not None:
        if len(site.pollutants) > 1:
            raise InputError("--observed: scores one pollutant. Name it with --pollutant.")
        observed = series.read_observed(
            scenario.observed, site.receptors.ids, weather, hours.times, reading
        )
    hours = _without_gaps(hours, site, emissions, notes)
    warn_of_gaps(hours, weather.label, notes)
    return Job(
        scenario=scenario,
        reading=reading,
        site=site,
        buildings=buildings or read_buildings(scenario, site, reading),
        weather=weather,
        hours=hours,
        emissions=emissions,
        half_lives=_half_lives(scenario, site),
        fate=read_fate(_for_puff(scenario) if puff else scenario, site, weather, hours, reading),
        observed=observed,
    )
