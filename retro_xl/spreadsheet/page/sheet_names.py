"""Names for sheets, within the rules that Excel has for them."""

import re
from collections.abc import Iterable

_UNSAFE = re.compile(r"[][:*?/\\\"]|_(?=x[0-9A-Fa-f]{4}_)|[^\0-\uffff]")
"""What Excel forbids, what it would read as an escape, and what it counts as two characters."""


class SheetNames:
    """Hands out names that Excel accepts and that differ, even in case."""

    LONGEST = 31

    def __init__(self, taken: Iterable[str] = ()) -> None:
        # Excel keeps the name History for itself.
        self._taken = {name.casefold() for name in (*taken, "History")}

    def take(self, wanted: str, room: int = LONGEST) -> str:
        """The wanted name, cut to ``room`` characters, and numbered if it is taken."""
        clean = " ".join(_UNSAFE.sub(" ", wanted).split())
        count = 1
        while True:
            ending = f" {count}" if count > 1 else ""
            stem = clean[: room - len(ending)].strip("' ") or "Sheet"
            name = stem + ending
            if name.casefold() not in self._taken:
                self._taken.add(name.casefold())
                return name
            count += 1
