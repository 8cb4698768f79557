"""Records what a release answers, for test_promises.py to hold every later version to.

Run it once for each release, in a Python that has that release installed:

    python tests/record_release.py tests/data/release-VERSION

A folder that has been recorded is never recorded again.
"""

import contextlib
import gzip
import inspect
import io
import json
import os
import re
import shutil
import sys
import tomllib
import warnings
from pathlib import Path

import retro_xl
from retro_xl import macros, udfs
from retro_xl.cli.main import main

CLEAN = "../cases/clean.csv"
EXAMPLES = ("pcrb-2005", "pcrb-2001", "dcrb-2005-limited", "dcrb-2001")
SEVERITY = ["--measures=severity", "--frequency", "frequency.csv"]
EVERYTHING = [
    *(
        "--exhibits",
        "retro,fit,score,review,charts",
        "--points",
        "4,5",
        "--horizon",
        "1",
        "--exclude",
        "2003",
    ),
    *(
        "--trend-to",
        "2008-12-01",
        "--set",
        "selected=Indemnity: 5 exponential; Medical: 2%",
        "--set",
        "averaged=2",
    ),
    *("--set", "projection=actual", "--set", "measure=Limited Loss Ratio"),
]
SLIPS, TABLES = "../cases/slips", "../cases/tables"
MEASURES = ["--measures", "frequency,severity,pure-premium"]
AS_KNOWN = [
    f"{TABLES}/development-dates.csv",
    "--valuation-column",
    "development",
    "--year-column",
    "origin",
]
AS_KNOWN += ["--as-known", "--points", "3,4", "--horizon", "1"]
FILINGS = {
    "auto": ["--example", "auto"],
    "evidence": [
        "--from",
        CLEAN,
        "--exhibits",
        "summary,evidence",
        "--points",
        "4,6",
        "--horizon",
        "1",
        "--series",
        "Incur",
    ],
    "measures": [
        *(
            "--from",
            CLEAN,
            "--frequency",
            "frequency.csv",
            "--measures",
            "loss-ratio,frequency,severity",
        ),
        *(
            "--series",
            "Incur",
            "--points",
            "4",
            "--horizon",
            "2",
            "--exhibits",
            "summary,factors,retro,fit,score,review,charts",
        ),
        *("--exclude", "2003", "--effective-date", "2007-04-01", "--selections", "selections.csv"),
    ],
    "as-known": ["--from", *AS_KNOWN, "--exhibits", "retro,score,evidence"],
    "six-series": [
        "--from",
        f"{SLIPS}/six-series.csv",
        *MEASURES,
        "--exhibits",
        "summary",
        "--points",
        "4-6",
    ],
    "workers-comp": ["--example", "workers-comp"],
    "homeowners": ["--example", "homeowners"],
}
RATE_CASES = {
    name: "rates/" + name.lower().replace(" ", "-")
    for name in (
        *("own on-level factors", "year weights", "trended present rates"),
        *("a benefit for new policies", "reinsurance", "pure premium method"),
        *("development by age", "a change in LAE", "the average of paid and incurred"),
    )
}
"""Those of cases/rates/steps.toml whose studies and filings are kept, and under which name."""
RATE_FILES = [
    f"{stem}-{kind}.xlsx" for stem in RATE_CASES.values() for kind in ("study", "exhibits")
]
CASE_FLAGS = {
    "data": "--from",
    "experience": "--experience-data",
    "events": "--events",
    "development": "--development",
    "selections": "--selections",
}
STATES = [
    *(
        "--from",
        "extract.csv",
        "--selections",
        "extract-selections.csv",
        "--events",
        "extract-events.csv",
    ),
    *(
        "--measures",
        "frequency,severity,average-premium",
        "--exhibits",
        "summary,factors,indication",
    ),
    *(
        "--points",
        "8,12,20",
        "--fits",
        "exponential",
        "--effective-date",
        "2027-01-01",
        "--sum-to",
        "rolling-years",
    ),
    *(
        "--by",
        "State",
        "--set",
        "catastrophes=Cat Losses",
        "--set",
        "policy_months=6",
        "--set",
        "lae=12%",
    ),
    *("--set", "fixed_expense=9%", "--set", "variable_expense=15%", "--set", "profit=5%"),
    *("--set", "losses_are=ultimate", "--set", "catastrophe_load=0%"),
]
STATE_EVENTS = """State,Event,Kind,From,Size
,Rate change,rate,2023-01-01,5%
Texas,Rate change,rate,2024-07-01,7%
"""
SELECTIONS = """Component,Measure,Past trend,Future trend,Reason
,Frequency,-4%,-3%,Claims have fallen each year.
Indemnity,Severity,4 exponential,,
Medical,Severity,4 linear,6.5%,Fees rise in 2007.
"""
SAVED = [
    ["new", "severity-study.xlsx", "--from", CLEAN, *SEVERITY, *EVERYTHING],
    ["build", "severity-study.xlsx", "-o", "severity-exhibits.xlsx"],
    [
        "new",
        "quarterly-study.xlsx",
        "--from",
        "quarters.csv",
        "--horizon",
        "0.5",
        "--trend-to",
        "2022-01-01",
    ],
    [
        "build",
        "quarterly-study.xlsx",
        "--exhibits",
        "fit,review",
        "--points",
        "8",
        "-o",
        "quarterly-exhibits.xlsx",
    ],
    ["template", "pcrb", "template.xlsx"],
    *(["new", f"{name}-study.xlsx", *flags] for name, flags in FILINGS.items()),
    *(["build", f"{name}-study.xlsx", "-o", f"{name}-exhibits.xlsx"] for name in FILINGS),
    ["new", "states-study.xlsx", *STATES],
    ["build", "states-study.xlsx", "-o", "states"],
]
FILES = [
    *(
        f"{data}-{kind}.xlsx"
        for data in ("severity", "quarterly", *FILINGS)
        for kind in ("study", "exhibits")
    ),
    *(f"../format-1/{kind}.xlsx" for kind in ("study", "exhibits")),
]
COMMANDS = [
    *(
        [*command, "--example", name]
        for name in EXAMPLES
        for command in (["table"], ["score"], ["score", "--csv"])
    ),
    *([command, name] for name in FILES for command in ("table", "score")),
    *(["audit", name, "--csv"] for name in FILES if "exhibits" in name),
    ["table", CLEAN, *SEVERITY, "--series", "Incur", "--components", "Medical", "--points", "3-4"],
    [
        "table",
        CLEAN,
        "--range",
        "B1:E11",
        "--year-column",
        "B",
        "--value-columns",
        "D",
        "--decimal",
        "point",
    ],
    ["table", "../cases/same-sheets.xlsx", "--sheet", "Medical", "--points", "7"],
    ["audit", "../bureau/dcrb-2001/retrospective-test.txt", "--csv"],
    ["audit", CLEAN],
    ["compare", CLEAN, "severity-study.xlsx"],
    ["table", "../cases/error-duplicate-year.csv"],
    *(["trends", f"{name}-study.xlsx", "--csv"] for name in FILINGS),
    *(
        ["factors", f"{name}-{kind}.xlsx", "--csv"]
        for name in ("auto", "measures")
        for kind in ("study", "exhibits")
    ),
    *(
        ["indication", f"{name}.xlsx", "--csv"]
        for name in ("auto-study", "auto-exhibits", "workers-comp-study", "homeowners-study")
    ),
    *(["indication", name, "--csv"] for name in RATE_FILES),
    *(["audit", name, "--csv"] for name in RATE_FILES if "exhibits" in name),
    *(["indication", name, "--csv"] for name in ("states-study.xlsx", "states/Vermont.xlsx")),
    *(["audit", f"states/{state}.xlsx", "--csv"] for state in ("Ohio", "Texas", "Vermont")),
    ["score", "--example", "pcrb-2005", "--walk-forward", "--csv"],
    [
        "score",
        "--example",
        "pcrb-2005",
        "--as-known",
        "--history",
        "pcrb-2001",
        "--points",
        "4",
        "--csv",
    ],
    [
        "factors",
        f"{TABLES}/mid-month-quarters.csv",
        "--trend-to",
        "2026-07-01",
        "--set",
        "selected=5%",
        "--csv",
    ],
    [
        *("factors", f"{TABLES}/six-month-policies.csv", "--effective-date", "2025-07-01"),
        *("--set", "selected=5%", "--set", "policy_months=6", "--csv"),
    ],
    [
        *(
            "factors",
            f"{SLIPS}/years-to-june.csv",
            "--measures",
            "pure-premium",
            "--effective-date",
            "2027-01-01",
        ),
        *("--set", "selected=5%", "--set", "year_starts=July", "--csv"),
    ],
]
BUILDS = [
    *([name] for name in FILES),
    [
        "--example",
        "dcrb-2005-limited",
        "--exhibits",
        "retro,fit,score,review,charts",
        "--template",
        "template.xlsx",
    ],
]
VALUES = [
    [0.52, 3.1],
    [0.55, 2.9],
    [0.53, None],
    [0.58, 2.4],
    [0.61, 2.6],
    [0.6, 0.0],
    [0.66, 2.2],
    [0.64, 2.0],
]
YEARS = [[float(year)] for year in range(1998, 2006)]
CALLS = [
    *(
        [name]
        for name in ("TRENDLINEAR", "TRENDEXP", "TRENDRSQ", "TRENDRATE", "TRENDFITTED", "RETROTEST")
    ),
    ["TRENDLINEAR", 3, 2003, 1.5],
    ["TRENDEXP", [[2], [3], [9]], 2005, 0],
    ["TRENDRSQ", 5, 2005, "exp"],
    ["TRENDRESIDUALS", 2, 2005, "exponential"],
    ["TRENDFITTED", 2.5],
    ["RETROTEST", "exponential", "differences", 1, 2, 3],
    ["RETROSCORE", 1, 2, 3],
    ["TRENDSTATS"],
]
PYTHON = [
    (
        "retro_xl.table(retro_xl.example('dcrb-2005-limited'), points=[4], series='Incur', "
        "exclude=[2001])"
    ),
    "retro_xl.score('../cases/clean.csv', horizon=1, measures='severity', "
    "frequency='frequency.csv')",
    "retro_xl.trends('auto-study.xlsx', components='Collision')",
    "retro_xl.factors('measures-study.xlsx', experience='2004-2005')",
]


