"""A cited chain that runs over rows is a derivation: each of its parts follows from the one before."""

from __future__ import annotations

from itertools import pairwise

from derive.read.formulas import Location, WrittenFormula
from derive.read.manuscript.formula import with_spans
from derive.read.manuscript.quotation import Quotation
from derive.syntax import tree
from derive.syntax.tree import Node, Span


def chain_in(formula: WrittenFormula) -> tuple[list[WrittenFormula], list[Node]]:
    """The lines of the chain, each at its own row, and the statements that link them. Empty if there is no chain."""
    quotation = formula.excerpt
    if not (isinstance(quotation, Quotation) and quotation.is_whole):
        return [], []
    written, resolved = _lines(formula.written), _lines(formula.resolved)
    if len(written) < 3 or len(written) != len(resolved):
        return [], []
    lines = [_line(quotation, *pair, formula.own_names) for pair in zip(written, resolved, strict=True)]
    if "\\\\" not in quotation.text and len({line.location for line in lines}) == 1:
        return [], []
    if isinstance(formula.resolved, tree.Compare):
        pairs = zip(formula.resolved.operators, pairwise(resolved), strict=True)
        return lines, [tree.Compare((operator,), pair) for operator, pair in pairs]
    return lines, list(formula.resolved.children)


def _lines(node: Node) -> list[Node]:
    """The operands of a chain of relations, or the statements in a chain of arrows, whose inner ones occur twice."""
    node = _ungrouped(node)
    if isinstance(node, tree.Compare):
        return list(node.operands)
    links = [_ungrouped(part) for part in node.args] if isinstance(node, tree.Apply) and node.op == "and" else []
    pairs = [link.args for link in links if isinstance(link, tree.Apply) and link.op in ("implies", "iff")]
    if not pairs or len(pairs) < len(links) or any(left[1].span != right[0].span for left, right in pairwise(pairs)):
        return []
    return [pairs[0][0], *(pair[1] for pair in pairs)]


def _ungrouped(node: Node) -> Node:
    while isinstance(node, tree.Group):
        node = node.inner
    return node


def _line(quotation: Quotation, written: Node, resolved: Node, own_names: frozenset[str]) -> WrittenFormula:
    span = written.span or Span(1, len(quotation.text) - 1)
    shift = 1 - span.start
    written = with_spans(written, lambda inner: Span(inner.start + shift, inner.end + shift, inner.latex))
    place = quotation.place(span.start)
    text = f"${quotation.text[span.start : span.end]}$"
    return WrittenFormula(text, written, resolved, Location(place.path, place.line), own_names=own_names)
