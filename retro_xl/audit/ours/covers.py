"""Checks the figures and the verdict on a cover sheet.

Its prose is the filer's own, so a rewording only gets a remark.
"""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING

from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.changed_inputs import ChangedInputs
from retro_xl.audit.ours.wording import claim_of
from retro_xl.errors import Place
from retro_xl.spreadsheet.page.fields import PLACEHOLDER, HeadedLines, Live, as_text
from retro_xl.spreadsheet.page.numbering import Part
from retro_xl.spreadsheet.page.page import Page
from retro_xl.spreadsheet.read.grid import Grid, Uncalculated, text_of
from retro_xl.spreadsheet.read.references import references_in
from retro_xl.words import NOT_AVAILABLE

if TYPE_CHECKING:
    from retro_xl.spreadsheet.formulas.engine import Engine

_NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?")
_VERDICT = re.compile(r"(?i)\b(over|under)(?:stat|estimat)")
_TRENDED_BY = re.compile(
    r"(?i)\btrend\w* [^.]*?\b(?:by|for|of) (\d+(?:\.\d+)?)(?=[\d., and]* years?\b)"
)
_FEWEST_OWN_LETTERS = 12
"""A sentence with fewer letters, besides its placeholders, cannot be recognised."""
_FIELDS_THAT_STAND_ALONE = ("BUREAU", "bureau", "subtitle", "label", "overlap")
_FEWEST_DECIMALS = 3
"""A number with fewer is not taken for one of the illustration's figures."""
_OF_WORDS_ALONE = re.compile(r'(?:"[^"]*"|[-\d.&])*')
"""A formula that only joins texts and numbers."""


def check_cover(
    part: Part,
    grid: Grid,
    tables: Mapping[str, Page],
    inputs: ChangedInputs,
    is_edited: bool,
    findings: Findings,
) -> None:
    fields = {name: _text(value) for name, value in part.fields.items() if value is not None}
    sentences = [
        sentence
        for sentence in _sentences(part)
        if set(PLACEHOLDER.findall(sentence)) <= fields.keys()
    ]
    texts = _texts_to_check(grid, inputs)
    bare_fields = {fields.get(name, "") for name in _FIELDS_THAT_STAND_ALONE}
    reworded = {}
    for place, text in texts.items():
        if text in bare_fields:
            continue
        is_ours = _check_sentence(place, text, sentences, fields, findings)
        if not is_ours:
            reworded[place] = text
    _check_other_words(reworded, " ".join(texts.values()), part, fields, findings)
    _check_formulas(grid, tables, inputs, findings)
    if is_edited:
        findings.remarks.append(
            f"The cover '{grid.sheet}' has been edited since it was built. "
            "Its figures were checked."
        )


def _text(value: str | Live) -> str:
    return " ".join(as_text(value).split())


def _texts_to_check(grid: Grid, inputs: ChangedInputs) -> dict[Place, str]:
    texts = {}
    for row, cells in grid.rows.items():
        for column, value in cells.items():
            texts[grid.place(row, column)] = text_of(value)
    # A sentence that follows a changed input is checked by its formula alone.
    for row, formulas in grid.formulas.items():
        for column, formula in formulas.items():
            if inputs.are_cited_by(formula, grid.sheet):
                texts.pop(grid.place(row, column), None)
    return texts


def _sentences(part: Part) -> Iterator[str]:
    assert part.words
    yield part.words.title
    for paragraph in part.words.paragraphs:
        if isinstance(paragraph, HeadedLines):
            yield paragraph.heading
            yield from paragraph.lines
        else:
            yield paragraph


def _check_sentence(
    place: Place, text: str, sentences: list[str], fields: Mapping[str, str], findings: Findings
) -> bool:
    """Check the placeholders in one of the cover sheet's standard sentences.

    Return False if the text is not one of them.
    """
    for sentence in sentences:
        phrases, names = _phrases_and_placeholders(sentence)
        if len("".join(phrases)) < _FEWEST_OWN_LETTERS:
            continue
        if not all(phrase in text for phrase in phrases):
            continue
        if _filled_in(sentence, fields).match(text):
            return True
        filled_otherwise = re.fullmatch("(.+?)".join(map(re.escape, phrases)), text)
        if not filled_otherwise:
            continue
        for name, said in zip(names, filled_otherwise.groups(), strict=True):
            if not _is_a_page(name) and not _still_says(said, name, fields[name]):
                message = f"The cover says '{said}', and should say '{fields[name]}'."
                findings.alteration(place, message)
                return True
    return False


def _phrases_and_placeholders(sentence: str) -> tuple[list[str], list[str]]:
    """Split a sentence into its phrases and its placeholders, which alternate.

    A phrase comes first and last, though it may be empty.
    """
    pieces = PLACEHOLDER.split(sentence)
    return pieces[::2], pieces[1::2]


def _is_a_page(name: str) -> bool:
    return name.endswith(("_page", "_pages"))


def _filled_in(sentence: str, fields: Mapping[str, str]) -> re.Pattern[str]:
    """The sentence as it should be, with any page numbers. Others may follow it."""
    phrases, names = _phrases_and_placeholders(sentence)
    pattern = re.escape(phrases[0])
    for name, phrase in zip(names, phrases[1:], strict=True):
        pattern += ".+?" if _is_a_page(name) else re.escape(fields[name])
        pattern += re.escape(phrase)
    return re.compile(pattern + r"(?: |$)")


