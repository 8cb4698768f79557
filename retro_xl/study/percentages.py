"""A percentage as the actuary types it."""

import re


def rate_in(text: str) -> float | None:
    """A percentage above -100%, such as -2.5% or (2.5%). Excel stores that as -0.025.

    A bare number of 1 or more might be a percentage, a factor or a count, so it gives None.
    """
    tidied = text.lower().replace("\N{MINUS SIGN}", "-").strip()
    signed = re.sub(r"^\((\d.*)\)$", r"-\1", tidied)
    match = re.fullmatch(r"([-+]?\d*[.,]?\d+(?:e-\d+)?) ?(%?)", signed)
    if match is None:
        return None
    digits, percent_sign = match.groups()
    number = float(digits.replace(",", "."))
    if not percent_sign:
        return number if -1 < number < 1 else None
    # Excel's 15 digits drop the noise of the division.
    rate = float(f"{number / 100:.15g}")
    return rate if rate > -1 else None


def percent_text(rate: float) -> str:
    return f"{rate * 100:.12g}%"
