import json

import pytest

from derive.read.load import loads

FILE = """
format = 1
[symbols]
positive = ["r", "K", "a", "b"]
real = ["x", "y", "z"]

[define]
"g(u)" = "u/(1 + u)"

[model.logistic]
time = "continuous"
equations = { N = "r*N*(1 - N/K)" }
[model.ricker]
time = "discrete"
equations = { N = "N*exp(r*(1 - N/K))" }
[model.predator]
time = "continuous"
equations = { N = "r*N*(1 - N/K) - g(N)*P", P = "a*g(N)*P - b*P" }
[model.hill]
time = "continuous"
equations = { N = "a*N/(1 + N^r) - b*N" }
[model.switch]
time = "continuous"
equations = { N = "if(N < 1, a - N, b - N)" }
[model.line]
time = "continuous"
equations = { N = "a*P - N", P = "N - b*P" }
[model.host]
time = "discrete"
equations = { N = "r*N*exp(-P)", P = "N*(1 - exp(-P))" }
[model.circle]
time = "continuous"
equations = { N = "N^2 + P^2 - a", P = "N^3 - P^2*N - b" }
[model.tangled]
time = "continuous"
equations = { N = "exp(-P) - N*exp(N)", P = "a*exp(-N) - P*exp(P)" }
[model.cubic]
time = "continuous"
equations = { N = "P", P = "Q", Q = "-x*N - y*P - z*Q" }
[model.quartic]
time = "continuous"
equations = { N = "P", P = "Q", Q = "R", R = "-x*N - y*Q" }
[model.turn]
time = "discrete"
equations = { N = "P", P = "Q", Q = "R", R = "-N - P - x*Q - R" }

[equilibrium]
All = { model = "logistic", where = [] }
L = { model = "logistic", where = ["N > 0"] }
Ricker = { model = "ricker", where = ["N > 0"] }
E = { model = "predator", where = ["N > 0", "P > 0"] }
Hill = { model = "hill", where = ["N > 0"] }
S = { model = "switch", where = [] }
Line = { model = "line", where = ["N > 0"] }
Host = { model = "host", where = ["N > 0", "P > 0"] }
Circle = { model = "circle", where = [] }
T = { model = "tangled", where = ["N > 0", "P > 0"] }
O = { model = "cubic", where = ["N = 0"] }
O4 = { model = "quartic", where = ["N = 0"] }
Turn = { model = "turn", where = ["N = 0"] }

[[claim]]
id = "it"
"""


@pytest.fixture(scope="session")
def pose():
    """The problem of a statement and its hypotheses, among a few small models."""

    def problem(states, *given):
        return loads(f"{FILE}given = {json.dumps(given)}\nstates = {json.dumps(states)}\n").claims[0].problem

    return problem
