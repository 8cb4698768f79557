"""Building the add-in, and its VBA run in pyopenvba's interpreter through to Python."""

import datetime
import re
import shlex
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pyopenvba
import pytest
from pyopenvba import interpreter as vba
from pyopenvba.interpreter._preprocess import strip_directives

from retro_xl import macros
from retro_xl.addin import server, xlam
from retro_xl.addin.buttons import BUTTONS
from retro_xl.functions.declaring import DECLARED
from tests.support import pywin32, structure
from tests.support.data import CLEAN, DATA, made_up, sheet_rows, write_csv, write_xlsx
from tests.support.excel import Excel
from tests.support.marks import on_windows
from tests.support.vba import OURS, Sheet, built_modules, modules_of

VB_YES = 6
VB_NO = 7


@pytest.fixture
def modules():
    return built_modules()


@pytest.fixture
def sheet(modules):
    return Sheet(modules)


def test_the_ribbon_has_the_namespace_that_goes_with_its_relationship(command):
    namespaces = {
        "http://schemas.microsoft.com/office/2006/relationships/ui/extensibility": "2006/01",
        "http://schemas.microsoft.com/office/2007/relationships/ui/extensibility": "2009/07",
    }
    command("install", "--to", "folder")
    with zipfile.ZipFile(Path("folder", xlam.NAME)) as archive:
        links = ElementTree.fromstring(archive.read("_rels/.rels"))
        [link] = [link for link in links if link.get("Type") in namespaces]
        ribbon = ElementTree.fromstring(archive.read(link.get("Target")))
    version = namespaces[link.get("Type")]
    assert ribbon.tag == f"{{http://schemas.microsoft.com/office/{version}/customui}}customUI"


def public_names(source):
    return set(re.findall(r"(?m)^(?:Public )?(?:Function|Sub) (\w+)", source))


def test_the_file_is_sound_and_every_module_parses(command):
    command("install", "--to", "some folder")
    path = Path("some folder", xlam.NAME)
    assert pyopenvba.check_file(path).issues == ()
    modules = modules_of(path.read_bytes())
    for name in (*OURS, "RetroButtons", "ThisWorkbook"):
        source = modules[name]
        # pyopenvba's parser lacks WithEvents.
        assert vba.parse_module(source.replace("WithEvents ", ""), name=name).procedures
        assert source.isascii()
        assert max(len(line) for line in source.split("\r\n")) < 1024

    public = {name: public_names(source) for name, source in modules.items()}
    ours = [name for module in (*OURS, "RetroButtons") for name in public[module]]
    assert len(set(ours)) == len(ours)
    assert public["xlwings"].isdisjoint(ours)
    assert {"XLPy", "RunPython"} <= public["xlwings"]
    assert public["RetroFunctions"] == {function.name for function in DECLARED}
    assert modules["RetroSettings"].count("Application.MacroOptions") == len(DECLARED)
    for is_mac in (True, False):
        compiled = strip_directives(modules["RetroSettings"], constants={"Mac": is_mac})
        assert ("ArgumentDescriptions" in compiled) != is_mac

    ribbon = ElementTree.fromstring(zipfile.ZipFile(path).read(xlam.RIBBON_PART))
    buttons = ribbon.findall(".//{*}button")
    ribbon_macros = {button.get(key) for button in buttons for key in ("id", "onAction")}
    assert ribbon_macros == public["RetroButtons"]
    called = re.findall(r'RunMacro "(\w+)"', modules["RetroButtons"])
    assert set(called) == set(BUTTONS)
    assert all(callable(getattr(macros, name)) for name in called)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("TRENDLINEAR(B1:B5, A1:A5)", 8),
        ("TRENDLINEAR(B1:B5, A1:A5, , 2003, 0.5)", 3.5),
        ("TRENDLINEAR(B:B, A:A, 4)", 8),
        ("TRENDEXP(C1:C5, A1:A5, 2)", 0.125),
        ("TRENDRSQ(B1:B5, A1:A5)", 1),
        ("TRENDRATE(B1:C5, A1:A5, 2)", (0.25, -0.5)),
        ("TRENDFITTED(B1:B5, A1:A5, 2)", ((4,), (5,))),
        ("TRENDRESIDUALS(B1:B5, A1:A5, 2)", ((0,), (0,))),
        ('RETROTEST(B1:B5, A1:A5, "linear", , 1)', ("2001-2004 (4)", 2005, 5)),
        ("RETROSCORE(B1:B5, A1:A5, 1)(1, 5)", 1),
    ],
)
def test_wrappers_reach_python(sheet, expression, expected):
    result = sheet.run(expression)
    assert result == expected or result == pytest.approx(expected)


