"""Formulas as GitHub's typesetter takes them."""

from __future__ import annotations

import re

from derive.report import atoms
from derive.report.atoms import LatexAtom, Row
from derive.syntax.names import GREEK, VARIANTS

# GitHub charges one for each formula and one for each opening brace, and shows no formula past these limits.
PAGE_LIMIT, FORMULA_LIMIT = 2000, 1000

# A bar would end a table's cell, and GitHub alters angle brackets and double backslashes even in code.
_NAMES = {
    r"\{": r"\lbrace ",
    r"\}": r"\rbrace ",
    r"\|": r"\Vert ",
    "\\\\": r"\cr ",
    "|": r"\vert ",
    "<": r"\lt ",
    ">": r"\gt ",
}
_SYMBOLS = {*(f"\\{name}" for name in (*GREEK, *VARIANTS, "infty", "prime", "dagger")), "*", "+", "-"}
_OPERATOR = re.compile(r"\\operatorname\*?\{([^{}]*)\}")
_UPRIGHT = re.compile(r"\\mathrm\{[^{}]*\}")


def for_github(latex: str) -> str:
    """The same formula without `\\operatorname`, which GitHub refuses, and with fewer braces."""
    shown = _row(atoms.parse(latex))
    named = re.sub(r"\\.|[|<>]", lambda match: _NAMES.get(match[0], match[0]), shown)
    return re.sub(r"^(\\ |\s)+|(\\ |\s)+$", "", re.sub(" +", " ", named))


def cost(formula: str) -> int:
    return 1 + formula.count("{")


def _row(row: Row) -> str:
    return atoms.show(_shortened(row))


def _shortened(row: Row) -> Row:
    """A space keeps a letter or a digit apart from an argument without braces that comes before it."""
    texts = [_atom(atom) for atom in row]
    for position, atom in enumerate(row[:-1]):
        if (atom.scripts or atom.arguments) and texts[position][-1].isalnum() and texts[position + 1][0].isalnum():
            texts[position] += " "
    return tuple(map(LatexAtom, texts))


def _atom(atom: LatexAtom) -> str:
    head = atom.head
    if operator := _OPERATOR.fullmatch(head):
        head = rf"\mathop{{\rm {operator[1]}}}" + (r"\nolimits" if atom.scripts else "")
    arguments = (f" {row[0].head}" if _is_one_token(row) else f"{{{_row(row)}}}" for row in atom.arguments)
    text = LatexAtom(head + "".join(arguments), inner=_shortened(atom.inner), tail=atom.tail).latex
    return text + "".join(sign + _script(script.inner) for sign, script in atom.scripts)


def _script(row: Row) -> str:
    stands_alone = _is_one_token(row) or (len(row) == 1 and _UPRIGHT.fullmatch(row[0].latex))
    return row[0].latex if stands_alone else f"{{{_row(row)}}}"


def _is_one_token(row: Row) -> bool:
    return len(row) == 1 and (row[0].latex in _SYMBOLS or re.fullmatch("[A-Za-z0-9]", row[0].latex) is not None)
