"""The experience that an indication starts from, and the claims that give a trend credibility."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import product

from retro_xl.errors import Log, Place, Problem
from retro_xl.importing.layouts.input_data import InputData
from retro_xl.importing.measures.averages import mean_of, series_averaged
from retro_xl.importing.measures.column_roles import (
    DataColumn,
    NamedAmounts,
    alae_columns,
    bases_in,
    columns_of,
    development_columns,
)
from retro_xl.spreadsheet.formulas.figures import median_size
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.derivations import columns_averaged
from retro_xl.study.experience import Experience
from retro_xl.study.heading_words import (
    includes_alae,
    names_alae,
    names_catastrophes,
    names_development,
    names_lae,
    names_on_level_factors,
    says_ex_catastrophes,
    says_on_level,
    says_ultimate,
    says_undeveloped,
    unit_of,
)
from retro_xl.study.headings import (
    ALAE,
    CATASTROPHES,
    CLAIMS,
    DEVELOPMENT,
    EARNED_EXPOSURES,
    EARNED_PREMIUM,
    LOSSES,
    ON_LEVEL_FACTOR,
    WEIGHT,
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
from retro_xl.study.settings import AVERAGE_RATE
from retro_xl.study.statements import heading_of
from retro_xl.study.study import Study
from retro_xl.words import UNNAMED, listed

_AMOUNTS = {
    Quantity.PREMIUM: EARNED_PREMIUM,
    Quantity.LOSSES: LOSSES,
    Quantity.EXPOSURES: EARNED_EXPOSURES,
    Quantity.COUNTS: CLAIMS,
}
_HEADINGS = (*_AMOUNTS.values(), ALAE, CATASTROPHES, DEVELOPMENT, ON_LEVEL_FACTOR, WEIGHT)
_LARGEST_FACTOR = 50
_NO_TOTAL = re.compile(
    r"%|\b(?:written|[gn]?wp|per|average|avg|load|trend|change|expected|reserves?)\b"
)
_HOW_TO_HEAD_IT = (
    f"Head it {listed(_HEADINGS, last='or')}; "
    "or, if it is not to be used, start its heading with Memo."
)


def with_experience(
    inputs: Inputs, data: InputData, components: Collection[str], log: Log
) -> Inputs:
    """Add a table of experience, without its memos. ``components`` are all those in the data."""
    log.take_in(data.whole_log())
    first = next(iter(data.figures))
    calendar = data.periods[first].calendar
    by_year = inputs.experience_calendar
    if calendar.step != 12 or not calendar.is_like(by_year):
        text = f"The experience must be by year, under the heading '{by_year.heading}'."
        log.problem(text, data.place(first))
    tables = {}
    places: dict[tuple[str, str, int | None], Place] = {}
    for name_as_read in data.figures:
        table = _without_spare_columns(inputs, data.component(name_as_read))
        for column in table.columns:
            if _use_of(inputs, column) == CATASTROPHES:
                data.ask_of_errors(name_as_read, column.name, log)
        uses = {_use_of(inputs, column) for column in table.columns}
        if list(data.figures) == [UNNAMED] and uses and uses <= {WEIGHT, ON_LEVEL_FACTOR}:
            names = list(components)  # Unlike amounts, these can be the same for all.
        else:
            names = list(filter(None, [_component_named(name_as_read, data, components, log)]))
        for name in names:
            tables[name] = replace(table.in_periods(table.filled_periods), name=name)
            for heading, period in product(table.series, (*table.periods, None)):
                places[name, heading, period] = data.place(name_as_read, heading, period)
    _refuse_columns_set_aside(data, log)
    log.raise_problems()
    basis = calendar.basis if data.periods[first].says_basis else None
    return replace(inputs, experience_data=tables, experience_basis=basis, experience_places=places)


def _component_named(name: str, data: InputData, components: Collection[str], log: Log) -> str:
    """The component that this experience is for. A lone table goes with a lone component."""
    known = {component.casefold(): component for component in components}
    if name.casefold() in known:
        return known[name.casefold()]
    if len(known) == len(data.figures) == 1:
        return next(iter(components))
    remedy = f"Give the table a column Component, with {listed(components, last='or')} in each row."
    log.problem(f"This experience, of '{name}', is no component's. {remedy}", data.place(name))
    return ""


def _is_a_memo(heading: str) -> bool:
    return bool(re.match(r"\W*memo", heading, re.IGNORECASE))


def _without_spare_columns(inputs: Inputs, table: Component) -> Component:
    """The table without its memos and empty columns.

    An empty column of catastrophes stays, since it says that there were none.
    """
    columns = [column for column in table.columns if not _is_a_memo(column.name)]
    filled = [column for column in columns if table.with_series([column.name]).filled_periods]
    cat_columns = [column for column in columns if _use_of(inputs, column) == CATASTROPHES]
    if not set(cat_columns) & set(filled):
        filled += cat_columns[:1]
    return table.with_series([column.name for column in columns if column in filled])


def _refuse_columns_set_aside(data: InputData, log: Log) -> None:
    """Refuse the columns that were set aside, such as Total or Age.

    In the data they are just left out, but here they might be meant for the indication.
    """
    for sheet in data.sheets.values():
        for aside in sheet.set_asides:
            is_a_column_of_figures = aside.has_figures and aside.where.startswith("column")
            if is_a_column_of_figures and not _is_a_memo(aside.name):
                column = f"{aside.where}, '{aside.name}'"
                text = f"The experience's {column}, has no place in the indication."
                log.problem(f"{text} {_HOW_TO_HEAD_IT}", Place(data.file, aside.sheet))


def _use_of(inputs: Inputs, column: TableColumn) -> str | None:
    """Our own heading for what a column holds."""
    heading = column.name
    quantity = quantity_named_in(heading)
    size = median_size(column.table.values[:, column.position])
    if heading.casefold() == inputs.settings.catastrophes.casefold():
        return CATASTROPHES
    if names_development(heading) and (size <= _LARGEST_FACTOR or not says_ultimate(heading)):
        return None if re.search(r"\b(?:counts?|premium)\b", spaced(heading)) else DEVELOPMENT
    if names_on_level_factors(heading):
        return ON_LEVEL_FACTOR
    if re.search(r"\b(?:weights?|weighting|wt|wgt)\b", spaced(heading)):
        return WEIGHT
    if _NO_TOTAL.search(spaced(heading)) or quantity not in (None, *_AMOUNTS) or names_lae(heading):
        return None
    if quantity is Quantity.COUNTS:
        # 'Paid Claims' may be money, so its figures decide.
        quantity = columns_of(column.table, {})[column.position].quantity
    if quantity in (Quantity.PREMIUM, Quantity.EXPOSURES, Quantity.COUNTS):
        return None if names_catastrophes(heading) else _AMOUNTS[quantity]
    if names_catastrophes(heading):
        return CATASTROPHES
    if names_alae(heading):
        return ALAE
    says_a_basis = says_ultimate(heading) or says_undeveloped(heading)
    is_only_a_basis = says_a_basis and len(heading.split()) == 1
    return LOSSES if quantity is Quantity.LOSSES or is_only_a_basis else None


def experience_in(inputs: Inputs, table: Component, series: Sequence[str] = ()) -> Experience:
    """The experience in a table, skipping adjustments that the losses' heading says are made.

    ``series`` are those that the selections name, which may be the mean of its losses.
    """
    averaged = _losses_averaged(inputs, table, series)
    columns, questions = _columns_by_use(inputs, table, averaged[1:])
    if averaged:
        columns[LOSSES] = mean_of(averaged)
    loss_heading = columns[LOSSES].name if LOSSES in columns else ""
    premium_heading = columns[EARNED_PREMIUM].name if EARNED_PREMIUM in columns else ""
    return Experience(
        periods={year: year for year in table.periods},
        premium=columns.get(EARNED_PREMIUM),
        losses=columns.get(LOSSES),
        exposures=columns.get(EARNED_EXPOSURES),
        development=None if says_ultimate(loss_heading) else columns.get(DEVELOPMENT),
        alae=None if includes_alae(loss_heading) else columns.get(ALAE),
        catastrophes=None if says_ex_catastrophes(loss_heading) else columns.get(CATASTROPHES),
        on_level=None if says_on_level(premium_heading) else columns.get(ON_LEVEL_FACTOR),
        weights=columns.get(WEIGHT),
        claims=columns.get(CLAIMS),
        questions=tuple(questions),
    )


def _losses_averaged(inputs: Inputs, table: Component, series: Sequence[str]) -> list[TableColumn]:
    """The losses whose mean is selected. One column of factors cannot develop them all."""
    uses = {column: _use_of(inputs, column) for column in table.columns}
    losses = [column for column, use in uses.items() if use == LOSSES]
    headings = [column.name for column in losses]
    means = {tuple(series_averaged(name, headings)) for name in series} - {()}
    units = {unit_of(heading) for heading in headings}
    if len(means) != 1 or len(units) > 1 or DEVELOPMENT in uses.values():
        return []
    return [losses[position] for position in means.pop()]


def _columns_by_use(
    inputs: Inputs, table: Component, skipped: Collection[TableColumn]
) -> tuple[dict[str, TableColumn], list[Problem]]:
    """The columns by their use, and a question for each that has no use or repeats one."""
    columns: dict[str, TableColumn] = {}
    questions = []
    for column in table.columns:
        if column in skipped:
            continue
        use = _use_of(inputs, column)
        place = inputs.place_in(column)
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
        elif use in (DEVELOPMENT, ON_LEVEL_FACTOR) and any(
            factor > _LARGEST_FACTOR for factor in column.by_period().values()
        ):
            text = f"'{column.name}' is too large for a factor. Give one such as 1.05."
            questions.append(Problem(text, place))
        else:
            columns[use] = column
    return columns, questions


def experiences_of(study: Study, named: NamedAmounts) -> dict[str, Experience]:
    """By component: from its table of experience, or else from its data if of whole years."""
    experiences = {}
    for table in study.shown:
        added = study.experience_data.get(table.name)
        series = _series_selected_for_losses(study, table.name)
        given = experience_in(study, added, series) if added else Experience({})
        if given.premium or given.losses or study.calendar.length != 12:
            experiences[table.name] = given
        else:
            of_the_data = _from_the_data(study, table, columns_of(table, named))
            experiences[table.name] = _with_columns(study, of_the_data, given, added)
    return experiences


def _with_columns(
    study: Study, of_the_data: Experience, given: Experience, added: Component | None
) -> Experience:
    """The data's experience, with the columns of a table that has no premium and no losses."""
    questions = [*of_the_data.questions, *given.questions]
    for column in filter(None, (given.development, given.alae, given.catastrophes)):
        text = f"The experience has {column.name}, and no Losses. Give them beside it."
        questions.append(Problem(text, study.place_in(column)))
    premium = of_the_data.loss_ratio or of_the_data.premium
    is_on_level = premium is not None and says_on_level(heading_of(study, premium))
    return of_the_data._replace(
        exposures=given.exposures or of_the_data.exposures,
        on_level=None if is_on_level else given.on_level,
        weights=given.weights,
        claims=given.claims or of_the_data.claims,
        added=added,
        questions=tuple(questions),
    )


