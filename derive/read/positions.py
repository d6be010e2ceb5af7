"""Where each key and value of a TOML file stands. `tomllib` reads the values but keeps no positions."""

from __future__ import annotations

import re
import tomllib
from functools import cached_property

from derive.read.errors import Place
from derive.read.source import Excerpt, Source

KeyPath = tuple[str | int, ...]

STRING = r'''"""(?:[^"\\]++|\\.|"{1,2}+(?!"))*+"{3,5}|\'\'\'.*?\'{3,5}|"(?:[^"\\\n]++|\\[^\n])*+"|'[^'\n]*+\''''
_TOKEN = re.compile(rf"(?:\s++|#[^\n]*+)*+({STRING}|[\[\]{{}}=,.]|[^\s\[\]{{}}=,.#\"']++)", re.DOTALL)
_OPENING = re.compile("\"\"\"\n?|'''\n?|[\"']")
_BARE_VALUE = re.compile(r"[^,\]}#\n]*")
_CHARACTER = re.compile(r"(\\[ \t]*\n\s*)|\\u.{4}|\\U.{8}|\\.|.", re.DOTALL)


class Positions:
    """The offsets of the keys and values in a text that is known to be valid TOML."""

    def __init__(self, text: str) -> None:
        self.keys: dict[KeyPath, int] = {(): 0}
        self.values: dict[KeyPath, int] = {}
        self._text = text
        self._array_lengths: dict[KeyPath, int] = {}
        self._advance(0)
        table: KeyPath = ()
        while self._token:
            if self._token == "[":
                table = self._header()
            else:
                self._pair(table)

    def _advance(self, offset: int | None = None) -> None:
        match = _TOKEN.match(self._text, self._end if offset is None else offset)
        self._token: str = match[1] if match else ""
        self._start: int = match.start(1) if match else len(self._text)
        self._end: int = match.end() if match else len(self._text)

    def _header(self) -> KeyPath:
        start = self._start
        self._advance()
        is_array = self._token == "["
        if is_array:
            self._advance()
        path = self._key(())
        if is_array:
            index = self._array_lengths.get(path, 0)
            self._array_lengths[path] = index + 1
            path += (index,)
            self.keys[path] = start
            self._advance()
        self._advance()
        return path

    def _key(self, path: KeyPath) -> KeyPath:
        while True:
            path += (tomllib.loads(f"key = {self._token}")["key"] if self._token[0] in "\"'" else self._token,)
            self.keys.setdefault(path, self._start)
            self._advance()
            if self._token != ".":
                return path
            if path in self._array_lengths:
                path += (self._array_lengths[path] - 1,)
            self._advance()

    def _pair(self, table: KeyPath) -> None:
        path = self._key(table)
        self._advance()
        self._value(path)

    def _value(self, path: KeyPath) -> None:
        self.values[path] = self._start
        self.keys.setdefault(path, self._start)
        opening = self._token
        if opening in ("[", "{"):
            self._advance()
            index = 0
            while self._token not in ("]", "}"):
                if opening == "[":
                    self._value((*path, index))
                else:
                    self._pair(path)
                index += 1
                if self._token == ",":
                    self._advance()
            self._advance()
        elif opening[0] in "\"'":
            self._advance()
        else:
            self._advance(self._start + len(bare_value(self._text, self._start)))


def bare_value(text: str, start: int) -> str:
    """A number, date or boolean as it is written."""
    match = _BARE_VALUE.match(text, start)
    return match[0].rstrip() if match else ""


class TomlString(Excerpt):
    """A value's text, which differs from the file's by its quotes and escapes."""

    def __init__(self, text: str, source: Source, start: int, opening: str = "") -> None:
        self.text = text
        self._source = source
        quote = _OPENING.match(opening)
        self._quote = quote[0] if quote else ""
        self._start = start + len(self._quote)

    @cached_property
    def _offsets(self) -> list[int]:
        offsets = []
        for match in _CHARACTER.finditer(self._source.text, self._start):
            if not match[1]:
                offsets.append(match.start())
            if len(offsets) > len(self.text):
                break
        return offsets

    def place(self, offset: int = 0) -> Place:
        if offset == 0 or not self._quote.startswith('"'):
            return self._source.place(self._start + offset)
        return self._source.place(self._offsets[min(offset, len(self._offsets) - 1)])
