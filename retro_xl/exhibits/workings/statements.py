"""Notes on whether losses are ultimate and premium on-level, and on factors left unused."""

from collections.abc import Iterator, Sequence

from retro_xl.importing.measures.column_roles import development_columns
from retro_xl.ratemaking.factors import rate_events
from retro_xl.ratemaking.questions.statements import (
    Losses,
    losses_in_the_experience,
    losses_under_fits,
    named,
)
from retro_xl.ratemaking.selected import ComponentTrend
from retro_xl.study.component import TableColumn
from retro_xl.study.derivations import Developed, steps_behind
from retro_xl.study.heading_words import names_on_level_factors, says_on_level, unit_of
from retro_xl.study.statements import DevelopmentStatus, heading_of, is_on_level
from retro_xl.study.study import Study
from retro_xl.words import listed

_OF_LOSSES = {
    DevelopmentStatus.STATED_ULTIMATE: "Stated to be ultimate: {}.",
    DevelopmentStatus.STATED_ONE_AGE: "Stated to be valued at the same age in every period: {}.",
    DevelopmentStatus.BY_HEADING: "Ultimate by their heading: {}.",
    DevelopmentStatus.PLAIN: "Taken to be ultimate, since no development is given: {}.",
}


def _of_losses(study: Study, losses: Sequence[Losses]) -> Iterator[str]:
    for development_status, sentence in _OF_LOSSES.items():
        columns = [column for column, its_maturity in losses if its_maturity is development_status]
        if columns:
            yield sentence.format(named(study, columns))


def development_of_the_data(study: Study) -> Iterator[str]:
    """Which of the data's factors are applied, and which are not."""
    steps = []
    for table in study.shown:
        for column in table.columns:
            steps += [step for step in steps_behind(column) if isinstance(step, Developed)]
    pairs = dict.fromkeys(f"{step.reported.name} by {step.factor.name}" for step in steps)
    if pairs:
        yield f"The data are developed to ultimate before any fit: {listed(pairs)}."
    applied = {(step.factor.table.name, step.factor.name) for step in steps}
    factors = (column for table in study.given for column in development_columns(table))
    spare = [column for column in factors if (column.table.name, column.name) not in applied]
    if spare:
        yield (
            "Not applied, since no losses of the data need them: "
            f"the factors in {named(study, spare)}."
        )


def of_the_fits(study: Study, trends: Sequence[ComponentTrend]) -> str:
    """The note on the fitted losses' development, for the page of selections. It may be empty."""
    stated = (DevelopmentStatus.STATED_ULTIMATE, DevelopmentStatus.STATED_ONE_AGE)
    losses = [
        (column, development_status)
        for column, development_status in losses_under_fits(study, trends)
        if development_status in stated
    ]
    return " ".join([*_of_losses(study, losses), *development_of_the_data(study)])


