"""An argument that a claim file outlines. Each of its statements is judged as a claim before it is printed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

from derive.appendix.hiding import NamesInForce
from derive.appendix.page import LONGEST_INLINE, DerivedSection, RunningText
from derive.appendix.reasons import reason
from derive.engine.options import Options
from derive.engine.run import Checker
from derive.read.formulas import Definition, Prose, WrittenFormula
from derive.read.paper import ArgumentStep, Claim, DerivationPlan, Paper
from derive.report import atoms
from derive.report.document import Equation, Math, Reference, Styled
from derive.report.formulas import (
    Notation,
    all_of,
    definition_latex,
    displayed,
    latex_of,
    listed,
    operand_latex,
    paragraphs_of,
    step_label,
)
from derive.report.model import declarations
from derive.results import ClaimResult, PaperResult
from derive.sample.decimals import coordinate_text
from derive.search.outline import steps_in, without_coordinates
from derive.syntax.problem import Domain
from derive.syntax.walk import length

Judged: TypeAlias = Mapping[str, ClaimResult]  # by id: the file's claims, and the steps' own

_LINKS = {"equals": " = ", "iff": r" \iff ", "implies": r" \implies "}
_WIDEST_SHARED_LINE = 34.0  # ems
_BY_SOLVER = " with an outside solver, which leaves no certificate."
_UNPROVED = {
    "refuted": "is false",
    "tested": "is not proved, only tested on samples",
    "vacuous": "says nothing, since no point meets its hypotheses with the statement defined",
    "undecided": "is not proved",
}


def judge_steps(result: PaperResult, options: Options) -> Judged:
    """The results that the arguments need. Those of the check are not sought again."""
    paper = result.paper
    judged = {each.id: each for each in result.claims}
    steps = [step for plan in paper.derivations for step in plan.steps]
    own = [step.claim for step in steps if step.claim and step.is_own]
    missing = dict.fromkeys(step.claim for step in steps if step.claim and step.claim.id not in judged)
    if missing:
        with Checker() as checker:
            work = (replace(paper, claims=(*paper.claims, *own)), list(missing))
            (checked,) = checker.check_claims([work], replace(options, diagnose=False))
        judged.update((each.id, each) for each in checked.claims)
    return judged


def argument_section(paper: Paper, plan: DerivationPlan, judged: Judged, label: str) -> DerivedSection:
    """`label` is the section's own."""
    writer = _Writer(paper, plan, label)
    writer.introduce(plan.symbols, plan.definitions)
    writer.assume(plan.given)
    for step in plan.steps:
        writer.write(step, judged[step.claim.id] if step.claim else None)
    writer.close()
    return DerivedSection(
        tuple(writer.blocks), disagreements=tuple(writer.disagreements), warnings=tuple(writer.warnings)
    )


