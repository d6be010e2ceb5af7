"""From the digits of a point to its exact form. These are guesses, which the kernel then has to confirm."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from flint import arb, ctx, fmpq, fmpz_mat

from derive.goal import balls, functions
from derive.goal.functions import HOLE, PI
from derive.goal.poly import Poly, Ratio, Var, factor
from derive.lower import meaning
from derive.lower.scope import Scope, Session
from derive.search import instances
from derive.search.terms import fraction
from derive.syntax import tree
from derive.syntax.problem import Problem

# A rational with a longer denominator is taken for an approximation, good to about twice as many digits.
SHORT = 10**22
_BITS = 150
_LARGEST_COEFFICIENT = 10**5
_MOST_NODES = 200


@dataclass(frozen=True)
class ImplicitPoint:
    """One symbol is a zero of `equation` between two rationals, and others are terms in it."""

    known: Mapping[Var, Ratio]
    var: Var
    equation: Poly
    ends: tuple[Fraction, Fraction]
    dependent: Mapping[Var, Ratio]


def is_approximate(term: Ratio) -> bool:
    return term.number is not None and min(abs(term.number.numerator), term.number.denominator) > SHORT


def exact_forms(problem: Problem, point: Mapping[str, Ratio]) -> dict[Var, Ratio] | ImplicitPoint | None:
    """The point with each approximate value replaced by a constant, or by the zero of a part of the claim."""
    with ctx.workprec(2 * _BITS):
        box = {Var(name): balls.enclose(term, {}) for name, term in point.items()}
        guesses = {
            Var(name): _constant(box[Var(name)]) if is_approximate(term) else term for name, term in point.items()
        }
        known = {var: term for var, term in guesses.items() if term is not None}
        return known if len(known) == len(point) else _by_equations(problem, known, box)


def _is_small(ball: arb) -> bool:
    return bool(abs(ball) < arb((1, 20 - _BITS)))


def _relation(numbers: Sequence[arb]) -> list[int] | None:
    """Small integers, the first not zero, under which the numbers add up to zero. They are found by LLL."""
    scaled = [(each * 2**_BITS).mid().floor().unique_fmpz() for each in numbers]
    rows = [[int(i == j) for j in range(len(numbers))] + [last] for i, last in enumerate(scaled)]
    weights = [int(each) for each in fmpz_mat(rows).lll().tolist()[0][:-1]]
    total = sum((each * weight for each, weight in zip(numbers, weights, strict=True)), arb(0))
    return weights if weights[0] and max(map(abs, weights)) < _LARGEST_COEFFICIENT and _is_small(total) else None


def _combination(value: arb) -> Ratio | None:
    one, e = Ratio.of(1), functions.exp(Ratio.of(1))
    logarithms = [functions.log(Ratio.of(prime)) for prime in (2, 3, 5, 7)]
    for basis in ([one, PI, PI**-1], [one, e, e**-1, e**2, e**-2], [one, *logarithms]):
        if weights := _relation([value, *(balls.enclose(each, {}) for each in basis)]):
            parts = (term * Fraction(-weight, weights[0]) for term, weight in zip(basis, weights[1:], strict=True))
            return sum(parts, Ratio.of(0))
    return None


def _algebraic(value: arb) -> Ratio | None:
    for degree in (1, 2, 3, 4):
        if weights := _relation([value**power for power in range(degree, -1, -1)]):
            poly = Poly.from_terms(
                (HOLE,), {(degree - place,): weight for place, weight in enumerate(weights) if weight}
            )
            return next(
                (zero for zero in functions.real_zeros(poly) if _is_small(balls.enclose(zero, {}) - value)), None
            )
    return None


def _constant(value: arb) -> Ratio | None:
    if not 2.0**-30 < abs(value) < 2.0**30:
        return None
    if (found := _algebraic(value) or _combination(value)) is not None:
        return found
    if (exponent := _combination(abs(value).log())) is not None:
        return functions.exp(exponent) * (1 if value > 0 else -1)
    return None


def _vanishing(problem: Problem, known: Mapping[Var, Ratio], box: Mapping[Var, arb]) -> list[Poly]:
    """The factors of parts of the claim that are zero at the point, the shortest first."""
    found: dict[Poly, None] = {}
    for term in _terms(problem):
        with suppress(ZeroDivisionError):
            rest = functions.substitute(term, known)
            if rest.symbols and _is_small(balls.enclose(rest, box)):
                slopes = (functions.derivative(rest, var) for var in sorted(rest.symbols))
                parts = (part for each in (rest, *slopes) if each for part, _ in factor(each.num)[1])
                found |= {part: None for part in parts if _is_small(balls.enclose(Ratio(part), box))}
    return sorted(found, key=lambda poly: poly.order)


def _terms(problem: Problem) -> Iterator[Ratio]:
    nodes = list(tree.walk(problem.statement, *problem.hypotheses))
    if len(nodes) > _MOST_NODES or not all(isinstance(node, _PLAIN) for node in nodes):
        return
    sums = [node for node in nodes if isinstance(node, tree.Apply) and node.op in ("+", "-")]
    pairs = (pair for node in nodes if isinstance(node, tree.Compare) for pair in pairwise(node.operands))
    for node in (*sums, *(tree.Apply("-", pair) for pair in pairs)):
        cases = meaning.value(node, Scope(Session(lambda system, unknowns: ())))
        yield from (case.term for case in cases if isinstance(case.term, Ratio))


_PLAIN = (tree.Number, tree.Name, tree.Constant, tree.Apply, tree.Compare, tree.Defined, tree.Subs, tree.Diff)


def _by_equations(
    problem: Problem, known: dict[Var, Ratio], box: Mapping[Var, arb]
) -> dict[Var, Ratio] | ImplicitPoint | None:
    equations = _vanishing(problem, known, box)
    solved: dict[Var, Ratio] = {}
    implicit: tuple[Var, Poly] | None = None
    while pending := [var for var in box if var not in known and var not in solved]:
        single = [
            (min(poly.symbols - solved.keys()), poly)
            for poly in equations
            if len(poly.symbols.intersection(pending)) == 1
        ]
        single = [(var, functions.substitute(Ratio(poly), solved).num) for var, poly in single]
        forms = (
            (var, form)
            for var, poly in single
            if var in poly.symbols
            for form in instances.solutions(poly, var, radicals=True)
        )
        if closed := next(((var, form) for var, form in forms if _is_small(balls.enclose(form, box) - box[var])), None):
            solved[closed[0]] = closed[1]
        elif implicit is None and (implicit := next((each for each in single if _crosses(*each, box)), None)):
            solved[implicit[0]] = Ratio.of(implicit[0])
        else:
            return None
    if implicit is None:
        return known | solved
    var, equation = implicit
    known = known | {each: term for each, term in solved.items() if not term.symbols}
    return ImplicitPoint(
        known, var, equation, _around(box[var]), {each: term for each, term in solved.items() if term.symbols}
    )


def _around(value: arb) -> tuple[Fraction, Fraction]:
    unit = Fraction(1, 10**9)
    low = fraction(value.mid().fmpq()) // unit * unit
    return low, low + unit


def _crosses(var: Var, poly: Poly, box: Mapping[Var, arb]) -> bool:
    below, above = (balls.enclose(Ratio(poly), {var: arb(fmpq(*end.as_integer_ratio()))}) for end in _around(box[var]))
    return bool(below * above < 0)
