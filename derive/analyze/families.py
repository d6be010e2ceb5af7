"""The families of a model's equilibria: one for each pattern of signs that occurs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product

from derive.analyze import trees
from derive.analyze.context import AnalysisContext, Judgement
from derive.analyze.solutions import Solution
from derive.goal import formula as f
from derive.goal import functions
from derive.goal.poly import Ratio, Var
from derive.lower import meaning
from derive.syntax import tree
from derive.syntax.tree import Equilibrium, Model, Node

Pattern = tuple[str, ...]  # how each state compares with zero


def signed_states(context: AnalysisContext, model: Model) -> list[str]:
    """The states that the model allows to be negative: it can drive them below zero, or it is symmetric in them."""
    signed = _mirrored(context, model)
    while more := [state for state in model.states if state not in signed and _can_fall(context, model, state, signed)]:
        signed += more
    return [state for state in model.states if state in signed]


def _can_fall(context: AnalysisContext, model: Model, state: str, signed: Sequence[str]) -> bool:
    """From zero or, for a map that does not keep zero at zero as a population's would, from anywhere."""
    side = model.equations[model.states.index(state)]
    at_zero = tree.Subs(side, (state,), (trees.number(0),))
    region = context.region.given(*(f.compare(Ratio.of(Var(s)), ">=") for s in model.states if s not in signed))
    may_jump = model.time == "discrete" and region.meets(context.truth(trees.relation(at_zero, "!=")))
    return bool(region.meets(context.truth(trees.relation(side if may_jump else at_zero, "<"))))


def _mirrored(context: AnalysisContext, model: Model) -> list[str]:
    values = [meaning.value(equation, context.scope) for equation in model.equations]
    if not all(len(cases) == 1 and isinstance(cases[0].term, Ratio) for cases in values):
        return []
    found: set[str] = set()
    for signs in product((1, -1), repeat=len(model.states)):
        mirror = {Var(state): Ratio.of(Var(state)) * sign for state, sign in zip(model.states, signs, strict=True)}
        pairs = zip((cases[0].term for cases in values), signs, strict=True)
        with suppress(ZeroDivisionError):
            if all(functions.substitute(term, mirror) == term * sign for term, sign in pairs):
                found.update(state for state, sign in zip(model.states, signs, strict=True) if sign < 0)
    return sorted(found)


def patterns(context: AnalysisContext, model: Model, signed: Sequence[str]) -> Iterator[Pattern]:
    """Those that may occur, with the most zeros first."""
    choices = [(">", "<", "=") if state in signed else (">", "=") for state in model.states]
    for pattern in sorted(product(*choices), key=lambda each: -each.count("=")):
        if Solution(context, Equilibrium("E", model, conditions(model, pattern))).branches:
            yield pattern


def conditions(model: Model, pattern: Pattern) -> tuple[Node, ...]:
    return tuple(trees.relation(tree.Name(state), sign) for state, sign in zip(model.states, pattern, strict=True))


def named(context: AnalysisContext, model: Model, found: Sequence[Pattern]) -> list[Equilibrium]:
    """A family that the file already has keeps its name."""
    own = [each for each in context.paper.equilibria.values() if each.model is model]
    known = {frozenset(f.conjuncts(context.truth(trees.all_of(each.where)))): each for each in reversed(own)}
    families = []
    for pattern in found:
        where = conditions(model, pattern)
        if not (family := known.get(frozenset(f.conjuncts(context.truth(trees.all_of(where)))))):
            numbers = range(0 if "=" in pattern else 1, 1000)
            family = Equilibrium(context.names.fresh(*(f"E_{number}" for number in numbers)), model, where)
        families.append(family)
    return families


def completeness(context: AnalysisContext, model: Model, signed: Sequence[str], found: Sequence[Pattern]) -> Judgement:
    """That every equilibrium has one of the patterns."""
    states = [tree.Name(state) for state in model.states]
    sides = [tree.Defined(f"{model.name}.{s}", body) for s, body in zip(model.states, model.equations, strict=True)]
    rests = [trees.relation(a, "=", b if model.time == "discrete" else 0) for a, b in zip(sides, states, strict=True)]
    allowed = [trees.relation(state, ">=") for state in states if state.name not in signed]
    some = trees.any_of(trees.all_of(conditions(model, pattern)) for pattern in found)
    at_rest = trees.all_of([*allowed, *rests])
    statement = trees.implies(at_rest, some) if found else trees.negation(at_rest)
    return context.judge("families", statement, note="No other pattern of signs occurs.")
