"""Turns each call into Excel's own functions, its LAMBDA or its value, wherever it stands."""

import html
import re
from collections.abc import Iterable
from itertools import chain, islice, product

from retro_xl.errors import Log, Place, Problem
from retro_xl.functions.calls import CallFinder
from retro_xl.functions.lambdas import PREFIX
from retro_xl.jobs.handing_over.judging import NOT_SHOWN, Judge, Results, are_alike
from retro_xl.jobs.handing_over.native_calls import NativeCalls
from retro_xl.jobs.handing_over.package import Package
from retro_xl.spreadsheet.formulas.engine import as_result
from retro_xl.spreadsheet.formulas.links import links_cited, with_links_renumbered
from retro_xl.spreadsheet.formulas.plain_formulas import PlainFormulas, Table, with_spills_as_ranges
from retro_xl.spreadsheet.formulas.sheet_formulas import (
    FormulaCell,
    SheetCell,
    attribute,
    escaped,
    formula_cells,
    with_cells,
)
from retro_xl.spreadsheet.formulas.trust import engine_matches_excel
from retro_xl.spreadsheet.read.grid import Area, Uncalculated
from retro_xl.spreadsheet.read.references import TEXT, Reference, shifted

AS_ASKED = "as asked"
_RECALCULATE = "Open the workbook with the add-in, press Ctrl+Alt+F9, and save it."
_NEVER_CALCULATED = ("#NAME?", "#GETTING_DATA", "#BUSY!", "#BLOCKED!", "#CONNECT!")
_NAME = re.compile(r"(?P<open><(?P<tag>(?:\w+:)?definedName)\b[^>]*>)(?P<text>[^<]+)</(?P=tag)>")
_RULES = re.compile(
    r"<(?P<tag>(?:\w+:)?(?:conditionalFormatting|dataValidation))\b[^>]*(?<!/)>.*?</(?P=tag)>", re.S
)
_OTHER_FORMULA = re.compile(
    r"(?P<open><(?P<tag>(?:\w+:)?(?:f"
    r"|formula[12]?|calculatedColumnFormula|totalsRowFormula|Fmla\w+))"
    r"(?: [^>]*)?(?<!/)>)(?P<text>[^<]+)</(?P=tag)>"
)
_FORMULA_ATTRIBUTE = re.compile(
    r'(?P<open> (?P<tag>macro|textlink|fmla\w+|linkedCell|listFillRange|link)=")(?P<text>[^"]+)"'
)
_MAY_NEED_AN_ARRAY = re.compile(r"[:{]|\b(?!(?:IF|IFERROR|IFNA|ROUND|MAX|MIN|ABS)\()\w+\(")
_CELLS_OF_A_RULE = re.compile(r'sqref(?:="|>)([^"<]*)')
_CHART_OR_SHAPE_PART = re.compile(r"(charts|drawings|ctrlProps)/[^/]*\.(xml|vml)$")
_MOST_CELLS_OF_A_RULE = 2_000
_LONGEST_VALIDATION = 255


