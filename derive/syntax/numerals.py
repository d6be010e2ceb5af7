"""Numbers as they are printed, in both directions."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from derive.syntax.errors import FormulaError
from derive.syntax.input_caps import MAX_DIGITS
from derive.syntax.tree import Apply, Group, Node, Number, Span

_MOST_LEADING_ZEROS = 6


def read_number(text: str, span: Span) -> Number:
    """The exact value of `12`, `0.50` or `1.5e-3`, with the worth of its last digit."""
    mantissa, _, exponent = text.lower().partition("e")
    if len(text) > MAX_DIGITS or abs(int(exponent or 0)) > MAX_DIGITS:
        raise FormulaError(f"a number may have at most {MAX_DIGITS} digits", span, "rescale the quantity")
    if text.isdigit():
        return Number(Fraction(int(text)), span=span)
    whole, _, decimals = mantissa.partition(".")
    last_digit = Fraction(10) ** (int(exponent or 0) - len(decimals))
    return Number(int(whole + decimals) * last_digit, last_digit, span=span)


def as_one_number(node: Node) -> Node:
    """`1.5 × 10^-3` as the one number that it prints, so that `~=` knows its last digit. Other nodes are kept."""
    match node:
        case Group(inner):
            return Group(as_one_number(inner), span=node.span)
        case Apply("neg", (operand,)):
            return Apply("neg", (as_one_number(operand),), span=node.span)
        case Apply("*", (left, Apply("^", (Number(base), right)))) if base == 10:
            mantissa, power = _signed(left), _signed(right)
            if mantissa and power and power.value.denominator == 1 and abs(power.value) <= MAX_DIGITS:
                scale = Fraction(10) ** int(power.value)
                return Number(mantissa.value * scale, mantissa.last_digit * scale, span=node.span)
    return node


def _signed(node: Node) -> Number | None:
    match node:
        case Group(inner):
            return _signed(inner)
        case Apply("neg", (Number(value, last_digit),)):
            return Number(-value, last_digit)
    return node if isinstance(node, Number) else None


def spelled_out(number: Number) -> Node:
    """The number itself if digits can show it, or else the negation or quotient that it is."""
    value = number.value
    if value < 0:
        return Apply("neg", (Number(-value, number.last_digit),))
    if value.denominator != 1 and _place(number) == 0:
        return Apply("/", (Number(Fraction(value.numerator)), Number(Fraction(value.denominator))))
    return number


def digits(number: Number) -> tuple[str, int]:
    """The digits of a number that `spelled_out` leaves alone, and the power of ten that multiplies them."""
    place = _place(number)
    shown = _integer(int(number.value / Fraction(10) ** place))
    if place == 0:
        return shown, 0
    if place < 0 and -place - len(shown) <= _MOST_LEADING_ZEROS:
        shown = shown.rjust(1 - place, "0")
        return f"{shown[:place]}.{shown[place:]}", 0
    return f"{shown[0]}.{shown[1:]}".rstrip("."), place + len(shown) - 1


def _place(number: Number) -> int:
    """The power of ten at which the printed digits end, or 0 if the number was not printed as a decimal."""
    worth = number.last_digit
    if worth == 1 or worth <= 0 or (number.value / worth).denominator != 1:
        return 0
    place = len(_integer(worth.numerator)) - len(_integer(worth.denominator))
    return place if Fraction(10) ** place == worth else 0


def _integer(value: int) -> str:
    return format(Decimal(value), "f")  # str() refuses very long integers
