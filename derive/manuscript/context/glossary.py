"""The names of a manuscript that a claim file may use in formulas of its own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from derive.manuscript.context.context import Context
from derive.manuscript.context.shapes import symbols_of
from derive.syntax import tree
from derive.syntax.tree import Node


def glossary(context: Context) -> tuple[tuple[Node, tuple[Node, ...]], ...]:
    """Each with the ranges of its symbols, but for those that the claim file's hypotheses override."""
    if context.document.declared is None or not context.formulas:
        return ()
    assumed = context.cases.assumed_at([])
    fixed = {name for name, _ in assumed.values}
    return tuple((use, context.ranges.of(use.free - fixed, assumed.given)) for use in _uses(context))


def _uses(context: Context) -> Iterator[Node]:
    """A use of each name with one definition, and each printed symbol that the claim file's formulas mention."""
    formulas = context.formulas
    modelled = {name for each in context.models for name in each.names}
    for each in context.definitions.unambiguous():
        arguments = tuple(map(tree.Name, each.parameters))
        use = tree.Call(each.name, arguments) if arguments else tree.Name(each.name)
        at = replace(each.formula)  # a copy, since a definition does not hold in its own formula
        if each.name not in modelled and isinstance(meaning := context.meaning(use, at), tree.Defined):
            yield meaning
    printed = {name for each in formulas if not each.passage.stated for name in symbols_of(each)}
    stated = {name for each in formulas if each.passage.stated for name in symbols_of(each)}
    yield from (tree.Name(name) for name in sorted(printed & stated) if name not in context.definitions)
