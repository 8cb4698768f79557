"""Keeps last year's dates and reasons from going into this year's filing unnoticed.

A study that is made from another or from a filing records that one's latest period, its future
date, its experience years and a short digest of each reason, in the setting Rolled forward from.
"""

import hashlib
from dataclasses import replace

from retro_xl.errors import Log, Place
from retro_xl.study.settings import Settings
from retro_xl.study.study import Study
from retro_xl.words import listed

_BETWEEN = " | "


def rolled_forward(settings: Settings, last: Study | None) -> Settings:
    """The settings of a study that is made from the last one, or from its filing.

    A study whose date is still that of its own record has not been filed again, so it keeps that
    record.
    """
    if last is None or (last.settings.rolled_from.split(_BETWEEN)[1:2] == [str(last.future_date)]):
        return settings
    return replace(settings, rolled_from=_record_of(last), reasons_hold=None)


def _record_of(filing: Study) -> str:
    settings = filing.settings
    reasons = [selection.reason for selection in filing.selections]
    digests = " ".join(sorted({_digest(reason) for reason in reasons if reason}))
    latest = filing.calendar.label(filing.latest)
    parts = latest, str(filing.future_date or "-"), settings.experience or "-", digests or "-"
    return _BETWEEN.join(parts)


def warn_of_what_is_stale(study: Study, place: Place | None, log: Log) -> None:
    settings, latest = study.settings, study.calendar.label(study.latest)
    if not settings.rolled_from:
        return
    if len(parts := settings.rolled_from.split(_BETWEEN)) != 4:
        log.problem("Rolled forward from has been changed. Clear it.", place)
        return
    filed_latest, future_date, experience, digests = parts
    if filed_latest == latest:
        return
    moved = f"The data now end in {latest}, where the last filing's ended in {filed_latest}"
    if str(study.future_date) == future_date:
        setting = "Effective date" if settings.effective_date else "Trend to"
        log.warn(f"{moved}, but {setting} is the same. Move it on.", Place(study.source))
    if settings.experience == experience:
        log.warn(f"{moved}, but Experience years is the same. Move it on.", Place(study.source))
    reasons = [(selection.reason, selection.place) for selection in study.selections]
    for reason, where in () if settings.reasons_hold else reasons:
        if reason and _digest(reason) in digests.split():
            text = f"{moved}, but a reason for a selection is the same."
            log.warn(
                f"{text} Reword it; or, if they all still hold, set Reasons still hold to yes.",
                where,
                "unchanged reasons",
            )
    for component in study.shown if study.frequency else ():
        last = max(study.frequency_of(component).positive_periods(), default=0)
        if lacking := [
            study.calendar.label(period) for period in component.periods if period > last
        ]:
            log.warn(
                f"{moved}, but there is no frequency for {listed(lacking, 8)}. Add it.",
                Place(study.source),
            )


def _digest(reason: str) -> str:
    return hashlib.sha256(" ".join(reason.split()).encode()).hexdigest()[:6]
