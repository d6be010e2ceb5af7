"""One name for all the spellings of a symbol: `alpha_1`, `α₁` and `\\alpha_{1}`; `N_star` and `N^*`."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau"
_SMALL += " upsilon phi chi psi omega"
_LETTER_NAMES = dict(zip("αβγδεζηθικλμνξοπρςστυφχψω", _SMALL.split(), strict=True))
_LETTER_NAMES |= {letter: _LETTER_NAMES[letter.lower()].capitalize() for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"}
GREEK = frozenset(_LETTER_NAMES.values()) - {"omicron"} | {"ell"}
_LETTER_NAMES |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)) | {"ℓ": "ell", "∆": "Delta"}

VARIANTS = {f"var{name}": name for name in ("epsilon", "theta", "kappa", "rho", "sigma", "phi")}
VARIANTS |= {f"var{name}": name for name in GREEK if name[0].isupper()}
ACCENTS = ("hat", "bar", "tilde", "dot", "ddot", "check", "breve", "vec")
MARKS = (*ACCENTS, "star", "dagger", "prime")
FONTS = ("mathrm", "mathit", "mathbf", "mathsf", "mathcal", "mathscr", "mathnormal", "boldsymbol", "bm", "operatorname")
FONTS_OF_TEXT = ("text", "textrm", "textit", "textnormal", "textup", "mbox")

_ACCENT_COMMANDS = {name: name for name in ACCENTS} | {"widehat": "hat", "overline": "bar", "widetilde": "tilde"}
_COMBINING = {"\u0302": "hat", "\u0304": "bar", "\u0305": "bar", "\u0303": "tilde", "\u0307": "dot"}
_LOWERED = "₀-₉ₐ-ₜᵢ-ᵪⱼ"
_LETTER = rf"(?:(?![{_LOWERED}²³¹⁰-ⁿ¼-¾⅐-⅞ʰ-˿ᴬ-ᵡ])[^\W\d_]|∆)"
_MOST_WRAPPERS = 8

_ONE_LETTER = re.compile(rf"{_LETTER}[\u0300-\u036f]*")
_WORD = re.compile(rf"{_LETTER}(?:{_LETTER}|[0-9\u0300-\u036f])*")
_COMMAND_SUBSCRIPT = r"\\(?:math|text)[a-z]*\{\w+\}|\\[A-Za-z]+"
_PLAIN_SUBSCRIPT = re.compile(rf"\\?_((?:{_LETTER}|[0-9_])+|{_COMMAND_SUBSCRIPT})|\\?_(?!\{{)")
_LATEX_SUBSCRIPT = re.compile(rf"\s*_\s*({_LETTER}|[0-9+*-]|{_COMMAND_SUBSCRIPT})")
_BRACED_SUBSCRIPT = re.compile(r"\s*_\s*\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}")
_LOWERED_RUN = re.compile(f"[{_LOWERED}]+")
_PUNCTUATION = re.compile(r"[^\w\x80-\U0010ffff]")
_COMMAND = re.compile(r"\\([A-Za-z]+)")
_OPEN = re.compile(r"\s*\{\s*")
_CLOSE = re.compile(r"\s*\}")
_SPACE = re.compile(r"\s*")
MARK = r"[*∗⋆]|\\(?:ast|star|prime|dagger)(?![A-Za-z])"
_RAISED_MARKS = re.compile(rf"\s*\^\s*(?:({MARK})|\{{((?:\s*(?:{MARK}))+)\s*\}})|(['′″]+|’(?<=\w’))")
_SUBSCRIPT_PART = re.compile(rf"\\[A-Za-z]+|\\[,;:! ]|{_LETTER}|.", re.DOTALL)
_SUBSCRIPT_SIGNS = {"+": "_plus_", "-": "_minus_", "−": "_minus_", ",": "_", "_": "_", "*": "_star_", "∞": "infty"}
_SUBSCRIPT_WORDS = ("max", "min", "inf", "sup", "infty", "lim")


@dataclass
class Spelling:
    """A name as read from a text, up to `end`."""

    base: str
    end: int
    subscripts: list[str] = field(default_factory=list)
    marks: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return "_".join([self.base, *self.subscripts, *sorted(self.marks, key=MARKS.index)])


@lru_cache(maxsize=4096)
def canonical(name: str) -> str:
    """The name that a spelling stands for. A text that spells no name comes back unchanged: see `is_name`."""
    spelling = _whole(name)
    return spelling.name if spelling else name


def is_name(text: str) -> bool:
    return _whole(text) is not None


def _whole(text: str) -> Spelling | None:
    text = text.strip()
    if len(text) > 2 and text[0] == text[-1] == "$":
        text = text[1:-1].strip()
    spelling = read_name(text, 0)
    return spelling if spelling and spelling.end == len(text) else None


def read_name(text: str, start: int, *, latex: bool = False, depth: int = 0) -> Spelling | None:
    """The name that begins at `start`. In LaTeX a base or a subscript without braces is one letter."""
    spelling = _read_base(text, start, latex, depth)
    if spelling:
        read_scripts(text, spelling, latex=latex)
    # Some characters stand for digits in brackets, and a name such as `exp(1)` would be taken for that number.
    return None if spelling and _PUNCTUATION.search(spelling.name) else spelling


def read_scripts(text: str, spelling: Spelling, *, latex: bool) -> None:
    """Extend a spelling by the subscripts, stars and primes that follow it."""
    while True:
        at = spelling.end
        if found := _RAISED_MARKS.match(text, at):
            spelling.marks += marks_in(found[1] or found[2] or found[3])
        elif found := _LOWERED_RUN.match(text, at):
            spelling.subscripts.append(_letters(found[0]))
        else:
            found = _BRACED_SUBSCRIPT.match(text, at) or (_LATEX_SUBSCRIPT if latex else _PLAIN_SUBSCRIPT).match(
                text, at
            )
            if not found:
                return
            written = found[1] or ""
            is_plain = found.re is _PLAIN_SUBSCRIPT and not written.startswith("\\")
            subscript = _letters(written) if is_plain else _subscript(written)
            if subscript is None:
                return
            spelling.subscripts.append(subscript)
        spelling.end = found.end()


def marks_in(written: str) -> list[str]:
    found = re.findall(r"prime|dagger|ast|star|[*∗⋆'′’]", written.replace("″", "''"))
    return [mark if mark in MARKS else "prime" if mark in "'′’" else "star" for mark in found]


def _read_base(text: str, start: int, latex: bool, depth: int) -> Spelling | None:
    if found := (_ONE_LETTER if latex else _WORD).match(text, start):
        if not _letters(found[0])[:1].isalpha():  # a circled digit and the like
            return None
        letter, *accents = list(unicodedata.normalize("NFD", found[0]))
        if accents and all(accent in _COMBINING for accent in accents):
            return Spelling(_letters(letter), found.end(), marks=[_COMBINING[accent] for accent in accents])
        return Spelling(_letters(found[0]), found.end())
    found = _COMMAND.match(text, start)
    if depth > _MOST_WRAPPERS:
        return None
    if not found:
        return _read_braced(text, start, latex, depth) if text.startswith("{", start) else None
    command = found[1]
    if command in GREEK or command in VARIANTS:
        return Spelling(VARIANTS.get(command, command), found.end())
    if command not in _ACCENT_COMMANDS and command not in FONTS and command not in FONTS_OF_TEXT:
        return None
    after = _SPACE.match(text, found.end())
    assert after
    if text.startswith("{", after.end()):
        spelling = _read_braced(text, after.end(), False, depth)
    else:
        spelling = _read_base(text, after.end(), True, depth + 1)
    if spelling and command in _ACCENT_COMMANDS:
        spelling.marks.append(_ACCENT_COMMANDS[command])
    return spelling


def _read_braced(text: str, start: int, latex: bool, depth: int) -> Spelling | None:
    opening = _OPEN.match(text, start)
    spelling = read_name(text, opening.end(), latex=latex, depth=depth + 1) if opening else None
    closing = _CLOSE.match(text, spelling.end) if spelling else None
    if not spelling or not closing:
        return None
    spelling.end = closing.end()
    return spelling


def _letters(written: str) -> str:
    if written.isascii():
        return written
    named = "".join(_LETTER_NAMES.get(letter, letter) for letter in written)
    return "".join(_LETTER_NAMES.get(letter, letter) for letter in unicodedata.normalize("NFKC", named))


def _subscript(written: str) -> str | None:
    parts = []
    for part in _SUBSCRIPT_PART.findall(written.replace("\\_", "_")):
        command = part[1:] if part.startswith("\\") else None
        if command is None and part.isalnum():
            parts.append(_letters(part))
        elif part in _SUBSCRIPT_SIGNS:
            parts.append(_SUBSCRIPT_SIGNS[part])
        elif command in GREEK or command in VARIANTS or command in _SUBSCRIPT_WORDS:
            parts.append(VARIANTS.get(command, command))
        elif not (part in "{}" or part.isspace() or command in (*FONTS, *FONTS_OF_TEXT, "rm", "it", *",;:! ")):
            return None
    return re.sub("_+", "_", "".join(parts)).strip("_") or None


def split_name(name: str) -> tuple[str, list[str], list[str]]:
    """The base, subscripts and marks of a canonical name. Digits that end the base are a subscript, as in `k12`."""
    first, *rest = name.split("_")
    base = first.rstrip("0123456789") or first
    subscripts = [first[len(base) :]] if base != first else []
    marks = sorted((part for part in rest if part in MARKS), key=MARKS.index)
    return base, subscripts + [part for part in rest if part not in MARKS], marks
