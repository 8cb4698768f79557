"""Tells what each column of a component holds, such as losses or claim counts, and on which basis."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from retro_xl.model.component import Component, InputColumn
from retro_xl.model.figures import middle_size
from retro_xl.model.quantities import Quantity, quantity_named_in, spaced

LARGEST_RATIO = 10
"""A series whose middle value is above this is no ratio of losses to premium."""
AMOUNT_SETTINGS = {
    Quantity.LOSSES: "losses",
    Quantity.COUNTS: "counts",
    Quantity.EXPOSURES: "exposures",
    Quantity.PREMIUM: "premium",
}
"""The setting that names the columns of each kind."""
_LIKE_BASES = {"closed": "paid", "settled": "paid", "reported": "incurred", "case": "incurred", "ult": "ultimate"}
_BARE_LOSSES = re.compile(r"(?:(?:net|gross|case|cum\w*) )?(?:paid|incurred)")

Named = Mapping[Quantity, Sequence[str]]
"""The columns that the settings name, by their kind."""


class Column(NamedTuple):
    source: InputColumn
    name: str
    quantity: Quantity | None
    is_small: bool
    """True if its figures are of the size of a loss ratio."""

    @property
    def basis(self) -> str:
        """The Paid of 'Paid Losses' or 'paid_losses'. It is empty for a heading that names only the quantity."""
        words = self.quantity.value if self.quantity else "$^"
        rest = re.sub(rf"(?<![a-z])(?:number|{words})(?![a-z])", " ", _paid_first(self.name))
        rest = re.sub(r"\b(?:claims?|loss(?:es)?|of)\b|\([^a-z]*\)|[()$#]", " ", rest) if self.quantity else rest
        typed = {
            word.lower(): word for word in re.findall(r"\w+", self.name) if word.isupper() and not self.name.isupper()
        }
        return " ".join(typed.get(word, word.capitalize()) for word in rest.split()).strip(" -,:/")

    def has_basis(self, basis: str) -> bool:
        """Closed claims go with paid losses, and reported claims with incurred losses."""
        return _family(self.basis) == _family(basis)


def columns_of(component: Component, named: Named) -> list[Column]:
    """The settings come before the headings. Where they name columns of a kind, no other is of that kind."""
    by_setting = {name: quantity for quantity, names in named.items() for name in names}
    found = []
    for position, name in enumerate(component.series):
        is_small = middle_size(component.values[:, position]) <= LARGEST_RATIO
        quantity = quantity_named_in(name)
        if quantity is None and not is_small and _BARE_LOSSES.fullmatch(spaced(name)):
            quantity = Quantity.LOSSES
        if quantity and set(named.get(quantity, ())) & set(component.series):
            quantity = None
        found.append(Column(InputColumn(component, position), name, by_setting.get(name, quantity), is_small))
    return found


def narrowed(component: Component, names: Sequence[str], named: Named) -> Component:
    """What the setting Series shown leaves: of each kind of amount, the columns that it names or else all of them.

    A name is a column's own or a basis, such as Paid. Naming a column that is no amount leaves only those named.
    """
    columns = columns_of(component, named)
    if any(each.name in names and each.quantity not in AMOUNT_SETTINGS for each in columns):
        return component.with_series(names)
    kept: list[Column] = []
    for quantity in AMOUNT_SETTINGS:
        own = [each for each in columns if each.quantity is quantity]
        exact = [each for each in own if each.name in names or each.basis in names]
        kept += exact or [each for each in own if any(map(each.has_basis, names))] or own
    return component.with_series([each.name for each in columns if each in kept])


def _paid_first(heading: str) -> str:
    """'Claims Paid' becomes 'paid losses', so that its basis is not taken for a part of the quantity's name."""
    return re.sub(r"^claims? (paid|incurred)$", r"\1 losses", spaced(heading))


def _family(basis: str) -> set[str]:
    return {_LIKE_BASES.get(word, word) for word in basis.lower().split()}
