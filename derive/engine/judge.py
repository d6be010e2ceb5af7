"""Judges one claim: the verdict first, and then what the reader of that verdict needs to know."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from derive.engine import stages
from derive.engine.opinions import BALL_ARITHMETIC, DISAGREE, Opinion, form_opinion, opinion_at
from derive.engine.points import at_point, point_as_text
from derive.engine.stage_runner import StageRunner
from derive.engine.stages import Lemma
from derive.read.paper import Claim
from derive.results import ClaimResult, Verdict
from derive.search.decision import Decision
from derive.syntax import tree
from derive.syntax.problem import Point, Problem
from derive.syntax.rich_text import as_text
from derive.syntax.tree import Number

# Shares of the time limit.
_DETAIL = 0.15
_LEAST = 0.05
_LINKS = 0.3
_POLISH = 0.25
_ZERO = tree.Number(Fraction(0))


def judge(runner: StageRunner, claim: Claim, seed: int, lemmas: tuple[Lemma, ...]) -> ClaimResult:
    """The result does not depend on the claim's `expect` or `correction`, and `as_expected` is left false."""
    keep = runner.clock.limit * (_LINKS if len(claim.links) > 1 else _LEAST)
    opinion = form_opinion(runner, claim.problem, seed, lemmas, keep=keep)
    result = _as_result(claim, opinion)
    inner: Point = {}
    if opinion.verdict == "refuted":
        if not claim.links:
            result = _with_values(runner, claim.problem, result, opinion.point or {})
        if claim.states:
            seconds = runner.clock.portion(_DETAIL, _LEAST)
            is_thin, inner = runner.call(stages.boundary_only, claim.problem, seconds=seconds).value or (None, {})
            result = replace(result, boundary_only=bool(is_thin))
    elif opinion.verdict in ("proved", "tested"):
        outcome = runner.call(stages.undefined_where, claim.problem, seconds=runner.clock.portion(_DETAIL, _LEAST))
        result = replace(result, undefined_where=outcome.value)
    elif opinion.verdict == "vacuous":
        outcome = runner.call(stages.why_vacuous, claim.problem, seconds=runner.clock.portion(_DETAIL, _LEAST))
        result = replace(result, reason=outcome.value or "")
    if claim.links and not opinion.disagreement:
        result = _with_links(runner, claim, result, opinion, seed, lemmas)
    if result.verdict == "refuted":
        result = _with_best_point(runner, claim, result, inner)
    return replace(result, seconds=round(runner.clock.spent, 3), faulted=runner.faulted or bool(result.disagreement))


def _as_result(claim: Claim, opinion: Opinion) -> ClaimResult:
    return ClaimResult(
        claim.id,
        opinion.verdict,
        as_expected=False,
        location=claim.location,
        evidence=opinion.evidence,
        rests_on=opinion.decision.rests_on,
        samples=opinion.samples,
        counterexample=point_as_text(opinion.point or {}) if opinion.verdict == "refuted" else None,
        reason=opinion.reason,
        warnings=opinion.warnings,
        outline=opinion.decision.outline,
        disagreement=opinion.disagreement + at_point(opinion.point) if opinion.disagreement else None,
        certificate=opinion.decision.certificate,
    )


def _with_values(runner: StageRunner, problem: Problem, result: ClaimResult, point: Point) -> ClaimResult:
    values = runner.call(stages.values, problem, point, seconds=runner.clock.portion(_DETAIL, _LEAST)).value
    rows = (
        (part, as_text(_ZERO) if value == "about 0" and _is_zero(runner, problem, part, point) else value)
        for part, value in values or ()
    )
    return replace(result, values=tuple(rows))


def _is_zero(runner: StageRunner, problem: Problem, part: str, point: Point) -> bool:
    """Ball arithmetic cannot tell zero from a tiny number, so the prover is asked."""
    sides = (side for each in tree.walk(problem.statement) if isinstance(each, tree.Compare) for side in each.operands)
    # Sides that read alike may be in the names of different scopes.
    vanishing = [tree.Compare(("=",), (side, _ZERO)) for side in sides if as_text(side) == part]
    if not vanishing or any(not each.free <= point.keys() for each in vanishing):
        return False
    asked = replace(problem, statement=tree.Apply("and", (*vanishing, tree.Apply("not", (problem.statement,)))))
    seconds = min(_spare(runner), runner.clock.portion(_LEAST))
    return bool(runner.call(stages.holds_at_all, asked, (point,), seconds=seconds).value)


