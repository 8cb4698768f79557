"""The evidence: each latest fit's significance and track record, and the trend's sensitivity."""

from retro_xl.exhibits import score
from retro_xl.exhibits.evidence.future_range import METHOD_NOTE, add_future_range_page
from retro_xl.exhibits.evidence.scope import series_in_evidence
from retro_xl.exhibits.evidence.sensitivity import add_sensitivity_page
from retro_xl.exhibits.evidence.significance import add_significance_page
from retro_xl.exhibits.evidence.track_record import add_track_record_page
from retro_xl.exhibits.workings.actuals import fitted_points
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.exhibit import ABOUT_THE_DATA, Content, Exhibit, points_fields
from retro_xl.exhibits.workings.terms_page import OVERLAP
from retro_xl.spreadsheet.page.fields import Cover, Fields
from retro_xl.spreadsheet.page.numbering import PageNumbers
from retro_xl.study.component import Component
from retro_xl.words import listed

METHOD_NOTES = score.METHOD_NOTES | {
    "Significance": (
        "The slope's standard error is that of ordinary least squares, "
        "on the logarithms for the exponential fit. "
        "The p-value and the interval take Student's t, "
        "with as many degrees of freedom as points less coefficients. "
        "A line's interval is that of its slope, over its latest fitted value."
    ),
    "Future range": METHOD_NOTE,
}
_RANGE = (
    "That interval is about the past. "
    "A range for the future trend, with its record, ends this exhibit."
)
_COVER = Cover(
    "Evidence for the Trend in {Measures}",
    [
        "This exhibit shows how far the fitted trends can be relied on, for {components}.",
        "We give the standard error, p-value and 95% interval of each fit to the last {points} "
        "{periods} on {significance_pages}. "
        "They assume that the residuals are independent, and that the trend has not changed.",
        "{overlap}",
        "We fit the trend again with each {period} left out in turn, "
        "and with the window ending earlier, on {sensitivity_pages}.",
        "We count the years in which each procedure beat no trend in the retrospective test, "
        "and give the errors of the average of the fits, on {record_pages}.",
        *ABOUT_THE_DATA,
    ],
)


def _add_pages(context: FilingContext) -> Content:
    components = [
        component
        for component in context.study.components
        if fitted_points(context, component) and series_in_evidence(context, component)
    ]
    slope_pages = [add_significance_page(context, component) for component in components]
    significance = [slopes.page for slopes in slope_pages]
    ranges = [
        add_future_range_page(context, component, slopes)
        for component, slopes in zip(components, slope_pages, strict=True)
    ]
    sensitivity = [add_sensitivity_page(context, component) for component in components]
    records = []
    for component in components:
        if record := add_track_record_page(context, component):
            records.append(record)

    def cover_fields(numbers: PageNumbers) -> Fields:
        return {
            **points_fields(context, fitted_points),
            **_components_field(context, components),
            "overlap": OVERLAP if context.calendar.is_rolling else None,
            "significance_pages": numbers.cite(significance),
            "sensitivity_pages": numbers.cite(sensitivity),
            "record_pages": numbers.cite(records),
        }

    pages = significance + sensitivity + records + ranges
    return Content(pages, cover_fields, {"significance_pages": _RANGE})


def _components_field(context: FilingContext, components: list[Component]) -> Fields:
    """The cover names only the components that have evidence."""
    if not components or len(components) == len(context.study.components):
        return {}
    return {"components": listed(component.name for component in components)}


EXHIBIT = Exhibit(_add_pages, _COVER, METHOD_NOTES)
