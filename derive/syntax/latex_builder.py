"""The tree of the LaTeX between two dollar signs, built from the phrases of latex.lark."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from derive.syntax import characters, tree
from derive.syntax.errors import FormulaError, two_readings, with_warning
from derive.syntax.grammar import END, Phrase, Token, match_grammar
from derive.syntax.latex_commands import CASES
from derive.syntax.latex_derivatives import resembles_derivative, with_coefficient
from derive.syntax.latex_integrals import mark_differentials
from derive.syntax.latex_layout import pair_bars, settle_punctuation
from derive.syntax.latex_phrases import (
    bracketed,
    factors_in,
    name_of,
    names_in,
    rule_of,
    unbraced,
    uses,
    variable_of,
    whole_number,
)
from derive.syntax.latex_terms import TermBuilder
from derive.syntax.latex_tokens import Scanner
from derive.syntax.mistakes import check_brackets, decimal_comma, unexpected
from derive.syntax.tree import Apply, Node
from derive.syntax.vocabulary import Vocabulary

_DISTINCT_FONT = re.compile(r"\\(?:mathcal|mathscr|mathbf|mathsf|boldsymbol|bm)")
_LABEL = re.compile(r"[{\s]*(?:(?:\\(?:mathrm|text|textrm|mathsf)\s*\{|\\rm\s)\s*(?P<word>[A-Za-z]+)|eq|ss)[}\s]*")


def read_latex(text: str, start: int, end: int, vocabulary: Vocabulary) -> Node:
    characters.refuse_lost_commands(text, start, end)
    tokens = pair_bars(text, settle_punctuation(Scanner(text, start, end, vocabulary).tokens()))
    check_brackets(text, tokens, latex=True)
    _check_fonts(text, tokens)
    tokens = [*mark_differentials(text, tokens, vocabulary), Token(END, "", end, end)]
    builder = _LatexBuilder(text, vocabulary)
    node = builder.build(match_grammar("latex", tokens, lambda index: unexpected(text, tokens, index, latex=True)))
    if builder.bound - vocabulary.names:
        Scanner(text, start, end, vocabulary.binding(builder.bound)).tokens()  # a bound name may add a reading
    return node


def _check_fonts(text: str, tokens: list[Token]) -> None:
    """A font is no part of a name, so a formula that sets one letter in two fonts would lose the difference."""
    first_uses: dict[str, tuple[list[str], str]] = {}
    for token in (token for token in tokens if token.kind == "NAME"):
        written = text[token.start : token.end]
        fonts = _DISTINCT_FONT.findall(written)
        first_fonts, first = first_uses.setdefault(token.value, (fonts, written))
        if fonts != first_fonts:
            message = f"`{first}` and `{written}` are both the name `{token.value}`"
            raise FormulaError(message, tree.Span(token.start, token.end, True), "use one font, or rename one of them")


def _is_statement(node: Node) -> bool:
    if isinstance(node, tree.Group):
        return _is_statement(node.inner)
    return isinstance(node, tree.Compare) or (isinstance(node, Apply) and node.op in tree.CONNECTIVES)


class _LatexBuilder(TermBuilder):
    bound: frozenset[str] = frozenset()
    _in_arrows = False

    def binding(self, names: Sequence[str], build: Callable[[], Node]) -> Node:
        self.bound |= frozenset(names)
        return super().binding(names, build)

    def _clauses(self, phrase: Phrase) -> Node:
        """Relations parted by commas or gaps all hold."""
        parts, marks = phrase.children[::2], phrase.children[1::2]
        nodes = [self.build(part) for part in parts]
        for mark in marks:
            if mark.kind == "," and (error := decimal_comma(self.text, mark, True)):
                raise error
        for part, node in zip(parts, nodes, strict=True):
            if not _is_statement(node):
                hint = "a comma or a wide gap parts whole relations, as in a > 0, b > 0; leave out an equation's number"
                raise FormulaError(f"`{self.source(part)}` is not a relation", self.span(part), hint)
            if isinstance(node, Apply) and node.op in ("or", "implies", "iff"):
                hint = "use \\text{and} and brackets in place of the comma"
                raise two_readings(self.span(phrase), f"the comma ends the {node.op}", "it lies within it", hint)
        for index, mark in enumerate(marks):
            if mark.kind == ",":
                self._check_shared_bounds(parts[index], parts[index + 1])
        return Apply("and", tuple(nodes), span=self.span(phrase))

    def _check_shared_bounds(self, left: Phrase, right: Phrase) -> None:
        """`0 < a, b < 1` often bounds both names on both sides."""
        if left.rule != "chain" or right.rule != "chain":
            return
        low, below, first = left.children[-3:]
        second, above, high = right.children[:3]
        are_names = all([rule_of(item) for item in factors_in(side)] == ["name"] for side in (first, second))
        if are_names and below.value[0] == above.value[0] in "<>":
            one, other = self.source(low, first), self.source(second, high)
            both = f"{one} {self.source(above, high)}, {self.source(low, below)} {other}"
            raise two_readings(self.span(left, right), f"{one} \\text{{ and }} {other}", both)

    def _binary(self, phrase: Phrase) -> Node:
        left, operator, right = phrase.children
        if operator.kind == "-":
            self._check_negated(right)
        if len(links := _arrows_in_a_row(phrase)) > 2:
            return self._arrows(operator.kind, links)
        node = super()._binary(phrase)
        if operator.kind in ("+", "-") and any(uses([right], name) for name in self.bound):
            self._check_later_term(left, right)
        return node

    def _arrows(self, arrow: str, links: list[Phrase]) -> Node:
        """On paper, `A => B => C` says that each statement follows from the one before."""
        span = self.span(links[0], links[-1])
        if self._in_arrows:  # the middle statements are built twice, so nesting would take exponential time
            raise FormulaError("a chain of arrows stands inside another", span, "join single arrows with \\text{and}")
        self._in_arrows = True
        steps = [Apply(arrow, (self.build(a), self.build(b)), span=self.span(a, b)) for a, b in pairwise(links)]
        self._in_arrows = False
        return Apply("and", tuple(steps), span=span)

    def _prefixed(self, phrase: Phrase) -> Node:
        if phrase.children[0].kind == "-":
            self._check_negated(phrase.children[1])
        return super()._prefixed(phrase)

    def _check_negated(self, term: Phrase) -> None:
        if term.rule == "term" and term.children[0].rule == "braces" and not factors_in(term.children[0]):
            raise self.unseen_braces(term.children[0])

    def _check_later_term(self, left: Phrase, right: Phrase) -> None:
        """In `\\lim_{x \\to 0} f + x` and `\\int dx\\, f + x` the last term may lie inside or outside."""
        if "\\lim" not in self.source(left) and "\\int" not in self.source(left):
            return
        for term in _terms(left):
            for head in term.children:
                is_open = rule_of(head) == "limit" or (rule_of(head) == "integral" and len(head.children) == 3)
                if is_open and head is not term.children[-1] and uses([right], variable_of(head)):
                    sign, inner, tail = (
                        self.source(head),
                        self.text[head.end : left.end],
                        self.text[left.end : right.end],
                    )
                    raise two_readings(self.span(head, right), f"{sign} ({inner}{tail})", f"({sign}{inner}){tail}")

    def _name(self, phrase: Phrase) -> Node:
        name = phrase.children[0].value
        if name in ("e", "pi"):
            return self.vocabulary.atom(name, self.span(phrase))
        return tree.Name(name, span=self.span(phrase))

    def _number(self, phrase: Phrase) -> Node:
        number = super()._number(phrase)
        return replace(number, span=with_warning(number.span, phrase.children[0].warning))

    def _constant(self, phrase: Phrase) -> Node:
        return tree.Constant(phrase.children[0].value, span=self.span(phrase))

    def _differential(self, phrase: Phrase) -> Node:
        if phrase.children[0].value == "d":
            return tree.Name("d", span=self.span(phrase))
        hint = "write a derivative as \\frac{\\partial f}{\\partial x}"
        raise FormulaError("`\\partial` cannot stand alone", self.span(phrase), hint)

    def _braces(self, phrase: Phrase) -> Node:
        return self.build(phrase.children[1])

    def _brackets(self, phrase: Phrase) -> Node:
        self.refuse_commas(phrase)
        return tree.Group(self.build(phrase.children[1].children[0]), span=self.span(phrase))

    def _power(self, phrase: Phrase) -> Node:
        base, _, exponent = phrase.children
        span = with_warning(self.span(phrase), self._check_superscript(phrase))
        return Apply("^", (self.build(base), self.build(exponent)), span=span)

    def _check_superscript(self, power: Phrase) -> str:
        """Refuses a label, as in `N^{\\mathrm{eq}}` and a state's `S^0`. Gives a warning for what may be one."""
        base, _, exponent = power.children
        name = name_of(base)
        if name == "e" and name in self.vocabulary and any(names_in([exponent])):
            return "e^{...} is a power of the symbol e. For Euler's number, write \\mathrm{e}^{...} or \\exp"
        if name in ("", "e"):
            return ""
        label = None if _LABEL.fullmatch(self.source(base)) else _LABEL.fullmatch(self.source(exponent))
        is_letter = bool(label and len(label["word"] or "") == 1)
        if (label and not is_letter) or (name in self.vocabulary.states and whole_number(exponent) == 0):
            hint = "write a label as a subscript, or a power as a product in italics"
            raise two_readings(self.span(power), "a power", "a label", hint)
        inner = bracketed(unbraced(exponent))
        if is_letter or (inner and (name_of(inner) or whole_number(inner) is not None)):
            return f"`{self.source(power)}` is read as a power, not as a label or a derivative"
        return ""

    def _absolute(self, phrase: Phrase) -> Node:
        inner = self.build(phrase.children[1])
        return Apply("det" if isinstance(inner, tree.Matrix) else "abs", (inner,), span=self.span(phrase))

    def _fraction(self, phrase: Phrase) -> Node:
        if product := with_coefficient(phrase, self.vocabulary):
            return self.build(product)
        above, below = (child for child in phrase.children if isinstance(child, Phrase))
        warning = ""
        if resembles_derivative(phrase):
            warning = (
                f"`{self.source(phrase)}` is read as a quotient of multiples of d. A derivative needs \\mathrm{{d}}"
            )
        return Apply("/", (self.build(above), self.build(below)), span=with_warning(self.span(phrase), warning))

    _over = _fraction

    def _index(self, phrase: Phrase) -> Node:
        places = phrase.children[3].children[::2]
        if len(places) != 2:
            hint = "write (M)_{1,2} for an entry of a matrix"
            raise FormulaError("a subscript on a bracket needs a row and a column", self.span(phrase.children[3]), hint)
        numbers = [self.whole_number(place, "an index", 1) for place in places]
        return Apply("index", (self.build(phrase.children[0]), *numbers), span=self.span(phrase))

    def _evaluated(self, phrase: Phrase) -> Node:
        return self.substitution(phrase.children[1], phrase.children[5].children[::2], self.span(phrase))

    def name_in(self, phrase: Phrase) -> str | None:
        return name_of(phrase) or None

    def _environment(self, phrase: Phrase) -> Node:
        kind, rows, span = phrase.children[0].value, phrase.children[1:-1:2], self.span(phrase)
        if kind in CASES:
            return self._cases(rows, span)
        for row in rows:
            for word in (cell for cell in row.children if rule_of(cell) in ("if", "otherwise")):
                raise FormulaError("a condition belongs in `cases`", self.span(word), "write \\begin{cases}")
        matrix = self.matrix(rows, [row.children[::2] for row in rows], span)
        return Apply("det", (matrix,), span=span) if kind == "vmatrix" else matrix

    def _cases(self, rows: list[Phrase], span: tree.Span) -> Node:
        """The first row whose condition holds gives the value. Where none does, there is no value."""
        node: Node = tree.Constant("undefined", span=tree.Span(span.end, span.end, True))
        for row in reversed(rows):
            cells = [cell for cell in row.children if isinstance(cell, Phrase)]
            if rule_of(row.children[-1]) == "otherwise" and row is rows[-1]:
                node = self.build(cells[0])
            elif len(cells) == 2:
                place = span if row is rows[0] else self.span(row, rows[-1])
                node = Apply("if", (self.build(cells[1]), self.build(cells[0]), node), span=place)
            else:
                hint = "write `value & condition`, and \\text{otherwise} only in the last row"
                raise FormulaError("this row of `cases` cannot be read", self.span(row), hint)
        return node


def _arrows_in_a_row(phrase: Phrase) -> list[Phrase]:
    """The statements that one kind of arrow links, without brackets."""
    arrow = phrase.children[1].kind
    if arrow not in ("implies", "iff"):
        return []
    links, stack = [], [phrase]
    while stack:
        part = stack.pop()
        if part.rule == "binary" and part.children[1].kind == arrow:
            stack += [part.children[2], part.children[0]]
        else:
            links.append(part)
    return links


def _terms(phrase: Phrase) -> list[Phrase]:
    """The terms of a sum."""
    terms, stack = [], [phrase]
    while stack:
        part = stack.pop()
        if part.rule == "term":
            terms.append(part)
        else:
            stack += [child for child in part.children if isinstance(child, Phrase)]
    return terms
