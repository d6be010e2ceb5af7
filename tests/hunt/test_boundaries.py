"""`boundary_only` compares the dimension of the failure with that of the hypotheses' region."""

import pytest

from derive.search.failure_sets import boundary_only
from tests.hunt.judging import SECONDS, only_claim
from tests.hunt.planted import model

FOLD = {"format": 1, "symbols": {"real": ["w", "x", "y", "z", "p", "q"]}, **model({"N": "x - N^2"}, "continuous", [])}


@pytest.mark.parametrize(
    ("given", "states", "expected"),
    [
        (["x = y"], "x^2 > 0", True),
        (["x*y = 0", "y*(y - 1) = 0"], "y = 0", True),
        (["x*y = z"], "x != 0", True),
        (["exists(E)"], "x > 0", True),
        ([], "E.N != 1", True),
        ([], "log(x) > 0 iff x >= 1", True),
        (["x*y = 0"], "x = 0", False),
        (["x^2 + y^2 <= 0"], "x > 0", False),
        (["unique(E)"], "x > 0", False),
        (["count(t: t^2 = x) = 1"], "x > 0", False),
        (["p*x = q*y", "p*z = q*w"], "p^2 + q^2 > 0", False),
        ([], "sqrt(-x^2) > 0", False),
        ([], "E.N^2 != x", False),
    ],
)
def test_boundary_only(given, states, expected):
    claim = only_claim({**FOLD, "claim": [{"id": "edge", "given": given, "states": states}]})
    assert bool(boundary_only(claim.problem, SECONDS)[0]) == expected
