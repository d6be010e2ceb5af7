"""Measures the search for suggestions, on slips planted in true claims and on false claims that have no slip.

    python benchmarks/slips.py [--each N] [--mistakes N] [--seed N] [--timeout SECONDS] [FILE...]

Without files it plants in the bundled papers; benchmarks/slips/ holds textbook models. The planting shares no code with
derive/repair, and a suggestion counts as the original only if it differs at most in the order of terms and factors.
The claims that have no slip come from benchmarks/mistakes.py, whatever the files.
"""

from __future__ import annotations

import argparse
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from random import Random
from typing import TypeVar

if not __package__:
    sys.path.insert(0, str(Path(__file__).parents[1]))

from benchmarks import mistakes
from derive.engine.options import Options
from derive.engine.run import check_papers
from derive.read.errors import InputError
from derive.read.load import load, read_formula, restate
from derive.read.paper import Claim, Paper
from derive.repair.diagnose import diagnose
from derive.results import ClaimResult, Diagnosis, Severity
from derive.sample.run import sample
from derive.search.decide import decide
from derive.syntax.latex import to_latex
from derive.syntax.plain import to_plain
from derive.syntax.tree import Apply, Call, Compare, Group, Member, Name, Node, Number, walk

PAPERS = sorted((Path(__file__).parents[1] / "claims").glob("*.toml"))
IN_LATEX = 0.25  # the share of the planted claims whose formulas are typeset


@dataclass
class Soil:
    """One formula in which to plant."""

    root: Node
    symbols: list[str]  # the file's
    random: Random

    def nodes(self, *ops: str) -> list[Apply]:
        return [node for node in walk(self.root) if isinstance(node, Apply) and node.op in ops]

    def names(self) -> list[Name]:
        return [node for node in walk(self.root) if isinstance(node, Name) and node.name in self.symbols]

    def relations(self) -> list[tuple[Compare, int]]:
        chains = [node for node in walk(self.root) if isinstance(node, Compare)]
        return [(node, at) for node in chains for at, each in enumerate(node.operators) if each[0] in "<>"]

    def used_name(self) -> Name:
        return Name(self.random.choice(self.names()).name)


# Each way of planting gives the nodes to replace. It raises IndexError where the formula has no place for it.
Changes = dict[Node, Node]


def bare(node: Node) -> Node:
    return bare(node.inner) if isinstance(node, Group) else node


def sign(soil: Soil) -> Changes:
    node = soil.random.choice(soil.nodes("+", "-", "neg"))
    return {node: node.args[0] if node.op == "neg" else Apply("+" if node.op == "-" else "-", node.args)}


def symbol(soil: Soil) -> Changes:
    node = soil.random.choice(soil.names())
    others = [name for name in soil.symbols if name != node.name]
    siblings = [name for name in others if name.split("_")[0] == node.name.split("_")[0]]
    neighbours = [each.name for each in soil.names() if each.name != node.name]
    return {node: Name(soil.random.choice(soil.random.choice([siblings, siblings, neighbours, others]) or others))}


def coefficient(soil: Soil) -> Changes:
    fixed = {arg for node in soil.nodes("^", "index", "charpoly") for arg in node.args[1:]}
    numbers = [node for node in walk(soil.root) if isinstance(node, Number) and node.value and node not in fixed]
    node = soil.random.choice(numbers + soil.nodes("*")[:1])
    if not isinstance(node, Number):
        return {node: Apply("*", (Number(Fraction(2)), node))}
    value = soil.random.choice([node.value + node.last_digit, node.value * 2, node.value + 2 * node.last_digit])
    return {node: Number(value, node.last_digit)}


def exponent(soil: Soil) -> Changes:
    powers = [node for node in soil.nodes("^") if isinstance(node.args[1], Number)]
    if not powers or soil.random.random() < 0.25:
        name = soil.random.choice(soil.names())
        return {name: Apply("^", (Name(name.name), Number(Fraction(2))))}
    node = soil.random.choice(powers)
    base, power = node.args
    assert isinstance(power, Number)
    new = power.value + soil.random.choice((-1, 1))
    return {node: base if new == 1 else Apply("^", (base, Number(new)))}


