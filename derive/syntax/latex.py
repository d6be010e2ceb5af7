"""A tree as a journal would set it, with amsmath and amssymb only. Arithmetic and relations read back."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from derive.syntax import tree
from derive.syntax.names import ACCENTS, GREEK, VARIANTS, split_name
from derive.syntax.numerals import digits
from derive.syntax.precedence import INFIX, Level, bare, shown_name
from derive.syntax.time import TotalDiff
from derive.syntax.tree import Node
from derive.syntax.words import WORDS

Form = tuple[str, Level]

_RELATIONS = {"!=": r"\neq", "<=": r"\leq", ">=": r"\geq", "~=": r"\approx"}
_CONNECTIVES = {"and": r"\text{ and }", "or": r"\text{ or }", "implies": r"\implies", "iff": r"\iff"}
# A file may declare `e`, so Euler's number is never printed as that letter.
_CONSTANTS = {"pi": r"\pi", "e": r"\exp(1)", "oo": r"\infty"}
_RAISED = {"star": "*", "dagger": r"\dagger", "prime": r"\prime"}
_OF_COORDINATES = ("star", "hat", "bar", "tilde", "eq")
_SIGNS = {"plus": "+", "minus": "-", "infty": r"\infty"}
_ALIKE = {r"\ast": "*", r"\text": r"\mathrm", r"\mathit": "", r"\overline": r"\bar"}
_ALIKE |= {r"\widehat": r"\hat", r"\widetilde": r"\tilde"}
_TALL = re.compile(r"\\(?:frac|begin|int|left|lim|sup|inf)(?![a-z])")


def to_latex(node: Node) -> str:
    return Typesetter().latex(node)


def name_to_latex(name: str) -> str:
    return Typesetter().name(name)


def look_of(symbol: str) -> str:
    """The same for two pieces of LaTeX that a reader would take for one symbol."""
    symbol = re.sub("'+", lambda primes: "^" + r"\prime" * len(primes[0]), symbol)
    symbol = re.sub(r"\\[A-Za-z]+", lambda command: _ALIKE.get(command[0], command[0]), symbol)
    return re.sub(r"[{}\s]|\\[,;! ]", "", symbol)


@dataclass(frozen=True)
class Typesetter:
    """`notation` has the LaTeX for those of a file's names that are not shown as they are spelled."""

    notation: Mapping[str, str] = field(default_factory=dict)
    variables: frozenset[str] = frozenset()  # the file's symbols and states
    states: frozenset[str] = frozenset()
    declared: frozenset[str] = frozenset()  # all the names of the file
    hidden: frozenset[str] = frozenset()  # names that mean something else here

    def hiding(self, names: Iterable[str]) -> Typesetter:
        return replace(self, hidden=self.hidden.union(names))

    def binding(self, names: Iterable[str]) -> Typesetter:
        """A bound variable of the file is the one that its definitions speak of, and so keeps its notation."""
        return self.hiding(set(names) - self.variables)

    def latex(self, node: Node) -> str:
        return self._form(node)[0]

    def name(self, name: str) -> str:
        model, dot, state = name.partition(".")
        if dot:
            return rf"\operatorname{{rhs}}_{{{_spelled(shown_name(model))}}}({self.name(state)})"
        if name in self.notation and name not in self.hidden:
            return self.notation[name]
        if text := self._coordinate(name):
            is_taken = any(look_of(self.name(other)) == look_of(text) for other in self.declared)
        else:
            text = _spelled(shown_name(name))
            is_taken = self._is_taken(text)
        return _typed(shown_name(name)) if is_taken else text

    def _coordinate(self, name: str) -> str:
        """A name such as N_E_star that the appendix brings in, if its state has a notation."""
        if name in self.declared or name in self.hidden or name.rpartition("_")[2] not in _OF_COORDINATES:
            return ""
        state = max((each for each in self.states if name.startswith(f"{each}_")), key=len, default="")
        if state not in self.notation:
            return ""
        symbol = self.notation[state]
        symbol = f"{{{symbol}}}" if re.search("[_^']", symbol) else symbol
        return _spelled("X" + name.removeprefix(state)).replace("X", symbol, 1)

    def _is_taken(self, latex: str) -> bool:
        return any(look_of(shown) == look_of(latex) for shown in self.notation.values())

    def _at(self, node: Node, least: Level) -> str:
        text, level = self._form(node)
        return text if level >= least else _bracketed(text)

    def _list(self, nodes: Iterable[Node]) -> str:
        return ", ".join([self.latex(node) for node in nodes])

    def _form(self, node: Node) -> Form:
        node = bare(node)
        match node:
            case tree.Name(name):
                return self.name(name), Level.ATOM
            case tree.Number():
                shown, power = digits(node)
                return (rf"{shown} \times 10^{{{power}}}", Level.PRODUCT) if power else (shown, Level.ATOM)
            case tree.Constant(name):
                return _CONSTANTS.get(name, rf"\text{{{name}}}"), Level.POWER if name == "e" else Level.ATOM
            case tree.Apply(op, args):
                return self._operation(op, args)
            case tree.Compare(operators, operands):
                last = bare(operands[-1])
                ends_in_cases = isinstance(last, tree.Apply) and last.op == "if"
                first, *rest = [self._at(operand, Level.SUM) for operand in operands[:-1]]
                rest.append(self.latex(last) if ends_in_cases else self._at(last, Level.SUM))
                links = [
                    f" {_RELATIONS.get(sign, sign)} {operand}" for sign, operand in zip(operators, rest, strict=True)
                ]
                return first + "".join(links), Level.RELATION
            case tree.Matrix(rows):
                body = r" \\ ".join([" & ".join([self.latex(entry) for entry in row]) for row in rows])
                return rf"\begin{{pmatrix}} {body} \end{{pmatrix}}", Level.ATOM
            case tree.Call(name, (tree.Name(subject),)) if name in tree.PROPERTIES or name == "jacobian":
                return self._said_of(name, subject)
            case tree.Call(name, (matrix,)) | tree.Word(name, (matrix,)) if name in tree.EIGENVALUE_PROPERTIES:
                return rf"{self._at(matrix, Level.SUM)} \text{{ {WORDS[name].typeset}}}", Level.RELATION
            case tree.Call("possible", (statement,)):
                return rf"\text{{it is possible that }} {self._at(statement, Level.OR)}", Level.LOOSEST
            case tree.Word(name, args, owner):
                return self._word_applied(name, (tree.Name(owner.name), *args) if owner else args)
            case tree.Defined(name, _, args, is_word=True):
                return self._word_applied(name, args)
            case tree.Group(inner):
                return _bracketed(self.latex(inner)), Level.ATOM
            case tree.Call(name, args) | tree.Defined(name, _, args):
                return self.name(name) + (_bracketed(self._list(args)) if args else ""), Level.ATOM
            case tree.Member(owner, name) | tree.Coordinate(tree.Equilibrium(owner), name):
                state = self.name(name)
                state = f"{{{state}}}" if "^" in state or "'" in state else state
                return f"{state}^{{({self.name(owner)})}}", Level.POWER
            case tree.Jacobian(of):
                return self._said_of("jacobian", of.name)
            case tree.Property(kind, equilibrium):
                return self._said_of(kind, equilibrium.name)
            case tree.Binder():
                return self._binder(node)
        return self._calculus(node)

    def _word_applied(self, name: str, args: tuple[Node, ...]) -> Form:
        if name == "identity":
            return rf"\mathbb{{I}}_{{{self._list(args)}}}", Level.ATOM  # a plain I may be a state
        upright = name.replace("_", r"\_")
        return (WORDS[name].typeset or rf"\operatorname{{{upright}}}") + _bracketed(self._list(args)), Level.POWER

    def _said_of(self, kind: str, subject: str) -> Form:
        if kind == "jacobian":
            return rf"\mathbf{{J}}({self.name(subject)})", Level.ATOM
        return rf"{self.name(subject)} \text{{ {WORDS[kind].typeset}}}", Level.RELATION

    def _denial(self, statement: Node) -> Form:
        """A property of an equilibrium is denied as in English."""
        match bare(statement):
            case tree.Call(kind, (tree.Name(subject),)) | tree.Property(kind, tree.Equilibrium(subject)):
                if kind == "exists":
                    return rf"{self.name(subject)} \text{{ does not exist}}", Level.RELATION
                if kind in tree.EIGENVALUE_PROPERTIES:
                    words = WORDS[kind].typeset.replace("is ", "is not ", 1)
                    return rf"{self.name(subject)} \text{{ {words}}}", Level.RELATION
        return rf"\text{{not }} {self._at(statement, Level.SUM)}", Level.NOT

    def _operation(self, op: str, args: tuple[Node, ...]) -> Form:
        if op in _CONNECTIVES:
            level = INFIX[op][0]
            # Readers do not agree on how `and` and `or`, or two arrows, group.
            least = Level.NOT if op in ("and", "or") else Level.OR
            forms = [self._form(arg) for arg in args]
            parts = [text if own >= least or own == level >= Level.OR else _bracketed(text) for text, own in forms]
            return f" {_CONNECTIVES[op]} ".join(parts), level
        match op:
            case "+" | "-":
                left, right = self._at(args[0], Level.SUM), _unsigned(self._at(args[1], INFIX[op][2]))
                if r"\lim" in left and any(rf"\lim_{{{self.name(name)} " in left for name in args[1].free):
                    left = _bracketed(left)  # or the limit would seem to reach over the next term
                return f"{left} {op} {right}", Level.SUM
            case "neg":
                return f"-{_unsigned(self._at(args[0], Level.PRODUCT))}", Level.PRODUCT
            case "*":
                return _product(
                    self._at(args[0], Level.PRODUCT), _unsigned(self._at(args[1], Level.PRODUCT))
                ), Level.PRODUCT
            case "/":
                if factors := _after_a_fraction(args[0]):
                    return self._operation("*", (factors[0], tree.Apply("/", (factors[1], args[1]))))
                return _fraction(self._form(args[0]), self.latex(args[1]))
            case "^":
                return self._power(bare(args[0]), bare(args[1]))
            case "not":
                return self._denial(args[0])
            case "sqrt":
                return rf"\sqrt{{{self.latex(args[0])}}}", Level.POWER
            case "abs":
                return rf"\left|{self.latex(args[0])}\right|", Level.ATOM
            case "det" | "trace" if isinstance(bare(args[0]), tree.Matrix):
                return WORDS[op].typeset + self.latex(args[0]), Level.POWER
            case "if":
                return self._cases(args), Level.RELATION
            case "index":
                return f"{_bracketed(self.latex(args[0]))}_{{{self._list(args[1:])}}}", Level.POWER
            case "charpoly":
                matrix = self._at(args[0], Level.PRODUCT)
                return (
                    rf"\left[z^{{{self.latex(args[1])}}}\right] \det{_bracketed(f'z I - {_unsigned(matrix)}')}",
                    Level.SUM,
                )
        return WORDS[op].typeset + _bracketed(self._list(args)), Level.POWER

    def _power(self, base: Node, exponent: Node) -> Form:
        if isinstance(base, tree.Constant) and base.name == "e":
            return self._operation("exp", (exponent,))
        text, level = self._form(base)
        if level < Level.ATOM or (isinstance(base, tree.Name | tree.Defined) and _is_raised(text)):
            text = _bracketed(text)
        raised = self.latex(exponent)
        if self._is_taken(f"{text}^{{{raised}}}"):
            text = _bracketed(text)
        return f"{text}^{{{re.sub(r'^(-?).frac.([0-9a-z]+)..([0-9a-z]+).$', _slashed, raised)}}}", Level.POWER

    def _cases(self, args: tuple[Node, ...]) -> str:
        rows = []
        while True:
            rows.append(rf"{self.latex(args[1])} & \text{{if }} {self.latex(args[0])}")
            rest = bare(args[2])
            if not (isinstance(rest, tree.Apply) and rest.op == "if"):
                break
            args = rest.args
        if not (isinstance(rest, tree.Constant) and rest.name == "undefined"):
            rows.append(rf"{self.latex(rest)} & \text{{otherwise}}")
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def _binder(self, node: tree.Binder) -> Form:
        if not node.names:
            return self._form(node.statement)
        inside = self.binding(node.names)
        names = ", ".join(inside.name(name) for name in node.names)
        statement = inside.latex(node.statement)
        if node.kind == "forall":
            return rf"\text{{for all }} {names} \colon {statement}", Level.LOOSEST
        if node.kind == "exists":
            verb = "is" if len(node.names) == 1 else "are"
            return rf"\text{{there {verb} }} {names} \text{{ such that }} {statement}", Level.LOOSEST
        if node.value is None:
            point = names if len(node.names) == 1 else f"({names})"
            return r"\#" + _bracketed(f" {point} : {statement} ", r"\{", r"\}"), Level.POWER
        members = _bracketed(f" {inside.latex(node.value)} : {statement} ", r"\{", r"\}")
        return rf"\{node.kind}_{{{names}}} {members}", Level.POWER

    def _calculus(self, node: Node) -> Form:
        match node:
            case tree.Subs(body, names, values):
                if not names:
                    return self._form(body)
                pairs = zip(names, values, strict=True)
                settings = r",\, ".join([f"{self.name(name)} = {self._at(value, Level.SUM)}" for name, value in pairs])
                return rf"\left. {self._at(body, Level.POWER)} \right|_{{{settings}}}", Level.POWER
            case tree.Diff(body, name, order):
                power = "" if order == 1 else f"^{{{order}}}"
                variable = self.name(name)
                variable = f"{{{variable}}}" if power and ("^" in variable or "'" in variable) else variable
                letter = r"\mathrm{d}" if isinstance(node, TotalDiff) else r"\partial"
                below = f"{letter} {variable}{power}"
                if isinstance(bare(body), tree.Name | tree.Defined | tree.Call | tree.Member | tree.Coordinate):
                    return rf"\frac{{{letter}{power} {self.latex(body)}}}{{{below}}}", Level.POWER
                return rf"\frac{{{letter}{power}}}{{{below}}} {_bracketed(self.latex(body))}", Level.SUM
            case tree.Limit(body, name, target, side):
                towards = self.latex(target)
                if side != "both":
                    towards = self._at(target, Level.ATOM)
                    towards = f"{{{towards}}}" if _is_raised(towards) else towards
                    towards += "^{+}" if side == "above" else "^{-}"
                inside = self.binding([name])
                operand = _unsigned(inside._at(body, Level.PRODUCT))
                return rf"\lim_{{{inside.name(name)} \to {towards}}} {operand}", Level.SUM
            case tree.Integral(body, name, lower, upper):
                bounds = f"_{{{self.latex(lower)}}}^{{{self.latex(upper)}}}"
                inside = self.binding([name])
                return (
                    rf"\int{bounds} {inside._at(body, Level.PRODUCT)} \, \mathrm{{d}}{inside.name(name)}",
                    Level.PRODUCT,
                )
        raise TypeError(f"cannot print {type(node).__name__}")


