from fractions import Fraction
from math import gcd
from random import Random

import pytest
from flint import arb, ctx

from derive.goal import balls, functions
from derive.goal import formula as f
from derive.goal.poly import Poly, Ratio, factor, product
from tests.goal import oracle
from tests.goal.oracle import SYMBOLS, X, Y, close, mp, random_point, random_term, repeated, truth, value, x, y


def test_a_term_has_the_value_of_the_expression_that_built_it():
    def trial(rng):
        tree, point = oracle.random_tree(rng, 4), random_point(rng)
        expected = oracle.tree_value(tree, point)
        assert close(expected, value(oracle.tree_term(tree), point)), (tree, point)
        return True

    assert repeated(trial, Random(0), 800) > 400


def test_substitution_is_simultaneous_and_reaches_inside_functions():
    def trial(rng):
        term, point = random_term(rng, 3), random_point(rng)
        values = {var: random_term(rng, rng.randint(0, 2)) for var in rng.sample(SYMBOLS, rng.randint(1, 3))}
        moved = point | {var: value(each, point) for var, each in values.items()}
        if None in moved.values() or (expected := value(term, moved)) is None:
            return False
        assert close(expected, value(functions.substitute(term, values), point)), (term, values, point)
        return True

    assert repeated(trial, Random(1), 600) > 300


def test_two_symbols_can_be_swapped():
    assert (x**2 * y + x).replace({X: y, Y: x}) == y**2 * x + y


def test_a_derivative_is_the_slope_wherever_the_term_is_smooth():
    def trial(rng):
        term, point, step = random_term(rng, 3), random_point(rng), mp.mpf(10) ** -25
        if X not in term.symbols or not truth(f.smooth(term, X), point):
            return False
        above, below = (value(term, point | {X: oracle.real(point[X]) + side}) for side in (step, -step))
        assert close((above - below) / (2 * step), value(functions.derivative(term, X), point), 15), (term, point)
        return True

    assert repeated(trial, Random(2), 600) > 150


def test_defined_says_exactly_where_a_term_has_a_value():
    def trial(rng):
        term, point = random_term(rng, 3, functions_share=0.5), random_point(rng)
        assert truth(f.defined(term), point) is (value(term, point) is not None), (term, point)
        return value(term, point) is None

    assert repeated(trial, Random(3), 600) > 50


def test_equal_text_means_equal_application():
    rng, seen = Random(4), {}
    for var in (var for _ in range(600) for var in functions.applications(random_term(rng, 3, SYMBOLS, 0.6).vars)):
        parts = (var.function, var.index, var.argument)
        assert seen.setdefault(str(var), parts) == parts
    assert len(seen) > 300


def test_factors_are_primitive_with_a_positive_lead_and_multiply_back():
    rng = Random(5)
    for _ in range(200):
        poly = product(random_term(rng).num for _ in range(3))
        content, factors = factor(poly)
        assert product(part**power for part, power in factors) * content == poly
        assert len({part for part, _ in factors}) == len(factors)
        for part, _ in factors:
            numbers = [number for _, number in part.terms()]
            assert part.lead > 0 and all(each.q == 1 for each in numbers) and gcd(*(int(n.p) for n in numbers)) == 1
            assert all(part.degrees.values()) and factor(part) == (1, ((part, 1),))


def test_coefficients_and_resultants_mean_what_they_should():
    rng = Random(6)
    for _ in range(200):
        poly, slope, rest = (random_term(rng, 3, names, 0).num for names in (SYMBOLS, SYMBOLS[1:], SYMBOLS[1:]))
        parts = poly.coefficients(X)
        assert sum((part * x.num**power for power, part in enumerate(parts)), Poly.of(0)) == poly
        if slope and poly:
            at_zero = poly.replace({X: Ratio.quotient(-rest, slope)}) * slope ** poly.degree(X)
            assert Ratio((slope * x.num + rest).resultant(poly, X)) == at_zero


@pytest.mark.parametrize("number", [Fraction(4099**2 * 12, 4111**3), (4099 * 4111) ** 6, (10**20 + 39) ** 3, 2**64 + 1])
def test_numbers_with_large_factors_keep_their_roots_and_logarithms(number):
    assert close(value(functions.log(Ratio.of(number)), {}), mp.log(oracle.real(number)))
    assert close(value(functions.root(Ratio.of(-number), 3), {}), -mp.cbrt(oracle.real(number)))


def test_the_circular_functions_at_fractions_of_a_turn():
    for twelfths in range(-30, 31):
        angle = functions.PI * twelfths / 12
        assert close(value(functions.sin(angle), {}), mp.sinpi(mp.mpf(twelfths) / 12))
        assert close(value(functions.cos(angle), {}), mp.cospi(mp.mpf(twelfths) / 12))


@pytest.mark.parametrize(
    ("term", "count"),
    [
        (x**3 - x * 3 + 1, 3),
        ((x**2 * -3 + x + 1) * (x**2 + 1) * (x * 2 - 1) ** 2, 3),
        (x**5 - x - 1, 1),
        (x**7 - (x * 10**4 - 1) ** 2 * 2, 3),  # two of them are 10^-18 apart
    ],
)
def test_real_zeros_are_all_found_and_keep_their_rank_at_every_precision(term, count):
    zeros = functions.real_zeros(term.num)
    values = [value(zero, {}) for zero in zeros]
    assert len(set(values)) == count and all(abs(value(term, {X: each})) < 1e-50 for each in values)
    for zero, expected in zip(zeros, values, strict=True):
        assert f.has_sign(f.NULL, functions.substitute(term, {X: zero})) == f.TRUE
        for bits in (8, 64, 256):
            with ctx.workprec(bits):
                assert holds(balls.enclose(zero, {}), expected)


def holds(ball, number):
    with ctx.workprec(500):
        return ball.overlaps(arb(mp.nstr(number, 110), mp.nstr((1 + abs(number)) * oracle.NOISE, 3)))


def test_a_finite_enclosure_holds_every_value_on_its_box():
    def trial(rng):
        term, point = random_term(rng, 3), random_point(rng)
        box = {var: arb(float(at) + rng.choice([-0.25, 0, 0.25])).union(arb(float(at))) for var, at in point.items()}
        ball = balls.enclose(term, box)
        assert not ball.is_finite() or holds(ball, value(term, point)), (term, point)
        return ball.is_finite()

    assert repeated(trial, Random(7), 500) > 250


def test_a_constant_has_a_sign_only_when_that_is_sure():
    two, one = functions.root(Ratio.of(2)), Ratio.of(1)
    assert balls.constant_sign((two**2 - 2).num) == 0
    assert balls.constant_sign((functions.exp(one / 10**100) - 1).num) == 1
    assert balls.constant_sign((functions.sin(one) ** 2 + functions.cos(one) ** 2 - 1).num) is None
    assert balls.constant_sign(functions.log(two - 2).num) is None


def test_the_logarithm_of_a_reciprocal_is_a_negated_logarithm():
    term = Ratio.of(X)
    assert functions.log(term**-1) == -functions.log(term) != functions.log(term)
    assert f.defined(functions.log(-(term**-1))) == f.compare(term, "<")
