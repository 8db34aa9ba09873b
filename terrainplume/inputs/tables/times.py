"""Dates and times in the usual spellings, with day and month settled from the whole column."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache
from typing import TypeVar

import numpy as np
import pandas as pd

from terrainplume.common.arrays import Array
from terrainplume.common.errors import InputError
from terrainplume.inputs.tables.headers import Field
from terrainplume.inputs.tables.table import Table, cell_text

TIME_FIELDS = (
    Field("time", None, "datetime timestamp valid time_utc datetime_utc local_time start_time"),
    Field("date"),
    Field("year", None, "yr yyyy"),
    Field("month", None, "mo mm"),
    Field("day", None, "dy dd"),
    Field("hour", None, "hr hh"),
    Field("minute"),
)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?:(?<=\d)t|[\s,]+)(?:at )?(\d\d?)(?:[:.h](\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?|(?= ?[ap]\.?m))"
    r"\s*(?:([ap])\.?m\.?)?\s*(z|utc|gmt)?\s*(?:([-+])(\d\d):?(\d\d)?)?$"
)
_PLAIN = re.compile(r"(\d{1,4}[-/]\d\d?[-/]\d{1,4})[ T](\d\d?:\d\d(?::\d\d)?)", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)[t\s:]?(\d\d)(\d\d)?(\d\d)?(z|[-+][\d:]{2,5})?")
_OFFSET_IN_HEADER = re.compile(
    r"(?:utc|gmt)\s*([-+−–])\s*(1[0-4]|0?\d)(?:(?::|\.?(?=00|30|45))(\d\d)|[.,](\d+))?(?!\d)"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_EPOCH = date(1970, 1, 1)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_ORDERS = ("day-first", "month-first")
_Year = TypeVar("_Year", int, Array)


@dataclass(frozen=True)
class Stamps:
    times: pd.DatetimeIndex
    """The times are as the file writes them, without a zone."""
    offsets: Array
    """Each time is this many hours ahead of UTC, or NaN if the file does not say."""
    hour_ending: bool = False


def full_year(year: _Year) -> _Year:
    """Expand a year of two digits to one from 1950 to 2049."""
    century: _Year = 1900 * (year < 100) + 100 * (year < 50)
    return year + century


@lru_cache(maxsize=50_000)
def _day_number(text: str, order: str) -> int | None:
    """Return the days since 1970, or None if the text is no date in that order."""
    parts = re.findall(r"\d+|[a-z]{3,}", text)
    if len(parts) == 1 and len(text) == 8:
        parts = [text[:4], text[4:6], text[6:]]
    named = [part[:3] for part in parts if part.isalpha()]
    numbers = [part for part in parts if part.isdigit()]
    try:
        if named:
            (name,) = named
            day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
            month = str(MONTHS.index(name) + 1)
        elif len(numbers[0]) == 4:
            year, month, day = numbers
        else:
            day, month, year = numbers
            day, month = (month, day) if order == "month-first" else (day, month)
        found = date(full_year(int(year)), int(month), int(day))
    except (ValueError, IndexError, OverflowError):
        return None
    return (found - _EPOCH).days if 1800 <= found.year <= 2200 else None


def _split(text: str) -> tuple[str, float, float]:
    """Return the date, the seconds into the day (NaN if unreadable) and the UTC offset in h."""
    text = _WEEKDAY.sub("", text.lower()[:80])
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        minutes = round(float(text.replace(",", ".")) * 1440)
        text = f"{_SPREADSHEET_EPOCH + timedelta(minutes=minutes):%Y-%m-%d %H:%M}"
    elif found := _COMPACT.fullmatch(text):
        text = f"{found[1]}-{found[2]}-{found[3]} {found[4]}:{found[5] or '00'}{found[7] or ''}"
    elif re.fullmatch(r"\d{4}-\d\d-\d\d[t ]\d\d?", text):
        text += ":00"
    clock = _CLOCK.search(text)
    day = text[: clock.start()] if clock else text
    if not clock or (not _day_number(day, "day-first") and _day_number(text, "day-first")):
        return text, 0.0, np.nan
    hour, minute, second = (int(clock[group] or 0) for group in (1, 2, 3))
    if clock[4]:
        hour = hour % 12 + (12 if clock[4] == "p" else 0)
    seconds = hour * 3600.0 + minute * 60 + second
    offset = 0.0 if clock[5] else np.nan
    if clock[6]:
        offset = (int(clock[7]) + int(clock[8] or 0) / 60) * (-1 if clock[6] == "-" else 1)
    valid = seconds <= 86400 and minute < 60 and not abs(offset) > 14
    return day, seconds if valid else np.nan, offset


def _split_all(texts: Iterable[str]) -> dict[str, tuple[str, float, float]]:
    """Apply `_split`, but only once to each day and once to each time where they are plain."""
    found, split = {}, cache(_split)
    for text in set(texts):
        if plain := _PLAIN.fullmatch(text):
            found[text] = split(f"{plain[1]} 0:00")[0], *split(f"2000-01-01 {plain[2]}")[1:]
        else:
            found[text] = _split(text)
    return found


def _clock_text(cell: object) -> str:
    """Spell a time of day from a column of its own as `h:mm`."""
    if isinstance(cell, timedelta):
        return f"{cell // timedelta(hours=1)}:{cell // timedelta(minutes=1) % 60:02}"
    text = cell_text(cell.time() if isinstance(cell, datetime) else cell)
    if re.fullmatch(r"\d{1,4}", text):
        return f"{text}:00" if len(text) <= 2 else f"{text[:-2]}:{text[-2:]}"
    return text


def _stamp_texts(table: Table) -> tuple[str, list[str]]:
    """Return the column that errors should name, and each row's date and time as one text."""
    clock = next((name for name in ("time", "hour") if name in table), None)
    for name in ("time", "date"):
        cells = table.cells.get(name, [])[:50]
        texts = [cell_text(cell) for cell in cells if not isinstance(cell, time | timedelta)]
        if any(len(text) > 11 and not text.endswith(" 00:00:00") for text in texts):
            return name, table.texts(name)
    if "date" in table:
        name, days = "date", [text.removesuffix(" 00:00:00") for text in table.texts("date")]
    elif all(part in table for part in ("year", "month", "day")):
        name, days = "day", []
        for year, month, day in zip(*map(table.texts, ("year", "month", "day")), strict=True):
            is_year = year.isdecimal() and len(year) < 5
            days.append(f"{full_year(int(year)) if is_year else year}-{month}-{day}")
    elif "time" in table:
        return "time", table.texts("time")
    else:
        raise table.lacks("'time'")
    if clock is None:
        return name, days
    clocks = list(map(_clock_text, table.cells[clock]))
    if clock == "hour" and "minute" in table:
        parts = zip(table.texts("hour"), table.texts("minute"), strict=True)
        clocks = [f"{hour}:{minute:0>2}" for hour, minute in parts]
    return name, [f"{day} {hour}" for day, hour in zip(days, clocks, strict=True)]