def dropped_factor(soil: Soil) -> Changes:
    node = soil.random.choice(soil.nodes("*"))
    left, right = node.args
    is_first = not (isinstance(left, Apply) and left.op in ("*", "/", "neg"))
    return {node: right if is_first and soil.random.random() < 0.5 else left}


def extra_factor(soil: Soil) -> Changes:
    node = soil.random.choice([*soil.names(), *soil.nodes("*")])
    return {node: Apply("*", (replace(node), soil.used_name()))}


def dropped_term(soil: Soil) -> Changes:
    node = soil.random.choice(soil.nodes("+", "-"))
    left, right = node.args
    if not (isinstance(left, Apply) and left.op in "+-") and soil.random.random() < 0.5:
        return {node: right if node.op == "+" else Apply("neg", (right,))}
    return {node: left}


def extra_term(soil: Soil) -> Changes:
    node = soil.random.choice(soil.nodes("+", "-"))
    term = soil.random.choice([Number(Fraction(1)), soil.used_name(), Apply("*", (soil.used_name(), soil.used_name()))])
    return {node: Apply(soil.random.choice("+-"), (replace(node), term))}


def bracket(soil: Soil) -> Changes:
    """One rotation of the tree: a*(b + c) becomes a*b + c, a/b + c becomes a/(b + c), and so on."""
    choices: list[Changes] = []
    for node in soil.nodes("+", "-", "*", "/"):
        left, right = map(bare, node.args)
        if isinstance(right, Apply) and right.op in ("+", "-", "*", "/"):
            choices.append({node: Apply(right.op, (Apply(node.op, (left, right.args[0])), right.args[1]))})
        if isinstance(left, Apply) and left.op in ("+", "-", "*", "/"):
            choices.append({node: Apply(left.op, (left.args[0], Apply(node.op, (left.args[1], right))))})
    before = normal_form(soil.root)
    return soil.random.choice([each for each in choices if normal_form(changed(soil.root, each)) != before])


def inverted_fraction(soil: Soil) -> Changes:
    node = soil.random.choice(soil.nodes("/"))
    above, below = node.args
    return {node: below if isinstance(above, Number) and above.value == 1 else Apply("/", (below, above))}


def _relation(soil: Soil, other: Callable[[str], str]) -> Changes:
    node, at = soil.random.choice(soil.relations())
    operators = (*node.operators[:at], other(node.operators[at]), *node.operators[at + 1 :])
    return {node: Compare(operators, node.operands)}


def reversed_relation(soil: Soil) -> Changes:
    return _relation(soil, lambda old: old.translate(str.maketrans("<>", "><")))


def strictness(soil: Soil) -> Changes:
    return _relation(soil, lambda old: old[0] if old.endswith("=") else old + "=")


def and_for_or(soil: Soil) -> Changes:
    node = soil.random.choice(soil.nodes("and", "or"))
    return {node: Apply("or" if node.op == "and" else "and", node.args)}


def swapped_conditions(soil: Soil) -> Changes:
    """The two sides of an implication, or the like sides of two implications or equivalences."""
    arrows = soil.nodes("implies", "iff")
    pairs = [node.args for node in arrows if node.op == "implies"]
    for one in arrows:
        apart = [other for other in arrows if one not in walk(other) and other not in walk(one)]
        pairs += [(one.args[side], other.args[side]) for other in apart for side in (0, 1)]
    first, second = soil.random.choice(pairs)
    return {first: second, second: first}


def iff_for_implies(soil: Soil) -> Changes:
    node = soil.random.choice(soil.nodes("implies"))
    return {node: Apply("iff", node.args)}


KINDS = (
    *(sign, symbol, coefficient, exponent, dropped_factor, extra_factor, dropped_term, extra_term, bracket),
    *(inverted_fraction, reversed_relation, strictness, and_for_or, swapped_conditions, iff_for_implies),
)


