"""Finds a study's template: one of the house styles that are shipped, or the user's own file."""

from pathlib import Path

from retro_xl.errors import Log, Place, RetroError
from retro_xl.spreadsheet.write.template import Template, read_template
from retro_xl.study import exhibit_list
from retro_xl.words import listed

HOUSE_STYLES = ("pcrb", "dcrb")
FIRST_COVERS = ("retro", "fit", "score", "review")
"""Every template has been handed out with these, so one that is missing was lost.

Any other has a default.
"""


def template_path(name: str, folder: Path | None = None) -> Path:
    """A house style's name, or a file, which is looked for from ``folder``."""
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
    """It is inside an installed package, and beside the package in a checkout."""
    package = Path(__file__).parent.parent
    installed = package / "templates"
    return installed if installed.is_dir() else package.parent / "workbook_templates"


def load_template(path: Path, log: Log) -> Template:
    return read_template(path, exhibit_list.BY_KEY, log)
