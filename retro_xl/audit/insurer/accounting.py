"""Names each figure that was not checked, as an input or as not understood."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import filterfalse

from retro_xl.audit.findings import NO_STORED_VALUE, Findings
from retro_xl.audit.page import labels
from retro_xl.audit.page.blocks import Figure
from retro_xl.audit.page.lines import Piece
from retro_xl.audit.page.verdicts import Verdicts
from retro_xl.spreadsheet.read.grid import Uncalculated
from retro_xl.words import counted, listed

_IN_PERCENT = re.compile(r"(?<![\d ]) ?%|^%|percent")
_MOST_NAMES = 12


def is_a_percentage(figure: Figure) -> bool:
    return figure.piece.is_percent or any(map(_IN_PERCENT.search, figure.labels))


def is_an_input(figure: Figure) -> bool:
    """True if it is called a selection, a weight or a credibility."""
    is_of_a_fit = any(labels.window_in(label) or labels.fit_in(label) for label in figure.labels)
    # A caption such as 'Selected trends' speaks for the rows under it. A page's title does not.
    captions = [] if figure.row.period or is_of_a_fit else "".join(figure.block.titles[:1]).split()
    return any(map(labels.INPUT.search, figure.labels + captions[:1]))


def account_for(figures: Iterable[Figure], verdicts: Verdicts) -> None:
    findings = verdicts.findings
    passed_over: dict[str, list[Figure]] = defaultdict(list)
    for figure in figures:
        page = figure.block.line.page_name
        if figure.piece in verdicts.checked:
            continue
        if doubt := _doubt_of(figure, verdicts):
            findings.doubt(figure.piece.place, doubt)
        elif is_an_input(figure) or figure.piece in verdicts.inputs:
            passed_over[f"Not checked on {page}, and taken as printed"].append(figure)
        elif figure.piece.rounding:
            passed_over[f"Not understood on {page}, and no trend or percentage"].append(figure)
    for kind, of_kind in passed_over.items():
        names = dict.fromkeys(figure.name or "those with no label" for figure in of_kind)
        how_many = counted(len(of_kind), "figure")
        findings.remarks.append(f"{kind}: {listed(names, _MOST_NAMES)} ({how_many}).")


def _doubt_of(figure: Figure, verdicts: Verdicts) -> str:
    """Why a figure that was not checked keeps the exhibit from passing, if it does."""
    piece = figure.piece
    if piece.value is Uncalculated.FORMULA:
        return NO_STORED_VALUE
    if rivals := figure.headed.rivals:
        either = listed((f"'{heading.text}'" for heading in rivals), last="or")
        return f"This column could belong to {either}, so it is not checked."
    if piece in verdicts.doubts:
        return verdicts.doubts[piece]
    if is_an_input(figure) or math.isnan(piece.shown.value):
        return ""
    is_a_loose_percentage = is_a_percentage(figure) and piece not in verdicts.inputs
    if is_a_loose_percentage or _names_a_result(figure):
        return f"Nothing that was read gives {figure.name or 'this figure'}."
    return ""


def _names_a_result(figure: Figure) -> bool:
    """True for a fit's results and for trend factors, which cannot be taken on trust."""
    for label in filterfalse(labels.is_another_statistic, figure.labels):
        statistic = labels.statistic_in(label)
        is_an_r2 = statistic == labels.R2 and figure.piece.shown.value <= 1
        is_of_a_fit = is_an_r2 or (statistic and labels.window_in(label))
        is_a_factor = labels.is_a_trend_factor(label) and "trend" in label.lower()
        if is_of_a_fit or is_a_factor or (label == figure.name and labels.FITTED.search(label)):
            return True
    return False


def account_for_percentages_in(words: Piece, findings: Findings) -> None:
    """Name each percentage in a text. It is an input only if its own clause says so."""
    for clause in re.split(r"[,;.] | (?:and|but) ", words.text):
        if not re.search(r"\d ?%", clause):
            continue
        if labels.INPUT.search(clause):
            findings.remarks.append(
                f"Not checked, and taken as printed: {words.place}: '{clause}'."
            )
        else:
            findings.doubt(words.place, f"Nothing checks '{clause}'.")
