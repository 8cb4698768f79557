"""Reports the wrong cells of a workbook: each cause by itself, and its effects only as a count."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from retro_xl.audit.bureau.checking import Claim
from retro_xl.audit.findings import TYPED_OVER, Disagreement, Findings, Key, decimals_held
from retro_xl.audit.ours.table_cells import TableChecker, WrongCell, places_of
from retro_xl.errors import Place
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.ratemaking import records
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.spreadsheet.page.page import Cell
from retro_xl.spreadsheet.page.text import shown, single_cells
from retro_xl.spreadsheet.read.grid import Uncalculated, as_value, text_of
from retro_xl.spreadsheet.read.references import references_in
from retro_xl.study.fits import LINEAR
from retro_xl.words import fixed

_NO_STORED_VALUE = "This formula has no stored value. Open the workbook in Excel and save it."
_Cited = tuple[str, int, int, int]
"""A sheet, a column, and a first and a last row."""


def report_wrong_cells(
    checker: TableChecker, context: FilingContext, have_actuals_changed: bool
) -> None:
    findings, wrong_rows = checker.findings, defaultdict[tuple[str, int], list[int]](list)
    for wrong_cell in checker.wrong:
        if wrong_cell.is_value_wrong:
            wrong_rows[wrong_cell.page.sheet, wrong_cell.place.column].append(wrong_cell.row)
    for rows in wrong_rows.values():
        rows.sort()

    def cites_a_wrong_figure(cell: WrongCell) -> bool:
        for sheet, column, first, last in _cited(cell):
            rows = wrong_rows.get((sheet, column), [])
            start = bisect_left(rows, first)
            if any(
                (sheet, column, row) != (cell.page.sheet, cell.place.column, cell.row)
                for row in rows[start : start + 2]
                if row <= last
            ):
                return True
        return False

    uncalculated = [
        cell
        for cell in checker.wrong
        if cell.value is Uncalculated.FORMULA and not cell.is_formula_wrong
    ]
    if uncalculated:
        more = f" Nor have {len(uncalculated) - 1:,} more." if uncalculated[1:] else ""
        findings.unread(uncalculated[0].place, _NO_STORED_VALUE + more)
    unexplained = []
    for wrong_cell in checker.wrong:
        if (
            wrong_cell.is_formula_wrong
            and wrong_cell.formula
            and checker.rearranged
            & {wrong_cell.page.sheet, *(cited[0] for cited in _cited(wrong_cell))}
        ):
            wrong_cell = wrong_cell._replace(is_formula_wrong=False)
        if wrong_cell.is_formula_wrong or (
            wrong_cell.is_value_wrong and wrong_cell.value is not Uncalculated.FORMULA
        ):
            is_an_effect = not wrong_cell.is_formula_wrong and cites_a_wrong_figure(wrong_cell)
            is_of_actuals = (
                have_actuals_changed
                and not wrong_cell.is_formula_wrong
                and bool(wrong_cell.expected.formula)
            )
            unexplained += [wrong_cell] if is_of_actuals and not is_an_effect else []
            _report(wrong_cell, context, checker, is_an_effect or is_of_actuals)
    _name_changed_actuals(unexplained, context, findings)


def _cited(cell: WrongCell) -> Iterator[_Cited]:
    for reference in references_in(cell.expected.formula):
        top, left, bottom, right = reference.area
        yield from (
            (reference.sheet or cell.page.sheet, column, top, bottom)
            for column in range(left, right + 1)
        )


def _report(
    cell: WrongCell, context: FilingContext, checker: TableChecker, is_an_effect: bool
) -> None:
    expected, findings, note = cell.expected, checker.findings, ""
    if cell.is_formula_wrong:
        should = (
            f"={expected.formula}" if checker.has_formulas and expected.formula else "no formula"
        )
        note = (
            f"its formula is ={cell.formula}, and should be {should}"
            if cell.formula
            else TYPED_OVER
        )
    if not isinstance(expected.value, float) or cell.value is None:
        found = f"'{text_of(cell.value)}'" if cell.value is not None else "empty"
        should = shown(expected.value, expected.format, checker.decimals)
        should = f"'{should}'" if should else "empty"
        text = (
            f"This is {found}, and should be {should}."
            if cell.is_value_wrong
            else f"This is {found}, but {note}."
        )
        if not is_an_effect:
            findings.alteration(cell.place, text, "wrong labels or missing figures")
        return
    places, printed = places_of(expected.format, checker.decimals), text_of(cell.value)
    if isinstance(cell.value, float):
        if not note and fixed(cell.value, places) == fixed(expected.value, places):
            places += 4
        printed = fixed(cell.value, places)
    key, series = _names_of(cell, context)
    findings.disagreements.append(
        Disagreement(key, series, printed, expected.value, places, cell.place, note, is_an_effect)
    )


def _claim_of(cell: WrongCell, context: FilingContext) -> Claim | None:
    figure = context.filing.meanings.get((cell.page, cell.row))
    if figure is None or cell.place.column <= cell.page.labels:
        return None
    periods = figure.component.periods
    period = None if figure.period is None else periods[figure.period]
    return Claim(figure.kind, figure.fit, periods[figure.window.start : figure.window.stop], period)


def _names_of(cell: WrongCell, context: FilingContext) -> tuple[Key, str]:
    """A figure of the bureau's exhibits is named as retro-xl table names it, and any other by its
    row and column.
    """
    page, column = cell.page, cell.place.column - 1
    if claim := _claim_of(cell, context):
        component = context.filing.meanings[page, cell.row].component
        name = (
            page.titles[0]
            if context.study.measured[1:] and claim.kind != records.R2
            else component.name
        )
        return claim.key(name, context.calendar), component.series[column - page.labels]
    rows = [*page.head, *page.rows][: cell.row - page.top + 1]
    groups = [row.cells[0] for row in rows if row.is_banner and row.cells[0].role == "group"]
    labels = [
        label_cell
        for label_cell in single_cells(rows[-1].cells)[: page.labels]
        if label_cell.value is not None
    ]
    heading = single_cells(page.headings[-1])[column : column + 1] if page.headings else []
    words = (
        " ".join(text_of(as_value(text.value)) for text in texts if isinstance(text, Cell))
        for texts in (groups[-1:], labels, heading)
    )
    subject = page.full_titles[0]
    return Key(page.sheet.removeprefix(subject).strip().lower(), subject), ", ".join(
        filter(None, words)
    )


def _name_changed_actuals(
    cells: Sequence[WrongCell], context: FilingContext, findings: Findings
) -> None:
    """Where the figures were not worked out again, the one actual that all the wrong ones of a
    series need is named.
    """
    by_series = defaultdict[tuple[str, int], list[tuple[WrongCell, Claim]]](list)
    for label in cells:
        if claim := _claim_of(label, context):
            component = context.filing.meanings[label.page, label.row].component
            by_series[component.name, label.place.column - 1 - label.page.labels].append(
                (label, claim)
            )
    for (name, series), wrong in by_series.items():
        component = context.filing.meanings[wrong[0][0].page, wrong[0][0].row].component
        is_a_shortfall = (records.DIFFERENCE, records.RESIDUAL)
        needed = (
            {*claim.periods, *([claim.period] if claim.kind in is_a_shortfall else [])}
            for _, claim in wrong
        )
        suspects = set.intersection(*needed) & set(component.periods)
        for position, period in enumerate(component.periods):
            was = (
                _former_actual(wrong, component.periods, component.values[:, [series]], position)
                if period in suspects
                else None
            )
            if was is not None and not component.derivations and component.known is None:
                place = context.study.place_of(name, component.series[series], period) or Place("")
                now = fixed(
                    float(component.values[position, series]),
                    max(context.measure.decimals, decimals_held(was)),
                )
                text = f"This actual is {now}, but the figures that need it follow from {was:.10g}."
                findings.alteration(place, text)


def _former_actual(
    wrong: Sequence[tuple[WrongCell, Claim]], periods: Sequence[int], values: Floats, position: int
) -> float | None:
    """A line's figures move in step with each actual, so each says what that actual was.

    They must all say the same.
    """
    trials = np.repeat(values, 2, axis=1)
    trials[position] = 0, 1
    implied = []
    for cell, claim in wrong:
        if claim.fit is LINEAR and claim.kind != records.R2 and isinstance(cell.value, float):
            at_zero, at_one = claim.figures(periods, trials)
            if abs(at_one - at_zero) > 1e-6:
                implied.append((cell.value - at_zero) / (at_one - at_zero))
    return (
        float(f"{implied[0]:.9g}")
        if implied and np.allclose(implied, implied[0], rtol=1e-7)
        else None
    )
