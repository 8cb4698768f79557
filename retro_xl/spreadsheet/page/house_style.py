"""A template's options for wording and rows, as opposed to formatting."""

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
