"""A known study, written in random layouts among decoys, comes back as it was or with a message.

Never otherwise.
"""

import random

import pytest

from retro_xl.errors import RetroError
from tests.support.reading import figures_of, read, transposed

YEAR_SPELLINGS = ["{}", "PY {}", "{}*", "12/31/{}", "AY{}"]
QUARTER_SPELLINGS = ["{}Q{}", "{}-{}", "{}.{}", "{}{}", "{}0{}", "{} Q{}"]
DECOY_PERIODS = [
    "{} (projected)",
    "{}E",
    "Budget {}",
    "{} YTD",
    "Total",
    "Average",
    "Selected",
    "Trend",
]


def known_study(chance):
    """{(component, series): {label: value}}, and each label as it is typed."""
    components = chance.sample(["Indemnity", "Medical", "All Other"], chance.randint(1, 3))
    series = chance.sample(
        ["Paid", "Incurred", "Paid-LDF (1)", "Average (Pd & Inc)"], chance.randint(1, 3)
    )
    first, count, is_quarterly = (
        chance.randint(1985, 2012),
        chance.randint(6, 12),
        chance.random() < 0.3,
    )
    spelling = chance.choice(QUARTER_SPELLINGS if is_quarterly else YEAR_SPELLINGS)
    times = [(first + n // 4, n % 4 + 1) if is_quarterly else (first + n,) for n in range(count)]
    typed = {
        ("{}Q{}" if is_quarterly else "{}").format(*time): spelling.format(*time) for time in times
    }
    figures = {
        (c, s): {label: round(chance.uniform(0.3, 0.9), 4) for label in typed}
        for c in components
        for s in series
    }
    return (
        figures,
        typed,
        "Quarter" if is_quarterly else chance.choice(["Year", "Policy Year", "Accident Year"]),
    )


def one_table(chance, figures, typed, heading, component):
    """Periods down, with decoys."""
    series = [name for own, name in figures if own == component]
    rows = [
        [text, *(figures[component, name][label] for name in series)]
        for label, text in typed.items()
    ]
    for decoy in chance.sample(DECOY_PERIODS, chance.randint(0, 2)):
        rows.append(
            [decoy.format(int(max(typed)[:4]) + 1), *(round(chance.random(), 3) for _ in series)]
        )
    return [[heading, *series], *(rows[::-1] if chance.random() < 0.2 else rows)]


def with_decoy_columns(chance, rows, first):
    decoys = {
        "Age": lambda n: 12 * (30 - n % 20),
        "Valuation Date": lambda n: "2025-12-31",
        "State Code": lambda n: 37,
    }
    decoys |= {
        "Total": lambda n: round(chance.random(), 3),
        "Notes": lambda n: chance.choice([None, "see memo"]),
    }
    for heading in chance.sample(sorted(decoys), chance.randint(0, 2)):
        at = chance.randint(first, len(rows[0]))
        rows = [
            [*row[:at], decoys[heading](n) if n else heading, *row[at:]]
            for n, row in enumerate(rows)
        ]
    return rows


def laid_out(chance, figures, typed, heading):
    components = list(dict.fromkeys(component for component, _ in figures))
    tables = {name: one_table(chance, figures, typed, heading, name) for name in components}
    first = tables[components[0]]
    shape = chance.choice(
        ["column", "long", "across", "stacked", "stacked across", "beside", "offset"]
    )
    if shape == "column":
        rows = [
            ["Component", *first[0]],
            *([name, *row] for name, own in tables.items() for row in own[1:]),
        ]
        return with_decoy_columns(chance, rows, 2)
    if shape == "long":
        cells = (
            (name, s, row[0], v)
            for name, own in tables.items()
            for row in own[1:]
            for s, v in zip(own[0][1:], row[1:], strict=True)
        )
        return [["Component", "Series", heading, "Loss Ratio"], *map(list, cells)]
    if shape == "across":
        rows = [[*key, *own.values(), round(chance.random(), 3)] for key, own in figures.items()]
        return [
            [None, None, heading],
            ["Component", "Series", *typed.values(), chance.choice(["Total", "Trend"])],
            *rows,
        ]
    if shape == "stacked across":
        return [row for name, own in tables.items() for row in ([name], *transposed(own), [])]
    decoy_seed = chance.random()
    titled = [
        [[name], *with_decoy_columns(random.Random(decoy_seed), own, 1)]
        for name, own in tables.items()
    ]
    if shape == "beside":
        width, height = len(titled[0][1]) + chance.randint(0, 2), max(map(len, titled))
        padded = [
            [[*row, *[None] * (width - len(row))] for row in own + [[]] * (height - len(own))]
            for own in titled
        ]
        return [[cell for own in padded for cell in own[row]] for row in range(height)]
    shifts = [chance.randint(0, 4) if shape == "offset" else 0 for _ in titled]
    return [
        [*[None] * shift, *row]
        for own, shift in zip(titled, shifts, strict=True)
        for row in (*own, [])
    ]


def outcome(seed):
    chance = random.Random(seed)
    figures, typed, heading = known_study(chance)
    rows = [
        *chance.choice([[], [["Loss ratios, 2026 review"], []]]),
        *laid_out(chance, figures, typed, heading),
    ]
    rows += chance.choice([[], [[], ["Source: our records"]], [[], ["Credibility", 0.85]]])
    try:
        study = read([[None] * (seed % 3) + row for row in rows])
    except RetroError:
        return "refused"
    found = figures_of(study)
    # A lone table's title is not taken for its component's name.
    is_lone = len({component for component, _ in figures}) == 1
    assert found == figures or (is_lone and list(found.values()) == list(figures.values())), rows
    return "read"


@pytest.mark.parametrize("batch", range(4))
@pytest.mark.slow
def test_the_study_or_a_message(batch):
    outcomes = [outcome(seed) for seed in range(150 * batch, 150 * (batch + 1))]
    assert outcomes.count("read") > 0.75 * len(outcomes)
