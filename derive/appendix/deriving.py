"""Runs the stages of an appendix in worker processes, or recalls their results from the cache."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from queue import LifoQueue
from typing import Any, TypeVar

from derive.analyze.job import Job
from derive.engine.cache import Cache
from derive.engine.options import Options
from derive.engine.worker import StageOutcome, Worker, WorkerError
from derive.read.paper import Paper
from derive.syntax import tree_json

T = TypeVar("T")

MOST_WORKERS = 4  # unless the user asks for more


@dataclass(frozen=True, kw_only=True)
class LoadedJob(Job):
    """Brings the paper that the keys were made from. A worker that read it again might find the manuscript edited."""

    loaded: Paper

    @staticmethod
    def of(paper: Paper, seconds: float) -> LoadedJob:
        return LoadedJob(paper.text, paper.path, (), seconds, loaded=paper)

    @property
    def paper(self) -> Paper:
        return self.loaded


class Deriver:
    """Several threads may use it at once. A worker's process starts only when the cache lacks something."""

    def __init__(self, options: Options) -> None:
        self._cache, self._timeout = Cache(options.cache), options.timeout
        self.workers = [Worker() for _ in range(options.jobs or min(options.workers, MOST_WORKERS))]
        self._idle: LifoQueue[Worker] = LifoQueue()  # the last one used has its process and its memos
        for worker in self.workers:
            self._idle.put(worker)

    def close(self) -> None:
        for worker in self.workers:
            worker.close()

    def derive(
        self,
        key: str,
        stage: Callable[..., Iterable[T]],
        *arguments: Any,
        seconds: float,
        is_sound: Callable[[T], bool] = lambda _: True,
    ) -> StageOutcome[T]:
        """Only a result that is finished and sound is cached. A higher time limit derives it again."""
        if (found := self._cache.get(key, self._timeout)) is not None:
            return StageOutcome(tree_json.decode(found), 0.0)
        worker = self._idle.get()
        try:
            outcome = _with_one_retry(lambda: worker.call(stage, *arguments, seconds=seconds))
        finally:
            self._idle.put(worker)
        if not outcome.failure and outcome.value is not None and is_sound(outcome.value):
            self._cache.put(key, tree_json.encode(outcome.value), self._timeout)
        return outcome


def _with_one_retry(call: Callable[[], StageOutcome[T]]) -> StageOutcome[T]:
    """A worker may be lost through no fault of its stage, as when the system is short of memory."""
    with suppress(WorkerError):
        if not (outcome := call()).lost_its_worker:
            return outcome
    try:
        return call()
    except WorkerError as error:
        return StageOutcome(None, 0.0, f"could not begin ({error})")
