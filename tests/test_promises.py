"""Every release's commands, functions, Python names and files keep working: see
record_release.py.
"""

import gzip
import json
import math
import re
from functools import cache
from statistics import linear_regression, mean

import pytest

from tests import record_release as release
from tests.support.data import CASES, DATA, records, rows_of

pytestmark = pytest.mark.slow

RELEASES = sorted(DATA.glob("release-*"))
MENDED = DATA / "release-1.2.0"
FIRST_SERIES = [folder for folder in RELEASES if folder.name.startswith("release-1.")]
"""The releases whose studies and answers need the upgrade steps and corrections below."""
NUMBER = re.compile(r"(-?\d+\.\d{10,}(?:e-?\d+)?|-?\d(?:\.\d+)?e-\d+)")
ANY_DECIMAL = re.compile(r"(-?\d+\.\d+(?:e-?\d+)?|-?\de-\d+)")

FAULTS = {
    "a trend period from a quarter lost half a month": [
        "factors ../cases/tables/mid-month-quarters.csv",
        *("quarterly-exhibits.xlsx", "audit quarterly-exhibits.xlsx"),
    ],
    "a policy year's midpoint ignored Policy months": [
        "factors ../cases/tables/six-month-policies.csv"
    ],
    "Year starts moved calendar quarters": ["factors ../cases/slips/years-to-june.csv"],
    "a filing with six summary series did not open": [
        *(f"{command} six-series-exhibits.xlsx" for command in ("table", "score", "audit")),
        "six-series-exhibits.xlsx",
    ],
    "dollars showed four decimals": [
        "score quarterly-study.xlsx$",
        "score quarterly-exhibits.xlsx$",
    ],
}
"""The recorded answers that were wrong, by how their arguments start. A $ marks their end.

The right ones are those that release 1.2.0 recorded, and the tests below work them out by hand.
"""


YEARS_IN_WORDS = range(2022, 2025)
"""A bureau's form of the indication has these in its lines' labels."""
OF_THE_EVIDENCE = ("Significance", "Sensitivity", "Track Record", "Future Range", "Range Tests")
"""These sheets now have only the series that is selected."""
OF_THE_BUREAU = ("Actual", "Trended", "Differences", "Diffs", "R Squared", "Fitted", "Residuals")
"""The sheets of the bureau's two exhibits, which keep their published order."""
OF_NO_FIGURES = ("Contents", "Method")
FIGURE = re.compile(r"-?\d+(?:[,.]\d+)*(?:e-?\d+)?%?|n/a")
YEARS_FILED = {
    f"measures-{kind}.xlsx": ["--experience", "2001-2005"] for kind in ("study", "exhibits")
}
"""An excluded year is among the experience years only if they are named."""


STATEMENTS = {
    "workers-comp-": ["indicates=loss-costs"],
    "states": ["losses_are=ultimate", "catastrophe_load=0%"],
}
"""By how a file's name starts: the answers to its open questions, with which it gives the figures
that it did.
"""


UPGRADE_STEPS = {"--severity": "--measures=severity", "severity=True": "measures='severity'"}
"""What the changelog tells a program to write in place of each."""


def fault_in(folder, arguments):
    typed = " ".join(arguments) + "$"
    faults = FAULTS if folder.name < MENDED.name else {}
    return next(
        (fault for fault, starts in faults.items() if typed.startswith(tuple(starts))), None
    )


def statements_for(folder, file):
    statements = STATEMENTS if folder in FIRST_SERIES else {}
    pairs = next((pairs for start, pairs in statements.items() if file.startswith(start)), [])
    return [word for pair in pairs for word in ("--set", pair)]


def as_corrected(typed, printed):
    """A recorded CSV less what is now left out: an excluded year's factors, and the p-values of
    rolling years.
    """
    heading, *lines = printed.splitlines() or [""]
    if typed.startswith("factors measures-"):
        lines = [line for line in lines if ",2003," not in line]
    elif "trends" in typed and "auto-study" in typed:
        left_out = [
            heading.split(",").index(name) for name in ("standard_error", "p_value", "low", "high")
        ]
        lines = [
            ",".join("" if n in left_out else text for n, text in enumerate(line.split(",")))
            for line in lines
        ]
    else:
        return printed
    return "\n".join([heading, *lines, ""])


@cache
def answers(folder):
    return json.loads(gzip.decompress((folder / "answers.json.gz").read_bytes()))


def mended_answer(kind, arguments):
    [answer] = [answer for typed, *answer in answers(MENDED)[kind] if typed == arguments]
    return answer


def each(kind):
    cases = [(folder, *case) for folder in RELEASES for case in answers(folder)[kind]]
    return pytest.mark.parametrize("case", cases, ids=lambda case: f"{case[0].name} {case[1]}")


