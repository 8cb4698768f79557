"""Checks an exhibit in the bureau's layout.

Each table is recognised by its labels, and checked against its actuals.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

from retro_xl.audit.bureau.actuals import KnownActuals, compare_printed, printed_actuals
from retro_xl.audit.bureau.checking import Checker, Claim, Placed
from retro_xl.audit.bureau.rows import Shape
from retro_xl.audit.bureau.tables import ACTUAL, PrintedTable
from retro_xl.audit.findings import Findings
from retro_xl.errors import Problem
from retro_xl.ratemaking import records
from retro_xl.ratemaking.records import R2
from retro_xl.ratemaking.retrospective import testable_windows
from retro_xl.study.fits import FIT_CHOICES, USUAL_FITS, Fit
from retro_xl.study.study import Study
from retro_xl.words import UNNAMED, counted, listed


def check_tables(
    tables: Sequence[PrintedTable], supplied: Study | None, findings: Findings
) -> Checker:
    actuals, result_tables = _actuals(tables, supplied, findings)
    for table in result_tables:
        if table.kind(actuals) not in ("", R2):
            findings.bureau_rows += sum(bool(row.points) for row in table.rows)
    components = {table.component(actuals) for table in result_tables}
    sole_actuals = _sole_actuals(actuals, components)
    placed_tables = []
    for table in result_tables:
        if placed := _placed(table, actuals, sole_actuals, findings):
            placed_tables.append(placed)
    checker = Checker(placed_tables, findings)
    checker.check()
    kinds = {claim.kind for claims in checker.seen.values() for claim in claims}
    if findings.checked and kinds.isdisjoint((records.TRENDED, records.FITTED)):
        text = "No trended or fitted figure was checked, so it cannot pass."
        findings.not_understood.append(Problem(text, placed_tables[0].table.where))
    findings.remarks += missing(checker, actuals.values())
    return checker


def _actuals(
    tables: Sequence[PrintedTable], supplied: Study | None, findings: Findings
) -> tuple[dict[str, KnownActuals], list[PrintedTable]]:
    """Each component's actuals, and the tables that are not actuals."""
    known = _supplied_actuals(supplied) if supplied else {}
    actual_tables: dict[str, list[PrintedTable]] = {}
    result_tables = []
    for table in tables:
        names = {*known, *actual_tables}
        name = table.component(names) or UNNAMED
        if _holds_actuals(table, name, names):
            actual_tables.setdefault(name, []).append(table)
        else:
            result_tables.append(table)
    for name, parts in actual_tables.items():
        counterpart = known.get(name) or _sole_actuals(known, actual_tables)
        if supplied and counterpart:
            compare_printed(parts, counterpart, findings)
        elif as_printed := printed_actuals(name, parts, findings):
            known[name] = as_printed
            if supplied:
                text = (
                    f"The actuals supplied have no component '{name}', "
                    "so its printed ones are used."
                )
                findings.other_actuals.append(Problem(text, parts[0].where))
    with_periods = {name: actuals for name, actuals in known.items() if actuals.component.periods}
    return with_periods, result_tables


def _supplied_actuals(supplied: Study) -> dict[str, KnownActuals]:
    """The supplied actuals, by the component name that an exhibit would print."""
    actuals = {}
    for view in supplied.by_measure:
        for component in view.components:
            name = view.printed_title_of(component) or UNNAMED
            actuals[name] = KnownActuals(replace(component, name=name), view.calendar)
    return actuals


def _holds_actuals(table: PrintedTable, name: str, known_names: Collection[str]) -> bool:
    """True if its title says so, or if it is a bare table of periods for a new component."""
    if not table.series:
        return False
    if kind := table.kind(known_names):
        return kind == ACTUAL
    first_row = table.rows[0]
    return first_row.shape is Shape.PERIOD and not first_row.points and name not in known_names


