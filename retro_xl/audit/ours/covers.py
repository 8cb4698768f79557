"""Checks the figures and the verdict on a cover sheet. Its prose is the filer's own to reword."""

import re
from collections.abc import Iterator, Mapping

from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.wording import plain
from retro_xl.audit.page.lines import figure_in
from retro_xl.errors import Place
from retro_xl.spreadsheet.page.fields import PLACEHOLDER, HeadedLines, Live, as_text, fill
from retro_xl.spreadsheet.page.numbering import Part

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


def check_cover(part: Part, texts: Mapping[Place, str], findings: Findings) -> None:
    given = {name: value for name, value in part.fields.items() if value is not None}
    fields = {name: " ".join(as_text(value).split()) for name, value in given.items()}
    live = [value for value in given.values() if isinstance(value, Live)]
    figures = [as_text(value) for value in live if isinstance(value.value, float)]
    whole_cover = " ".join(texts.values())
    for place, text in texts.items():
        if text in map(fields.get, _FIELDS_THAT_STAND_ALONE):
            continue
        faults = _faults_in_our_sentence(text, part, fields)
        if faults is None:
            faults = list(_faults_in_other_words(text, whole_cover, fields, figures))
        for fault in faults:
            findings.alteration(place, fault)


def _sentences(part: Part) -> Iterator[str]:
    assert part.words
    yield part.words.title
    for paragraph in part.words.paragraphs:
        if isinstance(paragraph, HeadedLines):
            yield from (paragraph.heading, *paragraph.lines)
        else:
            yield paragraph


def _faults_in_our_sentence(text: str, part: Part, fields: Mapping[str, str]) -> list[str] | None:
    """What is wrong in the placeholders of a standard sentence. None if the text is not one."""
    for sentence in _sentences(part):
        # Phrases and placeholders alternate.
        pieces = PLACEHOLDER.split(sentence)
        phrases = pieces[::2]
        names = pieces[1::2]
        is_telling = len("".join(phrases)) >= _FEWEST_OWN_LETTERS and fields.keys() >= set(names)
        if not is_telling or not all(phrase in text for phrase in phrases):
            continue
        # Any page number will do, and other sentences may follow.
        but_pages = {name: fields[name] for name in names if not name.endswith(("_page", "_pages"))}
        between_pages = PLACEHOLDER.split(fill(sentence, but_pages))[::2]
        if re.match(".+?".join(map(re.escape, between_pages)) + "(?: |$)", text):
            return []
        if filled_otherwise := re.fullmatch("(.+?)".join(map(re.escape, phrases)), text):
            for name, said in zip(names, filled_otherwise.groups(), strict=True):
                if name in but_pages and not _still_says(said, name, fields[name]):
                    return [f"The cover says '{said}', and should say '{fields[name]}'."]
    return None


def _still_says(said: str, name: str, expected: str) -> bool:
    """True if the text in a placeholder's position still has the expected figures and names.

    Words may be added around them, and the measure may have another name.
    """
    if name == "selected":
        return plain(expected).casefold() in plain(said).casefold()
    if name in ("component", "series_name", "direction", "curve"):
        return expected.split()[-1] in said
    return set(_NUMBER.findall(expected)) <= set(_NUMBER.findall(said))


def _faults_in_other_words(
    text: str, whole_cover: str, fields: Mapping[str, str], figures: list[str]
) -> Iterator[str]:
    """Check the figures, the verdict and the trend period in one of the filer's own sentences."""
    known = _NUMBER.findall(" ".join(fields.values()))
    for number in _NUMBER.findall(text):
        alike = [figure for figure in figures if _decimals_in(figure) == _decimals_in(number)]
        replaced = [figure for figure in alike if figure not in whole_cover]
        is_unknown = _decimals_in(number) >= _FEWEST_DECIMALS and number.lstrip("-") not in known
        if is_unknown and replaced:
            yield f"The cover says {number}, where the illustration has {' or '.join(replaced)}."
    verdict = _VERDICT.match(fields.get("direction", ""))
    verdicts_given = _VERDICT.findall(whole_cover.lower())
    if verdict and verdict[1] not in verdicts_given and _VERDICT.search(text):
        yield f"The cover's verdict is the wrong way round. It should be '{fields['direction']}'."
    for years in _TRENDED_BY.findall(text) if "trend_period" in fields else ():
        said = figure_in(years)
        if said and not any(said.agrees(float(number)) for number in known):
            yield f"The cover says {years} years, and the filing trends {fields['trend_period']}."


def _decimals_in(number: str) -> int:
    return len(number.partition(".")[2])
