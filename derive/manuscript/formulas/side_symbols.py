"""A symbol in a side: a constant, a name, a state at some time, or a function with its arguments."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from derive.manuscript.formulas.brackets import Unreadable
from derive.manuscript.formulas.doubts import Guess
from derive.manuscript.formulas.formula import Next
from derive.manuscript.formulas.notation import is_next_step, lone_symbol
from derive.manuscript.formulas.reach import Piece
from derive.manuscript.formulas.side_reader import SideReader, enclosed
from derive.manuscript.formulas.side_scripts import arguments_in, evaluated
from derive.manuscript.formulas.strict import bracketed, call
from derive.manuscript.formulas.symbols import Group, Item, Printed, Symbol, end_of, is_sum
from derive.read.manuscript.tokens import Token
from derive.syntax import tree
from derive.syntax.names import GREEK
from derive.syntax.tree import Node, Span


def read_symbol(reader: SideReader, symbol: Symbol, pending: list[Item]) -> Piece:
    notation = reader.notation
    if constant := _constant(reader, symbol):
        return Piece("factor", constant)
    word = symbol.printed.letter
    if (
        word not in GREEK
        and notation.is_product_of_letters(symbol.printed)
        and not reader.doubts.choose(("word", word))
    ):
        pending.append(replace(symbol, printed=symbol.printed._replace(letter=word[-1])))
        pending += (Symbol(Printed(letter), symbol.start, symbol.end) for letter in reversed(word[:-1]))
        return Piece("operator", [])
    printed, power, end = symbol.printed, symbol.raised, symbol.end
    if power and reader.doubts.decide(notation.is_label(symbol), ("label", symbol.labelled)):
        printed, power, end = symbol.labelled, None, end_of(symbol)
    following = pending[-1] if pending else None
    if isinstance(following, Group) and following.text == "[" and _is_expectation(symbol, following):
        raise Unreadable("it has an expectation")
    piece = None
    if symbol.argument:
        piece = _called(reader, printed, symbol.start, symbol.argument)
    elif isinstance(following, Group) and following.text == "(":
        is_raised = len(pending) > 1 and pending[-2].text == "^"
        piece = _applied(reader, symbol, printed, following, has_power=power is not None, is_raised=is_raised)
        if piece:
            pending.pop()
    piece = piece or _name(reader, printed, symbol.start, end)
    return Piece("factor", _raised(reader, piece.tokens, power)) if power else piece


def _constant(reader: SideReader, symbol: Symbol) -> list[Token]:
    """Nothing unless the letter is e, π or i, and stands for the number."""
    notation, power = reader.notation, symbol.raised
    if symbol.is_letter("e") and power:
        is_small = symbol.raised_label in ("2", "3", "4") and not symbol.is_upright
        guess = Guess(not is_small, is_sure=not is_small or notation.is_plain_symbol("e"))
        if reader.doubts.decide(guess, "e"):
            exponent = enclosed("(", reader.expression(power.items), ")", power)
            return bracketed([Token(r"\exp", symbol.start, symbol.end), *exponent])
    if symbol.is_letter("pi") and reader.doubts.decide(notation.is_circle_constant(), "pi"):
        return _raised(reader, [Token(r"\pi", symbol.start, symbol.end)], power)
    if symbol.is_letter("i") and reader.doubts.decide(notation.is_imaginary_unit(reader.side), "i"):
        return _raised(reader, reader.stand_ins.node(_imaginary_unit, [], symbol.start, symbol.end), power)
    return []


def _raised(reader: SideReader, base: list[Token], power: Group | None) -> list[Token]:
    return [*base, Token("^", power.start, power.start), *reader.braced(power)] if power else base


def _name(reader: SideReader, printed: Printed, start: int, end: int) -> Piece:
    state, steps = reader.notation.at_step(printed)
    name = reader.name_of(state)
    if steps is not None:
        reader.timed.add(name)
    if steps:
        return Piece("factor", reader.stand_ins.node(lambda _, span: Next(name, span=span), [], start, end))
    return Piece("factor", reader.stand_ins.name(name, start, end), name)


def _applied(
    reader: SideReader, symbol: Symbol, printed: Printed, brackets: Group, *, has_power: bool, is_raised: bool
) -> Piece | None:
    """A symbol with the brackets after it, or None if they are a factor."""
    notation, start, end = reader.notation, symbol.start, brackets.end
    clock = lone_symbol(brackets.items)
    # Under a limit or an integral the time is bound, and must stay in sight.
    if clock and notation.is_time_of(printed, clock) and clock.printed.letter not in reader.bound:
        return _at_time(reader, printed, clock, start, end)
    texts = [item.text for item in brackets.items]
    if texts == [r"\cdot"]:
        return _name(reader, printed, start, end)
    if "=" in texts and printed.letter != "P":  # not a probability
        if texts[1:2] == ["="] and texts.count("=") == 1 and notation.is_function(printed):
            return _called(reader, printed, start, replace(brackets, items=brackets.items[2:]))
        return Piece("factor", evaluated(reader, [_name(reader, printed, start, symbol.end)], brackets))
    if is_next_step(brackets) and notation.is_stepped(printed):
        name = reader.name_of(printed)
        return Piece("factor", reader.stand_ins.node(lambda _, span: Next(name, span=span), [], start, end))
    if notation.is_spectral_radius(symbol, brackets):
        matrix = [reader.expression(brackets.items)]
        radius = reader.stand_ins.node(
            lambda args, span: tree.Word("spectral_radius", args, span=span), matrix, start, end
        )
        return Piece("factor", radius)
    is_whole_side = len(reader.side) == 2 and reader.side[0] is symbol
    guess = notation.is_call(printed, brackets, is_whole_side=is_whole_side, is_raised=is_raised)
    if has_power and is_sum(brackets.items) and not (guess.answer and guess.is_sure):
        return None
    if not reader.doubts.decide(guess, ("call", printed, guess.answer)):
        return None
    if has_power and symbol.raised and symbol.raised.items[0].text == "-":
        raise Unreadable("it has an inverse function")
    return _called(reader, printed, start, brackets)


def _at_time(reader: SideReader, printed: Printed, clock: Symbol, start: int, end: int) -> Piece:
    order = printed.marks.count("prime")
    name = reader.name_of(printed._replace(marks=tuple(mark for mark in printed.marks if mark != "prime")))
    reader.timed.add(name)
    if not order:
        return Piece("factor", reader.stand_ins.name(name, start, end), name)
    time = reader.name_of(clock.printed)

    def derivative(_: tuple[Node, ...], span: Span) -> Node:
        return tree.Diff(tree.Name(name, span=span), time, order, span=span)

    return Piece("factor", reader.stand_ins.node(derivative, [], start, end))


def _called(reader: SideReader, printed: Printed, start: int, arguments: Group) -> Piece:
    if printed.letter in ("O", "o") and not _is_origin(arguments):
        raise Unreadable("it leaves terms out")
    build = call(reader.name_of(printed))
    return Piece("factor", reader.stand_ins.node(build, arguments_in(reader, arguments), start, arguments.end))


def _imaginary_unit(_: tuple[Node, ...], span: Span) -> Node:
    minus_one = tree.Apply("neg", (tree.Number(Fraction(1), span=span),), span=span)
    return tree.Apply("sqrt", (minus_one,), span=span)


def _is_expectation(symbol: Symbol, brackets: Group) -> bool:
    return symbol.printed.letter == "E" and (bool(symbol.printed.font) or not is_sum(brackets.items))


def _is_origin(arguments: Group) -> bool:
    return {item.text for item in arguments.items} == {"0", ","}