def _from_the_data(study: Study, table: Component, columns: list[DataColumn]) -> Experience:
    periods = {year: study.periods_of_year(year)[0] for year in study.experience}
    periods = {year: period for year, period in periods.items() if period in table.periods}
    premium = _earned(columns, Quantity.PREMIUM)
    exposures = _earned(columns, Quantity.EXPOSURES)
    alae = alae_columns(table)
    has_amounts = bool(exposures if study.settings.indicates == AVERAGE_RATE else premium)
    catastrophes = []
    if has_amounts:
        catastrophes = [column.source for column in columns if names_catastrophes(column.name)]
    weights = study.weights_of(table.name)
    beside_the_losses = (*alae, *catastrophes, *development_columns(table), weights)
    series = [column for column in columns if column.source not in beside_the_losses]
    amounts = [column for column in series if has_amounts and column.quantity is Quantity.LOSSES]
    counts = [column for column in columns if column.quantity is Quantity.COUNTS]
    claims = _chosen(counts, _series_selected_for_losses(study, table.name))
    candidates = amounts or _loss_ratios_among(series, study)
    chosen = _chosen(candidates, _series_selected_for_losses(study, table.name))

    questions = []
    place = Place(study.source)
    if candidates and chosen is None:
        names = listed((column.name for column in candidates), last="or")
        text = f"The indication of {table.name} could start from {names}."
        questions.append(Problem(f"{text} Name one in the selections' column Series.", place))
    experience = Experience(periods, premium, exposures=exposures, claims=claims)
    if not amounts:
        return experience._replace(loss_ratio=chosen, questions=tuple(questions))
    if catastrophes and chosen and not says_ex_catastrophes(chosen.name):
        questions.append(_question_of_catastrophes(study, catastrophes[0].name))
    if chosen:
        alae = _alae_to_add(alae, chosen)
    if len(alae) > 1:
        names = listed((column.name for column in alae), last="or")
        text = f"The ALAE of {table.name} could be {names}."
        questions.append(Problem(f"{text} Keep one of them.", place))
    return experience._replace(
        losses=chosen, alae=next(iter(alae), None), questions=tuple(questions)
    )


