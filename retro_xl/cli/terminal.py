"""What goes to a terminal: messages, progress and CSV."""

import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

QUIET_SECONDS, TICK_SECONDS = 1.0, 0.25


def warn(lines: Iterable[str]) -> None:
    for line in lines:
        print(f"warning: {line}", file=sys.stderr)


def bar(done: int, count: int, width: int = 20) -> str:
    return f"[{'#' * (width * done // count):-<{width}}] {done} of {count}"


@contextmanager
def progress_shown(step: str) -> Iterator[Callable[[str], None]]:
    """Work that is slow shows its step and its seconds on a terminal, on one line that is wiped at
    the end.
    """
    steps, done = [step], threading.Event()
    width = shutil.get_terminal_size().columns - 1

    def show() -> None:
        if done.wait(QUIET_SECONDS):
            return
        started = time.monotonic() - QUIET_SECONDS
        while not done.is_set():
            line = f"{time.monotonic() - started:3.0f} s  {steps[-1]}"
            print(f"\r{line[:width]:{width}}", end="", file=sys.stderr, flush=True)
            done.wait(TICK_SECONDS)
        print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)

    ticker = threading.Thread(target=show, daemon=True)
    if sys.stderr.isatty():
        ticker.start()
    try:
        yield steps.append
    finally:
        done.set()
        if ticker.is_alive():
            ticker.join()


def field(value: object) -> str:
    """A figure keeps every digit, and one that cannot be computed is empty."""
    if isinstance(value, str):
        is_risky = value.startswith(("=", "+", "-", "@")) and not re.fullmatch(
            r"-\d+(\.\d+)?", value
        )
        text = f"'{value}" if is_risky else value
        return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
    return "" if value is None or value != value else repr(value)


def line(values: Iterable[object]) -> str:
    return ",".join(map(field, values))
