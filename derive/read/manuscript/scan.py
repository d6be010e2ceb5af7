"""One pass over a manuscript and the files that it includes, for its macros, displays and labels.

Nothing inside a display is read here, so an equation that nobody cites may hold anything.
"""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from derive.read import input_caps
from derive.read.errors import InputError, Place
from derive.read.manuscript.macros import DEFINERS, Macro, Macros, argument_at, in_doubt, read_definition
from derive.read.source import Source, read_source

ROW_NUMBERED = ("align", "alignat", "flalign", "gather", "eqnarray", "IEEEeqnarray")
DISPLAYS = ("equation", "displaymath", "multline", "dmath", "empheq", *ROW_NUMBERED)

HIDDEN = re.compile(
    r"(?P<kept>\\[\\%])|%[^\n]*|\\verb\*?(?P<fence>[^A-Za-z*\s])[^\n]{0,500}?(?P=fence)|\\(?:url|href)\{[^{}\n]*\}"
    r"|\\begin\{(?P<name>(?:[vV]erbatim|comment|lstlisting|minted|filecontents)\*?)\}.*?(?:\\end\{(?P=name)\}|\Z)",
    re.DOTALL,
)
EVENT = re.compile(r"\\(begin|end)\s*\{([^{}]*)\}|\\[A-Za-z@]+|\\.|\$\$|[{}]", re.DOTALL)
LABEL = re.compile(r"\\label\s*(?:\[[^\[\]]*\]\s*)?\{([^{}]*)\}")
_ALIAS = re.compile(r"\\derivealias\{([^{}]*)\}\{([^{}]*)\}")
_DOLLARS = re.compile(r"(?:[^$\n\\]|\\(?!begin\{(?:equation|align|gather)\*?\}).|\n(?![ \t]*\n))*+(?=\$\$)", re.DOTALL)
_FILE = re.compile(r"\s*(?:\[[^\[\]]*\]\s*)?(?:\{([^{}]*)\}|([^\s{}\\]+))")
_EMPHEQ = re.compile(r"\s*(?:\[[^\[\]]*\]\s*)?\{([a-z]+)\*?(?:=\d)?\}")
_ENVIRONMENT_HEAD = re.compile(r"\*?\s*\{[^{}]*\}(?:\s*\[[^\[\]]*\])*")
_IF = re.compile(r"\\if(?:true|false|x|num|dim|case|odd|cat|defined|csname|[mhv]mode|pdf|xetex|luatex|@[A-Za-z@]+|)")
_INCLUDERS = (r"\input", r"\include", r"\subfile")
_BRACKETS = {r"\[": ("begin", "displaymath"), r"\]": ("end", "displaymath")}


@dataclass(frozen=True, eq=False)
class Display:
    """The body of a displayed equation, from `start` to `end` in its source, and the macros in force there."""

    source: Source
    start: int
    end: int
    environment: str
    macros: Macros
    is_closed: bool = True


@dataclass(frozen=True, eq=False)
class Label:
    """It has no display if it names a section or a figure, and several if it names `subequations`."""

    name: str
    source: Source
    offset: int
    displays: list[Display]
    is_group: bool = False

    @property
    def place(self) -> Place:
        return self.source.place(self.offset)


@dataclass
class Contents:
    labels: list[Label] = field(default_factory=list)
    macros: Macros = field(default_factory=dict)  # as they stand at the end
    aliases: dict[str, str] = field(default_factory=dict)  # second names of labels, in a fragment that derive wrote
    files: list[Path] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)  # included, but not found


def inside(path: Path, folder: Path, place: Place) -> Path:
    """The path, once it is known to stay in the claim file's folder, through links too."""
    if "\0" in str(path) or not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)):
        hint = "put the claim file in a folder that holds the manuscript and all that it includes"
        raise InputError.at(place, f"the path `{path}` leaves the claim file's folder", hint)
    return path


def scan(path: Path, folder: Path) -> Contents:
    scanner = Scanner(path.parent, folder)
    scanner.read(path)
    return scanner.contents


