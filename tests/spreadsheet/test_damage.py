"""A damaged file is called damaged. A fault in how we call a library is not."""

import openpyxl
import pypdf
import pypdfium2
import pytest
import python_calamine

from retro_xl.cli.main import OUR_FAULT, main
from retro_xl.spreadsheet.write import parsed_once
from tests.support.data import CLEAN, DATA


def with_no_arguments():
    """A library's function after a release has changed its arguments."""


class Changed:
    """The same for calamine's workbook, which raises an error of its own for a call that it does
    not allow.
    """

    @staticmethod
    def from_filelike(file):
        raise python_calamine.MergedCellsNotSupported("not for this format")


@pytest.mark.parametrize(
    ("library", "name", "changed", "arguments"),
    [
        (python_calamine, "CalamineWorkbook", Changed, ["table", DATA / "clean.xlsb"]),
        (openpyxl, "load_workbook", with_no_arguments, ["build", CLEAN]),
        (pypdfium2, "PdfDocument", with_no_arguments, ["audit", "sound.pdf"]),
    ],
)
def test_a_changed_library_is_our_fault(monkeypatch, capsys, library, name, changed, arguments):
    pdf = pypdf.PdfWriter()
    pdf.add_blank_page(100, 100)
    pdf.write("sound.pdf")
    parsed_once._pickled.cache_clear()
    monkeypatch.setattr(library, name, changed)
    assert main(list(map(str, arguments))) == 2
    said = capsys.readouterr().err
    assert OUR_FAULT in said and "damaged" not in said
