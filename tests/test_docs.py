"""What the manual shows is what the product does."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from retro_xl.functions.declaring import DECLARED
from retro_xl.study.settings import SETTINGS
from tests.support import office
from tests.support.data import actuals, made_up, write_xlsx
from tests.support.lambdas import InIroncalc, in_formulon, in_python

ROOT = Path(__file__).parent.parent


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


def test_every_setting_is_in_the_manual():
    assert [key for key in SETTINGS if f"`{key}`" not in page("settings")] == []


EXAMPLES = re.findall(r"`=(\w+)\((.+?)\)` \| (.+?)(?:, and (\d+) more rows?)? \|", page("excel"))


def test_each_function_has_an_example():
    assert sorted(name for name, *_ in EXAMPLES) == sorted(function.name for function in DECLARED)


@pytest.mark.parametrize("engine", ["the add-in", "ironcalc", "formulon"])
@pytest.mark.parametrize(
    ("name", "arguments", "shown", "more"), EXAMPLES, ids=[name for name, *_ in EXAMPLES]
)
def test_each_example_as_a_function_and_as_a_lambda(engine, name, arguments, shown, more):
    series = actuals("pcrb-2005")["Indemnity", "Incur"]
    ranges = {
        "values": [[value] for value in series.values()],
        "years": [[year] for year in series],
    }
    call = {"the add-in": in_python, "ironcalc": InIroncalc(), "formulon": in_formulon}[engine]
    first, *rest = call(name, *eval(f"[{arguments}]", ranges))
    assert len(rest) == int(more or 0)
    for cell, text in zip(first, shown.split(", "), strict=True):
        assert (
            cell if isinstance(cell, str) else f"{cell:.{len(text.partition('.')[2])}f}"
        ) == text


def test_the_manual_does_not_lead_to_a_route_whose_errors_are_text():
    assert "UDF Modules" not in "".join(path.read_text("utf-8") for path in ROOT.glob("docs/*.md"))


def test_the_python_example():
    exec(re.search(r"(?s)```python\n(.*?)```", page("commands"))[1], names := {})
    assert len(names["best"]) == 2 and Path("exhibits.xlsx").exists()


def test_ci_runs_the_readme_s_test_command():
    [line] = re.findall(r"(?m)^python3 .*pytest.*$", (ROOT / "README.md").read_text("utf-8"))
    assert (ROOT / ".ci" / "run").read_text().endswith(f"\n{line}\n")


def commands_on(name):
    blocks = "\n".join(re.findall(r"(?s)```sh\n(.*?)```", page(name))).replace("\\\n", " ")
    return [
        shlex.split(line, comments=True)[1:]
        for line in blocks.splitlines()
        if line.strip().startswith("retro-xl ")
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["auto", "bureau", "choosing", "filing", "study", "templates"])
def test_each_command_runs_as_it_is_written(command, name):
    office.need("LibreOffice")
    shutil.copytree(ROOT / "docs", "docs")
    write_xlsx("reserves.xlsx", Ratios=[[None, *row] for row in made_up()])
    if name == "templates":
        command("new", "study.xlsx", "--example", "pcrb-2005")
    assert [command(*arguments) for arguments in commands_on(name)]


def test_the_review_says_what_the_manual_shows(command):
    shown = re.search(r"(?s)\$ retro-xl audit docs/exhibit.txt\n(.*?)```", page("filing"))[1]
    assert command("audit", ROOT / "docs" / "exhibit.txt", status=1).out == shown
    assert (ROOT / "docs" / "exhibit.txt").read_text("utf-8") in page("filing")


@pytest.mark.parametrize(
    "path", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name
)
def test_each_link_leads_somewhere(path):
    for file, anchor in re.findall(r"]\(([^#)]*)#?([^)]*)\)", path.read_text("utf-8")):
        target = path.parent / file if file else path
        assert target.exists(), file
        titles = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8")) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles
        ]
