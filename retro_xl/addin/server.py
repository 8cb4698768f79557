"""What the add-in's VBA calls on Windows, besides the worksheet functions.

An add-in of any release calls `serve` and `press`, which is how it learns that it is out of date.
"""

from retro_xl import udfs  # noqa: F401  A server that cannot load the functions ends at once, and Excel need not wait.
from retro_xl.addin.replies import INSTALL_AGAIN, Reply, carry_out
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings
from retro_xl.version import VERSION

_LONGEST_MESSAGE = 1_000
"""VBA's message box cuts off its text at about 1,024 characters."""
_last_reply = Reply()


def serve(class_id: str) -> None:
    """Answer Excel's calls until it closes."""
    xlwings.serve(class_id)  # type: ignore[call-arg, unused-ignore]  # Its type is right only on Windows.


@xlwings.func
def press(button: str, add_in_version: str = "") -> str:
    """Do a button's work, or with 'yes' or 'no' answer the last one's question, and return what VBA
    is to show.

    While Python shows a message itself, Excel keeps saying that it is waiting for another
    application. The answer is the kind of message and then each of its pages, with a form feed
    between them.
    """
    if add_in_version != VERSION:
        return _for_vba(Reply([INSTALL_AGAIN], is_failure=True))
    # Loaded on the first press, so that a worksheet function does not wait for it.
    from retro_xl.addin.buttons import BUTTONS

    global _last_reply
    answers = {"yes": _last_reply.if_yes, "no": _last_reply.if_no}
    action = answers[button] if button in answers else BUTTONS[button]
    reply = _last_reply = carry_out(action, xlwings.Book.caller()) if action else Reply()
    return _for_vba(reply)


def _for_vba(reply: Reply) -> str:
    kind = "question" if reply.if_yes else "failure" if reply.is_failure else "note"
    return "\f".join([kind, *(page.replace("\f", " ") for page in reply.pages(_LONGEST_MESSAGE))])
