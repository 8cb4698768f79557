"""Reads selections from a sheet, a file or a filing's page, and checks them against the study."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from retro_xl.errors import Log, Place
from retro_xl.importing.numbers import number
from retro_xl.importing.side_tables.typed_table import (
    STEEP,
    WITH_ITS_SIGN,
    TypedRow,
    columns_in,
    row_in,
)
from retro_xl.spreadsheet.read.grid import Grid, text_of
from retro_xl.study import headings
from retro_xl.study.countrywide import benchmark_name
from retro_xl.study.fits import parse_fit
from retro_xl.study.inputs import Inputs
from retro_xl.study.measures import PREMIUM_KIND, Role, keys_of
from retro_xl.study.percentages import rate_in
from retro_xl.study.period_labels import periods_named
from retro_xl.study.selections import (
    ACTUAL_CHANGE,
    BASELINE,
    Average,
    Procedure,
    Selection,
    Span,
    Trend,
    TypedOver,
    procedures_in,
)
from retro_xl.study.side_tables import SELECTIONS, SideColumn
from retro_xl.study.study import Study
from retro_xl.words import listed

HOW_TO_WRITE_A_TREND = "Write 7 exponential, 2018-2024 linear, none, or -2.5%."
_POINTS = r"(?P<points>\d{1,4})(?:[ -]?(?:points?|pts?)\.?)?"
_FIT = r"(?P<fit>[a-z']+)\.?"
_POINTS_FIRST = re.compile(rf"{_POINTS}[ ,-]*{_FIT}")
_FIT_FIRST = re.compile(rf"{_FIT}(?:[,:]? ?|-| - )\(?{_POINTS}\)?")
"""Such as '7-point exponential' and 'exp (7)'.

A sign, a % or a fraction makes the number not a count of points.
"""
_PERIODS = r"(?P<periods>[^()]*\d{4}[^()]*?)"
_PERIODS_FIRST = re.compile(rf"{_PERIODS}[ ,]+{_FIT}")
_FIT_THEN_PERIODS = re.compile(rf"{_FIT}(?: fit)?[ ,]+(?:on |from )?\(?{_PERIODS}\)?")


def trend_in(text: str, inputs: Inputs | None = None) -> Trend | None:
    """The rate or the procedure that a text names, if it names one.

    Periods can be read only beside the inputs.
    """
    text = text.lower().strip()
    if text in ("none", "no trend"):
        return BASELINE
    if text == str(ACTUAL_CHANGE):
        return ACTUAL_CHANGE
    if match := re.fullmatch(r"(\S+%) in place of (.+)", text):
        rate = rate_in(match[1])
        fitted = trend_in(match[2], inputs)
        if rate is not None and isinstance(fitted, Procedure | Average):
            return TypedOver(rate, fitted)
        return None
    if match := re.fullmatch(r"(?:the )?(?:average|avg\.?|mean) of (.+)", text):
        return _average(re.split(r",? (?:and|&) |, ", match[1]), inputs)
    rate = rate_in(text)
    if rate is not None:
        return rate
    try:
        return _procedure(text, inputs)
    except ValueError:
        return None


def _procedure(text: str, inputs: Inputs | None) -> Procedure | None:
    match = _POINTS_FIRST.fullmatch(text) or _FIT_FIRST.fullmatch(text)
    if match:
        points = int(match["points"])
        return Procedure(parse_fit(match["fit"]), points) if points > 1 else None
    if inputs is None:
        return None
    match = _PERIODS_FIRST.fullmatch(text) or _FIT_THEN_PERIODS.fullmatch(text)
    if not match:
        return None
    span = _span(match["periods"], inputs)
    return Procedure(parse_fit(match["fit"]), 0, span) if span else None


def _average(texts: list[str], inputs: Inputs | None) -> Average | None:
    """In 'average of 5 and 7 exponential', the last part names the fit for all."""
    parts = []
    for text in texts:
        if text.isdecimal():
            last_word = texts[-1].split()[-1]
            text = f"{text} {last_word}"
        parts.append(trend_in(text, inputs))
    procedures = tuple(part for part in parts if isinstance(part, Procedure))
    return Average(procedures) if len(procedures) == len(parts) > 1 else None


def _span(text: str, inputs: Inputs) -> Span | None:
    calendar = inputs.calendar
    periods = periods_named(text, inputs.periods_around, calendar)
    if len(periods) < 2:
        return None
    between = "-" if calendar.has_numbers_for_labels else " to "
    first = periods[0]
    last = periods[-1]
    return Span(first, last, f"{calendar.label(first)}{between}{calendar.label(last)}")


def checked_trend(
    text: str, inputs: Inputs, place: Place, log: Log, subject: str = "A trend"
) -> Trend | None:
    trend = trend_in(text, inputs)
    if trend is None:
        quoted = repr(text) if text else "blank"
        log.problem(f"{subject} cannot be {quoted}. {HOW_TO_WRITE_A_TREND}", place)
    check_its_sign(text, trend, place, log)
    first = inputs.periods[0]
    for procedure in procedures_in(trend or 0.0):
        span = procedure.span
        if span and (span.first < first or span.last > inputs.latest):
            data = inputs.calendar.span([first, inputs.latest])
            log.problem(
                f"The data run from {data}, so they lack some of {span.label}. Name others.", place
            )
    return trend


def check_its_sign(text: str, trend: Trend | None, place: Place, log: Log) -> None:
    if isinstance(trend, float) and abs(trend) >= STEEP and "%" not in text:
        log.problem(
            f"The trend {text} could be {trend:g}% a year, or {trend:.0%}. {WITH_ITS_SIGN}", place
        )


ONLY_PREMIUM = (
    f"Only the past trend of {PREMIUM_KIND.key} can be actual. Name that measure, or select a rate."
)
AS_GIVEN = replace(
    SELECTIONS,
    columns=tuple(
        SideColumn(headings.as_given(column.heading), column.field) for column in SELECTIONS.columns
    ),
)
"""The columns at the side of a filing's page, which keep each selection as it was typed."""


