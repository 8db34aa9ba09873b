"""Numbers with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable

HIGH_MISSING_CODES = (9999.0, 9999.9, 99999.0)
"""Monitors and weather stations write these in place of a missing value."""
BLANKS = {"", "na", "n/a", "nan", "null", "none", "-", "--", "–", "—", "m", "#n/a"}
_GAPS = re.compile(r"(?<=\d)[ '’\u00a0\u202f\u2009](?=\d{3}(?!\d))")


def _written_with(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:{grouping}\d{{2,3}})*{grouping}\d{{3}}|\d+"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {"point": _written_with(r"\.", ","), "comma": _written_with(",", r"\.")}


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and cell.strip().lower() in BLANKS)


def values_by_mark(cell: object) -> dict[str, float]:
    """Return the cell's value for each decimal mark, `point` or `comma`, that makes it a number."""
    if isinstance(cell, bool) or len(str(cell)) > 100:
        return {}
    if isinstance(cell, int | float):
        return dict.fromkeys(_PATTERNS, float(cell))
    text = _GAPS.sub("", str(cell).strip().replace("−", "-"))
    spellings = {"point": text.replace(",", ""), "comma": text.replace(".", "").replace(",", ".")}
    return {mark: float(spellings[mark]) for mark in _PATTERNS if _PATTERNS[mark].fullmatch(text)}


def evident_marks(cells: Iterable[object]) -> set[str]:
    """Return each decimal mark that is the only possible one for some cell."""
    return {next(iter(found)) for cell in cells if len(found := values_by_mark(cell)) == 1}
