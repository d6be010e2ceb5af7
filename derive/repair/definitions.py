"""Slips inside a definition, weighed by what the edit does to the file's other claims."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from derive.read.errors import InputError
from derive.read.limits import formulas_of
from derive.read.load import restate
from derive.read.paper import Definition
from derive.read.resolve import conjunction
from derive.repair.bench import Bench
from derive.repair.blame import Blame
from derive.repair.draft import Draft
from derive.repair.fellows import users_of
from derive.repair.search import SMALL, Repair, Search
from derive.syntax import tree
from derive.syntax.problem import Problem
from derive.syntax.tree import Apply, Node

_WORK = 200
_MOST_DEFINITIONS = 4
_POINTS = 10
_REMOTE = 1.0  # the cost of looking for the slip outside the claim
_CORROBORATED = 3.0  # saved where the same edit mends another claim


def definition_repairs(bench: Bench) -> Iterator[Repair]:
    for definition, statement in _suspects(bench)[:_MOST_DEFINITIONS]:
        for repair in [] if bench.is_spent else _search(bench, definition, statement).singles(most=2):
            suggestion = replace(repair.suggestion, definition=definition.name)
            mended = _others_mended(bench, definition, suggestion.states) if repair.cost <= SMALL else None
            if mended is not None:
                yield repair._replace(cost=repair.cost + _REMOTE - _CORROBORATED * bool(mended), suggestion=suggestion)


def _suspects(bench: Bench) -> list[tuple[Definition, Node]]:
    """The definitions in the parts that fail, each with the statement that an edit of it must make true.

    One that a model or `assume` uses is left alone: an edit there would change the subject of the whole file.
    """
    problem = bench.claim.problem
    blame = Blame(problem.statement, bench.screen)
    owners = (*bench.paper.models.values(), *bench.paper.equilibria.values())
    fixed = [*problem.assume, *(formula for owner in owners for formula in formulas_of(owner))]
    barred = {node.body for node in tree.walk(*fixed) if isinstance(node, tree.Defined)} | set(tree.walk(*fixed))
    stated, supposed = set(tree.walk(problem.statement)), set(tree.walk(*problem.given))
    suspects = []
    for definition in (*bench.claim.definitions.values(), *bench.paper.definitions.values()):
        body = definition.formula.resolved
        if body in barred or not body.children:
            continue
        if body in supposed:
            suspects.append((definition, Apply("implies", (conjunction(problem.given), problem.statement))))
        elif body in stated and blame.could_mend(body):
            suspects.append((definition, problem.statement))
    return sorted(suspects, key=lambda each: each[1] is not problem.statement)


def _search(bench: Bench, definition: Definition, statement: Node) -> Search:
    name = definition.name

    def reread(text: str) -> tuple[Node, Problem]:
        claim = restate(bench.paper, bench.claim, define={name: text})
        assert claim.scope is not None
        return claim.scope.definition(name).formula.written, claim.problem

    scope = bench.scope if bench.claim.definitions.get(name) is definition else bench.scope.file
    draft = Draft(definition.formula, scope, statement, polarity=0, bound=frozenset(definition.parameters))
    return Search(bench, draft, reread, _WORK)


def _others_mended(bench: Bench, definition: Definition, text: str) -> int | None:
    """How many of a few other claims pass the samples only after the edit. None if it breaks one that passed."""
    name, mended = definition.name, 0
    if name in bench.claim.definitions:
        return 0
    for other in users_of(name, bench.paper, bench.claim):
        try:
            edited = restate(bench.paper, other, define={name: text})
        except InputError:
            return None
        before, after = (
            bench.screen_for(each.problem, _POINTS).passes(each.problem.statement) for each in (other, edited)
        )
        if before and not after:
            return None
        mended += after and not before
    return mended
