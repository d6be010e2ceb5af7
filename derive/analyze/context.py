"""What one analysis works with: the file's hypotheses, a way to word results, and the judge of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from derive.analyze import trees
from derive.analyze.names import Glossary, Names
from derive.analyze.region import ParameterRegion
from derive.analyze.samples import SamplePoints
from derive.analyze.wording import Wording
from derive.engine import stages
from derive.engine.inline import opinion_on
from derive.engine.points import at_point
from derive.goal import formula as f
from derive.goal.formula import Formula
from derive.goal.poly import Poly, Ratio, Var
from derive.kernel.sequent import Sequent
from derive.lower import meaning
from derive.lower.scope import Scope, Session
from derive.read.load import loads
from derive.read.paper import Paper
from derive.results import CrossChecksDisagree, Evidence, Verdict
from derive.search.equilibrium_plans import plan
from derive.search.outline import steps_in
from derive.syntax.plain import to_plain
from derive.syntax.problem import Point, Problem, equilibria_spoken_of
from derive.syntax.tree import Model, Node

_DOMAINS = {"positive": f.POSITIVE, "nonnegative": f.NONNEGATIVE, "real": f.ANY}
_SAMPLING = 0.4  # the share of a claim's time for one that is only sampled


@dataclass(frozen=True)
class Judgement:
    topic: str
    statement: Node
    given: tuple[Node, ...]
    verdict: Verdict
    note: str = ""
    evidence: Evidence | None = None
    samples: int = 0  # those that met the hypotheses
    counterexample: Point | None = None
    reason: tuple[tuple[int, str], ...] = ()  # why it holds, as in `ClaimResult.outline`
    steps: int | None = None  # of its certificate

    @property
    def proved(self) -> bool:
        return self.verdict == "proved"

    @property
    def weakness(self) -> str:
        """What its evidence lacks beside a certificate and a second opinion, in a few words."""
        if not self.proved:
            return "only tested" if self.verdict == "tested" else ""
        lacks = ["solver only"] if self.evidence == "solver" else []
        return ", ".join(lacks if self.samples else [*lacks, "no samples"])

    @property
    def is_false(self) -> bool:
        return self.verdict in ("refuted", "vacuous")

    @property
    def text(self) -> str:
        given = " and ".join(map(to_plain, self.given))
        return to_plain(self.statement) + (f", given {given}" if given else "")


class AnalysisContext:
    """`given` are hypotheses beyond the file's own, and `solve` the parameters to solve conditions for.

    `values` are those that the hypotheses give to symbols which the model has lost through `set`. `on_states`
    chooses among the steady states, and is no hypothesis of any claim. Nor is `start`, which has values of states.
    """

    def __init__(
        self,
        paper: Paper,
        seconds: float,
        solve: Iterable[str] = (),
        given: Sequence[Node] = (),
        values: Mapping[str, Node] | None = None,
        on_states: Sequence[Node] = (),
        start: Mapping[str, Node] | None = None,
    ) -> None:
        self.paper, self.seconds, self.given = paper, seconds, tuple(given)
        self._assume = tuple(each.resolved for each in paper.assume)
        declared = f.conj(f.has_sign(_DOMAINS[domain], _symbol(name)) for name, domain in paper.symbols.items())
        self.declared_scope = outer = Scope(Session(plan), Sequent.of(declared).signs)  # it knows no hypothesis
        self.values, self.on_states, self.start = values or {}, tuple(on_states), start or {}
        told = [meaning.truth(trees.substituted(node, self.values), True, outer) for node in self._assume + self.given]
        self.region = ParameterRegion(SamplePoints(paper.symbols)).given(declared, *told)
        self.scope = Scope(outer.session, self.region.signs)
        self.names = Names(paper)
        self.used: set[str] = set()  # the definitions in what has been proved
        self.proved: list[Judgement] = []
        self.short_of_time: list[Judgement] = []  # more time might settle them, or give them full evidence
        self.wording = Wording(Glossary(paper, outer, self.values), self.names, solve=tuple(map(Var, solve)))

    def said_of_states(self, model: Model) -> list[Node]:
        """What is assumed of the model's states, beyond its plane. An equilibrium heeds it only through `where`."""
        others = {state for each in self.paper.models.values() for state in each.states}.difference(model.states)
        parts = [part for node in self._assume + self.on_states for part in trees.conjuncts(node)]
        own = [part for part in parts if part.free.intersection(model.states) and not part.free & others]
        plane = [self.truth(trees.substituted(equation, self.values)) for equation in model.within]
        return [part for part in own if self.truth(trees.substituted(part, self.values)) not in plane]

    def truth(self, statement: Node, wanted: bool = True) -> Formula:
        return meaning.truth(statement, wanted, self.scope)

    def term(self, expression: Node) -> Ratio | None:
        """Its value, if it has just one formula."""
        terms = {case.term for case in meaning.value(expression, self.scope)}
        term = terms.pop() if len(terms) == 1 else None
        return term if isinstance(term, Ratio) else None

    def right_sides(self, model: Model) -> list[Ratio] | None:
        """None unless each has just one formula."""
        sides = [self.term(equation) for equation in model.equations]
        return None if None in sides else [side for side in sides if side is not None]

    def judge(self, topic: str, statement: Node, given: Sequence[Node] = (), note: str = "") -> Judgement:
        """Judges a statement as `derive check` would. Raises CrossChecksDisagree, after which nothing is trusted."""
        hypotheses = (*self.given, *given)
        opinion, lacked_time = opinion_on(self._problem(hypotheses, statement), self.seconds)
        found = Judgement(
            topic, statement, tuple(given), opinion.verdict, note, opinion.evidence, opinion.samples, opinion.point
        )
        if found.proved:
            found = replace(found, reason=opinion.decision.outline, steps=steps_in(opinion.decision.certificate))
        if opinion.disagreement:
            raise CrossChecksDisagree([f"`{found.text}`: {opinion.disagreement}{at_point(opinion.point)}"])
        if lacked_time:
            self.short_of_time.append(found)
        if found.proved:
            self.proved.append(found)
            self.used.update(each.name for each in trees.names_used(*hypotheses, statement))
        return found

    def test(self, topic: str, statement: Node) -> Judgement:
        """Samples a statement whose proof is out of reach."""
        *_, samples = stages.sample(self._problem(self.given, statement), 0, (), self.seconds * _SAMPLING)
        if samples.confirmed is not None:
            return Judgement(topic, statement, (), "refuted", counterexample=samples.confirmed)
        is_tested = samples.enough and not samples.doubted and not samples.suspects
        return Judgement(topic, statement, (), "tested" if is_tested else "undecided", samples=samples.count)

    def _problem(self, hypotheses: tuple[Node, ...], statement: Node) -> Problem:
        spoken_of = equilibria_spoken_of(*hypotheses, statement)
        return Problem(self.paper.symbols, self._assume, hypotheses, statement, spoken_of)


def _symbol(name: str) -> Poly:
    return Poly.of(Var(name))


@lru_cache(maxsize=1)
def reread(text: str, path: Path) -> Paper:
    """A worker process is sent a file's text, and reads it once."""
    return loads(text, path)
