"""The two opinions on one problem, the sampler's and the search's, and the verdict that they support together."""

from __future__ import annotations

from dataclasses import dataclass, replace

from derive.engine import stages
from derive.engine.points import near_point
from derive.engine.stage_runner import StageRunner
from derive.engine.stages import Lemma, Samples
from derive.results import Evidence, Verdict
from derive.search.decision import Decision
from derive.syntax.problem import Point, Problem
from derive.syntax.tree import Apply

BALL_ARITHMETIC = "exact or ball arithmetic on the formula as written (FLINT), at the counterexample"
DISAGREE = "the engine's cross-checks disagree"

# Shares of the time limit.
_SAMPLING = 0.2
_KEPT_FOR_HUNT = 0.12
_HUNT = 0.4
_CROSS_CHECK = 0.1
_LEAST = 0.05


@dataclass(frozen=True)
class Opinion:
    verdict: Verdict
    samples: int
    evidence: Evidence | None = None
    decision: Decision = Decision(None)  # the one that the verdict rests on
    reason: str = ""
    warnings: tuple[str, ...] = ()
    disagreement: str = ""
    point: Point | None = None  # the counterexample, or where the two opinions differ


def form_opinion(
    runner: StageRunner,
    problem: Problem,
    seed: int,
    lemmas: tuple[Lemma, ...] = (),
    suspects: tuple[Point, ...] = (),
    keep: float = 0.0,
) -> Opinion:
    """`keep` is the time, in seconds, that the search must leave on the clock."""
    trial = _Trial(runner, problem, seed, lemmas)
    trial.sample((), min(runner.clock.portion(_SAMPLING), (runner.clock.left - keep) / 3))
    if trial.samples.confirmed is not None:
        trial.search(suspects, runner.clock.left - keep)
    elif trial.samples.enough:
        trial.search(suspects, (runner.clock.left - keep) * (1 - _KEPT_FOR_HUNT))
    else:
        trial.search(suspects, (runner.clock.left - keep) * (1 - _SAMPLING))
        trial.sample_again(keep)
    if trial.decision.verdict is None and trial.samples.confirmed is None:
        trial.hunt(keep)
    return trial.conclude()


def opinion_at(runner: StageRunner, problem: Problem, point: Point, seconds: float) -> Opinion | None:
    """The refutation at this very point, if one opinion confirms it and the other does not object."""
    decision = runner.call(stages.refute_at, problem, point, seconds=seconds).value
    point = decision.point if decision and decision.point else point
    check = runner.call(stages.confirm, problem, point, seconds=runner.clock.portion(_CROSS_CHECK))
    if check.failure or check.value is False or (decision is None and not check.value):
        return None
    decision = decision or Decision("refuted", rests_on=(BALL_ARITHMETIC,))
    return Opinion("refuted", 0, "solver" if decision.certificate is None else "certificate", decision, point=point)


