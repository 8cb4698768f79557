"""Made-up studies with events, seasons and weights, and their fits by statsmodels."""

import random
from dataclasses import dataclass

import numpy as np
import statsmodels.api as sm

from tests.support.data import write_csv

EVENT_HEADINGS = ["Event", "Kind", "From", "To", "Size", "Component", "Measure", "Reason"]


def events(*rows, name="events.csv"):
    return "--events", write_csv(name, [EVENT_HEADINGS, *rows])


def share_by_counting(start, length, term, month):
    """Of accidents on or after a month: a policy is written, and has an accident, in each eighth of
    a month.
    """
    written = start + (np.arange(8 * length) + 0.5) / 8
    accidents = written[:, None] + ((np.arange(8 * term) + 0.5) / 8 if term else np.zeros(1))
    return float(np.mean((np.sign(accidents - month) + 1) / 2))


@dataclass
class Book:
    labels: list
    times: np.ndarray
    values: np.ndarray
    """As reported, with a column for each of the series A and B."""
    factors: np.ndarray
    weights: np.ndarray
    terms: dict
    """Each one's column, and its value in the latest fitted figure that a line's trend is measured
    from.
    """
    is_fitted: np.ndarray
    flags: list

    def fit(self, series, fit, rows):
        """The results and the terms that were kept; or None and those terms, if the points are too
        few.
        """
        columns, kept = [np.ones(len(rows)), self.times[rows]], []
        for name, (column, _) in self.terms.items():
            if np.linalg.matrix_rank(np.column_stack([*columns, column[rows]]), tol=1e-8) > len(
                columns
            ):
                columns.append(column[rows])
                kept.append(name)
        if kept and len(rows) <= len(columns):
            return None, kept
        y = (self.values[:, series] * self.factors)[rows]
        return sm.WLS(
            np.log(y) if fit == "exponential" else y, np.column_stack(columns), self.weights[rows]
        ).fit(), kept

    def curve(self, results, kept, fit, row):
        value = results.params @ [1, self.times[row], *(self.terms[name][0][row] for name in kept)]
        return np.exp(value) if fit == "exponential" else value


def random_book(seed):
    """It writes in.csv and events.csv."""
    chance = random.Random(seed)
    step, is_by_policy = chance.choice([12, 12, 3, 6]), chance.random() < 0.5
    count, term = chance.randint(20, 26), chance.choice([6, 12])
    starts = 2000 * 12 + step * np.arange(count)
    labels = [
        f"{m // 12}" + {12: "", 6: f"H{m % 12 // 6 + 1}", 3: f"Q{m % 12 // 3 + 1}"}[step]
        for m in starts
    ]
    times, terms, rows = (starts - starts[0]) / 12, {}, []
    flags = ["--set", f"policy_months={term}"] if is_by_policy else []
    if step < 12 and chance.random() < 0.7:
        flags.append("--seasonal")
        for month in range(step, 12, step):
            terms[labels[month // step][-2:]] = (
                (starts % 12 == month) * 1.0,
                np.full(count, step / 12),
            )

    def moment(position):
        """A period or a day, and each period's share from then on."""
        if chance.random() < 0.5:
            return labels[position], (np.arange(count) >= position) * 1.0
        month = starts[position] + chance.randrange(2 * step) / 2
        day = f"{int(month) // 12}-{int(month) % 12 + 1:02d}-{'16' if month % 1 else '01'}"
        return day, np.array(
            [share_by_counting(start, step, term * is_by_policy, month) for start in starts]
        )

    factors, is_fitted = np.ones(count), np.full(count, True)
    if chance.random() < 0.8:
        start, share = moment(chance.randrange(count - 9, count - 2))
        rows.append(["Reform", "level", start])
        terms["Reform"] = share, share
    if chance.random() < 0.6:
        start, share = moment(chance.randrange(2, count - 2))
        rows.append(["Benefits", "level", start, "", "7.5%"])
        factors *= 1.075 / (1 + 0.075 * share)
    if chance.random() < 0.6:
        first, size = chance.randrange(count - 8, count - 1), chance.choice(["", "-20%"])
        rows.append(["COVID", "temporary", labels[first], labels[first + 1], size])
        share = np.isin(np.arange(count), [first, first + 1]) * 1.0
        if size:
            factors /= 1 - 0.2 * share
        else:
            terms["COVID"] = share, np.zeros(count)
    if chance.random() < 0.4:
        first = chance.randrange(count - 9, count - 3)
        rows.append(["Inflation", "slope", labels[first]])
        terms["Inflation"] = (np.maximum(0, times - times[first]),) * 2
    if chance.random() < 0.4:
        is_fitted[position := chance.randrange(count - 7, count - 1)] = False
        rows.append(["Strike", "exclude", labels[position]])
    noise = np.random.default_rng(seed)
    values = np.round(np.exp(0.03 * times[:, None] + noise.normal(0, 0.05, (count, 2))), 4)
    table = [
        [
            (
                f"{'Policy' if is_by_policy else 'Accident'} "
                f"{({12: 'Year', 6: 'Half-Year', 3: 'Quarter'})[step]}"
            ),
            "A",
            "B",
        ]
    ]
    table += [[label, *figures] for label, figures in zip(labels, values.tolist(), strict=True)]
    weights = np.ones(count)
    if chance.random() < 0.5:
        weights = noise.integers(50, 900, count) * 1.0
        table = [
            [*row, weight] for row, weight in zip(table, ["Claim Count", *weights], strict=True)
        ]
        flags += ["--weights", "claim count"]
    flags = [
        write_csv("in.csv", table),
        *flags,
        *(events(*rows) if rows else ()),
        "--points",
        "4,7,12",
        "--horizon",
        1,
    ]
    return Book(labels, times, values, factors, weights, terms, is_fitted, flags)
