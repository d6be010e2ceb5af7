from fractions import Fraction
from itertools import product
from random import Random

import pytest
import z3

from derive.read.load import loads
from derive.sample.confirm import confirm


@pytest.mark.parametrize(
    ("statement", "point", "expected"),
    [
        ("1 + exp(-300) > 1", {}, False),
        ("1 + exp(-300) = 1", {}, True),
        ("exp(1)^2 = exp(2)", {}, None),
        ("exp(1)^2 < exp(2)", {}, None),
        ("1/sin(pi) < 0", {}, None),
        ("1/x > 0", {"x": "0"}, False),
        ("a > 1", {"a": "0"}, False),
        ("x > 1", {}, None),
        ("x^2 > 2", {"x": "sqrt(2)"}, None),
        ("x > 0.7", {"x": "log(2)"}, True),
        ("x > 1.3248", {"x": "sup(y: y, y^3 - y - 1 = 0 and 1 < y < 2)"}, True),
        ("x > 1.3247", {"x": "sup(y: y, y^3 - y - 1 = 0 and 1 < y < 2)"}, False),
        ("x^(log(4)/log(2)) = 0", {"x": "-1"}, None),
        ("All.N > 0", {"r": "1", "K": "1"}, True),
        ("E.N < 0", {"r": "1", "K": "1", "a": "1", "b": "2"}, False),
        ("stable(E)", {"r": "1", "K": "3", "a": "2", "b": "1"}, True),
        ("stable(E)", {"r": "1", "K": "3 - 10^(-80)", "a": "2", "b": "1"}, False),
        ("stable(E)", {"r": "1", "K": "sqrt(3)*sqrt(3)", "a": "2", "b": "1"}, None),
        ("stable(O) or unstable(O)", {"x": "6", "y": "2", "z": "3"}, True),
        ("stable(O)", {"x": "sqrt(35)", "y": "2", "z": "3"}, False),
        ("stable(O4) or unstable(O4)", {"x": "1", "y": "5", "z": "0"}, True),
        ("stable(Turn) or unstable(Turn)", {"x": "1"}, True),
        ("saddle(Turn)", {"x": "-1"}, False),
        ("stable(S)", {"a": "2", "b": "1"}, False),
        ("unique(Line)", {"a": "1", "b": "1"}, True),
        ("stable(Ricker)", {"r": "2", "K": "1"}, True),
        ("stable(Host)", {"r": "2"}, True),
        ("T.N > 1", {"a": "1"}, True),
        ("forall(x: exp(x) > 2*x + 1/2 or x > 9)", {}, None),
        ("forall(x: exp(x) > 3*x)", {}, True),
        ("forall(x: x^2 != 2)", {}, True),
        ("exists(x: exp(exp(x)) = 20 and 1.09 < x < 1.1)", {}, False),
        ("forall(x: exp(exp(x)) != 20 or x < 1.1)", {}, None),
        ("exists(x: exp(x^2/x) = 1)", {}, None),
        ("exists(x, y: x*y = 7^50 and x + y = 2*7^25)", {}, False),
        ("exists(x, y: x*y = 2 and x + y = 1)", {}, True),
        # What a numeric search does not find, or only estimates, settles nothing.
        ("unique(T)", {"a": "1"}, None),
        ("exists(x: exp(x) + x = 10^50 + exp(10^50))", {}, None),
        ("exists(x, y: (x - 7^50)^2 + (y - 5^50)^2 < 1)", {}, None),
        ("count(x: sin(x) = x/1000) = 1", {}, None),
        ("limit(sin(x)/x, x, 0) = 2", {}, None),
        ("integral(x, x, 0, 1) = 2", {}, True),
        ("integral(x, x, 0, 1) = 1/2", {}, None),
        ("integral(sin(x)/x, x, 0, oo) = 2", {}, None),
        ("diff(x*abs(x), x) = 1", {"x": "0"}, None),
    ],
)
def test_confirm_says_only_what_is_certain(pose, statement, point, expected):
    closed = {name: pose(f"{text} = 0").statement.operands[0] for name, text in point.items()}
    assert confirm(pose(statement), closed) is expected


