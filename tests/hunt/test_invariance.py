"""Other names, another order of equations, and terms moved across a relation leave a verdict as it is."""

import random
import re
import tomllib
from dataclasses import fields, replace
from fractions import Fraction
from pathlib import Path

import pytest

from derive.read.load import loads, read_formula
from derive.syntax import tree
from derive.syntax.plain import to_plain
from tests.hunt.judging import ROUNDS, as_toml, only_claim, verdict_of

TESTS = Path(__file__).parent.parent
FILES = ("meaning/language.toml", "meaning/models.toml", "hunt/formulas.toml", "hunt/models.toml")
NEW_NAMES = ("A", "N", "S", "Z", "beta", "gamma", "lambda", "k_1", "k_2", "k_10", "m", "h", "j", "N_star", "q_prime")
CLAIMS_A_FILE = 8
TEXT_KEYS = {"id", "title", "expect", "time", "link", "from", "model"}


def renamed(data, chance):
    old = {name for names in data["symbols"].values() for name in names}
    old |= {state for model in data.get("model", {}).values() for state in model.get("equations", ())}
    spare = sorted(old.union(name for name in NEW_NAMES if not re.search(rf"\b{name}\b", str(data))))
    names = dict(zip(sorted(old), chance.sample(spare, len(old)), strict=True))

    def visit(value, key=None):
        if isinstance(value, dict):
            return {visit(key): visit(each, key) for key, each in value.items()}
        if isinstance(value, list):
            return [visit(each) for each in value]
        if not isinstance(value, str) or key in TEXT_KEYS:
            return value
        return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), value)

    return visit(data)


def reordered(data, chance):
    if "jacobian" in str(data["claim"]):
        return data  # the order of the equations is that of its rows
    models = {name: dict(model) for name, model in data.get("model", {}).items()}
    for model in models.values():
        if equations := list(model.get("equations", {}).items()):
            model["equations"] = dict(chance.sample(equations, len(equations)))
    return {**data, "model": models}


def with_terms_moved(data, chance):
    paper = loads(as_toml(data))

    def visit(node):
        if isinstance(node, tuple):
            return tuple(map(visit, node))
        if not isinstance(node, tree.Node):
            return node
        node = replace(node, **{field.name: visit(getattr(node, field.name)) for field in fields(node)})
        if not isinstance(node, tree.Compare) or len(node.operators) > 1 or "~=" in node.operators:
            return node
        sides, zero = [tree.Group(each) for each in node.operands], tree.Number(Fraction(0))
        options = [(tree.Apply("-", tuple(sides)), zero), (zero, tree.Apply("-", tuple(sides[::-1])))]
        return replace(node, operands=chance.choice(options))

    def moved(text):
        if re.search(r"\boo\b|\[\[|jacobian|\b(sup|top)\(.*\) [<=>]+ \1\(", text):
            return text  # no number is the difference of two infinities or matrices
        return to_plain(visit(read_formula(paper, text, paper.claims[0]).written))

    claim = {**data["claim"][0], "given": list(map(moved, data["claim"][0].get("given", [])))}
    claim |= {"steps": list(map(moved, claim["steps"]))} if "steps" in claim else {"states": moved(claim["states"])}
    return {**data, "claim": [claim]}


def variants(name, seed, count):
    data, chance = tomllib.loads((TESTS / name).read_text(encoding="utf-8")), random.Random(seed)
    for claim in chance.sample(data["claim"], min(count, len(data["claim"]))):
        yield renamed(reordered(with_terms_moved({**data, "claim": [claim]}, chance), chance), chance)


@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.parametrize("name", FILES)
def test_the_verdict_stays(name, seed):
    for data in variants(name, seed, CLAIMS_A_FILE):
        claim = only_claim(data)
        assert verdict_of(claim.problem) == claim.expect, as_toml(data)
