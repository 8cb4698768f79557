"""The experience that an indication starts from, and the claims that give a trend its
credibility.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from retro_xl.errors import Log, Place, Problem
from retro_xl.importing.layouts.input_data import InputData
from retro_xl.importing.measures.column_roles import (
    Column,
    Named,
    alae_columns,
    bases_in,
    columns_of,
    development_columns,
)
from retro_xl.spreadsheet.formulas.figures import middle_size
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.experience import Experience
from retro_xl.study.heading_words import (
    includes_alae,
    names_alae,
    names_catastrophes,
    names_development,
    names_lae,
    says_ex_catastrophes,
    says_ultimate,
    says_undeveloped,
)
from retro_xl.study.headings import (
    ALAE,
    CATASTROPHES,
    DEVELOPMENT,
    EARNED_EXPOSURES,
    EARNED_PREMIUM,
    LOSSES,
)
from retro_xl.study.inputs import Inputs
from retro_xl.study.measures import (
    LOSS_RATIO_KIND,
    MIXED,
    PREMIUM_KIND,
    Quantity,
    measure_key,
    quantity_named_in,
    spaced,
)
from retro_xl.study.selections import Selection
from retro_xl.study.study import Study
from retro_xl.words import listed

_AMOUNTS = {
    Quantity.PREMIUM: EARNED_PREMIUM,
    Quantity.LOSSES: LOSSES,
    Quantity.EXPOSURES: EARNED_EXPOSURES,
}
_LARGEST_DEVELOPMENT = 50
_NO_TOTAL = re.compile(
    r"%|\b(?:written|[gn]?wp|per|average|avg|load|trend|change|weight|expected|reserves?)\b"
)
_HOW_TO_HEAD_IT = (
    f"Head it {listed((*_AMOUNTS.values(), ALAE, CATASTROPHES, DEVELOPMENT), last='or')}; "
    "or, if it is not to be used, start its heading with Memo."
)


def with_experience(
    inputs: Inputs, data: InputData, components: Collection[str], log: Log
) -> Inputs:
    """Take in a table of experience, less its memos. ``components`` are all the data's."""
    log.take_in(data.whole_log())
    known, tables = {name.casefold(): name for name in components}, {}
    places: dict[tuple[str, str, int | None], Place] = {}
    first = next(iter(data.figures))
    calendar, by_year = data.periods[first].calendar, inputs.experience_calendar
    if not replace(calendar, step=12).is_like(by_year) or calendar.step != 12:
        log.problem(
            f"The experience must be by year, under the heading '{by_year.heading}'.",
            data.place(first),
        )
    for read in data.figures:
        name = known.get(read.casefold()) or (
            next(iter(components)) if len(known) == len(data.figures) == 1 else ""
        )
        if not name:
            remedy = (
                "Give the table a column Component, with "
                f"{listed(components, last='or')} in each row."
            )
            log.problem(
                f"This experience, of '{read}', is no component's. {remedy}", data.place(read)
            )
            continue
        table = _without_spare_columns(inputs, data.component(read))
        tables[name] = replace(table.in_periods(table.filled_periods), name=name)
        for column in (
            column for column in table.columns if _use_of(inputs, column) == CATASTROPHES
        ):
            data.ask_of_errors(read, column.name, log)
        for heading in table.series:
            places |= {
                (name, heading, period): data.place(read, heading, period)
                for period in (*table.periods, None)
            }
    _refuse_columns_set_aside(data, log)
    log.raise_problems()
    basis = calendar.basis if data.periods[first].says_basis else None
    return replace(inputs, experience_data=tables, experience_basis=basis, experience_places=places)


def _is_a_memo(heading: str) -> bool:
    return bool(re.match(r"\W*memo", heading, re.IGNORECASE))


def _without_spare_columns(inputs: Inputs, table: Component) -> Component:
    """An empty column of catastrophes stays, since it says that there were none."""
    columns = [column for column in table.columns if not _is_a_memo(column.name)]
    filled = [column for column in columns if table.with_series([column.name]).filled_periods]
    of_catastrophes = [column for column in columns if _use_of(inputs, column) == CATASTROPHES]
    if not set(of_catastrophes) & set(filled):
        filled += of_catastrophes[:1]
    return table.with_series([column.name for column in columns if column in filled])


