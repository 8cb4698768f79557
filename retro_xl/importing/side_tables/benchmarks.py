"""Outside series, such as wages or the industry's severity, to compare with the study's own."""

from collections.abc import Collection

from retro_xl.errors import Log
from retro_xl.importing.layouts.input_data import InputData
from retro_xl.study.component import Component, TableColumn, table_of
from retro_xl.study.countrywide import CountrywideHeading
from retro_xl.study.headings import BENCHMARKS
from retro_xl.study.inputs import Inputs
from retro_xl.words import listed


def benchmarks_in(
    data: InputData, inputs: Inputs, components: Collection[str], is_filed: bool, log: Log
) -> dict[str, Component]:
    """The benchmarks by component. Those for all components are under the key "".

    ``components`` are all those in the data. Benchmarks that come from a filing, as ``is_filed``
    says, stay with their component even if it is the only one.
    """
    log.take_in(data.whole_log())
    known = {name.casefold(): name for name in components}
    not_of_a_benchmark = (*known, "all", BENCHMARKS.casefold())
    by_component: dict[str, dict[str, TableColumn]] = {}
    for name in data.figures:
        table = data.component(name)
        _check_periods(data, name, inputs, log)
        whose = known.get(name.casefold(), "") if len(known) > 1 or is_filed else ""
        # In a long table, the column that is taken for components may name the benchmarks.
        names_a_benchmark = len(data.figures) > 1 and name.casefold() not in not_of_a_benchmark
        for column in table.columns:
            if not table.with_series([column.name]).filled_periods:
                continue
            if not names_a_benchmark:
                heading = column.name
            elif len(table.series) > 1:
                heading = f"{name}, {column.name}"
            else:
                heading = name
            by_component.setdefault(whose, {})[heading] = column
    log.raise_problems()
    return {
        whose: table_of(whose or BENCHMARKS, columns) for whose, columns in by_component.items()
    }


def _check_periods(data: InputData, name: str, inputs: Inputs, log: Log) -> None:
    calendar = data.periods[name].calendar
    theirs = calendar.label(inputs.latest)
    ours = inputs.calendar.label(inputs.latest)
    if calendar.step != inputs.calendar.step or theirs != ours:
        text = (
            f"The benchmarks are by {calendar.unit}, like {theirs}, "
            f"and the data by {inputs.calendar.unit}, like {ours}. Make them agree."
        )
        log.problem(text, data.place(name))


def warn_of_gaps(inputs: Inputs, log: Log) -> None:
    """Warn of gaps in a benchmark, which is fitted on the same periods as its measure."""
    for component in inputs.shown:
        periods = component.periods[-inputs.settings.points[-1] :]
        for column in inputs.benchmarks_of(component.name):
            if CountrywideHeading.parse(column.name):
                continue  # Its page says why it has gaps.
            figures = column.by_period()
            lacking = [period for period in periods if not figures.get(period, 0) > 0]
            if lacking:
                labels = listed(map(inputs.calendar.label, lacking), 6)
                text = f"The benchmark {column.name} has no figure above 0 for {labels}."
                log.warn(
                    f"{text} Its trends that need one are n/a.",
                    inputs.place_in(column),
                    "benchmarks with gaps",
                )
