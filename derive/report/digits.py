"""The numbers of a counterexample, with the digits that a reader needs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Context, Decimal
from fractions import Fraction

from derive.syntax import tree
from derive.syntax.problem import Problem
from derive.syntax.rich_text import Part, as_text, concatenated, parts_of, tree_of
from derive.syntax.tree import Node, Number
from derive.syntax.walk import replaced

_LEAST_DIGITS, _MOST_DIGITS = 4, 12
_DECIMAL = re.compile(r"\d+\.\d+(?![\de])")  # in a complex number, which has no tree


def with_given_decimals(point: Mapping[str, str], problem: Problem) -> dict[str, str]:
    """A value that the hypotheses give as 0.72 is shown so, and not as 18/25."""
    shown = dict(point)
    for node in tree.walk(*problem.hypotheses):
        match node:
            case tree.Compare(("=",), (tree.Name(name), given) | (given, tree.Name(name))) if name in point:
                value = _signed(given)
                if value is not None and value == _signed(tree_of(point[name])):
                    shown[name] = as_text(given)
    return shown


def _signed(node: Node | None) -> Fraction | None:
    match node:
        case Number(value):
            return value
        case tree.Apply("neg", (Number(value),)):
            return -value
    return None


def rounded_together(values: Sequence[str], problem: Problem) -> list[str]:
    """With the fewest digits that tell them from each other, from 1, and from the numbers in the statement."""
    numbers = {Fraction(1), *_sizes(problem.statement)}
    numbers.update(size for value in values for part in parts_of(value) for size in _sizes(part))
    digits = _LEAST_DIGITS
    while digits < _MOST_DIGITS and len({_rounded(each, digits) for each in numbers}) < len(numbers):
        digits += 1
    return [concatenated(*(_shortened(part, digits) for part in parts_of(value))) for value in values]


def _sizes(part: Part) -> Iterator[Fraction]:
    if isinstance(part, str):
        return map(Fraction, _DECIMAL.findall(part))
    return (abs(node.value) for node in tree.walk(part) if isinstance(node, Number))


def _rounded(value: Fraction, digits: int) -> Decimal:
    """The value is itself rounded. If it ends in 5 just past the cut, the right way is unknown, and the 5 stays."""
    longer = Context(prec=digits + 1).divide(value.numerator, value.denominator)
    if Fraction(longer) == value and longer.as_tuple().digits[digits:] == (5,):
        return longer
    return Context(prec=digits).divide(value.numerator, value.denominator)


def _in_place(decimal: str, digits: int) -> str:
    """With no exponent, so the whole part stays: zeros in its place would pass for digits."""
    return f"{_rounded(Fraction(decimal), max(digits, decimal.index('.'))):f}"


def _shortened(part: Part, digits: int) -> str:
    if isinstance(part, str):
        return _DECIMAL.sub(lambda found: _in_place(found[0], digits), part)

    def shorter(node: Node) -> Node | None:
        if not isinstance(node, Number) or node.last_digit == 1:
            return None
        decimal = _rounded(node.value, digits)
        if Fraction(decimal) == node.value:
            return None
        last_digit = Fraction(10) ** (decimal.adjusted() + 1 - digits)
        return Number(Fraction(decimal), last_digit)

    return as_text(replaced(part, shorter))
