"""A worksheet function's failures: Excel's errors, each with its reason in words."""

NA, NUM, DIV0, VALUE = "#N/A", "#NUM!", "#DIV/0!", "#VALUE!"


class Failure(Exception):
    """Raised where a whole call fails, and put in a cell's place where only that result does."""

    def __init__(self, error: str, reason: str) -> None:
        super().__init__(f"{error} {reason}")
        self.error = error


Result = float | str | Failure
Results = list[list[Result]]
