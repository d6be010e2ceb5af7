"""Steps and terms as JSON data. What is decoded is untrusted, so its shape and size are checked."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from flint import fmpq, fmpz

from derive.goal import functions
from derive.goal.poly import Poly, Ratio, Var
from derive.kernel.proof import RULES, STOP, Step
from derive.kernel.sequent import Rejected, require

MOST_STEPS = 50_000
MOST_VARIABLES = 200
MOST_THEOREMS = 20  # for one use of a word
HIGHEST_DEGREE = 10_000
DEEPEST_NESTING = 24
_NUMBER = re.compile(r"(-?[0-9]{1,4000})(?:/([1-9][0-9]{0,3999}))?")
_SYMBOL = re.compile(r"[^()*+^/\s0-9-][^()*+^/\s-]{0,200}")


def encode(value: Any) -> Any:
    match value:
        case Step(rule, args):
            return [rule, *map(encode, args)]
        case Var():
            return [value.function, encode(value.argument), value.index] if value.function else str(value)
        case Poly():
            return {"vars": encode(value.vars), "terms": [[str(number), *powers] for powers, number in value.terms()]}
        case Ratio():
            return encode(value.num) | ({"over": encode(value.den)} if value.den.vars else {})
        case tuple() | list():
            return [encode(each) for each in value]
    return value


def _sequence(data: Any, most: int) -> list[Any]:
    require(isinstance(data, list) and len(data) <= most, "a list is missing or too long")
    return list(data)


def _integer(data: Any, low: int, high: int) -> int:
    require(type(data) is int and low <= data <= high, "a whole number is missing or out of range")
    return int(data)


def _var(data: Any, depth: int) -> Var:
    if isinstance(data, str):
        require(_SYMBOL.fullmatch(data), "not the name of a symbol")
        return Var(data)
    require(len(_sequence(data, 3)) == 3 and depth < DEEPEST_NESTING, "not an application")
    function, argument, index = data[0], decode_term(data[1], depth + 1), _integer(data[2], 0, HIGHEST_DEGREE)
    if function == "zero":
        require(argument.vars == (functions.HOLE,) and not argument.den.vars, "not a polynomial in one variable")
        term = next(iter(functions.real_zeros(argument.num)[index - 1 :]), Ratio.of(0))
    elif function == "pi":
        term = functions.PI
    else:
        require(
            function in ("exp", "log", "sin", "cos", "atan") or function == "root" and index > 1, "no such function"
        )
        term = functions.apply(function, argument, index)
    require(len(term.vars) == 1 and encode(term.vars[0]) == data, "an application is not in its simplest form")
    return term.vars[0]


def _poly(data: Any, depth: int) -> Poly:
    require(isinstance(data, dict) and {"vars", "terms"} <= set(data), "not a polynomial")
    variables = tuple(_var(each, depth) for each in _sequence(data["vars"], MOST_VARIABLES))
    require(list(variables) == sorted(set(variables)), "variables are repeated or out of order")
    terms = {}
    for term in _sequence(data["terms"], 200_000):
        require(len(_sequence(term, MOST_VARIABLES + 1)) == len(variables) + 1, "a term has the wrong length")
        number = _NUMBER.fullmatch(term[0]) if isinstance(term[0], str) else None
        if number is None:
            raise Rejected("a coefficient is not a rational number")
        powers = tuple(_integer(power, 0, HIGHEST_DEGREE) for power in term[1:])
        terms[powers] = fmpq(fmpz(number[1]), fmpz(number[2] or 1))
    return Poly.from_terms(variables, terms)


def decode_term(data: Any, depth: int = 0) -> Ratio:
    above = _poly(data, depth)
    below = _poly(data["over"], depth) if "over" in data else Poly.of(1)
    require(below, "a term divides by zero")
    return Ratio.quotient(above, below)


def _decode(kind: Any, data: Any) -> Any:
    if get_origin(kind) is Sequence:
        return tuple(_decode(get_args(kind)[0], each) for each in _sequence(data, MOST_STEPS))
    if kind is int:
        return _integer(data, -MOST_STEPS, MOST_STEPS)
    if kind is str:
        require(isinstance(data, str), "not a name")
        return data
    if kind in (Var, Poly):
        return _var(data, 0) if kind is Var else _poly(data, 0)
    return None if data is None and kind is not Ratio else decode_term(data)


@cache
def _signature(rule: str) -> list[Any]:
    """The kinds of a rule's arguments after the sequent."""
    return [] if rule == STOP.rule else list(get_type_hints(RULES[rule]).values())[1:-1]


def decode_steps(data: Any) -> Iterable[Step]:
    for each in _sequence(data, MOST_STEPS):
        rule, *args = _sequence(each, 8) or [None]
        require(isinstance(rule, str) and (rule in RULES or rule == STOP.rule), "a step names no rule")
        require(len(args) == len(_signature(rule)), f"a step of {rule} has the wrong number of arguments")
        yield Step(rule, tuple(_decode(kind, arg) for kind, arg in zip(_signature(rule), args, strict=True)))


def decode_advice(data: Any) -> tuple[tuple[str, tuple[Ratio, ...]], ...]:
    """Theorems by name, each with its terms."""
    found = []
    for each in _sequence(data, MOST_THEOREMS):
        require(len(_sequence(each, 2)) == 2 and isinstance(each[0], str), "advice names no theorem")
        found.append((each[0], tuple(map(decode_term, _sequence(each[1], MOST_VARIABLES)))))
    return tuple(found)