def _refuse_columns_set_aside(data: InputData, log: Log) -> None:
    """In the data, a column such as Total or Age is set aside.

    Here it might be meant for the indication.
    """
    for sheet in data.sheets.values():
        for aside in sheet.set_asides:
            if (
                aside.has_figures
                and aside.where.startswith("column")
                and not _is_a_memo(aside.name)
            ):
                text = (
                    f"The experience's {aside.where}, '{aside.name}', has no place in "
                    "the indication."
                )
                log.problem(f"{text} {_HOW_TO_HEAD_IT}", Place(data.file, aside.sheet))


def _use_of(inputs: Inputs, column: TableColumn) -> str | None:
    """Our own heading for what a column holds."""
    heading, quantity = column.name, quantity_named_in(column.name)
    size = middle_size(column.table.values[:, column.position])
    if heading.casefold() == inputs.settings.catastrophes.casefold():
        return CATASTROPHES
    if names_development(heading) and (size <= _LARGEST_DEVELOPMENT or not says_ultimate(heading)):
        return None if re.search(r"\b(?:counts?|premium)\b", spaced(heading)) else DEVELOPMENT
    if _NO_TOTAL.search(spaced(heading)) or quantity not in (None, *_AMOUNTS) or names_lae(heading):
        return None
    if quantity in (Quantity.PREMIUM, Quantity.EXPOSURES):
        return None if names_catastrophes(heading) else _AMOUNTS[quantity]
    if names_catastrophes(heading):
        return CATASTROPHES
    if names_alae(heading):
        return ALAE
    is_only_a_basis = len(heading.split()) == 1 and (
        says_ultimate(heading) or says_undeveloped(heading)
    )
    return LOSSES if quantity is Quantity.LOSSES or is_only_a_basis else None


def experience_in(inputs: Inputs, table: Component) -> Experience:
    """What the heading of the losses says is done already is not done again."""
    columns, questions = _columns_by_use(inputs, table)
    of_losses = columns[LOSSES].name if LOSSES in columns else ""
    return Experience(
        periods={year: year for year in table.periods},
        premium=columns.get(EARNED_PREMIUM),
        losses=columns.get(LOSSES),
        exposures=columns.get(EARNED_EXPOSURES),
        development=None if says_ultimate(of_losses) else columns.get(DEVELOPMENT),
        alae=None if includes_alae(of_losses) else columns.get(ALAE),
        catastrophes=None if says_ex_catastrophes(of_losses) else columns.get(CATASTROPHES),
        questions=tuple(questions),
    )


def _columns_by_use(
    inputs: Inputs, table: Component
) -> tuple[dict[str, TableColumn], list[Problem]]:
    """With a question for each column that has no use, or has that of another."""
    columns: dict[str, TableColumn] = {}
    questions = []
    for column in table.columns:
        use, place = _use_of(inputs, column), inputs.place_in(column)
        if use is None:
            text = (
                f"The experience's column '{column.name}' has no place in the indication. "
                f"{_HOW_TO_HEAD_IT}"
            )
            questions.append(Problem(text, place))
        elif use in columns:
            text = (
                f"'{column.name}' is a second column of {use} in the experience, after "
                f"'{columns[use].name}'."
            )
            questions.append(Problem(f"{text} Start the heading of one with Memo.", place))
        elif use == DEVELOPMENT and any(
            factor > _LARGEST_DEVELOPMENT for factor in column.by_period().values()
        ):
            text = (
                f"'{column.name}' is too large for a factor of development. Give one such as 1.05."
            )
            questions.append(Problem(text, place))
        else:
            columns[use] = column
    return columns, questions


def experiences_of(study: Study, named: Named) -> dict[str, Experience]:
    """By component: from its table of experience, or else from its data where those are of whole
    years.
    """
    found = {}
    for table in study.shown:
        if given := study.experience_data.get(table.name):
            found[table.name] = experience_in(study, given)
        elif study.calendar.length == 12:
            found[table.name] = _from_the_data(study, table, columns_of(table, named))
        else:
            found[table.name] = Experience({})
    return found


