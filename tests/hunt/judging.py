"""Claim files from data, and the two opinions on a claim, formed in this process."""

import json
import os

from derive.read.load import loads
from derive.sample.confirm import confirm
from derive.sample.run import sample
from derive.search.decide import decide

# Searches are budgeted by counts, so this is only a backstop.
SECONDS = 60
# HUNT_ROUNDS=20 runs twenty times as many seeds.
ROUNDS = int(os.environ.get("HUNT_ROUNDS", "1"))


def inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {inline(each)}" for key, each in value.items()) + "}"
    return f"[{', '.join(map(inline, value))}]" if isinstance(value, list) else json.dumps(value)


def as_toml(data):
    return "".join(f"{key} = {inline(value)}\n" for key, value in data.items())


def only_claim(data):
    (claim,) = loads(as_toml(data)).claims
    return claim


def verdict_of(problem, seconds=SECONDS, certify=False):
    """The search's verdict, or None. The sampler's evaluation must not deny its counterexample."""
    *_, decision = decide(problem, seconds=seconds, certify=certify)
    if decision.verdict == "refuted":
        assert confirm(problem, decision.point) is not False
    return decision.verdict


def check_samples(claim):
    """A counterexample that the sampler confirms would be a verdict, and a true sample would deny `vacuous`."""
    report = sample(claim.problem, seed=0, seconds=0.3)
    assert report.confirmed is None or claim.expect == "refuted"
    assert not report.count or claim.expect != "vacuous"
