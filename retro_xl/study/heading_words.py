"""What a heading says of its figures besides their kind, such as ultimate or in thousands."""

import re

from retro_xl.study.measures import spaced

_NOT = (
    r"\b(?:not|non|un|before|pre|prior to|ex|excl\.?"
    r"|excluding|excludes|without|net of|less|x)[ -]+(?:yet |at )?"
)
_ULTIMATE = r"\b(?:ult|ultimates?|developed)\b"
_ON_LEVEL = (
    r"\b(?:on[ -]?level(?:l?ed|l?ing)?|(?:current|present|today'?s) (?:rates?|levels?"
    r"|loss costs?)|crl|olep)\b"
)
_CATASTROPHES = r"\b(?:cats?|catastroph(?:es?|ic)|excess)\b"
_ALAE = (
    r"\b(?:alae|dcce?|allocated (?:lae|loss adj\w*|expenses?)|defense (?:and|&) cost containment)\b"
)
_LOSSES = r"\b(?:loss(?:es)?\b(?! adj)|indemnity\b)"
_THOUSANDS = r"(?<![\d,.])(?:1,?)?000'?s?(?![\d,])|\bthousands?\b|\$ ?k\b|\(k\)"
_MILLIONS = r"(?<!\d)(?:1,?)?000,?000'?s?(?!\d)|\bmillions?\b|\$ ?mm\b|\(mm\)"


def _says(words: str, heading: str) -> bool:
    """True if the heading has these words, and not negated as in 'Not Developed' or 'Ex-Cat'."""
    text = spaced(heading)
    if not re.search(words, text):
        return False
    negated = _NOT + words.removeprefix(r"\b")
    return not re.search(negated, text)


def says_ultimate(heading: str) -> bool:
    return _says(_ULTIMATE, heading)


def says_undeveloped(heading: str) -> bool:
    """True for a heading such as Paid, Incurred or Reported that does not also say ultimate."""
    words = r"\b(?:paid|pd|incurred|incur|inc|reported|rptd|closed|undeveloped)\b"
    return _says(words, heading) and not says_ultimate(heading)


def says_on_level(heading: str) -> bool:
    return _says(_ON_LEVEL, heading)


def names_on_level_factors(heading: str) -> bool:
    """True for 'On-Level Factor' or 'CRL Factor', but not for 'On-Level Premium'."""
    text = spaced(heading)
    is_a_factor = re.search(r"\b(?:factors?|fctr)\b", text) or re.fullmatch(_ON_LEVEL, text)
    return text == "olf" or (says_on_level(heading) and bool(is_a_factor))


def says_trended(heading: str) -> bool:
    return _says(r"\b(?:trended|projected)\b", heading)


def names_catastrophes(heading: str) -> bool:
    """True for 'Cat Losses', but not for 'Losses Including Cats' or 'Ex-Cat Losses'."""
    is_with_other_losses = re.search(r"\b(?:incl\.?|including|includes|with)\b", spaced(heading))
    return _says(_CATASTROPHES, heading) and not is_with_other_losses


def says_ex_catastrophes(heading: str) -> bool:
    return bool(re.search(_CATASTROPHES, spaced(heading))) and not _says(_CATASTROPHES, heading)


def names_alae(heading: str) -> bool:
    """True for ALAE alone, as in 'Paid ALAE', but not for 'Losses and ALAE'."""
    return _says(_ALAE, heading) and not re.search(_LOSSES, spaced(heading))


def names_lae(heading: str) -> bool:
    """True for LAE alone, as in 'ULAE', but not for 'Losses and LAE'."""
    return includes_lae(heading) and not re.search(_LOSSES, spaced(heading))


def includes_alae(heading: str) -> bool:
    return _says(_ALAE, heading)


def includes_lae(heading: str) -> bool:
    """True if the heading includes LAE beyond the allocated part, as 'Losses and LAE' does."""
    if includes_alae(heading) and not _says(r"\bulae\b", heading):
        return False
    return _says(r"\b(?:u?lae|loss adj\w*)\b", heading)


def names_development(heading: str) -> bool:
    """True if it may head factors to ultimate. The size of its figures must bear that out."""
    text = spaced(heading)
    if re.search(r"method|approach|technique|ratio|to[ -]age|link|incremental", text):
        return False
    return bool(re.search(r"\b(?:development|dev|[lc]dfs?|to[ -]ult(?:imate)?)\b", text))


def unit_of(heading: str) -> int:
    """1000 for 'Premium ($000)'.

    What follows 'per', as in 'Claims per 1000', is not the unit of the figures.
    """
    text = re.split(r"\bper\b", spaced(heading))[0]
    if re.search(_MILLIONS, text):
        return 1_000_000
    return 1000 if re.search(_THOUSANDS, text) else 1


def without_unit(heading: str) -> str:
    """'premium' for 'Premium ($000)' or 'Premium in thousands'."""
    return re.sub(rf"(?:\bin )?(?:{_MILLIONS}|{_THOUSANDS})", "", spaced(heading))


def has_doubtful_unit(heading: str) -> bool:
    """True for $M or (M), which means thousands to some actuaries and millions to others."""
    return bool(re.search(r"\$ ?m\b|\(m\)", spaced(heading)))
