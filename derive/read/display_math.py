"""LaTeX that a claim file only shows. It goes into documents that are compiled, so only known mathematics passes."""

from __future__ import annotations

import re

from derive.syntax.errors import FormulaError
from derive.syntax.tree import Span

_LETTERS = """alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi rho varrho
sigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega ell"""
_SIGNS = """cdot times div pm mp ast star circ dagger prime partial nabla infty leq geq neq ll gg approx sim simeq equiv
propto in notin subset subseteq cup cap setminus emptyset forall exists neg wedge vee to mapsto rightarrow leftarrow
Rightarrow Leftarrow Leftrightarrow uparrow downarrow ldots cdots mid langle rangle quad qquad { } | , ; !"""
_OPERATORS = "sum prod int lim limsup liminf sup inf min max exp ln log sin cos tan sinh cosh tanh arctan det"
_WITH_ONE_ARGUMENT = """sqrt hat bar tilde dot ddot vec overline widehat widetilde mathrm mathbf mathit mathcal mathbb
boldsymbol boxed"""
_ARGUMENTS = {
    **dict.fromkeys(f"{_LETTERS} {_SIGNS} {_OPERATORS}".split(), 0),
    **dict.fromkeys(_WITH_ONE_ARGUMENT.split(), 1),
    "frac": 2,
    " ": 0,
}
_SPELLINGS = {"le": "leq", "ge": "geq", "ne": "neq", "dots": "ldots", "dfrac": "frac", "tfrac": "frac"}
_DELIMITERS = ("(", ")", "[", "]", "|", ".", r"\{", r"\}", r"\|", r"\langle", r"\rangle")
_ENVIRONMENTS = ("pmatrix", "bmatrix")
_CHARACTER = re.compile(r"[A-Za-z0-9+\-*/=<>()\[\]|,.;:!]")
_TOKEN = re.compile(r"\\(?:begin|end|text|operatorname)\s*\{[^{}]*\}|\\[A-Za-z]+|\\.|\S")
_STARTS_OF_SYMBOLS = {*_LETTERS.split(), *_WITH_ONE_ARGUMENT.split()} - {"sqrt", "boxed"}
_SYMBOL = re.compile(rf"[A-Za-z]|\\(?:{'|'.join(sorted(_STARTS_OF_SYMBOLS))}|(?:text|operatorname)\s*\{{.*)")
_WORDS = re.compile(r"[A-Za-z0-9 ,.;:()'/-]*")
_DEEPEST = 30
_MOST_COLUMNS = 10  # amsmath's limit


def checked_latex(text: str) -> str:
    """The same formula with every argument in braces. Raises FormulaError if LaTeX might not typeset it."""
    reader = _Reader(text)
    latex = reader.row(())
    if not latex:
        raise reader.error("this formula is empty")
    return latex


def checked_symbol(text: str) -> str:
    """As `checked_latex`, for one letter or word with its scripts. Anything more would need brackets in a product."""
    latex = checked_latex(text)
    reader = _Reader(text)
    if not reader.is_one_symbol():
        hint = r"write one letter, or a word in \mathrm{...}, with any accent, subscript and superscript"
        raise reader.error("this is not a single symbol", hint)
    return latex


class _Reader:
    def __init__(self, text: str) -> None:
        self._tokens = list(_TOKEN.finditer(text.replace("\n", " ")))
        self._next = 0
        self._depth = 0

    def error(self, message: str, hint: str = "") -> FormulaError:
        """At the token that was read last."""
        start = self._tokens[self._next - 1].start() if self._next else 0
        return FormulaError(message, Span(start, start + 1), hint)

    def row(self, ends: tuple[str, ...]) -> str:
        """Up to one of the ends, which is left unread. With none, up to the end of the text."""
        latex = ""
        while self._peek() not in (ends or ("",)):
            if not self._peek():
                raise self.error(f"`{ends[-1]}` is missing")
            base = "{}" if self._peek() in ("_", "^", "'") else self._atom()
            scripts = self._scripts()
            latex += base.rstrip() + scripts if scripts and base != "\\ " else base + scripts
        return latex if latex.endswith("\\ ") else latex.rstrip()

    def is_one_symbol(self) -> bool:
        if not _SYMBOL.fullmatch(self._peek()):
            return False
        self._atom()
        self._scripts()
        return not self._take()

    def _peek(self) -> str:
        return self._tokens[self._next][0] if self._next < len(self._tokens) else ""

    def _take(self) -> str:
        token = self._peek()
        self._next += bool(token)
        return token

    def _scripts(self) -> str:
        primes = ""
        scripts: dict[str, str] = {}
        while self._peek() in ("_", "^", "'"):
            mark = self._take()
            if mark in scripts or (mark == "'" and "^" in scripts):
                raise self.error("this is a second subscript or superscript", "put braces around the first")
            if mark == "'":
                primes += r"\prime "
            else:
                scripts[mark] = self._argument()
        if primes:
            scripts["^"] = (primes + scripts.get("^", "")).rstrip()
        return "".join(f"{mark}{{{scripts[mark]}}}" for mark in "_^" if mark in scripts)

    def _argument(self) -> str:
        if self._peek() in ("", "}"):
            raise self.error("an argument is missing")
        is_group = self._peek() == "{"
        atom = self._atom()
        return atom[1:-1] if is_group else atom

    def _atom(self) -> str:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise self.error("this formula is nested too deeply")
        latex = self._atom_from(self._take())
        self._depth -= 1
        return latex

    def _atom_from(self, token: str) -> str:
        command, _, name = token[1:].removesuffix("}").partition("{")
        command = command.strip() if name else token[1:]
        command = _SPELLINGS.get(command, command)
        if _CHARACTER.fullmatch(token):
            return token
        if token == "{":
            return "{" + self.row(("}",)) + self._take()
        if token == r"\left":
            opening = self._delimiter()
            inner = self.row((r"\right",))
            return r"\left" + opening + inner + self._take() + self._delimiter()
        if command == "begin" and name in _ENVIRONMENTS:
            return self._matrix(name)
        if command in ("text", "operatorname") and name and _WORDS.fullmatch(name):
            return rf"\{'text' if command == 'text' else 'mathrm'}{{{name}}}"
        if token == r"\arg":  # which the converter to MathML lacks
            return r"\mathrm{arg}\,"
        if command == "sqrt" and self._peek() == "[":
            raise self.error("a root with an index cannot be shown", "write it as a power")
        if token.startswith("\\") and command in _ARGUMENTS and not name:
            arguments = "".join(f"{{{self._argument()}}}" for _ in range(_ARGUMENTS[command]))
            return "\\" + command + (arguments or (" " if command.isalpha() else ""))
        raise self.error(f"`{token}` cannot be shown here", "use the standard commands for mathematics, and no macro")

    def _delimiter(self) -> str:
        token = self._take()
        if token not in _DELIMITERS:
            raise self.error(r"a bracket must follow \left and \right")
        return token + " " if token[1:].isalpha() else token

    def _matrix(self, name: str) -> str:
        end = rf"\end{{{name}}}"
        rows: list[list[str]] = [[]]
        while True:
            cell = self.row(("&", "\\\\", end))
            # After a row's end, LaTeX would take a star or a square bracket for an option.
            rows[-1].append("{}" + cell if cell.startswith(("[", "*")) else cell)
            if len(rows[-1]) > _MOST_COLUMNS:
                raise self.error(f"a matrix has at most {_MOST_COLUMNS} columns")
            mark = self._take()
            if mark == end:
                return rf"\begin{{{name}}}" + r" \\ ".join(" & ".join(row) for row in rows) + end
            if mark != "&":
                rows.append([])
