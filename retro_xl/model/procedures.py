"""A procedure is a way to trend: a fit, its number of points and its design; or no trend at all."""

from dataclasses import dataclass, field

from retro_xl.model.design import PLAIN, Design
from retro_xl.model.fits import FITS, Fit


@dataclass(frozen=True)
class Procedure:
    fit: Fit | None
    """None is the baseline, which carries the latest actual forward."""
    points: int
    design: Design = field(default=PLAIN, compare=False)
    """A selection names none. Applied to a component, it gets that component's."""

    @property
    def fit_key(self) -> str:
        """What CSV output calls the fit."""
        return self.fit.key if self.fit else "none"

    @property
    def order(self) -> tuple[int, int]:
        """Sorts procedures as a scorecard lists them: the baseline, and then each fit from its fewest points."""
        return FITS.index(self.fit) if self.fit else -1, self.points

    def __str__(self) -> str:
        return f"{self.points}-point {self.fit}" if self.fit else "no trend"


BASELINE = Procedure(None, 1)
Trend = Procedure | float
"""What an actuary may select: a procedure, or an annual rate of their own."""
