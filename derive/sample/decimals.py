"""An irrational value as people read it: a decimal, with the formula or the equation that makes it exact."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from decimal import Context
from fractions import Fraction
from typing import NamedTuple

from derive.syntax import tree
from derive.syntax.rich_text import RichText, as_text, concatenated, separated, tree_of
from derive.syntax.tree import Apply, Compare, Name, Node, Number
from derive.syntax.walk import replaced

_DIGITS = 6
_PRECISION = Fraction(1, 10**60)  # a formula in a root may cancel most of its digits
_MOST_BISECTIONS = 2000
_ROOT_ERROR = 1e-50  # relative, with room for the rounding of a transcendental function
_ACCURATE_BITS = 40


class _Root(NamedTuple):
    """The one zero of `function` between two numbers. A formula spells it `sup(t: t, p(t) = 0 and low < t < high)`."""

    unknown: str
    function: Node
    low: Fraction
    high: Fraction


def coordinate_text(name: str, value: str) -> str:
    """One value of a counterexample, as plain text."""
    formula = tree_of(value)
    return (formula and with_decimal(name, formula)) or f"{name} = {value}"


def with_decimal(name: str, value: Node) -> RichText | None:
    """Such as `x ~= 1.32472 (a root of x^3 - x - 1 = 0)`. None for a rational number, which needs no decimal."""
    if isinstance(value, Number):
        return None
    if root := _as_root(value):
        return concatenated(_about(name, root), " (a root of ", _equation(name, root), ")")
    roots = {node: root for node in tree.walk(value) if (root := _as_root(node))}
    close = _approximation(value, roots)
    if close is None:
        return None
    if not roots:
        return as_text(Compare(("=", "~="), (Name(name), value, _rounded(close))))
    letters = _letters(roots, "s" if name.partition("_")[0] == "t" else "t")
    formula = _written_out(replaced(value, lambda node: Name(letters[node]) if node in roots else None))
    meanings = (
        concatenated(_about(letter, root), " is a root of ", _equation(letter, root))
        for letter, root in {letters[node]: root for node, root in roots.items()}.items()
    )
    decimal = as_text(Compare(("~=",), (Name(name), _rounded(close))))
    return concatenated(decimal, " (that is ", as_text(formula), ", where ", separated(" and ", meanings), ")")


def _approximation(value: Node, roots: dict[Node, _Root]) -> Fraction | None:
    """Zero where all digits cancel. None where the digits are uncertain, or the formula is plainly rational."""
    from flint import arb, ctx, fmpq

    from derive.sample import numbers
    from derive.sample.confirm import PRECISIONS
    from derive.sample.question import scope_at
    from derive.sample.translate import translate

    names = {node: f"root{index}!" for index, node in enumerate(roots)}
    term = translate(replaced(value, lambda node: Name(names[node]) if node in roots else None))
    middles = {names[node]: fmpq(*_close_to(root).as_integer_ratio()) for node, root in roots.items()}
    with ctx.workprec(PRECISIONS[1]):
        balls = {name: middle * arb(1, _ROOT_ERROR) for name, middle in middles.items()}
        result = scope_at(balls, strict=False)[term]
        if type(result) is fmpq and not roots:
            return None
        if numbers.is_number(result) and numbers.likely_sign(result, strict=False) == 0:
            return Fraction(0)
        if type(result) is arb and result.rel_accuracy_bits() < _ACCURATE_BITS:
            return None
        middle = numbers.rational(result)
    return None if middle is None else Fraction(int(middle.p), int(middle.q))


def _letters(roots: Collection[Node], letter: str) -> dict[Node, str]:
    """A root that occurs twice gets one name."""
    distinct = list(dict.fromkeys(map(as_text, roots)))
    return {node: letter if len(distinct) == 1 else f"{letter}_{distinct.index(as_text(node)) + 1}" for node in roots}


def _value(formula: Node, point: dict[str, Fraction]) -> object:
    # Most output has no irrational value, and need not wait for the sampler to load.
    from derive.sample.evaluate import evaluate

    return evaluate(formula, point)


def _as_root(node: Node) -> _Root | None:
    match node:
        case tree.Binder("sup", (unknown,), Apply("and", (Compare(("=",), (function, Number(0))), bounds))):
            if isinstance(bounds, Compare) and bounds.operators == ("<", "<"):
                low, high = (_value(end, {}) for end in bounds.operands[::2])
                if isinstance(low, Fraction) and isinstance(high, Fraction):
                    return _Root(unknown, function, low, high)
    return None


def _close_to(root: _Root) -> Fraction:
    """By bisection, since the function changes sign there."""

    def is_positive(place: Fraction) -> bool:
        value = _value(root.function, {root.unknown: place})
        return isinstance(value, float | Fraction) and value > 0

    low, high = root.low, root.high
    starts_positive = is_positive(low)
    for _ in range(_MOST_BISECTIONS):
        middle = (low + high) / 2
        if high - low < min(abs(middle), root.high - root.low) * _PRECISION:
            break
        low, high = (middle, high) if is_positive(middle) == starts_positive else (low, middle)
    return (low + high) / 2


def _about(name: str, root: _Root) -> RichText:
    """With as many digits as tell the root from its neighbours."""
    close, digits = _close_to(root), _DIGITS
    while abs(close) > (root.high - root.low) * 10 ** (digits - 1):
        digits += 1
    return as_text(Compare(("~=",), (Name(name), _rounded(close, digits))))


def _rounded(value: Fraction, digits: int = _DIGITS) -> Node:
    if not value:
        return Number(value)
    decimal = Context(prec=digits).divide(abs(value.numerator), value.denominator)
    number = Number(Fraction(decimal), Fraction(10) ** (decimal.adjusted() + 1 - digits))
    return Apply("neg", (number,)) if value < 0 else number


def _equation(name: str, root: _Root) -> RichText:
    """With the highest power first."""
    terms = sorted(_terms(root.function, 1), key=lambda pair: -_degree(pair[1], root.unknown))
    first_sign, total = terms[0]
    for sign, term in terms[1:]:
        total = Apply("+" if sign == first_sign else "-", (total, term))
    return as_text(Compare(("=",), (_renamed(total, {root.unknown: Name(name)}), Number(Fraction(0)))))


def _terms(node: Node, sign: int) -> Iterator[tuple[int, Node]]:
    match node:
        case Apply("+" | "-" as operator, (left, right)):
            yield from _terms(left, sign)
            yield from _terms(right, sign if operator == "+" else -sign)
        case Apply("neg", (operand,)):
            yield from _terms(operand, -sign)
        case _:
            yield sign, node


def _degree(term: Node, unknown: str) -> Fraction:
    match term:
        case Apply("*", factors):
            return sum((_degree(factor, unknown) for factor in factors), Fraction(0))
        case Apply("^", (Name(), Number(exponent))):
            return exponent
    return Fraction(unknown in term.free)


def _written_out(formula: Node) -> Node:
    if isinstance(formula, tree.Subs):
        return _renamed(formula.body, dict(zip(formula.names, formula.values, strict=True)))
    return formula


def _renamed(formula: Node, values: dict[str, Node]) -> Node:
    return replaced(formula, lambda node: values.get(node.name) if isinstance(node, Name) else None)
