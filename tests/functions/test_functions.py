"""The worksheet functions, through xlwings's real decorators, converters and CallUDF."""

import datetime
import re
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from retro_xl import udfs
from retro_xl.functions.declaring import ARGUMENT_HELP, DECLARED
from tests.support import exact
from tests.support.data import CASES, SOUND, actuals, prints_as, published, records
from tests.support.pywin32 import ERRORS, MISSING, call, com_error, down

YEARS = down(2001.0, 2002.0, 2003.0, 2004.0, 2005.0)
RISING = down(1.0, 2.0, 3.0, 4.0, 5.0)
TWO = ((1.0, 16.0), (2.0, 8.0), (3.0, 0.0), (4.0, 2.0), (5.0, 1.0))


def ranges(name, component):
    series = {key[1]: values for key, values in actuals(name).items() if key[0] == component}
    years = list(next(iter(series.values())))
    return (
        list(series),
        tuple(tuple(own[year] for own in series.values()) for year in years),
        down(*map(float, years)),
    )


def reasons():
    return call("last_reasons", module="retro_xl.functions.declaring")


def approx(rows):
    return [pytest.approx(row) for row in rows]


@pytest.mark.parametrize("name", SOUND)
def test_every_sound_published_figure(name):
    data, result = cache(ranges), cache(call)
    for record in published(name):
        series, values, years = data(name, record["component"])
        column, fit, points = series.index(record["series"]), record["fit"], float(record["points"])
        window = values, years, points, float(record["last_year"])
        if record["table"] in ("trended", "difference"):
            label = f"{record['first_year']}-{record['last_year']} ({record['points']})"
            [row] = [
                row
                for row in result("RETROTEST", values, years, fit, record["table"])
                if row[0] == label
            ]
            assert row[1] == int(record["year"]) and prints_as(row[2 + column], record), record
        if record["table"] == "trended":
            assert prints_as(
                result("TRENDLINEAR" if fit == "linear" else "TRENDEXP", *window)[column], record
            )
        elif record["table"] == "r2":
            assert prints_as(result("TRENDRSQ", *window, fit)[column], record)
        elif record["table"] != "difference":
            rows = result(
                "TRENDFITTED" if record["table"] == "fitted" else "TRENDRESIDUALS", *window, fit
            )
            assert prints_as(rows[int(record["year"]) - int(record["first_year"])][column], record)


@pytest.mark.parametrize(
    "case", records((CASES / "windows.csv").read_text("utf-8")), ids=lambda case: case["about"]
)
def test_awkward_ranges(case):
    def cell(text):
        return (
            com_error(text)
            if text in ERRORS
            else text[1:]
            if text.startswith("'")
            else float(text)
            if text
            else None
        )

    values, years = (down(*map(cell, case[name].split("|"))) for name in ("values", "years"))
    options = [cell(case[name]) or MISSING for name in ("points", "last_year", "horizon")]
    result = call(
        case["function"], values, years, *options[: 2 if case["function"] == "TRENDRATE" else 3]
    )
    assert result == (
        case["expected"] if case["expected"] in ERRORS else pytest.approx(float(case["expected"]))
    )


def test_years_may_run_across_in_either_order():
    across = tuple(zip(*TWO[::-1], strict=True))
    assert call(
        "TRENDLINEAR", across, ((2005.0, 2004.0, 2003.0, 2002.0, 2001.0),), 2.0
    ) == pytest.approx([8, -2])
    assert call("TRENDLINEAR", across[:1], YEARS) == pytest.approx(-2)


def test_a_column_of_windows_gives_a_row_each_and_only_the_affected_results_fail():
    rows = call(
        "TRENDEXP", TWO, YEARS, down(2.0, 3.0, 9.0, None, 1.0, None), down(*[2005.0] * 5), 1.0
    )
    assert rows[0] == pytest.approx([6.25, 0.5])
    assert rows[1] == [pytest.approx(60 ** (1 / 3) * 5 / 3), "#NUM!"]
    assert rows[2:] == [["#N/A"] * 2, ["#N/A"] * 2, ["#VALUE!"] * 2]
    assert "2003 of series 2 is 0" in reasons() and "9 points were asked for" in reasons()


