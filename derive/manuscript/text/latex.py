"""From LaTeX to atoms: what each command and environment does. Inclusions and displays are the base scanner's work."""

from __future__ import annotations

import re
from collections import deque
from pathlib import Path

from derive.manuscript.text import commands
from derive.manuscript.text.atoms import Atom, Kind
from derive.manuscript.text.branches import BranchScanner
from derive.manuscript.text.dollars import CLOSERS, DollarScanner
from derive.manuscript.text.expansion import without_ensuremath
from derive.manuscript.text.files import File, hidden, warning
from derive.manuscript.text.prose_macros import COMMAND, OPENS_DISPLAY, MacroScanner
from derive.read.errors import InputError, Place
from derive.read.input_caps import MAX_INCLUSIONS
from derive.read.manuscript.macros import DEFINERS, argument_at
from derive.read.manuscript.scan import DISPLAYS, HIDDEN, LABEL, Display
from derive.read.source import Source

EVENTS = r"\\(begin|end)\s*\{([^{}]*)\}|\\[A-Za-z@]+|\\.|\$\$?|[{}&_^]|\n[ \t]*(?=\n)"

_DIRECTIVE = re.compile(r"%+[ \t]*derive:(.*)")
_SCRIPT = re.compile(r"\\[A-Za-z]+|\d+|[^\W_](?![^\W\d_]{2})|[*+-]")
_DOCUMENT = re.compile(r"\\begin\s*\{document\}")
_DISPLAY_SIDE = re.compile(rf"\\(begin|end)\{{({'|'.join(DISPLAYS)})\*?\}}")
_MAX_ALIASES = 5  # of a macro that stands for another


