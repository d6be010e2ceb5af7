"""A claim together with its result, and the phrases about it that more than one part of a report uses."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from derive.read.formulas import WrittenFormula
from derive.read.paper import Claim, Paper
from derive.report.changes import all_marked, marked
from derive.report.digits import with_given_decimals
from derive.report.document import Badge, LineBreak, Link, Math, Styled, Text, joined
from derive.report.formulas import Notation, all_of, conjuncts, counted, definition_latex, latex_of, listed, math, name
from derive.report.printer import natural_width
from derive.results import ClaimResult, PaperResult, Severity, Suggestion
from derive.syntax.rich_text import ABOUT, as_text, parts_of, tree_of
from derive.syntax.tree import Compare, Constant, Node

HOLDING = ("proved", "tested")
ORIGINS = {
    "paper": "The paper",
    "extraction": "The extraction of its text, not the paper",
    "unclear": "Cannot tell: the paper or the extraction of its text",
    None: "Not recorded",
}

_THEOREM = re.compile(
    r"(^|[,;] )(?P<kind>theorem|thm|proposition|prop|corollary|lemma)\.?\s*(?P<number>([A-Z]\.?)?\d+(\.\d+)*)",
    re.IGNORECASE,
)
_PAGE_AT_MOST = re.compile(r"([,;]? \(?(pp?\.|pages?) ?\d+(\W+\d+)?\)?)?\.?")
_SPELT_OUT = {"Thm": "Theorem", "Prop": "Proposition"}
_BESIDE = re.compile(r"\b(proof|remark|after|before|below|above)\b", re.IGNORECASE)
_PART = re.compile(r"\b(case|part|item|step|eqs?|equation)\b|\(\w{1,3}\)", re.IGNORECASE)
_COMPLEX = re.compile(r"(-?[\d.]+ [-+] [\d.]+i)")


@dataclass(frozen=True, eq=False)
class CheckedClaim:
    paper: Paper
    claim: Claim
    result: ClaimResult

    @cached_property
    def notation(self) -> Notation:
        return Notation(self.paper, self.claim)

    @property
    def label(self) -> str:
        return f"claim-{self.claim.id}"

    @property
    def link(self) -> Link:
        return Link(self.claim.id, self.label)

    @property
    def source(self) -> str:
        """Where it is printed and, if it cites a manuscript, the line there."""
        place = self.result.location
        cited = "" if Path(place.path) == self.paper.path else f"{Path(place.path).name}, line {place.line}"
        return "; ".join(filter(None, [self.claim.source, cited]))

    @property
    def severity(self) -> Severity | None:
        if self.result.diagnosis:
            return self.result.diagnosis.severity
        return "boundary" if self.result.boundary_only else None

    @property
    def suggestions(self) -> tuple[Suggestion, ...]:
        return self.result.diagnosis.suggestions if self.result.diagnosis else ()

    @property
    def correction_holds(self) -> bool:
        outcome = self.result.correction
        return bool(self.claim.correction and outcome and outcome.verdict in HOLDING and not outcome.disagreement)

    @property
    def place(self) -> Link:
        """A link that names the claim as the paper's reader would."""
        return Link(self.source or self.claim.id, self.label)

    @property
    def is_refuted(self) -> bool:
        return self.result.verdict == "refuted" and not self.result.disagreement

    @property
    def verdict(self) -> Text:
        return (Badge(self.result.verdict), self.qualifiers)

    @property
    def qualifiers(self) -> str:
        return " (partial)" * bool(self.claim.partial) + " (reconstructed)" * self.claim.reconstructed

    def statement(self, other: str = "", *, display: bool = True) -> Text:
        """What it states, with whatever the LaTeX `other` lacks marked. A script of SMT-LIB has only words for it."""
        states = self.claim.states
        if states is None:
            return ""
        if isinstance(states.written, Constant) and states.written.name == "unknown":
            return states.text
        return changed(latex_of(states), other) if display else math(states)

    def in_a_line(self, widest: float) -> Text:
        """What the paper says, or else as much of the transcription as fits in so many ems. It may be nothing."""
        claim = self.claim
        if claim.printed:
            return self.notation.worded(claim.printed)
        if claim.states is None:
            last = math(claim.steps[-1])
            ending = (", ending in ", last) if natural_width(last)[1] <= widest else ""
            return (f"A derivation of {counted(len(claim.steps), 'line')}", ending)
        brief = in_brief(claim.given, self.statement(display=False), widest)
        if not (brief and claim.definitions):
            return brief
        definitions = listed(Math(each.latex) for each in self.definitions())
        if natural_width((brief, definitions))[1] > widest:
            definitions = ("the claim's own ", listed(name(each, claim.definitions) for each in claim.definitions))
        return (brief, ", ", Styled("emphasis", "with"), " ", definitions)

    def definitions(self) -> list[Math]:
        return [Math(definition_latex(each), display=True) for each in self.claim.definitions.values()]

    def counterexample(self) -> Text:
        if self.claim.problem.asks_if_possible:
            return "None is needed: no values that the assumptions allow make it true."
        if self.result.counterexample:
            return self.notation.point(with_given_decimals(self.result.counterexample, self.claim.problem))
        return "" if self.claim.problem.symbols else "None is needed: the statement has no free symbols."

    def value(self, part: str, value: str) -> Text:
        """An equation if the part is a formula and its value one number. Either may also be words, or a list."""
        notation, subject = self.notation, tree_of(part)
        *before, number = parts_of(value)
        is_number = value not in ("true", "false", "undefined", "unclear") and not isinstance(number, str | Compare)
        if subject is not None and is_number and before in ([], [ABOUT]):
            assert isinstance(number, Node)
            return notation.prose(as_text(Compare(("~=" if before else "=",), (subject, number))))
        if value in ("true", "false"):
            return (f"It is {value} that ", notation.prose(part))
        return (notation.prose(part), ": ", self.number(value))

    def number(self, value: str) -> Text:
        """A value alone: a number, a list of them, or a word."""
        if value in ("true", "false", "undefined", "unclear"):
            return str(value)
        return _with_complex_numbers(self.notation.prose(value))

    def correction(self) -> Text:
        """The file's correction, with what is new in it marked."""
        correction, claim = self.claim.correction, self.claim
        if correction is None:
            return ""
        statement = changed(latex_of(correction.states), latex_of(claim.states) if claim.states else "")
        if [each.text for each in correction.given] == [each.text for each in claim.given]:
            return (Styled("emphasis", "\u2026 then"), "\xa0", statement) if claim.given else statement
        given = hypotheses(correction.given, claim.given)
        return conditional(given, statement) if given else (statement, " (with no hypotheses)")

    def suggestion(self, suggestion: Suggestion) -> Text:
        """A suggested statement, line or definition, with what is new in it marked."""
        before = self.notation.latex(self.replaced_by(suggestion)) or ""
        after = self.notation.latex(suggestion.states)
        shown = self.notation.formula(suggestion.states) if after is None else changed(after, before)
        extra = joined("; ", (self.notation.formula(each, display=True) for each in suggestion.given))
        return (place_of(suggestion, self.claim), shown, (", provided that ", extra) if extra else "")

    def replaced_by(self, suggestion: Suggestion) -> str:
        return suggestion.original or (self.claim.states.text if self.claim.states else "")


