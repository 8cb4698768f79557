"""The Method sheet: what an actuary needs to redo the work, and a later build reads back."""

import re
from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath

from retro_xl.exhibits.indication import add_indication
from retro_xl.exhibits.workings import reading_summary
from retro_xl.exhibits.workings.actuals import ActualPage, add_actual_page
from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.development_page import add_development_page
from retro_xl.exhibits.workings.events_page import add_events_page
from retro_xl.exhibits.workings.exhibit import exhibit_of
from retro_xl.exhibits.workings.input_pages import TablePage, add_table_page
from retro_xl.exhibits.workings.selections_page import add_selections_page
from retro_xl.exhibits.workings.statements import development_of_the_data
from retro_xl.exhibits.workings.valuations_page import add_valuations_page
from retro_xl.spreadsheet.page.page import TEXT, Cell, Page, heading_row
from retro_xl.study import headings, side_tables
from retro_xl.study.component import Component
from retro_xl.study.events import Kind
from retro_xl.study.setting_steps import STEP_OF, STEPS
from retro_xl.study.settings import SETTINGS, Settings
from retro_xl.study.steps import OF_THE_INDICATION, OF_THE_PAGES
from retro_xl.study.study import Study
from retro_xl.version import BUILT_BY

_WINDOW = (
    "A run of the periods present, as many as the points. "
    "Each is fitted at its true time, in years since the first period, "
    "as the column Years Since shows on screen."
)
_OF_THE_BACK_TEST = {
    "Trended": (
        "The fit's value at the horizon past its window's last period. "
        "Every window is tested whose target has an actual."
    ),
    "Difference, residual": "Actual less trended, and actual less fitted.",
}
_FORMULAS = {
    "R squared": (
        "Of the windows that end in the latest period. The exponential fit's is on the logarithms."
    ),
    "Rounding": (
        "Figures are rounded for display only. "
        "ROUND in a formula is at least eight places below the last printed digit, "
        "and keeps that digit from changing with floating-point noise."
    ),
    "n/a": (
        "A figure that needs a blank, an exponential figure that needs zero or less, "
        "and the R squared of a constant. No fit is made on fewer points instead."
    ),
}
_NOTHING = {"None": ""}
_WITH_FACTORS = {"factors", "indication"}
_WITH_A_TEST = {"retro", "score", "evidence", "review", "charts"}
_NO_EXHIBIT: set[str] = set()
_EXHIBITS_OF_SETTING = {
    "horizon": _WITH_A_TEST,
    "as_known": _WITH_A_TEST,
    "projection": {"review", "charts"},
    "averaged": {"review", "charts"},
    **dict.fromkeys(STEPS[OF_THE_INDICATION], {"indication"}),
    "experience": _WITH_FACTORS,
    "review_rank": _NO_EXHIBIT,
    "bureau": _NO_EXHIBIT,
    "subtitle": _NO_EXHIBIT,
    **dict.fromkeys(STEPS[OF_THE_PAGES], _NO_EXHIBIT),
}
"""These settings are in force only with one of these exhibits.

Titles and looks speak for themselves.
"""


def add_method_page(context: FilingContext, as_values: bool) -> Page:
    """Add the Method sheet. Call this after making the exhibits, since it lists their warnings."""
    study = context.study
    page = context.new_page(headings.METHOD_SHEET, [headings.METHOD_TITLE], labels=0)
    page.widths = [24, 50, 38]
    page.is_sealed = True
    about = {
        "Name": study.source,
        headings.CHECKSUM_LABEL: f"SHA-256 {study.checksum()}",
        headings.BUILT_BY_LABEL: BUILT_BY,
    }
    _add_section(page, headings.INPUT_SECTION, about)
    data_sheets = list(data_pages(context))
    _add_section(page, headings.FORMULA_SECTION, _formulas(context))
    _add_section(page, headings.EXCLUSION_SECTION, _exclusions(study) or _NOTHING)
    _add_section(page, headings.READING_SECTION, dict(reading_summary.in_brief(study)))

    # The rest is for the actuary, and for a later build to read back.
    page.first_unprinted_row = page.next_row
    in_force, others = _filled_settings(context)
    _add_section(page, headings.WARNING_SECTION, _warnings(context) or _NOTHING)
    _add_section(page, headings.SETTINGS_SECTION, in_force)
    _add_section(page, headings.OTHER_SETTINGS_SECTION, others)
    of_the_workbook = {
        headings.FORMAT_LABEL: f"{headings.EXHIBITS} {headings.FORMAT_VERSION}",
        headings.FIGURES_LABEL: headings.AS_VALUES if as_values else headings.AS_FORMULAS,
    }
    house = context.filing.house
    gap = "yes" if house.gap_between_groups else "no"
    sheets = " / ".join(house.template_sheets)  # No sheet's name has a slash.
    of_the_workbook.update(
        zip(headings.OF_THE_TEMPLATE, (house.window_label, gap, sheets), strict=True)
    )
    _add_section(page, headings.WORKBOOK_SECTION, of_the_workbook)
    _add_section(page, headings.DATA_SECTION, {})
    for data, component, heading in data_sheets:
        page.add(
            Cell(data.sheet, "link", link=data.sheet),
            Cell(component, "text"),
            Cell(heading, "text"),
        )
    return page


