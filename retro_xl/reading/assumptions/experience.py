"""The experience that an indication starts from, and the claims that give a trend its credibility."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from retro_xl.errors import Log, Place, Problem
from retro_xl.model.component import Component, TableColumn
from retro_xl.model.experience import Experience
from retro_xl.model.headings import DEVELOPMENT, EARNED_EXPOSURES, EARNED_PREMIUM, LOSSES
from retro_xl.model.inputs import Inputs
from retro_xl.model.measures import LOSS_RATIO_KIND, MIXED, PREMIUM_KIND, measure_key
from retro_xl.model.quantities import Quantity, quantity_named_in, spaced
from retro_xl.model.selections import Selection
from retro_xl.model.study import Study
from retro_xl.reading.measures.column_roles import Column, Named, columns_of
from retro_xl.reading.tables.input_data import InputData
from retro_xl.words import listed

_HEADINGS = {Quantity.PREMIUM: EARNED_PREMIUM, Quantity.LOSSES: LOSSES, Quantity.EXPOSURES: EARNED_EXPOSURES}
_LARGEST_DEVELOPMENT = 50


def with_experience(inputs: Inputs, data: InputData, components: Collection[str], log: Log) -> Inputs:
    """Take in a table of experience, with its columns under our own headings. ``components`` are all the data's."""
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
        table, headings = data.component(read), _headings(data.component(read), data.place(read), log)
        table = table.with_series(list(headings)).in_periods(table.filled_periods)
        tables[name] = replace(table, name=name, series=tuple(headings.values()))
        for typed, heading in headings.items():
            places |= {(name, heading, period): data.place(read, typed, period) for period in (*table.periods, None)}
    log.raise_problems()
    basis = calendar.basis if data.periods[first].says_basis else None
    return replace(inputs, experience_data=tables, experience_basis=basis, experience_places=places)


def _headings(table: Component, place: Place, log: Log) -> dict[str, str]:
    """Our heading for each of a table's columns that is used."""
    found: dict[str, str] = {}
    for column in (column for column in table.columns if table.with_series([column.name]).filled_periods):
        words, quantity = spaced(column.name), quantity_named_in(column.name)
        is_a_factor = re.search(r"\bdevelopment\b|\b[lc]dfs?\b|\bto ultimate\b", words)
        heading = (
            DEVELOPMENT if is_a_factor else _HEADINGS.get(quantity) if quantity and "written" not in words else None
        )
        if heading is None:
            choices = listed((*_HEADINGS.values(), DEVELOPMENT), last="or")
            log.warn(f"The experience's column '{column.name}' is not used. If it should be, head it {choices}.", place)
        elif heading in found.values():
            log.problem(f"'{column.name}' is a second column of {heading} in the experience. Keep one.", place)
        elif heading == DEVELOPMENT and max(column.by_period().values()) > _LARGEST_DEVELOPMENT:
            log.problem(f"'{column.name}' is too large for a factor of development. Give one such as 1.05.", place)
        else:
            found[column.name] = heading
    return found


def experiences_of(study: Study, named: Named) -> dict[str, Experience]:
    """By component: from its table of experience, or else from its data where those are of whole years."""
    found = {}
    for table in study.shown:
        if given := study.experience_data.get(table.name):
            columns = {column.name: column for column in given.columns}
            headings = EARNED_PREMIUM, LOSSES, EARNED_EXPOSURES, DEVELOPMENT
            premium, losses, exposures, development = map(columns.get, headings)
            found[table.name] = Experience(
                {year: year for year in given.periods}, premium, losses, exposures, development
            )
        elif study.calendar.length == 12:
            found[table.name] = _from_the_data(study, table, columns_of(table, named))
        else:
            found[table.name] = Experience({})
    return found


def _from_the_data(study: Study, table: Component, columns: list[Column]) -> Experience:
    by_start = {study.calendar.start(period): period for period in table.periods}
    starts = {year: study.experience_calendar.start(year) for year in study.experience}
    periods = {year: by_start[start] for year, start in starts.items() if start in by_start}
    selections = [
        own for own in study.selections if own.component in ("", table.name) and own.measure != PREMIUM_KIND.key
    ]

    def earned(quantity: Quantity) -> TableColumn | None:
        not_written = [column for column in columns if column.quantity is quantity and not column.is_written]
        return _chosen(not_written, ["Earned"])

    premium, exposures = earned(Quantity.PREMIUM), earned(Quantity.EXPOSURES)
    amounts = [column for column in columns if column.quantity is Quantity.LOSSES and premium]
    are_loss_ratios = measure_key(study.settings.measure) == LOSS_RATIO_KIND.key or study.settings.measure == MIXED
    kinds = (Quantity.RATIO, None, Quantity.LOSSES) if study.settings.measure != MIXED else (Quantity.RATIO,)
    weights = study.weights_of(table.name)
    series = [column for column in columns if column.source != weights]
    candidates = amounts or [own for own in series if are_loss_ratios and own.quantity in kinds and own.is_small]
    chosen, doubt = _chosen(candidates, [selection.series for selection in selections]), None
    if candidates and chosen is None:
        text = f"The indication of {table.name} could start from {listed((own.name for own in candidates), last='or')}."
        doubt = Problem(f"{text} Name one in the selections' column Series.", Place(study.source))
    if amounts:
        return Experience(periods, premium, chosen, exposures, doubt=doubt)
    return Experience(periods, premium, None, exposures, loss_ratio=chosen, doubt=doubt)


def claims_of(study: Study, named: Named) -> Mapping[tuple[str, Selection], TableColumn]:
    """By component and selection: the one column of claim counts, or that of the selection's own series."""
    found = {}
    for selection in (selection for selection in study.selections if selection.full_credibility):
        for table in (table for table in study.shown if selection.component in ("", table.name)):
            counts = [column for column in columns_of(table, named) if column.quantity is Quantity.COUNTS]
            if column := _chosen(counts, [selection.series]):
                found[table.name, selection] = column
    return found


def _chosen(columns: Sequence[Column], names: Sequence[str]) -> TableColumn | None:
    """The only column; or else the only one that has one of these names, or goes with one as its basis."""
    wanted = [name for name in names if name]
    exact = [own for own in columns if {own.name.casefold(), own.basis.casefold()} & set(map(str.casefold, wanted))]
    alike = [column for column in columns if any(map(column.has_basis, wanted))]
    return next((few[0].source for few in (columns, exact, alike) if len(few) == 1), None)
