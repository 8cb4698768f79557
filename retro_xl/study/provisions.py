"""The provisions: what the actuary gives an indication besides its experience and its trends.

Each is declared once, here. That gives it a setting that may differ by component, an input cell on
the indication's page, and its place in the formula:

    indicated change = (loss ratio with its loads + fixed) / (1 - variable) - 1
"""

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

from retro_xl.study import provision_values as values
from retro_xl.study.provision_values import Provided


class CountsAs(Enum):
    """A provision's place in the formula."""

    LOAD = "a percentage of the losses, which multiplies them"
    FIXED = "a percentage of today's premium, which is added to the loss ratio"
    VARIABLE = "a percentage of the new premium, which is taken from the divisor"
    NO_COST = "a figure with a rule of its own, such as the standard of full credibility"


class Provision(NamedTuple):
    key: str
    label: str
    heading: str
    """The heading of its column, by which a filing is read back."""
    about: str
    counts_as: CountsAs
    may_be_blank: bool = False
    """True if a blank means that there is none. A provision that a release lacked must be so."""
    parse: Callable[[str], Provided] = values.share
    as_text: Callable[[Provided], str] = values.as_text

    @property
    def in_a_sentence(self) -> str:
        if self.label.split()[0].isupper():
            return self.label
        return self.label[0].lower() + self.label[1:]


class ProvisionColumn(NamedTuple):
    """A provision in one of its units. Components may give it in both, and it then has two."""

    provision: Provision
    is_in_dollars: bool = False

    @property
    def key(self) -> str:
        return self.provision.key + ("_in_dollars" if self.is_in_dollars else "")

    @property
    def heading(self) -> str:
        return self.provision.heading + (" per Exposure" if self.is_in_dollars else "")

    @property
    def in_a_sentence(self) -> str:
        return self.provision.in_a_sentence + (" per exposure" if self.is_in_dollars else "")


_OR_DOLLARS = "or dollars for each exposure, as $77.83."

CATASTROPHE_LOAD = Provision(
    key="catastrophe_load",
    label="Catastrophe load",
    heading="Catastrophe Load",
    about=f"A percentage of the other losses, {_OR_DOLLARS}",
    counts_as=CountsAs.LOAD,
    parse=values.or_dollars(values.load),
)
LAE = Provision(
    key="lae",
    label="LAE",
    heading="LAE",
    about="Loss adjustment expense, as a percentage of losses. Beside ALAE, the ULAE alone. "
    "Any provision may differ by component: 10%; Collision: 6%.",
    counts_as=CountsAs.LOAD,
)
CURRENT_LAE = Provision(
    key="current_lae",
    label="Current LAE",
    heading="Current LAE",
    about="For loss-costs: the LAE that is in today's loss costs.",
    counts_as=CountsAs.NO_COST,
    may_be_blank=True,
)
FULL_CREDIBILITY = Provision(
    key="full_credibility",
    label="Full credibility",
    heading="Claims for Full Credibility",
    about="The claims at which the experience counts in full, as 1082. Blank counts it in full.",
    counts_as=CountsAs.NO_COST,
    may_be_blank=True,
    parse=values.claims,
    as_text=values.claims_text,
)
COMPLEMENT = Provision(
    key="complement",
    label="Complement",
    heading="Complement",
    about="What has the rest of the weight: a change, a pure premium as $585.75, Countrywide, "
    f"or {values.TRENDED_PRESENT_RATES}.",
    counts_as=CountsAs.NO_COST,
    may_be_blank=True,
    parse=values.complement,
)
PRIOR_INDICATION = Provision(
    key="prior_indication",
    label="Prior indication",
    heading="Prior Indication",
    about=f"For {values.TRENDED_PRESENT_RATES}: the indication behind the last change of rate.",
    counts_as=CountsAs.NO_COST,
    may_be_blank=True,
    parse=values.change,
)
PROPOSED = Provision(
    key="proposed",
    label="Proposed change",
    heading="Proposed Change",
    about="The change that is filed. It is shown beside the indicated one.",
    counts_as=CountsAs.NO_COST,
    may_be_blank=True,
    parse=values.change,
)

PROVISIONS = (
    CATASTROPHE_LOAD,
    LAE,
    CURRENT_LAE,
    Provision(
        key="fixed_expense",
        label="Fixed expense",
        heading="Fixed Expense",
        about=f"A percentage of premium, {_OR_DOLLARS}",
        counts_as=CountsAs.FIXED,
        parse=values.or_dollars(values.share),
    ),
    Provision(
        key="reinsurance",
        label="Reinsurance",
        heading="Reinsurance",
        about=f"Its net cost, if any: a percentage of premium, {_OR_DOLLARS}",
        counts_as=CountsAs.FIXED,
        may_be_blank=True,
        parse=values.or_dollars(values.share),
    ),
    Provision(
        key="variable_expense",
        label="Variable expense",
        heading="Variable Expense",
        about="A percentage of premium.",
        counts_as=CountsAs.VARIABLE,
    ),
    Provision(
        key="profit",
        label="Profit",
        heading="Profit",
        about="A percentage of premium.",
        counts_as=CountsAs.VARIABLE,
        parse=values.margin,
    ),
    FULL_CREDIBILITY,
    COMPLEMENT,
    PRIOR_INDICATION,
    PROPOSED,
)
LOADS = tuple(provision for provision in PROVISIONS if provision.counts_as is CountsAs.LOAD)
OF_PREMIUM = tuple(
    provision
    for provision in PROVISIONS
    if provision.counts_as in (CountsAs.FIXED, CountsAs.VARIABLE)
)
OF_A_COMPONENT = (*LOADS, CURRENT_LAE)
"""Those that may differ among components that share one premium."""
COSTS = (*OF_A_COMPONENT, *OF_PREMIUM)
"""Where only some components give one of these, the others show 0."""
