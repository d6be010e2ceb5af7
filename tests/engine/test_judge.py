import math
from fractions import Fraction

import pytest

from derive.engine.stage_runner import GRACE
from derive.engine.stages import Samples
from derive.engine.worker import OUT_OF_TIME, StageOutcome
from derive.search.decision import Decision
from derive.syntax.tree import Number

CLAIM = '[[claim]]\nid = "c"\nstates = "x < 2"\n'
STEPS = '[[claim]]\nid = "c"\nsteps = ["x + x", "2*x", "3*x", "x*3", "y"]\n'
POINT = {"x": Number(Fraction(3))}
PROVED = Decision("proved", certificate={})
REFUTED = Decision("refuted", certificate={}, point=POINT)
HANG = StageOutcome(None, math.inf, OUT_OF_TIME)
FALSIFIED = Samples(5, False, confirmed=POINT)


@pytest.mark.parametrize(
    ("samples", "decision", "verdict", "evidence", "reason"),
    [
        (Samples(200, True), PROVED, "proved", "certificate", ""),
        (Samples(200, True), Decision("proved", rests_on=("Z3",)), "proved", "solver", ""),
        (Samples(), Decision("vacuous", certificate={}), "vacuous", "certificate", ""),
        (Samples(200, True), REFUTED, "refuted", "certificate", ""),
        (FALSIFIED, HANG, "refuted", "solver", ""),
        (Samples(200, True), Decision(None, reason="no method applies"), "tested", "samples", "no method applies"),
        (Samples(200, True, suspects=(POINT,)), HANG, "tested", "samples", "the search ran out of time"),
        (Samples(99, False), Decision(None), "undecided", None, "only 99 samples"),
        (HANG, StageOutcome(None, 1, "crashed"), "undecided", None, "the search crashed; sampling ran out of time"),
        (Samples(200, False, (), (POINT,), doubted=True), Decision(None), "undecided", None, "seems false at x = 3"),
        (HANG, PROVED, "proved", "certificate", ""),
        (Samples(200, True), StageOutcome(Decision("proved"), math.inf, OUT_OF_TIME), "proved", "solver", ""),
    ],
)
def test_the_verdict_is_what_the_two_opinions_support(script, samples, decision, verdict, evidence, reason):
    script.answers |= {"sample": samples, "search": decision}
    [result] = script.check(CLAIM)
    assert (result.verdict, result.evidence, result.disagreement) == (verdict, evidence, None)
    assert reason in result.reason and bool(reason) == bool(result.reason)
    assert result.counterexample == ({"x": "3"} if verdict == "refuted" else None)
    assert result.as_expected == (verdict in ("proved", "tested"))


@pytest.mark.parametrize("expect", ["holds", "proved", "refuted", "vacuous", "undecided"])
@pytest.mark.parametrize(
    "answers",
    [
        {"sample": FALSIFIED, "search": PROVED},
        {"sample": FALSIFIED, "search": Decision("vacuous")},
        {"search": REFUTED, "confirm": False},
        {"sample": Samples(1, witnesses=(POINT,)), "search": Decision("vacuous"), "confirm": True},
    ],
)
def test_opinions_that_differ_give_no_verdict_and_name_the_point(script, answers, expect):
    script.answers |= answers
    [result] = script.check(f'{CLAIM}expect = "{expect}"')
    assert (result.verdict, result.as_expected, result.certificate) == ("undecided", False, None)
    assert "x = 3" in result.disagreement


def test_a_proof_without_a_second_opinion_says_so(script):
    script.answers["sample"] = HANG
    assert script.check(CLAIM)[0].warnings == ("No second opinion: sampling ran out of time.",)


def test_sampling_starts_again_from_the_point_of_the_search(script):
    script.answers["sample"] = lambda _, problem, seed, starts, seconds: Samples(150, True) if starts else Samples()
    script.answers["search"] = Decision(None, point=POINT)
    [result] = script.check(CLAIM)
    assert (result.verdict, result.samples) == ("tested", 150)


def test_neither_opinion_starves_the_other_and_together_they_keep_the_limit(script):
    script.answers = dict.fromkeys(["sample", "search"], HANG)
    [result] = script.check(CLAIM, timeout=10)
    given = {name: seconds for name, _, _, seconds in reversed(script.calls)}
    assert given["sample"] >= 1 and given["search"] >= 5
    assert result.seconds <= 10 + GRACE


