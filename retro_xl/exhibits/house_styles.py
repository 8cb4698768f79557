"""Finds a study's template: one of the house styles that are shipped, or the user's own file."""

from pathlib import Path

from retro_xl.errors import Log, Place, RetroError
from retro_xl.spreadsheet.write.own_sheets import counted_pages
from retro_xl.spreadsheet.write.template import Template, read_template
from retro_xl.study import exhibit_list
from retro_xl.words import listed

HOUSE_STYLES = ("pcrb", "dcrb")
FIRST_COVERS = ("retro", "fit", "score", "review")
"""The cover sheets that every template was issued with, so a missing one was lost.

Any other cover sheet has a default.
"""


def template_path(name: str, folder: Path | None = None) -> Path:
    """The path of a template, given a house style's name or a file relative to ``folder``."""
    if name.lower() in HOUSE_STYLES:
        return _house_styles_folder() / f"{name.lower()}.xlsx"
    path = (folder or Path()) / Path(name).expanduser()
    if not path.is_file():
        raise RetroError(
            "There is no such template. "
            f"Give {listed(HOUSE_STYLES, last='or')}, or a template file, "
            "in --template or the Template setting.",
            Place(str(path)),
        )
    return path


def _house_styles_folder() -> Path:
    """The templates' folder: inside an installed package, or beside the package in a checkout."""
    package = Path(__file__).parent.parent
    installed = package / "templates"
    return installed if installed.is_dir() else package.parent / "workbook_templates"


def load_template(path: Path, log: Log) -> Template:
    template = read_template(path, exhibit_list.BY_KEY, log)
    template.house = counted_pages(template)
    return template
