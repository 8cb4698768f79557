"""Whose each file of the zip is, and the check that all of them may be passed on."""

import json
import sys
from collections.abc import Collection, Iterator
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

SITE_PACKAGES = "Lib/site-packages"
NOT_FREE = (f"{SITE_PACKAGES}/xlwings/pro/", f"{SITE_PACKAGES}/xlwings/xlwingslib")
"""xlwings's BSD licence leaves out its pro folder, which is all that uses xlwingslib."""
OUR_OWN = "retro-xl"


class Package(NamedTuple):
    name: str
    files: frozenset[str]
    """Their paths from the folder of python.exe."""
    licences: dict[str, Path]
    """Each text's name, and where it is now."""


def packages_in(python: Path) -> list[Package]:
    return [*_conda_packages(python), *_wheels(python)]


def _conda_packages(python: Path) -> Iterator[Package]:
    """A conda package keeps its licences in micromamba's cache, and installs none."""
    for path in sorted(python.glob("conda-meta/*.json")):
        record = json.loads(path.read_text("utf-8"))
        folder = Path(record["extracted_package_dir"], "info", "licenses")
        texts = {
            text.relative_to(folder).as_posix(): text
            for text in sorted(folder.rglob("*"))
            if text.is_file()
        }
        yield Package(record["name"], frozenset(record["files"]), texts)


def _wheels(python: Path) -> Iterator[Package]:
    for folder in sorted(python.glob(f"{SITE_PACKAGES}/*.dist-info")):
        wheel = metadata.Distribution.at(folder)
        paths = [
            line.rsplit(",", 2)[0].strip('"')
            for line in (wheel.read_text("RECORD") or "").splitlines()
        ]
        # What a wheel puts outside its packages, as xlwings does its DLLs, ends up beside
        # python.exe.
        files = {
            Path(path).name if path.startswith("..") else f"{SITE_PACKAGES}/{path}"
            for path in paths
        }
        yield Package(wheel.name, frozenset(files), _licences_of(wheel, folder))


def _licences_of(wheel: metadata.Distribution, folder: Path) -> dict[str, Path]:
    """The files that its metadata name.

    A wheel whose metadata name none has its licence under a usual name.
    """
    named = wheel.metadata.get_all("License-File") or []
    if not named:
        usual = (
            text
            for text in sorted(folder.rglob("*"))
            if text.name.upper().startswith(("LICEN", "COPYING"))
        )
        return {text.relative_to(folder).as_posix(): text for text in usual if text.is_file()}
    texts = {}
    for name in named:
        # The first place is the standard's. Earlier tools used the others.
        places = folder / "licenses" / name, folder / name, folder / Path(name).name
        text = next((place for place in places if place.is_file()), None)
        if text is None:
            sys.exit(
                f"The zip was not written. {wheel.name} lacks {name}, which its metadata "
                "name as a licence."
            )
        texts[name] = text
    return texts


def check_zip(names: Collection[str], packages: list[Package]) -> None:
    """Stop unless each file of the zip's Python is free, and of a package whose licence is in the
    zip.
    """
    held = {
        name.removeprefix("retro-xl/python/")
        for name in names
        if name.startswith("retro-xl/python/")
    }
    licensed = {name.split("/")[2] for name in names if name.startswith("retro-xl/licences/")} | {
        OUR_OWN
    }
    faults = [f"{file} is not free." for file in sorted(held) if file.startswith(NOT_FREE)]
    faults += [
        f"{each.name} has no licence."
        for each in packages
        if each.files & held and each.name not in licensed
    ]
    faults += [
        f"{file} is of no known package."
        for file in sorted(held.difference(*(p.files for p in packages)))
    ]
    if faults:
        sys.exit("\n".join(["The zip was not written.", *faults[:20]]))
