"""A fingerprint of what a problem means, for the cache and for certificates."""

from __future__ import annotations

from dataclasses import fields
from fractions import Fraction
from hashlib import sha256
from weakref import WeakKeyDictionary

from derive.syntax import tree
from derive.syntax.problem import Problem
from derive.syntax.tree import Equilibrium, Model, Node

_Part = Node | Model | Equilibrium
_known: WeakKeyDictionary[_Part, str] = WeakKeyDictionary()  # of the definitions and models that claims share


def digest(problem: Problem) -> str:
    """The same for two problems with the same formulas over the same symbols, wherever and however they were typed."""
    roots = (problem.assume, problem.given, problem.statement, problem.equilibria)
    digests: dict[_Part, str] = {}
    stack = _parts_in(roots)
    while stack:
        part = stack.pop()
        if part in digests:
            continue
        if known := _known.get(part):
            digests[part] = known
            continue
        contents = _contents(part)
        if waiting := [inner for inner in _parts_in(contents) if inner not in digests]:
            stack += [part, *waiting]
        elif isinstance(part, tree.Defined):
            digests[part] = _known[part.body] = digests[part.body]
        else:
            digests[part] = _hash(type(part).__name__ + _spell(contents, digests))
    _known.update((part, found) for part, found in digests.items() if not isinstance(part, Node))
    domains = tuple((name, problem.domains.get(name, "real")) for name in problem.symbols)
    return _hash(_spell((domains, *roots), digests))


def _contents(part: _Part) -> tuple[object, ...]:
    match part:
        case tree.Defined(body=body):
            return (body,)
        case tree.Number(value):
            return (value,)
        case tree.Compare(operators, operands) if "~=" in operators:
            return (operators, operands, tuple(getattr(operand, "last_digit", None) for operand in operands))
    # The keyword fields say how a formula was written, and not what it means.
    return tuple(getattr(part, field.name) for field in fields(part) if not field.kw_only)


def _parts_in(value: object) -> list[_Part]:
    if isinstance(value, tuple):
        return [part for item in value for part in _parts_in(item)]
    return [value] if isinstance(value, _Part) else []


def _spell(value: object, digests: dict[_Part, str]) -> str:
    if isinstance(value, tuple):
        return f"({','.join(_spell(item, digests) for item in value)})"
    if isinstance(value, Fraction):
        return f"{value.numerator:x}/{value.denominator:x}"  # Python refuses to print long numbers in decimal
    return digests[value] if isinstance(value, _Part) else ascii(value)


def _hash(text: str) -> str:
    return sha256(text.encode()).hexdigest()
