"""A short run of the generators. For a long one, see __main__.py."""

import pytest

from tests.hunt.generated import plans, trials
from tests.hunt.generated.faults import FAULTS
from tests.hunt.judging import SECONDS

# Seeds at which each fault shows. If the generator changes, find new ones with a long run inside `with FAULTS[name]`.
FOUND_AT = {
    "a call captures": 30,
    "uses share a bound name": 27,
    "equilibria go by name": 29,
    "a branch is a switch": 170,
    "a limit forgets": 7892,
}


def faults_at(seed, seconds):
    return [fault for _, _, faults in trials.outcomes(seed, seconds) for fault in faults]


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_generated_claims_get_the_exact_verdict(first):
    found = [outcome for seed in range(first, first + 20) for outcome in trials.outcomes(seed, seconds=1)]
    assert [fault for _, _, faults in found for fault in faults] == []
    assert {"proved", "refuted"} <= {verdict for _, verdict, _ in found}


def test_random_plans_change_no_meaning():
    assert [change for seed in range(400) for change in plans.changes_of_meaning(seed)] == []


@pytest.mark.parametrize(("fault", "seed"), FOUND_AT.items())
def test_a_fault_is_found_again_when_its_fix_is_taken_out(fault, seed):
    assert not faults_at(seed, SECONDS)
    with FAULTS[fault]:
        assert faults_at(seed, SECONDS)


def test_a_plan_that_adds_a_point_is_found_again():
    with FAULTS["a plan loses a guard"]:
        assert any(" adds " in change for seed in range(400) for change in plans.changes_of_meaning(seed))