class _Trial:
    def __init__(self, runner: StageRunner, problem: Problem, seed: int, lemmas: tuple[Lemma, ...]) -> None:
        self.runner = runner
        self.clock = runner.clock
        self.problem = problem
        self.seed = seed
        self.lemmas = lemmas
        self.samples = Samples()
        self.sampling_failure = ""
        self.sampling_was_cut = False
        self.decision = Decision(None)
        self.search_failure = ""
        self.hunt_failure = ""

    def sample(self, starts: tuple[Point, ...], seconds: float) -> None:
        outcome = self.runner.call(stages.sample, self.problem, self.seed, starts, seconds=seconds)
        self.sampling_failure = outcome.failure
        self.sampling_was_cut = outcome.seconds > seconds / 2
        new = outcome.value
        if new is not None and (new.confirmed is not None or new.doubted or new.count >= self.samples.count):
            self.samples = new

    def search(self, hints: tuple[Point, ...], seconds: float) -> None:
        suspects = (*hints, *self.samples.suspects)
        outcome = self.runner.call(
            stages.search, self.problem, self.lemmas, suspects, self.samples.witnesses, seconds=seconds
        )
        self.search_failure = outcome.failure
        self.decision = outcome.value or self.decision

    def sample_again(self, keep: float) -> None:
        """Too few samples met the hypotheses: start from the search's point, or use the time that it left."""
        verdict, point = self.decision.verdict, self.decision.point
        starts = (point,) if point else ()
        available = self.clock.left - keep
        if verdict == "proved" and starts:
            self.sample(starts, min(available, self.clock.portion(_SAMPLING)))
        elif verdict is None and (starts or self.sampling_was_cut):
            self.sample(starts, available)
            if self.samples.confirmed is not None or self.samples.suspects:
                self.search((), self.clock.left - keep)

    def hunt(self, keep: float) -> None:
        """There is no verdict, so look where random points do not fall."""
        seconds = min((self.clock.left - keep) * 0.6, self.clock.portion(_HUNT))
        outcome = self.runner.call(stages.hunt, self.problem, self.seed, self.samples.witnesses, seconds=seconds)
        found, self.hunt_failure = outcome.value or Samples(), outcome.failure
        seconds = min(self.clock.left - keep, self.clock.portion(_HUNT))
        refutation = self.runner.call(stages.refute, self.problem, found.suspects, seconds=seconds).value
        if refutation is not None:
            self.decision = refutation
        elif found.confirmed is not None or (found.doubted and not self._is_false_alarm(found.suspects)):
            self.samples = replace(found, count=self.samples.count)

    def _is_false_alarm(self, suspects: tuple[Point, ...]) -> bool:
        seconds = self.clock.portion(_CROSS_CHECK)
        return bool(self.runner.call(stages.holds_at_all, self.problem, suspects, seconds=seconds).value)

    def conclude(self) -> Opinion:
        decision, count, confirmed = self.decision, self.samples.count, self.samples.confirmed
        if decision.verdict in ("proved", "vacuous") and confirmed is not None:
            return self._disagree(
                f"the search says {decision.verdict}, but the statement evaluates to false", confirmed
            )
        if decision.verdict == "refuted" and self._is_no_counterexample(decision.point):
            return self._disagree("the search's counterexample is none when the formula is evaluated", decision.point)
        if decision.verdict == "vacuous" and (witness := self._sure_witness()) is not None:
            return self._disagree("the search says vacuous, but the hypotheses evaluate to true", witness)
        if decision.verdict is not None:
            return Opinion(
                decision.verdict,
                count,
                "certificate" if decision.certificate is not None else "solver",
                decision,
                warnings=self._reservations() if decision.verdict == "proved" else (),
                point=decision.point if decision.verdict == "refuted" else None,
            )
        if confirmed is not None:
            return Opinion(
                "refuted", count, "solver", Decision("refuted", rests_on=(BALL_ARITHMETIC,)), point=confirmed
            )
        if self.samples.doubted:
            return Opinion("undecided", count, reason=f"{self._why_no_proof()}; {self._doubt()}")
        if self.samples.enough:
            cut_short = f"; the hunt for a counterexample {self.hunt_failure}" if self.hunt_failure else ""
            return Opinion("tested", count, "samples", reason=self._why_no_proof() + cut_short)
        return Opinion("undecided", count, reason=f"{self._why_no_proof()}; {self._why_too_few_samples()}")

    def _is_no_counterexample(self, point: Point | None) -> bool:
        if point is None and self.problem.symbols:
            return False
        seconds = self.clock.portion(_CROSS_CHECK, _LEAST)
        return self.runner.call(stages.confirm, self.problem, point or {}, seconds=seconds).value is False

    def _sure_witness(self) -> Point | None:
        """A point at which the hypotheses and the statement are true is a counterexample to its denial."""
        denial = replace(self.problem, statement=Apply("not", (self.problem.statement,)))
        for point in self.samples.witnesses[:1]:
            if self.runner.call(stages.confirm, denial, point, seconds=self.clock.portion(_CROSS_CHECK, _LEAST)).value:
                return point
        return None

    def _reservations(self) -> tuple[str, ...]:
        if self.sampling_failure and not self.samples.count:
            return (f"No second opinion: sampling {self.sampling_failure}.",)
        return ()

    def _doubt(self) -> str:
        return f"it seems false{near_point(next(iter(self.samples.suspects), None))}, which could not be confirmed"

    def _disagree(self, how: str, point: Point | None) -> Opinion:
        return Opinion("undecided", self.samples.count, reason=DISAGREE, disagreement=how, point=point)

    def _why_no_proof(self) -> str:
        if self.search_failure:
            return f"the search {self.search_failure}"
        return self.decision.reason or "the search found no proof and no counterexample"

    def _why_too_few_samples(self) -> str:
        if self.sampling_failure:
            return f"sampling {self.sampling_failure}"
        count = self.samples.count
        few = f"{f'only {count}' if count else 'no'} sample{'' if count == 1 else 's'}"
        return f"{few} could be evaluated" if self.samples.unclear > count else f"{few} met the hypotheses"
