"""Outlines give reasons, and what they print is true: each sentence is read back from its text as a claim."""

import json
import re
import tarfile
import tomllib
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest
import tomlkit

from derive import certificate
from derive.engine.inline import opinion_on
from derive.goal.functions import HOLE
from derive.goal.poly import Ratio
from derive.kernel.encoding import decode_steps
from derive.kernel.proof import Step
from derive.lower.goal import Goal
from derive.read.load import loads
from derive.report.document import Math
from derive.report.formulas import Notation
from derive.sample.confirm import confirm
from derive.search.decide import decide
from derive.search.equilibrium_plans import plan
from derive.search.outline import _Outline, is_whole, outline
from derive.syntax.tree import Number

CORPUS = Path(__file__).parents[1] / "certificates" / "format-1" / "corpus.tar.xz"
HEAD = 'format = 1\n[symbols]\npositive = ["a", "b", "c", "r", "x"]\nreal = ["u", "v"]\n'
ROOT = """[model.m]
time = "continuous"
equations = { N = "a - N - N^5" }
[equilibrium.E]
model = "m"
where = ["N > 0"]
"""
SIGNS = {"not negative": ">= 0", "not positive": "<= 0", "positive": "> 0", "negative": "< 0"}
SIGN = "|".join(SIGNS)


def outline_of(states, *given, define=""):
    paper = loads(f"{HEAD}[define]\n{define}\n[[claim]]\nid = 'c'\ngiven = {json.dumps(given)}\nstates = '{states}'\n")
    *_, decision = decide(paper.claims[0].problem, seconds=60)
    return decision.outline


def text_of(*arguments, **keys):
    return " ".join(text for _, text in outline_of(*arguments, **keys))


def test_a_factored_form_shows_its_sign():
    assert text_of("a^2*b > a*b", "a > 1") == "Here `a^2*b - a*b = a*b*(a - 1)`, which is positive since `a > 1`."


def test_a_sum_of_products_keeps_its_factors_apart():
    assert "`a - c = (a - b) + (b - c)`" in text_of("a > c", "a > b", "b > c").replace(
        "(b - c) + (a - b)", "(a - b) + (b - c)"
    )
    assert "(2*u + v)^2" in text_of("u^2 + u*v + v^2 >= 0") or "(u + 2*v)^2" in text_of("u^2 + u*v + v^2 >= 0")


def test_a_fact_that_only_follows_is_not_passed_off_as_given():
    assert text_of("a*v + v > 0", "u*v > 0", "u > 0").endswith("since the hypotheses give `v > 0`.")
    assert text_of("a*v + v > 0", "b*v > 0 and u > 0").endswith("since `v > 0`.")
    assert text_of("v > 0 implies a*v + v > 0").endswith("since `v > 0`.")


def test_a_negative_symbol_is_not_negated_twice():
    assert text_of("u < 0", "u < 0") == ""
    assert text_of("u^3 + u < 0", "u < 0") == "Here `u^3 + u = u*(u^2 + 1)`, which is negative since `u < 0`."
    assert "= -(a - u)/u`, which is positive" in text_of("a/u < 1", "u < 0")


def test_a_bound_on_one_symbol_is_split_only_if_it_rests_on_others():
    assert text_of("x < 1", "x < 1/2") == ""
    assert "`1 - x = ((a - a*x - b*x) + b)/(a + b)`" in text_of("x < 1", "x*(a + b) < a")


def test_those_brackets_are_typeset_too():
    paper = loads(f"{HEAD}[[claim]]\nid = 'c'\ngiven = ['E.N > b', 'b > c']\nstates = 'E.N > c'\n{ROOT}")
    *_, decision = decide(paper.claims[0].problem, seconds=60)
    typeset = [part.latex for part in Notation(paper).prose(decision.outline[-1][1]) if isinstance(part, Math)]
    assert "(N^{(E)} - b)" in typeset[0] and "(b - c)" in typeset[0]


def test_a_bound_is_named():
    assert "`log(x) < x - 1`" in text_of("log(x)/(x - 1) < 1", "x > 1")


def test_a_derivative_is_worked_out():
    text = text_of("diff(f(x), x) > 0", define="'f(u)' = 'a*u/(b + u)'")
    assert text == "Here `diff(f(x), x) = a*b/(b + x)^2`, which is positive."


def test_the_signs_at_two_ends_are_given():
    text = text_of("exists(u: u > 0 and a - u - u^5 = 0)")
    assert "just above `t = 0`" in text and "for large `t`" in text


def lines_for(*steps):
    """As if a proof too long to tell had these steps."""
    goal = Goal(loads(f"{HEAD}[[claim]]\nid = 'c'\nstates = 'a > b'\n").claims[0].problem, plan)
    return " ".join(text for _, text in outline("proved", [(goal, certificate.nowhere(goal, False), steps)]))


