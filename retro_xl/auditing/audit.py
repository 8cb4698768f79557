"""The audit: finds a file's tables and its actuals, and has each figure checked."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

from retro_xl.analysis.records import R2
from retro_xl.auditing.actuals import KnownActuals, compare_printed, printed_actuals
from retro_xl.auditing.checking import Checker, Placed
from retro_xl.auditing.findings import Findings
from retro_xl.auditing.lines import sheet_lines, text_lines
from retro_xl.auditing.missing import missing
from retro_xl.auditing.rebuilt_pages import check_page, rebuilt_pages
from retro_xl.auditing.rows import Shape
from retro_xl.auditing.tables import ACTUAL, PrintedTable, find_tables
from retro_xl.errors import Log, RetroError
from retro_xl.exhibits.context import Audited
from retro_xl.files.grid import Book
from retro_xl.files.opening import is_workbook, open_workbook, read_bytes
from retro_xl.files.text_file import decode
from retro_xl.model import headings
from retro_xl.model.fits import FIT_CHOICES
from retro_xl.model.study import Study
from retro_xl.reading import own_books
from retro_xl.reading.load import load_study
from retro_xl.reading.naming import UNNAMED
from retro_xl.reading.sources import Source
from retro_xl.words import counted


@dataclass
class _Filing:
    """What a file was found to hold."""

    tables: list[PrintedTable] = field(default_factory=list)
    study: Study | None = None
    """What one of retro-xl's own workbooks was built from."""
    has_formulas: bool = False


def audit(path: Path, supplied: Study | None = None) -> Findings:
    findings, data = Findings(), read_bytes(path)
    if is_workbook(data):
        filing = _read_workbook(data, path.name, findings)
    else:
        filing = _Filing(list(find_tables(text_lines(decode(data, path.name), path.name), findings)))
    actuals, results = _actuals(filing, supplied, findings)
    only = _only(actuals, {table.component(actuals) for table in results})
    placed = [each for table in results if (each := _placed(table, actuals, only, findings))]
    checker = Checker(placed, findings, filing.has_formulas)
    checker.check()
    findings.remarks += missing(checker, actuals.values(), filing.study.settings.points if filing.study else ())
    return findings


def _read_workbook(data: bytes, file: str, findings: Findings) -> _Filing:
    plain, book = open_workbook(data, file), open_workbook(data, file, detail=True)
    filing, skipped = _Filing(), set()
    own = own_books.recognise(plain, Log(), look_everywhere=False)
    if own and own.kind == headings.EXHIBITS:
        filing.has_formulas = own.has_formulas and book.shows_formulas
        filing.study, skipped = _own_study(plain, own, findings), {own.grid.sheet}
    pages = rebuilt_pages(filing.study) if filing.study else {}
    rebuilt = {page.sheet: page for page, how in pages.items() if how is Audited.BY_REBUILDING and page.headings}
    skipped |= {page.sheet for page, how in pages.items() if how is Audited.AS_INPUT}
    for sheet in (name for name in book.sheets if name not in skipped):
        if sheet in rebuilt:
            check_page(rebuilt[sheet], book.load(sheet), filing.has_formulas, findings)
        else:
            filing.tables += find_tables(sheet_lines(book.load(sheet)), findings)
    findings.remarks += [f"Missing: the sheet '{sheet}'." for sheet in rebuilt if sheet not in book.sheets]
    return filing


def _own_study(book: Book, own: own_books.OwnBook, findings: Findings) -> Study | None:
    try:
        study = load_study(Source(book))
    except RetroError as error:
        findings.remarks.append(f"It is read as a hand-made workbook, because of this. {error.problems[0]}")
        return None
    if study.checksum() not in own.checksum:
        findings.remarks.append("The actuals have been changed since the workbook was built: its checksum differs.")
    return study


def _actuals(
    filing: _Filing, supplied: Study | None, findings: Findings
) -> tuple[dict[str, KnownActuals], list[PrintedTable]]:
    """Each component's actuals, and the tables that are not actuals."""
    study, known = supplied or filing.study, {}
    excluded = filing.study.excluded if filing.study else frozenset()
    for view in study.by_measure if study else ():
        for each in view.components:
            titled = replace(each.in_periods(set(each.periods) - excluded), name=view.title_of(each))
            known[titled.name] = KnownActuals(titled, view.calendar)
    printed: dict[str, list[PrintedTable]] = {}
    results = []
    for table in filing.tables:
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
