"""install, uninstall and doctor, on a stand-in Windows PC and a stand-in Mac.

No process of ours may touch another Excel.
"""

import subprocess
import sys

import pytest

from retro_xl.addin import SERVE, doctor, installing, xlam
from retro_xl.spreadsheet.excel import com_client
from tests.support import computer
from tests.support.marks import on_a_mac, on_windows

pytestmark = pytest.mark.slow

EXCEL_PATH = r"Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
STORE_EXCEL = (
    r"C:\Program Files\WindowsApps"
    r"\Microsoft.Office.Desktop.Excel_16051_x86__8wekyb3d8bbwe\EXCEL.exe"
)


def python(*arguments):
    """A process of its own, so that its exit handlers run."""
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True)


def test_xlwings_as_it_comes_would_act_on_another_excel(system):
    assert python("-c", "import xlwings").stderr == ""
    assert computer.events() == [{"win32": "killed 4242", "darwin": "ran CleanUp in 4242"}[system]]


@pytest.mark.parametrize("arguments", [["install"], ["uninstall"], ["doctor"]])
def test_no_command_acts_on_another_excel(system, arguments):
    run = python("-m", "retro_xl", *arguments)
    assert run.stdout
    assert run.stderr == ""
    assert computer.events() == []


@on_windows
@pytest.mark.parametrize(
    "program",
    [
        # A server that fails as it starts, one that xlwings itself started, and an import that
        # fails part way.
        SERVE.replace("serve('", "serve(*'"),
        (
            "import xlwings; xlwings.com_server.XLPython().CallUDF('retro_xl.udfs', 'TRENDRATE', "
            "(1.0, 1.0)); 1 / 0"
        ),
        "import sys; sys.modules['xlwings.com_server'] = None; import retro_xl.udfs",
    ],
)
def test_a_python_that_fails_kills_no_excel(system, program):
    assert "Error" in python("-c", program).stderr
    assert computer.events() == []


@on_a_mac
def test_a_python_that_excel_for_mac_started_still_tidies_up_after_itself(system):
    python("-c", "import retro_xl.macros", "--wb=study.xlsx", "--from_xl=1")
    assert computer.events() == ["ran CleanUp in 4242"]


def test_install_is_safe_to_repeat_and_uninstall_removes_it(command, system, tmp_path):
    assert "retro-xl install" in doctor._add_in().remedy
    command("install")
    command("install")
    [path] = tmp_path.rglob("*.xlam")
    assert path.parent.name == {"win32": "XLSTART", "darwin": "Excel"}[system]
    assert installing.mac_script().exists() == (system == "darwin")
    assert "is up to date" in command("doctor", status=None).out
    path.write_bytes(xlam.build_xlam("/another/python"))
    assert "another Python" in str(doctor._add_in())
    command("install")
    assert "Removed" in command("uninstall").out
    assert not path.exists()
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
    assert [(check.subject, bool(check.remedy)) for check in doctor.checks()] == [
        ("xlwings", True),
        ("Python", True),
    ]


@on_windows
def test_doctor_starts_the_server_and_makes_a_call(command, system):
    assert "ok    Server: It starts" in command("doctor", status=1).out
    assert len(list(computer.folder().glob("*.answer"))) == 1


@on_windows
def test_doctor_fails_where_the_server_cannot_be_reached_or_ends(system, monkeypatch):
    monkeypatch.setattr(doctor, "SERVE", "raise SystemExit('No DLL')")
    assert "ended as soon as it had started. No DLL" in doctor._server().finding
    (computer.folder() / "com-is-blocked").touch()
    monkeypatch.setattr(doctor, "SERVE", SERVE)
    monkeypatch.setattr(com_client, "PATIENCE", 0.5)
    assert str(doctor._server()).startswith(
        "FAIL  Server: Python's COM server did not answer. It could not be reached"
    )


@on_windows
def test_store_python_is_refused_also_behind_a_virtual_environment(
    command, system, monkeypatch, tmp_path
):
    monkeypatch.setattr(
        sys, "base_prefix", r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python.3.12_x64"
    )
    assert "python.org" in command("install", status=2).err
    assert "python.org" in command("doctor", status=1).out
    assert not list(tmp_path.rglob("*.xlam"))


@on_windows
@pytest.mark.parametrize("is_registered", [True, False])
def test_store_excel_is_refused_until_another_is_installed(
    command, system, tmp_path, is_registered
):
    if is_registered:
        computer.state.registry["HKEY_CURRENT_USER", EXCEL_PATH] = STORE_EXCEL
    else:
        (tmp_path / "Packages" / "Microsoft.Office.Desktop_8wekyb3d8bbwe").mkdir(parents=True)
    assert "office.com" in command("install", status=2).err
    assert "office.com" in command("doctor", status=1).out
    computer.state.registry["HKEY_LOCAL_MACHINE", EXCEL_PATH] = (
        r"C:\Program Files\Microsoft Office\EXCEL.EXE"
    )
    command("install")
