"""Collects the prose and the formulas of one section."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from derive.analyze import trees
from derive.analyze.context import AnalysisContext, Judgement
from derive.appendix.reasons import reason
from derive.goal.poly import Poly, Var
from derive.report.document import Block, Equation, Paragraph, Text, joined
from derive.report.formulas import Notation, displayed, latex_of, listed, math
from derive.search.outline import without_coordinates
from derive.syntax import tree
from derive.syntax.latex import name_to_latex
from derive.syntax.tree import Node
from derive.syntax.walk import length

LONGEST_INLINE = 9  # names and numbers
LONGEST_UNLABELLED = 2
LONGEST_SHARED_LINE = 16


@dataclass(frozen=True)
class DerivedSection:
    """A section as far as it has come, and its line in the report's table of equilibria."""

    blocks: tuple[Block, ...]
    summary: tuple[Text, ...] = ()
    used: frozenset[str] = frozenset()  # the definitions that it needs
    weaknesses: tuple[tuple[str, str], ...] = ()  # the topic of a proved statement, and what its evidence lacks
    short_of_time: tuple[str, ...] = ()  # the topics on which more time might give a better result
    disagreements: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # sentences for the terminal. A section that has one is not cached


class RunningText:
    """Sentences that run together into paragraphs, and the displays between them."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self._is_open = False

    def say(self, *text: Text) -> None:
        """Continues the paragraph, unless something has ended it."""
        if self._is_open and isinstance(last := self.blocks[-1], Paragraph):
            self.blocks[-1] = Paragraph((last.text, " ", *text))
        else:
            self.blocks.append(Paragraph(text))
        self._is_open = True

    def add(self, *blocks: Block) -> None:
        self.blocks += blocks
        self._is_open = False

    def end_paragraph(self) -> None:
        self._is_open = False


class Page(RunningText):
    def __init__(self, context: AnalysisContext, tag: str) -> None:
        super().__init__()
        self.context, self.paper, self.tag = context, context.paper, tag
        self.warnings: list[str] = []
        self._introduced: set[Node] = set()
        self._labels: set[str] = set()
        self.has_proviso = False  # whether the coordinates were given under one

    def part(self, summary: tuple[Text, ...] = ()) -> DerivedSection:
        weaknesses = dict.fromkeys((each.topic, each.weakness) for each in self.context.proved if each.weakness)
        hurried = tuple(dict.fromkeys(each.topic for each in self.context.short_of_time))
        used, warnings = frozenset(self.context.used), tuple(self.warnings)
        return DerivedSection(tuple(self.blocks), summary, used, tuple(weaknesses), hurried, warnings=warnings)

    def show(self, *formulas: Node | tuple[Node, str], explain: bool = True) -> None:
        """Displays formulas, each perhaps with the end of its label, and then the new names in them."""
        pairs = [each if isinstance(each, tuple) else (each, "") for each in formulas]
        if (
            len(pairs) > 1
            and not any(key for _, key in pairs)
            and sum(length(n) for n, _ in pairs) <= LONGEST_SHARED_LINE
        ):
            self.add(Equation(r", \qquad ".join(latex_of(node) for node, _ in pairs)))
        else:
            self.add(*(self._equation(node, key) for node, key in pairs))
        if explain:
            self.explain(*(node for node, _ in pairs))

    def has_shown(self, node: Node) -> bool:
        return any(isinstance(block, Equation) and block.latex == latex_of(node) for block in self.blocks)

    def state(self, lead: Text, condition: Node, key: str = "") -> None:
        """Ends a sentence with a formula: in the line if it is short."""
        longest = LONGEST_UNLABELLED if self._may_label(condition, key) else LONGEST_INLINE
        if length(condition) <= longest and not self.new_in(condition):
            self.say(lead, " ", math(condition), ".")
        else:
            self.say(lead)
            self.show((condition, key))

    def introduce(self, *names: Node) -> None:
        """Names that the prose explains."""
        self._introduced.update(names)

    def new_in(self, *nodes: Node) -> list[tree.Defined]:
        known = self.paper.definitions.keys() - self.context.names.cited.keys()
        return [each for each in trees.names_used(*nodes) if trees.is_new(each, known) and each not in self._introduced]

    def define(self, *nodes: Node) -> None:
        """As `explain`, after a whole sentence."""
        self.explain(*nodes, word="Here")

    def explain(self, *nodes: Node, word: str = "where") -> None:
        if names := self.new_in(*nodes):
            self.introduce(*names)
            definitions = [trees.relation(each, "=", each.body) for each in names]
            if sum(map(length, definitions)) <= LONGEST_INLINE:
                self.say(word, " ", listed(map(math, definitions)), ".")
            else:
                self.say(word)
                self.show(*((node, self._cited(each)) for node, each in zip(definitions, names, strict=True)))

    def borrow(self, nodes: Iterable[Node]) -> None:
        """Spells out the derived expressions for which the formulas use the file's names."""
        used = {each.name for node in nodes for each in trees.names_shown(node)}
        context, glossary, lines = self.context, self.context.wording.glossary, []
        for symbol in (Var(each) for each in self.paper.definitions if each in used):
            if defined := glossary.node(symbol):
                value = context.wording.literal(glossary.expanded(Poly.of(symbol)), context.region)
                lines.append((trees.relation(defined, "=", value), str(symbol)))
        if lines and context.judge("names", trees.all_of(line for line, _ in lines)).proved:
            self.say("Here the claim file's names stand for the derived expressions that equal them:")
            self.show(*lines)

    def give_reason(self, judgement: Judgement) -> None:
        """Says why a proved statement holds or, if that is too long for pencil and paper, what it rests on."""
        for piece in self._reason(judgement, with_displays=True):
            if isinstance(piece, Equation):
                self.add(piece)
            else:
                self.say(piece)

    def reason_in_line(self, judgement: Judgement) -> Text:
        """As `give_reason`, for an item of a list."""
        pieces = self._reason(judgement, with_displays=False)
        return joined(" ", (each for each in pieces if not isinstance(each, Equation)))

    def _reason(self, judgement: Judgement, *, with_displays: bool) -> Iterator[Text | Equation]:
        if judgement.proved:
            outline = without_coordinates(judgement.reason)
            yield from reason(outline, judgement.steps, Notation(self.paper), with_displays=with_displays)

    def lacks(self, what: Text, candidate: Judgement) -> None:
        self.say("No proof was found of ", what, ", so it is left out.")
        self.note_if_tested(candidate)

    def note_if_tested(self, candidate: Judgement | None) -> None:
        if candidate and candidate.verdict == "tested":
            self.say("A candidate was only tested on samples.")

    def _cited(self, name: tree.Defined) -> str:
        return self.context.names.cited.get(name.name, name.name)

    def _equation(self, node: Node, key: str) -> Equation:
        label = self._label(node, key)
        names = {each.name: self._cited(each) for each in trees.names_shown(node) if label}
        pairs = ((name_to_latex(shown), name_to_latex(cited)) for shown, cited in names.items() if shown != cited)
        return displayed(lambda: latex_of(node), label, tuple(pairs))

    def _may_label(self, node: Node, key: str) -> bool:
        """Only a relation among plain names can be cited from a claim file."""
        return bool(key) and isinstance(node, tree.Compare) and all(map(_is_citable, node.operands))

    def _label(self, node: Node, key: str) -> str:
        label = f"eq:{self.tag}:{key}"
        if not self._may_label(node, key) or label in self._labels:
            return ""
        self._labels.add(label)
        return label


def _is_citable(node: Node) -> bool:
    if isinstance(node, tree.Apply):
        return all(map(_is_citable, node.args))
    return isinstance(node, tree.Defined | tree.Name | tree.Number | tree.Constant)


def proviso(given: Sequence[Node], word: str = "Provided") -> Text:
    """The start of a sentence about a finding that has these hypotheses."""
    parts = [math(node) for node in given if not isinstance(node, tree.Property)]
    parts_in_words: list[Text] = ["it is unique" for n in given if isinstance(n, tree.Property) and n.kind == "unique"]
    return (f"{word} that ", listed([*parts, *parts_in_words]), ", ") if parts or parts_in_words else ""


def opening(finding: Judgement, words: str) -> Text:
    """The words, as the start of a sentence or after the finding's proviso."""
    before = proviso(finding.given)
    return (before, words) if before else words[0].upper() + words[1:]
