"""Takes an earlier release's filing as it was filed, with what that release assumed.

Only a check or a comparison of the filing does so. Any job that gives a new figure asks about what
the study left unsaid.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from retro_xl.importing.checks.choices import latest_years
from retro_xl.importing.load import study_of
from retro_xl.importing.opening import open_input
from retro_xl.importing.sources import Source
from retro_xl.importing.upgrade.releases import release_of
from retro_xl.ratemaking.factors import rate_events
from retro_xl.ratemaking.indication.scope import has_amounts, indicates, provisions_needed
from retro_xl.ratemaking.projection import periods_averaged
from retro_xl.ratemaking.questions.statements import (
    losses_in_the_experience,
    losses_under_fits,
    unstated_premium,
)
from retro_xl.ratemaking.selected import ComponentTrend, component_trends
from retro_xl.study import defaults
from retro_xl.study.settings import LOSS_COSTS, ON_LEVEL, ULTIMATE, Given
from retro_xl.study.statements import DevelopmentStatus
from retro_xl.study.study import Measured, Study
from retro_xl.words import listed


class _Assumption(NamedTuple):
    words: str
    """What was assumed, in words that follow 'It assumed'."""
    given: Given | None = None
    """The setting that says the same today."""


def load_as_filed(source: Source, is_as_built: bool = False) -> Study:
    """Read an earlier release's filing with its assumptions, and any other input as usual."""
    opened = replace(open_input(source), is_as_built=is_as_built)
    study = study_of(opened)
    if not release_of(study.built_by).made_assumptions:
        return study
    assumptions = list(_assumptions(study))
    given = [assumption.given for assumption in assumptions if assumption.given]
    if given:
        study = study_of(opened.with_settings(given))
    words = tuple(assumption.words for assumption in assumptions)
    return replace(study, measured=tuple(map(_with_ratios_on_level, study.measured)), assumed=words)


def what_was_assumed(study: Study) -> list[str]:
    if not study.assumed:
        return []
    lines = [f"{study.built_by} assumed {words}." for words in study.assumed]
    return [
        *lines,
        "Nobody stated these. A study that is made from the filing asks for those that it needs.",
    ]


def _with_ratios_on_level(measured: Measured) -> Measured:
    is_ready_made = measured.measure.divides_by_premium and not measured.measure.premium
    if not is_ready_made:
        return measured
    return measured._replace(measure=replace(measured.measure, is_at_todays_rates=True))


def _assumptions(study: Study) -> Iterator[_Assumption]:
    trends = component_trends(study) if study.selections else []
    has_indication = "indication" in study.settings.exhibits
    losses = list(losses_under_fits(study, trends))
    if has_indication:
        losses += losses_in_the_experience(study, trends)
    unstated = [
        column.name
        for column, development_status in losses
        if development_status in (DevelopmentStatus.UNKNOWN, DevelopmentStatus.PLAIN)
    ]
    if unstated:
        words = f"that these are ultimate: {listed(dict.fromkeys(unstated))}"
        yield _Assumption(words, Given("losses_are", ULTIMATE))
    yield from _of_the_years(study)
    if has_indication:
        yield from _of_the_indication(study, [trend for trend in trends if trend.used])
        left_out = [trend.name for trend in trends if not trend.used]
        if left_out:
            yield _Assumption(f"that the indication could leave out {listed(left_out)}")


def _of_the_years(study: Study) -> Iterator[_Assumption]:
    latest = latest_years(study, defaults.EXPERIENCE_YEARS)
    exhibits = study.settings.exhibits
    differ = False
    if "factors" in exhibits or "indication" in exhibits:
        differ = any(study.years_of(table.name) != latest for table in study.shown)
    if "review" in exhibits and study.settings.projection == "actual":
        for component in study.components:
            latest_periods = component.periods[-study.settings.averaged :]
            if tuple(periods_averaged(study, component)) != latest_periods:
                differ = True
    if differ and not study.settings.experience:
        labels = list(map(study.experience_calendar.label, latest))
        words = f"that the experience years are {listed(labels)}, whatever is excluded or averaged"
        yield _Assumption(words, Given("experience", labels))


def _of_the_indication(study: Study, trends: list[ComponentTrend]) -> Iterator[_Assumption]:
    names = [trend.name for trend in trends]
    # That release put its own headings on the Experience table, so the user's are lost.
    given = [name for name in names if name in study.experience_data]
    if any(study.experiences[name].development for name in given):
        yield _Assumption("that the experience's losses were not ultimate yet, and developed them")
    if any(rate_events(study, name) for name in given):
        yield _Assumption(
            "that the experience's premium was not at today's rates yet, and restated it"
        )
    premium = list(unstated_premium(study, trends))
    on_level = [column.table.name for column in premium]
    if not has_amounts(study):
        on_level += [name for name in names if rate_events(study, name)]
    if on_level:
        what = "the premium is" if premium else "the ratios are"
        statement = Given("premium_is", dict.fromkeys(on_level, ON_LEVEL))
        yield _Assumption(f"that {what} at today's rates already", statement)
    if not indicates(study):
        words = (
            "that the ratios are parts of one expected loss, "
            "so that they indicate a change in loss costs"
        )
        yield _Assumption(words, Given("indicates", LOSS_COSTS))
    lacking = []
    for name in names:
        for provision in provisions_needed(study, name):
            if study.settings.provision_of(provision, name) is None and provision not in lacking:
                lacking.append(provision)
    for provision in lacking:
        zero = Given(provision.key, f"0%; {study.settings.text(provision.key)}")
        yield _Assumption(f"0% for the {provision.heading}, where none was given", zero)
