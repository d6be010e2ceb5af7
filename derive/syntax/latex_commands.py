"""What each LaTeX command, word and environment is to the grammar."""

from __future__ import annotations

from derive.syntax import words

# The word for each command.
FUNCTIONS = {command: row.name for row in words.WORDS.values() for command in row.commands}
# These need no backslash. For a later word that would turn a product of letters, in a file that loads, into a call.
BARE_FUNCTIONS = frozenset(command for command, name in FUNCTIONS.items() if words.WORDS[name].has_own_node)
# These are not supported, and must not be taken for products of their letters.
OTHER_FUNCTIONS = ("Re", "Im", "Pr", "Var", "Cov", "sgn", "sign", "erf", "erfc", "arg", "diag", "logit", "sech", "cot")


def _table(kind: str, values: dict[str, str]) -> dict[str, tuple[str, str]]:
    return {name: (kind or value, value) for value, names in values.items() for name in names.split()}


# The kind and the value of each command's token. GAP and ALIGN are layout: see latex_layout.py.
COMMANDS = {name: ("FUNCTION", name) for name in FUNCTIONS}
FUNCTIONS["identity"] = "identity"  # it has no command, and is written \mathbb{I}_{3}
COMMANDS |= _table(
    "RELATION",
    {
        "=": "equiv coloneqq triangleq",
        "!=": "ne neq",
        "<": "lt",
        "<=": "le leq leqslant leqq",
        ">": "gt",
        ">=": "ge geq geqslant geqq",
        "~=": "approx simeq",
    },
)
COMMANDS |= _table(
    "",
    {
        "*": "cdot times ast cdotp",
        "/": "div slash",
        "and": "land wedge &",
        "or": "lor vee",
        "not": "neg lnot",
        "implies": "implies Rightarrow Longrightarrow",
        "iff": "iff Leftrightarrow Longleftrightarrow",
        "(": "lparen",
        ")": "rparen",
        "[": "lbrack",
        "]": "rbrack",
        "\\{": "{ lbrace",
        "\\}": "} rbrace",
        "|": "vert",
        "\\lvert": "lvert",
        "\\rvert": "rvert",
        "\\lim": "lim",
        "\\int": "int",
        "\\over": "over",
        "GAP": "quad qquad",
    },
)
COMMANDS |= _table(
    "\\to", {"both": "to rightarrow longrightarrow", "above": "downarrow searrow", "below": "uparrow nearrow"}
)
COMMANDS |= {"infty": ("CONSTANT", "oo"), "partial": ("D", "partial")}

# The words that \text may hold.
WORDS = {word: (word, word) for word in ("and", "or", "not", "implies", "iff", "if", "otherwise")}
WORDS |= {"if and only if": WORDS["iff"], "for": WORDS["if"], "when": WORDS["if"], "else": WORDS["otherwise"]}
WORDS |= {word: ("CONSTANT", word) for word in ("true", "false")}

FRACTIONS = ("frac", "dfrac", "tfrac", "cfrac", "nicefrac", "sfrac")
MATRICES = ("matrix", "pmatrix", "bmatrix", "Bmatrix", "smallmatrix", "array", "vmatrix")
CASES = ("cases", "dcases")
DISPLAYS = ("equation", "align", "aligned", "gather", "gathered", "multline", "multlined", "split", "eqnarray")

_HINTS = {
    "pm mp": "state each sign in its own relation, joined by `or`",
    "sum prod dots ldots cdots": "write the terms out",
    "in notin": "write an interval as inequalities, such as 0 \\le q \\le 1",
    "forall exists sup inf": "write the binder outside the dollar signs, as in forall(x: $...$)",
    "ll gg sim propto": "state the relation exactly, with = or an inequality",
    "eqref ref": 'a citation needs `manuscript = "paper.tex"` at the top of the file',
    "cot sec csc coth sech": "write it with \\sin, \\cos, \\sinh or \\cosh",
    "asin acos": "write \\arcsin or \\arccos",
    "mid | lVert rVert Vert": "write |x| for an absolute value",
    "%": "write a percentage as a fraction, such as 0.05",
    "hat bar tilde dot overline widehat widetilde": "an accent goes on one name, as in \\hat{N}",
}
HINTS = {name: hint for names, hint in _HINTS.items() for name in names.split()}
