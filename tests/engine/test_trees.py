"""Results keep their formulas as trees, through a worker and through the cache."""

import copy
import json
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import pytest

import derive
from derive.read.digest import digest
from derive.read.load import load, loads
from derive.report import formulas
from derive.report.document import Code, Math, joined
from derive.report.verification import verification_report
from derive.results import ClaimResult
from derive.syntax import tree
from derive.syntax.rich_text import as_text, concatenated, rich_text, sentence, separated, tree_of
from derive.syntax.tree_json import decode, encode

ROOT = Path(__file__).parents[2]
FILE = """
format = 1
[symbols]
positive = ["r", "K"]
real = ["x"]
[model.growth]
time = "continuous"
equations = { N = "r*N*(1 - N/K)" }
[equilibrium.E]
model = "growth"
where = ["N > 0"]
[[claim]]
id = "level"
states = "E.N = K/2"
[[claim]]
id = "kind"
states = "unstable(E)"
[[claim]]
id = "rounded"
states = "exp(K) < 1 + K"
[[claim]]
id = "gap"
states = "x/x = 1"
[[claim]]
id = "empty"
given = ["K < 0"]
states = "x = 1"
[[claim]]
id = "narrated"
states = "E.N > K/2"
"""


@dataclass(frozen=True, eq=False)
class Novel(tree.Node):
    weights: dict[str, tree.Node]
    marks: frozenset[str]


def through_json(value):
    return decode(json.loads(json.dumps(encode(value))))


@pytest.mark.parametrize("path", ["tests/meaning/language.toml", "tests/meaning/models.toml"])
def test_every_problem_comes_back_with_its_digest(path):
    for claim in load(ROOT / path).claims:
        assert digest(through_json(claim.problem)) == digest(claim.problem)


def test_a_new_kind_of_node_needs_no_edit_and_what_is_shared_stays_shared():
    huge = tree.Number(Fraction(-(7**9000), 3))
    back = through_json(Novel({"a": huge, "b": huge}, frozenset("m")))
    assert (type(back), back.marks, back.weights["a"].value) == (Novel, {"m"}, huge.value)
    assert back.weights["a"] is back.weights["b"]


def test_a_deep_tree_needs_no_deep_stack():
    deep = tree.Name("x")
    for _ in range(5000):
        deep = tree.Apply("neg", (deep,))
    assert len(list(tree.walk(through_json(deep)))) == 5001
    assert tree_of(copy.deepcopy(rich_text("x", [deep]))) is deep


def test_what_cannot_be_encoded_is_refused():
    with pytest.raises(TypeError, match="cannot encode a complex"):
        encode((1j,))


def test_a_sentence_is_its_text_and_keeps_its_formulas():
    x, y = tree.Name("x"), tree.Name("y")
    text = concatenated(sentence("write {} for {}", x, y), separated(", ", [" in", "line 2"]))
    assert (text, text.parts) == ("write `x` for `y` in, line 2", ("write ", x, " for ", y, " in, line 2"))
    assert (tree_of(as_text(x)), tree_of(text), tree_of("x")) == (x, None, None)


def test_a_point_tells_a_claims_own_symbol_from_the_one_that_it_hides():
    text = FILE + '[[claim]]\nid = "own"\nsymbols = { real = ["K"] }\nstates = "E.N = K"'
    claim = loads(text).claims[-1]
    own, hidden = tree.Number(Fraction(1)), tree.Number(Fraction(2))
    values = {"K": as_text(own), "K@file": as_text(hidden)}
    point = ClaimResult("own", "refuted", False, claim.location, counterexample=values).point(claim.problem)
    assert point.pop("K") is hidden
    assert [(name in claim.problem.symbols, value) for name, value in point.items()] == [(True, own)]


@pytest.mark.parametrize(
    ("symbol", "shown"),
    [("K_1", Math("K_{1} = 2")), *((name, Code(f"{name} = 2")) for name in ("K@file", "x!1", "x.y", "a}$ b%", ""))],
)
def test_a_report_keeps_a_name_that_no_formula_can_spell(symbol, shown, monkeypatch):
    monkeypatch.setattr(formulas, "parse", None)
    point = formulas.Notation(loads(FILE)).point({symbol: as_text(tree.Number(Fraction(2)))})
    assert point == joined(", ", [shown])


def test_fresh_and_recalled_results_are_shown_alike_and_without_parsing(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    file = derive.loads(FILE)
    cold, warm = (file.check(jobs=1, timeout=120) for _ in range(2))
    monkeypatch.setattr(formulas, "parse", None)
    monkeypatch.setattr("derive.api.to_python.read_formula", None)

    def shown(results):
        level = results["level"]
        report = verification_report(results._papers[0])
        return report, results._repr_html_(), level.counterexample, level.suggestions[0].expression

    assert shown(cold) == shown(warm)
    assert str(shown(warm)[-1]) == "Eq(E.N, K)"
