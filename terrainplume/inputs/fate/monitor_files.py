"""Hourly concentrations as monitoring networks publish them.

A file has a column for each pollutant (UK-AIR, openair), or a row for each hour and pollutant (the
US EPA's AQS, the EEA).
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from terrainplume.common.arrays import Array
from terrainplume.common.errors import InputError, some
from terrainplume.common.gases import micrograms_per, parts_per_billion
from terrainplume.common.pollutants import pollutant_key
from terrainplume.inputs.clock import HOUR, Clock
from terrainplume.inputs.features.sources import Pollutant
from terrainplume.inputs.tables.headers import Field, Layout, plain
from terrainplume.inputs.tables.numbers import HIGH_MISSING_CODES
from terrainplume.inputs.tables.reader import OTHER, label_of, table_from
from terrainplume.inputs.tables.sheets import HEADER_SEARCH_ROWS, Origin, Row, sheet_in_memory
from terrainplume.inputs.tables.table import ReadOptions, Table, cell_text
from terrainplume.inputs.tables.times import TIME_FIELDS, Stamps, read_whole_hours, time_column

_MORE_SYNONYMS = {
    "time": " time_local time_gmt datetime_begin start",
    "date": "date_local date_gmt",
}
_MONITOR = Layout(
    "monitor",
    (
        *(replace(x, synonyms=x.synonyms + _MORE_SYNONYMS.get(x.name, "")) for x in TIME_FIELDS),
        Field("pollutant", None, "air_pollutant parameter_name parameter species"),
        Field("value", "number", "concentration sample_measurement background conc"),
        Field("unit", None, "units units_of_measure unit_of_measurement"),
        Field("validity"),
        Field("period", None, "averaging_time agg_type sample_duration"),
        Field("site", None, "sampling_point site_num site_number station"),
    ),
)
_NAMES = {
    "o3": r"ozone?|7",
    "no": r"nitricoxide|nitrogenmonoxide",
    "no2": r"8",
    "nox": r"(nox|nitrogenoxides)as(no2|nitrogendioxide)|9",
    "so2": r"1",
    "co": r"10",
    "nh3": r"ammonia",
    "pm10": r"pm10(particulatematter|total010umstp|lc)|5",
    "pm25": r"pm25(particulatematter|localconditions)|6001",
}
"""The networks have these other names for each pollutant key. The numbers are the EEA's codes."""
_NO_VALUE = re.compile(r"no ?data|missing|invalid|invld|calib\w*|down|nd|\*+", re.IGNORECASE)
_HIGHEST_NEGATIVE_CODE = -9.0
_OZONE_CODES = (999.0, 999.9)
_MOST = {"o3": 1000.0}
_LEAST_CO = 20.0
"""Even the cleanest air holds more CO than this, in µg/m³."""


@dataclass(frozen=True)
class _Readings:
    """These are one pollutant's cells in a table."""

    column: str
    rows: Array
    units: list[str]
    """There is a unit for each of the table's rows, which is empty if the file gives none."""


def _key(name: str) -> str:
    key = pollutant_key(re.sub(r"(?i)</?sub>|\(.*?\)|background", "", name))
    return next((known for known, names in _NAMES.items() if re.fullmatch(names, key)), key)


def _key_and_unit(header: str, wanted: Mapping[str, Pollutant]) -> tuple[str, str]:
    """Return the key of the pollutant that a header names, and the unit that it states."""
    if pollutant_key(header) in wanted:
        return pollutant_key(header), ""
    header = unicodedata.normalize("NFKC", header)
    if found := re.fullmatch(r"(.+?)[\s_]*[(\[]([^()\[\]]*)[)\]]", header, re.DOTALL):
        is_unit = re.search(r"[/%]|\bpp|m\W*[3³]|^[µμumnk]?g$", found[2], re.IGNORECASE)
        return _key_and_unit(found[1], wanted)[0], found[2].strip() if is_unit else ""
    for gap in re.finditer(r"\s+in\s+|[\s_,/]+", header[:200]):
        if micrograms_per(unit := header[gap.end() :], "o3"):
            return _key(header[: gap.start()]), unit
    return _key(header) if not header.isdigit() else header, ""


def _unit_columns(names: list[str]) -> dict[int, int]:
    """Find the `status` and `unit` columns after each pollutant, and the column each is about."""
    if any((header := _MONITOR.recognise(x)) and header.name == "pollutant" for x in names):
        return {}
    found: dict[int, int] = {}
    for at, name in enumerate(names):
        if at and re.fullmatch(r"(status|units?)\d*", plain(name)):
            found[at] = found.get(at - 1, at - 1)
    return found


