"""Parse TOML, and explain the mistakes that people make in it."""

from __future__ import annotations

import re
import tomllib
from typing import Any

from derive.read.errors import InputError, Mistake
from derive.read.input_caps import MAX_TOML_NESTING
from derive.read.positions import STRING
from derive.read.source import Source

MAX_ATTEMPTS = 20

_CURLY = "“”„‘’«»"
_ODD_SPACES = "\u00a0\u2002\u2003\u2009\u200a\u200b\u202f\u3000\ufeff"
_PIECE = re.compile(
    rf"#[^\n]*+|(?P<string>{STRING})|(?P<curly>[{_CURLY}][^\n{_CURLY}\"]*+[{_CURLY}\"])"
    rf"|(?P<space>[{_ODD_SPACES}])|(?P<open>[\[{{])|(?P<close>[\]}}])|(?P<dots>(?<![\w-])(?:[\w-]++\.){{50}})",
    re.DOTALL,
)
# Commands that TOML would silently read as a control character and some letters.
_SWALLOWED = (
    r"[bf][A-Za-z]+|(?:t(?:au|heta|imes|ilde|ext[a-z]*|frac|anh?|o|op|r)|n(?:u|eq?|eg|ot|abla|onumber|otag)"
    r"|r(?:ho|ight[a-z]*|m|vert|angle|brace|brack|ef))(?![A-Za-z]|\.[a-z])"
)
_ESCAPE = re.compile(
    rf"\\(?:(?!{_SWALLOWED})(?:[btnfr\"\\]|u[0-9A-Fa-f]{{4}}|U[0-9A-Fa-f]{{8}}|[ \t]*\n)|(?P<latex>[A-Za-z]+|.))"
)
_WHERE = re.compile(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", re.DOTALL)
_PAIR = re.compile(r"\s*([^=]*?)\s*=\s*(.*?)\s*$")


def parse_toml(source: Source, mistakes: list[Mistake]) -> tuple[dict[str, Any], Source]:
    """The values, and the text that they were read from.

    That text is the file's with slips in quoting mended, each character in its place, so that the rest of the file can
    be checked in the same run. The slips go to `mistakes`.
    """
    text = _mend(source, mistakes)
    mended = Source(source.path, text)
    for attempt in range(MAX_ATTEMPTS):
        try:
            values = tomllib.loads(text)
        except ValueError as error:
            mistake = _explain(error, source)
            mistakes.append(mistake)
            if not _stands_alone(mistake.source_line):
                break
            start = source.offset_of(mistake.line, 1)
            text = text[:start] + " " * len(mistake.source_line) + text[start + len(mistake.source_line) :]
        else:
            if attempt == 0:
                return values, mended
            break
    raise InputError(mistakes)


def _mend(source: Source, mistakes: list[Mistake]) -> str:
    depth = 0

    def mend(match: re.Match[str]) -> str:
        nonlocal depth
        piece = match[0]
        depth += (match.lastgroup == "open") - (match.lastgroup == "close" and depth > 0)
        if depth > MAX_TOML_NESTING or match.lastgroup == "dots":
            message = f"tables and lists are nested more deeply than the limit of {MAX_TOML_NESTING}"
            raise InputError([*mistakes, Mistake.at(source.place(match.start()), message)])
        if match.lastgroup == "space":
            return " "
        if match.lastgroup == "curly":
            hint = 'write straight quotes, "...", and turn off smart quotes in the editor'
            mistakes.append(Mistake.at(source.place(match.start()), "curly quotes do not make a TOML string", hint))
            return _as_literal(piece[1:-1], 1)
        if piece[0] == '"' and "\\" in piece:
            return _mend_backslashes(match, source, mistakes)
        return piece

    return _PIECE.sub(mend, source.text)


def _mend_backslashes(string: re.Match[str], source: Source, mistakes: list[Mistake]) -> str:
    command = next((escape for escape in _ESCAPE.finditer(string[0]) if escape["latex"]), None)
    if command is None:
        return string[0]
    quotes = 3 if string[0].startswith('"""') else 1
    effect = (
        f"TOML reads `{command[0][:2]}` as a control character"
        if command[0][1] in "btnfr"
        else "in TOML a backslash there starts an escape"
    )
    single = "'" * quotes
    mistakes.append(
        Mistake.at(
            source.place(string.start() + command.start()),
            f"LaTeX `{command[0]}` in a double-quoted string: {effect}",
            f"put the string in single quotes, {single}...{single}, or double each backslash",
        )
    )
    return _as_literal(string[0][quotes:-quotes].replace("\\\n", " \n").replace("\\\\", " \\"), quotes)


def _as_literal(content: str, quotes: int) -> str:
    return "'" * quotes + content.replace("'", "′") + "'" * quotes


def _stands_alone(line: str) -> bool:
    """Whether the lines that follow would still make sense without this one."""
    balanced = line.count("[") == line.count("]") and '"""' not in line and "'''" not in line
    return balanced and re.match(r"\s*[^\s\"'=][^=\"']*=|\s*\"[^\"]*\"\s*=", line) is not None


def _explain(error: ValueError, source: Source) -> Mistake:
    where = _WHERE.fullmatch(str(error))
    if where is None:
        number = re.search(r"\d{1000}", source.text)
        return Mistake.at(source.place(number.start() if number else 0), "this number has too many digits")
    offset = source.offset_of(int(where[2]), int(where[3])) if where[2] else len(source.text.rstrip())
    reason = where[1][0].lower() + where[1][1:]
    if not where[2] and ("nterminated" in reason or reason.startswith('expected "')):
        offset = _unclosed_quote(source.text, offset)
        reason = "unterminated string"
    place = source.place(offset)
    return Mistake.at(place, f"not valid TOML: {reason}", _likely_fix(reason, place.source_line[:500]))


def _unclosed_quote(text: str, otherwise: int) -> int:
    for piece in re.finditer(rf"#[^\n]*+|{STRING}|([\"'])", text, re.DOTALL):
        # Three quotes that are never closed look like an empty string and one more quote.
        if piece[1] or (len(piece[0]) == 2 and text.startswith(piece[0][0] * 3, piece.start())):
            return piece.start()
    return otherwise


def _likely_fix(reason: str, line: str) -> str:
    pair = _PAIR.match(line)
    key, value = pair.groups() if pair else ("", "")
    if "overwrite" in reason or "uplicate" in reason:
        return "a table has each key once: remove one of the two, or start a new claim with [[claim]]"
    if "twice" in reason or "immutable" in reason:
        return "a table has one heading; each claim starts with [[claim]], in double brackets"
    if any(quote in line for quote in _CURLY):
        return 'write straight quotes, "...", and turn off smart quotes in the editor'
    if "nterminated" in reason or r"'\n'" in reason:
        return "close the quotes; a string of several lines needs three quotes at each end"
    if key and not re.fullmatch(r"[A-Za-z0-9_. -]+|[\"'].*[\"']", key):
        return f"put the key in quotes: '{key}' = ..."
    if value.startswith("'") and value.count("'") > 2:
        return "a prime ends a single-quoted string: use three quotes at each end, '''...'''"
    if value.startswith("{"):
        return 'write the table on one line, as in { h = "0", m = "1" }'
    if "array" in reason or value.startswith("[") or line.lstrip().startswith(('"', "'")):
        return 'write a list as ["a", "b"], with quotes round each item and commas between them'
    if value and value[0] not in "\"'":
        return f'put the value in quotes: {key} = "{value}"'
    return 'each line is a [heading], a key = "value" or a # comment'
