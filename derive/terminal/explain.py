"""One claim's result in full, laid out like a compiler's message."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from derive.manuscript.paper import ClaimReading, ManuscriptPaper, reading_of
from derive.manuscript.quoting import changed_lines, declared_signs, shortened, signs_and_others
from derive.read.formulas import plain_prose
from derive.read.paper import Claim, Paper
from derive.results import ClaimResult, Suggestion, Verdict
from derive.sample.decimals import coordinate_text
from derive.syntax import rich_text, tree
from derive.syntax.plain import to_plain
from derive.syntax.walk import model_of, owner_of, walk_with_models
from derive.terminal.console import Line, Style, render
from derive.terminal.places import bad_step_location, diff_of

VERDICT_STYLES: dict[Verdict, Style] = {
    "proved": "green",
    "tested": "cyan",
    "refuted": "red",
    "vacuous": "yellow",
    "undecided": "yellow",
}
_DIFF_STYLES: dict[str, Style] = {"-": "red", "+": "green"}
_LABEL_WIDTH = 16
_BRIEF_PART = 40  # characters
_EXPECTED = {"holds": "to hold"}
_STRICT = "a strict check needs a proof"


def is_slip(paper: Paper, result: ClaimResult) -> bool:
    """Whether this is an established slip in a manuscript."""
    return reading_of(paper, result.id) is not None and result.verdict == "refuted" and not result.set_aside


def headline(paper: Paper, claim: Claim, result: ClaimResult) -> str:
    verdict = result.verdict + (" (partial)" if claim.partial else "")
    if result.set_aside:
        return f"{claim.id} is not confirmed: {result.set_aside}"
    if result.disagreement:
        return f"the engine's cross-checks disagree on {claim.id}"
    if result.correction and not result.correction.as_expected:
        if result.correction.verdict == "tested":
            return f"{claim.id} is {verdict}, and its correction is only tested, but {_STRICT}"
        return f"{claim.id} is {verdict}, and its correction is {result.correction.verdict}"
    if result.as_expected:
        return f"{claim.id} is {verdict}" + (", as expected" if claim.expect != "holds" else "")
    if result.verdict == "tested" and claim.expect == "holds":
        return f"{claim.id} is only tested, but {_STRICT}"
    if is_slip(paper, result):
        return f"this formula does not hold as printed  [{claim.id}]"
    return f"{claim.id} is {verdict}, but was expected {_EXPECTED.get(claim.expect, f'to be {claim.expect}')}"


def explain(paper: Paper, claim: Claim, result: ClaimResult, whole: bool = False) -> list[Line]:
    """With `whole`, every suggestion and the derivation too."""
    place = f"{result.location.path}:{result.location.line}: "
    kind: tuple[str, Style] = ("note: ", "cyan") if result.as_expected else ("error: ", "red")
    return [((place, "bold"), kind, (headline(paper, claim, result), "bold")), *details(paper, claim, result, whole)]


def as_text(lines: list[Line]) -> str:
    return "\n".join(map(render, lines))


def details(paper: Paper, claim: Claim, result: ClaimResult, whole: bool = False) -> Iterator[Line]:
    if reading := reading_of(paper, claim.id):
        yield from _details_of_reading(reading, claim, result, whole)
        return
    if claim.source:
        yield _field("source", claim.source)
    if whole and claim.printed:
        yield _field("printed", plain_prose(claim.printed))
    if claim.partial:
        yield _field("partial", plain_prose(claim.partial))
    if whole and claim.note:
        yield _field("note", claim.note)
    yield from _statement(claim, result)
    if isinstance(paper, ManuscriptPaper):  # its user has not written these down
        yield from _where(claim)
        yield from (_field("taking", f"{', '.join(names)} {relation}") for relation, names in declared_signs(claim))
    if result.verdict == "refuted" and claim.problem.asks_if_possible and not result.disagreement:
        yield _field("counterexample", "none is needed: no values that the assumptions allow make it true")
    else:
        yield from _findings(result)
    if result.diagnosis:
        diagnosis = result.diagnosis
        yield _field("kind of error", diagnosis.severity)
        for suggestion in diagnosis.suggestions[: None if whole else 1]:
            yield from _suggestion(suggestion, diff_of(paper, claim, suggestion))
        yield from (_field("remark", remark) for remark in diagnosis.remarks)
    if claim.correction and result.correction:
        yield _field("correction", claim.correction.states.text, f"  ({result.correction.verdict})")
        if not result.correction.as_expected:
            yield from _findings(result.correction)
    yield from (_field("warning", warning) for warning in result.warnings)
    if whole:
        yield from _worded_finding(paper, claim, result)
        yield from _derivation(result)


def _worded_finding(paper: Paper, claim: Claim, result: ClaimResult) -> Iterator[Line]:
    finding = next((each for each in paper.findings if claim.id in each.claims), None)
    if finding is None or result.verdict != "refuted":
        return
    yield _field("finding", plain_prose(finding.title) or "untitled", "  (the file's wording, which is not checked)")
    rows = {
        "class": finding.finding_class,
        "paper says": plain_prose(finding.says),
        "what is right": plain_prose(finding.right),
        "what changes": plain_prose(finding.changes),
        "listed with": ", ".join(each for each in finding.claims if each != claim.id),
    }
    yield from (_field(label, text) for label, text in rows.items() if text)


def hypotheses_of(claim: Claim) -> list[str]:
    """Its `given`, after the signs that the file declares for its symbols."""
    signs = (f"{name} {relation}" for relation, names in declared_signs(claim) for name in names)
    return [*signs, *(formula.text for formula in claim.given)]


def evidence_text(result: ClaimResult) -> str:
    parts = [result.evidence] if result.evidence in ("certificate", "solver") else []
    if result.samples and result.verdict != "refuted":
        return ", ".join([*parts, counted(result.samples, "sample")])
    return ", ".join(parts)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _field(label: str, text: str, aside: str = "") -> Line:
    return ((f"  {label:<{_LABEL_WIDTH - 1}} ", "dim"), _on_one_line(text), (aside, "dim"))


def _on_one_line(text: str) -> str:
    """Of the same length, so that offsets into it hold."""
    return text.translate({ord(space): " " for space in "\n\r\t"})


def _details_of_reading(reading: ClaimReading, claim: Claim, result: ClaimResult, whole: bool) -> Iterator[Line]:
    yield _field("printed", reading.printed if whole else shortened(reading.printed))
    yield _field("read as", reading.account)
    signs, others = signs_and_others(claim)
    if signs or others:
        rows = [f"{', '.join(names)} {relation}" for relation, names in signs.items()]
        yield _field("given", "; ".join([*rows, *(formula.text for formula in others)]))
    if whole and claim.states:
        yield _field("states", claim.states.text)
        yield from _where(claim)
    yield from _findings(result) if whole else _brief_findings(claim, result)
    if claim.correction and result.correction:
        aside = f"  (the repaired formula is {result.correction.verdict})"
        yield ((f"  {'help':<{_LABEL_WIDTH}}", "green"), reading.repair or "this holds", (aside, "dim"))
        for line in changed_lines(reading.diff) if reading.diff else [claim.correction.states.text]:
            yield (" " * (_LABEL_WIDTH + 2), (line, _DIFF_STYLES.get(line[:1], "dim")))
    yield from (_field("warning", warning) for warning in result.warnings)
    if whole:
        yield from _derivation(result)


def _brief_findings(claim: Claim, result: ClaimResult) -> Iterator[Line]:
    """The parts of a statement are in our notation and not the author's, so their values say more than they do."""
    if comparison := _in_numbers(claim.problem.statement, dict(result.values)):
        yield from _findings(replace(result, values=()))
        yield _field("there" if result.counterexample else "values", f"it says that {shortened(comparison)}")
    else:
        yield from _findings(replace(result, values=tuple(row for row in result.values if len(row[0]) <= _BRIEF_PART)))


