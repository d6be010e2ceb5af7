"""Tells a short certificate step by step, each step with just the facts that it needs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import Formula
from derive.goal.poly import ZERO, Poly, Ratio, product
from derive.kernel.proof import Step, apply
from derive.kernel.sequent import Rejected, Sequent
from derive.search.attempt import Proof
from derive.search.outline_names import Line, OutlineNames, TooLong, equal, listed
from derive.search.plain_signs import Form, bracketed
from derive.search.terms import fraction
from derive.syntax.rich_text import concatenated, rich_text, sentence, separated
from derive.syntax.tree import Apply, Node

MOST_STEPS = 12
LARGEST_CASE = 80  # terms

_ON_A_FACT = ("cases", "instantiation", "continuity")  # their first argument is its place
_TOLD = {
    *_ON_A_FACT,
    *("weakening", "excluded_middle", "substitution", "definition", "naming", "positivstellensatz"),
    *("monotonicity", "taylor", "functional_equation"),
}
_MEANS = {
    "monotonicity": "since {function} is increasing",
    "taylor": "by Taylor's theorem",
    "functional_equation": "by the addition law of {function}",
    "continuity": "by continuity",
}


@dataclass(frozen=True)
class Inference:
    """A step, the facts that it uses, and the cases that it leaves."""

    sequent: Sequent
    step: Step
    premises: tuple[Formula, ...]
    cases: tuple[Case, ...]
    needs: tuple[Formula, ...]  # the facts that it and the later steps use


@dataclass(frozen=True)
class Case:
    news: tuple[Formula, ...]  # what the rest needs of the step
    rest: Inference


def sliced(sequent: Sequent, proof: Proof, evident: Sequence[Formula]) -> Inference:
    """Without the steps and facts that the contradiction does not need. `evident` facts are never mentioned."""
    if any(step.rule not in _TOLD for step in proof) or sum(step.rule != "weakening" for step in proof) > MOST_STEPS:
        raise TooLong
    return _sliced(sequent, iter(proof), evident)


def _sliced(sequent: Sequent, steps: Iterator[Step], evident: Sequence[Formula]) -> Inference:
    if sequent.size > LARGEST_CASE:
        raise TooLong
    step, formulas = next(steps), sequent.formulas
    later = [_sliced(case, steps, evident) for case in apply(sequent, step)]
    cases = tuple(Case(tuple(each for each in rest.needs if each not in formulas), rest) for rest in later)
    if idle := next((case for case in cases if not case.news), None):
        return idle.rest
    kept = [each for each in formulas if each in evident]
    premises = [each for each in formulas if each not in evident]
    for formula in reversed(premises.copy()):
        fewer = [each for each in premises if each != formula]
        if _leads_to(sequent, step, [*kept, *fewer], cases):
            premises = fewer
    carried = {each for case in cases for each in case.rest.needs}
    needs = tuple(each for each in formulas if each in premises or each in carried)
    return Inference(sequent, step, tuple(premises), cases, needs)


def _leads_to(sequent: Sequent, step: Step, formulas: list[Formula], cases: Sequence[Case]) -> bool:
    """Whether, from these facts alone, the step leaves nothing but those cases."""
    fewer = sequent.holding(*formulas)
    if step.rule in _ON_A_FACT:
        fact = sequent.facts[step.args[0]]
        if fact not in fewer.facts:
            return False
        step = Step(step.rule, (fewer.facts.index(fact), *step.args[1:]))
    try:
        left = apply(fewer, step)
    except Rejected:
        return False
    return all(any(all(_has(each, new) for new in case.news) for case in cases) for each in left)


def _has(sequent: Sequent, formula: Formula) -> bool:
    return formula in sequent.facts or sequent.signs.shows(formula)


def told(inference: Inference, names: OutlineNames, last: Sequence[Formula] = (), depth: int = 0) -> Iterator[Line]:
    """`last` are the facts with which the sentence before ended."""
    step, cases = inference.step, inference.cases
    is_naming = step.rule in ("naming", "definition")
    opening = _from(inference.premises, () if is_naming else last, names)
    if is_naming:
        _, var = inference.sequent.fresh(str(step.args[0].function) if step.rule == "naming" else "s")
        value = names.term(Ratio.of(step.args[0]))
        yield depth, sentence("Let {}.", equal(names.introduce(var), value))
    means = _means(inference, names)
    if len(cases) > 1:
        if step.rule not in ("cases", "excluded_middle"):
            raise TooLong
        yield depth, _sentence(opening, f"there are {len(cases)} cases.")
        for number, case in enumerate(cases, 1):
            inner = names.copy()
            yield depth, concatenated(f"Case {number}: ", stated(case.news, inner), ".")
            yield from told(case.rest, inner, case.news, depth + 1)
    elif cases:
        yield depth, _sentence(opening, means, concatenated("we get ", stated(cases[0].news, names), "."))
        yield from told(cases[0].rest, names, cases[0].news, depth)
    else:
        yield depth, _sentence(opening, means or _last_fact(inference, names), "we get a contradiction.")


def stated(formulas: Sequence[Formula], names: OutlineNames) -> str:
    """With any symbols that are new in them."""
    new = [names.introduce(var) for var in names.unnamed(f.conj(formulas).symbols)]
    return concatenated(
        listed([names.formula(each) for each in formulas]), *([" for some ", listed(new)] if new else [])
    )


def _sentence(*clauses: str) -> str:
    whole = separated(", ", filter(None, clauses))
    opening, *rest = whole.parts
    return rich_text(whole[0].upper() + whole[1:], [whole[0].upper() + str(opening)[1:], *rest])


def _from(premises: Sequence[Formula], last: Sequence[Formula], names: OutlineNames) -> str:
    follows = bool(last) and all(each in premises for each in last)
    others = [names.formula(each) for each in premises if not (follows and each in last)]
    if follows:
        return concatenated("from this", ", " if others[1:] else " and ", listed(others)) if others else "from this"
    return concatenated("from ", listed(others)) if others else ""


def _means(inference: Inference, names: OutlineNames) -> str:
    step = inference.step
    if step.rule == "substitution":
        equation, var = step.args
        constant, slope = equation.coefficients(var)
        return sentence("putting {}", equal(names.term(Ratio.of(var)), names.term(Ratio.quotient(-constant, slope))))
    if step.rule == "instantiation":
        fact, inner = inference.sequent.facts[step.args[0]], names.copy()
        assert isinstance(fact, f.Forall)
        bound = {var: inner.introduce(var) for var in fact.bound}
        pairs = zip(step.args[1], step.args[2], strict=True)
        return concatenated("taking ", listed([equal(bound[var], names.term(term)) for var, term in pairs]))
    if step.rule == "positivstellensatz":
        return _identity(step.args[0], inference.sequent, names)
    if not inference.cases:
        return ""
    if step.rule == "monotonicity" and step.args[0] in ("sin", "cos"):
        return ""
    return _MEANS.get(step.rule, "").format(function=step.args[0])


def _identity(products: Sequence[Sequence[Poly]], sequent: Sequent, names: OutlineNames) -> str:
    """The sum, with each factor turned so that it is not negative."""
    terms = [_turned(factors, sequent) for factors in products]
    total = sum(map(product, products), ZERO)
    if all(term.number < 0 for term in terms):
        terms, total = [replace(term, number=-term.number) for term in terms], -total

    first, *rest = sorted(terms, key=lambda term: term.number < 0)
    whole = bracketed(first.tree(names.poly))
    for term in rest:
        size = bracketed(replace(term, number=abs(term.number)).tree(names.poly))
        whole = Apply("+" if term.number > 0 else "-", (whole, size))
    return sentence("by the identity {}", equal(whole, names.term(Ratio(total))))


def _turned(factors: Sequence[Poly], sequent: Sequent) -> Form:
    form = Form(fraction(product(poly for poly in factors if not poly.vars).lead))
    for poly in dict.fromkeys(poly for poly in factors if poly.vars):
        signs = sequent.signs.of(poly)
        sign = -1 if signs & f.NEGATIVE and not signs & f.POSITIVE else 1
        form *= Form(Fraction(sign), ((poly * sign, 1),)) ** factors.count(poly)
    return form


def _last_fact(inference: Inference, names: OutlineNames) -> str:
    """What a closing step adds to the facts."""
    step = inference.step
    if step.rule == "taylor":
        function, _, _, point = step.args
        poly = functions.substitute(function, {functions.HOLE: point}).num
        return sentence("since Taylor's theorem gives {}", _known_of(poly, inference, names))
    if step.rule in _MEANS:
        return _MEANS[step.rule].format(function=step.args[0])
    return ""


def _known_of(poly: Poly, inference: Inference, names: OutlineNames) -> Node:
    """The bound that the step gives, from the premises that it does not contradict."""
    sequent = inference.sequent
    bound = {part for atom in f.atoms(f.has_sign(f.POSITIVE, poly)) for part in atom.factors if len(part) > 1}
    others = (each for each in sequent.formulas if not any(bound & set(atom.factors) for atom in f.atoms(each)))
    for case in apply(sequent.holding(*others), inference.step):
        for atom in case.atoms:
            if bound & set(atom.factors):
                return names.formula(atom)
    raise TooLong
