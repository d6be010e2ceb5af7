"""The values that show why a statement fails at a point."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise

from flint import ctx

from derive.sample import numbers
from derive.sample.confirm import PRECISIONS
from derive.sample.equilibria import SteadyStates
from derive.sample.numbers import UNCLEAR, WORKING_BITS, Mark, Value, to_text
from derive.sample.question import question, scope_at, to_values
from derive.sample.spectrum import Eigenvalue
from derive.sample.terms import Environment, relation, symbol
from derive.sample.translate import coordinate_names, in_symbols, solutions, translate
from derive.syntax import tree
from derive.syntax.errors import FormulaError
from derive.syntax.numerals import read_number
from derive.syntax.problem import Problem, equilibria_spoken_of
from derive.syntax.rich_text import ABOUT, as_text, concatenated, parts_of, rich_text, separated
from derive.syntax.tree import Node

_MOST_VALUES = 12
_CONSTANTS = {name: tree.Constant(name) for name in ("true", "false", "oo")}


def values_at(problem: Problem, point: Mapping[str, object]) -> tuple[tuple[str, str], ...]:
    """Why the statement fails at a point, as (part of the statement, its value). Empty if it is not seen to."""
    for bits, strict in ((WORKING_BITS, True), (PRECISIONS[1], True), (WORKING_BITS, False)):
        with ctx.workprec(bits):
            scope = question(problem).failure(scope_at(to_values(point, strict), strict))
            if scope is not None:
                rows = dict(_reasons(problem.statement, scope))
                if rows.keys() <= point.keys():
                    rows |= _false_parts(problem.statement, scope)
                for equilibrium in problem.equilibria:
                    names = coordinate_names(equilibrium)
                    rows |= {
                        as_text(tree.Name(name)): _shown(scope[symbol(name)]) for name in names if symbol(name) in scope
                    }
                return tuple(rows.items())[:_MOST_VALUES]
    return ()


def values_of(formula: Node, problem: Problem, point: Mapping[str, object]) -> tuple[tuple[str, str], ...]:
    """A formula's value at a counterexample. A property of an equilibrium gives its coordinates and eigenvalues."""
    with ctx.workprec(WORKING_BITS):
        scope = scope_at(to_values(point, strict=False), strict=False)
        if isinstance(formula, tree.Property):
            return tuple(_equilibrium(formula, scope[solutions(formula.equilibrium)]))
        # Of an equilibrium's several points, the one at which the claim fails is meant.
        failing = question(problem).failure(scope)
        if failing is not None and set(equilibria_spoken_of(formula)) <= set(problem.equilibria):
            return ((as_text(formula), _shown(failing[translate(formula)])),)
        return ((as_text(formula), _shown(scope[in_symbols(formula)])),)


def _false_parts(statement: Node, scope: Environment) -> dict[str, str]:
    """Which parts of a conjunction fail. That is all there is to say where they only compare symbols."""
    parts = statement.args if isinstance(statement, tree.Apply) and statement.op == "and" else ()
    return {as_text(part): _shown(False) for part in parts if scope[translate(part)] is False}


def _reasons(node: Node, scope: Environment) -> Iterator[tuple[str, str]]:
    """The values that give a statement the truth value that it has."""
    truth = scope[translate(node)]
    match node:
        case tree.Defined(body=body) if not node.args:
            yield from _reasons(body, scope)
        case tree.Apply("and" | "or", args):
            for arg in args:
                if scope[translate(arg)] is truth:
                    yield from _reasons(arg, scope)
        case tree.Apply("implies", (_, conclusion)) if truth is False:
            yield from _reasons(conclusion, scope)
        case tree.Apply("not", (arg,)):
            yield from _reasons(arg, scope)
        case tree.Apply("iff", args):
            yield from ((as_text(arg), _shown(scope[translate(arg)])) for arg in args)
            for arg in args:
                yield from _reasons(arg, scope)
        case tree.Compare(operators, operands):
            for operator, pair in zip(operators, pairwise(operands), strict=True):
                if scope[translate(tree.Compare((operator,), pair))] is truth:
                    yield from _sides(*pair, scope)
        case tree.Property(_, equilibrium):
            yield from _equilibrium(node, scope[solutions(equilibrium)])
        case _:
            yield as_text(node), _shown(truth)


