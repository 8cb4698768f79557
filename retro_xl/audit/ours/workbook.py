"""Goes through every sheet of a workbook that retro-xl built, whichever release did."""

from collections.abc import Sequence
from dataclasses import replace

from retro_xl.audit.findings import NO_STORED_VALUE, Findings
from retro_xl.audit.ours import causes
from retro_xl.audit.ours.by_figures import ByFigures
from retro_xl.audit.ours.by_pages import ByPages
from retro_xl.audit.ours.changed_inputs import ChangedInputs
from retro_xl.audit.ours.charts import check_charts
from retro_xl.audit.ours.open_filing import OpenFiling
from retro_xl.audit.ours.supplied import other_actuals
from retro_xl.audit.page.recalculation import Recalculation, formulas_on
from retro_xl.audit.page.what_prints import check_not_hidden, check_styles, check_uncovered
from retro_xl.errors import Place
from retro_xl.importing.checks.flaws import short_components
from retro_xl.importing.sources import Source
from retro_xl.importing.upgrade.as_filed import load_as_filed, what_was_assumed
from retro_xl.spreadsheet.formulas.engine import IS_INSTALLED, NOT_INSTALLED
from retro_xl.spreadsheet.read.grid import Uncalculated
from retro_xl.study.study import Study
from retro_xl.words import listed


def audit_filing(filing: OpenFiling, supplied: Study | None, findings: Findings) -> None:
    inputs = ChangedInputs(filing, findings)
    route = ByPages if filing.is_of_this_release else ByFigures
    comparison = route(filing, inputs, findings)
    _check_sheets_show(filing, comparison.tables, findings)
    _check_other_sheets(filing, comparison.tables, findings)
    wrong = comparison.wrong_cells()
    have_actuals_changed = _check_checksum(filing, inputs, findings)

    if _can_work_out(filing, comparison.tables, findings):
        # A rate that a setting gave is read back from the Method sheet, so today's pages still have
        # the old one. What follows a changed input need only give what it shows.
        excused = {cell.place: cell.formula for cell in wrong if inputs.explain(cell)}
        wrong = [cell for cell in wrong if cell.place not in excused]
        if have_actuals_changed:
            causes.name_changed_actuals(filing.grids, wrong, findings)
        else:
            formulas = comparison.formulas_to_work_out() | excused
            reported = {cell.place for cell in wrong}
            # Another release's wrong figure may be its own fault, unless its formula belies it.
            for place in (*inputs.as_built, *(reported if filing.is_of_this_release else ())):
                formulas.pop(place, None)
            must_be_known = excused | formulas_on(filing.grids_of(filing.covers))
            book = Recalculation(filing.grids, formulas)
            causes.report_failures(book, reported, must_be_known, findings)
    causes.report_wrong_cells(wrong, have_actuals_changed, findings)
    comparison.check_words(are_figures_wrong=have_actuals_changed or bool(wrong))

    study = filing.as_built
    findings.remarks += what_was_assumed(study)
    findings.remarks += (text for view in study.by_measure for _, text in short_components(view))
    if supplied:
        findings.other_actuals += other_actuals(study, supplied)


def _check_sheets_show(filing: OpenFiling, tables: Sequence[str], findings: Findings) -> None:
    """Check everything about each sheet except its cells' contents."""
    file = filing.file
    for sheet in (*tables, *filing.covers):
        grid = filing.grids.get(sheet)
        if grid is None:
            page = filing.pages.get(sheet)
            holds = f" It should hold {page.name}." if page else ""
            findings.alteration(Place(file.file, sheet), f"This sheet is missing.{holds}")
            continue
        is_a_table = sheet in tables
        top = filing.house.top if is_a_table else 1
        rows = {row: cells for row, cells in grid.rows.items() if row >= top}
        check_not_hidden(file, grid, rows, findings)
        check_styles(grid, rows, findings)
        if is_a_table or filing.has_shipped_template:
            check_uncovered(file, grid, rows, findings)
        if is_a_table:
            check_charts(filing, grid, findings)


def _check_other_sheets(filing: OpenFiling, tables: Sequence[str], findings: Findings) -> None:
    """Report added sheets. A sheet from the template is the filer's own, and is allowed."""
    file = filing.file
    are_all_known = filing.is_of_this_release or filing.has_shipped_template
    from_template = []
    for sheet in (sheet for sheet in file.every_sheet if sheet not in (*tables, *filing.covers)):
        if are_all_known and sheet not in filing.house.template_sheets:
            text = "This sheet has been added. It is no part of the filing as built."
            findings.alteration(Place(file.file, sheet), text)
        elif sheet in file.hidden:
            findings.alteration(Place(file.file, sheet), "This sheet is hidden. It should show.")
        else:
            from_template.append(sheet)
    if from_template:
        text = f"Not checked, since it is the template's own: {listed(from_template)}."
        findings.remarks.append(text)


def _check_checksum(filing: OpenFiling, inputs: ChangedInputs, findings: Findings) -> bool:
    """Return True, and report it, if the actuals have been changed."""
    have_changed = filing.as_built.checksum() not in filing.saved.checksum
    if have_changed and inputs.as_built:
        # The factors to ultimate are in the checksum, and are inputs too.
        book = filing.file.book()
        undone = Source(replace(book, load=lambda sheet: inputs.undone(book.load(sheet))))
        have_changed = (
            load_as_filed(undone, is_as_built=True).checksum() not in filing.saved.checksum
        )
    if have_changed:
        findings.alteration(
            filing.saved.grid.place(filing.saved.checksum_row, 2),
            "The actuals have been changed since the workbook was built: its checksum differs. "
            "Set them beside the source with --actuals.",
        )
    return have_changed


def _can_work_out(filing: OpenFiling, tables: Sequence[str], findings: Findings) -> bool:
    """False, with the reason reported, if the formulas cannot be set beside their stored values."""
    for grid in filing.grids_of(tables):
        for row, cells in grid.rows.items():
            if Uncalculated.FORMULA in cells.values():
                findings.unread(grid.place(row), NO_STORED_VALUE)
                return False
    if not IS_INSTALLED:
        findings.remarks.append(f"Its formulas were not worked out. {NOT_INSTALLED}")
    return IS_INSTALLED
