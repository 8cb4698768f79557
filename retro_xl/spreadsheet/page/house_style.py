"""A template's options for wording and rows, as opposed to formatting."""

from collections.abc import Mapping
from typing import NamedTuple


class HouseStyle(NamedTuple):
    window_label: str = "{first}-{last} ({points})"
    """How a row names the periods that were fitted."""
    gap_between_groups: bool = False
    page_number: str = "{page}"
    top: int = 1
    """The row of a table's first title. The letterhead is above it."""
    template_sheets: tuple[str, ...] = ()
    """The names of the template's sheets that come through, which no table may take."""
    sheet_pages: Mapping[str, int] = {}
    """By name, how many pages each of those prints on."""
    pages_in_front: int = 0
    pages_at_the_back: int = 0
    """Both are of the sheets that the user added, such as a letter."""
