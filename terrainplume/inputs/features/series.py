"""Tables with a row for each hour, other than weather: emissions, and what monitors observed."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from terrainplume.common.arrays import Array, where_known
from terrainplume.common.errors import InputError, some, suggestion
from terrainplume.common.pollutants import matching
from terrainplume.common.units import find_unit
from terrainplume.inputs.clock import HOUR
from terrainplume.inputs.features import odour, rates
from terrainplume.inputs.features.inventory import POLLUTANT, widened
from terrainplume.inputs.features.sources import Pollutant, Source
from terrainplume.inputs.tables.headers import EMISSION, Field, Layout, names_and_units
from terrainplume.inputs.tables.numbers import HIGH_MISSING_CODES
from terrainplume.inputs.tables.reader import OTHER, read_table
from terrainplume.inputs.tables.sheets import Origin
from terrainplume.inputs.tables.table import ReadOptions, Table
from terrainplume.inputs.tables.times import TIME_FIELDS, Stamps, read_whole_hours, time_column
from terrainplume.inputs.weather.record import Weather

_SOURCE = Field("source", None, "source_id id stack stack_id name")
EMISSIONS = Layout(
    "emissions", (*TIME_FIELDS, _SOURCE, POLLUTANT, *rates.EXHAUST_FIELDS), emissions=True
)
OBSERVED = Layout("observations", TIME_FIELDS)
_NOT_OBSERVED = (-99.0, -99.9, -999.0, -999.9, -9999.0, -9999.9, -99999.0)


@dataclass(frozen=True)
class HourlyEmission:
    """One source's values in each hour of the run; NaN where the file has none."""

    rates: Array
    """The rates are in g/s, Bq/s or ouE/s, by hour and then by pollutant."""
    exit_temperature: Array
    exit_velocity: Array
    excess_temperature: Array
    """An hour has this or an exit temperature, and either replaces both of the source's own."""


def _hour_numbers(
    table: Table, weather: Weather, times: pd.DatetimeIndex, keys: list[str]
) -> Array:
    """Return each row's index in `times`, or -1. `keys` tell apart the rows of one hour."""
    stamps, column = read_whole_hours(table), time_column(table)
    if stamps.hour_ending:
        table.assume("the times are written as the ends of their hours.")
    # The clocks go back once for each source.
    local = np.empty(len(table), "datetime64[s]")
    for rows in pd.Series(keys).groupby(keys).indices.values():
        own = Stamps(stamps.times[rows], stamps.offsets[rows])
        local[rows] = weather.clock.to_local(own, table.label)
    hours = weather.local_hours(pd.DatetimeIndex(local).floor("h") - HOUR * int(stamps.hour_ending))
    numbers = times.get_indexer(hours)
    if (numbers < 0).all():
        raise InputError(
            f"{table.label}: its hours start on {stamps.times.min():%Y-%m-%d}, and none is among "
            f"the weather's, {times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d}. Use the same period."
        )
    frame = pd.DataFrame({"hour": numbers, "key": keys})
    measured = [name for name, header in table.headers.items() if header.quantity]
    values = pd.DataFrame({name: table.texts(name) for name in measured})
    clash = frame.duplicated() & ~frame.join(values).duplicated() & (numbers >= 0)
    problem = "this hour is given twice, with different values. If the clocks went back then, "
    table.refuse(column, clash.to_numpy(), problem + "give --timezone; otherwise remove one.")
    return numbers


def _odour_columns(table: Table, pollutants: list[Pollutant]) -> list[str]:
    odours = [each.name for each in pollutants if each.is_odour]
    names = {x: x.removeprefix(EMISSION) for x in table.headers if x.startswith(EMISSION)}
    return [x for x, name in names.items() if matching(name or pollutants[0].name, odours)]


def _rate_columns(table: Table, pollutants: list[Pollutant]) -> dict[int, Array]:
    columns, names = rates.emission_columns(table), [each.name for each in pollutants]
    if "" in columns and len(names) > 1:
        raise InputError(
            f"{table.label}: 'emission_rate' could be any of {some(names)}. Name the column "
            f"'emission_{names[0]}'."
        )
    found = {}
    for index, pollutant in enumerate(pollutants):
        name = matching(pollutant.name, columns) or ""
        if name not in columns:
            table.reading.notes.assume(
                f"{pollutant.name} is not in {table.short_label}: its rates are constant."
            )
        elif columns[name].emitted_unit != pollutant.emitted_unit:
            unit = min({columns[name].emitted_unit, pollutant.emitted_unit} - {"g"})
            raise InputError(
                f"{table.label}: {pollutant.name} is in {unit} in only one of the two tables. Use "
                "one unit."
            )
        else:
            found[index] = columns[name].values
    if not found:
        raise table.lacks(f"'emission_rate' or 'emission_{names[0]}'")
    if others := [name for name in columns if name and not matching(name, names)]:
        table.warn(
            f"the rates of {some(others)} are not used, since the job has no such pollutant. To "
            "compute one, give it a column in the sources too."
        )
    return found


