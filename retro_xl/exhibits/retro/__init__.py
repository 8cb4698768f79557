"""The retrospective test: for each component the actuals, then each fit's trended and differences pages."""

from retro_xl.analysis.retrospective import windows_left_out
from retro_xl.exhibits.retro.illustration import choose_illustration, illustration_fields
from retro_xl.exhibits.shared.actuals import add_actual_page
from retro_xl.exhibits.shared.context import FilingContext
from retro_xl.exhibits.shared.exhibit import ABOUT_THE_DATA, Content, Exhibit, points_fields
from retro_xl.exhibits.shared.hindsight import add_hindsight_pages
from retro_xl.exhibits.shared.retro_pages import add_retro_pages, tested_points
from retro_xl.exhibits.shared.valuations_page import add_valuations_page
from retro_xl.pages.fields import Cover, Fields, HeadedLines
from retro_xl.pages.numbering import PageNumbers, Section
from retro_xl.words import counted, listed

_COVER = Cover(
    "Retrospective Test of Trend Projections for {Measures}",
    [
        "This exhibit shows how well each way of trending would have done in the past. We fit {curves} to every run "
        "of {points} {periods}. We carry each fit {horizon} past its last {period}, and "
        "set it against today's estimate for that {period}.",
        "It covers {components}, {periods} {span}. The series tested are {series}. For each component the actuals "
        "come first, then each fit's trended {measures} and their differences. A difference is actual less trended, "
        "so a positive one means that the projection fell short.",
        *ABOUT_THE_DATA,
        "The current review trends {trend_period}.",
        HeadedLines(
            "Illustration: {component}, {series_name}",
            [
                "The {measure} of {period} {target} now stands at {actual} (page {actual_page}).",
                "Fitted to {periods} {first} to {last} and carried to {target}, {curve} gives {trended} "
                "(page {trended_page}).",
                "That projection {direction} the actual by {difference} (page {difference_page}).",
            ],
        ),
        "A boxed figure needs {period} {boxed}. The severity data do not cover that, so the figure has no "
        "counterpart in the test of severity ratios.",
    ],
)


def _add_pages(context: FilingContext) -> Content:
    study, pages = context.study, []
    for component in study.components:
        pages.append(add_actual_page(context, component).page)
        if valuations := add_valuations_page(context, component):
            pages.append(valuations.page)
        for fit in context.settings.fits:
            if tests := add_retro_pages(context, component, fit):
                pages += [tests.trended, tests.differences]
        pages += add_hindsight_pages(context, component)
    illustration = choose_illustration(context)
    boxed = {period for component in study.components for period in study.not_comparable(component)}

    def cover_fields(numbers: PageNumbers) -> Fields:
        return {
            **points_fields(context, tested_points),
            "boxed": listed(map(context.calendar.label, sorted(boxed)), last="or") or None,
            **illustration_fields(context, illustration, numbers),
        }

    return Content(pages, cover_fields, {**_severity_citation(context), **_as_known(context)})


def _as_known(context: FilingContext) -> dict[str, str]:
    """What the cover adds if the windows are fitted as they were known at the time."""
    settings = context.settings
    if not settings.as_known:
        return {}
    counts = [windows_left_out(component, settings.points, settings.horizon) for component in context.study.components]
    left_out, every = map(sum, zip(*counts, strict=True))
    words = "Each run is fitted as it was known at the time: on the earliest valuation that ends with it."
    lacking = f" Of {counted(every, 'run')}, {left_out:,} have no such valuation and are left out." if left_out else ""
    return {"horizon": words + lacking}


def _severity_citation(context: FilingContext) -> dict[str, str]:
    """Where the test of severity ratios is, if this filing has it."""
    severity = next((measured.measure for measured in context.study.measured if measured.measure.dividend), None)
    if severity is None or severity is context.study.measure:
        return {}
    label = Section("", [], context.label_of("retro", severity.key)).label_lines[:1]
    name = label[0] if label else f"the Retrospective Test of {severity.plural}"
    return {"boxed": f"That test is {name}, in this filing."}


EXHIBIT = Exhibit(_add_pages, _COVER)
