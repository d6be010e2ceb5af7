import pytest

from derive.engine.points import point_as_text
from derive.read.load import loads
from derive.repair.diagnose import diagnose
from derive.results import ClaimResult
from derive.sample.run import sample
from derive.search.decide import decide

MODEL = """
format = 1
[symbols]
positive = ["r", "K", "a", "h", "e", "m", "k_12", "k_21"]
real = ["x", "y"]
assume = ["e > m*h"]
[model.rm]
time = "continuous"
[model.rm.equations]
N = "r*N*(1 - N/K) - a*N*P/(1 + a*h*N)"
P = "e*a*N*P/(1 + a*h*N) - m*P"
[equilibrium.E]
model = "rm"
where = ["N > 0", "P > 0"]
"""


def counterexample(problem):
    point = sample(problem, 0, 60).confirmed
    if point is None:
        *_, decision = decide(problem, seconds=60, certify=False)
        point = decision.point if decision.verdict == "refuted" else None
    return point


@pytest.fixture
def diagnosed():
    """The diagnosis of a claim, given as TOML. Further tables may follow it, and `head` is the file before it."""

    def run(text, head=MODEL, **details):
        paper = loads(f'{head}[[claim]]\nid = "c"\n{text}')
        claim = paper.claims[0]
        point = counterexample(claim.problem)
        assert point is not None
        links = tuple("proved" if counterexample(link) is None else "refuted" for link in claim.links)
        texts = point_as_text(point)
        result = ClaimResult(
            "c", "refuted", False, claim.location, counterexample=texts, step_verdicts=links, **details
        )
        return diagnose(paper, claim, result, seconds=120, seed=0)

    return run


@pytest.fixture
def model():
    return MODEL