def _exclusions(study: Study) -> dict[str, str]:
    exclusions = {}
    for period in sorted(study.excluded):
        exclusions[study.calendar.label(period)] = "In no window, and no target."
    for event in study.events:
        if event.kind is Kind.EXCLUDE:
            whose = " ".join(filter(None, (event.component, event.measure))) or "all the data"
            label = f"{event.dates}, for {whose}"
            exclusions[label] = f"{event.name}: in no window, and no target."
    return exclusions


def _warnings(context: FilingContext) -> dict[str, str]:
    warnings = [*context.study.filed_warnings, *context.log.warnings()]
    return {
        f"Warning {number}": _without_its_sheet(warning)
        for number, warning in enumerate(warnings, 1)
    }


def data_pages(context: FilingContext) -> Iterator[tuple[Page, str, str]]:
    """Each page that holds input, with its component and the measure in its headings.

    Asking for them puts them in the workbook, whichever exhibits it shows, and marks their cells.
    """
    study = context.study
    for given, component in zip(study.given, study.components, strict=True):
        source: TablePage | ActualPage
        if component.derivations:
            source = add_table_page(context, given)
        else:
            source = add_actual_page(context, component)
        yield _with_inputs_marked(source, given), component.name, source.heading
    if study.frequency:
        page = _with_inputs_marked(add_table_page(context, study.frequency), study.frequency)
        yield page, side_tables.FREQUENCY.in_the_list_of_inputs, headings.FREQUENCY
    for view in context.by_measure:
        for component in view.study.components:
            if valuations := add_valuations_page(view, component):
                whose = f"{view.measure.key}: {component.name}"
                yield valuations.page, headings.OF_VALUATIONS, whose
    for table, kind in study.side_table_figures.items():
        page = _with_inputs_marked(add_table_page(context, table), table)
        yield page, side_tables.BY_SHEET[kind].in_the_list_of_inputs, study.whose(table)
    if "indication" in context.settings.exhibits and add_indication(context).pages[0].inputs:
        yield add_indication(context).pages[0], headings.OF_EXPENSES, ""
    if development := add_development_page(context):
        yield development.page, side_tables.DEVELOPMENT.in_the_list_of_inputs, ""
    if events := add_events_page(context):
        yield events.page, side_tables.EVENTS.in_the_list_of_inputs, ""
    if selections := add_selections_page(context):
        yield selections.page, side_tables.SELECTIONS.in_the_list_of_inputs, ""
    for side_table in side_tables.KEPT_AS_TYPED:
        if side_table.key in study.typed_tables:
            yield add_typed_page(context, side_table), side_table.in_the_list_of_inputs, ""


@once
def add_typed_page(context: FilingContext, table: side_tables.SideTable) -> Page:
    """A side table as it was typed, from which it is read back."""
    page = context.new_page(table.sheet, [table.sheet], heading_row(table.headings, ()), labels=0)
    page.widths = [column.width for column in table.usual_columns]
    page.is_sealed = True
    for texts in context.study.typed_tables[table.key]:
        cells = [Cell(texts[column.field] or None, "text") for column in table.usual_columns]
        page.add(*cells)
    page.gap()  # The reading stops here, before any closing lines of the template.
    return page


