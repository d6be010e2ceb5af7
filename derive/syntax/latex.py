"""A tree as a journal would set it, with amsmath and amssymb only. Arithmetic and relations read back."""

from __future__ import annotations

import re
from collections.abc import Iterable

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
_SIGNS = {"plus": "+", "minus": "-", "infty": r"\infty"}
_TALL = re.compile(r"\\(?:frac|begin|int|left|lim|sup|inf)(?![a-z])")


def to_latex(node: Node) -> str:
    return _form(node)[0]


def name_to_latex(name: str) -> str:
    owner, dot, state = shown_name(name).partition(".")
    if dot:
        return rf"\operatorname{{rhs}}_{{{name_to_latex(owner)}}}({name_to_latex(state)})"
    base, subscripts, marks = split_name(owner)
    if "" in (base, *subscripts):
        return _upright(owner)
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


def _at(node: Node, least: Level) -> str:
    text, level = _form(node)
    return text if level >= least else _bracketed(text)


def _list(nodes: Iterable[Node]) -> str:
    return ", ".join([to_latex(node) for node in nodes])


def _form(node: Node) -> Form:
    node = bare(node)
    match node:
        case tree.Name(name):
            return name_to_latex(name), Level.ATOM
        case tree.Number():
            shown, power = digits(node)
            return (rf"{shown} \times 10^{{{power}}}", Level.PRODUCT) if power else (shown, Level.ATOM)
        case tree.Constant(name):
            return _CONSTANTS.get(name, rf"\text{{{name}}}"), Level.POWER if name == "e" else Level.ATOM
        case tree.Apply(op, args):
            return _operation(op, args)
        case tree.Compare(operators, operands):
            last = bare(operands[-1])
            ends_in_cases = isinstance(last, tree.Apply) and last.op == "if"
            first, *rest = [_at(operand, Level.SUM) for operand in operands[:-1]]
            rest.append(to_latex(last) if ends_in_cases else _at(last, Level.SUM))
            links = [f" {_RELATIONS.get(sign, sign)} {operand}" for sign, operand in zip(operators, rest, strict=True)]
            return first + "".join(links), Level.RELATION
        case tree.Matrix(rows):
            body = r" \\ ".join([" & ".join([to_latex(entry) for entry in row]) for row in rows])
            return rf"\begin{{pmatrix}} {body} \end{{pmatrix}}", Level.ATOM
        case tree.Call(name, (tree.Name(subject),)) if name in tree.PROPERTIES or name == "jacobian":
            return _said_of(name, subject)
        case tree.Call(name, (matrix,)) | tree.Word(name, (matrix,)) if name in tree.EIGENVALUE_PROPERTIES:
            return rf"{_at(matrix, Level.SUM)} \text{{ {WORDS[name].typeset}}}", Level.RELATION
        case tree.Call("possible", (statement,)):
            return rf"\text{{it is possible that }} {_at(statement, Level.OR)}", Level.LOOSEST
        case tree.Word(name, args, owner):
            return _word_applied(name, (tree.Name(owner.name), *args) if owner else args)
        case tree.Defined(name, _, args, is_word=True):
            return _word_applied(name, args)
        case tree.Group(inner):
            return _bracketed(to_latex(inner)), Level.ATOM
        case tree.Call(name, args) | tree.Defined(name, _, args):
            return name_to_latex(name) + (_bracketed(_list(args)) if args else ""), Level.ATOM
        case tree.Member(owner, name) | tree.Coordinate(tree.Equilibrium(owner), name):
            state = name_to_latex(name)
            state = f"{{{state}}}" if "^" in state or "'" in state else state
            return f"{state}^{{({name_to_latex(owner)})}}", Level.POWER
        case tree.Jacobian(of):
            return _said_of("jacobian", of.name)
        case tree.Property(kind, equilibrium):
            return _said_of(kind, equilibrium.name)
        case tree.Binder():
            return _binder(node)
    return _calculus(node)


def _word_applied(name: str, args: tuple[Node, ...]) -> Form:
    upright = name.replace("_", r"\_")
    return (WORDS[name].typeset or rf"\operatorname{{{upright}}}") + _bracketed(_list(args)), Level.POWER


def _said_of(kind: str, subject: str) -> Form:
    if kind == "jacobian":
        return rf"\mathbf{{J}}({name_to_latex(subject)})", Level.ATOM
    return rf"{name_to_latex(subject)} \text{{ {WORDS[kind].typeset}}}", Level.RELATION


