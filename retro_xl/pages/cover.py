"""The words of an exhibit's cover, as they stand until a user rewords them in a template."""

from collections.abc import Sequence
from typing import NamedTuple


class HeadedLines(NamedTuple):
    """A heading, and the short paragraphs under it."""

    heading: str
    lines: Sequence[str]


class Cover(NamedTuple):
    title: str
    paragraphs: Sequence[str | HeadedLines]
    """Each has a cell of its own, and is left out if one of its placeholders has nothing to say."""