def _in_numbers(statement: tree.Node, values: dict[str, str]) -> str:
    """A comparison with each side's value in its place. Empty if one is missing, or two look the same."""
    if not isinstance(statement, tree.Compare):
        return ""
    shown = [
        to_plain(side) if isinstance(side, tree.Number) else values.get(rich_text.as_text(side), "")
        for side in statement.operands
    ]
    if not all(shown) or "their difference" in values:
        return ""
    return shown[0] + "".join(f" {sign} {value}" for sign, value in zip(statement.operators, shown[1:], strict=True))


def _where(claim: Claim) -> Iterator[Line]:
    for index, meaning in enumerate(_meanings(claim)):
        yield _field("" if index else "where", meaning)


def _meanings(claim: Claim) -> Iterator[str]:
    """The definitions, models and equilibria that a claim uses, since its reader has no claim file to look in."""
    assert claim.scope
    file = claim.scope.file
    nodes = list(walk_with_models(claim.problem.statement, *claim.problem.given))
    used = {node.name for node in nodes if isinstance(node, tree.Defined)}
    for name in {**file.drafts, **claim.definitions}:
        if name in used:
            definition = claim.scope.definition(name)
            parameters = f"({', '.join(definition.parameters)})" if definition.parameters else ""
            yield f"{name}{parameters} = {definition.formula.text}"
    owners = {owner for node in nodes if (owner := owner_of(node))}
    for model in filter(None, map(file.model, file.model_drafts)):
        name = model.name
        for state, side in zip(model.states, model.equations, strict=True):
            if model in map(model_of, owners) or f"{name}.{state}" in used:
                yield f"{name}.{state} = {to_plain(side)}"
    for point in filter(None, map(file.equilibrium, file.equilibrium_drafts)):
        if point in owners:
            conditions = f" with {' and '.join(map(to_plain, point.where))}" if point.where else ""
            yield f"{point.name} is an equilibrium of {point.model.name}{conditions}"


