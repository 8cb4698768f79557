"""Warns of a selected fit whose trend is absurd."""

from retro_xl.analysis.selected import component_trends, is_absurd, rate_of
from retro_xl.errors import Log
from retro_xl.model.study import Study


def report_selections(study: Study, log: Log) -> None:
    for trend in component_trends(study) if study.selections else ():
        for selected in (selected for selected in trend.selected if selected.component):
            assert selected.component
            columns = range(len(selected.component.series)) if selected.series is None else [selected.series]
            for procedure in selected.selection.procedures:
                for rate in filter(is_absurd, (rate_of(procedure, selected.component, series) for series in columns)):
                    text = (
                        f"The selected {procedure} gives {trend.name} a {selected.title.lower()} trend of {rate:,.0%}"
                    )
                    remedy = "Look for a thin or mistyped period, or select another trend."
                    log.warn(f"{text} a year, which is absurd. {remedy}", selected.selection.place, "absurd trends")