def _spelled(name: str) -> str:
    base, subscripts, marks = split_name(name)
    if "" in (base, *subscripts):
        return _upright(name)
    text = _word(base)
    for accent in (mark for mark in marks if mark in ACCENTS):
        text = rf"\{accent}{{{text}}}"
    if subscripts:
        text += f"_{{{_subscripts(subscripts)}}}"
    raised = [_RAISED[mark] for mark in marks if mark in _RAISED]
    if set(raised) == {r"\prime"} and not subscripts:
        return text + "'" * len(raised)
    return text + (f"^{{{''.join(raised)}}}" if raised else "")


def _word(word: str) -> str:
    if word in GREEK or word in VARIANTS:
        return f"\\{word}"
    return word if word.isascii() and (word.isdigit() or (len(word) == 1 and word.isalpha())) else _upright(word)


def _upright(word: str) -> str:
    escaped = re.sub(r"\W", "?", word).replace("_", r"\_")
    return rf"\mathrm{{{escaped}}}" if word.isascii() else rf"\text{{{escaped}}}"


def _subscripts(parts: list[str]) -> str:
    text = ""
    for previous, part in zip(["plus", *parts], parts, strict=False):
        text += "" if {previous, part} & {"plus", "minus"} else ","
        text += _SIGNS.get(part) or (
            part if re.fullmatch("[A-Za-z0-9]{2}", part) and part not in GREEK else _word(part)
        )
    return text


