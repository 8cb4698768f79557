"""Develops the years of an Experience table by their ages."""

from dataclasses import replace

from retro_xl.errors import Log
from retro_xl.importing.measures.averages import mean_of
from retro_xl.importing.measures.by_age import ByAge, ask_of_one_pattern
from retro_xl.study.component import Component, FiguresIn, TableColumn
from retro_xl.study.derivations import Developed, column_as_given, columns_averaged
from retro_xl.study.development import AgeRow, factors_by_age
from retro_xl.study.experience import Experience
from retro_xl.study.heading_words import names_alae, says_ultimate
from retro_xl.study.study import Study
from retro_xl.words import plural


def with_developed_experience(study: Study) -> Study:
    """The study, with the factors of its experience's losses, and its claims at ultimate."""
    experiences = dict(study.experiences)
    tables = {}
    for name, experience in study.experiences.items():
        if name not in study.experience_data:
            continue
        questions = Log()
        table = _developed(study, name, experience, questions)
        experience = experience._replace(questions=(*experience.questions, *questions.questions))
        if table:
            tables[name] = table
            experience = _with_factors(experience, table)
        experiences[name] = experience
    return replace(study, experiences=experiences, developed_experience=tables)


def _developed(study: Study, name: str, experience: Experience, log: Log) -> Component | None:
    """The amounts that have factors, at ultimate, in the experience years."""
    given = study.experience_data[name]

    def undeveloped(column: TableColumn | None) -> list[TableColumn]:
        return (
            [column] if column and column.table is given and not says_ultimate(column.name) else []
        )

    years = given.in_periods(study.years_of(name))
    if not years.periods:
        return None
    parts = columns_averaged(experience.losses) if experience.losses else []
    losses = [column for part in parts for column in undeveloped(part)]
    own_factors = [experience.development] if experience.development else []
    by_age = ByAge(study, years, study.experience_calendar, log)
    factor_of = by_age.factors(losses, undeveloped(experience.claims), own_factors)
    beside = experience.alae or experience.catastrophes
    if beside and len(parts) > 1 and any(part in factor_of for part in parts):
        text = f"{beside.name} could take the factors of any of the losses that are averaged."
        log.ask(f"{text} Give the experience at ultimate.", study.place_in(beside))
    elif experience.alae and losses and losses[0] in factor_of:
        factor_of[experience.alae] = factor_of[losses[0]]
        if says_ultimate(experience.alae.name):
            text = f"{experience.alae.name} would be developed with {losses[0].name}."
            remedy = "Give both as they are reported, or both at ultimate."
            log.ask(f"{text} {remedy}", study.place_in(experience.alae))
    if not factor_of:
        return None
    series = {column.name: Developed(column, factors) for column, factors in factor_of.items()}
    table = FiguresIn(years.periods).table(name, series)
    _ask_of_other_bases(study, table, log)
    _ask_of_other_lengths(study, table, log)
    return table


def _ask_of_other_bases(study: Study, table: Component, log: Log) -> None:
    """Ask if the same factors would develop paid data and incurred experience, or the reverse."""
    data = [other for other in study.developed_data if other.name == table.name]
    columns = [column for other in data for column in other.columns]
    for column in table.columns:
        for other in columns:
            factors = factors_by_age(column)
            its_factors = factors_by_age(other)
            if factors and its_factors and not names_alae(column.name):
                ask_of_one_pattern(other, its_factors.pattern, column, factors.pattern, log)


def _ask_of_other_lengths(study: Study, table: Component, log: Log) -> None:
    """Ask if one factor would develop both a quarter of the data and a year of the experience."""
    calendar = study.given_calendar
    if calendar.length == study.experience_calendar.length:
        return
    data = [other for other in study.developed_data if other.name == table.name]
    of_data = {factor for other in data for factor in _factors_taken(other)}
    shared = [row for row, of_claims in _factors_taken(table) if (row, of_claims) in of_data]
    if shared:
        youngest = min(shared, key=lambda row: row.age)
        log.ask(
            f"The same factors by age would develop the {plural(calendar.unit)} of the data and "
            "the years of the experience, but a year is less mature at the same age. "
            "Give the experience at ultimate. Or give its columns headings of their own, and rows "
            "of factors with those headings in a column Series. Or clear the Experience table and "
            "set Sum to, so that the years are the sums of the developed data.",
            youngest.place,
        )


def _factors_taken(table: Component) -> set[tuple[AgeRow, bool]]:
    """The rows that develop the table, each with whether it is for claims.

    A factor of 1 and a tail such as that of ``63+`` suit periods of any length, so are left out.
    """
    taken = set()
    for factors in filter(None, map(factors_by_age, table.columns)):
        of_claims = factors.pattern.of_claims
        for row in filter(None, map(factors.pattern.row_for, factors.ages.values())):
            if row.factor(of_claims) != 1 and not row.is_open_ended:
                taken.add((row, of_claims))
    return taken


def _with_factors(experience: Experience, table: Component) -> Experience:
    at_ultimate = {column_as_given(column): column for column in table.columns}
    parts = columns_averaged(experience.losses) if experience.losses else []
    if len(parts) > 1:
        mean = mean_of([at_ultimate.get(part, part) for part in parts])
        experience = experience._replace(losses=mean)
    for column, step in zip(table.columns, table.derivations, strict=True):
        assert isinstance(step, Developed)
        if step.reported == experience.losses:
            experience = experience._replace(development=step.factor)
        elif step.reported == experience.claims:
            experience = experience._replace(claims=column)
    return experience
