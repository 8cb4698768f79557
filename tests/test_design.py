"""The shape of the package: its layers, its doors to other libraries, and what it takes to add a
fit or an exhibit.
"""

import ast
import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support import office, structure
from tests.support.data import (
    CLEAN,
    DATA,
    actuals,
    figures,
    records,
    sheet_rows,
    sheet_text,
    write_csv,
)

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "retro_xl"
SOURCES = {
    path.relative_to(PACKAGE): ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")
}


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def parts_in_the_manual():
    """The first column of the table in docs/design.md, from the ground up."""
    table = (
        (ROOT / "docs" / "design.md")
        .read_text("utf-8")
        .split("| In `retro_xl/`")[1]
        .split("\n\n")[0]
    )
    return [
        name
        for cell in re.findall(r"(?m)^\| (`.*?) \|", table)
        for name in re.findall(r"`(\w+)", cell)
    ]


def part_of(path):
    return path.parts[0].removesuffix(".py")


def test_the_manual_lists_every_part_and_setup_packs_every_folder():
    assert sorted(parts_in_the_manual()) == sorted(
        set(map(part_of, SOURCES)) - {"__init__", "__main__"}
    )
    packed = re.findall(r"(?m)^    retro_xl\.([\w.]+)$", (ROOT / "setup.cfg").read_text())
    assert set(packed) - {"manual", "templates"} == {
        ".".join(path.parent.parts) for path in SOURCES
    } - {""}


def test_imports_run_one_way():
    order = [*parts_in_the_manual(), "__init__", "__main__"]
    for path, tree in SOURCES.items():
        used = {name.split(".")[1] for name in imports(tree) if name.startswith("retro_xl.")}
        assert [name for name in used if order.index(name) > order.index(part_of(path))] == [], path


def test_one_module_imports_xlwings():
    importers = [
        path.name
        for path, tree in SOURCES.items()
        if "xlwings" in {n.split(".")[0] for n in imports(tree)}
    ]
    assert importers == ["safe_xlwings.py"]


def test_one_module_uses_openpyxl_s_private_parts():
    def uses_them(tree):
        attributes = (node for node in ast.walk(tree) if isinstance(node, ast.Attribute))
        others = {node.attr for node in attributes if ast.unparse(node.value) != "self"}
        # The one exception is of Python's own zipfile.
        return any(re.match("_[a-z]", name) for name in others - {"_replace", "_compresslevel"})

    users = [
        path.name
        for path, tree in SOURCES.items()
        if path.parent.name == "write" and uses_them(tree)
    ]
    assert users == ["openpyxl_private.py"]


REWORDINGS = [
    (
        "score.py",
        "Rank is by mean absolute error on the shared years.",
        "The least error in those years ranks first.",
    ),
    ("score.py", "so this ranking means little", "which is too few to rank by"),
    ("workings/summary_table.py", "Annual Trend and R², by Points", "Trends by Number of Points"),
    ("workings/actuals.py", "Trend # Years =", "Years of trend:"),
    (
        "charts.py",
        "actuals, fitted curves and their projection",
        "the actuals and the fitted curves",
    ),
]


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """Runs a copy of retro-xl to which the examples of docs/contributing.md were added
    as it says.

    Some of its notes and headings are reworded too, and it is another release.
    """
    folder = tmp_path_factory.mktemp("extended")
    for name in ("retro_xl", "workbook_templates"):
        shutil.copytree(ROOT / name, folder / name)
    recipes = (ROOT / "docs" / "contributing.md").read_text("utf-8")
    for name, source in re.findall(r"(?s)```python\n# (retro_xl/\S+)\n(.*?)```", recipes):
        (folder / name).write_text(source, "utf-8")
    for name, old, new in (
        ("fits/__init__.py", '    "exponential",\n', '    "root",\n'),
        ("exhibit_list.py", '"Charts"),\n', '    ExhibitName("steps", "Annual Changes"),\n'),
    ):
        path = folder / "retro_xl" / "study" / name
        assert old in path.read_text() and new.strip() in recipes
        path.write_text(path.read_text().replace(old, old + new))

    for name, entry in re.findall(r"(?s)```python\n# In (\w+)\n(.*?)```", recipes):
        path = folder / "retro_xl" / "study" / f"{name.lower()}.py"
        source, count = re.subn(
            rf"(?ms)^({name} = \(.*?)^\)", rf"\1{entry},)", path.read_text("utf-8"), count=1
        )
        assert count
        path.write_text(source, "utf-8")

    version = folder / "retro_xl" / "version.py"
    version.write_text(version.read_text().replace('VERSION = "', 'VERSION = "9'))
    for name, old, new in REWORDINGS:
        path = folder / "retro_xl" / "exhibits" / name
        assert old in path.read_text("utf-8")
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")

    def run(*arguments, status=0):
        start = f"import sys; sys.path.insert(0, {str(folder)!r}); import retro_xl.__main__"
        result = subprocess.run(
            [sys.executable, "-c", start, *map(str, arguments)], capture_output=True, text=True
        )
        assert result.returncode == status, result.stdout + result.stderr
        return result.stdout

    return run


@pytest.mark.slow
def test_a_new_fit_changes_nothing_until_it_is_asked_for(extended, command):
    for job in (["table"], ["score", "--csv"], ["trends", "--csv"]):
        assert extended(*job, CLEAN) == command(*job, CLEAN).out