def _read_table(
    origin: Origin, kind: str, wanted: Mapping[str, Pollutant], clock: Clock, reading: ReadOptions
) -> tuple[Table, dict[str, dict[int, str]], str]:
    """Return the table, the units beside each column by row number, and the text above it."""
    layout = replace(_MONITOR, kind=kind)

    def score(row: Row) -> int:
        keys = {_key_and_unit(x.strip(), wanted)[0] for x in row[:500] if isinstance(x, str)}
        return 2 * layout.score(row) + len(keys & wanted.keys())

    if isinstance(origin, Path):
        sheet = reading.file(origin).sheet(kind, score, reading.notes)
    else:
        sheet = sheet_in_memory(origin)
    rows = [(number, row) for number, row in sheet.rows if any(map(cell_text, row))]
    if rows and "".join(map(cell_text, rows[-1][1])).lower() == "end":
        rows.pop()
    scores = [score(row) for _, row in rows[:HEADER_SEARCH_ROWS]]
    top = scores.index(max(scores)) if rows else 0
    names = [cell_text(cell) for cell in rows[top][1]] if rows else []
    beside = _unit_columns(names)
    units: dict[str, dict[int, str]] = {}
    for number, row in rows[top + 1 :]:
        for at, about in beside.items():
            # A status is a capital letter, which the unit may follow.
            text = re.sub(r"^[A-Z]\*?(\s+|$)", "", cell_text(row[at]) if at < len(row) else "")
            if text and (plain(names[at]).startswith("unit") or micrograms_per(text, "o3")):
                units.setdefault(names[about], {})[number] = text
    dropped = set(beside)
    if {"datelocal", "dategmt"} <= set(map(plain, names)):
        other = "gmt" if clock.offset is None else "local"
        dropped |= {
            at for at, x in enumerate(names) if plain(x) in (f"date{other}", f"time{other}")
        }
    kept = [(n, [x for at, x in enumerate(row) if at not in dropped]) for n, row in rows[top:]]
    table = table_from(replace(sheet, rows=kept), label_of(origin, kind), layout, reading, True)
    return table, units, " ".join(cell_text(cell) for _, row in rows[:top] for cell in row)


def _stamps(table: Table, title: str) -> Stamps:
    """Read the times, in the zone and with the hour's end that the network implies."""
    is_british = re.search(r"GMT hour ending", title, re.IGNORECASE)
    stamps = read_whole_hours(table, "day-first" if is_british else None)
    offsets = stamps.offsets
    is_eea = "site" in table and plain(table.headers["site"].text) == "samplingpoint"
    if is_british and np.isnan(offsets).all():
        offsets = np.zeros(len(table))
    elif is_eea and np.isnan(offsets).all():
        table.assume("the times are in UTC+1, as the EEA writes them.")
        offsets = np.ones(len(table))
    ending = bool(stamps.hour_ending or re.search(r"hour[\s-]ending", title, re.IGNORECASE))
    if ending:
        table.assume("each time is the end of its hour.")
    else:
        table.assume("each time is the start of its hour.")
    return Stamps(stamps.times, offsets, ending)


def _by_pollutant(
    table: Table, units: Mapping[str, Mapping[int, str]], wanted: Mapping[str, Pollutant]
) -> Iterator[tuple[str, str, _Readings]]:
    """Yield the key, the name as written and the cells of all that could be a pollutant."""
    if "pollutant" in table:
        table.require("value")
        names, stated = table.texts("pollutant"), table.headers["value"].unit or ""
        own = [text or stated for text in table.texts("unit")]
        keys = {name: _key(name) for name in dict.fromkeys(names)}
        by_row = np.array([keys[name] for name in names])
        for key, name in {key: name for name, key in keys.items()}.items():
            yield key, name, _Readings("value", np.flatnonzero(by_row == key), own)
        return
    for column, header in table.headers.items():
        if column.startswith(OTHER) or column == "value":
            key, unit = _key_and_unit(column.removeprefix(OTHER), wanted)
            beside = units.get(header.text, {})
            own = [beside.get(number, unit or header.unit or "") for number in table.row_numbers]
            yield key, header.text, _Readings(column, np.arange(len(table)), own)


def _scale(table: Table, readings: _Readings, unit: str, pollutant: Pollutant) -> float:
    scale = micrograms_per(unit, pollutant_key(pollutant.name))
    if scale is None or pollutant.activity != ("bq" in unit.lower()):
        row = next(int(row) for row in readings.rows if readings.units[row] == unit)
        problem = f"'{unit:.40}' is not a known unit of {pollutant.name}. Use {pollutant.unit}."
        raise table.error(row, readings.column, problem)
    if parts_per_billion(unit):
        table.assume(
            f"{pollutant.name} in {unit} is converted at 25 °C, at {scale:.4g} µg/m³ each."
        )
    return scale


def _unstated_scale(table: Table, values: Array, pollutant: Pollutant) -> float:
    key = pollutant_key(pollutant.name)
    if key == "co" and np.median(values) < _LEAST_CO:
        table.assume("CO has no unit, and is so low that it is taken to be in mg/m³.")
        return 1e3
    if key == "o3" and 0 < values.max() < 1:
        raise InputError(
            f"{table.label}: the ozone is too low to be in µg/m³. Put its unit in the header, as "
            "in 'O3 (ppm)'."
        )
    table.assume(f"{pollutant.name} has no unit, so it is in {pollutant.unit}.")
    return 1.0


