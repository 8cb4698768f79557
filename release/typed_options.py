"""Writes retro_xl/options.py from the settings, the side tables and the reading flags.

Run it as: python -m release.typed_options
"""

from collections.abc import Iterator
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import get_args, get_origin, get_type_hints

from retro_xl.importing.hints import Hints
from retro_xl.importing.side_tables import short_selections
from retro_xl.study.settings import BY_COMPONENT, SETTINGS, Settings
from retro_xl.study.side_tables import SIDE_TABLES

PATH = Path(__file__).parent.parent / "retro_xl" / "options.py"
_NAME_LISTS = (
    "components",
    "series",
    "charted_series",
    "exclude",
    "experience",
    "losses",
    "counts",
    "exposures",
    "premium",
)
"""The settings that are kept as text, and may be given as a list."""
_OPENING = '''"""The keywords of Python's functions, typed so that an editor completes them.

`python -m release.typed_options` writes this file. Do not edit it.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from os import PathLike
from typing import TypedDict

import pandas as pd

FilePath = str | PathLike[str]
Data = pd.DataFrame | FilePath
Table = Data | pd.Series | None
Text = FilePath | None
Number = float | str | None
YesOrNo = bool | str | None
Day = date | str | None
Several = str | int | Iterable[str | int] | None
ByComponent = Number | Mapping[str, float | str]


class Options(TypedDict, total=False):
    """Each may be left out. A setting may also be given as it would be typed in a study."""

'''


def _type_of(key: str) -> str:
    if key in BY_COMPONENT:
        return "ByComponent"
    declared = get_type_hints(Settings).get(key, str)
    if key in _NAME_LISTS or get_origin(declared) is tuple:
        return "Several"
    kinds = get_args(declared) or (declared,)
    if bool in kinds:
        return "YesOrNo"
    if date in kinds:
        return "Day"
    if int in kinds or float in kinds or key == "first_comparable":
        return "Number"
    return "Text"


def _keywords() -> Iterator[tuple[str, str]]:
    for key, setting in SETTINGS.items():
        yield key, _type_of(key)
        if setting.label.isidentifier() and setting.label.lower() != key:
            yield setting.label.lower(), _type_of(key)
    selected, reason = short_selections.NAMES
    yield selected, "ByComponent"
    yield reason, "Text"
    for table in SIDE_TABLES:
        yield table.key, "Table"
    yield "history", "Data | Sequence[Data] | None"
    for flag in fields(Hints):
        yield flag.name, "Several" if isinstance(flag.default, tuple) else "Text"


def source() -> str:
    return _OPENING + "".join(f"    {name}: {kind}\n" for name, kind in _keywords())


if __name__ == "__main__":
    PATH.write_text(source(), "utf-8", newline="\n")