class Scanner:
    """The reader of whole manuscripts extends this, to see the prose and the inline formulas too."""

    def __init__(self, base: Path, folder: Path) -> None:
        self.contents = Contents()
        self._base = base
        self._folder = folder
        self._reading: list[Path] = []
        self._inclusions = 0
        self._characters = 0
        self._definitions = 0
        self._environments: list[Macros] = []
        self._braces: list[Macros] = []
        self._conditionals: list[Macros] = []
        self._switches: set[str] = set()
        self._group: list[Display] | None = None

    def read(self, path: Path) -> None:
        source = read_source(path)
        self._characters += len(source.text)
        if path not in self.contents.files:
            self.contents.files.append(path)
        self._reading.append(path)
        try:
            self._walk(source)
        finally:
            self._reading.pop()

    def _walk(self, source: Source) -> None:
        text = HIDDEN.sub(lambda hidden: hidden["kept"] or re.sub("[^\n]", " ", hidden[0]), source.text)
        offset = 0
        while event := EVENT.search(text, offset):
            offset = self._handle(event, text, source)

    def _handle(self, event: re.Match[str], text: str, source: Source) -> int:
        """Act on a command or a brace, and return the offset from which to go on."""
        command = event[0]
        if command == "{":
            self._braces.append(self.contents.macros)
        elif command == "}":
            self._leave(self._braces)
        elif boundary := self._boundary(event):
            return self._environment(*boundary, event, text, source)
        elif command in DEFINERS:
            return self._define(event, text, source)
        elif command == r"\label" and (label := LABEL.match(text, event.start())):
            displays = [] if self._group is None else self._group
            self.contents.labels.append(Label(label[1].strip(), source, label.start(), displays, True))
        elif command == r"\derivealias" and (alias := _ALIAS.match(text, event.start())):
            self.contents.aliases.setdefault(alias[1], alias[2])
            return alias.end()
        elif command == "$$" and (body := _DOLLARS.match(text, event.end())):
            self._add(Display(source, body.start(), body.end(), "displaymath", self.contents.macros), text)
            return body.end() + 2
        elif command in (*_INCLUDERS, r"\usepackage", r"\RequirePackage", r"\import"):
            self._include(event, text, source)
        elif command.endswith("newenvironment") and (head := _ENVIRONMENT_HEAD.match(text, event.end())):
            return argument_at(text, argument_at(text, head.end())[1])[1]
        elif command == r"\endinput" and not self._conditionals:
            return len(text)
        else:
            return self._conditional(event, text)
        return event.end()

    def _boundary(self, event: re.Match[str]) -> tuple[str, str] | None:
        """("begin", name) or ("end", name), also for an abbreviation such as `\\be` for `\\begin{equation}`."""
        if event[1]:
            return event[1], event[2].strip()
        macro = self.contents.macros.get(event[0])
        meaning = EVENT.fullmatch(macro.body.strip()) if macro and len(macro.body) < 40 else None
        return (meaning[1], meaning[2]) if meaning and meaning[1] else _BRACKETS.get(event[0])

    def _environment(self, side: str, name: str, event: re.Match[str], text: str, source: Source) -> int:
        if name == "document":
            return len(text) if side == "end" else event.end()
        if side == "begin" and name.rstrip("*") in DISPLAYS:
            return self._display(name.rstrip("*"), event.end(), text, source)
        if name == "subequations":
            self._group = [] if side == "begin" else None
        if side == "begin":
            self._environments.append(self.contents.macros)
        elif self._environments:
            self.contents.macros = self._environments.pop()
        return event.end()

    def _display(self, name: str, start: int, text: str, source: Source) -> int:
        environment = name
        if name == "empheq" and (inner := _EMPHEQ.match(text, start)):
            environment, start = inner[1], inner.end()
        elif name in ("alignat", "IEEEeqnarray"):
            start = argument_at(text, start)[1]
        for event in EVENT.finditer(text, start):
            side, other = self._boundary(event) or ("", "")
            if other.rstrip("*") in DISPLAYS:
                is_closed = side == "end" and other.rstrip("*") == name
                self._add(Display(source, start, event.start(), environment, self.contents.macros, is_closed), text)
                return event.end() if is_closed else event.start()
        self._add(Display(source, start, len(text), name, self.contents.macros, False), text)
        return len(text)

    def _add(self, display: Display, text: str) -> None:
        if self._group is not None:
            self._group.append(display)
        for label in LABEL.finditer(text, display.start, display.end):
            self.contents.labels.append(Label(label[1].strip(), display.source, label.start(), [display]))

    def _define(self, event: re.Match[str], text: str, source: Source) -> int:
        definition = read_definition(event[0], text, _skip_spaces(text, event.end()), self.contents.macros)
        if definition is None:
            return event.end()
        name, macro, end = definition
        self._definitions += 1
        if self._definitions > input_caps.MAX_MACROS:
            raise InputError.at(source.place(event.start()), f"more macros than the limit of {input_caps.MAX_MACROS:,}")
        self.contents.macros = {**self.contents.macros, name: macro}
        if event[0] in (r"\gdef", r"\xdef") or text.endswith(r"\global", 0, event.start()):
            self._environments = [{**macros, name: macro} for macros in self._environments[-50:]]
        elif event[0] == r"\renewcommand" and (self._braces or self._conditionals):
            # What it replaces may be a command of LaTeX itself, such as a Greek letter.
            for stack in (self._braces, self._conditionals):
                stack[-1:] = [{name: Macro(is_builtin=True), **macros} for macros in stack[-1:]]
        return end

    def _leave(self, stack: list[Macros]) -> None:
        """Whether a definition outlives its braces or its conditional is known only to TeX."""
        before, now = stack.pop() if stack else {}, self.contents.macros
        if before is not now and (changed := [name for name in before if now.get(name, before[name]) != before[name]]):
            self.contents.macros = {**now, **{name: in_doubt(now[name]) for name in changed}}

    def _is_conditional(self, command: str) -> bool:
        return command.startswith(r"\if") and (command in self._switches or _IF.fullmatch(command) is not None)

    def _conditional(self, event: re.Match[str], text: str) -> int:
        command = event[0]
        if command == r"\newif":
            switch, end = argument_at(text, event.end())
            self._switches.add(switch)
            return end
        if command in (r"\else", r"\fi"):
            self._leave(self._conditionals)
        if command == r"\else" or self._is_conditional(command):
            self._conditionals.append(self.contents.macros)
        return self._end_of_branch(text, event.end()) if command == r"\iffalse" else event.end()

    def _end_of_branch(self, text: str, start: int) -> int:
        """The offset of the `\\else` or `\\fi` that belongs to the conditional which is open here."""
        depth = 1
        for later in EVENT.finditer(text, start):
            depth += self._is_conditional(later[0]) - (later[0] == r"\fi")
            if depth == 0 or (depth == 1 and later[0] == r"\else"):
                return later.start()
        return len(text)

    def _include(self, event: re.Match[str], text: str, source: Source) -> None:
        written = _FILE.match(text, event.end())
        name = (written[1] or written[2] or "").strip().strip('"') if written else ""
        if not written or not name:
            return
        place = source.place(event.start())
        self._inclusions += 1
        if self._inclusions > input_caps.MAX_INCLUSIONS:
            raise InputError.at(place, f"the manuscript passes the limit of {input_caps.MAX_INCLUSIONS:,} inclusions")
        if event[0] == r"\import":
            name = os.path.join(name, argument_at(text, written.end())[0].strip())
        if event[0] in (r"\usepackage", r"\RequirePackage"):
            for package in name.split(","):
                # Only the author's own packages are here, and LaTeX loads each once.
                path = self._base / f"{package.strip()}.sty"
                if os.path.isfile(path) and path not in self.contents.files:
                    self._enter(inside(path, self._folder, place), place)
            return
        inside(self._base / name, self._folder, place)
        bases = (self._base, self._reading[-1].parent)
        candidates = (base / (name + suffix) for base in bases for suffix in (".tex", ""))
        found = next((path for path in candidates if os.path.isfile(path)), None)
        if found:
            self._enter(inside(found, self._folder, place), place)
        elif name not in self.contents.missing:
            self.contents.missing.append(name)

    def _enter(self, path: Path, place: Place) -> None:
        for index, open_path in enumerate(self._reading):
            if open_path.samefile(path):
                cycle = " -> ".join(each.name for each in [*self._reading[index:], path])
                raise InputError.at(place, rf"a cycle of \input: {cycle}", "remove one of these inclusions")
        if self._characters > input_caps.MAX_FILE_BYTES:
            message = (
                f"with all that it includes, the manuscript passes the limit of {input_caps.MAX_FILE_BYTES:,} bytes"
            )
            raise InputError.at(place, message)
        self.read(path)


def _skip_spaces(text: str, offset: int) -> int:
    while offset < len(text) and text[offset].isspace():
        offset += 1
    return offset
