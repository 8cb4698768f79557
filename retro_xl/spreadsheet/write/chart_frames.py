"""Chooses a chart's axes, type and plot area, so that it can be read at its printed size."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from retro_xl.spreadsheet.page.page import Chart
from retro_xl.spreadsheet.write import text_size
from retro_xl.spreadsheet.write.text_size import Face

Area = tuple[float, float, float, float]
"""Left, top, width and height, as shares of the chart's."""

_MOST_X_STEPS = 12
_MOST_Y_STEPS = 5
_DIGITS_TO_AN_X_TICK = 7
_LINES_TO_A_Y_TICK = 1.5
_LINES_OF_A_NAME = 2
_ROOM_FOR_A_FIGURE = 0.15
"""Past the end of a bar, as a share of the axis."""
_LEAST_LIVE_SPAN = 0.08
"""The least that an axis of changes allows for, since a new selection may move the bars far."""
_NEARLY_LEVEL = 0.8
"""Where the shortest bar is this share of the tallest, Excel may start their axis above zero."""

# In points.
_SMALLEST_PRINTED_TYPE = 7.5
_MARGIN = 14  # above the plot and below it, besides the room for words
_LEGEND_KEY = 36  # a line's sample in the legend
_LOWEST_PLOT = 70

# As shares of the chart's width or height.
_TITLE_WIDTH = 0.7
_LEGEND_WIDTH = 0.96
_BARS_WIDTH = 0.85
_WIDEST_NAMES = 0.45
_SMALLEST_PLOT = 0.2
_WIDEST_MARGIN = 0.5


class Axis(NamedTuple):
    step: float
    number_format: str
    least: float | None = None
    most: float | None = None
    """An end that is None is the spreadsheet program's choice, so it follows a changed figure."""


class Frame(NamedTuple):
    """For a chart of lines."""

    plot: Area
    legend: Area | None
    """With None, the spreadsheet program places it."""
    x: Axis
    y: Axis


class BarFrame(NamedTuple):
    """For a chart of bars."""

    y: Axis
    is_sideways: bool
    plot: Area | None = None
    """With None, the spreadsheet program places it."""


class Margins(NamedTuple):
    """The points above and below a plot."""

    top: float
    bottom: float


def smaller(face: Face) -> Face:
    """The type of the axes and the legend, given the title's."""
    return face._replace(size=face.size - 1)


def readable(face: Face, scale: int) -> Face:
    """The type of a chart's title, enlarged where the sheet's scale would leave any too small."""
    least = math.ceil(2 * _SMALLEST_PRINTED_TYPE * 100 / scale) / 2
    return face._replace(size=face.size + max(0.0, least - smaller(face).size))


def row_height(charts: Sequence[Chart], width: float, face: Face) -> float:
    """The height of charts side by side. It grows where their words would squeeze the plots."""
    margins = margins_of(charts, width / len(charts), face)
    plot = max(_least_plot_height(chart, width / len(charts), face) for chart in charts)
    return max(sum(margins) + plot, *(chart.height for chart in charts))


def _least_plot_height(chart: Chart, width: float, face: Face) -> float:
    if not is_sideways(chart, width, face):
        return _LOWEST_PLOT
    room = _WIDEST_NAMES * width - _MARGIN
    lines = max(text_size.lines(name, face, room) for name in chart.categories)
    bars = 1 if chart.is_stacked else len(chart.lines)
    return len(chart.categories) * max(lines, bars + 0.5) * smaller(face).line_height


def is_sideways(chart: Chart, width: float, face: Face) -> bool:
    """True for bars that must lie on their side, since their names or figures would collide."""
    if not chart.categories:
        return False
    room = _BARS_WIDTH * width / len(chart.categories)
    small = smaller(face)
    for name in chart.categories:
        widest_word = max((text_size.width(word, small) for word in name.split()), default=0.0)
        if widest_word > room or text_size.lines(name, small, room) > _LINES_OF_A_NAME:
            return True
    return not chart.is_stacked and _widest_figure(chart, face) > room / (len(chart.lines) + 0.5)


def margins_of(charts: Sequence[Chart], width: float, face: Face) -> Margins:
    """The room for the words of charts side by side, each this wide. Their plots line up."""
    bold = face._replace(bold=True)
    above = max(text_size.lines(chart.title, bold, _TITLE_WIDTH * width) for chart in charts)
    below = max(1 + bool(chart.x_title) + _legend_lines(chart, width, face) for chart in charts)
    return Margins(_line(face) * above + _MARGIN, _line(face) * below + _MARGIN)


def line_frame(chart: Chart, width: float, height: float, margins: Margins, face: Face) -> Frame:
    """The plot has all the room that the words do not need. A program would give it less."""
    values = [y for line in chart.lines for y in line.y if not math.isnan(y)] or [0.0]
    plot_height = max(_SMALLEST_PLOT * height, height - sum(margins))
    steps = int(plot_height / (_LINES_TO_A_Y_TICK * smaller(face).line_height))
    y = _y_axis(values, chart.starts_at_zero, max(3, min(steps, _MOST_Y_STEPS)))

    longest_tick = f"-{max(map(abs, values)) + y.step:,.{_decimals(y.step)}f}"
    left = text_size.width(longest_tick, smaller(face)) + _MARGIN
    if chart.y_title:
        left += _line(face) + _MARGIN
    plot_width = max(_SMALLEST_PLOT * width, width - left - _line(face))
    steps = int(plot_width / (_DIGITS_TO_AN_X_TICK * smaller(face).digit))
    x = _x_axis(chart, max(2, min(steps, _MOST_X_STEPS)))

    plot = (
        min(_WIDEST_MARGIN, left / width),
        min(_WIDEST_MARGIN, margins.top / height),
        plot_width / width,
        plot_height / height,
    )
    legend = None
    legend_lines = _legend_lines(chart, width, face)
    if legend_lines > 1 and not chart.x_title:
        # Left to itself, a program drops the entries that do not fit the room that it allows.
        share = min(_WIDEST_MARGIN, (legend_lines * _line(face) + _MARGIN / 3) / height)
        legend = ((1 - _LEGEND_WIDTH) / 2, 0.99 - share, _LEGEND_WIDTH, share)
    return Frame(plot, legend, x, y)


