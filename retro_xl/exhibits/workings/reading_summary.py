"""What was read, in words: in full for retro-xl inspect, and in brief for the Method sheet."""

from retro_xl.ratemaking.questions.statements import is_an_amount
from retro_xl.study import headings
from retro_xl.study.component import valuation_label
from retro_xl.study.inputs import SetAside, TableRead
from retro_xl.study.periods import MONTHS, long_date
from retro_xl.study.study import Study
from retro_xl.words import counted, listed

Lines = list[tuple[str, str]]
"""Each is a label and its text."""
_MOST_IN_BRIEF = 5


def in_full(study: Study) -> Lines:
    lines = [("File", study.reading.file)]
    lines += [("Range", _table(table)) for table in study.reading.tables]
    lines += _periods(study)
    has_amounts = any(
        is_an_amount(study, column) for table in study.shown for column in table.columns
    )
    lines.append(("Data are", "Amounts" if has_amounts else study.settings.measure))
    if study.settings.measures:
        for measure, _ in study.measured:
            lines.append(("Worked out", f"{measure.name}: {measure.definition or 'as given.'}"))
    if study.settings.sum_to:
        lines.append(("Summed from", study.given_calendar.description))
    lines.append(("Components", listed((component.name for component in study.shown), 50)))
    for shown in study.shown:
        text = f"{shown.name}: {listed(shown.series, 50)}; {study.calendar.span(shown.periods)}"
        if valuations := study.valuations.get(shown.name):
            first = valuation_label(valuations[0].month)
            last = valuation_label(valuations[-1].month)
            text += f"; {counted(len(valuations), 'valuation')}, {first} to {last}"
        lines.append(("Series", text))
    set_asides = [("Set aside", _set_aside(set_aside)) for set_aside in study.reading.set_asides]
    return lines + (set_asides or [("Set aside", "Nothing")])


def in_brief(study: Study) -> Lines:
    """What was read, in brief. It goes to a regulator, so it names none of the user's sheets."""
    series = {name: None for component in study.shown for name in component.series}
    read = study.reading.tables
    tables = _table(read[0]._replace(sheet="")) if len(read) == 1 else counted(len(read), "table")
    left_out = [
        _set_aside(aside._replace(sheet=""))
        for aside in study.reading.set_asides
        if aside.has_figures
    ]
    if len(left_out) > _MOST_IN_BRIEF:
        more = len(left_out) - _MOST_IN_BRIEF
        left_out = [*left_out[:_MOST_IN_BRIEF], f"{more:,} more"]
    components = listed((component.name for component in study.shown), 8)
    return [
        ("Range", f"{study.reading.file}: {tables}"),
        *_periods(study),
        (headings.COMPONENTS_LABEL, f"{components}: {listed(series, 8)}"),
        ("Figures set aside", "; ".join(left_out) or "None"),
    ]


def _periods(study: Study) -> Lines:
    calendar = study.calendar
    periods = sorted({period for component in study.shown for period in component.periods})
    label = calendar.label(study.latest)
    first = calendar.start(study.latest)
    if calendar.year_starts is None:
        midpoint = f"Not known for {label}: the setting Year starts is blank"
    else:
        last = first + calendar.length - 1
        ends = [f"{MONTHS[month % 12]} {month // 12}" for month in (first, last)]
        months = " to ".join(dict.fromkeys(ends))
        midpoint = f"{long_date(calendar.midpoint(study.latest))}, for {label} ({months})"
    return [
        ("Periods", f"{calendar.span(periods)}: {len(periods):,} {calendar.description}"),
        ("Basis", f"{calendar.basis} (assumed)" if calendar.is_basis_assumed else calendar.basis),
        ("Latest midpoint", midpoint),
    ]


def _table(table: TableRead) -> str:
    sheet = f"sheet '{table.sheet}', " if table.sheet else ""
    return f"{sheet}{table.cells} (periods {table.periods})"


def _set_aside(aside: SetAside) -> str:
    sheet = f"sheet '{aside.sheet}', " if aside.sheet else ""
    name = f", '{aside.name}'" if aside.name else ""
    return f"{sheet}{aside.where}{name}: {aside.reason}"
