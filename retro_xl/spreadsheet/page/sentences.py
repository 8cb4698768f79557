"""Figures as words of a sentence, which follow their cells."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from retro_xl.spreadsheet.formulas.expressions import Expression, guarded
from retro_xl.spreadsheet.page.fields import Live, joined
from retro_xl.words import NOT_AVAILABLE, fixed, listed

Words = str | Live
_MINUS = "\N{MINUS SIGN}"
"""A line may break after a hyphen, which would leave a figure without its sign."""
_MOST_NAMED = 4
_MOST_CITED = 25
"""A formula that cited more cells than this might be too long for Excel."""


class Look(NamedTuple):
    """How a figure is written."""

    decimals: int
    before: str = ""
    after: str = ""
    scale: int = 1

    def text(self, figure: float) -> str:
        if not math.isfinite(figure):
            return NOT_AVAILABLE
        rounded = float(fixed(figure * self.scale, self.decimals))
        digits = f"{rounded:,.{self.decimals}f}".replace("-", _MINUS)
        return f"{self.before}{digits}{self.after}"

    def formula(self, figure: str) -> str:
        scaled = figure if self.scale == 1 else f"{self.scale}*{figure}"
        # ROUND keeps a figure just under zero from showing as -0.0.
        digits = f"FIXED(ROUND({scaled},{self.decimals}),{self.decimals})"
        digits = f'SUBSTITUTE({digits},"-","{_MINUS}")'
        before = f'"{self.before}"&' if self.before else ""
        after = f'&"{self.after}"' if self.after else ""
        return before + digits + after

    def of(self, cell: Expression) -> Live:
        formula = guarded([cell.formula], self.formula(cell.formula))
        return Live(formula, self.text(float(cell.value)))

    def of_sum(self, cells: Sequence[Expression]) -> Live:
        addresses = [cell.formula for cell in cells]
        formula = guarded(addresses, self.formula(f"SUM({','.join(addresses)})"))
        return Live(formula, self.text(sum(float(cell.value) for cell in cells)))

    def of_each(self, cells: Mapping[str, Expression], among: int) -> Words:
        """'2% for A and 3% for B'. There are ``among`` names that might have had a figure.

        Figures that are all the same are given once, and many as a range.
        The formula does not depend on today's figures, so it holds whatever is typed over them.
        """
        figures = list(cells.values())
        if len(cells) > _MOST_CITED:
            return "as shown for each component"
        if len(cells) > _MOST_NAMED:
            whose = "" if len(cells) == among else f" for {listed(cells)}"
            return joined([self._of_range(figures), whose])
        if among == 1:
            return self.of(figures[0])
        each = in_a_list([joined([self.of(cell), f" for {name}"]) for name, cell in cells.items()])
        if len(cells) < among:
            return each
        assert isinstance(each, Live)
        first, *others = map(self.of, figures)
        are_alike = ",".join(f"{first.formula}={other.formula}" for other in others)
        shown = first if all(other.value == first.value for other in others) else each
        formula = f"IF(AND({are_alike}),{first.formula},{each.formula})"
        return Live(formula, shown.value, longest=str(each.value))

    def _of_range(self, cells: Sequence[Expression]) -> Live:
        addresses = [cell.formula for cell in cells]
        least, most = (self.formula(f"{end}({','.join(addresses)})") for end in ("MIN", "MAX"))
        formula = f'{least}&IF({least}={most},""," to "&{most}&", by component")'
        figures = [float(cell.value) for cell in cells]
        low, high = self.text(min(figures)), self.text(max(figures))
        span = f"{low} to {high}, by component"
        text = low if low == high else span
        if not all(map(math.isfinite, figures)):
            text = NOT_AVAILABLE
        return Live(guarded(addresses, formula), text, longest=span)


def in_a_list(items: Sequence[Words]) -> Words:
    """'A, B and C'."""
    pieces = [items[0]]
    for position, item in enumerate(items[1:], 2):
        pieces += [" and " if position == len(items) else ", ", item]
    return joined(pieces)


def words_in(cell: Expression) -> Live:
    """What a cell of text says. Without the &"", an emptied cell would show as 0."""
    return Live(f'{cell.formula}&""', str(cell.value or ""))
