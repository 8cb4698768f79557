"""Decides which of a table's labels name the component and which the series."""

import re
from collections.abc import Sequence
from os.path import commonprefix
from typing import NamedTuple

from retro_xl import limits
from retro_xl.errors import Log
from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.layout import Label, Role, TableLayout
from retro_xl.study.headings import series_name
from retro_xl.study.measures import Quantity, quantity_named_in
from retro_xl.words import UNNAMED, listed

_DEFAULT_SHEET = re.compile(r"(sheet|tabelle|feuil|hoja|blad) ?\d*|data|", re.IGNORECASE)

LabelNames = tuple[str, ...]
"""An entry's names, one for each of its table's labels."""


class Naming(NamedTuple):
    names: dict[LabelNames, tuple[str, str]]
    """The component and the series, for each set of labels in the table."""
    measure: str
    """What the headings say the values are, if they do."""
    unused: list[Label]
    """The columns of text that name nothing."""


def name_series(
    table: TableLayout, periods: Sequence[object], is_one_of_several: bool, in_study: bool, log: Log
) -> Naming:
    """The component and the series of each entry. ``periods`` has the time of each entry.

    In a study, headings are the series' names as they stand.
    """
    all_names = list(dict.fromkeys(entry.names for entry in table.entries))
    name_counts = [len({names[index] for names in all_names}) for index in range(len(table.labels))]
    useful = _useful_labels(table, periods, all_names, name_counts, log)
    component_labels, series_labels = _roles(table, useful, name_counts, is_one_of_several)
    used_labels = component_labels + series_labels
    _check_names(table, used_labels, log)

    heading_label = next(iter(table.having(Role.HEADING)), None)
    measure = ""
    if heading_label is not None and not in_study:
        headings = list(dict.fromkeys(names[heading_label] for names in all_names))
        measure = _shared_measure(headings) or _lone_quantity(headings)

    def joined(names: LabelNames, indexes: list[int]) -> str:
        parts = []
        for index in indexes:
            if measure and index == heading_label:
                parts.append(series_name(measure, names[index]))
            else:
                parts.append(names[index])
        if indexes and not any(parts):
            # A row with no finer name, such as a region's among its states', goes by the name
            # before.
            return _name_before(names, indexes[0])
        return " / ".join(filter(None, parts))

    default_component = _default_component(table, is_one_of_several)
    component_and_series = {}
    for names in all_names:
        component = joined(names, component_labels) or default_component
        series = joined(names, series_labels) or "Value"
        component_and_series[names] = (component, series)
    unused = [
        label
        for index, label in enumerate(table.labels)
        if label.column and index not in used_labels
    ]
    return Naming(component_and_series, measure, unused)


def _default_component(table: TableLayout, is_one_of_several: bool) -> str:
    """The component's name where no label gives one."""
    if table.name:
        return table.name
    if _DEFAULT_SHEET.fullmatch(table.grid.sheet) and not is_one_of_several:
        return UNNAMED
    return table.grid.sheet


def _name_before(names: LabelNames, index: int) -> str:
    """The nearest name to the left that is not blank."""
    return next(filter(None, reversed(names[:index])), "")


def _useful_labels(
    table: TableLayout,
    periods: Sequence[object],
    all_names: list[LabelNames],
    name_counts: list[int],
    log: Log,
) -> list[int]:
    """The positions of the labels that name something.

    A title or a stray text column does so only where periods would repeat without it.
    """

    def figures_told_apart_by(indexes: list[int]) -> int:
        shortened = {names: tuple(names[index] for index in indexes) for names in all_names}
        entry_names = (shortened[entry.names] for entry in table.entries)
        return len(set(zip(entry_names, periods, strict=True)))

    def is_needed(index: int, beside: list[int]) -> bool:
        return figures_told_apart_by(beside) != figures_told_apart_by([*beside, index])

    useful = list(range(len(table.labels)))
    for index, label in reversed(list(enumerate(table.labels))):
        others = [other for other in useful if other != index]
        has_one_name = name_counts[index] == 1
        if label.role is Role.SECTION:
            # Two titled tables of the same periods are two components, even if their series differ.
            beside = [other for other in others if table.labels[other].role is not Role.HEADING]
            if has_one_name or not is_needed(index, beside):
                useful = others
                _warn_of_joined_sections(table, index, beside, log)
        elif label.role is Role.DOUBTFUL and not is_needed(index, others):
            if has_one_name and label.heading in vocabulary.LIKELY_COMPONENT:
                continue
            useful = others
            what = f"'{label.heading}'" if label.heading else "This column"
            remedy = "To name the series by it, give it to --series-column."
            place = table.grid.place(column=label.column)
            log.warn(f"{what} holds no figures, and is not read. {remedy}", place)
    return useful


