"""Works out what went wrong in a refuted claim. It never reads `correction`, `expect` or `note`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import ctx

from derive.read.limits import deep_stack
from derive.read.paper import Claim, Formula, Paper
from derive.repair.bench import Bench
from derive.repair.definitions import definition_repairs
from derive.repair.derived import derived_formulas
from derive.repair.hypotheses import further_hypothesis
from derive.repair.search import SMALL, Repair
from derive.repair.statement import statement_search
from derive.repair.steps import Derivation
from derive.results import ClaimResult, Diagnosis, Severity
from derive.sample.numbers import WORKING_BITS
from derive.search.decide import Lemma

_MOST_SUGGESTIONS = 3
# Costs that rank the repairs which are no small edit.
_BOUNDARY_HYPOTHESIS, _HYPOTHESIS = 4.0, 6.0


def diagnose(
    paper: Paper, claim: Claim, result: ClaimResult, *, seconds: float, seed: int, lemmas: Sequence[Lemma] = ()
) -> Diagnosis:
    """The result depends only on the file and the seed, unless `seconds` run out."""
    *_, last = diagnoses(paper, claim, result, seconds=seconds, seed=seed, lemmas=lemmas)
    return last


def diagnoses(
    paper: Paper, claim: Claim, result: ClaimResult, *, seconds: float, seed: int, lemmas: Sequence[Lemma] = ()
) -> Iterator[Diagnosis]:
    """The diagnosis as it grows, so that a caller who must stop early has the best so far."""
    findings = _Findings(bool(result.boundary_only))
    yield findings.diagnosis()
    with deep_stack(), ctx.workprec(WORKING_BITS):
        bench = Bench(paper, claim, result, seconds, seed, lemmas)
        for _ in findings.gather(bench, result):
            yield findings.diagnosis()


class _Findings:
    def __init__(self, boundary_only: bool) -> None:
        self._boundary_only = boundary_only
        self._own: list[Repair] = []
        self._others: list[Repair] = []
        self._remarks: list[str] = []
        self._is_unexplained = False

    @property
    def _repairs(self) -> list[Repair]:
        return sorted(self._own + self._others, key=lambda each: each.cost)

    @property
    def _has_small_edit(self) -> bool:
        return any(each.cost <= SMALL and each.is_slip for each in self._repairs)

    def diagnosis(self) -> Diagnosis:
        return Diagnosis(self._severity(), tuple(each.suggestion for each in self._repairs), tuple(self._remarks))

    def _severity(self) -> Severity:
        best = next(iter(self._repairs), None)
        if best and best.is_rounding:
            return "rounding"
        if self._boundary_only:
            return "boundary"
        return "typo" if best and best.is_slip and not self._is_unexplained else "substantive"

    def gather(self, bench: Bench, result: ClaimResult) -> Iterator[None]:
        """Pauses after each stage."""
        states = bench.claim.states
        search = statement_search(bench, states) if states else None
        if search:
            self._own = search.singles(_MOST_SUGGESTIONS)
            yield
        if bench.claim.links:
            yield from self._steps(Derivation(bench, result.step_verdicts))
        for repair in definition_repairs(bench):
            self._others.append(repair)
            self._is_unexplained = False
            yield
        if search and states:
            if not self._has_small_edit:
                self._own = search.further(_MOST_SUGGESTIONS)
                yield
            yield from self._beyond_edits(bench, states)

    def _steps(self, derivation: Derivation) -> Iterator[None]:
        if not self._own:
            for repair in derivation.repairs():
                self._others.append(repair)
                yield
            self._is_unexplained = derivation.has_unexplained_line
        remarks, repairs = derivation.outcome()
        self._remarks += remarks
        self._others += [] if self._own else repairs
        yield

    def _beyond_edits(self, bench: Bench, states: Formula) -> Iterator[None]:
        if self._has_small_edit:
            return
        if suggestion := further_hypothesis(bench, states):
            cost = _BOUNDARY_HYPOTHESIS if self._boundary_only else _HYPOTHESIS
            self._others.append(Repair(cost, suggestion, is_slip=False))
            yield
        for derived in derived_formulas(bench):
            self._remarks.append(derived.remark)
            yield
