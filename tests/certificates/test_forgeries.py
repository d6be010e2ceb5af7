"""No certificate, however it is altered, gets a false verdict accepted."""

import copy
import json
from collections import Counter
from random import Random

import pytest

from derive import certificate
from derive.confined import each_confined
from derive.kernel.proof import RULES
from derive.kernel.sequent import Rejected
from derive.read.digest import digest
from derive.read.load import loads
from derive.search import decide as deciding

# Small edits after which a claim's verdict is another one: its id, the text before and after, and the true verdict.
EDITS = [
    ("level", "K*(1 - h/r)", "K*(1 + h/r)", "refuted"),
    ("level", "- h*N", "- 2*h*N", "refuted"),
    ("level", '"N > 0"', '"N >= 0"', "refuted"),
    ("stable", '"h < r"', '"h <= r"', "refuted"),
    ("stable", "continuous", "discrete", "refuted"),
    ("mean", '"a > b"', '"a >= b"', "refuted"),
    ("mean", '"a", "b"]\nreal = [', '"a"]\nreal = ["b", ', "refuted"),
    ("disc", "y^2 < 2", "y^2 <= 2", "refuted"),
    ("disc", '"x^2 + y^2 < 2"', '"x^2 + y^2 < 0"', "vacuous"),
    ("tangent", ">= 1 + x", "> 1 + x", "refuted"),
    ("between", '"x < y"', '"x <= y"', "refuted"),
    ("square", "= a^2 + b^2", "> a^2 + b^2", "proved"),
    ("empty", "< 2*x*y", "<= 2*x*y", "refuted"),
]
STRANGE = [None, True, 0, -1, 1.5, 10**30, float("inf"), "", "@", "xi#", "@distance", "exp(1*x^1)", "\ud800", [], {}]


def edited(text, name, old, new):
    assert old in text
    return next(claim.problem for claim in loads(text.replace(old, new, 1)).claims if claim.id == name)


def places(data):
    for key in list(data) if isinstance(data, dict) else range(len(data)) if isinstance(data, list) else ():
        yield data, key
        yield from places(data[key])


def mutated(rng, data, donors):
    """Most edits keep the shape of the data, so that they reach the kernel."""
    data = copy.deepcopy(data)
    for _ in range(rng.randint(1, 3)):
        holder, key = rng.choice(list(places(data["parts"])) or [(data, "parts")])
        match holder[key]:
            case int(number):
                holder[key] = number + rng.choice([-1, 1, 2])
            case str(word) if word in RULES:
                holder[key] = rng.choice(list(RULES))
            case str(word) if word[-1:].isdigit() and not word[0].isalpha():
                holder[key] = rng.choice(["0", "1", "-1", "2", "1/2", word[1:] if word[0] == "-" else f"-{word}"])
            case list(items) if key in ("steps", "plans") and rng.random() < 0.7:
                items.insert(rng.randint(0, len(items)), copy.deepcopy(rng.choice(donors[key])))
            case list(items) if items and rng.random() < 0.5:
                items.insert(rng.randint(0, len(items)), items.pop()) if rng.random() < 0.5 else items.pop()
            case other:
                holder[key] = copy.deepcopy(rng.choice(donors[type(other)]))
    return data


@pytest.fixture(scope="module")
def donors(certificates):
    found = {"steps": [], "plans": []}
    for holder, key in places([data["parts"] for data in certificates.values()]):
        found.setdefault(type(holder[key]), []).append(holder[key])
        if key in ("steps", "plans"):
            found[key] += holder[key]
    return found


def verdicts(problem, candidates):
    def verdict(data):
        try:
            return certificate.check(problem, data)
        except Rejected as error:
            return f"rejected: {error}"

    return Counter(each_confined(verdict, candidates, 60, lambda reason: f"stopped: {reason}"))


@pytest.mark.parametrize(("name", "old", "new", "truth"), EDITS)
def test_an_edit_makes_the_old_certificate_fail(text, certificates, name, old, new, truth):
    with pytest.raises(Rejected, match="the claim has changed"):
        certificate.check(edited(text, name, old, new), certificates[name])


@pytest.mark.parametrize(("name", "old", "new", "truth"), EDITS)
def test_no_mutation_fits_a_claim_with_another_verdict(text, certificates, donors, name, old, new, truth):
    problem, rng = edited(text, name, old, new), Random(old + new)
    assert certificates[name]["verdict"] != truth
    forged = certificates[name] | {"digest": digest(problem)}
    found = verdicts(problem, [forged, *(mutated(rng, forged, donors) for _ in range(120))])
    assert all(outcome.startswith("rejected") for outcome in found), found
    assert found["rejected: the proof leaves a case open"] or any("step" in outcome for outcome in found)


