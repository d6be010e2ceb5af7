"""The value of a tree at a point. The sampler computes it in rationals and balls, so cancellation loses nothing."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from flint import ctx, fmpq

from derive.manuscript.formulas.formula import Listed, Next, Unread
from derive.read.kinds import KindError
from derive.read.powers import matrix_power
from derive.sample import numbers, terms
from derive.sample.evaluate import to_scalar
from derive.sample.numbers import WORKING_BITS, Value
from derive.sample.question import scope_at, to_values
from derive.sample.terms import Environment, Term
from derive.sample.translate import Translation, in_symbols, translate
from derive.syntax import tree
from derive.syntax.tree import Node
from derive.syntax.walk import model_of, with_children

Cells = tuple[tuple[float, ...], ...]
Size = tuple[int, int] | None  # rows and columns; None for a number or a statement

# The sampler expects trees that the loader has checked. These are what it raises on any other.
CANNOT_EVALUATE = (ArithmeticError, AssertionError, LookupError, RecursionError, ValueError)
# The reader reports these at the formula that met them. The context is built before that, and must pass over them.
OWN_FAULTS = (AttributeError, TypeError)

_MOST_REMEMBERED = 5_000
_LARGEST_MATRIX = 16


class Point(Mapping[str, float]):
    """Values of symbols. It shows them as floats, and keeps them exact, with what has been computed from them."""

    def __init__(self, exact: Mapping[str, Value]) -> None:
        self.exact = exact
        self._scope = scope_at(exact, strict=False)

    def __getitem__(self, name: str) -> float:
        return float(self.exact[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.exact)

    def __len__(self) -> int:
        return len(self.exact)

    def __repr__(self) -> str:
        return repr(dict(self))

    @property
    def scope(self) -> Environment:
        if len(self._scope) > _MOST_REMEMBERED:
            self._scope = scope_at(self.exact, strict=False)
        return self._scope

    def truth_of(self, statement: Term) -> bool | None:
        """None where it has none, and where it is false only by a tie, as `1 - exp(-x) < 1` is for a large x."""
        scope = self.scope
        truth = scope[statement]
        if truth is False and scope.tied:
            # The tie may have been in another statement, or in another part of this one.
            return False if any(map(self._is_false_without_tie, terms.conjuncts(statement))) else None
        return truth if isinstance(truth, bool) else None

    def _is_false_without_tie(self, statement: Term) -> bool:
        alone = scope_at(self.exact, strict=False)
        return alone[statement] is False and not alone.tied

    def moved(self, changes: Mapping[str, float]) -> Point:
        """A copy with other values for some symbols, or with more symbols."""
        return Point({**self.exact, **to_values(changes, strict=False)})


def value(node: Node, point: Mapping[str, float]) -> float | bool | Cells | None:
    """A number, a truth value or the rows of a matrix. None if any of it is undefined or cannot be computed."""
    try:
        with ctx.workprec(WORKING_BITS):
            scope = point.scope if isinstance(point, Point) else scope_at(to_values(point, strict=False), strict=False)
            term = term_of(node)
            if isinstance(term, Term):
                result = scope[term]
                return result if isinstance(result, bool) else to_float(result)
            return tuple(tuple(_finite(scope[entry]) for entry in row) for row in term)
    except CANNOT_EVALUATE:
        return None


def to_float(result: Value) -> float | None:
    """A tight ball around zero gives 0."""
    try:
        return _finite(result)
    except (ValueError, OverflowError):
        return None


def _finite(result: Value) -> float:
    if type(result) is fmpq:
        return int(result.p) / int(result.q)
    scalar = to_scalar(result) if numbers.is_number(result) else "undefined"
    if isinstance(scalar, str) or not math.isfinite(scalar):
        raise ValueError("no finite number")
    return float(scalar)


def agree(a: Any, b: Any, scale: float = 0.0) -> bool:
    """Whether two numbers, real or complex, or two matrices are the same but for rounding. None agrees with nothing.

    If the caller has computed one as a difference, `scale` is the size of what cancelled.
    """
    if a is None or b is None:
        return False
    if isinstance(a, Iterable) and isinstance(b, Iterable):
        left, right = list(a), list(b)
        return len(left) == len(right) and all(agree(x, y, scale) for x, y in zip(left, right, strict=True))
    if isinstance(a, Iterable) or isinstance(b, Iterable):
        return False
    return cmath.isclose(a, b, rel_tol=1e-7, abs_tol=1e-12 + 1e-9 * abs(scale))


@lru_cache(maxsize=1 << 12)
def term_of(node: Node) -> Translation:
    """A term, or rows of terms. A coordinate is defined where its equilibrium is unique. Raises CANNOT_EVALUATE."""
    node, _ = sized(node)
    term = translate(node)
    parts = [term] if isinstance(term, Term) else [entry for row in term for entry in row]
    has_coordinates = any("." in name for part in parts for name in part.free)
    return in_symbols(node) if has_coordinates else term


@lru_cache(maxsize=1 << 16)
def sized(node: Node) -> tuple[Node, Size]:
    """The tree with its powers of matrices written out, and its size. Raises ValueError if it is ill formed."""
    if isinstance(node, tree.Call | Listed | Next | Unread):
        raise ValueError("not resolved")
    if isinstance(node, tree.Jacobian):
        order = len(model_of(node.of).states)
        return node, (order, order)
    children = node.children
    if not children:
        return node, None
    parts, sizes = zip(*map(sized, children), strict=True)
    if parts != children:
        node = with_children(node, parts)
    if isinstance(node, tree.Matrix):
        if any(sizes) or len({len(row) for row in node.rows}) > 1 or len(node.rows) > _LARGEST_MATRIX:
            raise ValueError("no matrix of numbers")
        return node, (len(node.rows), len(node.rows[0]))
    if not any(sizes):
        if isinstance(node, tree.Word) and node.name in ("spectral_radius", "transpose"):
            raise ValueError("a word of matrices is applied to a number")
        return node, None
    if isinstance(node, tree.Apply) and node.op == "^" and sizes[0] and not sizes[1]:
        try:
            return sized(matrix_power(parts[0], sizes[0][0], parts[1], node.span))
        except KindError as error:
            raise ValueError("no power of a matrix") from error
    return node, _size_from_matrices(node, sizes)


def _size_from_matrices(node: Node, sizes: Sequence[Size]) -> Size:
    first, last = sizes[0], sizes[-1]
    is_square = first is not None and first[0] == first[1]
    match node:
        case tree.Defined() | tree.Diff() | tree.Apply("neg"):
            return first
        case tree.Subs() | tree.Apply("/") if not any(sizes[1:]):
            return first
        case tree.Apply("+" | "-") if first == last:
            return first
        case tree.Apply("if") if sizes[1] == last:
            return last
        case tree.Apply("*") if first is None or last is None:
            return first or last
        case tree.Apply("*") if first and last and first[1] == last[0]:
            return first[0], last[1]
        case tree.Apply("det" | "trace" | "charpoly") | tree.Word() if is_square:
            return None
        case tree.Apply("index", (_, tree.Number(row), tree.Number(column))) if row >= 1 and column >= 1:
            return None
        case tree.Compare(operators) if len(set(sizes)) == 1 and set(operators) <= {"=", "!="}:
            return None
    raise ValueError("the sizes do not fit")
