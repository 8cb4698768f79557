"""Finds the figures that claim to be a fit's trend or R².

Those that differ only in their window make a group.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TypeVar

from retro_xl.audit.page import labels
from retro_xl.audit.page.blocks import Block, Figure
from retro_xl.audit.page.labels import R2, TREND, Window
from retro_xl.audit.page.lines import Piece, restore_last_zeros
from retro_xl.study.fits import EXPONENTIAL, LINEAR

T = TypeVar("T")
_LONGEST_CAPTION = 8
"""The most words that a caption has."""
_CAPTION_WITHIN = 2
"""A caption is among this many of a block's nearest titles."""


class Group:
    """Figures that differ only in their window, such as severity trends on 20 and 12 points.

    What their own row or column says of them is certain. A title may be about something else.
    """

    def __init__(self, own_labels: list[str], windows: dict[Figure, Window]) -> None:
        first = next(iter(windows))
        self.block = first.block
        self.own_labels = own_labels
        self.titles = first.headed.hints + _titles(first.block)
        self.windows = {figure.piece: window for figure, window in windows.items()}
        self.pieces: list[Piece] = list(self.windows)
        restore_last_zeros(self.pieces)

        says_r2 = any(map(_says_r2, own_labels))
        statistic = R2 if says_r2 else _first(labels.statistic_in, own_labels)
        in_titles = _first(partial(labels.statistic_in, is_title=True), self.titles)
        self.statistic = statistic or in_titles or (TREND if first.piece.is_percent else None)
        self.statistics = _allowed(statistic, self.statistic, [TREND, R2])

        fit = _first(labels.fit_in, own_labels)
        # A title of the block is as good as a label, unless the page names the other fit too.
        if len(set(filter(None, map(labels.fit_in, self.titles)))) == 1:
            fit = fit or _first(labels.fit_in, self.block.titles)
        self.fits = _allowed(fit, _first(labels.fit_in, self.titles), [EXPONENTIAL, LINEAR])

        self.own_measure = _first(labels.measure_in, own_labels)
        self.measure = self.own_measure or _first(labels.measure_in, self.titles)

        is_a_column = all(figure.column is first.column for figure in windows)
        self.column_above = first.column.of_periods if is_a_column else None
        """The column of a table of periods that the group is under, if it is a column itself."""


def find_groups(figures: Iterable[Figure]) -> list[Group]:
    groups: dict[object, tuple[list[str], dict[Figure, Window]]] = {}
    for figure in figures:
        row_label, *further_row_labels = _row_labels(figure)
        column_labels = _column_labels(figure)
        own_labels = [row_label, *column_labels, *further_row_labels]
        window = _window_of(figure, own_labels)
        is_another_statistic = any(map(labels.is_another_statistic, [row_label, *column_labels]))
        if window is None or is_another_statistic or math.isnan(figure.piece.shown.value):
            continue
        windows_run_across = any(map(labels.window_in, column_labels))
        row_or_column = figure.row if windows_run_across else figure.column
        key = (row_or_column, *map(labels.without_window, own_labels))
        _, windows = groups.setdefault(key, (own_labels, {}))
        windows[figure] = window
    return [Group(own_labels, windows) for own_labels, windows in groups.values()]


def _first(read: Callable[[str], T | None], texts: Iterable[str]) -> T | None:
    """The first result that ``read`` finds in the texts, if any."""
    return next(filter(None, map(read, texts)), None)


def _allowed(certain: T | None, suggested: T | None, choices: list[T]) -> list[T]:
    """The choices that the page leaves open, with the one that it suggests first."""
    return [certain] if certain else sorted(choices, key=lambda choice: choice != suggested)


def _window_of(figure: Figure, own_labels: list[str]) -> Window | None:
    captions = []
    # A title gives a window only to a figure that is labelled as a trend or an R².
    if any(map(labels.statistic_in, own_labels)):
        near_titles = figure.headed.hints + figure.block.titles[:_CAPTION_WITHIN]
        captions = [title for title in near_titles if _is_a_caption(title)]
    return _first(labels.window_in, own_labels + captions)


def _is_a_caption(title: str) -> bool:
    """True for a short title such as '12-point exponential fit', and not a note's sentence."""
    is_short = len(title.split()) <= _LONGEST_CAPTION
    return is_short and not title.endswith(".") and not labels.is_another_statistic(title)


def _says_r2(label: str) -> bool:
    return labels.statistic_in(label) == R2


def _label_for_r2(names: Sequence[str], position: int) -> list[str]:
    """A row or a column that is labelled only R² also takes the label of the one before it."""
    name = names[position]
    says_only_r2 = _says_r2(name) and not labels.window_in(name) and not labels.measure_in(name)
    return [before for before in names[:position][-1:] if says_only_r2 and not _says_r2(before)]


def _row_labels(figure: Figure) -> list[str]:
    row, rows = figure.row, figure.block.rows
    row_labels = [row.label, *row.carried]
    if _says_r2(row.label):
        row_labels += _label_for_r2([each.label for each in rows], rows.index(row))
    return row_labels


def _column_labels(figure: Figure) -> list[str]:
    column, columns = figure.headed, figure.block.columns
    if column is not figure.column or not column.heading:
        return [figure.heading]
    headings = [each.heading for each in columns]
    return [column.heading, *_label_for_r2(headings, columns.index(column))]


def _titles(block: Block) -> list[str]:
    """The block's titles, then those of the blocks above it on its page."""
    titles = list(block.titles)
    above = block.above
    while above and above.line.page == block.line.page:
        titles += above.titles
        above = above.above
    return titles
