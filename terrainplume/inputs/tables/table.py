"""A table whose columns are recognised, with errors that point at the cell."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cache, cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from terrainplume.arrays import Array
from terrainplume.capacity import MOST_ROWS
from terrainplume.errors import InputError, some
from terrainplume.inputs.tables.cells import HEADER_SEARCH_ROWS, Row, Score, Sheet, open_sheet
from terrainplume.inputs.tables.headers import Header, Layout, plain
from terrainplume.inputs.tables.numbers import evident_marks, is_blank, readings
from terrainplume.notes import Notes
from terrainplume.units import UNIT_EXAMPLES, Unit, find_unit

_DATE = re.compile(r"\d+[-/.]")
OTHER = "other:"
"""Starts the name of a column that the layout does not know."""


@dataclass(frozen=True)
class Reading:
    """The user's answers to what a file may leave ambiguous, and where assumptions are noted."""

    notes: Notes = field(default_factory=Notes)
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None


def cell_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, list):
        return ",".join(map(cell_text, cell))
    return "" if cell is None else str(cell).strip()


@dataclass
class Table:
    label: str
    layout: Layout
    sheet: Sheet
    reading: Reading
    headers: dict[str, Header]
    cells: dict[str, list[Any]]
    row_numbers: list[int]
    ignored: list[str]
    preamble: list[Row]
    """The rows above the header."""

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, name: str) -> bool:
        return name in self.headers

    @property
    def short_label(self) -> str:
        return Path(self.label).name

    def place(self, index: int) -> str:
        name = cell_text(self.cells["id"][index]) if "id" in self else ""
        row = f"{self.label}, {self.sheet.row_word} {self.row_numbers[index]}"
        return f"{row} ('{name}')" if name else row

    def error(self, index: int, name: str, problem: str) -> InputError:
        return InputError(f"{self.place(index)}, column '{self.headers[name].text}': {problem}")

    def refuse(self, name: str, bad: Array, problem: str) -> None:
        """Raise for the first row that is `bad`. A `{}` in `problem` stands for its cell."""
        if bad.any():
            index = int(np.argmax(bad))
            raise self.error(index, name, problem.replace("{}", cell_text(self.cells[name][index])))

    def require(self, *names: str) -> None:
        for name in names:
            if name not in self:
                raise self.lacks(f"'{name}'")

    def lacks(self, what: str) -> InputError:
        found = some([*(header.text for header in self.headers.values()), *self.ignored], 12)
        return InputError(
            f"{self.label}: a {self.layout.kind} table needs a column {what}, and the header has "
            f"{found[:300] or 'none'}. Add the column, or rename the one that holds it."
        )

    def note_ignored(self) -> None:
        names = [each.name for each in self.layout.fields if each.name not in self]
        for text in self.ignored:
            near = get_close_matches(re.sub(r"\s*[(\[].*", "", text.lower()), names, 1, 0.8)
            if near:
                self.reading.notes.warn(
                    f"{self.short_label}: column '{text}' is not used. Did you mean '{near[0]}'?"
                )
        if self.ignored:
            self.reading.notes.assume(
                f"{self.short_label}: these columns do not matter: {some(self.ignored, 10)}."
            )

    def texts(self, name: str) -> list[str]:
        return [cell_text(cell) for cell in self.cells[name]] if name in self else [""] * len(self)

    def unit(self, name: str, quantity: str | None = None) -> Unit | None:
        """The unit that the header gives, if it gives one."""
        header = self.headers[name]
        quantity = quantity or header.quantity
        if header.unit is None or quantity not in UNIT_EXAMPLES:
            return None
        unit = find_unit(header.unit, quantity)
        if unit is None:
            raise InputError(
                f"{self.label}, column '{header.text}': '{header.unit}' is not a known unit of "
                f"{quantity}. Use {UNIT_EXAMPLES[quantity]}."
            )
        if unit.name.startswith("short-ton"):
            self.reading.notes.assume(
                f"{self.short_label}: '{header.unit}' is in US short tons; write t for tonnes."
            )
        return unit

    def numbers(
        self,
        name: str,
        quantity: str | None = None,
        words: Callable[[str], float | None] = lambda text: None,
        missing_codes: tuple[float, ...] = (),
    ) -> Array:
        """A column in SI units, NaN where empty or absent. `words` gives values to other text."""
        if name not in self:
            return np.full(len(self), np.nan)
        cells = [cell_text(c) if isinstance(c, list | dict) else c for c in self.cells[name]]
        distinct = list(dict.fromkeys(cells))
        own_marks = cache(lambda: evident_marks(distinct))
        values = {}
        for cell in distinct:
            found = readings(cell)
            if len(set(found.values())) > 1:
                mark = self._decimal_mark(own_marks())
                found = {mark: found[mark]} if mark else found
            if len(set(found.values())) > 1:
                raise self.error(
                    cells.index(cell),
                    name,
                    f"'{cell}' could be {found['point']:.10g} or {found['comma']:.10g}. "
                    "Give --decimal point or --decimal comma.",
                )
            value = next(iter(found.values())) if found else words(cell_text(cell))
            if (value is None and not is_blank(cell)) or (value is not None and np.isinf(value)):
                problem = f"'{cell_text(cell):.60}' is not a number. Put any unit in the header."
                raise self.error(cells.index(cell), name, problem)
            values[cell] = np.nan if value is None or value in missing_codes else value
        column = np.array([values[cell] for cell in cells], dtype=float)
        unit = self.unit(name, quantity)
        return column * unit.scale + unit.offset if unit else column

    @cached_property
    def _table_marks(self) -> set[str]:
        measured = (self.cells[name] for name, header in self.headers.items() if header.quantity)
        return evident_marks(cell for cell in chain(*measured) if isinstance(cell, str))

    def _decimal_mark(self, column_marks: set[str]) -> str | None:
        """Which mark settles a number like 1,234: by the column, else by the whole table."""
        marks = column_marks or ({self.reading.decimal} if self.reading.decimal else set())
        if (
            not marks
            and self.sheet.separator in (",", " ", None)
            and "comma" not in self._table_marks
        ):
            # Between commas a bare point is decimal, but a quoted 1,234 may be either.
            measured = chain(*(self.cells[n] for n, h in self.headers.items() if h.quantity))
            if not any("," in cell for cell in measured if isinstance(cell, str)):
                return "point"
        marks = marks or self._table_marks
        return next(iter(marks)) if len(marks) == 1 else None


