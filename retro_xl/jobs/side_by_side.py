"""Runs jobs in separate processes, so that several filings are built at once.

The processes are plain Pythons that read jobs from a pipe. Those of ``multiprocessing`` would run
the user's script again, with whatever it imports, and on Windows could each open a console.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar, cast

from retro_xl.errors import RetroError

T = TypeVar("T")
MOST_PROCESSES = 3
"""Each process takes up to 100 MB, and one process reads the data for them all."""
FEWEST_JOBS = 6
"""With fewer jobs, starting the processes takes as much time as they save."""
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
"""Cells are many and hold no cycles, so looking for garbage more often only costs time."""
# A process that has imported xlwings may end the user's Excel as it exits, so a worker cannot.
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; sys.modules['xlwings'] = None; "
    f"from {__name__} import serve; serve()"
)


def processes_for(jobs: int) -> int:
    # In a frozen program, sys.executable is that program and not a Python.
    has_a_python = bool(sys.executable) and not getattr(sys, "frozen", False)
    if jobs < FEWEST_JOBS or not has_a_python:
        return 1
    return min(os.cpu_count() or 1, MOST_PROCESSES)


def started(
    jobs: Iterable[tuple[str, Callable[[], T]]], processes: int
) -> Generator[tuple[str, Callable[[], T]], None, None]:
    """Each job's name, in order, with a function that waits for its result or its error.

    ``jobs`` is read in the caller's thread. Closing this lets the jobs under way finish, and drops
    the rest.
    """
    with ExitStack() as stack:
        idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
        # A computer's security rules may forbid a new process.
        with suppress(OSError):
            for _ in range(processes if processes > 1 else 0):
                worker = _new_worker()
                stack.callback(_end, worker)
                idle.put(worker)
        if idle.empty():
            yield from jobs
            return
        threads = ThreadPoolExecutor(idle.qsize())
        stack.callback(threads.shutdown, cancel_futures=True)
        under_way: deque[tuple[str, Callable[[], T]]] = deque()
        for name, job in jobs:
            reply = threads.submit(_ask, idle, pickle.dumps(job))
            under_way.append((name, partial(_result, reply, job)))
            if len(under_way) > 2 * processes:
                yield under_way.popleft()
        yield from under_way


def _new_worker() -> "subprocess.Popen[bytes]":
    """A Python with no window. Ctrl-C does not reach it, so its job is not cut short."""
    flags = ["-B"] if sys.dont_write_bytecode else []
    return subprocess.Popen(
        [sys.executable, *flags, "-c", _START, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _end(worker: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError), worker:
        worker.kill()


def _ask(idle: "SimpleQueue[subprocess.Popen[bytes]]", job: bytes) -> Any:
    """Have an idle worker do the job, and return its reply."""
    worker = idle.get()
    assert worker.stdin and worker.stdout
    try:
        worker.stdin.write(job)
        worker.stdin.flush()
        return pickle.load(worker.stdout)
    except Exception:
        _end(worker)
        raise
    finally:
        idle.put(worker)


def _result(reply: "Future[Any]", job: Callable[[], T]) -> T:
    """If the worker has died, the job is done here, where any fault that killed it will show."""
    if reply.exception():
        return job()
    result = reply.result()
    if isinstance(result, RetroError):
        raise result
    return cast(T, result)


def serve() -> None:
    """A worker's whole life. The pipe closes when its parent ends, even one that is killed."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    replies = sys.stdout.buffer
    sys.stdout = sys.stderr
    with suppress(EOFError):
        while True:
            job = pickle.load(sys.stdin.buffer)
            try:
                result = job()
            except RetroError as error:
                result = error
            replies.write(pickle.dumps(result))
            replies.flush()
