"""What a scanner has found so far: its atoms, and the blocks that are still open."""

from __future__ import annotations

from pathlib import Path

from derive.manuscript.text import commands
from derive.manuscript.text.atoms import Atom, Kind, atoms_of_prose
from derive.manuscript.text.expansion import Expander, name_display, without_ensuremath
from derive.manuscript.text.files import File
from derive.read.manuscript.scan import Scanner
from derive.read.manuscript.tokens import solid


class Emitter(Scanner):
    def __init__(self, path: Path) -> None:
        super().__init__(path.parent, path.parent)
        self.atoms: list[Atom] = []
        self.expander = Expander()
        self._files: list[File] = []
        self._is_glued = False
        self._blocks: list[str] = []
        self._kinds = dict(commands.ENVIRONMENTS)
        self._group_label = ""
        self._footnotes: list[Atom] = []
        self._footnote_starts: list[int] = []
        self._dollars: list[Atom] = []  # the formulas between dollars in this paragraph

    @property
    def _file(self) -> File:
        return self._files[-1]

    def _emit(self, kind: Kind, text: str, start: int, end: int | None = None) -> Atom:
        atom = Atom(kind, text, self._file.source, start, start if end is None else end, self._is_glued)
        if not self._file.is_muted:
            self.atoms.append(atom)
        self._is_glued = True
        return atom

    def _prose(self, start: int, end: int) -> None:
        file = self._file
        while file.directives and file.directives[0].start <= end:
            self.atoms.append(file.directives.popleft())
        if start < end and not file.is_muted:
            self.atoms += atoms_of_prose(file.text, file.source, start, end, self._is_glued)
            self._is_glued = not file.text[end - 1].isspace() and file.text[end - 1] != "~"

    def _paragraph(self, offset: int) -> None:
        self._emit("paragraph", "", offset)
        self._dollars = []
        if self._footnotes and not self._footnote_starts and "table" not in self._blocks[-1:]:
            self.atoms += self._footnotes
            self._footnotes = []

    def _begin(self, block: str, offset: int) -> None:
        if block == "footnote":
            self._footnote_starts.append(len(self.atoms))
        self._blocks.append(block)
        self._emit("begin", block, offset)

    def _end(self, block: str, offset: int) -> None:
        if block not in self._blocks[-10:]:
            return
        while True:
            ended = self._blocks.pop()
            self._emit("end", ended, offset)
            if ended == "footnote":
                # It follows its paragraph, so as not to cut a sentence in two.
                start = self._footnote_starts.pop()
                self._footnotes += self.atoms[start:]
                del self.atoms[start:]
            if ended == block:
                return

    def _close(self, block: str, offset: int) -> None:
        self._end(block, offset)
        if self._blocks[-1:] == ["preamble"]:
            self._blocks.pop()
            self._file.is_muted = True

    def _formula(self, start: int, end: int, environment: str = "", problem: str = "") -> Atom:
        atom = self._emit("formula", "", start, end)
        atom.environment, atom.problem = environment, problem
        if not problem:
            self.expander.fill(atom, self.contents.macros)
            atom.tokens = without_ensuremath(atom.tokens)
        if environment:
            name_display(atom)
            if self._group is not None and self._group_label:
                atom.labels += (self._group_label,)
        elif [token.text for token in solid(atom.tokens[:4])] in commands.QED_SIGNS:
            atom.kind = "qed"
        return atom

    def _skip_to(self, end: int) -> int:
        """The `derive:` comments on the way are not in force."""
        while self._file.directives and self._file.directives[0].start < end:
            self._file.directives.popleft()
        return end