def header_score(layout: Layout) -> Score:
    def score(row: Row) -> int:
        found = (layout.recognise(cell) for cell in islice(row, 500) if isinstance(cell, str))
        return len({header.name for header in found if header})

    return score


def _recognise_columns(
    label: str, row: Row, layout: Layout, keep_others: bool
) -> tuple[dict[str, tuple[int, Header]], list[str]]:
    columns: dict[str, tuple[int, Header]] = {}
    ignored = []
    for position, text in enumerate(map(cell_text, row)):
        header = layout.recognise(text)
        if header is None and keep_others and text:
            header = Header(text, OTHER + text, "number", None)
        if header is None:
            ignored += [text] if text else []
        elif header.name not in columns:
            columns[header.name] = position, header
        else:
            rival = columns[header.name][1]
            better, worse = sorted([rival, header], key=lambda each: each.preference)
            clear = better.preference < worse.preference and (
                better.preference == 0 or not better.quantity or layout.kind == "weather"
            )
            if not clear:
                raise InputError(
                    f"{label}: columns '{rival.text}' and '{text}' mean the same. Remove one."
                )
            ignored.append(worse.text)
            if better is header:
                columns[header.name] = position, header
    return columns, ignored


def _has_data(row: Row) -> bool:
    return any(
        readings(cell) or re.match(r"\s*\d+[-/.:]\d", cell)
        if isinstance(cell, str)
        else cell is not None
        for cell in row
    )


