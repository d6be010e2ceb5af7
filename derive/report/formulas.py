"""Typesets trees, and the texts that quote them."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

from derive.read.formulas import Definition, Latex, Prose, StepNumber, WrittenFormula
from derive.read.paper import Claim, Paper
from derive.report.document import Code, Equation, Math, Reference, Text, joined
from derive.sample.decimals import with_decimal
from derive.syntax import tree
from derive.syntax.latex import Typesetter
from derive.syntax.names import canonical, is_name
from derive.syntax.parse import FormulaError, Vocabulary, parse
from derive.syntax.plain import to_plain
from derive.syntax.precedence import bare, shown_name
from derive.syntax.rich_text import RichText, parts_of, tree_of
from derive.syntax.tree import Node
from derive.syntax.walk import replaced

_NO_NOTATION = Typesetter()
_TYPESETTER = ContextVar("typesetter", default=_NO_NOTATION)


@contextmanager
def notation_of(paper: Paper) -> Iterator[None]:
    """Within it, in this thread, the functions here show names as the paper's `[notation]` says."""
    states = frozenset(state for model in paper.models.values() for state in model.states)
    declared = paper.variables.union(paper.definitions, paper.equilibria)
    token = _TYPESETTER.set(Typesetter(paper.notation, paper.variables, states, declared))
    try:
        yield
    finally:
        _TYPESETTER.reset(token)


def _typesetter(own_names: Iterable[str] = ()) -> Typesetter:
    return _TYPESETTER.get().hiding(own_names)


def displayed(latex: Callable[[], str], label: str, cited_names: tuple[tuple[str, str], ...] = ()) -> Equation:
    """A citation of the label reads the file's own names, since it would take `R_0^P` of the notation for a power."""
    shown = latex()
    token = _TYPESETTER.set(_NO_NOTATION)
    try:
        cited = latex() if label else shown
    finally:
        _TYPESETTER.reset(token)
    return Equation(shown, label, cited_names, "" if cited == shown else cited)


def math(node: Node | WrittenFormula, *, display: bool = False) -> Math:
    return Math(latex_of(node), display)


def latex_of(node: Node | WrittenFormula) -> str:
    if not isinstance(node, WrittenFormula):
        return _typesetter().latex(node)
    return _typesetter(node.own_names).latex(_as_written(node))


def _as_written(formula: WrittenFormula) -> Node:
    uses = (each.name for each in tree.walk(formula.resolved) if isinstance(each, tree.Defined))
    return _with_right_sides(formula.written, {use.partition(".")[0] for use in uses if "." in use})


def _with_right_sides(written: Node, models: Collection[str]) -> Node:
    """A written tree in which a model's right-hand side does not look like an equilibrium's coordinate."""

    def as_name(part: Node) -> Node | None:
        if isinstance(part, tree.Member) and part.owner in models:
            return tree.Name(f"{part.owner}.{part.name}")
        return None

    return replaced(written, as_name) if models else written


def as_in_plain(formula: Node) -> Node:
    """A tree of the engine's, grouped as its plain text reads, so that a report and the terminal show the same."""

    def regrouped(part: Node) -> Node | None:
        match part:
            case tree.Name(symbol) if "." in symbol:  # the engine's name for a coordinate
                owner, _, state = symbol.partition(".")
                return tree.Member(owner, state)
            case tree.Defined(word, _, args, is_word=True):
                return tree.Word(word, tuple(map(as_in_plain, args)))
            case tree.Defined(args=args):
                return replace(part, args=tuple(map(as_in_plain, args)))
            case tree.Apply("*", (left, right)):
                return _product(as_in_plain(left), as_in_plain(right))
        return None

    return replaced(formula, regrouped)


def _product(left: Node, right: Node) -> Node:
    """The plain text of a*(b/c) has no brackets, and so reads as (a*b)/c."""
    match bare(right):
        case tree.Apply("*" | "/" as op, (first, second)) if not to_plain(right).startswith("-"):
            return tree.Apply(op, (_product(left, first), second))
    return tree.Apply("*", (left, right))


def name(symbol: str, own_names: Iterable[str] = ()) -> Math:
    """`own_names` are those of a claim or an argument, which hide the file's."""
    return Math(_typesetter(own_names).name(symbol))


def listed(parts: Iterable[Text]) -> Text:
    """As in a sentence: a, b and c."""
    *first, last = list(parts) or [""]
    return joined(" and ", [joined(", ", first), last])


def all_of(statements: Sequence[WrittenFormula], *, display: bool = False) -> Text:
    """Statements that hold together, as in a sentence."""
    return listed(Math(latex, display) for latex in conjuncts(statements))


