"""Recognising a column, and its unit, from its header."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from terrainplume.common.capacity import MOST_ROWS
from terrainplume.common.pollutants import is_known_pollutant
from terrainplume.common.units import find_unit, quantity_of, split_basis

EMISSION = "emission:"
"""Starts the name of an emission column. The pollutant follows, if the header names one."""
OTHER = "other:"
"""Starts the name of a column that the layout does not know."""
CHOSEN = -1
"""The preference of a column that the user has named."""
_ALSO_IN = {
    "flow": "normal flow",
    "rate": "flue concentration",
    "position": "length",
    "degrees": "direction",
    "number": "concentration",
}
"""A second quantity whose units a column may have."""
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[（]([^()\[\]（）]*)[)\]）]\s*", re.DOTALL)
_EMISSION_WORD = r"(?:emissions?(?:[\s_-]*rates?)?|(?:mass[\s_-]*)?rate|concentration|conc)"
_GENERIC_EMISSION = re.compile(rf"{_EMISSION_WORD}|q|emis|emiss\w?|emission_r\w*", re.IGNORECASE)
_NAMED_EMISSION = re.compile(
    rf"(?:emissions?(?:[\s_-]*rates?)?)[\s_:-]+(.+)"
    rf"|(.+?)[\s_-]+(?:{_EMISSION_WORD}|mass[\s_]?flow)",
    re.IGNORECASE,
)
_NO_SUBSTANCE = re.compile(
    r"flow\w*|height|temp|temperature|velocity|speed|diameter|factor|limit|point|id|units?|uom|type"
    r"|code|year|hours|heat|firing|fuel|feed|steam|throughput|production|consumption|capacity|exit"
)
"""With one of these words a header is about the plant, even if it has the unit of a rate."""


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Return the text without case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def words_in(text: str) -> list[str]:
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", parted.casefold())


def without_unit(text: str) -> str:
    return found[1] if (found := _BRACKETED.fullmatch(text)) else text


@dataclass(frozen=True)
class Field:
    """A column that we know. A synonym written `name:unit` implies that unit."""

    name: str
    quantity: str | None = None
    synonyms: str = ""


@dataclass(frozen=True)
class Header:
    text: str
    name: str
    quantity: str | None
    unit: str | None
    preference: int = 0
    """Lower is better, where two columns could be the same field."""

    @property
    def typed_name(self) -> str:
        """This is the name as a user would give it to --column."""
        if self.name.startswith(EMISSION):
            return f"emission_{self.name.removeprefix(EMISSION) or 'rate'}"
        return self.name.removeprefix(OTHER)


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table."""

    kind: str
    fields: tuple[Field, ...]
    emissions: bool = False
    ragged: bool = False
    """Whether rows may run on past the header."""
    most: int = MOST_ROWS
    """A table may have this many rows, or this many ids if it has a row for each pollutant."""

    def score(self, row: Sequence[object]) -> int:
        """Count the different known headers in a row."""
        found = map(self.recognise, {cell for cell in row[:500] if isinstance(cell, str)})
        return len({header.name for header in found if header})

    @cached_property
    def _spellings(self) -> dict[str, tuple[Field, str | None, int]]:
        spellings = {}
        for field in self.fields:
            # A shapefile cuts names to ten letters.
            for order, synonym in enumerate([field.name, *field.synonyms.split(), field.name[:10]]):
                name, _, unit = synonym.partition(":")
                if plain(name) not in spellings:
                    spellings[plain(name)] = (field, unit or None, order)
        return spellings

    def recognise(self, text: str) -> Header | None:
        text = text.strip().lstrip("#").strip()
        if len(text) > 200 or not any(map(str.isalpha, text)):
            return None
        rest, basis = split_basis(text)
        if basis and (header := self._recognise(rest)) and header.unit and header.quantity:
            unit = f"{header.unit} {basis}"
            if fits(unit, header.quantity):
                return replace(header, text=text, unit=unit)
        return self._recognise(text)

    def _recognise(self, text: str) -> Header | None:
        for name, unit, bracketed in names_and_units(text):
            if plain(name) in self._spellings:
                field, implied, order = self._spellings[plain(name)]
                if unit is None or bracketed or (field.quantity and fits(unit, field.quantity)):
                    return Header(text, field.name, field.quantity, unit or implied, order)
        return _emission_header(text) if self.emissions else None


def names_and_units(text: str) -> Iterator[tuple[str, str | None, bool]]:
    """Yield each way to split a header into a name and a unit, and whether brackets mark it."""
    if found := _BRACKETED.fullmatch(text):
        yield found[1], found[2].strip() or None, True
        return
    for gap in re.finditer(r"(?:\s+in\s+|[\s_,/]+)(?=\D)", text):
        yield text[: gap.start()], text[gap.end() :], False
    yield text, None, False


def fits(unit: str, quantity: str) -> bool:
    return any(find_unit(unit, kind) for kind in (quantity, _ALSO_IN.get(quantity, quantity)))


def unit_in(text: str) -> str | None:
    """Return a physical unit that stands anywhere in a header, even among other words."""
    for inside in re.findall(r"[(\[]([^()\[\]]+)[)\]]", unicodedata.normalize("NFKC", text)):
        # `(s)` makes a plural.
        parts = [inside, *re.split(r"[,;]", inside), *re.findall(r"\S*[/°%]\S*", inside)]
        if found := next((x for x in parts if x not in ("s", "a") and quantity_of(x)), None):
            return str(found).strip()
    for _, unit, bracketed in names_and_units(text):
        # A last word such as `day`, `A` or `in` is seldom a unit.
        is_likely = unit and (len(unit) > 1 or unit in "mKCF%") and unit.lower() != "in"
        if unit and is_likely and not bracketed and quantity_of(unit) not in (None, "time"):
            return unit
    return None


def _emission_header(text: str) -> Header | None:
    for name, unit, bracketed in names_and_units(text):
        is_rate = unit is not None and fits(unit, "rate")
        if unit is not None and not bracketed and not is_rate:
            continue
        named = _NAMED_EMISSION.fullmatch(name.strip())
        pollutant = ((named[1] or named[2]) if named else name).strip()
        if any(_NO_SUBSTANCE.fullmatch(word) for word in words_in(pollutant)):
            return None
        is_generic = _GENERIC_EMISSION.fullmatch(name.strip()) and not is_known_pollutant(pollutant)
        if not (is_generic or named or (is_rate and pollutant)):
            continue
        if not is_known_pollutant(pollutant) and (stray := _stray_unit(pollutant, unit)):
            # It is kept, to be refused as a unit, and not taken for part of a name.
            pollutant, unit = pollutant.removesuffix(stray).strip(" _,"), stray
        return Header(text, EMISSION + ("" if is_generic else pollutant), "rate", unit)
    return None


def _stray_unit(name: str, unit: str | None) -> str | None:
    """Return the end of a pollutant's name from where it seems to state a unit."""
    for gap in re.finditer(r"[\s_,]+(?=\S)|(?=[(\[])", name):
        rest = name[gap.end() :]
        first = re.split(r"[\s_/)\]]", rest.lstrip("(["))[0]
        is_word = first.lower() in ("kgs", "per", "ppm", "ppmv", "ppb")
        is_amount = is_word or find_unit(first, "amount") or find_unit(first, "rate")
        # Beside a stated unit, a word such as Mg belongs to the name.
        if gap.start() and is_amount and (unit is None or first == "per"):
            return rest
    return None