def _from_the_data(study: Study, table: Component, columns: list[Column]) -> Experience:
    periods = {year: study.periods_of_year(year)[0] for year in study.experience}
    periods = {year: period for year, period in periods.items() if period in table.periods}
    selections = [
        own
        for own in study.selections
        if own.component in ("", table.name) and own.measure != PREMIUM_KIND.key
    ]

    def earned(quantity: Quantity) -> TableColumn | None:
        not_written = [
            column for column in columns if column.quantity is quantity and not column.is_written
        ]
        return _chosen(not_written, ["Earned"])

    premium, exposures = earned(Quantity.PREMIUM), earned(Quantity.EXPOSURES)
    alae = alae_columns(table)
    catastrophes = [
        column.source for column in columns if premium and names_catastrophes(column.name)
    ]
    beside_the_losses = (
        *alae,
        *catastrophes,
        *development_columns(table),
        study.weights_of(table.name),
    )
    series = [column for column in columns if column.source not in beside_the_losses]
    amounts = [column for column in series if column.quantity is Quantity.LOSSES and premium]
    are_loss_ratios = (
        measure_key(study.settings.measure) == LOSS_RATIO_KIND.key
        or study.settings.measure == MIXED
    )
    kinds = (
        (Quantity.RATIO, None, Quantity.LOSSES)
        if study.settings.measure != MIXED
        else (Quantity.RATIO,)
    )
    candidates = amounts or [
        own for own in series if are_loss_ratios and own.quantity in kinds and own.is_small
    ]
    chosen = _chosen(candidates, [selection.series for selection in selections])
    questions, place = [], Place(study.source)
    if candidates and chosen is None:
        text = (
            f"The indication of {table.name} could start from "
            f"{listed((own.name for own in candidates), last='or')}."
        )
        questions.append(Problem(f"{text} Name one in the selections' column Series.", place))
    if not amounts:
        return Experience(
            periods, premium, None, exposures, loss_ratio=chosen, questions=tuple(questions)
        )
    if catastrophes and chosen and not says_ex_catastrophes(chosen.name):
        text = (
            f"The data have the column {catastrophes[0].name}, and it is not taken from the losses."
        )
        remedy = (
            "Name it in the setting Catastrophes, as with --set "
            f'"catastrophes={catastrophes[0].name}".'
        )
        questions.append(Problem(f"{text} {remedy}", study.place_of_setting("catastrophes")))
    if chosen and includes_alae(chosen.name):
        alae = []
    if chosen and len(alae) > 1:
        alae = [column for column in alae if bases_in(column.name) == bases_in(chosen.name)] or alae
    if len(alae) > 1:
        text = (
            f"The ALAE of {table.name} could be "
            f"{listed((column.name for column in alae), last='or')}."
        )
        questions.append(Problem(f"{text} Keep one of them.", place))
    return Experience(
        periods, premium, chosen, exposures, alae=next(iter(alae), None), questions=tuple(questions)
    )


def not_shown(
    study: Study, tables: Sequence[Component], components: Collection[str], named: Named
) -> dict[str, bool]:
    """The ``components`` that are not shown, and whether each has the premium of one that is.

    ``tables`` are the data as they were given.
    """
    shown = [table.name for table in study.shown]
    if set(components) <= set(shown):
        return {}
    premiums = {}
    for table in (*tables, *study.experience_data.values()):
        of_premium = [
            column.source
            for column in columns_of(table, named)
            if column.quantity is Quantity.PREMIUM
        ]
        premiums[table.name] = [column.by_period() for column in of_premium]
    of_the_shown = [premiums[name] for name in shown if premiums[name]]
    return {name: premiums.get(name) in of_the_shown for name in components if name not in shown}


def claims_of(study: Study, named: Named) -> Mapping[tuple[str, Selection], TableColumn]:
    """By component and selection: the one column of claim counts, or that of the selection's own
    series.
    """
    found = {}
    for selection in (selection for selection in study.selections if selection.full_credibility):
        for table in (table for table in study.shown if selection.component in ("", table.name)):
            counts = [
                column for column in columns_of(table, named) if column.quantity is Quantity.COUNTS
            ]
            if column := _chosen(counts, [selection.series]):
                found[table.name, selection] = column
    return found


def _chosen(columns: Sequence[Column], names: Sequence[str]) -> TableColumn | None:
    """The only column; or else the only one that has one of these names, or goes with one as its
    basis.
    """
    wanted = [name for name in names if name]
    exact = [
        own
        for own in columns
        if {own.name.casefold(), own.basis.casefold()} & set(map(str.casefold, wanted))
    ]
    alike = [column for column in columns if any(map(column.has_basis, wanted))]
    return next((few[0].source for few in (columns, exact, alike) if len(few) == 1), None)
