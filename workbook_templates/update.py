"""Writes the words of the covers and the Guide into the shipped templates; makes functions.xlsx.

A cover's words are in its exhibit's module, and the guide's are in guide.toml. A template's own
file holds only its look and its options. Run this from the checkout after changing any words:
python -m workbook_templates.update
"""

import io
import re
import tomllib
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from openpyxl.workbook.defined_name import DefinedName
from openpyxl.workbook.workbook import Workbook
from openpyxl.writer.excel import ExcelWriter

from retro_xl.addin.self_test import trial_pages
from retro_xl.errors import Log
from retro_xl.exhibits.house_styles import HOUSE_STYLES, load_template, template_path
from retro_xl.exhibits.workings.exhibit import exhibit_of
from retro_xl.functions.declaring import ARGUMENT_HELP, DECLARED
from retro_xl.functions.lambdas import PREFIX, named_lambdas
from retro_xl.jobs.workbooks import write_pages
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.spreadsheet.saving import Destination
from retro_xl.spreadsheet.write.covers import add_cover
from retro_xl.spreadsheet.write.package import STYLES_PART, with_fonts_in_order
from retro_xl.spreadsheet.write.template import Template, named_cell
from retro_xl.study import exhibit_list

_METADATA_TYPE = (
    '<Override PartName="/xl/metadata.xml" '
    'ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.sheetMetadata+xml"/>'
)
_METADATA_RELATION = (
    '<Relationship Id="rIdMetadata" Target="metadata.xml" '
    'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/sheetMetadata"/>'
)
_DYNAMIC_ARRAY_METADATA = (
    '<metadata xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" '
    'xmlns:xda="http://schemas.microsoft.com/office/spreadsheetml/2017/dynamicarray">'
    '<metadataTypes count="1"><metadataType name="XLDAPR" minSupportedVersion="120000" '
    'copy="1" pasteAll="1" pasteValues="1" merge="1" splitFirst="1" rowColShift="1" '
    'clearFormats="1" clearComments="1" assign="1" coerce="1" cellMeta="1"/></metadataTypes>'
    '<futureMetadata name="XLDAPR" count="1"><bk><extLst>'
    '<ext uri="{bdbb8cdc-fa1e-496e-a857-3c3f30c029c3}">'
    '<xda:dynamicArrayProperties fDynamic="1" fCollapsed="0"/></ext></extLst></bk></futureMetadata>'
    '<cellMetadata count="1"><bk><rc t="1" v="0"/></bk></cellMetadata></metadata>'
)
"""What a cell's cm="1" points to: the mark of a dynamic array."""


def rewrite(template: Template, covers: Iterable[str]) -> None:
    """Put today's words into the guide, and draw the covers of these exhibits afresh."""
    workbook = template.workbook
    words = _words()
    for name, note in words["options"].items():
        option = named_cell(workbook, name)
        assert option
        option.offset(column=1).value = note
    for address, paragraph in words["paragraphs"].items():
        workbook["Guide"][address] = paragraph
    footer = template.table.oddFooter
    footer.left.text = None
    footer.center.text = words["footer"]
    for sheet in template.covers.values():
        workbook.remove(sheet)
    for key in covers:
        if cover := exhibit_of(key).cover:
            add_cover(template, key, cover)
    workbook.move_sheet(template.table, len(workbook.sheetnames))


def write_functions(path: Path) -> None:
    """The workbook of named LAMBDAs.

    Its formulas have no stored values, so a PASS can come only from the LAMBDAs.
    """
    trial, data = trial_pages("Trial", "The Functions, Against Published Figures", PREFIX)
    trial.note(
        "#NAME? or FAIL throughout means that this Excel has no LAMBDA. "
        "In Protected View, press Enable Editing."
    )
    pages = [_about_page(trial), trial, data]
    destination = Destination.as_it_is(path)
    write_pages("functions", "Functions", pages, destination, prepare=_define_lambdas)
    _store_calls_as_dynamic_arrays(path)


def _about_page(trial: Page) -> Page:
    """Describes each function, with its call from the trial page as an example."""
    words = _words()["functions"]
    about = Page("Functions", ["retro-xl's Functions, with No Add-in"], [], labels=0, widths=[96])
    for paragraph in words["paragraphs"]:
        about.add(Cell(paragraph, "text"))
        about.gap()
    for function, example in zip(DECLARED, trial.rows, strict=False):
        optional = [f"[{name}]" for name in function.optional]
        arguments = ", ".join([*function.required, *optional])
        about.group(f"{PREFIX}{function.name}({arguments})")
        about.add(Cell(function.help, "text"))
        about.add(Cell(f"On the sheet Trial: ={example.cells[1].formula}", "note"))
        about.gap()
    about.group("Arguments")
    argument_help = ARGUMENT_HELP | {"years": words["years"]}
    for name, text in argument_help.items():
        about.add(Cell(f"{name}: {text}", "text"))
    return about


def _define_lambdas(workbook: Workbook) -> None:
    workbook.defined_names.clear()
    for function in named_lambdas():
        defined = DefinedName(function.name, function.comment, attr_text=function.stored)
        workbook.defined_names[function.name] = defined


def _store_calls_as_dynamic_arrays(path: Path) -> None:
    """Store each call of a named LAMBDA as Excel does.

    Stored plainly, one would show an @ and not spill.
    """
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    call = re.compile(rf'<c r="(\w+)"( s="\d+")><f>(?=[^<]*{re.escape(PREFIX)})')
    for name, xml in parts.items():
        parts[name] = call.sub(r'<c r="\1"\2 cm="1"><f t="array" ref="\1">', xml)
    parts["xl/metadata.xml"] = _DYNAMIC_ARRAY_METADATA
    for name, end, element in (
        ("[Content_Types].xml", "</Types>", _METADATA_TYPE),
        ("xl/_rels/workbook.xml.rels", "</Relationships>", _METADATA_RELATION),
    ):
        parts[name] = parts[name].replace(end, element + end)
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(zipfile.ZipInfo(name), xml, zipfile.ZIP_DEFLATED)


def _words() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("guide.toml").read_text("utf-8"))


def _save(workbook: Workbook, path: Path) -> None:
    """With no time of writing in it, so that the same words give the same file."""
    buffer = io.BytesIO()
    ExcelWriter(workbook, zipfile.ZipFile(buffer, "w")).save()
    with zipfile.ZipFile(buffer) as draft, zipfile.ZipFile(path, "w") as archive:
        for part in draft.namelist():
            data = draft.read(part)
            if part == STYLES_PART:
                data = with_fonts_in_order(data)
            archive.writestr(zipfile.ZipInfo(part), data, zipfile.ZIP_DEFLATED)


def main() -> None:
    for style in HOUSE_STYLES:
        path = template_path(style)
        template = load_template(path, Log())
        rewrite(template, exhibit_list.BY_KEY)
        _save(template.workbook, path)
    write_functions(Path(__file__).with_name("functions.xlsx"))


if __name__ == "__main__":
    main()
