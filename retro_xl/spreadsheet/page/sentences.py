"""Figures as words of a sentence, which follow their cells."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from retro_xl.spreadsheet.formulas.expressions import Expression, guarded
from retro_xl.spreadsheet.page.fields import Live, joined
from retro_xl.words import NOT_AVAILABLE, fixed

Words = str | Live
_MINUS = "\N{MINUS SIGN}"
"""A line may break after a hyphen, which would leave a figure without its sign."""
_MOST_NAMED = 8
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

        Figures that are all the same, or too many to name, are given as one or as a range.
        """
        if len(cells) > _MOST_CITED:
            return "as shown for each component"
        are_alike = len({self.text(float(cell.value)) for cell in cells.values()}) == 1
        if len(cells) > _MOST_NAMED or (are_alike and len(cells) == among):
            return self._of_range(list(cells.values()))
        return in_a_list([joined([self.of(cell), f" for {name}"]) for name, cell in cells.items()])

    def _of_range(self, cells: Sequence[Expression]) -> Live:
        if len(cells) == 1:
            return self.of(cells[0])
        addresses = [cell.formula for cell in cells]
        least, most = (self.formula(f"{end}({','.join(addresses)})") for end in ("MIN", "MAX"))
        formula = f'{least}&IF({least}={most},""," to "&{most}&", by component")'
        figures = [float(cell.value) for cell in cells]
        low, high = self.text(min(figures)), self.text(max(figures))
        text = low if low == high else f"{low} to {high}, by component"
        is_known = all(map(math.isfinite, figures))
        return Live(guarded(addresses, formula), text if is_known else NOT_AVAILABLE)


def in_a_list(items: Sequence[Words]) -> Words:
    """'A, B and C'."""
    pieces = [items[0]]
    for position, item in enumerate(items[1:], 2):
        pieces += [" and " if position == len(items) else ", ", item]
    return joined(pieces)


def words_in(cell: Expression) -> Live:
    """What a cell of text says. Without the &"", an emptied cell would show as 0."""
    return Live(f'{cell.formula}&""', str(cell.value or ""))
