"""The calls that run inside a worker. Each is a generator, and imports what it needs only there."""

from __future__ import annotations

import importlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from derive.clock import OutOfTime
from derive.read.paper import Claim, Paper
from derive.results import ClaimResult, Diagnosis
from derive.search.decision import Decision
from derive.syntax import tree
from derive.syntax.problem import Point, Problem

Lemma = tuple[str, Problem, dict[str, Any] | None]

_ALWAYS_NEEDED = ("derive.sample.run", "derive.search.decide", "highspy", "hypothesis.strategies", "mpmath", "z3")


@dataclass(frozen=True)
class Samples:
    """The sampler's report, in a form that the parent can hold without importing the sampler."""

    count: int = 0
    enough: bool = False
    witnesses: tuple[Point, ...] = ()
    suspects: tuple[Point, ...] = ()
    confirmed: Point | None = None
    doubted: bool = False
    unclear: int = 0


def libraries_for(problem: Problem) -> tuple[str, ...]:
    """What a worker should import, beyond the usual, before the claim's time starts to run."""
    nodes = tree.walk(problem.statement, *problem.hypotheses)
    return ("sympy",) if any(isinstance(node, tree.Limit | tree.Integral) for node in nodes) else ()


def warm_up(libraries: tuple[str, ...]) -> Iterator[None]:
    for name in (*_ALWAYS_NEEDED, *libraries):
        importlib.import_module(name)
    yield


def sample(problem: Problem, seed: int, starts: tuple[Point, ...], seconds: float) -> Iterator[Samples]:
    from derive.sample.run import sample

    report = sample(problem, seed, seconds, starts=starts)
    yield Samples(
        report.count, report.enough, report.witnesses, report.suspects, report.confirmed, report.doubted, report.unclear
    )


def hunt(problem: Problem, seed: int, starts: tuple[Point, ...], seconds: float) -> Iterator[Samples]:
    from derive.sample.hunt import hunt

    for report in hunt(problem, seed, seconds, starts):
        yield Samples(suspects=report.suspects, confirmed=report.confirmed, doubted=report.doubted)


def refute(problem: Problem, suspects: tuple[Point, ...], seconds: float) -> Iterator[Decision]:
    from derive.search.decide import refute

    yield from refute(problem, seconds=seconds, suspects=suspects)


def polish(
    problem: Problem, point: Point, line: Problem | None, inner: Point, is_thin: bool, seconds: float
) -> Iterator[Point | None]:
    from derive.sample.polish import polished

    with suppress(OutOfTime):
        yield polished(problem, point, seconds, line=line, inner=inner, is_thin=is_thin)


def refute_at(problem: Problem, point: Point, seconds: float) -> Iterator[Decision]:
    from derive.search.decide import refute_at

    yield from refute_at(problem, point, seconds)


def holds_at_all(problem: Problem, points: tuple[Point, ...], seconds: float) -> Iterator[bool]:
    from derive.search.decide import holds_at_all

    yield holds_at_all(problem, points, seconds)


def search(
    problem: Problem,
    lemmas: tuple[Lemma, ...],
    suspects: tuple[Point, ...],
    witnesses: tuple[Point, ...],
    seconds: float,
) -> Iterator[Decision]:
    from derive.search.decide import decide

    yield from decide(problem, seconds=seconds, lemmas=lemmas, suspects=suspects, witnesses=witnesses)


def confirm(problem: Problem, point: Point, seconds: float) -> Iterator[bool | None]:
    from derive.sample.confirm import confirm

    yield confirm(problem, point)


def values(problem: Problem, point: Point, seconds: float) -> Iterator[tuple[tuple[str, str], ...]]:
    from derive.sample.values import values_at

    yield tuple(values_at(problem, point))


def boundary_only(problem: Problem, seconds: float) -> Iterator[tuple[bool | None, Point]]:
    from derive.search.failure_sets import boundary_only

    yield boundary_only(problem, seconds)


def undefined_where(problem: Problem, seconds: float) -> Iterator[str | None]:
    from derive.search.failure_sets import undefined_where

    yield undefined_where(problem, seconds)


def why_vacuous(problem: Problem, seconds: float) -> Iterator[str]:
    from derive.engine.vacuity import why_vacuous

    yield from why_vacuous(problem, seconds)


def diagnose(
    paper: Paper, claim: Claim, result: ClaimResult, lemmas: tuple[Lemma, ...], seed: int, seconds: float
) -> Iterator[Diagnosis]:
    from derive.repair.diagnose import diagnoses

    yield from diagnoses(paper, claim, result, seconds=seconds, seed=seed, lemmas=lemmas)
