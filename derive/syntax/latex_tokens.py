"""The tokens of the LaTeX between two dollar signs."""

from __future__ import annotations

import re

from derive.syntax import characters, input_caps
from derive.syntax import latex_commands as commands
from derive.syntax.errors import FormulaError, two_readings
from derive.syntax.grammar import Token
from derive.syntax.latex_letters import NUMBER, Letter, read_letter, split_letters
from derive.syntax.latex_numbers import read_digits
from derive.syntax.names import FONTS, FONTS_OF_TEXT, GREEK, read_name
from derive.syntax.tree import Span
from derive.syntax.vocabulary import Vocabulary

_FONT = "|".join((*FONTS, *FONTS_OF_TEXT))
_SPACE = re.compile(f"{characters.SPACE}*")
_UNSEEN = re.compile(
    rf"(?:{characters.SPACE}|~|\\[,;:!>\s]|\{{\s*\}}(?!\s*[_^])"
    r"|\\(?:label|tag\*?|hspace\*?|[hv]?phantom)\s*\{(?:[^{}]|\{[^{}]*\})*\}"
    r"|\\(?:(?:display|text|script)style|(?:no)?limits|nonumber|notag|(?:neg)?(?:thin|med|thick)space|enspace|rm|it"
    r"|allowbreak|displaybreak)(?![A-Za-z]))*"
)
_SIZE = re.compile(r"\\(left|right|middle|[bB]igg?[lrm]?)(?![A-Za-z])\s*(\.|\||\\vert(?![A-Za-z]))?")
_EVALUATED = re.compile(r"\\right\s*(?:\||\\r?vert)\s*_")
_ENVIRONMENT = re.compile(r"(\\left\s*\\\{\s*(?=\\begin\s*\{array))?\\(begin|end)\s*\{([A-Za-z]+)\*?\}")
_COLUMNS = re.compile(r"\s*\{[lcr|\s]*\}")
_ROW_END = re.compile(r"\\\\\*?(?:\[\s*-?[0-9.]+\s*[a-z]{2}\s*\])?")
_WORDS = re.compile(rf"\\(?:{_FONT})\s*\{{([A-Za-z0-9\s,.;~]*)\}}(?!\s*_)|\{{\s*\\rm\s+([A-Za-z]+)\s*\}}(?!\s*_)")
_COMMAND = re.compile(r"\\([A-Za-z]+|.)", re.DOTALL)
_FONT_ARGUMENT = re.compile(r"\\[A-Za-z]+\s*\{[^{}]*\}")
_SIDE = re.compile(
    r"(?:[_^]?\s*(?:[-+−⁺⁻]|\{\s*(?:\\[,!]\s*)?[-+−]\s*\})|\^\s*\{\s*[-+−]\s*0\s*\})(?=\s*\})",
)
_EQUATION_NUMBER = re.compile(r"(?<!\\)[,.;]\s*\\q?quad\s*\([0-9.]+[a-z]?\)\s*\Z")
_QUOTED_NUMBER = re.compile(rf"\\(?:num|{_FONT})\s*\{{\s*((?:{NUMBER.pattern})[eE][-+]?[0-9]+)\s*\}}")
_EULER = re.compile(
    r"(?:\\(?:mathrm|text|textrm)\s*\{e\}|\\mathrm\s+e|\{\\rm\s+e\})(?=\s*\^(?!\s*\{?\s*(?:\*|\\ast|\\star)))"
)
# As wide as a \quad, and before another relation or an equation's number.
_WIDE_GAP = re.compile(
    r"\s*(?:\\hspace\*?\s*\{\s*(?:[1-9][0-9.]*\s*(?:cm|em|in)|0?\.[3-9][0-9]*\s*(?:cm|in))\s*\}\s*"
    r"|(?:(?:~|\\[; ])\s*){3,}+)"
    r"(?=\([0-9.]+[a-z]?\)\s*\Z|(?![-+]|d|\\mathrm\{d)[^=<>]{1,200}(?:[=<>]|\\[lg]eq?\b))"
)
_IDENTITY = re.compile(r"\\mathbb\{I\}_(?:\{([0-9]{1,3})\}|([0-9])(?![0-9]))")
_SUPERSCRIPT = re.compile(characters.SUPERSCRIPT)
_SIGNS = characters.SIGNS | {sign: (sign, sign) for sign in "|.;"}
_SIGNS |= {"∞": ("CONSTANT", "oo"), "√": ("FUNCTION", "sqrt"), "∂": ("D", "partial"), "→": ("\\to", "both")}
_SIGNS |= {":=": ("RELATION", "="), "\\not=": ("RELATION", "!="), "{,}": (",", ",")}
del _SIGNS["!="]  # in LaTeX that is a factorial
_SIGN = re.compile("|".join(re.escape(sign) for sign in sorted(_SIGNS, key=len, reverse=True)))


