"""What is installed where, and what the portable zip holds."""

import configparser
import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from release.__main__ import write_checksums
from release.licences import check_zip, packages_in
from release.portable_zip import write_zip
from tests.jobs.test_handover import RANGES, ROOT, formula_in, on_curve, one_call, workbook

pytestmark = pytest.mark.slow

WITHOUT = """import sys
sys.modules.update(dict.fromkeys(sys.argv[1].split()))
from retro_xl.cli.main import main
sys.exit(main(sys.argv[2:]))"""


def run_without(modules, *arguments):
    return subprocess.run(
        [sys.executable, "-c", WITHOUT, modules, *arguments], capture_output=True, text=True
    )


@pytest.mark.parametrize(
    ("system", "machine", "is_wanted"),
    [
        ("win32", "AMD64", True),
        ("win32", "ARM64", False),
        ("win32", "x86", False),
        ("darwin", "arm64", True),
    ],
)
def test_ironcalc_is_asked_for_only_where_it_has_a_wheel(system, machine, is_wanted):
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    [line] = (
        line
        for line in config["options"]["install_requires"].splitlines()
        if line.startswith("ironcalc")
    )
    assert (
        Requirement(line).marker.evaluate({"sys_platform": system, "platform_machine": machine})
        == is_wanted
    )


def test_without_ironcalc_all_runs_and_says_what_is_lost(command):
    command("build", "--example", "dcrb-2005-limited", "-o", "out.xlsx")
    audit = run_without("ironcalc", "audit", "out.xlsx")
    assert audit.returncode == 0 and "were not worked out. ironcalc" in audit.stdout
    handed = run_without(
        "ironcalc", "handover", workbook(one_call(f"=[1]!TRENDLINEAR({RANGES})", on_curve()))
    )
    assert "all are frozen" in handed.stderr and formula_in(
        "own-handover.xlsx", "E1"
    ) == pytest.approx(on_curve())
    assert "Hand over freezes every call" in run_without("ironcalc", "doctor").stdout


def test_the_add_in_is_built_without_the_parts_of_xlwings_that_are_not_free():
    assert (
        run_without("xlwings.pro xlwings.xlwingslib", "install", "--to", "folder").returncode == 0
    )


def put(path, text=""):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


@pytest.fixture
def python():
    """A folder laid out as micromamba and pip leave one."""
    record = {
        "name": "openssl",
        "files": ["ssl.dll"],
        "extracted_package_dir": str(Path("cache").resolve()),
    }
    put("python/conda-meta/openssl.json", json.dumps(record))
    put("cache/info/licenses/LICENSE.txt", "Apache")
    put("python/ssl.dll")
    info = "xlwings-1.dist-info"
    files = ["xlwings/main.py", "xlwings/pro/utils.py", "xlwings/xlwingslib.pyd"]
    files += [f"{info}/{name}" for name in ("LICENSE.txt", "METADATA", "RECORD")]
    for name in files:
        put(f"python/Lib/site-packages/{name}", "Name: xlwings")
    put(
        f"python/Lib/site-packages/{info}/RECORD",
        "".join(f"{name},,\n" for name in [*files, "../../xlwings64.dll"]),
    )
    put("python/xlwings64.dll")
    return Path("python")


def test_the_zip_has_nothing_that_is_not_free_and_a_licence_for_all_else(python):
    write_zip(python, packages_in(python), Path("out.zip"))
    with zipfile.ZipFile("out.zip") as archive:
        names, read_me = archive.namelist(), archive.read("retro-xl/Read me.txt")
    assert {"retro-xl/licences/openssl/LICENSE.txt", "retro-xl/licences/xlwings/LICENSE.txt"} < set(
        names
    )
    assert (
        not [name for name in names if "/pro/" in name or "xlwingslib" in name]
        and b"Unblock" in read_me
    )
    with pytest.raises(SystemExit, match="pro/utils.py is not free"):
        check_zip(
            [*names, "retro-xl/python/Lib/site-packages/xlwings/pro/utils.py"], packages_in(python)
        )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda: Path("cache/info/licenses/LICENSE.txt").unlink(), "openssl has no licence"),
        (lambda: put("python/stray.dll"), "stray.dll is of no known package"),
    ],
)
def test_no_zip_is_written_with_a_thing_that_has_no_licence(python, change, words):
    change()
    with pytest.raises(SystemExit, match=words):
        write_zip(python, packages_in(python), Path("out.zip"))
    assert not Path("out.zip").exists()


def with_metadata(*licences):
    lines = ["Name: xlwings", *(f"License-File: {name}" for name in licences)]
    put("python/Lib/site-packages/xlwings-1.dist-info/METADATA", "\n".join(lines))


def test_a_wheel_s_licences_are_those_that_its_metadata_name(python):
    put("python/Lib/site-packages/xlwings-1.dist-info/licenses/data/BSD-3-Clause.txt", "BSD")
    with_metadata("data/BSD-3-Clause.txt", "docs/LICENSE.txt")
    [wheel] = (package for package in packages_in(python) if package.name == "xlwings")
    assert {name: text.name for name, text in wheel.licences.items()} == {
        "data/BSD-3-Clause.txt": "BSD-3-Clause.txt",
        "docs/LICENSE.txt": "LICENSE.txt",
    }
    with_metadata("NOTICE")
    with pytest.raises(SystemExit, match="xlwings lacks NOTICE"):
        packages_in(python)


def test_checksums_are_written_as_sha256sum_reads_them():
    put("a b.whl", "abc")
    write_checksums([Path("a b.whl")], Path("sums"))
    # The first example of FIPS 180.
    digest = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    assert Path("sums").read_bytes() == f"{digest}  a b.whl\n".encode()


def requirements():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    lists = [config["options"]["install_requires"], *config["options.extras_require"].values()]
    return [Requirement(line) for text in lists for line in text.splitlines() if line]


@pytest.mark.parametrize("wanted", requirements(), ids=lambda wanted: wanted.name)
def test_each_library_is_pinned_within_its_range_and_a_young_one_is_bounded(wanted):
    pins = dict(re.findall(r"(?m)^([\w-]+)==(\S+)", (ROOT / "constraints.txt").read_text()))
    operators = {limit.operator for limit in wanted.specifier}
    assert pins[wanted.name] in wanted.specifier and ">=" in operators
    assert "<" in operators or not pins[wanted.name].startswith("0.")


def test_the_readme_s_two_commands_install_the_pinned_libraries():
    commands = re.findall(
        r"(?m)^python3 .*pip install (.*?) &&", (ROOT / "README.md").read_text("utf-8")
    )
    assert ["-c constraints.txt" in command for command in commands] == [True, True]
