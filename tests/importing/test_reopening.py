"""A filing opens again to the figures that it was built from, however wide its pages and long its
names.
"""

import random

import pytest

from tests.support.data import CASES, DATA, write_csv

pytestmark = pytest.mark.slow

AMOUNTS = {
    **{"Earned Premium": 2e7, "Earned Exposures": 5e4, "Closed Claims": 3e3, "Paid Losses": 1e7},
    **{"Reported Claims": 3.5e3, "Incurred Losses": 1.3e7},
}
NAMES = [
    "BI",
    "Uninsured and Underinsured Motorist Bodily Injury, Including Stacked Limits, All Territories",
    "R&D <1>",
]
EXHIBITS = ["summary", "factors", "retro", "fit", "score", "evidence", "review", "charts"]


def random_study(chance):
    """The input and the flags of a study."""
    step = chance.choice([3, 12])
    labels = [
        f"{2012 + n // 4}Q{n % 4 + 1}" if step == 3 else 2012 + n
        for n in range(chance.randint(9, 13))
    ]
    heading = chance.choice(
        ["Accident Quarter", "Year Ending Quarter"] if step == 3 else ["Policy Year", "Year"]
    )
    components, flags = (
        chance.sample(NAMES, chance.randint(1, 2)),
        ["--points", "4,5", "--horizon", 1],
    )
    if chance.random() < 0.6:
        sizes = {
            name: size
            for name, size in AMOUNTS.items()
            if size not in (3.5e3, 1.3e7) or len(components) == 1
        }
        flags += [
            "--measures",
            *chance.sample(
                ["loss-ratio", "frequency", "severity", "pure-premium"], chance.randint(1, 4)
            ),
        ]
    else:
        stem = chance.choice(
            ["Pd", "Paid-to-twentieth-report-and-then-incurred, of the approach numbered"]
        )
        sizes = {f"{stem} {n}": 0.5 for n in range(chance.choice([1, 3, 6, 14]))}
    rows = [["Component", heading, *sizes]]
    for component in components:
        rows += [
            [
                component,
                label,
                *(round(size * chance.uniform(0.9, 1.2), 4) for size in sizes.values()),
            ]
            for label in labels
        ]
    chosen = [
        [name, f"{chance.randint(-30, 90) / 10}%", f"Reason {n}. " * 9]
        for n, name in enumerate(components)
    ]
    flags += [
        "--selections",
        write_csv("selections.csv", [["Component", "Past trend", "Reason"], *chosen]),
    ]
    flags += ["--effective-date", f"2028-{chance.randint(1, 12)}-{chance.randint(1, 28)}"]
    flags += ["--set", "basis=policy"] if heading == "Year" else []
    flags += chance.choice(
        [[], ["--exclude", labels[-3]], ["--set", "policy_months=6"], ["--set", "year_starts=July"]]
    )
    return write_csv("in.csv", rows), flags


@pytest.mark.parametrize("seed", range(14))
def test_a_random_study_s_filing_opens_again_to_the_same_figures(command, seed):
    chance = random.Random(seed)
    data, flags = random_study(chance)
    exhibits = ["summary", *chance.sample(EXHIBITS, 1)] if seed % 3 else chance.sample(EXHIBITS, 2)
    command(
        "build",
        data,
        *flags,
        "--exhibits",
        *exhibits,
        "--template",
        chance.choice(["pcrb", "dcrb"]),
        "-o",
        "out.xlsx",
    )
    command("audit", "out.xlsx")
    command("new", "next.xlsx", "--from", "out.xlsx")
    for job in (["trends", "--csv"], ["factors", "--csv"]):
        assert (
            command(*job, "next.xlsx").out
            == command(*job, "out.xlsx").out
            == command(*job, data, *flags).out
        )


def test_six_summary_series_open_again_also_as_the_last_release_wrote_them(command):
    data, flags = (
        CASES / "slips" / "six-series.csv",
        ("--measures", "frequency,severity,pure-premium", "--points", "4-6"),
    )
    command("build", data, *flags, "--exhibits", "summary", "-o", "out.xlsx")
    for filing in ("out.xlsx", DATA / "release-1.1.0" / "six-series-exhibits.xlsx"):
        command("audit", filing)
        command("new", "next.xlsx", "--from", filing)
        assert (
            command("trends", "next.xlsx", "--csv").out
            == command("trends", data, *flags, "--csv").out
        )
        assert "0 of the 36 actuals" in command("compare", filing, "next.xlsx").out