def of_the_experience(study: Study, trends: Sequence[ComponentTrend]) -> Iterator[str]:
    """The notes for the indication's page."""
    experiences = {trend.name: study.experiences[trend.name] for trend in trends}
    from_the_data = []
    spare_factors: list[TableColumn] = []
    for name, experience in experiences.items():
        if name in study.experience_data and not experience.added:
            if not experience.development:
                spare_factors += development_columns(study.experience_data[name])
        elif experience.reported:
            from_the_data.append(experience.reported)
    if from_the_data:
        sentence = f"The experience is that of the data: {named(study, from_the_data)}."
        yield " ".join([sentence, *development_of_the_data(study)])

    loss_notes = list(_of_losses(study, list(losses_in_the_experience(study, trends))))
    if spare_factors:
        loss_notes.append(f"So the factors in {named(study, spare_factors)} are not applied.")
    if loss_notes:
        yield " ".join(loss_notes)
    premiums = [
        experience.loss_ratio or experience.premium
        for experience in experiences.values()
        if not experience.on_level
    ]
    premium_notes = [*_of_premium(study, premiums), *_of_on_level_factors(study, list(experiences))]
    if premium_notes:
        yield " ".join(premium_notes)

    with_alae = [name for name, experience in experiences.items() if experience.has_alae]
    if with_alae:
        whose = "" if len(with_alae) == len(experiences) else f" of {listed(with_alae)}"
        yield f"The losses{whose} include ALAE, so their provision for LAE is the ULAE alone."
    if any(experience.leaves_out_catastrophes for experience in experiences.values()):
        yield "Catastrophes are left out of the losses, and the catastrophe load stands for them."
    scaled = []
    for experience in experiences.values():
        amounts = experience.premium, experience.losses, experience.alae, experience.catastrophes
        scaled += [column for column in amounts if column and unit_of(column.name) != 1]
    if scaled:
        yield f"Brought to dollars here: {named(study, scaled)}."
    yield from of_the_years(study, list(experiences))
    yield from of_components_left_out(study, list(experiences))
    tables = [study.experience_data[name] for name in experiences if name in study.experience_data]
    if unused := {year for table in tables for year in table.filled_periods} - {*study.experience}:
        years = listed(map(study.experience_calendar.label, sorted(unused)), 12)
        yield f"The experience also has {years}, which the indication leaves out."
    if from_the_data and (left_out := periods_after_the_experience(study)):
        yield left_out


def _of_premium(study: Study, premiums: Sequence[TableColumn | None]) -> Iterator[str]:
    columns = list(filter(None, premiums))
    on_level = [column for column in columns if is_on_level(study, column)]
    by_heading = [column for column in on_level if says_on_level(heading_of(study, column))]
    if by_heading:
        yield f"At today's rates by its heading: {named(study, by_heading)}."
    stated = [column for column in on_level if column not in by_heading]
    if stated:
        yield f"Stated to be at today's rates: {named(study, stated)}."
    if any(rate_events(study, column.table.name) for column in on_level):
        yield "So the changes of rate are not applied to it."
    others = [column for column in columns if column not in on_level]
    taken = [column for column in others if not rate_events(study, column.table.name)]
    if taken:
        yield (
            "Taken to be at today's rates, since no change of rate is given: "
            f"{named(study, taken)}."
        )


def _of_on_level_factors(study: Study, names: Sequence[str]) -> Iterator[str]:
    applied = list(filter(None, (study.experiences[name].on_level for name in names)))
    if applied:
        has_changes = any(rate_events(study, column.table.name) for column in applied)
        instead = ", in place of the changes of rate" if has_changes else ""
        yield f"The experience gives its on-level factors{instead}: {named(study, applied)}."
    tables = [study.experience_data[name] for name in names if name in study.experience_data]
    spare = [
        column
        for table in tables
        for column in table.columns
        if names_on_level_factors(column.name) and not study.experiences[table.name].on_level
    ]
    if spare:
        yield f"So the factors in {named(study, spare)} are not applied."


def of_the_years(study: Study, names: Sequence[str]) -> Iterator[str]:
    """A note for each excluded year that would otherwise be an experience year."""
    for year in study.experience:
        without = [name for name in names if year not in study.years_of(name)]
        if without:
            whose = "" if len(without) == len(names) else f" of {listed(without)}"
            label = study.experience_calendar.label(year)
            yield f"{label} is excluded, so it is not among the experience years{whose}."


def of_components_left_out(study: Study, names: Sequence[str]) -> Iterator[str]:
    """A note on the components that are shown but are not among these."""
    if left_out := [table.name for table in study.shown if table.name not in names]:
        yield f"Left out, since no trend of the losses is selected: {listed(left_out)}."


def periods_after_the_experience(study: Study) -> str:
    """A sentence on the latest periods, if they make no whole year and so are not in it."""
    if study.settings.experience or not study.experience:
        return ""
    calendar = study.given_calendar
    end = study.experience_calendar.start(study.experience[-1]) + 12
    periods = sorted({period for table in study.given for period in table.periods})
    later = [period for period in periods if calendar.start(period) + calendar.length > end]
    return (
        f"The data of {calendar.span(later)} come after the last experience year." if later else ""
    )