def test_a_series_that_is_blank_in_the_latest_year_is_not_projected_from_an_earlier_one():
    assert call("TRENDLINEAR", (*TWO[:4], (5.0, None)), YEARS) == [pytest.approx(8), "#N/A"]
    assert call("TRENDLINEAR", (*RISING[:4], (com_error("#REF!"),)), YEARS) == "#REF!"


@pytest.mark.parametrize(
    ("arguments", "error", "reason"),
    [
        (("TRENDLINEAR", RISING, YEARS, 2.5), "#VALUE!", "whole number"),
        (("TRENDLINEAR", RISING, YEARS, True), "#VALUE!", "points cannot be"),
        (("TRENDLINEAR", RISING, YEARS, None, "soon"), "#VALUE!", "last_year cannot be 'soon'"),
        (("TRENDLINEAR", RISING, YEARS, None, None, -1.0), "#VALUE!", "horizon"),
        (("TRENDLINEAR", RISING, YEARS, com_error("#REF!")), "#REF!", "points is this error"),
        (("TRENDLINEAR", RISING, TWO), "#VALUE!", "one column or one row"),
        (("TRENDLINEAR", RISING, (*YEARS[:4], (None,))), "#VALUE!", "no year beside it"),
        (("TRENDLINEAR", down(1.0, "2.O", 3.0, 4.0, 5.0), YEARS), "#VALUE!", "2002 is '2.O'"),
        (
            ("TRENDLINEAR", down(1.0, com_error("#SPILL!"), 3.0, 4.0, 5.0), YEARS),
            "#SPILL!",
            "2002 is this error",
        ),
        (
            ("TRENDLINEAR", down(1.0, MISSING, 3.0, 4.0, 5.0), YEARS),
            "#VALUE!",
            "2002 is this error",
        ),
        (("TRENDLINEAR", 1.0, 2001.0), "#N/A", "needs two"),
        (("TRENDLINEAR", down(None, None), YEARS[:2]), "#N/A", "no values"),
        (
            ("TRENDEXP", down(*(9.0**n for n in range(len(YEARS)))), YEARS, None, None, 1800.0),
            "#NUM!",
            "too large",
        ),
        (("TRENDRSQ", RISING, YEARS, None, None, "cubic"), "#VALUE!", "linear or exponential"),
        (("RETROTEST", RISING, YEARS), "#N/A", "No window"),
        (("RETROTEST", RISING, YEARS, None, "both"), "#VALUE!", "trended or differences"),
        (("RETROTEST", RISING, YEARS, None, None, 1.5), "#VALUE!", "whole number of years"),
        (("RETROTEST", RISING, YEARS, None, None, 1.0, 4.0, 3.0), "#VALUE!", "min_points"),
    ],
)
def test_a_failure_is_an_error_with_a_reason(arguments, error, reason):
    assert call(*arguments) == error
    assert reason in reasons()


def test_fitted_rows_line_up_with_the_range():
    values = down(9.0, 4.0, None, 2.0, 1.0)
    at, _ = exact.curve([(2005, 9), (2004, 4), (2002, 2), (2001, 1)], "linear")
    expected = [["#N/A" if year == 2003 else float(at(year))] for year in range(2005, 2000, -1)]
    assert call("TRENDFITTED", values, YEARS[::-1]) == approx(expected)


def test_a_page_loses_only_the_figures_that_need_a_flawed_cell():
    values = down(com_error("#DIV/0!"), 2.0, 3.0, None, 6.0)
    assert call("RETROTEST", values, YEARS, "linear", "trended", 1.0, 2.0, 2.0) == approx(
        [
            ["2001-2002 (2)", 2003, "#DIV/0!"],
            ["2002-2003 (2)", 2004, 4.0],
            ["2003-2004 (2)", 2005, "#N/A"],
        ]
    )
    assert call("RETROTEST", values, YEARS, "linear", "differences", 1.0, 2.0, 2.0)[1][2] == "#N/A"


