"""What the readers of weather in tables share."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from terrainplume.common.arrays import Array
from terrainplume.common.errors import InputError
from terrainplume.inputs.tables.headers import Field, Layout
from terrainplume.inputs.tables.numbers import HIGH_MISSING_CODES, values_by_mark
from terrainplume.inputs.tables.reader import label_of, table_from
from terrainplume.inputs.tables.sheets import (
    HEADER_SEARCH_ROWS,
    InputFile,
    Origin,
    Sheet,
    sheet_in_memory,
)
from terrainplume.inputs.tables.table import ReadOptions, Table, cell_text
from terrainplume.inputs.tables.times import TIME_FIELDS, Stamps, read_stamps
from terrainplume.inputs.weather import precipitation
from terrainplume.inputs.weather import reports as r
from terrainplume.scenario.values import compass_bearing, time_zone

PLACE = (Field("latitude", None, "lat"), Field("longitude", None, "lon"))
STATION = Field("station", None, "station_id stn site site_id station_name location location_id")
WIND_AND_TEMPERATURE = ("wind_speed", "wind_from", "temperature")
_MISSING = (-99.0, -99.9, -999.0, -999.9, -9900.0, -9999.0, -99999.0, *HIGH_MISSING_CODES)
_LOGGER_MISSING = (-7999.0, -6999.0, 6999.0, 7999.0)
_SMALL_MISSING = (999.0, 999.9)
_LENGTHS = ("mixing_height", "ceiling", "obukhov_length")
_MAY_BE_999 = ("solar_radiation", *_LENGTHS)
_MAY_BE_99 = (*_MAY_BE_999, "temperature", "wind_from", "wind_to", "cloud_cover")
_MAY_BE_MINUS_9 = (*_MAY_BE_99, "wind_u", "wind_v")
_VARIABLE = ("VRB", "VAR", "VARIABLE")
_NAMED_ZONE = re.compile(r"\b[A-Z][a-z]+(?:/[A-Z][\w+-]+){1,2}|\bUS/\w+")
_ZONE_OF_TIMES = re.compile(
    r"\b(?:zone|tz|in|are|times|timestamps)\b[\W_]*((?:UTC|GMT)(?: ?[-+]\d\d?(?::?\d\d)?)?)\b", re.I
)


def without_rain(layout: Layout) -> Layout:
    fields = tuple(each for each in layout.fields if each.name != precipitation.NAME)
    return replace(layout, fields=fields)


@dataclass(frozen=True)
class TableFile:
    """Weather in rows and columns, whose layout is not settled yet."""

    origin: Origin
    reading: ReadOptions

    @property
    def label(self) -> str:
        return label_of(self.origin, "weather")

    @cached_property
    def content(self) -> InputFile | Sheet:
        if isinstance(self.origin, Path):
            return self.reading.file(self.origin)
        return sheet_in_memory(self.origin)

    def sheet(self, layout: Layout) -> Sheet:
        if isinstance(self.content, Sheet):
            return self.content
        return self.content.sheet("weather", layout.score, self.reading.notes)

    def top_rows(self, layout: Layout) -> list[list[str]]:
        rows = islice(self.sheet(layout).rows, HEADER_SEARCH_ROWS)
        return [[cell_text(cell) for cell in row] for _, row in rows]

    def table(self, layout: Layout, sheet: Sheet | None = None) -> Table:
        try:
            return table_from(sheet or self.sheet(layout), self.label, layout, self.reading)
        except InputError as error:
            named = filter(None, map(layout.recognise, re.findall("'([^']+)'", str(error))))
            if not any(header.name == precipitation.NAME for header in named):
                raise
        # A fault in the headers of the rain must not stop a job that needs none.
        return self.table(without_rain(layout), sheet)


@dataclass(frozen=True)
class TableFormat:
    signature: str
    """A pattern that only this format's top rows have, among their cells without punctuation."""
    read: Callable[[TableFile], r.Reports]


def station_layout(*fields: Field) -> Layout:
    return Layout("weather", (*TIME_FIELDS, *fields, STATION, *PLACE), ragged=True)


