"""The walk over a problem that finds each limit and integral, and what surrounds it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from derive.calculus import answers
from derive.calculus.answers import UNKNOWN, Setting
from derive.calculus.hints import hints_of
from derive.calculus.smooth import Special
from derive.calculus.trees import bound_names, rebuilt, replaced, system_of
from derive.syntax import tree
from derive.syntax.plain import to_plain
from derive.syntax.problem import Point, Problem
from derive.syntax.tree import Equilibrium, Model, Node

ROUTES = {
    tree.Limit: "SymPy and series arithmetic, checked numerically",
    tree.Integral: "SymPy, checked by differentiation and quadrature, or an Arb enclosure",
}


@dataclass(frozen=True)
class _Place:
    """What the enclosing formula does to the names."""

    moved: frozenset[str] = frozenset()
    varied: frozenset[str] = frozenset()  # a derivative is taken along these
    constants: frozenset[tuple[str, Node]] = frozenset()

    def seen_from(self, node: Node) -> _Place:
        constants = frozenset(each for each in self.constants if each[0] in node.free)
        return _Place(self.moved, self.varied & node.free, constants)

    def binding(self, names: Sequence[str]) -> _Place:
        constants = frozenset(each for each in self.constants if each[0] not in names)
        return _Place(self.moved.union(names), self.varied, constants)


class Rewriter:
    def __init__(self, problem: Problem, values: Point, nodes: Sequence[Node]) -> None:
        self.problem = problem
        self.hints = hints_of(problem, values)
        self.rests_on: dict[str, None] = {}
        self.done: dict[tuple[Node, _Place], Node] = {}
        self.systems: dict[Model | Equilibrium, Any] = {}
        self.has_special = False
        # A model is rewritten once for all of its uses, so it must allow for whatever any of them does.
        moved = frozenset(name for node in nodes for name in bound_names(node))
        self.anywhere = _Place(moved, moved if any(isinstance(node, tree.Diff) for node in nodes) else frozenset())

    def rewritten(self) -> Problem:
        old = self.problem
        new = replace(
            old,
            assume=self._formulas(old.assume, _Place()),
            given=self._formulas(old.given, _Place()),
            statement=self._formulas([old.statement], _Place())[0],
            equilibria=tuple(map(self._system, old.equilibria)),
        )
        # A counterexample must still give a value to a symbol that has cancelled out.
        lost = [tree.Name(name) for name in old.symbols if name not in new.symbols]
        return replace(new, assume=new.assume + tuple(tree.Compare(("=",), (name, name)) for name in lost))

    def _formulas(self, nodes: Sequence[Node], place: _Place) -> tuple[Node, ...]:
        found = [self._rewrite(node, place) for node in nodes]
        return tuple(replaced(each, lambda node: UNKNOWN if isinstance(node, Special) else None) for each in found)

    def _system(self, system: Model | Equilibrium) -> Any:
        if system not in self.systems:
            states = (system if isinstance(system, Model) else system.model).states
            place = _Place(self.anywhere.moved.union(states), self.anywhere.varied.union(states))
            if isinstance(system, Model):
                new: Any = replace(system, equations=self._formulas(system.equations, place))
            else:
                new = replace(system, model=self._system(system.model), where=self._formulas(system.where, place))
            self.systems[system] = system if vars(new).items() <= vars(system).items() else new
        return self.systems[system]

    def _rewrite(self, node: Node, place: _Place) -> Node:
        key = node, place.seen_from(node)
        if key not in self.done:
            self.done[key] = self._rewrite_once(*key)
        return self.done[key]

    def _rewrite_once(self, node: Node, place: _Place) -> Node:
        if system := system_of(node):
            field = "of" if isinstance(node, tree.Jacobian) else "equilibrium"
            return node if self._system(system) is system else replace(node, **{field: self._system(system)})
        match node:
            case tree.Subs(body, names, values):
                values = tuple(self._rewrite(value, place) for value in values)
                body = self._rewrite(body, _substituted(place, names, values))
                return node if (body, values) == (node.body, node.values) else replace(node, body=body, values=values)
            case tree.Diff(name=name):
                inner = replace(place.binding([name]), varied=place.varied | {name})
                return rebuilt(node, lambda child: self._rewrite(child, inner))
            case tree.Binder(names=names):
                return rebuilt(node, lambda child: self._rewrite(child, place.binding(names)))
            case tree.Limit() | tree.Integral():
                return self._work_out(node, place)
        result = rebuilt(node, lambda child: self._rewrite(child, place))
        if self.has_special and isinstance(result, tree.Compare) and _holds_special(result):
            pairs = zip(result.operators, result.operands, result.operands[1:], strict=False)
            links = tuple(self._relation(tree.Compare((op,), (left, right)), place) for op, left, right in pairs)
            return links[0] if len(links) == 1 else tree.Apply("and", links)
        return result

    def _relation(self, link: tree.Compare, place: _Place) -> Node:
        result = answers.of_relation(link, self._setting(place)) if _holds_special(link) else UNKNOWN
        return link if result is UNKNOWN else _mentioning(link.free & place.moved, result, link)

    def _work_out(self, node: tree.Limit | tree.Integral, place: _Place) -> Node:
        body = self._rewrite(node.body, place.binding([node.name]))
        bounds = [self._rewrite(bound, place) for bound in node.children[1:]]
        work: Callable[..., Node] = answers.of_limit if isinstance(node, tree.Limit) else answers.of_integral
        result = work(node, body, bounds, self._setting(place))
        if result is not UNKNOWN:
            self.rests_on[f"{ROUTES[type(node)]}: `{to_plain(node)}`"] = None
            self.has_special = self.has_special or _holds_special(result)
        return _mentioning(node.free & place.moved, result, node)

    def _setting(self, place: _Place) -> Setting:
        hints = [hint for hint in self.hints if place.moved.isdisjoint(hint.names)]
        return Setting(hints, place.varied, dict(place.constants))


def _mentioning(names: frozenset[str], result: Node, original: Node) -> Node:
    """Keeps names that have cancelled out: what is substituted for one must be defined, and it moves an equilibrium."""
    for name in map(tree.Name, sorted(names - result.free)):
        mention = tree.Compare(("=",), (name, name)) if isinstance(original, tree.Compare) else name
        result = tree.Apply("if", (tree.Constant("true"), result, mention))
    return result


def _holds_special(node: Node) -> bool:
    return any(isinstance(each, Special) for each in tree.walk(node))


def _substituted(place: _Place, names: Sequence[str], values: Sequence[Node]) -> _Place:
    pairs = [(n, value) for n, value in zip(names, values, strict=True) if not _is_name(value, n)]
    inner = place.binding([name for name, _ in pairs])
    known = dict(place.constants)
    constants = {
        (name, tree.Subs(value, tuple(known), tuple(known.values())) if value.free else value)
        for name, value in pairs
        if value.free <= known.keys()
    }
    varied = inner.varied.union(name for name, value in pairs if value.free & place.varied)
    return _Place(inner.moved, varied, inner.constants | constants)


def _is_name(node: Node, name: str) -> bool:
    return isinstance(node, tree.Name) and node.name == name
