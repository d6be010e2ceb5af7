"""A word that rests on named theorems, from its row to its certificate. The word is this test's own."""

import copy
import json

import pytest

from derive import certificate
from derive.goal import formula as f
from derive.goal import functions
from derive.goal.poly import Ratio, Var
from derive.kernel.encoding import encode
from derive.kernel.sequent import Rejected
from derive.lower import meaning, theorems
from derive.lower import value as v
from derive.lower.scope import Binding
from derive.lower.words import MEANINGS, means
from derive.read.load import loads
from derive.search.advice import ADVISERS
from derive.search.decide import decide
from derive.syntax.words import WORDS, Row

PAPER = """format = 1
[symbols]
real = ["a"]
[define]
"rests_for_all(f)" = "forall(a: rests(m, subs(f, x = a) = 0))"
[model.m]
time = "continuous"
equations = { x = "x^2 - a" }
[[claim]]
id = "c"
given = %s
states = "%s"
"""
A, ZERO = Ratio.of(Var("a")), v.plain(Ratio.of(0))


def at_a_steady_state(node, data, scope):
    """The data is a point of the region at which the right side is zero."""
    (state,), (side,), (region,) = node.owner.states, node.owner.equations, node.args
    there = scope.binding({state: Binding(theorems.value_of(data[0], scope))})
    return f.conj(
        [v.related(meaning.value(side, there), ZERO, f.NULL, scope.signs), meaning.truth(region, True, there)]
    )


def always_rising(node, data, scope):
    inner, bound = scope.with_fresh(node.owner.states)
    return f.forall(bound, v.related(meaning.value(node.owner.equations[0], inner), ZERO, f.POSITIVE, scope.signs))


@pytest.fixture(autouse=True)
def rests(monkeypatch):
    """`rests(m, region)`: a model in one variable has a steady state in the region."""
    monkeypatch.setitem(WORDS, "rests", Row("rests(m, region)", ("model", "statement"), "statement", moves_states=True))
    monkeypatch.setitem(MEANINGS, "rests", theorems.by_theorems)
    monkeypatch.setattr(theorems, "THEOREMS", {})
    theorems.theorem("point", word="rests", concludes=True, terms=1, source="the definition")(at_a_steady_state)
    theorems.theorem("rising", word="rests", concludes=False, terms=0, source="the definition")(always_rising)
    theorems.theorem("other", word="other", concludes=True, terms=0, source="none")(lambda *_: f.TRUE)
    monkeypatch.setitem(ADVISERS, "rests", lambda node, scope: (("point", (functions.root(A),)), ("rising", ())))


def decided(states, *given):
    (claim,) = loads(PAPER % (json.dumps(given), states)).claims
    *_, decision = decide(claim.problem, seconds=60)
    return claim.problem, decision


@pytest.mark.parametrize(
    ("states", "given", "verdict"),
    [
        ("rests(m, x > 0)", "a > 0", "proved"),
        ("not rests(m, true)", "a < 0", "proved"),
        ("rests(m, x >= 0) iff a >= 0", "true", "proved"),
        ("subs(rests(m, x = 2), a = 4)", "a < 0", "proved"),
        ("rests(m, true)", "true", "refuted"),
        ("not rests(m, x > 0)", "true", "refuted"),
    ],
)
def test_a_theorem_decides_where_its_hypotheses_hold(states, given, verdict):
    problem, decision = decided(states, given)
    data = json.loads(json.dumps(decision.certificate))
    assert certificate.check(problem, data) == verdict
    assert [name for name, _ in data["parts"][0]["advice"][0]] == ["point", "rising"]


@pytest.mark.parametrize("states", ["rests(m, x < 0)", "not rests(m, x < 0)"])
def test_between_the_theorems_nothing_is_claimed(states):
    assert decided(states, "a = 1")[1].verdict is None


def test_a_second_theorem_or_meaning_cannot_take_the_place_of_the_first():
    with pytest.raises(ValueError, match="two theorems"):
        theorems.theorem("point", word="rests", concludes=False, terms=0, source="none")(always_rising)
    with pytest.raises(ValueError, match="two logical meanings"):
        means("rests")(theorems.by_theorems)


def test_a_dummy_reaches_the_model_and_not_the_argument():
    (claim,) = loads(PAPER % ("[]", "rests_for_all(x - a)")).claims
    binder = claim.problem.statement.body
    assert binder.names == ("a_prime",) and binder.free == {"a"}
    assert dict(zip(binder.statement.names, binder.statement.values, strict=True))["a"].name == "a_prime"


@pytest.mark.parametrize(
    ("advice", "reason"),
    [
        ([], "leaves a case open|step"),
        ([[["point", [encode(-functions.root(A))]]]], "leaves a case open|step"),
        ([[["other", []]]], "no theorem 'other'"),
        ([[["point", []]]], "wrong number of terms"),
        ([[["point", [encode(Ratio.of(Var("x#1")))]]]], "unknown symbol"),
        ([[[7, []]]], "names no theorem"),
    ],
)
def test_advice_is_not_trusted(advice, reason):
    problem, decision = decided("rests(m, x > 0)", "a > 0")
    data = copy.deepcopy(decision.certificate)
    data["parts"][0]["advice"] = advice
    with pytest.raises(Rejected, match=reason):
        certificate.check(problem, data)
