"""The models that a manuscript prints, and which of them a formula speaks of."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import groupby

from derive.manuscript.context.definitions import Definition, Definitions, is_conditional
from derive.manuscript.context.evolutions import Evolution, evolution_in
from derive.manuscript.context.resolving import Scope, Unresolved, resolve
from derive.manuscript.context.shapes import is_affine, is_total, sum_of, symbols_of, unmarked
from derive.manuscript.context.steering import role_of
from derive.manuscript.context.systems import Rows, abbreviations, find_systems, states_of, without_delay
from derive.manuscript.formulas.formula import Formula, FractionalRate, Listed, Unread
from derive.manuscript.sifting.trial import sift
from derive.manuscript.sifting.values import OWN_FAULTS
from derive.manuscript.text.document import Sentence
from derive.syntax import tree
from derive.syntax.tree import Apply, Compare, Model, Node

__all__ = ["Evolution", "Models", "PrintedModel", "System", "evolution_in", "is_conserved"]

MOST_MODELS = 3
_MOST_RECALLED = 12  # systems before a formula
_PARTIAL = "it changes only part of one"
_ZERO = tree.Number(Fraction(0))


@dataclass(frozen=True, eq=False)
class PrintedModel:
    """A model with a total `N = S + I + R` has two of these, with the same rows: N is a constant, or the sum."""

    model: Model
    rows: Rows
    # The model leaves out a delay, or the memory of a fractional derivative. Only its equilibria are as in print.
    is_delayed: bool = False
    totals: Mapping[str, Node] = field(default_factory=dict)  # each that is a parameter here, with its sum

    @property
    def formula(self) -> Formula:
        return self.rows[0].formula

    @property
    def clock(self) -> str:
        return self.rows[0].clock

    @property
    def names(self) -> frozenset[str]:
        return self.model.parameters.union(self.model.states)


@dataclass(frozen=True, eq=False)
class System:
    """Equations that are printed together."""

    rows: Rows
    own: PrintedModel | None  # these rows alone, if they can be read
    models: tuple[PrintedModel, ...] = ()  # the readings of the model that it introduces or reprints
    problem: str = ""  # why it gives none, although the text may go on to study it

    @cached_property
    def references(self) -> frozenset[str]:
        """The stock words by which a sentence names it."""
        return frozenset(f"ref:{label}" for row in self.rows for label in row.formula.passage.labels)


class Models:
    def __init__(
        self, evolutions: Sequence[Evolution], definitions: Definitions, sentences: Sequence[Sentence]
    ) -> None:
        self.all: list[PrintedModel] = []
        self.systems: list[System] = []
        self._definitions = definitions
        for rows in find_systems(evolutions, definitions):
            self.systems.append(self._system(rows))
        self._studied = [system for system in self.systems if system.models or system.problem]
        self._named_nearby = _named_nearby(sentences, self._studied)

    def at(self, formula: Formula, delayed: bool) -> list[PrintedModel]:
        """By the sentence's references, the formula's size and symbols, references nearby, and the latest first."""
        recent = [system for system in self._around(formula) if system.models]
        known = frozenset().union(*(system.models[0].names for system in recent))
        used = {name if name in known else unmarked(name) for name in symbols_of(formula)} & known
        size = _size_of(formula)

        def misfit(system: System) -> tuple[bool, bool, bool, int, bool]:
            model = system.models[0]
            is_later = system.rows[0].formula.index > formula.index
            has_other_size = size not in (0, len(model.rows))
            is_nearby = system is self._named_nearby.get(formula.sentence)
            return (
                not formula.says(*system.references),
                is_later,
                has_other_size,
                len(used - model.names),
                not is_nearby,
            )

        ranked = dict.fromkeys(system.models for system in sorted(recent, key=misfit))
        offered = [readings for readings in ranked if delayed or not readings[0].is_delayed]
        return [model for readings in offered[:MOST_MODELS] for model in readings]

    def current(self, formula: Formula) -> System | None:
        """The last that was printed before a formula, whether or not it could be read."""
        for system in self._around(formula):
            is_passing = system.problem == _PARTIAL or (system.problem and len(system.rows) == 1)
            if not is_passing or system.rows[0].formula.sentence.section == formula.sentence.section:
                return system
        return None

    def _around(self, formula: Formula) -> list[System]:
        """The latest first, then the paper's first models, and then the next."""
        end = bisect_right(self._studied, formula.index, key=lambda system: system.rows[0].formula.index)
        start = max(0, end - _MOST_RECALLED)
        return self._studied[start:end][::-1] + self._studied[: min(start, 2)] + self._studied[end : end + 1]

    def _system(self, rows: Rows) -> System:
        is_named = role_of(rows[0].formula) == "model"
        is_aside = not is_named and _is_aside(rows, self._definitions)
        try:
            readings = self._readings(rows)
        except Unresolved as error:
            return System(rows, None, problem="" if is_aside else str(error))
        own = readings[0]
        recent = [system for system in self.systems[: -_MOST_RECALLED - 1 : -1] if system.models]
        if original := next((system for system in recent if _is_reprint(own, system.models[0])), None):
            return System(rows, own, original.models)
        if is_aside:
            return System(rows, own)
        if not is_named and recent and _is_auxiliary(own, recent[0].models[0]):
            last = recent[0].models[0]
            is_changed = not set(own.model.states).isdisjoint(last.model.states) and not own.names <= last.names
            return System(rows, own, problem=_PARTIAL if is_changed else "")
        self.all += readings
        return System(rows, own, readings)

    def _readings(self, rows: Rows) -> tuple[PrintedModel, ...]:
        """A total that the model conserves is first taken as a constant, and any other first as the sum."""
        states = states_of(rows)
        earlier = self.all[-1].rows if self.all else ()
        meant = abbreviations(rows, earlier, self._definitions)
        name = f"model_{len(self.systems) + 1}"
        summed = self._resolved(name, rows, meant)
        totals = {
            key: each.body for key, each in meant.items() if is_total(each.body) and each.body.free <= set(states)
        }
        if not totals:
            return (summed,)
        others = {key: each for key, each in meant.items() if key not in totals}
        constant = replace(self._resolved(f"{name}_constant", rows, others), totals=totals)
        is_constant = all(is_conserved(total.free, summed.model) for total in totals.values())
        return (constant, summed) if is_constant else (summed, constant)

    def _resolved(self, name: str, rows: Rows, meant: Mapping[str, Definition]) -> PrintedModel:
        states, clock = states_of(rows), rows[0].clock
        rights = [without_delay(row.right, states, clock) for row in rows]
        kept = _AllBut(meant)
        equations = tuple(
            resolve(right, Scope(self._definitions, row.formula, kept, chosen=meant))
            for row, right in zip(rows, rights, strict=True)
        )
        model = Model(name, rows[0].time, states, equations)
        if clock in model.parameters:
            raise Unresolved("its right sides depend on time")
        if any(isinstance(node, tree.Matrix) for node in tree.walk(*equations)):
            raise Unresolved("its states are vectors")
        has_delay = any(right is not row.right for row, right in zip(rows, rights, strict=True))
        is_fractional = any(isinstance(row.formula.sides[0], FractionalRate) for row in rows)
        return PrintedModel(model, rows, has_delay or is_fractional)


