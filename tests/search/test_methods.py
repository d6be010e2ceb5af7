"""The prover's loop over its methods, tried with a toy method."""

import pytest

from derive.clock import Clock
from derive.goal import formula as f
from derive.goal.poly import Poly, Ratio, Var
from derive.kernel.proof import Step, check
from derive.kernel.sequent import Sequent
from derive.search import prover
from derive.search.attempt import SOLVER, by_cases
from derive.search.case import GIVE_UP, or_give_up
from derive.search.certify import certify
from derive.search.methods import METHODS, Method

PATIENT = 120
x, y = Ratio.of(Var("x")), Ratio.of(Var("y"))
CONTRADICTION = Sequent.of(f.compare(x**2 - x * y + y**2, "<"))
SATISFIABLE = Sequent.of(f.compare(x**2 - x * y * 3 + y**2, "<"))


def unsigned_symbols(case):
    sequent = case.sequent
    return [var for var in sorted(sequent.symbols) if sequent.signs.of_var(var) == f.ANY]


def split_on_sign(case):
    step = Step("excluded_middle", (Poly.of(unsigned_symbols(case)[0]), f.POSITIVE))
    return or_give_up(by_cases(case.sequent, step, case.prover.refute))


TOY = Method("split on a sign", lambda case: bool(unsigned_symbols(case)), split_on_sign)


@pytest.fixture
def refute(monkeypatch):
    def with_first(method, sequent):
        monkeypatch.setattr(prover, "METHODS", (method, *METHODS))
        return prover.Prover(Clock.of(PATIENT)).run(sequent)

    return with_first


def test_a_new_method_gives_steps_that_the_kernel_accepts(refute):
    proof = refute(TOY, CONTRADICTION)
    assert proof[0].rule == "excluded_middle"
    steps = []
    for step in proof:
        steps += certify(step.args[0], Clock.of(PATIENT)) if step.rule == SOLVER else [step]
    check(CONTRADICTION, steps)


def test_it_refutes_nothing_that_can_hold(refute):
    assert refute(TOY, SATISFIABLE) is None


@pytest.mark.parametrize(
    ("applies", "outcome", "is_refuted"), [(True, None, True), (True, GIVE_UP, False), (False, GIVE_UP, True)]
)
def test_later_methods_have_their_turn_unless_one_that_applies_gives_up(refute, applies, outcome, is_refuted):
    method = Method("do nothing", lambda case: applies, lambda case: outcome)
    assert (refute(method, CONTRADICTION) is not None) == is_refuted


def test_each_method_has_a_name_of_its_own():
    assert len({method.name for method in METHODS}) == len(METHODS)
