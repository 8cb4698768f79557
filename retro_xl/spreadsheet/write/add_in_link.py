"""The link through which a workbook calls the functions of an add-in."""

from collections.abc import Sequence
from typing import NamedTuple

from openpyxl.packaging.relationship import Relationship
from openpyxl.workbook.external_link.external import ExternalBook, ExternalDefinedName, ExternalLink
from openpyxl.workbook.workbook import Workbook

from retro_xl.spreadsheet.write import openpyxl_private as private

_IN_START_UP_FOLDER = (
    "http://schemas.microsoft.com/office/2006/relationships/xlExternalLinkPath/xlStartup"
)


class AddInLink(NamedTuple):
    """An add-in in Excel's start-up folder, which is found by its file's name with no path."""

    file: str
    functions: Sequence[str]

    def add_to(self, workbook: Workbook) -> None:
        """Make it the workbook's only link, which formulas cite as [1]."""
        names = [ExternalDefinedName(name) for name in sorted(self.functions)]
        link = ExternalLink(ExternalBook(definedNames=names, id="rId1"))
        link.file_link = Relationship(
            Id="rId1", Type=_IN_START_UP_FOLDER, Target=self.file, TargetMode="External"
        )
        private.set_links(workbook, [link])
