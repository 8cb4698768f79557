"""The overview of many filings: what needs a look, then their selected trends and indications."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from retro_xl.errors import RetroError
from retro_xl.ratemaking.indication.records import IndicationLine
from retro_xl.ratemaking.selected import (
    ComponentTrend,
    SelectedTrend,
    component_trends,
    credibility_of,
)
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.page.columns import PageColumn
from retro_xl.spreadsheet.page.page import PERCENT, Cell, Page, figure_with, heading_row
from retro_xl.study.headings import TOTAL
from retro_xl.study.study import Study

_LARGE_CHANGE = 0.25
_RESULTS = {
    "indicated": PageColumn("Indicated Change", "0.0%"),
    "average_rate": PageColumn("Average Rate", figure_with(2)),
    "proposed": PageColumn("Proposed Change", "0.0%"),
}


class Line(NamedTuple):
    component: str
    measure: str
    past: float | None = None
    future: float | None = None
    z: float | None = None
    indicated: float | None = None
    average_rate: float | None = None
    proposed: float | None = None


class Outcome(NamedTuple):
    """What came of one filing."""

    file: str = ""
    """The workbook's name, or empty if none was written."""
    lines: Sequence[Line] = ()
    warnings: Sequence[str] = ()
    """The filing's warnings, or why it failed."""
    alarms: Sequence[str] = ()
    """Any large indicated changes, and why the PDF failed if it did."""
    paths: Sequence[Path] = ()
    """The files that were written."""
    pdf_failure: RetroError | None = None

    def with_pdf(self, path: Path, failure: RetroError | None) -> "Outcome":
        """The outcome once its PDF has been printed, or has failed."""
        if failure is None:
            return self._replace(paths=[*self.paths, path])
        alarms = [*self.alarms, *str(failure).splitlines()]
        return self._replace(alarms=alarms, pdf_failure=failure)

    @property
    def concerns(self) -> list[str]:
        return [*self.alarms, *self.warnings]


def outcome_of(
    study: Study, file: str, indication: Sequence[IndicationLine], warnings: Sequence[str]
) -> Outcome:
    results = {line.component: _results_in(line) for line in indication if line.year == TOTAL}
    changes = {name: given["indicated"] for name, given in results.items() if "indicated" in given}
    lines = []
    for trend in component_trends(study):
        lines += _lines_of(trend, results.pop(trend.name, {}))
    # What is left is of several components together.
    lines += [Line(name, "", **given) for name, given in results.items()]
    large = [
        f"{name} has an indicated change of {change:+.1%}."
        for name, change in changes.items()
        if abs(change) >= _LARGE_CHANGE
    ]
    return Outcome(file, lines, warnings, large)


def _results_in(line: IndicationLine) -> dict[str, float]:
    figures = {key: getattr(line, key) for key in _RESULTS}
    return {key: figure for key, figure in figures.items() if not math.isnan(figure)}


def _lines_of(trend: ComponentTrend, results: Mapping[str, Any]) -> list[Line]:
    """A component's lines: the trends that make up its loss trend, then others such as premium."""

    def line_of(selected: SelectedTrend) -> Line:
        z = None
        if selected.credibility:
            claims = Expression(selected.credibility.claims)
            standard = Expression(selected.selection.full_credibility)
            z = float(credibility_of(claims, standard).value)
        return Line(trend.name, selected.title, selected.past, selected.future, z)

    lines = [line_of(selected) for selected in trend.used]
    if len(lines) > 1:
        lines.append(Line(trend.name, "Combined", trend.past, trend.future))
    if lines:
        lines[-1] = lines[-1]._replace(**results)
    return lines + [line_of(selected) for selected in trend.selected if selected not in trend.used]


def overview_pages(by: str, outcomes: Mapping[str, Outcome], notes: Sequence[str]) -> list[Page]:
    """The overview's pages: what needs a look, and the selected trends.

    Failed filings come first, then those with the most concerns that not all filings share.
    """
    common = _common_concerns(outcomes)
    concerns = {
        name: [text for text in outcome.concerns if text not in common]
        for name, outcome in outcomes.items()
    }
    order = sorted(outcomes, key=lambda name: (bool(outcomes[name].file), -len(concerns[name])))
    in_order = {name: outcomes[name] for name in order}
    return [_concerns_page(by, in_order, notes, concerns, common), _trends_page(by, in_order)]


def _common_concerns(outcomes: Mapping[str, Outcome]) -> list[str]:
    built = [outcome for outcome in outcomes.values() if outcome.file]
    if len(built) < 2:
        return []
    return [text for text in built[0].concerns if all(text in other.concerns for other in built)]


def _concerns_page(
    by: str,
    outcomes: Mapping[str, Outcome],
    notes: Sequence[str],
    concerns: Mapping[str, Sequence[str]],
    common: Sequence[str],
) -> Page:
    row = heading_row((by, "Filing", "Why"), ())
    page = Page("Needs a Look", ["What Needs a Look"], [row], labels=0, widths=[18, 22, 70])
    for text in notes:
        page.add(Cell("All", "text"), Cell(role="text"), Cell(text, "text"))
    for name, outcome in outcomes.items():
        for index, text in enumerate(concerns[name]):
            if index == 0:
                file = Cell(outcome.file or "Not built", "text")
                page.add(Cell(name, "text"), file, Cell(text, "text"), starts_group=True)
            else:
                page.add(Cell(None, "text"), Cell(None, "text"), Cell(text, "text"))
    for text in common:
        page.add(Cell("All", "text"), Cell(role="text"), Cell(text, "text"))
    if not page.rows:
        page.add(Cell("None", "text"))
    return page


def _trends_page(by: str, outcomes: Mapping[str, Outcome]) -> Page:
    every_line = [line for outcome in outcomes.values() for line in outcome.lines]
    results = {
        key: column
        for key, column in _RESULTS.items()
        if key == "indicated" or any(getattr(line, key) is not None for line in every_line)
    }
    names = ["Past Trend", "Future Trend", "Credibility"]
    names += [column.heading for column in results.values()]
    row = heading_row((by, "Component", "Measure"), names)
    page = Page("Overview", ["Selected Trends and Indications"], [row], labels=3)
    for name, outcome in outcomes.items():
        lines = outcome.lines or [Line(_why_no_lines(outcome), "")]
        for index, line in enumerate(lines):
            page.add(
                Cell(name),
                Cell(line.component),
                Cell(line.measure or None),
                Cell(line.past, "figure", format=PERCENT),
                Cell(line.future, "figure", format=PERCENT),
                Cell(line.z, "figure", format="0.000"),
                *(
                    Cell(getattr(line, key), "figure", format=column.format)
                    for key, column in results.items()
                ),
                starts_group=index == 0,
            )
        page.gap()
    page.note("These are copies of the figures in each filing, as it was built.")
    return page


def _why_no_lines(outcome: Outcome) -> str:
    if not outcome.file:
        return "Not built"
    return "Nothing selected" if outcome.paths else "Not listed"