@pytest.mark.parametrize(
    "periods",
    [
        ("2019Q3", "2019Q4", "2020Q1", "2020Q2"),
        ("Q3 2019", "Q4 2019", "Q1 2020", "Q2 2020"),
        (43738.0, 43830.0, 43921.0, 44012.0),
        tuple(
            datetime.datetime(*day)
            for day in ((2019, 9, 30), (2019, 12, 31), (2020, 3, 31), (2020, 6, 30))
        ),
    ],
)
def test_quarters_are_points_while_rates_and_horizons_are_in_years(periods):
    values = down(*(1.1 ** (n / 4) for n in range(4)))
    assert call("TRENDRATE", values, down(*periods), 3.0, periods[2]) == pytest.approx(0.1)
    page = call("RETROTEST", values, down(*periods), "exp", None, 0.25, 3.0)
    assert page == ["2019Q3-2020Q1 (3)", "2020Q2", pytest.approx(1.1**0.75)]


def test_retroscore_names_series_by_their_headings():
    series, values, years = ranges("pcrb-2005", "Indemnity")
    heading, *rows = call("RETROSCORE", (tuple(series), *values), (("Policy Year",), *years))
    assert (
        heading == ["series", "fit", "points", "tests", "bias", "mae", "rmse", "rank"]
        and len(rows) == 45
    )
    for name, fit, points, *figures in rows:
        assert figures == pytest.approx(
            exact.scores(actuals("pcrb-2005")["Indemnity", name])[fit, str(points)]
        )


def test_retroscore_passes_an_error_through_for_its_series_alone():
    rows = call("RETROSCORE", (*TWO[:4], (5.0, com_error("#REF!"))), YEARS, 1.0, 2.0, 2.0)
    assert [row[:2] for row in rows[1:]] == [
        ["1", "none"],
        ["1", "linear"],
        ["1", "exponential"],
        ["2", "#REF!"],
    ]


def test_every_function_and_argument_has_help_that_excel_accepts():
    assert len(DECLARED) >= 10
    for each in DECLARED:
        assert 20 < len(each.help) <= 255
        for argument in (*each.required, *each.optional):
            assert 10 < len(ARGUMENT_HELP[argument]) <= 255
            assert not re.fullmatch(r"[a-z]{1,3}\d+|[rc]", argument)


def test_a_program_may_call_them_with_plain_lists():
    assert udfs.TRENDLINEAR([1, 2, 4], range(2001, 2004), points=2, horizon=0.5) == pytest.approx(5)


CELLS = st.sampled_from(
    [None, 0.0, 1.0, 2.0, 4.0, -3.0, 1e300, 2001.0, 2003.0, "x", "exp", "2001Q1", True, MISSING]
)
GRIDS = st.integers(1, 3).flatmap(
    lambda n: st.lists(st.tuples(*[CELLS] * n), min_size=1, max_size=5).map(tuple)
)


@given(
    st.sampled_from(DECLARED),
    GRIDS | st.just(TWO),
    GRIDS | st.just(YEARS),
    st.lists(CELLS | GRIDS, max_size=5),
)
def test_no_arguments_end_in_a_traceback_or_a_nan(function, values, years, rest):
    required = (values, years, values)[: len(function.required)]
    result = call(function.name, *required, *rest[: len(function.optional)])
    assert not re.search(r"\b(nan|inf|None)\b", repr(result))


@pytest.mark.parametrize("spelling", ["{}-{}", "{}.{}", "{}{}", "{}0{}"])
def test_numbered_quarters_need_a_heading(spelling):
    labels = [spelling.format(2020 + n // 4, n % 4 + 1) for n in range(8)]
    labels = [text if "-" in text else float(text) for text in labels]
    values = [1.04 ** (n / 4) for n in range(8)]
    assert call("TRENDRATE", down("Cost", *values), down("Quarter", *labels)) == pytest.approx(0.04)
    assert call("TRENDRATE", down(*values), down(*labels)) == "#VALUE!"
    assert "could be a quarter or a month" in reasons()


def test_a_projected_year_is_left_out_and_fiscal_years_keep_their_labels():
    assert (
        call(
            "TRENDLINEAR",
            down(1.0, 2.0, 3.0, 99.0),
            down(2001.0, 2002.0, "2003 (all claims)", "2004E"),
        )
        == 6
    )
    years = down("01/02", "02/03", "03/04", "04/05", "05/06")
    assert call("RETROTEST", RISING, years, None, None, 1.0) == [
        "2001/02-2004/05 (4)",
        "2005/06",
        5,
    ]
