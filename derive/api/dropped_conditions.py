"""Conditions that SymPy may have dropped: if `y` is positive, `y > 0` is True and `And(y > 0, x < K)` is `x < K`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from derive.api import assumptions
from derive.api.background import Background, Unstated
from derive.api.from_python import Statement, symbols_in
from derive.read.paper import Claim
from derive.syntax import tree
from derive.syntax.walk import walk_with_models

if TYPE_CHECKING:
    import sympy

_AS_TEXT = 'To have a condition judged as written, give it as text, such as "x > 0".'


def settled(formulas: Iterable[Statement]) -> list[bool]:
    """The truth values into which SymPy has already turned some of these."""
    objects = [formula for formula in formulas if not isinstance(formula, str)]
    if not objects:
        return []
    from sympy.logic.boolalg import BooleanAtom

    return [bool(each) for each in objects if isinstance(each, BooleanAtom)]


def review_assume(hypotheses: Sequence[Statement], background: Background) -> Background:
    truths = set(settled(hypotheses))
    for truth in truths:
        background = background.warned(_turned("a part of `assume`", truth))
    return replace(background, lost_assumption=True in truths)


def review_where(equilibrium: tree.Equilibrium, conditions: Sequence[Statement], background: Background) -> Background:
    """Raises ValueError if a state's sign may have been lost, since any verdict may depend on it."""
    name, truths, seen = equilibrium.name, settled(conditions), symbols_in(conditions)
    if False in truths:
        raise ValueError(_turned(f"a condition of {name}", False))
    open_states = [state for state in equilibrium.model.states if state not in _compared_with_zero(equilibrium.where)]
    symbols = {**background.symbols, **seen}
    signs = _signs(open_states, symbols)
    if not truths:
        return _warned_of_signs(_signs(set(open_states) - seen.keys(), symbols), conditions, background, name)
    complaint = _turned(f"a condition of {name}", True)
    if signs or not symbols.keys() >= set(open_states):
        raise ValueError(complaint)
    return background.warned(complaint)


def review_claim(
    claim: Claim, statement: Statement, hypotheses: Sequence[Statement], states: Iterable[str], background: Background
) -> Background:
    """A claim without one of its hypotheses says more, so only its refutation is in doubt."""
    seen, truths = symbols_in([statement, *hypotheses]), set(settled(hypotheses))
    symbols = {**background.symbols, **seen}
    for truth in settled([statement]):
        background = background.warned(_turned("the statement", truth), claim.id)
    for truth in truths:
        background = background.warned(_turned("a hypothesis", truth), claim.id)
    states = set(states)
    _require_whole_ranges(claim, symbols, states if background.lost_assumption else set())
    names = sorted(claim.problem.symbols)
    unstated = [
        Unstated(claim.id, name, symbols[name], complaint)
        for name in names
        if name in symbols and (complaint := assumptions.more_than_a_sign(symbols[name]))
    ]
    unseen = [name for name in names if name not in seen]
    if True in truths or background.lost_assumption:
        import sympy

        for name in unseen:
            # Of a symbol that we have never seen, the usual assumption.
            symbol = symbols.get(name, sympy.Symbol(name, positive=True))
            unstated.append(Unstated(claim.id, name, symbol, _turned("a hypothesis", True)))
    else:
        open_states = states.intersection(unseen) - _compared_with_zero(claim.problem.given)
        background = _warned_of_signs(_signs(open_states, symbols), hypotheses, background, claim.id, claim.id)
    return replace(background, symbols=symbols, unstated=(*background.unstated, *unstated))


def _require_whole_ranges(claim: Claim, symbols: Mapping[str, sympy.Symbol], unsure: set[str]) -> None:
    """`possible` ranges over what the symbols may be, so there a lost condition puts a proof in doubt too."""
    for node in walk_with_models(claim.problem.statement, *claim.problem.hypotheses):
        if not isinstance(node, tree.Binder) or not node.is_possible:
            continue
        for name in node.names:
            if name in symbols and (complaint := assumptions.more_than_a_sign(symbols[name])):
                raise ValueError(complaint)
            if name in unsure:
                raise ValueError(_turned("a part of `assume`", True))


def _warned_of_signs(
    signs: list[str], conditions: Sequence[Statement], background: Background, owner: str, claim: str | None = None
) -> Background:
    """What is left of an `And` or an `Or` cannot be told from a condition that was written alone."""
    if not signs or all(isinstance(each, str) for each in conditions):
        return background
    sentence = f"{owner} does not require {' or '.join(signs)}. If that stood in an And or an Or, SymPy has dropped it."
    return background.warned(f"{sentence} {_AS_TEXT}", claim)


def _signs(names: Iterable[str], symbols: Mapping[str, sympy.Symbol]) -> list[str]:
    return assumptions.signs_assumed({name: symbols[name] for name in sorted(names) if name in symbols}, {})


def _compared_with_zero(conditions: Iterable[tree.Node]) -> set[str]:
    """The names whose sign these conditions speak of themselves."""
    names: set[str] = set()
    for node in tree.walk(*conditions):
        if isinstance(node, tree.Compare):
            for pair in zip(node.operands, node.operands[1:], strict=False):
                if any(isinstance(side, tree.Number) and not side.value for side in pair):
                    names.update(side.name for side in pair if isinstance(side, tree.Name))
    return names


def _turned(what: str, truth: bool) -> str:
    return f"SymPy had already turned {what} into {truth}, from its form or the assumptions of its symbols. {_AS_TEXT}"
