"""Values as people type them in options and scenario files. Each parser raises ValueError."""

import codecs
import math
import re
from datetime import UTC, timedelta, timezone, tzinfo
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from terrainplume.common.constants import STABILITY_CLASSES
from terrainplume.common.units import find_unit

COMPASS = (
    *("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE"),
    *("S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"),
)
_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(.*?)\s*", re.IGNORECASE)


def measure(value: object, quantity: str | None = None) -> float:
    """Read a number in SI units from a number or from text such as `4h` or `10 kt`."""
    found = _NUMBER.fullmatch(str(value))
    unit = find_unit(found[2], quantity) if found and quantity else None
    if not found or (found[2] and not unit):
        with_unit = f", or a number and a unit of {quantity}" if quantity else ""
        raise ValueError(f"'{value}' is not a number{with_unit}. Write decimals with a point")
    if unit and unit.datum:
        raise ValueError(
            f"'{value}' says what it is above, which the setting fixes. Give the unit alone"
        )
    number = float(found[1]) * unit.scale + unit.offset if unit else float(found[1])
    if not math.isfinite(number):
        raise ValueError(f"'{value}' is too large. Check the exponent")
    return number


def compass_bearing(text: str) -> float | None:
    letters = re.sub(r"ORTH|OUTH|AST|EST|[\s_-]", "", text.upper())
    return COMPASS.index(letters) * 22.5 if letters in COMPASS else None


def compass_point(bearing: float) -> str:
    return COMPASS[round(bearing / 22.5) % len(COMPASS)]


def direction(value: object) -> float:
    bearing = compass_bearing(str(value))
    if bearing is not None:
        return bearing
    if _NUMBER.fullmatch(str(value)) and 0 <= (degrees := measure(value, "direction")) <= 360:
        return degrees
    raise ValueError(f"'{value}' is not a direction. Give 0 to 360 degrees, or a point such as SW")


def stability_class(value: object) -> str:
    """Read a class, A to F, from a letter or from 1 to 6. Class G, or 7, counts as F."""
    text = str(value).strip().upper().removesuffix(".0")
    for spellings in ("ABCDEFG", "1234567"):
        if len(text) == 1 and text in spellings:
            return STABILITY_CLASSES[min(spellings.index(text), 5)]
    raise ValueError(f"'{value}' is not a stability class. Give a letter from A to F")


def as_list(value: Any) -> list[Any]:
    is_array = hasattr(value, "__len__") and hasattr(value, "dtype")
    if is_array or isinstance(value, list | tuple):
        return list(value)
    return [] if value is None else [value]


@cache
def _zone_names() -> dict[str, str]:
    return {name.upper(): name for name in available_timezones()}


def time_zone(value: str) -> tzinfo:
    """Read `UTC`, an offset such as `-7` or `+05:30`, or a name such as `Europe/Oslo`."""
    text = value.strip().upper()
    if text in ("UTC", "GMT", "Z"):
        return UTC
    if found := re.fullmatch(r"(?:UTC|GMT)?\s*([-+]?)(\d\d?(?:\.\d+)?)(?::?(\d\d))?", text):
        hours = (float(found[2]) + int(found[3] or 0) / 60) * (-1 if found[1] == "-" else 1)
        if -12 <= hours <= 14:
            return timezone(timedelta(hours=hours))
    if name := _zone_names().get(text):
        return ZoneInfo(name)
    raise ValueError(f"'{value}' is not a time zone. Give UTC, an offset like -7, or Europe/Oslo")


def text_encoding(value: object) -> str:
    try:
        "".encode(str(value))
        return codecs.lookup(str(value)).name
    except (LookupError, UnicodeError):
        raise ValueError(f"'{value}' is not an encoding. Give one such as cp1250") from None
