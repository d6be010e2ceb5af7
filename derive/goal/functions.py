"""The elementary functions as variables: their exact values, substitution into them, and their derivatives.

Outside its domain a function has no value, and any may stand in for it: every formula says separately where its terms
are defined. That is why `exp(log(t))` may become `t`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from math import prod

from flint import fmpz

from derive.goal.poly import Poly, Ratio, Var, factor

# The variable of a function that is given as a term, and of the polynomial under a `zero`.
HOLE = Var("@")


def _application(function: str, argument: Ratio, index: int = 0) -> Ratio:
    var = Var(f"{function}{index or ''}({argument})")
    var.function, var.argument, var.index = function, argument, index
    return Ratio.of(var)


PI = _application("pi", Ratio.of(0))


def _argument_of(function: str, term: Ratio) -> Ratio | None:
    if len(term.vars) == 1 and term.vars[0].function == function and term == Ratio.of(term.vars[0]):
        return term.vars[0].argument
    return None


def _prime_powers(number: Fraction) -> list[tuple[int, int]]:
    """A positive number as a product of powers; a large factor that resists stays whole."""
    parts = ((number.numerator, 1), (number.denominator, -1))
    return [(int(base), side * int(power)) for part, side in parts for base, power in fmpz(part).factor_smooth(12, 0)]


def exp(argument: Ratio) -> Ratio:
    if not argument:
        return Ratio.of(1)
    for var in argument.num.vars:
        if var.function == "log" and var not in argument.den.vars and argument.num.degree(var) == 1:
            rest, multiple = (Ratio.quotient(part, argument.den) for part in argument.num.coefficients(var))
            power = multiple.number
            if power is not None and var.argument and abs(power.numerator) <= 64 and power.denominator <= 4:
                return root(var.argument, power.denominator) ** power.numerator * exp(rest)
    if argument.num.lead < 0 and not argument.symbols:
        return exp(-argument) ** -1
    return _application("exp", argument)


def log(argument: Ratio) -> Ratio:
    number = argument.number
    if number is not None:
        powers = _prime_powers(number) if number > 0 else []
        return sum((_application("log", Ratio.of(base)) * power for base, power in powers), Ratio.of(0))
    if inner := _argument_of("exp", argument):
        return inner
    if inner := _argument_of("exp", argument**-1):
        return -inner
    return _application("log", argument) if argument.num.vars else -log(argument**-1)


def root(argument: Ratio, index: int = 2) -> Ratio:
    """The real root; for an even index, the one that is not negative."""
    number = argument.number
    if index == 1 or not argument:
        return argument
    if number is None:
        return _application("root", argument, index)
    if number < 0:
        return -root(-argument, index)
    parts = (
        Ratio.of(Fraction(base) ** (power // index)) * _application("root", Ratio.of(base), index) ** (power % index)
        for base, power in _prime_powers(number)
    )
    return prod(parts, start=Ratio.of(1))


# By the angle in degrees.
_SQUARED_SINES: dict[Fraction | int, Fraction | int] = {
    0: 0,
    30: Fraction(1, 4),
    45: Fraction(1, 2),
    60: Fraction(3, 4),
    90: 1,
}


def _sine_of_turn(argument: Ratio) -> Ratio | None:
    """The sine of a multiple of 30 or 45 degrees."""
    turns = (argument / PI).number
    if turns is None:
        return None
    acute_degrees = 180 * min(turns % 1, 1 - turns % 1)
    if acute_degrees not in _SQUARED_SINES:
        return None
    size = root(Ratio.of(_SQUARED_SINES[acute_degrees]))
    return size if turns % 2 < 1 else -size


def sin(argument: Ratio) -> Ratio:
    if (known := _sine_of_turn(argument)) is not None:
        return known
    return -sin(-argument) if argument.num.lead < 0 else _application("sin", argument)


def cos(argument: Ratio) -> Ratio:
    if (known := _sine_of_turn(argument + PI / 2)) is not None:
        return known
    return _application("cos", -argument if argument.num.lead < 0 else argument)


def atan(argument: Ratio) -> Ratio:
    if argument.number in (0, 1):
        return argument * PI / 4
    return -atan(-argument) if argument.num.lead < 0 else _application("atan", argument)


def real_zeros(poly: Poly) -> list[Ratio]:
    """The real zeros of a polynomial in one variable, exactly; those of each irreducible factor in rising order."""
    zeros = []
    for part, _ in factor(poly)[1]:
        (var,) = part.vars
        c, b, *higher = map(Ratio.of, part.coefficients(var))
        if not higher:
            zeros.append(-c / b)
        elif len(higher) == 1:
            (a,) = higher
            if (discriminant := b * b - a * c * 4).num.lead > 0:
                zeros += [(root(discriminant) * side - b) / (a * 2) for side in (-1, 1)]
        else:
            count = sum(ball.imag.is_zero() for ball, _ in part.univariate().complex_roots())
            zeros += [_application("zero", part.replace({var: Ratio.of(HOLE)}), rank + 1) for rank in range(count)]
    return zeros


def apply(function: str, argument: Ratio, index: int = 0) -> Ratio:
    if function == "root":
        return root(argument, index)
    return {"exp": exp, "log": log, "sin": sin, "cos": cos, "atan": atan}[function](argument)


def applications(variables: Iterable[Var]) -> list[Var]:
    """The applications among the variables and inside their arguments, inner ones first."""
    found: dict[Var, None] = {}
    for var in variables:
        if var.function and var not in found:
            found.update(dict.fromkeys(applications(var.argument.vars)))
            found[var] = None
    return list(found)


def substitute(term: Ratio, values: Mapping[Var, Ratio]) -> Ratio:
    """Simultaneous substitution, inside functions too. Raises ZeroDivisionError if the term loses its value."""
    changed = {}
    for var in term.vars:
        if var in values:
            changed[var] = values[var]
        elif var.function and var.function != "zero":
            argument = substitute(var.argument, values)
            if argument != var.argument:
                changed[var] = apply(var.function, argument, var.index)
    return term.replace(changed) if changed else term


@lru_cache(maxsize=1 << 12)
def derivative(term: Ratio, symbol: Var) -> Ratio:
    """Valid wherever `formula.smooth` holds."""
    above = _poly_derivative(term.num, symbol)
    if symbol not in term.den.symbols:
        return above / term.den
    return (above - term * _poly_derivative(term.den, symbol)) / term.den


def _poly_derivative(poly: Poly, symbol: Var) -> Ratio:
    total = Ratio(poly.partial(symbol))
    for var in poly.vars:
        if var.function and symbol in var.symbols:
            total += _outer_derivative(var) * derivative(var.argument, symbol) * poly.partial(var)
    return total


def _outer_derivative(var: Var) -> Ratio:
    argument = var.argument
    match var.function:
        case "exp":
            return Ratio.of(var)
        case "log":
            return argument**-1
        case "root":
            return Ratio.of(var) / (argument * var.index)
        case "sin":
            return cos(argument)
        case "cos":
            return -sin(argument)
        case "atan":
            return (argument**2 + 1) ** -1
    raise LookupError(f"`{var.function}` has no derivative")
