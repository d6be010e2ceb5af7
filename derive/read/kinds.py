"""The kinds of formula (number, statement, matrix), and which operations take which."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from derive.syntax import tree
from derive.syntax.tree import Node
from derive.syntax.typed import Kind, Size, Typed
from derive.syntax.words import LARGEST_ORDER, WORDS, Argument

BROKEN = Typed(tree.Constant("unknown"), "any")


class KindError(Exception):
    """`argument` is the position of the operand at fault."""

    def __init__(self, argument: int, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.argument = argument
        self.message = message
        self.hint = hint


def describe(kind: Kind) -> str:
    if isinstance(kind, Size):
        return f"a {kind.rows} by {kind.columns} matrix"
    return "a statement" if kind == "statement" else "an expression"


def require(found: Kind, wanted: Kind, argument: int = 0) -> None:
    if found == wanted or "any" in (found, wanted):
        return
    if wanted == "statement":
        hint = "compare it with something, as in `... > 0` or `... = 0`"
    elif found == "statement":
        hint = "remove the relation or, for a number that depends on it, write if(condition, 1, 0)"
    else:
        hint = "take an entry, as in M[1, 2], or det(M) or trace(M)" if wanted == "number" else ""
    raise KindError(argument, f"this is {describe(found)}, where {describe(wanted)} belongs", hint)


def require_all(kinds: Sequence[Kind], wanted: Kind) -> Kind:
    for argument, kind in enumerate(kinds):
        require(kind, wanted, argument)
    return wanted


def kind_of_operation(op: str, kinds: Sequence[Kind]) -> Kind:
    if op in tree.CONNECTIVES:
        return require_all(kinds, "statement")
    if op not in ("+", "-", "*", "/", "^", "neg", "index") and not (op in WORDS and WORDS[op].has_own_node):
        raise LookupError(f"`{op}` is not an operation")
    if "any" in kinds:
        return "any"
    if op == "if":
        require(kinds[0], "statement")
        require(kinds[2], kinds[1], 2)
        return kinds[1]
    if op in ("det", "trace", "charpoly", "index"):
        if not isinstance(kinds[0], Size):
            raise KindError(0, f"this is {describe(kinds[0])}, where a matrix belongs", "write [[a, b], [c, d]]")
        if op != "index" and kinds[0].rows != kinds[0].columns:
            raise KindError(0, f"`{op}` needs a square matrix, and this is {describe(kinds[0])}")
        return "number"
    if "statement" not in kinds and any(isinstance(kind, Size) for kind in kinds):
        return _kind_of_matrix_arithmetic(op, kinds)
    return require_all([kind if kind == "statement" else "number" for kind in kinds], "number")


def _kind_of_matrix_arithmetic(op: str, kinds: Sequence[Kind]) -> Kind:
    left, right = kinds[0], kinds[-1]
    if op in ("+", "-", "neg"):
        require(right, left, len(kinds) - 1)
        return left
    if op == "*" and isinstance(left, Size) and isinstance(right, Size):
        if left.columns != right.rows:
            raise KindError(1, f"cannot multiply {describe(left)} by {describe(right)}")
        return Size(left.rows, right.columns)
    if op in ("*", "/") and right == "number":
        return left
    if op == "*":
        return right
    if op == "^" and isinstance(left, Size) and right == "number":
        if left.rows != left.columns:
            raise KindError(0, f"a power needs a square matrix, and this is {describe(left)}")
        return left
    return require_all(kinds, "number")


def check_comparison(operators: Sequence[str], kinds: Sequence[Kind]) -> None:
    if "any" in kinds:
        return
    for position, operator in enumerate(operators):
        left, right = kinds[position : position + 2]
        if "statement" in (left, right):
            hint = "write `iff` between statements that are equivalent, and `and` between two that both hold"
            raise KindError(position + (left != "statement"), f"`{operator}` cannot compare a statement", hint)
        require(right, left, position + 1)
        if isinstance(left, Size) and operator != "=":
            hint = "compare entries, as in M[1, 2], or write not (A = B)"
            raise KindError(position, f"`{operator}` cannot compare matrices", hint)


def literal(node: Node) -> tree.Number | None:
    """The number that a resolved tree spells out: 0.67, -0.67, 6.7*10^-1, or the name of one of these."""
    match node:
        case tree.Number():
            return node
        case tree.Defined(body=body):
            return literal(body)
        case tree.Apply("neg", (inner,)) if number := literal(inner):
            return tree.Number(-number.value, number.last_digit, span=node.span)
        case tree.Apply("*", (left, tree.Apply("^", (tree.Number(base), right)))) if base == 10:
            number, power = literal(left), literal(right)
            if number and power and power.value.denominator == 1 and abs(power.value) < 1000:
                scale = Fraction(10) ** int(power.value)
                return tree.Number(number.value * scale, number.last_digit * scale, span=node.span)
    return None


def position_in(node: Node, first: int, last: int, argument: int) -> tree.Number:
    """An index into a matrix or its characteristic polynomial."""
    number = literal(node)
    if number is None or number.value.denominator != 1 or not first <= number.value <= last:
        raise KindError(argument, f"this must be a whole number from {first} to {last}")
    return number


def as_argument(found: Typed, wanted: Argument, position: int) -> Typed:
    """An argument of a word, checked against what the word's row asks for."""
    match wanted:
        case "number" | "statement":
            require(found.kind, wanted, position)
        case "matrix" | "square matrix":
            if not isinstance(found.kind, Size):
                message = f"this is {describe(found.kind)}, where a matrix belongs"
                raise KindError(position, message, "write [[a, b], [c, d]]")
            if wanted == "square matrix" and found.kind.rows != found.kind.columns:
                raise KindError(position, f"this is {describe(found.kind)}, where a square matrix belongs")
        case "order":
            return Typed(position_in(found.node, 1, LARGEST_ORDER, position), "number")
        case "symbol":
            if not isinstance(found.node, tree.Name):
                raise KindError(position, "this must be the name of a symbol")
        case "formula":
            pass
        case _:
            raise LookupError(f"a word cannot take a {wanted} here")
    return found
