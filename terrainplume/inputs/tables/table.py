"""A table whose columns are recognised, with errors that point at the cell."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from terrainplume.common.arrays import Array
from terrainplume.common.errors import InputError, some
from terrainplume.common.notes import Notes
from terrainplume.common.units import DEFAULT_UNITS, UNIT_EXAMPLES, Unit, find_unit
from terrainplume.inputs.tables import unused
from terrainplume.inputs.tables.choices import Choice, column_option, parse_choices
from terrainplume.inputs.tables.columns import Column, same_unit
from terrainplume.inputs.tables.headers import CHOSEN, Field, Header, Layout
from terrainplume.inputs.tables.numbers import evident_marks, is_blank, values_by_mark
from terrainplume.inputs.tables.sheets import InputFile, Row, Sheet
from terrainplume.scenario.settings import Scenario

_ABOVE_SEA = re.compile(r"elevation|altitude|hill_height")
"""Lengths with such a name are above the sea, and all others are above the ground."""


@dataclass(frozen=True)
class ReadOptions:
    """The user's answers to what a file may leave ambiguous, and where assumptions are noted."""

    notes: Notes = field(default_factory=Notes)
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    open_file: InputFile | None = None
    """A file that has been read already, and is not read again."""
    choices: tuple[Choice, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario) -> "ReadOptions":
        notes = Notes()
        return cls(
            notes=notes,
            encoding=scenario.encoding,
            decimal=scenario.decimal,
            date_order=scenario.date_order,
            choices=parse_choices(scenario.column, scenario.ignore_column, notes),
        )

    def file(self, path: Path) -> InputFile:
        if self.open_file and self.open_file.path == path:
            return self.open_file
        return InputFile(path, self.notes, self.encoding, self.choices)


def cell_text(cell: object) -> str:
    if type(cell) is str and cell.isascii():  # as nearly all are
        return cell.strip()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, list):
        return ",".join(map(cell_text, cell))
    # macOS stores an accent apart from its letter.
    return "" if cell is None else unicodedata.normalize("NFC", str(cell).strip())