def test_failures_are_real_errors_alone_in_a_row_and_in_a_table(sheet):
    error = pywin32.com_error
    assert sheet.run("TRENDLINEAR(B1:B5, A1:A5, 9)") == error("#N/A")
    assert sheet.run("TRENDEXP(B1:C5, A1:A5)")[1] == error("#NUM!")
    assert sheet.run('TRENDFITTED(B1:C5, A1:A5, 3, , "exp")')[2][1] == error("#NUM!")
    assert sheet.run('TRENDLINEAR(Range("B1:B2,B4:B5"), A1:A2)') == error("#VALUE!")
    type_an_error = 'Range("B2").Value = CVErr(2007)'
    assert sheet.run("TRENDLINEAR(B1:B5, A1:A5)", type_an_error) == error("#DIV/0!")
    sheet.server.is_broken = True
    assert sheet.run("TRENDLINEAR(C1:C5, A1:A5)") == error("#VALUE!")


def test_why_this_error_calculates_the_cell_again(sheet):
    reasons = sheet.why('TRENDEXP(Range("C1:C5"), Range("A1:A5"))')
    assert reasons == "#NUM! 2003 is 0, which has no logarithm.\n"
    assert sheet.run("ReasonsFor(New FormulaCell)", 'Range("C3").Value = 4') == ""
    sheet.server.is_broken = True
    reasons = sheet.run("ReasonsFor(New FormulaCell)")
    assert re.search("(?s)retro-xl doctor.*Could not load the DLL", reasons)


def test_after_one_failure_to_reach_python_calls_fail_at_once_until_a_button_or_some_minutes(sheet):
    def connections_after_a_call(first=""):
        assert sheet.run("TRENDLINEAR(B1:B5, A1:A5)", first) == pywin32.com_error("#VALUE!")
        return sheet.server.connections

    def minutes_on(minutes):
        now = datetime.datetime(2020, 1, 1, 23, 58) + datetime.timedelta(minutes=minutes)
        sheet.app.interpreter.clock = lambda: now

    sheet.server.is_broken = True
    minutes_on(0)
    assert connections_after_a_call() == 1
    assert connections_after_a_call() == 1
    minutes_on(4)
    assert connections_after_a_call() == 1
    minutes_on(6)
    assert connections_after_a_call() == 2
    assert connections_after_a_call() == 2
    assert connections_after_a_call(first="RetroNewStudy") == 3
    assert "Could not load the DLL" in sheet.dialogs[0][1]
    assert sheet.run("Application.DisplayAlerts") is True
    sheet.server.is_broken = False
    assert sheet.run("TRENDLINEAR(B1:B5, A1:A5)", "RetroExplainError") == 8


def test_a_call_that_python_refuses_does_not_stop_the_next(sheet):
    def refuse(*arguments, **named):
        raise vba.VBARuntimeError(1000, "Python's own error")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pywin32, "call", refuse)
        assert sheet.run("TRENDLINEAR(B1:B5, A1:A5)") == pywin32.com_error("#VALUE!")
    assert sheet.run("TRENDLINEAR(B1:B5, A1:A5)") == 8


