"""Reads the Experience table. Each of its columns of figures must be one that the indication uses, or a memo."""

import re
from collections.abc import Collection
from dataclasses import replace

from retro_xl.errors import Log, Place, Problem
from retro_xl.model.component import Component, TableColumn
from retro_xl.model.experience import Experience
from retro_xl.model.figures import middle_size
from retro_xl.model.heading_words import (
    includes_alae,
    names_alae,
    names_catastrophes,
    names_development,
    names_lae,
    says_ex_catastrophes,
    says_ultimate,
    says_undeveloped,
)
from retro_xl.model.headings import ALAE, CATASTROPHES, DEVELOPMENT, EARNED_EXPOSURES, EARNED_PREMIUM, LOSSES
from retro_xl.model.inputs import Inputs
from retro_xl.model.quantities import Quantity, quantity_named_in, spaced
from retro_xl.reading.tables.input_data import InputData
from retro_xl.words import listed

_AMOUNTS = {Quantity.PREMIUM: EARNED_PREMIUM, Quantity.LOSSES: LOSSES, Quantity.EXPOSURES: EARNED_EXPOSURES}
_LARGEST_DEVELOPMENT = 50
_NO_TOTAL = re.compile(r"%|\b(?:written|[gn]?wp|per|average|avg|load|trend|change|weight|expected|reserves?)\b")
_HOW_TO_HEAD_IT = (
    f"Head it {listed((*_AMOUNTS.values(), ALAE, CATASTROPHES, DEVELOPMENT), last='or')}; "
    "or, if it is not to be used, start its heading with Memo."
)


def with_experience(inputs: Inputs, data: InputData, components: Collection[str], log: Log) -> Inputs:
    """Take in a table of experience, less its memos. ``components`` are all the data's."""
    log.take_in(data.whole_log())
    known, tables = {name.casefold(): name for name in components}, {}
    places: dict[tuple[str, str, int | None], Place] = {}
    first = next(iter(data.figures))
    calendar, by_year = data.periods[first].calendar, inputs.experience_calendar
    if not replace(calendar, step=12).is_like(by_year) or calendar.step != 12:
        log.problem(f"The experience must be by year, under the heading '{by_year.heading}'.", data.place(first))
    for read in data.figures:
        name = known.get(read.casefold()) or (next(iter(components)) if len(known) == len(data.figures) == 1 else "")
        if not name:
            remedy = f"Give the table a column Component, with {listed(components, last='or')} in each row."
            log.problem(f"This experience, of '{read}', is no component's. {remedy}", data.place(read))
            continue
        table = _without_spare_columns(inputs, data.component(read))
        tables[name] = replace(table.in_periods(table.filled_periods), name=name)
        for column in (column for column in table.columns if _use_of(inputs, column) == CATASTROPHES):
            data.ask_of_errors(read, column.name, log)
        for heading in table.series:
            places |= {(name, heading, period): data.place(read, heading, period) for period in (*table.periods, None)}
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
    """In the data, a column such as Total or Age is set aside. Here it might be meant for the indication."""
    for sheet in data.sheets.values():
        for aside in sheet.set_asides:
            if aside.has_figures and aside.where.startswith("column") and not _is_a_memo(aside.name):
                text = f"The experience's {aside.where}, '{aside.name}', has no place in the indication."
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
    is_only_a_basis = len(heading.split()) == 1 and (says_ultimate(heading) or says_undeveloped(heading))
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


def _columns_by_use(inputs: Inputs, table: Component) -> tuple[dict[str, TableColumn], list[Problem]]:
    """With a question for each column that has no use, or has that of another."""
    columns: dict[str, TableColumn] = {}
    questions = []
    for column in table.columns:
        use, place = _use_of(inputs, column), inputs.place_in(column)
        if use is None:
            text = f"The experience's column '{column.name}' has no place in the indication. {_HOW_TO_HEAD_IT}"
            questions.append(Problem(text, place))
        elif use in columns:
            text = f"'{column.name}' is a second column of {use} in the experience, after '{columns[use].name}'."
            questions.append(Problem(f"{text} Start the heading of one with Memo.", place))
        elif use == DEVELOPMENT and any(factor > _LARGEST_DEVELOPMENT for factor in column.by_period().values()):
            text = f"'{column.name}' is too large for a factor of development. Give one such as 1.05."
            questions.append(Problem(text, place))
        else:
            columns[use] = column
    return columns, questions
