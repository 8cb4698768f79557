"""Checks anybody's exhibit in the bureau's layout: each table is told by its labels, and set beside
its actuals.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

from retro_xl.audit.bureau.actuals import KnownActuals, compare_printed, printed_actuals
from retro_xl.audit.bureau.checking import Checker, Claim, Placed
from retro_xl.audit.bureau.rows import Shape
from retro_xl.audit.bureau.tables import ACTUAL, PrintedTable
from retro_xl.audit.findings import FROM_ROUNDING, Findings
from retro_xl.errors import Problem
from retro_xl.ratemaking import records
from retro_xl.ratemaking.records import R2
from retro_xl.ratemaking.retrospective import testable_windows
from retro_xl.study.fits import FIT_CHOICES, USUAL_FITS, Fit
from retro_xl.study.study import Study
from retro_xl.words import UNNAMED, counted, listed

_FEWEST_ROUNDED = 4


def check_tables(
    tables: Sequence[PrintedTable], supplied: Study | None, findings: Findings
) -> Checker:
    actuals, results = _actuals(tables, supplied, findings)
    of_windows = (table for table in results if table.kind(actuals) not in ("", R2))
    findings.bureau_rows += sum(bool(row.points) for table in of_windows for row in table.rows)
    only = _only(actuals, {table.component(actuals) for table in results})
    placed = [found for table in results if (found := _placed(table, actuals, only, findings))]
    checker = Checker(placed, findings)
    checker.check()
    findings.remarks += missing(checker, actuals.values())
    return checker


def allow_for_rounded_actuals(findings: Findings) -> None:
    """retro-xl fits the actuals unrounded.

    Where it prints them rounded, many of a series' figures are a little out.
    """
    small = Counter(
        (disagreement.key.component, disagreement.series)
        for disagreement in findings.disagreements
        if disagreement.note == FROM_ROUNDING
    )
    rounded = {series for series, count in small.items() if count >= _FEWEST_ROUNDED}
    if rounded:
        count = sum(small[series] for series in rounded)
        findings.remarks.append(
            f"{counted(count, 'figure')} agree only as far as actuals that are rounded for "
            "print can show."
        )
        findings.disagreements[:] = [
            disagreement
            for disagreement in findings.disagreements
            if disagreement.note != FROM_ROUNDING
            or (disagreement.key.component, disagreement.series) not in rounded
        ]


def _actuals(
    tables: Sequence[PrintedTable], supplied: Study | None, findings: Findings
) -> tuple[dict[str, KnownActuals], list[PrintedTable]]:
    """Each component's actuals, and the tables that are not actuals."""
    known = {}
    for view in supplied.by_measure if supplied else ():
        for component in view.components:
            name = view.printed_title_of(component) or UNNAMED
            known[name] = KnownActuals(replace(component, name=name), view.calendar)
    printed: dict[str, list[PrintedTable]] = {}
    results = []
    for table in tables:
        names = {*known, *printed}
        name = table.component(names) or UNNAMED
        is_bare = (
            not table.kind(names)
            and table.rows[0].shape is Shape.PERIOD
            and not table.rows[0].points
        )
        if table.series and (table.kind(names) == ACTUAL or is_bare and name not in names):
            printed.setdefault(name, []).append(table)
        else:
            results.append(table)
    for name, figures in printed.items():
        if supplied and (given := known.get(name) or _only(known, printed)):
            compare_printed(figures, given, findings)
        elif found := printed_actuals(name, figures, findings):
            known[name] = found
            if supplied:
                text = (
                    f"The actuals supplied have no component '{name}', so its printed "
                    "ones are used."
                )
                findings.other_actuals.append(Problem(text, figures[0].where))
    return {name: found for name, found in known.items() if found.component.periods}, results


def _only(actuals: dict[str, KnownActuals], names: Collection[str]) -> KnownActuals | None:
    """One component's actuals serve an exhibit of one component, unless the two have different
    names.
    """
    is_unnamed = UNNAMED in actuals or not set(names) - {"", UNNAMED}
    return next(iter(actuals.values())) if len(actuals) == len(names) == 1 and is_unnamed else None


def _placed(
    table: PrintedTable,
    actuals: dict[str, KnownActuals],
    only: KnownActuals | None,
    findings: Findings,
) -> Placed | None:
    name, kind, fit = table.component(actuals), table.kind(actuals), table.fit(actuals)
    of_component = actuals.get(name) or only
    if not table.series:
        why = "it has no headings"
    elif kind in ("", ACTUAL):
        why = "its title does not say what it holds"
    elif fit is None and kind != R2:
        why = f"its title does not say whether the fit is {FIT_CHOICES}"
    elif of_component is None:
        why = f"there are no actuals for {name or 'it'}. Supply them with --actuals"
    else:
        return Placed(table, kind, fit, of_component)
    findings.unread(
        table.where, f"This table of {counted(len(table.rows), 'row')} is not checked: {why}."
    )
    return None


_EXHIBITS = ((records.TRENDED, records.DIFFERENCE), (records.R2, records.FITTED, records.RESIDUAL))


def missing(checker: Checker, every: Iterable[KnownActuals]) -> Iterator[str]:
    """The points are those that any of its tables has."""
    claims = [claim for seen in checker.seen.values() for claim in seen]
    for actuals in every:
        name, seen = actuals.component.name, checker.seen.get(actuals.component.name, set())
        for kinds in _EXHIBITS:
            used = {len(claim.periods) for claim in claims if claim.kind in kinds}
            if not used:
                continue
            for fit, kind in product(USUAL_FITS, kinds):
                wanted = [c for n in sorted(used) for c in _claims(checker, actuals, kind, fit, n)]
                absent = [claim for claim in wanted if claim not in seen]
                if absent and len(absent) == len(wanted):
                    yield f"Missing: the whole {fit} {kind} table of {name}."
                elif absent:
                    windows = listed(_label(claim, actuals) for claim in absent)
                    yield f"Missing from the {fit} {kind} table of {name}: {windows}."


def _claims(
    checker: Checker, actuals: KnownActuals, kind: str, fit: Fit, points: int
) -> list[Claim]:
    periods = actuals.component.periods
    if kind in _EXHIBITS[0]:
        windows = testable_windows(periods, points, checker.months / 12) if checker.months else []
        return [
            Claim(kind, fit, periods[first : last + 1], periods[target])
            for first, last, target in windows
        ]
    window = periods[: periods.index(checker.latest(actuals)) + 1][-points:]
    targets: Iterable[int | None] = [None] if kind == records.R2 else window
    return [Claim(kind, fit, window, period) for period in targets] if len(window) == points else []


def _label(claim: Claim, actuals: KnownActuals) -> str:
    window = actuals.calendar.window(claim.periods[0], claim.periods[-1], len(claim.periods))
    is_in_window = claim.period is not None and claim.period in claim.periods
    return f"{actuals.calendar.label(claim.period or 0)} of {window}" if is_in_window else window
