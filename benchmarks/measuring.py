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
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)
print(time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float = 0.0

    def __str__(self) -> str:
        duration = f"{self.seconds * 1000:.3g} ms" if self.seconds < 0.1 else f"{self.seconds:.3g} s"
        return f"{duration}, {self.megabytes:.0f} MB" if self.megabytes else duration


def processes(rounds: int, *commands: list[str]) -> list[Cost]:
    """Whole processes, taking turns: the median time of each, and its highest peak."""

    def once(command: list[str]) -> Cost:
        run = subprocess.run([sys.executable, "-S", "-c", _LAUNCHER, *command], stdout=subprocess.PIPE, check=True)
        return Cost(*map(float, run.stdout.split()))

    runs = zip(*([once(command) for command in commands] for _ in range(rounds)), strict=True)
    return [Cost(median(run.seconds for run in own), max(run.megabytes for run in own)) for own in runs]


def timed(rounds: int, work: Callable[[], object]) -> Cost:
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return Cost(median(times))


def at_most(work: str, ours: Cost, peer: str, theirs: Cost, reach: float, megabytes: int | None = None) -> str:
    ratio = ours.seconds / theirs.seconds
    holds = ratio <= reach and (megabytes is None or ours.megabytes < megabytes)
    goal = f"at most {reach:g}" + (f", under {megabytes} MB" if megabytes else "")
    return row(work, ours, peer, theirs, f"{ratio:.2f} times its time", goal, holds=holds)


def at_least(work: str, ours: Cost, peer: str, theirs: Cost, reach: float) -> str:
    ratio = theirs.seconds / ours.seconds
    return row(work, ours, peer, theirs, f"{ratio:,.0f} times as fast", f"at least {reach:g}", holds=ratio >= reach)


def row(*cells: object, holds: bool) -> str:
    return f"| {' | '.join(map(str, cells))} | {'yes' if holds else 'NO'} |"


def check(agree: object, what: str) -> None:
    if not agree:
        raise SystemExit(f"The answers differ: {what}.")