def bar_frame(
    chart: Chart, width: float, height: float, margins: Margins, face: Face, sideways: bool
) -> BarFrame:
    y = _axis_of_changes(chart)
    if not sideways:
        return BarFrame(y, is_sideways=False)
    widest_name = max(text_size.width(name, smaller(face)) for name in chart.categories)
    left = min(_WIDEST_NAMES, (widest_name + 2 * _MARGIN) / width)
    right = (_widest_figure(chart, face) + _MARGIN) / width
    down = max(_SMALLEST_PLOT, 1 - sum(margins) / height)
    plot = left, min(_WIDEST_MARGIN, margins.top / height), 1 - left - right, down
    return BarFrame(y, is_sideways=True, plot=plot)


def _axis_of_changes(chart: Chart) -> Axis:
    """It has no fixed end, which would cut off a bar that a new selection has moved.

    A program rounds the ends out to whole steps, so the step is what gives them room.
    """
    ends = _ends_of_bars(chart) or [0.0]
    lowest = min(ends)
    span = max(0.0, *ends) - min(0.0, lowest)
    if not chart.is_stacked or not span:
        span = max(span, _LEAST_LIVE_SPAN)
    step = _round_step(span / _MOST_Y_STEPS)
    is_nearly_level = (
        lowest > _NEARLY_LEVEL * max(ends) > 0 or max(ends) < _NEARLY_LEVEL * lowest < 0
    )
    if is_nearly_level and len(ends) > 1:
        step = _round_step(max(step, *map(abs, ends)))
    # The figure of the lowest bar must keep clear of the names.
    while lowest < 0 and not chart.is_stacked and lowest % step < _ROOM_FOR_A_FIGURE * span:
        step = _round_step(1.1 * step)
    return Axis(step, f"{0:.{_decimals(100 * step)}f}%")


def _widest_figure(chart: Chart, face: Face) -> float:
    figures = (f"{end:.1%}" for end in _ends_of_bars(chart))
    return max((text_size.width(figure, smaller(face)) for figure in figures), default=0.0)


def _ends_of_bars(chart: Chart) -> list[float]:
    """Where each bar ends. A stack has an end above zero, or below it, or both."""
    ends = []
    for figures in zip(*(line.y for line in chart.lines), strict=True):
        if chart.is_stacked:
            rise = sum(figure for figure in figures if figure > 0)
            fall = sum(figure for figure in figures if figure < 0)
            ends += [end for end in (rise, fall) if end]
        else:
            ends += [figure for figure in figures if not math.isnan(figure)]
    return ends


def _line(face: Face) -> float:
    """The points that a line of a chart's words takes."""
    return face.line_height + 2


def _legend_lines(chart: Chart, width: float, face: Face) -> int:
    """A legend's entries stand in columns of one width. An entry that is too wide wraps."""
    names = [line.name for line in chart.lines if line.name]
    room = _LEGEND_WIDTH * width
    widest = max((text_size.width(name, smaller(face)) for name in names), default=0.0)
    if across := int(room / (_LEGEND_KEY + widest)):
        return math.ceil(len(names) / across)
    return sum(text_size.lines(name, smaller(face), room - _LEGEND_KEY) for name in names)


def _x_axis(chart: Chart, most_steps: int) -> Axis:
    """An axis of whole numbers."""
    first = math.floor(min(min(line.x) for line in chart.lines))
    last = math.floor(max(max(line.x) for line in chart.lines)) + 1
    if all(x == int(x) for x in chart.lines[0].x):
        first -= 1  # or the first point would lie on the y axis
    first = max(0, first)
    return Axis(math.ceil((last - first) / most_steps), "0", first, last)


def _y_axis(values: list[float], starts_at_zero: bool, most_steps: int) -> Axis:
    """Unless it starts at zero, it starts a little under the values, to show their trend."""
    lowest = min(values)
    highest = max(values)
    is_level = math.isclose(lowest, highest, rel_tol=1e-6)
    if starts_at_zero or is_level:
        step = _round_step((max(highest, 0.0) - min(lowest, 0.0) or 1.0) / most_steps)
        least = 0.0 if lowest >= 0 else None
    else:
        under = lowest - (highest - lowest) / 10
        step = _round_step((highest - under) / most_steps)
        least = math.floor(under / step) * step
        if lowest >= 0:
            least = max(least, 0.0)
    return Axis(step, f"#,##{0:.{_decimals(step)}f}", least)


def _round_step(least: float) -> float:
    """The first step of 1, 2 or 5 times a power of ten that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * times for times in (1, 2, 5, 10, 20) if power * times >= least)


def _decimals(step: float) -> int:
    """The decimals that tell one tick from the next."""
    return max(0, -math.floor(math.log10(step) + 1e-9))
