"""Runs jobs in separate processes, so that several filings are built at once."""

import gc
import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ProcessPoolExecutor
from threading import Thread
from typing import TypeVar

T = TypeVar("T")
MOST_PROCESSES = 3
"""Each process takes up to 100 MB, and one process reads the data for them all."""
FEWEST_JOBS = 6
"""With fewer jobs, starting the processes takes as much time as they save."""
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
"""Cells are many and hold no cycles, so looking for garbage more often only costs time."""


def processes_for(jobs: int) -> int:
    return min(os.cpu_count() or 1, MOST_PROCESSES) if jobs >= FEWEST_JOBS else 1


def started(
    jobs: Iterable[tuple[str, Callable[[], T]]], processes: int
) -> Generator[tuple[str, Callable[[], T]], None, None]:
    """Each job's name, in order, with a function that waits for its result or its error."""
    if processes == 1:
        yield from jobs
        return
    # Windows can only spawn a new process, not fork, so every system spawns.
    afresh = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(processes, afresh, _set_up_process) as pool:
        under_way: deque[tuple[str, Callable[[], T]]] = deque()
        for name, job in jobs:
            under_way.append((name, pool.submit(job).result))
            if len(under_way) > 2 * processes:
                yield under_way.popleft()
        yield from under_way


def _set_up_process() -> None:
    """Make a worker process ignore Ctrl-C, and end if the main command is killed.

    Only the command handles Ctrl-C, and it lets the jobs that are under way finish.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    Thread(target=_end_with_the_command, daemon=True).start()


def _end_with_the_command() -> None:
    if command := multiprocessing.parent_process():
        command.join()
        os._exit(1)
