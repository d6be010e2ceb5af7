from pathlib import Path

import pytest

from derive.read.load import load
from derive.search.decide import decide

# No method decides these yet; they must still never get a wrong verdict.
OPEN = {"vector-stable", "loop"}

CLAIMS = [claim for path in sorted(Path(__file__).parent.glob("*.toml")) for claim in load(path).claims]


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.id)
def test_the_prover_alone_gives_the_known_verdict(claim):
    *_, decision = decide(claim.problem, seconds=2 if claim.id in OPEN else 120)
    assert decision.verdict in ({claim.expect, None} if claim.id in OPEN else {claim.expect})
