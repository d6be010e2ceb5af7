"""Seeded claims about textbook models that are wrong in substance: none is made by miscopying a true one.

It shares no code with derive/repair. Some of the claims happen to be true, and the benchmark leaves those out.
"""

from __future__ import annotations

import json
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

from derive.read.load import loads, restate
from derive.read.paper import Claim, Paper

HERE = Path(__file__).parent
FACTS = HERE / "slips" / "facts" / "models.toml"
FORMS = ("{0}", "{0}/{1}", "{0}*{1}", "{0} + {1}", "{0}/({1} + {2})", "{0}*{1}/{2}", "({0} - {1})/{2}", "{0}*(1 + {1})")
FALSE_LAWS = (
    "sqrt({0} + {1}) = sqrt({0}) + sqrt({1})",
    "1/({0} + {1}) = 1/({0}) + 1/({1})",
    "log({0} + {1}) = log({0})*log({1})",
    "exp(({0})*({1})) = exp({0})*exp({1})",
    "({0} + {1})^3 = ({0})^3 + ({1})^3",
    "({0} + 1)/({1} + 2) = ({0})/({1}) + 1/2",
    "abs({0} - ({1})) = abs({0}) - abs({1})",
    "({0})^2 + ({1})^2 > {0} + {1}",
    "({0})*({1}) >= {0}",
)

# What a claim states, and its hypotheses.
Wording = tuple[str, list[str]]


@dataclass
class Setting:
    """A model, and what is true of it."""

    paper: Paper
    formulas: dict[str, str]
    theorems: list[list[str]]

    @property
    def symbols(self) -> list[str]:
        return sorted(self.paper.symbols)

    @property
    def quantities(self) -> list[str]:
        return [*self.formulas, *self.paper.definitions]


def settings() -> list[Setting]:
    found = []
    for name, facts in tomllib.loads(FACTS.read_text()).items():
        text = (HERE / "models" / f"{name}.toml").read_text()
        (model,) = tomllib.loads(text)["model"]
        for equilibrium, where in facts["where"].items():
            text += f'[equilibrium.{equilibrium}]\nmodel = "{model}"\nwhere = {json.dumps(where)}\n'
        paper = loads(f'{text}[[claim]]\nid = "{name}"\nstates = "true"\n')
        found.append(Setting(paper, facts["formulas"], facts["theorems"]))
    return found


@dataclass
class Author:
    """Each public method is one way to be wrong."""

    setting: Setting
    others: list[Setting]
    random: Random

    def _expression(self) -> str:
        symbols = self.random.sample(self.setting.symbols, len(self.setting.symbols))
        return self.random.choice(FORMS).format(*symbols * 2)

    def _inequality(self, left: str, right: str) -> str:
        return f"{left} {self.random.choice(['<', '>', '<=', '>='])} {right}"

    def _condition(self) -> str:
        return self._inequality(self._expression(), self.random.choice([self._expression(), self._expression(), "1"]))

    def _property(self) -> str:
        kind = self.random.choice(["stable", "stable", "unstable", "saddle", "focus", "node"])
        return f"{kind}({self.random.choice('BEE')})"

    def unrelated_inequality(self) -> Wording:
        quantity = self.random.choice(self.setting.quantities)
        return self.random.choice([self._condition(), self._inequality(quantity, self._expression())]), []

    def false_conjecture(self) -> Wording:
        one, other = self.random.sample(self.setting.quantities, 2)
        slope = f"diff({one}, {self.random.choice(self.setting.symbols)})"
        guess = self.random.choice([self._inequality(one, other), self._inequality(slope, "0")])
        premise, _ = self.random.choice(self.setting.theorems)
        return self.random.choice([(guess, []), (guess, [premise]), (f"{premise} implies {guess}", [])])

    def missing_hypothesis(self) -> Wording:
        (_, conclusion), (irrelevant, _) = self.random.sample(self.setting.theorems, 2)
        return conclusion, self.random.choice([[], [irrelevant]])

    def false_converse(self) -> Wording:
        (premise, conclusion), (other, _) = self.random.sample(self.setting.theorems, 2)
        forms = [f"{conclusion} iff {premise}", f"{conclusion} implies {premise}", f"{conclusion} implies {other}"]
        return self.random.choice(forms), []

    def wrong_stability(self) -> Wording:
        return self._property(), self.random.choice([[], ["exists(E)"], ["exists(E)", self._condition()]])

    def invented_threshold(self) -> Wording:
        event = self.random.choice([self._property(), "exists(E)", "stable(B)"])
        return f"{self._condition()} {self.random.choice(['iff', 'implies'])} {event}", []

    def other_equilibrium(self) -> Wording:
        quantity, formula = self.random.choice(list(self.setting.formulas.items()))
        return f"{quantity.translate(str.maketrans('BE', 'EB'))} = {formula}", []

    def other_model(self) -> Wording:
        """Symbols that this model lacks are read as some of its own."""
        source = self.random.choice(self.others)
        plain = [text for text in source.formulas.values() if not re.search(r"R_0|\.", text)]
        spare = [name for name in self.setting.symbols if name not in source.symbols] or self.setting.symbols
        self.random.shuffle(spare)
        foreign = [name for name in source.symbols if name not in self.setting.symbols]
        names = {name: spare[at % len(spare)] for at, name in enumerate(foreign)}
        formula = re.sub(r"\w+", lambda word: names.get(word[0], word[0]), self.random.choice(plain))
        return f"{self.random.choice(list(self.setting.formulas))} = {formula}", []

    def false_law(self) -> Wording:
        return self.random.choice(FALSE_LAWS).format(self._expression(), self._expression()), []

    def unrelated_number(self) -> Wording:
        """As if from a run with other parameters."""
        values = [f"{name} = {self.random.randint(2, 40) / 10}" for name in self.setting.symbols]
        return f"{self.random.choice(self.setting.quantities)} ~= {self.random.uniform(0.1, 6):.2f}", values


KINDS = tuple(name for name in vars(Author) if not name.startswith("_"))


@dataclass
class Mistake:
    kind: str
    paper: Paper
    claim: Claim


def mistakes(each: int, seed: int) -> Iterator[Mistake]:
    """Up to `each` different claims of every kind."""
    models, seen = settings(), set()
    for kind in KINDS:
        random, count = Random(f"{seed} {kind}"), 0
        for _ in range(50 * each):
            setting = random.choice(models)
            author = Author(setting, [other for other in models if other is not setting], random)
            states, given = getattr(author, kind)()
            (blank,) = setting.paper.claims
            if count < each and (key := (blank.id, states, *given)) not in seen:
                seen.add(key)
                count += 1
                claim = restate(setting.paper, blank, states=states, given=given)
                yield Mistake(kind, setting.paper, replace(claim, id=f"{blank.id} {kind} {count}"))
