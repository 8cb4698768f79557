"""Alters a workbook's XML as a dishonest or careless filer might, and keeps every stored value."""

import re
import zipfile
from html import escape, unescape

from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from tests.support import office


def part_of(path, sheet):
    with zipfile.ZipFile(path) as archive:
        return XlsxFile(archive, "").sheet_parts[sheet]


def xml_of(path, sheet):
    with zipfile.ZipFile(path) as archive:
        return archive.read(part_of(path, sheet)).decode()


def altered(path, changes, to="altered.xlsx"):
    """Each change is a function of the text of a part, by the part's or its sheet's name."""
    by_part = {
        name if "/" in name else part_of(path, name): change for name, change in changes.items()
    }

    def change(part, data):
        if part not in by_part:
            return data
        text = by_part[part](data.decode())
        assert text != data.decode(), f"{part} is as it was"
        return text.encode()

    return office.rewrite(path, change, to)


def replacing(old, new):
    return lambda xml: xml.replace(old, new, 1)


def in_cell(address, change):
    return lambda xml: re.sub(
        rf'<c r="{address}"[^>]*?(?:/>|>.*?</c>)', lambda cell: change(cell[0]), xml, count=1
    )


def cells_in(xml):
    """The XML of each cell that holds something, by its address."""
    return {
        found[1]: found[0]
        for found in re.finditer(r'<c r="(\w+)"[^>]*?(?<!/)>.*?</c>', xml)
        if re.search("<v>[^<]|<is>", found[0])
    }


def with_value(value):
    return lambda cell: re.sub("<v>[^<]*</v>", f"<v>{value}</v>", cell)


def with_formula(change):
    return lambda cell: re.sub(
        "(?<=<f>)[^<]*", lambda old: escape(change(unescape(old[0])), quote=False), cell
    )


def with_text(text):
    return lambda cell: re.sub(
        r'( t="\w+")?(/>|>.*)', f' t="inlineStr"><is><t>{escape(text)}</t></is></c>', cell, count=1
    )


def restyled(path, sheet, address, number_format="General", font=""):
    """The changes that give one cell a style of its own."""
    with zipfile.ZipFile(path) as archive:
        styles = archive.read("xl/styles.xml").decode()
    count, fonts = (
        styles.split("<cellXfs")[1].split("</cellXfs>")[0].count("<xf "),
        styles.count("<font>"),
    )

    def add_style(xml):
        xml = xml.replace(
            "</numFmts>", f'<numFmt numFmtId="900" formatCode="{escape(number_format)}"/></numFmts>'
        )
        xml = xml.replace("</fonts>", f"<font>{font}</font></fonts>")
        return xml.replace("</cellXfs>", f'<xf numFmtId="900" fontId="{fonts}"/></cellXfs>')

    return {
        "xl/styles.xml": add_style,
        sheet: in_cell(address, lambda cell: re.sub(r' s="\d+"', f' s="{count}"', cell)),
    }
