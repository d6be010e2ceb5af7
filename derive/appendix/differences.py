"""How the claims that a paper prints differ from a derived table of cases."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from derive.analyze import trees
from derive.analyze.cases import CaseTable
from derive.analyze.factored_form import length
from derive.analyze.failures import failures
from derive.appendix.page import Page
from derive.read.paper import Claim
from derive.report.document import Code, Math, Table, Text, joined
from derive.report.formulas import Notation, counted, listed, name, paragraphs_of
from derive.syntax import tree
from derive.syntax.tree import Node

Verdicts = Mapping[str, str]  # by claim id

LONGEST_QUOTED = 14  # names and numbers
LONGEST_UNBROKEN = 22  # characters


def differences(page: Page, table: CaseTable, claims: Sequence[Claim], verdicts: Verdicts) -> None:
    """Only what is shown false in a row is quoted. Any other refuted claim is just named."""
    refuted = [claim for claim in claims if verdicts.get(claim.id) == "refuted"]
    proved = sum(verdicts.get(claim.id) == "proved" for claim in claims)
    counts = [f"{proved} proved", f"{len(refuted)} refuted"]
    if others := len(claims) - proved - len(refuted):
        counts.append(f"{others} neither")
    page.add()
    page.say(f"The claim file has {counted(len(claims), 'printed statement')} on these cases: ", listed(counts), ".")
    rows: list[tuple[Text, ...]] = []
    outside: list[Text] = []
    untraced: list[Text] = []
    closed: list[Text] = []
    for claim in refuted:
        found, source = failures(table, claim), _source(claim, claims)
        for place, (part, numbers) in enumerate(found.parts):
            more = "" if found.is_complete else " (perhaps others)"
            rows.append(("" if place else source, _quoted(page, part, claim), ", ".join(map(str, numbers)) + more))
        if not claim.problem.statement.free and not claim.problem.equilibria:
            closed.append(source)
        elif not found.parts:
            (outside if found.is_complete and _left_out(table) else untraced).append(source)
    if rows:
        page.say("What is quoted below from a refuted one is false for some values that meet its hypotheses.")
        page.say("The last column says in which rows of the derived table such values lie.")
        page.say("It rests on a solver or on a counterexample, and has no certificate.")
        page.add(Table(("Printed", "What is false", "In derived rows"), tuple(rows)))
    if outside:
        page.say(f"Refuted only {_left_out(table)}: ", joined("; ", outside), ".")
    if closed:
        page.say("Refuted as a whole, and not at particular values: ", joined("; ", closed), ".")
    if untraced:
        page.say("Refuted in the report, and not traced to a row here: ", joined("; ", untraced), ".")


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


def _quoted(page: Page, part: Node, claim: Claim) -> Text:
    """A name that the claim defines for itself would be read here as the file's."""
    has_own_name = any(each.name in claim.definitions for each in trees.names_shown(part))
    if has_own_name or length(part) > LONGEST_QUOTED or any(isinstance(each, tree.Binder) for each in tree.walk(part)):
        is_worded = len(paragraphs_of(claim.printed)) == 1
        return Notation(page.paper, claim).worded(claim.printed) if is_worded else ("the claim ", Code(claim.id))
    page.context.used.update(part.free, (each.name for each in trees.names_used(part)))
    match part:
        case tree.Apply("not", (tree.Property("exists", equilibrium),)):
            return name(equilibrium.name), " does not exist"
    return Math(Notation(page.paper, claim).typeset(part))
