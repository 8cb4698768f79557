"""Building and installing the add-in, and its VBA run in pyopenvba's interpreter through to Python."""

import re
import shlex
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import openpyxl
import pyopenvba
import pytest
from pyopenvba import interpreter as vba
from pyopenvba.apps.excel import ExcelApplication

from retro_xl import macros
from retro_xl.addin import doctor, installing, xlam
from retro_xl.worksheet.declaring import DECLARED
from tests.support import pywin32, structure
from tests.support.data import sheet_rows

OURS = ("RetroCalls", "RetroFunctions", "RetroSettings")


def modules_of(data):
    Path("built.xlam").write_bytes(data)
    with pyopenvba.ExcelFile("built.xlam") as file:
        return {name: file.get_module(name) for name in file.module_names()}


@pytest.fixture
def modules():
    return modules_of(xlam.build_xlam(sys.executable))


def to_python(value):
    """As COM carries a VBA value."""
    if isinstance(value, vba.VBAArray):
        items, height = [to_python(item) for item in value.items], value.bounds[0][1] - value.bounds[0][0] + 1
        return tuple(items) if value.dimensions == 1 else tuple(tuple(items[row::height]) for row in range(height))
    if isinstance(value, vba.VBAErrorValue):
        return value.number - 2146828288
    if isinstance(value, vba.VBADate):
        return value.to_datetime()
    return None if value is vba.EMPTY else value if isinstance(value, str | bool) else float(value)


def to_vba(value):
    if not isinstance(value, list):
        return value
    if not isinstance(value[0], list):
        return vba.VBAArray([(0, len(value) - 1)], items=value)
    items = [item for column in zip(*value, strict=True) for item in column]
    return vba.VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=items)


class Server(vba.VBAObject):
    is_broken = False

    @vba.method
    def CallUDF(self, module, name, arguments):
        if self.is_broken:
            raise vba.VBARuntimeError(1000, "Could not load the DLL")
        return to_vba(pywin32.call(name, *to_python(arguments), module=module))


class Sheet:
    """A worksheet in pyopenvba's model of Excel, with our modules loaded and a server in place of xlwings's DLL."""

    def __init__(self, modules):
        self.app, self.server = ExcelApplication(), Server()
        self.app.add_workbook()
        for name in OURS:
            self.app.add_module(modules[name], name=name)
        self.app.add_module("Public XLPy As Object\nSub Connect(Server)\nSet XLPy = Server\nEnd Sub", name="xlwings")
        self.app.interpreter.run("Connect", [self.server])
        for row, cells in enumerate([(2001, 1, 16), (2002, 2, 8), (2003, 3, 0), (2004, 4, 2), (2005, 5, 1)], 1):
            for column, value in zip("ABC", cells, strict=True):
                self.app.sheet(1).set_value(f"{column}{row}", value)

    def run(self, expression, first=""):
        expression = re.sub(
            r"\b([A-C]\d*:[A-C]\d*)\b(?![\",])|\b([A-C]\d*:[A-C]\d*)(?=, )", r'Range("\1\2")', expression
        )
        self.app.add_module(f"Function Probe()\n{first}\nProbe = {expression}\nEnd Function", name="Probe")
        return to_python(self.app.interpreter.run("Probe", module="Probe"))


@pytest.fixture
def sheet(modules):
    return Sheet(modules)


def test_the_file_is_sound_and_every_module_parses(command):
    command("install", "--to", "some folder")
    path = Path("some folder", xlam.NAME)
    assert pyopenvba.check_file(path).issues == ()
    modules = modules_of(path.read_bytes())
    for name in (*OURS, "RetroButtons", "ThisWorkbook"):
        # pyopenvba's parser lacks WithEvents.
        assert vba.parse_module(modules[name].replace("WithEvents ", ""), name=name).procedures
        assert modules[name].isascii() and max(map(len, modules[name].split("\r\n"))) < 1024
    public = {n: set(re.findall(r"(?m)^(?:Public )?(?:Function|Sub) (\w+)", text)) for n, text in modules.items()}
    ours = [name for module in (*OURS, "RetroButtons") for name in public[module]]
    assert len(set(ours)) == len(ours) and not public["xlwings"] & set(ours)
    assert {"XLPy", "RunPython"} <= public["xlwings"] and public["RetroFunctions"] == {each.name for each in DECLARED}
    assert modules["RetroSettings"].count("Application.MacroOptions") == len(DECLARED)

    buttons = ElementTree.fromstring(zipfile.ZipFile(path).read(xlam.RIBBON_PART)).findall(".//{*}button")
    assert {button.get(key) for button in buttons for key in ("id", "onAction")} == public["RetroButtons"]
    called = re.findall(r'RunMacro "(\w+)"', modules["RetroButtons"])
    assert len(called) == 5 and all(callable(getattr(macros, name)) for name in called)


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
    assert sheet.run("TRENDLINEAR(B1:B5, A1:A5)", 'Range("B2").Value = CVErr(2007)') == error("#DIV/0!")
    sheet.server.is_broken = True
    assert sheet.run("TRENDLINEAR(C1:C5, A1:A5)") == error("#VALUE!")


