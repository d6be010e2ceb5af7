"""Traces a refuted claim to the rows of a table in which its parts are false."""

from __future__ import annotations

from dataclasses import dataclass

from derive.analyze import trees
from derive.analyze.cases import CaseRow, CaseTable
from derive.analyze.context import AnalysisContext
from derive.goal import formula as f
from derive.goal.formula import Formula
from derive.read.paper import Claim
from derive.syntax.plain import to_plain
from derive.syntax.problem import Problem
from derive.syntax.tree import Node


@dataclass(frozen=True)
class Failures:
    parts: tuple[tuple[Node, tuple[int, ...]], ...] = ()  # each with the rows in which it is shown false somewhere
    is_complete: bool = False  # whether every other part and row is shown to have no counterexample


def failures(table: CaseTable, claim: Claim) -> Failures:
    context, problem = table.context, claim.problem
    if problem.equilibria or not problem.statement.free or not set(problem.symbols) <= context.paper.symbols.keys():
        return Failures()
    given = f.conj(map(context.truth, problem.given))
    met = [(number, row) for number, row in enumerate(table.rows, 1) if not row.region.excludes(given)]
    found, is_complete = [], True
    for part in trees.conjuncts(problem.statement):
        answers = {
            number: _fails(context, problem, given, part, row)
            for number, row in met
            if not (table.proved_rows[number - 1] and _says(row, part))
        }
        is_complete = is_complete and None not in answers.values()
        if numbers := tuple(number for number, fails in answers.items() if fails):
            found.append((part, numbers))
    return Failures(tuple(found), is_complete)


def _says(row: CaseRow, part: Node) -> bool:
    return to_plain(part) in map(to_plain, trees.operands("and", row.outcome))


def _fails(context: AnalysisContext, problem: Problem, given: Formula, part: Node, row: CaseRow) -> bool | None:
    """None if it is not settled. The judge has the hard questions, and those whose quick answer may be wrong."""
    denial = f.conj([given, context.truth(part, False)])
    answer = row.region.meets(denial)
    if answer is False or answer and _is_answered_exactly(f.conj([row.region.formula, denial])):
        return answer
    found = context.judge("comparison", part, (*trees.hypotheses(row.case), *problem.given))
    return {"refuted": True, "proved": False, "vacuous": False}.get(found.verdict)


def _is_answered_exactly(formula: Formula) -> bool:
    """A region evaluates roots and other functions in floating point, and takes a universal statement to be true."""
    return not any(
        isinstance(part, f.Forall | f.Unknown) or (isinstance(part, f.Atom) and any(var.function for var in part.vars))
        for part in f.subformulas(formula)
    )
