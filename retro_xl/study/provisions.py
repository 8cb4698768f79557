"""The provisions: what a rate must pay for besides the losses of the experience.

Each is declared once, here. That gives it a setting that may differ by component, an input cell on
the indication's page, and its place in the formula:

    indicated change = (loss ratio with its loads + fixed) / (1 - variable) - 1
"""

from enum import Enum
from typing import NamedTuple


class CountsAs(Enum):
    """A provision's place in the formula."""

    LOAD = "a percentage of the losses, which multiplies them"
    FIXED = "a percentage of today's premium, which is added to the loss ratio"
    VARIABLE = "a percentage of the new premium, which is taken from the divisor"


class Provision(NamedTuple):
    key: str
    label: str
    heading: str
    """The heading of its column, by which a filing is read back."""
    about: str
    counts_as: CountsAs
    may_be_blank: bool = False
    """True if a blank means that there is none. A provision that a release lacked must be so."""
    may_be_negative: bool = False
    may_pass_100_percent: bool = False


CATASTROPHE_LOAD = Provision(
    key="catastrophe_load",
    label="Catastrophe load",
    heading="Catastrophe Load",
    about="As a percentage of the other losses.",
    counts_as=CountsAs.LOAD,
    may_pass_100_percent=True,
)
LAE = Provision(
    key="lae",
    label="LAE",
    heading="LAE",
    about="Loss adjustment expense, as a percentage of losses. Beside ALAE, the ULAE alone.",
    counts_as=CountsAs.LOAD,
)

PROVISIONS = (
    CATASTROPHE_LOAD,
    LAE,
    Provision(
        key="fixed_expense",
        label="Fixed expense",
        heading="Fixed Expense",
        about="As a percentage of premium.",
        counts_as=CountsAs.FIXED,
    ),
    Provision(
        key="variable_expense",
        label="Variable expense",
        heading="Variable Expense",
        about="As a percentage of premium.",
        counts_as=CountsAs.VARIABLE,
    ),
    Provision(
        key="profit",
        label="Profit",
        heading="Profit",
        about="As a percentage of premium.",
        counts_as=CountsAs.VARIABLE,
        may_be_negative=True,
    ),
)
EXPENSES = tuple(provision for provision in PROVISIONS if provision is not CATASTROPHE_LOAD)
OF_PREMIUM = tuple(
    provision for provision in PROVISIONS if provision.counts_as is not CountsAs.LOAD
)
