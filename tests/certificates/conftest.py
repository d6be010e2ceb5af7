import pytest

from derive.read.load import loads
from derive.search.decide import decide

PAPER = """format = 1
title = "Harvest"

[symbols]
positive = ["r", "K", "h", "a", "b"]
real = ["x", "y"]
assume = ["h < r"]

[define]
level = "K*(1 - h/r)"

[model.m]
time = "continuous"
equations = { N = "r*N*(1 - N/K) - h*N" }

[equilibrium.E]
model = "m"
where = ["N > 0"]

[[claim]]
id = "level"
states = "E.N = level"

[[claim]]
id = "stable"
states = "stable(E)"

[[claim]]
id = "mean"
given = ["a > b"]
states = "a/b + b/a > 2"

[[claim]]
id = "disc"
given = ["x^2 + y^2 < 2"]
states = "x*y < 1"

[[claim]]
id = "tangent"
states = "exp(x) >= 1 + x"

[[claim]]
id = "between"
given = ["x < y"]
states = "exists(u: x < u and u < y)"

[[claim]]
id = "square"
states = "(a + b)^2 = a^2 + b^2"

[[claim]]
id = "empty"
given = ["x^2 + y^2 < 2*x*y"]
states = "x > 0"
"""


@pytest.fixture(scope="session")
def text():
    return PAPER


@pytest.fixture(scope="session")
def problems():
    return {claim.id: claim.problem for claim in loads(PAPER).claims}


@pytest.fixture(scope="session")
def certificates(problems):
    found = {name: list(decide(problem, seconds=300))[-1].certificate for name, problem in problems.items()}
    assert None not in found.values()
    return found
