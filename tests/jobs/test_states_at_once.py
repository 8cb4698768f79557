"""Many states on several cores, by each door, and their PDFs from one printer."""

import os
import subprocess
import sys
from functools import partial
from importlib import import_module
from pathlib import Path

import openpyxl
import pandas as pd
import pypdf
import pytest

import retro_xl
from retro_xl import macros
from retro_xl.cli import terminal
from retro_xl.jobs import many_filings, side_by_side
from retro_xl.spreadsheet.printing import excel as excel_printer
from retro_xl.spreadsheet.printing import libreoffice, pdf
from retro_xl.spreadsheet.printing.print_areas import copy_with_print_areas
from tests.support import computer, office
from tests.support.data import edit, sheet_text, write_csv
from tests.support.excel import Excel
from tests.support.extract import extract_rows
from tests.support.marks import on_windows

pytestmark = pytest.mark.slow

STATES = "ME", "OH", "TX"
ROWS = extract_rows(STATES, ["Collision"], 12)
SETTINGS = {"by": "State", "measures": "frequency", "exhibits": "summary", "points": "8"}
FLAGS = [f"--{name}={value}" for name, value in SETTINGS.items()]


@pytest.fixture
def build(command):
    return partial(command, "build", write_csv("in.csv", ROWS), *FLAGS, "-o", "out")


@pytest.fixture
def in_workers(monkeypatch):
    """Three states are enough for two workers, and this process can build none itself."""
    monkeypatch.setattr(side_by_side, "FEWEST_JOBS", 2)
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    monkeypatch.setattr(many_filings.workbooks, "build_exhibits", None)


@pytest.fixture
def installed(system, monkeypatch, tmp_path):
    computer.state.registry["HKEY_CLASSES_ROOT", r"Excel.Application\CLSID"] = "{00024500}"
    monkeypatch.setattr(excel_printer, "MAC_APPLICATION", tmp_path)
    monkeypatch.setattr(libreoffice, "program", lambda: None)


def stems(suffix, folder="out"):
    return sorted(path.stem for path in Path(folder).glob(f"*{suffix}"))


def concerns(folder="out"):
    return sheet_text(f"{folder}/overview.xlsx", "Needs a Look")


def test_a_worker_cannot_import_xlwings_and_the_job_that_ends_it_is_done_here():
    jobs = [("pid", os.getpid), ("xlwings", partial(import_module, "xlwings"))]
    pid, module = (finished() for _, finished in side_by_side.started(jobs, 2))
    assert pid != os.getpid() and module is sys.modules["xlwings"]


def test_where_no_process_can_start_the_states_are_built_all_the_same(build, monkeypatch):
    monkeypatch.setattr(side_by_side, "FEWEST_JOBS", 2)
    monkeypatch.setattr(sys, "executable", str(Path("no-python").absolute()))
    build()
    assert stems(".xlsx") == [*STATES, "overview"]


def test_a_script_with_no_guard_runs_once():
    write_csv("in.csv", ROWS)
    Path("script.py").write_text(
        "import os, retro_xl\n"
        "from retro_xl.jobs import side_by_side, workbooks\n"
        "print('run', file=open('runs', 'a'), flush=True)\n"
        "side_by_side.FEWEST_JOBS, os.cpu_count, workbooks.build_exhibits = 2, lambda: 2, None\n"
        f"retro_xl.build('in.csv', 'out', **{SETTINGS})\n"
    )
    subprocess.run([sys.executable, "script.py"], check=True)
    assert Path("runs").read_text() == "run\n" and stems(".xlsx") == [*STATES, "overview"]


@pytest.mark.filterwarnings("ignore::retro_xl.RetroWarning")
def test_a_notebook_sees_the_progress_of_a_data_frame_s_states(in_workers, monkeypatch):
    shown = []
    methods = {"write": lambda _, text: shown.append(text), "flush": lambda _: None}
    stream = type("OutStream", (), {"__module__": "ipykernel.iostream", **methods})
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(terminal, "QUIET_SECONDS", 0)
    monkeypatch.setattr(terminal, "TICK_SECONDS", 0.01)
    retro_xl.build(pd.DataFrame(ROWS[1:], columns=ROWS[0]), "out", **SETTINGS)
    assert "0 of 3 ME" in "".join(shown) and stems(".xlsx") == [*STATES, "overview"]


def test_a_filing_that_a_worker_finds_edited_stays_where_it_is(build, in_workers):
    build()
    edited = edit("out/OH.xlsx", lambda book: book.worksheets[0].cell(70, 1, "Mine")).read_bytes()
    assert "has been edited" in build(status=2).err
    assert Path("out/OH.xlsx").read_bytes() == edited


