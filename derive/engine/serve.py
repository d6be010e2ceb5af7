"""Inside a worker process: run the calls that the parent sends, and stream back what they yield.

Both directions carry pickles, over pipes that only the two processes hold.
"""

from __future__ import annotations

import contextlib
import faulthandler
import gc
import os
import pickle
import sys
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, BinaryIO

from derive.confined import die_with_parent
from derive.read.input_caps import deep_stack

MEMORY_CAP = 900 * 2**20
_ORPHAN_GRACE = 5.0
_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000  # most objects here are memos that live on


def serve() -> None:
    calls, replies = _take_pipes()
    die_with_parent()
    _cap_memory()
    sys.set_int_max_str_digits(0)  # the time limit guards against long numbers here
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    # One unpickler for all calls: a tree that is sent again is the same object, so memos keyed on it stay warm.
    unpickler = pickle.Unpickler(calls)
    while True:
        try:
            _, stage, arguments, seconds = unpickler.load()
        except EOFError:
            os._exit(0)
        # This watchdog needs no interpreter lock, so it ends even an orphan that is stuck in a native call.
        faulthandler.dump_traceback_later(seconds + _ORPHAN_GRACE, exit=True)
        with deep_stack():
            _answer(stage, arguments, replies)
        faulthandler.cancel_dump_traceback_later()


def _answer(stage: Callable[..., Iterable[Any]], arguments: tuple[Any, ...], replies: BinaryIO) -> None:
    def reply(kind: str, value: Any) -> None:
        replies.write(pickle.dumps((kind, value)))
        replies.flush()

    try:
        for value in stage(*arguments):
            reply("value", value)
    except MemoryError:
        reply("failed", "ran out of memory")
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = "/".join(Path(frame.filename).parts[-2:])
        reply("raised", f"failed ({type(error).__name__}: {str(error)[:200]}, at {place}:{frame.lineno})")
    else:
        reply("done", _peak_memory())


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes away from standard input and output, where a library's chatter would corrupt them."""
    calls, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing, 1)
    return calls, replies


def _cap_memory() -> None:
    if sys.platform != "win32":
        import resource

        # Either call fails if the limit is already lower.
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))


def _peak_memory() -> int:
    """In bytes, or 0 where it is not known. Linux's `getrusage` would count the parent's peak too."""
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024
    return 0
