"""One more entry in PROVISIONS is all that a new provision needs."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import retro_xl
from tests.support.data import records, sheet_text

AUTO = ("--example", "auto")
NEW = {"premium_tax": "VARIABLE", "policy_fee": "FIXED", "assessment": "LOAD"}
GIVEN = ("--set", "premium_tax=2%", "--set", "policy_fee=1%", "--set", "assessment=Collision: 3%")


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """Runs a copy of retro-xl that has one more provision of each kind."""
    folder = tmp_path_factory.mktemp("extended")
    package = Path(retro_xl.__file__).parent
    shutil.copytree(package, folder / "retro_xl")
    shutil.copytree(package.parent / "workbook_templates", folder / "workbook_templates")
    entries = ""
    for key, kind in NEW.items():
        label = key.replace("_", " ").capitalize()
        entries += f"Provision({key!r}, {label!r}, {label.title()!r}, '', CountsAs.{kind}, True),\n"
    path = folder / "retro_xl" / "study" / "provisions.py"
    start = "\nPROVISIONS = (\n"
    assert start in path.read_text()
    path.write_text(path.read_text().replace(start, start + entries))

    def run(*arguments):
        code = f"import sys; sys.path.insert(0, {str(folder)!r}); import retro_xl.__main__"
        result = subprocess.run(
            [sys.executable, "-X", "utf8", "-c", code, *arguments],
            capture_output=True,
            encoding="utf-8",
        )
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    return run


def collision(csv):
    rows = {(row["component"], row["year"]): row for row in records(csv)}
    return rows["Collision", "Total"]


@pytest.mark.slow
def test_a_blank_one_changes_nothing(extended, command):
    assert extended("indication", *AUTO) == command("indication", *AUTO).out


@pytest.mark.slow
def test_each_takes_its_place_in_the_formula_and_is_read_back(extended, command):
    before = collision(command("indication", *AUTO, "--csv").out)
    expected = (float(before["loss_ratio"]) * 1.03 + 0.09 + 0.01) / (1 - 0.15 - 0.05 - 0.02) - 1
    after = collision(extended("indication", *AUTO, *GIVEN, "--csv"))
    assert float(after["indicated"]) == pytest.approx(expected)

    extended("build", *AUTO, *GIVEN, "-o", "out.xlsx")
    page = sheet_text("out.xlsx", "Indication")
    assert "Premium Tax" in page
    assert re.search(r"\(8\) × \(1 \+ \(\d+\)\) × \(1 \+ \(\d+\)\);", page)
    assert (
        "(loss ratio + policy fee + fixed expense) "
        "/ (1 - premium tax - variable expense - profit) - 1"
    ) in page
    read_back = collision(extended("indication", "out.xlsx", "--csv"))
    assert float(read_back["indicated"]) == pytest.approx(expected)
