"""What the manual shows is what the product does."""

import re
from pathlib import Path

import pytest

from retro_xl import udfs
from retro_xl.model.settings import SETTINGS
from retro_xl.worksheet.declaring import DECLARED
from tests.support.data import actuals

ROOT = Path(__file__).parent.parent


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


def test_every_setting_is_in_the_manual():
    assert [key for key, about in SETTINGS.items() if f"| {about.label} | `{key}` |" not in page("study")] == []


def test_the_functions_examples():
    series = actuals("pcrb-2005")["Indemnity", "Incur"]
    examples = re.findall(r"`=(.+?)` \| (.+?)(?:, and (\d+) more rows?)? \|", page("excel"))
    assert len(examples) == len(DECLARED)
    for call, shown, more in examples:
        result = eval(call, {**vars(udfs), "values": list(series.values()), "years": list(series)})
        first, *rest = result if isinstance(result, list) else [[result]]
        assert len(rest) == int(more or 0)
        for cell, text in zip(first, shown.split(", "), strict=True):
            assert (f"{cell:.{len(text.partition('.')[2])}f}" if isinstance(cell, float) else str(cell)) == text


@pytest.mark.filterwarnings("error")
def test_the_python_example():
    exec(re.search(r"(?s)```python\n(.*?)```", page("commands"))[1], names := {})
    assert len(names["best"]) == 2 and Path("exhibits.xlsx").exists()


def test_ci_runs_the_readme_s_test_command():
    [line] = re.findall(r"(?m)^python3 .*pytest.*$", (ROOT / "README.md").read_text("utf-8"))
    assert (ROOT / ".ci" / "run").read_text().endswith(f"\n{line}\n")
