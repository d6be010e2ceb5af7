"""The time that a piece of work has left. Searches are bounded by counts, so a clock is only their backstop."""

from __future__ import annotations

import time
from dataclasses import dataclass


class OutOfTime(Exception):
    pass


@dataclass(frozen=True)
class Clock:
    deadline: float

    @staticmethod
    def of(seconds: float) -> Clock:
        return Clock(time.monotonic() + seconds)

    @property
    def left(self) -> float:
        """In seconds, and never negative."""
        return max(0.0, self.deadline - time.monotonic())

    @property
    def has_run_out(self) -> bool:
        return time.monotonic() > self.deadline

    def share(self, fraction: float) -> Clock:
        now = time.monotonic()
        return Clock(now + (self.deadline - now) * fraction)

    def tick(self) -> None:
        if self.has_run_out:
            raise OutOfTime
