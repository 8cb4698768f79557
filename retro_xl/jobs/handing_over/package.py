"""A workbook's parts while they are edited: its links, its names, and writing the copy."""

import hashlib
import re
import zipfile
from collections.abc import Collection
from html import escape
from pathlib import Path
from typing import BinaryIO
from urllib.parse import unquote

from retro_xl.errors import RetroError
from retro_xl.functions.calls import ADD_IN_FILE
from retro_xl.functions.lambdas import lambdas_needed, named_lambdas
from retro_xl.spreadsheet.formulas.sheet_formulas import attribute, escaped
from retro_xl.spreadsheet.read.opening import read_bytes
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile, open_zip, relations_part

_CONTENT_TYPES = "[Content_Types].xml"
_LINK = re.compile(r"<(?:\w+:)?externalReference\b([^>]*?)(?:/>|></[^>]*>)")
_EMPTY_LIST_OF_LINKS = re.compile(r"<((?:\w+:)?externalReferences)>\s*</\1>")
_EMPTY_LIST_OF_NAMES = re.compile(r"<((?:\w+:)?definedNames)>\s*</\1>")
_PART_WITH_FORMULAS = re.compile(r"(tables|charts|drawings|ctrlProps)/[^/]*\.(xml|vml)$")
_MENTION_OF_A_PART = re.compile(r"<(?:\w+:)?(?:Relationship|Override)\b[^>]*?(?:/>|></[^>]*>)")
_RELATION_ID = r"\w+:id"


class Package:
    """An .xlsx is a zip of parts. This holds the edits to them until the copy is written."""

    def __init__(self, file: XlsxFile) -> None:
        self.file = file
        self._changed: dict[str, bytes] = {}
        self._removed: set[str] = set()
        self.has_lambdas = False
        self.add_in_links: list[int] = []
        """The number of each link to the add-in, as in [1]!TRENDLINEAR."""
        self._add_in_link_ids: list[str] = []
        other_links = []
        for number, link in enumerate(_LINK.findall(self.text(file.main_part)), 1):
            link_id = attribute(link, _RELATION_ID) or ""
            if self._is_to_the_add_in(link_id):
                self.add_in_links.append(number)
                self._add_in_link_ids.append(link_id)
            else:
                other_links.append(number)
        self.new_link_numbers = {old: new for new, old in enumerate(other_links, 1) if old != new}
        """New numbers, by old, for the links that move up when the add-in's link is removed."""

    def text(self, part: str) -> str:
        return self._data(part).decode()

    def set_text(self, part: str, text: str, encoding: str = "utf-8") -> None:
        self._changed[part] = text.encode(encoding)

    def _data(self, part: str) -> bytes:
        return self._changed.get(part) or self.file.archive.read(part)

    def _is_to_the_add_in(self, link_id: str) -> bool:
        _, link_part = self.file.related(self.file.main_part)[link_id]
        targets = [target for _, target in self.file.related(link_part).values()]
        return any(ADD_IN_FILE.search(unquote(target)) for target in targets)

    def remove_add_in_links(self) -> None:
        if not self._add_in_link_ids:
            return

        def unless_to_the_add_in(link: re.Match[str]) -> str:
            return "" if attribute(link[1], _RELATION_ID) in self._add_in_link_ids else link[0]

        xml = _LINK.sub(unless_to_the_add_in, self.text(self.file.main_part))
        self.set_text(self.file.main_part, _EMPTY_LIST_OF_LINKS.sub("", xml))
        self._remove_parts(self._add_in_link_ids)

    def remove_calculation_order(self) -> None:
        """Remove the calculation chain, which Excel rebuilds if it is absent.

        If it stayed, and listed a cell that has no formula, Excel would repair the file.
        """
        related = self.file.related(self.file.main_part)
        ids = [relation_id for relation_id, (kind, _) in related.items() if kind == "calcChain"]
        self._remove_parts(ids)

    def _remove_parts(self, relation_ids: Collection[str]) -> None:
        """Remove these parts of the workbook, and every mention of them."""
        related = self.file.related(self.file.main_part)
        part_names = []
        for relation_id in relation_ids:
            _, part = related[relation_id]
            self._removed |= {part, relations_part(part)}
            part_names.append(f"/{part}")
        self._remove_mentions(relations_part(self.file.main_part), "Id", relation_ids)
        self._remove_mentions(_CONTENT_TYPES, "PartName", part_names)

    def _remove_mentions(self, listing: str, key: str, values: Collection[str]) -> None:
        """Take out of a listing of parts each entry whose attribute ``key`` is one of these."""
        xml = self.text(listing)
        for mention in _MENTION_OF_A_PART.findall(xml):
            if attribute(mention, key) in values:
                xml = xml.replace(mention, "")
        self.set_text(listing, xml)

    def define_lambdas(self) -> None:
        """Define just those of our LAMBDAs that the formulas need, all from this release."""
        xml = self.text(self.file.main_part)
        # Some programs write every tag with a prefix, such as x:.
        [prefix] = re.findall(r"</((?:\w+:)?)sheets>", xml)
        xml = _with_a_list_of_names(xml, prefix)
        xml = _without_our_lambdas(xml, prefix)
        others = [
            self._data(part).decode("latin-1")
            for part in self.file.archive.namelist()
            if _PART_WITH_FORMULAS.search(part) or part in self.file.sheet_parts.values()
        ]
        needed = lambdas_needed("".join([xml, *others]))
        self.has_lambdas = bool(needed)
        names = "".join(
            f'<{prefix}definedName name="{named.name}" comment="{escape(named.comment)}">'
            f"{escaped(named.stored)}</{prefix}definedName>"
            for named in needed
        )
        end_of_names = f"</{prefix}definedNames>"
        xml = xml.replace(end_of_names, names + end_of_names)
        self.set_text(self.file.main_part, _EMPTY_LIST_OF_NAMES.sub("", xml))

    def write(self, output: BinaryIO) -> None:
        """Write the copy with its seal, a checksum that shows whether it has been changed since.

        The seal is the zip's comment, so that it changes no part of the user's workbook.
        """
        with zipfile.ZipFile(output, "w") as archive:
            for member in self.file.archive.infolist():
                part = member.filename
                if part not in self._removed:
                    entry = zipfile.ZipInfo(part, member.date_time)
                    archive.writestr(entry, self._data(part), zipfile.ZIP_DEFLATED)
            archive.comment = _seal(archive)


