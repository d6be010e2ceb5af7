"""Theorems and sentences which say, in stock phrases, when an equilibrium exists or is stable."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise

from derive.analyze import trees
from derive.analyze.trees import all_of, any_of, relation
from derive.manuscript.context.context import Context
from derive.manuscript.context.definitions import is_conditional
from derive.manuscript.context.outbreaks import place_of
from derive.manuscript.context.points import Point, kinds_in
from derive.manuscript.formulas.formula import Formula, Listed, Unread
from derive.manuscript.reading import Reading, line_of
from derive.manuscript.routes.at_rest import meanings_at
from derive.manuscript.routes.next_generation import disease_free_points, has_own_symbols
from derive.manuscript.routes.stock_phrases import Clause, Junction, parse
from derive.manuscript.text.document import Directive, Passage, Sentence
from derive.read.powers import matrix_power
from derive.syntax import tree
from derive.syntax.plain import to_plain
from derive.syntax.tree import Apply, Compare, Node, Span

_FIRST_PART = -100  # clear of the parts that other routes give to a whole sentence
_RESULTS = ("stable", "unstable", "saddle", "repeller", "exists", "unique", "feasible", "has", "positive")
_STRICTLY_OPPOSITE = {"<": ">", "<=": ">", ">": "<", ">=": "<", "=": "!="}
_LONGEST_QUOTE = 80
_MOST_UNKNOWN = 4  # coordinates with no formula; with more, the engine runs out of time
_SAID = {
    "exists": "is an equilibrium at which each state that is not 0 is positive",
    "unique": "is the one equilibrium at which just these states are positive",
    "stable": "is linearly stable",
    "unstable": "is linearly unstable",
}


def read(formula: Formula, context: Context) -> Iterator[Reading]:
    """A statement is read at its last formula, when the points that it introduces are known."""
    sentences = context.document.statement_around(formula.sentence)
    later = (context.formulas[index].sentence for index in range(formula.index + 1, len(context.formulas)))
    following = next((sentence for sentence in later if sentence.block != "comment"), None)
    if following in sentences or all(each.words.isdisjoint(_RESULTS) for each in sentences):
        return
    parsed = parse(" . ".join(_coded(sentence, context) for sentence in sentences))
    for place, clause in enumerate(parsed.clauses):
        meant = list(_points_meant(clause.subject, formula, context))
        for point in meant:
            is_clear = parsed.is_complete and point is meant[0] and not point.is_slip
            judged = point.pattern if point.is_slip else point
            for reading in _readings(clause, judged, _FIRST_PART - place, is_clear, context):
                yield replace(reading, is_guess=point.model.formula is not meant[0].model.formula)


def _coded(sentence: Sentence, context: Context) -> str:
    words = ["*"] if sentence.is_item else []
    for part in sentence.parts:
        if isinstance(part, str):
            words.append(part)
            continue
        formulas = context.formulas_in(part)
        for formula in formulas:
            words += [] if formula.joint == "first" else [formula.joint]
            words.append(f"{_code(formula, context)}{formula.index}")
        words += [] if formulas else ["_"]
    return " ".join(words)


def _code(formula: Formula, context: Context) -> str:
    head = formula.sides[0]
    is_tuple = any(isinstance(side, Listed) and side.brackets in ("()", "{}") for side in formula.sides)
    if set(formula.relations) <= {"="}:
        is_named = _name_in(formula) in {point.name for point in context.points if point.name}
        follows_noun = formula.joint == "first" and formula.before.endswith(("equilibrium", "equilibrium ,"))
        if is_tuple or ((is_named or follows_noun) and not formula.relations):
            return "p"
    if not formula.relations:
        return "m"
    if formula.relations[0] == "=" and isinstance(head, tree.Name | tree.Call) and not is_conditional(formula):
        return "d"
    return "c" if _comparison(formula) else "x"


def _name_in(formula: Formula) -> str:
    head = formula.sides[0]
    return head.name if isinstance(head, tree.Name | tree.Call) else ""


def _comparison(formula: Formula) -> Node | None:
    """As printed."""
    match formula.relations, formula.sides:
        case ("in",), (inner, Listed(brackets, (low, high))) if brackets in ("()", "[]", "[)", "(]"):
            lower, upper = ("<=" if bracket in "[]" else "<" for bracket in brackets)
            if isinstance(high, tree.Constant) and high.name == "oo":
                return Compare((lower,), (low, inner))
            return Compare((lower, upper), (low, inner, high))
    is_plain = not any(isinstance(side, Listed | Unread) for side in formula.sides)
    if is_plain and set(formula.relations) <= {"<", "<=", ">", ">=", "=", "!="}:
        return Compare(formula.relations, formula.sides, span=formula.span)
    return None


def _points_meant(subject: str, at: Formula, context: Context) -> Iterator[Point]:
    """For each model, the point of that name or tuple, or else the only one of that kind."""
    words = set(subject.split())
    kinds = kinds_in(words | ({"interior"} if "positive" in words else set()))
    naming = next((context.formulas[int(index)] for index in re.findall(r"\bp(\d+)", subject)), None)
    models = context.models_at(at)
    for model in models:
        known = [point for point in reversed(context.points) if point.model is model]
        named = [point for point in known if naming and _is_named_by(point, naming)]
        of_kind = [point for point in known if kinds & point.kinds]
        if "disease-free" in kinds and all(point.unknown for point in named):
            free = (point for point in disease_free_points(at, context) if point.model is model)
            yield from islice((point for point in free if "disease-free" in point.kinds or not known), 1)
        elif named or len(of_kind) == 1:
            point = (named or of_kind)[0]
            names_alike = {each.name for each in known if each.zeros == point.zeros and len(each.name) > 1}
            if not point.unknown or len(names_alike) <= 1:  # else nothing tells it from the others
                yield point
        elif "interior" in kinds and not of_kind and model.formula is models[0].formula:
            yield Point("", model, {}, model.formula, kinds=kinds)


def _is_named_by(point: Point, naming: Formula) -> bool:
    if point.formula is naming or (point.name and point.name == _name_in(naming)):
        return True
    match naming.sides:
        case (Listed(items=items),) if not point.unknown:
            return [to_plain(each) for each in items if not isinstance(each, Listed | Unread)] == [
                to_plain(point.coordinates[state]) for state in point.model.model.states
            ]
    return False


def _readings(clause: Clause, point: Point, part: int, is_clear: bool, context: Context) -> Iterator[Reading]:
    junctions = (*clause.hypotheses, *filter(None, [clause.condition]))
    conditions = [context.formulas[index] for junction in junctions for index in junction.indices]
    naming = [context.formulas[int(index)] for index in re.findall(r"\bp(\d+)", clause.subject)]
    resolved = [_resolved(junction, point, context) for junction in junctions]
    premises = [each for each in resolved if each is not None and has_own_symbols(each, point)]
    conclusion = _conclusion(clause.properties, point)
    if conclusion is None or len(premises) < len(junctions) or not (conditions or naming):
        return
    if "unique" in clause.properties and point.zeros and not kinds_in(clause.subject.split()):
        return  # the only equilibrium of all, which is more than the only one of its kind
    is_on_existence = not {"exists", "unique"}.isdisjoint(clause.properties)
    if is_on_existence and any(each.free.intersection(point.unknown) for each in premises):
        return
    is_stated = bool(naming) and naming[0].sentence.block == "theorem" and bool(point.unknown or _signs(point))
    if clause.properties == ("exists",) and not junctions and not is_stated:
        return  # it only introduces the point
    last = premises.pop() if premises else trees.TRUE
    if clause.link == "otherwise":
        opposite = _beyond(last)
        if opposite is None:
            return
        last = opposite
    given = (*premises, *(() if is_on_existence else (*point.given, *_signs(point))))
    if clause.link == "iff":
        statement: Node = Apply("iff", (last, conclusion))
    elif clause.link == "only if":
        statement = trees.implies(conclusion, last)
    else:
        statement = trees.implies(last, conclusion)
    anchor = context.formulas[junctions[-1].indices[0]] if junctions else naming[0]
    reading = Reading(
        anchor,
        "existence" if is_on_existence else "stability",
        _account(clause, point, is_on_existence, context),
        statement,
        given,
        part,
        comments=tuple(_comments_on(anchor, [*conditions, *naming], context)),
        editable=tuple(each.span for each in conditions) or (Span(anchor.span.start, anchor.span.start),),
    )
    is_printed_plainly = not any(each.mended or each.variants for each in conditions)
    if is_clear and is_printed_plainly and _is_plainly_false(reading, clause, point, last, context):
        reading = replace(reading, is_evident=True)
    yield reading


def _comments_on(anchor: Formula, formulas: Sequence[Formula], context: Context) -> Iterator[Directive]:
    """Those of the whole statement, but for any within an item of a list that states another result."""
    parts: list[list[Sentence]] = []
    for sentence in context.document.statement_around(anchor.sentence):
        if not parts or sentence.is_item or sentence.paragraph != parts[-1][-1].paragraph:
            parts.append([])
        parts[-1].append(sentence)
    results: list[Passage] = []  # of the list, as far as this item
    for part in parts:
        passages = [passage for sentence in part for passage in sentence.passages]
        is_result = part[0].is_item and any(not each.words.isdisjoint(_RESULTS) for each in part)
        results = [*results, *passages] if is_result else []
        is_other = is_result and all(each.sentence not in part for each in formulas)
        for comment in (each for passage in passages for each in passage.directives):
            if not (is_other and _stands_among(comment, results)):
                yield comment


def _stands_among(comment: Directive, passages: Sequence[Passage]) -> bool:
    """A comment on a line before or after them may be meant for the whole list."""
    first, last = passages[0], passages[-1]
    return first.source.line_of(first.start) <= comment.place.line <= last.source.line_of(last.start + len(last.text))


def _resolved(part: Junction | int, point: Point, context: Context) -> Node | None:
    if isinstance(part, Junction):
        parts = [_resolved(each, point, context) for each in part.parts]
        known = [each for each in parts if each is not None]
        return None if len(known) < len(parts) else (all_of if part.op == "and" else any_of)(known)
    formula = context.formulas[part]
    printed = _comparison(formula)
    meaning = printed and next(meanings_at(printed, formula, point, context), None)
    if not isinstance(meaning, Compare) or not meaning.free:
        return None  # the name of a threshold was taken for one of its values
    return replace(meaning, operands=tuple(map(point.at, meaning.operands)))


def _beyond(condition: Node) -> Node | None:
    """Where it fails, but for the boundary, of which "otherwise" seldom means to speak."""
    if isinstance(condition, Compare) and _STRICTLY_OPPOSITE.keys() >= set(condition.operators):
        links = zip(condition.operators, pairwise(condition.operands), strict=True)
        return any_of(Compare((_STRICTLY_OPPOSITE[operator],), sides) for operator, sides in links)
    if isinstance(condition, Apply):
        parts = [each for each in map(_beyond, condition.args) if each]
        if len(parts) == len(condition.args):
            return any_of(parts) if condition.op == "and" else all_of(parts)
    return None


def _signs(point: Point) -> list[Node]:
    return [relation(value, ">") for value in point.coordinates.values() if value.free]


def _conclusion(properties: Sequence[str], point: Point) -> Node | None:
    parts = [_property(each, point) for each in properties]
    if len(properties) > 1 and point.unknown and {"exists", "unique"} & set(properties):
        return None
    return None if None in parts else all_of(filter(None, parts))


def _property(kind: str, point: Point) -> Node | None:
    model = point.model.model
    if len(point.unknown) > _MOST_UNKNOWN:
        return None
    if kind == "exists" and not point.unknown:
        return all_of([*_signs(point), *map(point.at, model.at_rest)])
    if kind in ("exists", "unique"):
        where = tuple(relation(tree.Name(state), "=" if state in point.zeros else ">") for state in model.states)
        return tree.Property(kind, tree.Equilibrium(point.name or "E", model, where))
    jacobian = point.at(tree.Jacobian(model))
    if model.time == "continuous" or kind in ("node", "focus"):
        return tree.Word(kind, (jacobian,), sort="statement")
    radius = tree.Word("spectral_radius", (jacobian,))
    if kind in ("stable", "unstable"):
        return relation(radius, "<" if kind == "stable" else ">", 1)
    # The eigenvalues of a map that are of modulus below 1 are those of the inverse above 1.
    inverse = tree.Word("spectral_radius", (matrix_power(jacobian, len(model.states), trees.number(-1), None),))
    if kind == "repeller":
        return relation(inverse, "<", 1)
    return all_of([relation(radius, ">", 1), relation(inverse, ">", 1)])


def _is_plainly_false(reading: Reading, clause: Clause, point: Point, condition: Node, context: Context) -> bool:
    """Whether a failure would be the statement's own, and not just that of a zero eigenvalue or of a loose word."""
    names = {each.name for each in trees.names_used(reading.statement, *reading.given)}
    block = reading.formula.sentence.block
    if names & context.epidemic.slipped or block not in ("theorem", "text") or {"node", "focus"} & {*clause.properties}:
        return False
    outcome = context.sift(reading.statement, reading.given).outcome
    if outcome not in ("fails", "mixed"):
        return False
    # Prose may rest on a case that an earlier sentence has set, and "exists" alone need not mean positive.
    if condition is trees.TRUE and (block == "text" or reading.role == "existence"):
        return False
    if block == "text" and outcome == "mixed" and clause.link != "iff":
        return False
    if reading.role == "existence":
        return True
    is_hyperbolic = any_of(filter(None, (_property(kind, point) for kind in ("stable", "unstable"))))
    return context.sift(is_hyperbolic, reading.given).outcome == "holds"


def _account(clause: Clause, point: Point, is_on_existence: bool, context: Context) -> str:
    said = " and ".join(_SAID.get(each, f"is a {each}") for each in clause.properties)
    account = f"the statement that {place_of(point)}, in the model at {line_of(point.model.formula)}, {said}"
    if clause.condition:
        quoted = _quoted(clause.condition, context)
        account += f" if {quoted} fails strictly" if clause.link == "otherwise" else f" {clause.link} {quoted}"
    if clause.hypotheses:
        account += ", given that " + " and ".join(_quoted(each, context) for each in clause.hypotheses)
    return account + ("" if is_on_existence or not (point.unknown or _signs(point)) else ", where it is feasible")


def _quoted(part: Junction | int, context: Context, is_inner: bool = False) -> str:
    if isinstance(part, int):
        formula = context.formulas[part]
        text = to_plain(_comparison(formula) or trees.TRUE)
        return text if len(text) <= _LONGEST_QUOTE else f"the condition of {line_of(formula)}"
    is_joined = len(part.parts) > 1
    text = f" {part.op} ".join(_quoted(each, context, is_inner or is_joined) for each in part.parts)
    return f"({text})" if is_inner and is_joined else text