@dataclass(frozen=True)
class _AllBut:
    names: Collection[str]

    def __contains__(self, name: object) -> bool:
        return name not in self.names


def _named_nearby(sentences: Sequence[Sentence], systems: Sequence[System]) -> dict[Sentence, System]:
    """The system that a section's heading or first sentence names, or a theorem, until another is printed."""
    by_reference = {reference: system for system in systems for reference in system.references}
    printing = {system.rows[0].formula.sentence for system in systems}
    found = {}
    for _, section in groupby(sentences, key=lambda sentence: sentence.section):
        subjects: dict[int, System] = {}  # by the number of the theorem, which is 0 for the section itself
        for place, sentence in enumerate(section):
            named = {by_reference[word] for word in sentence.words if word in by_reference}
            if sentence in printing:
                subjects.clear()
            elif len(named) == 1 and (place == 0 or sentence.block == "theorem"):
                subjects[sentence.theorem] = named.pop()
            if subject := subjects.get(sentence.theorem) or subjects.get(0):
                found[sentence] = subject
    return found


def _is_aside(rows: Rows, definitions: Definitions) -> bool:
    """Whether it looks like a condition, a step in an argument, or the rate of a defined quantity."""
    row, formula, states = rows[0], rows[0].formula, states_of(rows)
    if not formula.is_display and not formula.says("model", "system", "equation", "map", "consider"):
        return True
    is_read = not any(isinstance(each.right, Unread) for each in rows)
    if is_read and all(definitions.reached_from(each.right, each.formula, states).isdisjoint(states) for each in rows):
        return True
    if len(rows) > 1:
        return formula.says("linearization", "sensitivity", "adjoint") and all(
            is_affine(each.right, states) for each in rows
        )
    if formula.sentence.block == "proof" or is_conditional(formula) or formula.says("lyapunov", "adding"):
        return True
    is_defined = any(not each.formula.timed for each in definitions.of(row.state, formula, None)[:1])
    return not is_read or (is_defined and row.time == "continuous" and not formula.says("model", "rescaling"))


def _is_auxiliary(new: PrintedModel, last: PrintedModel) -> bool:
    """Whether it restates part of the last model, or is linear about that model's solutions, as an adjoint is."""
    states, old_states = set(new.model.states), set(last.model.states)
    is_driven = not old_states.isdisjoint(new.model.parameters)
    if is_driven and (not states.isdisjoint(old_states) or len(states) == 1):
        # A total that has settled at its limit is no state any more.
        return not (len(states) > 1 and new.formula.says("reduces", "limit"))
    if not _is_linear(new.model) or _is_linear(last.model):
        return False
    is_at_point = any(unmarked(name) in old_states for name in new.model.parameters)
    return is_at_point or states < old_states or new.model.parameters.isdisjoint(last.model.parameters)


def _is_linear(model: Model) -> bool:
    return all(is_affine(equation, model.states) for equation in model.equations)


def _is_reprint(new: PrintedModel, old: PrintedModel) -> bool:
    first, second = new.model, old.model
    if (first.time, first.states, new.names, new.is_delayed) != (second.time, second.states, old.names, old.is_delayed):
        return False
    return all(_are_equal(*pair) for pair in zip(first.equations, second.equations, strict=True))


def is_conserved(summed: Collection[str], model: Model) -> bool:
    changes = [
        Apply("-", still.operands)
        for state, still in zip(model.states, model.unchanging, strict=True)
        if state in summed
    ]
    return _are_equal(sum_of(changes), _ZERO)


def _are_equal(left: Node, right: Node) -> bool:
    positive = [Compare((">",), (tree.Name(name), _ZERO)) for name in sorted(left.free | right.free)]
    with suppress(*OWN_FAULTS):
        return sift(Compare(("=",), (left, right)), positive).outcome == "holds"
    return False


def _size_of(formula: Formula) -> int:
    """Of the square matrix or the point that it prints, or 0."""
    for side in formula.sides:
        if isinstance(side, tree.Matrix) and len(side.rows) == len(side.rows[0]):
            return len(side.rows)
        if isinstance(side, Listed) and side.brackets == "()":
            return len(side.items)
    return 0
