"""Runs the stages of one piece of work in a worker, and charges them to its clock."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from derive.clock import Clock
from derive.engine.worker import OUT_OF_TIME, StageOutcome, Worker

T = TypeVar("T")

# A stage is told to stop this far into its time, since being killed loses the worker's memos.
_SOFT_SHARE = 0.85
# Seconds by which a stage, and the whole, may overrun. It is less than starting a new worker takes.
GRACE = 0.5


class StageRunner:
    """Its clock advances only by the time of the stages, so starting a worker or waiting for one costs nothing."""

    def __init__(self, worker: Worker, limit: float) -> None:
        self._worker = worker
        self._seconds_in_stages = 0.0
        self.clock = Clock.of(limit, timer=lambda: self._seconds_in_stages)
        self.hurried: set[Callable[..., object]] = set()  # the stages that came near their limit
        self.faulted = False  # a stage crashed, which may not happen again

    def call(self, stage: Callable[..., Iterable[T]], *arguments: Any, seconds: float) -> StageOutcome[T]:
        """The stage's last argument is the time that it should aim for."""
        # Not `clock.left`: an earlier overrun has used up some of the grace.
        patience = min(seconds, self.clock.limit - self.clock.spent) + GRACE
        seconds = min(seconds, patience)
        if seconds <= 0:
            self.hurried.add(stage)
            return StageOutcome(None, 0.0, OUT_OF_TIME)
        outcome = self._worker.call(stage, *arguments, seconds * _SOFT_SHARE, seconds=patience)
        self._seconds_in_stages += outcome.seconds
        if outcome.seconds > seconds / 4:
            self.hurried.add(stage)
        self.faulted |= outcome.failure not in ("", OUT_OF_TIME)
        return outcome
