"""What a button has to say when its work is done.

Whoever pressed it shows this, so no work waits on a message.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from retro_xl.errors import RetroError
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings

TITLE = "retro-xl"
INSTALL_AGAIN = (
    "The retro-xl add-in was installed by another release of retro-xl. Close Excel, and run "
    "retro-xl install again. If you have retro-xl from the zip, double-click Install instead."
)
_MOST_LINES = 10
_FLAGS = (
    "A word that starts with -- is a flag of the retro-xl command. "
    "In Excel, select just the table and press "
    "Study from selection; the study's Settings sheet then has the rest."
)
_TRY_AGAIN = (
    "Close any dialog, finish editing the cell, and try again. "
    "If it persists, press Check installation."
)

Action = Callable[[xlwings.Book], "Reply"]
"""What a button does with the active workbook."""


@dataclass(frozen=True)
class Reply:
    lines: Sequence[str] = ()
    """With none, nothing is shown."""
    is_failure: bool = False
    if_yes: Action | None = None
    """Makes the last line a question, and is what to do if the user agrees."""
    if_no: Action | None = None

    @property
    def text(self) -> str:
        lines = list(self.lines)
        if len(lines) > _MOST_LINES and not self.if_yes:
            lines[_MOST_LINES:] = [f"There are {len(lines) - _MOST_LINES:,} more."]
        return "\n\n".join(lines)

    def pages(self, longest: int) -> Iterator[str]:
        """The text in pieces of at most so many characters, parted between paragraphs where that
        can be.
        """
        text = self.text
        while len(text) > longest:
            breaks = (text.rfind(gap, 1, longest) for gap in ("\n\n", " "))
            end = next((position for position in breaks if position > 0), longest)
            yield text[:end]
            text = text[end:].lstrip()
        if text:
            yield text


def show_progress(app: xlwings.App, step: str) -> None:
    app.status_bar = f"{TITLE}: {step}"


def carry_out(action: Action, book: xlwings.Book) -> Reply:
    """Do a button's work. Whatever goes wrong becomes the reply, and the cell at fault
    is selected.
    """
    app = book.app
    try:
        return action(book)
    except RetroError as error:
        _select_fault(book, error)
        return Reply(
            [*str(error).splitlines(), *([_FLAGS] if " --" in str(error) else [])], is_failure=True
        )
    except Exception as error:  # COM and AppleScript have no error class in common.
        return Reply([f"This could not be done: {error}", _TRY_AGAIN], is_failure=True)
    finally:
        app.status_bar = False


def _select_fault(book: xlwings.Book, error: RetroError) -> None:
    # A hidden or protected sheet may refuse. The message names the cell anyway.
    with suppress(Exception):
        places = (
            problem.place
            for problem in error.problems
            if problem.place and problem.place.file == book.name
        )
        if place := next((place for place in places if place.sheet), None):
            sheet = book.sheets[place.sheet]
            sheet.activate()
            sheet.range((place.row or 1, place.column or 1)).select()
