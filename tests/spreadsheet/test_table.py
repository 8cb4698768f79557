"""One declaration gives a table's figures, formulas, records and words."""

from retro_xl.ratemaking.factors import LOSS_FACTORS, PREMIUM_FACTORS
from retro_xl.ratemaking.indication.results import result_blocks
from retro_xl.ratemaking.indication.years import YearSteps, years_of_amounts, years_of_ratios
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.page.table import GivenColumn, InTotal, Table, WorkedColumn
from retro_xl.study.provisions import LAE

SALES = [
    GivenColumn("count", "Count", in_total=InTotal.SUM),
    GivenColumn("price", "Price", in_total=InTotal.AVERAGE),
    GivenColumn("index", "Index", otherwise=1.0),
    WorkedColumn(
        "amount",
        "Amount",
        rule=lambda row: row["count"] * row["price"],
        in_total=InTotal.SUM,
        in_csv=True,
    ),
    WorkedColumn(
        "real", "Real", rule=lambda row: row["amount"] / row["index"], only_with=["index"]
    ),
]


def typed(**figures):
    return {key: Expression(float(value)) for key, value in figures.items()}


def words(declared, *given):
    return list(Table(declared, given, ["Year"]).in_words(given).values())


def test_a_column_that_no_row_needs_is_left_out():
    table = Table(SALES, ["count", "price"], ["Year"])
    assert [cell.value for cell in table.columns.headings] == ["Year", "Count", "Price", "Amount"]


def test_a_row_has_its_figures_formulas_and_record():
    table = Table(SALES, ["count", "price", "index"], ["Year"])
    steps = table.work_out(typed(count=3, price=4), 7)
    cells = [(cell.value, cell.formula) for cell in table.columns.cells(steps)]
    assert cells == [(3, ""), (4, ""), (1, ""), (12, "B7*C7"), (12, "E7/D7")]
    assert table.record(steps) == {"amount": 12}


def test_the_total_follows_each_columns_declaration():
    table = Table(SALES, ["count", "price", "index"], ["Year"])
    rows = [table.work_out(typed(count=3, price=4), 7), table.work_out(typed(count=1, price=6), 8)]
    totals = table.total_of(rows, 9)
    assert {key: totals.number(key) for key in totals} == {"count": 4, "price": 5, "amount": 18}
    assert "SUM(E7:E8)" in totals["amount"].formula


def test_the_trend_factors_in_words():
    assert words(LOSS_FACTORS, "past_trend", "past_years", "future_trend", "future_years") == [
        "(4) = (1 + (2)) ^ (3)",
        "(7) = (1 + (5)) ^ (6)",
        "(8) = (4) × (7)",
    ]
    actual = ("latest_premium", "earned", "on_level", "exposures")
    assert words(PREMIUM_FACTORS, *actual, "future_trend", "future_years", "loss_factor") == [
        "(3) = earned premium × on-level factor / earned exposures",
        "(4) = (2) / (3)",
        "(7) = (1 + (5)) ^ (6)",
        "(8) = (4) × (7)",
        "(10) = (9) / (8)",
    ]


def test_the_experience_years_in_words():
    given = ("earned", "on_level", "premium_trend", "reported", "alae", "development", "loss_trend")
    assert words(years_of_amounts(YearSteps([LAE])), *given, "lae") == [
        "(5) = (2) × (3) × (4)",
        "(10) = ((6) + (7)) × (8) × (9) × (1 + LAE)",
        "(11) = (10) / (5)",
    ]
    with_ultimate_alae = years_of_amounts(YearSteps(is_alae_ultimate=True))
    assert words(with_ultimate_alae, *given)[1] == "(10) = ((6) × (8) + (7)) × (9)"
    assert words(
        years_of_ratios(YearSteps([LAE])), "reported", "on_level", "loss_trend", "lae"
    ) == [
        "(4) = (2) / (3)",
        "(6) = (4) × (5)",
        "(7) = 1 + LAE",
        "(8) = (6) × (7)",
    ]


def test_the_indicated_change_in_words():
    given = ("fixed_expense", "variable_expense", "profit", "loss_ratio")
    worked = [column for block in result_blocks("rates", given) for column in block.columns]
    declared = [*(GivenColumn(key, key) for key in given[:-1]), *worked]
    assert words(declared, *given) == ["(5) = 1 - (3) - (4)", "(7) = ((6) + (2)) / (5) - 1"]
