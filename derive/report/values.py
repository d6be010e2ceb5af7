"""What there is to see at a counterexample, for a reader who has the paper and not the claim file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from derive.confined import each_confined
from derive.read.paper import ShownValue
from derive.report.checked import CheckedClaim
from derive.report.digits import rounded_together
from derive.report.document import LineBreak, Text, joined
from derive.report.findings import Finding
from derive.report.formulas import name
from derive.report.printer import natural_width
from derive.syntax import tree, tree_json
from derive.syntax.rich_text import ABOUT, as_text, concatenated, parts_of, rich_text, separated, tree_of
from derive.syntax.tree import Node
from derive.syntax.walk import replaced

Row = tuple[str, str]  # a part of the statement, and its value

_MOST_LINES = 5
_SECONDS = 10.0  # of processor time, for each value that a finding lists
_WIDEST_VALUE = 45.0  # ems
_WIDEST_TRUTH = 25.0
_TRUTHS = ("true", "false")
_ABSENT = {"false": "none", "apparently false": "none was found"}
_WORKED_OUT = (tree.Coordinate, tree.Jacobian, tree.Diff, tree.Limit, tree.Integral, tree.Binder, tree.Word)
_ENTRY = re.compile(r"entry (\[\d+, \d+\]) on the left")


def value_rows(checked: CheckedClaim) -> list[Row]:
    """The engine's values, less those that the counterexample itself gives."""
    if checked.claim.problem.asks_if_possible:
        return []
    point = checked.result.counterexample or {}
    return _rounded(checked, [row for row in checked.result.values if row[0] not in point])


def finding_values(finding: Finding) -> Text:
    lead, worded = finding.lead, finding.worded
    if worded.values and worded.claims[0] == lead.claim.id:
        return joined(LineBreak(), _chosen(lead, worded.values))
    rows = dict(value_rows(lead))
    coordinates = list(_take_coordinates(lead, rows))
    lines = [*_take_printed_and_true(lead, rows), *_take_lines(lead, rows)]
    lines += [_line(lead, part, value) for part, value in rows.items() if _is_readable(lead, part, value)]
    return joined(LineBreak(), [*lines[:_MOST_LINES], *coordinates])


def _rounded(checked: CheckedClaim, rows: Sequence[Row]) -> list[Row]:
    values = rounded_together([value for _, value in rows], checked.claim.problem)
    return [(part, value) for (part, _), value in zip(rows, values, strict=True)]


def _computed(checked: CheckedClaim, wanted: Sequence[ShownValue]) -> Iterator[tuple[ShownValue, Row]]:
    """In a child process, since no check has tried these formulas, and one may take any time or memory."""
    # Most reports choose no values, and need not wait for the sampler to load.
    from derive.sample.values import values_of

    problem = checked.claim.problem

    def compute(each: ShownValue) -> object:
        rows = values_of(each.formula.resolved, problem, checked.result.point(problem))
        return tree_json.encode(tuple(tuple((text, parts_of(text)) for text in row) for row in rows))

    for each, reply in zip(wanted, each_confined(compute, wanted, _SECONDS, lambda reason: None), strict=True):
        rows: list[Row] = [(as_text(each.formula.resolved), "not computed")]
        if reply:
            rows = [(rich_text(*part), rich_text(*value)) for part, value in tree_json.decode(reply)]
        yield from ((each, row) for row in rows)


def _chosen(checked: CheckedClaim, wanted: Sequence[ShownValue]) -> Iterator[Text]:
    found = list(_computed(checked, wanted))
    rows = _rounded(checked, [row for _, row in found])
    for position, ((each, _), (part, value)) in enumerate(zip(found, rows, strict=True)):
        is_first = position == 0 or found[position - 1][0] is not each
        if each.label and is_first:
            absent = _ABSENT.get(value) if isinstance(each.formula.resolved, tree.Property) else None
            yield checked.notation.worded(each.label), ": ", absent or checked.number(value)
        elif each.label and part.startswith("eigenvalues"):
            yield "its eigenvalues: ", checked.number(value)
        elif each.label:
            yield "another: ", checked.number(value)
        else:
            yield _line(checked, part, value)


def _line(checked: CheckedClaim, part: str, value: str) -> Text:
    formula = tree_of(part)
    if isinstance(formula, tree.Property) and formula.kind == "exists" and value in _ABSENT:
        return name(formula.equilibrium.name), " does not exist" if value == "false" else " was not found"
    return checked.value(_with_jacobians(checked, part), value)


