"""Reads one selected trend from its text: a rate, or a procedure on the latest points or on periods that it names."""

import re

from retro_xl.errors import Log, Place
from retro_xl.model.fits import parse_fit
from retro_xl.model.inputs import Inputs
from retro_xl.model.period_labels import periods_named
from retro_xl.model.procedures import ACTUAL_CHANGE, BASELINE, Average, Procedure, Span, Trend, TypedOver, procedures_in
from retro_xl.model.setting_values import rate_in
from retro_xl.reading.assumptions.typed_table import STEEP, WITH_ITS_SIGN

HOW_TO_WRITE_A_TREND = "Write 7 exponential, 2018-2024 linear, none, or -2.5%."
_POINTS, _FIT = r"(?P<points>\d{1,4})(?:[ -]?(?:points?|pts?)\.?)?", r"(?P<fit>[a-z']+)\.?"
_POINTS_FIRST = re.compile(rf"{_POINTS}[ ,-]*{_FIT}")
_FIT_FIRST = re.compile(rf"{_FIT}(?:[,:]? ?|-| - )\(?{_POINTS}\)?")
"""Such as '7-point exponential' and 'exp (7)'. A sign, a % or a fraction makes the number no count of points."""
_PERIODS = r"(?P<periods>[^()]*\d{4}[^()]*?)"
_PERIODS_FIRST = re.compile(rf"{_PERIODS}[ ,]+{_FIT}")
_FIT_THEN_PERIODS = re.compile(rf"{_FIT}(?: fit)?[ ,]+(?:on |from )?\(?{_PERIODS}\)?")


def trend_in(text: str, inputs: Inputs | None = None) -> Trend | None:
    """The rate or the procedure that a text names, if it names one. Periods can be read only beside the inputs."""
    text = text.lower().strip()
    if text in ("none", "no trend"):
        return BASELINE
    if text == str(ACTUAL_CHANGE):
        return ACTUAL_CHANGE
    if match := re.fullmatch(r"(\S+%) in place of (.+)", text):
        rate, fitted = rate_in(match[1]), trend_in(match[2], inputs)
        return TypedOver(rate, fitted) if rate is not None and isinstance(fitted, Procedure | Average) else None
    if match := re.fullmatch(r"(?:the )?(?:average|avg\.?|mean) of (.+)", text):
        return _average(re.split(r",? (?:and|&) |, ", match[1]), inputs)
    if (rate := rate_in(text)) is not None:
        return rate
    try:
        if match := _POINTS_FIRST.fullmatch(text) or _FIT_FIRST.fullmatch(text):
            return Procedure(parse_fit(match["fit"]), int(match["points"])) if int(match["points"]) > 1 else None
        if inputs and (match := _PERIODS_FIRST.fullmatch(text) or _FIT_THEN_PERIODS.fullmatch(text)):
            span = _span(match["periods"], inputs)
            return Procedure(parse_fit(match["fit"]), 0, span) if span else None
    except ValueError:
        pass
    return None


def _average(texts: list[str], inputs: Inputs | None) -> Average | None:
    """In 'average of 5 and 7 exponential', the last part names the fit for all."""
    parts = [trend_in(f"{text} {texts[-1].split()[-1]}" if text.isdecimal() else text, inputs) for text in texts]
    procedures = tuple(part for part in parts if isinstance(part, Procedure))
    return Average(procedures) if len(procedures) == len(parts) > 1 else None


def _span(text: str, inputs: Inputs) -> Span | None:
    calendar = inputs.calendar
    periods = periods_named(text, inputs.periods_around, calendar)
    if len(periods) < 2:
        return None
    between = "-" if calendar.has_numbers_for_labels else " to "
    return Span(periods[0], periods[-1], between.join(map(calendar.label, (periods[0], periods[-1]))))


def checked_trend(text: str, inputs: Inputs, place: Place, log: Log, subject: str = "A trend") -> Trend | None:
    trend = trend_in(text, inputs)
    if trend is None:
        log.problem(f"{subject} cannot be {repr(text) if text else 'blank'}. {HOW_TO_WRITE_A_TREND}", place)
    check_its_sign(text, trend, place, log)
    first = inputs.periods[0]
    for span in (procedure.span for procedure in procedures_in(trend or 0.0) if procedure.span):
        if span.first < first or span.last > inputs.latest:
            data = inputs.calendar.span([first, inputs.latest])
            log.problem(f"The data run from {data}, so they lack some of {span.label}. Name others.", place)
    return trend


def check_its_sign(text: str, trend: Trend | None, place: Place, log: Log) -> None:
    if isinstance(trend, float) and abs(trend) >= STEEP and "%" not in text:
        log.problem(f"The trend {text} could be {trend:g}% a year, or {trend:.0%}. {WITH_ITS_SIGN}", place)