def run(arguments):
    """A command's exit status, and what it prints as its result."""
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        try:
            return main(arguments), out.getvalue()
        except SystemExit as end:
            return end.code, out.getvalue()


def flags():
    names = re.findall(r"(?m)^    (\w+)", run(["--help"])[1])
    return {
        name: sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", run([name, "--help"])[1])))
        for name in names
    }


def signatures():
    """The arguments of each promised function, in order. A star marks one that must be given."""
    found = {}
    for module, names in ((retro_xl, retro_xl.__all__), (udfs, dir(udfs)), (macros, dir(macros))):
        for name in names:
            function = getattr(module, name)
            is_own = module is retro_xl or getattr(function, "__module__", "") == module.__name__
            if is_own and not name.startswith("_"):
                parameters = (
                    inspect.signature(function).parameters.values()
                    if inspect.isfunction(function)
                    else ()
                )
                named = (each for each in parameters if each.kind is not each.VAR_KEYWORD)
                found[f"{module.__name__}.{name}"] = [
                    each.name + "*" * (each.default is each.empty) for each in named
                ]
    return found


def call(name, *rest):
    return getattr(udfs, name)(VALUES, YEARS, *rest)


def evaluate(expression):
    with warnings.catch_warnings(action="ignore"):
        return eval(expression, {"retro_xl": retro_xl}).to_csv(index=False, lineterminator="\n")