def _settle_order(table: Table, name: str, dates: list[str], known_order: str | None) -> Array:
    days = {each: np.array([_day_number(text, each) for text in dates], float) for each in _ORDERS}
    hint = (table.headers[name].unit or "").lower()[:2]
    stated = (
        table.reading.date_order
        or {"dd": "day-first", "mm": "month-first"}.get(hint)
        or known_order
    )
    unread = {order: int(np.isnan(values).sum()) for order, values in days.items()}
    if unread["day-first"] != unread["month-first"]:
        return days[min(_ORDERS, key=unread.__getitem__)]
    if stated or unread["day-first"] or np.array_equal(days["day-first"], days["month-first"]):
        return days[stated or "day-first"]
    unbroken = [o for o in _ORDERS if set(np.diff(np.unique(days[o]))) == {1}]
    dotted = all(re.fullmatch(r"\d+\.\d+\.\d+", text) for text in dates[:50])
    if len(unbroken) == 1 or dotted:
        order = unbroken[0] if unbroken else "day-first"
        why = "the days then follow one another" if unbroken else "they are written with dots"
        table.assume(f"dates are {order}, as {why}. If not, give --date-order.")
        return days[order]
    index = int(np.argmax(days["day-first"] != days["month-first"]))
    problem = f"in '{dates[index]}' either number could be the month. Give --date-order "
    raise table.error(index, name, problem + "day-first or --date-order month-first.")


def _offset_in(header: str) -> float:
    """Return the hours ahead of UTC in a header that names it, such as `time (utc+5:30)`."""
    if not (found := _OFFSET_IN_HEADER.search(header)):
        return 0.0
    hours = float(f"{found[2]}.{found[4] or 0}") + int(found[3] or 0) / 60
    return hours if found[1] == "+" else -hours


def read_stamps(table: Table, known_order: str | None = None) -> Stamps:
    name, texts = _stamp_texts(table)
    split = _split_all(texts)
    dates = [split[text][0] for text in texts]
    seconds, offsets = np.array([split[text][1:] for text in texts]).T
    total = _settle_order(table, name, dates, known_order) * 86400 + seconds
    if np.isnan(total).any():
        index = int(np.argmax(np.isnan(total)))
        problem = f"'{texts[index]:.60}' is not a date and time. Write it like 2024-03-01 14:00."
        raise table.error(index, name, problem)
    if len(set(total)) > 1 and not seconds.any():
        raise InputError(
            f"{table.label}: has one row a day, with no time of day. Hourly values are needed."
        )
    stamped = [table.headers[each] for each in (name, "time", "hour") if each in table]
    header = " ".join(f"{each.text} {each.unit or ''}" for each in stamped).lower()
    if "utc" in header or "gmt" in header:
        offsets = np.where(np.isnan(offsets), _offset_in(header), offsets)
    if np.isnan(offsets).any() and not np.isnan(offsets).all():
        problem = "'{}' has no UTC offset, though other rows have. Give one in all rows or none."
        table.refuse(name, np.isnan(offsets), problem)
    ending = seconds[np.argmin(total)] == 3600 and seconds.max() == 86400 and seconds.min() > 0
    ending = ending or re.search(r"\bend(ing)?\b", header)
    return Stamps(pd.DatetimeIndex(total.astype("datetime64[s]")), offsets, bool(ending))


def time_column(table: Table) -> str:
    return next(name for name in ("time", "date", "day") if name in table)


def read_whole_hours(table: Table, known_order: str | None = None) -> Stamps:
    stamps = read_stamps(table, known_order)
    problem = "'{}' is not on the hour. Give hourly means."
    table.refuse(time_column(table), np.asarray(stamps.times.minute != 0), problem)
    return stamps
