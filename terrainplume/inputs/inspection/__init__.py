"""How a file is understood, as named facts for people to read."""

from typing import TypeAlias

Facts: TypeAlias = list[tuple[str, str]]


def listed(name: str, lines: list[str]) -> Facts:
    return [("" if index else name, line) for index, line in enumerate(lines)]
