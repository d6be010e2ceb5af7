"""An author's macros in prose, which may give words, formulas or references."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from derive.manuscript.text import commands
from derive.manuscript.text.atoms import Atom, atoms_of_prose
from derive.manuscript.text.dollars import CLOSERS
from derive.manuscript.text.emitting import Emitter
from derive.manuscript.text.expansion import name_display, without_ensuremath
from derive.read.manuscript.macros import Macro, argument_at
from derive.read.manuscript.scan import DISPLAYS
from derive.read.manuscript.tokens import Token

COMMAND = re.compile(r"\\[A-Za-z@]+")
OPENS_DISPLAY = re.compile(rf"\\begin\{{({'|'.join(DISPLAYS)})\*?\}}")
_OPENS_MATHEMATICS = re.compile(rf"\$|\\[(\[]|\\ensuremath|\\begin\{{(?:{'|'.join(DISPLAYS)})")
_COMMAND_WITH_OPTION = re.compile(r"(\\[A-Za-z@]+)\s*(?:\[[^\[\]]*\])?")
_LONGEST_PROSE_MACRO = 5_000


class MacroScanner(Emitter):
    def _macro(self, macro: Macro, start: int, name_end: int) -> int:
        """An author's macro in prose. Unless it makes mathematics or a reference, its arguments are read in place."""
        file = self._file
        count = macro.arity - (macro.default is not None)
        end = file.after_arguments(file.after_option(name_end) if macro.default is not None else name_end, count)
        if macro.obstacle or len(macro.body) > _LONGEST_PROSE_MACRO:
            return name_end
        if macro.arity and "#" not in _printed_part(macro.body):
            return end
        if macro.arity and re.search(r"ref\{[^{}#]*#", macro.body) and end - start < _LONGEST_PROSE_MACRO:
            names = re.findall(r"\{([^{}]*)\}", file.text[name_end:end])
            prefix = re.findall(r"ref\{([^{}#]*)#", macro.body)[0]
            self._emit("reference", prefix + (names[-1].strip() if names else ""), start)
            return end
        if macro.arity and not self._makes_mathematics(macro):
            printed = _printed_part(macro.body)
            numbers = range(macro.arity - count + 1, macro.arity + 1)
            file.hide_arguments(name_end, [f"#{number}" in printed for number in numbers])
            return name_end
        use = Atom("formula", "", file.source, start, end, self._is_glued)
        self.expander.fill(use, self.contents.macros)
        if use.problem or r"\ifmmode" in macro.body:
            use.tokens = without_ensuremath(use.tokens)
            self.atoms.append(use)
        else:
            self._expansion(use)
        self._is_glued = True
        return end

    def _makes_mathematics(self, macro: Macro) -> bool:
        inner = (self.contents.macros.get(name) for name in COMMAND.findall(macro.body)[:20])
        return any(each and _OPENS_MATHEMATICS.search(each.body, 0, _LONGEST_PROSE_MACRO) for each in (macro, *inner))

    def _expansion(self, use: Atom) -> None:
        """The formulas and the words that a macro gave. Each has the place of the macro's use."""
        for environment, tokens in _stretches(use.tokens):
            if environment is None:
                prose = "".join(" " if token.text[0] == "\\" else token.text for token in tokens)
                for atom in atoms_of_prose(prose, use.source, 0, len(prose), False):
                    if atom.kind in ("word", "punctuation", "number"):
                        self.atoms.append(replace(atom, start=use.start, end=use.end))
                continue
            formula = replace(use, tokens=without_ensuremath(tokens), environment=environment)
            if environment:
                name_display(formula)
            self.atoms.append(formula)


def _printed_part(body: str) -> str:
    """A macro's body without what it strikes out."""
    printed, offset = "", 0
    while command := _COMMAND_WITH_OPTION.search(body, offset):
        printed += body[offset : command.end()]
        offset = argument_at(body, command.end())[1] if command[1] in commands.WITHDRAWN else command.end()
    return printed + body[offset:]


def _stretches(tokens: Sequence[Token]) -> list[tuple[str | None, list[Token]]]:
    """Prose (with None) and mathematics (with its environment) in turn."""
    stretches: list[tuple[str | None, list[Token]]] = [(None, [])]
    closer = ""
    depth = 0
    for token in tokens:
        depth += (token.text == "{") - (token.text == "}")
        if closer:
            is_end = token.text == closer and (closer != "}" or depth == 0)
            if closer == "}" or not is_end:
                stretches[-1][1].append(token)
            if is_end:
                closer = ""
                stretches.append((None, []))
        elif token.text == r"\ensuremath":
            closer, depth = "}", 0
            stretches.append(("", [token]))
        elif token.text in CLOSERS:
            closer = CLOSERS[token.text]
            stretches.append(("", []))
        elif (display := OPENS_DISPLAY.fullmatch(token.text)) or token.text == r"\[":
            closer = token.text.replace("begin", "end").replace("[", "]")
            stretches.append((display[1] if display else "displaymath", []))
        else:
            stretches[-1][1].append(token)
    return [stretch for stretch in stretches if stretch[1]]