class Scanner:
    """Reads `text[start:end]`. Spacing and sizes are dropped, and every argument gets braces."""

    def __init__(self, text: str, start: int, end: int, vocabulary: Vocabulary) -> None:
        number = _EQUATION_NUMBER.search(text, start, end)
        self._text = text[: number.start() if number else end]
        self._at = start
        self._vocabulary = vocabulary
        self._tokens: list[Token] = []
        self._environments: list[str] = []
        self._nesting = 0

    def tokens(self) -> list[Token]:
        while self._skip(_UNSEEN) < len(self._text):
            self._scan()
            if gap := _WIDE_GAP.match(self._text, self._at):
                self._emit("GAP", "", gap.end())
        if self._environments:
            message = f"the environment `{self._environments[-1]}` is never closed"
            raise FormulaError(message, self._span(self._at), f"add \\end{{{self._environments[-1]}}}")
        return self._tokens

    def _skip(self, pattern: re.Pattern[str]) -> int:
        if found := pattern.match(self._text, self._at):
            self._at = found.end()
        return self._at

    def _emit(self, kind: str, value: str, end: int) -> None:
        self._tokens.append(Token(kind, value, self._at, end))
        self._at = end

    def _span(self, end: int) -> Span:
        return Span(self._at, end, True)

    def _identity(self, found: re.Match[str]) -> None:
        order = found.lastindex or 0
        self._emit("FUNCTION", "identity", found.start(order) - 1)
        self._emit("(", "(", found.start(order))
        self._emit("NUMBER", found[order], found.end(order))
        self._emit(")", ")", found.end())

    def _scan(self) -> None:
        text, at = self._text, self._at
        if found := _ENVIRONMENT.match(text, at):
            self._environment(found)
        elif found := _SIZE.match(text, at):
            self._sized(found)
        elif found := _ROW_END.match(text, at):
            self._emit("\\\\" if self._in_table() else "GAP", "", found.end())
        elif text[at] == "&":
            self._emit("&" if self._in_table() else "ALIGN", "", at + 1)
        elif (found := _EULER.match(text, at)) and "e" in self._vocabulary:
            self._emit("CONSTANT", "e", found.end())
        elif (found := _IDENTITY.match(text, at)) and "identity" not in self._vocabulary:
            self._identity(found)
        elif found := _QUOTED_NUMBER.match(text, at):
            self._emit("NUMBER", found[1], found.end())
        elif (found := _WORDS.match(text, at)) and self._words(found):
            return
        elif found := NUMBER.match(text, at):
            self._tokens.append(read_digits(text, found, self._vocabulary))
            self._at = self._tokens[-1].end
        elif read_name(text, at, latex=True):
            self._letters()
        elif (found := _SIDE.match(text, at)) and self._in_limit():
            self._emit("SIDE", "above" if {"+", "⁺"} & set(found[0]) else "below", found.end())
        elif text[at] in "^_":
            self._emit(text[at], text[at], at + 1)
            self._argument()
        elif found := _SUPERSCRIPT.match(text, at):
            self._superscript(found)
        elif found := _SIGN.match(text, at):
            self._emit(*_SIGNS[found[0]], found.end())
        elif text[at] == "{":
            self._enclosed("{", "}")
        elif text[at] == "}":
            self._emit("}", "}", at + 1)
        elif found := _COMMAND.match(text, at):
            self._command(found[1], found.end())
        elif text[at] in "!'":
            message = "a factorial is not supported" if text[at] == "!" else "a prime belongs on a name"
            raise FormulaError(
                message, self._span(at + 1), "write \\neq for unequal, and \\frac{d}{dx} for a derivative"
            )
        else:
            raise characters.stray(text[at], self._span(at + 1))

    def _in_table(self) -> bool:
        return bool(self._environments) and self._environments[-1] not in commands.DISPLAYS

    def _in_limit(self) -> bool:
        return self._nesting > 0 and any(token.kind == "\\to" for token in self._tokens[-100:])

    def _environment(self, found: re.Match[str]) -> None:
        opens_with_brace, edge, name = found.groups()
        if name not in (*commands.MATRICES, *commands.CASES, *commands.DISPLAYS):
            raise FormulaError(f"the environment `{name}` is not supported", self._span(found.end()))
        if edge == "begin":
            self._environments.append(name)
        elif not self._environments or self._environments.pop() != name:
            raise FormulaError(f"no `{name}` is open here", self._span(found.end()), "match each \\end to its \\begin")
        if name in commands.DISPLAYS:
            self._at = found.end()
        else:
            self._emit("BEGIN" if edge == "begin" else "\\end", "cases" if opens_with_brace else name, found.end())
            if (edge, name) == ("begin", "array"):
                self._skip(_COLUMNS)

    def _sized(self, found: re.Match[str]) -> None:
        size, delimiter = found.groups()
        opens, closes = size == "left" or size.endswith("l"), size == "right" or size.endswith("r")
        if delimiter == ".":
            if opens and _EVALUATED.search(self._text, found.end()):
                self._emit("\\left.", "", found.end())
            self._at = found.end()
        elif delimiter:
            self._emit("\\lvert" if opens else "\\rvert" if closes else "|", "", found.end())
        else:
            bracket = _SIGN.match(self._text, found.end()) or _COMMAND.match(self._text, found.end())
            written = bracket[0] if bracket else ""
            kind, value = _SIGNS.get(written) or commands.COMMANDS.get(written[1:], ("", ""))
            if not bracket or kind not in ("(", ")", "[", "]", "\\{", "\\}", "\\lvert", "\\rvert", "/"):
                hint = "follow it with ( ), [ ], \\{ \\} or |"
                raise FormulaError(f"`\\{size}` needs a bracket", self._span(found.end()), hint)
            self._emit(kind, value, bracket.end())

    def _words(self, found: re.Match[str]) -> bool:
        """Read upright text that is not a declared name. False if it should be read as a name."""
        group = 1 if found[2] is None else 2
        words = " ".join(found[group].replace("~", " ").split())
        word = words.strip(",.; ")
        is_prose = found[0][1:].startswith(FONTS_OF_TEXT)
        is_factors = len(word) > 1 and all(letter in self._vocabulary or letter in "de0123456789 " for letter in word)
        is_operator = found[0].startswith("\\operatorname") or word in commands.OTHER_FUNCTIONS
        if word == "d" and self._text[found.end() : found.end() + 1] != "'":
            self._emit("D", "d", found.end())
        elif word in self._vocabulary and group == 1:
            return False
        elif word in commands.WORDS:
            self._emit(*commands.WORDS[word], found.end())
        elif word in commands.BARE_FUNCTIONS:
            self._emit("FUNCTION", word, found.end())
        elif is_operator and is_factors and word not in self._vocabulary:
            hint = f'define "{word}(x)" in [define], or write a product without the font'
            raise FormulaError(f"`{word}` is not a known function", self._span(found.end()), hint)
        elif not word:
            self._emit(words[:1] or "ALIGN", words, found.end())
        elif " " in word and (is_prose or not all(len(part) == 1 for part in word.split())):
            hint = "the words that a formula may hold are and, or, not, implies, iff, if and otherwise"
            raise FormulaError(f"the text `{word}` cannot be read as mathematics", self._span(found.end()), hint)
        elif group == 2 or (is_factors and not is_prose) or NUMBER.fullmatch(word):
            self._within(*found.span(group))
            self._at = found.end()
        else:
            return False
        return True

    def _within(self, start: int, end: int) -> None:
        text, self._text, self._at = self._text, self._text[:end], start
        self._deeper()
        while self._skip(_UNSEEN) < end:
            self._scan()
        self._nesting -= 1
        self._text = text

    def _letters(self) -> None:
        run: list[Letter] = []
        while letter := read_letter(self._text, self._at, self._vocabulary, follows=bool(run)):
            run.append(letter)
            self._at = letter.end
            if len(run) > input_caps.MAX_DEPTH:
                raise input_caps.too_deep(self._span(self._at))
            if letter.exponent:
                break
        self._tokens += split_letters(self._text, run, self._vocabulary)
        if exponent := run[-1].exponent:
            start, end = exponent
            self._tokens += [Token("^", "^", start, start), Token("{", "{", start, start)]
            self._within(start, end)
            self._at = end
            self._emit("}", "}", run[-1].end)

    def _superscript(self, found: re.Match[str]) -> None:
        value = characters.superscript_value(found[0])
        for kind in "^{-" if value.startswith("-") else "^{":
            self._emit(kind, kind, self._at)
        self._emit("NUMBER", value.lstrip("-"), found.end())
        self._emit("}", "}", self._at)

    def _command(self, name: str, end: int) -> None:
        if name in commands.FRACTIONS:
            self._emit("\\frac", name, end)
            self._argument(digit_may_follow=True)
            self._argument()
        elif name == "sqrt":
            self._emit("\\sqrt", name, end)
            if self._text.startswith("[", self._skip(_SPACE)):
                self._enclosed("[", "]")
            self._argument()
        elif name in commands.COMMANDS:
            self._emit(*commands.COMMANDS[name], end)
        elif name in FONTS or name in ("boxed", "num"):
            self._at = end
        elif name in FONTS_OF_TEXT:
            raise FormulaError("this text cannot be read as mathematics", self._span(end), "leave it out")
        else:
            raise FormulaError(f"the command `\\{name}` cannot be read here", self._span(end), _command_hint(name))

    def _deeper(self) -> None:
        self._nesting += 1
        if self._nesting > input_caps.MAX_NESTING:
            raise input_caps.too_nested(self._span(self._at + 1))

    def _enclosed(self, opening: str, closing: str) -> None:
        self._deeper()
        self._emit(opening, opening, self._at + 1)
        while self._skip(_UNSEEN) < len(self._text):
            if self._text[self._at] == closing:
                self._emit(closing, closing, self._at + 1)
                break
            self._scan()
        self._nesting -= 1

    def _argument(self, *, digit_may_follow: bool = False) -> None:
        """What TeX takes as an argument: a group in braces, or else one character or command."""
        owner = self._tokens[-1]
        start = self._skip(_SPACE)
        if self._text.startswith("{", start):
            self._enclosed("{", "}")
            return
        command = _COMMAND.match(self._text, start)
        first = self._text[start : start + 1]
        if not (command or first.isalnum() or first == "∞"):
            span = Span(owner.start, min(start + 1, len(self._text)), True)
            raise FormulaError("an argument in braces belongs here", span, "write x^{-1} or \\frac{a}{b}")
        number = NUMBER.match(self._text, start)
        if number and len(number[0]) > 1 and not digit_may_follow:
            written = self._text[owner.start : start]
            whole, split = f"{written}{{{number[0]}}}", f"{written}{{{first}}} {number[0][1:]}"
            raise two_readings(Span(start, number.end(), True), whole, split, "add braces")
        self._emit("{", "{", start)
        if command and command[1] in (*commands.FRACTIONS, "sqrt"):
            self._deeper()
            self._scan()
            self._nesting -= 1
        elif command and command[1] in (*FONTS, *FONTS_OF_TEXT) and (font := _FONT_ARGUMENT.match(self._text, start)):
            self._within(start, font.end())
        else:
            self._within(start, command.end() if command else start + 1)
        self._emit("}", "}", self._at)


def _command_hint(name: str) -> str | None:
    from difflib import get_close_matches

    if name in commands.HINTS:
        return commands.HINTS[name]
    known = sorted({*GREEK, *commands.COMMANDS, *commands.FRACTIONS, "left", "right"})
    if head := max((each for each in known if len(each) > 1 and name[:-1] == each), default=None):
        return f"write `\\{head} {name[-1]}`, with a space"
    close = get_close_matches(name, known, n=1, cutoff=0.75)
    return f"did you mean `\\{close[0]}`?" if close else "write what it stands for"
