"""The commands of an SMT-LIB file. Z3 parses the terms, and is shown only declarations, definitions and assertions.

Z3 obeys the commands that it parses, and some of them read or write files.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from derive.read.errors import InputError, Mistake, listed
from derive.read.paper import Expectation
from derive.read.source import Source

LOGICS = ("QF_NRA", "QF_LRA", "QF_RDL", "ALL")
SORTS = ("Real", "Bool")
_EXPECTED: dict[str, Expectation] = {"unsat": "proved", "sat": "refuted", "unknown": "holds"}
_DEFINING = ("declare-fun", "declare-const", "define-fun", "define-const", "assert")
# These only ask for output.
_IGNORED = (
    *("set-option", "echo", "get-assertions", "get-assignment", "get-info", "get-model", "get-option", "get-proof"),
    *("get-unsat-assumptions", "get-unsat-core", "get-value"),
)
_TOKEN = re.compile(r""";[^\n]* | [()] | "(?:[^"]|"")*+" | \|[^|]*\| | [^\s()";|]+ | ["|]""", re.VERBOSE | re.ASCII)
# Where these occur, Z3 may divide the text into tokens otherwise than SMT-LIB does.
_FOREIGN = re.compile(r"""^" | ^\|.*\\ | ^[^|]*[^!-~] | ^[^|]*[\#\\]""", re.VERBOSE | re.DOTALL)


class Token(NamedTuple):
    text: str
    start: int

    @property
    def symbol(self) -> str:
        return self.text.strip("|")


@dataclass
class Commands:
    source: Source
    symbols: dict[str, str] = field(default_factory=dict)  # the sort of each
    kept: list[Token] = field(default_factory=list)  # the tokens that Z3 is to see
    expect: Expectation = "holds"
    question: int | None = None  # the offset of `check-sat`

    @property
    def text(self) -> str:
        """The kept tokens, each at its own line and column."""
        pieces, end = [], 0
        for text, start in self.kept:
            gap = self.source.text[end:start]
            pieces += ["\n" * gap.count("\n"), " " * len(gap.rpartition("\n")[2]), text]
            end = start + len(text)
        return "".join(pieces)

    def error(self, offset: int, message: str, hint: str = "") -> InputError:
        return InputError.at(self.source.place(offset), message, hint)

    def first_use(self, symbol: str) -> int:
        return next((token.start for token in self.kept if token.symbol == symbol), 0)


def read_commands(source: Source) -> Commands:
    """Raises InputError with each command that is not supported."""
    commands, seen = Commands(source), False
    mistakes: list[Mistake] = []
    try:
        for tokens in _split(commands):
            seen = True
            if tokens[1].text == "exit":
                break
            try:
                _obey(commands, tokens)
            except InputError as error:
                if tokens[1].text == "set-logic":
                    raise  # the rest would only repeat it
                mistakes += error.errors
    except InputError as error:
        mistakes += error.errors
    if mistakes:
        raise InputError(mistakes)
    if not seen:
        raise commands.error(0, "the file has no SMT-LIB command")
    return commands


def _split(commands: Commands) -> Iterator[list[Token]]:
    tokens: list[Token] = []
    depth = 0
    for match in _TOKEN.finditer(commands.source.text):
        text, start = match[0], match.start()
        if text[0] == ";":
            continue
        if text in ('"', "|"):
            raise commands.error(start, f"this `{text}` is never closed")
        if not depth and text != "(":
            raise commands.error(start, f"expected `(` to start a command, not `{text[:40]}`")
        tokens.append(Token(text, start))
        depth += (text == "(") - (text == ")")
        if not depth:
            yield tokens
            tokens = []
    if tokens:
        raise commands.error(tokens[0].start, "this `(` is never closed")


def _obey(commands: Commands, tokens: list[Token]) -> None:
    name, start = tokens[1]
    words = [token.symbol for token in tokens[2:-1]]
    if name == "set-logic":
        if len(words) != 1 or words[0] not in LOGICS:
            hint = f"derive reads real arithmetic without quantifiers: {listed(LOGICS)}"
            raise commands.error(tokens[2].start, f"the logic `{' '.join(words)}` is not supported", hint)
    elif name == "set-info":
        if words[:1] == [":status"]:
            if (status := " ".join(words[1:]).strip('"')) not in _EXPECTED:
                raise commands.error(start, f"`:status` must be one of {listed(_EXPECTED)}")
            commands.expect = _EXPECTED[status]
    elif name in ("check-sat", "assert") and commands.question is not None:
        raise commands.error(start, f"`{name}` after `check-sat` is not supported", "ask one question in each file")
    elif name == "check-sat":
        if words:
            raise commands.error(start, "`check-sat` with assumptions is not supported", "assert them")
        commands.question = start
    elif name in _DEFINING:
        if foreign := next((token for token in tokens if _FOREIGN.match(token.text)), None):
            raise commands.error(foreign.start, f"`{foreign.text[:40]}` is not a symbol or a number of real arithmetic")
        if name.startswith("declare"):
            _declare(commands, tokens)
        commands.kept += tokens
    elif name not in _IGNORED:
        raise commands.error(
            start, "a command needs a name" if name in "()" else f"the command `{name}` is not supported"
        )


def _declare(commands: Commands, tokens: list[Token]) -> None:
    symbol, rest = tokens[2], tokens[3:-1]
    if tokens[1].text == "declare-fun" and rest:
        if [token.text for token in rest[:2]] != ["(", ")"]:
            message = f"`declare-fun` with arguments is not supported: `{symbol.symbol}` would be an unknown function"
            raise commands.error(symbol.start, message, f"a variable is `(declare-fun {symbol.text} () Real)`")
        rest = rest[2:]
    if not rest:
        raise commands.error(symbol.start, f"`{tokens[1].text}` needs a name and a sort")
    if len(rest) > 1 or rest[0].symbol not in SORTS:
        sort = commands.source.text[rest[0].start : tokens[-1].start].strip()
        raise commands.error(rest[0].start, f"the sort `{sort[:60]}` is not supported", f"use one of {listed(SORTS)}")
    if symbol.symbol in commands.symbols:
        raise commands.error(symbol.start, f"`{symbol.symbol}` is declared twice")
    commands.symbols[symbol.symbol] = rest[0].symbol
