"""The other claims that a diagnosis consults. The cache needs to know them too."""

from __future__ import annotations

from functools import lru_cache
from itertools import islice

from derive.read.paper import Claim, Paper
from derive.syntax import tree
from derive.syntax.problem import Problem

_MOST_CONSULTED = 6


@lru_cache(maxsize=1024)
def _definitions_in(problem: Problem) -> frozenset[str]:
    nodes = tree.walk(problem.statement, *problem.given)
    return frozenset(node.name for node in nodes if isinstance(node, tree.Defined))


def users_of(name: str, paper: Paper, claim: Claim) -> list[Claim]:
    """The first few other claims that use one of the file's definitions."""
    others = (other for other in paper.claims if other.id != claim.id and name not in other.definitions)
    return list(islice((other for other in others if name in _definitions_in(other.problem)), _MOST_CONSULTED))


def related_claims(paper: Paper, claim: Claim) -> list[Claim]:
    names = sorted(_definitions_in(claim.problem) & paper.definitions.keys())
    return list(dict.fromkeys(other for name in names for other in users_of(name, paper, claim)))
