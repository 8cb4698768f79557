"""What the evidence is on: the selected measures and series, or all if none is selected."""

from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.ratemaking.selected import series_of
from retro_xl.study.component import Component
from retro_xl.study.study import Study


def series_in_evidence(context: FilingContext, component: Component) -> dict[int, str]:
    """The names of a component's series that the evidence is on, by their positions."""
    every_series = dict(enumerate(component.series))
    if _is_on_everything(context.whole.study):
        return every_series
    selection = context.study.selection_for(component)
    if selection is None:
        return {}
    position = series_of(selection, component)
    return every_series if position is None else {position: every_series[position]}


def has_evidence(context: FilingContext) -> bool:
    return any(series_in_evidence(context, component) for component in context.study.components)


def _is_on_everything(study: Study) -> bool:
    """True if no measure has a selection, and for an earlier release's filing as it was filed."""
    is_any_selected = any(
        view.selection_for(component) for view in study.by_measure for component in view.components
    )
    return study.assumed is not None or not is_any_selected
