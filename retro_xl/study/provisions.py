"""The provisions: what a rate must pay for besides the losses of the experience."""

from typing import NamedTuple


class Provision(NamedTuple):
    """Each is a setting that may differ by component, and an input cell on the
    indication's page.
    """

    key: str
    label: str
    heading: str
    """That of its column. A filing is read back by it."""
    about: str
    may_be_negative: bool = False
    may_pass_100_percent: bool = False


CATASTROPHE_LOAD = Provision(
    "catastrophe_load",
    "Catastrophe load",
    "Catastrophe Load",
    "As a percentage of the other losses.",
    may_pass_100_percent=True,
)
LAE = Provision(
    "lae",
    "LAE",
    "LAE",
    "Loss adjustment expense, as a percentage of losses. Beside ALAE, the ULAE alone.",
)
FIXED_EXPENSE = Provision(
    "fixed_expense", "Fixed expense", "Fixed Expense", "As a percentage of premium."
)
VARIABLE_EXPENSE = Provision(
    "variable_expense", "Variable expense", "Variable Expense", "As a percentage of premium."
)
PROFIT = Provision(
    "profit", "Profit", "Profit", "As a percentage of premium.", may_be_negative=True
)

OF_PREMIUM = FIXED_EXPENSE, VARIABLE_EXPENSE, PROFIT
EXPENSES = LAE, *OF_PREMIUM
PROVISIONS = CATASTROPHE_LOAD, *EXPENSES
