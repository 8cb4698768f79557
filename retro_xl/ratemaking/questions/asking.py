"""Gathers every open question of a job into one message."""

from collections.abc import Collection, Sequence

from retro_xl.errors import Log, Place
from retro_xl.ratemaking.questions.factors import check_factors
from retro_xl.ratemaking.questions.indication import check_indication
from retro_xl.ratemaking.questions.statements import ask_of_losses
from retro_xl.ratemaking.selected import ComponentTrend, component_trends
from retro_xl.study.settings import SETTINGS
from retro_xl.study.study import Study
from retro_xl.words import listed


def ask_open_questions(study: Study, exhibits: Collection[str] = ()) -> None:
    """Raise a RetroError if these exhibits would rest on a guess, or lack something.

    With no exhibits, only the questions that affect the fits are asked.

    >>> ask_open_questions(insurer(), ["factors"])
    >>> ask_open_questions(insurer(trend_to=None), ["factors"])
    Traceback (most recent call last):
    retro_xl.errors.RetroError: ...Factors need a future date...
    """
    log = Log()
    has_indication = "indication" in exhibits
    has_factors = has_indication or "factors" in exhibits
    log.questions += study.questions
    trends = component_trends(study) if exhibits and study.selections else []
    if _counts_from_dates(study, exhibits, trends):
        log.questions += study.doubts
        if study.assumed_basis:
            log.questions.append(study.assumed_basis)
    ask_of_losses(study, trends, has_indication, log)
    if has_factors:
        check_factors(study, trends, log)
    if has_indication and trends:
        check_indication(study, trends, log)
    if study.assumed is None:
        log.problems += log.questions
        _say_which_rows_to_add(study, log)
    log.raise_problems()


def _counts_from_dates(
    study: Study, exhibits: Collection[str], trends: Sequence[ComponentTrend]
) -> bool:
    """True if some figure depends on the periods' dates.

    A trend period given in years does not depend on them.
    """
    has_factors = "factors" in exhibits or "indication" in exhibits
    has_dated_events = any(event.start.is_a_day or event.applies_to for event in study.events)
    if study.developed_data or has_dated_events:
        return True
    if study.developed_experience and "indication" in exhibits:
        return True
    if study.future_date:
        return has_factors or "review" in exhibits
    return has_factors and (bool(study.experience_basis) or any(trend.premium for trend in trends))


def _say_which_rows_to_add(study: Study, log: Log) -> None:
    """Say which rows to add, where a study from an earlier release lacks a newer setting."""
    places = [place for place in study.setting_places.values() if place and place.sheet]
    asked = " ".join(question.text for question in log.questions)
    lacking = [
        SETTINGS[key].label
        for key in SETTINGS
        if key not in study.setting_places and f"--set {key}=" in asked
    ]
    if lacking and places and not study.built_by:
        text = f"This sheet has no row for {listed(lacking, last='or')}."
        remedy = "Type each name in column A of an empty row, with its value beside it."
        log.problem(f"{text} {remedy}", Place(places[0].file, places[0].sheet))