def _exhaust(table: Table, sources: list[Source]) -> Array:
    """Return the exit temperature, velocity and excess temperature, given each row's source."""
    kelvin, excess = rates.exhaust_temperatures(table, zero_is_ambient=True)
    own = [(each.diameter, each.exit_temperature, each.excess_temperature) for each in sources]
    diameter, *usual = np.array(own).T
    temperature = where_known(
        rates.typical_temperatures(kelvin, excess), rates.typical_temperatures(*usual)
    )
    ground = np.array([each.base_elevation for each in sources])
    exhaust = np.array(
        [kelvin, rates.exit_velocities(table, diameter, temperature, ground), excess]
    )
    is_flare = np.array([each.outlet == "flare" for each in sources])
    if (exhaust[:, is_flare] > 0).any():
        table.warn("a flare's velocity and temperature are not used: its heat release is.")
    return np.where(is_flare, np.nan, exhaust)


def source_ids(table: Table, sources: list[Source]) -> list[str]:
    """Return the id of each row's source, which the row may write in another letter case."""
    if len(sources) > 1:
        table.require("source")
    typed = table.texts("source") if "source" in table else [sources[0].id] * len(table)
    ids = [each.id for each in sources]
    known = {name.casefold(): name for name in ids} | {name: name for name in ids}
    found = [known.get(name) or known.get(name.casefold(), "") for name in typed]
    if "" in found:
        name = typed[found.index("")]
        problem = f"'{name:.60}' is not in the sources table. {suggestion(name, ids[:50])}"
        raise table.error(found.index(""), "source", problem)
    return found


def by_hour_and_source(table: Table) -> Table:
    return widened(table, [each.name for each in (*TIME_FIELDS, _SOURCE) if each.name in table])


def read_emissions(
    table: Table,
    sources: list[Source],
    pollutants: list[Pollutant],
    weather: Weather,
    times: pd.DatetimeIndex,
) -> dict[str, HourlyEmission]:
    """Return hourly emissions by source id, for the sources that the table names."""
    table, by_id = by_hour_and_source(table), {source.id: source for source in sources}
    table = odour.in_odour_units(table, _odour_columns(table, pollutants))
    ids = source_ids(table, sources)
    hour, columns = _hour_numbers(table, weather, times, ids), _rate_columns(table, pollutants)
    exhaust = _exhaust(table, [by_id[name] for name in ids])
    table.note_ignored()
    hourly = {}
    for key, all_rows in pd.Series(ids).groupby(ids).indices.items():
        rows, source = np.asarray(all_rows)[hour[all_rows] >= 0], by_id[str(key)]
        values = np.full((len(pollutants) + 3, len(times)), np.nan)
        for index, constant_rate in enumerate(source.rates):
            given = columns[index][rows] if index in columns else constant_rate
            if table.was_long and np.isnan(given).all():
                table.assume("a pollutant with no rows for a source keeps its constant rate there.")
                given = constant_rate
            values[index, hour[rows]] = given
        values[-3:, hour[rows]] = exhaust[:, rows]
        hourly[source.id] = HourlyEmission(values[:-3].T, *values[-3:])
    if constant := [name for name in by_id if name not in hourly]:
        table.reading.notes.assume(
            f"Not in {table.short_label}, so at a constant rate: {some(constant)}."
        )
    return hourly


def _monitor(text: str, ids: list[str]) -> tuple[str | None, str | None]:
    """Return the receptor that a header names, and the unit that follows the name."""
    folded = {name.casefold(): name for name in ids}
    for name, unit, bracketed in [(text, None, False), *names_and_units(text)]:
        found = name if name in ids else folded.get(name.lstrip("'").casefold())
        if found and (unit is None or bracketed or find_unit(unit, "concentration")):
            return found, unit
    return None, None


def read_observed(
    origin: Origin, ids: list[str], weather: Weather, times: pd.DatetimeIndex, reading: ReadOptions
) -> pd.DataFrame:
    """Return a column for each monitor that is a receptor, with a row for each of `times`."""
    table = read_table(origin, OBSERVED, reading, keep_others=True)
    headers, monitors, unknown = dict(table.headers), dict[str, str](), []
    for column, header in table.headers.items():
        if column.startswith(OTHER):
            name, unit = _monitor(header.typed_name, ids)
            if name is None:
                unknown.append(header.text)
            elif monitors.setdefault(name, column) != column:
                raise InputError(f"{table.label}: two columns are for '{name}'. Remove one.")
            else:
                headers[column] = replace(
                    header, quantity="concentration", unit=unit or header.unit
                )
    if not monitors:
        raise table.lacks(f"named after a receptor ({some(ids) or 'give --receptors'})")
    if unknown:
        table.warn(f"not scored, as they are not receptors: {some(unknown)}.")
    table = replace(table, headers=headers)
    hour = _hour_numbers(table, weather, times, [""] * len(table))
    observed = {}
    for name, column in monitors.items():
        values = table.numbers(column, missing_codes=_NOT_OBSERVED + HIGH_MISSING_CODES)
        for code in np.intersect1d(table.bare_numbers(column), HIGH_MISSING_CODES):
            advice = f"If it was measured, write {code + 0.01:.2f}."
            table.assume(f"{code:g} at {name} marks a missing hour. {advice}")
        if (values < 0).any():
            table.assume(f"negative values at {name} count as 0. Leave a missing hour empty.")
        observed[name] = np.full(len(times), np.nan)
        observed[name][hour[hour >= 0]] = np.maximum(values[hour >= 0], 0.0)
    table.note_ignored()
    return pd.DataFrame(observed, index=times)