class LatexScanner(BranchScanner, DollarScanner, MacroScanner):
    _events = re.compile(EVENTS, re.DOTALL)

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.warnings: list[str] = []
        self.title = ""
        self._own_displays: dict[str, str] = {}
        self._skipped = set(commands.SKIPPED_ENVIRONMENTS)

    def _open(self, source: Source) -> File:
        directives: deque[Atom] = deque()

        def hide(match: re.Match[str]) -> str:
            if directive := _DIRECTIVE.match(source.text, match.start(), match.end()):
                directives.append(Atom("directive", directive[1], source, *directive.span(1)))
            return match["kept"] or hidden(match[0])

        text = HIDDEN.sub(hide, source.text)
        return File(source, text, directives, source.path.endswith(".sty") or bool(_DOCUMENT.search(text)))

    def _walk(self, source: Source) -> None:
        file = self._open(source)
        file.is_muted |= bool(self._files) and self._file.is_muted
        self._files.append(file)
        try:
            offset = 0
            while event := self._events.search(file.text, offset):
                self._prose(offset, event.start())
                offset = self._handle(event, file.text, source)
            self._prose(offset, len(file.text))
            if len(self._files) == 1:
                self._paragraph(len(file.text))
        finally:
            self._files.pop()

    def _handle(self, event: re.Match[str], text: str, source: Source) -> int:
        command = event[0]
        if command in commands.PREAMBLE:
            self._declare(event)
        if self._file.is_muted:
            if command == r"\abstract" or (event[1], event[2]) == ("begin", "abstract"):
                self._file.is_muted = False
                self._blocks.append("preamble")
            else:
                return event.end() if command == "$$" else self._scan(event, text, source)
        if command[0] == "\n":
            self._paragraph(event.start())
        elif command in CLOSERS:
            return self._delimited(event)
        elif command == "&":
            self._emit(*(("cell", "&") if "table" in self._blocks[-1:] else ("word", "and")), event.start())
        elif command in "_^":
            return self._script(event)
        elif event.start() in self._file.unprinted:
            return self._file.partners[event.start()] + 1
        elif command == "}" and event.start() in self._file.closings:
            self._close(self._file.closings.pop(event.start()), event.start())
            return self._scan(event, text, source)
        elif command in "{}" or command in DEFINERS or self._boundary(event):
            return self._scan(event, text, source)
        else:
            return self._command(event, text, source)
        return event.end()

    def _scan(self, event: re.Match[str], text: str, source: Source) -> int:
        try:
            end = super()._handle(event, text, source)
        except InputError as error:
            if event[0] in DEFINERS:
                raise
            self._refused(error, source.place(event.start()))
            end = event.end()
        if event[0] in DEFINERS and end == len(text) and text[-1].isspace():
            message = "a brace of this definition is never closed, so the rest of the file is not read"
            self.warnings.append(warning(source.place(event.start()), message))
        if event[0] in commands.INCLUDERS:
            return self._file.after_arguments(end, commands.INCLUDERS[event[0]])
        if event[0] == r"\endinput" or (event[1], event[2]) == ("end", "document"):
            return self._skip_to(end)
        return end

    def _refused(self, error: InputError, place: Place) -> None:
        message = error.errors[0].message.replace("the claim file's folder", "the paper's folder")
        self.warnings.append(warning(place, f"not read: {message}"))

    def _include(self, event: re.Match[str], text: str, source: Source) -> None:
        if self._inclusions > MAX_INCLUSIONS:
            return
        known = len(self.contents.missing)
        super()._include(event, text, source)
        for name in self.contents.missing[known:]:
            self.warnings.append(warning(source.place(event.start()), f"not read: there is no file `{name}`"))

    def _enter(self, path: Path, place: Place) -> None:
        if len(self._files) >= commands.MAX_OPEN_FILES:
            raise InputError.at(place, f"inclusions are nested more than {commands.MAX_OPEN_FILES} deep")
        super()._enter(path, place)

    def _declare(self, event: re.Match[str]) -> None:
        """The title, and the author's own environments."""
        file = self._file
        first = file.group_at(file.after_option(event.end()))
        if first is None:
            return
        name = file.text[first[0] : min(first[1], first[0] + 1000)].strip()
        second = file.group_at(file.after_option(file.after_option(first[1] + 1)))
        meaning = file.text[second[0] : min(second[1], second[0] + 200)] if second else ""
        if event[0].lower() == r"\title":
            self.title = self.title or commands.plain_text(name)
        elif event[0].startswith(r"\exclude") or meaning.strip() == r"\comment":
            self._skipped.add(name)
        elif not event[0].endswith("environment"):
            self._kinds[name] = commands.kind_of_statement(meaning or name)
        elif display := OPENS_DISPLAY.search(meaning):
            self._own_displays[name] = display[1]
        elif re.search(r"\bProof\b|\{proof\}", meaning):
            self._kinds[name] = "proof"

    def _boundary(self, event: re.Match[str]) -> tuple[str, str] | None:
        macro = self.contents.macros.get(event[0])
        if macro and macro.body.strip() in (r"\[", r"\]"):
            return "begin" if "[" in macro.body else "end", "displaymath"
        # An abbreviation may do more, as in `\begin{equation}\label{#1}`.
        if macro and len(macro.body) < 100 and len(sides := _DISPLAY_SIDE.findall(macro.body)) == 1:
            return sides[0][0], sides[0][1]
        boundary = super()._boundary(event)
        if boundary is None:
            return None
        side, name = boundary
        return side, self._own_displays.get(name) or commands.OTHER_DISPLAYS.get(name.rstrip("*"), name)

    def _environment(self, side: str, name: str, event: re.Match[str], text: str, source: Source) -> int:
        file = self._file
        if name == "document" and side == "begin":
            for open_file in self._files:
                open_file.is_muted = False
        macro = self.contents.macros.get(event[0])
        if macro and macro.arity == 1 and name in DISPLAYS and (label := file.group_at(event.end())):
            end = self._display(name, label[1] + 1, text, source)
            if not file.is_muted:
                self.atoms[-1].labels += (text[label[0] : label[1]].strip(),)
            return end
        end = super()._environment(side, name, event, text, source)
        if event[2] in commands.NUMBERED_CASES and side == "begin" and not file.is_muted:
            left_side, _ = argument_at(text, event.end())
            if left_side.strip():
                self.atoms[-1].tokens, self.atoms[-1].problem = (), f"the cases of `{event[2]}` are not read"
        name = name.rstrip("*")
        if file.is_muted or name in DISPLAYS:
            return end
        if name == "subequations":
            self._group_label = ""
        kind = self._kinds.get(name) or self._kinds.get(name.lower())
        if side == "end":
            if kind:
                self._close(kind, event.start())
            return end
        if name in self._skipped:
            closing = text.find(rf"\end{{{name}", end)
            return self._skip_to(len(text) if closing < 0 else closing)
        if kind:
            self._begin(kind, event.start())
        if kind in ("theorem", "proof", "statement"):
            return self._heading_option(end)
        return file.after_arguments(file.after_option(end), commands.ENVIRONMENT_ARGUMENTS.get(name, 0))

    def _heading_option(self, offset: int) -> int:
        """Of `[Proof of Theorem \\ref{a}]`, only the reference counts."""
        end = self._file.after_option(offset)
        if reference := re.search(r"ref\{([^{}]*)\}", self._file.text[offset:end]):
            self._emit("reference", reference[1].strip(), offset)
        return end

    def _display(self, name: str, start: int, text: str, source: Source) -> int:
        count = len(self.atoms)
        end = super()._display(name, start, text, source)
        is_open = len(self.atoms) > count and self.atoms[-1].problem.endswith("is never closed")
        return self.atoms[-1].end if is_open else end

    def _add(self, display: Display, text: str) -> None:
        if self._file.is_muted:
            return
        if display.is_closed:
            self._formula(display.start, display.end, display.environment)
        else:
            end, _ = self._closing(display.start, r"\]", display.end)
            self._formula(display.start, end, display.environment, f"this `{display.environment}` is never closed")

    def _script(self, event: re.Match[str]) -> int:
        """A script outside dollars, as converters leave them."""
        file = self._file
        group = file.group_at(event.end())
        single = _SCRIPT.match(file.text, event.end())
        end = group[1] + 1 if group else single.end() if single else 0
        if not end or not self._is_glued:
            return event.end()
        return self._text_symbol("script", event.start(), end)

    def _text_symbol(self, kind: Kind, start: int, end: int) -> int:
        atom = self._emit(kind, "", start, end)
        self.expander.fill(atom, self.contents.macros)
        atom.tokens = [token for token in without_ensuremath(atom.tokens) if token.text != "$"]
        if atom.problem:
            atom.kind = "formula"
        return end

    def _command(self, event: re.Match[str], text: str, source: Source) -> int:
        command, start, end = event[0], event.start(), event.end()
        file = self._file
        macro = self.contents.macros.get(command)
        for _ in range(_MAX_ALIASES):
            if macro and not macro.arity and COMMAND.fullmatch(macro.body) and command not in commands.STRUCTURE:
                command = macro.body
                macro = None if macro.is_builtin else self.contents.macros.get(command)
        if command == r"\replaced" and not macro:  # the new text, and then the old
            file.hide_arguments(end, [True, False])
            return file.after_option(end)
        if macro and command not in commands.STRUCTURE:
            return self._macro(macro, start, end)
        if command in commands.MARKS:
            kind, written = commands.MARKS[command]
            if kind == "line" and "table" in self._blocks[-1:]:
                kind = "row"
            if kind == "paragraph":
                self._paragraph(start)
            else:
                self._emit(kind, written, start, end)
            return file.after_option(end) if command in ("\\\\", r"\item") else end
        if command in commands.TEXT_MATHEMATICS:
            kind, arity = commands.TEXT_MATHEMATICS[command]
            return self._text_symbol(kind, start, file.after_arguments(end, arity))
        if command in commands.BLOCKS or command == r"\ensuremath" or command in commands.REFERENCES:
            group = file.group_at(file.after_option(end))
            return self._with_argument(command, start, group) if group else end
        if command == r"\label" and (label := LABEL.match(text, start)):
            self._emit("label", label[1].strip(), start)
            self._group_label = label[1].strip()
            return label.end()
        if command in commands.DROPPED:
            return file.after_arguments(end, commands.DROPPED[command])
        if command[1:].isspace() or command[1:] in (",", ";", ":", "quad", "qquad"):
            self._is_glued = False
        return self._scan(event, text, source)

    def _with_argument(self, command: str, start: int, group: tuple[int, int]) -> int:
        if command == r"\ensuremath":
            self._formula(*group)
        elif command in commands.REFERENCES:
            for name in self._file.text[group[0] : group[1]].split(","):
                self._emit("reference", name.strip(), start)
        else:
            block = commands.BLOCKS[command]
            if block == "heading" and not command.endswith("paragraph"):
                self._paragraph(start)
                self._emit("section", "", start)
            self._begin(block, start)
            self._file.closings[group[1]] = block
            return group[0] - 1
        return group[1] + 1
