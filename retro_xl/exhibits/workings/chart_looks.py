"""How the lines of every chart look, and which points mark an event."""

from collections.abc import Collection, Iterator
from itertools import cycle

from retro_xl.spreadsheet.page.page import LineLook
from retro_xl.study.adjustments import Adjustments
from retro_xl.study.events import Kind
from retro_xl.study.fits import Fit

# A circle is drawn as hundreds of strokes, which makes a PDF large and slow to print.
ACTUAL_LOOK = LineLook("solid", "diamond", colour="595959")
EXCLUDED_LOOK = LineLook("", "circle", colour="CC0077")
_BASELINE_LOOK = LineLook("sysDot", "diamond", colour="7F7F7F")
_EVENT_LOOKS = (
    LineLook("", "square", colour="009E73"),
    LineLook("", "triangle", colour="56B4E9"),
    LineLook("", "circle", colour="E69F00"),
    LineLook("", "square", is_filled=False),
    LineLook("", "triangle", is_filled=False),
    LineLook("", "circle", is_filled=False),
)


def look_of(fit: Fit | None) -> LineLook:
    if fit is None:
        return _BASELINE_LOOK
    return LineLook(fit.dash, fit.marker, fit.has_filled_marker, fit.colour)


def event_marks(adjustment: Adjustments) -> Iterator[tuple[str, LineLook, Collection[int]]]:
    """Each event's name, look and periods to mark: all of a temporary one's, or else the first."""
    periods = adjustment.reported.periods
    events = [event for event in adjustment.events if event.kind not in (Kind.EXCLUDE, Kind.RATE)]
    for event, look in zip(events, cycle(_EVENT_LOOKS)):
        touched = [period for period in periods if event.share_of(period, adjustment.calendar)]
        if event.kind is Kind.TEMPORARY:
            yield event.name, look, touched
        elif event.share_of(periods[0], adjustment.calendar) < 1:
            yield event.name, look, touched[:1]