def _with_jacobians(checked: CheckedClaim, part: str) -> str:
    """The file's name for a Jacobian gives way to what it is."""
    jacobians = {
        node.name: node.body
        for node in tree.walk(checked.claim.problem.statement)
        if isinstance(node, tree.Defined) and isinstance(node.body, tree.Jacobian)
    }
    formula = tree_of(part)
    if formula is None or not jacobians:
        return part
    return as_text(replaced(formula, lambda node: jacobians.get(getattr(node, "name", ""))))


def _is_readable(checked: CheckedClaim, part: str, value: str = "") -> bool:
    """Whether it is short enough to take in, and has no model's right-hand side, whose name only the file knows."""
    if any(re.search(rf"(?<![\w.]){re.escape(model)}\.", part) for model in checked.paper.models):
        return False
    return natural_width(checked.notation.prose(part))[1] <= (_WIDEST_TRUTH if value in _TRUTHS else _WIDEST_VALUE)


def _take_coordinates(checked: CheckedClaim, rows: dict[str, str]) -> Iterator[Text]:
    """One line for each equilibrium. A coordinate that is a side of the statement keeps its row too."""
    problem = checked.claim.problem
    sides = {as_text(side) for equation in _equations(problem.statement) for side in equation}
    for equilibrium in problem.equilibria:
        parts = {state: f"{equilibrium.name}.{state}" for state in equilibrium.model.states}
        if all(part in rows for part in parts.values()):
            values = {state: rows[part] if part in sides else rows.pop(part) for state, part in parts.items()}
            point = separated(", ", (_coordinate(state, value) for state, value in values.items()))
            if equilibrium.name not in rows:
                yield name(equilibrium.name), ": ", checked.notation.prose(point)


def _coordinate(state: str, value: str) -> str:
    number = parts_of(value)[-1]
    if isinstance(number, str):
        return concatenated(as_text(tree.Name(state)), f" is {value}")
    return as_text(tree.Compare(("~=" if value.startswith(ABOUT) else "=",), (tree.Name(state), number)))


def _equations(statement: Node) -> Iterator[tuple[Node, Node]]:
    """Those that the statement asserts outright."""
    match statement:
        case tree.Apply("and", args):
            for arg in args:
                yield from _equations(arg)
        case tree.Compare(("=",), (left, right)):
            yield left, right


def _take_printed_and_true(checked: CheckedClaim, rows: dict[str, str]) -> Iterator[Text]:
    """Where the proved correction of an equation keeps its subject, that side has the true value."""
    correction, outcome = checked.claim.correction, checked.result.correction
    if not correction or not outcome or outcome.verdict != "proved":
        return
    if [each.text for each in correction.given] != [each.text for each in checked.claim.given]:
        return
    kept = {as_text(side) for equation in _equations(correction.states.resolved) for side in equation}
    statement = checked.claim.problem.statement
    for equation in _equations(statement):
        left, right = map(as_text, equation)
        true, printed = (right, left) if _standing(equation[1]) > _standing(equation[0]) else (left, right)
        if true not in kept or printed in kept:
            continue
        subject = _with_jacobians(checked, true)
        if true in rows and printed in rows:
            lead = (checked.notation.prose(subject), ": ") if _is_readable(checked, subject) else ""
            yield lead, _contrast(checked, rows.pop(printed), rows.pop(true))
        for entry in [found[1] for found in map(_ENTRY.fullmatch, rows) if found]:
            if f"entry {entry} on the right" in rows and isinstance(statement, tree.Compare):
                values = {
                    left: rows.pop(f"entry {entry} on the left"),
                    right: rows.pop(f"entry {entry} on the right"),
                }
                yield f"entry {entry}: ", _contrast(checked, values[printed], values[true])


def _standing(side: Node) -> tuple[bool, bool]:
    """The subject of an equation is what derive works out, or else a name. The other side is the printed formula."""
    return any(isinstance(node, _WORKED_OUT) for node in tree.walk(side)), isinstance(side, tree.Name | tree.Defined)


def _contrast(checked: CheckedClaim, printed: str, true: str) -> Text:
    return "as printed ", checked.number(printed), ", in truth ", checked.number(true)


def _take_lines(checked: CheckedClaim, rows: dict[str, str]) -> Iterator[Text]:
    """The two lines of a derivation between which it goes wrong. One that is too long to repeat is named."""
    step = checked.result.first_bad_step
    if not step:
        return
    lines = [as_text(each.resolved) for each in checked.claim.steps[step - 2 : step]]
    for line, words in zip(lines, ("The line before the slip", "The line with the slip"), strict=True):
        if line in rows:
            value = rows.pop(line)
            if _is_readable(checked, line, value):
                yield _line(checked, line, value)
            else:
                yield words, " is ", value if value in _TRUTHS else checked.number(value)
