"""The sign of a function just beside a point, or far out, from the first term of its expansion."""

from __future__ import annotations

from collections.abc import Iterator

from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import NEGATIVE, NULL, POSITIVE, Formula
from derive.goal.poly import Poly, Ratio, Var

DISTANCE, LOG_DISTANCE = Var("@distance"), Var("@log")
ORDERS = 5


def signs_near(term: Ratio, symbol: Var, end: Ratio | None, side: int) -> dict[int, Formula]:
    """For each sign, a condition under which the term is defined and keeps that sign near the end.

    The symbol is `end + side*s` for small s > 0; with no end it is `-side/s`. A condition that fails shows nothing.
    """
    distance = Ratio.of(DISTANCE)
    moved = functions.substitute(term, {symbol: distance**-1 * -side if end is None else end + distance * side})
    # Substitution may cancel a denominator or a logarithm; those of the term itself must be defined too.
    guard = holds_near(f.defined(term), symbol, end, side)
    above, below = _poly_signs(moved.num), _poly_signs(moved.den)
    found = {}
    for bit in (NEGATIVE, NULL, POSITIVE):
        cases = (f.conj([above[f.times(bit, other)], below[other]]) for other in (POSITIVE, NEGATIVE))
        found[bit] = f.conj([guard, f.disj(cases)])
    return found


def holds_near(formula: Formula, symbol: Var, end: Ratio | None, side: int) -> Formula:
    """A condition under which the formula holds throughout some interval beside the end."""
    if symbol not in formula.symbols:
        return formula
    if isinstance(formula, f.Junction):
        return f.rebuild(formula, (holds_near(part, symbol, end, side) for part in formula.parts))
    if not isinstance(formula, f.Atom):
        return f.FALSE
    signs = signs_near(Ratio(formula.poly), symbol, end, side)
    return f.disj(condition for bit, condition in signs.items() if bit & formula.mask)


def _valuation(poly: Poly) -> int:
    return next(power for power, coefficient in enumerate(poly.coefficients(DISTANCE)) if coefficient)


def _at_zero(term: Ratio) -> Ratio:
    return functions.substitute(term, {DISTANCE: Ratio.of(0)})


def _poly_signs(poly: Poly) -> dict[int, Formula]:
    try:
        return _dominant_signs(poly)
    except ZeroDivisionError:
        return dict.fromkeys((NEGATIVE, NULL, POSITIVE), f.FALSE)


def _dominant_signs(poly: Poly) -> dict[int, Formula]:
    for var in poly.vars:
        if var.function not in ("exp", "log") or DISTANCE not in var.symbols:
            continue
        order = _valuation(var.argument.num) - _valuation(var.argument.den)
        regular = var.argument / Ratio.of(DISTANCE) ** order
        if var.function == "log" and order:
            split = poly.replace({var: Ratio.of(LOG_DISTANCE) * order + functions.log(regular)})
            if split.den.vars:
                raise ZeroDivisionError
            return _guarded(_is_regular(regular, POSITIVE), _dominant_signs(split.num))
        if var.function == "exp" and order < 0:
            # An exponential with a pole in its argument outweighs, or is outweighed by, all that `_series` allows.
            coefficients = [each for each in poly.coefficients(var) if each]
            tame = f.conj(_smooth_at_zero(Ratio(each)) for each in coefficients)
            small = _guarded(_is_regular(regular, NEGATIVE), _series(coefficients[0]))
            large = _guarded(_is_regular(regular, POSITIVE), _series(coefficients[-1]))
            return {bit: f.conj([tame, f.disj([small[bit], large[bit]])]) for bit in (NEGATIVE, POSITIVE)} | {
                NULL: f.FALSE
            }
    return _series(poly)


def _guarded(guard: Formula, signs: dict[int, Formula]) -> dict[int, Formula]:
    return {bit: f.conj([guard, condition]) for bit, condition in signs.items()}


def _smooth_at_zero(term: Ratio) -> Formula:
    return f.substitute(f.smooth(term, DISTANCE), {DISTANCE: Ratio.of(0)})


def _is_regular(term: Ratio, sign: int) -> Formula:
    return f.conj([_smooth_at_zero(term), f.has_sign(sign, _at_zero(term))])


def _series(poly: Poly) -> dict[int, Formula]:
    """The signs of a polynomial in log(s) whose coefficients are analytic at s = 0."""
    is_polynomial = all(var == DISTANCE or DISTANCE not in var.symbols for var in poly.vars)
    orders = poly.degree(DISTANCE) + 1 if is_polynomial else ORDERS
    vanished = _smooth_at_zero(Ratio(poly))
    found: dict[int, list[Formula]] = {NEGATIVE: [], POSITIVE: []}
    for coefficient in _expansion(poly, orders) if vanished != f.FALSE else ():
        for bit, cases in found.items():
            cases.append(f.conj([vanished, f.has_sign(bit, coefficient)]))
        if (vanished := f.conj([vanished, f.has_sign(NULL, coefficient)])) == f.FALSE:
            break
    return {bit: f.disj(cases) for bit, cases in found.items()} | {NULL: vanished if is_polynomial else f.FALSE}


def _expansion(poly: Poly, orders: int) -> Iterator[Ratio]:
    """Positive multiples of the coefficients of s^k * abs(log(s))^j, those of the weightiest terms first."""
    parts = [Ratio(part) * (-1) ** power for power, part in enumerate(poly.coefficients(LOG_DISTANCE))]
    for _ in range(orders):
        yield from map(_at_zero, reversed(parts))
        parts = [functions.derivative(part, DISTANCE) for part in parts]