def changed(value, changes: Changes):
    if isinstance(value, tuple):
        return tuple(changed(item, changes) for item in value)
    if not isinstance(value, Node) or value in changes:
        return changes.get(value, value)
    return replace(value, **{field.name: changed(getattr(value, field.name), changes) for field in fields(value)})


def normal_form(node: Node) -> str:
    """The same for formulas that differ in idle brackets, or in the order of terms, factors or conditions."""
    node = bare(node)
    if isinstance(node, Apply) and node.op in ("+", "-", "*", "/", "neg"):
        terms = sorted(_terms(node, 1))
        return terms[0][1:] if len(terms) == 1 and terms[0][0] == "+" else f"({''.join(terms)})"
    if isinstance(node, Apply) and node.op in ("and", "or"):
        return f"{node.op}({','.join(sorted(_conditions(node, node.op)))})"
    if not node.children:
        return to_plain(node)
    head = [getattr(node, name, "") for name in ("op", "operators", "kind", "name", "names")]
    return f"{head}({','.join(map(normal_form, node.children))})"


def _conditions(node: Node, op: str) -> list[str]:
    if isinstance(node := bare(node), Apply) and node.op == op:
        return [part for arg in node.args for part in _conditions(arg, op)]
    return [normal_form(node)]


def _terms(node: Node, side: int) -> list[str]:
    if isinstance(node := bare(node), Apply) and node.op in ("+", "-"):
        return _terms(node.args[0], side) + _terms(node.args[1], side if node.op == "+" else -side)
    factors = [each for each in _factors(node, "*") if each[1:] != "1"]
    side *= (-1) ** factors.count("-")
    product = "".join(sorted(each for each in factors if each != "-")).removeprefix("*")
    return [("+" if side > 0 else "-") + (product or "1")]


def _factors(node: Node, way: str) -> list[str]:
    if isinstance(node := bare(node), Apply) and node.op in ("*", "/"):
        return _factors(node.args[0], way) + _factors(node.args[1], "*" if way == node.op else "/")
    if isinstance(node, Apply) and node.op == "neg":
        return ["-", *_factors(node.args[0], way)]
    return [way + normal_form(node)]


@dataclass
class Plant:
    kind: str
    paper: Paper
    claim: Claim
    original: Node
    step: int | None
    is_exact: bool  # the slip is in an equation or an equivalence

    def rank(self, diagnosis: Diagnosis) -> int | None:
        """The place of the original among the edits of the statement, or of the lines."""
        edits = [each for each in diagnosis.suggestions if not each.definition and not each.given]
        for rank, edit in enumerate(edits, 1):
            written = read_formula(self.paper, edit.states, self.claim).written
            if edit.step == self.step and normal_form(written) == normal_form(self.original):
                return rank
        return None


def typeset(root: Node, paper: Paper, claim: Claim) -> str:
    """With the sides of relations in LaTeX, where they read back the same."""
    sides = [side for node in walk(root) if isinstance(node, Compare) for side in node.operands if side.children]
    texts = {}
    for side in sides:
        with suppress(InputError):
            text = f"${to_latex(side)}$"
            if not any(isinstance(node, Call | Member) for node in walk(side)):
                is_same = normal_form(read_formula(paper, text, claim).written) == normal_form(side)
                texts |= {side: Name(text)} if is_same else {}
    return to_plain(changed(root, texts))


def is_exact(node: Node, changes: Changes, is_asserted: bool = True) -> bool:
    """Whether a change lies in an `iff`, or in a side of an equation that the claim asserts."""
    if changes.keys().isdisjoint(walk(node)):
        return False
    if isinstance(node, Compare):
        links = zip(node.operators, pairwise(node.operands), strict=True)
        return is_asserted and any(
            op in ("=", "~=") and not changes.keys().isdisjoint(walk(*sides)) for op, sides in links
        )
    op = node.op if isinstance(node, Apply) else ""
    denied = node.children[:1] if op in ("implies", "not") else ()
    return op == "iff" or any(is_exact(child, changes, is_asserted != (child in denied)) for child in node.children)


