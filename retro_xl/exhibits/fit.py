"""The goodness of fit: R², then each component's fitted values, then its residuals."""

from retro_xl.exhibits.workings.actuals import add_actual_page, fitted_points, latest_fits
from retro_xl.exhibits.workings.context import FilingContext, RowMeaning
from retro_xl.exhibits.workings.exhibit import ABOUT_THE_DATA, Content, Exhibit, points_fields
from retro_xl.exhibits.workings.regressions import window_formulas
from retro_xl.ratemaking import records
from retro_xl.spreadsheet.page.fields import Cover, Fields
from retro_xl.spreadsheet.page.numbering import PageNumbers
from retro_xl.spreadsheet.page.page import R2, RESULT_COLUMN, Cell, Figures, Page
from retro_xl.study.component import Component
from retro_xl.study.fits import Fit

_COVER = Cover(
    "Measures of Goodness of Fit in Trend Calculations Using {Measures}",
    [
        "This exhibit shows how closely the latest fits follow the data. "
        "We fit {curves} to the last {points} {periods} of each series, for {components}.",
        *ABOUT_THE_DATA,
        "R² is on {r2_pages}. "
        "That of an exponential fit is measured on the logarithms, "
        "so it is not strictly comparable with that of a line.",
        "Fitted {measures} are on {fitted_pages}: {fit_order}, for each component in turn.",
        "Residuals, which are actual less fitted, are on {residual_pages}, in the same order.",
    ],
)


def _add_pages(context: FilingContext) -> Content:
    components = [
        component for component in context.study.components if fitted_points(context, component)
    ]
    have_the_same_series = len({component.series for component in components}) == 1
    if have_the_same_series:
        r2 = [_add_r2_page(context, components, of=None)]
    else:
        r2 = [_add_r2_page(context, [component], of=component) for component in components]
    fitted = []
    residuals = []
    for component in components:
        for fit in context.settings.fits:
            fitted_page, residuals_page = _add_fitted_pages(context, component, fit)
            fitted.append(fitted_page)
            residuals.append(residuals_page)

    def cover_fields(numbers: PageNumbers) -> Fields:
        return {
            **points_fields(context, fitted_points),
            "r2_pages": numbers.cite(r2),
            "fitted_pages": numbers.cite(fitted),
            "residual_pages": numbers.cite(residuals),
        }

    return Content([*r2, *fitted, *residuals], cover_fields)


def _add_r2_page(context: FilingContext, components: list[Component], of: Component | None) -> Page:
    """The page of one component, or one that they all share."""
    title = f"R Squared of the Fits to {context.measure.plural}"
    row = context.series_headings(components[0], "Points", "Fit")
    page = context.new_page("R Squared", [title], row, of=of)
    for component in components:
        if page.rows:
            page.gap()
        if not of:
            page.group(context.title_of(component))
        for index, fit in enumerate(context.settings.fits):
            if index:
                context.part_groups(page)
            for latest in latest_fits(context, component, fit):
                window = window_formulas(context, component, fit, latest.positions)
                labels = Cell(f"{latest.procedure.points} Point"), Cell(fit.label)
                number = page.add(*labels, Figures(latest.r2, window.r2(), format=R2))
                context.filing.meanings[page, number] = RowMeaning(
                    records.R2, component, fit, latest.positions, None
                )
    return page


def _add_fitted_pages(context: FilingContext, component: Component, fit: Fit) -> tuple[Page, Page]:
    """The page of fitted values, and that of residuals."""
    actual = add_actual_page(context, component)
    rounding = context.rounding
    heading = context.series_headings(component, "Points", context.calendar.heading)

    def new_page(name: str, title: str) -> Page:
        name = f"{fit.in_sheet_name} {name}"
        return context.new_page(name, [fit.title, title], heading, of=component)

    fitted = new_page("Fitted", f"Fitted {context.measure.plural}")
    residuals = new_page("Residuals", "Residuals: (Actual - Fitted)")
    for latest in latest_fits(context, component, fit):
        context.part_groups(fitted, residuals)
        window = window_formulas(context, component, fit, latest.positions)
        fitted_values = latest.fitted
        residual_values = latest.residuals
        for index, position in enumerate(latest.positions):
            group = None if index else f"{latest.procedure.points} Point"
            labels = Cell(group), Cell(context.calendar.cell(component.periods[position]))
            when = actual.when(component, position)
            figures = rounding.on_curve(window, when, fitted_values[index])
            row = fitted.add(*labels, figures, starts_group=not index)
            fitted_cell = fitted.ref(f"{RESULT_COLUMN}{row}")
            figures = rounding.differences(
                actual.value(position), fitted_cell, residual_values[index]
            )
            residuals.add(*labels, figures, starts_group=not index)
            for page, kind in ((fitted, records.FITTED), (residuals, records.RESIDUAL)):
                context.filing.meanings[page, row] = RowMeaning(
                    kind, component, fit, latest.positions, position
                )
    return fitted, residuals


EXHIBIT = Exhibit(_add_pages, _COVER)