def test_the_button_closes_an_open_filing_leaves_an_edited_one_and_starts_one_excel(
    command, installed, in_workers
):
    command("new", "study.xlsx", "--from", write_csv("in.csv", ROWS), *FLAGS)
    command("build", "study.xlsx")
    excel = Excel()
    study = excel.open("study.xlsx")
    for state in ("ME", "OH"):
        book = excel.open(f"study-exhibits/{state}.xlsx")
    excel.Workbooks("OH.xlsx").type(book.sheets[0].name, "A70", "Mine")
    macros.build_pdf(study)
    assert "OH.xlsx" in excel.names and "ME.xlsx" not in excel.names
    assert stems(".pdf", "study-exhibits") == ["ME", "TX"]
    assert {"retro-xl: Building TX, 3 of 3", "retro-xl: Building PDFs, 2 of 2"} <= set(
        excel.statuses
    )
    assert [each.has_quit for each in computer.state.excels] == [False, True]
    assert computer.events() == []


def on_the_second_pdf(monkeypatch, error):
    calls = []

    def while_printing(excel):
        calls.append(excel)
        if len(calls) == 2:
            raise error

    monkeypatch.setattr(Excel, "while_printing", while_printing)


@on_windows
def test_a_pdf_that_excel_fails_at_loses_no_other(build, installed, monkeypatch):
    on_the_second_pdf(monkeypatch, RuntimeError("out of paper"))
    assert "1 of 3 filings failed: OH." in build("--pdf", status=2).err
    assert stems(".pdf") == ["ME", "TX"] and "out of paper" in concerns()
    assert [excel.has_quit for excel in computer.state.excels] == [True, True]


@on_windows
def test_after_ctrl_c_the_overview_says_which_pdf_is_old(build, installed, monkeypatch):
    build("--pdf")
    on_the_second_pdf(monkeypatch, KeyboardInterrupt())
    build("--pdf", status=130)
    assert "OH.pdf was not printed. The one in this folder is from an earlier build." in concerns()
    assert "These filings are new: ME and OH." in concerns() and "ME.pdf" not in concerns()
    assert all(excel.has_quit for excel in computer.state.excels)


@on_windows
def test_a_state_s_pdf_that_is_the_user_s_is_kept(build, installed):
    Path("out").mkdir()
    Path("out/OH.pdf").write_text("mine")
    assert "did not write this file" in build("--pdf", status=2).err
    assert Path("out/OH.pdf").read_text() == "mine" and pdf.is_ours(Path("out/TX.pdf"))


def test_libreoffice_gives_each_state_its_own_pages_and_bookmarks(build, in_workers):
    office.need("LibreOffice")
    build("--pdf")
    for state in STATES:
        printed = pypdf.PdfReader(f"out/{state}.pdf")
        words = " ".join(page.extract_text() for page in printed.pages).split()
        assert {word.strip(",:") for word in words} & set(STATES) == {state}
        assert printed.outline and pdf.is_ours(Path(f"out/{state}.pdf"))


@pytest.mark.skipif(os.name == "nt", reason="The stand-in is a shell script.")
@pytest.mark.parametrize(
    ("fault", "why"),
    [("exit 1", "exit status 1"), ("continue", "exit status 0"), ("sleep 60", "did not finish")],
)
def test_a_workbook_that_stops_libreoffice_loses_no_other(monkeypatch, fault, why):
    program = Path("soffice").absolute()
    program.write_text(
        f"#!/bin/sh\nshift 6\nfor book; do case $book in */bad.xlsx) {fault};; esac\n"
        'touch "${book%.xlsx}.pdf"; done\n'
    )
    program.chmod(0o755)
    monkeypatch.setattr(libreoffice, "program", lambda: str(program))
    monkeypatch.setattr(libreoffice, "PATIENCE", 2)
    books = [Path(f"{name}.xlsx").absolute() for name in ("first", "bad", "last")]
    results = sorted((book.stem, failure) for book, failure in libreoffice.print_each(books))
    assert results[1:] == [("first", ""), ("last", "")] and why in results[0][1]


def test_the_copy_with_print_areas_is_the_same_on_paper(command):
    office.need("LibreOffice")
    command("build", "--example", "pcrb-2005", "--points", "4", "-o", "plain.xlsx")
    plain, copy = Path("plain.xlsx").absolute(), Path("copy.xlsx").absolute()
    copy_with_print_areas(plain, copy)
    areas = [
        sum(bool(sheet.print_area) for sheet in openpyxl.load_workbook(book))
        for book in (plain, copy)
    ]
    assert areas[0] < areas[1]
    assert dict(libreoffice.print_each([plain, copy])) == {plain: "", copy: ""}
    before, after = (
        [page.get_contents().get_data() for page in pypdf.PdfReader(name).pages]
        for name in ("plain.pdf", "copy.pdf")
    )
    assert before == after
