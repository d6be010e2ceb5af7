"""Checking a problem on samples."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from flint import ctx, fmpq

from derive.sample.confirm import PRECISIONS, confirm
from derive.sample.explore import ENOUGH, Explorer, Sample
from derive.sample.numbers import WORKING_BITS
from derive.sample.question import Outcome, Values, to_point
from derive.sample.shrink import shrink, size
from derive.syntax.problem import Point, Problem

_WITNESSES = 3
_SUSPECTS = 4
_MOST_DOUBTS = 12
_SMALL_BITS = 7


@dataclass(frozen=True)
class SampleReport:
    count: int = 0  # distinct samples that met the hypotheses, with the statement defined and true
    enough: bool = False  # at least 100, or the claim fixes every symbol that matters and was checked there
    witnesses: tuple[Point, ...] = ()  # meet the hypotheses, with the statement defined
    suspects: tuple[Point, ...] = ()  # where the statement seems false, best first
    confirmed: Point | None = None  # a counterexample beyond doubt; sampling stops at it
    undefined: int = 0  # samples that met the hypotheses, with the statement undefined
    doubted: bool = False  # the statement failed at a sample by a clear margin, which could not be confirmed


def sample(problem: Problem, seed: int, seconds: float, starts: Iterable[Point] = ()) -> SampleReport:
    """The result depends only on the problem, the seed and the `starts`, unless `seconds` run out."""
    with ctx.workprec(WORKING_BITS):
        return _Run(problem, Explorer(problem, seed, seconds)).report(starts)


def _is_exact(values: Values) -> bool:
    return all(type(value) is fmpq for value in values.values())


class _Run:
    def __init__(self, problem: Problem, explorer: Explorer) -> None:
        self._problem, self._explorer = problem, explorer
        self._suspects: list[tuple[bool, Values]] = []  # (whether it rests on a tie, the point)
        self._confirmed: Values | None = None
        self._doubts = 0

    def report(self, starts: Iterable[Point]) -> SampleReport:
        true: list[Values] = []
        undefined = 0
        for each in self._explorer.samples(starts):
            kind = each.outcome.kind
            if self._explorer.fixes_all and confirm(self._problem, each.values):
                self._confirmed = each.values
            elif kind == "false":
                self._examine(each)
            elif kind == "true":
                true.append(each.values)
            undefined += kind == "undefined"
            if self._confirmed is not None:
                break
        ranked = [values for _, values in sorted(self._suspects, key=lambda each: (each[0], size(each[1])))]
        confirmed = None if self._confirmed is None else to_point(self._confirmed)
        if confirmed is not None and not _is_exact(self._confirmed or {}):
            # A point that holds a ball has no exact form here, so the prover gets a rational one beside it.
            ranked.insert(0, self._confirmed or {})
            confirmed = None
        return SampleReport(
            count=len(true),
            enough=len(true) >= ENOUGH or (self._explorer.fixes_all and bool(true)),
            witnesses=tuple(map(to_point, sorted(filter(_is_exact, true), key=size)[:_WITNESSES])),
            suspects=(*([] if confirmed is None else [confirmed]), *map(to_point, ranked)),
            confirmed=confirmed,
            undefined=undefined,
            doubted=confirmed is None and (self._confirmed is not None or any(not tied for tied, _ in self._suspects)),
        )

    def _closely(self, values: Values) -> Outcome:
        with ctx.workprec(PRECISIONS[1]):
            return self._explorer.question.judge(values)

    def _examine(self, found: Sample) -> None:
        """Looks again, with more digits, at a point where the statement seems false."""
        sure = _is_exact(found.values) and confirm(self._problem, found.values, PRECISIONS[:1])
        tied = found.outcome.tied
        if not sure:
            self._doubts += 1
            if (
                self._doubts > _MOST_DOUBTS
                or len(self._suspects) >= _SUSPECTS
                or (tied and not _is_exact(found.values))
            ):
                return
            outcome = self._closely(found.values)
            if outcome.kind != "false":
                return
            tied = outcome.tied

        def still_fails(values: Values) -> bool:
            outcome = self._explorer.question.judge(values, strict=bool(sure))
            return outcome.kind == "false" and outcome.tied <= tied and (not sure or _is_exact(values))

        small = found.values
        if sure or not self._suspects:
            small = shrink(small, self._explorer.region, still_fails)
            if found.edges and size(small) > 8 * len(small):
                small = shrink(small, self._explorer.region, still_fails, found.edges)
        if _is_exact(small) and (verdict := confirm(self._problem, small, PRECISIONS[:2])) is not None:
            self._confirmed = small if verdict else None
        elif not tied or (_is_exact(small) and all(value.height_bits() <= _SMALL_BITS for value in small.values())):
            # Large numbers make ties of quantities that only come very close.
            self._suspects.append((tied, small))