def filed_selections(grid: Grid) -> list[TypedRow]:
    """The rows that were given. What the side does not keep is taken as it stands on the page."""
    top, columns = columns_in(AS_GIVEN, grid)
    _, printed = columns_in(SELECTIONS, grid)
    as_built = column_headed(grid, top, headings.REASON_AS_BUILT)
    rows = []
    by_reason_label: dict[str, TypedRow] = {}
    for line in grid.rows:
        if line <= top:
            continue
        row = row_in(grid, line, columns)
        first_cell = text_of(grid.get(line, 1))
        label = next((label for label in by_reason_label if first_cell.startswith(label)), None)
        if label:
            by_reason_label[label].texts["reason"] = first_cell.removeprefix(label).strip()
        elif row.texts["past"]:
            _take_printed_figures(row, grid, line, printed)
            # In place of its reason, the row has the label that the reason is printed after.
            if as_built:
                row.texts["reason"] = text_of(grid.get(line, as_built))
            elif row.texts["reason"]:
                by_reason_label[row.texts["reason"]] = row
                row.texts["reason"] = ""
            rows.append(row)
    return rows


def column_headed(grid: Grid, top: int, heading: str) -> int:
    """The column with this heading in the row ``top``, or 0 if there is none."""
    return next((column for column, text in grid.rows[top].items() if text == heading), 0)


def _take_printed_figures(row: TypedRow, grid: Grid, line: int, printed: dict[str, int]) -> None:
    """Fill in each field that was typed as a figure, from the cell that prints it."""
    cells = {field: (line, printed[field]) for field in ("past", "future", "full_credibility")}
    complement_lines = (
        below
        for below in grid.rows
        if below > line and grid.get(below, printed["measure"]) == headings.COMPLEMENT
    )
    cells["complement"] = next(complement_lines, 0), printed["past"]
    for field, cell in cells.items():
        if row.texts[field] == headings.TYPED:
            row.texts[field] = text_of(grid.get(*cell)) or "blank"
            row.places[field] = grid.place(*cell)


def checked_selections(
    study: Study, typed: Sequence[TypedRow], components: Collection[str], has_states: bool, log: Log
) -> tuple[Selection, ...]:
    """The selections in these rows, checked. ``components`` are all those in the data."""
    by_subject: dict[tuple[str, str], Selection] = {}
    shared_subjects: set[tuple[str, str]] = set()
    own_subjects: set[tuple[str, str]] = set()
    for row in sorted(typed, key=lambda row: row.is_a_filings_own):
        selection = _from_row(study, row, components, has_states, log)
        if selection is None:
            continue
        measure = selection.measure
        if not measure and len(study.measured) == 1:
            # Where there is one measure, naming it and leaving it blank come to the same.
            measure = study.measure.key
        subject = selection.component, measure
        seen = own_subjects if row.is_a_filings_own else shared_subjects
        if subject in seen:
            text = "An earlier row is for the same component and measure. Keep one of them."
            log.problem(text, row.place)
        seen.add(subject)
        if row.is_a_filings_own:
            for other in list(by_subject):
                if other not in own_subjects and _covers(subject, other):
                    del by_subject[other]
        by_subject[subject] = selection
    return tuple(by_subject.values())


