"""A worksheet function's failures: Excel's errors, each with its reason in words."""

NA = "#N/A"
NUM = "#NUM!"
DIV0 = "#DIV/0!"
VALUE = "#VALUE!"


class Failure(Exception):
    """An Excel error and its reason.

    It is raised if a whole call fails, and put in a result's place if only that result does.
    """

    def __init__(self, error: str, reason: str) -> None:
        super().__init__(f"{error} {reason}")
        self.error = error
        self.reason = reason


Result = float | str | Failure
Results = list[list[Result]]
