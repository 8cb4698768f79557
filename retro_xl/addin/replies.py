"""What a button has to say when its work is done.

The caller shows the reply afterwards, so no work waits on a message box.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from retro_xl.addin.wording import for_excel
from retro_xl.errors import RetroError
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings

TITLE = "retro-xl"
INSTALL_AGAIN = (
    "The retro-xl add-in was installed by another release of retro-xl. Close Excel, and run "
    "retro-xl install again. If you have retro-xl from the zip, double-click Install instead."
)
_MOST_LINES = 10
_ABOUT_FLAGS = (
    "A word that starts with -- is a flag of the retro-xl command. "
    "In Excel, select just the table and press Study from selection; "
    "the study's Settings sheet then has the rest."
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
    """The lines of the message. With none, nothing is shown."""
    is_failure: bool = False
    if_yes: Action | None = None
    """What to do if the user agrees. Setting it makes the last line a question."""
    if_no: Action | None = None

    @property
    def text(self) -> str:
        """The message as one text. A long one is cut short, unless it ends in a question."""
        lines = [for_excel(line) for line in self.lines]
        left_out = len(lines) - _MOST_LINES
        if left_out > 0 and not self.if_yes:
            lines = [*lines[:_MOST_LINES], f"There are {left_out:,} more."]
        return "\n\n".join(lines)

    def pages(self, longest: int) -> Iterator[str]:
        """The text in pieces of at most ``longest`` characters."""
        text = self.text
        while len(text) > longest:
            end = _end_of_page(text, longest)
            yield text[:end]
            text = text[end:].lstrip()
        if text:
            yield text


def _end_of_page(text: str, longest: int) -> int:
    """Where to break the text: between paragraphs if possible, and otherwise between words."""
    for gap in ("\n\n", " "):
        position = text.rfind(gap, 1, longest)
        if position > 0:
            return position
    return longest


def show_progress(app: xlwings.App, step: str) -> None:
    app.status_bar = f"{TITLE}: {step}"


def carry_out(action: Action, book: xlwings.Book) -> Reply:
    """Do a button's work. What goes wrong becomes the reply, and the cell at fault is selected."""
    app = book.app
    try:
        return action(book)
    except RetroError as error:
        return failure_of(book, error)
    except Exception as error:  # COM and AppleScript have no error class in common.
        return Reply([f"This could not be done: {error}", _TRY_AGAIN], is_failure=True)
    finally:
        app.status_bar = False


def failure_of(book: xlwings.Book, error: RetroError) -> Reply:
    """Select the cell at fault, and return the reply that tells of the error."""
    _select_fault(book, error)
    lines = str(error).splitlines()
    if " --" in for_excel(str(error)):
        lines.append(_ABOUT_FLAGS)
    return Reply(lines, is_failure=True)


def _select_fault(book: xlwings.Book, error: RetroError) -> None:
    """Select the first cell of this workbook that the error names."""
    # A hidden or protected sheet may refuse. The message names the cell anyway.
    with suppress(Exception):
        for problem in error.problems:
            place = problem.place
            if place and place.file == book.name and place.sheet:
                sheet = book.sheets[place.sheet]
                sheet.activate()
                sheet.range((place.row or 1, place.column or 1)).select()
                return
