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

ERROR, INTERRUPTED, PIPE_CLOSED = 2, 130, 141
OUR_FAULT = "This is a fault in retro-xl, not in the input"


def run() -> int:
    """The command as a process of its own, which need not tidy up its memory as it ends."""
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
    # Cells are many and hold no cycles, so looking for garbage as often as Python does only costs
    # time.
    gc.set_threshold(200_000)
    # Being told to stop is handled as Ctrl-C is, so that no draft is left behind.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status: int | None = getattr(import_module(f"retro_xl.cli.{module}"), function)(arguments)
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
        return _fail(
            f"{error.filename or 'The output'}: {error.strerror or error}. "
            "Check the disk and the path."
        )
    except MemoryError:
        return _fail("There is not enough memory. Choose fewer series or points.")
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        return _fail(
            f"{OUR_FAULT} ({error!r}). Please report it, with what python -X dev -m "
            "retro_xl prints."
        )
    finally:
        signal.signal(signal.SIGTERM, previous)


def _fail(message: str, status: int = ERROR) -> int:
    for line in message.splitlines():
        print(f"error: {line}", file=sys.stderr)
    return status
