"""The sampler's values: exact rationals, balls that carry their error, truth values, and four marks."""

from __future__ import annotations

from typing import Any

from flint import arb, ctx, fmpq

# An fmpq, an arb, a bool or a Mark.
Value = Any

ZERO, ONE = fmpq(0), fmpq(1)
WORKING_BITS = 192
_TIE = 2.0**-40
_EXACT_POWER_BITS = 20_000


class Mark:
    """A result that is no finite number. Arithmetic passes it on, so that formulas need no checks of their own."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __repr__(self) -> str:
        return self.name

    def __bool__(self) -> bool:
        raise TypeError(f"{self.name} is neither true nor false")

    def __neg__(self) -> Mark:
        return MINUS_INFINITY if self is INFINITY else INFINITY if self is MINUS_INFINITY else self

    def _absorb(self, other: Value) -> Mark:
        return UNDEFINED if self is UNDEFINED or other is UNDEFINED else UNCLEAR

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _absorb


UNDEFINED = Mark("undefined")
UNCLEAR = Mark("unclear")  # any value or none: the arithmetic cannot tell
INFINITY = Mark("oo")
MINUS_INFINITY = Mark("-oo")


def is_number(value: Value) -> bool:
    return type(value) is fmpq or (type(value) is arb and value.is_finite())


def sign(value: Value) -> int | None:
    """The sign, where it is certain."""
    if type(value) is fmpq:
        numerator = value.p
        return 1 if numerator > 0 else -1 if numerator else 0
    if type(value) is Mark:
        return None
    return 1 if value > 0 else -1 if value < 0 else 0 if value.is_zero() else None


def is_tie(difference: Value, scale: Value = ONE) -> bool:
    """Whether a ball around zero is so narrow that it very likely is zero."""
    if type(difference) is not arb:
        return False
    radius = difference.rad()
    return bool(radius < _TIE or radius < abs(arb(scale)) * _TIE)


def likely_sign(value: Value, strict: bool) -> int | None:
    """The sign; unless `strict`, a tie counts as zero."""
    result = sign(value)
    return 0 if result is None and not strict and is_tie(value) else result


def divide(numerator: Value, denominator: Value, strict: bool) -> Value:
    if type(denominator) is Mark:
        return denominator * numerator
    if type(denominator) is fmpq:
        if not denominator:
            return UNDEFINED
    elif not sign(denominator):
        return (UNDEFINED if likely_sign(denominator, strict) == 0 else UNCLEAR) * numerator
    return numerator * denominator if type(numerator) is Mark else numerator / denominator


def rational_power(base: Value, exponent: fmpq, strict: bool) -> Value:
    if type(base) is Mark:
        return base * ONE
    top, bottom = int(exponent.p), int(exponent.q)
    if top < 0:
        return divide(ONE, rational_power(base, -exponent, strict), strict)
    if bottom > 1:
        base = _root(base, bottom, strict)
        if type(base) is Mark:
            return base
    if type(base) is fmpq and base.height_bits() * top > _EXACT_POWER_BITS:
        base = arb(base)
    if top and sign(base) is None:
        return ball(ZERO, abs(base).upper() ** top)  # Arb's own power has no value on some balls around zero
    return base**top if top else ONE


def _root(value: Value, degree: int, strict: bool) -> Value:
    side = likely_sign(value, strict)
    if not side:
        return UNCLEAR if side is None else ZERO
    if side < 0:
        return -_root(-value, degree, strict) if degree % 2 else UNDEFINED
    if degree > _EXACT_POWER_BITS:
        return ONE if value == ONE else (arb(value).log() / degree).exp()
    if type(value) is fmpq:
        candidate = fmpq(value.p.root(degree), value.q.root(degree))
        if candidate**degree == value:
            return candidate
    return arb(value).root(degree)


def general_power(base: Value, exponent: Value, strict: bool) -> Value:
    """A power whose exponent is not a rational constant."""
    if type(base) is Mark or type(exponent) is Mark:
        return base * exponent
    side = likely_sign(base, strict)
    if side == 0:
        side = likely_sign(exponent, strict)
        return UNCLEAR if side is None else ZERO if side > 0 else UNDEFINED
    if side is None or side < 0:
        return UNCLEAR if side is None else UNDEFINED
    if type(exponent) is fmpq and exponent.height_bits() < 8:
        return rational_power(base, exponent, strict)
    return elementary("exp", exponent * elementary("log", base, strict), strict)


def elementary(name: str, argument: Value, strict: bool) -> Value:
    """exp, log, sin, cos, atan, sinh, cosh or tanh. Sampling takes them from mpmath, and confirming from Arb."""
    if type(argument) is Mark:
        return argument * ONE
    if name == "log":
        side = likely_sign(argument, strict)
        if side != 1:
            return UNCLEAR if side is None else UNDEFINED
        if argument == ONE:
            return ZERO
    elif argument == ZERO:
        return ONE if name in ("exp", "cos", "cosh") else ZERO
    if strict or type(argument) is arb or argument.height_bits() > 64:
        return getattr(arb(argument), name)()
    return _by_mpmath(name, argument)


def _by_mpmath(name: str, argument: fmpq) -> arb:
    from mpmath import libmp

    # The guard bits cover the rounding of an argument of up to 64 bits.
    bits = ctx.prec + 144
    rounded = libmp.from_rational(int(argument.p), int(argument.q), bits)
    value = from_mpmath(getattr(libmp, "mpf_" + name)(rounded, bits))
    return value * arb(1, (1, -ctx.prec))


def from_mpmath(raw: tuple[int, int, int, int]) -> arb:
    negative, mantissa, exponent, _ = raw
    return arb((int(-mantissa if negative else mantissa), int(exponent)))


def ball(middle: Value, radius: Value) -> arb:
    return middle + arb(0, 1) * radius


def rational(value: Value) -> fmpq | None:
    """A number itself, or the middle of a ball of no extreme size."""
    if type(value) is fmpq:
        return value
    if not is_number(value) or abs(value.mid().man_exp()[1]) > _EXACT_POWER_BITS:
        return None
    return value.mid().fmpq()


def simple_near(value: Value, tolerance: float) -> fmpq | None:
    """The first convergent of a number's continued fraction that is within a relative tolerance."""
    exact = rational(value)
    if exact is None:
        return None
    allowed = abs(exact) * fmpq(*tolerance.as_integer_ratio())
    top, bottom = int(exact.p), int(exact.q)
    p, q, last_p, last_q = 1, 0, 0, 1
    while True:
        whole, rest = divmod(top, bottom)
        top, bottom = bottom, rest
        p, q, last_p, last_q = whole * p + last_p, whole * q + last_q, p, q
        if abs(fmpq(p, q) - exact) <= allowed:
            return fmpq(p, q)


