"""Sets the actuals of one of retro-xl's workbooks beside those that the reviewer supplies."""

import math
from collections.abc import Iterator, Sequence

from retro_xl.auditing.printed.actuals import KnownActuals, no_counterpart
from retro_xl.errors import Place, Problem
from retro_xl.model.component import Component
from retro_xl.model.study import Study
from retro_xl.reading.periods.labels import period_among
from retro_xl.words import fixed


def other_actuals(study: Study, supplied: Study) -> list[Problem]:
    """What is supplied may be the filing's inputs, or a measure that is worked out from them. The nearer is taken."""
    pairs = [
        (study.shown, supplied.shown),
        *((view.actuals, other.actuals) for view in study.by_measure for other in supplied.by_measure),
    ]
    return min((list(_differences(study, ours, supplied, theirs)) for ours, theirs in pairs), key=len)


def _differences(
    study: Study, ours: Sequence[Component], supplied: Study, theirs: Sequence[Component]
) -> Iterator[Problem]:
    by_name = {component.name.casefold(): component for component in theirs}
    for component in ours:
        other = theirs[0] if len(ours) == len(theirs) == 1 else by_name.get(component.name.casefold())
        if other is None:
            yield Problem(f"The actuals supplied have no component '{component.name}'.", Place(study.source))
            continue
        known, unmatched = KnownActuals(other, supplied.calendar), dict[str, Place]()
        for period, values in zip(component.periods, component.values.tolist(), strict=True):
            label = study.calendar.label(period)
            same_period = period_among(label, other.periods, supplied.calendar)
            for series, value in zip(component.series, values, strict=True):
                column, place = (
                    known.column(series),
                    study.place_of(component.name, series, period) or Place(study.source),
                )
                if column is None or same_period not in other.periods:
                    unmatched.setdefault(f"series '{series}'" if column is None else f"period '{label}'", place)
                    continue
                given = float(other.values[other.periods.index(same_period), column])
                if not math.isclose(value, given, rel_tol=1e-12) and not (math.isnan(value) and math.isnan(given)):
                    places = study.measure.decimals
                    places = places if fixed(value, places) != fixed(given, places) else 12
                    text = f"is printed as {fixed(value, places)}, and supplied as {fixed(given, places)}."
                    yield Problem(f"{component.name}, {series}, {label} {text}", place)
        yield from (Problem(no_counterpart(component.name, what), place) for what, place in unmatched.items())
