"""Named theorems, on which the meaning of a word may rest.

A theorem says that a word is true, or that it is false, wherever its hypotheses hold. Those become part of the goal, so
the kernel checks them. An untrusted adviser chooses the theorems and their data, such as a Lyapunov function, and the
certificate stores its advice. Bad advice leaves the word unknown.

A released theorem never changes, since certificates name it. A stronger one gets a new name.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from derive.goal import formula as f
from derive.goal.formula import Formula
from derive.goal.poly import Ratio
from derive.kernel.sequent import require
from derive.lower import value as v
from derive.lower.scope import Advice, Scope
from derive.lower.value import Case, Value
from derive.syntax import tree

Hypotheses = Callable[[tree.Word, tuple[Ratio, ...], Scope], Formula]


@dataclass(frozen=True)
class Theorem:
    word: str
    concludes: bool  # the word's truth value wherever the hypotheses hold
    terms: int  # how many terms its data has
    source: str  # where it is stated and proved
    hypotheses: Hypotheses


THEOREMS: dict[str, Theorem] = {}


def theorem(name: str, *, word: str, concludes: bool, terms: int, source: str) -> Callable[[Hypotheses], Hypotheses]:
    """Registers the function that gives a theorem's hypotheses, from the word's node, the data and the scope."""

    def register(hypotheses: Hypotheses) -> Hypotheses:
        if name in THEOREMS:
            raise ValueError(f"two theorems are named {name!r}")
        THEOREMS[name] = Theorem(word, concludes, terms, source, hypotheses)
        return hypotheses

    return register


def by_theorems(node: tree.Word, wanted: bool, scope: Scope) -> Formula:
    """The meaning of a statement that has only theorems: it is unknown where none of the advised ones applies."""
    shown = scope.remembered((node, "theorems"), node.free, lambda outer: _where_shown(node, outer))
    return f.disj([shown[wanted], f.conj([f.UNKNOWN, f.negate(shown[not wanted])])])


def _where_shown(node: tree.Word, scope: Scope) -> dict[bool, Formula]:
    found: dict[bool, list[Formula]] = {True: [], False: []}
    advice: Advice = scope.session.advise(node, scope)
    for name, data in advice:
        require(name in THEOREMS and THEOREMS[name].word == node.name, f"there is no theorem {name!r} on {node.name}")
        used = THEOREMS[name]
        require(len(data) == used.terms, f"the theorem {name} has the wrong number of terms")
        # Any other symbol might be one of the lowering's own, and be captured.
        require(all(term.symbols <= node.free.union(node.bound) for term in data), "advice has an unknown symbol")
        found[used.concludes].append(used.hypotheses(node, data, scope))
    return {truth: f.disj(formulas) for truth, formulas in found.items()}


def value_of(term: Ratio, scope: Scope) -> Value:
    """A term of a theorem's data, with its names as they stand in this scope. It need not be defined.

    Any term may mention the state variables. So evaluate one that must be constant outside the scope that binds them.
    """
    at = {symbol: scope.value_of(symbol) for symbol in sorted(term.symbols)}
    return v.evaluated((Case(term, f.defined(term)),), at, scope.signs)