def plant(kind: Callable[[Soil], Changes], paper: Paper, claim: Claim, random: Random) -> Plant | None:
    step = None if claim.states else random.randrange(len(claim.steps))
    original = (claim.states or claim.steps[step or 0]).written
    states = (state for model in paper.models.values() for state in model.states)
    symbols = sorted({*paper.symbols, *claim.symbols, *states} - claim.definitions.keys())
    with suppress(IndexError, InputError):
        changes = kind(Soil(original, symbols, random))
        slipped = changed(original, changes)
        text = typeset(slipped, paper, claim) if random.random() < IN_LATEX else to_plain(slipped)
        if step is None:
            return Plant(
                kind.__name__, paper, restate(paper, claim, states=text), original, None, is_exact(original, changes)
            )
        lines = [text if at == step else line.text for at, line in enumerate(claim.steps)]
        link = claim.links[0].statement
        is_equal = link.operators == ("=",) if isinstance(link, Compare) else link.op == "iff"
        return Plant(kind.__name__, paper, restate(paper, claim, steps=lines), original, step + 1, is_equal)
    return None


def plants(papers: list[Paper], each: int, seed: int) -> Iterator[Plant]:
    """`each` slips of every kind, from the papers in turn. One that leaves its claim true is planted all the same."""
    for kind in KINDS:
        random, seen = Random(f"{seed} {kind.__name__}"), set()
        for attempt in range(200 * each):
            paper = papers[(seed + len(seen) + attempt // 100) % len(papers)]
            claim = random.choice([claim for claim in paper.claims if claim.expect in ("holds", "proved")])
            found = plant(kind, paper, replace(claim, using=()), random)
            if found and (key := to_plain(found.claim.problem.statement)) not in seen:
                seen.add(key)
                yield replace(found, claim=replace(found.claim, id=f"{claim.id} {kind.__name__} {len(seen)}"))
            if len(seen) == each:
                break


Case = TypeVar("Case", Plant, mistakes.Mistake)


@dataclass
class Outcome:
    plant: Plant
    verdict: str
    is_false: bool
    is_proved: bool = False  # by the engine, or by the prover without the sampler's help
    rank: int | None = None
    severity: Severity | None = None
    seconds: float = 0.0  # of processor time


def judged(cases: list[Case], options: Options) -> Iterator[tuple[Case, ClaimResult]]:
    for paper in dict.fromkeys(case.paper for case in cases):
        own = [case for case in cases if case.paper is paper]
        (checked,) = check_papers([replace(paper, claims=tuple(case.claim for case in own))], options)
        yield from zip(own, checked.claims, strict=True)


def diagnosed(case: Plant | mistakes.Mistake, result: ClaimResult, options: Options) -> Diagnosis:
    return diagnose(case.paper, case.claim, result, seconds=3 * options.timeout, seed=options.seed)


def follow_up(found: Plant, result: ClaimResult, options: Options) -> Outcome:
    problem = found.claim.problem
    if result.verdict != "refuted":
        reports = (sample(problem, options.seed + shift, options.timeout) for shift in (1, 2))
        is_false = any(report.confirmed is not None for report in reports)
        return Outcome(found, result.verdict, is_false or bool(result.disagreement), result.verdict == "proved")
    *_, alone = decide(problem, seconds=1, certify=False)
    start = time.process_time()
    diagnosis = diagnosed(found, result, options)
    seconds = time.process_time() - start
    is_proved = alone.verdict in ("proved", "vacuous")
    return Outcome(found, "refuted", True, is_proved, found.rank(diagnosis), diagnosis.severity, seconds)


def share(count: int, total: int) -> str:
    return f"{count} ({count / total:.0%})" if total else "-"


def row(name: str, outcomes: list[Outcome]) -> str:
    false = [each for each in outcomes if each.is_false]
    refuted = [each for each in false if each.verdict == "refuted"]
    ranked = [sum(each.rank is not None and each.rank <= most for each in false) for most in (3, 1)]
    shares = [share(count, len(false)) for count in (len(refuted), *ranked)]
    open_ = sum(each.verdict in ("tested", "undecided") and not each.is_false for each in outcomes)
    median = f"{statistics.median(each.seconds for each in refuted):.2f}" if refuted else "-"
    cells = [
        name,
        len(outcomes),
        open_,
        len(false),
        shares[0],
        sum(each.is_proved for each in false),
        *shares[1:],
        median,
    ]
    return "| " + " | ".join(map(str, cells)) + " |"


def measure_slips(planted: list[Plant], options: Options) -> list[Outcome]:
    outcomes = []
    for found, result in judged(planted, options):
        outcomes.append(outcome := follow_up(found, result, options))
        is_misnamed = found.is_exact and outcome.severity == "substantive"
        if outcome.is_false and (outcome.rank != 1 or outcome.is_proved or is_misnamed):
            state = (
                "FALSE BUT PROVED"
                if outcome.is_proved
                else f"{outcome.severity or outcome.verdict}, rank {outcome.rank}"
            )
            print(f"{found.paper.path.name} {found.claim.id}: {state}", file=sys.stderr)
    print("| slip | planted | open | false | refuted | proved | in the top three | first | median CPU s |")
    print("| --- " * 9 + "|")
    for kind in KINDS:
        print(row(kind.__name__.replace("_", " "), [each for each in outcomes if each.plant.kind == kind.__name__]))
    print(row("all", outcomes))
    exact = [each.severity for each in outcomes if each.plant.is_exact and each.is_false]
    milder = exact.count("boundary") + exact.count("rounding")
    print(
        f"\nOf {len(exact)} slips in an equation or an equivalence, {milder} are called `boundary` or `rounding`. "
        f"Of the other {len(exact) - milder}, {share(exact.count('typo'), len(exact) - milder)} are called typos.\n"
    )
    return outcomes


def measure_mistakes(made: list[mistakes.Mistake], options: Options) -> None:
    refuted = [(case, result) for case, result in judged(made, options) if result.verdict == "refuted"]
    found = [(case, diagnosed(case, result, options)) for case, result in refuted]
    for case, diagnosis in found:
        if diagnosis.severity == "typo":
            print(f"{case.claim.id}: {case.claim.states.text}: {diagnosis.suggestions[0].description}", file=sys.stderr)
    print("| claim with no slip | made | refuted | called a typo |")
    print("| --- " * 4 + "|")
    for name, kinds in (*((kind.replace("_", " "), [kind]) for kind in mistakes.KINDS), ("all", mistakes.KINDS)):
        severities = [diagnosis.severity for case, diagnosis in found if case.kind in kinds]
        count = sum(case.kind in kinds for case in made)
        print(f"| {name} | {count} | {len(severities)} | {share(severities.count('typo'), len(severities))} |")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path, default=PAPERS)
    parser.add_argument("--each", type=int, default=12, help="slips of each kind")
    parser.add_argument("--mistakes", type=int, help="claims with no slip of each kind; by default twice --each")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--timeout", type=float, default=10, help="seconds for a verdict; a diagnosis has three times that"
    )
    parser.add_argument("--jobs", type=int, help="worker processes for the verdicts")
    arguments = parser.parse_args()
    options = Options(arguments.timeout, arguments.seed, arguments.jobs, cache=False, diagnose=False)
    outcomes = []
    if arguments.each:
        papers = [load(path) for path in arguments.files]
        outcomes = measure_slips(list(plants(papers, arguments.each, arguments.seed)), options)
    if count := 2 * arguments.each if arguments.mistakes is None else arguments.mistakes:
        measure_mistakes(list(mistakes.mistakes(count, arguments.seed)), options)
    return int(any(each.is_false and each.is_proved for each in outcomes))


if __name__ == "__main__":
    sys.exit(main())