def assert_same(now, then):
    """Unrounded figures may differ in their last digits from one machine to another.

    A CSV may gain last columns.
    """
    headings = then.partition("\n")[0] + ","
    if now.startswith(headings):
        added = now.partition("\n")[0].removeprefix(headings).count(",") + 1
        now = "".join(f"{line.rsplit(',', added)[0]}\n" for line in now.splitlines())
    is_csv = re.fullmatch(r"(\w*,){2,}", headings)
    unrounded = ANY_DECIMAL if is_csv else NUMBER
    now, then = unrounded.split(now), unrounded.split(then)
    assert now[::2] == then[::2]
    assert list(map(float, now[1::2])) == pytest.approx(
        list(map(float, then[1::2])), rel=1e-13, abs=1e-9
    )


def assert_keeps_its_figures(now, then):
    """A terminal's text may gain words, notes and columns. Each row of figures stays in order."""
    assert set(FIGURE.findall(then)) <= set(FIGURE.findall(now))
    lines = iter(now.splitlines())
    for line in then.splitlines():
        # Notes wrap and are reworded. A table's cells stand two spaces apart.
        figures = [cell for cell in re.split(r" {2,}", line) if FIGURE.fullmatch(cell)]
        if figures:
            assert any(is_in_order(figures, FIGURE.findall(other)) for other in lines), line


def is_in_order(some, among):
    rest = iter(among)
    return all(each in rest for each in some)


def quarterly_severities():
    return [float(severity) for _, severity in rows_of(MENDED / "quarters.csv")[1:]]


def quarterly_projections():
    """The trend period, and where the last 8 quarters' line and curve then stand.

    From 15 May 2020 to 1 January 2022 is 19.5 months.
    """
    years = 19.5 / 12
    times = [quarter / 4 for quarter in range(-7, 1)]
    severities = quarterly_severities()[-8:]
    line = linear_regression(times, severities)
    curve = linear_regression(times, [math.log(severity) for severity in severities])
    return [
        years,
        line.intercept + line.slope * years,
        math.exp(curve.intercept + curve.slope * years),
    ]


def assert_the_lost_half_month_is_found(status, printed):
    findings = records(printed)
    assert status == 1
    assert [finding["printed"] for finding in findings] == ["1.5833", "143.0000", "145.1407"]
    expected = [float(finding["expected"]) for finding in findings]
    assert expected == pytest.approx(quarterly_projections(), rel=1e-12)


@pytest.mark.parametrize("folder", RELEASES)
def test_every_flag_and_argument_is_still_there(folder):
    flags, signatures = release.flags(), release.signatures()
    for command, promised in answers(folder)["flags"].items():
        assert set(flags[command]) >= set(promised) - {"--severity"}
    for name, promised in answers(folder)["signatures"].items():
        added = signatures[name][len(promised) :]
        assert signatures[name][: len(promised)] == promised and not any(
            each.endswith("*") for each in added
        )


@each("commands")
def test_commands(case, monkeypatch):
    folder, arguments, status, printed = case
    monkeypatch.chdir(folder)
    if fault_in(folder, arguments):
        if arguments[:2] == ["audit", "quarterly-exhibits.xlsx"]:
            # The filing itself is wrong, unlike the one that release 1.2.0 made.
            assert_the_lost_half_month_is_found(*release.run(arguments))
            return
        status, printed = mended_answer("commands", arguments)
    arguments = [UPGRADE_STEPS.get(word, word) for word in arguments]
    if arguments[0] == "indication" and (statements := statements_for(folder, arguments[1])):
        assert release.run(arguments)[0] == 2
        arguments = [*arguments, *statements]
    status_now, printed_now = release.run(arguments)
    assert status_now == status
    if arguments[0] == "audit" and status == 2:
        # The file has nothing to check. What is said of it only quotes its first line.
        assert "Checked 0 figures" in printed_now
        return
    if arguments[0] == "compare":
        # It is prose for a reader, to which more may be added.
        # The study averages two periods, so those are now the only ones that get factors.
        printed = re.sub(r"Factor of 200[123].*\n", "", printed)
        # These two are no settings now. Measures and the page of selections tell the same.
        printed = re.sub(r"(?m)^ *(Severity|Selected trend) +was .*\n", "", printed)
        printed = re.sub(r"(?m)^Measure +was", "Data are was", printed)
        assert_keeps_its_figures(printed_now, printed)
    elif re.match(r"(\w*,){2,}", printed):
        assert_same(printed_now, as_corrected(" ".join(arguments), printed))
    else:
        assert_keeps_its_figures(printed_now, printed)


def is_among(figure, others):
    return any(math.isclose(figure, other, rel_tol=1e-13, abs_tol=1e-11) for other in others)


