"""A worker process, seen from the parent. Ending it is the only way to stop a native call."""

from __future__ import annotations

import contextlib
import io
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from derive.clock import Clock
from derive.engine import stages
from derive.engine.serve import MEMORY_CAP
from derive.syntax.tree_json import parts_first

T = TypeVar("T")

OUT_OF_TIME = "ran out of time"
_CRASHED = "crashed"
_START_SECONDS = 300.0
_LONGEST_CALL = 1e6  # timers overflow on much more
# Not multiprocessing, which would run the user's script again. With -P and the parent's path, nothing is imported
# from the folder being checked. Ctrl-C is the parent's to handle.
_BOOT = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    "from derive.engine.serve import serve; serve()"
)
_ENVIRONMENT = {"PYTHONHASHSEED": "0", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


class WorkerError(RuntimeError):
    """No worker can be started, so nothing can be checked."""


class Cancelled(Exception):
    """The worker was closed from another thread."""


@dataclass(frozen=True)
class StageOutcome(Generic[T]):
    value: T | None  # the last that the stage yielded
    seconds: float
    failure: str = ""  # completes a sentence such as "the search ..."

    @property
    def lost_its_worker(self) -> bool:
        return self.failure.startswith(_CRASHED)


class Worker:
    """Starts its process when first called, and again after each one that it had to end."""

    def __init__(self) -> None:
        self.libraries: tuple[str, ...] = ()  # imported before the next call, and not counted against it
        self._process: _Process | None = None
        self._lock = threading.Lock()
        self._closed = False

    def call(self, stage: Callable[..., Iterable[T]], *arguments: Any, seconds: float) -> StageOutcome[T]:
        """Run a generator function in the process for at most this long. Starting the process is not counted."""
        outcome = self._ready().call(stage, arguments, min(seconds, _LONGEST_CALL))
        if self._closed:
            raise Cancelled
        return outcome

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._process is not None:
                self._process.end()

    def _ready(self) -> _Process:
        with self._lock:
            if self._closed:
                raise Cancelled
            if self._process is None or not self._process.alive:
                self._process = _Process()
            process = self._process
        if self.libraries not in process.warmed_for:
            if failure := process.call(stages.warm_up, (self.libraries,), _START_SECONDS).failure:
                raise Cancelled if self._closed else WorkerError(f"a worker process {failure} while it was starting")
            process.warmed_for.add(self.libraries)
        return process


class _Process:
    def __init__(self) -> None:
        self.warmed_for: set[tuple[str, ...]] = set()
        self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._buffer = io.BytesIO()
        # One pickler for all calls: it sends each tree once, and then refers to it.
        self._pickler = pickle.Pickler(self._buffer)
        self._sent: dict[int, object] = {}
        # Linux signals a child when the *thread* that started it ends, so the listener starts it.
        threading.Thread(target=self._listen, daemon=True).start()
        kind, value = self._replies.get()
        if kind == "failed":
            raise WorkerError(f"cannot start a worker process: {value}")
        self._child: subprocess.Popen[bytes] = value

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def call(self, stage: Callable[..., Iterable[T]], arguments: tuple[Any, ...], seconds: float) -> StageOutcome[T]:
        # With its parts sent ahead of it, pickling a deep tree never recurses far.
        self._send((parts_first(arguments, self._sent), stage, arguments, seconds))
        clock = Clock.of(seconds)
        last = None
        while True:
            try:
                kind, value = self._replies.get(timeout=clock.left)
            except queue.Empty:
                kind, value = "failed", OUT_OF_TIME
            if kind == "value":
                last = value
                continue
            spent = clock.spent
            # Old memos must leave room for a new claim.
            crowded = kind == "done" and stage is not stages.warm_up and value > MEMORY_CAP * 2 // 3
            if kind == "failed" or crowded:
                self.end()
            return StageOutcome(last, spent, "" if kind == "done" else value)

    def end(self) -> None:
        self._child.kill()
        self._child.wait()

    def _send(self, message: tuple[Any, ...]) -> None:
        self._pickler.dump(message)
        assert self._child.stdin is not None
        with contextlib.suppress(OSError, ValueError):  # it has died, and the listener will say how
            self._child.stdin.write(self._buffer.getvalue())
            self._child.stdin.flush()
        self._buffer.seek(0)
        self._buffer.truncate()

    def _listen(self) -> None:
        try:
            child = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOT, *_import_path()],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | _ENVIRONMENT,
            )
        except OSError as error:
            self._replies.put(("failed", error))
            return
        self._replies.put(("started", child))
        assert child.stdout is not None
        with contextlib.suppress(OSError), child:
            with contextlib.suppress(Exception):  # the stream ends, perhaps in the middle of a reply
                while True:
                    self._replies.put(pickle.load(child.stdout))
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(1)
            child.kill()
        self._replies.put(("failed", _cause_of_death(child.wait())))


def _import_path() -> list[str]:
    """The parent's, without the working folder unless this package is there."""
    home = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
    entries = [os.path.abspath(entry) for entry in sys.path if isinstance(entry, str)]
    return [entry for entry in entries if entry == home or entry != os.getcwd()]


def _cause_of_death(status: int) -> str:
    if status >= 0:
        return f"{_CRASHED} (exit status {status})"
    return f"{_CRASHED} ({signal.strsignal(-status)}), perhaps for lack of memory"
