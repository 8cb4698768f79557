"""Studies of three states that are drawn at random, and their indications, worked out apart.

Nothing here comes from retro-xl. Times are whole months from January 2019. A level is averaged
over a grid of the month in which a policy is written and the month in which it is exposed.
"""

import math
import random
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from tests.support.rates import table

STATES = ("Iowa", "Ohio", "Utah")
QUARTERS = range(24)
YEARS = (3, 4, 5)
"""The experience years 2022 to 2024."""
EFFECTIVE = 84
"""1 January 2026."""
POINTS = 12


def day(month):
    return f"{2019 + month // 12}-{month % 12 + 1:02}-01"


@dataclass
class Change:
    kind: str
    month: int
    size: float
    applies_to: str
    state: str = ""

    @property
    def is_for_new_policies(self):
        return self.applies_to == "new policies" or (self.kind == "rate" and not self.applies_to)


def average_level(changes, term, written=None, exposed=None):
    """Over the policies written in some months, or over the exposure in some."""
    if written:
        cells = [(start, start + age) for start in written for age in range(term + 1)]
    else:
        cells = [(month - age, month) for month in exposed for age in range(term + 1)]
    levels = []
    areas = []
    for start, month in cells:
        levels.append(
            math.prod(
                1 + change.size
                for change in changes
                if (start if change.is_for_new_policies else month) >= change.month
            )
        )
        areas.append(0.5 if month - start in (0, term) else 1)
    return np.average(levels, weights=areas)