def _covers(state_subject: tuple[str, str], shared_subject: tuple[str, str]) -> bool:
    """True if a state's own row takes the place of a row for all states.

    Each is a component and a measure. A row for the losses as a whole takes the place of those
    for their frequency and severity too.
    """
    component, measure = state_subject
    other_component, other_measure = shared_subject
    if component not in ("", other_component):
        return False
    if measure == other_measure:
        return True
    is_of_the_losses = measure in ("", *keys_of(Role.LOSSES))
    return is_of_the_losses and other_measure not in ("", PREMIUM_KIND.key)


def _from_row(
    study: Study, row: TypedRow, components: Collection[str], has_states: bool, log: Log
) -> Selection | None:
    texts = row.texts
    places = row.places
    problems_before = len(log.problems)
    component = row.component(components, log)
    measure = row.measure(study.measure.key, log)
    past = checked_trend(texts["past"], study, places["past"], log)
    future = None
    if texts["future"]:
        future = checked_trend(texts["future"], study, places["future"], log)
    if future is ACTUAL_CHANGE:
        log.problem(ONLY_PREMIUM, places["future"])
    elif past is ACTUAL_CHANGE and measure != PREMIUM_KIND.key:
        log.problem(ONLY_PREMIUM, places["past"])
    elif past is ACTUAL_CHANGE and (future is None or texts["full_credibility"]):
        text = "The actual change is no annual rate. Give a Future trend, and no credibility."
        log.problem(text, row.place)
    standard, complement = _credibility(study, row, components, has_states, log)
    if past is None or len(log.problems) > problems_before:
        return None
    return Selection(
        component,
        measure,
        past,
        future,
        texts["series"],
        texts["reason"],
        row.place,
        standard,
        complement,
        row.is_a_filings_own,
    )


def _credibility(
    study: Study, row: TypedRow, components: Collection[str], has_states: bool, log: Log
) -> tuple[float | None, float | str]:
    """The standard of full credibility, and the complement."""
    standard = row.texts["full_credibility"]
    complement = row.texts["complement"]
    if standard and complement:
        claims = _count_of_claims(standard, row.places["full_credibility"], log)
        return claims, _complement(study, row, components, has_states, log)
    if standard or complement:
        text = "Credibility needs both Full credibility and a Complement. Fill in the other."
        log.problem(text, row.place)
    return None, 0.0


def _count_of_claims(text: str, place: Place, log: Log) -> float | None:
    # A count is whole, so a mark before three digits separates its thousands.
    claims = number(re.sub(r"(?i)[,. ](?=\d{3}\b)| claims$", "", text))
    if claims is None or not claims >= 1 or "%" in text:
        remedy = "Give a count of claims, such as 1082."
        log.problem(f"Full credibility cannot be '{text}'. {remedy}", place)
    return claims


def _complement(
    study: Study, row: TypedRow, components: Collection[str], has_states: bool, log: Log
) -> float | str:
    """A rate, or the name of a component or a benchmark."""
    text = row.texts["complement"]
    place = row.places["complement"]
    wanted = text.casefold()
    countrywide = headings.COUNTRYWIDE.casefold()
    benchmarks = [
        benchmark_name(name) for table in study.benchmarks.values() for name in table.series
    ]
    shown = [table.name for table in study.shown]
    for name in (*shown, *benchmarks):
        if name.casefold() == wanted:
            return name
    if any(name.casefold().startswith(f"{wanted} ") for name in benchmarks):
        return text
    if has_states and wanted.split()[0] == countrywide:
        return text
    rate = trend_in(text)
    check_its_sign(text, rate, place, log)
    if isinstance(rate, float):
        return rate
    if rate == BASELINE:
        return 0.0
    if wanted in map(str.casefold, components):
        if row.texts["component"].casefold() in ("", "all", *map(str.casefold, shown)):
            log.problem(f"The complement {text} is not shown. Add it to Components shown.", place)
        return text
    if wanted == countrywide:
        remedy = "It needs --by with three filings or more, and amounts that can be added up."
        log.problem(f"There is no {headings.COUNTRYWIDE} here. {remedy}", place)
    else:
        choices = listed(dict.fromkeys((*benchmarks, *shown)), last="or")
        remedy = f"Give a rate such as 4%, or one of {choices}."
        log.problem(f"The complement cannot be '{text}'. {remedy}", place)
    return 0.0
