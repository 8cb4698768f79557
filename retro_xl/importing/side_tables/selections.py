"""Reads selections from a sheet, a file or a filing's page, and checks what they name against the
study.
"""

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
from retro_xl.study.setting_values import rate_in
from retro_xl.study.side_tables import SELECTIONS, SideColumn
from retro_xl.study.study import Study
from retro_xl.words import listed

HOW_TO_WRITE_A_TREND = "Write 7 exponential, 2018-2024 linear, none, or -2.5%."
_POINTS, _FIT = r"(?P<points>\d{1,4})(?:[ -]?(?:points?|pts?)\.?)?", r"(?P<fit>[a-z']+)\.?"
_POINTS_FIRST = re.compile(rf"{_POINTS}[ ,-]*{_FIT}")
_FIT_FIRST = re.compile(rf"{_FIT}(?:[,:]? ?|-| - )\(?{_POINTS}\)?")
"""Such as '7-point exponential' and 'exp (7)'.

A sign, a % or a fraction makes the number no count of points.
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
        rate, fitted = rate_in(match[1]), trend_in(match[2], inputs)
        return (
            TypedOver(rate, fitted)
            if rate is not None and isinstance(fitted, Procedure | Average)
            else None
        )
    if match := re.fullmatch(r"(?:the )?(?:average|avg\.?|mean) of (.+)", text):
        return _average(re.split(r",? (?:and|&) |, ", match[1]), inputs)
    if (rate := rate_in(text)) is not None:
        return rate
    try:
        if match := _POINTS_FIRST.fullmatch(text) or _FIT_FIRST.fullmatch(text):
            return (
                Procedure(parse_fit(match["fit"]), int(match["points"]))
                if int(match["points"]) > 1
                else None
            )
        if inputs and (
            match := _PERIODS_FIRST.fullmatch(text) or _FIT_THEN_PERIODS.fullmatch(text)
        ):
            span = _span(match["periods"], inputs)
            return Procedure(parse_fit(match["fit"]), 0, span) if span else None
    except ValueError:
        pass
    return None


def _average(texts: list[str], inputs: Inputs | None) -> Average | None:
    """In 'average of 5 and 7 exponential', the last part names the fit for all."""
    parts = [
        trend_in(f"{text} {texts[-1].split()[-1]}" if text.isdecimal() else text, inputs)
        for text in texts
    ]
    procedures = tuple(part for part in parts if isinstance(part, Procedure))
    return Average(procedures) if len(procedures) == len(parts) > 1 else None


def _span(text: str, inputs: Inputs) -> Span | None:
    calendar = inputs.calendar
    periods = periods_named(text, inputs.periods_around, calendar)
    if len(periods) < 2:
        return None
    between = "-" if calendar.has_numbers_for_labels else " to "
    return Span(
        periods[0], periods[-1], between.join(map(calendar.label, (periods[0], periods[-1])))
    )


def checked_trend(
    text: str, inputs: Inputs, place: Place, log: Log, subject: str = "A trend"
) -> Trend | None:
    trend = trend_in(text, inputs)
    if trend is None:
        log.problem(
            f"{subject} cannot be {repr(text) if text else 'blank'}. {HOW_TO_WRITE_A_TREND}", place
        )
    check_its_sign(text, trend, place, log)
    first = inputs.periods[0]
    for span in (procedure.span for procedure in procedures_in(trend or 0.0) if procedure.span):
        if span.first < first or span.last > inputs.latest:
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
    """The rows that were given, with their rates and reasons as they stand on the page now."""
    top, columns = columns_in(AS_GIVEN, grid)
    _, printed = columns_in(SELECTIONS, grid)
    found: list[TypedRow] = []
    by_label: dict[str, TypedRow] = {}
    for line in (line for line in grid.rows if line > top):
        row, first = row_in(grid, line, columns), text_of(grid.get(line, 1))
        if label := next(filter(first.startswith, by_label), None):
            by_label[label].texts["reason"] = first.removeprefix(label).strip()
        elif row.texts["past"]:
            cells = {
                field: (line, printed[field]) for field in ("past", "future", "full_credibility")
            }
            complements = (
                n
                for n in grid.rows
                if n > line and grid.get(n, printed["measure"]) == headings.COMPLEMENT
            )
            for field, cell in {
                **cells,
                "complement": (next(complements, 0), printed["past"]),
            }.items():
                if row.texts[field] == headings.TYPED:
                    row.texts[field], row.places[field] = (
                        text_of(grid.get(*cell)) or "blank",
                        grid.place(*cell),
                    )
            if label := row.texts["reason"]:
                by_label[label], row.texts["reason"] = row, ""
            found.append(row)
    return found


def checked_selections(
    study: Study, typed: Sequence[TypedRow], components: Collection[str], has_states: bool, log: Log
) -> tuple[Selection, ...]:
    """``components`` are all that the data have."""
    rows: dict[tuple[str, str], Selection] = {}
    seen = set()
    for row in sorted(typed, key=lambda row: row.is_a_filings_own):
        if selection := _from_row(study, row, components, has_states, log):
            # Where there is one measure, naming it and leaving it blank come to the same.
            measure = selection.measure or (study.measure.key if len(study.measured) == 1 else "")
            if (key := (selection.component, measure, row.is_a_filings_own)) in seen:
                log.problem(
                    "An earlier row is for the same component and measure. Keep one of them.",
                    row.place,
                )
            seen.add(key)
            if row.is_a_filings_own:
                rows = {
                    subject: other
                    for subject, other in rows.items()
                    if (*subject, True) in seen or not _covers(key[:2], subject)
                }
            rows[selection.component, measure] = selection
    return tuple(rows.values())


def _covers(of_a_state: tuple[str, str], of_all: tuple[str, str]) -> bool:
    """True if a state's own row takes the place of a row for all states.

    Each is a component and a measure.

    A row for the losses as a whole takes the place of those for their frequency and severity too.
    """
    component, measure = of_a_state
    other_component, other_measure = of_all
    if component not in ("", other_component):
        return False
    is_of_the_losses = measure in ("", *keys_of(Role.LOSSES))
    return measure == other_measure or (
        is_of_the_losses and other_measure not in ("", PREMIUM_KIND.key)
    )


def _from_row(
    study: Study, row: TypedRow, components: Collection[str], has_states: bool, log: Log
) -> Selection | None:
    texts, places, problems = row.texts, row.places, len(log.problems)
    component, measure = row.component(components, log), row.measure(study.measure.key, log)
    past = checked_trend(texts["past"], study, places["past"], log)
    future = (
        checked_trend(texts["future"], study, places["future"], log) if texts["future"] else None
    )
    if future is ACTUAL_CHANGE or (past is ACTUAL_CHANGE and measure != PREMIUM_KIND.key):
        log.problem(ONLY_PREMIUM, places["future" if future is ACTUAL_CHANGE else "past"])
    elif past is ACTUAL_CHANGE and (future is None or texts["full_credibility"]):
        log.problem(
            "The actual change is no annual rate. Give a Future trend, and no credibility.",
            row.place,
        )
    standard, complement = _credibility(study, row, components, has_states, log)
    if past is None or len(log.problems) > problems:
        return None
    series, reason = texts["series"], texts["reason"]
    return Selection(
        component,
        measure,
        past,
        future,
        series,
        reason,
        row.place,
        standard,
        complement,
        row.is_a_filings_own,
    )


def _credibility(
    study: Study, row: TypedRow, components: Collection[str], has_states: bool, log: Log
) -> tuple[float | None, float | str]:
    """The standard of full credibility, and the complement."""
    standard, text = row.texts["full_credibility"], row.texts["complement"]
    if not standard or not text:
        if standard or text:
            log.problem(
                "Credibility needs both Full credibility and a Complement. Fill in the other.",
                row.place,
            )
        return None, 0.0
    # A count is whole, so a mark before three digits parts its thousands.
    claims = number(re.sub(r"(?i)[,. ](?=\d{3}\b)| claims$", "", standard))
    if claims is None or not claims >= 1 or "%" in standard:
        remedy = "Give a count of claims, such as 1082."
        log.problem(
            f"Full credibility cannot be '{standard}'. {remedy}", row.places["full_credibility"]
        )
    benchmarks = [
        benchmark_name(name) for table in study.benchmarks.values() for name in table.series
    ]
    shown = [table.name for table in study.shown]
    if name := next(
        (name for name in (*shown, *benchmarks) if name.casefold() == text.casefold()), None
    ):
        return claims, name
    if any(name.casefold().startswith(f"{text.casefold()} ") for name in benchmarks):
        return claims, text
    if has_states and text.casefold().split()[0] == headings.COUNTRYWIDE.casefold():
        return claims, text
    rate = trend_in(text)
    check_its_sign(text, rate, row.places["complement"], log)
    if isinstance(rate, float) or rate == BASELINE:
        return claims, rate if isinstance(rate, float) else 0.0
    if text.casefold() in map(str.casefold, components):
        if row.texts["component"].casefold() in ("", "all", *map(str.casefold, shown)):
            log.problem(
                f"The complement {text} is not shown. Add it to Components shown.",
                row.places["complement"],
            )
        return claims, text
    if text.casefold() == headings.COUNTRYWIDE.casefold():
        remedy = "It needs --by with three filings or more, and amounts that can be added up."
        log.problem(f"There is no {headings.COUNTRYWIDE} here. {remedy}", row.places["complement"])
        return claims, 0.0
    remedy = (
        "Give a rate such as 4%, or one of "
        f"{listed(dict.fromkeys((*benchmarks, *shown)), last='or')}."
    )
    log.problem(f"The complement cannot be '{text}'. {remedy}", row.places["complement"])
    return claims, 0.0
