"""The summary's last column: what the indication would be, were each fit selected."""

from collections.abc import Sequence

from retro_xl.exhibits.indication import add_indication
from retro_xl.exhibits.workings.summary_table import SeriesColumns, SummaryTable
from retro_xl.ratemaking.selected import ComponentTrend, combined, rounded
from retro_xl.spreadsheet.page.columns import figure_cell
from retro_xl.spreadsheet.page.page import Cell
from retro_xl.study.measures import LOSS_RATIO_KIND, Role, keys_of
from retro_xl.study.settings import AVERAGE_RATE
from retro_xl.words import column_letter, listed


def add_indication_under_each_fit(
    table: SummaryTable, trend: ComponentTrend, leading: Sequence[SeriesColumns]
) -> None:
    """Call this after the rows of selected trends. ``leading`` has one series of each measure."""
    context = table.columns[0].context.whole
    indication = add_indication(context)
    calculation = indication.calculation
    key = calculation.answer_key
    look = calculation.result_table.columns.figures[key]
    premium = calculation.premium_of(trend.name)
    page = table.page
    as_selected = indication.pages[0].cite(premium.steps.cell(key))
    first_selected_row = max(table.fit_rows.values(), default=table.trend_headings_row) + 2
    for row in range(first_selected_row, page.next_row - 1):
        table.extend_row(row, Cell(role="selected"))
    table.extend_row(page.next_row - 1, figure_cell(as_selected, look.format, "selected"))
    table.extend_row(table.trend_headings_row, Cell(look.heading, "heading"))

    of_losses = _trends_of_the_losses(trend, leading)
    has_premium_trend = trend.premium is not None and any(trend.premium.own)
    is_net_of_premium = [columns.context.measure.key for columns in of_losses] == [
        LOSS_RATIO_KIND.key
    ]
    if not of_losses or (
        is_net_of_premium and (has_premium_trend or calculation.method == AVERAGE_RATE)
    ):
        page.note("No fit here is a trend of the losses alone, so none has an indication.")
        return
    decimals = context.settings.round_trends
    for procedure, row in table.fit_rows.items():
        cells = [page.cite(page.cell(column_letter(columns.column), row)) for columns in of_losses]
        parts = [rounded(cell, decimals) for cell in cells]
        rate = rounded(combined(parts), decimals) if len(parts) > 1 else parts[0]
        answer = indication.what_if.with_trend(trend.name, str(procedure), rate)
        table.extend_row(row, figure_cell(answer, look.format))
    whose = f" of {listed(premium.components)}" if len(premium.components) > 1 else ""
    page.note(
        f"The {look.heading.lower()}{whose} takes each fit of "
        f"{listed(columns.heading for columns in of_losses)} as the past and the future trend, "
        "with all else as selected."
    )


def _trends_of_the_losses(
    trend: ComponentTrend, leading: Sequence[SeriesColumns]
) -> list[SeriesColumns]:
    """The series whose trends make up that of the losses: the selected ones, if they are fitted."""
    by_measure = {columns.context.measure.key: columns for columns in leading}
    ways = [[selected.key for selected in trend.used], list(keys_of(Role.PART))]
    ways += [[key] for key in keys_of(Role.LOSSES)]
    for keys in ways:
        if all(key in by_measure for key in keys):
            return [by_measure[key] for key in keys]
    return []