@on_windows
@pytest.mark.parametrize(("is_1904", "number"), [(False, 46388), (True, 44926)])
def test_a_day_may_be_a_date_or_a_number_in_either_date_system(system, modules, is_1904, number):
    """Each number is 1 January 2027.

    The interpreter has no calling cell, so its date system is stood in for.
    """
    calls = modules["RetroCalls"].replace(
        "Application.Caller.Worksheet.Parent.Date1904", str(is_1904)
    )
    sheet = Sheet(modules | {"RetroCalls": calls})
    type_the_date = 'Range("E1").Value = DateSerial(2027, 1, 1)'
    assert sheet.run('TRENDYEARS(2025, Range("E1"), 6)', type_the_date) == 2.25
    assert sheet.run(f"TRENDYEARS(2025, {number}#, 6)") == 2.25
    assert sheet.run(f"IsError(PlainDays(Array({number}#, {number + 1}#)))") is is_1904


def test_on_a_mac_a_button_runs_its_macro(modules):
    sheet = Sheet(modules, {"Mac": True})
    assert (
        sheet.run("Ran", "RetroBuildExhibits")
        == "import retro_xl.macros; retro_xl.macros.build_exhibits()"
    )


@pytest.fixture
def excel(system, sheet):
    sheet.server.excel = Excel()
    return sheet.server.excel


@on_windows
def test_a_button_s_messages_come_from_vba_whole_and_python_works_with_alerts_off(
    command, sheet, excel
):
    rows = made_up(series=5, components=["A component with a long name, " * 5])
    rows[3][2:] = [""] * 5
    rows[6][2:] = [0] * 5
    made = command("new", "study.xlsx", "--from", write_csv("in.csv", rows))
    warnings = made.err.count("warning:")
    excel.open("study.xlsx")
    assert sheet.run("Application.DisplayAlerts", "RetroBuildPdf") is True
    pages = [text for _, text, _, _ in sheet.dialogs]
    assert len(pages) > 1
    assert max(map(len, pages)) < 1024
    assert "The PDF is" in pages[0]
    assert "".join(pages).count("figures that need it") == 9
    assert warnings == 10
    assert "1 more" in pages[-1]
    assert excel.messages == []
    assert sheet.server.alerts_in_calls == [False]


@on_windows
@pytest.mark.parametrize(("answer", "opened"), [(VB_YES, ["filed-study.xlsx"]), (VB_NO, [])])
@pytest.mark.slow
def test_a_button_s_question_is_asked_from_vba(command, sheet, excel, answer, opened):
    command("build", CLEAN, "-o", "filed.xlsx")
    excel.open("filed.xlsx")
    sheet.app.interpreter.answers.append(answer)
    sheet.run("0", "RetroBuildExhibits")
    assert "Make a study" in sheet.dialogs[0][1]
    assert excel.names[1:] == opened
    assert excel.messages == []


def sheet_of_release(release, modules):
    """The release's stored VBA, with today's generated modules."""
    folder = DATA / f"release-{release}"
    stored = {path.stem: path.read_text() for path in folder.glob("*.bas")}
    return Sheet(modules | stored)


def assert_new_study_only_says_to_install_again(sheet):
    excel = sheet.server.excel = Excel()
    excel.open(write_xlsx("mine.xlsx", Sheet=[[1]]))
    sheet.run("0", "RetroNewStudy")
    [(_, message, _, _)] = sheet.dialogs
    assert "Close Excel, and run retro-xl install again" in message
    assert "double-click Install" in message
    assert excel.names == ["mine.xlsx"]


@on_windows
@pytest.mark.parametrize("release", ["1.1.0", "1.2.0"])
def test_an_earlier_add_in_s_button_only_says_to_install_again(system, modules, release):
    assert_new_study_only_says_to_install_again(sheet_of_release(release, modules))


@on_windows
def test_today_s_button_only_says_to_install_again_after_an_upgrade(system, sheet, monkeypatch):
    monkeypatch.setattr(server, "VERSION", "99.0.0")
    assert_new_study_only_says_to_install_again(sheet)


