"""The values that show why a statement fails at a point."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from operator import is_

from flint import arb, ctx, fmpq

from derive.sample import numbers
from derive.sample.confirm import PRECISIONS
from derive.sample.numbers import UNCLEAR, UNDEFINED, WORKING_BITS, Mark, Value, to_text
from derive.sample.question import question, scope_at, to_values
from derive.sample.spectrum import Eigenvalue
from derive.sample.terms import Environment, make, relation, symbol
from derive.sample.translate import coordinate_names, in_symbols, solutions, translate
from derive.syntax import tree
from derive.syntax.errors import FormulaError
from derive.syntax.numerals import read_number
from derive.syntax.problem import Problem, equilibria_needed
from derive.syntax.rich_text import ABOUT, as_text, concatenated, parts_of, rich_text, separated
from derive.syntax.tree import Equilibrium, Node

Rows = tuple[tuple[str, str], ...]
# For each equilibrium, the indices of the points that have been named, in order.
_Named = dict[Equilibrium, list[int]]

_MOST_VALUES = 12
_ACCURATE_BITS = 45  # enough for the twelve digits that are shown
_ATTEMPTS = ((WORKING_BITS, True), (PRECISIONS[1], True), (WORKING_BITS, False))  # the bits, and whether strict
_CONSTANTS = {name: tree.Constant(name) for name in ("true", "false", "oo")}


def values_at(problem: Problem, point: Mapping[str, object]) -> Rows:
    """Why the statement fails at a point, as (part of the statement, its value). Empty if it is not seen to."""
    for bits, strict in _ATTEMPTS:
        with ctx.workprec(bits):
            scope = question(problem).failure(scope_at(to_values(point, strict), strict))
            if scope is not None:
                rows = dict(_reasons(problem.statement, scope, {}))
                if rows.keys() <= point.keys():
                    rows |= _false_parts(problem.statement, scope)
                for equilibrium in problem.equilibria:
                    names = coordinate_names(equilibrium)
                    rows |= {
                        as_text(tree.Name(name)): _shown(scope[symbol(name)]) for name in names if symbol(name) in scope
                    }
                return tuple(rows.items())[:_MOST_VALUES]
    return ()


def values_of(formula: Node, problem: Problem, point: Mapping[str, object]) -> Rows:
    """A formula's value at a counterexample. A property of an equilibrium gives its coordinates and eigenvalues.

    Of an equilibrium's several points, the one at which the claim fails is meant. There is no limit on the time.
    """
    if isinstance(formula, tree.Property):
        return _equilibrium_of(formula, problem, point)
    needed = equilibria_needed([formula])
    coordinates = [symbol(name) for each in needed for name in coordinate_names(each)]
    rough: Rows = ()
    for bits, strict in _ATTEMPTS:
        with ctx.workprec(bits):
            scope = scope_at(to_values(point, strict), strict)
            failing = question(problem).failure(scope) if set(needed) & set(problem.equilibria) else scope
            if failing is not None and any(each in failing for each in coordinates):
                _add_coordinates(failing, needed)
                value = failing[translate(formula)]
            else:
                value = scope[in_symbols(formula)]
            if not strict:
                return rough or ((as_text(formula), _without_proof(value)),)
            if to_text(value) == str(UNCLEAR) or (value is UNDEFINED and failing is None):
                continue
            rough = ((as_text(formula), _shown(value)),)
            if type(value) is not arb or value.rel_accuracy_bits() >= _ACCURATE_BITS:
                break
    return rough


def _add_coordinates(scope: Environment, equilibria: Iterable[Equilibrium]) -> None:
    """Those of which the claim does not speak. They are undefined unless the equilibrium is unique."""
    for equilibrium in equilibria:
        for index, name in enumerate(coordinate_names(equilibrium)):
            if symbol(name) not in scope:
                scope[symbol(name)] = scope[make("coordinate", solutions(equilibrium), data=index)]


def _equilibrium_of(node: tree.Property, problem: Problem, point: Mapping[str, object]) -> Rows:
    for bits, strict in _ATTEMPTS:
        with ctx.workprec(bits):
            scope = scope_at(to_values(point, strict), strict)
            failing = question(problem).failure(scope) if node.equilibrium in problem.equilibria else scope
            found = scope[solutions(node.equilibrium)]
            is_clear = UNCLEAR not in found.spectra and (found.points or found.complete)
            if not strict or (is_clear and failing is not None):
                rows = tuple(_chosen_equilibrium(node, failing or scope))
                if strict or not found.points:
                    return rows
                return tuple((part, concatenated("apparently ", value)) for part, value in rows)
    return ()


def _without_proof(value: Value) -> str:
    """For a value that rests on taking a tie for equality, or a numerical search for complete."""
    if type(value) is bool or (type(value) is Mark and value is not UNCLEAR):
        return f"apparently {to_text(value)}"
    shown = _shown(value)
    return concatenated(ABOUT, shown) if type(value) is fmpq and not shown.startswith(ABOUT) else shown


def _chosen_equilibrium(node: tree.Property, scope: Environment) -> Iterator[tuple[str, str]]:
    found, own = scope[solutions(node.equilibrium)], _own_point(node.equilibrium, scope)
    if not found.points and found.complete and not scope.strict:
        yield as_text(tree.Property("exists", node.equilibrium)), _without_proof(False)
    elif own and node.kind not in ("exists", "unique"):
        yield from _point(node, scope, own[0], as_text(tree.Name(node.equilibrium.name)))
    else:
        yield from _equilibrium(node, scope, {})


def _false_parts(statement: Node, scope: Environment) -> dict[str, str]:
    """Which parts of a conjunction fail. That is all there is to say where they only compare symbols."""
    parts = statement.args if isinstance(statement, tree.Apply) and statement.op == "and" else ()
    return {as_text(part): _shown(False) for part in parts if scope[translate(part)] is False}


def _reasons(node: Node, scope: Environment, named: _Named) -> Iterator[tuple[str, str]]:
    """The values that give a statement the truth value that it has."""
    truth = scope[translate(node)]
    match node:
        case tree.Defined(body=body) if not node.args:
            yield from _reasons(body, scope, named)
        case tree.Apply("and" | "or", args):
            for arg in args:
                if scope[translate(arg)] is truth:
                    yield from _reasons(arg, scope, named)
        case tree.Apply("implies", (_, conclusion)) if truth is False:
            yield from _reasons(conclusion, scope, named)
        case tree.Apply("not", (arg,)):
            yield from _reasons(arg, scope, named)
        case tree.Apply("iff", args):
            yield from ((as_text(arg), _shown(scope[translate(arg)])) for arg in args)
            for arg in args:
                yield from _reasons(arg, scope, named)
        case tree.Compare(operators, operands):
            for operator, pair in zip(operators, pairwise(operands), strict=True):
                if scope[translate(tree.Compare((operator,), pair))] is truth:
                    yield from _sides(*pair, scope)
        case tree.Property():
            yield from _equilibrium(node, scope, named)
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


def _equilibrium(node: tree.Property, scope: Environment, named: _Named) -> Iterator[tuple[str, str]]:
    """The equilibrium's name stands for one point throughout: the claim's own, or else the first that is shown."""
    found, name = scope[solutions(node.equilibrium)], as_text(tree.Name(node.equilibrium.name))
    if not found.points:
        yield as_text(tree.Property("exists", node.equilibrium)), _shown(False if found.complete else UNCLEAR)
    order = named.setdefault(node.equilibrium, _own_point(node.equilibrium, scope))
    shown = list(dict.fromkeys([*order, *range(len(found.points))]))[:2]
    if node.kind not in ("exists", "unique") and (failing := found.failing(node.kind)):
        shown = [next((index for index in order if index in failing), failing[0])]
    for index in shown:
        if index not in order:
            order.append(index)
        count = order.index(index)
        words = "" if count == 0 else "another point of " if count == 1 else f"point {count + 1} of "
        yield from _point(node, scope, index, concatenated(words, name))


def _own_point(equilibrium: Equilibrium, scope: Environment) -> list[int]:
    """The index of the point whose coordinates the claim uses, if it uses any."""
    own = [scope.get(symbol(name)) for name in coordinate_names(equilibrium)]
    points = scope[solutions(equilibrium)].points
    return [index for index, point in enumerate(points) if all(map(is_, point, own))][:1]


def _point(node: tree.Property, scope: Environment, index: int, label: str) -> Iterator[tuple[str, str]]:
    found, states = scope[solutions(node.equilibrium)], node.equilibrium.model.states
    yield label, separated(", ", map(_coordinate, states, found.points[index]))
    if node.kind not in ("exists", "unique"):
        spectrum = found.spectra[index]
        text = _shown(spectrum) if isinstance(spectrum, Mark) else separated(", ", map(_eigenvalue_text, spectrum))
        yield concatenated("eigenvalues at ", label), text


def _eigenvalue_text(eigenvalue: Eigenvalue) -> str:
    parts = (eigenvalue.value.real, eigenvalue.value.imag)
    real, imaginary = (float(part) if numbers.sign(part) else 0.0 for part in parts)
    if imaginary:
        return f"{real:.6g} {'-' if imaginary < 0 else '+'} {abs(imaginary):.6g}i"
    # A multiplier that is off the unit circle must not read as 1.
    texts = (f"{real:.{digits}g}" for digits in range(6, 13))
    return _with_tree(next((text for text in texts if abs(float(text)) != 1), f"{real:.6g}"))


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