def with_spellings(layout: Layout, spellings: Mapping[str, str]) -> Layout:
    """Return the layout with more synonyms, which rank below its own, for the named fields."""
    fields = (
        replace(each, synonyms=f"{each.synonyms} {spellings.get(each.name, '')}")
        for each in layout.fields
    )
    return replace(layout, fields=tuple(fields))


def with_units(table: Table, units: Mapping[str, str], why: str | None = None) -> Table:
    """Give these units to the columns whose headers state none, with a note if there is a `why`."""
    bare = [name for name in units if name in table and not table.headers[name].unit]
    if bare and why:
        said = ", ".join(f"'{table.headers[name].text}' is in {units[name]}" for name in bare)
        table.assume(f"{said}, as {why}.")
    stated = {name: replace(table.headers[name], unit=units[name]) for name in bare}
    return replace(table, headers=table.headers | stated)


def is_variable(table: Table) -> Array:
    name = "wind_from" if "wind_from" in table else "wind_to"
    return np.array([text.upper() in _VARIABLE for text in table.texts(name)])


def _words(name: str, text: str) -> float | None:
    if name in ("wind_from", "wind_to"):
        return np.nan if text.upper() in (*_VARIABLE, "CALM") else compass_bearing(text)
    if name == "cloud_cover" and re.fullmatch(r"\d+(\.\d+)?\s*%", text):
        return float(text.rstrip("% "))
    return 0.0 if name == "wind_speed" and text.upper() == "CALM" else None


def measured(table: Table, name: str) -> Array:
    """Return a column in SI units, with NaN for the usual missing codes."""
    codes = _MISSING + (() if name in _LENGTHS else _LOGGER_MISSING)
    codes += () if name in _MAY_BE_999 else _SMALL_MISSING
    codes += () if name in _MAY_BE_99 else (99.0, 99.9)
    codes += () if name in _MAY_BE_MINUS_9 else (-9.0,)
    return table.numbers(name, words=lambda text: _words(name, text), missing_codes=codes)


def unflagged(table: Table, name: str) -> Array:
    """Return a column in SI units, with NaN for words and for numbers with a letter after them."""
    numbers = [cell if values_by_mark(cell) else None for cell in table.cells.get(name, [])]
    return measured(replace(table, cells=table.cells | {name: numbers}), name)


def decoded(table: Table, name: str, decode: Callable[[str], object]) -> Array:
    """Apply `decode` to a column's texts, once for each different one."""
    texts = table.texts(name)
    values = {text: decode(text) for text in set(texts)}
    return np.array([values[text] for text in texts])


def text_above(table: Table) -> list[str]:
    return [" ".join(filter(None, map(cell_text, row))) for row in table.preamble]


def zone_named(text: str) -> tzinfo | None:
    try:
        return time_zone(text)
    except ValueError:
        return None


def _stated_zone(table: Table) -> tzinfo | None:
    """Find a time zone in the header of the times, or in the lines above it."""
    headers = [table.headers[name].text for name in ("time", "date") if name in table]
    for line in (*headers, *text_above(table)):
        if re.search(r"time|date|zone|\btz\b", line, re.IGNORECASE):
            names = [*_NAMED_ZONE.findall(line), *_ZONE_OF_TIMES.findall(line)]
            if zone := next(filter(None, map(zone_named, names)), None):
                return zone
    return None


def table_reports(
    form: str,
    table: Table,
    stamps: Stamps,
    values: dict[str, Array],
    rain: precipitation.Precipitation | None = None,
) -> r.Reports:
    places = zip(*map(table.texts, ("latitude", "longitude")), strict=True)
    return r.Reports(
        form,
        stamps,
        table.row_numbers,
        values,
        marks="report",
        precipitation=rain,
        zone=_stated_zone(table),
        stations=table.texts("station") if "station" in table else [" ".join(p) for p in places],
        position=r.position_from(table.texts("latitude")[0], table.texts("longitude")[0]),
        columns={name: header.text for name, header in table.headers.items()},
    )


def station_reports(
    form: str,
    table: Table,
    values: dict[str, Array],
    rain: precipitation.Precipitation | None = None,
) -> r.Reports:
    table.require("wind_speed", "wind_from")
    return table_reports(form, table, read_stamps(table, "month-first"), values, rain)
