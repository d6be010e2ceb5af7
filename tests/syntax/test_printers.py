import math
import operator
import random
from fractions import Fraction

import pytest
from latex2mathml.converter import convert

from derive.syntax import tree
from derive.syntax.latex import to_latex
from derive.syntax.plain import to_plain
from derive.syntax.tree import Apply, Name, Number

SYMBOLS = ["a", "b", "ab", "d", "e", "x", "N_1_star", "q_prime", "alpha", "k_1", "k_12", "k21", "N_hat", "K_hopf"]
OPERATIONS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "neg": operator.neg,
    "abs": abs,
    "min": min,
    "max": max,
    "not": operator.not_,
    "and": lambda *parts: all(parts),
    "or": lambda *parts: any(parts),
    "implies": operator.le,
    "iff": operator.eq,
    "if": lambda condition, one, other: one if condition else other,
}
RELATIONS = {"<": operator.lt, ">=": operator.ge, "!=": operator.ne}


def expression(rng, depth):
    if depth == 0 or rng.random() < 0.15:
        numbers = [
            Number(Fraction(rng.randint(-4, 12), rng.choice([1, 1, 1, 3]))),
            Number(Fraction(3, 2), Fraction(1, 100)),
        ]
        numbers += [Number(Fraction(2000), Fraction(100)), tree.Constant("e"), tree.Constant("pi")]
        return Name(rng.choice(SYMBOLS)) if rng.random() < 0.6 else rng.choice(numbers)
    op = rng.choice([*"++--***//^", "neg", "neg", "abs", "sqrt", "exp", "log", "sin", "atan", "min", "if"])
    if op == "if":
        return Apply(op, (statement(rng, 0), expression(rng, depth - 1), expression(rng, depth - 1)))
    if op == "^":
        return Apply(
            op, (expression(rng, depth - 1), rng.choice([Number(Fraction(2)), Number(Fraction(-1, 2)), Name("x")]))
        )
    return Apply(op, tuple(expression(rng, depth - 1) for _ in range(2 if op in (*"+-*/", "min") else 1)))


def statement(rng, depth):
    if depth == 0:
        operators = tuple(rng.choices(list(RELATIONS), k=rng.randint(1, 2)))
        return tree.Compare(operators, tuple(Name(name) for name in rng.sample(SYMBOLS, len(operators) + 1)))
    op = rng.choice(tree.CONNECTIVES)
    return Apply(op, tuple(statement(rng, rng.randrange(depth)) for _ in range(1 if op == "not" else 2)))


def value(node, point):
    parts = [value(child, point) for child in node.children]
    match node:
        case Number():
            return float(node.value)
        case Name(name):
            return point[name]
        case tree.Constant(name):
            return getattr(math, name)
        case tree.Compare(operators):
            return all(RELATIONS[sign](*parts[index : index + 2]) for index, sign in enumerate(operators))
        case Apply(op):
            return (OPERATIONS.get(op) or getattr(math, op))(*parts)
    return parts[0]


def outcome(node, point):
    try:
        return float(value(node, point))
    except (ArithmeticError, ValueError):
        return math.nan


@pytest.mark.parametrize("write", [to_plain, lambda node: f"${to_latex(node)}$"], ids=["plain", "latex"])
@pytest.mark.parametrize("draw", [expression, statement])
def test_a_printed_tree_reads_back_to_the_same_value(read, write, draw):
    rng = random.Random(1)
    for _ in range(400):
        node = draw(rng, 3)
        text = write(node)
        again = read(text, " ".join(SYMBOLS))
        for _ in range(3):
            point = {name: rng.uniform(0.5, 2) for name in SYMBOLS}
            assert outcome(again, point) == pytest.approx(outcome(node, point), rel=1e-7, nan_ok=True), text


@pytest.mark.parametrize(
    ("text", "plain", "latex"),
    [
        ("((a)*(b + c))/(2)", "a*(b + c)/2", r"\frac{a (b + c)}{2}"),
        ("-a*b/c", "-a*b/c", r"-\frac{a b}{c}"),
        ("a - (b - c)", "a - (b - c)", "a - (b - c)"),
        ("x*2*(1 + a/b)", "x*2*(1 + a/b)", r"x \cdot 2 \left(1 + \frac{a}{b}\right)"),
        ("N^*^2", "N_star^2", "(N^{*})^{2}"),
        ("x^(1/3)", "x^(1/3)", "x^{1/3}"),
        ("stable(E) iff r < 2", "stable(E) iff r < 2", r"E \text{ is stable} \iff r < 2"),
    ],
)
def test_printed_forms(read, text, plain, latex):
    assert (to_plain(read(text)), to_latex(read(text))) == (plain, latex)


@pytest.mark.parametrize(
    "text",
    [
        "diff(x*y, x, 2)*z + diff(N, N_star, 2) - diff(g(x), x)",
        "limit_above(a + x, x, N_star) + x - limit(-x, x, -oo)*2",
        "integral(x + 1, x, 0, a)*b + a*integral(x, x, 0, 1)",
        "subs(x*y + 1, x = a, y = 2)*subs(x, x = 1)",
        "det([[a, b], [c, 1]])*trace(M) + M[1, 2]^2",
        "y = if(x > 0, a, b)",
        "1 + if(x > 0, a, if(x < 0, b, c))",
    ],
)
def test_calculus_and_matrices_read_back_from_latex(read, text):
    assert to_plain(read(f"${to_latex(read(text))}$")) == text


def test_resolved_trees_print_in_the_author_s_terms():
    model = tree.Model("rm", "continuous", ("N",), (Name("r"),))
    equilibrium = tree.Equilibrium("E", model, ())
    values = (tree.Coordinate(equilibrium, "N"), tree.Defined("rm.N", Name("r")), Name("x@claim"))
    parts = (
        tree.Property("saddle", equilibrium),
        tree.Compare(("<", "<"), values),
        tree.Compare(("=",), (tree.Defined("f", Name("r"), (Name("a"),)), Apply("det", (tree.Jacobian(model),)))),
    )
    node = Apply("and", parts)
    assert to_plain(node) == "saddle(E) and E.N < rm.N < x and f(a) = det(jacobian(rm))"
    assert to_latex(node).startswith(r"E \text{ is a saddle} \text{ and } N^{(E)} <")


def test_very_long_integers_print():
    assert to_plain(Number(Fraction(10**5000))) == "1" + "0" * 5000


@pytest.mark.parametrize(
    "text",
    [
        "forall(u: exists(v, w: u < v)) and possible(not unique(E))",
        "count(u: u^2 = 1/a) = sup(u: u, u < 1) + charpoly(jacobian(E), 1)",
        "subs(stable(E), h = 1) implies diff(E.N_star, m) > limit_below(1/x, x, 0)",
        "if(x > 0, abs(x), integral(q_prime, x, 0, oo)) ~= 1.5e-30",
        "[[M[1, 1], b], [charpoly(M, 0), 1]][1, 2] != año_1",
    ],
)
def test_latex2mathml_knows_every_command(read, text):
    assert "\\" not in convert(to_latex(read(text)))
