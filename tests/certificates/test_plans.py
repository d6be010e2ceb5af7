"""Certificates whose plans try to change what a claim means."""

import pytest

from derive import certificate
from derive.goal import formula as f
from derive.goal import functions
from derive.goal.poly import Poly, Ratio, Var
from derive.kernel.encoding import encode
from derive.kernel.proof import STOP, Step
from derive.kernel.sequent import Rejected
from derive.lower.goal import Goal
from derive.read.load import loads

PAPER = """format = 1
[model.ghost]
time = "continuous"
equations = { x = "x*(exp(x) - 1) - y", y = "-y" }
[equilibrium.E]
model = "ghost"
where = ["exp(x) > 1"]
[model.fast]
time = "continuous"
equations = { y = "x^2 - y" }
[equilibrium.F]
model = "fast"
[model.slow]
time = "continuous"
equations = { x = "F.y" }
[[claim]]
id = "ghost"
states = "exists(E)"
[[claim]]
id = "never-flat"
states = "trace(jacobian(slow)) != 0"
"""
GHOST, NEVER_FLAT = (claim.problem for claim in loads(PAPER).claims)


def test_a_plan_cannot_lose_the_guard_of_a_coefficient():
    x, y = Ratio.of(Var("x#0")), Ratio.of(Var("y#0"))
    slope = functions.exp(x) - 1
    plan = (
        Step("substitution", ((x * slope - y).num, Var("x#0"))),
        Step("naming", (functions.exp(y / slope).vars[0], 8)),
    )
    parts = [{"point": {}, "plans": plans, "steps": []} for plans in (encode([plan]), [])]
    with pytest.raises(Rejected, match="inside a function"):
        certificate.check(GHOST, certificate.assemble(GHOST, "proved", parts, []))


def test_a_needless_split_does_not_make_a_jacobian_undefined():
    def planner(system, unknowns):
        (y,), (x,) = unknowns, system.symbols.difference(unknowns)
        return Step("substitution", (system.poly, y)), Step("excluded_middle", (Poly.of(x), f.NONNEGATIVE)), STOP, STOP

    goals = Goal(NEVER_FLAT, planner), Goal(NEVER_FLAT, planner, {"x": Ratio.of(1)})
    assert not certificate.nowhere(goals[0], False).closed
    assert certificate.somewhere(goals[1], True).closed
    data = certificate.assemble(NEVER_FLAT, "proved", [certificate.part(goal, []) for goal in goals], [])
    with pytest.raises(Rejected, match="leaves a case open"):
        certificate.check(NEVER_FLAT, data)
