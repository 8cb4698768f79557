"""Reads back the provisions in a filing's input cells, where a reader may have changed them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from retro_xl.errors import Log, Place
from retro_xl.importing.saved.saved_workbooks import SavedWorkbook, input_area
from retro_xl.spreadsheet.read.grid import Area, Book, Grid, Value, text_of
from retro_xl.study import headings, side_tables
from retro_xl.study.provision_values import Dollars, Provided, figure_in
from retro_xl.study.provisions import COSTS, OF_A_COMPONENT, PROVISIONS, ProvisionColumn
from retro_xl.study.setting_values import ByComponent
from retro_xl.study.settings import BY_COMPONENT, Given, Settings, key_of
from retro_xl.words import listed

_ROUNDING_ERROR = 1e-11
_BY_HEADING = {
    column.heading.casefold(): column
    for provision in PROVISIONS
    for column in (ProvisionColumn(provision), ProvisionColumn(provision, is_in_dollars=True))
}


class _Filed(NamedTuple):
    value: Value | None
    place: Place

    @property
    def text(self) -> str:
        return text_of(self.value)


def with_filed_provisions(
    settings: Settings, book: Book, filing: SavedWorkbook, given: Sequence[Given], log: Log
) -> Settings:
    """The settings, with the provisions that are in the filing's cells.

    A provision ``given`` by a flag overrides the filing's. Components that the filing lacks are
    dropped.
    """
    names = {
        sheet.holds.casefold()
        for sheet in filing.data_sheets
        if sheet.holds not in side_tables.OF_NO_COMPONENT
    }
    keys = set(BY_COMPONENT) - {key_of(setting.name) for setting in given}
    for key in keys:
        value = settings.value(key)
        named = tuple((name, figure) for name, figure in value.named if name.casefold() in names)
        settings = settings.with_value(key, replace(value, named=named))
    as_built = settings
    for sheet in filing.data_sheets:
        if sheet.holds != headings.OF_EXPENSES:
            continue
        [_, *labels], *lines = _lines(book.load(sheet.sheet), input_area(book, sheet.sheet))
        for heading, *cells in lines:
            column = _column_headed(heading, log)
            if column is None or column.provision.key not in keys:
                continue
            key = column.provision.key
            by_name = dict(_by_component(column, labels, cells, names))
            changed = dict(_changes(column, as_built, by_name, log))
            settings = settings.with_value(key, _with(settings.value(key), changed, len(names)))
    return settings


def _lines(grid: Grid, area: Area) -> list[list[_Filed]]:
    """The components' names, and then each provision's cells, each after its heading."""
    top, left, bottom, right = area
    rows = [
        [
            _Filed(grid.get(row, column), grid.place(row, column))
            for column in range(left, right + 1)
        ]
        for row in range(top, bottom + 1)
    ]
    has_components_across = rows[0][0].text == headings.PROVISION
    return rows if has_components_across else [list(line) for line in zip(*rows, strict=True)]


def _column_headed(heading: _Filed, log: Log) -> ProvisionColumn | None:
    """A provision is found by its heading, and never by its position."""
    column = _BY_HEADING.get(heading.text.casefold())
    if column is None:
        remedy = "Undo the change to this heading, or to the columns beside it."
        log.problem(f"'{heading.text}' heads no provision. {remedy}", heading.place)
    return column


def _by_component(
    column: ProvisionColumn,
    labels: Sequence[_Filed],
    cells: Sequence[_Filed],
    names: Collection[str],
) -> Iterator[tuple[str, _Filed]]:
    """Each component's cell.

    Those that share one premium have a blank, and take the figure of their total, which follows.
    """
    waiting: dict[str, _Filed] = {}
    seen = set()
    for label, cell in zip(labels, cells, strict=True):
        name = label.text
        is_a_component = name.casefold() in names and name not in seen
        seen.add(name)
        if is_a_component and cell.value is None:
            waiting[name] = cell
        elif is_a_component:
            yield name, cell
        elif cell.value is not None and column.provision not in OF_A_COMPONENT:
            for part in _parts_of(name, waiting):
                del waiting[part]
                yield part, cell
    yield from waiting.items()


def _parts_of(label: str, waiting: Collection[str]) -> list[str]:
    """The components whose premium has this label: their names in a list, or else Total."""
    if label == headings.TOTAL:
        return list(waiting)
    names = list(waiting)
    for start in range(len(names)):
        if listed(names[start:]) == label:
            return names[start:]
    return names


def _changes(
    column: ProvisionColumn, as_built: Settings, cells: dict[str, _Filed], log: Log
) -> Iterator[tuple[str, Provided]]:
    """Each component whose cell has been changed, with what it holds now."""
    provision = column.provision
    for name, cell in cells.items():
        was = figure_in(as_built.provision_of(provision, name))
        is_in_this_unit = isinstance(was, Dollars) == column.is_in_dollars
        if cell.value is None:
            if was is not None and is_in_this_unit and as_built.has_use_for(provision, name):
                log.problem("This is blank, which is not zero. Type its figure.", cell.place)
            continue
        if not isinstance(cell.value, float):
            log.problem(f"'{cell.text}' is no figure. Type the {column.in_a_sentence}.", cell.place)
            continue
        has_no_cell = provision not in COSTS if was is None else not is_in_this_unit
        if has_no_cell:
            remedy = f"Clear it, and set {provision.label} in the study."
            log.problem(f"No formula takes this cell for {name}. {remedy}", cell.place)
            continue
        # A cost that was not given shows as 0.
        built = was.amount if isinstance(was, Dollars) else was or 0.0
        if abs(cell.value - built) <= _ROUNDING_ERROR * max(1, abs(built)):
            continue
        now = Dollars(cell.value) if column.is_in_dollars else cell.value
        try:
            yield name, provision.parse(provision.as_text(now))
        except ValueError as wanted:
            text = f"{provision.label} cannot be {provision.as_text(now)}. Give {wanted}."
            log.problem(text, cell.place)


def _with(
    setting: ByComponent[Provided], changed: dict[str, Provided], components: int
) -> ByComponent[Provided]:
    values = set(changed.values())
    if len(changed) == components and len(values) == 1:
        return replace(setting, usual=values.pop(), named=())
    for name, value in changed.items():
        setting = setting.giving(name, value)
    return setting