def _bracketed(text: str, opening: str = "(", closing: str = ")") -> str:
    return rf"\left{opening}{text}\right{closing}" if _TALL.search(text) else f"{opening}{text}{closing}"


def _unsigned(text: str) -> str:
    return _bracketed(text) if text.startswith("-") else text


def _product(left: str, right: str) -> str:
    # A number after a factor, or a fraction of numbers after a number, would run into it.
    runs_in = right[0].isdigit() or (left[-1].isdigit() and re.match(r"\\frac\{\d+\}\{\d+\}", right))
    return rf"{left} \cdot {right}" if runs_in else f"{left} {right}"


def _fraction(numerator: Form, below: str) -> Form:
    above, level = numerator
    if above.startswith("-") and level == Level.PRODUCT:
        return "-" + _fraction((above[1:], level), below)[0], Level.PRODUCT
    if re.match(r"d(?![_'])", above) and below.startswith("d ") and not below.startswith(("d +", "d -", r"d \cdot")):
        below = rf"d \cdot {below[2:]}"  # or it would look like a derivative
    return rf"\frac{{{above}}}{{{below}}}", Level.POWER


def _slashed(fraction: re.Match[str]) -> str:
    return f"{fraction[1]}{fraction[2]}/{fraction[3]}"


def _typed(name: str) -> str:
    """As it stands in the file, for a name whose usual form the notation gives to another."""
    return _upright(name).replace(r"\mathrm", r"\mathsf")


def _is_raised(text: str) -> bool:
    """Whether it ends in a superscript or a prime."""
    depth = 0
    for position in reversed(range(len(text))):
        depth += {"}": 1, "{": -1}.get(text[position], 0)
        if not depth:
            return text[position] == "'" or text[:position].endswith("^")
    return False


def _after_a_fraction(node: Node) -> tuple[Node, Node] | None:
    """A product as its factors up to the last fraction among them, and the rest. Brackets keep it whole."""
    if not (isinstance(node, tree.Apply) and node.op == "*"):
        return None
    left, right = node.args
    if isinstance(left, tree.Apply) and left.op == "/":
        return left, right
    parts = _after_a_fraction(left)
    return parts and (parts[0], tree.Apply("*", (parts[1], right)))
