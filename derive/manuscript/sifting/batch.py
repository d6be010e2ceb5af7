"""Trying thousands of changes at once, in floats. It only picks those that are worth an exact trial.

Each site's value v is replaced by scale*v + shift, with two new symbols. A change is then a value for each of them, and
the failing equations are evaluated on arrays of such values.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from derive.manuscript.sifting.changes import ONE, ZERO, Change
from derive.manuscript.sifting.sites import Site, Sites, placed
from derive.manuscript.sifting.values import CANNOT_EVALUATE, Point, term_of, to_float
from derive.sample import terms
from derive.sample.terms import Term
from derive.syntax import tree
from derive.syntax.tree import Apply, Node

Array = Any
Move = tuple[Change, ...]  # changes that undo one slip, which may have been made in several places

_PASSED_ON = ("where_defined", "hedge", "unproved")
_OPERATIONS: dict[str, Callable[..., Array]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "neg": np.negative,
    "max": np.maximum,
    "atan": np.arctan,
    **{name: getattr(np, name) for name in ("exp", "log", "sin", "cos", "sinh", "cosh", "tanh")},
}
_TOLERANCE = 1e-7
_SCREENING_POINTS = 3
_PAIRS_AT_ONCE = 10_000
_SOLVING_STEPS = 5


class Sockets:
    """The parts of a statement, with two symbols at each site whose value is one number at each point."""

    def __init__(self, sites: Sites) -> None:
        plain = [site for site in sites.all if site.is_number and len(site.settings) == 1 and None not in site.settings]
        self.symbols = {site: (f"scale {index}", f"shift {index}") for index, site in enumerate(plain)}
        self.names = frozenset(name for pair in self.symbols.values() for name in pair)
        statement = sites.edited({site: partial(_socket, *names) for site, names in self.symbols.items()})
        self.parts = list(terms.conjuncts(term_of(statement)))

    def steps(self, *parts: Term) -> list[Term]:
        """The terms under these parts whose values depend on the sockets, operands first."""
        ordered: dict[Term, None] = {}

        def visit(term: Term) -> None:
            if term not in ordered and not term.free.isdisjoint(self.names):
                for operand in _operands(term):
                    visit(operand)
                ordered[term] = None

        for part in parts:
            visit(part)
        return list(ordered)


def _socket(scale: str, shift: str, node: Node) -> Node:
    return Apply("+", (Apply("*", (tree.Name(scale), node)), tree.Name(shift)))


def _operands(term: Term) -> tuple[Term, ...]:
    return term.args[:1] if term.op in _PASSED_ON else term.args


class Batch:
    """Equations that fail at these points. `sites` are those at which it can try a change."""

    def __init__(self, sockets: Sockets, parts: Sequence[int], points: Sequence[Point]) -> None:
        self._sockets, self._points = sockets, points
        self._sides = [sockets.parts[index].args for index in parts]
        self._steps = sockets.steps(*(side for pair in self._sides for side in pair))
        used = {step.data for step in self._steps if step.op == "symbol"}
        self.reached = [site for site, (scale, _) in sockets.symbols.items() if scale in used]
        is_supported = all(step.op in (*_OPERATIONS, *_PASSED_ON, "power", "symbol") for step in self._steps)
        self.sites = dict.fromkeys(self.reached if is_supported else [])
        self.size = len(self._steps)
        self._fixed: dict[Term, Array] = {}
        self._values: dict[tuple[Node, object], Array] = {}

    def _at_points(self, term: Term) -> Array:
        if term not in self._fixed:
            if term.op in (*_OPERATIONS, *_PASSED_ON, "power") and term.free:
                self._fixed[term] = _computed(term, [self._at_points(operand) for operand in _operands(term)])
            else:
                found = (to_float(point.scope[term]) for point in (self._points if term.free else self._points[:1]))
                values = np.array([math.nan if each is None else each for each in found])
                self._fixed[term] = np.broadcast_to(values, len(self._points))
        return self._fixed[term]

    def values(self, node: Node, site: Site) -> Array:
        """At each point, if it stood at the site."""
        (setting,) = site.settings
        if (node, setting) not in self._values:
            self._values[node, setting] = np.full(len(self._points), math.nan)
            with suppress(*CANNOT_EVALUATE):
                if isinstance(term := term_of(placed(node, setting)), Term):  # and not a matrix
                    self._values[node, setting] = self._at_points(term)
        return self._values[node, setting]

    def _evaluated(self, settings: Mapping[str, Array], points: slice) -> list[tuple[Array, Array]]:
        """The two sides of each equation. The last axis of an array runs over the points."""
        known: dict[Term, Array] = {}

        def of(term: Term) -> Array:
            return known[term] if term in known else self._at_points(term)[points]

        for step in self._steps:
            if step.op == "symbol":
                known[step] = settings.get(step.data, 1.0 if step.data.startswith("scale") else 0.0)
            else:
                known[step] = _computed(step, [of(operand) for operand in _operands(step)])
        return [(of(left), of(right)) for left, right in self._sides]

    def _holds(self, settings: Mapping[str, Array], points: slice) -> Array:
        """Whether each row of the settings makes the equations true at some points, and false at none."""
        verdict = np.True_
        for (left, right), before in zip(self._evaluated(settings, points), self._evaluated({}, points), strict=True):
            error = np.abs(left - right) / (np.abs(left) + np.abs(right) + np.abs(before[0] - before[1]))
            verdict = verdict & (error < _TOLERANCE).any(axis=-1) & ~(error >= _TOLERANCE).any(axis=-1)
        return verdict

    def _settings(self, moves: Sequence[Move]) -> dict[str, Array]:
        """A row for each move, and a column for each of the first points."""
        settings: dict[str, Array] = {}
        columns = min(_SCREENING_POINTS, len(self._points))
        for row, move in enumerate(moves):
            for change in (change for change in move if change.site in self.sites):
                scale, shift = self._sockets.symbols[change.site]
                if scale not in settings:
                    settings[scale], settings[shift] = np.ones((len(moves), columns)), np.zeros((len(moves), columns))
                if change.scale is not ONE:
                    settings[scale][row] = self.values(change.scale, change.site)[:columns]
                if change.shift is not ZERO:
                    settings[shift][row] = self.values(change.shift, change.site)[:columns]
        return settings

    def passing(self, moves: Sequence[Move]) -> list[Move]:
        if not moves:
            return []
        verdicts = np.broadcast_to(self._holds(self._settings(moves), slice(_SCREENING_POINTS)), len(moves))
        return [move for move, verdict in zip(moves, verdicts, strict=True) if verdict]

    def passing_pairs(self, moves: Sequence[Move], most: int) -> list[tuple[Move, Move]]:
        """At the first point alone."""
        single = {name: values[:, :1] for name, values in self._settings(moves).items()}
        later, earlier = np.tril_indices(len(moves), -1)
        found: list[tuple[Move, Move]] = []
        for start in range(0, len(later), _PAIRS_AT_ONCE):
            first, second = earlier[start : start + _PAIRS_AT_ONCE], later[start : start + _PAIRS_AT_ONCE]
            settings = {}
            for name, values in single.items():
                combine = np.multiply if name.startswith("scale") else np.add
                settings[name] = combine(values.take(first, axis=0), values.take(second, axis=0))
            verdicts = np.broadcast_to(self._holds(settings, slice(1)), len(first))
            found += [(moves[first[row]], moves[second[row]]) for row in np.flatnonzero(verdicts)[: most - len(found)]]
        return found

    def shortfalls(self) -> dict[Site, Array]:
        """What must be added at each site for the first equation to hold, at each point.

        Each step goes to the zero of the fraction (a x + b)/(c x + d) through the last three values. So one step is
        exact for a site in a numerator or in a denominator.
        """
        sites = list(self.sites)
        if not sites:
            return {}
        is_own = np.eye(len(sites), dtype=bool)[:, :, None]

        def gap(shifts: Array) -> Array:
            names = (self._sockets.symbols[site][1] for site in sites)
            left, right = self._evaluated(dict(zip(names, np.where(is_own, shifts, 0), strict=True)), slice(None))[0]
            return np.broadcast_to(left - right, shifts.shape)

        unit = np.abs(np.array([self.values(site.node, site) for site in sites])) + 0.01
        x, y, z = 0.31 * unit, 0.13 * unit, 0 * unit
        f, g, h = gap(x), gap(y), gap(z)
        settled = 1e-11 * np.abs(h)
        for _ in range(_SOLVING_STEPS):
            step = (z - x) * (z - y) * h * (f - g) / ((z - x) * (g - h) * f - (z - y) * (f - h) * g)
            x, y, z = y, z, np.where(np.isfinite(step) & (np.abs(h) > settled), z + step, z)
            f, g, h = g, h, gap(z)
        return dict(zip(sites, z, strict=True))


def _computed(term: Term, operands: Sequence[Array]) -> Array:
    if term.op in _PASSED_ON:
        return operands[0]
    if term.op == "power":
        return np.power(operands[0], term.data[0] / term.data[1])
    return _OPERATIONS[term.op](*operands)
