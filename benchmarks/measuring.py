"""Times, peak memory, and a row of the report."""

import subprocess
import sys
import time
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

# A child's peak memory starts from its parent's, so a bare Python stands between.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet)
_, status, usage = os.wait4(child, 0)
megabyte = 1e6 if sys.platform == "darwin" else 1e6 / 1024
print(time.perf_counter() - start, usage.ru_maxrss / megabyte)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float = 0.0

    def __str__(self) -> str:
        duration = (
            f"{self.seconds * 1000:.3g} ms" if self.seconds < 0.1 else f"{self.seconds:.3g} s"
        )
        return f"{duration}, {self.megabytes:.0f} MB" if self.megabytes else duration


def processes(rounds: int, *commands: list[str]) -> list[Cost]:
    """Whole processes, taking turns: the median time of each, and its highest peak."""

    def once(command: list[str]) -> Cost:
        run = subprocess.run(
            [sys.executable, "-S", "-c", _LAUNCHER, *command], capture_output=True, text=True
        )
        if run.returncode:
            raise SystemExit(run.stderr)
        return Cost(*map(float, run.stdout.split()))

    runs = zip(*([once(command) for command in commands] for _ in range(rounds)), strict=True)
    return [
        Cost(median(run.seconds for run in own), max(run.megabytes for run in own)) for own in runs
    ]


def in_turns(rounds: int, *works: Callable[[], object]) -> list[Cost]:
    """Work in this process, taking turns: the median time of each."""

    def once(work: Callable[[], object]) -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    runs = zip(*([once(work) for work in works] for _ in range(rounds)), strict=True)
    return [Cost(median(own)) for own in runs]


def timed(rounds: int, work: Callable[[], object]) -> Cost:
    return in_turns(rounds, work)[0]


def at_most(
    work: str, ours: Cost, peer: str, theirs: Cost, goal: float, megabytes: int | None = None
) -> str:
    ratio = ours.seconds / theirs.seconds
    is_met = ratio <= goal and (megabytes is None or ours.megabytes < megabytes)
    words = f"at most {goal:g}" + (f", under {megabytes} MB" if megabytes else "")
    return row(work, ours, peer, theirs, f"{ratio:.2f} times its time", words, is_met=is_met)


def at_least(work: str, ours: Cost, peer: str, theirs: Cost, goal: float) -> str:
    ratio = theirs.seconds / ours.seconds
    return row(
        work,
        ours,
        peer,
        theirs,
        f"{ratio:,.0f} times as fast",
        f"at least {goal:g}",
        is_met=ratio >= goal,
    )


def row(*cells: object, is_met: bool) -> str:
    return f"| {' | '.join(map(str, cells))} | {'yes' if is_met else 'NO'} |"


def check(agree: object, what: str) -> None:
    if not agree:
        raise SystemExit(f"The answers differ: {what}.")
