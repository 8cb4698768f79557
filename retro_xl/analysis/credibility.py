"""Credibility: how far a component's own trend counts, and how far its complement."""

import numpy as np

from retro_xl.model.component import Component
from retro_xl.model.expressions import Expression, call, na_unless_numbers
from retro_xl.model.procedures import procedures_in
from retro_xl.model.selections import Selection
from retro_xl.model.study import Study
from retro_xl.words import listed


def credibility_of(claims: Expression, full_credibility: Expression) -> Expression:
    """Z, by the square root rule."""
    root = call("SQRT", np.sqrt, claims / full_credibility)
    return na_unless_numbers([claims, full_credibility], call("MIN", np.minimum, Expression(1.0, "1"), root))


def weighted(z: Expression, own: Expression, complement: Expression) -> Expression:
    return na_unless_numbers([z, own, complement], z * own + (1 - z) * complement)


def claim_periods(study: Study, name: str, selection: Selection, component: Component | None) -> list[int]:
    """Those of the past trend's fit, or else of the future's, or else of the experience years.

    The ValueError says why their claims cannot be counted.
    """
    calendar, procedures = study.calendar, procedures_in(selection.past) or procedures_in(selection.future)
    if (name, selection) not in study.claims:
        raise ValueError(
            f'Credibility needs one column of claim counts in {name}. Name it with --set counts="HEADING".'
        )
    if procedures and component:
        positions = {position for procedure in procedures for position in procedure.positions_in(component.periods)}
        periods = [component.periods[position] for position in sorted(positions)]
    else:
        periods = [period for year in study.years_of(name) for period in study.periods_of_year(year)]
    # Rolling years overlap, so only the latest and each whole year before it count.
    periods = [period for period in periods if not calendar.is_rolling or (periods[-1] - period) % 12 == 0]
    counts = study.claims[name, selection].by_period()
    if lacking := [period for period in periods if not counts.get(period, np.nan) >= 0]:
        labels = listed(map(calendar.label, lacking), 6)
        raise ValueError(f"Credibility needs the claims of {name} in {labels}. Fill them in, or take other periods.")
    return periods
