"""Scripts and evaluation bars in a side: powers, transposes, and the point at which a term is taken."""

from __future__ import annotations

from dataclasses import replace

from derive.manuscript.formulas.brackets import Unreadable
from derive.manuscript.formulas.formula import Listed
from derive.manuscript.formulas.notation import is_list, lone_symbol
from derive.manuscript.formulas.reach import Piece, joined
from derive.manuscript.formulas.side_reader import SideReader, is_at_time
from derive.manuscript.formulas.strict import bracketed, call
from derive.manuscript.formulas.symbols import Group, Item, is_number, split
from derive.read.manuscript.tokens import Token
from derive.syntax import tree
from derive.syntax.tree import Node, Span

_TRANSPOSES = (r"\top", r"\intercal", r"\prime")


def read_script(reader: SideReader, sign: Token, pending: list[Item], pieces: list[Piece]) -> None:
    """A script or an evaluation bar after something that is not a symbol."""
    if sign.text == "|" and pending and pending[-1].text == "_":
        pending.pop()
    elif sign.text in ("|", "'"):
        raise Unreadable("a bar in it has no partner" if sign.text == "|" else "a prime stands on more than a name")
    script = pending.pop()
    assert isinstance(script, Group)
    if not pieces:
        raise Unreadable("it has a script before a letter, as a fractional derivative does")
    if sign.text == "^" or pieces[-1].kind == "function":
        pieces[-1] = _scripted(reader, pieces[-1], sign, script)
    elif sign.text == "|" and pending and pending[-1].text == "^":
        raise Unreadable("it is evaluated between two bounds")
    else:
        start = _start_of_evaluated(reader, pieces) if sign.text == "|" else len(pieces) - 1
        pieces[start:] = [Piece("factor", evaluated(reader, pieces[start:], script))]


def _scripted(reader: SideReader, base: Piece, sign: Token, script: Group) -> Piece:
    letter = lone_symbol(script.items)
    is_transposed = (letter and letter.is_letter("T", "t")) or any(item.text in _TRANSPOSES for item in script.items)
    if is_transposed and (base.kind == "list" or (base.kind == "brackets" and r"\begin{matrix}" in reader.commands)):
        return Piece("factor", reader.stand_ins.node(_transposed, [base.tokens], base.tokens[0].start, script.end))
    power = [sign, *reader.braced(script)]
    if base.kind == "brackets" and not base.power:
        return replace(base, power=power)
    if base.kind in ("function", "operator"):
        return replace(base, tokens=[*base.tokens, *power])
    tokens = base.tokens if base.tokens[0].text == r"\frac" else bracketed([*base.tokens, *base.power])
    return Piece("factor", [*tokens, *power])


def _start_of_evaluated(reader: SideReader, pieces: list[Piece]) -> int:
    """A bar with no `\\left.` reaches over the last term, or else over the whole sum."""
    signs = [index for index, piece in enumerate(pieces) if index and piece.is_sign("+", "-")]
    return signs[-1] + 1 if signs and not reader.doubts.choose("bar") else 0


def evaluated(reader: SideReader, pieces: list[Piece], point: Group) -> list[Token]:
    body = bracketed(joined(pieces, reader.doubts, reader.stand_ins))
    start, end = body[0].start, point.end
    if _names_equation(point):  # the derivative along the system of that number
        return body
    if len(point.items) == 1 and isinstance(inner := point.items[0], Group) and any(i.text == "=" for i in inner.items):
        point = inner
    settings = [split(part, "=") for part in split(point.items, ",", ";")]
    if all(len(setting) == 1 for setting in settings):
        if any(is_number(item) for item in point.items):
            raise Unreadable("a subscript in it stands on more than a name")
        if len(pieces) == 1 and pieces[0].name and "_dot" not in pieces[0].name:
            return reader.stand_ins.node(call(pieces[0].name), arguments_in(reader, point), start, end)
        place = reader.value([replace(point, text="(", closing=")")])
        return reader.stand_ins.node(call("at"), [place, body], start, end)
    names: list[str] = []
    values: list[list[Token]] = []
    for *targets, value in settings:
        pairs = [(target, value) for target in targets]
        match targets, value:
            case [[Group() as left]], [Group() as right] if is_list(left) and len(split(left.items, ",")) == len(
                split(right.items, ",")
            ):
                pairs = list(zip(split(left.items, ","), split(right.items, ","), strict=True))
        for target, given in pairs or [([], value)]:
            symbol = lone_symbol(target[:1] if is_at_time(target) else target)
            if not symbol or symbol.raised:
                raise Unreadable("the point at which it is evaluated is unclear")
            names.append(reader.name_of(reader.notation.at_step(symbol.printed)[0]))
            values.append(reader.expression(given))
    return reader.stand_ins.node(
        lambda parts, span: tree.Subs(parts[0], tuple(names), parts[1:], span=span), [body, *values], start, end
    )


def arguments_in(reader: SideReader, group: Group) -> list[list[Token]]:
    while len(group.items) == 1 and isinstance(inner := group.items[0], Group) and inner.text in ("(", "{"):
        group = inner
    return [reader.expression(part) for part in split(group.items, ",", ";")]


def _transposed(args: tuple[Node, ...], span: Span) -> Node:
    return args[0] if isinstance(args[0], Listed) else tree.Word("transpose", args, span=span)


def _names_equation(script: Group) -> bool:
    match script.items:
        case [Group(text="(", items=[first, *rest])]:
            return first.text == r"\ref" or (is_number(first) and first.text != "0" and not rest)
        case [first, *_]:
            return first.text in (r"\ref", r"\eqref")
    return False