def conjuncts(statements: Sequence[WrittenFormula]) -> list[str]:
    return [latex_of(each) if len(statements) == 1 else operand_latex(each) for each in statements]


def operand_latex(formula: WrittenFormula) -> str:
    """In brackets if a word beside it could be taken to join a part of it."""
    match bare(formula.written):
        case tree.Binder("forall" | "exists") | tree.Apply("or" | "implies" | "iff") | tree.Call("possible"):
            return rf"\left({latex_of(formula)}\right)"
    return latex_of(formula)


def paragraphs_of(prose: Prose) -> list[Prose]:
    """A blank line starts a paragraph."""
    paragraphs: list[Prose] = [()]
    for part in prose:
        first, *later = re.split(r"\n\s*\n", part) if isinstance(part, str) else [part]
        paragraphs[-1] += (first,)
        paragraphs += [(each,) for each in later]
    return [each for each in paragraphs if any(not isinstance(part, str) or part.strip() for part in each)]


def step_label(step_id: str) -> str:
    return f"step:{step_id}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def definition_latex(definition: Definition) -> str:
    outside = _typesetter(definition.formula.own_names)
    inside = outside.binding(definition.parameters)
    arguments = f"({', '.join(map(inside.name, definition.parameters))})" if definition.parameters else ""
    body = inside.latex(_as_written(definition.formula))
    sign = r"\text{ means }" if definition.formula.kind == "statement" else "="
    return f"{outside.name(definition.name)}{arguments} {sign} {body}"


class Notation:
    """Typesets texts in the names of a paper or of one of its claims.

    A RichText is set from its trees. Only text that has none, such as an author's note, is parsed.
    """

    def __init__(self, paper: Paper, claim: Claim | None = None, own_names: Iterable[str] = ()) -> None:
        scope = (claim and claim.scope) or paper.scope
        self.vocabulary = scope.vocabulary if scope else Vocabulary()
        self.models = paper.models
        self.own_names = frozenset(own_names).union(scope.own_names if scope else ())

    def typeset(self, formula: Node) -> str:
        return _typesetter(self.own_names).latex(_with_right_sides(formula, self.models))

    def tree(self, text: str) -> Node | None:
        """None if the text is not a formula."""
        if isinstance(text, RichText):
            return tree_of(text)
        try:
            return parse(shown_name(text), self.vocabulary)
        except (FormulaError, RecursionError):
            return None

    def latex(self, text: str) -> str | None:
        formula = self.tree(text)
        return None if formula is None else self.typeset(formula)

    def formula(self, text: str, *, display: bool = False) -> Text:
        """Typeset or, if the text is not a formula, as it is."""
        latex = self.latex(text)
        return Code(text) if latex is None else Math(latex, display)

    def prose(self, sentence: str, *, display: bool = False) -> Text:
        """Words and formulas. A formula without a tree stands between backticks."""
        shown: list[Text] = []
        for part in parts_of(sentence):
            if isinstance(part, Node):
                shown.append(Math(self.typeset(as_in_plain(part)), display))
                continue
            for position, piece in enumerate(re.split(r"`([^`]+)`", part)):
                if piece:
                    shown.append(self.formula(piece, display=display) if position % 2 else piece)
        return tuple(shown)

    def worded(self, prose: Prose) -> Text:
        """What a claim file says in words, with its formulas typeset."""
        shown: list[Text] = []
        for part in prose:
            if isinstance(part, Node):
                shown.append(Math(self.typeset(part)))
            elif isinstance(part, Latex):
                shown.append(Math(part.text))
            elif isinstance(part, StepNumber):
                shown.append(Reference(step_label(part.id)))
            else:
                shown.append(part)
        return tuple(shown)

    def point(self, values: Mapping[str, str]) -> Text:
        return joined(", ", (self._coordinate(symbol, value) for symbol, value in values.items()))

    def _coordinate(self, symbol: str, text: str) -> Text:
        """A symbol that no formula can spell, as `K@file` or `x!1` from SMT-LIB, is shown as it is."""
        value = self.tree(text)
        if value is None or not is_name(symbol):
            return Code((value and with_decimal(symbol, value)) or f"{symbol} = {text}")
        if rounded := with_decimal(canonical(symbol), value):
            return self.prose(rounded)
        statement = tree.Compare(("=",), (tree.Name(canonical(symbol)), as_in_plain(value)))
        return Math(_typesetter(self.own_names).latex(statement))


def equation(symbol: str, value: Node) -> Math:
    return math(tree.Compare(("=",), (tree.Name(symbol), value)))
