"""What guides a user in Excel: the examples, the manual, and the list of open questions."""

import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.parse import unquote

import openpyxl
import pytest

from release.__main__ import build_wheel
from release.licences import SITE_PACKAGES
from release.portable_zip import is_shipped
from retro_xl import macros
from retro_xl.addin import manual
from retro_xl.addin.wording import for_excel
from tests.addin.test_macros import BY_STATE, com, links_in
from tests.support.data import sheet_text, write_xlsx
from tests.support.excel import Excel
from tests.support.extract import extract_rows
from tests.support.marks import on_windows

pytestmark = pytest.mark.slow


@pytest.fixture
def excel(system):
    return Excel()


@pytest.fixture
def blank(excel):
    """The workbook that the add-in adds when none is open."""
    return excel.open_as(write_xlsx("blank.xlsx", Sheet=[[None]]), "Book1")


@on_windows
@pytest.mark.parametrize("kind", ["workers_comp", "auto", "homeowners", "published"])
def test_an_example_is_ready_to_build(excel, blank, kind):
    getattr(macros, f"{kind}_example")(blank)
    study = excel.names[-1]
    macros.build_exhibits(blank.app.books[study])
    assert excel.names[-1] == study.replace(".xlsx", "-exhibits.xlsx")


def broken_links(folder):
    broken = []
    for page in folder.rglob("*.html"):
        for address in re.findall(r'(?:href|src)="(?!https?:)(.*?)"', page.read_text("utf-8")):
            file, _, anchor = unquote(address).partition("#")
            target = page.parent / file if file else page
            if not target.is_file() or anchor and f'id="{anchor}"' not in target.read_text("utf-8"):
                broken.append((page.name, address))
    return broken


def test_help_opens_the_manual_in_a_browser(excel, blank, monkeypatch, tmp_path):
    opened = []
    monkeypatch.setattr(manual, "gettempdir", lambda: tmp_path)
    monkeypatch.setattr("webbrowser.open", lambda url: opened.append(url) or True)
    macros.open_manual(blank)
    folder = tmp_path / "retro-xl-manual"
    assert opened == [(folder / "README.html").as_uri()]
    assert excel.messages == []
    assert "<td>Build exhibits</td>" in (folder / "docs/excel.html").read_text("utf-8")
    assert broken_links(folder) == []


def test_the_wheel_and_the_zip_hold_the_whole_manual(tmp_path):
    with zipfile.ZipFile(build_wheel(tmp_path)) as wheel:
        shipped = [name for name in wheel.namelist() if is_shipped(f"{SITE_PACKAGES}/{name}")]
        wheel.extractall("site", shipped)
    write = (
        "import sys, pathlib; sys.path.insert(0, 'site'); from retro_xl.addin import manual; "
        "assert 'site' in pathlib.Path(manual.__file__).parts; "
        "manual.write_manual(pathlib.Path('out'))"
    )
    subprocess.run([sys.executable, "-c", write], check=True)
    assert Path("out/docs/pictures/study.png").is_file()
    assert broken_links(Path("out")) == []


def cell_of_setting(path, label):
    rows = openpyxl.load_workbook(path)["Settings"].iter_rows()
    return next(f"B{row[0].row}" for row in rows if row[0].value == label)


@pytest.mark.parametrize("is_saved", [True, False])
def test_open_questions_are_listed_with_links_until_they_are_answered(command, excel, is_saved):
    command("new", "study.xlsx", "--example", "homeowners")
    cell = cell_of_setting("study.xlsx", "Effective date")
    shutil.copy("study.xlsx", "before.xlsx")
    book = excel.open("study.xlsx") if is_saved else excel.open_as("study.xlsx", "Book1")
    listing = Path("study-questions.xlsx" if is_saved else "retro-xl/Book1-questions.xlsx")
    com(book).type("Settings", cell, None)
    for _ in range(2):
        macros.build_exhibits(book)
        assert excel.names == [book.name, listing.name]
    assert (book.name, f"'Settings'!{cell}") in links_in(listing, "Questions")
    assert "Effective date" in sheet_text(listing, "Questions")
    assert "--" not in sheet_text(listing, "Questions") + excel.messages[-1]
    macros.build_exhibits(book.app.books[listing.name])
    assert "Go to the study" in excel.messages[-1]
    assert com(book).typed == {("Settings", cell): None}
    assert com(book).path.read_bytes() == Path("before.xlsx").read_bytes()
    com(book).type("Settings", cell, "2027-01-01")
    macros.build_exhibits(book)
    assert excel.names[1:] == [listing.name.replace("questions", "exhibits")]
    assert not listing.exists()


def test_a_state_s_bad_cell_is_listed_and_the_others_are_built(command, excel):
    rows = extract_rows(("TX", "OH"))
    write_xlsx("in.xlsx", Data=rows)
    command("new", "study.xlsx", "--from", "in.xlsx", "--link", *BY_STATE)
    column = next(index for index, name in enumerate(rows[0]) if "Loss" in name)
    rows[1] = [*rows[1][:column], "12x4", *rows[1][column + 1 :]]
    write_xlsx("in.xlsx", Data=rows)
    macros.build_exhibits(excel.open("study.xlsx"))
    assert excel.names == ["study.xlsx", "overview.xlsx", "study-questions.xlsx"]
    cell = f"'Data'!{chr(ord('A') + column)}2"
    assert ("in.xlsx", cell) in links_in("study-questions.xlsx", "Questions")
    assert "TX: " in sheet_text("study-questions.xlsx", "Questions")
    assert Path("study-exhibits/OH.xlsx").exists()


@pytest.mark.parametrize(
    ("message", "in_excel"),
    [
        (
            "If it is, set Premium is to on-level, as with --set premium_is=on-level.",
            "If it is, set Premium is to on-level.",
        ),
        (
            "Give it as with --set lae=17.5%; or clear Current LAE.",
            "Give it in the setting LAE, such as 17.5%; or clear Current LAE.",
        ),
        (
            "Set Effective date or Trend to, as with --trend-to 2027-10-01.",
            "Set Effective date or Trend to, such as 2027-10-01.",
        ),
        (
            'Name it in the setting Catastrophes, as with --set "catastrophes=Cat Losses".',
            "Name it in the setting Catastrophes, such as Cat Losses.",
        ),
        ('To use it, give --set losses="Paid Loss".', "To use it, set Losses to Paid Loss."),
        ('Name them with --set losses="HEADING".', "Name them in the setting Losses."),
        (
            "Fill in the Selections sheet, or give --selections FILE.",
            "Fill in the Selections sheet.",
        ),
        (
            "Give it as with --set 'complement=$5.75'.",
            "Give it in the setting Complement, such as $5.75.",
        ),
        ("Set Seasonal to yes, as with --seasonal.", "Set Seasonal to yes."),
        ("Give it to --series-column.", "Give it to --series-column."),
    ],
)
def test_a_message_in_excel_names_the_setting_and_not_its_flag(message, in_excel):
    assert for_excel(message) == in_excel
