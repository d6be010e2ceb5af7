"""One statement with its hypotheses, resolved: all that the prover and the sampler see of a claim."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from derive.syntax import tree
from derive.syntax.tree import Equilibrium, Node
from derive.syntax.walk import formulas_of, model_of, owner_of

Domain = Literal["positive", "nonnegative", "real"]

# Exact values of symbols, as resolved trees without free symbols.
Point = Mapping[str, Node]

# A claim's own symbol that hides one of the file's gets this suffix, so that the two stay apart.
LOCAL_SUFFIX = "@claim"


@dataclass(frozen=True, eq=False)
class Problem:
    domains: Mapping[str, Domain]  # a name that is missing here is real
    assume: tuple[Node, ...]
    given: tuple[Node, ...]
    statement: Node
    # The equilibria whose coordinates the claim uses unmoved: it speaks of every point that each one names.
    equilibria: tuple[Equilibrium, ...] = ()

    @property
    def hypotheses(self) -> tuple[Node, ...]:
        return self.assume + self.given

    @property
    def asks_if_possible(self) -> bool:
        """Such a statement fails everywhere or nowhere, so a counterexample to it shows nothing."""
        statement = self.statement
        if not isinstance(statement, tree.Binder) or not statement.is_possible:
            return False
        return not statement.free and not equilibria_spoken_of(statement)

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        """The symbols to which a counterexample gives values."""
        names = set(self.statement.free)
        names.update(*(node.free for node in self.hypotheses), *(each.parameters for each in self.equilibria))
        return tuple(sorted(names))


def equilibria_spoken_of(*roots: Node) -> tuple[Equilibrium, ...]:
    """The equilibria whose coordinates or Jacobian occur with none of their parameters moved."""
    return _unmoved_equilibria(roots, frozenset(), enter_models=False)


def equilibria_inside(equilibrium: Equilibrium) -> tuple[Equilibrium, ...]:
    """The same for an equilibrium's equations and conditions, and for the models that those use in turn."""
    return _unmoved_equilibria(formulas_of(equilibrium), frozenset(equilibrium.model.states), enter_models=True)


def equilibria_needed(roots: Sequence[Node], spoken_of: Sequence[Equilibrium] = ()) -> tuple[Equilibrium, ...]:
    """Those that occur unmoved in the formulas or in their models, each after those that it uses."""
    ordered: dict[Equilibrium, None] = {}
    for equilibrium in (*spoken_of, *_unmoved_equilibria(tuple(roots), frozenset(), enter_models=True)):
        if equilibrium not in ordered:
            ordered |= dict.fromkeys(equilibria_needed((), equilibria_inside(equilibrium)))
            ordered[equilibrium] = None
    return tuple(ordered)


def _unmoved_equilibria(roots: tuple[Node, ...], moved: frozenset[str], enter_models: bool) -> tuple[Equilibrium, ...]:
    found: dict[Equilibrium, None] = {}
    seen: set[tuple[Node, frozenset[str]]] = set()
    stack: list[tuple[Node, frozenset[str]]] = [(root, moved) for root in roots]
    while stack:
        node, moved = stack.pop()
        moved &= node.free
        if (node, moved) in seen:
            continue
        seen.add((node, moved))
        if owner := owner_of(node):
            is_pointwise = node.is_pointwise if isinstance(node, tree.Word) else not isinstance(node, tree.Property)
            if isinstance(owner, Equilibrium) and is_pointwise and moved.isdisjoint(owner.parameters):
                found[owner] = None
            if enter_models:
                stack.extend((formula, moved.union(model_of(owner).states)) for formula in formulas_of(owner))
        match node:
            case tree.Binder(names=names) | tree.Word(bound=names):
                stack.extend((child, moved.union(names)) for child in node.children)
            case tree.Subs(body, names, values):
                stack.append((body, moved.union(names)))
                stack.extend((value, moved) for name, value in zip(names, values, strict=True) if name in body.free)
            case tree.Diff(body, name) | tree.Limit(body, name) | tree.Integral(body, name):
                stack.append((body, moved | {name}))
                stack.extend((child, moved) for child in node.children[1:])
            case _:
                stack.extend((child, moved) for child in node.children)
    return tuple(sorted(found, key=lambda equilibrium: equilibrium.name))
