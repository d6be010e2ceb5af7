"""Classic results and true-to-life slips, written as a reader of the manual would write them."""

from pathlib import Path

import pytest

import derive
from derive.read.load import load

FILES = sorted(Path(__file__).parent.glob("*.toml"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_each_result_is_proved_and_each_slip_refuted_with_no_lemma(path, request):
    claims = load(path).claims
    assert {(claim.id.startswith("slip-"), claim.expect) for claim in claims} == {(False, "proved"), (True, "refuted")}
    assert not any(claim.using for claim in claims)
    if not request.config.getoption("--derive"):  # otherwise the plugin makes a test of each claim
        results = derive.check(path, jobs=1, timeout=120)
        assert results.as_expected, str(results)
