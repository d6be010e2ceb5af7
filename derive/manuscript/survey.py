"""What a manuscript's labelled equations appear to be: models, definitions and other relations."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field

from derive.read.errors import InputError
from derive.read.manuscript import equations
from derive.read.manuscript.citing import CitedEquation, Manuscript
from derive.read.manuscript.equations import Head, Time
from derive.read.manuscript.scan import Label
from derive.read.manuscript.statements import Statement
from derive.read.source import Excerpt, Source
from derive.syntax import tree
from derive.syntax.parse import FormulaError, Vocabulary


def citation(label: str) -> str:
    return rf"$\eqref{{{label}}}$"


@dataclass
class FoundModel:
    name: str
    equilibrium: str
    time: Time | None
    states: dict[str, str] = field(default_factory=dict)  # with the label of each one's equation
    names: set[str] = field(default_factory=set)  # in its right sides


class Survey:
    def __init__(self, manuscript: Manuscript) -> None:
        self.models: list[FoundModel] = []
        self.definitions: dict[str, tuple[Head, str]] = {}  # with the label of each
        self.relations: list[str] = []
        self.refused: dict[str, str] = {}  # with the reason for each label
        self.names: set[str] = set()
        self._manuscript = manuscript
        self._uses: dict[str, set[str]] = {}
        self._functions: frozenset[str] = frozenset()
        labels = manuscript.equation_labels()
        self._heads: list[tuple[Head, str]] = []
        self._states: set[str] = set()
        for label in labels:
            with suppress(InputError, FormulaError):
                self._note_left_sides(label)
        self._define_functions()
        for label in labels:
            try:
                self._sort(label.name)
            except InputError as error:
                self.refused[label.name] = error.errors[0].message
        self.names.update(*self._uses.values())

    def choose_definitions(self, taken: Collection[str]) -> None:
        """The first `name = formula` for a name defines it, unless it looks like a special case of a model."""
        states = {state for model in self.models for state in model.states}
        parameters = set().union(*(model.names for model in self.models))
        for head, label in self._heads:
            if head.parameters or head.name in {*taken, *states, *self.definitions}:
                continue
            with suppress(InputError):
                uses = self._names_in(self._manuscript.quote(_cite(label), head))
                reached = self._reached(uses)
                is_case = head.name in parameters and (not reached & states or reached & {*taken})
                if uses and not is_case and head.name not in reached:
                    self._define(head, label, uses)

    def _note_left_sides(self, label: Label) -> None:
        for statement in self._statements(label, is_system=False):
            sides = equations.sides_of(statement)
            if sides and not equations.evolution_of(statement) and (head := equations.head_of(sides[0])):
                self._heads.append((head, label.name))
        evolutions = map(equations.evolution_of, self._statements(label, is_system=True))
        self._states.update(evolution.state for evolution in evolutions if evolution)

    def _statements(self, label: Label, *, is_system: bool) -> list[Statement]:
        passages = self._manuscript.passages(label.name, label.place, is_system=is_system)[1]
        return [statement for passage in passages for statement in equations.equations_in(passage.statements)]

    def _define_functions(self) -> None:
        """`f(u) = ...` defines a function, if `u` occurs on the right and the whole is readable."""
        heads = [(head, label) for head, label in self._heads if head.parameters and head.name not in self._states]
        self._functions = frozenset(head.name for head, _ in heads)
        while True:
            self.definitions.clear()
            self._uses.clear()
            for head, label in heads:
                with suppress(InputError):
                    uses = self._names_in(self._manuscript.quote(_cite(label), head))
                    is_new = head.name not in self.definitions and head.name not in self._reached(uses)
                    if is_new and uses.intersection(head.parameters):
                        self._define(head, label, uses)
            if self._functions == self.definitions.keys():
                return
            self._functions = frozenset(self.definitions)
            heads = list(self.definitions.values())

    def _define(self, head: Head, label: str, uses: set[str]) -> None:
        self.definitions[head.name] = (head, label)
        self._uses[head.name] = uses.difference(head.parameters)
        self.names |= set() if head.parameters else uses

    def _reached(self, names: set[str]) -> set[str]:
        reached, pending = set(), list(names)
        while pending:
            if (name := pending.pop()) not in reached:
                reached.add(name)
                pending += self._uses.get(name, ())
        return reached

    def _sort(self, label: str) -> None:
        cited = self._manuscript.model([_cite(label)], self._states)
        if not cited:
            self.names |= self._names_in(self._manuscript.quote(_cite(label)))
            self.relations.append(label)
            return
        own = [equation.state for equation in cited]
        if len(set(own)) < len(own) or len({each.time for each in cited}) > 1:
            raise InputError.at(cited[0].right.label, "its rows do not make one model")
        self._add(cited, label, set().union(*(self._names_in(equation.right) for equation in cited)))

    def _add(self, cited: list[CitedEquation], label: str, uses: set[str]) -> None:
        """Equations join the last model if they have new state variables and are coupled to it."""
        states = {equation.state: label for equation in cited}
        reached = self._reached(uses)
        model = self.models[-1] if self.models else None
        if not (
            model
            and model.time == cited[0].time
            and not states.keys() & model.states
            and (reached & model.states.keys() or model.names & states.keys())
        ):
            number = f"_{len(self.models) + 1}" if self.models else ""
            model = FoundModel(f"model{number}", f"E{number}", cited[0].time)
            self.models.append(model)
        model.states |= states
        model.names |= reached
        self.names |= uses

    def _names_in(self, excerpt: Excerpt) -> set[str]:
        try:
            written = self._manuscript.parse(excerpt.text, Vocabulary(functions=self._functions))
        except FormulaError as error:
            raise InputError.at(excerpt.place(error.span.start), error.message) from None
        nodes = list(tree.walk(written))
        bases = {node.args[0] for node in nodes if isinstance(node, tree.Apply) and node.op == "^"}
        names = set()
        for node in nodes:
            match node:
                case tree.Name(name) if name.removesuffix("_dot").removesuffix("_ddot") in self._states - {name}:
                    pass  # a state's rate, which a declaration would turn into a free symbol
                case tree.Name(name) | tree.Call(name) | tree.Diff(_, name):
                    names.add(name)
                case tree.Constant("e") if node not in bases:
                    names.add("e")
                case tree.Apply("*", (_, tree.Group(tree.Name(argument)))):
                    message = f"a letter before ({argument}) looks like a function, which no label defines"
                    raise InputError.at(excerpt.place(), message)
        return names


def _cite(label: str) -> Excerpt:
    return Source("<draft>", citation(label))
