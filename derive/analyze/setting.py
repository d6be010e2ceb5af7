"""What one analysis works with: the file's hypotheses, a way to word results, and the prover that judges them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from derive.analyze import trees
from derive.analyze.names import Glossary, Names
from derive.analyze.region import Region
from derive.analyze.samples import Samples
from derive.analyze.wording import Wording
from derive.goal import formula as f
from derive.goal.formula import Formula
from derive.goal.poly import Poly, Var
from derive.kernel.sequent import Sequent
from derive.lower import meaning
from derive.lower.scope import Scope, Session
from derive.read.load import loads
from derive.read.paper import Paper
from derive.search.decide import decide
from derive.search.solving import plan
from derive.syntax.problem import Problem, equilibria_spoken_of
from derive.syntax.tree import Node

_DOMAINS = {"positive": f.POSITIVE, "nonnegative": f.NONNEGATIVE, "real": f.ANY}


@dataclass(frozen=True)
class Finding:
    topic: str
    statement: Node
    given: tuple[Node, ...]
    verdict: str | None
    note: str = ""

    @property
    def proved(self) -> bool:
        return self.verdict == "proved"


class Setting:
    def __init__(self, paper: Paper, seconds: float, solve: Iterable[str] = (), given: Sequence[Node] = ()) -> None:
        self.paper, self.seconds, self.given = paper, seconds, tuple(given)
        self._assume = tuple(each.resolved for each in paper.assume)
        declared = f.conj(f.has_sign(_DOMAINS[domain], _symbol(name)) for name, domain in paper.symbols.items())
        outer = Scope(Session(plan), Sequent.of(declared).signs)
        told = [meaning.truth(node, True, outer) for node in self._assume + self.given]
        self.region = Region(Samples(paper.symbols)).given(declared, *told)
        self.scope = Scope(outer.session, self.region.signs)
        self.names = Names(paper)
        self.used: set[str] = set()  # the definitions in what has been proved
        self.wording = Wording(Glossary(paper, outer), self.names, tuple(map(Var, solve)))

    def truth(self, statement: Node, wanted: bool = True) -> Formula:
        return meaning.truth(statement, wanted, self.scope)

    def judge(self, topic: str, statement: Node, given: Sequence[Node] = (), note: str = "") -> Finding:
        """Judges a statement as `derive check` would."""
        hypotheses = (*self.given, *given)
        spoken_of = equilibria_spoken_of(*hypotheses, statement)
        problem = Problem(self.paper.symbols, self._assume, hypotheses, statement, spoken_of)
        verdict = next(decide(problem, seconds=self.seconds, certify=False)).verdict
        if verdict == "proved":
            self.used.update(each.name for each in trees.names_used(*hypotheses, statement))
        return Finding(topic, statement, tuple(given), verdict, note)


def _symbol(name: str) -> Poly:
    return Poly.of(Var(name))


@lru_cache(maxsize=1)
def reread(text: str, path: Path) -> Paper:
    """A worker process is sent a file's text, and reads it once."""
    return loads(text, path)
