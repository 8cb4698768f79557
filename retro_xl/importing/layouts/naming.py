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


class Naming(NamedTuple):
    names: dict[tuple[str, ...], tuple[str, str]]
    """The component and the series, for each set of labels in the table."""
    measure: str
    """What the headings say the values are, if they do."""
    unused: list[Label]
    """The columns of text that name nothing."""


def name_series(
    table: TableLayout, periods: Sequence[object], is_one_of_several: bool, in_study: bool, log: Log
) -> Naming:
    """``periods`` has the time of each entry.

    In a study, headings are the series' names as they stand.
    """
    keys = list(dict.fromkeys(entry.names for entry in table.entries))
    counts = [len({key[index] for key in keys}) for index in range(len(table.labels))]
    kept = _useful_labels(table, periods, keys, counts, log)
    component, series = _roles(table, kept, counts, is_one_of_several)
    heading = next((i for i, label in enumerate(table.labels) if label.role is Role.HEADING), None)
    headings = list(dict.fromkeys(key[heading] for key in keys)) if heading is not None else []
    measure = "" if in_study else _measure(headings)
    is_one_quantity = len(headings) == 1 and quantity_named_in(headings[0]) not in (
        None,
        Quantity.RATIO,
        Quantity.LOSSES,
    )
    if is_one_quantity and not in_study:
        measure = measure or headings[0]
    _check_names(table, component + series, log)

    sheet = table.grid.sheet
    fallback = table.name or (
        sheet if is_one_of_several or not _DEFAULT_SHEET.fullmatch(sheet) else UNNAMED
    )

    def joined(key: tuple[str, ...], indexes: list[int]) -> str:
        """A row with no finer name of its own, such as a region's among its states', goes by the
        name before.
        """
        parts = [
            series_name(measure, key[i]) if measure and i == heading else key[i] for i in indexes
        ]
        return " / ".join(filter(None, parts)) or (_name_before(key, indexes[0]) if indexes else "")

    names = {
        key: (joined(key, component) or fallback, joined(key, series) or "Value") for key in keys
    }
    unused = [
        label
        for index, label in enumerate(table.labels)
        if label.column and index not in component + series
    ]
    return Naming(names, measure, unused)


def _name_before(names: tuple[str, ...], index: int) -> str:
    return next(filter(None, reversed(names[:index])), "")


def _useful_labels(
    table: TableLayout,
    periods: Sequence[object],
    keys: list[tuple[str, ...]],
    counts: list[int],
    log: Log,
) -> list[int]:
    """A title or a stray text column names something only where periods would repeat without it."""

    def distinct(indexes: list[int]) -> int:
        short = {key: tuple(key[index] for index in indexes) for key in keys}
        return len(
            {
                (short[entry.names], period)
                for entry, period in zip(table.entries, periods, strict=True)
            }
        )

    kept = list(range(len(table.labels)))
    for index, label in reversed(list(enumerate(table.labels))):
        others = [table for table in kept if table != index]
        if label.role is Role.SECTION:
            # Two titled tables of the same periods are two components, even if their series differ.
            rest = [other for other in others if table.labels[other].role is not Role.HEADING]
            if counts[index] == 1 or distinct(rest) == distinct([*rest, index]):
                kept = others
                _warn_of_joined_sections(table, index, rest, log)
        elif label.role is Role.DOUBTFUL and distinct(others) == distinct(kept):
            if counts[index] == 1 and label.heading in vocabulary.LIKELY_COMPONENT:
                continue
            kept = others
            what = f"'{label.heading}'" if label.heading else "This column"
            remedy = "To name the series by it, give it to --series-column."
            log.warn(
                f"{what} holds no figures, and is not read. {remedy}",
                table.grid.place(column=label.column),
            )
    return kept


def _warn_of_joined_sections(table: TableLayout, index: int, others: list[int], log: Log) -> None:
    """Rows under different titles are one series if their periods do not overlap.

    The user may have meant two.
    """
    titles: dict[tuple[str, ...], dict[str, None]] = {}
    for entry in table.entries:
        titles.setdefault(tuple(entry.names[other] for other in others), {})[entry.names[index]] = (
            None
        )
    joined = next((list(title) for title in titles.values() if len(title.keys() - {""}) > 1), None)
    is_over_columns = table.runs_down and table.labels[index + 1].role is Role.HEADING
    if joined and not is_over_columns:
        text = f"The rows under {listed(filter(None, joined), 4)} are read as one run of periods."
        log.warn(
            f"{text} To keep them apart, name them in a column headed Component.",
            table.grid.place(),
        )


def _roles(
    table: TableLayout, kept: list[int], counts: list[int], is_one_of_several: bool
) -> tuple[list[int], list[int]]:
    """The labels that name the component, and those that name the series.

    A label with one name throughout is passed over where others do the naming. Of two labels with
    no role of their own, the one with fewer names is the component. A table that is one of several
    is a component already.
    """

    def having(*roles: Role) -> list[int]:
        return [index for index in kept if table.labels[index].role in roles]

    component, series = having(Role.COMPONENT, Role.SECTION), having(Role.SERIES)
    free, headings = having(Role.EITHER, Role.DOUBTFUL), having(Role.HEADING)
    wide = [index for index in headings if counts[index] > 1]
    likely = [index for index in free if table.labels[index].heading in vocabulary.LIKELY_COMPONENT]
    varying = [index for index in free if counts[index] > 1]
    if len(component + series + varying + wide) + (is_one_of_several and not likely) >= 2:
        free = varying
    if not component and (not is_one_of_several or set(likely) & set(free)):
        if free and len(series + free + wide) > 1:
            component = [min(free, key=counts.__getitem__)]
        elif free and headings and likely:
            component = free
        elif series and wide:
            component = wide
    return component, [
        index for index in sorted(series + free + wide) if index not in component
    ] or headings


def _measure(headings: list[str]) -> str:
    """The 'Loss Ratio' of 'Loss Ratio (Incur)' and 'Loss Ratio Average (Pd & Inc)', or of a lone
    heading.
    """
    words = list(commonprefix([heading.split() for heading in headings]))
    while words and " ".join(words) not in vocabulary.MEASURE:
        words.pop()
    measure = " ".join(words)
    if not all(heading.endswith(")") for heading in headings) and headings != [measure]:
        return ""
    return (
        measure
        if len({series_name(measure, heading) for heading in headings}) == len(headings)
        else ""
    )


def _check_names(table: TableLayout, indexes: list[int], log: Log) -> None:
    first = {entry.names: entry for entry in reversed(table.entries)}
    for index in indexes:
        label = table.labels[index]
        for name, entry in {names[index]: entry for names, entry in first.items()}.items():
            place = table.grid.place(entry.row, label.column or entry.column)
            is_finer = label.role is not Role.COMPONENT and (label.column or index - 1 in indexes)
            if (
                not name
                and is_finer
                and all(_name_before(names, index) for names in first if not names[index])
            ):
                continue
            if not name and label.role is Role.SECTION:
                log.problem(
                    "The table that starts here has no title, as the others do. "
                    "Put its name above it.",
                    place,
                )
            elif not name:
                log.problem(
                    "This row has no name here. Type the name of its component or series.", place
                )
            elif len(name) > limits.NAME_LENGTH:
                log.problem(
                    f"The name '{name[:30]}...' is over {limits.NAME_LENGTH} characters. "
                    "Shorten it.",
                    place,
                )
