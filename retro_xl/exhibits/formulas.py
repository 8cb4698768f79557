"""The native formulas. None needs array entry, and none fits on fewer points than it should.

FORECAST and RSQ skip a blank in silence, and LOGEST gives a constant an R² of 1. So each formula has a guard
that applies our rules rather than the function's.

GROWTH and LOGEST can give several values, so Excel 365 shows them with an @, even inside INDEX. The SUM of the one
value that is wanted has none.
"""

from typing import NamedTuple

from retro_xl.settings import LINEAR
from retro_xl.words import NOT_AVAILABLE

NA = f'"{NOT_AVAILABLE}"'


class Fit(NamedTuple):
    """A fit on the ranges of a window's actuals and times."""

    fit: str
    points: int
    y: str
    x: str

    def guarded(self, formula: str, otherwise: str = NA) -> str:
        usable = f"COUNT({self.y})" if self.fit == LINEAR else f'COUNTIF({self.y},">0")'
        return f"IF({usable}<{self.points},{otherwise},{formula})"

    def curve(self, time: str) -> str:
        if self.fit == LINEAR:
            return f"FORECAST({time},{self.y},{self.x})"
        return f"SUM(GROWTH({self.y},{self.x},{time}))"

    def value(self, time: str, places: int) -> str:
        """A line through rounded figures often ends in exactly 5. ROUND stops noise from choosing the digit."""
        return self.guarded(f"ROUND({self.curve(time)},{places})" if self.fit == LINEAR else self.curve(time))

    def r2(self) -> str:
        r2 = f"RSQ({self.y},{self.x})" if self.fit == LINEAR else f"SUM(INDEX(LOGEST({self.y},{self.x},TRUE,TRUE),3,1))"
        return self.guarded(f"IF(MAX({self.y})=MIN({self.y}),{NA},{r2})")

    def slope(self) -> str:
        return self.guarded(f"SLOPE({self.y},{self.x})")

    def rate(self) -> str:
        return self.guarded(f"SUM(INDEX(LOGEST({self.y},{self.x}),1,1))-1")


def needing(cells: list[str], formula: str) -> str:
    """The formula, if each of the cells holds a number."""
    return f"IF(COUNT({','.join(cells)})<{len(cells)},{NA},{formula})"


def difference(actual: str, other: str, places: int) -> str:
    return needing([actual, other], f"ROUND({actual}-{other},{places})")