def test_no_verdict_can_be_assembled_from_the_parts_of_others(problems, certificates):
    parts = [{"point": {}, "plans": [], "steps": []}, *(p for each in certificates.values() for p in each["parts"])]
    for name, problem in problems.items():
        own = certificates[name]
        forged = [own | {"verdict": "refuted", "parts": [part]} for part in parts]
        for verdict in ("proved", "vacuous"):
            forged += [own | {"verdict": verdict, "parts": [own["parts"][0], part]} for part in parts]
        accepted = {outcome for outcome in verdicts(problem, forged) if not outcome.startswith("rejected")}
        assert accepted == {own["verdict"]}


def test_malformed_data_is_rejected_with_a_reason_of_its_own(problems, certificates):
    rng = Random(0)
    for name, problem in problems.items():
        candidates = list(STRANGE)
        for _ in range(150):
            holder, key = rng.choice(list(places(data := copy.deepcopy(certificates[name]))))
            holder[key] = rng.choice([*STRANGE, [holder[key]], {"vars": holder[key], "terms": holder[key]}])
            if rng.random() < 0.2:
                del holder[key]
            candidates.append(data)
        found = verdicts(problem, candidates)
        assert all(each.startswith("rejected") or each == certificates[name]["verdict"] for each in found), found
        assert not any("cannot be carried out" in each for each in found), found


def number(text):
    return {"vars": [], "terms": [[text]]}


LOG_OF_NEGATIVE = ["log", {"vars": [["pi", {"vars": [], "terms": []}, 0]], "terms": [["1", 1], ["-4", 0]]}, 0]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"format": 2}, "does not know"),
        ({"format": True}, "'format' is missing"),
        ({"verdict": "tested"}, "no verdict"),
        ({"parts": []}, "number of parts"),
        ({"point": {"a": number("1"), "w": number("1")}}, "a symbol that the claim has not"),
        ({"point": {"a": {"vars": ["b"], "terms": [["1", 1]]}}}, "not numbers"),
        ({"point": {"a": {"vars": [LOG_OF_NEGATIVE], "terms": [["1", 2]]}}}, "not numbers"),
        ({"point": {"a": number("-1"), "b": number("1")}}, "leaves a case open"),
        ({"point": {name: number("1") for name in "abhr"}}, "leaves a case open"),
    ],
)
def test_a_counterexample_must_be_numbers_that_meet_the_hypotheses(problems, certificates, change, reason):
    data = certificates["square"] | {"parts": [{"plans": [], "steps": []} | change]} | change
    with pytest.raises(Rejected, match=reason):
        certificate.check(problems["square"], data)


@pytest.fixture(scope="module")
def chain(problems):
    """Three claims, of which each rests on the one before."""
    names, lemmas = ("mean", "disc", "tangent"), []
    verdict = deciding._verdict
    with pytest.MonkeyPatch.context() as patch:
        for name in names:
            # These need no lemma, so the search is told to list the one that it is offered.
            patch.setattr(deciding, "_verdict", lambda *args: (*verdict(*args)[:2], True))
            last = list(deciding.decide(problems[name], seconds=300, lemmas=lemmas))[-1]
            lemmas = [(name, problems[name], json.loads(json.dumps(last.certificate)))]
    return lemmas[0][2]


def test_a_lemma_may_itself_rest_on_a_lemma(problems, chain):
    assert chain["lemmas"][0]["certificate"]["lemmas"][0]["id"] == "mean"
    assert certificate.check(problems["tangent"], chain, problems) == "proved"


def test_a_change_to_a_distant_lemma_makes_a_certificate_fail(problems, chain):
    with pytest.raises(Rejected, match="its lemma disc: its lemma mean: the claim has changed"):
        certificate.check(problems["tangent"], chain, problems | {"mean": problems["square"]})
    with pytest.raises(Rejected, match="not in the file"):
        certificate.check(problems["tangent"], chain, {"disc": problems["disc"]})


def resting_on(name, data, lemma):
    return data | {"lemmas": [{"id": name, "certificate": lemma, "plans": []}]}


def test_a_lemma_closes_a_proof_only_if_it_is_proved(problems, certificates):
    point = certificates["disc"]["parts"][1]
    bare = certificates["disc"] | {"parts": [{"point": {}, "plans": [], "steps": []}, point]}
    with pytest.raises(Rejected, match="leaves a case open"):
        certificate.check(problems["disc"], bare)
    assert certificate.check(problems["disc"], resting_on("disc", bare, certificates["disc"]), problems) == "proved"
    with pytest.raises(Rejected, match="not in the file"):
        certificate.check(problems["disc"], resting_on("disc", bare, resting_on("disc", bare, bare)), problems)
    with pytest.raises(Rejected, match="not proved"):
        certificate.check(problems["disc"], resting_on("square", bare, certificates["square"]), problems)
