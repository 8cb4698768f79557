"""Errors and warnings: what is wrong with the input, where it is, and what to do about it."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from retro_xl.words import column_letter

MOST_OF_A_KIND = 5
"""Past this many warnings or problems of one kind, the rest are counted and not listed."""
_NUMBER_OR_QUOTED_NAME = re.compile(r"\d+|'[^']*'|\"[^\"]*\"")


class Place(NamedTuple):
    """A file or a flag, and as much of a sheet, row and column as is known."""

    file: str
    sheet: str = ""
    row: int = 0
    column: int = 0
    unit: str = "row"
    """What ``row`` counts: in a text, lines; in a PDF, pages."""

    def __str__(self) -> str:
        parts = [self.file] if self.file else []
        if self.sheet:
            parts.append(f"sheet '{self.sheet}'")
        if self.row and self.column:
            cell = f"cell {column_letter(self.column)}{self.row}"
            parts.append(cell if self.sheet else f"row {self.row}, {cell}")
        elif self.row:
            parts.append(f"{self.unit} {self.row}")
        elif self.column:
            parts.append(f"column {column_letter(self.column)}")
        return ", ".join(parts)


class Problem(NamedTuple):
    """One thing that is wrong or doubtful, with its remedy."""

    text: str
    place: Place | None = None
    kind: str = ""
    """The plural that sums up others like it, such as 'blank cells'.

    If it is empty, problems are grouped by their remedy.
    """
    about: tuple[str, ...] = ()
    """The component, or the component and the series, that it concerns.

    With none, it concerns the whole input.
    """

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.place else self.text


def summed_up(problems: Iterable[Problem]) -> list[str]:
    """A line for each of the first few of a kind, and one that counts the rest."""
    lines_by_kind: dict[tuple[str, str], list[str]] = {}
    for problem in problems:
        remedy = "" if problem.kind else _general_remedy(problem)
        lines_by_kind.setdefault((problem.kind, remedy), []).append(str(problem))

    summary = []
    for (kind, _), lines in lines_by_kind.items():
        distinct = list(dict.fromkeys(lines))
        summary += distinct[:MOST_OF_A_KIND]
        unlisted = len(distinct) - MOST_OF_A_KIND
        if unlisted > 0:
            verb = "is" if unlisted == 1 else "are"
            summary.append(
                f"There are {len(distinct):,} {kind or 'like this'} in all; "
                f"{unlisted:,} {verb} not listed."
            )
    return summary


def _general_remedy(problem: Problem) -> str:
    """Its last sentence, without the numbers and names that differ from one case to the next."""
    _, _, last_sentence = problem.text.rpartition(". ")
    return _NUMBER_OR_QUOTED_NAME.sub("", last_sentence)


class RetroError(Exception):
    """Input that retro-xl cannot use. The message has a line for each problem, with its remedy."""

    def __init__(self, problems: str | list[Problem], place: Place | None = None) -> None:
        self.problems = [Problem(problems, place)] if isinstance(problems, str) else problems
        super().__init__("\n".join(summed_up(self.problems)))

    def __reduce__(self) -> tuple[object, ...]:
        """Keep the separate problems when the error is sent from another process."""
        return RetroError, (self.problems,)


def warnings_not_in(error: RetroError | None, warnings: Iterable[str]) -> list[str]:
    """The warnings that the error does not already include, so that no doubt is shown twice."""
    lines = str(error or "").splitlines()
    return [warning for warning in warnings if warning not in lines]


class RetroWarning(UserWarning):
    """Something that the actuary should know before signing, though the work went on."""


class Log:
    """Gathers problems, to report them in one go, and warnings, to sum up the many of a kind."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self._warnings: list[Problem] = []
        self.questions: list[Problem] = []
        self.doubts: list[Problem] = []

    def problem(
        self, text: str, place: Place | None = None, kind: str = "", about: tuple[str, ...] = ()
    ) -> None:
        self.problems.append(Problem(text, place, kind, about))

    def warn(
        self, text: str, place: Place | None = None, kind: str = "", about: tuple[str, ...] = ()
    ) -> None:
        self._warnings.append(Problem(text, place, kind, about))

    def ask(self, text: str, place: Place | None = None, about: tuple[str, ...] = ()) -> None:
        """An open question.

        The input can be read and copied, but it gives no figure until that is answered.
        """
        self.questions.append(Problem(text, place, about=about))

    def doubt(self, text: str, place: Place | None = None) -> None:
        """A doubt about when the periods are.

        No fit depends on that, so it is only a warning until a date is counted from them.
        """
        self.doubts.append(Problem(text, place))
        self.warn(text, place, "periods in doubt")

    def take_in(
        self, other: "Log", matters: Callable[[tuple[str, ...]], bool] = lambda about: True
    ) -> None:
        """Add what another log has, except whatever is about data that do not matter."""
        self.problems += [problem for problem in other.problems if matters(problem.about)]
        self._warnings += [warning for warning in other._warnings if matters(warning.about)]
        self.questions += [question for question in other.questions if matters(question.about)]
        self.doubts += other.doubts

    def rename_subject(self, old: str, new: str) -> None:
        """What was about a component or a series under one name is now about it under another."""
        for problems in (self.problems, self._warnings, self.questions):
            for index, problem in enumerate(problems):
                about = tuple(new if name == old else name for name in problem.about)
                problems[index] = problem._replace(about=about)

    def raise_problems(self) -> None:
        if self.problems:
            raise RetroError(list(dict.fromkeys(self.problems)))

    def warnings(self) -> list[str]:
        return summed_up(self._warnings)