def _warn_of_joined_sections(table: TableLayout, index: int, others: list[int], log: Log) -> None:
    """Warn that rows under different titles are read as one series.

    That happens if their periods do not overlap, but the user may have meant two series.
    """
    is_over_columns = table.runs_down and table.labels[index + 1].role is Role.HEADING
    if is_over_columns:
        return
    titles_by_series: dict[LabelNames, dict[str, None]] = {}
    for entry in table.entries:
        series = tuple(entry.names[other] for other in others)
        titles_in_order = titles_by_series.setdefault(series, {})
        titles_in_order[entry.names[index]] = None
    for titles_in_order in titles_by_series.values():
        titles = [title for title in titles_in_order if title]
        if len(titles) > 1:
            text = f"The rows under {listed(titles, 4)} are read as one run of periods."
            remedy = "To keep them apart, name them in a column headed Component."
            log.warn(f"{text} {remedy}", table.grid.place())
            return


def _roles(
    table: TableLayout, useful: list[int], name_counts: list[int], is_one_of_several: bool
) -> tuple[list[int], list[int]]:
    """The labels that name the component, and those that name the series."""

    def having(*roles: Role) -> list[int]:
        return [index for index in useful if table.labels[index].role in roles]

    component = having(Role.COMPONENT, Role.SECTION)
    series = having(Role.SERIES)
    undecided = having(Role.EITHER, Role.DOUBTFUL)
    headings = having(Role.HEADING)
    varying_headings = [index for index in headings if name_counts[index] > 1]
    varying_undecided = [index for index in undecided if name_counts[index] > 1]
    likely_components = [
        index for index in undecided if table.labels[index].heading in vocabulary.LIKELY_COMPONENT
    ]

    # A label with one name throughout is ignored where others do the naming. A table that is
    # one of several is a component already.
    sources_of_names = len(component + series + varying_undecided + varying_headings)
    if is_one_of_several and not likely_components:
        sources_of_names += 1
    if sources_of_names >= 2:
        undecided = varying_undecided

    has_likely_component = any(index in undecided for index in likely_components)
    if not component and (has_likely_component or not is_one_of_several):
        if undecided and len(series + undecided + varying_headings) > 1:
            # Of labels with no role of their own, the one with the fewest names is the component.
            component = [min(undecided, key=lambda index: name_counts[index])]
        elif undecided and headings and likely_components:
            component = undecided
        elif series and varying_headings:
            component = varying_headings

    candidates = sorted(series + undecided + varying_headings)
    series = [index for index in candidates if index not in component]
    return component, series or headings


def _shared_measure(headings: list[str]) -> str:
    """The 'Loss Ratio' of 'Loss Ratio (Incur)' and 'Loss Ratio Average (Pd & Inc)'.

    A lone heading may be a measure too.
    """
    words = list(commonprefix([heading.split() for heading in headings]))
    while words and " ".join(words) not in vocabulary.MEASURE:
        words.pop()
    measure = " ".join(words)
    all_end_in_brackets = all(heading.endswith(")") for heading in headings)
    if not all_end_in_brackets and headings != [measure]:
        return ""
    short_names = {series_name(measure, heading) for heading in headings}
    return measure if len(short_names) == len(headings) else ""


def _lone_quantity(headings: list[str]) -> str:
    """The only heading, if it names a quantity other than a ratio or losses."""
    if len(headings) != 1:
        return ""
    if quantity_named_in(headings[0]) in (None, Quantity.RATIO, Quantity.LOSSES):
        return ""
    return headings[0]


def _check_names(table: TableLayout, indexes: list[int], log: Log) -> None:
    """A name that is missing or too long is a problem."""
    first_entries = {entry.names: entry for entry in reversed(table.entries)}

    def may_be_blank(index: int) -> bool:
        """True for a finer name, such as a state, if each blank has a name before it."""
        label = table.labels[index]
        is_finer = label.role is not Role.COMPONENT and (label.column or index - 1 in indexes)
        if not is_finer:
            return False
        return all(_name_before(names, index) for names in first_entries if not names[index])

    for index in indexes:
        label = table.labels[index]
        entry_by_name = {names[index]: entry for names, entry in first_entries.items()}
        for name, entry in entry_by_name.items():
            place = table.grid.place(entry.row, label.column or entry.column)
            if len(name) > limits.NAME_LENGTH:
                fault = f"The name '{name[:30]}...' is over {limits.NAME_LENGTH} characters."
                log.problem(f"{fault} Shorten it.", place)
            elif name or may_be_blank(index):
                continue
            elif label.role is Role.SECTION:
                fault = "The table that starts here has no title, as the others do."
                log.problem(f"{fault} Put its name above it.", place)
            else:
                fault = "This row has no name here."
                log.problem(f"{fault} Type the name of its component or series.", place)
