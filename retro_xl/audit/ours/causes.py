"""Reports the wrong cells of a workbook: each cause by itself, and its effects only as a count."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import takewhile

import numpy as np

from retro_xl.audit.bureau.checking import Claim
from retro_xl.audit.findings import TYPED_OVER, Disagreement, Findings, Key, decimals_held
from retro_xl.audit.ours.table_cells import TableChecker, WrongCell, places_of
from retro_xl.audit.page.recalculation import Faults
from retro_xl.errors import Place
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.ratemaking import records
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.spreadsheet.page.text import shown, single_cells
from retro_xl.spreadsheet.read.grid import Uncalculated, as_value, text_of
from retro_xl.spreadsheet.read.references import references_in
from retro_xl.study.component import Component
from retro_xl.study.fits import LINEAR
from retro_xl.words import fixed

NO_STORED_VALUE = "This formula has no stored value. Open the workbook in Excel and save it."
_MORE_PLACES = 4
"""Added where a wrong figure would otherwise print the same as the right one."""
_WrongFigure = tuple[WrongCell, Claim]


def report_wrong_cells(
    checker: TableChecker, context: FilingContext, have_actuals_changed: bool
) -> None:
    _report_uncalculated(checker)
    faults = Faults(cell.on_page for cell in checker.wrong if cell.is_value_wrong)
    moved_by_actuals = []
    for cell in checker.wrong:
        if cell.is_formula_wrong and cell.formula and _is_rearranged(cell, checker):
            cell = cell._replace(is_formula_wrong=False)
        if cell.is_formula_wrong:
            _report(cell, context, checker, is_an_effect=False)
        elif cell.is_value_wrong and cell.value is not Uncalculated.FORMULA:
            is_an_effect = faults.are_cited_by(cell.expected.formula, cell.on_page)
            if not is_an_effect and have_actuals_changed and cell.expected.formula:
                moved_by_actuals.append(cell)
                is_an_effect = True
            _report(cell, context, checker, is_an_effect)
    _name_changed_actuals(moved_by_actuals, context, checker.findings)


def _report_uncalculated(checker: TableChecker) -> None:
    uncalculated = [
        cell
        for cell in checker.wrong
        if cell.value is Uncalculated.FORMULA and not cell.is_formula_wrong
    ]
    if not uncalculated:
        return
    text = NO_STORED_VALUE
    if len(uncalculated) > 1:
        text += f" Nor have {len(uncalculated) - 1:,} more."
    checker.findings.unread(uncalculated[0].place, text)


def _is_rearranged(cell: WrongCell, checker: TableChecker) -> bool:
    """Whether its sheet, or one that it cites, has lost or gained a row or a column."""
    cited_sheets = {reference.sheet for reference in references_in(cell.expected.formula)}
    return bool(checker.rearranged & {cell.page.sheet, *cited_sheets})


def _report(
    cell: WrongCell, context: FilingContext, checker: TableChecker, is_an_effect: bool
) -> None:
    expected = cell.expected
    note = _note_on_the_formula(cell, checker.has_formulas)
    if not isinstance(expected.value, float) or cell.value is None:
        if not is_an_effect:
            _report_label_or_blank(cell, note, checker)
        return
    places = places_of(expected.format, checker.decimals)
    printed = text_of(cell.value)
    if isinstance(cell.value, float):
        if not note and fixed(cell.value, places) == fixed(expected.value, places):
            places += _MORE_PLACES
        printed = fixed(cell.value, places)
    key, series = names_of(cell.page, cell.row, cell.place.column, context)
    checker.findings.disagreements.append(
        Disagreement(key, series, printed, expected.value, places, cell.place, note, is_an_effect)
    )


def _note_on_the_formula(cell: WrongCell, has_formulas: bool) -> str:
    if not cell.is_formula_wrong:
        return ""
    if not cell.formula:
        return TYPED_OVER
    if has_formulas and cell.expected.formula:
        return f"its formula is ={cell.formula}, and should be ={cell.expected.formula}"
    return f"its formula is ={cell.formula}, and should be no formula"


def _report_label_or_blank(cell: WrongCell, note: str, checker: TableChecker) -> None:
    holds = "empty" if cell.value is None else f"'{text_of(cell.value)}'"
    if cell.is_value_wrong:
        expected = shown(cell.expected.value, cell.expected.format, checker.decimals)
        should_hold = f"'{expected}'" if expected else "empty"
        text = f"This is {holds}, and should be {should_hold}."
    else:
        text = f"This is {holds}, but {note}."
    checker.findings.alteration(cell.place, text, "wrong labels or missing figures")


def _claim_of(page: Page, row: int, column: int, context: FilingContext) -> Claim | None:
    """What the figure is, if it is one of the bureau's exhibits."""
    figure = context.filing.meanings.get((page, row))
    if figure is None or column <= page.labels:
        return None
    periods = figure.component.periods
    period = None if figure.period is None else periods[figure.period]
    return Claim(figure.kind, figure.fit, periods[figure.window.start : figure.window.stop], period)


