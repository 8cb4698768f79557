"""Outside series, such as wages or the industry's severity, to set beside the study's own."""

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
    """By component, and under no name those that are for all of them.

    ``components`` are all that the data have.

    Those that come from a filing, as ``is_filed`` says, stay with their component even if it is the
    only one.
    """
    log.take_in(data.whole_log())
    known, found = (
        {name.casefold(): name for name in components},
        dict[str, dict[str, TableColumn]](),
    )
    for name in data.figures:
        table, calendar = data.component(name), data.periods[name].calendar
        theirs, ours = calendar.label(inputs.latest), inputs.calendar.label(inputs.latest)
        if calendar.step != inputs.calendar.step or theirs != ours:
            kinds = (
                f"by {calendar.unit}, like {theirs}, and the data by "
                f"{inputs.calendar.unit}, like {ours}"
            )
            log.problem(f"The benchmarks are {kinds}. Make them agree.", data.place(name))
        whose = known.get(name.casefold(), "") if len(known) > 1 or is_filed else ""
        # In a long table, the column that a reader takes for components may hold the benchmarks'
        # own names.
        names_it = len(data.figures) > 1 and name.casefold() not in (
            *known,
            "all",
            BENCHMARKS.casefold(),
        )
        for column in (
            column for column in table.columns if table.with_series([column.name]).filled_periods
        ):
            own_name = (
                (f"{name}, {column.name}" if table.series[1:] else name)
                if names_it
                else column.name
            )
            found.setdefault(whose, {})[own_name] = column
    log.raise_problems()
    return {whose: table_of(whose or BENCHMARKS, columns) for whose, columns in found.items()}


def warn_of_gaps(inputs: Inputs, log: Log) -> None:
    """A benchmark is fitted on the same periods as the measure beside it."""
    for component in inputs.shown:
        periods = component.periods[-inputs.settings.points[-1] :]
        for column in inputs.benchmarks_of(component.name):
            if CountrywideHeading.parse(column.name):
                continue  # Its page says why it has gaps.
            figures = column.by_period()
            if lacking := [period for period in periods if not figures.get(period, 0) > 0]:
                labels = listed(map(inputs.calendar.label, lacking), 6)
                text = f"The benchmark {column.name} has no figure above 0 for {labels}."
                log.warn(
                    f"{text} Its trends that need one are n/a.",
                    inputs.place_in(column),
                    "benchmarks with gaps",
                )