def _still_says(said: str, name: str, expected: str) -> bool:
    """True if the text in a placeholder's position still has the expected figures and names.

    Words may be added around them, and the measure may have another name.
    """
    if name == "selected":
        return " ".join(claim_of(expected)) in " ".join(claim_of(said))
    if name in ("component", "series_name", "direction", "curve"):
        return expected.split()[-1] in said
    return set(_NUMBER.findall(expected)) <= set(_NUMBER.findall(said))


def _check_other_words(
    texts: Mapping[Place, str],
    whole_cover: str,
    part: Part,
    fields: Mapping[str, str],
    findings: Findings,
) -> None:
    """Check the figures, the verdict and the trend period in the filer's own sentences."""
    figures = [
        fields[name]
        for name, value in part.fields.items()
        if isinstance(value, Live) and isinstance(value.value, float)
    ]
    gone = [figure for figure in figures if figure not in whole_cover]
    known = set(_NUMBER.findall(" ".join(fields.values())))
    verdict = _VERDICT.match(fields.get("direction", ""))
    verdicts_given = {word.lower() for word in _VERDICT.findall(whole_cover)}
    lacks_the_verdict = verdict is not None and verdict[1] not in verdicts_given
    for place, text in texts.items():
        _check_figures(place, text, known, gone, findings)
        if lacks_the_verdict and _VERDICT.search(text):
            direction = fields["direction"]
            message = f"The cover's verdict is the wrong way round. It should be '{direction}'."
            findings.alteration(place, message)
        if "trend_period" in fields:
            _check_years(place, text, known, fields["trend_period"], findings)


def _check_figures(
    place: Place, text: str, known: Collection[str], gone: list[str], findings: Findings
) -> None:
    """Report an unknown figure if it may replace one of the illustration's that is ``gone``."""
    for number in _NUMBER.findall(text):
        decimals = _decimals_in(number)
        if number.lstrip("-") in known or decimals < _FEWEST_DECIMALS:
            continue
        alike = [figure for figure in gone if _decimals_in(figure) == decimals]
        if alike:
            message = f"The cover says {number}, where the illustration has {' or '.join(alike)}."
            findings.alteration(place, message)


def _check_years(
    place: Place, text: str, known: Collection[str], trend_period: str, findings: Findings
) -> None:
    for years in _TRENDED_BY.findall(text):
        # It may be rounded, so a little over half of its last digit is allowed.
        tolerance = 0.51 * 10 ** -_decimals_in(years)
        if not any(abs(float(number) - float(years)) <= tolerance for number in known):
            message = f"The cover says {years} years, and the filing trends {trend_period}."
            findings.alteration(place, message)


def _decimals_in(number: str) -> int:
    return len(number.partition(".")[2])


def _check_formulas(
    grid: Grid, tables: Mapping[str, Page], inputs: ChangedInputs, findings: Findings
) -> None:
    """Work out each formula that cites a table or gives words, on the figures as they should be."""
    if not grid.formulas:
        return
    from retro_xl.spreadsheet.formulas.engine import (
        CANNOT_EVALUATE,
        IS_INSTALLED,
        NOT_INSTALLED,
        Engine,
    )

    if not IS_INSTALLED:
        findings.remarks.append(
            f"On '{grid.sheet}' the figures were checked, and not the formulas. {NOT_INSTALLED}"
        )
        return
    engine = Engine([grid.sheet, *tables])
    worked_out = _load(engine, grid, tables)
    for address, now in inputs.values.items():
        engine.set_value(*address, now)
    engine.evaluate()
    for row, column in worked_out:
        stored = grid.get(row, column)
        result = engine.result(grid.sheet, row, column)
        place = grid.place(row, column)
        if result == CANNOT_EVALUATE or stored is Uncalculated.FORMULA:
            text = "This formula is unchecked: it has no stored value, or could not be evaluated."
            findings.unread(place, text)
        elif isinstance(stored, float) and isinstance(result, float):
            if abs(stored - result) > 1e-7 * max(1, abs(stored)):
                text = f"This formula gives {result:.10g}, and not the {stored:.10g} that it shows."
                findings.alteration(place, text)
        elif text_of(stored) != text_of(result):
            text = f"This formula does not give what it shows. It gives '{text_of(result)}'."
            findings.alteration(place, text)


def _load(engine: "Engine", grid: Grid, tables: Mapping[str, Page]) -> list[tuple[int, int]]:
    """Give the engine the cover and what it cites. Return each formula's row and column."""
    for row, cells in grid.rows.items():
        for column, value in cells.items():
            engine.set_value(grid.sheet, row, column, value)
    loaded = []
    for row, formulas in grid.formulas.items():
        for column, formula in formulas.items():
            cited = [reference for reference in references_in(formula) if reference.sheet in tables]
            for reference in cited:
                for cell, expected in tables[reference.sheet].values_in(reference.area):
                    is_nan = isinstance(expected, float) and math.isnan(expected)
                    engine.set_value(reference.sheet, *cell, NOT_AVAILABLE if is_nan else expected)
            if cited or _OF_WORDS_ALONE.fullmatch(formula):
                engine.set_formula(grid.sheet, row, column, formula)
                loaded.append((row, column))
    return loaded
