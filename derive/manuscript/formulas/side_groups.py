"""A group in a side: brackets, bars, a list, a matrix or cases."""

from __future__ import annotations

import re

from derive.manuscript.formulas import tables
from derive.manuscript.formulas.brackets import Unreadable
from derive.manuscript.formulas.commands import (
    EVALUATED_FROM,
    ROUNDINGS,
)
from derive.manuscript.formulas.notation import is_list
from derive.manuscript.formulas.reach import Piece
from derive.manuscript.formulas.side_reader import SideReader, enclosed, listed
from derive.manuscript.formulas.strict import bracketed, call
from derive.manuscript.formulas.symbols import Group, Item, Symbol, is_sum, split
from derive.read.manuscript.tokens import Token
from derive.syntax import tree
from derive.syntax.tree import Node, Span


def read_group(reader: SideReader, group: Group, pending: list[Item], *, is_alone: bool) -> Piece:
    items = group.items
    if group.text == EVALUATED_FROM:
        if len(items) > 1 or (items and not isinstance(items[0], Symbol)):
            return Piece("factor", bracketed(reader.expression(items)))
        pending += items
        return Piece("operator", [])
    if group.text == r"\begin{cases}":
        return Piece("factor", _cases(reader, group))
    if group.text.startswith("\\begin{"):
        return Piece("brackets", _matrix(reader, group))
    if group.text == "|":
        op = "det" if reader.notation.is_matrix(items) else "abs"
        inside = [reader.expression(items)]
        bars = reader.stand_ins.node(lambda args, span: tree.Apply(op, args, span=span), inside, group.start, group.end)
        return Piece("factor", bars)
    if group.text in ROUNDINGS:
        inside = [reader.expression(items)]
        return Piece("factor", reader.stand_ins.node(call(ROUNDINGS[group.text]), inside, group.start, group.end))
    if _counts_pairs(group):
        raise Unreadable("its square brackets may make one name of several letters")
    brackets = group.text[-1] + group.closing[-1]
    if is_list(group) or (group.text == r"\{" and is_alone and not is_sum(items)):
        if brackets not in ("()", "{}", "[]", "[)", "(]"):
            raise Unreadable("its brackets do not match")
        values = [reader.value(part) for part in split(items, ",", ";")]
        build = listed("" if group.text == "{" else brackets)
        return Piece(
            "list" if len(values) > 1 else "brackets", reader.stand_ins.node(build, values, group.start, group.end)
        )
    if brackets not in ("()", "{}", "[]"):
        reader.mended = f"a `{group.text}` is closed by `{group.closing}`"
    tokens = reader.expression(items)
    if group.text != "{":
        return Piece("brackets", enclosed("(", tokens, ")", group))
    # Braces do not show in print, so the page may say something else than the source.
    is_raised = bool(pending) and pending[-1].text == "^" and len(items) > 1
    matters = (is_sum(items) or is_raised or items[0].text in ("+", "-")) and not is_alone
    is_fraction = any(item.text == r"\over" for item in items)
    if matters and not is_fraction and reader.doubts.choose("braces") != (items[0].text in ("+", "-")):
        pending += reversed(items)
        return Piece("operator", [])
    return Piece("factor", enclosed("(", tokens, ")", group))


def _matrix(reader: SideReader, table: Group) -> list[Token]:
    rows = tables.rows_of(table)
    if tables.is_one_expression(rows):
        items = tuple(item for row in rows for cell in row for item in cell)
        opening = "|" if table.text == r"\begin{vmatrix}" else "("
        return read_group(reader, Group(opening, items, table.start, table.end, ")"), [], is_alone=True).tokens
    readings, fault = tables.matrices_of(rows, table.end)
    reader.mended = reader.mended or fault
    rows = readings[reader.doubts.choose(("matrix", table.start), len(readings)) if len(readings) > 1 else 0]
    width = len(rows[0])

    def matrix(cells: tuple[Node, ...], span: Span) -> Node:
        node = tree.Matrix(tuple(cells[at : at + width] for at in range(0, len(cells), width)), span=span)
        return tree.Apply("det", (node,), span=span) if table.text == r"\begin{vmatrix}" else node

    cells = [reader.expression(cell) for row in rows for cell in row]
    return reader.stand_ins.node(matrix, cells, table.start, table.end)


def _cases(reader: SideReader, table: Group) -> list[Token]:
    tokens: list[Token] = []
    for row in tables.rows_of(table):
        items = [item for cell in row for item in (*cell, Token("&", 0, 0))]
        said = {item.text: re.findall("[a-z]+", item.text[5:]) for item in items if item.text.startswith(r"\text{")}
        words = [
            text for text, spoken in said.items() if spoken[:1] in (["if"], ["for"], ["when"], ["otherwise"], ["else"])
        ]
        parts = [part for part in split(items, "&", ",", *words) if part]
        is_last = any(said[text] in (["otherwise"], ["else"]) for text in words)
        if len(parts) != 2 - is_last or any(len(said[text]) > 1 for text in words):
            raise Unreadable("a row of its cases is not a value and a condition")
        value = reader.expression(parts[0])
        place = value[-1].end
        condition = [Token(r"\text{otherwise}", place, place)] if is_last else reader.relation(parts[1])
        tokens += [*value, Token("&", place, place), *condition, Token("\\\\", place, place)]
    return bracketed(enclosed(r"\begin{cases}", tokens[:-1], r"\end{cases}", table))


def _counts_pairs(group: Group) -> bool:
    """Whether it is like the `[SI]` of a network model, or the `[ES]` of an enzyme."""
    are_capitals = all(isinstance(item, Symbol) and item.printed.letter.isupper() for item in group.items)
    return group.text == "[" and len(group.items) > 1 and are_capitals