def _sole_actuals(actuals: dict[str, KnownActuals], names: Collection[str]) -> KnownActuals | None:
    """One component's actuals serve an exhibit of one component, unless their names differ."""
    if len(actuals) != 1 or len(names) != 1:
        return None
    is_either_unnamed = UNNAMED in actuals or set(names) <= {"", UNNAMED}
    return next(iter(actuals.values())) if is_either_unnamed else None


def _placed(
    table: PrintedTable,
    actuals: dict[str, KnownActuals],
    sole_actuals: KnownActuals | None,
    findings: Findings,
) -> Placed | None:
    """The table with its kind, fit and actuals. If one of them is unknown, that is reported."""
    name = table.component(actuals)
    kind = table.kind(actuals)
    fit = table.fit(actuals)
    component_actuals = actuals.get(name) or sole_actuals
    if not table.series:
        why = "it has no headings, or a column could belong to either of two"
    elif kind in ("", ACTUAL):
        why = "its title does not say what it holds"
    elif fit is None and kind != R2:
        why = f"its title does not say whether the fit is {FIT_CHOICES}"
    elif component_actuals is None:
        why = f"there are no actuals for {name or 'it'}. Supply them with --actuals"
    else:
        return Placed(table, kind, fit, component_actuals)
    findings.unread(
        table.where, f"This table of {counted(len(table.rows), 'row')} is not checked: {why}."
    )
    return None


# The kinds of table in each of the bureau's two exhibits.
_RETROSPECTIVE_TEST = (records.TRENDED, records.DIFFERENCE)
_GOODNESS_OF_FIT = (records.R2, records.FITTED, records.RESIDUAL)


def missing(checker: Checker, all_actuals: Iterable[KnownActuals]) -> Iterator[str]:
    """Remarks on what an exhibit leaves out. The points are those that any of its tables has."""
    claims = [claim for seen in checker.seen.values() for claim in seen]
    for actuals in all_actuals:
        for kinds in (_RETROSPECTIVE_TEST, _GOODNESS_OF_FIT):
            points_used = sorted({len(claim.periods) for claim in claims if claim.kind in kinds})
            for fit, kind in product(USUAL_FITS, kinds):
                if remark := _missing_from_table(checker, actuals, kind, fit, points_used):
                    yield remark


def _missing_from_table(
    checker: Checker, actuals: KnownActuals, kind: str, fit: Fit, points_used: list[int]
) -> str:
    name = actuals.component.name
    seen = checker.seen.get(name, set())
    wanted = []
    for points in points_used:
        wanted += _claims(checker, actuals, kind, fit, points)
    absent = [claim for claim in wanted if claim not in seen]
    if not absent:
        return ""
    if len(absent) == len(wanted):
        return f"Missing: the whole {fit} {kind} table of {name}."
    windows = listed(_label(claim, actuals) for claim in absent)
    return f"Missing from the {fit} {kind} table of {name}: {windows}."


def _claims(
    checker: Checker, actuals: KnownActuals, kind: str, fit: Fit, points: int
) -> list[Claim]:
    """The rows that a complete table has for this number of points."""
    periods = actuals.component.periods
    if kind in _RETROSPECTIVE_TEST:
        if not checker.months:
            return []
        return [
            Claim(kind, fit, periods[first : last + 1], periods[target])
            for first, last, target in testable_windows(periods, points, checker.months / 12)
        ]
    up_to_latest = periods[: periods.index(checker.latest(actuals)) + 1]
    window = up_to_latest[-points:]
    if len(window) != points:
        return []
    if kind == records.R2:
        return [Claim(kind, fit, window, None)]
    return [Claim(kind, fit, window, period) for period in window]


def _label(claim: Claim, actuals: KnownActuals) -> str:
    window = actuals.calendar.window(claim.periods[0], claim.periods[-1], len(claim.periods))
    if claim.period is not None and claim.period in claim.periods:
        return f"{actuals.calendar.label(claim.period)} of {window}"
    return window
