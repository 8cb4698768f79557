"""A made-up warehouse extract: one long table of state, coverage and single quarters."""

import random

HEADINGS = [
    "State",
    "Coverage",
    "Accident Quarter",
    "Earned Premium",
    "Earned Exposures",
    "Claim Count",
    "Incurred Losses",
    "Cat Losses",
]


def extract_rows(states=("TX", "OH", "VT"), coverages=("Collision", "Homeowners"), quarters=22):
    """Under their headings. The quarters end in 2025Q2."""
    chance, rows = random.Random(2), [HEADINGS]
    for state in states:
        size = chance.uniform(500, 20_000)
        for coverage in coverages:
            for index, month in enumerate(range(2025 * 12 + 6 - 3 * quarters, 2025 * 12 + 6, 3)):
                exposures = round(size * 1.005**index)
                claims = round(exposures * 0.02 * chance.gauss(1, 0.05))
                catastrophes = (
                    round(claims * 9000 * chance.random()) if chance.random() < 0.2 else None
                )
                losses = round(claims * 4000 * 1.012**index * chance.gauss(1, 0.04)) + (
                    catastrophes or 0
                )
                label = f"{month // 12}Q{month % 12 // 3 + 1}"
                rows.append(
                    [
                        state,
                        coverage,
                        label,
                        exposures * 160,
                        exposures,
                        claims,
                        losses,
                        catastrophes,
                    ]
                )
    return rows
