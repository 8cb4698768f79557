"""A study's Settings sheet."""

from collections.abc import Iterable

from retro_xl.spreadsheet.page.page import SHADED, TEXT, Cell, Page, heading_row
from retro_xl.study import headings, steps
from retro_xl.study.setting_steps import STEP_OF, STEPS
from retro_xl.study.settings import SETTINGS, Settings
from retro_xl.study.starters import Starter

_FIRST_NOTES = (
    (
        "Each data sheet is a component, named by its tab: "
        "periods down column A, and a series in each column beside it."
    ),
    (
        "Put your trends on the Selections sheet: "
        "a rate such as 2.5%, a procedure such as 7 exponential, or none."
    ),
    "Then press Build exhibits. The settings below, and the other sheets, may stay as they are.",
)
_ALSO_SET = "Also set in this study"
_THE_REST = "The rest may stay as they are. To open a group, press the + in the margin beside it."


def settings_page(settings: Settings, is_basis_open: bool, starter: Starter | None) -> Page:
    """The settings of the starter's job in view, and the rest folded. With no job, all show.

    The basis (accident, calendar or policy year) stays blank if nobody has given it, so that a
    build asks for it or takes it from a heading.
    """
    row = heading_row(("Setting", "Value", "What it does"), ())
    page = Page(headings.SETTINGS_SHEET, ["Study Settings"], [row], labels=0, widths=[24, 32, 100])

    def add_group(heading: str, keys: Iterable[str], is_folded: bool = False) -> None:
        page.group(heading)
        for key in keys:
            setting = SETTINGS[key]
            text = "" if key == "basis" and is_basis_open else settings.text(key)
            # As text, or Excel would turn the points 4-10 into a date.
            value = Cell(text or None, "text", format=TEXT, choices=setting.choices, trim=(SHADED,))
            cells = Cell(setting.label, "text"), value, Cell(setting.about, "note")
            page.add(*cells, is_folded=is_folded)

    if starter:
        in_view = _groups_in_view(settings, starter)
        for heading, keys in in_view.items():
            add_group(heading, keys)
        page.gap()
        page.note(_THE_REST)
        shown = {key for keys in in_view.values() for key in keys}
        for step, keys in STEPS.items():
            if folded := [key for key in keys if key not in shown]:
                add_group("The filing" if step == steps.FIRST else step, folded, is_folded=True)
    else:
        for step, keys in STEPS.items():
            page.gap()
            add_group(step, keys)
            if step == steps.FIRST:
                page.gap()
                for note in _FIRST_NOTES:
                    page.note(note)
    page.gap()
    version = f"{headings.STUDY} {headings.FORMAT_VERSION}"
    page.add(
        Cell(headings.FORMAT_LABEL, "text"),
        Cell(version, "text"),
        Cell("Leave this row as it is.", "note"),
    )
    return page


def _groups_in_view(settings: Settings, starter: Starter) -> dict[str, tuple[str, ...]]:
    """The job's settings, and then any others that are filled in."""
    groups = dict(starter.steps)
    of_the_job = {key for keys in groups.values() for key in keys}
    blank = Settings()
    filled = tuple(
        key for key in STEP_OF if key not in of_the_job and settings.text(key) != blank.text(key)
    )
    if filled:
        groups[_ALSO_SET] = filled
    return groups
