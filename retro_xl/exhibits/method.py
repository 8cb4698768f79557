"""The Method sheet: what another actuary needs to redo the work, and what a later build reads back."""

from pathlib import PureWindowsPath

from retro_xl import headings
from retro_xl.exhibits.actuals import actuals, frequencies, undivided
from retro_xl.exhibits.page import TEXT, Cell, Page
from retro_xl.exhibits.workings import Workings
from retro_xl.settings import ABOUT
from retro_xl.version import VERSION

_FORMULAS = {
    "Window": "A run of the periods present, as many as the points. Each is fitted at its true time, in years "
    "since the first period, as the last column of its Actual sheet shows.",
    "Linear fit": "Ordinary least squares of the value on time.",
    "Exponential fit": "Ordinary least squares of the value's natural logarithm on time, turned back by the "
    "exponential function with no bias correction.",
    "Trended": "The fit's value at the horizon past its window's last period. Every window is tested whose target "
    "has an actual.",
    "Difference, residual": "Actual less trended, and actual less fitted.",
    "R squared": "Of the windows that end in the latest period. The exponential fit's is on the logarithms.",
    "Rounding": "Figures are rounded for display only. ROUND in a formula is at least eight places below the last "
    "printed digit, and keeps that digit from changing with floating-point noise.",
    "n/a": "A figure that needs a blank, an exponential figure that needs zero or less, and the R squared of a "
    "constant. No fit is made on fewer points instead.",
}
_SCORES = (
    "Bias is the mean of the differences. Rank is by their mean absolute size, on the target years in which every "
    "procedure that has any test has one. No trend carries the latest actual forward."
)
_REVIEW = (
    "A trend period to a date is the whole months from the latest period's midpoint, over 12. A policy period's "
    "midpoint is six months after its middle. The review's pages say how each fit is projected."
)


def method_page(workings: Workings, warnings: list[str], as_values: bool) -> Page:
    study, settings = workings.study, workings.settings
    page = workings.page(headings.METHOD_SHEET, ["Method and Settings"], labels=0)
    page.widths = [30, 40, 30]

    def section(name: str, rows: dict[str, str]) -> None:
        if page.rows:
            page.gap()
        page.group(name)
        for label, text in rows.items():
            page.add(Cell(label, "text"), Cell(text, "text", format=TEXT, span=2))

    about = {
        "Name": study.source,
        headings.CHECKSUM_LABEL: f"SHA-256 {study.checksum()}",
        "Built by": f"retro-xl {VERSION}",
        headings.FORMAT_LABEL: f"{headings.EXHIBITS} {headings.FORMAT_VERSION}",
        headings.FIGURES_LABEL: headings.AS_VALUES if as_values else headings.AS_FORMULAS,
    }
    section(headings.INPUT_SECTION, about)
    texts = {key: settings.text(key) for key in ABOUT} | {"template": PureWindowsPath(settings.template).name}
    section(headings.SETTINGS_SECTION, {ABOUT[key]["label"]: text for key, text in texts.items() if text})
    section(headings.DATA_SECTION, {})
    for sheet, component, measure in _data_sheets(workings):
        page.add(Cell(sheet, "link", link=sheet), Cell(component, "text"), Cell(measure, "text"))
    formulas = dict(_FORMULAS)
    if settings.severity:
        formulas[study.measure] = f"{settings.measure} divided by claim frequency, in the periods that have one."
    if {"score", "review", "charts"} & set(settings.exhibits):
        formulas |= {"Scorecard": _SCORES, "Current review": _REVIEW}
    section(headings.FORMULA_SECTION, formulas)
    excluded = dict.fromkeys(map(workings.calendar.label, sorted(study.excluded)), "In no window, and no target.")
    section(headings.EXCLUSION_SECTION, excluded or {"None": ""})
    section(headings.WARNING_SECTION, {f"Warning {n}": text for n, text in enumerate(warnings, 1)} or {"None": ""})
    return page


def _data_sheets(workings: Workings) -> list[tuple[str, str, str]]:
    """The sheets that hold the input. Listing them puts them in the workbook, whichever exhibits it shows."""
    study, found = workings.study, []
    for given, component in zip(study.shown, study.components, strict=True):
        actual = actuals(workings, component)
        inputs = undivided(workings, given) if study.settings.severity else actual
        found.append((inputs.page.sheet, component.name, inputs.measure))
    if study.frequency:
        found.append((frequencies(workings).page.sheet, headings.ALL_COMPONENTS, headings.FREQUENCY))
    return found
