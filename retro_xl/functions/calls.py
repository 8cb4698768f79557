"""Finds and replaces the calls of the add-in's functions in a formula's text."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from retro_xl.functions.lambdas import function_names
from retro_xl.spreadsheet.formulas.arguments import QUOTED, arguments_from
from retro_xl.spreadsheet.read.references import BRACKETS, TEXT

ADD_IN_FILE = re.compile(r"(?:^|[\\/:])retro-xl[^\\/]*\.xlam$", re.IGNORECASE)
"""The end of a link's target, which may be a bare name, a path or a URL."""


class Call(NamedTuple):
    function: str
    arguments: list[str]
    start: int
    """Where the call starts in its formula, including any prefix."""
    end: int
    """Just past its closing bracket."""


@dataclass(frozen=True)
class CallFinder:
    """Finds the calls in the formulas of one workbook.

    A file writes a call as [1]!TRENDLINEAR(...), with the add-in's path, with _xludf. before it,
    or bare.
    """

    add_in_links: Collection[int] = ()
    workbook_names: Collection[str] = ()
    """Bare names that the workbook defines for itself, in lower case."""
    includes_lambdas: bool = False
    """True if RETRO.TRENDLINEAR counts as a call too."""

    @cached_property
    def _call_start(self) -> re.Pattern[str]:
        """Matches a call's start, and also text, quoted names and brackets so as to skip them."""
        prefix = rf"(?P<file>\[\d+]|{QUOTED}|retro-xl\.xlam|[\w.]+)!"
        names = "|".join(function_names())
        function = rf"(?P<mark>_xludf\.|RETRO\.)?(?P<function>{names})\("
        return re.compile(
            rf"{TEXT}|(?<![\w.])(?:{prefix})?{function}|{QUOTED}|{BRACKETS}", re.IGNORECASE
        )

    def calls(self, formula: str) -> Iterator[Call]:
        """The formula's outermost calls, from left to right."""
        position = 0
        while match := self._call_start.search(formula, position):
            position = match.end()
            if match["function"] and self._is_ours(match):
                arguments, position = arguments_from(formula, position)
                yield Call(match["function"].upper(), arguments, match.start(), position)

    def has_calls(self, formula: str) -> bool:
        return any(self.calls(formula))

    def replaced(self, formula: str, change: Callable[[str, list[str]], str]) -> str:
        """Put ``change(function, arguments)`` in place of each call, from the innermost out."""
        for call in reversed(list(self.calls(formula))):
            arguments = [self.replaced(argument, change) for argument in call.arguments]
            formula = formula[: call.start] + change(call.function, arguments) + formula[call.end :]
        return formula

    def as_lambdas(self, formula: str) -> str:
        return self.replaced(formula, lambda_call)

    def _is_ours(self, match: re.Match[str]) -> bool:
        file = (match["file"] or "").strip("'")
        mark = (match["mark"] or "").upper()
        if mark == "RETRO.":
            return self.includes_lambdas and not file
        if file.startswith("["):
            link_number = file[1:-1]
            return link_number.isdecimal() and int(link_number) in self.add_in_links
        if file:
            return bool(ADD_IN_FILE.search(file))
        return match["function"].casefold() not in self.workbook_names


def lambda_call(function: str, arguments: list[str]) -> str:
    return f"RETRO.{function}({','.join(arguments)})"
