"""A SymPy object keeps its meaning on the way in, or the user is told."""

import tomllib

import pytest
import sympy
from sympy import And, Eq, Integral, Limit, Or, Rational, Symbol

import derive

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

x, y, r, K, m = sympy.symbols("x y r K m", positive=True)
u, v = sympy.symbols("u v", real=True)
EMPTY = derive.loads("format = 1")
EQUATIONS = {x: r * x * (1 - x / K) - x * y, y: x * y - m * y}
PREY = derive.model(EQUATIONS)


def last_claim(file):
    return tomllib.loads(file.text)["claim"][-1]


def where_of(file):
    return tomllib.loads(file.text)["equilibrium"]["E"]["where"]


def verdicts(file):
    return [result.verdict for result in file.check(jobs=1, timeout=120)]


@pytest.mark.parametrize(
    ("assumed", "allowed"),
    [
        ({}, "-0+"),
        ({"complex": True}, "-0+"),
        ({"imaginary": False}, "-0+"),
        ({"negative": False}, "0+"),
        ({"positive": False}, "-0"),
        ({"nonpositive": True}, "-0"),
        ({"zero": False}, "-+"),
        ({"nonzero": True}, "-+"),
        ({"nonnegative": False}, "-"),
        ({"positive": False, "zero": False}, "-"),
        ({"nonpositive": False}, "+"),
        ({"extended_positive": True}, "+"),
        ({"nonzero": False}, "0"),
        ({"zero": True}, "0"),
    ],
)
def test_each_way_to_assume_a_sign_is_kept(assumed, allowed):
    w = Symbol("w", **assumed)
    claim = last_claim(EMPTY.with_claim("c", w > u))
    declared = next(domain for domain, names in claim["symbols"].items() if "w" in names)
    ranges = {"real": "-0+", "positive": "+", "nonnegative": "0+"}
    ranges |= {"w < 0": "-", "w <= 0": "-0", "w != 0": "-+", "w = 0": "0"}
    assert set(allowed) == set.intersection(*(set(ranges[each]) for each in [declared, *claim.get("given", ())]))


@pytest.mark.parametrize(
    "assumed",
    [
        *({fact: True} for fact in ("integer", "even", "prime", "rational", "irrational", "algebraic", "noninteger")),
        *({fact: False} for fact in ("integer", "odd", "prime", "rational", "real", "finite", "commutative")),
        {"imaginary": True},
        {"positive": False, "negative": False, "zero": False},
    ],
    ids=str,
)
def test_any_other_assumption_is_refused_on_a_state_or_a_bound_symbol(assumed):
    w = Symbol("w", **assumed)
    for attempt in (
        lambda: EMPTY.with_claim("c", Eq(Limit(1 / w, w, 1), u, evaluate=False)),
        lambda: derive.model({w: u * w}),
        lambda: PREY.with_equilibrium("E", Eq(w, x, evaluate=False)),
    ):
        with pytest.raises(ValueError, match=r'real numbers.*Write Symbol\("w"'):
            attempt()


@pytest.mark.parametrize("fact", ["integer", "rational", "irrational", "transcendental", "imaginary"])
def test_a_parameter_cannot_range_over_a_kind_of_number(fact):
    with pytest.raises(ValueError, match=r'real numbers.*Write Symbol\("w"'):
        EMPTY.with_claim("c", Eq(Symbol("w", **{fact: True}), u, evaluate=False))


def test_a_parameter_that_leaves_out_some_reals_is_never_refuted_at_one():
    w = Symbol("w", integer=False)
    assert verdicts(EMPTY.with_claim("a", w**2 + 1 > w).with_claim("b", (2 * w - 1) ** 2 > 0)) == ["proved", "refuted"]
    with pytest.raises(ValueError, match=r'fails at w = 3.*Write Symbol\("w"'):
        verdicts(EMPTY.with_claim("c", w**2 + 9 > 6 * w))


def test_statements_true_and_false_get_sympys_meaning():
    w, first, second = Symbol("w", zero=False), sympy.Dummy("d", real=True), sympy.Dummy("d", real=True)
    step = sympy.Abs(u) / u
    cases = [
        (w**2 + (x - 1) ** 2 > 0, "proved"),
        (w + x**2 > x**2 * sympy.sin(u) ** 2, "refuted"),
        (Eq(first, second), "refuted"),
        (Eq(Limit(u / (1 + u), u, sympy.oo), 1), "proved"),
        (Eq(Limit(step, u, 0), 1), "proved"),
        (Eq(Limit(step, u, 0, "-"), 1), "refuted"),
        (Eq(Limit(step, u, 0, "+-"), 1), "vacuous"),
        (sympy.real_root(u, 3) > -1, "refuted"),
        (sympy.Determinant(sympy.Matrix([[u, 1], [-1, u]])) > 0, "proved"),
    ]
    file = EMPTY
    for number, (statement, _) in enumerate(cases):
        file = file.with_claim(str(number), statement)
    assert verdicts(file) == [verdict for _, verdict in cases]


def test_an_odd_root_is_real_as_in_a_claim_file():
    with pytest.warns(UserWarning, match="read as the real root"):
        file = EMPTY.with_claim("a", u ** Rational(1, 3) < 0, given=u < 0).with_claim("b", u**0.2 >= 0)
    assert verdicts(file.with_claim("c", x ** Rational(1, 3) > 1, given=x > 1)) == ["proved", "refuted", "proved"]


def test_the_sign_of_a_coordinate_is_a_hypothesis():
    file = derive.model({u: u * (v - u)}).with_equilibrium("E")
    assert last_claim(file.with_claim("c", Eq(Symbol("E.u", positive=True), v)))["given"] == ["E.u > 0"]


