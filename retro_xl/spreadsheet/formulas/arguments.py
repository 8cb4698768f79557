"""Splits the arguments of a call in a formula's text."""

import re

from retro_xl.spreadsheet.read.references import BRACKETS, TEXT

QUOTED = r"'(?:[^']|'')+'"
_PUNCTUATION = re.compile(rf"{TEXT}|{QUOTED}|{BRACKETS}|[(){{}},]")


def arguments_from(formula: str, start: int) -> tuple[list[str], int]:
    """The arguments of the call whose bracket opens just before ``start``, and where it ends."""
    arguments = []
    depth = 0
    for match in _PUNCTUATION.finditer(formula, start):
        mark = match[0]
        if depth == 0 and mark in (",", ")"):
            arguments.append(formula[start : match.start()])
            start = match.end()
            if mark == ")":
                return arguments, start
        elif mark in ("(", "{"):
            depth += 1
        elif mark in (")", "}"):
            depth -= 1
    raise ValueError("A call has no closing bracket.")