def _statement(claim: Claim, result: ClaimResult) -> Iterator[Line]:
    yield from (_field("given", formula.text) for formula in claim.given)
    if claim.states and not claim.steps:
        yield _field("states", claim.states.text)
    verdicts = dict(enumerate(result.step_verdicts, start=2))
    for number, step in enumerate(claim.steps, start=1):
        verdict = verdicts.get(number, "proved")
        aside = {"proved": "", "refuted": "  <- does not follow"}.get(verdict, f"  ({verdict})")
        yield _field(f"line {number}", step.text, aside)
    if (bad := result.first_bad_step) and (where := bad_step_location(claim, result)):
        yield _field("first bad step", f"{where.path}:{where.line}: line {bad} does not follow from line {bad - 1}")


def _findings(result: ClaimResult) -> Iterator[Line]:
    if result.disagreement:
        yield _field("disagreement", result.disagreement)
        yield _field("", "This is a fault in derive and says nothing about the claim. Please report it.")
    elif result.reason:
        yield _field("reason", result.reason)
    elif result.verdict == "vacuous":
        yield _field("reason", "no point meets the hypotheses with the statement defined")
    if result.counterexample:
        point = (coordinate_text(name, value) for name, value in result.counterexample.items())
        yield _field("counterexample", ", ".join(point))
    news = [row for row in result.values if row not in (result.counterexample or {}).items()]
    for index, (part, value) in enumerate(news):
        yield _field(
            "" if index else "there" if result.counterexample else "values",
            f"{part}  {'are' if part.startswith('eigenvalues ') else 'is'}  {value}",
        )
    if result.boundary_only:
        yield _field("boundary only", "it holds everywhere but on a set of lower dimension")
    if result.undefined_where:
        yield _field("undefined where", result.undefined_where)
    if result.verdict in ("tested", "undecided"):
        yield _field("samples", f"{result.samples} met the hypotheses")


def _suggestion(suggestion: Suggestion, diff: str | None) -> Iterator[Line]:
    where = f"in the definition of {suggestion.definition}, " if suggestion.definition else ""
    where = where or (f"in line {suggestion.step}, " if suggestion.step else "")
    advice = suggestion.description or "this holds"
    yield ((f"  {'help':<{_LABEL_WIDTH}}", "green"), where + advice, (f"  ({suggestion.verdict})", "dim"))
    indent = " " * _LABEL_WIDTH
    if diff:
        yield from ((indent + "  ", (line, _DIFF_STYLES.get(line[:1], "dim"))) for line in diff.splitlines())
    else:
        yield f"{indent}  {_on_one_line(suggestion.states)}"
    if suggestion.changed and not diff:
        marked = {at for start, end in suggestion.changed for at in range(start, max(end, start + 1))}
        yield (indent + "  ", ("".join("^" if at in marked else " " for at in range(max(marked) + 1)), "green"))
    yield from (_field("", f"given also {hypothesis}") for hypothesis in suggestion.given)


def _derivation(result: ClaimResult) -> Iterator[Line]:
    if evidence := evidence_text(result):
        yield _field("evidence", evidence)
    yield from (_field("rests on", step) for step in result.rests_on)
    if result.outline:
        yield (("  derivation", "dim"),)
    elif result.verdict == "proved" and result.certificate:
        yield (("  derivation", "dim"), "  by simplifying and factoring alone")
    yield from (f"    {'  ' * depth}- {sentence}" for depth, sentence in result.outline)