def _units_in(row: Row, columns: dict[str, tuple[int, Header]]) -> dict[str, str]:
    """The units in a row that lies under the header and holds nothing else."""
    texts = {
        name: cell_text(row[at]).strip("()[] ")
        for name, (at, _) in columns.items()
        if at < len(row)
    }
    units = {
        name: text for name, text in texts.items() if text.strip("-–") and columns[name][1].quantity
    }
    known = any(find_unit(text, kind) for text in units.values() for kind in UNIT_EXAMPLES)
    return (
        units
        if known and not _has_data([c for c in row if cell_text(c) not in ("0-1", "0-8", "0-10")])
        else {}
    )


def _is_remark(row: Row) -> bool:
    if _has_data(row[1:]):
        return False
    text = " ".join(map(cell_text, row)).strip()
    return bool(re.match(r"[#*(©]|.*:", text) or len(text.split()) > 2)


def _records(
    rows: Iterator[tuple[int, Row]], header: Row, label: str, notes: Notes
) -> Iterator[tuple[int, Row]]:
    """The rows that hold data: not empty ones, comments, repeated headers or a footnote."""
    title = [plain(cell_text(cell)) for cell in header[:3]]
    held: list[tuple[int, Row]] = []
    for number, row in rows:
        first = cell_text(row[0]) if row else ""
        if not _DATE.match(first):
            if (
                not any(map(cell_text, row))
                or [plain(cell_text(cell)) for cell in row[:3]] == title
            ):
                continue
            if _is_remark(row):
                held += [] if first.startswith("#") else [(number, row)]
                continue
        # A remark with data below it is no footnote: it is read, and refused, as a row.
        yield from held
        held = []
        yield number, row
    if held:
        notes.assume(f"{Path(label).name}: the text from row {held[0][0]} on is a footnote.")


def table_from(
    sheet: Sheet, label: str, layout: Layout, reading: Reading, keep_others: bool = False
) -> Table:
    rows = iter(sheet.rows)
    typed = sheet.row_word == "row"
    head = list(islice(rows, HEADER_SEARCH_ROWS if typed else 1))
    if not head:
        raise InputError(f"{label}: the table is empty. Check that it was saved.")
    score = header_score(layout)
    top = max(
        range(len(head)), key=lambda at: (score(head[at][1]), any(map(cell_text, head[at][1])))
    )
    header = head[top][1]
    columns, ignored = _recognise_columns(label, header, layout, keep_others)
    headers = {name: each for name, (_, each) in columns.items()}
    below = [entry for entry in head[top + 1 :] if any(map(cell_text, entry[1]))]
    if below and (units := _units_in(below[0][1], columns)):
        headers |= {name: replace(headers[name], unit=unit) for name, unit in units.items()}
        del below[0]

    width = max((at + 1 for at, cell in enumerate(header) if cell_text(cell)), default=0)
    cells: dict[str, list[Any]] = {name: [] for name in columns}
    numbers: list[int] = []
    body = _records(chain(below, rows), header, label, reading.notes) if typed else rows
    for number, row in body:
        if (
            sheet.separator
            and len(columns) > 1
            and not layout.ragged
            and any(map(cell_text, row[width:]))
        ):
            raise InputError(
                f"{label}, row {number}: has more values than the header has names. If a name or "
                "a number holds the separator (as 1,5 does), put it in quotes."
            )
        if len(numbers) >= MOST_ROWS:
            raise InputError(f"{label}: has more than {MOST_ROWS:,} rows. Split the job.")
        numbers.append(number)
        for name, (at, _) in columns.items():
            cells[name].append(row[at] if at < len(row) else None)
    if not numbers:
        raise InputError(f"{label}: has no rows of data under its header. Add at least one.")
    preamble = [row for _, row in head[:top]]
    return Table(label, layout, sheet, reading, headers, cells, numbers, ignored, preamble)


def label_of(origin: Any, kind: str) -> str:
    if isinstance(origin, Path):
        return str(origin)
    return (
        f"the {kind} data frame" if isinstance(origin, pd.DataFrame) else f"the scenario's {kind}"
    )


def read_table(origin: Any, layout: Layout, reading: Reading, keep_others: bool = False) -> Table:
    """Read a file, a data frame or a list of records."""
    sheet = open_sheet(origin, layout.kind, header_score(layout), reading.notes, reading.encoding)
    return table_from(sheet, label_of(origin, layout.kind), layout, reading, keep_others)
