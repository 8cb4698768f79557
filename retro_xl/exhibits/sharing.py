"""Short tables share a printed page."""

from collections.abc import Callable, Sequence

from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.spreadsheet.page.numbering import Paging, Section
from retro_xl.spreadsheet.page.page import Page


def share_pages(
    context: FilingContext, sections: Sequence[Section], paging: Callable[[Page], Paging]
) -> None:
    """Call this once every table is made, and before any page is numbered."""