def built_figures(arguments, path):
    """The numbers on each sheet of a build, row by row. There are none if the build fails."""
    import openpyxl

    if run(["build", *arguments, "-o", str(path), "--force"])[0] != 0:
        return {}
    sheets = openpyxl.load_workbook(path, data_only=True)
    return {
        s.title: [cell for row in s.values for cell in row if isinstance(cell, int | float)]
        for s in sheets
    }


def save_rate_cases():
    Path("rates").mkdir()
    for case in tomllib.loads(Path("../cases/rates/steps.toml").read_text())["case"]:
        stem = RATE_CASES.get(case["name"])
        if not stem:
            continue
        arguments = ["--exhibits", "summary,factors,indication"]
        for table in (table for table in CASE_FLAGS if table in case):
            Path(f"{table}.csv").write_text(case[table])
            arguments += [CASE_FLAGS[table], f"{table}.csv"]
        for name, value in case["set"].items():
            arguments += ["--set", f"{name}={value}"]
        assert run(["new", f"{stem}-study.xlsx", *arguments])[0] == 0
        assert run(["build", f"{stem}-study.xlsx", "-o", f"{stem}-exhibits.xlsx"])[0] == 0
    for table in CASE_FLAGS:
        Path(f"{table}.csv").unlink()


def record(folder):
    docs = Path(__file__).resolve().parents[1] / "docs"
    folder.mkdir()
    os.chdir(folder)
    save_rate_cases()
    for name in ("extract.csv", "extract-selections.csv"):
        shutil.copy(docs / name, name)
    Path("extract-events.csv").write_text(STATE_EVENTS)
    Path("frequency.csv").write_text(
        "Year,Frequency\n" + "".join(f"{1997 + n},{1 - n / 25:g}\n" for n in range(9))
    )
    rows = (f"{2017 + n // 4}Q{n % 4 + 1},{100 + 2 * n + n * n % 7}\n" for n in range(14))
    Path("quarters.csv").write_text("Accident Quarter,Severity\n" + "".join(rows))
    Path("selections.csv").write_text(SELECTIONS)
    assert all(run(arguments)[0] == 0 for arguments in SAVED)
    for name in ("RetroCalls.bas", "RetroButtons.bas"):
        shutil.copy(Path(retro_xl.__file__).parent / "addin" / name, name)
    answers = {
        "flags": flags(),
        "signatures": signatures(),
        "commands": [[arguments, *run(arguments)] for arguments in COMMANDS],
        "builds": [[arguments, built_figures(arguments, "scratch.xlsx")] for arguments in BUILDS],
        "calls": [[arguments, call(*arguments)] for arguments in CALLS],
        "python": [[expression, evaluate(expression)] for expression in PYTHON],
    }
    Path("scratch.xlsx").unlink()
    Path("answers.json.gz").write_bytes(
        gzip.compress(json.dumps(answers, indent=1).encode(), mtime=0)
    )


if __name__ == "__main__":
    record(Path(sys.argv[1]))
