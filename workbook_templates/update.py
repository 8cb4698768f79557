"""Writes the words of the covers and of the Guide sheet into the shipped templates.

A cover's words are in its exhibit's module, and the guide's are in guide.toml. A template's own file holds only its
look and its options. Run this from the checkout after changing any words: python -m workbook_templates.update
"""

import io
import tomllib
import zipfile
from collections.abc import Iterable
from pathlib import Path

from openpyxl.writer.excel import ExcelWriter

from retro_xl.errors import Log
from retro_xl.exhibits.exhibit import exhibit_of
from retro_xl.model import exhibit_list
from retro_xl.xlsx.covers import add_cover
from retro_xl.xlsx.package import with_fonts_in_order
from retro_xl.xlsx.template import HOUSE_STYLES, Template, load_template, named_cell, template_path


def rewrite(template: Template, covers: Iterable[str]) -> None:
    """Put today's words into the guide, and draw the covers of these exhibits afresh."""
    workbook = template.workbook
    words = tomllib.loads(Path(__file__).with_name("guide.toml").read_text("utf-8"))
    for name, note in words["options"].items():
        option = named_cell(workbook, name)
        assert option
        option.offset(column=1).value = note
    for address, paragraph in words["paragraphs"].items():
        workbook["Guide"][address] = paragraph
    for sheet in template.covers.values():
        workbook.remove(sheet)
    for key in covers:
        if cover := exhibit_of(key).cover:
            add_cover(template, key, cover)
    workbook.move_sheet(template.table, len(workbook.sheetnames))


def main() -> None:
    for path in map(template_path, HOUSE_STYLES):
        template = load_template(path, Log())
        rewrite(template, exhibit_list.BY_KEY)
        ExcelWriter(template.workbook, zipfile.ZipFile(buffer := io.BytesIO(), "w")).save()
        # With no time of writing in it, the same words give the same file.
        with zipfile.ZipFile(buffer) as made, zipfile.ZipFile(path, "w") as archive:
            for part in made.namelist():
                data = with_fonts_in_order(made.read(part)) if part == "xl/styles.xml" else made.read(part)
                archive.writestr(zipfile.ZipInfo(part), data, zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    main()
