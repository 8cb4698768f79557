"""Detects what each column holds, such as losses, and on which basis, such as paid."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from retro_xl.spreadsheet.formulas.figures import median_size
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.defaults import LARGEST_RATIO
from retro_xl.study.heading_words import names_alae, names_development
from retro_xl.study.measures import MEASURE_KINDS, PREMIUM_KIND, Quantity, quantity_named_in, spaced

AMOUNT_SETTINGS = {
    Quantity.LOSSES: "losses",
    Quantity.COUNTS: "counts",
    Quantity.EXPOSURES: "exposures",
    Quantity.PREMIUM: "premium",
}
"""The setting that names the columns of each kind."""

_LIKE_BASES = {
    "closed": "paid",
    "settled": "paid",
    "reported": "incurred",
    "case": "incurred",
    "ult": "ultimate",
}
_BARE_LOSSES = re.compile(r"(?:(?:net|gross|case|cum\w*) )?(?:paid|incurred)")
_COUNT = re.compile(r"\b(?:counts?|cnt|numbers?|no)\b|#")
_MONEY = re.compile(r"[$€£]|\b(?:amounts?|amt|dollars|usd|costs?)\b")
_PER_UNIT = re.compile(r"^(?:average|avg|mean)\b(?!.*(?:&|\band\b|\bof\b))|\bper (?!books)")
"""'Average Premium' and 'Losses per Policy' are not totals.

