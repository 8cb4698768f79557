"""The small studies of cases/rates, and variations of them."""

import tomllib
from pathlib import Path

from tests.support.data import CASES, records


def _cases(name):
    cases = tomllib.loads((CASES / "rates" / f"{name}.toml").read_text())["case"]
    return {case["name"]: case for case in cases}


GUESSES = _cases("guesses")
STEPS = _cases("steps")
FLAGS = {
    "experience": "--experience-data",
    "events": "--events",
    "selections": "--selections",
    "filings": "--filings",
    "development": "--development",
}


def arguments(case, settings=None, **tables):
    """Those of a command. A table or a setting that is given takes the place of the case's; None
    takes it away.
    """
    case = (GUESSES | STEPS)[case] | tables if isinstance(case, str) else case | tables
    Path("data.csv").write_text(case["data"])
    words = ["data.csv"]
    for table, flag in FLAGS.items():
        if case.get(table):
            Path(f"{table}.csv").write_text(case[table])
            words += [flag, f"{table}.csv"]
    for name, value in (case["set"] | (settings or {})).items():
        words += [] if value is None else ["--set", f"{name}={value}"]
    return words


def changes(command, *words):
    """The indicated change of each row that has one, in their order."""
    rows = records(command("indication", *words, "--csv").out)
    return {row["component"]: float(row["indicated"]) for row in rows if row["indicated"]}


def indicated(command, *words):
    return list(changes(command, *words).values())[-1]


def asked(command, *words, job="indication"):
    """The lines of the error."""
    run = command(job, *words, status=2)
    assert run.out == ""
    return "\n".join(line for line in run.err.splitlines() if line.startswith("error: "))


def table(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def with_column(text, heading, values):
    lines = text.splitlines()
    return "".join(
        f"{line},{value}\n" for line, value in zip(lines, [heading, *values], strict=True)
    )
