"""Formulas of a claim file as SymPy objects."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from derive.read.load import loads, read_formula
from derive.read.paper import Claim, Paper
from derive.syntax import tree
from derive.syntax.problem import LOCAL_SUFFIX
from derive.syntax.tree import Node


class Converter:
    """Gives each name the SymPy symbol that the user brought for it, or else one with the declared sign."""

    def __init__(self, paper: Paper, brought: Mapping[str, Any], claim: Claim | None = None) -> None:
        self._paper = paper
        self._brought = brought
        self._claim = claim
        self._domains = claim.problem.domains if claim else paper.symbols

    def read(self, text: str) -> Any:
        return self.convert(read_formula(self._paper, text, self._claim).resolved)

    def convert(self, node: Node) -> Any:
        from derive.symbolic import to_sympy

        converted = to_sympy(_with_named_coordinates(node, {}), self._domains)
        return converted.xreplace({symbol: self.symbol(symbol.name) for symbol in converted.free_symbols})

    def symbol(self, name: str) -> Any:
        import sympy

        shown = name.removesuffix(LOCAL_SUFFIX)
        if self._claim and name + LOCAL_SUFFIX in self._claim.problem.symbols:
            shown = f"{name}@file"
        if shown in self._brought:
            return self._brought[shown]
        return sympy.Symbol(shown, **{self._domains.get(name, "real"): True})

    def point(self, values: Mapping[str, str]) -> dict[Any, Any]:
        from derive.symbolic import to_sympy

        assert self._claim is not None
        own = self._claim.problem.symbols
        return {
            self.symbol(name + LOCAL_SUFFIX if name + LOCAL_SUFFIX in own else name.removesuffix("@file")): to_sympy(
                constant(text)
            )
            for name, text in values.items()
        }


def constant(text: str) -> Node:
    """A value of a counterexample, read where no name of the file can get in its way."""
    return read_formula(_no_names(), text).resolved


@functools.cache
def _no_names() -> Paper:
    return loads("format = 1")


def _with_named_coordinates(node: Node, done: dict[Node, Node]) -> Node:
    """`E.N` becomes a symbol of that name, except under `diff`, `subs` and the like, where it is more than a value."""
    if node not in done:
        match node:
            case tree.Coordinate(equilibrium, state):
                done[node] = tree.Name(f"{equilibrium.name}.{state}")
            case tree.Defined(body=body):
                done[node] = _with_named_coordinates(body, done)
            case tree.Apply(args=args):
                done[node] = replace(node, args=tuple(_with_named_coordinates(each, done) for each in args))
            case tree.Compare(operands=operands):
                done[node] = replace(node, operands=tuple(_with_named_coordinates(each, done) for each in operands))
            case tree.Matrix(rows):
                done[node] = tree.Matrix(tuple(tuple(_with_named_coordinates(x, done) for x in row) for row in rows))
            case _:
                done[node] = node
    return done[node]