def _operation(op: str, args: tuple[Node, ...]) -> Form:
    if op in _CONNECTIVES:
        level = INFIX[op][0]
        # Readers do not agree on how `and` and `or`, or two arrows, group.
        least = Level.NOT if op in ("and", "or") else Level.OR
        forms = [_form(arg) for arg in args]
        parts = [text if own >= least or own == level >= Level.OR else _bracketed(text) for text, own in forms]
        return f" {_CONNECTIVES[op]} ".join(parts), level
    match op:
        case "+" | "-":
            left, right = _at(args[0], Level.SUM), _unsigned(_at(args[1], INFIX[op][2]))
            if r"\lim" in left and any(rf"\lim_{{{name_to_latex(name)} " in left for name in args[1].free):
                left = _bracketed(left)  # or the limit would seem to reach over the next term
            return f"{left} {op} {right}", Level.SUM
        case "neg":
            return f"-{_unsigned(_at(args[0], Level.PRODUCT))}", Level.PRODUCT
        case "*":
            return _product(_at(args[0], Level.PRODUCT), _unsigned(_at(args[1], Level.PRODUCT))), Level.PRODUCT
        case "/":
            return _fraction(_form(args[0]), to_latex(args[1]))
        case "^":
            return _power(bare(args[0]), bare(args[1]))
        case "not":
            return rf"\text{{not }} {_at(args[0], Level.SUM)}", Level.NOT
        case "sqrt":
            return rf"\sqrt{{{to_latex(args[0])}}}", Level.POWER
        case "abs":
            return rf"\left|{to_latex(args[0])}\right|", Level.ATOM
        case "if":
            return _cases(args), Level.RELATION
        case "index":
            return f"{_bracketed(to_latex(args[0]))}_{{{_list(args[1:])}}}", Level.POWER
        case "charpoly":
            matrix = _at(args[0], Level.PRODUCT)
            return rf"\left[z^{{{to_latex(args[1])}}}\right] \det{_bracketed(f'z I - {_unsigned(matrix)}')}", Level.SUM
    return WORDS[op].typeset + _bracketed(_list(args)), Level.POWER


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


def _power(base: Node, exponent: Node) -> Form:
    if isinstance(base, tree.Constant) and base.name == "e":
        return _operation("exp", (exponent,))
    text, level = _form(base)
    if level < Level.ATOM or (isinstance(base, tree.Name | tree.Defined) and re.search(r"\^\{[^{}]*\}$|'$", text)):
        text = _bracketed(text)
    raised = to_latex(exponent)
    return f"{text}^{{{re.sub(r'^(-?).frac.([0-9a-z]+)..([0-9a-z]+).$', _slashed, raised)}}}", Level.POWER


def _slashed(fraction: re.Match[str]) -> str:
    return f"{fraction[1]}{fraction[2]}/{fraction[3]}"


def _cases(args: tuple[Node, ...]) -> str:
    rows = []
    while True:
        rows.append(rf"{to_latex(args[1])} & \text{{if }} {to_latex(args[0])}")
        rest = bare(args[2])
        if not (isinstance(rest, tree.Apply) and rest.op == "if"):
            break
        args = rest.args
    if not (isinstance(rest, tree.Constant) and rest.name == "undefined"):
        rows.append(rf"{to_latex(rest)} & \text{{otherwise}}")
    return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"


def _binder(node: tree.Binder) -> Form:
    if not node.names:
        return _form(node.statement)
    names = ", ".join(name_to_latex(name) for name in node.names)
    statement = to_latex(node.statement)
    if node.kind == "forall":
        return rf"\text{{for all }} {names} \colon {statement}", Level.LOOSEST
    if node.kind == "exists":
        verb = "is" if len(node.names) == 1 else "are"
        return rf"\text{{there {verb} }} {names} \text{{ such that }} {statement}", Level.LOOSEST
    if node.value is None:
        point = names if len(node.names) == 1 else f"({names})"
        return r"\#" + _bracketed(f" {point} : {statement} ", r"\{", r"\}"), Level.POWER
    members = _bracketed(f" {to_latex(node.value)} : {statement} ", r"\{", r"\}")
    return rf"\{node.kind}_{{{names}}} {members}", Level.POWER


def _calculus(node: Node) -> Form:
    match node:
        case tree.Subs(body, names, values):
            if not names:
                return _form(body)
            pairs = zip(names, values, strict=True)
            settings = r",\, ".join([f"{name_to_latex(name)} = {_at(value, Level.SUM)}" for name, value in pairs])
            return rf"\left. {_at(body, Level.POWER)} \right|_{{{settings}}}", Level.POWER
        case tree.Diff(body, name, order):
            power = "" if order == 1 else f"^{{{order}}}"
            variable = name_to_latex(name)
            variable = f"{{{variable}}}" if power and ("^" in variable or "'" in variable) else variable
            letter = r"\mathrm{d}" if isinstance(node, TotalDiff) else r"\partial"
            below = f"{letter} {variable}{power}"
            if isinstance(bare(body), tree.Name | tree.Defined | tree.Call | tree.Member | tree.Coordinate):
                return rf"\frac{{{letter}{power} {to_latex(body)}}}{{{below}}}", Level.POWER
            return rf"\frac{{{letter}{power}}}{{{below}}} {_bracketed(to_latex(body))}", Level.SUM
        case tree.Limit(body, name, target, side):
            towards = to_latex(target)
            if side != "both":
                towards = _at(target, Level.ATOM) + ("^{+}" if side == "above" else "^{-}")
                towards = re.sub(r"^(.*(?:\^\{[^{}]*\}|'))(\^\{.\})$", r"{\1}\2", towards)
            operand = _unsigned(_at(body, Level.PRODUCT))
            return rf"\lim_{{{name_to_latex(name)} \to {towards}}} {operand}", Level.SUM
        case tree.Integral(body, name, lower, upper):
            bounds = f"_{{{to_latex(lower)}}}^{{{to_latex(upper)}}}"
            return rf"\int{bounds} {_at(body, Level.PRODUCT)} \, \mathrm{{d}}{name_to_latex(name)}", Level.PRODUCT
    raise TypeError(f"cannot print {type(node).__name__}")
