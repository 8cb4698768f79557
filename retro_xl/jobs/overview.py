"""The overview of many filings: what needs a look, and then each one's selected trends and
indication.
"""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from retro_xl.errors import RetroError
from retro_xl.ratemaking.indication import IndicationRow
from retro_xl.ratemaking.selected import (
    ComponentTrend,
    SelectedTrend,
    component_trends,
    credibility_of,
)
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.page.page import PERCENT, Cell, Page, heading_row
from retro_xl.study.headings import TOTAL
from retro_xl.study.study import Study

_LARGE_CHANGE = 0.25
_FORMATS = PERCENT, PERCENT, "0.000", "0.0%"


class Line(NamedTuple):
    component: str
    measure: str
    past: float | None = None
    future: float | None = None
    z: float | None = None
    indicated: float | None = None


class Outcome(NamedTuple):
    """What came of one filing."""

    file: str = ""
    """It is empty if none was written."""
    lines: Sequence[Line] = ()
    warnings: Sequence[str] = ()
    """Or else why it failed."""
    alarms: Sequence[str] = ()
    """Its large changes, and why it has no PDF."""
    paths: Sequence[Path] = ()
    """The files that were written."""
    pdf_failure: RetroError | None = None

    @property
    def concerns(self) -> list[str]:
        return [*self.alarms, *self.warnings]


def outcome_of(
    study: Study, file: str, indication: Sequence[IndicationRow], warnings: Sequence[str]
) -> Outcome:
    changes = {
        row.component: row.indicated
        for row in indication
        if row.year == TOTAL and not math.isnan(row.indicated)
    }
    lines = [
        line
        for trend in component_trends(study)
        for line in _lines_of(trend, changes.get(trend.name))
    ]
    lines += [Line(TOTAL, "", indicated=changes[TOTAL])] if TOTAL in changes else []
    large = [
        f"{name} has an indicated change of {change:+.1%}."
        for name, change in changes.items()
        if abs(change) >= _LARGE_CHANGE
    ]
    return Outcome(file, lines, warnings, large)


def _lines_of(trend: ComponentTrend, indicated: float | None) -> list[Line]:
    """The trends that make up the losses', and then any other, such as the premium's."""

    def line_of(selected: SelectedTrend) -> Line:
        standard, credibility = selected.selection.full_credibility, selected.credibility
        z = (
            float(credibility_of(Expression(credibility.claims), Expression(standard)).value)
            if credibility
            else None
        )
        return Line(trend.name, selected.title, selected.past, selected.future, z)

    lines = [line_of(selected) for selected in trend.used]
    if len(lines) > 1:
        lines.append(Line(trend.name, "Combined", trend.past, trend.future))
    if lines:
        lines[-1] = lines[-1]._replace(indicated=indicated)
    return lines + [line_of(selected) for selected in trend.selected if selected not in trend.used]


def overview_pages(by: str, outcomes: Mapping[str, Outcome], notes: Sequence[str]) -> list[Page]:
    """After the ``notes`` come the filings that failed, and then those with the most concerns of
    their own.
    """
    built = [outcome for outcome in outcomes.values() if outcome.file]
    common = (
        [text for text in built[0].concerns if all(text in own.concerns for own in built)]
        if built[1:]
        else []
    )
    concerns = {
        name: [text for text in outcome.concerns if text not in common]
        for name, outcome in outcomes.items()
    }
    order = sorted(outcomes, key=lambda name: (bool(outcomes[name].file), -len(concerns[name])))

    first = Page(
        "Needs a Look",
        ["What Needs a Look"],
        [heading_row((by, "Filing", "Why"), ())],
        labels=0,
        widths=[18, 22, 70],
    )
    for text in notes:
        first.add(Cell("All", "text"), Cell(role="text"), Cell(text, "text"))
    for name in order:
        for index, text in enumerate(concerns[name]):
            labels = (None, None) if index else (name, outcomes[name].file or "Not built")
            first.add(*(Cell(words, "text") for words in (*labels, text)), starts_group=not index)
    for text in common:
        first.add(Cell("All", "text"), Cell(role="text"), Cell(text, "text"))
    if not first.rows:
        first.add(Cell("None", "text"))

    row = heading_row(
        (by, "Component", "Measure"),
        ("Past Trend", "Future Trend", "Credibility", "Indicated Change"),
    )
    trends = Page("Overview", ["Selected Trends and Indications"], [row], labels=3)
    for name in order:
        outcome = outcomes[name]
        for index, line in enumerate(outcome.lines or [Line(_why_no_lines(outcome), "")]):
            figures = (
                Cell(value, "figure", format=shown)
                for value, shown in zip(line[2:], _FORMATS, strict=True)
            )
            trends.add(
                Cell(name),
                Cell(line.component),
                Cell(line.measure or None),
                *figures,
                starts_group=not index,
            )
        trends.gap()
    trends.note("These are copies of the figures in each filing, as it was built.")
    return [first, trends]


def _why_no_lines(outcome: Outcome) -> str:
    if not outcome.file:
        return "Not built"
    return "Nothing selected" if outcome.paths else "Not listed"