class RandomStudy:
    def __init__(self, seed):
        draw = self.draw = random.Random(seed)
        self.method = ("rates", "average-rate", "loss-costs")[seed % 3]
        self.shares_premium = self.method == "loss-costs" or draw.random() < 0.3
        self.names = ("Indemnity", "Medical") if self.shares_premium else ("Fire", "Theft")
        self.term = draw.choice((6, 12))
        self.valued = draw.choice((72, 75, 78))
        self.is_developed = draw.random() < 0.7
        self.has_weights = draw.random() < 0.4
        self.has_own_factors = draw.random() < 0.3
        self.has_a_table = self.has_weights or self.has_own_factors or draw.random() < 0.3
        self.future = draw.choice((None, 0.03))
        self.changes = [self._change("rate", range(38, 80)) for _ in range(draw.randint(1, 3))]
        self.changes += [self._change("level", range(30, 95)) for _ in range(draw.randint(0, 2))]
        self.changes[-1].state = draw.choice(("", "Ohio")) if len(self.changes) > 1 else ""
        self.weights = {year: draw.randint(1, 9) for year in YEARS}
        self.own_factors = {year: round(draw.uniform(0.9, 1.2), 3) for year in YEARS}
        self.data = self._data()
        self.provisions = self._provisions()

    def _change(self, kind, months):
        taken = [change.month for change in getattr(self, "changes", [])]
        month = self.draw.choice([month for month in months if month not in taken])
        size = self.draw.choice((-0.11, -0.04, 0.05, 0.09, 0.16))
        return Change(kind, month, size, self.draw.choice(("", "", "new policies", "in force")))

    def _data(self):
        """By state, component and quarter: premium, exposures, claims and losses."""
        data = {}
        for state, quarter in product(STATES, QUARTERS):
            for position, name in enumerate(self.names):
                if position == 0 or not self.shares_premium:
                    exposures = self.draw.randint(800, 1200)
                    premium = exposures * self.draw.randint(280, 320)
                    claims = self.draw.randint(30, 60)
                share = self.draw.uniform(0.25, 0.35) * (1 if self.shares_premium else 2)
                losses = round(premium * share * 1.01**quarter)
                data[state, name, quarter] = premium, exposures, claims, losses
        return data

    def _provisions(self):
        """A float is a share, and an int is so many dollars."""
        choice = self.draw.choice
        first, second = self.names
        given = {"lae": {first: 0.12, second: choice((0.12, 0.08))}}
        if self.method == "loss-costs":
            given |= {"current_lae": 0.1, "catastrophe_load": choice((None, 0.04))}
        else:
            given |= {"variable_expense": 0.17, "profit": 0.04}
            given["fixed_expense"] = choice((0.07, 21))
            if not self.shares_premium:
                given["fixed_expense"] = {first: choice((0.07, 21)), second: choice((0.06, 15))}
            given["reinsurance"] = choice((None, 0.02, 9))
            given["catastrophe_load"] = choice((None, 0.04, {first: 12, second: choice((5, 0.03))}))
        complements = [310, "Countrywide"]
        if self.method != "average-rate":
            complements = [0.02, "Countrywide"]
            if not isinstance(given["catastrophe_load"], dict):
                complements.append("trended present rates")
        if self.draw.random() < 0.75:
            given |= {
                "full_credibility": choice((400.0, 1082.0)),
                "complement": choice(complements),
            }
            if given["complement"] == "trended present rates":
                given["prior_indication"] = 0.13
        given["proposed"] = choice((None, 0.03))
        return {key: value for key, value in given.items() if value is not None}

    def provision(self, key, name):
        value = self.provisions.get(key)
        return value[name] if isinstance(value, dict) else value

    def share(self, key, name):
        value = self.provision(key, name)
        return value if isinstance(value, float) else 0.0

    def dollars(self, key, name):
        value = self.provision(key, name)
        return value if isinstance(value, int) else 0

    # The files

    def arguments(self):
        amounts = ["Earned Premium", "Earned Exposures", "Claim Count"]
        amounts.append("Reported Losses" if self.is_developed else "Ultimate Losses")
        rows = [["State", "Coverage", "Accident Quarter", *amounts]]
        for (state, name, quarter), figures in self.data.items():
            rows.append([state, name, f"{2019 + quarter // 4}Q{quarter % 4 + 1}", *figures])
        files = {"data": rows, "events": [["Event", "Kind", "From", "Size", "Applies to", "State"]]}
        for number, change in enumerate(self.changes):
            dated = [f"Change {number}", change.kind, day(change.month), f"{change.size:.0%}"]
            files["events"].append([*dated, change.applies_to, change.state])
        future = "" if self.future is None else f"{self.future:.0%}"
        files["selections"] = [["Past trend", "Future trend"], [f"{POINTS} exponential", future]]
        if self.is_developed:
            files["development"] = self._development_table()
            amounts = [*amounts[:2], "Claims", "Losses"]
        if self.has_a_table:
            files["experience-data"] = self._experience_table(amounts)
        words = ["data.csv", "--by", "State"]
        for name, content in files.items():
            Path(f"{name}.csv").write_text(table(*content))
            words += [] if name == "data" else [f"--{name}", f"{name}.csv"]
        for key, value in self._settings().items():
            words += ["--set", f"{key}={value}"]
        return words

    def _development_table(self):
        """The years of an Experience table have rows of their own, by its headings."""
        rows = [["Series", "Age", "Losses", "Claims"]]
        for series in ("", "Claims", "Losses") if self.has_a_table else ("",):
            rows += [[series, age, *self.to_ultimate(age, bool(series))] for age in range(3, 36, 3)]
            rows.append([series, "36+", 1.01, 1])
        return rows

    def _experience_table(self, amounts):
        further = {"Weight": self.weights} if self.has_weights else {}
        if self.has_own_factors:
            further["On-Level Factor"] = self.own_factors
        rows = [["State", "Coverage", "Accident Year", *amounts, *further]]
        for state, name, year in product(STATES, self.names, YEARS):
            sums = np.sum([self.data[state, name, 4 * year + part] for part in range(4)], axis=0)
            rows.append([state, name, 2019 + year, *sums, *(by[year] for by in further.values())])
        return rows

    def _settings(self):
        def typed(key, value):
            if isinstance(value, dict):
                return "; ".join(f"{name}: {typed(key, part)}" for name, part in value.items())
            if isinstance(value, str) or key == "full_credibility":
                return value
            return f"${value}" if isinstance(value, int) else f"{value:.0%}"

        settings = {key: typed(key, value) for key, value in self.provisions.items()}
        settings |= {"measures": "pure-premium", "sum_to": "rolling-years", "points": POINTS}
        settings |= {"effective_date": day(EFFECTIVE), "policy_months": self.term}
        settings |= {"experience": "2022-2024", "indicates": self.method}
        settings["exhibits"] = "summary,factors,indication"
        if self.is_developed:
            settings["valued_at"] = {72: "2024-12-31", 75: "2025-03-31", 78: "2025-06-30"}[
                self.valued
            ]
        return settings

    # The indication

    def to_ultimate(self, age, is_a_year):
        """The factors of losses and of claims."""
        if not self.is_developed:
            return 1, 1
        if age >= 36:
            return 1.01, 1
        to_come = (4 if is_a_year else 3) / age
        return round(1 + to_come, 3), round(1 + to_come / 5, 3)

    def year_ending(self, state, name, last, is_developed_whole=False):
        """Premium, exposures, and ultimate claims and losses."""
        sums = np.zeros(4)
        for quarter in range(last - 3, last + 1):
            start = last - 3 if is_developed_whole else quarter
            losses, claims = self.to_ultimate(self.valued - 3 * start, is_developed_whole)
            sums += np.multiply(self.data[state, name, quarter], (1, 1, claims, losses))
        return sums

    def changes_in(self, state, kind):
        return [one for one in self.changes if one.kind == kind and one.state in ("", state)]

    def event_factor(self, state, first_month):
        reforms = self.changes_in(state, "level")
        today = average_level(reforms, self.term, written=range(EFFECTIVE, EFFECTIVE + 12))
        return today / average_level(
            reforms, self.term, exposed=range(first_month, first_month + 12)
        )

    def trends(self, state, name):
        pure_premiums = []
        for last in QUARTERS[-POINTS:]:
            _, exposures, _, losses = self.year_ending(state, name, last)
            pure_premiums.append(losses / exposures * self.event_factor(state, 3 * last - 9))
        slope, _ = np.polyfit(np.arange(POINTS) / 4, np.log(pure_premiums), 1)
        past = math.expm1(slope)
        return past, past if self.future is None else self.future

    def projected(self, state, name):
        """A row for each year: premium, exposures, claims and losses with their loads."""
        past, future = self.trends(state, name)
        future_years = (EFFECTIVE + 6 + self.term / 2 - 66) / 12
        rates = self.changes_in(state, "rate")
        loads = (1 + self.share("catastrophe_load", name)) * (1 + self.share("lae", name))
        loads /= 1 + self.share("current_lae", name)
        rows = []
        for year in YEARS:
            level = average_level(rates, self.term, exposed=range(12 * year, 12 * year + 12))
            on_level = math.prod(1 + change.size for change in rates) / level
            if self.has_own_factors:
                on_level = self.own_factors[year]
            trend = (1 + past) ** (5 - year) * (1 + future) ** future_years
            to_today = trend * self.event_factor(state, 12 * year) * loads
            amounts = self.year_ending(state, name, 4 * year + 3, self.has_a_table)
            rows.append(amounts * (on_level, 1, 1, to_today))
        return np.array(rows)

    def experience(self, state, group):
        """What a premium's credibility weighs, with the rest that its answer needs."""
        parts = {name: self.projected(state, name) for name in group}
        premium, exposures, claims, _ = parts[group[0]].T
        base = exposures if self.method == "average-rate" else premium
        weights = list(self.weights.values()) if self.has_weights else base
        by_part = [np.average(part[:, 3] / base, weights=weights) for part in parts.values()]
        average_premium = premium.sum() / exposures.sum()
        name = group[0]
        fixed = sum(
            self.dollars(key, name) + self.share(key, name) * average_premium
            for key in ("fixed_expense", "reinsurance")
        )
        permissible = 1 - self.share("variable_expense", name) - self.share("profit", name)
        before = sum(by_part)
        if self.method != "average-rate":
            before = (before + fixed / average_premium) / permissible - 1
        return {
            "before": before,
            "size": base.sum(),
            "premium": premium.sum(),
            "claims": claims.sum(),
            "average_premium": average_premium,
            "fixed": fixed,
            "permissible": permissible,
            "future": np.average([self.trends(state, part)[1] for part in group], weights=by_part),
        }

    def complement(self, state, group, own):
        complement = self.provisions.get("complement", 0)
        if complement == "Countrywide":
            states = [self.experience(other, group) for other in STATES]
            sizes = [other["size"] for other in states]
            return np.average([other["before"] for other in states], weights=sizes)
        if complement == "trended present rates":
            rates = self.changes_in(state, "rate")
            month = max(change.month for change in rates)
            last = math.prod(1 + change.size for change in rates if change.month == month)
            return 1.13 / last * (1 + own["future"]) ** ((EFFECTIVE - month) / 12) - 1
        return complement

    def indications(self, state):
        """The indicated change, by the label of its row."""
        groups = [self.names] if self.shares_premium else [(name,) for name in self.names]
        changes = {}
        premiums = []
        for group in groups:
            own = self.experience(state, group)
            z = min(1, math.sqrt(own["claims"] / self.provisions.get("full_credibility", 1)))
            weighted = z * own["before"] + (1 - z) * self.complement(state, group, own)
            catastrophes = sum(self.dollars("catastrophe_load", name) for name in group)
            if self.method == "average-rate":
                rate = (weighted + catastrophes + own["fixed"]) / own["permissible"]
                change = rate / own["average_premium"] - 1
            else:
                change = weighted + catastrophes / own["average_premium"] / own["permissible"]
            changes["Total" if self.shares_premium else group[0]] = change
            premiums.append(own["premium"])
        changes["Total"] = np.average(list(changes.values()), weights=premiums)
        return changes
