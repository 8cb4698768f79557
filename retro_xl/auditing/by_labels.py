"""Checks anybody's exhibit in the bureau's layout: each table is told by its labels, and set beside its actuals."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from retro_xl.analysis.records import R2
from retro_xl.auditing.actuals import KnownActuals, compare_printed, printed_actuals
from retro_xl.auditing.checking import Checker, Placed
from retro_xl.auditing.findings import FROM_ROUNDING, Findings
from retro_xl.auditing.missing import missing
from retro_xl.auditing.rows import Shape
from retro_xl.auditing.tables import ACTUAL, PrintedTable
from retro_xl.errors import Problem
from retro_xl.model.fits import FIT_CHOICES
from retro_xl.model.headings import UNNAMED
from retro_xl.model.study import Study
from retro_xl.words import counted

_FEWEST_ROUNDED = 4


def check_tables(tables: Sequence[PrintedTable], supplied: Study | None, findings: Findings) -> Checker:
    actuals, results = _actuals(tables, supplied, findings)
    only = _only(actuals, {table.component(actuals) for table in results})
    placed = [each for table in results if (each := _placed(table, actuals, only, findings))]
    checker = Checker(placed, findings)
    checker.check()
    findings.remarks += missing(checker, actuals.values())
    return checker


def allow_for_rounded_actuals(findings: Findings) -> None:
    """retro-xl fits the actuals unrounded. Where it prints them rounded, many of a series' figures are a little out."""
    small = Counter((each.key.component, each.series) for each in findings.disagreements if each.note == FROM_ROUNDING)
    rounded = {series for series, count in small.items() if count >= _FEWEST_ROUNDED}
    if rounded:
        count = sum(small[series] for series in rounded)
        findings.remarks.append(
            f"{counted(count, 'figure')} agree only as far as actuals that are rounded for print can show."
        )
        findings.disagreements[:] = [
            each
            for each in findings.disagreements
            if each.note != FROM_ROUNDING or (each.key.component, each.series) not in rounded
        ]


def _actuals(
    tables: Sequence[PrintedTable], supplied: Study | None, findings: Findings
) -> tuple[dict[str, KnownActuals], list[PrintedTable]]:
    """Each component's actuals, and the tables that are not actuals."""
    known = {}
    for view in supplied.by_measure if supplied else ():
        for each in view.components:
            name = view.printed_title_of(each) or UNNAMED
            known[name] = KnownActuals(replace(each, name=name), view.calendar)
    printed: dict[str, list[PrintedTable]] = {}
    results = []
    for table in tables:
        names = {*known, *printed}
        name = table.component(names) or UNNAMED
        is_bare = not table.kind(names) and table.rows[0].shape is Shape.PERIOD and not table.rows[0].points
        if table.series and (table.kind(names) == ACTUAL or is_bare and name not in names):
            printed.setdefault(name, []).append(table)
        else:
            results.append(table)
    for name, own in printed.items():
        if supplied and (given := known.get(name) or _only(known, printed)):
            compare_printed(own, given, findings)
        elif found := printed_actuals(name, own, findings):
            known[name] = found
            if supplied:
                text = f"The actuals supplied have no component '{name}', so its printed ones are used."
                findings.other_actuals.append(Problem(text, own[0].where))
    return {name: each for name, each in known.items() if each.component.periods}, results


def _only(actuals: dict[str, KnownActuals], names: Collection[str]) -> KnownActuals | None:
    """One component's actuals serve an exhibit of one component, unless the two have different names."""
    is_unnamed = UNNAMED in actuals or not set(names) - {"", UNNAMED}
    return next(iter(actuals.values())) if len(actuals) == len(names) == 1 and is_unnamed else None


def _placed(
    table: PrintedTable, actuals: dict[str, KnownActuals], only: KnownActuals | None, findings: Findings
) -> Placed | None:
    name, kind, fit = table.component(actuals), table.kind(actuals), table.fit(actuals)
    own = actuals.get(name) or only
    if not table.series:
        why = "it has no headings"
    elif kind in ("", ACTUAL):
        why = "its title does not say what it holds"
    elif fit is None and kind != R2:
        why = f"its title does not say whether the fit is {FIT_CHOICES}"
    elif own is None:
        why = f"there are no actuals for {name or 'it'}. Supply them with --actuals"
    else:
        return Placed(table, kind, fit, own)
    findings.unread(table.where, f"This table of {counted(len(table.rows), 'row')} is not checked: {why}.")
    return None
