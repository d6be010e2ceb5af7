"""Claims with known answers never get a wrong verdict, and nearly all get the right one."""

import random

import pytest

from tests.hunt import planted
from tests.hunt.judging import ROUNDS, as_toml, check_samples, only_claim, verdict_of


@pytest.mark.parametrize(
    ("maker", "claims", "least_share"),
    [
        (planted.identity, 12, 0.9),
        (planted.needle, 6, 1),
        (planted.formula_at_a_point, 30, 0.9),
        (planted.planted_equilibria, 12, 1),
        (planted.planted_eigenvalues, 8, 1),
    ],
)
def test_no_verdict_is_wrong(maker, claims, least_share):
    verdicts = []
    for seed in range(claims * ROUNDS):
        data = maker(random.Random(seed))
        claim = only_claim(data)
        verdicts.append(verdict_of(claim.problem))
        assert verdicts[-1] in (claim.expect, None), as_toml(data)
        check_samples(claim)
    assert {"proved", "refuted"} <= set(verdicts)
    assert sum(map(bool, verdicts)) >= least_share * len(verdicts)