def _component_of(cell: WrongCell, context: FilingContext) -> Component:
    return context.filing.meanings[cell.page, cell.row].component


def _series_index(cell: WrongCell) -> int:
    return cell.place.column - 1 - cell.page.labels


def names_of(page: Page, row: int, column: int, context: FilingContext) -> tuple[Key, str]:
    """A figure of the bureau's exhibits is named as `retro-xl table` names it."""
    for start, cell in page.row(row).in_columns() if page.repeats else ():
        # A sheet that prints several tables together cites each of their figures.
        if start == column - 1 and (cited := next(references_in(cell.formula), None)):
            table = next(table for table in page.repeats if table.sheet == cited.sheet)
            return names_of(table, *cited.area[:2], context)
    claim = _claim_of(page, row, column, context)
    if not claim:
        return _names_by_row_and_column(page, row, column - 1)
    component = context.filing.meanings[page, row].component
    name = component.name
    if len(context.study.measured) > 1 and claim.kind != records.R2:
        name = page.titles[0]
    return claim.key(name, context.calendar), component.series[column - 1 - page.labels]


def _names_by_row_and_column(page: Page, number: int, column: int) -> tuple[Key, str]:
    """Name a figure by the title, group, labels and heading of its own table or line."""
    *above, row = [*page.head, *page.rows][: number - page.top + 1]
    group = heading = ""
    for earlier in above:
        group = _words_in(earlier.cells, "group") or group
        if _words_in(earlier.cells, "heading"):
            over = [cell for start, cell in earlier.in_columns() if start <= column]
            is_within = column < len(single_cells(earlier.cells))
            heading = _words_in(over[-1:], "heading", "label_heading") if is_within else ""
    labels = takewhile(_is_a_label, single_cells(row.cells)[:column])
    names = [group, *(_words_in([label], label.role) for label in labels), heading]
    subject = page.full_titles[0]
    table = page.sheet.removeprefix(subject).strip().lower()
    return Key(table, subject), ", ".join(filter(None, names))


def _is_a_label(cell: Cell) -> bool:
    return cell.role == "label" or not isinstance(cell.value, float)


def _words_in(cells: Iterable[object], *roles: str) -> str:
    chosen = (cell for cell in cells if isinstance(cell, Cell) and cell.role in roles)
    return " ".join(" ".join(text_of(as_value(cell.value)) for cell in chosen).split())


def _name_changed_actuals(
    cells: Sequence[WrongCell], context: FilingContext, findings: Findings
) -> None:
    """Name the changed actuals, as deduced from figures that were not recalculated."""
    by_series = defaultdict[tuple[str, int], list[_WrongFigure]](list)
    for cell in cells:
        if claim := _claim_of(cell.page, cell.row, cell.place.column, context):
            component = _component_of(cell, context)
            by_series[component.name, _series_index(cell)].append((cell, claim))
    for wrong in by_series.values():
        _name_changed_actual(wrong, context, findings)


def _name_changed_actual(
    wrong: Sequence[_WrongFigure], context: FilingContext, findings: Findings
) -> None:
    """Name the one actual that all the wrong figures of a series need."""
    first_cell, _ = wrong[0]
    component = _component_of(first_cell, context)
    if component.derivations or component.known is not None:
        return
    series = _series_index(first_cell)
    suspects = set.intersection(*(_periods_needed(claim) for _, claim in wrong))
    for position, period in enumerate(component.periods):
        if period not in suspects:
            continue
        was = _former_actual(wrong, component.periods, component.values[:, [series]], position)
        if was is None:
            continue
        place = context.study.place_of(component.name, component.series[series], period)
        places = max(context.measure.decimals, decimals_held(was))
        now = fixed(float(component.values[position, series]), places)
        text = f"This actual is {now}, but the figures that need it follow from {was:.10g}."
        findings.alteration(place or Place(""), text)


def _periods_needed(claim: Claim) -> set[int | None]:
    if claim.kind in (records.DIFFERENCE, records.RESIDUAL):
        return {*claim.periods, claim.period}
    return {*claim.periods}


def _former_actual(
    wrong: Sequence[_WrongFigure], periods: Sequence[int], values: Floats, position: int
) -> float | None:
    """The value that an actual had before it was changed, or None if that is unclear.

    A linear fit's figures are linear in each actual, so each implies a value. These must all agree.
    """
    # Two copies of the series: one with that actual at 0, and one with it at 1.
    trials = np.repeat(values, 2, axis=1)
    trials[position] = 0, 1
    implied = []
    for cell, claim in wrong:
        if claim.fit is LINEAR and claim.kind != records.R2 and isinstance(cell.value, float):
            at_zero, at_one = claim.figures(periods, trials)
            if abs(at_one - at_zero) > 1e-6:
                implied.append((cell.value - at_zero) / (at_one - at_zero))
    if implied and np.allclose(implied, implied[0], rtol=1e-7):
        return float(f"{implied[0]:.9g}")
    return None