def checked_claims(result: PaperResult) -> list[CheckedClaim]:
    return [CheckedClaim(result.paper, *pair) for pair in result.pairs()]


def theorem_in(source: str) -> str:
    """The theorem, lemma or the like whose statement the source names, if there is one."""
    theorem = _THEOREM.search(" ".join(source.split()))
    if not theorem or _BESIDE.search(source):
        return ""
    kind = theorem["kind"].capitalize()
    return f"{_SPELT_OUT.get(kind, kind)} {theorem['number']}"


def names_whole_theorem(source: str) -> bool:
    """As "Section 3, Theorem 1, p. 5" does, and "Theorem 1(a)" and "Theorem 1, case 1" do not."""
    source = " ".join(source.split())
    theorem = _THEOREM.search(source)
    if not theorem or _PART.search(source, 0, theorem.start()):
        return False
    return bool(_PAGE_AT_MOST.fullmatch(source, theorem.end()))


def _with_complex_numbers(text: Text) -> Text:
    """The grammar has none, so an eigenvalue comes as words."""
    if isinstance(text, tuple):
        return tuple(map(_with_complex_numbers, text))
    if not isinstance(text, str):
        return text
    return tuple(Math(piece) if position % 2 else piece for position, piece in enumerate(_COMPLEX.split(text)))


def in_brief(given: Sequence[WrittenFormula], statement: Text, widest: float) -> Text:
    if natural_width(statement)[1] > widest:
        return ""
    if not given:
        return statement
    premises = all_of(given)
    if natural_width((premises, statement))[1] > widest:
        return (Styled("emphasis", "Under its hypotheses,"), " ", statement)
    return (Styled("emphasis", "If"), " ", premises, ", ", Styled("emphasis", "then"), " ", statement)


def place_of(suggestion: Suggestion, claim: Claim) -> Text:
    if suggestion.definition:
        return ("Definition of ", name(suggestion.definition, claim.definitions), ": ")
    return f"Line {suggestion.step}: " if suggestion.step else ""


def changed(latex: str, other: str) -> Math:
    return Math(marked(latex, other) if other else latex, display=True)


def hypotheses(given: Sequence[WrittenFormula], before: Sequence[WrittenFormula] | None = None) -> Text:
    """With `before`, whatever is not among those is marked."""
    if before is None:
        return all_of(given, display=True)
    ours, theirs = {latex_of(each) for each in given}, {latex_of(each) for each in before}
    dropped = [latex for each, latex in zip(before, conjuncts(before), strict=True) if latex_of(each) not in ours]
    return listed(
        Math(latex if latex_of(each) in theirs else _new(latex, dropped), display=True)
        for each, latex in zip(given, conjuncts(given), strict=True)
    )


def _new(latex: str, dropped: Sequence[str]) -> str:
    edits = [edit for other in dropped if (edit := marked(latex, other)) != latex]
    return min(edits, key=lambda edit: edit.count("boxed"), default=None) or all_marked(latex)


def conditional(given: Text, statement: Text) -> Text:
    return (
        (Styled("emphasis", "If"), " ", given, ",", LineBreak(), Styled("emphasis", "then"), "\xa0", statement)
        if given
        else statement
    )
