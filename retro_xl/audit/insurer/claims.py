"""Finds the figures that claim to be a fit's trend or R².

Those that differ only in their window make a group.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from retro_xl.audit.insurer import labels
from retro_xl.audit.insurer.blocks import Block, Figure, FigureColumn
from retro_xl.audit.insurer.labels import R2, TREND, Window
from retro_xl.audit.page.lines import Piece
from retro_xl.study.fits import Fit
from retro_xl.study.measures import Quantity

T = TypeVar("T")
_LONGEST_CAPTION = 8
"""The most words that a caption has."""
_CAPTION_WITHIN = 2
"""A caption is among this many of a block's nearest titles."""


class Said(NamedTuple, Generic[T]):
    """What the page says of a group, such as which fit it is of."""

    value: T | None
    is_firm: bool
    """True if the figure's own row or column says it. A title may be about something else."""


class TrendClaim(NamedTuple):
    figure: Figure
    window: Window


@dataclass(eq=False)
class Group:
    """Figures that differ only in their window, such as severity trends on 20 and 12 points."""

    own_labels: list[str]
    titles: list[str]
    """The nearest first."""
    claims: list[TrendClaim] = field(default_factory=list)

    @property
    def block(self) -> Block:
        return self.claims[0].figure.block

    @property
    def pieces(self) -> list[Piece]:
        return [claim.figure.piece for claim in self.claims]

    def _said(
        self, in_label: Callable[[str], T | None], in_title: Callable[[str], T | None]
    ) -> Said[T]:
        if value := _first_in(self.own_labels, in_label):
            return Said(value, is_firm=True)
        return Said(_first_in(self.titles, in_title), is_firm=False)

    @property
    def statistic(self) -> Said[str]:
        """Whether these are trends or R². The figure's own label for R² wins over any for trend."""
        if any(_says_r2(label) for label in self.own_labels):
            return Said(R2, is_firm=True)
        said = self._said(labels.statistic_in, partial(labels.statistic_in, is_title=True))
        if said.value is None and self.claims[0].figure.piece.is_percent:
            return Said(TREND, is_firm=False)
        return said

    @property
    def fit(self) -> Said[Fit]:
        """The fit that the page names.

        A title of the block counts as firmly as a label, unless the page names the other fit too.
        """
        said = self._said(labels.fit_in, labels.fit_in)
        fits_in_titles = {labels.fit_in(title) for title in self.titles} - {None}
        is_the_only_one = fits_in_titles == {said.value}
        is_near = any(map(labels.fit_in, self.block.titles))
        return said._replace(is_firm=said.is_firm or (is_the_only_one and is_near))

    @property
    def measure(self) -> Said[Quantity]:
        return self._said(labels.measure_in, labels.measure_in)

    @property
    def columns_above(self) -> list[FigureColumn]:
        """The column of a table of periods that the group is under, if it is a column itself."""
        columns = {claim.figure.column for claim in self.claims}
        column = columns.pop() if len(columns) == 1 else None
        while column and not column.is_of_periods:
            column = column.above
        return [column] if column else []


def find_groups(blocks: Sequence[Block], in_tables: Collection[Figure]) -> Iterator[Group]:
    """The groups among the figures that are not ``in_tables`` of periods."""
    for block in blocks:
        groups: dict[object, Group] = {}
        for figure in block.figures:
            if figure in in_tables or figure.headed.rivals or math.isnan(figure.piece.shown.value):
                continue
            row_label, *further_row_labels = _row_labels(figure)
            column_labels = _column_labels(figure)
            if any(map(labels.is_another_statistic, [row_label, *column_labels])):
                continue
            own_labels = [row_label, *column_labels, *further_row_labels]
            window = _window_of(figure, own_labels)
            if window is None:
                continue
            windows_run_across = any(map(labels.window_in, column_labels))
            row_or_column = figure.row if windows_run_across else figure.column
            key = (row_or_column, tuple(map(labels.without_window, own_labels)))
            if key not in groups:
                groups[key] = Group(own_labels, figure.headed.hints + _titles(block))
            groups[key].claims.append(TrendClaim(figure, window))
        yield from groups.values()


def _first_in(texts: Iterable[str], read: Callable[[str], T | None]) -> T | None:
    """The first result that ``read`` finds in the texts, if any."""
    for text in texts:
        if value := read(text):
            return value
    return None


def _window_of(figure: Figure, own_labels: list[str]) -> Window | None:
    captions = []
    # A title gives a window only to a figure that is labelled as a trend or an R².
    if any(map(labels.statistic_in, own_labels)):
        near_titles = figure.headed.hints + figure.block.titles[:_CAPTION_WITHIN]
        captions = [title for title in near_titles if _is_a_caption(title)]
    return _first_in(own_labels + captions, labels.window_in)


def _is_a_caption(title: str) -> bool:
    """True for a short title such as '12-point exponential fit', and not a note's sentence."""
    return (
        len(title.split()) <= _LONGEST_CAPTION
        and not title.endswith(".")
        and not labels.is_another_statistic(title)
    )


def _says_r2(label: str) -> bool:
    return labels.statistic_in(label) == R2


def _says_only_r2(label: str) -> bool:
    return _says_r2(label) and not labels.window_in(label) and not labels.measure_in(label)


def _row_labels(figure: Figure) -> list[str]:
    """The labels of a figure's row. A row labelled only R² also takes the label above it."""
    row = figure.row
    rows = figure.block.rows
    row_labels = [row.label, *row.carried]
    if _says_only_r2(row.label) and row is not rows[0]:
        label_above = rows[rows.index(row) - 1].label
        if not _says_r2(label_above):
            row_labels.append(label_above)
    return row_labels


def _column_labels(figure: Figure) -> list[str]:
    """The labels of a figure's column. A column headed only R² also takes the one to its left.

    The headings of a table of periods are not labels.
    """
    column = figure.headed
    columns = figure.block.columns
    if column.is_of_periods and column is not figure.column:
        return []
    column_labels = [column.heading]
    if _says_only_r2(column.heading) and column in columns[1:]:
        heading_to_the_left = columns[columns.index(column) - 1].heading
        if not _says_r2(heading_to_the_left):
            column_labels.append(heading_to_the_left)
    return column_labels


def _titles(block: Block) -> list[str]:
    """The block's titles, then those of the blocks above it on its page."""
    titles = list(block.titles)
    above = block.above
    while above and above.page == block.page:
        titles += above.titles
        above = above.above
    return titles
