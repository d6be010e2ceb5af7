from fractions import Fraction
from random import Random

import pytest

from derive.goal import formula as f
from derive.goal import functions, near
from derive.goal.functions import exp, log, root, sin
from derive.goal.poly import Ratio, Var
from derive.goal.signs import Signs
from tests.goal import oracle
from tests.goal.oracle import X, Y, bit, random_formula, random_point, random_term, repeated, truth, value, x, y, z

ZERO = Ratio.of(0)


def test_has_sign_is_the_sign_of_the_product():
    def trial(rng):
        terms, point = rng.choices([random_term(rng) for _ in range(2)], k=rng.randint(1, 3)), random_point(rng)
        values = [value(term, point) for term in terms]
        for mask in range(8) if None not in values else ():
            assert truth(f.has_sign(mask, *terms), point) is bool(mask & bit(oracle.mp.fprod(values))), (terms, point)
        return None not in values

    assert repeated(trial, Random(0), 300) > 200


def test_the_connectives_keep_every_truth_value_that_is_settled():
    def trial(rng):
        point, first = random_point(rng), random_formula(rng, 1)
        parts = (first, random_formula(rng, 1), *(f.signed(a.factors, rng.randint(1, 6)) for a in f.atoms(first)))
        for built, plain in ((f.conj(parts), f.And(parts)), (f.disj(parts), f.Or(parts))):
            if (expected := truth(plain, point)) is not None:
                assert truth(built, point) is expected and truth(f.negate(built), point) is not expected
                assert truth(f.exists([X], built), point) or not expected
                assert not truth(f.forall([X], built), point) or expected
        return True

    assert repeated(trial, Random(1), 150) > 140


def test_substitution_captures_no_symbol():
    def trial(rng):
        formula, point = random_formula(rng, 1, 0.1), random_point(rng)
        formula = rng.choice([f.exists, f.forall])([X], formula)
        values = {Y: rng.choice([x, x + z, x * y]), X: z}
        expected = truth(formula, point | {var: value(term, point) for var, term in values.items()})
        assert expected is None or truth(f.substitute(formula, values), point) is expected, (formula, values, point)
        return expected is not None

    assert repeated(trial, Random(2), 200) > 150


def test_a_renamed_symbol_avoids_those_in_use():
    primed = Ratio.of(Var("x'"))
    moved = f.substitute(f.exists([X], f.compare(x * y, ">", primed)), {Y: x})
    assert moved.symbols == {X, "x'"}


def test_an_application_of_a_bound_symbol_is_not_replaced():
    formula = f.forall([X], f.compare(exp(x), ">", y))
    assert f.substitute(formula, {exp(x).vars[0]: z}) == formula


def signs_at(rng, point, formula):
    """Some of what is true at the point about the formula's polynomials."""
    polys = [x.num, y.num, z.num, *(poly for atom in f.atoms(formula) for poly in (atom.poly, *atom.factors))]
    facts = (f.has_sign(rng.randint(1, 6), poly) for poly in polys)
    return Signs().assuming(fact for fact in facts if isinstance(fact, f.Atom) and truth(fact, point))


def test_simplification_keeps_every_truth_value_that_is_settled():
    def trial(rng):
        formula, point = random_formula(rng), random_point(rng)
        formula = f.exists([X], formula) if rng.random() < 0.1 else formula
        simpler, expected = signs_at(rng, point, formula).simplify(formula), truth(formula, point)
        assert expected is None or truth(simpler, point) is expected, (formula, point)
        return simpler != formula

    assert repeated(trial, Random(3), 600) > 250


def test_reviewed_signs_say_the_same():
    def trial(rng):
        point = random_point(rng)
        signs = signs_at(rng, point, random_formula(rng, 2, 0))
        kept, changed = signs.reviewed()
        before, after = (f.And(tuple(f.Atom(*item) for item in each.known.items())) for each in (signs, kept))
        for at in (point, random_point(rng), point | random_point(rng, [X])):
            assert truth(before, at) is truth(f.And((after, *changed)), at)
        return changed

    assert repeated(trial, Random(4), 300) > 30


def test_the_signs_of_a_term_include_the_one_that_it_has():
    def trial(rng):
        term, point = random_term(rng, 3), random_point(rng)
        mask = signs_at(rng, point, f.compare(term, ">")).of(term)
        assert value(term, point) is None or mask & bit(value(term, point)), (term, point)
        return mask != f.ANY

    assert repeated(trial, Random(5), 500) > 150


def test_a_sign_that_is_promised_near_an_end_is_found_there():
    def trial(rng):
        term, point, side = random_term(rng, 3, (X, X, Y), 0.4), random_point(rng), rng.choice([1, -1])
        end = rng.choice([None, ZERO, ZERO, y, Ratio.of(1)])
        # Far enough in for the first term to dominate, and not so far that an exponential overflows.
        step = Fraction(1, 10**3 if any(var.function == "exp" for var in functions.applications(term.vars)) else 10**9)
        at = point | {X: -side / step if end is None else value(end, point) + oracle.real(side * step)}
        conditions = near.signs_near(term, X, end, side)
        assert all(each.symbols <= {Y} and truth(each, point) is not None for each in conditions.values())
        promised = [sign for sign, condition in conditions.items() if truth(condition, point)]
        assert not promised or promised == [bit(value(term, at))], (term, end, side, point)
        return promised and X in term.symbols

    assert repeated(trial, Random(6), 700) > 200


@pytest.mark.parametrize(
    ("term", "end", "side", "expected"),
    [
        (x * log(x), ZERO, 1, f.NEGATIVE),
        (log(x) ** 2 + log(x) * 100, ZERO, 1, f.POSITIVE),
        (x * log(x) ** 3 + 1, ZERO, 1, f.POSITIVE),
        (x - sin(x), ZERO, -1, f.NEGATIVE),
        (exp(x) - x**9, None, -1, f.POSITIVE),
        (exp(x) + x**-9, None, 1, f.NEGATIVE),
        (log(x), ZERO, -1, None),
        (root(x) + 1, ZERO, -1, None),
        (sin(x**-1), ZERO, 1, None),
        (exp(x) - exp(x**2), None, -1, None),
        (exp(x * log(x)) - x**-1, ZERO, 1, None),
    ],
)
def test_signs_near_an_end(term, end, side, expected):
    conditions = near.signs_near(term, X, end, side)
    assert conditions == {sign: f.TRUE if sign == expected else f.FALSE for sign in f.BIT.values()}