def test_why_this_error_calculates_the_cell_again(sheet):
    cell = 'Public Sub Calculate()\nDim Result\nResult = TRENDEXP(Range("C1:C5"), Range("A1:A5"))\nEnd Sub'
    sheet.app.add_module(cell, name="FormulaCell", kind="class")
    assert sheet.run("ReasonsFor(New FormulaCell)") == "#NUM! 2003 is 0, which has no logarithm.\n"
    assert sheet.run("ReasonsFor(New FormulaCell)", 'Range("C3").Value = 4') == ""
    sheet.server.is_broken = True
    assert re.search("(?s)retro-xl doctor.*Could not load the DLL", sheet.run("ReasonsFor(New FormulaCell)"))


def test_a_button_runs_its_macro(sheet, modules):
    sheet.app.add_module(modules["RetroButtons"], name="RetroButtons")
    sheet.app.add_module("Public Ran\nSub RunPython(Code)\nRan = Code\nEnd Sub", name="Runner")
    assert sheet.run("Ran", "RetroBuildExhibits") == "import retro_xl.macros; retro_xl.macros.build_exhibits()"


@pytest.mark.parametrize(
    "path", [r"C:\Program Files\Zoë's & 50% 保険\python.exe", '/Users/a "b"/é\'s $HOME/python', "C:\\" + "é" * 240]
)
def test_an_interpreter_s_path_survives(path):
    sheet = Sheet(modules_of(xlam.build_xlam(path)))
    assert sheet.run('GetConfig("INTERPRETER_WIN", "")') == path
    assert sheet.run("XLPyCommand()").startswith(f'"{path}" -B -c "')
    assert shlex.split(re.sub(r"\\(.)", r"\1", sheet.run('GetConfig("INTERPRETER_MAC")'))) == [path]
    assert sheet.run('GetConfig("ADD_WORKBOOK_TO_PYTHONPATH", "true")') == "false"


@pytest.fixture(params=["win32", "darwin"])
def system(request, monkeypatch, tmp_path):
    monkeypatch.setattr(installing, "sys", SimpleNamespace(platform=request.param, executable=sys.executable))
    for name in ("APPDATA", "HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    return request.param


def test_install_is_safe_to_repeat_and_uninstall_removes_it(command, system, tmp_path):
    assert "retro-xl install" in command("doctor", status=1).out
    command("install")
    command("install")
    [path] = tmp_path.rglob("*.xlam")
    assert path.parent.name == {"win32": "XLSTART", "darwin": "Excel"}[system]
    assert installing.mac_script().exists() == (system == "darwin")
    assert "FAIL" not in command("doctor").out
    path.write_bytes(xlam.build_xlam("/another/python"))
    assert "another Python" in str(doctor._add_in())
    command("install")
    assert "Removed" in command("uninstall").out and not path.exists()
    assert "not installed" in command("uninstall").out


def test_somebody_else_s_file_is_neither_replaced_nor_removed(command, system):
    path = installing.installed_path()
    path.parent.mkdir(parents=True)
    path.write_text("mine")
    assert "--force" in command("install", status=2).err
    command("uninstall", status=2)
    assert path.read_text() == "mine"


def test_doctor_gives_a_remedy_for_each_failure(monkeypatch, tmp_path):
    interpreter = tmp_path / "Scripts" / "python.exe"
    assert "virtual environment" in doctor._dll(interpreter).remedy
    for bits in (32, 64):
        (tmp_path / f"xlwings{bits}-{doctor.metadata.version('xlwings')}.dll").touch()
    assert not doctor._dll(interpreter).remedy
    monkeypatch.setattr(doctor.metadata, "version", lambda name: "0.30.1")
    monkeypatch.setattr(sys, "executable", str(interpreter))
    assert [(check.subject, bool(check.remedy)) for check in doctor.checks()] == [("xlwings", True), ("Python", True)]


def test_the_self_test_workbook_s_calls_give_its_published_figures(command):
    command("doctor", "--self-test", "self.xlsx", status=None)
    names = {each.name for each in DECLARED}
    assert structure.faults("self.xlsx", structure.FUNCTIONS | names | {"ISNA"}) == []
    assert "PASS" not in str(sheet_rows("self.xlsx", "Self-test")[:-1])
    workbook = openpyxl.load_workbook("self.xlsx")
    cases = [row for row in workbook["Self-test"].values if row[0] in names]
    assert {row[0] for row in cases} == names
    for name, formula, published, verdict in cases:
        inner, index = re.fullmatch(rf"=(?:INDEX\()?{name}\((.*?)\)(?:,(\d+,\d+)\))?", formula).groups()
        arguments = [
            tuple((float(cell.value),) for [cell] in workbook["Data"][text[7:].replace("$", "")])
            if text.startswith("'Data'!")
            else text.strip('"')
            for text in inner.split(",")
        ]
        result = pywin32.call(name, *arguments)
        for position in index.split(",") if index else ():
            result = result[int(position) - 1]
        assert abs(result - published) <= float(re.search(r"<=([\d.]+)", verdict)[1]) <= 0.0005
