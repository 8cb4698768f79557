"""The command as a process, and the Python interface."""

import inspect
import io
import subprocess
import sys
from typing import Unpack, get_type_hints

import pandas as pd
import pytest

import retro_xl
from release import typed_options
from retro_xl.cli import terminal
from retro_xl.options import Options
from tests.support.data import CASES, CLEAN, sheet_text

FRAME = pd.read_csv(CLEAN)
LONG = FRAME.melt(["Component", "Policy Year"], var_name="Series")


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(["--help"], ["numpy"]), (["build", "--example", "pcrb-2005"], ["pandas", "xlwings"])],
)
def test_the_command_loads_only_what_it_needs(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "retro_xl", *arguments]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "retro_xl.cli.arguments" in run.stderr and not any(
        f" {name}\n" in run.stderr for name in unwanted
    )


def test_errors_exit_2_with_no_traceback():
    run = subprocess.run(
        [sys.executable, "-m", "retro_xl", "build", "none.csv"], capture_output=True, text=True
    )
    assert (run.returncode, run.stderr) == (
        2,
        "error: none.csv: There is no such file. Check its name and folder.\n",
    )


def test_an_input_may_follow_a_list_of_names(command):
    assert (
        command("table", "--series", "Incur", CLEAN).out
        == command("table", CLEAN, "--series", "Incur").out
    )


def test_slow_work_shows_its_step_on_a_terminal(monkeypatch):
    class Terminal(io.StringIO):
        shown = terminal.threading.Event()

        def isatty(self):
            return True

        def flush(self):
            self.shown.set()

    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    monkeypatch.setattr(terminal, "QUIET_SECONDS", 0)
    with terminal.progress_shown("Writing sheet 3 of 23"):
        screen.shown.wait(60)
    assert "Writing sheet 3 of 23" in screen.getvalue() and screen.getvalue().endswith(" \r")


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.convert_dtypes(),
        FRAME.set_index(["Component", "Policy Year"]),
        FRAME.set_axis(range(60, 80)),
        FRAME.assign(
            **{"Policy Year": pd.to_datetime(FRAME["Policy Year"].astype(str) + "-12-31")}
        ),
        FRAME.assign(**{"Policy Year": pd.PeriodIndex(FRAME["Policy Year"].astype(str), freq="Y")}),
        LONG,
        LONG.pivot(index="Policy Year", columns=["Component", "Series"]),
        LONG.pivot(index=["Component", "Series"], columns="Policy Year", values="value"),
    ],
)
def test_a_dataframe_gives_what_its_file_does(command, frame):
    printed = pd.read_csv(io.StringIO(command("table", CLEAN).out), dtype={"year": "Int64"})
    pd.testing.assert_frame_equal(retro_xl.table(frame), printed, check_dtype=False)


def test_python_takes_settings_and_writes_workbooks():
    scores = retro_xl.score(
        retro_xl.example("pcrb-2005"), series=["Average (Pd & Inc)"], points=range(4, 11)
    )
    assert (
        scores.loc[0, ["fit", "rank"]].tolist() == ["none", 1]
        and round(scores.loc[0, "mae"], 4) == 0.0441
    )
    study = retro_xl.new("study.xlsx", FRAME, bureau="A Bureau", horizon=2)
    assert "A BUREAU" in sheet_text(
        retro_xl.build(study, "out.xlsx", exhibits=["retro"]), "Retro Cover"
    )


def test_python_warns_and_raises():
    with pytest.warns(retro_xl.RetroWarning, match="Incur, 1997"):
        assert (
            retro_xl.table(pd.read_csv(CASES / "warn-blank.csv").convert_dtypes())["value"]
            .isna()
            .any()
        )
    with pytest.raises(retro_xl.RetroError, match="'horizen' is not a setting"):
        retro_xl.table(FRAME, horizen=2)


def test_the_python_names_document_every_argument():
    for name in retro_xl.__all__:
        if inspect.isfunction(function := getattr(retro_xl, name)):
            assert [
                each
                for each in inspect.signature(function).parameters
                if f"{each}: " not in function.__doc__
            ] == []


def test_the_typed_options_are_those_that_are_declared():
    assert typed_options.PATH.read_text("utf-8") == typed_options.source(), (
        "Run: python -m release.typed_options"
    )


@pytest.mark.parametrize("name", ["filer", "points", "lae", "events", "year_column", "selected"])
def test_each_kind_of_option_is_typed(name):
    assert name in Options.__annotations__
    for function in (retro_xl.table, retro_xl.indication, retro_xl.build, retro_xl.new):
        assert get_type_hints(function)["options"] == Unpack[Options]
