"""Runs a command, and turns whatever stops it into a message and an exit status."""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from retro_xl.cli.arguments import parse
from retro_xl.errors import RetroError

ERROR = 2
INTERRUPTED = 130
PIPE_CLOSED = 141
OUR_FAULT = "This is a fault in retro-xl, not in the input"
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
"""Cells are many and hold no cycles, so looking for garbage more often only costs time."""


def run() -> int:
    """Run the command as a whole process, which need not tidy up its memory as it ends."""
    # The fits are too small to gain from threads, and numpy takes time to start them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    status = main()
    gc.freeze()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    arguments = parse(argv)
    module, function = arguments.run
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Being told to stop is handled as Ctrl-C is, so that no draft is left behind.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        command = getattr(import_module(f"retro_xl.cli.{module}"), function)
        status: int | None = command(arguments)
        sys.stdout.flush()
        return status or 0
    except RetroError as error:
        return _fail(str(error))
    except KeyboardInterrupt:
        return _fail("Stopped. No file is half written.", INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except OSError as error:
        file = error.filename or "The output"
        return _fail(f"{file}: {error.strerror or error}. Check the disk and the path.")
    except MemoryError:
        return _fail("There is not enough memory. Choose fewer series or points.")
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        remedy = "Please report it, with what python -X dev -m retro_xl prints."
        return _fail(f"{OUR_FAULT} ({error!r}). {remedy}")
    finally:
        signal.signal(signal.SIGTERM, previous)


def _fail(message: str, status: int = ERROR) -> int:
    for line in message.splitlines():
        print(f"error: {line}", file=sys.stderr)
    return status