def _earned(columns: Sequence[DataColumn], quantity: Quantity) -> TableColumn | None:
    not_written = [
        column for column in columns if column.quantity is quantity and not column.is_written
    ]
    return _chosen(not_written, ["Earned"])


def _loss_ratios_among(columns: Sequence[DataColumn], study: Study) -> list[DataColumn]:
    kinds: tuple[Quantity | None, ...]
    if study.settings.measure == MIXED:
        kinds = (Quantity.RATIO,)
    elif measure_key(study.settings.measure) == LOSS_RATIO_KIND.key:
        kinds = (Quantity.RATIO, None, Quantity.LOSSES)
    else:
        return []
    return [column for column in columns if column.quantity in kinds and column.is_small]


def _series_selected_for_losses(study: Study, component: str) -> list[str]:
    return [
        selection.series
        for selection in study.selections
        if selection.component in ("", component) and selection.measure != PREMIUM_KIND.key
    ]


def _question_of_catastrophes(study: Study, heading: str) -> Problem:
    text = f"The data have the column {heading}, and it is not taken from the losses."
    remedy = f'Name it in the setting Catastrophes, as with --set "catastrophes={heading}".'
    return Problem(f"{text} {remedy}", study.place_of_setting("catastrophes"))


def _alae_to_add(alae: list[TableColumn], losses: TableColumn) -> list[TableColumn]:
    """The ALAE columns to add to the losses, preferring those on the same basis, such as paid."""
    if includes_alae(losses.name):
        return []
    on_the_same_basis = []
    parts = columns_averaged(losses)
    for part in parts:
        on_the_same_basis += [
            column for column in alae if bases_in(column.name) == bases_in(part.name)
        ]
    if len(parts) > 1 and len(on_the_same_basis) == len(parts):
        return [mean_of(on_the_same_basis)]
    if len(parts) > 1:
        return alae
    return on_the_same_basis or alae


