"""Runs work on untrusted input in child processes, whose limits on time and memory hold inside native calls too."""

from __future__ import annotations

import contextlib
import faulthandler
import gc
import json
import math
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NoReturn, TypeVar

T = TypeVar("T")
_Outcome = tuple[list[Any], int]

MEMORY = 2**30  # bytes, beyond what the parent holds
_LONGEST_TIMER = 1e6
_PR_SET_PDEATHSIG = 1
_SMALLEST_SHARE = 8


def each_confined(
    task: Callable[[T], Any], items: Sequence[T], seconds: float, stopped: Callable[[str], Any], jobs: int = 1
) -> list[Any]:
    """What the task gives for each item, as JSON data, or what `stopped` makes of the reason that it was ended.

    The seconds are of processor time, so that the outcome does not depend on the machine's load.
    """
    if not hasattr(os, "fork"):
        return list(map(task, items))
    results: dict[int, Any] = {}
    while pending := [place for place in range(len(items)) if place not in results]:
        # Neighbours stay together, since they tend to share work that a child remembers.
        size = max(math.ceil(len(pending) / jobs), _SMALLEST_SHARE)
        shares = [pending[start : start + size] for start in range(0, len(pending), size)]
        with contextlib.ExitStack() as stack:
            children = [stack.enter_context(_child(task, [items[n] for n in share], seconds)) for share in shares]
            outcomes = [finish() for finish in children]
        for share, (done, status) in zip(shares, outcomes, strict=True):
            if status == -signal.SIGPROF:
                done.append(stopped(f"it takes more than {seconds:g} s"))
            elif not done:  # otherwise earlier items may have used the memory, and the next gets a fresh child
                done.append(stopped(f"it needs more than {MEMORY >> 20} MB of memory, or a number too large to hold"))
            results.update(zip(share, done, strict=False))
    return [results[place] for place in range(len(items))]


@contextlib.contextmanager
def _child(task: Callable[[T], Any], items: Sequence[T], seconds: float) -> Iterator[Callable[[], _Outcome]]:
    """Starts a child, and gives the function that waits for its results and its exit status."""
    reader, writer = os.pipe()
    child, ended = os.fork(), False
    if not child:
        os.close(reader)
        _serve(task, items, seconds, writer)
    os.close(writer)

    def finish() -> _Outcome:
        nonlocal ended
        done = [json.loads(line) for line in lines if line.endswith("\n")]
        status, ended = os.waitpid(child, 0)[1], True
        return done, os.waitstatus_to_exitcode(status)

    try:
        with open(reader, encoding="ascii") as lines:
            yield finish
    finally:
        if not ended:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _serve(task: Callable[[T], Any], items: Sequence[T], seconds: float, writer: int) -> NoReturn:
    try:
        _confine()
        gc.set_threshold(200_000)  # most objects here are memos that live on
        with open(writer, "w", encoding="ascii") as out:
            for item in items:
                signal.setitimer(signal.ITIMER_PROF, min(seconds, _LONGEST_TIMER))
                print(json.dumps(task(item)), file=out, flush=True)
    finally:
        os._exit(0)


def die_with_parent() -> None:
    if sys.platform == "linux":
        with contextlib.suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _confine() -> None:
    import resource

    die_with_parent()
    # With no handler, the timer's signal ends the process wherever it is.
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGPROF])
    # FLINT prints its last words when it gives up.
    faulthandler.disable()
    nothing = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nothing, 1)
    os.dup2(nothing, 2)
    # Only Linux tells what is held and enforces the limit. Setting it fails if it is already lower.
    with contextlib.suppress(OSError, ValueError):
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        held = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (held + MEMORY, held + MEMORY))
