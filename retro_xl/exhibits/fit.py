"""The goodness of fit: R², then each component's fitted values, then its residuals."""

from retro_xl.analysis.goodness import LatestFit, goodness_of_fit
from retro_xl.exhibits.actuals import actuals
from retro_xl.exhibits.exhibit import Exhibit, Fields, PageNumbers, left_out
from retro_xl.exhibits.formulas import difference
from retro_xl.exhibits.page import AFTER_TWO, R2, Cell, Figures, Page
from retro_xl.exhibits.workings import FIT_IN_SHEET_NAME, FIT_LABELS, FIT_TITLES, Workings, once
from retro_xl.settings import FITS, LINEAR
from retro_xl.study import Component

R2_SHEET = "R Squared"


@once
def latest_fits(workings: Workings, component: Component, fit: str) -> list[LatestFit]:
    return list(goodness_of_fit(component, fit, workings.settings.points))


def fitted_points(workings: Workings, component: Component) -> set[int]:
    return {each.procedure.points for each in latest_fits(workings, component, LINEAR)}


def fit_exhibit(workings: Workings) -> Exhibit:
    components = [each for each in workings.study.components if fitted_points(workings, each)]
    if len({each.series for each in components}) == 1:
        r2 = [_r2_page(workings, components, None)]
    else:
        r2 = [_r2_page(workings, [each], each) for each in components]
    pairs = [_fitted_pages(workings, component, fit) for component in components for fit in FITS]
    fitted, residuals = ([pair[which] for pair in pairs] for which in (0, 1))

    def cover(numbers: PageNumbers) -> Fields:
        return {
            **left_out(workings, lambda component: fitted_points(workings, component)),
            "r2_pages": numbers.cite(r2),
            "fitted_pages": numbers.cite(fitted),
            "residual_pages": numbers.cite(residuals),
        }

    return Exhibit("Goodness of Fit", [*r2, *fitted, *residuals], "fit", cover)


def _r2_page(workings: Workings, components: list[Component], of: Component | None) -> Page:
    """Components share the page if they share their series."""
    row = workings.headings(components[0], "Points", "Fit")
    page = workings.page(R2_SHEET, [f"R Squared of the Fits to {workings.measures}"], row, of=of)
    for component in components:
        if page.rows:
            page.gap()
        if not of:
            page.group(component.name)
        for fit in FITS:
            if fit != LINEAR and workings.house.gap_between_groups:
                page.gap()
            for each in latest_fits(workings, component, fit):
                formula = actuals(workings, component).fit(each.procedure, each.positions[-1]).r2()
                page.add(
                    Cell(f"{each.procedure.points} Point"), Cell(FIT_LABELS[fit]), Figures(each.r2, formula, format=R2)
                )
    return page


def _fitted_pages(workings: Workings, component: Component, fit: str) -> tuple[Page, Page]:
    actual, row = actuals(workings, component), workings.headings(component, "Points", workings.calendar.heading)
    fitted, residuals = (
        workings.page(f"{FIT_IN_SHEET_NAME[fit]} {name}", [FIT_TITLES[fit], title], row, of=component)
        for name, title in (("Fitted", f"Fitted {workings.measures}"), ("Residuals", "Residuals: (Actual - Fitted)"))
    )
    for each in latest_fits(workings, component, fit):
        if fitted.rows and workings.house.gap_between_groups:
            fitted.gap()
            residuals.gap()
        window = actual.fit(each.procedure, each.positions[-1])
        values = workings.rounded(each.fitted) if fit == LINEAR else each.fitted
        shortfalls = workings.rounded(each.residuals)
        for index, position in enumerate(each.positions):
            group = None if index else f"{each.procedure.points} Point"
            labels = Cell(group), Cell(workings.calendar.cell(component.periods[position]))
            formula = window.value(actual.time(position), workings.places)
            number = fitted.add(*labels, Figures(values[index], formula), starts_group=not index)
            formula = difference(actual.value(position), fitted.ref(f"{AFTER_TWO}{number}"), workings.places)
            residuals.add(*labels, Figures(shortfalls[index], formula), starts_group=not index)
    return fitted, residuals
