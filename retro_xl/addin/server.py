"""What the add-in's VBA calls on Windows, besides the worksheet functions.

An add-in of any release calls `serve` and `press`, which is how it learns that it is out of date.
"""

# Imported now, so that a server that cannot load the functions ends before Excel waits for it.
from retro_xl import udfs  # noqa: F401
from retro_xl.addin.replies import INSTALL_AGAIN, Action, Reply, carry_out
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings
from retro_xl.version import VERSION

_LONGEST_MESSAGE = 1_000
"""VBA's message box cuts off its text at about 1,024 characters."""
_last_reply = Reply()


def serve(class_id: str) -> None:
    """Answer Excel's calls until it closes."""
    # Its type is right only on Windows.
    xlwings.serve(class_id)  # type: ignore[call-arg, unused-ignore]


@xlwings.func
def press(button: str, add_in_version: str = "") -> str:
    """Do a button's work, and return what VBA is to show.

    In place of a button, 'yes' or 'no' answers the last one's question.

    VBA shows the message because, while Python shows one itself, Excel keeps saying that it is
    waiting for another application.
    """
    global _last_reply
    if add_in_version != VERSION:
        return _for_vba(Reply([INSTALL_AGAIN], is_failure=True))
    action = _action_for(button)
    _last_reply = carry_out(action, xlwings.Book.caller()) if action else Reply()
    return _for_vba(_last_reply)


def _action_for(button: str) -> Action | None:
    # Loaded on the first press, so that a worksheet function does not wait for it.
    from retro_xl.addin.buttons import BUTTONS

    if button == "yes":
        return _last_reply.if_yes
    if button == "no":
        return _last_reply.if_no
    return BUTTONS[button]


def _for_vba(reply: Reply) -> str:
    """The kind of message and then each of its pages, with a form feed between them."""
    if reply.if_yes:
        kind = "question"
    elif reply.is_failure:
        kind = "failure"
    else:
        kind = "note"
    pages = [page.replace("\f", " ") for page in reply.pages(_LONGEST_MESSAGE)]
    return "\f".join([kind, *pages])