def _sides(left: Node, right: Node, scope: Environment) -> Iterator[tuple[str, str]]:
    a, b = translate(left), translate(right)
    if isinstance(a, tuple):
        for i, rows in enumerate(zip(a, b, strict=True), 1):
            for j, pair in enumerate(zip(*rows, strict=True), 1):
                if scope[relation("=", *pair)] is False:
                    yield f"entry [{i}, {j}] on the left", _shown(scope[pair[0]])
                    yield f"entry [{i}, {j}] on the right", _shown(scope[pair[1]])
        return
    for node, term in ((left, a), (right, b)):
        if term.op != "number" or not isinstance(node, tree.Number | tree.Apply):
            yield as_text(node), _shown(scope[term])
    if to_text(scope[a]) == to_text(scope[b]) and numbers.sign(scope[a - b]):
        yield "their difference", _shown(scope[a - b])


def _equilibrium(node: tree.Property, found: SteadyStates) -> Iterator[tuple[str, str]]:
    name, states = as_text(tree.Name(node.equilibrium.name)), node.equilibrium.model.states
    if not found.points:
        yield as_text(tree.Property("exists", node.equilibrium)), _shown(False if found.complete else UNCLEAR)
    shown = list(zip(found.points, found.spectra, strict=True))
    if node.kind not in ("exists", "unique"):
        shown = [shown[index] for index in found.failing(node.kind)[:1]] or shown
    for count, (point, spectrum) in enumerate(shown[:2]):
        label = concatenated("another point of ", name) if count else name
        yield label, separated(", ", (_coordinate(state, value) for state, value in zip(states, point, strict=True)))
        if node.kind not in ("exists", "unique"):
            text = _shown(spectrum) if isinstance(spectrum, Mark) else separated(", ", map(_eigenvalue_text, spectrum))
            yield concatenated("eigenvalues at ", label), text


def _eigenvalue_text(eigenvalue: Eigenvalue) -> str:
    parts = (eigenvalue.value.real, eigenvalue.value.imag)
    real, imaginary = (float(part) if numbers.sign(part) else 0.0 for part in parts)
    if imaginary:
        return f"{real:.6g} {'-' if imaginary < 0 else '+'} {abs(imaginary):.6g}i"
    return _with_tree(f"{real:.6g}")


def _shown(value: Value) -> str:
    text = to_text(value)
    if text.startswith(ABOUT):
        return concatenated(ABOUT, _with_tree(text.removeprefix(ABOUT)))
    return _with_tree(text)


def _coordinate(state: str, value: Value) -> str:
    shown = _shown(value)
    text, number = f"{state} = {shown}", parts_of(shown)[-1]
    if isinstance(number, str):
        return text
    operator = "~=" if shown.startswith(ABOUT) else "="
    return rich_text(text, [tree.Compare((operator,), (tree.Name(state), number))])


def _with_tree(numeral: str) -> str:
    try:
        return rich_text(numeral, [_numeral_tree(numeral)])
    except (FormulaError, ValueError):  # its exponent is beyond what a formula may hold
        return numeral


def _numeral_tree(numeral: str) -> Node:
    """Of the digits that FLINT or Python printed, or of the word that stands in their place."""
    if numeral.startswith("-"):
        return tree.Apply("neg", (_numeral_tree(numeral[1:]),))
    if numeral in _CONSTANTS:
        return _CONSTANTS[numeral]
    if numeral.isalpha():
        return tree.Name(numeral)
    if "/" in numeral:
        return tree.Number(Fraction(numeral))
    return read_number(numeral, tree.Span(0, len(numeral)))
