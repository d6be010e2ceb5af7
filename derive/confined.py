"""Runs work on untrusted input in a child process, whose limits on time and memory hold inside native calls too."""

from __future__ import annotations

import contextlib
import faulthandler
import json
import os
import signal
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn, TypeVar

T = TypeVar("T")

MEMORY = 2**30  # bytes, beyond what the parent holds
_LONGEST_TIMER = 1e6


def each_confined(task: Callable[[T], Any], items: Sequence[T], seconds: float, stopped: Callable[[str], Any]) -> list:
    """What the task gives for each item, as JSON data, or what `stopped` makes of the reason that it was ended.

    The seconds are of processor time, so that the outcome does not depend on the machine's load.
    """
    if not hasattr(os, "fork"):
        return list(map(task, items))
    results: list[Any] = []
    while len(results) < len(items):
        done, status = _in_child(task, items[len(results) :], seconds)
        results += done
        if len(results) == len(items):
            break
        if status == -signal.SIGPROF:
            results.append(stopped(f"it takes more than {seconds:g} s"))
        elif not done:  # otherwise the earlier items may have used the memory, and this one gets a fresh child
            results.append(stopped(f"it needs more than {MEMORY >> 20} MB of memory, or a number too large to hold"))
    return results


def _in_child(task: Callable[[T], Any], items: Sequence[T], seconds: float) -> tuple[list[Any], int]:
    reader, writer = os.pipe()
    child = os.fork()
    if not child:
        os.close(reader)
        _serve(task, items, seconds, writer)
    os.close(writer)
    try:
        with open(reader, encoding="ascii") as lines:
            done = [json.loads(line) for line in lines if line.endswith("\n")]
    except BaseException:
        os.kill(child, signal.SIGKILL)
        raise
    finally:
        status = os.waitpid(child, 0)[1]
    return done, os.waitstatus_to_exitcode(status)


def _serve(task: Callable[[T], Any], items: Sequence[T], seconds: float, writer: int) -> NoReturn:
    try:
        _confine()
        with open(writer, "w", encoding="ascii") as out:
            for item in items:
                signal.setitimer(signal.ITIMER_PROF, min(seconds, _LONGEST_TIMER))
                print(json.dumps(task(item)), file=out, flush=True)
    finally:
        os._exit(0)


def _confine() -> None:
    import resource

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
