"""Random formulas, and what they mean at a point, in exact fractions and with none of the engine's code.

A formula is a tuple of an operation and its arguments. `None` stands for undefined.
"""

import operator
from fractions import Fraction
from math import isqrt

NAMES = ("x", "y")
GRID = tuple(map(Fraction, (0, 1, -1, 2, "1/2", -2)))
BOUND_VALUES = GRID[:3]
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "min": min, "max": max}
RELATIONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
STEP = Fraction(1, 10**60)


class Irrational(Exception):
    """Fractions cannot hold the value."""


def expression(chance, depth, inside_diff=False):
    if depth <= 0:
        return ("name", chance.choice(NAMES)) if chance.random() < 0.7 else ("number", chance.choice(GRID))

    def part(less=1):
        return expression(chance, depth - chance.randint(less, 2), inside_diff)

    def condition():
        return statement(chance, depth - 2, inside_diff)

    op = chance.choice(
        [*ARITHMETIC, *"+-*/^", "abs", "sqrt", "if", "if", "subs", "diff", "diff", "count", "sup", "inf"]
    )
    name = chance.choice(NAMES)
    match op:
        case "^":
            return op, part(), chance.choice([0, 2, 2, 3, -1])
        case "abs" | "sqrt":
            return op, part()
        case "if":
            return op, condition(), part(), part()
        case "subs":
            return op, name, part(), part(2)
        case "diff":
            return part() if inside_diff else (op, name, expression(chance, depth, inside_diff=True))
        case "count":
            return op, name, condition()
        case "sup" | "inf":
            return op, name, condition(), part(2)
    return op, part(), part()


def statement(chance, depth, inside_diff=False):
    def part():
        return statement(chance, depth - 1, inside_diff)

    op = chance.choice(["not", "and", "or", "implies", "iff", "forall", "exists", "subs", *RELATIONS])
    if depth <= 0 or op in RELATIONS:
        sides = (expression(chance, each, inside_diff) for each in (depth + chance.randint(0, 1), 0))
        return chance.choice([*RELATIONS]), *sides
    if op == "subs":
        return op, chance.choice(NAMES), part(), expression(chance, 1, inside_diff)
    if op in ("forall", "exists"):
        return op, chance.choice(NAMES), part()
    return (op, part()) if op == "not" else (op, part(), part())


def among(name, values):
    return "(" + " or ".join(f"{name} = {value}" for value in values) + ")"


def text(formula):
    op, *args = formula
    parts = [text(each) if isinstance(each, tuple) else str(each) for each in args]
    match op:
        case "name" | "number":
            return f"({parts[0]})"
        case "min" | "max" | "abs" | "sqrt" | "if":
            return f"{op}({', '.join(parts)})"
        case "not":
            return f"(not {parts[0]})"
        case "subs":
            return f"subs({parts[1]}, {parts[0]} = {parts[2]})"
        case "diff":
            return f"diff({parts[1]}, {parts[0]})"
        case "forall" | "exists" | "count" | "sup" | "inf":
            value = f"{parts[2]}, " if op in ("sup", "inf") else ""
            joint = "implies" if op == "forall" else "and"
            return f"{op}({parts[0]}: {value}{among(parts[0], BOUND_VALUES)} {joint} {parts[1]})"
    return f"({parts[0]} {op} {parts[1]})"


def meaning(formula, point):
    op, *args = formula
    match op:
        case "number":
            return args[0]
        case "name":
            return point[args[0]]
        case "if":
            condition = meaning(args[0], point)
            return None if condition is None else meaning(args[1 if condition else 2], point)
        case "subs":
            return meaning(args[1], {**point, args[0]: meaning(args[2], point)})
        case "diff":
            return slope(*args, point)
        case "forall" | "exists" | "count" | "sup" | "inf":
            return over_bound_values(op, *args, point=point)
    values = [meaning(each, point) if isinstance(each, tuple) else each for each in args]
    if op in ("and", "or", "implies"):
        if op == "implies" and values[0] is not None:
            values[0] = not values[0]
        decisive = op != "and"
        return decisive if decisive in values else None if None in values else not decisive
    if None in values:
        return None
    operations = {"^": operator.pow, "abs": abs, "sqrt": square_root, "not": operator.not_, "iff": operator.eq}
    try:
        return (ARITHMETIC | RELATIONS | operations)[op](*values)
    except ZeroDivisionError:
        return None


def square_root(value):
    if value < 0:
        return None
    root = Fraction(isqrt(value.numerator), isqrt(value.denominator))
    if root**2 != value:
        raise Irrational
    return root


def slope(name, body, point):
    """The pieces are rational functions with small coefficients, so difference quotients give it away."""
    if point[name] is None:
        raise Irrational
    below, here, above = (meaning(body, {**point, name: point[name] + side * STEP}) for side in (-1, 0, 1))
    if None in (below, here, above):
        return None
    left, right = (((value - here) / step).limit_denominator(10**15) for value, step in ((below, -STEP), (above, STEP)))
    return left if left == right and abs(left) < 10**15 else None


def over_bound_values(op, name, condition, value=None, *, point):
    points = [{**point, name: each} for each in BOUND_VALUES]
    truths = [meaning(condition, each) for each in points]
    if value is None:
        return {"forall": False not in truths, "exists": True in truths, "count": Fraction(truths.count(True))}[op]
    values = [meaning(value, each) for each, truth in zip(points, truths, strict=True) if truth]
    return (max if op == "sup" else min)((each for each in values if each is not None), default=None)
