"""Placeholders, such as {measure}, and what fills them."""

import re
from collections.abc import Mapping
from typing import NamedTuple

PLACEHOLDER = re.compile(r"\{(\w+)\}")
TODAYS_ESTIMATES = "today's estimates, not those known at the time"
"""What {estimates} usually says. The first templates have these words in its place."""


class Live(NamedTuple):
    """What fills a placeholder that follows the cells."""

    formula: str
    value: float | str
    decimals: int = 0
    """Of a figure."""


Fields = Mapping[str, str | Live | None]
"""What fills each placeholder. A cell that has a placeholder of None is left out."""


def fill(text: str, fields: Mapping[str, str]) -> str:
    """The text with its placeholders filled. One that is not among the fields stays as it is."""
    return PLACEHOLDER.sub(lambda match: fields.get(match[1], match[0]), text)
