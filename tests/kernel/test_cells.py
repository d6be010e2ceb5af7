import random
from itertools import permutations

import pytest

from derive.goal import formula as f
from derive.goal import functions
from derive.goal.poly import Ratio, Var
from derive.kernel.cells import cylindrical_decomposition
from derive.kernel.sequent import Rejected, Sequent

X, Y, Z = map(Var, "xyz")
x, y, z = map(Ratio.of, (X, Y, Z))
TINY = Ratio.of(1) / 10**40


def decompose(conditions, order=(X, Y), budget=5000):
    sequent = Sequent.of(*(f.compare(term, relation) for term, relation in conditions))
    return [case for case in cylindrical_decomposition(sequent, order, budget) if not case.closed]


def test_a_disc_misses_a_hyperbola():
    assert decompose([(x**2 + y**2 - 2, "<"), (x * y - 1, ">")]) == []


def test_a_circle_misses_a_hyperbola():
    assert decompose([(x**2 + y**2 - 2, "="), (x * y - 1, ">")]) == []


def test_an_isolated_solution_stays_in_the_case_that_is_left():
    (case,) = decompose([((x - 1) ** 2 + (y - 2) ** 2, "=")])
    assert case.signs.of(y - 2) == f.NULL


@pytest.mark.parametrize(
    "conditions",
    [
        pytest.param([(x**2 + y**2 - 2 - TINY, "<"), (x * y - 1, ">")], id="a thin overlap"),
        pytest.param([((x - 5) ** 2 + (y - 5) ** 2 - TINY, "<")], id="seen only by a discriminant"),
        pytest.param([(y - x + 5, ">"), (y + x - 5, "<"), (y * 3 + x - 5, "<"), (y + 1, ">")], id="a triangle"),
        pytest.param([((x - 5) * y - 1, ">"), (y, ">")], id="seen only by a leading coefficient"),
        pytest.param([(x**2 + y**2 - 2, "<="), (x * y - 1, ">=")], id="only where two boundaries touch"),
        pytest.param([(x**2 + y**2 - 2, "="), (x * y - 1 + TINY, ">")], id="a short arc"),
        pytest.param([((x + 5) * y**2 + 1, "=")], id="a curve beyond an asymptote"),
        pytest.param([(y**2 + x + 5, "<"), (x, "<=")], id="a factor whose sign no strict atom fixes"),
        pytest.param([(x**2 + y**2 - z, "<"), (x * y - 1, ">")], id="a symbol outside the order"),
    ],
)
def test_conditions_that_hold_somewhere_are_rejected(conditions):
    with pytest.raises(Rejected, match="hold on a cell"):
        decompose(conditions)


@pytest.mark.parametrize("order", [(), (X, X, Y), (X, Y, functions.exp(x).vars[0])])
def test_the_order_must_be_of_distinct_symbols(order):
    with pytest.raises(Rejected, match="distinct symbols"):
        decompose([(x**2 + y**2 - 2, "<"), (x * y - 1, ">")], order)


def test_work_is_bounded():
    with pytest.raises(Rejected, match="budget is spent"):
        decompose([(x**2 + y**2 - 2, "<"), (x * y - 1, ">")], budget=3)
    with pytest.raises(Rejected, match="too many polynomials"):
        decompose([(x * slope - y - slope**2, "<") for slope in range(1, 12)], budget=10)
    with pytest.raises(Rejected, match="too large"):
        decompose([((x + y + z + 1) ** 20 - x * 3, "<")], (X, Y, Z))


def test_zeros_that_cannot_be_told_apart_are_rejected():
    with pytest.raises(Rejected, match="too close"):
        decompose([(x**2 - 2, ">"), (x**2 - 2 - TINY**60, "<")], (X,))


@pytest.mark.parametrize("seed", range(40))
def test_a_planted_point_is_never_lost(seed):
    rng = random.Random(seed)
    point = {var: Ratio.of(rng.randint(-9, 9)) / rng.randint(1, 3) for var in (X, Y, Z)}

    def through_point():
        terms = (rng.choice([x, y, z]) * rng.choice([x, y, z, Ratio.of(1)]) * rng.randint(-3, 3) for _ in range(3))
        term = sum(terms, Ratio.of(0))
        return term - term.replace(point)

    conditions = [(through_point() + Ratio.of(1) / 1000, ">") for _ in range(2)]
    conditions += [(through_point(), "=" if seed % 2 else ">=")]
    conditions += [(Ratio.of(var) * value, ">") for var, value in point.items() if value]
    for order in list(permutations((X, Y, Z)))[seed % 3 :: 3]:
        try:
            cases = decompose(conditions, order)
        except Rejected:
            continue
        assert any(f.substitute(f.conj(case.formulas), point) == f.TRUE for case in cases)
