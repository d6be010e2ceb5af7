"""Turns the commands of a file into assertions, through Z3's parser."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import combinations, pairwise
from typing import Any

import z3

from derive.read.errors import InputError
from derive.read.limits import MAX_EXPONENT
from derive.read.smtlib import Commands
from derive.search.smtlib.assertions import Assertions, Builder

MOST_QUOTIENTS = 300  # each pair of them needs a condition
_COMPLAINT = re.compile(r'line (\d+) column (\d+): (.*?)"\)$', re.DOTALL | re.MULTILINE)
_PLAIN = {z3.Z3_OP_ADD: "+", z3.Z3_OP_MUL: "*", z3.Z3_OP_AND: "and", z3.Z3_OP_OR: "or", z3.Z3_OP_NOT: "not"}
_ORDERS = {z3.Z3_OP_LT: ("<", 1), z3.Z3_OP_LE: ("<=", 1), z3.Z3_OP_GT: ("<", -1), z3.Z3_OP_GE: ("<=", -1)}


def parse(commands: Commands) -> Assertions:
    context = z3.Context()
    try:
        # The logic makes every numeral real, and frees names such as `pi`.
        parsed = z3.parse_smt2_string("(set-logic QF_NRA)\n" + commands.text, ctx=context)
    except z3.Z3Exception as error:
        raise _located(commands, error.value) from None
    reader = _Reader(commands, context)
    return reader.builder.finish([reader.read(each.as_ast()) for each in parsed])


def _located(commands: Commands, complaint: bytes | str) -> InputError:
    """Only the first mistake, since Z3 loses its place after one."""
    text = complaint.decode(errors="replace") if isinstance(complaint, bytes) else complaint
    if not (match := _COMPLAINT.search(text)):
        return commands.error(0, " ".join(text.split())[:200])
    source = commands.source
    line = max(1, int(match[1]) - 1)
    start = source.offset_of(line, 1)
    column = min(max(0, int(match[2]) - 1), len(source.place(start).source_line))
    return commands.error(start + column, " ".join(match[3].split())[:200])


class _Reader:
    """Walks Z3's terms through its C interface, which is several times faster than its classes."""

    def __init__(self, commands: Commands, context: Any) -> None:
        self.builder = Builder(commands.symbols)
        self._commands = commands
        self._z3 = context.ref()
        self._places: dict[int, int] = {}  # by the term's address
        self._quotients = 0

    def read(self, root: Any) -> int:
        stack: list[tuple[Any, list[Any] | None]] = [(root, None)]
        while stack:
            term, arguments = stack.pop()
            if term.value in self._places:
                continue
            if arguments is not None:
                self._places[term.value] = self._combine(term, arguments)
            elif (kind := z3.Z3_get_ast_kind(self._z3, term)) not in (z3.Z3_APP_AST, z3.Z3_NUMERAL_AST):
                universal = kind == z3.Z3_QUANTIFIER_AST and z3.Z3_is_quantifier_forall(self._z3, term)
                raise self._unsupported("forall" if universal else "exists")
            else:
                count = z3.Z3_get_app_num_args(self._z3, term)
                arguments = [z3.Z3_get_app_arg(self._z3, term, index) for index in range(count)]
                stack += [(term, arguments), *((each, None) for each in reversed(arguments))]
        return self._places[root.value]

    def _combine(self, term: Any, arguments: list[Any]) -> int:
        build, places = self.builder, [self._places[each.value] for each in arguments]
        declaration = z3.Z3_get_app_decl(self._z3, term)
        kind = z3.Z3_get_decl_kind(self._z3, declaration)
        if kind in _PLAIN:
            return build.apply(_PLAIN[kind], *places)
        if kind in _ORDERS:
            relation, direction = _ORDERS[kind]
            return self._all([build.apply(relation, *pair) for pair in pairwise(places[::direction])])
        match kind:
            case z3.Z3_OP_ANUM:
                return build.number(_fraction(z3.Z3_get_numeral_string(self._z3, term)))
            case z3.Z3_OP_TRUE | z3.Z3_OP_FALSE:
                return build.apply("and" if kind == z3.Z3_OP_TRUE else "or")
            case z3.Z3_OP_TO_REAL:
                return places[0]
            case z3.Z3_OP_UMINUS:
                return build.negative(places[0])
            case z3.Z3_OP_SUB:
                return build.apply("+", places[0], *map(build.negative, places[1:]))
            case z3.Z3_OP_DIV:
                return reduce(self._quotient, places)
            case z3.Z3_OP_POWER if (power := build.value(places[1])) and power % 1 == 0 and 0 < power <= MAX_EXPONENT:
                return build.apply("*", *[places[0]] * int(power))
            case z3.Z3_OP_ABS:
                return build.choice(build.apply("<", places[0], build.number(0)), build.negative(places[0]), places[0])
            case z3.Z3_OP_ITE:
                return (build.either if self._is_statement(term) else build.choice)(*places)
            case z3.Z3_OP_IMPLIES:
                return build.apply("or", *(build.apply("not", each) for each in places[:-1]), places[-1])
            case z3.Z3_OP_XOR:
                return reduce(lambda left, right: build.either(left, build.apply("not", right), right), places)
            case z3.Z3_OP_EQ | z3.Z3_OP_IFF:
                return self._all([self._equal(arguments[0], *pair) for pair in pairwise(places)])
            case z3.Z3_OP_DISTINCT:
                pairs = combinations(places, 2)
                return self._all([build.apply("not", self._equal(arguments[0], *pair)) for pair in pairs])
        name = z3.Z3_get_symbol_string_bytes(self._z3, z3.Z3_get_decl_name(self._z3, declaration)).decode()
        if kind == z3.Z3_OP_UNINTERPRETED and not places and name in build.symbols:
            return build.symbols[name]
        raise self._unsupported(name)

    def _quotient(self, above: int, below: int) -> int:
        self._quotients += not self.builder.value(below)
        if self._quotients > MOST_QUOTIENTS:
            message = f"the file passes the limit of {MOST_QUOTIENTS} divisions by terms that are not numbers"
            raise self._commands.error(self._commands.first_use("/"), message)
        return self.builder.quotient(above, below)

    def _equal(self, example: Any, left: int, right: int) -> int:
        if self._is_statement(example):
            return self.builder.either(left, right, self.builder.apply("not", right))
        return self.builder.apply("=", left, right)

    def _all(self, places: list[int]) -> int:
        return places[0] if len(places) == 1 else self.builder.apply("and", *places)

    def _is_statement(self, term: Any) -> bool:
        return bool(z3.Z3_get_sort_kind(self._z3, z3.Z3_get_sort(self._z3, term)) == z3.Z3_BOOL_SORT)

    def _unsupported(self, name: str) -> InputError:
        hint = "an exponent must be a positive whole number" if name == "^" else ""
        message = f"`{name}` is not supported: derive reads real arithmetic without quantifiers"
        return self._commands.error(self._commands.first_use(name), message, hint)


def _fraction(text: str) -> Fraction:
    """Python's `int` refuses a text of more than 4,300 digits."""
    return Fraction(*(int(Decimal(part)) for part in text.split("/")))
