"""The calls of the add-in's functions in a formula's text."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from retro_xl.functions.lambdas import function_names
from retro_xl.spreadsheet.read.references import BRACKETS, TEXT

ADD_IN_FILE = re.compile(r"(?:^|[\\/:])retro-xl[^\\/]*\.xlam$", re.IGNORECASE)
"""The end of a link's target, which may be a bare name, a path or a URL."""
_QUOTED = r"'(?:[^']|'')+'"
_PUNCTUATION = re.compile(rf"{TEXT}|{_QUOTED}|{BRACKETS}|[(){{}},]")


class Call(NamedTuple):
    function: str
    arguments: list[str]
    start: int
    end: int
    """Where it stands in its formula, from any prefix to its closing bracket."""


@dataclass(frozen=True)
class CallFinder:
    """A file writes a call as [1]!TRENDLINEAR(...), with the add-in's path, with _xludf. before it,
    or bare.
    """

    add_in_links: Collection[int] = ()
    own_names: Collection[str] = ()
    """Bare names that the workbook defines for itself, in lower case."""
    takes_in_lambdas: bool = False
    """True if RETRO.TRENDLINEAR counts as a call too."""

    @cached_property
    def _start(self) -> re.Pattern[str]:
        prefix = rf"(?P<file>\[\d+]|{_QUOTED}|retro-xl\.xlam|[\w.]+)!"
        function = rf"(?P<mark>_xludf\.|RETRO\.)?(?P<function>{'|'.join(function_names())})\("
        return re.compile(
            rf"{TEXT}|(?<![\w.])(?:{prefix})?{function}|{_QUOTED}|{BRACKETS}", re.IGNORECASE
        )

    def calls(self, formula: str) -> Iterator[Call]:
        """The outermost ones, from the left."""
        position = 0
        while found := self._start.search(formula, position):
            position = found.end()
            if found["function"] and self._is_ours(found):
                arguments, position = _arguments(formula, position)
                yield Call(found["function"].upper(), arguments, found.start(), position)

    def has_calls(self, formula: str) -> bool:
        return any(self.calls(formula))

    def replaced(self, formula: str, change: Callable[[str, list[str]], str]) -> str:
        """Each call, from the innermost out, becomes what ``change`` gives for its function and its
        arguments.
        """
        for call in reversed(list(self.calls(formula))):
            arguments = [self.replaced(argument, change) for argument in call.arguments]
            formula = formula[: call.start] + change(call.function, arguments) + formula[call.end :]
        return formula

    def as_lambdas(self, formula: str) -> str:
        return self.replaced(formula, lambda_call)

    def _is_ours(self, found: re.Match[str]) -> bool:
        file = (found["file"] or "").strip("'")
        if (found["mark"] or "").upper() == "RETRO.":
            return self.takes_in_lambdas and not file
        if file.startswith("["):
            return file[1:-1].isdecimal() and int(file[1:-1]) in self.add_in_links
        return (
            bool(ADD_IN_FILE.search(file))
            if file
            else found["function"].casefold() not in self.own_names
        )


def lambda_call(function: str, arguments: list[str]) -> str:
    return f"RETRO.{function}({','.join(arguments)})"


def _arguments(formula: str, start: int) -> tuple[list[str], int]:
    """The arguments of the call whose bracket opens just before ``start``, and where
    the call ends.
    """
    arguments, depth = [], 0
    for mark in _PUNCTUATION.finditer(formula, start):
        if not depth and mark[0] in (",", ")"):
            arguments.append(formula[start : mark.start()])
            start = mark.end()
            if mark[0] == ")":
                return arguments, start
        else:
            depth += (mark[0] in ("(", "{")) - (mark[0] in (")", "}"))
    raise ValueError("A call has no closing bracket.")