def test_a_pole_is_not_passed_over():
    t, zero = Ratio.of(HOLE), Ratio.of(0)
    with_pole, without = Ratio.of(1) / (t - 1), t - Ratio.of(1) / t
    assert "or a point where it is undefined" in lines_for(Step("intermediate_value", (with_pole, zero, None)))
    assert "gives a zero between." in lines_for(Step("intermediate_value", (without, zero, None)))
    assert "negative for `t > 0` where it is defined" in lines_for(Step("mean_value", (with_pole, zero, zero)))
    assert "positive for `t > 0`." in lines_for(Step("mean_value", (without, zero, zero)))


def test_a_short_proof_is_not_called_long():
    assert text_of("u^2 > 1", "u > 1 or u < -1") == "The proof is not set out here: it has one step."


def test_a_new_symbol_is_not_named_like_a_state():
    claim = "[[claim]]\nid = 'c'\ngiven = ['a > 1']\nstates = 'sqrt(E.R) < E.R'\n"
    paper = loads(HEAD + claim + ROOT.replace("a - N - N^5", "a - N").replace("N", "R"))
    *_, decision = decide(paper.claims[0].problem, seconds=60)
    assert "Let `R_1 = sqrt(a)`." in [text for _, text in decision.outline]


def test_a_failing_outline_costs_no_verdict(monkeypatch):
    monkeypatch.setattr(_Outline, "lines", lambda _: 1 / 0)
    opinion, _ = opinion_on(loads(f"{HEAD}[[claim]]\nid = 'c'\nstates = 'a + b > a'\n").claims[0].problem, 60)
    assert (opinion.verdict, opinion.evidence) == ("proved", "certificate")
    assert not is_whole(opinion.decision.outline)


def test_what_has_no_reason_has_no_outline():
    assert outline_of("(a + b)^2 = a^2 + 2*a*b + b^2") == ()
    assert outline_of("a + b > 0") == ()
    assert outline_of("a > b") == ()


def test_a_proof_that_nobody_could_follow_is_said_to_be_so():
    lines = outline_of("log(x) > 3*(x^2 - 1)/(x^2 + 4*x + 1) and exp(x) > x^2 + 0.7*x", "x > 1")
    assert not is_whole(lines) and lines[-1][1].startswith("The proof is not set out here")


def formulas(text):
    return re.findall(r"`([^`]+)`", text)


def all_of(statements):
    return " and ".join(f"({each})" for each in statements) or "0 = 0"


class Reader:
    """Turns an outline's sentences into claims. An inference gets none of the hypotheses but those that it names."""

    def __init__(self):
        self.claims = []  # kind, statement, whether it has the claim's hypotheses
        self.new = set()
        self.points = []
        self.lets = {}  # by depth
        self.last = {}

    def add(self, kind, statement, premises=(), hypotheses=False):
        self.claims.append((kind, f"{all_of(premises)} implies ({statement})", hypotheses))

    def read(self, depth, text):
        text, _, new = text.partition(" for some ")
        self.new.update(formulas(new))
        found = formulas(text)
        self.lets = {level: each for level, each in self.lets.items() if level <= depth}
        if text.startswith("The equations of"):
            self.points += found
            bound = ", ".join(formulas(new))
            self.add("point", f"exists({bound}: {all_of(found)})" if new else all_of(found), hypotheses=True)
        elif text.startswith("We have"):
            self.add("identity", found[0], self.points, True)
        elif text.startswith("Both"):
            self.add("identity", " = ".join(found), self.points, True)
        elif text.startswith("Here"):
            self._sign(text)
        elif text.startswith("Let"):
            self.new.add(found[0].partition(" = ")[0])
            self.lets.setdefault(depth, []).append(found[0])
        elif text.startswith(("We know", "Suppose")):
            self.last[depth] = found
        elif text.startswith("Case"):
            self.lets.pop(depth + 1, None)
            self.last[depth + 1] = found
        elif "we get" in text.lower():
            self._inference(depth, text, formulas(new))
        elif found:
            self._highlight(text, found)

    def _sign(self, text):
        subject, sign, since = re.fullmatch(rf"Here (.*) is ({SIGN})( since .*)?\.", text).groups()
        shown = formulas(subject)
        if len(shown) == 3:
            shown = [f"{shown[0]} = ({shown[1]})*({shown[2]})", shown[2]]
        if " = " in shown[0]:
            self.add("identity", shown[0], self.points, True)
        facts = formulas(since or "")
        given, _, derived = (since or "").partition("hence")
        if derived:
            self.add("inference", all_of(formulas(derived)), formulas(given))
        self.add("sign", f"{shown[-1].rpartition(' = ')[2]} {SIGNS[sign]}", facts)

    def _inference(self, depth, text, new):
        before, _, after = text.replace("We get", "we get").partition("we get")
        opening = re.split(r"\b(?:[Pp]utting|[Tt]aking|[Bb]y|[Ss]ince) ", before)[0]
        premises = [*(self.last[depth] if text.startswith("From this") else ()), *formulas(opening)]
        premises += [each for lets in self.lets.values() for each in lets]
        if "the identity" in before:
            self.add("identity", formulas(before)[-1])
        if "putting" in before.lower() or "theorem gives" in before:
            self.add("inference", formulas(before)[-1], premises)
        self.last[depth] = formulas(after)
        conclusion = all_of(formulas(after)) if formulas(after) else "0 = 1"
        self.add("inference", f"exists({', '.join(new)}: {conclusion})" if new else conclusion, premises)

    def _highlight(self, text, found):
        if text.startswith("It uses the bound"):
            self.new.update(re.findall(r"\bt(?:_\d+)?\b", found[1]))
            for bound, where in zip(found[::2], found[1::2], strict=True):
                self.add("bound", bound, [where])
        elif text.startswith("The mean value"):
            self.new.add(re.search(r", (\w+)\) = ", found[0])[1])
            self.add("derivative", found[0])
            if sign := re.search(f"which is ({SIGN})", text):
                self.add("sign", f"{found[0].partition(' = ')[0]} {SIGNS[sign[1]]}", found[1:])
        else:
            places = "just above|just below|for large negative|for large"
            ends = rf"({SIGN}) ({places}) `(\w+)(?: = ([^`]+))?`(?: if `([^`]+)`)?"
            for sign, place, name, end, condition in re.findall(ends, text):
                near = {"just above": f"{end} + 10^-30", "just below": f"{end} - 10^-30", "for large": "10^30"}
                value = f"subs({found[0]}, {name} = {near.get(place, '-10^30')})"
                self.add("end", f"{value} {SIGNS[sign]}", [condition] if condition else [])


