"""Names the tables and the windows that an exhibit ought to have and has not."""

from collections.abc import Iterable, Iterator
from itertools import product

from retro_xl.analysis import records
from retro_xl.analysis.retrospective import testable_windows
from retro_xl.auditing.actuals import KnownActuals
from retro_xl.auditing.checking import Checker, Claim
from retro_xl.model.fits import FITS, Fit
from retro_xl.words import listed

_EXHIBITS = ((records.TRENDED, records.DIFFERENCE), (records.R2, records.FITTED, records.RESIDUAL))


def missing(checker: Checker, every: Iterable[KnownActuals]) -> Iterator[str]:
    """The points are those that any of its tables has."""
    claims = [claim for own in checker.seen.values() for claim in own]
    for actuals in every:
        name, seen = actuals.component.name, checker.seen.get(actuals.component.name, set())
        for kinds in _EXHIBITS:
            used = {len(claim.periods) for claim in claims if claim.kind in kinds}
            if not used:
                continue
            for fit, kind in product(FITS, kinds):
                wanted = [c for n in sorted(used) for c in _claims(checker, actuals, kind, fit, n)]
                absent = [claim for claim in wanted if claim not in seen]
                if absent and len(absent) == len(wanted):
                    yield f"Missing: the whole {fit} {kind} table of {name}."
                elif absent:
                    windows = listed(_label(claim, actuals) for claim in absent)
                    yield f"Missing from the {fit} {kind} table of {name}: {windows}."


def _claims(checker: Checker, actuals: KnownActuals, kind: str, fit: Fit, points: int) -> list[Claim]:
    periods = actuals.component.periods
    if kind in _EXHIBITS[0]:
        windows = testable_windows(periods, points, checker.months / 12) if checker.months else []
        return [Claim(kind, fit, periods[first : last + 1], periods[target]) for first, last, target in windows]
    window = periods[: periods.index(checker.latest(actuals)) + 1][-points:]
    each: Iterable[int | None] = [None] if kind == records.R2 else window
    return [Claim(kind, fit, window, period) for period in each] if len(window) == points else []


def _label(claim: Claim, actuals: KnownActuals) -> str:
    window = actuals.calendar.window(claim.periods[0], claim.periods[-1], len(claim.periods))
    is_in_window = claim.period is not None and claim.period in claim.periods
    return f"{actuals.calendar.label(claim.period or 0)} of {window}" if is_in_window else window
