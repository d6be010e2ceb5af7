"""The judge of `derive check`, for code that already runs inside a worker and proposes claims of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from derive.clock import Clock
from derive.engine import stages
from derive.engine.opinions import Opinion, form_opinion
from derive.engine.stage_runner import StageRunner
from derive.engine.worker import StageOutcome, Worker
from derive.syntax.problem import Problem

T = TypeVar("T")

# The share of the time limit that the search leaves for the cross-checks.
_KEPT = 0.05


def opinion_on(problem: Problem, seconds: float, seed: int = 0) -> tuple[Opinion, bool]:
    """The opinion, and whether it lacks something that more time might supply.

    Only the caller's own time limit ends a stage that overruns.
    """
    runner = StageRunner(_ThisProcess(), seconds)
    opinion = form_opinion(runner, problem, seed, keep=seconds * _KEPT)
    if opinion.verdict in ("refuted", "vacuous"):
        return opinion, False
    lacks_proof = opinion.evidence != "certificate"
    lacks_samples = opinion.verdict == "undecided" or not opinion.samples
    hurried = runner.hurried
    return opinion, (lacks_proof and stages.search in hurried) or (lacks_samples and stages.sample in hurried)


class _ThisProcess(Worker):
    """Keeps the memos that the caller has built, which a second process would have to build again."""

    def call(self, stage: Callable[..., Iterable[T]], *arguments: Any, seconds: float) -> StageOutcome[T]:
        clock = Clock.of(seconds)
        last, failure = None, ""
        try:
            for value in stage(*arguments):
                last = value
        except MemoryError:
            raise
        except Exception as error:
            failure = f"failed ({type(error).__name__}: {str(error)[:200]})"
        return StageOutcome(last, clock.spent, failure)
