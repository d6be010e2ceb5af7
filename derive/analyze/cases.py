"""Tables of cases: where an equilibrium exists, and which types several equilibria have together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property

from derive.analyze import trees
from derive.analyze.conditions import SIGNS, shorten
from derive.analyze.context import AnalysisContext, Judgement
from derive.analyze.region import ParameterRegion, factors_of, polys_of
from derive.analyze.stability import Stability
from derive.analyze.steady import Steady
from derive.analyze.thresholds import Side, Threshold, boundaries_in_order, ranges, side_of
from derive.goal import formula as f
from derive.goal.formula import NEGATIVE, NULL, POSITIVE, Atom, Formula
from derive.goal.poly import Poly, Var
from derive.syntax import tree
from derive.syntax.plain import to_plain
from derive.syntax.tree import Node

MOST_ROWS = 80
BATCH = 9
ABSENT, NEUTRAL = "absent", "neutral"
TYPES = ("stable", "saddle", "repeller")

Options = Mapping[str, Formula]  # where one equilibrium has each type


class NoTable(Exception):
    """Completes the sentence "There is no table, because ..."."""


@dataclass(frozen=True)
class CaseRow:
    region: ParameterRegion
    case: Node
    outcome: Node
    types: tuple[str, ...] = ()
    # The case in two parts: what it says of each subject of the thresholds, and the rest.
    ranges: Mapping[str, Node] = field(default_factory=dict)
    rest: Node = trees.TRUE
    forced: Mapping[str, Node] = field(default_factory=dict)  # what else follows from it, by subject


@dataclass(frozen=True)
class CaseTable:
    context: AnalysisContext
    rows: tuple[CaseRow, ...]
    boundaries: tuple[Poly, ...] = ()  # the rows leave out their zeros
    has_kinks: bool = False  # whether an equilibrium lacks a Jacobian somewhere. The rows' regions leave that out

    def _all_proved(self, statements: Sequence[Node]) -> list[bool]:
        """Together if possible, which lowers the model only once."""
        if self.context.judge("rows", trees.all_of(statements)).proved:
            return [True] * len(statements)
        return [len(statements) > 1 and self.context.judge("row", each).proved for each in statements]

    @cached_property
    def proved_rows(self) -> list[bool]:
        statements = [trees.implies(row.case, trees.all_of([row.outcome, *row.forced.values()])) for row in self.rows]
        return [
            each for at in range(0, len(statements), BATCH) for each in self._all_proved(statements[at : at + BATCH])
        ]

    def is_disjoint(self) -> bool:
        for place, row in enumerate(self.rows[:-1], 1):
            later = trees.negation(trees.any_of(each.case for each in self.rows[place:]))
            if not self.context.judge("disjoint", later, trees.hypotheses(row.case)).proved:
                return False
        return True

    @cached_property
    def is_covering(self) -> bool:
        on_boundaries = (
            trees.relation(self.context.wording.literal(boundary, self.context.region), "=")
            for boundary in self.boundaries
        )
        somewhere = trees.any_of([*(row.case for row in self.rows), *on_boundaries])
        # Values at which a case is undefined would be no counterexample, but `exists` is false at them.
        is_true = tree.Binder("exists", (self.context.names.fresh("t"),), somewhere)
        return self.context.judge("cover", is_true).proved

    def example(self, rows: Sequence[CaseRow], symbols: Sequence[str]) -> Judgement | None:
        """Values, as its hypotheses, at which the outcome of these rows holds."""
        row = min(rows, key=lambda each: each.region.first_point)
        if (values := row.region.example([*map(Var, symbols)])) is None:
            return None
        given = [trees.relation(tree.Name(str(var)), "=", trees.number(value)) for var, value in values.items()]
        return self.context.judge("example", row.outcome, given)


@dataclass(frozen=True)
class ClassTable(CaseTable):
    steadies: tuple[Steady, ...] = ()
    subjects: tuple[str, ...] = ()  # of the thresholds that it uses, in their order
    singles: tuple[ClassTable, ...] = ()  # the same for each equilibrium by itself

    def never_has(self, types: Sequence[str]) -> bool:
        """Whether that is proved, for the boundaries too."""
        return self.context.judge("never", trees.negation(_have_types(self.steadies, types))).proved


def read_threshold(context: AnalysisContext, comparison: Node) -> Threshold | None:
    """None unless each side has just one formula."""
    assert isinstance(comparison, tree.Compare)
    subject, bound = comparison.operands
    left, right = context.term(subject), context.term(bound)
    if left is None or right is None:
        return None
    return Threshold(subject, bound, left - right, first=comparison.operators[0][0])


def existence_table(steady: Steady, thresholds: Sequence[Threshold] = ()) -> CaseTable:
    """Cases of the other parameters, in each of which the condition is solved for those that were named."""
    context = steady.context
    if steady.region_of_existence is None:
        raise NoTable(f"no short condition for the existence of {steady.equilibrium.name} was found")
    rows = []
    for path, condition in _solvable_cases(steady.region_of_existence, context.region, context.wording.solve):
        region = context.region.given(path)
        outcome = trees.exactly_when(steady.has("exists"), context.wording.condition(condition, region))
        parts = f.conjuncts(shorten(path, context.region) if thresholds else path)
        rows.append(_row(context, region, parts, thresholds, outcome))
    return CaseTable(context, tuple(rows))


def _row(
    context: AnalysisContext,
    region: ParameterRegion,
    path: Sequence[Formula],
    thresholds: Sequence[Threshold],
    outcome: Node,
) -> CaseRow:
    """Words the path by the thresholds as far as they go. Each part of it is worded knowing those before it."""
    sides: list[Side] = []
    others: list[Formula] = []
    known = context.region
    for part in path:
        if isinstance(part, Atom) and (side := side_of(part, thresholds, known)):
            sides.append(side)
        else:
            others.append(part)
        known = known.given(part)
    said = ranges(sorted(sides, key=lambda side: thresholds.index(side.threshold)), context.region.given(*others))
    rest = _case(context, f.conj(others))
    return CaseRow(region, trees.all_of([*said.values(), rest]), outcome, ranges=said, rest=rest)


def _case(context: AnalysisContext, path: Formula) -> Node:
    """What it asks of the other parameters comes first, since the bounds on those named rest on it."""
    solve, region = context.wording.solve, context.region
    first = shorten(f.conj(part for part in f.conjuncts(path) if part.symbols.isdisjoint(solve)), region)
    rest = shorten(path, region.given(first))
    return trees.all_of(
        [context.wording.condition(first, region), context.wording.condition(rest, region.given(first))]
    )


def _solvable_cases(formula: Formula, region: ParameterRegion, solve: Sequence[Var]) -> list[tuple[Formula, Formula]]:
    formula = shorten(formula, region)
    polys = polys_of(formula)
    obstacles = [poly for poly in polys if poly.symbols.isdisjoint(solve)] if solve else []
    for poly in polys:
        slopes = [poly.partial(var) for var in solve if poly.degree(var) == 1]
        if slopes and not any(map(region.sign, slopes)):
            obstacles += [part for part in factors_of(slopes[0]) if part.symbols.isdisjoint(solve)]
    for boundary in obstacles:
        sides = [side for sign in SIGNS if not region.excludes(side := Atom((boundary,), sign))]
        if len(sides) > 1:
            return _joined({side: _solvable_cases(formula, region.given(side), solve) for side in sides})
    return [(f.TRUE, formula)]


def _joined(sides: Mapping[Atom, list[tuple[Formula, Formula]]]) -> list[tuple[Formula, Formula]]:
    """Merges the sides of one boundary that have the same cases."""
    alike: dict[tuple[tuple[Formula, Formula], ...], list[Formula]] = {}
    for side, cases in sides.items():
        alike.setdefault(tuple(cases), []).append(side)
    return [(f.conj([f.disj(both), path]), formula) for cases, both in alike.items() for path, formula in cases]


def class_table(steadies: Sequence[Steady], thresholds: Sequence[Threshold] = ()) -> ClassTable:
    """Splits the parameters at one boundary after another, until each equilibrium has one type throughout."""
    studies = [Stability(steady) for steady in steadies]
    table = _class_table(studies, thresholds)
    if not thresholds or len(studies) == 1:
        return table
    singles = tuple(_class_table([study], thresholds) for study in studies)
    used = {subject for each in (table, *singles) for subject in each.subjects}
    rows = tuple(replace(row, forced=_forced(row, singles)) for row in table.rows)
    return replace(table, rows=rows, singles=singles, subjects=_in_order(used, thresholds))


def _class_table(studies: Sequence[Stability], thresholds: Sequence[Threshold]) -> ClassTable:
    context, steadies = studies[0].context, tuple(study.steady for study in studies)
    has_jacobians = f.conj(map(_has_jacobian, studies))
    smooth = context.region.given(has_jacobians)
    rows, boundaries = [], []
    for path, types in _typed_cases([_options(study) for study in studies], smooth, (), thresholds):
        row = _row(context, smooth.given(*path), path, thresholds, _have_types(steadies, types))
        rows.append(replace(row, types=types))
        boundaries += [atom.poly for atom in path]
        if len(rows) > MOST_ROWS:
            raise NoTable(f"it would have more than {MOST_ROWS} rows")
    subjects = _in_order({subject for row in rows for subject in row.ranges}, thresholds)
    return ClassTable(
        context,
        tuple(rows),
        tuple(dict.fromkeys(boundaries)),
        not context.region.implies(has_jacobians),
        steadies,
        subjects,
    )


def _in_order(subjects: Set[str], thresholds: Sequence[Threshold]) -> tuple[str, ...]:
    return tuple(each for each in dict.fromkeys(to_plain(each.subject) for each in thresholds) if each in subjects)


def _forced(row: CaseRow, singles: Sequence[ClassTable]) -> dict[str, Node]:
    """What a reader needs to find the row among the cases of each equilibrium, and cannot see in the same column."""
    found: dict[str, dict[str, Node]] = {}
    for single, kind in zip(singles, row.types, strict=True):
        truth, known = single.context.truth, single.context.region
        alike = (case for case in single.rows if case.types == (kind,))
        case = next((each for each in alike if row.region.implies(truth(each.case))), None)
        if case is None:
            continue
        for subject, needed in case.ranges.items():
            if not known.given(truth(row.ranges.get(subject, trees.TRUE))).implies(truth(needed)):
                found.setdefault(subject, {})[to_plain(needed)] = needed
            known = known.given(truth(needed))
    return {subject: trees.all_of(nodes.values()) for subject, nodes in found.items()}


def _has_jacobian(study: Stability) -> Formula:
    exists, region = study.steady.region_of_existence, study.context.region
    defined = [each.branch.somewhere(each.case) for each in study.cases]
    if exists is None or None in defined:
        return f.TRUE
    return shorten(f.disj([f.negate(exists), *filter(None, defined)]), region)


def _options(study: Stability) -> Options:
    exists = study.steady.region_of_existence
    found = {kind: study.closed(kind) if study.steady.branches else f.FALSE for kind in TYPES}
    if exists is None or None in found.values():
        raise NoTable(f"no short conditions for the type of {study.steady.equilibrium.name} were found")
    return {ABSENT: f.negate(exists), **{kind: formula for kind, formula in found.items() if formula}}


def _typed_cases(
    everyone: Sequence[Options], region: ParameterRegion, path: tuple[Atom, ...], thresholds: Sequence[Threshold]
) -> Iterator[tuple[tuple[Atom, ...], tuple[str, ...]]]:
    everyone = [_narrowed(options, region) for options in everyone]
    if not (polys := polys_of(*(formula for options in everyone for formula in options.values()))):
        yield path, tuple(next(iter(options), NEUTRAL) for options in everyone)
        return
    candidates = _domains_first(boundaries_in_order(polys, thresholds, region), region)
    boundary = next((poly for poly in candidates if all(atom.poly != poly for atom in path)), None)
    if boundary is None or region.implies(Atom((boundary,), NULL)):
        raise NoTable("the types in one of its cases could not be settled")
    sides = [Atom((boundary,), sign) for sign in (NEGATIVE, POSITIVE)]
    if (first := side_of(sides[0], thresholds, region)) and first.relation != first.threshold.first:
        sides.reverse()
    for side in sides:
        if not region.excludes(side):
            yield from _typed_cases(everyone, region.given(side), (*path, side), thresholds)


def _domains_first(polys: Iterable[Poly], region: ParameterRegion) -> Iterator[Poly]:
    """A boundary with an even root or a logarithm in it has two sides only where that is defined."""
    for poly in polys:
        for var in poly.vars:
            is_partial = var.function == "log" or (var.function == "root" and var.index % 2 == 0)
            if is_partial and not region.implies(f.compare(var.argument, ">=")):
                yield from _domains_first((each for each in factors_of(var.argument) if not region.sign(each)), region)
        yield poly


def _narrowed(options: Options, region: ParameterRegion) -> Options:
    left = {}
    for kind, formula in options.items():
        if region.implies(formula):
            return {kind: f.TRUE}
        if not region.excludes(formula):
            left[kind] = formula
    return {kind: shorten(formula, region) for kind, formula in left.items()}


def _have_types(steadies: Sequence[Steady], types: Sequence[str]) -> Node:
    return trees.all_of(_is_of_type(steady, kind) for steady, kind in zip(steadies, types, strict=True))


def _is_of_type(steady: Steady, kind: str) -> Node:
    if kind == NEUTRAL:
        return trees.all_of([steady.has("exists"), *(trees.negation(steady.has(each)) for each in TYPES)])
    return trees.negation(steady.has("exists")) if kind == ABSENT else steady.has(kind)
