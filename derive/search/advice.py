"""Chooses the theorems for a word that rests on them, and finds their data. The kernel checks whatever comes of it."""

from __future__ import annotations

from derive.lower.scope import Advice, Adviser, Scope
from derive.syntax import tree

# For each such word, the function that proposes its theorems.
ADVISERS: dict[str, Adviser] = {}


def advise(node: tree.Word, scope: Scope) -> Advice:
    if node.name not in ADVISERS:
        raise LookupError(f"the word `{node.name}` rests on theorems, and has no adviser")
    return ADVISERS[node.name](node, scope)
