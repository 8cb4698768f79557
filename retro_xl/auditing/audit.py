"""The audit: finds a file's tables and its actuals, and has each figure checked."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from retro_xl import headings
from retro_xl.analysis.records import R2
from retro_xl.auditing.actuals import Actuals, compare_printed, printed_actuals
from retro_xl.auditing.checking import Checker, Placed
from retro_xl.auditing.findings import Findings
from retro_xl.auditing.further import check_page, further_pages
from retro_xl.auditing.lines import sheet_lines, text_lines
from retro_xl.auditing.missing import missing
from retro_xl.auditing.rows import Shape
from retro_xl.auditing.tables import ACTUAL, Table, find_tables
from retro_xl.errors import Log, RetroError
from retro_xl.reading import own_books
from retro_xl.reading.files import is_workbook, open_workbook, read_bytes
from retro_xl.reading.grid import Book
from retro_xl.reading.load import Source, load_study
from retro_xl.reading.naming import UNNAMED
from retro_xl.reading.text_file import decode
from retro_xl.study import Study
from retro_xl.words import counted


@dataclass
class _Exhibit:
    tables: list[Table] = field(default_factory=list)
    study: Study | None = None
    """What one of retro-xl's own workbooks was built from."""
    has_formulas: bool = False


def audit(path: Path, supplied: Study | None = None) -> Findings:
    findings, data = Findings(), read_bytes(path)
    if is_workbook(data):
        exhibit = _read_workbook(data, path.name, findings)
    else:
        exhibit = _Exhibit(list(find_tables(text_lines(decode(data, path.name), path.name), findings)))
    actuals, results = _actuals(exhibit, supplied, findings)
    only = _only(actuals, {table.component(actuals) for table in results})
    placed = [each for table in results if (each := _placed(table, actuals, only, findings))]
    checker = Checker(placed, findings, exhibit.has_formulas)
    checker.check()
    findings.remarks += missing(checker, actuals.values(), exhibit.study.settings.points if exhibit.study else ())
    return findings


def _read_workbook(data: bytes, file: str, findings: Findings) -> _Exhibit:
    plain, book = open_workbook(data, file), open_workbook(data, file, detail=True)
    exhibit, skipped = _Exhibit(), set()
    own = own_books.recognise(plain, Log(), look_everywhere=False)
    if own and own.kind == headings.EXHIBITS:
        exhibit.has_formulas = own.has_formulas and book.shows_formulas
        exhibit.study, skipped = _own_study(plain, own, findings), {own.grid.sheet}
    further = further_pages(exhibit.study) if exhibit.study else {}
    if own and exhibit.study:
        skipped |= {sheet for _, sheet, component, _ in own.data_sheets if _is_input(component, exhibit.study)}
    for sheet in (name for name in book.sheets if name not in skipped):
        if sheet in further:
            check_page(further[sheet], book.load(sheet), exhibit.has_formulas, findings)
        else:
            exhibit.tables += find_tables(sheet_lines(book.load(sheet)), findings)
    findings.remarks += [f"Missing: the sheet '{sheet}'." for sheet in further if sheet not in book.sheets]
    return exhibit


def _is_input(component: str, study: Study) -> bool:
    """Rather than an Actual table."""
    return study.settings.severity or component == headings.ALL_COMPONENTS


def _own_study(book: Book, own: own_books.OwnBook, findings: Findings) -> Study | None:
    try:
        study = load_study(Source(book))
    except RetroError as error:
        findings.remarks.append(f"It is read as a hand-made workbook, because of this. {error.problems[0]}")
        return None
    if study.checksum() not in own.checksum:
        findings.remarks.append("The actuals have been changed since the workbook was built: its checksum differs.")
    return study


def _actuals(exhibit: _Exhibit, supplied: Study | None, findings: Findings) -> tuple[dict[str, Actuals], list[Table]]:
    """Each component's actuals, and the tables that are not actuals."""
    study, known = supplied or exhibit.study, {}
    excluded = exhibit.study.excluded if exhibit.study else frozenset()
    if study:
        for each in study.components:
            known[each.name] = Actuals(each.in_periods(set(each.periods) - excluded), study.calendar)
    printed: dict[str, list[Table]] = {}
    results = []
    for table in exhibit.tables:
        names = {*known, *printed}
        name = table.component(names) or UNNAMED
        is_bare = not table.kind(names) and table.rows[0].shape is Shape.PERIOD and not table.rows[0].points
        if table.series and (table.kind(names) == ACTUAL or is_bare and name not in names):
            printed.setdefault(name, []).append(table)
        else:
            results.append(table)
    for name, tables in printed.items():
        if supplied and (given := known.get(name) or _only(known, printed)):
            compare_printed(tables, given, findings)
        elif name not in known and (found := printed_actuals(name, tables, findings)):
            known[name] = found
    return {name: each for name, each in known.items() if each.component.periods}, results


def _only(actuals: dict[str, Actuals], names: Collection[str]) -> Actuals | None:
    """One component's actuals serve an exhibit of one component, unless the two have different names."""
    is_unnamed = UNNAMED in actuals or not set(names) - {"", UNNAMED}
    return next(iter(actuals.values())) if len(actuals) == len(names) == 1 and is_unnamed else None


def _placed(table: Table, actuals: dict[str, Actuals], only: Actuals | None, findings: Findings) -> Placed | None:
    name, kind, fit = table.component(actuals), table.kind(actuals), table.fit(actuals)
    own = actuals.get(name) or only
    if not table.series:
        why = "it has no headings"
    elif kind in ("", ACTUAL):
        why = "its title does not say what it holds"
    elif not fit and kind != R2:
        why = "its title does not say whether the fit is linear or exponential"
    elif own is None:
        why = f"there are no actuals for {name or 'it'}. Supply them with --actuals"
    else:
        return Placed(table, kind, fit, own)
    findings.unread(table.where, f"This table of {counted(len(table.rows), 'row')} is not checked: {why}.")
    return None
