"""The job itself: from a workbook's file to the copy that needs no add-in."""

from pathlib import Path
from typing import NamedTuple

from retro_xl.errors import Place, Problem, RetroError
from retro_xl.jobs.handing_over.package import Package, objection_to_replacing
from retro_xl.jobs.handing_over.rewriting import Rewriter
from retro_xl.spreadsheet.formulas.engine import IS_INSTALLED, NOT_INSTALLED
from retro_xl.spreadsheet.read.damage import damage_reported
from retro_xl.spreadsheet.read.opening import read_bytes, refuse_encrypted
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile, open_zip
from retro_xl.spreadsheet.saving import check_output, replacing
from retro_xl.words import counted

_SUFFIXES = (".xlsx", ".xlsm")
_WRONG_KIND = "Only an .xlsx or .xlsm workbook can be handed over. Save it as one."
_NEEDS_LAMBDA = (
    "The receiver needs Excel 365, Excel 2024 or Excel for the web. "
    "For Excel 2021 and earlier, or LibreOffice, hand it over with --values."
)
_NEEDS_NOTHING = "The copy works in any Excel, Excel 2021 and earlier too."


class HandedOver(NamedTuple):
    native: int
    """How many formulas now use only Excel's own functions."""
    converted: int
    """How many formulas now call LAMBDAs."""
    frozen: list[Problem]
    """Each formula that was frozen to its value, with the reason."""
    warnings: list[str]
    has_lambdas: bool
    """It may be true with none converted, if the workbook called them already."""

    @property
    def summary(self) -> str:
        if not (self.native or self.converted or self.frozen):
            return "It has no call of the add-in's functions."
        live = []
        for count, what in ((self.native, "Excel's own functions"), (self.converted, "LAMBDAs")):
            if count:
                uses = "uses" if count == 1 else "use"
                live.append(f"{counted(count, 'formula')} {uses} {what}")
        converted = ", ".join(live) or "No formula is live"
        are = "is" if len(self.frozen) == 1 else "are"
        frozen = f"{len(self.frozen):,} {are} frozen"
        needs = _NEEDS_LAMBDA if self.has_lambdas else _NEEDS_NOTHING
        return f"{converted}, and {frozen}. {needs}"

    @property
    def frozen_lines(self) -> list[str]:
        return [f"Frozen to its value: {frozen}." for frozen in self.frozen]


def handover_name(name: str) -> str:
    return f"{Path(name).stem}-handover{Path(name).suffix}"


def hand_over(
    source: Path,
    output: Path,
    as_values: bool = False,
    force: bool = False,
    freezes_lambdas: bool = False,
) -> HandedOver:
    """``as_values`` freezes every call, and ``freezes_lambdas`` those that would be LAMBDAs."""
    data = read_bytes(source)
    refuse_encrypted(data, source.name)
    _check_kinds_of_file(source, data, output)
    destination = check_output(output, [source], force, objection_to_replacing)
    file = XlsxFile(open_zip(data, source.name), source.name)
    with damage_reported(source.name):
        package = Package(file)
        rewriter = Rewriter(package, as_values, freezes_lambdas)
        rewriter.rewrite()
        package.remove_add_in_links()
        if rewriter.native or rewriter.converted or rewriter.frozen:
            package.define_lambdas()
        if rewriter.frozen:
            package.remove_calculation_order()
        with replacing(destination) as copy:
            package.write(copy)
    log = rewriter.log
    place = Place(source.name)
    if rewriter.frozen and not IS_INSTALLED:
        log.warn(f"No call could be checked, so all are frozen. {NOT_INSTALLED}", place)
    if any(part.startswith("_xmlsignatures/") for part in file.archive.namelist()):
        log.warn("Its digital signature does not hold for the copy. Sign that afresh.", place)
    return HandedOver(
        rewriter.native, rewriter.converted, rewriter.frozen, log.warnings(), package.has_lambdas
    )


def _check_kinds_of_file(source: Path, data: bytes, output: Path) -> None:
    is_a_zip = data.startswith(b"PK")
    if source.suffix.lower() not in _SUFFIXES or not is_a_zip:
        raise RetroError(_WRONG_KIND, Place(source.name))
    if output.suffix.lower() != source.suffix.lower():
        raise RetroError(
            f"The copy's name must end in {source.suffix}, as the workbook's does.",
            Place(str(output)),
        )
