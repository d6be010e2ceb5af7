"""Marks where two formulas differ."""

from __future__ import annotations

from dataclasses import replace
from difflib import SequenceMatcher

from derive.report import atoms
from derive.report.atoms import COMMA, RELATION, LatexAtom, Row

_WIDEST_MARK = 12.0  # ems; a mark cannot break across lines
_MARK = r"\boxed"


def marked(latex: str, other: str) -> str:
    """The formula with a box around each part that the other lacks, or with none if the two have little in common."""
    ours, theirs = atoms.parse(latex), atoms.parse(other)
    results = (_mark(ours, theirs), _mark(theirs, ours))
    is_close = all(_marked_width(row) <= max(0.6 * atoms.width(row), 4) for row in results)
    return atoms.show(results[0]) if is_close else latex


def _mark(row: Row, other: Row) -> Row:
    matcher = SequenceMatcher(None, [atom.latex for atom in row], [atom.latex for atom in other], autojunk=False)
    result: list[LatexAtom] = []
    for tag, start, end, other_start, other_end in matcher.get_opcodes():
        ours, theirs = row[start:end], other[other_start:other_end]
        if tag == "equal":
            result += ours
        elif len(ours) == len(theirs) and any(map(_same_frame, ours, theirs)):
            result += (atom for pair in zip(ours, theirs, strict=True) for atom in _mark_inside(*pair))
        else:
            result += _boxes(ours)
    return tuple(result)


def _same_frame(atom: LatexAtom, other: LatexAtom) -> bool:
    has_parts = bool(atom.tail or atom.head in (*atoms.FRACTIONS, r"\sqrt"))
    same_head = atom.head.removeprefix(r"\left") == other.head.removeprefix(r"\left")
    return has_parts and same_head and len(atom.arguments) == len(other.arguments)


def _mark_inside(atom: LatexAtom, other: LatexAtom) -> Row:
    if not _same_frame(atom, other) or atom.scripts != other.scripts:
        return _boxes((atom,))
    arguments = tuple(map(_mark, atom.arguments, other.arguments))
    return (replace(atom, arguments=arguments, inner=_mark(atom.inner, other.inner)),)


def _boxes(row: Row) -> Row:
    """Boxes the row in runs that are short enough, and that span no cells of an array."""
    for position, atom in enumerate(row):
        if atom.head in ("&", "\\\\") or atom.head.startswith(r"\middle"):
            return (*_boxes(row[:position]), atom, *_boxes(row[position + 1 :]))
    if all(atom.is_space for atom in row):
        return row
    if atoms.width(row) <= _WIDEST_MARK:
        box = LatexAtom(_MARK, (row,))
        levels = [atom.level for atom in row if not atom.is_space]
        if len(levels) == 1 and levels[0] is not None and levels[0] != COMMA:
            return (LatexAtom(r"\mathrel" if levels[0] <= RELATION else r"\mathbin", ((box,),)),)
        return (box,)
    if len(row) == 1:
        return (replace(row[0], arguments=tuple(map(_boxes, row[0].arguments)), inner=_boxes(row[0].inner)),)
    operators = [(atom.level, position) for position, atom in enumerate(row) if atom.level is not None]
    if not operators:
        return _boxes(row[: len(row) // 2]) + _boxes(row[len(row) // 2 :])
    position = min(operators)[1]
    return (*_boxes(row[:position]), row[position], *_boxes(row[position + 1 :]))


def _marked_width(row: Row) -> float:
    return sum(
        atom.width if atom.head == _MARK else max(map(_marked_width, (atom.inner, *atom.arguments))) for atom in row
    )


def all_marked(latex: str) -> str:
    return atoms.show(_boxes(atoms.parse(latex)))