'Average of Paid and Incurred Losses' is one.
"""
_RATE = re.compile(
    r"%|\b(?:change|growth|trend|development|factors?|[lc]dfs?|load|share|weight"
    r"|percent|pct|rate)\b"
)
_NO_AMOUNT = re.compile(rf"{_RATE.pattern}|\b(?:ratios?|severity|per|average|avg)\b")
_MONEY_KINDS = Quantity.LOSSES, Quantity.PREMIUM
_LEAST_SEVERITY = 10
"""Losses are at least so many times their claims."""
_MOST_CLAIMS_EACH = 50
"""A count of claims is at most so many times the exposures, or another count."""
_MOST_CLAIMS_PER_DOLLAR = 0.2
"""The most claims per dollar of premium, allowing for premium in thousands."""
_MANY_CLAIMS = 100_000
"""A count of this size may well be money."""
_CLEARLY_MONEY = 1_000
"""Beside losses or premium above this, a column of small figures holds rates."""

NamedAmounts = Mapping[Quantity, Sequence[str]]
"""The columns that the settings name, by their kind."""


class DataColumn(NamedTuple):
    """A column of the data, with the quantity that it is taken to hold."""

    source: TableColumn
    name: str
    quantity: Quantity | None
    size: float
    """The median size of its figures."""
    doubt: str = ""
    """If its figures decided what it holds: a sentence that says so, with the remedy."""

    @property
    def is_small(self) -> bool:
        """True if its figures are of the size of a loss ratio."""
        return self.size <= LARGEST_RATIO

    @property
    def basis(self) -> str:
        """The Paid of 'Paid Losses' or 'paid_losses'.

        It is empty for a heading that names only the quantity.
        """
        quantity_words = self.quantity.value if self.quantity else "$^"  # "$^" matches no word.
        rest = _paid_first(self.name)
        rest = re.sub(rf"(?<![a-z])(?:number|{quantity_words})(?![a-z])", " ", rest)
        if self.quantity:
            rest = re.sub(r"\b(?:claims?|loss(?:es)?|of)\b|\([^a-z]*\)|[()$#]", " ", rest)
        # An acronym, such as ALAE, keeps its capitals, unless the whole heading is in capitals.
        acronyms = {}
        if not self.name.isupper():
            acronyms = {
                word.lower(): word for word in re.findall(r"\w+", self.name) if word.isupper()
            }
        words = [acronyms.get(word, word.capitalize()) for word in rest.split()]
        return " ".join(words).strip(" -,:/")

    @property
    def is_written(self) -> bool:
        return bool(re.search(r"written|\b[gn]?wp\b", spaced(self.name)))

    @property
    def is_an_average_premium(self) -> bool:
        names_premium = quantity_named_in(self.name) is Quantity.PREMIUM
        return names_premium and bool(_PER_UNIT.search(spaced(self.name)))

    def has_basis(self, basis: str) -> bool:
        """True if it has this basis. Closed counts as paid, and reported as incurred."""
        return _family(self.basis) == _family(basis)


def columns_of(component: Component, named: NamedAmounts) -> list[DataColumn]:
    """A component's columns, each with the quantity that it holds.

    The settings come first: where they name columns of a kind, no other is of that kind. Any other
    column holds what its heading names, if its figures agree.
    """
    by_setting = {name: quantity for quantity, names in named.items() for name in names}
    settled_kinds = {by_setting[name] for name in component.series if name in by_setting}
    by_heading = [
        _by_heading(component, position, by_setting) for position in range(len(component.series))
    ]
    columns = []
    for column in by_heading:
        if column.name not in by_setting:
            column = _by_figures(column, [other for other in by_heading if other is not column])
            if column.quantity in settled_kinds:
                column = column._replace(quantity=None, doubt="")
        columns.append(column)
    return columns


def _by_heading(
    component: Component, position: int, by_setting: Mapping[str, Quantity]
) -> DataColumn:
    name = component.series[position]
    size = median_size(component.values[:, position])
    quantity = by_setting.get(name) or quantity_named_in(name)
    if quantity is None and size > LARGEST_RATIO and _BARE_LOSSES.fullmatch(spaced(name)):
        quantity = Quantity.LOSSES
    return DataColumn(TableColumn(component, position), name, quantity, size)


def _by_figures(column: DataColumn, others: list[DataColumn]) -> DataColumn:
    """The column with its quantity corrected, where its figures contradict its heading."""
    words = spaced(column.name)
    if column.quantity in _MONEY_KINDS:
        if _PER_UNIT.search(words) or _is_a_rate_and_not_money(column, others):
            return column._replace(quantity=None)
        return column
    is_a_count = column.quantity in (Quantity.COUNTS, Quantity.EXPOSURES)
    if is_a_count and column.is_small and _RATE.search(words):
        return column._replace(quantity=None)
    if column.quantity is Quantity.COUNTS and not _COUNT.search(words):
        return _claims_as_count_or_money(column, others)
    return column


def _is_a_rate_and_not_money(column: DataColumn, others: list[DataColumn]) -> bool:
    # A column that is mostly zeros, as that of catastrophes is, holds amounts even so.
    if not (column.is_small and column.size > 0):
        return False
    if _RATE.search(spaced(column.name)):
        return True
    return any(other.quantity in _MONEY_KINDS and other.size > _CLEARLY_MONEY for other in others)


def _claims_as_count_or_money(claims: DataColumn, others: list[DataColumn]) -> DataColumn:
    """Decide from the other columns whether a column of claims is a count or money.

    'Paid Claims' is a count for one insurer, and an amount for another.
    """

    def sizes_of(quantity: Quantity) -> list[float]:
        return [other.size for other in others if other.quantity is quantity and other.size]

    if _MONEY.search(spaced(claims.name)):
        return claims._replace(quantity=Quantity.LOSSES)
    if max(sizes_of(Quantity.LOSSES), default=0) >= _LEAST_SEVERITY * claims.size:
        return claims
    counts = sizes_of(Quantity.COUNTS)
    exposures = sizes_of(Quantity.EXPOSURES)
    premium = sizes_of(Quantity.PREMIUM)
    # Each of the other columns puts a bound on how many claims there can be.
    bounds = [_MOST_CLAIMS_EACH * max(sizes) for sizes in (counts, exposures) if sizes]
    bounds += [_MOST_CLAIMS_PER_DOLLAR * size for size in premium]
    about = f"{claims.name}, at about {claims.size:,.0f},"
    as_counts = f'--set counts="{claims.name}"'
    as_losses = f'--set losses="{claims.name}"'
    if claims.size > min(bounds, default=claims.size):
        remedy = f"If it counts claims, give {as_counts}. To confirm it, give {as_losses}."
        text = (
            f"{about} is too large for a count beside the other columns, and is taken for losses."
        )
        return claims._replace(quantity=Quantity.LOSSES, doubt=f"{text} {remedy}")
    if claims.size >= _MANY_CLAIMS and max(counts, default=0) < _LEAST_SEVERITY * claims.size:
        remedy = f"If it is money, give {as_losses}. To confirm it, give {as_counts}."
        return claims._replace(doubt=f"{about} is taken for a count of claims. {remedy}")
    return claims


def narrowed(
    component: Component, names: Sequence[str], named: NamedAmounts, measures: Sequence[str]
) -> Component:
    """What the setting "Series shown" leaves of a component.

    Of each kind of amount, it leaves the columns that it names, or else all of them. A name is a
    column's heading or a basis, such as Paid. A ready-made column is kept only if it is named.
    Where only those are named, the amounts go, except any that one of the ``measures`` needs.
    """
    columns = columns_of(component, named)
    ready_made = [
        column
        for column in columns
        if column.name in names and column.quantity not in AMOUNT_SETTINGS
    ]
    amounts: list[DataColumn] = []
    names_an_amount = False
    for quantity in AMOUNT_SETTINGS:
        kind_columns = [column for column in columns if column.quantity is quantity]
        exact = [column for column in kind_columns if column.name in names or column.basis in names]
        if exact:
            amounts += exact
            names_an_amount = True
        else:
            like_basis_columns = [
                column for column in kind_columns if any(map(column.has_basis, names))
            ]
            amounts += like_basis_columns or kind_columns
    if ready_made and not names_an_amount:
        needed = _amounts_needed(measures, ready_made)
        amounts = [column for column in amounts if column.quantity in needed]
        if not amounts and PREMIUM_KIND.key not in measures:
            return component.with_series(names)
    kept = amounts + ready_made
    if PREMIUM_KIND.key in measures:
        kept += [column for column in columns if column.is_an_average_premium]
    return component.with_series([column.name for column in columns if column in kept])


def _amounts_needed(measures: Sequence[str], ready_made: Sequence[DataColumn]) -> set[Quantity]:
    """The amounts behind those measures that no ready-made column holds.

    A column whose heading names no quantity may hold any measure.
    """
    held = {column.quantity for column in ready_made}
    needed: set[Quantity] = set()
    for key in measures:
        kind = MEASURE_KINDS[key]
        if kind.quantity not in held and None not in held:
            needed |= {kind.numerator, kind.denominator}
    return needed


def development_columns(component: Component) -> list[TableColumn]:
    """The factors to ultimate.

    Among ratios, a heading such as Paid LDF is not a factor. It names a way of estimating them.
    """
    named = [column for column in component.columns if names_development(column.name)]
    if not named:
        return []
    columns = columns_of(component, {})
    has_amounts = any(
        column.quantity in AMOUNT_SETTINGS and not column.is_small for column in columns
    )

    def are_factors(column: DataColumn) -> bool:
        if not 0 < column.size <= LARGEST_RATIO or len(columns) == len(named):
            return False
        words = spaced(column.name)
        is_alone_with_one_series = len(columns) == 2 and words in ("development", "ldf", "cdf")
        return has_amounts or is_alone_with_one_series or "factor" in words

    return [column.source for column in columns if column.source in named and are_factors(column)]


def alae_columns(component: Component) -> list[TableColumn]:
    """Amounts of ALAE that stand beside the losses."""
    named = [column for column in component.columns if names_alae(column.name)]
    if not named:
        return []
    others = [column for column in columns_of(component, {}) if column.source not in named]
    has_losses = any(
        column.quantity is Quantity.LOSSES and not column.is_small for column in others
    )
    return [column for column in named if has_losses and not _NO_AMOUNT.search(spaced(column.name))]


def bases_in(heading: str) -> set[str]:
    """Which of paid and incurred a heading names.

    Closed goes with the first, and reported with the second.
    """
    return _family(" ".join(re.findall("[a-z]+", spaced(heading)))) & {"paid", "incurred"}


def _paid_first(heading: str) -> str:
    """'Claims Paid' becomes 'paid losses', so that Paid is not lost with the quantity's name."""
    return re.sub(r"^claims? (paid|incurred)$", r"\1 losses", spaced(heading))


def _family(basis: str) -> set[str]:
    """The words of a basis, with like words made the same: Closed becomes paid."""
    return {_LIKE_BASES.get(word, word) for word in basis.lower().split()}