@dataclass(frozen=True, kw_only=True)
class Table:
    label: str
    layout: Layout
    sheet: Sheet
    reading: ReadOptions
    headers: dict[str, Header]
    cells: dict[str, list[object]]
    row_numbers: list[int]
    unused: list[Column]
    left_out: list[str]
    """The headers that --ignore-column names."""
    preamble: list[Row]
    """The rows above the header."""
    remarks: list[str]
    """The text of titles, comments and footnotes."""
    row_units: dict[str, list[str]] = field(default_factory=dict)
    """Each row's unit, for the columns whose unit another column gives."""
    was_long: bool = False
    """Whether the file has a row for each pollutant, which are now columns."""

    @property
    def ignored(self) -> list[str]:
        return [column.text for column in self.unused if column.text]

    def with_row_units(self, cells: dict[str, list[object]]) -> "Table":
        """Return the table with these units. A header takes its column's first, if it has none."""
        headers, units = dict(self.headers), {}
        for name, column in cells.items():
            header = headers[name]
            if header.preference == CHOSEN and header.unit and header.unit not in header.text:
                continue  # --column has given the unit
            texts = [cell_text(cell).strip("[]") for cell in column]
            texts = ["" if is_blank(text) and text.lower() != "m" else text for text in texts]
            if header.unit:
                differing = {x for x in set(texts) if x and not same_unit(x, header.unit)}
                problem = "the row's column of units disagrees with this header. Remove one."
                self.refuse(name, np.array([text in differing for text in texts]), problem)
            elif any(texts):
                has_value = np.array([not is_blank(cell) for cell in self.cells[name]])
                problem = "{} has no unit, though other rows have one. Fill it in."
                self.refuse(name, has_value & (np.array(texts) == ""), problem)
                headers[name] = replace(header, unit=next(filter(None, texts)))
                units[name] = texts
        return replace(self, headers=headers, row_units=units)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, name: str) -> bool:
        return name in self.headers

    @property
    def short_label(self) -> str:
        return Path(self.label).name

    def assume(self, text: str) -> None:
        self.reading.notes.assume(f"{self.short_label}: {text}")

    def warn(self, text: str) -> None:
        self.reading.notes.warn(f"{self.short_label}: {text}")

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
        """Return the error for a missing column, whose name is the first in quotes in `what`."""
        found = some([*(header.text for header in self.headers.values()), *self.ignored], 12)
        names = [name for name in re.findall(r"'(\w+)'", what) if name not in self] or ["NAME"]
        known = self.layout.recognise(names[0])
        wanted = next(
            (each for each in self.layout.fields if each.name == names[0]),
            Field(names[0], known.quantity if known else None),
        )
        likeliest = max(self.unused, key=lambda x: unused.resemblance(x, wanted), default=None)
        is_likely = likeliest and unused.resemblance(likeliest, wanted) >= 1
        option = column_option(likeliest.text if likeliest and is_likely else "HEADER", names[0])
        return InputError(
            f"{self.label}: this {self.layout.kind} table needs a column {what}, and the header "
            f"has {found[:300] or 'none'}. Add the column, or say which one holds it, as with "
            f"{option}."
        )

    def _note_default_units(self) -> None:
        assumed = []
        for name, header in self.headers.items():
            quantity = header.quantity or ""
            if header.unit or quantity not in DEFAULT_UNITS or all(map(is_blank, self.cells[name])):
                continue
            if self.layout.kind == "weather" and quantity == "length":
                continue  # A title gives the station's height, not that of the clouds.
            assumed.append(f"'{header.text}' is in {DEFAULT_UNITS[quantity]}")
            if stated := unused.unit_in_remarks(self.remarks, quantity):
                option = column_option(header.text, f"{header.typed_name} ({stated})")
                self.warn(
                    f"a title or a note mentions {stated}, but {assumed[-1]}, as its header has no "
                    f"unit. If that is wrong, give {option}."
                )
        # The weather's readers know each format's own units, and state them.
        if assumed and self.layout.kind != "weather":
            self.assume(f"with no unit given, {some(assumed, 12)}.")

    def note_ignored(self, lacking: str | None = None) -> None:
        """Note all that is assumed or not used, and warn of what could matter.

        If the table is `lacking` something, any numeric column could be that.
        """
        self._note_default_units()
        warnings = [
            *map(unused.qualifier_warning, self.headers.values()),
            *(unused.warning_of(each, self.headers, self.layout, lacking) for each in self.unused),
        ]
        for text in filter(None, warnings):
            self.warn(text)
        if self.ignored or self.left_out:
            self.assume(f"these columns are not used: {some(self.ignored + self.left_out, 20)}.")

    def texts(self, name: str) -> list[str]:
        return [cell_text(cell) for cell in self.cells[name]] if name in self else [""] * len(self)

    def _parsed_unit(self, header: Header, text: str, quantity: str) -> Unit:
        unit = find_unit(text, quantity)
        if unit is None:
            rows = self.row_units.get(header.name)
            place = self.place(rows.index(text)) if rows and text in rows else self.label
            option = column_option(header.text, f"{header.typed_name} (UNIT)")
            raise InputError(
                f"{place}, column '{header.text}': '{text}' is not a known unit of {quantity}. "
                f"Use {UNIT_EXAMPLES[quantity]}, in the table or with {option}."
                + ("" if text.isascii() else " If it looks garbled, give --encoding.")
            )
        datum = "sea" if _ABOVE_SEA.search(header.name) else "ground"
        if unit.datum not in (None, datum):
            mend = "Add" if datum == "sea" else "Subtract"
            raise InputError(
                f"{self.label}, column '{header.text}': is above {unit.datum} level, but the "
                f"{header.typed_name} is above {datum} level. {mend} the ground's elevation, and "
                f"give the unit as {unit.name}."
            )
        if unit.assumption:
            self.assume(f"'{text}' {unit.assumption}.")
        if unit.doubt:
            self.warn(f"'{text}' {unit.doubt}.")
        return unit

    def unit(self, name: str, quantity: str | None = None) -> Unit | None:
        """Return the unit that the column states, or None. If rows differ, it is the first's."""
        if (header := self.headers.get(name)) is None:
            return None
        quantity = quantity or header.quantity
        if header.unit is None or quantity not in UNIT_EXAMPLES:
            return None
        return self._parsed_unit(header, header.unit, quantity)

    def units(self, name: str, quantity: str | None = None) -> list[Unit | None]:
        """Return each row's unit."""
        first = self.unit(name, quantity)
        if first is None or name not in self.row_units:
            return [first] * len(self)
        header, texts = self.headers[name], self.row_units[name]
        quantity = quantity or header.quantity or ""
        known = {x: self._parsed_unit(header, x, quantity) for x in dict.fromkeys(texts) if x}
        units = [known.get(text, first) for text in texts]
        mixed = np.array([unit.activity != first.activity for unit in units])
        self.refuse(name, mixed, "only some rows are in becquerels. Use one kind of unit.")
        return list(units)

    def numbers(
        self,
        name: str,
        quantity: str | None = None,
        words: Callable[[str], float | None] = lambda text: None,
        missing_codes: tuple[float, ...] = (),
    ) -> Array:
        """Return a column in SI units, NaN where empty or absent. `words` reads other text."""
        column, unit = self.bare_numbers(name, words, missing_codes), self.unit(name, quantity)
        if unit and name in self.row_units:
            units = filter(None, self.units(name, quantity))
            scale, offset = np.array([(each.scale, each.offset) for each in units]).T
            return np.asarray(column * scale + offset)
        return column * unit.scale + unit.offset if unit else column

    def non_negative(self, name: str, highest: float, quantity: str | None = None) -> Array:
        """Return a column of values from 0 to `highest` in SI units, NaN where empty or absent."""
        values = self.numbers(name, quantity)
        self.refuse(name, values < 0, "{} is negative. Give 0 or more.")
        problem = "{} is too large to be real. If it is in another unit, put that in the header."
        self.refuse(name, values > highest, problem)
        return values

    def bare_numbers(
        self,
        name: str,
        words: Callable[[str], float | None] = lambda text: None,
        missing_codes: tuple[float, ...] = (),
    ) -> Array:
        """Return a column's numbers as they are written, whatever their unit."""
        if name not in self:
            return np.full(len(self), np.nan)
        cells = [cell_text(c) if isinstance(c, list | dict) else c for c in self.cells[name]]
        distinct = list(dict.fromkeys(cells))
        own_marks = cache(lambda: evident_marks(distinct))
        values = {}
        for cell in distinct:
            found = values_by_mark(cell)
            if len(set(found.values())) > 1:
                mark = self._decimal_mark(own_marks())
                found = {mark: found[mark]} if mark else found
            if len(set(found.values())) > 1:
                either = f"'{cell}' could be {found['point']:.10g} or {found['comma']:.10g}."
                advice = "Give --decimal point or --decimal comma."
                raise self.error(cells.index(cell), name, f"{either} {advice}")
            value = next(iter(found.values())) if found else words(cell_text(cell))
            if (value is None and not is_blank(cell)) or (value is not None and np.isinf(value)):
                problem = f"'{cell_text(cell):.60}' is not a number. Put any unit in the header."
                raise self.error(cells.index(cell), name, problem)
            values[cell] = np.nan if value is None or value in missing_codes else value
        return np.array([values[cell] for cell in cells], dtype=float)

    @cached_property
    def _table_marks(self) -> set[str]:
        measured = (self.cells[name] for name, header in self.headers.items() if header.quantity)
        texts = {cell for cell in chain(*measured) if isinstance(cell, str)}
        marks = evident_marks(texts)
        has_commas = "comma" in marks or any("," in text for text in texts)
        # Between commas a bare point is decimal, but a quoted 1,234 may be either.
        return {"point"} if self.sheet.separator in (",", " ", None) and not has_commas else marks

    def _decimal_mark(self, column_marks: set[str]) -> str | None:
        """Settle a number like 1,234 by its column, else by --decimal, else by the whole table."""
        given = {self.reading.decimal} if self.reading.decimal else None
        marks = column_marks or given or self._table_marks
        return next(iter(marks)) if len(marks) == 1 else None
