"""Comments that steer the reader, such as `% derive: assume x > 0`."""

from __future__ import annotations

import re
from dataclasses import dataclass

from derive.manuscript.text.atoms import Atom
from derive.manuscript.text.expansion import without_ensuremath
from derive.manuscript.text.files import warning
from derive.manuscript.text.latex import LatexScanner
from derive.read.errors import did_you_mean

VERBS = ("skip", "role", "assume")
ROLES = ("claim", "definition", "condition", "model")
MAX_DIRECTIVES = 1_000

_PARTS = re.compile(r"\s*(\S*)\s*(everywhere\b\s*)?")
_DELIMITERS = (("$$", "$$"), ("$", "$"), (r"\(", r"\)"), (r"\[", r"\]"))


@dataclass(eq=False)
class Comment:
    atom: Atom
    verb: str
    argument: str
    formula: Atom | None = None
    everywhere: bool = False


def read_comment(atom: Atom, scanner: LatexScanner) -> Comment | None:
    """None, with a warning, if it is not well formed."""
    parts = _PARTS.match(atom.text)
    assert parts
    verb = parts[1]
    start = parts.end() if verb == "assume" else parts.end(1)
    argument = atom.text[start:].strip()
    if verb not in VERBS:
        hint = did_you_mean(verb, VERBS, "use `skip`, `role NAME` or `assume FORMULA`")
        problem = f"`derive:` has no verb `{verb}`; {hint}"
    elif verb != "skip" and not argument:
        problem = f"`derive: {verb}` needs {'a name' if verb == 'role' else 'a formula'} after it"
    elif verb == "role" and argument not in ROLES:
        hint = did_you_mean(argument, ROLES, "use `claim`, `definition`, `condition` or `model`")
        problem = f"`derive: role` knows no `{argument}`; {hint}"
    elif verb == "assume":
        return Comment(atom, verb, argument, _formula(atom, atom.start + start, argument, scanner), bool(parts[2]))
    else:
        return Comment(atom, verb, argument)
    scanner.warnings.append(warning(atom.source.place(atom.start), problem))
    return None


def _formula(comment: Atom, start: int, written: str, scanner: LatexScanner) -> Atom:
    end = start + len(written)
    for opening, closing in _DELIMITERS:
        if written.startswith(opening) and written.endswith(closing) and len(written) > 2 * len(opening):
            start, end = start + len(opening), end - len(closing)
            break
    formula = Atom("formula", "", comment.source, start, end)
    scanner.expander.fill(formula, scanner.contents.macros)
    formula.tokens = [token for token in without_ensuremath(formula.tokens) if token.text != "$"]
    return formula
