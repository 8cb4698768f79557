"""The commands that print results, and what they rest on."""

import sys
from argparse import Namespace
from functools import cache

from retro_xl.analysis.records import SCORE_COLUMNS, TABLE_COLUMNS, result_rows, study_scores
from retro_xl.cli import csv_text
from retro_xl.cli.inputs import load
from retro_xl.cli.terminal import warn
from retro_xl.errors import Log
from retro_xl.exhibits import reading_summary
from retro_xl.exhibits.context import FilingContext
from retro_xl.exhibits.score import add_score_pages
from retro_xl.pages.text import page_text


def table(arguments: Namespace) -> None:
    study = load(arguments)
    warn(study.warnings)
    rows, name = result_rows(study), cache(csv_text.field)
    print(csv_text.line(TABLE_COLUMNS))
    for row in rows:
        key, figures = csv_text.line(row.key), zip(map(name, row.series), row.values.tolist(), strict=True)
        sys.stdout.write("".join([f"{key},{series},{csv_text.field(value)}\n" for series, value in figures]))


def score(arguments: Namespace) -> None:
    study, log = load(arguments), Log()
    warn(study.warnings)
    scores = study_scores(study, log)
    if arguments.csv:
        warn(log.warnings())
        print(*map(csv_text.line, (SCORE_COLUMNS, *scores)), sep="\n")
        return
    context = FilingContext(study)
    cards = filter(None, (add_score_pages(context, component) for component in study.components))
    print(*(page_text(card.page, study.measure.decimals) for card in cards), sep="\n", end="")


def inspect(arguments: Namespace) -> None:
    study = load(arguments, must_be_long_enough=False)
    warn(study.warnings)
    for label, text in reading_summary.in_full(study):
        print(f"{label:17}{text}")
