"""A workbook's parts while they are edited: its links, its names, and writing it out
with a seal.
"""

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
from retro_xl.functions.lambdas import named_lambdas
from retro_xl.spreadsheet.formulas.sheet_formulas import attribute, escaped
from retro_xl.spreadsheet.read.opening import read_bytes
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile, open_zip, relations_part

_CONTENT_TYPES = "[Content_Types].xml"
_LINK = re.compile(r"<(?:\w+:)?externalReference\b([^>]*?)(?:/>|></[^>]*>)")


class Package:
    def __init__(self, file: XlsxFile) -> None:
        self.file = file
        self._changed: dict[str, bytes] = {}
        self._removed: set[str] = set()
        ids = [
            attribute(link, r"\w+:id") or "" for link in _LINK.findall(self.text(file.main_part))
        ]
        self._link_ids = dict(enumerate(ids, 1))
        self.add_in_links = [
            number for number, link_id in self._link_ids.items() if self._is_to_the_add_in(link_id)
        ]
        kept = [number for number in self._link_ids if number not in self.add_in_links]
        self.new_link_numbers = {old: new for new, old in enumerate(kept, 1) if old != new}
        """For the links that move up when the add-in's goes."""

    def text(self, part: str) -> str:
        return self._data(part).decode()

    def set_text(self, part: str, text: str, encoding: str = "utf-8") -> None:
        self._changed[part] = text.encode(encoding)

    def _data(self, part: str) -> bytes:
        return self._changed.get(part) or self.file.archive.read(part)

    def _is_to_the_add_in(self, link_id: str) -> bool:
        part = self.file.related(self.file.main_part)[link_id][1]
        return any(
            ADD_IN_FILE.search(unquote(target)) for _, target in self.file.related(part).values()
        )

    def remove_add_in_links(self) -> None:
        ids, main = [self._link_ids[number] for number in self.add_in_links], self.file.main_part
        if ids:
            xml = _LINK.sub(
                lambda match: "" if attribute(match[1], r"\w+:id") in ids else match[0],
                self.text(main),
            )
            self.set_text(main, re.sub(r"<((?:\w+:)?externalReferences)>\s*</\1>", "", xml))
            self._remove(ids)

    def remove_calculation_order(self) -> None:
        """Excel repairs a file in which it lists a cell that has no formula, and makes it afresh if
        it is absent.
        """
        related = self.file.related(self.file.main_part)
        self._remove(
            [relation_id for relation_id, (kind, _) in related.items() if kind == "calcChain"]
        )

    def _remove(self, ids: Collection[str]) -> None:
        """Take out these parts of the workbook's, with every mention of them."""
        related = self.file.related(self.file.main_part)
        parts = {related[link_id][1] for link_id in ids}
        self._removed |= parts | set(map(relations_part, parts))
        for listing, name, gone in (
            (relations_part(self.file.main_part), "Id", ids),
            (_CONTENT_TYPES, "PartName", {f"/{part}" for part in parts}),
        ):
            xml = self.text(listing)
            for element in re.findall(
                r"<(?:\w+:)?(?:Relationship|Override)\b[^>]*?(?:/>|></[^>]*>)", xml
            ):
                xml = xml.replace(element, "") if attribute(element, name) in gone else xml
            self.set_text(listing, xml)

    def add_lambdas(self) -> None:
        """Any of the same names that the workbook has give way, so that all are of one release."""
        xml = self.text(self.file.main_part)
        [space] = re.findall(r"</((?:\w+:)?)sheets>", xml)
        ours = {named.name for named in named_lambdas()}
        xml = re.sub(
            rf"<{space}definedName\b([^>]*)>[^<]*</{space}definedName>",
            lambda match: "" if (attribute(match[1], "name") or "").upper() in ours else match[0],
            re.sub(rf"<{space}definedNames\s*/>", "", xml),
        )
        if f"</{space}definedNames>" not in xml:
            # The schema fixes their place: after the last of these.
            *_, last = re.finditer(
                rf"</{space}(?:sheets|functionGroups|externalReferences)>|<{space}functionGroups[^>]*/>",
                xml,
            )
            xml = (
                f"{xml[: last.end()]}<{space}definedNames></{space}definedNames>{xml[last.end() :]}"
            )
        names = "".join(
            f'<{space}definedName name="{named.name}" comment="{escape(named.comment)}">'
            f"{escaped(named.stored)}</{space}definedName>"
            for named in named_lambdas()
        )
        self.set_text(
            self.file.main_part,
            xml.replace(f"</{space}definedNames>", f"{names}</{space}definedNames>"),
        )

    def write(self, output: BinaryIO) -> None:
        """The seal is the zip's comment, so that no part of the user's is changed for it."""
        with zipfile.ZipFile(output, "w") as archive:
            for info in self.file.archive.infolist():
                part = info.filename
                if part not in self._removed:
                    archive.writestr(
                        zipfile.ZipInfo(part, info.date_time),
                        self._data(part),
                        zipfile.ZIP_DEFLATED,
                    )
            archive.comment = _seal(archive)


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
    return (
        ""
        if archive.comment == _seal(archive)
        else "retro-xl did not hand over this file, or it has been saved since."
    )
