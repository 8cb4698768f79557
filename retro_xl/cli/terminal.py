"""What goes to a terminal: messages, progress and CSV."""

import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 1.0
TICK_SECONDS = 0.25


def warn(lines: Iterable[str]) -> None:
    for line in lines:
        print(f"warning: {line}", file=sys.stderr)


def bar(done: int, count: int, width: int = 20) -> str:
    filled = "#" * (width * done // count)
    return f"[{filled.ljust(width, '-')}] {done} of {count}"


@contextmanager
def progress_shown(step: str) -> Iterator[Callable[[str], None]]:
    """Show slow work's current stage and elapsed seconds on a terminal or in a notebook.

    The line is wiped afterwards.
    """
    steps = [step]
    done = threading.Event()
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
    if _is_watched():
        ticker.start()
    try:
        yield steps.append
    finally:
        done.set()
        if ticker.is_alive():
            ticker.join()


@contextmanager
def steps_shown(first: str) -> Iterator[Callable[[int, int, str], None]]:
    """As `progress_shown`, with a bar for the number done out of their total."""
    with progress_shown(first) as show:
        yield lambda done, count, step: show(f"{bar(done, count)} {step}")


def _is_watched() -> bool:
    """True on a terminal or in a notebook. A Python with no console has no stderr at all."""
    is_a_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return is_a_notebook or (sys.stderr is not None and sys.stderr.isatty())


def field(value: object) -> str:
    """A value as a CSV field. A figure keeps every digit, or is empty if it cannot be computed."""
    if isinstance(value, str):
        return _text_field(value)
    # Only NaN differs from itself. This runs for every cell, whatever its type.
    return "" if value is None or value != value else repr(value)


def _text_field(text: str) -> str:
    """Text as a CSV field. An apostrophe keeps a spreadsheet from taking it for a formula."""
    if text.startswith(("=", "+", "-", "@")) and not re.fullmatch(r"-\d+(\.\d+)?", text):
        text = f"'{text}"
    if re.search(r'[",;\t\r\n]', text):
        return '"' + text.replace('"', '""') + '"'
    return text


def line(values: Iterable[object]) -> str:
    return ",".join(map(field, values))