def test_an_earlier_add_in_s_function_gives_the_right_figure_or_a_real_error(modules):
    sheet = sheet_of_release("1.2.0", modules)
    assert sheet.run("TRENDLINEAR(B1:B5, A1:A5)") == 8
    assert sheet.run("TRENDLINEAR(B1:B5, A1:A5, 9)") == pywin32.com_error("#N/A")
    assert sheet.run("TRENDEXP(B1:C5, A1:A5)")[1] == pywin32.com_error("#NUM!")


@pytest.mark.parametrize("is_today_s", [True, False])
def test_run_python_works_and_tells_of_an_add_in_of_another_release(command, system, is_today_s):
    with pytest.MonkeyPatch.context() as patch:
        if not is_today_s:
            patch.setattr("retro_xl.addin.vba.VERSION_FUNCTION", "")
        command("install")
    excel = Excel()
    macros.new_study(excel.open(write_xlsx("mine.xlsx", Sheet=[[1]])))
    assert ("retro-xl install again" in excel.messages[0]) != is_today_s
    assert excel.names == ["mine.xlsx", "study.xlsx"]


@pytest.mark.parametrize(
    "path",
    [
        r"C:\Program Files\Zoë's & 50% 保険\python.exe",
        '/Users/a "b"/é\'s $HOME/python',
        "C:\\" + "é" * 240,
    ],
)
def test_an_interpreter_s_path_survives(path):
    sheet = Sheet(modules_of(xlam.build_xlam(path)))
    assert sheet.run('GetConfig("INTERPRETER_WIN", "")') == path
    assert sheet.run("XLPyCommand()").startswith(f'"{path}" -B -c "')
    assert shlex.split(re.sub(r"\\(.)", r"\1", sheet.run('GetConfig("INTERPRETER_MAC")'))) == [path]
    assert sheet.run('GetConfig("ADD_WORKBOOK_TO_PYTHONPATH", "true")') == "false"


def argument_value(text, workbook):
    """What Excel would hand over for an argument that is a range of Data, text or a number."""
    if text.startswith("'Data'!"):
        address = text.removeprefix("'Data'!").replace("$", "")
        return tuple((float(cell.value),) for [cell] in workbook["Data"][address])
    if text.startswith('"'):
        return text.strip('"')
    return float(text)


def result_of(name, formula, workbook):
    """Work out a formula that is one call, or INDEX of one."""
    call = re.fullmatch(rf"=(?:INDEX\()?\[1]!{name}\((.*?)\)(?:,(\d+),(\d+)\))?", formula)
    arguments, row, column = call.groups()
    result = pywin32.call(name, *(argument_value(text, workbook) for text in arguments.split(",")))
    if row is None:
        return result
    # xlwings hands Excel a single row as a flat array.
    rows = [result] if isinstance(result[0], float) else result
    return rows[int(row) - 1][int(column) - 1]


@pytest.mark.slow
def test_the_self_test_workbook_s_calls_give_its_published_figures(command):
    command("doctor", "--self-test", "self.xlsx", status=None)
    names = {function.name for function in DECLARED}
    allowed = structure.FUNCTIONS | {"ISNA"} | {f"[1]!{name}" for name in names}
    assert structure.faults("self.xlsx", allowed) == [
        "part xl/externalLinks/externalLink1.xml",
        "part xl/externalLinks/_rels/externalLink1.xml.rels",
    ]
    assert "PASS" not in str(sheet_rows("self.xlsx", "Self-test")[:-1])
    workbook = openpyxl.load_workbook("self.xlsx")
    [link] = workbook._external_links
    assert link.file_link.Target == xlam.NAME
    assert {defined.name for defined in link.externalBook.definedNames} == names
    cases = [row for row in workbook["Self-test"].values if row[0] in names]
    assert {row[0] for row in cases} == names
    for name, formula, published, verdict in cases:
        tolerance = float(re.search(r"<=([\d.]+)", verdict)[1])
        assert abs(result_of(name, formula, workbook) - published) <= tolerance <= 0.0005
