"""The ribbon's buttons, for RunPython to call. Their names are promised to stay.

Each takes the workbook to act on, which is the calling workbook unless one is given.
"""

from retro_xl.addin import installing, xlam
from retro_xl.addin.buttons import BUTTONS
from retro_xl.addin.replies import INSTALL_AGAIN, TITLE, Action, Reply, carry_out
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings


def build_exhibits(book: xlwings.Book | None = None) -> None:
    """Build the exhibits of the study in ``book``, and open them."""
    _press("build_exhibits", book)


def build_pdf(book: xlwings.Book | None = None) -> None:
    """Build and open the exhibits of the study in ``book``, and print them to a PDF."""
    _press("build_pdf", book)


def new_study(book: xlwings.Book | None = None) -> None:
    """Ask whose job it is for, write a new study beside ``book``, and open it."""
    _press("new_study", book)


def workers_comp_example(book: xlwings.Book | None = None) -> None:
    """Open a filled study of the example workers-comp."""
    _press("workers_comp_example", book)


def auto_example(book: xlwings.Book | None = None) -> None:
    """Open a filled study of the example auto."""
    _press("auto_example", book)


def homeowners_example(book: xlwings.Book | None = None) -> None:
    """Open a filled study of the example homeowners."""
    _press("homeowners_example", book)


def published_example(book: xlwings.Book | None = None) -> None:
    """Open a filled study of the example pcrb-2005."""
    _press("published_example", book)


def study_from_selection(book: xlwings.Book | None = None) -> None:
    """Write a study of the table selected in ``book``, and open it.

    One cell stands for its whole sheet.
    """
    _press("study_from_selection", book)


def inspect_data(book: xlwings.Book | None = None) -> None:
    """Say what is read and what is set aside, of the study in ``book`` or its selected table."""
    _press("inspect_data", book)


def hand_over(book: xlwings.Book | None = None) -> None:
    """Write a copy of ``book`` that needs no add-in, beside it."""
    _press("hand_over", book)


def audit_workbook(book: xlwings.Book | None = None) -> None:
    """Audit ``book``, and open a workbook of any findings, each with a link to its cell."""
    _press("audit_workbook", book)


def compare_workbooks(book: xlwings.Book | None = None) -> None:
    """Open a workbook of what has changed to ``book`` from another study or filing that is open."""
    _press("compare_workbooks", book)


def check_installation(book: xlwings.Book | None = None) -> None:
    """Run retro-xl doctor in the Excel that has ``book`` open, and offer the self-test."""
    _press("check_installation", book)


def open_manual(book: xlwings.Book | None = None) -> None:
    """Open the manual in a browser."""
    _press("open_manual", book)


def _press(button: str, book: xlwings.Book | None) -> None:
    book = book or xlwings.Book.caller()
    # On a Mac the caller is held by its position among the open books, which changes when a result
    # is closed.
    book = book.app.books[book.name]
    # With its alerts on, Excel would say that it is waiting for another application while a message
    # is open.
    with book.app.properties(display_alerts=False):
        _warn_of_another_release(book.app)
        action: Action | None = BUTTONS[button]
        while action:
            reply = carry_out(action, book)
            answer = _show(book.app, reply)
            action = reply.if_yes if answer == "yes" else reply.if_no


def _warn_of_another_release(app: xlwings.App) -> None:
    """RunPython does not say who calls, so the installed add-in is looked at.

    The button's work still goes ahead, since the caller may be the user's own VBA.
    """
    add_in = installing.installed_path()
    if add_in and add_in.is_file() and xlam.is_of_another_release(add_in):
        _show(app, Reply([INSTALL_AGAIN]))


def _show(app: xlwings.App, reply: Reply) -> str | None:
    """Show the reply, and return the button that the user closed it with."""
    if not reply.lines:
        return None
    if reply.if_yes:
        return app.alert(reply.text, TITLE, buttons="yes_no")
    return app.alert(reply.text, TITLE, mode="critical" if reply.is_failure else "info")
