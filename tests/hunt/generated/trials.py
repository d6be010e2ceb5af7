"""One seed gives one claim with a known verdict, in three spellings. A trial compares the engine's answers with it."""

import random
import re
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from unittest import mock

from derive.read.load import loads
from derive.sample.confirm import confirm
from derive.search import decide
from derive.syntax import tree
from tests.hunt.generated import exact, plans
from tests.hunt.generated.language import NUMBERS, SYMBOLS, Composer, as_data, text
from tests.hunt.generated.writing_out import Writer
from tests.hunt.judging import as_toml

# No name is `t`, since a derivative by that is one in time.
NAMES = ("A", "B", "M", "N", "Y", "Z", "x", "u", "a", "k", "w", "f", "c", "p")
OTHER_NAMES = (*NAMES, "u_prime", "x_prime", "e")
# The lowering of longer claims, or of more extrema, is slow and seldom ends in a verdict.
LONGEST = 700
MOST_EXTREMA = 2


@dataclass
class Trial:
    spellings: dict  # the text of a claim file: as composed, renamed and written out
    points: dict  # for each of those, the point that decides the claim
    verdicts: set  # those that are right; more than one only where the claim may be proved or vacuous


def trial_of(seed):
    """None where the claim is too large, or the exact evaluation cannot tell."""
    chance = random.Random(seed)
    composer = Composer(chance)
    subject, point = composer.subject(), {each: chance.choice(NUMBERS) for each in SYMBOLS}
    writer = Writer(composer.paper)
    written = writer.written(subject, {})
    spelled = text(written, writer.paper)
    if len(spelled) > LONGEST or spelled.count("sup(") + spelled.count("inf(") > MOST_EXTREMA:
        return None
    try:
        values = [each for each in exact.values_at(written, writer.paper, point) if each is not None]
    except exact.Unsure:
        return None
    target = chance.choice(values or [Fraction(0)]) + chance.choice([0, 0, 0, 1])
    relation = chance.choice(["=", "=", "!="])
    is_false = any((each == target) != (relation == "=") for each in values)
    # A symbol that `given` does not fix goes through the whole lowering, and the statement speaks of its value.
    loose = chance.sample(SYMBOLS, chance.choice([0, 1, 1, 2]))
    verdicts = {"refuted"} if is_false else {"proved"} if values else {"vacuous", "proved"} if loose else {"vacuous"}

    def file_of(paper, node):
        given = [f"{each} = {point[each]}" for each in SYMBOLS if each not in loose]
        premises = "".join(f"{each} = {point[each]} implies " for each in loose)
        claim = {"id": "trial", "given": given, "states": f"{premises}{text(node, paper)} {relation} {target}"}
        return as_toml(as_data(paper) | {"claim": [claim]})

    composed = file_of(composer.paper, subject)
    names = dict(zip(NAMES, chance.sample(OTHER_NAMES, len(NAMES)), strict=True))
    renamed = re.sub(r"\b[A-Za-z]\b", lambda word: names.get(word[0], word[0]), composed)
    spellings = {"composed": composed, "renamed": renamed, "written out": file_of(writer.paper, written)}
    points = {"composed": point, "renamed": {names[each]: point[each] for each in point}, "written out": point}
    return Trial(spellings, points, verdicts)


@contextmanager
def random_plans(seed):
    with mock.patch.object(decide, "plan", plans.random_planner(seed)):
        yield


def answers(trial, spelling, seconds):
    """The search's verdict, and what is wrong with it or with the sampler's evaluation at the trial's point."""
    (claim,) = loads(trial.spellings[spelling]).claims
    verdict = next(decide.decide(claim.problem, seconds=seconds, certify=False)).verdict
    faults = [] if verdict in (*trial.verdicts, None) else [f"the search says {verdict}"]
    point = {each: tree.Number(trial.points[spelling][each]) for each in claim.problem.symbols}
    if confirm(claim.problem, point) is ("refuted" not in trial.verdicts):
        faults.append("the sampler says the opposite")
    return verdict, [
        f"{fault}, and {sorted(trial.verdicts)} is right:\n{trial.spellings[spelling]}" for fault in faults
    ]


def outcomes(seed, seconds):
    """For each spelling, and for the first under a random plan: the verdict and the faults."""
    if (trial := trial_of(seed)) is None:
        return
    for spelling in trial.spellings:
        verdict, faults = answers(trial, spelling, seconds)
        yield spelling, verdict, faults
        if verdict is None:
            return
    if "equations" in trial.spellings["composed"]:
        with random_plans(seed):
            found = answers(trial, "composed", seconds)
        yield "random plan", *found
