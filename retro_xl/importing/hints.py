"""The reading flags, such as --sheet: how to read a table whose layout cannot be detected.

The user knows them as reading flags, and the code as hints.
"""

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
_TAKE_SEVERAL_VALUES = ("value_columns", "keep")
_HOW_TO_WRITE_FLAGS = 'Write them as after the command, such as: --year-column A --keep "Total".'


@dataclass(frozen=True)
class Hints:
    """The reading flags. Each field holds the flag of that name: year_column is --year-column.

    A column is given by its heading or its letter.
    """

    sheet: str = ""
    range: str = ""
    year_column: str = ""
    component_column: str = ""
    series_column: str = ""
    valuation_column: str = ""
    value_columns: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    """The names of rows, columns and periods that would otherwise be set aside."""
    periods: str = ""
    decimal: str = ""

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if value != "" and value not in choices:
                raise RetroError(f"{name} cannot be '{value}'. Give {listed(choices, last='or')}.")

    @classmethod
    def of(cls, given: Mapping[str, object]) -> "Hints":
        """The hints among the flags of a command or the keywords of a call. Others are ignored."""
        values: dict[str, Any] = {}
        for name in HINT_NAMES:
            value = given.get(name)
            if value is None:
                continue
            if name not in _TAKE_SEVERAL_VALUES:
                values[name] = str(value)
            elif isinstance(value, list | tuple):
                values[name] = tuple(map(str, value))
            else:
                values[name] = (str(value),)
        return cls(**values)

    @classmethod
    def parse(cls, text: str, place: Place | None) -> "Hints":
        """From flags as they would be typed after a command. The inverse of `as_flags`."""
        words_after: dict[str, list[str]] = {}
        for word in _typed_words(text, place):
            is_flag = word.startswith("--")
            name = word.removeprefix("--").replace("-", "_")
            if is_flag and name in HINT_NAMES:
                after_latest_flag = words_after.setdefault(name, [])
            elif is_flag or not words_after:
                raise RetroError(f"'{word}' is not a reading flag. {_HOW_TO_WRITE_FLAGS}", place)
            else:
                after_latest_flag.append(word)
        given = {
            name: words if name in _TAKE_SEVERAL_VALUES else " ".join(words)
            for name, words in words_after.items()
        }
        return cls.of(given)

    def as_flags(self) -> str:
        words = []
        for name in HINT_NAMES:
            value = getattr(self, name)
            if not value:
                continue
            words.append(f"--{name.replace('_', '-')}")
            if name in _TAKE_SEVERAL_VALUES:
                words.extend(map(_quoted, value))
            else:
                words.append(_quoted(value))
        return " ".join(words)

    def under(self, other: "Hints") -> "Hints":
        """These hints merged with ``other``. Where both give a value, ``other`` wins."""
        overrides = {name: getattr(other, name) for name in HINT_NAMES if getattr(other, name)}
        return replace(self, **overrides)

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
    choices = [
        f"'{heading}'" if heading else column_letter(column) for column, heading in headings.items()
    ]
    remedy = f"Give a column's letter, or {listed(choices, last='or')}."
    raise RetroError(f"There is no column '{name}'. {remedy}", grid.place())


def _typed_words(text: str, place: Place | None) -> list[str]:
    """Split at the spaces that are not within double quotes, whether straight or curly."""
    splitter = shlex.shlex(re.sub("[“”]", '"', text), posix=True)
    splitter.whitespace_split = True
    splitter.commenters = ""
    splitter.quotes = '"'
    try:
        return list(splitter)
    except ValueError:
        fault = "The reading flags have a quote that is not closed."
        raise RetroError(f"{fault} {_HOW_TO_WRITE_FLAGS}", place) from None


def _quoted(text: str) -> str:
    escaped = re.sub(r'(["\\])', r"\\\1", text)
    return f'"{escaped}"'
