"""Limits on one formula. All lie far above what a paper prints."""

from __future__ import annotations

import operator
from fractions import Fraction

from derive.syntax.errors import FormulaError
from derive.syntax.tree import Apply, Group, Node, Number, Span, walk

MAX_LENGTH = 100_000  # characters
MAX_NESTING = 200  # brackets inside brackets
MAX_DEPTH = 2_000  # operations inside operations; a sum of n terms is n deep
MAX_DIGITS = 1_000  # of a printed number, and the size of the exponent in 1e-3
MAX_EXPONENT = 10_000  # a constant exponent; those of a power of a power multiply
MAX_CONSTANT_BITS = 400_000  # of the exact value of arithmetic on numbers
MAX_DIFF_ORDER = 20

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "neg": operator.neg}


def too_nested(span: Span) -> FormulaError:
    return FormulaError(f"brackets are nested more than {MAX_NESTING} deep", span, "name the inner parts in [define]")


def too_deep(span: Span) -> FormulaError:
    message = f"the formula chains more than {MAX_DEPTH} operations"
    return FormulaError(message, span, "put brackets around runs of its terms")


def check_size(root: Node) -> None:
    """Refuse a written tree that is too deep, or whose powers are too large to work out."""
    depths: dict[Node, int] = {}
    exponents: dict[Node, Fraction | int] = {}
    values: dict[Node, Fraction] = {}
    for node in reversed(list(walk(root))):
        children = node.children
        if not children:
            depths[node] = exponents[node] = 1
            if isinstance(node, Number):
                values[node] = node.value
            continue
        span = node.span or Span(0, 0)
        depths[node] = 1 + max(depths[child] for child in children)
        if depths[node] > MAX_DEPTH:
            raise too_deep(span)
        exponents[node] = max(exponents[child] for child in children)
        if isinstance(node, Apply) and node.op == "^" and children[1] in values:
            exponents[node] = exponents[children[0]] * max(1, int(abs(values[children[1]])))
            if exponents[node] > MAX_EXPONENT:
                raise FormulaError(f"the exponent is beyond the limit of {MAX_EXPONENT}", span, "check the brackets")
        if all(child in values for child in children):
            value = _value(node, [values[child] for child in children], span)
            if value is not None:
                values[node] = value


def _value(node: Node, args: list[Fraction], span: Span) -> Fraction | None:
    if isinstance(node, Group):
        return args[0]
    if not isinstance(node, Apply) or (node.op != "^" and node.op not in _ARITHMETIC):
        return None
    bits = [max(arg.numerator.bit_length(), arg.denominator.bit_length()) for arg in args]
    if (bits[0] * abs(args[1]) if node.op == "^" else sum(bits)) > MAX_CONSTANT_BITS:
        raise FormulaError(f"this number needs more than {MAX_CONSTANT_BITS} bits", span, "rescale the quantity")
    try:
        if node.op == "^":
            return args[0] ** args[1].numerator if args[1].denominator == 1 else None
        return _ARITHMETIC[node.op](*args)  # type: ignore[operator]
    except ZeroDivisionError:
        return None