def test_a_where_that_sympy_has_made_true_must_be_given_as_text():
    # From two Trues nobody can tell `y > 0` from `y >= 0`.
    for where in ([x > 0, y > 0], [x > 0, y >= 0, Eq(x, K)]):
        with pytest.raises(ValueError, match="already turned.*as text"):
            PREY.with_equilibrium("E", where)
    with pytest.warns(UserWarning, match="already turned") as caught:
        file = PREY.with_equilibrium("E", ["x > 0", "y > 0", K > 0])
    assert caught[0].filename == __file__
    results = file.with_claim("a", "exists(E)").with_claim("b", "exists(E) iff K > m").check(jobs=1, timeout=120)
    assert [each.verdict for each in results] == ["refuted", "proved"]
    assert "already turned" in results[0].warnings[0]


@pytest.mark.parametrize("where", [And(y > 0, x < K), Or(Eq(y, 0), x < K), [x < K]], ids=str)
def test_a_sign_that_sympy_may_have_dropped_without_trace_is_remarked_on(where):
    with pytest.warns(UserWarning, match="E does not require y > 0"):
        assert where_of(PREY.with_equilibrium("E", where)) == ["x > 0", "x < K"]


def test_the_sign_of_a_state_is_not_added_where_nothing_speaks_of_it():
    with pytest.warns(UserWarning, match="does not require"):
        file = PREY.with_equilibrium("E", Eq(x, K)).with_claim("a", "exists(E)").with_claim("b", "x + K > 0", K > 1)
    assert verdicts(file) == ["proved", "refuted"]


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ([], []),
        (["x > 0", "y = 0"], ["x > 0", "y = 0"]),
        (["x = K"], ["x = K"]),
        ([x > m, "y = 0"], ["x > 0", "x > m", "y = 0"]),
    ],
)
def test_text_is_judged_as_written(where, expected):
    assert where_of(PREY.with_equilibrium("E", where)) == expected


def test_a_condition_that_cannot_be_recovered_is_refused():
    loaded = derive.loads(PREY.text)
    for attempt in (
        lambda: PREY.with_equilibrium("E", [x > m, Eq(y, 0)]),
        lambda: loaded.with_equilibrium("E", [x > 0, y > 0]),
        lambda: PREY.with_equilibrium("E", [x > 0, Eq(x, K)]),
        lambda: PREY.with_equilibrium("E", x > 0),
    ):
        with pytest.raises(ValueError, match="already turned.*as text"):
            attempt()


@pytest.mark.parametrize(
    "build",
    [
        lambda states: PREY.with_claim("c", states, given=x > 0),
        lambda states: derive.loads(PREY.text).with_claim("c", states, given=x > 0),
        lambda states: derive.model(EQUATIONS, assume=x > 0).with_claim("c", states),
    ],
)
def test_a_hypothesis_that_sympy_has_made_true_casts_doubt_only_on_a_counterexample_that_breaks_it(build):
    with pytest.warns(UserWarning, match="already turned"):
        true, false, true_if_positive = map(build, ("x^2 + K > 0", "x != 2*K", "x + K > 0"))
    assert [each.verdict for each in derive.check(true, false, jobs=1, timeout=120)] == ["proved", "refuted"]
    with pytest.raises(ValueError, match="fails at x = -.*already turned.*as text"):
        verdicts(true_if_positive)


@pytest.mark.parametrize(
    "build",
    [
        lambda: EMPTY.with_claim("c", x > 0),
        lambda: EMPTY.with_claim("c", x < 0),
        lambda: EMPTY.with_claim("c", x + u > u / 2, given=x > 0),
        lambda: EMPTY.with_claim("c", u > 0, given=x < 0),
        lambda: derive.model({u: r - u}, assume=r > 0),
        lambda: derive.model({u: r - u, v: u - v}).with_equilibrium("E", [u > 0, r > 0]),
    ],
)
def test_what_sympy_has_settled_harmlessly_is_remarked_on(build):
    with pytest.warns(UserWarning, match="already turned"):
        build()


def test_a_bound_symbol_that_may_leave_its_sign_is_remarked_on():
    for inside in (Integral(x, (x, 0, K)), Limit(x, x, 0), Limit(1 / x, x, sympy.oo)):
        assert "given" not in last_claim(EMPTY.with_claim("c", Eq(inside, u)))
    for outside in (Integral(abs(x), (x, 0, v)), Limit(abs(x) / x, x, 0, "+-"), sympy.Subs(abs(x), x, -1)):
        with pytest.warns(UserWarning, match="as if x were positive"):
            EMPTY.with_claim("c", Eq(outside, u))
    with pytest.warns(UserWarning, match="as if x were positive"):
        assert verdicts(EMPTY.with_claim("c", Eq(Integral(x**2, (x, -1, 1)), Rational(2, 3)))) == ["proved"]


def test_symbols_serve_as_names():
    logistic = derive.model({u: u * (K - m - u)})
    derived = logistic.analyze(m, timeout=120)
    assert "exists(E_1) iff m < K" in derived.text and derived.evidence == dict.fromkeys(derived.ids, "certificate")
    assert logistic.expression(K) == K
    for attempt in (
        lambda: logistic.analyze(2 * K),
        lambda: derive.model([u - K]),
        lambda: logistic.with_equilibrium("E", {u: K}),
    ):
        with pytest.raises(TypeError, match="symbol|mapping"):
            attempt()


def test_possible_never_ranges_over_values_that_a_symbol_rules_out():
    w = Symbol("w", integer=False, real=True)
    with pytest.raises(ValueError, match="integer"):
        derive.model({u: w - u}).with_claim("c", "possible(w = 3)")