def _with_inputs_marked(source: TablePage | ActualPage, table: Component) -> Page:
    """The page, with the cells marked that a later build reads back."""
    rows = source.rows.values()
    headings_row = min(rows) - 1
    last_column = len(table.series) + 1
    source.page.inputs = headings_row, 1, max(rows), last_column
    return source.page


def _add_section(page: Page, name: str, rows: Mapping[str, str]) -> None:
    if page.rows:
        page.gap()
    page.group(name)
    for label, text in rows.items():
        page.add(Cell(label, "text"), Cell(text, "text", format=TEXT, span=2))


def _without_its_sheet(warning: str) -> str:
    """The warning without the name of the user's sheet, which a regulator does not need."""
    return re.sub(r", sheet '.*?'(?=[,:] )", "", warning, count=1)


def provisions_in_cells(context: FilingContext) -> dict[str, str]:
    """By key, the text of each setting whose figures a reader may type over."""
    if "indication" not in context.settings.exhibits:
        return {}
    keys = (column.provision.key for column in add_indication(context).calculation.provisions)
    texts = {key: context.settings.text(key) for key in keys}
    return {key: text for key, text in texts.items() if re.search(r"\d", text)}


def _filled_settings(context: FilingContext) -> tuple[dict[str, str], dict[str, str]]:
    """The filled settings by label: those that affect the exhibits built, and the others."""
    settings = context.settings
    texts = {key: settings.text(key) for key in STEP_OF}
    texts |= dict.fromkeys(provisions_in_cells(context), headings.IN_ITS_CELLS)
    texts["template"] = PureWindowsPath(settings.template).name  # A filing holds no path.
    in_force = {}
    others = {}
    for key, text in texts.items():
        if not (text and SETTINGS[key].is_filed):
            continue
        if _is_in_force(settings, key):
            in_force[SETTINGS[key].label] = text
        else:
            others[SETTINGS[key].label] = text
    return in_force, others


def _is_in_force(settings: Settings, key: str) -> bool:
    """True if the setting affects an exhibit that was built."""
    built = set(settings.exhibits)
    if key == "measure" and settings.measures:
        return False
    if key == "averaged" and settings.averaged > 1 and built & _WITH_FACTORS:
        return True
    return bool(built & _EXHIBITS_OF_SETTING.get(key, built))


def _has_terms(context: FilingContext) -> bool:
    return any(
        component.design.terms for view in context.by_measure for component in view.study.components
    )


def _formulas(context: FilingContext) -> dict[str, str]:
    """How each figure is worked out, in words, by its label."""
    formulas = {"Window": _WINDOW}
    for fit in context.settings.fits:
        formulas[fit.title.capitalize()] = fit.method
    built = set(context.settings.exhibits)
    if "fit" in built or built & _WITH_A_TEST:
        formulas |= _OF_THE_BACK_TEST
    formulas |= _FORMULAS
    for view in context.by_measure:
        if view.measure.definition:
            formulas[view.measure.name] = view.measure.definition
    if _has_terms(context):
        formulas["Terms"] = (
            "Least squares on time and the terms together, on the fit's own scale. "
            "A window drops any term that it cannot estimate, "
            "and is n/a unless it has more points than coefficients. "
            "A curve's value in a period has that period's own terms. "
            "A line's annual trend has the seasons averaged and temporary effects off."
        )
    if any(selection.full_credibility for selection in context.study.selections):
        formulas["Credibility"] = (
            "Z is the square root of the claims over the full standard, and at most 1. "
            "The trend is Z × the component's own + (1 - Z) × the complement."
        )
    if development := " ".join(development_of_the_data(context.study)):
        formulas["Development"] = development
    if context.settings.weights:
        formulas["Weights"] = (
            f"Each squared residual is weighted by {context.settings.weights}. "
            "R squared is about the weighted mean."
        )
    if context.settings.as_known:
        formulas["As known"] = (
            "Each window is fitted on the earliest valuation "
            "whose latest period is the window's last, and is set against today's actual. "
            "A window with no such valuation is left out."
        )
    for key in context.settings.exhibits:
        exhibit = exhibit_of(key)
        formulas.update(exhibit.method_notes)
        formulas.update(exhibit.notes_of_the_study(context.study))
    return formulas
