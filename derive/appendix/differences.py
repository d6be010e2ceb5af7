"""How the claims that a paper prints differ from a derived table of cases."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from derive.analyze import trees
from derive.analyze.cases import CaseTable
from derive.analyze.failures import failures
from derive.appendix.page import Page
from derive.read.paper import Claim
from derive.report.digits import with_given_decimals
from derive.report.document import Code, Math, Table, Text, joined
from derive.report.formulas import Notation, counted, listed, name, paragraphs_of
from derive.syntax import tree
from derive.syntax.problem import LOCAL_SUFFIX
from derive.syntax.tree import Node
from derive.syntax.walk import length

LONGEST_QUOTED = 14  # names and numbers
LONGEST_UNBROKEN = 22  # characters


@dataclass(frozen=True)
class Outcome:
    """What a comparison needs of a claim's result."""

    verdict: str
    counterexample: Mapping[str, str] | None = None


Verdicts = Mapping[str, Outcome]  # by claim id


def differences(page: Page, table: CaseTable, claims: Sequence[Claim], verdicts: Verdicts) -> None:
    """A part of a refuted claim is quoted only if it is shown false in a row. Otherwise the whole claim is."""
    checked = [(claim, verdicts[claim.id]) for claim in claims if claim.id in verdicts]
    refuted = [(claim, result) for claim, result in checked if result.verdict == "refuted"]
    proved = sum(result.verdict == "proved" for _, result in checked)
    counts = [f"{proved} proved", f"{len(refuted)} refuted"]
    if others := len(claims) - proved - len(refuted):
        counts.append(f"{others} neither")
    page.add()
    page.say(f"The claim file has {counted(len(claims), 'printed statement')} on these cases: ", listed(counts), ".")
    rows: list[tuple[Text, ...]] = []
    points: list[tuple[Text, ...]] = []
    impossible: list[Text] = []
    for claim, result in refuted:
        source = _source(claim, claims)
        if claim.problem.asks_if_possible:
            impossible.append(source)
            continue
        hypotheses = _hypotheses(page, claim)
        rows += ((source, hypotheses, *cells) for cells in _false_parts(page, table, claim))
        if result.counterexample:
            values = with_given_decimals(result.counterexample, claim.problem)
            points.append((source, Notation(page.paper, claim).point(values)))
    if rows:
        page.say("What is quoted below from a refuted one is false for some values that meet its hypotheses.")
        page.say("The last column says in which rows of the derived table such values lie.")
        page.say("It rests on a solver or on a counterexample, and has no certificate.")
        header = ("Printed", "Its hypotheses", "What is false", "In derived rows")
        page.add(Table(header, tuple(rows), shares=(4, 7.5, 4.5, 4)))
    if points:
        page.say("The values below meet a statement's hypotheses and make it false.")
        page.add(Table(("Printed", "Counterexample"), tuple(points)))
    if impossible:
        page.say(
            "What is printed as possible in ",
            joined("; ", impossible),
            " holds for no values that the assumptions allow,",
        )
        page.say("so there is no counterexample to give.")


def _false_parts(page: Page, table: CaseTable, claim: Claim) -> list[tuple[Text, Text]]:
    """Each with the place where it is false."""
    found = failures(table, claim)
    if found.parts:
        more = "" if found.is_complete else " (perhaps others)"
        return [(_quoted(page, part, claim), ", ".join(map(str, numbers)) + more) for part, numbers in found.parts]
    is_outside = found.is_complete and _left_out(table)
    place = f"none: only {_left_out(table)}" if is_outside else "not traced to a row"
    return [(_quoted(page, claim.problem.statement, claim), place)]


def _left_out(table: CaseTable) -> str:
    """Where the values lie that are in no row. Empty if there are none."""
    places = []
    if not table.is_covering:
        places.append("outside the rows")
    elif table.boundaries:
        places.append("on the boundaries between the rows")
    if table.has_kinks:
        places.append("where an equilibrium has no Jacobian")
    if table.context.given:
        places.append("outside the hypotheses of this section")
    return " or ".join(places)


def _source(claim: Claim, claims: Sequence[Claim]) -> Text:
    """With its id, if another claim has the same source."""
    if not claim.source:
        return Code(claim.id)
    source = claim.source.replace(" ", "\N{NO-BREAK SPACE}") if len(claim.source) <= LONGEST_UNBROKEN else claim.source
    is_shared = sum(each.source == claim.source for each in claims) > 1
    return (source, " (", Code(claim.id), ")") if is_shared else source


def _hypotheses(page: Page, claim: Claim) -> Text:
    parts = [part for given in claim.problem.given for part in trees.operands("and", given)]
    if not all(_is_quotable(part, claim) for part in parts):
        return "those of the claim ", Code(claim.id)
    quoted = []
    for part in parts:
        is_loose = len(parts) > 1 and isinstance(part, tree.Apply) and part.op in ("or", "implies", "iff")
        quoted.append(("(", _formula(page, part, claim), ")") if is_loose else _formula(page, part, claim))
    return joined(", ", quoted) if quoted else "none"


def _quoted(page: Page, part: Node, claim: Claim) -> Text:
    if _is_quotable(part, claim):
        return _formula(page, part, claim)
    is_worded = len(paragraphs_of(claim.printed)) == 1
    return Notation(page.paper, claim).worded(claim.printed) if is_worded else ("the claim ", Code(claim.id))


def _is_quotable(part: Node, claim: Claim) -> bool:
    """A name that the claim defines or declares for itself would be read here as the file's."""
    has_own_name = any(each.name in claim.definitions for each in trees.names_shown(part))
    has_own_symbol = any(symbol.removesuffix(LOCAL_SUFFIX) in claim.symbols for symbol in part.free)
    has_binder = any(isinstance(each, tree.Binder) for each in tree.walk(part))
    return not (has_own_name or has_own_symbol or has_binder) and length(part) <= LONGEST_QUOTED


def _formula(page: Page, part: Node, claim: Claim) -> Text:
    page.context.used.update(part.free, (each.name for each in trees.names_used(part)))
    match part:
        case tree.Apply("not", (tree.Property("exists", equilibrium),)):
            return name(equilibrium.name), " does not exist"
    return Math(Notation(page.paper, claim).typeset(part))