@pytest.mark.parametrize("text", [CLAIM, STEPS])
@pytest.mark.parametrize("samples", [Samples(200, True), FALSIFIED])
def test_the_details_keep_the_limit_too(script, text, samples):
    script.answers = dict.fromkeys(["search", "confirm", "values", "boundary_only", "undefined_where"], HANG)
    script.answers["sample"] = samples
    assert script.check(text, timeout=10)[0].seconds <= 10 + GRACE


def test_each_line_of_a_derivation_is_judged(script):
    point = POINT | {"y": Number(Fraction(1))}
    true = ("x + x = 2*x", "3*x = x*3")
    script.answers["search"] = lambda text, *_: PROVED if text in true else Decision("refuted", point=point)
    script.answers["boundary_only"] = (False, {})
    [result] = script.check(STEPS)
    assert result.step_verdicts == ("proved", "refuted", "proved", "refuted")
    assert (result.verdict, result.first_bad_step, result.boundary_only) == ("refuted", 3, None)


def test_a_bad_line_hands_its_counterexample_to_the_whole_derivation(script):
    def search(text, problem, lemmas, suspects, *_):
        if text == "2*x = 3*x":
            return REFUTED
        return Decision("refuted", point=suspects[0]) if suspects else Decision(None)

    script.answers["search"] = search
    [result] = script.check(STEPS)
    assert (result.verdict, result.first_bad_step, result.counterexample) == ("refuted", 3, {"x": "3", "y": "1"})


def test_a_false_derivation_of_true_lines_is_a_disagreement(script):
    script.answers["search"] = lambda text, *_: REFUTED if " and " in text else PROVED
    assert script.check(STEPS)[0].disagreement


@pytest.mark.parametrize(("correction", "as_expected"), [("x > 0", True), ("x < 1", False)])
def test_a_correction_must_hold(script, correction, as_expected):
    script.answers["search"] = lambda text, *_: PROVED if text == "x > 0" else REFUTED
    [result] = script.check(f'{CLAIM}expect = "refuted"\ncorrection = "{correction}"')
    assert result.verdict == "refuted"
    assert result.as_expected == result.correction.as_expected == as_expected


def test_only_proved_lemmas_are_offered_even_when_they_are_not_selected(script):
    decisions = {"x > 0": PROVED, "y > 0": Decision(None), "y > 1": REFUTED}
    script.answers["search"] = lambda text, *_: decisions.get(text, PROVED)
    lemmas = "".join(f'[[claim]]\nid = "l{n}"\nstates = "{text}"\n' for n, text in enumerate(decisions))
    [result] = script.check(f'{CLAIM}using = ["l0", "l1", "l2"]\n{lemmas}', select=("c",))
    offered = [arguments[1] for name, text, arguments, _ in script.calls if (name, text) == ("search", "x < 2")]
    assert [[lemma[0] for lemma in each] for each in offered] == [["l0"]]
    assert result.id == "c" and len(result.warnings) == 2


def test_a_symbol_that_the_claim_hides_stays_apart_in_the_counterexample(script):
    script.answers["search"] = lambda _, problem, *rest: Decision(
        "refuted", point={name: Number(Fraction(len(name))) for name in problem.symbols}
    )
    text = '[define]\nd = "x"\n[[claim]]\nid = "c"\nsymbols = { real = ["x"] }\nstates = "d = x"'
    assert script.check(text)[0].counterexample == {"x": "7", "x@file": "1"}


SUSPECTED = Samples(suspects=(POINT,), doubted=True)


@pytest.mark.parametrize(
    ("answers", "verdict", "reason"),
    [
        ({"hunt": SUSPECTED}, "undecided", "seems false at x = 3"),
        ({"hunt": SUSPECTED, "refute": REFUTED}, "refuted", ""),
        ({"hunt": SUSPECTED, "holds_at_all": True}, "tested", "no proof"),
        ({"hunt": FALSIFIED}, "refuted", ""),
        ({"hunt": HANG}, "tested", "the hunt for a counterexample ran out of time"),
    ],
)
def test_a_claim_without_a_proof_is_hunted(script, answers, verdict, reason):
    script.answers |= {"search": Decision(None), **answers}
    [result] = script.check(CLAIM)
    assert result.verdict == verdict
    assert reason in result.reason


def test_a_proved_claim_is_neither_hunted_nor_accused_at_an_unconfirmed_point(script):
    script.answers["sample"] = SUSPECTED
    [result] = script.check(CLAIM)
    assert (result.verdict, result.warnings, script.statements("hunt")) == ("proved", (), [])
