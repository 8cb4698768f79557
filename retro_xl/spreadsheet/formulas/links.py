"""The numbers by which a formula cites other files, as in [1]Sheet!A1."""

import re
from collections.abc import Mapping

from retro_xl.spreadsheet.read.references import BRACKETS, TEXT

_LINK_NUMBER = re.compile(
    rf"{TEXT}"
    r"|(?<![\w\]\[.])(?P<quote>'?)\[(?P<number>\d+)]"
    # A sheet's name follows, plain or in quotes, and then its !.
    r"(?=[^\s,;)\]]*!|[^']*(?:''[^']*)*'!)"
    rf"|{BRACKETS}"
)
"""A match is a link only if it has a ``number``. The rest are matched only to skip them."""


def links_cited(formula: str) -> set[int]:
    return {int(match["number"]) for match in _LINK_NUMBER.finditer(formula) if match["number"]}


def with_links_renumbered(formula: str, numbers: Mapping[int, int]) -> str:
    def renumbered(match: re.Match[str]) -> str:
        if not match["number"]:
            return match[0]
        old_number = int(match["number"])
        if old_number not in numbers:
            return match[0]
        return f"{match['quote']}[{numbers[old_number]}]"

    return _LINK_NUMBER.sub(renumbered, formula)