def simplest_between(a: fmpq, b: fmpq) -> fmpq:
    """The fraction with the smallest numerator and denominator from a to b, ends included."""
    low, high = min(a, b), max(a, b)
    if low <= 0:
        return ZERO if high >= 0 else -simplest_between(-high, -low)
    if low.ceil() <= high:
        return fmpq(low.ceil())
    whole = low.floor()
    return whole + 1 / simplest_between(1 / (high - whole), 1 / (low - whole))


def identity(value: Value) -> object:
    """A key that equal values share, and that is quick to hash."""
    if type(value) is fmpq:
        return int(value.p), int(value.q)
    if is_number(value):
        return tuple(int(part) for part in value.mid().man_exp() + value.rad().man_exp())
    return repr(value)


def to_text(value: Value) -> str:
    if type(value) is bool:
        return str(value).lower()
    if type(value) is Mark or (type(value) is fmpq and value.height_bits() <= 40):
        return str(value)
    if not is_number(value):
        return str(UNCLEAR)
    if sign(value) is None:
        return "about 0" if is_tie(value) else str(UNCLEAR)
    digits, mark, exponent = arb(value).str(12, radius=False).partition("e")
    return "about " + (digits.rstrip("0").rstrip(".") if "." in digits else digits) + mark + exponent