def not_shown(
    study: Study, tables: Sequence[Component], components: Collection[str], named: NamedAmounts
) -> dict[str, bool]:
    """The ``components`` that are not shown, and whether each has the premium of one that is.

    ``tables`` are the data as they were given.
    """
    shown = [table.name for table in study.shown]
    if set(components) <= set(shown):
        return {}
    premiums = {}
    for table in (*tables, *study.experience_data.values()):
        premium_columns = [
            column.source
            for column in columns_of(table, named)
            if column.quantity is Quantity.PREMIUM
        ]
        premiums[table.name] = [column.by_period() for column in premium_columns]
    shown_premiums = [premiums[name] for name in shown if premiums[name]]
    return {name: premiums.get(name) in shown_premiums for name in components if name not in shown}


def claims_of(study: Study, named: NamedAmounts) -> Mapping[tuple[str, Selection], TableColumn]:
    """By component and selection: the one column of claim counts, or that of its own series."""
    claims = {}
    for selection in study.selections:
        if not selection.full_credibility:
            continue
        for table in study.shown:
            if selection.component not in ("", table.name):
                continue
            columns = columns_of(table, named)
            counts = [column for column in columns if column.quantity is Quantity.COUNTS]
            chosen = _chosen(counts, [selection.series])
            if chosen:
                claims[table.name, selection] = chosen
    return claims


def _chosen(columns: Sequence[DataColumn], names: Sequence[str]) -> TableColumn | None:
    """The only column; or else the only one that has one of these as its name or its basis.

    A name may also ask for the mean of several.
    """
    wanted = [name for name in names if name]
    folded = {name.casefold() for name in wanted}
    exact = [
        column
        for column in columns
        if column.name.casefold() in folded or column.basis.casefold() in folded
    ]
    alike = [column for column in columns if any(column.has_basis(name) for name in wanted)]
    headings = [column.name for column in columns]
    means = {tuple(series_averaged(name, headings)) for name in wanted} - {()}
    if means:
        if len(means) > 1 or exact or len(set(map(unit_of, headings))) > 1:
            return None
        return mean_of([columns[position].source for position in means.pop()])
    for candidates in (columns, exact, alike):
        if len(candidates) == 1:
            return candidates[0].source
    return None
