"""Checking a problem on samples."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from flint import ctx, fmpq

from derive.sample.confirm import PRECISIONS, confirm
from derive.sample.explore import ENOUGH, Explorer, Sample
from derive.sample.numbers import WORKING_BITS, Value
from derive.sample.question import Values, to_point
from derive.sample.shrink import shrink, size
from derive.syntax import tree
from derive.syntax.problem import Point, Problem

_WITNESSES = 3
_SUSPECTS = 4
_MOST_EXAMINED = 12


@dataclass(frozen=True)
class SampleReport:
    count: int = 0  # distinct samples that met the hypotheses, with the statement defined and true
    enough: bool = False  # nothing is doubted, and the count is 100 or the claim fixes every symbol that matters
    witnesses: tuple[Point, ...] = ()  # meet the hypotheses, with the statement defined
    suspects: tuple[Point, ...] = ()  # where the statement seems false, best first
    confirmed: Point | None = None  # a counterexample beyond doubt; sampling stops at it
    undefined: int = 0  # samples that met the hypotheses, with the statement undefined
    doubted: bool = False  # the statement failed at a sample by a clear margin, which could not be confirmed
    unclear: int = 0  # samples at which the arithmetic could not tell


def sample(problem: Problem, seed: int, seconds: float, starts: Iterable[Point] = ()) -> SampleReport:
    """The result depends only on the problem, the seed and the `starts`, unless `seconds` run out."""
    with ctx.workprec(WORKING_BITS):
        return _Run(problem, Explorer(problem, seed, seconds)).report(starts)


def is_exact(values: Values) -> bool:
    return all(type(value) is fmpq for value in values.values())


def is_moderate(value: Value, most: int) -> bool:
    return bool(value == 0 or fmpq(1, most) <= abs(value) <= most)


class _Run:
    def __init__(self, problem: Problem, explorer: Explorer) -> None:
        self._problem, self._explorer = problem, explorer
        self._confirmed: Values | None = None
        # Both are keyed by whether the failure rests on a tie, which makes it much weaker.
        self._suspects: dict[bool, list[Values]] = {False: [], True: []}
        self._examined = {False: 0, True: 0}

    def report(self, starts: Iterable[Point]) -> SampleReport:
        true: list[Values] = []
        undefined = unclear = 0
        # One point is worth more digits, but they would not help a search over several bound symbols.
        nodes = tree.walk(self._problem.statement)
        searches = any(isinstance(node, tree.Binder) and len(node.names) > 1 for node in nodes)
        look_closely = self._explorer.fixes_all and not searches
        for each in self._explorer.samples(starts):
            if look_closely and is_exact(each.values) and confirm(self._problem, each.values):
                self._confirmed = each.values
            elif each.outcome.kind == "false":
                self._examine(each)
            elif each.outcome.kind == "true":
                true.append(each.values)
            undefined += each.outcome.kind == "undefined"
            unclear += each.outcome.kind == "unclear"
            if self._confirmed is not None or len(self._suspects[False]) == _SUSPECTS:
                break
        confirmed = () if self._confirmed is None else (to_point(self._confirmed),)
        ranked = [values for tied in (False, True) for values in sorted(self._suspects[tied], key=size)]
        doubted = not confirmed and bool(self._suspects[False])
        return SampleReport(
            count=len(true),
            enough=not doubted and (len(true) >= ENOUGH or (self._explorer.fixes_all and bool(true))),
            witnesses=tuple(map(to_point, sorted(filter(is_exact, true), key=size)[:_WITNESSES])),
            suspects=(*confirmed, *map(to_point, ranked)),
            confirmed=confirmed[0] if confirmed else None,
            undefined=undefined,
            doubted=doubted,
            unclear=unclear,
        )

    def _examine(self, found: Sample) -> None:
        """Looks again, with more digits, at a point where the statement seems false."""
        judge, exact, tied = self._explorer.question.judge, is_exact(found.values), found.outcome.tied
        if exact and confirm(self._problem, found.values, PRECISIONS[:1]):
            self._confirmed = self._shrink(found, lambda each: is_exact(each) and judge(each, True).kind == "false")
            return
        self._examined[tied] += 1
        if self._examined[tied] > _MOST_EXAMINED or len(self._suspects[tied]) == _SUSPECTS or (tied and not exact):
            return
        with ctx.workprec(PRECISIONS[1]):
            outcome = judge(found.values)
        if outcome.kind != "false":
            return
        small = found.values
        if not self._suspects[outcome.tied]:
            small = self._shrink(found, lambda each: (new := judge(each)).kind == "false" and new.tied <= outcome.tied)
        verdict = confirm(self._problem, small, PRECISIONS[:2]) if is_exact(small) else None
        # Extreme numbers make ties of quantities that only come close, and put roots beyond a numeric search.
        moderate = all(is_moderate(value, 2**7 if outcome.tied else 2**20) for value in small.values())
        if verdict:
            self._confirmed = small
        elif verdict is None and (moderate or self._explorer.fixes_all):
            self._suspects[outcome.tied].append(small)

    def _shrink(self, found: Sample, fails: Callable[[Values], bool]) -> Values:
        small = shrink(found.values, self._explorer.region, fails)
        return shrink(small, self._explorer.region, fails, found.edges) if found.edges else small
