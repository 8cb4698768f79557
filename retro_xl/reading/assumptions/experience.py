"""The experience that an indication starts from, and the claims that give a trend its credibility."""

from collections.abc import Collection, Mapping, Sequence

from retro_xl.errors import Place, Problem
from retro_xl.model.component import Component, TableColumn
from retro_xl.model.experience import Experience
from retro_xl.model.heading_words import includes_alae, names_catastrophes, says_ex_catastrophes
from retro_xl.model.measures import LOSS_RATIO_KIND, MIXED, PREMIUM_KIND, measure_key
from retro_xl.model.quantities import Quantity
from retro_xl.model.selections import Selection
from retro_xl.model.study import Study
from retro_xl.reading.assumptions.experience_table import experience_in
from retro_xl.reading.measures.column_roles import (
    Column,
    Named,
    alae_columns,
    bases_in,
    columns_of,
    development_columns,
)
from retro_xl.words import listed


def experiences_of(study: Study, named: Named) -> dict[str, Experience]:
    """By component: from its table of experience, or else from its data where those are of whole years."""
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
        own for own in study.selections if own.component in ("", table.name) and own.measure != PREMIUM_KIND.key
    ]

    def earned(quantity: Quantity) -> TableColumn | None:
        not_written = [column for column in columns if column.quantity is quantity and not column.is_written]
        return _chosen(not_written, ["Earned"])

    premium, exposures = earned(Quantity.PREMIUM), earned(Quantity.EXPOSURES)
    alae = alae_columns(table)
    catastrophes = [column.source for column in columns if premium and names_catastrophes(column.name)]
    beside_the_losses = *alae, *catastrophes, *development_columns(table), study.weights_of(table.name)
    series = [column for column in columns if column.source not in beside_the_losses]
    amounts = [column for column in series if column.quantity is Quantity.LOSSES and premium]
    are_loss_ratios = measure_key(study.settings.measure) == LOSS_RATIO_KIND.key or study.settings.measure == MIXED
    kinds = (Quantity.RATIO, None, Quantity.LOSSES) if study.settings.measure != MIXED else (Quantity.RATIO,)
    candidates = amounts or [own for own in series if are_loss_ratios and own.quantity in kinds and own.is_small]
    chosen = _chosen(candidates, [selection.series for selection in selections])
    questions, place = [], Place(study.source)
    if candidates and chosen is None:
        text = f"The indication of {table.name} could start from {listed((own.name for own in candidates), last='or')}."
        questions.append(Problem(f"{text} Name one in the selections' column Series.", place))
    if not amounts:
        return Experience(periods, premium, None, exposures, loss_ratio=chosen, questions=tuple(questions))
    if catastrophes and chosen and not says_ex_catastrophes(chosen.name):
        text = f"The data have the column {catastrophes[0].name}, and it is not taken from the losses."
        remedy = f'Name it in the setting Catastrophes, as with --set "catastrophes={catastrophes[0].name}".'
        questions.append(Problem(f"{text} {remedy}", study.place_of_setting("catastrophes")))
    if chosen and includes_alae(chosen.name):
        alae = []
    if chosen and len(alae) > 1:
        alae = [column for column in alae if bases_in(column.name) == bases_in(chosen.name)] or alae
    if len(alae) > 1:
        text = f"The ALAE of {table.name} could be {listed((column.name for column in alae), last='or')}."
        questions.append(Problem(f"{text} Keep one of them.", place))
    return Experience(periods, premium, chosen, exposures, alae=next(iter(alae), None), questions=tuple(questions))


def not_shown(study: Study, tables: Sequence[Component], components: Collection[str], named: Named) -> dict[str, bool]:
    """The ``components`` that are not shown, and whether each has the premium of one that is.

    ``tables`` are the data as they were given.
    """
    shown = [table.name for table in study.shown]
    if set(components) <= set(shown):
        return {}
    premiums = {}
    for table in (*tables, *study.experience_data.values()):
        of_premium = [column.source for column in columns_of(table, named) if column.quantity is Quantity.PREMIUM]
        premiums[table.name] = [column.by_period() for column in of_premium]
    of_the_shown = [premiums[name] for name in shown if premiums[name]]
    return {name: premiums.get(name) in of_the_shown for name in components if name not in shown}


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