def read_back(name, most=None):
    """The claims that the outlines of one file's stored certificates make, each with its kind."""
    with tarfile.open(CORPUS) as archive:
        text = archive.extractfile(name).read().decode()
        members = (each for each in archive if each.isfile() and f"certificates/{Path(name).stem}." in each.name)
        stored = [json.load(archive.extractfile(each)) for each in members]
    file, problems = tomllib.loads(text), {claim.id: claim.problem for claim in loads(text).claims}
    tables, made = {table["id"]: table for table in file["claim"]}, {}
    for data in [each for each in stored if each["verdict"] == "proved" and not each["lemmas"]][:most]:
        goal = certificate._goal(problems[data["claim"]], data["parts"][0])
        proof = tuple(decode_steps(data["parts"][0]["steps"]))
        reader, table = Reader(), tables[data["claim"]]
        for depth, sentence in outline("proved", [(goal, certificate.nowhere(goal, False), proof)]):
            reader.read(depth, sentence)
        for kind, statement, has_hypotheses in reader.claims:
            kept = {key: table[key] for key in ("define", "symbols", *["given"] * has_hypotheses) if key in table}
            if new := sorted(reader.new.intersection(re.findall(r"\w+", statement))):
                statement = statement if kind == "point" else f"forall({', '.join(new)}: {statement})"
            made.setdefault(statement, {"id": f"{kind}-{len(made)}-{data['claim']}", "states": statement, **kept})
    file = {key: value for key, value in file.items() if key not in ("derivation", "figure", "unchecked")}
    # A name that was used before it was introduced would not load.
    return loads(tomlkit.dumps({**file, "claim": list(made.values())})).claims


def verdict_of(claim):
    if claim.id.startswith("end"):
        # Near an end means near for the given parameters, so only moderate values can be tried.
        names = claim.problem.symbols
        points = (
            {name: Number(Fraction(1 + (k * place + k) % 7, 3)) for place, name in enumerate(names, 1)}
            for k in range(7)
        )
        return "refuted" if any(confirm(claim.problem, point) for point in points) else "proved"
    return next(decide(claim.problem, seconds=30, certify=False)).verdict


@pytest.mark.parametrize(("name", "most"), [("claims/goyal-2025.toml", 22), ("meaning/language.toml", None)])
def test_every_printed_sentence_is_true(name, most):
    claims = read_back(name, most)
    verdicts = {claim.id: verdict_of(claim) for claim in claims}
    assert [claim.states.text for claim in claims if verdicts[claim.id] == "refuted"] == []
    assert Counter(verdicts.values())["proved"] >= 0.9 * len(claims) > 40