class Rewriter:
    """Rewrites the formulas of a package, and counts what became of those with calls."""

    def __init__(self, package: Package, as_values: bool, freezes_lambdas: bool) -> None:
        self.package = package
        self.file = package.file
        self.as_values = as_values
        self.allows_lambdas = not (as_values or freezes_lambdas)
        self.log = Log()
        self.native = 0
        """How many formulas now use only Excel's own functions."""
        self.converted = 0
        """How many formulas now call LAMBDAs."""
        self.frozen: list[Problem] = []
        """Each formula that is frozen, with the reason."""
        self._cells = {
            sheet: formula_cells(package.text(part))
            for sheet, part in self.file.sheet_parts.items()
        }
        self._plain = PlainFormulas.of(self.file, self._cells)
        workbook_names = {name for _, name in self._plain.names}
        self._finder = CallFinder(
            package.add_in_links, workbook_names, includes_lambdas=not self.allows_lambdas
        )
        self._judge = Judge(self.file, self._finder)
        self._frozen_areas: dict[tuple[str, int, int], Area] = {}
        """The cells that each frozen formula filled, by the formula's sheet, row and column."""
        self._native_calls = NativeCalls(self._finder, self._plain, self._judge)
        self._native_formulas: dict[tuple[str, int, int], str] = {}
        """The new formula of each cell in which a call became Excel's own functions."""
        self._former_arrays: dict[tuple[str, int, int], Area] = {}
        """Those of them that were array formulas only for the sake of the call."""

    def rewrite(self) -> None:
        names_have_calls = any(map(self._finder.has_calls, self._plain.names.values()))
        for sheet, cells in self._cells.items():
            for cell in cells:
                if names_have_calls or self._finder.has_calls(cell.formula):
                    self._decide(sheet, cell)
        for sheet in self._cells:
            self._rewrite_sheet(sheet)
        self._rewrite_names()
        self._rewrite_other_parts()
        self.log.raise_problems()

    def _may_stay_live(self, native: str) -> bool:
        """True unless it was asked to freeze such a formula. Its calls would be LAMBDAs."""
        return self.allows_lambdas or not (self.as_values or self._finder.has_calls(native))

    # Cells

    def _decide(self, sheet: str, cell: FormulaCell) -> None:
        """Convert or freeze a cell that has a call, itself or through a name.

        If its stored value is missing or out of date, that is logged as a problem instead.
        """
        formula = self._plain.plain(cell.formula, sheet, cell.row, cell.column)
        if not self._finder.has_calls(formula):
            return
        place = Place(self.file.file, sheet, cell.row, cell.column)
        if not self._check_calculated(cell, place):
            return
        objection = self._objection_to_converting(formula, cell, place)
        if objection is None:
            return
        if self.as_values and objection != NOT_SHOWN:
            objection = AS_ASKED
        if not objection and not self.allows_lambdas:
            native = self._native_calls.in_cell(cell.formula, place)
            if not self._may_stay_live(self._plain.plain(native, sheet, cell.row, cell.column)):
                objection = AS_ASKED
        if objection:
            self.frozen.append(Problem(objection, place))
            self._frozen_areas[sheet, cell.row, cell.column] = cell.area
        elif self._finder.has_calls(cell.formula):
            self._convert(formula, cell, place)

    def _convert(self, plain_formula: str, cell: FormulaCell, place: Place) -> None:
        native = self._native_calls.in_cell(cell.formula, place)
        self._count(native)
        if native == cell.formula:
            return
        position = (place.sheet, cell.row, cell.column)
        self._native_formulas[position] = native
        is_one_cell_array = cell.fills == (cell.row, cell.column, cell.row, cell.column)
        if is_one_cell_array and not self._finder.has_calls(native):
            around_the_calls = self._finder.replaced(plain_formula, lambda function, given: "1")
            if not _MAY_NEED_AN_ARRAY.search(re.sub(TEXT, "", around_the_calls)):
                self._former_arrays[position] = cell.area

    def _count(self, native: str) -> None:
        """Count a live formula, in which the calls that remain are to be LAMBDAs."""
        if self._finder.has_calls(native):
            self.converted += 1
        else:
            self.native += 1

    def _check_calculated(self, cell: FormulaCell, place: Place) -> bool:
        """False, with a problem logged, if Excel never worked out the cell."""
        grid = self._judge.grids[place.sheet]
        stored = {grid.get(row, column) for row, column in _cells_in(cell.area)}
        if Uncalculated.FORMULA in stored:
            text = f"This call has no stored value. {_RECALCULATE}"
            self.log.problem(text, place, "calls with no stored value")
            return False
        for error in _NEVER_CALCULATED:
            if error in stored:
                text = f"This call shows {error}, so its stored value is out of date."
                self.log.problem(f"{text} {_RECALCULATE}", place, "calls that were not calculated")
                return False
        return True

    def _objection_to_converting(self, formula: str, cell: FormulaCell, place: Place) -> str | None:
        """Why the cell must be frozen, or "" if it need not be.

        None, with a problem logged, if its stored value is out of date.
        """
        sheet = place.sheet
        judgement = self._judge.judge(formula, sheet)
        in_python = judgement.in_python
        # A call whose arguments are LET's variables can be worked out only with the rest of its
        # formula.
        results = self._judge.results(in_python or self._finder.as_lambdas(formula), sheet)
        if not results:
            return judgement.objection if judgement.is_sure else NOT_SHOWN
        if self._is_stored(results, sheet, cell):
            return judgement.objection if in_python else ""
        if in_python and judgement.is_sure and engine_matches_excel(in_python):
            remedy = f"{_RECALCULATE} If it is right as it is, paste its value over it."
            text = f"This call's stored value is out of date. {remedy}"
            self.log.problem(text, place, "calls that are out of date")
            return None
        # The engine may be at fault, so the stored value is kept.
        return NOT_SHOWN

    def _is_stored(self, results: Results, sheet: str, cell: FormulaCell) -> bool:
        """True if these are the values that the workbook stores for the formula."""
        top, left, bottom, right = cell.area
        if not cell.is_dynamic:
            # A formula that does not spill shows only the results that it has cells for.
            height = bottom - top + 1
            width = right - left + 1
            results = [row[:width] for row in results[:height]]
            bottom = top + len(results) - 1
            right = left + len(results[0]) - 1
        grid = self._judge.grids[sheet]
        stored = [
            [as_result(grid.get(row, column)) for column in range(left, right + 1)]
            for row in range(top, bottom + 1)
        ]
        return are_alike(results, stored)

    def _rewrite_sheet(self, sheet: str) -> None:
        part = self.file.sheet_parts[sheet]
        xml = self._with_cells_rewritten(self.package.text(part), sheet)
        # The rules, controls and the like come after the cells.
        end_of_cells = max(xml.rfind("sheetData"), 0)
        rest = _RULES.sub(lambda rule: self._rewritten_rule(rule[0], sheet), xml[end_of_cells:])
        rest = self._with_formulas_finished(rest, Place(self.file.file, sheet))
        self.package.set_text(part, xml[:end_of_cells] + rest)

    def _with_cells_rewritten(self, xml: str, sheet: str) -> str:
        frozen: set[tuple[int, int]] = set()
        for (frozen_sheet, _, _), area in self._frozen_areas.items():
            if frozen_sheet == sheet:
                frozen.update(_cells_in(area))
        cells = {(cell.row, cell.column): cell for cell in self._cells[sheet]}
        # A shared formula is written in one cell, which may be frozen, or have a window that the
        # others do not. So they each get their own.
        unshared_groups = {
            cell.group
            for position, cell in cells.items()
            if position in frozen
            or (sheet, *position) in self._native_formulas
            or "ANCHORARRAY" in cell.formula
        }
        unshared_groups.discard(None)

        def rewritten(written: SheetCell) -> str | None:
            """The cell's new XML, or None to leave it as it is."""
            position = (written.row, written.column)
            if position in frozen:
                return written.frozen()
            cell = cells.get(position)
            element = written.formula_element
            if cell is None or element is None:
                return None
            is_unshared = cell.group in unshared_groups
            if not element["text"] and not is_unshared:
                return None
            place = Place(self.file.file, sheet, cell.row, cell.column)
            native = self._native_formulas.get((sheet, *position), cell.formula)
            formula = self._finished(self._finder.as_lambdas(native), place)
            if (sheet, *position) in self._former_arrays:
                return written.with_ordinary_formula(formula)
            if formula == cell.formula and not is_unshared:
                return None
            return written.with_formula(formula, is_shared=not is_unshared)

        return with_cells(xml, rewritten)

    # Formulas that have no stored value

    def _rewritten_rule(self, xml: str, sheet: str) -> str:
        """Rewrite a conditional format or validation, whose formulas are for its first cell."""
        applies_to = _CELLS_OF_A_RULE.search(xml)
        addresses = applies_to[1].split() if applies_to else ["A1"]
        areas = [Reference("", address).area for address in addresses]
        top, left, _, _ = areas[0]
        place = Place(self.file.file, sheet, top, left)

        def rewritten(element: re.Match[str]) -> str:
            formula = html.unescape(element["text"])
            if not self._finder.has_calls(formula):
                return element[0]
            native = self._native_calls.in_any_cell(formula, place)
            if "dataValidation" in xml and len(native) > _LONGEST_VALIDATION:
                native = formula
            return _with_formula(element, self._rule_without_calls(formula, native, areas, place))

        return _OTHER_FORMULA.sub(rewritten, xml)

    def _rule_without_calls(
        self, formula: str, native: str, areas: list[Area], place: Place
    ) -> str:
        """A rule's formula with its calls converted or frozen.

        ``place`` is the rule's first cell. A problem is logged if the rule cannot be kept.
        """
        cells = chain.from_iterable(_cells_in(area) for area in areas)
        uses = set()
        for row, column in islice(cells, _MOST_CELLS_OF_A_RULE):
            in_this_cell = shifted(formula, row - place.row, column - place.column)
            uses.add(self._plain.plain(in_this_cell, place.sheet, row, column))
        what = "A conditional format or a validation here"
        new = self._without_calls(formula, native, uses, place.sheet, what, place)
        rule = f"The conditional format or validation ={formula}"
        remedy = "Put the call in a cell, and have the rule cite that cell."
        if new is None:
            fault = "has a call that can be neither converted nor frozen."
            self.log.problem(f"{rule} {fault} {remedy}", place)
            return formula
        if _count_array_constants(new) > _count_array_constants(formula):
            fault = "has a call with several results. Frozen, they would make Excel drop the rule."
            self.log.problem(f"{rule} {fault} {remedy}", place)
        return new

    def _rewrite_names(self) -> None:
        part = self.file.main_part
        self.package.set_text(part, _NAME.sub(self._rewritten_name, self.package.text(part)))

    def _rewritten_name(self, element: re.Match[str]) -> str:
        name = attribute(element["open"], "name")
        if (name or "").upper().startswith(PREFIX):
            return element[0]
        sheet_number = attribute(element["open"], "localSheetId")
        scope = self.file.every_sheet[int(sheet_number)] if sheet_number else ""
        sheet = scope if scope in self._cells else next(iter(self._cells))
        place = Place(self.file.file, scope)
        old = html.unescape(element["text"])
        new = old
        if self._finder.has_calls(old):
            new = self._name_without_calls(old, f"The name {name}", sheet, place)
        new = self._finished(new, place)
        return element[0] if new == old else _with_formula(element, new)

    def _name_without_calls(self, formula: str, what: str, sheet: str, place: Place) -> str:
        use = self._plain.plain(formula, sheet, 1, 1)
        native = self._native_calls.in_any_cell(formula, Place(place.file, sheet, 1, 1))
        new = self._without_calls(formula, native, [use], sheet, what, place)
        if new is not None:
            return new
        # The name takes arguments, or cannot be evaluated here. It has already been checked as
        # part of each cell that uses it.
        cause = f"{what} could not be worked out by itself"
        if not self.allows_lambdas:
            self.log.warn(f"{cause}, and is now #N/A.", place)
            return "#N/A"
        self.converted += 1
        self.log.warn(f"{cause}, and now calls LAMBDAs, unchecked.", place)
        return self._finder.as_lambdas(formula)

    def _without_calls(
        self, formula: str, native: str, uses: Iterable[str], sheet: str, what: str, place: Place
    ) -> str | None:
        """The formula kept live, or else with Python's answers, or else None.

        ``native`` is the formula with Excel's own functions wherever they serve.
        Its ``uses`` are how it reads in each cell that it serves. It is frozen only if the answers
        are the same in all of them.
        """
        answers_by_use: set[tuple[str | None, ...]] = set()
        objections = []
        for use in uses:
            judgements = [
                self._judge.judge(use[call.start : call.end], sheet)
                for call in self._finder.calls(use)
            ]
            # There is no stored value here to confirm that the engine read the arguments correctly.
            sure_answers = [judged.in_python if judged.is_sure else None for judged in judgements]
            answers_by_use.add(tuple(sure_answers))
            objections += [judged.objection for judged in judgements if judged.objection]
            if any(judged.has_errors and not judged.is_sure for judged in judgements):
                objections.append(NOT_SHOWN)
        if not objections and self._may_stay_live(native):
            self._count(native)
            return self._finder.as_lambdas(native)
        if len(answers_by_use) > 1:
            return None
        answers = answers_by_use.pop()
        calls = list(self._finder.calls(formula))
        if None in answers or len(answers) != len(calls):
            return None
        reason = AS_ASKED if self.as_values or not objections else objections[0]
        self.frozen.append(Problem(f"{what}: {reason}", place))
        for call, answer in reversed(list(zip(calls, answers, strict=True))):
            formula = f"{formula[: call.start]}{answer}{formula[call.end :]}"
        return formula

    def _rewrite_other_parts(self) -> None:
        """Rewrite the formulas in tables, charts, shapes and controls."""
        tables = {table.part: table for table in self._plain.tables.values()}
        for part in self.file.archive.namelist():
            if part not in tables and not _CHART_OR_SHAPE_PART.search(part):
                continue
            # VML need not be UTF-8. Latin-1 keeps every byte, and the marks that are sought are
            # ASCII.
            encoding = "latin-1" if part.endswith(".vml") else "utf-8"
            old = self.file.archive.read(part).decode(encoding)
            new = self._rewritten_table(old, tables[part]) if part in tables else old
            new = self._with_formulas_finished(new, Place(self.file.file))
            if new != old:
                self.package.set_text(part, new, encoding)

    def _rewritten_table(self, xml: str, table: Table) -> str:
        """A table's XML with its column formulas converted.

        A column's formula is for rows still to be added. It is removed if the table has frozen
        cells.
        """
        top, left, bottom, right = table.area
        has_frozen_cells = any(
            sheet == table.sheet and top <= row <= bottom and left <= column <= right
            for sheet, row, column in self._frozen_areas
        )

        def rewritten(element: re.Match[str]) -> str:
            formula = html.unescape(element["text"])
            if not self._finder.has_calls(formula):
                return element[0]
            if has_frozen_cells or self.as_values:
                return ""
            first_row = Place(self.file.file, table.sheet, top + table.heading_rows, left)
            native = self._native_calls.in_any_cell(formula, first_row)
            if not self._may_stay_live(native):
                return ""
            return _with_formula(element, self._finder.as_lambdas(native))

        return _OTHER_FORMULA.sub(rewritten, xml)

    # What every formula needs

    def _with_formulas_finished(self, xml: str, place: Place) -> str:
        def finished(match: re.Match[str]) -> str:
            """Finish one formula, which is the text of an element or the value of an attribute."""
            old = html.unescape(match["text"])
            opening = match["open"]
            closing = match.string[match.end("text") : match.end()]
            if match["tag"].lower().endswith("macro") and self._cites_the_add_in(old):
                self.log.warn(
                    "A button or a shape ran one of the add-in's macros, and now runs none.", place
                )
                return opening + closing
            new = self._finished(old, place)
            if new == old:
                return match[0]
            is_attribute = closing == '"'
            return opening + html.escape(new, quote=is_attribute) + closing

        xml = _OTHER_FORMULA.sub(finished, xml)
        return _FORMULA_ATTRIBUTE.sub(finished, xml)

    def _finished(self, formula: str, place: Place) -> str:
        """In a formula with no calls left, renumber the links, and cite frozen spills as ranges."""
        if self._cites_the_add_in(formula):
            self.log.problem(
                "A formula cites the add-in for something other than a call. Take that out.", place
            )
        formula = with_spills_as_ranges(formula, place.sheet, self._frozen_areas)
        formula = with_spills_as_ranges(formula, place.sheet, self._former_arrays)
        return with_links_renumbered(formula, self.package.new_link_numbers)

    def _cites_the_add_in(self, formula: str) -> bool:
        return not links_cited(formula).isdisjoint(self.package.add_in_links)


def _with_formula(element: re.Match[str], formula: str) -> str:
    """The element's XML, with this formula for its text."""
    return f"{element['open']}{escaped(formula)}</{element['tag']}>"


def _count_array_constants(formula: str) -> int:
    return re.sub(TEXT, "", formula).count("{")


def _cells_in(area: Area) -> Iterable[tuple[int, int]]:
    top, left, bottom, right = area
    return product(range(top, bottom + 1), range(left, right + 1))