def _with_best_point(runner: StageRunner, claim: Claim, result: ClaimResult, inner: Point) -> ClaimResult:
    """Takes a counterexample that shows the fault better, if its evidence is as good. It uses only spare time."""
    if not result.counterexample:
        return result
    line = claim.links[result.first_bad_step - 2] if result.first_bad_step else None
    start, is_thin = result.point(claim.problem), bool(result.boundary_only)
    point = runner.call(stages.polish, claim.problem, start, line, inner, is_thin, seconds=_spare(runner)).value
    if point is None:
        return result
    opinion = opinion_at(runner, claim.problem, point, _spare(runner))
    if opinion is None or opinion.point is None or _strength(opinion.decision) < _strength(result):
        return result
    moved = replace(
        result,
        evidence=opinion.evidence,
        rests_on=opinion.decision.rests_on,
        counterexample=point_as_text(opinion.point),
        outline=opinion.decision.outline,
        certificate=opinion.decision.certificate,
    )
    if claim.links and line is None:
        return moved
    moved = _with_values(runner, line or claim.problem, moved, opinion.point)
    return moved if moved.values or not result.values else result


def _spare(runner: StageRunner) -> float:
    return min(runner.clock.left / 2, runner.clock.portion(_POLISH))


def _strength(refutation: Decision | ClaimResult) -> tuple[bool, bool]:
    """A certificate is the best evidence, and the sampler's word alone is the least."""
    return refutation.certificate is not None, BALL_ARITHMETIC not in refutation.rests_on


def _with_links(
    runner: StageRunner, claim: Claim, result: ClaimResult, whole: Opinion, seed: int, lemmas: tuple[Lemma, ...]
) -> ClaimResult:
    """Judge each line of a derivation against the one before, so that a slip that cancels later shows too."""
    if whole.verdict in ("proved", "vacuous") or len(claim.links) == 1:
        opinions = [whole] * len(claim.links)
    else:
        opinions = []
        for done, link in enumerate(claim.links):
            hints = ({name: whole.point[name] for name in link.symbols if name in whole.point},) if whole.point else ()
            keep = runner.clock.left * (1 - 1 / (len(claim.links) - done))
            opinions.append(form_opinion(runner, link, seed, lemmas, hints, keep))
    verdicts: tuple[Verdict, ...] = tuple(opinion.verdict for opinion in opinions)
    if conflict := _conflict_among_links(whole, opinions):
        return _as_result(claim, conflict)
    if "refuted" not in verdicts:
        return replace(result, step_verdicts=verdicts)
    bad = verdicts.index("refuted")
    if whole.verdict != "refuted" or _holds_at(runner, claim.links[bad], whole.point or {}):
        again = _refute_at(runner, claim, opinions[bad].point or {}, seed)
        as_good = again.verdict == "refuted" and (whole.evidence != "certificate" or again.evidence == "certificate")
        if as_good or again.disagreement:
            whole, result = again, _as_result(claim, again)
    if result.verdict != "refuted":
        return replace(result, step_verdicts=verdicts)
    result = replace(result, step_verdicts=verdicts, first_bad_step=bad + 2)
    return _with_values(runner, claim.links[bad], result, whole.point or {})


def _conflict_among_links(whole: Opinion, links: list[Opinion]) -> Opinion | None:
    if whole.verdict == "refuted" and all(link.verdict == "proved" for link in links):
        how = "every line is proved to follow, but the derivation as a whole has a counterexample"
        return Opinion("undecided", whole.samples, reason=DISAGREE, disagreement=how, point=whole.point)
    return next((link for link in links if link.disagreement), None)


def _holds_at(runner: StageRunner, link: Problem, point: Point) -> bool:
    return runner.call(stages.confirm, link, point, seconds=runner.clock.portion(_LEAST)).value is False


def _refute_at(runner: StageRunner, claim: Claim, point: Point, seed: int) -> Opinion:
    """Carry a line's counterexample over to the whole derivation. The number 1 lies in every domain."""
    filled = {name: point.get(name, Number(Fraction(1))) for name in claim.problem.symbols}
    return form_opinion(runner, claim.problem, seed, suspects=(filled,))