def polynomial(random, variables, terms=3):
    """Text and the same for Z3."""
    text, value = "0", z3.RealVal(0)
    for _ in range(random.randint(1, terms)):
        coefficient, factors = random.randint(-2, 2), random.choices(list(variables), k=random.randint(0, 2))
        text += " + " + "*".join([f"({coefficient})", *factors])
        value += z3.Product(z3.RealVal(coefficient), *(variables[name] for name in factors))
    return f"({text})", value


def satisfiable(*statements):
    solver = z3.SolverFor("QF_NRA")
    solver.add(*statements)
    return solver.check() == z3.sat


@pytest.mark.parametrize("seed", range(4))
def test_quantifiers_agree_with_z3(pose, seed):
    random, variables, decided = Random(seed), {"x": z3.Real("x")}, 0
    relations = {"=": "__eq__", "!=": "__ne__", "<": "__lt__", "<=": "__le__"}
    for _ in range(25):
        texts, holds, fails = [], [], []
        for _ in range(2):
            (p, a), (q, b), (s, c) = (polynomial(random, variables) for _ in range(3))
            operator = random.choice(list(relations))
            texts.append(f"{p}*abs({q})/{s} {operator} x")
            truth = getattr(a * z3.If(b < 0, -b, b) * c, relations[operator])(variables["x"] * c * c)
            holds.append(z3.And(c != 0, truth))
            fails.append(z3.And(c != 0, z3.Not(truth)))
        for statement, false in (
            (f"exists(x: {' and '.join(texts)})", not satisfiable(*holds)),
            (f"forall(x: {' or '.join(texts)})", satisfiable(*fails)),
        ):
            answer = confirm(pose(statement), {})
            assert answer in (None, false), statement
            decided += answer is not None
    assert decided >= 40


@pytest.mark.parametrize("seed", range(4))
def test_equilibria_agree_with_z3(seed):
    random, decided = Random(seed), 0
    first, second = ({name: z3.Real(name + suffix) for name in "NPc"} for suffix in ("", "2"))
    for _ in range(20):
        c = Fraction(random.randint(-2, 2), random.randint(1, 2))
        (p, f), (q, g), (s, h) = (polynomial(random, first, terms=4) for _ in range(3))
        at_rest = z3.And(f == 0, g * (first["P"] - h) == 0, first["N"] >= 0, first["c"] == z3.RealVal(str(c)))
        again = z3.substitute(at_rest, *zip(first.values(), second.values(), strict=True))
        several = satisfiable(at_rest, again, z3.Or(first["N"] != second["N"], first["P"] != second["P"]))
        false = {
            "exists(E)": not satisfiable(at_rest),
            "unique(E)": several or not satisfiable(at_rest),
            "E.N + E.P < 1": satisfiable(at_rest, first["N"] + first["P"] >= 1),
        }
        paper = loads(
            f'format = 1\nsymbols.real = ["c"]\nequilibrium.E = {{ model = "m", where = ["N >= 0"] }}\n'
            f'model.m = {{ time = "continuous", equations = {{ N = "{p}", P = "{q}*(P - {s})" }} }}\n'
            + "".join(f'[[claim]]\nid = "c{i}"\nstates = "{states}"\n' for i, states in enumerate(false))
        )
        for claim, expected in zip(paper.claims, false.values(), strict=True):
            answer = confirm(claim.problem, {"c": c})
            assert answer in (None, expected), (paper.text, claim.id, c)
            decided += answer is not None
    assert decided >= 40


def test_stability_agrees_with_routh_and_hurwitz(pose):
    stable, beyond = pose("stable(O)"), pose("unstable(O)")
    for x, y, z in product(range(-2, 5), repeat=3):
        if x:
            point = {"x": x, "y": y, "z": z}
            assert confirm(stable, point) is not (x > 0 and z > 0 and y * z > x), point
            assert confirm(beyond, point) is (x > 0 and z > 0 and y * z >= x), point
