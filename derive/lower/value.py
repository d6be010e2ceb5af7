"""The value of an expression, case by case, and arithmetic on such values."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from fractions import Fraction
from functools import lru_cache
from typing import Any

from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import NEGATIVE, NONNEGATIVE, NONZERO, NULL, POSITIVE, Formula
from derive.goal.poly import Ratio, Var, factor
from derive.goal.signs import Signs


class Infinity(Enum):
    BELOW = -1
    ABOVE = 1


@dataclass(frozen=True)
class Case:
    """Where some values of `bound` meet `when` and `needs`, the expression is `term`; None if we cannot tell."""

    term: Any  # a Ratio, an Infinity or None; after `joint`, a tuple of them
    when: Formula = f.TRUE
    bound: tuple[Var, ...] = ()
    needs: Formula = f.TRUE  # where this fails and `when` holds, the expression is undefined
    choices: tuple[tuple[Hashable, int], ...] = ()  # which way each `if`, and each equilibrium's branch, went

    def where(self, formula: Formula) -> Formula:
        return f.exists(self.bound, f.conj([self.when, self.needs, formula]))

    def agrees_with(self, other: Case) -> bool:
        mine = dict(self.choices)
        return all(mine.get(key, choice) == choice for key, choice in other.choices)


# The expression is undefined where no case applies.
Value = tuple[Case, ...]
Outcomes = Iterable[tuple[Formula, Any]]


def plain(term: Any) -> Value:
    return (Case(term),)


def joint(values: Sequence[Value], signs: Signs) -> Value:
    """The cases in which all the values are defined at once."""
    found: Value = plain(())
    for value in values:
        pairs = (_both(left, right, signs) for left in found for right in value if left.agrees_with(right))
        found = tuple(case for case in pairs if case.when != f.FALSE)
    return found


def _both(left: Case, right: Case, signs: Signs) -> Case:
    when = f.conj([left.when, right.when])
    return Case(
        (*left.term, right.term),
        when if when in (left.when, right.when) else signs.simplify(when),
        tuple(dict.fromkeys(left.bound + right.bound)),
        f.conj([left.needs, right.needs]),
        tuple(dict.fromkeys(left.choices + right.choices)),
    )


def refine(case: Case, outcomes: Outcomes, signs: Signs) -> Iterator[Case]:
    for condition, term in outcomes:
        when = case.when if condition == f.TRUE else signs.simplify(f.conj([case.when, condition]))
        if when != f.FALSE:
            yield replace(case, term=term, when=when)


def combine(operation: Callable[..., Outcomes], values: Sequence[Value], signs: Signs) -> Value:
    """An operation on finite numbers, applied to each case."""
    found: list[Case] = []
    for case in joint(values, signs):
        finite = all(isinstance(term, Ratio) for term in case.term)
        found.extend(refine(case, operation(*case.term) if finite else [(f.TRUE, None)], signs))
    return tuple(found)


def total(operation: Callable[..., Any]) -> Callable[..., Outcomes]:
    return lambda *terms: [(f.TRUE, operation(*terms))]


def negative(value: Value) -> Value:
    def opposite(term: Any) -> Any:
        return Infinity(-term.value) if isinstance(term, Infinity) else None if term is None else -term

    return tuple(replace(case, term=opposite(case.term)) for case in value)


def ordered(left: Any, right: Any, mask: int) -> Formula:
    """That the sign of left - right is in the mask, for two terms of cases."""
    if left is None or right is None:
        return f.UNKNOWN
    if isinstance(left, Ratio) and isinstance(right, Ratio):
        return f.has_sign(mask, left - right)
    first, second = (term.value if isinstance(term, Infinity) else 0 for term in (left, right))
    return f.has_sign(mask, Ratio.of(first - second))


def related(left: Value, right: Value, mask: int, signs: Signs) -> Formula:
    return f.disj(case.where(ordered(case.term[0], case.term[1], mask)) for case in joint([left, right], signs))


def larger(left: Value, right: Value, signs: Signs) -> Value:
    found: list[Case] = []
    for case in joint([left, right], signs):
        a, b = case.term
        unsure = a is None or b is None
        outcomes = [(f.TRUE, None)] if unsure else [(ordered(a, b, NONNEGATIVE), a), (ordered(a, b, NEGATIVE), b)]
        found.extend(refine(case, outcomes, signs))
    return tuple(found)


def evaluated(value: Value, at: Mapping[Var, Value], signs: Signs) -> Value:
    """The value with other values in place of some of its symbols."""
    found = []
    for point in joint(list(at.values()), signs):
        if not all(isinstance(term, Ratio) for term in point.term):
            found.append(replace(point, term=None))
            continue
        moved = [case for each in value for case in substituted(each, dict(zip(at, point.term, strict=True)), signs)]
        found += [replace(case, term=case.term[-1]) for case in joint([(point,), tuple(moved)], signs)]
    return tuple(found)


def substituted(case: Case, values: Mapping[Var, Ratio], signs: Signs) -> Iterator[Case]:
    when = signs.simplify(f.substitute(case.when, values))
    if when != f.FALSE:
        try:
            term = _substitute_term(case.term, tuple(values.items()))
        except ZeroDivisionError:
            term = None
        # The same choice may go another way at other values.
        choices = tuple(((key, *values.items()), choice) for key, choice in case.choices)
        yield Case(term, when, case.bound, f.substitute(case.needs, values), choices)


@lru_cache(maxsize=1 << 12)
def _substitute_term(term: Any, values: tuple[tuple[Var, Ratio], ...]) -> Any:
    if isinstance(term, tuple):
        return tuple(_substitute_term(each, values) for each in term)
    return functions.substitute(term, dict(values)) if isinstance(term, Ratio) else term


def quotient(above: Ratio, below: Ratio) -> Outcomes:
    return [(f.has_sign(NONZERO, below), above / below)] if below else []


def rational_power(base: Ratio, exponent: Fraction, signs: Signs) -> Outcomes:
    if not base and exponent < 0:
        return []
    allowed = (NONNEGATIVE if exponent.denominator % 2 == 0 else f.ANY) & (NONZERO if exponent < 0 else f.ANY)
    if exponent.denominator > 8 and base:
        # A decimal exponent would make a root of high degree.
        sides = [(POSITIVE, 1, 1), (NEGATIVE, -1, (-1) ** (exponent.numerator % 2))]
        outcomes = [(bit, functions.exp(functions.log(base * side) * exponent) * sign) for bit, side, sign in sides]
        return [(f.has_sign(bit & allowed, base), term) for bit, term in [*outcomes, (NULL, Ratio.of(0))]]
    return [(f.has_sign(allowed, base), _root(base, exponent.denominator, signs) ** exponent.numerator)]


def _root(base: Ratio, index: int, signs: Signs) -> Ratio:
    """The root, with whole powers of factors that cannot be zero taken out of it."""
    outside = Ratio.of(1)
    for poly, side in ((base.num, 1), (base.den, -1)) if index > 1 else ():
        for part, times in factor(poly)[1] if poly.vars else ():
            if times >= index and (sign := signs.of(part)) in (POSITIVE, NEGATIVE):
                outside *= Ratio(part if sign == POSITIVE else -part) ** (times // index * side)
    return outside * functions.root(base / outside**index, index)


def power(base: Ratio, exponent: Ratio, is_literal: bool, signs: Signs) -> Outcomes:
    """`is_literal` says that the exponent has no symbols as written. One that a hypothesis fixes still has them."""
    number = exponent.number
    if is_literal and exponent.vars and f.has_sign(POSITIVE, base) != f.TRUE and exponent != functions.PI:
        # It may be rational in disguise.
        yield f.has_sign(f.NONPOSITIVE, base), None
    elif is_literal and number is not None:
        yield from rational_power(base, number, signs)
        return
    else:
        yield f.conj([f.has_sign(NULL, base), f.has_sign(POSITIVE, exponent)]), Ratio.of(0)
    if (positive := f.has_sign(POSITIVE, base)) == f.FALSE:
        return
    if number is not None and abs(number.numerator) <= 64 and number.denominator <= 8:
        yield from ((positive, term) for _, term in rational_power(base, number, signs))
    else:
        yield positive, functions.exp(exponent * functions.log(base))


def elementary(name: str, term: Ratio, signs: Signs) -> Outcomes:
    match name:
        case "abs":
            return [(f.has_sign(NONNEGATIVE, term), term), (f.has_sign(NEGATIVE, term), -term)]
        case "sqrt":
            return rational_power(term, Fraction(1, 2), signs)
        case "log":
            return [(f.has_sign(POSITIVE, term), functions.log(term))]
        case "tan":
            return quotient(functions.sin(term), functions.cos(term))
        case "sinh" | "cosh" | "tanh":
            growth = functions.exp(term)
            odd, even = (growth - growth**-1) / 2, (growth + growth**-1) / 2
            return [(f.TRUE, {"sinh": odd, "cosh": even, "tanh": odd / even}[name])]
    return [(f.TRUE, functions.apply(name, term))]
