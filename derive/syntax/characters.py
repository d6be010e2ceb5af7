"""Characters that mean the same in plain formulas and in LaTeX, and those that belong in neither."""

from __future__ import annotations

import re
import unicodedata

from derive.syntax.errors import FormulaError
from derive.syntax.tree import Span

SPACE = r"[\s\u200b-\u200d\u2060-\u2061\ufeff\u00ad]"
SUPERSCRIPT = "[⁺⁻]?[⁰¹²³⁴-⁹]+"

# Each written sign's kind of token, and its value where the kind has several.
SIGNS: dict[str, tuple[str, str]] = {sign: (sign, sign) for sign in "+-*/^()[],:√∞"}
for _kind, _spellings in {
    "-": "− – ‐ ‑ ‒",
    "*": "· × ⋅ ∙ ∗ • \u2062",
    "/": "÷ ∕ ⁄",
    "and": "∧",
    "or": "∨",
    "not": "¬",
    "implies": "⇒ ⟹",
    "iff": "⇔ ⟺",
}.items():
    SIGNS |= dict.fromkeys(_spellings.split(), (_kind, _kind))
for _relation, _spellings in {
    "=": "= ==",
    "!=": "!= ≠ =\u0338",
    "<": "<",
    "<=": "<= ≤ ⩽ ≦",
    ">": ">",
    ">=": ">= ≥ ⩾ ≧",
    "~=": "≈ ≃",
}.items():
    SIGNS |= dict.fromkeys(_spellings.split(), ("RELATION", _relation))

_ESCAPES = {"\a": "a", "\b": "b", "\t": "t", "\n": "n", "\v": "v", "\f": "f", "\r": "r", "\x1b": "e"}
# Tabs and line ends are spaces, unless the rest of a LaTeX command follows them.
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")
_LOST_COMMAND = re.compile(
    r"(?:\t(?:heta|au|imes|ilde|ext(?:rm|it)?|frac|anh?|o|ag)|\n(?:u|eq?|eg|ot|onumber)|\r(?:ho|ight|vert|m))(?![A-Za-z])"
)
_QUOTING = "in a double-quoted TOML string a backslash starts an escape: put the formula in single quotes, '...'"
_HINTS = {
    "“”„‘’«»\"'`": "remove it: only the TOML string around the formula has quotes, and those are straight ones",
    "{}": "use ( ) in a plain formula, or put LaTeX between dollar signs",
    "|": "write abs(x) for an absolute value, and `or` for a disjunction",
    "&": "write `and`",
    "!~": "write `not` for a negation, `!=` for unequal and `~=` for a rounded value",
    "%": "write a percentage as a fraction, such as 0.05",
    "±∓": "state each sign in its own relation, joined by `or`",
    ";": "join statements with `and`, and write a matrix as [[a, b], [c, d]]",
    "→": "write `implies`, or limit(f, x, a)",
    "—": "write a minus sign, -",
    "#": "a comment goes outside the string",
    "_": "a subscript follows its name directly, as in k_1 or k_{12}",
}


def superscript_value(written: str) -> str:
    return unicodedata.normalize("NFKC", written).replace("−", "-").lstrip("+")


def refuse_controls(text: str) -> None:
    if found := _CONTROL.search(text):
        raise _lost_backslash(text, found.start())


def refuse_lost_commands(text: str, start: int, end: int) -> None:
    """`\\rho` in a double-quoted string arrives as a carriage return and `ho`."""
    for found in _LOST_COMMAND.finditer(text, start, end):
        # A backslash that survived shows that the string is quoted well, and a line may begin with `e` or `u`.
        if len(found[0]) > 3 or "\\" not in text:
            raise _lost_backslash(text, found.start())


def _lost_backslash(text: str, at: int) -> FormulaError:
    if text[at] not in _ESCAPES:
        return FormulaError(
            f"the formula holds the control character U+{ord(text[at]):04X}", Span(at, at + 1), "remove it"
        )
    rest = re.split("[^A-Za-z]", text[at + 1 : at + 20])[0]
    message = f"a control character stands where `\\{_ESCAPES[text[at]]}{rest}` was probably typed"
    return FormulaError(message, Span(at, at + 1 + len(rest)), _QUOTING)


def stray(character: str, span: Span) -> FormulaError:
    if character in "“”„‘’":
        shown = f"the curly quote {character}"
    elif character.isascii() and character.isprintable():
        shown = f"`{character}`"
    else:
        shown = f"U+{ord(character):04X} ({unicodedata.name(character, 'unnamed').lower()})"
    hint = next((hint for characters, hint in _HINTS.items() if character in characters), None)
    return FormulaError(f"{shown} has no meaning here", span, hint)