def _with_a_list_of_names(xml: str, prefix: str) -> str:
    """The workbook's XML, with an opening and a closing tag for its defined names."""
    xml = re.sub(rf"<{prefix}definedNames\s*/>", "", xml)
    if f"</{prefix}definedNames>" in xml:
        return xml
    # The schema fixes their place: after the last of these.
    earlier_tags = (
        rf"</{prefix}(?:sheets|functionGroups|externalReferences)>"
        rf"|<{prefix}functionGroups[^>]*/>"
    )
    position = max(tag.end() for tag in re.finditer(earlier_tags, xml))
    return f"{xml[:position]}<{prefix}definedNames></{prefix}definedNames>{xml[position:]}"


def _without_our_lambdas(xml: str, prefix: str) -> str:
    our_names = {named.name for named in named_lambdas()}

    def unless_ours(definition: re.Match[str]) -> str:
        name = attribute(definition[1], "name") or ""
        return "" if name.upper() in our_names else definition[0]

    return re.sub(rf"<{prefix}definedName\b([^>]*)>[^<]*</{prefix}definedName>", unless_ours, xml)


def _seal(archive: zipfile.ZipFile) -> bytes:
    parts = "".join(
        f"{member.filename} {member.CRC} {member.file_size}\n" for member in archive.infolist()
    )
    return f"retro-xl handover {hashlib.sha256(parts.encode()).hexdigest()}".encode()


def objection_to_replacing(path: Path) -> str:
    try:
        archive = open_zip(read_bytes(path), path.name)
    except RetroError:
        return "retro-xl did not write this file."
    if archive.comment != _seal(archive):
        return "retro-xl did not hand over this file, or it has been saved since."
    return ""
