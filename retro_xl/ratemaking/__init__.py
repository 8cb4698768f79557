"""What follows from a study: curves, the back-test, evidence, factors and the indication.

Each public function has an example, which pytest runs. The helpers that the examples use, such as
``insurer()`` and ``show()``, come from tests/support/examples.py. Most start from ``insurer()``,
a study of one coverage, Auto, whose pure premium rises by 10% a year:

    Accident Year   Earned Premium   Earned Exposures   Claim Count   Incurred Losses
    2022            2000             10                 5             1000
    2023            2000             10                 5             1100
    2024            2000             10                 5             1210
    2025            2000             10                 5             1331

Its losses are ultimate, and its premium is on-level. It fits lines to 2 points, and tests them a
year ahead. It selects 10%, and trends the years 2024 and 2025 to 1 July 2027. An example may give
it other selections ("measure,past,future"), events ("name,kind,from,size"), losses or settings.

    trend_of(study)         what is selected for its first coverage
    yearly(1, 3, 2)         a component with these figures, a year apart
    line_through(1, 3, 2)   the straight line fitted to them
    show(figures)           the figures, rounded to 4 places
    said_by(check, ...)     prints the problems and the questions that a check finds

A period is a count of months, so periods a year apart differ by 12.
"""
