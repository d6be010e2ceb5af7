import pytest

from benchmarks import mistakes, slips
from derive.read.load import loads, restate
from derive.sample.run import sample
from derive.syntax.tree import Name, walk


def test_the_claims_with_no_slip_repeat_for_a_seed():
    def texts(seed):
        return [(each.kind, each.claim.states.text) for each in mistakes.mistakes(3, seed)]

    assert texts(1) == texts(1) != texts(2)
    assert [kind for kind, _ in texts(1)] == [kind for kind in mistakes.KINDS for _ in range(3)]


def test_the_facts_that_they_misuse_are_true():
    for setting in mistakes.settings():
        facts = [" = ".join(pair) for pair in setting.formulas.items()]
        for text in facts + [" implies ".join(pair) for pair in setting.theorems]:
            report = sample(restate(setting.paper, setting.paper.claims[0], states=text).problem, 0, 60)
            assert report.count, text
            assert report.confirmed is None, text


@pytest.mark.parametrize(
    ("statement", "is_exact"),
    [
        ("a > 0 implies b = x", True),
        ("x > 0 iff b > 0", True),
        ("x = 0 implies b = a", False),
        ("a = b < x", False),
        ("a = b and x > 0", False),
    ],
)
def test_a_slip_is_known_to_lie_in_an_equation_or_an_equivalence(statement, is_exact):
    paper = loads(f"format = 1\n[symbols]\nreal = ['a', 'b', 'x']\n[[claim]]\nid = 'c'\nstates = '{statement}'")
    root = paper.claims[0].states.written
    (slip,) = (node for node in walk(root) if isinstance(node, Name) and node.name == "x")
    assert slips.is_exact(root, {slip: Name("y")}) is is_exact
