"""The numbers by which a formula cites other files, as in [1]Sheet!A1."""

import re
from collections.abc import Mapping

from retro_xl.spreadsheet.read.references import BRACKETS, TEXT

_LINK_NUMBER = re.compile(
    rf"{TEXT}|(?<![\w\]\[.])(?P<open>'?)\[(?P<number>\d+)](?=[^\s,;)\]]*!|[^']*(?:''[^']*)*'!)|{BRACKETS}"
)


def links_cited(formula: str) -> set[int]:
    return {int(match["number"]) for match in _LINK_NUMBER.finditer(formula) if match["number"]}


def with_links_renumbered(formula: str, numbers: Mapping[int, int]) -> str:
    def renumbered(found: re.Match[str]) -> str:
        is_changed = found["number"] and int(found["number"]) in numbers
        return f"{found['open']}[{numbers[int(found['number'])]}]" if is_changed else found[0]

    return _LINK_NUMBER.sub(renumbered, formula)
