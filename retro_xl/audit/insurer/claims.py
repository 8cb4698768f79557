"""Finds the figures that claim to be the trend or the R² of a fit, and groups those that differ
only in window.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from retro_xl.audit.insurer import labels
from retro_xl.audit.insurer.blocks import Block, Column, Figure
from retro_xl.audit.insurer.labels import R2, TREND, Window
from retro_xl.study.fits import Fit
from retro_xl.study.measures import Quantity

T = TypeVar("T")
_LONGEST_CAPTION = 8


class Said(NamedTuple, Generic[T]):
    value: T | None
    is_firm: bool
    """True if the figure's own row or column says it. A title may be about something else."""


class Claim(NamedTuple):
    figure: Figure
    window: Window


@dataclass(eq=False)
class Group:
    """Such as the exponential trends in severity on 20, 16 and 12 points."""

    own_labels: list[str]
    titles: list[str]
    """The nearest first."""
    claims: list[Claim] = field(default_factory=list)

    def _said(
        self, in_label: Callable[[str], T | None], in_title: Callable[[str], T | None]
    ) -> Said[T]:
        firm = next(filter(None, map(in_label, self.own_labels)), None)
        return (
            Said(firm, True)
            if firm
            else Said(next(filter(None, map(in_title, self.titles)), None), False)
        )

    @property
    def statistic(self) -> Said[str]:
        """The figure's own word for R² holds over any other label's word for a trend."""
        if any(labels.statistic_in(label) == R2 for label in self.own_labels):
            return Said(R2, True)
        said = self._said(
            labels.statistic_in, lambda title: labels.statistic_in(title, is_title=True)
        )
        return (
            Said(TREND, False)
            if said.value is None and self.claims[0].figure.entry.is_percent
            else said
        )

    @property
    def fit(self) -> Said[Fit]:
        """A title of its block is as good as a label, unless the page names the other fit too."""
        said = self._said(labels.fit_in, labels.fit_in)
        is_the_only_one = {labels.fit_in(title) for title in self.titles} - {None} == {said.value}
        is_near = any(map(labels.fit_in, self.claims[0].figure.block.titles))
        return said._replace(is_firm=said.is_firm or (is_the_only_one and is_near))

    @property
    def measure(self) -> Said[Quantity]:
        return self._said(labels.measure_in, labels.measure_in)

    @property
    def columns_above(self) -> list[Column]:
        """Those of a table of periods that it stands under, if it is a column itself."""
        columns = {claim.figure.column for claim in self.claims}
        column = columns.pop() if len(columns) == 1 else None
        while column and not column.is_of_periods:
            column = column.above
        return [column] if column else []


def find_groups(blocks: Sequence[Block], in_tables: Collection[Figure]) -> Iterator[Group]:
    for block in blocks:
        groups: dict[object, Group] = {}
        for figure in block.figures:
            if figure in in_tables or figure.entry.shown.value != figure.entry.shown.value:
                continue
            in_row, in_column = _row_labels(figure), _column_labels(figure)
            own, titles = (
                [*in_row[:1], *in_column, *in_row[1:]],
                [*figure.headed.hints, *_titles(block)],
            )
            if any(map(labels.is_another_statistic, [figure.row.label, *in_column])):
                continue
            # A title gives a window only to a figure that is labelled as a trend or an R².
            near_titles = filter(_is_a_caption, [*figure.headed.hints, *block.titles[:2]])
            captions = list(near_titles) if any(map(labels.statistic_in, own)) else []
            if window := next(filter(None, map(labels.window_in, own + captions)), None):
                is_across = any(map(labels.window_in, in_column))
                key = figure.row if is_across else figure.column, *map(labels.without_window, own)
                groups.setdefault(key, Group(own, titles)).claims.append(Claim(figure, window))
        yield from groups.values()


def _is_a_caption(title: str) -> bool:
    """As '12-point exponential fit' is, and a sentence of a note is not."""
    return (
        len(title.split()) <= _LONGEST_CAPTION
        and not title.endswith(".")
        and not labels.is_another_statistic(title)
    )


def _row_labels(figure: Figure) -> list[str]:
    """A row of R² with no other label is of the trends in the row above it."""
    row, rows = figure.row, figure.block.rows
    own = [row.label, *row.carried]
    if (
        labels.statistic_in(row.label) == R2
        and not labels.window_in(row.label)
        and not labels.measure_in(row.label)
    ):
        own += [
            before.label
            for before in rows[: rows.index(row)][-1:]
            if labels.statistic_in(before.label) != R2
        ]
    return own


def _column_labels(figure: Figure) -> list[str]:
    """Likewise a column of R² is of the trends to its left.

    The headings of a table of periods are no labels.
    """
    column, columns = figure.headed, figure.block.columns
    if column.is_of_periods and column is not figure.column:
        return []
    own = [column.heading]
    says_no_more = not labels.window_in(column.heading) and not labels.measure_in(column.heading)
    if labels.statistic_in(column.heading) == R2 and says_no_more and column in columns[1:]:
        left = columns[columns.index(column) - 1].heading
        own += [] if labels.statistic_in(left) == R2 else [left]
    return own


def _titles(block: Block) -> list[str]:
    """Its own, and those of the blocks above it on its page."""
    titles, above = list(block.titles), block.above
    while above and above.page == block.page:
        titles += above.titles
        above = above.above
    return titles
