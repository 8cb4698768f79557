"""CSV that a spreadsheet can open without running a name as a formula."""

import re
from collections.abc import Iterable


def field(value: object) -> str:
    """A figure keeps every digit, and one that cannot be computed is empty."""
    if isinstance(value, str):
        is_risky = value.startswith(("=", "+", "-", "@")) and not re.fullmatch(r"-\d+(\.\d+)?", value)
        text = f"'{value}" if is_risky else value
        return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
    return "" if value is None or value != value else repr(value)


def line(values: Iterable[object]) -> str:
    return ",".join(map(field, values))
