"""What can go wrong, and where."""

from typing import NamedTuple

from retro_xl.words import column_letter

MOST_PROBLEMS_SHOWN = 100
MOST_WARNINGS_OF_A_KIND = 5


class Place(NamedTuple):
    """A file or a flag, and as much of a sheet, row and column as is known."""

    file: str
    sheet: str = ""
    row: int = 0
    column: int = 0

    def __str__(self) -> str:
        parts = [self.file, f"sheet '{self.sheet}'" if self.sheet else ""]
        if self.row and self.column:
            cell = f"cell {column_letter(self.column)}{self.row}"
            parts.append(cell if self.sheet else f"row {self.row}, {cell}")
        elif self.row:
            parts.append(f"row {self.row}")
        elif self.column:
            parts.append(f"column {column_letter(self.column)}")
        return ", ".join(filter(None, parts))


class Problem(NamedTuple):
    """One thing that is wrong, with its remedy."""

    text: str
    place: Place | None = None

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.place else self.text


class RetroError(Exception):
    """Input that retro-xl cannot use. The message has a line for each problem, with its remedy."""

    def __init__(self, problems: str | list[Problem], place: Place | None = None) -> None:
        self.problems = [Problem(problems, place)] if isinstance(problems, str) else problems
        lines = [str(problem) for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if more := len(self.problems) - len(lines):
            lines.append(f"There are {more:,} more problems. Mend these and run it again to see them.")
        super().__init__("\n".join(lines))


class RetroWarning(UserWarning):
    """Something that the actuary should know before signing, though the work went on."""


class Log:
    """Gathers problems, to report them in one go, and warnings, to sum up the many of a kind."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self._warnings: dict[str, dict[str, None]] = {}

    def problem(self, text: str, place: Place | None = None) -> None:
        self.problems.append(Problem(text, place))

    def warn(self, text: str, place: Place | None = None, kind: str = "") -> None:
        """``kind`` is the plural that sums up warnings like this one, such as 'blank cells'."""
        line = str(Problem(text, place))
        self._warnings.setdefault(kind or line, {})[line] = None

    def raise_problems(self) -> None:
        if self.problems:
            raise RetroError(list(dict.fromkeys(self.problems)))

    def warnings(self) -> list[str]:
        lines = []
        for kind, found in self._warnings.items():
            lines += list(found)[:MOST_WARNINGS_OF_A_KIND]
            if len(found) > MOST_WARNINGS_OF_A_KIND:
                more = len(found) - MOST_WARNINGS_OF_A_KIND
                lines.append(f"There are {len(found):,} {kind} in all; {more:,} are not listed.")
        return lines
