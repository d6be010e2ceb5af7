"""Tables of cases, and what is proved of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from derive.analyze import trees
from derive.analyze.cases import ABSENT, NEUTRAL, CaseRow, CaseTable, ClassTable
from derive.appendix.page import Page
from derive.report.document import LineBreak, Math, Styled, Table, Text, joined
from derive.report.formulas import latex_of, listed, math, name
from derive.syntax.plain import to_plain
from derive.syntax.tree import Equilibrium, Node

Types = tuple[str, ...]  # one for each equilibrium

MOST_COLUMNS = 11
MOST_SUBJECTS = 5  # that have a column each
_LETTERS = {ABSENT: "–", NEUTRAL: "n", "stable": "a", "saddle": "s", "repeller": "r"}
_LEGEND = {
    "stable": "for an attractor (stable)",
    "saddle": "for a saddle",
    "repeller": "for a repeller",
    NEUTRAL: "for none of these",
    ABSENT: "where it does not exist",
}


def existence(page: Page, table: CaseTable, equilibrium: Equilibrium) -> Iterator[None]:
    def outcome(row: CaseRow) -> Text:
        condition = trees.condition_of(row.outcome)
        return "always" if condition is trees.TRUE else "never" if condition is trees.FALSE else math(condition)

    page.say("The coordinates of ", name(equilibrium.name), " meet its conditions as follows.")
    header = (name(equilibrium.name), " exists")
    yield from _table(page, table, [], [header], [[outcome(row)] for row in table.rows])


def classes(page: Page, table: ClassTable, printed: Mapping[str, Types]) -> Iterator[None]:
    """`printed` has the paper's classes, by its names for them."""
    marks = _marks([row.types for row in table.rows], printed)
    kinds = {kind for types in (*marks, *printed.values()) for kind in types}
    page.say("The parameters are split at each threshold that changes the type of an equilibrium.")
    legend = ((Styled("strong", _LETTERS[kind]), f" {words}") for kind, words in _LEGEND.items() if kind in kinds)
    page.say("The tables show ", listed(legend), ".")
    if table.has_kinks:
        page.say("They give a type only where the equilibrium has a Jacobian.")
    subjects = table.subjects if len(table.subjects) <= MOST_SUBJECTS else []
    if subjects:
        page.say("The conditions in a row hold together, and an empty cell asks nothing.")
    if table.singles:
        _each_alone(page, table, subjects)
        yield
        page.say("The next table puts them together. Each row has the types of those cases above that contain it.")
    if any(row.forced for row in table.rows):
        page.say("A condition in square brackets is proved to follow from the others in its row.")
    if printed:
        page.say("The classes are named as in the paper.")
        if set(marks) - set(printed.values()):
            page.say("One that the paper does not list is marked as new.")
    header: list[Text] = [*(name(each.equilibrium.name) for each in table.steadies), "Class"]
    cells = [[*(_LETTERS[kind] for kind in row.types), marks[row.types]] for row in table.rows]
    yield from _table(page, table, subjects, header, cells)
    _examples(page, table, marks)
    yield
    for mark, types in printed.items():
        if types not in marks:
            page.say(f"The paper's class {mark} ({_spelled(types)}) {_absence(table, types)}.")
            yield


def _marks(found: Sequence[Types], printed: Mapping[str, Types]) -> dict[Types, str]:
    """The name of each class that occurs: first the paper's, in its order."""
    marks = {types: mark for mark, types in printed.items() if types in found}
    number = 0
    for types in found:
        while types not in marks:
            number += 1
            if (mark := f"new {number}" if printed else str(number)) not in printed:
                marks[types] = mark.replace(" ", "\N{NO-BREAK SPACE}")
    return marks


def _spelled(types: Types) -> str:
    return " ".join(_LETTERS[kind] for kind in types)


def _absence(table: ClassTable, types: Types) -> str:
    if table.never_has(types):
        return "is proved never to occur" + (" under the hypotheses of this section" if table.context.given else "")
    if all(table.proved_rows) and table.is_covering:
        return "is in no row, so it can occur only on a boundary"
    return "is in no row, but it was not proved impossible"


def _each_alone(page: Page, table: ClassTable, subjects: Sequence[str]) -> None:
    page.say("First, each equilibrium by itself:")
    everything = [row for single in table.singles for row in single.rows]
    header, cases = _case_columns(everything, subjects)
    rows: list[tuple[Text, ...]] = []
    for steady, single in zip(table.steadies, table.singles, strict=True):
        for row, is_proved in zip(single.rows, single.proved_rows, strict=True):
            letter = _spelled(row.types) if is_proved else "?"
            rows.append((name(steady.equilibrium.name), *cases[len(rows)], letter))
    page.add(Table(("Equilibrium", *header, "Type"), tuple(rows)))
    page.define(*(row.case for row in everything))
    is_whole = all(all(single.proved_rows) for single in table.singles)
    page.say("Each of these cases is proved." if is_whole else "Each case without a question mark is proved.")


