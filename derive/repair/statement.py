"""Repairs of a claim's own statement."""

from __future__ import annotations

from derive.read.load import restate
from derive.read.paper import Formula
from derive.repair.bench import Bench
from derive.repair.draft import Draft
from derive.repair.search import Search
from derive.syntax.problem import Problem
from derive.syntax.tree import Node

_WORK = 1000


def statement_search(bench: Bench, states: Formula) -> Search:
    def reread(text: str) -> tuple[Node, Problem]:
        claim = restate(bench.paper, bench.claim, states=text)
        return (claim.states or states).written, claim.problem

    return Search(bench, Draft(states, bench.scope, states.resolved, polarity=1), reread, _WORK)
