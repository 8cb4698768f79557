"""Turns each call in a workbook into its LAMBDA or its value: in cells, names, rules and the
columns of tables.
"""

import html
import re
from collections.abc import Iterable
from itertools import islice, product

from retro_xl.errors import Log, Place, Problem
from retro_xl.functions.calls import CallFinder
from retro_xl.jobs.handing_over.judging import NOT_SHOWN, Judge, Results, are_alike
from retro_xl.jobs.handing_over.package import Package
from retro_xl.spreadsheet.formulas.engine import Result, as_result
from retro_xl.spreadsheet.formulas.links import links_cited, with_links_renumbered
from retro_xl.spreadsheet.formulas.plain_formulas import PlainFormulas, with_spills_as_ranges
from retro_xl.spreadsheet.formulas.sheet_formulas import (
    FormulaCell,
    SheetCell,
    attribute,
    escaped,
    formula_cells,
    with_cells,
)
from retro_xl.spreadsheet.formulas.trust import is_followed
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
_MOST_CELLS_OF_A_RULE = 2_000


class Rewriter:
    def __init__(self, package: Package, as_values: bool) -> None:
        self.package, self.as_values, self.log = package, as_values, Log()
        self.converted, self.frozen = 0, list[Problem]()
        """How many formulas now call LAMBDAs; and each that is frozen, with the reason."""
        file = self.file = package.file
        self._cells = {
            sheet: formula_cells(package.text(part)) for sheet, part in file.sheet_parts.items()
        }
        self._plain = PlainFormulas.of(file, self._cells)
        self._finder = CallFinder(
            package.add_in_links, {name for _, name in self._plain.names}, as_values
        )
        self._judge = Judge(file, self._finder)
        self._frozen_areas: dict[tuple[str, int, int], Area] = {}
        """The cells that each frozen formula filled, by its own cell."""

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

    # Cells

    def _decide(self, sheet: str, cell: FormulaCell) -> None:
        """A cell that has a call, itself or through a name, is converted or frozen; or else it is
        out of date.
        """
        formula, place = (
            self._plain.plain(cell.formula, sheet, *cell[:2]),
            Place(self.file.file, sheet, *cell[:2]),
        )
        if not self._finder.has_calls(formula):
            return
        area, grid = cell.area, self._judge.grids[sheet]
        stored = {grid.get(*inside) for inside in _cells_in(area)}
        if Uncalculated.FORMULA in stored:
            self.log.problem(
                f"This call has no stored value. {_RECALCULATE}",
                place,
                "calls with no stored value",
            )
            return
        if unfinished := next(
            (function for function in _NEVER_CALCULATED if function in stored), None
        ):
            text = (
                f"This call shows {unfinished}, so its stored value is out of date. {_RECALCULATE}"
            )
            self.log.problem(text, place, "calls that were not calculated")
            return
        objection, in_python, is_sure, _ = self._judge.judge(formula, sheet)
        # A call whose arguments are LET's variables can be worked out only with the rest of its
        # formula.
        results = self._judge.results(in_python or self._finder.as_lambdas(formula), sheet)
        if results and self._is_stored(results, sheet, area, cell.is_dynamic):
            objection = objection if in_python else ""
        elif results and in_python and is_sure and is_followed(in_python):
            remedy = f"{_RECALCULATE} If it is right as it is, paste its value over it."
            self.log.problem(
                f"This call's stored value is out of date. {remedy}",
                place,
                "calls that are out of date",
            )
            return
        elif results or not is_sure:
            # The engine may be at fault, so the stored value stands.
            objection = NOT_SHOWN
        if objection or self.as_values:
            self.frozen.append(
                Problem(
                    objection if objection == NOT_SHOWN or not self.as_values else AS_ASKED, place
                )
            )
            self._frozen_areas[sheet, cell.row, cell.column] = area
        else:
            self.converted += 1

    def _is_stored(self, results: Results, sheet: str, area: Area, is_dynamic: bool) -> bool:
        """A formula that does not spill shows only the results that it has cells for."""

        def stored(row: int, column: int) -> Result:
            return as_result(self._judge.grids[sheet].get(row, column))

        top, left, bottom, right = area
        if not is_dynamic:
            results = [row[: right - left + 1] for row in results[: bottom - top + 1]]
            bottom, right = top + len(results) - 1, left + len(results[0]) - 1
        return are_alike(
            results,
            [[stored(r, c) for c in range(left, right + 1)] for r in range(top, bottom + 1)],
        )

    def _rewrite_sheet(self, sheet: str) -> None:
        frozen = {
            inside
            for (on_sheet, *_), area in self._frozen_areas.items()
            if on_sheet == sheet
            for inside in _cells_in(area)
        }
        cells = {cell[:2]: cell for cell in self._cells[sheet]}
        # A shared formula is written in one cell, which may be frozen. So the others each get their
        # own.
        parted = {
            cell.group
            for at, cell in cells.items()
            if at in frozen or "ANCHORARRAY" in cell.formula
        } - {None}

        def change(found: SheetCell) -> str | None:
            cell, element = cells.get(found[:2]), found.formula_element
            if found[:2] in frozen:
                return found.frozen()
            if cell is None or element is None or not (element["text"] or cell.group in parted):
                return None
            formula = self._finished(
                self._finder.as_lambdas(cell.formula), Place(self.file.file, sheet, *cell[:2])
            )
            is_changed = formula != cell.formula or cell.group in parted
            return (
                found.with_formula(formula, is_shared=cell.group not in parted)
                if is_changed
                else None
            )

        part = self.file.sheet_parts[sheet]
        xml = with_cells(self.package.text(part), change)
        end = max(xml.rfind("sheetData"), 0)
        rest = _RULES.sub(lambda rule: self._rewritten_rule(rule[0], sheet), xml[end:])
        self.package.set_text(
            part, xml[:end] + self._with_formulas_finished(rest, Place(self.file.file, sheet))
        )

    # Formulas that have no stored value

    def _rewritten_rule(self, xml: str, sheet: str) -> str:
        """A conditional format or a validation, whose formulas are written for the first of its
        cells.
        """
        [ranges] = re.findall(r'sqref(?:="|>)([^"<]*)', xml)[:1] or ["A1"]
        areas = [Reference("", part).area for part in ranges.split()]
        place = Place(self.file.file, sheet, *areas[0][:2])

        def rewritten(found: re.Match[str]) -> str:
            formula = html.unescape(found["text"])
            if not self._finder.has_calls(formula):
                return found[0]
            cells = islice(
                (inside for area in areas for inside in _cells_in(area)), _MOST_CELLS_OF_A_RULE
            )
            uses = {
                self._plain.plain(
                    shifted(formula, row - place.row, column - place.column), sheet, row, column
                )
                for row, column in cells
            }
            new = self._without_calls(
                formula, uses, sheet, "A conditional format or a validation here", place
            )
            rule = f"The conditional format or validation ={formula}"
            remedy = "Put the call in a cell, and have the rule cite that cell."
            if new is None:
                self.log.problem(
                    f"{rule} has a call that can be neither converted nor frozen. {remedy}", place
                )
            elif _array_constants(new) > _array_constants(formula):
                text = (
                    f"{rule} has a call with several results. "
                    "Frozen, they would make Excel drop the rule."
                )
                self.log.problem(f"{text} {remedy}", place)
            return f"{found['open']}{escaped(new or formula)}</{found['tag']}>"

        return _OTHER_FORMULA.sub(rewritten, xml)

    def _rewrite_names(self) -> None:
        def rewritten(found: re.Match[str]) -> str:
            old, name, scope = (
                html.unescape(found["text"]),
                *(attribute(found["open"], key) for key in ("name", "localSheetId")),
            )
            if (name or "").upper().startswith("RETRO."):
                return found[0]
            scoped_to = self.file.every_sheet[int(scope)] if scope else ""
            sheet, place = (
                scoped_to if scoped_to in self._cells else next(iter(self._cells)),
                Place(self.file.file, scoped_to),
            )
            new: str | None = old
            if self._finder.has_calls(old):
                new = self._without_calls(
                    old, [self._plain.plain(old, sheet, 1, 1)], sheet, f"The name {name}", place
                )
            if new is None:
                # It takes arguments, or cannot be worked out here. Each cell that uses it has been
                # judged with it.
                new = "#N/A" if self.as_values else self._finder.as_lambdas(old)
                self.converted += not self.as_values
                becomes = "is now #N/A" if self.as_values else "now calls LAMBDAs, unchecked"
                self.log.warn(
                    f"The name {name} could not be worked out by itself, and {becomes}.", place
                )
            new = self._finished(new, place)
            return found[0] if new == old else f"{found['open']}{escaped(new)}</{found['tag']}>"

        self.package.set_text(
            self.file.main_part, _NAME.sub(rewritten, self.package.text(self.file.main_part))
        )

    def _without_calls(
        self, formula: str, uses: Iterable[str], sheet: str, what: str, place: Place
    ) -> str | None:
        """The formula with LAMBDAs, or else with Python's answers if all its ``uses`` have the
        same.
        """
        answers: set[tuple[str | None, ...]] = set()
        objections = []
        for use in uses:
            judged = [
                self._judge.judge(use[call.start : call.end], sheet)
                for call in self._finder.calls(use)
            ]
            # No stored value shows here whether the engine read the arguments rightly.
            answers.add(tuple(verdict.in_python if verdict.is_sure else None for verdict in judged))
            objections += [verdict.objection for verdict in judged if verdict.objection]
            objections += [
                NOT_SHOWN for verdict in judged if verdict.has_errors and not verdict.is_sure
            ]
        if not objections and not self.as_values:
            self.converted += 1
            return self._finder.as_lambdas(formula)
        calls, constants = list(self._finder.calls(formula)), answers.pop()
        if answers or None in constants or len(constants) != len(calls):
            return None
        self.frozen.append(
            Problem(f"{what}: {AS_ASKED if self.as_values else objections[0]}", place)
        )
        for call, constant in reversed(list(zip(calls, constants, strict=True))):
            formula = f"{formula[: call.start]}{constant}{formula[call.end :]}"
        return formula

    def _rewrite_other_parts(self) -> None:
        """Tables, charts, shapes and controls."""
        tables = {table.part: table for table in self._plain.tables.values()}
        for part in self.file.archive.namelist():
            if part not in tables and not re.search(
                r"(charts|drawings|ctrlProps)/[^/]*\.(xml|vml)$", part
            ):
                continue
            # VML need not be UTF-8. Latin-1 keeps every byte, and the marks that are sought are
            # ASCII.
            xml = self.file.archive.read(part).decode(
                "latin-1" if part.endswith(".vml") else "utf-8"
            )
            new = self._rewritten_table(xml, *tables[part][1:3]) if part in tables else xml
            new = self._with_formulas_finished(new, Place(self.file.file))
            if new != xml:
                self.package.set_text(part, new, "latin-1" if part.endswith(".vml") else "utf-8")

    def _rewritten_table(self, xml: str, sheet: str, area: Area) -> str:
        """A column's formula is for the rows that are still to be added.

        It goes if the table has frozen cells.
        """
        top, left, bottom, right = area
        is_frozen = any(
            on_sheet == sheet and top <= r <= bottom and left <= c <= right
            for on_sheet, r, c in self._frozen_areas
        )

        def rewritten(found: re.Match[str]) -> str:
            formula = html.unescape(found["text"])
            if not self._finder.has_calls(formula):
                return found[0]
            new = f"{found['open']}{escaped(self._finder.as_lambdas(formula))}</{found['tag']}>"
            return "" if is_frozen or self.as_values else new

        return _OTHER_FORMULA.sub(rewritten, xml)

    # What every formula needs

    def _with_formulas_finished(self, xml: str, place: Place) -> str:
        def finished(found: re.Match[str]) -> str:
            old, close = html.unescape(found["text"]), found[0][found.end("text") - found.start() :]
            if found["tag"].lower().endswith("macro") and links_cited(old) & set(
                self.package.add_in_links
            ):
                self.log.warn(
                    "A button or a shape ran one of the add-in's macros, and now runs none.", place
                )
                return found["open"] + close
            new = self._finished(old, place)
            return (
                found[0]
                if new == old
                else found["open"] + html.escape(new, quote=close == '"') + close
            )

        return _FORMULA_ATTRIBUTE.sub(finished, _OTHER_FORMULA.sub(finished, xml))

    def _finished(self, formula: str, place: Place) -> str:
        """A formula with no calls left: its links are renumbered, and a frozen spill is cited by
        its cells.
        """
        if links_cited(formula) & set(self.package.add_in_links):
            self.log.problem(
                "A formula cites the add-in for something other than a call. Take that out.", place
            )
        formula = with_spills_as_ranges(formula, place.sheet, self._frozen_areas)
        return with_links_renumbered(formula, self.package.new_link_numbers)


def _array_constants(formula: str) -> int:
    return re.sub(TEXT, "", formula).count("{")


def _cells_in(area: Area) -> Iterable[tuple[int, int]]:
    top, left, bottom, right = area
    return product(range(top, bottom + 1), range(left, right + 1))
