"""What the buttons say: messages, questions and the status bar."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

import xlwings

from retro_xl.errors import RetroError

_TITLE = "retro-xl"
_MOST_LINES = 10
_FLAGS = (
    "A word that starts with -- is a flag of the retro-xl command. In Excel, select just the table and press "
    "Study from selection; the study's Settings sheet then has the rest."
)


def tell(book: xlwings.Book, lines: Sequence[str], mode: str = "info") -> None:
    more = [f"There are {len(lines) - _MOST_LINES:,} more."] if len(lines) > _MOST_LINES else []
    if lines:
        book.app.alert("\n\n".join([*lines[:_MOST_LINES], *more]), _TITLE, mode=mode)


def ask(book: xlwings.Book, question: str) -> bool:
    return book.app.alert(question, _TITLE, buttons="yes_no") == "yes"


@contextmanager
def working(book: xlwings.Book) -> Iterator[Callable[[str], None]]:
    """Gives the status bar for progress. Whatever goes wrong becomes a message, with its cell selected."""
    app = book.app

    def progress(step: str) -> None:
        app.status_bar = f"{_TITLE}: {step}"

    try:
        yield progress
    except RetroError as error:
        _select(book, error)
        lines = str(error).splitlines()
        tell(book, [*lines, *([_FLAGS] if " --" in str(error) else [])], "critical")
    except Exception as error:  # COM and AppleScript have no error class in common.
        remedy = "Close any dialog, finish editing the cell, and try again. If it persists, press Check installation."
        tell(book, [f"This could not be done: {error}", remedy], "critical")
    finally:
        app.status_bar = False


def _select(book: xlwings.Book, error: RetroError) -> None:
    places = (each.place for each in error.problems if each.place and each.place.file == book.name)
    if place := next((place for place in places if place.sheet), None):
        # A hidden or protected sheet may refuse. The message names the cell anyway.
        with suppress(Exception):
            sheet = book.sheets[place.sheet]
            sheet.activate()
            sheet.range((place.row or 1, place.column or 1)).select()
