"""What the examples in retro_xl/ratemaking may use. That package's docstring describes it."""

import tempfile
from pathlib import Path

import numpy as np

from retro_xl.errors import Log
from retro_xl.importing.sources import Source
from retro_xl.importing.states.request import Request
from retro_xl.ratemaking.goodness import fit_at
from retro_xl.ratemaking.selected import component_trends
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.study.component import Component
from retro_xl.study.fits import EXPONENTIAL, LINEAR
from retro_xl.study.settings import Given

__all__ = [
    "EXPONENTIAL",
    "LINEAR",
    "Expression",
    "Log",
    "insurer",
    "line_through",
    "said_by",
    "show",
    "trend_of",
    "yearly",
]

_SETTINGS = {
    "measures": "pure-premium",
    "fits": "linear",
    "points": "2",
    "horizon": "1",
    "experience": "2024-2025",
    "trend_to": "2027-07-01",
    "losses_are": "ultimate",
    "premium_is": "on-level",
}
_HEADINGS = {
    "data": "Coverage,Accident Year,Earned Premium,Earned Exposures,Claim Count,Incurred Losses",
    "selections": "Measure,Past trend,Future trend",
    "events": "Event,Kind,From,Size",
}


def insurer(
    *selections, losses=(1000, 1100, 1210, 1331), coverages=("Auto",), events=(), **settings
):
    """A study from a few rows, each typed as in a CSV. A setting that is None is left blank."""
    data = []
    for coverage in coverages:
        for year, amount in enumerate(losses, 2026 - len(losses)):
            data.append(f"{coverage},{year},2000,10,5,{amount}")
    tables = {"data": data, "selections": selections or ["pure premium,10%,10%"], "events": events}
    given = [Given(*pair) for pair in (_SETTINGS | settings).items() if pair[1] is not None]
    with tempfile.TemporaryDirectory() as folder:
        sources = {}
        for key, rows in tables.items():
            if rows:
                path = Path(folder, f"{key}.csv")
                path.write_text("\n".join([_HEADINGS[key], *rows]))
                sources[key] = Source.file(path)
        return Request(sources.pop("data"), given, tables=sources).study()


def trend_of(study):
    return component_trends(study)[0]


def yearly(*values):
    periods = tuple(range(0, 12 * len(values), 12))
    return Component("Auto", periods, ("Severity",), np.array(values, dtype=float)[:, None])


def line_through(*values):
    return fit_at(yearly(*values), LINEAR, range(len(values))).window


def show(figures, places=4):
    if isinstance(figures, Expression):
        figures = figures.value
    return (np.round(np.asarray(figures, dtype=float), places) + 0.0).squeeze().tolist()


def said_by(check, *arguments):
    log = Log()
    check(*arguments, log)
    for problem in (*log.problems, *log.questions):
        print(problem.text)