@each("builds")
def test_saved_files_build_the_same_figures(case, monkeypatch, tmp_path):
    folder, arguments, sheets = case
    monkeypatch.chdir(folder)
    statements = statements_for(folder, arguments[0])
    years = YEARS_FILED.get(arguments[0], []) if folder in FIRST_SERIES else []
    built = release.built_figures([*arguments, *statements, *years], tmp_path / "out.xlsx")
    if fault_in(folder, arguments):
        [sheets] = mended_answer("builds", arguments)
        if arguments == ["quarterly-exhibits.xlsx"]:
            assert all(is_among(figure, built["All Review"]) for figure in quarterly_projections())
    if "severity" in arguments[0]:
        sheets = {
            re.sub(" (Limited )?Loss Ratios$", " Data", name): sheets[name] for name in sheets
        }
    assert bool(built) == bool(sheets)
    for name, figures in sheets.items():
        if name in OF_NO_FIGURES:
            continue
        if name.endswith(OF_THE_BUREAU):
            assert built[name] == pytest.approx(figures, rel=1e-13, abs=1e-11), name
        elif "workers-comp" in arguments[0] and name.endswith(OF_THE_EVIDENCE):
            assert built[name] and all(is_among(figure, figures) for figure in built[name]), name
        else:
            # A factor of 1 and a provision of 0 change nothing, and may be left out.
            kept = (0, 1, *built[name], *(YEARS_IN_WORDS if name == "Indication" else ()))
            assert [figure for figure in figures if not is_among(figure, kept)] == [], name


@pytest.mark.parametrize("folder", RELEASES[:2])
def test_the_audit_finds_the_half_month_that_a_release_lost_and_says_whose_fault_it_is(
    command, folder
):
    """From 15 May 2020 to 1 January 2022 is 19.5 months."""
    said = command("audit", folder / "quarterly-exhibits.xlsx", status=1).out
    assert "printed 1.5833, should be 1.6250" in said and "though nobody has changed it" in said


@pytest.mark.parametrize(
    ("file", "last_year", "past_months", "future_months"),
    [
        # From 1 July 2023, by 15 November 2023, to 1 July 2026.
        ("tables/mid-month-quarters.csv", 2023, 4.5, 31.5),
        # The average accident of a six-month policy comes 3 months after it is written: from
        # 1 October 2023 to 1 April 2026.
        ("tables/six-month-policies.csv", 2023, 0, 30),
        # From the middle of the year that ends in June 2026 to 1 January 2028.
        ("slips/years-to-june.csv", 2026, 0, 24),
    ],
)
def test_the_trend_periods_that_a_release_got_wrong(
    monkeypatch, file, last_year, past_months, future_months
):
    monkeypatch.chdir(MENDED)
    recorded = (arguments for arguments, *_ in answers(MENDED)["commands"])
    [arguments] = [words for words in recorded if words[:2] == ["factors", f"../cases/{file}"]]
    rows = records(release.run(arguments)[1])
    assert [int(row["year"]) for row in rows] == list(range(last_year - 4, last_year + 1))
    future_years = future_months / 12
    for row in rows:
        past_years = last_year - int(row["year"]) + past_months / 12
        assert float(row["past_years"]) == pytest.approx(past_years)
        assert float(row["future_years"]) == pytest.approx(future_years)
        assert float(row["factor"]) == pytest.approx(1.05 ** (past_years + future_years))


@pytest.mark.parametrize("folder", RELEASES[:2])
def test_a_release_s_dollars_are_scored_to_the_cent(command, folder):
    """With no trend, the error is the rise over the horizon of two quarters."""
    severities = quarterly_severities()
    errors = [later - earlier for earlier, later in zip(severities, severities[2:], strict=False)]
    bias = mean(errors)
    mean_absolute = mean(abs(error) for error in errors)
    root_mean_square = math.sqrt(mean(error**2 for error in errors))
    lines = command("score", folder / "quarterly-exhibits.xlsx").out.splitlines()
    [no_trend] = [line for line in lines if line.startswith("No trend")]
    assert no_trend.split()[-3:] == [
        f"{score:.2f}" for score in (bias, mean_absolute, root_mean_square)
    ]


def test_a_release_s_filing_with_six_summary_series_gives_back_its_data(command):
    """A line's fitted value and its residual add up to the actual."""
    rows = records(command("table", DATA / "release-1.1.0" / "six-series-exhibits.xlsx").out)
    latest = records((CASES / "slips" / "six-series.csv").read_text())[-1]
    read_back = {}
    for row in rows:
        is_latest = (row["fit"], row["points"], row["year"]) == ("linear", "4", "2024")
        if is_latest and row["table"] in ("fitted", "residual"):
            series = row["measure"], row["series"]
            read_back[series] = read_back.get(series, 0) + float(row["value"])
    ratios = [
        ("Closed Claims", "Earned Exposures"),
        ("Reported Claims", "Earned Exposures"),
        ("Paid Losses", "Closed Claims"),
        ("Incurred Losses", "Reported Claims"),
        ("Paid Losses", "Earned Exposures"),
        ("Incurred Losses", "Earned Exposures"),
    ]
    expected = [float(latest[amount]) / float(latest[base]) for amount, base in ratios]
    assert list(read_back.values()) == pytest.approx(expected, rel=1e-12)


@each("calls")
def test_worksheet_functions(case):
    _, arguments, result = case
    assert_same(json.dumps(release.call(*arguments)), json.dumps(result))


@each("python")
def test_python(case, monkeypatch):
    folder, expression, frame = case
    monkeypatch.chdir(folder)
    for old, new in UPGRADE_STEPS.items():
        expression = expression.replace(old, new)
    assert_same(release.evaluate(expression), as_corrected(expression, frame))
