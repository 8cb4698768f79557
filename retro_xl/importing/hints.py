"""The reading flags: what the user says of a table, where it cannot be told."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from retro_xl.errors import Place, RetroError
from retro_xl.spreadsheet.read.grid import Grid, Value, text_of
from retro_xl.study.periods import UNITS
from retro_xl.words import column_letter, column_number, listed

_STEPS = {f"{unit}s": step for step, unit in UNITS.items()}
_CHOICES = {"decimal": ("point", "comma"), "periods": tuple(_STEPS)}
_LISTS = ("value_columns", "keep")


@dataclass(frozen=True)
class Hints:
    """Each is a flag of its name. A column is given by its heading or its letter."""

    sheet: str = ""
    range: str = ""
    year_column: str = ""
    component_column: str = ""
    series_column: str = ""
    valuation_column: str = ""
    value_columns: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    """The names of rows, columns and periods that would be set aside."""
    periods: str = ""
    decimal: str = ""

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in ("", *choices):
                raise RetroError(
                    f"{name} cannot be '{getattr(self, name)}'. Give {listed(choices, last='or')}."
                )

    @classmethod
    def of(cls, given: Mapping[str, object]) -> "Hints":
        """From the flags of a command or the keywords of a call.

        Those that are no hints are passed over.
        """
        values: dict[str, Any] = {}
        for name in HINT_NAMES:
            value = given.get(name)
            if value is not None and name in _LISTS:
                values[name] = (
                    tuple(map(str, value)) if isinstance(value, list | tuple) else (str(value),)
                )
            elif value is not None:
                values[name] = str(value)
        return cls(**values)

    @classmethod
    def parse(cls, text: str, place: Place | None) -> "Hints":
        """From flags as they would be typed after a command. The inverse of `as_flags`."""
        remedy = 'Write them as after the command, such as: --year-column A --keep "Total".'
        splitter = shlex.shlex(re.sub("[“”]", '"', text), posix=True)
        splitter.whitespace_split, splitter.commenters, splitter.quotes = True, "", '"'
        given: dict[str, list[str]] = {}
        try:
            words = list(splitter)
        except ValueError:
            raise RetroError(
                f"The reading flags have a quote that is not closed. {remedy}", place
            ) from None
        for word in words:
            name = word.removeprefix("--").replace("-", "_")
            if word.startswith("--") and name in HINT_NAMES:
                values = given.setdefault(name, [])
            elif word.startswith("--") or not given:
                raise RetroError(f"'{word}' is not a reading flag. {remedy}", place)
            else:
                values.append(word)
        return cls.of(
            {name: hinted if name in _LISTS else " ".join(hinted) for name, hinted in given.items()}
        )

    def as_flags(self) -> str:
        words = []
        for name in HINT_NAMES:
            if value := getattr(self, name):
                texts = (
                    re.sub(r'(["\\])', r"\\\1", part)
                    for part in (value if name in _LISTS else [value])
                )
                words += [f"--{name.replace('_', '-')}", *(f'"{text}"' for text in texts)]
        return " ".join(words)

    def under(self, other: "Hints") -> "Hints":
        """These hints, with the other's in their place wherever it has one."""
        return replace(
            self, **{name: getattr(other, name) for name in HINT_NAMES if getattr(other, name)}
        )

    @property
    def step(self) -> int | None:
        return _STEPS.get(self.periods)

    def keeps(self, name: Value | None) -> bool:
        return text_of(name).casefold() in {text_of(kept).casefold() for kept in self.keep}


HINT_NAMES = [hint.name for hint in fields(Hints)]
NO_HINTS = Hints()


def keep_remedy(name: Value | None) -> str:
    return f'To keep it, give --keep "{text_of(name)}".'


def find_column(grid: Grid, headings: dict[int, str], name: str) -> int:
    """The column that a flag names."""
    for column, heading in headings.items():
        if heading.casefold() == text_of(name).casefold():
            return column
    if name.isascii() and name.isalpha() and column_number(name) in headings:
        return column_number(name)
    choices = listed(
        (f"'{heading}'" if heading else column_letter(c) for c, heading in headings.items()),
        last="or",
    )
    raise RetroError(
        f"There is no column '{name}'. Give a column's letter, or {choices}.", grid.place()
    )
