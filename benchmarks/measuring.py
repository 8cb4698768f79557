"""Measures time and peak memory, and words a row of the report."""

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
        text = f"{self.seconds:.3g} s"
        if self.seconds < 0.1:
            text = f"{self.seconds * 1000:.3g} ms"
        if self.megabytes:
            text += f", {self.megabytes:.0f} MB"
        return text


def processes(rounds: int, *commands: list[str]) -> list[Cost]:
    """Whole processes, taking turns: the median time of each, and its highest peak."""
    by_command: list[list[Cost]] = [[] for _ in commands]
    for _ in range(rounds):
        for command, runs in zip(commands, by_command, strict=True):
            runs.append(_run_once(command))
    return [
        Cost(median(run.seconds for run in runs), max(run.megabytes for run in runs))
        for runs in by_command
    ]


def _run_once(command: list[str]) -> Cost:
    launcher = [sys.executable, "-S", "-c", _LAUNCHER]
    run = subprocess.run([*launcher, *command], capture_output=True, text=True)
    if run.returncode:
        raise SystemExit(run.stderr)
    seconds, megabytes = run.stdout.split()
    return Cost(float(seconds), float(megabytes))


def in_turns(rounds: int, *works: Callable[[], object]) -> list[Cost]:
    """Work in this process, taking turns: the median time of each."""
    by_work: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, times in zip(works, by_work, strict=True):
            start = time.perf_counter()
            work()
            times.append(time.perf_counter() - start)
    return [Cost(median(times)) for times in by_work]


def timed(rounds: int, work: Callable[[], object]) -> Cost:
    return in_turns(rounds, work)[0]


def at_most(
    work: str, ours: Cost, peer: str, theirs: Cost, goal: float, megabytes: int | None = None
) -> str:
    """A row whose goal is to take at most ``goal`` times the peer's time."""
    ratio = ours.seconds / theirs.seconds
    is_met = ratio <= goal
    goal_text = f"at most {goal:g}"
    if megabytes is not None:
        is_met = is_met and ours.megabytes < megabytes
        goal_text += f", under {megabytes} MB"
    return row(work, ours, peer, theirs, f"{ratio:.2f} times its time", goal_text, is_met=is_met)


def at_least(work: str, ours: Cost, peer: str, theirs: Cost, goal: float) -> str:
    """A row whose goal is to be at least ``goal`` times as fast as the peer."""
    ratio = theirs.seconds / ours.seconds
    ratio_text = f"{ratio:,.0f} times as fast"
    return row(work, ours, peer, theirs, ratio_text, f"at least {goal:g}", is_met=ratio >= goal)


def row(*cells: object, is_met: bool) -> str:
    return f"| {' | '.join(map(str, cells))} | {'yes' if is_met else 'NO'} |"


def check(agree: object, what: str) -> None:
    if not agree:
        raise SystemExit(f"The answers differ: {what}.")