def _values(table: Table, readings: _Readings, pollutant: Pollutant) -> Array:
    """Return a value for each of the table's rows, which is NaN if it has none of the pollutant."""
    key, column = pollutant_key(pollutant.name), readings.column
    bare = replace(
        table, headers=table.headers | {column: replace(table.headers[column], unit=None)}
    )
    typed = bare.numbers(
        column,
        words=lambda text: np.nan if _NO_VALUE.fullmatch(text) else None,
        missing_codes=HIGH_MISSING_CODES + _OZONE_CODES * (key == "o3"),
    )
    usable = np.isin(np.arange(len(table)), readings.rows) & (typed > _HIGHEST_NEGATIVE_CODE)
    usable &= [not text.startswith("-") for text in table.texts("validity")]
    periods = np.array([not re.fullmatch(r"(1 ?)?h\w*|", x.lower()) for x in table.texts("period")])
    table.refuse("period", usable & periods, "'{}' is not an hour. Give hourly means.")
    values, units = np.full(len(table), np.nan), np.array(readings.units)
    for unit in map(str, np.unique(units[usable])):
        rows = usable & (units == unit)
        if unit:
            scale = _scale(table, readings, unit, pollutant)
        else:
            scale = _unstated_scale(table, typed[rows], pollutant)
        values[rows] = np.minimum(typed[rows], 1e30) * scale
    problem = "{} is too large to be real. Check the unit, and leave a missing value empty."
    table.refuse(column, values > _MOST.get(key, 1e6), problem)
    if negative := int((values < 0).sum()):
        table.assume(f"{negative:,} slightly negative values of {pollutant.name} count as 0.")
    return np.where(values < 0, 0.0, values)


def _series(table: Table, stamps: Stamps, rows: Array, values: Array, clock: Clock) -> pd.Series:
    local = clock.to_local(Stamps(stamps.times[rows], stamps.offsets[rows]), table.label)
    series = pd.Series(values[rows], local.floor("h") - HOUR * int(stamps.hour_ending))
    known = series.notna().to_numpy()
    frame = series[known].reset_index()
    clash = np.zeros(len(table), bool)
    clash[rows[known]] = frame.duplicated("index") & ~frame.duplicated()
    sites = dict.fromkeys(np.array(table.texts("site"))[rows])
    mend = "If the clocks went back then, give --timezone; otherwise keep one monitor's rows."
    if len(sites) > 1:
        mend = f"Keep the rows of one of the sites {some(sites)}."
    problem = f"this hour is given twice, with different values. {mend}"
    table.refuse(time_column(table), clash, problem)
    return series.groupby(level=0).first()


def read_monitor(
    origin: Origin, kind: str, pollutants: list[Pollutant], clock: Clock, reading: ReadOptions
) -> dict[str, pd.Series]:
    """Return, by name, those of the pollutants that the table has, each in its own unit.

    A series is indexed by the start of the hour in local standard time, and is NaN in its gaps.
    """
    wanted = {_key(each.name) or pollutant_key(each.name): each for each in pollutants}
    table, units, title = _read_table(origin, kind, wanted, clock, reading)
    stamps, columns = _stamps(table, title), list(_by_pollutant(table, units, wanted))
    is_unnamed = "pollutant" not in table and not any(key in wanted for key, _, _ in columns)
    if is_unnamed and "value" in table and len(wanted) == 1:
        table.assume(f"'{table.headers['value'].text}' is {pollutants[0].name}.")
        columns = [(next(iter(wanted)) if x.column == "value" else k, n, x) for k, n, x in columns]
    found: dict[str, pd.Series] = {}
    unused = []
    for key, name, readings in columns:
        if key not in wanted:
            unused.append(name)
        elif wanted[key].name in found:
            raise InputError(f"{table.label}: two columns are for {wanted[key].name}. Remove one.")
        elif np.isnan(values := _values(table, readings, wanted[key])).all():
            table.warn(f"'{name}' is not used, as it has no valid value.")
        else:
            found[wanted[key].name] = _series(table, stamps, readings.rows, values, clock)
    if not found and any(key in wanted for key, _, _ in columns):
        raise InputError(f"{table.label}: every value is missing or invalid. Use another record.")
    if not found:
        raise InputError(
            f"{table.label}: has no values of {some(each.name for each in pollutants)}, among "
            f"{some((name for _, name, _ in columns), 12)[:300] or 'its columns'}. Name a column "
            f"after the pollutant, as in '{pollutants[0].name} ({pollutants[0].unit})'."
        )
    if unused:
        table.assume(f"these are not used: {some(unused, 10)}.")
    return found
