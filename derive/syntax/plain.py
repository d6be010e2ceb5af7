"""A tree as a plain formula that reads back to the same meaning."""

from __future__ import annotations

from collections.abc import Iterable

from derive.syntax import tree
from derive.syntax.latex import to_latex
from derive.syntax.numerals import digits
from derive.syntax.precedence import INFIX, Level, bare, shown_name
from derive.syntax.time import TotalDiff
from derive.syntax.tree import Node

# A file may declare `e`, so Euler's number is never printed as that letter.
_CONSTANTS = {"e": "exp(1)", "undefined": "(0/0)"}


def to_plain(node: Node) -> str:
    return _form(node)[0]


def _at(node: Node, least: Level) -> str:
    text, level = _form(node)
    return text if level >= least else f"({text})"


def _list(nodes: Iterable[Node]) -> str:
    return ", ".join([to_plain(node) for node in nodes])


def _form(node: Node) -> tuple[str, Level]:
    node = bare(node)
    if isinstance(node, tree.Apply):
        return _operation(node.op, node.args)
    if isinstance(node, tree.Compare):
        first, *rest = [_at(operand, Level.SUM) for operand in node.operands]
        links = [f" {operator} {operand}" for operator, operand in zip(node.operators, rest, strict=True)]
        return first + "".join(links), Level.RELATION
    return _atom(node), Level.ATOM


def _operation(op: str, args: tuple[Node, ...]) -> tuple[str, Level]:
    if op in INFIX:
        level, first, further = INFIX[op]
        parts = [_at(args[0], first)]
        for arg in args[1:]:
            text = _at(arg, further)
            parts.append(f"({text})" if text.startswith("-") and level >= Level.SUM else text)
        return (op if level == Level.PRODUCT else f" {op} ").join(parts), level
    if op == "^":
        base = bare(args[0])
        if isinstance(base, tree.Constant) and base.name == "e":
            return f"exp({to_plain(args[1])})", Level.ATOM
        return f"{_at(base, Level.ATOM)}^{_at(args[1], Level.POWER)}", Level.POWER
    if op == "neg":
        text, level = _form(args[0])
        if level < Level.PRODUCT or text.startswith("-"):
            return f"-({text})", Level.SIGN
        return f"-{text}", min(level, Level.SIGN)
    if op == "not":
        return f"not {_at(args[0], Level.NOT)}", Level.NOT
    if op == "index":
        return f"{_at(args[0], Level.ATOM)}[{_list(args[1:])}]", Level.ATOM
    return f"{op}({_list(args)})", Level.ATOM


def _atom(node: Node) -> str:
    match node:
        case tree.Name(name):
            return shown_name(name)
        case tree.Number():
            shown, power = digits(node)
            return f"{shown}e{power}" if power else shown
        case tree.Constant(name):
            return _CONSTANTS.get(name, name)
        case tree.Group(inner):
            return f"({to_plain(inner)})"
        case tree.Call(name, args) | tree.Defined(name, _, args):
            return shown_name(name) + (f"({_list(args)})" if args else "")
        case tree.Word(name, args, of):
            return f"{name}({_list((tree.Name(of.name), *args) if of else args)})"
        case tree.Member(owner, name) | tree.Coordinate(tree.Equilibrium(owner), name):
            return f"{owner}.{name}"
        case tree.Jacobian(of):
            return f"jacobian({of.name})"
        case tree.Property(kind, equilibrium):
            return f"{kind}({equilibrium.name})"
        case tree.Matrix(rows):
            return "[" + ", ".join([f"[{_list(row)}]" for row in rows]) + "]"
        case tree.Binder(kind, names, statement):
            if not names:
                return f"({to_plain(statement)})"
            return f"{kind}({shown_name(', '.join(names))}: {_list(node.children)})"
        case tree.Subs(body, names, values):
            settings = [
                f", {shown_name(name)} = {_at(value, Level.SUM)}" for name, value in zip(names, values, strict=True)
            ]
            return f"subs({to_plain(body)}{''.join(settings)})" if names else _at(body, Level.ATOM)
        case TotalDiff():  # `diff` would hold the states fixed
            return f"${to_latex(node)}$"
        case tree.Diff(body, name, order):
            return f"diff({to_plain(body)}, {shown_name(name)}{'' if order == 1 else f', {order}'})"
        case tree.Limit(body, name, target, side):
            return (
                f"limit{'' if side == 'both' else f'_{side}'}({to_plain(body)}, {shown_name(name)}, {to_plain(target)})"
            )
        case tree.Integral(body, name, lower, upper):
            return f"integral({to_plain(body)}, {shown_name(name)}, {_list((lower, upper))})"
    raise TypeError(f"cannot print {type(node).__name__}")