class _Writer(RunningText):
    def __init__(self, paper: Paper, plan: DerivationPlan, label: str) -> None:
        super().__init__()
        self._paper, self._plan, self._section_label = paper, plan, label
        self._names = NamesInForce(plan.scope)
        self._notation = Notation(paper, own_names=(*plan.symbols, *plan.definitions))
        self._uncertified: list[str] = []  # labels
        self.warnings: list[str] = []
        self.disagreements: list[str] = []

    def introduce(self, symbols: Mapping[str, Domain], definitions: Mapping[str, Definition]) -> None:
        if symbols:
            self.say(
                "Here we take ", listed((names, f" {domain}") for domain, names in declarations(symbols, symbols)), "."
            )
        formulas = [definition_latex(each) for each in definitions.values()]
        if sum(length(each.formula.written) for each in definitions.values()) > LONGEST_INLINE:
            self.say("Write")
            self.add(*_side_by_side(formulas))
        elif formulas:
            self.say("Write ", listed(map(Math, formulas)), ".")

    def assume(self, given: Sequence[WrittenFormula]) -> None:
        if given:
            self.say("Throughout this section, ", all_of(given), ".")

    def write(self, step: ArgumentStep, result: ClaimResult | None) -> None:
        if step.label or not _goes_on(step.says):
            self.end_paragraph()
        if step.label:
            self.say(Styled("strong", self._notation.worded(step.label)))
        if step.claim and not step.is_own:
            self.introduce(step.claim.symbols, step.claim.definitions)
            self._names.introduce(step.claim.scope)
        if step.claim is None or result is None:
            self._say_prose(step.says)
            self._say_prose(step.because)
            return
        claim, is_corrected = step.claim, False
        fix, fixed = claim.correction, result.correction
        if result.verdict == "refuted" and fix and fixed and fixed.verdict == "proved":
            claim = replace(claim, given=fix.given, states=fix.states, steps=(), problem=fix.problem)
            result, is_corrected = fixed, True
        for reminder in self._names.reminders(claim):
            self.say(reminder)
        if result.verdict != "proved":
            self.say(Styled("strong", "(Not established.)"))
        self._say_prose(step.says)
        self._state(step, claim, self._label(step, result))
        if result.verdict == "proved":
            self._support(step, claim, result)
        else:
            self._withdraw(claim, result)
        if is_corrected:
            self.say(f"This corrects what is printed{f' ({claim.source})' if claim.source else ''}.")

    def close(self) -> None:
        if self._uncertified:
            statements = listed(map(Reference, self._uncertified))
            self.end_paragraph()
            self.say(Styled("emphasis", "On the checking:"), " derive proved ", statements, _BY_SOLVER)

    def _label(self, step: ArgumentStep, result: ClaimResult) -> str:
        """A statement without a certificate needs a number, for the remark that closes the section."""
        label = step_label(step.id) if step.id else ""
        if result.verdict == "proved" and result.evidence != "certificate":
            label = label or f"{self._section_label}:{len(self._uncertified) + 1}"
            self._uncertified.append(label)
        return label

    def _state(self, step: ArgumentStep, claim: Claim, label: str) -> None:
        given = claim.given[len(self._plan.given) :] if step.is_own else claim.given
        if given:
            self.say("If " if _ends_a_sentence(step.says) else "if ", all_of(given), ", then")
        if claim.states and not label and (given or step.says) and length(claim.states.written) <= LONGEST_INLINE:
            self.say(Math(_statement(claim)), "," if _goes_on(step.because) else ".")
        else:
            self.add(displayed(lambda: _statement(claim), label))

    def _support(self, step: ArgumentStep, claim: Claim, result: ClaimResult) -> None:
        self._say_prose(step.because)
        if step.gives_reason:
            for piece in reason(
                without_coordinates(result.outline), steps_in(result.certificate), Notation(self._paper, claim)
            ):
                if isinstance(piece, Equation):
                    self.add(piece)
                else:
                    self.say(piece)

    def _withdraw(self, claim: Claim, result: ClaimResult) -> None:
        """The file's reasons for a statement that is not proved are left out, since they may be wrong."""
        point = result.counterexample or {}
        where = (" at ", Notation(self._paper, claim).point(point)) if point else ""
        self.say(Styled("strong", (f"This statement {_UNPROVED[result.verdict]}", where, ".")))
        at = " at " + ", ".join(coordinate_text(*each) for each in point.items()) if point else ""
        why = f": {result.reason}" if result.reason else ""
        self.warnings.append(f"the statement at line {claim.location.line} {_UNPROVED[result.verdict]}{at}{why}.")
        if result.disagreement:
            self.disagreements.append(f"the statement at line {claim.location.line}: {result.disagreement}")

    def _say_prose(self, prose: Prose) -> None:
        for position, paragraph in enumerate(paragraphs_of(prose)):
            if position:
                self.end_paragraph()
            self.say(self._notation.worded(paragraph))


def _statement(claim: Claim) -> str:
    if claim.states is None:
        return _LINKS[claim.link or "equals"].join(map(operand_latex, claim.steps))
    return latex_of(claim.states)


def _side_by_side(formulas: Sequence[str]) -> list[Equation]:
    """As many to a line as fit."""
    lines = [formulas[0]]
    for formula in formulas[1:]:
        shared = rf"{lines[-1]}, \qquad {formula}"
        if atoms.width(atoms.parse(shared)) <= _WIDEST_SHARED_LINE:
            lines[-1] = shared
        else:
            lines.append(formula)
    return [Equation(line) for line in lines]


def _goes_on(prose: Prose) -> bool:
    """Whether it begins in the middle of a sentence."""
    return bool(prose) and isinstance(prose[0], str) and prose[0].lstrip()[:1].islower()


def _ends_a_sentence(prose: Prose) -> bool:
    return not prose or (isinstance(prose[-1], str) and prose[-1].rstrip().endswith((".", "?", "!")))