@pytest.mark.parametrize("name", ["1.0.0/severity", "1.1.0/measures", "1.1.0/auto"])
@pytest.mark.slow
def test_new_words_make_no_earlier_filing_altered(extended, command, name):
    filing = DATA / f"release-{name}-exhibits.xlsx"
    assert extended("audit", filing) == command("audit", filing).out


@pytest.mark.slow
def test_a_filing_is_read_back_from_where_it_says_its_inputs_are_whatever_its_words(
    extended, command
):
    extended("build", "--example", "auto", "-o", "out.xlsx")
    assert command("trends", "out.xlsx").out == command("trends", "--example", "auto").out
    assert "so it is audited by its figures" in command("audit", "out.xlsx").out


def test_a_note_that_was_reworded_after_the_build_is_still_found(extended):
    filing = DATA / "release-1.1.0" / "measures-exhibits.xlsx"
    office.rewrite(
        filing, lambda part, data: data.replace(b"left out of it", b"ranked last"), "altered.xlsx"
    )
    assert "has been edited since it was built" in extended("audit", "altered.xlsx", status=1)


def test_a_new_fit_is_right_in_table(extended):
    ours = figures(extended("table", CLEAN, "--fits", "root"))
    years, values = zip(*list(actuals(CLEAN)["Medical", "Incur"].items())[:5], strict=True)
    projected = np.polyval(np.polyfit(years, [math.sqrt(value) for value in values], 1), 2003) ** 2
    assert ours[
        "trended", "Medical", "root", "5", "1996", "2000", "2003", "Incur"
    ] == pytest.approx(projected)


@pytest.mark.parametrize("projection", ["curve", "actual"])
@pytest.mark.slow
def test_a_new_fit_and_a_new_exhibit_are_right_in_the_workbook_and_audited(extended, projection):
    flags = (
        "--exhibits",
        "retro,fit,score,review,charts,steps",
        "--points",
        "4,5",
        "--components",
        "Medical",
    )
    flags += "--fits", "linear,exponential,root"
    settings = (
        "steps_label=Exhibit 9",
        "selected=5 root",
        "illustration_fit=root",
        f"projection={projection}",
        "averaged=2",
    )
    extended(
        "build",
        CLEAN,
        "-o",
        "out.xlsx",
        "--template",
        "dcrb",
        *flags,
        *(f"--set={each}" for each in settings),
    )
    stored = office.formula_values("out.xlsx")
    assert (
        office.differences(
            stored, office.formula_values(office.recalculated("out.xlsx"), like="out.xlsx")
        )
        == {}
    )
    assert structure.faults("out.xlsx") == []
    assert "Exhibit 9" in sheet_text("out.xlsx", "Steps Cover") and "page 9.1" in sheet_text(
        "out.xlsx", "Steps Cover"
    )
    incurred = actuals(CLEAN)["Medical", "Incur"]
    assert sheet_rows("out.xlsx", "Medical Steps")[3][2] == pytest.approx(
        incurred[1997] - incurred[1996]
    )
    assert len(extended("audit", "out.xlsx").splitlines()) == 1

    for sheet, cell in (
        ("Medical Steps", "C5"),
        ("Medical Root Trended", "C6"),
        ("Medical Root Residuals", "C6"),
    ):
        figure = f"<v>{stored[sheet, cell]!r}</v>".encode()
        office.rewrite(
            "out.xlsx",
            lambda part, data, figure=figure: data.replace(figure, b"<v>0.9</v>"),
            "altered.xlsx",
        )
        assert f"'{sheet}', cell {cell}" in extended("audit", "altered.xlsx", status=1)


@pytest.mark.slow
def test_a_new_provision_takes_its_place_in_the_formula_and_is_read_back(extended, command):
    def change(*arguments):
        return float(records(extended("indication", *arguments, "--csv"))[-1]["indicated"])

    flags = "--example", "auto", "--set", "variable_expense=15%", "--set", "profit=5%"
    untaxed = float(records(command("indication", *flags, "--csv").out)[-1]["indicated"])
    assert change(*flags) == untaxed
    extended("build", *flags, "--set", "premium_tax=2%", "-o", "out.xlsx")
    assert "Premium Tax" in sheet_text("out.xlsx", "Indication")
    assert "- profit - premium tax)" in sheet_text("out.xlsx", "Indication")
    assert change("out.xlsx") == pytest.approx((1 + untaxed) * 0.80 / 0.78 - 1)
    assert "none disagrees" in extended("audit", "out.xlsx")


@pytest.mark.slow
def test_a_new_side_table_goes_from_its_flag_to_the_study_the_filing_and_back(extended):
    rows = [["Figure", "Source"], ["Loss ratios", "=The annual call"]]
    extended("new", "study.xlsx", "--from", CLEAN, "--sources", write_csv("sources.csv", rows))
    extended("build", "study.xlsx", "--points", 4, "-o", "out.xlsx")
    extended("new", "next.xlsx", "--from", "out.xlsx")
    assert sheet_rows("study.xlsx", "Sources") == sheet_rows("next.xlsx", "Sources") == rows
    assert "none disagrees" in extended("audit", "out.xlsx")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["auto-exhibits.xlsx", "states/Vermont.xlsx", "workers-comp-exhibits.xlsx"]
)
def test_a_stored_indication_reads_back_the_same_after_the_recipes(extended, command, name):
    filing = DATA / "release-1.2.0" / name
    assert extended("audit", filing) == command("audit", filing).out
