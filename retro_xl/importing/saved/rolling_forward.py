"""Keeps last year's dates and reasons from going into this year's filing unnoticed.

A study that is made from another or from a filing records that one's latest period, its future
date, its experience years, a short digest of each reason and any date of valuation, in the setting
"Rolled forward from".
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
    if last is None or _recorded_date(last) == str(last.future_date):
        return settings
    return replace(settings, rolled_from=_record_of(last), reasons_hold=None)


def _recorded_date(study: Study) -> str | None:
    parts = study.settings.rolled_from.split(_BETWEEN)
    return parts[1] if len(parts) > 1 else None


def _record_of(filing: Study) -> str:
    reasons = [selection.reason for selection in filing.selections]
    digests = " ".join(sorted({_digest(reason) for reason in reasons if reason}))
    latest = filing.calendar.label(filing.latest)
    future_date = str(filing.future_date or "-")
    experience = filing.settings.experience or "-"
    parts = [latest, future_date, experience, digests or "-"]
    if filing.settings.valued_at:
        parts.append(str(filing.settings.valued_at))
    return _BETWEEN.join(parts)


def warn_of_what_is_stale(study: Study, place: Place | None, log: Log) -> None:
    settings = study.settings
    if not settings.rolled_from:
        return
    try:
        parts = settings.rolled_from.split(_BETWEEN)
        filed_latest, future_date, experience, digests, *valued_at = parts
    except ValueError:
        log.problem("Rolled forward from has been changed. Clear it.", place)
        return
    latest = study.calendar.label(study.latest)
    if filed_latest == latest:
        return
    moved = f"The data now end in {latest}, where the last filing's ended in {filed_latest}"
    if study.development and valued_at == [str(settings.valued_at)]:
        remedy = "Move it on; or, if it is right, clear Rolled forward from."
        log.ask(
            f"{moved}, but Valued at is the same. {remedy}", study.place_of_setting("valued_at")
        )
    if str(study.future_date) == future_date:
        setting = "Effective date" if settings.effective_date else "Trend to"
        log.warn(f"{moved}, but {setting} is the same. Move it on.", Place(study.source))
    if settings.experience == experience:
        log.warn(f"{moved}, but Experience years is the same. Move it on.", Place(study.source))
    if not settings.reasons_hold:
        _warn_of_old_reasons(study, digests.split(), moved, log)
    if study.frequency:
        _warn_of_old_frequency(study, moved, log)


def _warn_of_old_reasons(study: Study, digests: list[str], moved: str, log: Log) -> None:
    for selection in study.selections:
        if selection.reason and _digest(selection.reason) in digests:
            text = f"{moved}, but a reason for a selection is the same."
            remedy = "Reword it; or, if they all still hold, set Reasons still hold to yes."
            log.warn(f"{text} {remedy}", selection.place, "unchanged reasons")


def _warn_of_old_frequency(study: Study, moved: str, log: Log) -> None:
    for component in study.shown:
        last = max(study.frequency_of(component).positive_periods(), default=0)
        lacking = [study.calendar.label(period) for period in component.periods if period > last]
        if lacking:
            text = f"{moved}, but there is no frequency for {listed(lacking, 8)}. Add it."
            log.warn(text, Place(study.source))


def _digest(reason: str) -> str:
    return hashlib.sha256(" ".join(reason.split()).encode()).hexdigest()[:6]
