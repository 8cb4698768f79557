"""Where in the user's own workbook one of a study's further tables is."""

import re
from typing import NamedTuple


class TableLink(NamedTuple):
    file: str
    sheet: str = ""
    cells: str = ""

    @classmethod
    def parse(cls, text: str) -> "TableLink":
        """'book.xlsx', or as Excel writes it: [book.xlsx]Sheet!B:F, with any folder before or
        within the brackets.
        """
        found = re.fullmatch(
            r"=?'?(.*)\[(.+\.\w{3,4})]([^\[\]]*?)'?(?:!([$A-Za-z\d]+:[$A-Za-z\d]+))?", text
        )
        return cls(found[1] + found[2], found[3], found[4] or "") if found else cls(text)

    def __str__(self) -> str:
        return (
            f"[{self.file}]{self.sheet}{f'!{self.cells}' * bool(self.cells)}"
            if self.sheet or self.cells
            else self.file
        )