def _examples(page: Page, table: ClassTable, marks: Mapping[Types, str]) -> None:
    proved = [row for row, is_proved in zip(table.rows, table.proved_rows, strict=True) if is_proved]
    marks = {types: mark for types, mark in marks.items() if any(row.types == types for row in proved)}
    if not marks:
        return
    used = frozenset().union(
        *(each.equilibrium.parameters for each in table.steadies), *(row.case.free for row in table.rows)
    )
    symbols = [symbol for symbol in table.context.paper.symbols if symbol in used]
    headings: list[Text] = ["Example"] if len(symbols) > MOST_COLUMNS else [*map(name, symbols)]
    rows: list[tuple[Text, ...]] = []
    is_whole = True
    for types, mark in marks.items():
        found = table.example([row for row in proved if row.types == types], symbols)
        values: Sequence[Text]
        if not found or not found.proved:
            values, is_whole = [""] * len(headings), False
        elif len(symbols) > MOST_COLUMNS:
            values = [joined(", ", map(math, found.given))]
        else:
            values = [Math(to_plain(node.children[1])) for node in found.given]
        rows.append((mark, _spelled(types).replace(" ", "\N{NO-BREAK SPACE}"), *values))
    page.add()
    subject = "The rows" if all(table.proved_rows) else "The proved rows"
    page.say(f"{subject} fall into {len(marks)} class{'es' * (len(marks) > 1)}.")
    if is_whole:
        page.say("Each is proved to occur at the values that stand beside it.")
    else:
        page.say("Where values stand beside a class, it is proved to occur at them.")
    page.add(Table(("Class", "Types", *headings), tuple(rows)))


def _case_columns(rows: Sequence[CaseRow], subjects: Sequence[str]) -> tuple[list[Text], list[list[Text]]]:
    """A column for each subject of the thresholds and one for the rest or, without subjects, a single column."""
    if not subjects:
        return ["Case"], [[_case(row)] for row in rows]
    has_rest = any(row.rest is not trees.TRUE for row in rows)
    cells = []
    for row in rows:
        said = [_range(row, subject) for subject in subjects]
        cells.append([*said, _conditions(row.rest)] if has_rest else said)
    return ["Case", *[""] * (len(subjects) + has_rest - 1)], cells


def _range(row: CaseRow, subject: str) -> Text:
    said = [_conditions(row.ranges[subject])] if subject in row.ranges else []
    forced = [_in_brackets(row.forced[subject])] if subject in row.forced else []
    return joined(LineBreak(), [*said, *forced])


def _case(row: CaseRow) -> Text:
    return _conditions(row.case) or "all values", *((" ", _in_brackets(node)) for node in row.forced.values())


def _in_brackets(node: Node) -> Math:
    return Math(f"[{latex_of(node)}]")


def _conditions(node: Node) -> Text:
    parts = trees.hypotheses(node)
    is_clear = [len(parts) == 1 or len(trees.operands("or", part)) == 1 for part in parts]
    bracketed = (math(part) if clear else ("(", math(part), ")") for part, clear in zip(parts, is_clear, strict=True))
    return joined(", ", bracketed)


def _table(
    page: Page, table: CaseTable, subjects: Sequence[str], header: Sequence[Text], outcomes: Sequence[Sequence[Text]]
) -> Iterator[None]:
    """A row that is not proved shows no outcome."""
    proved = table.proved_rows
    shown = [row if is_proved else replace(row, forced={}) for row, is_proved in zip(table.rows, proved, strict=True)]
    case_header, cases = _case_columns(shown, subjects)
    rows = [
        (str(number), *case, *(outcome if is_proved else "?" * len(outcome)))
        for number, (case, outcome, is_proved) in enumerate(zip(cases, outcomes, proved, strict=True), 1)
    ]
    page.add(Table(("Row", *case_header, *header), tuple(rows)))
    page.explain(*(node for row in table.rows for node in (row.case, row.outcome)))
    page.borrow(node for row in table.rows for node in (row.rest, row.outcome))
    page.add()
    page.say("Each row is proved." if all(proved) else "Each row without a question mark is proved.")
    yield
    if len(rows) > 1:
        page.say("The rows are proved to be disjoint." if table.is_disjoint() else "The rows were not proved disjoint.")
    if len(rows) > 1 or table.boundaries:
        extent = "all parameter values" + (
            " but the boundaries" + " between them" * (len(rows) > 1) if table.boundaries else ""
        )
        subject, present, past = ("They", "are", "were") if len(rows) > 1 else ("It", "is", "was")
        page.say(f"{subject} {present if table.is_covering else past + ' not'} proved to cover {extent}.")
        yield
