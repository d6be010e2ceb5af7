"""What each name means, in a file and in one of its claims. Everything is resolved on first use, and once."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from derive.read.declarations import DefinitionDraft, EquilibriumDraft, ModelDraft
from derive.read.errors import InputError, Mistake, Place, did_you_mean
from derive.read.formulas import Definition, Location, WrittenFormula
from derive.read.input_caps import TooLarge, check_limits
from derive.read.kinds import BROKEN, Kind, Typed
from derive.read.manuscript.citing import Manuscript, quote
from derive.read.manuscript.equations import Head
from derive.read.manuscript.quotation import Quotation
from derive.read.resolve import Resolver
from derive.read.source import Excerpt
from derive.read.within import equations_in, mistakes_in_plane, with_values
from derive.syntax import tree
from derive.syntax.parse import FormulaError, Vocabulary, parse
from derive.syntax.problem import LOCAL_SUFFIX, Domain
from derive.syntax.tree import Equilibrium, Model, Node
from derive.syntax.walk import formulas_of, walk_with_models

T = TypeVar("T")

_parse = lru_cache(maxsize=4096)(parse)  # claims repeat their hypotheses, and a long manuscript has thousands

UNREAD = WrittenFormula("", BROKEN.node, BROKEN.node, Location("", 0), "any")


class Item(NamedTuple):
    """Something that formulas refer to."""

    sort: str
    name: str


class ClaimNames:
    """The names of a claim, which hide those of its file."""

    file: FileScope

    def __init__(self, file: FileScope, symbols: Mapping[str, Domain], drafts: Mapping[str, DefinitionDraft]) -> None:
        self.file = file
        self.symbols = symbols
        self.drafts = drafts
        self.warnings: list[str] = []
        self._done: dict[Item, Any] = {}
        self._users: dict[Item, set[Item]] = {}
        self._active: list[Item] = []
        own = symbols.keys() | drafts.keys()
        functions = frozenset(name for name, draft in drafts.items() if draft.parameters)
        defined = frozenset(drafts) - functions
        if file is self:
            self._hiding: set[str] = set()
            self.domains: Mapping[str, Domain] = symbols
            self.vocabulary = Vocabulary(frozenset(own - functions), functions, defined, file.states)
        else:
            outer = file.vocabulary
            self._hiding = own & (outer.names | outer.functions)
            self.domains = {**file.domains, **{self.symbol(name): domain for name, domain in symbols.items()}}
            self.vocabulary = Vocabulary(
                (outer.names | own) - functions,
                (outer.functions - own) | functions,
                (outer.defined - own) | defined,
                outer.states,
            )

    @property
    def own_names(self) -> frozenset[str]:
        """Those of a claim. The file has none."""
        return frozenset() if self.file is self else frozenset({*self.symbols, *self.drafts})

    def error(self, place: Place, message: str, hint: str = "") -> None:
        self.file.mistakes.append(Mistake.at(place, message, hint))

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def home_of(self, name: str) -> ClaimNames:
        return self if name in self.symbols or name in self.drafts else self.file

    def is_symbol(self, name: str) -> bool:
        return name in self.home_of(name).symbols

    def symbol(self, name: str) -> str:
        """What a symbol or a bound name is called in resolved trees."""
        return name + LOCAL_SUFFIX if name in self._hiding else name

    def draft_of(self, name: str) -> DefinitionDraft | None:
        return self.home_of(name).drafts.get(name)

    def definition(self, name: str) -> Definition:
        home = self.home_of(name)
        draft = home.drafts[name]
        formula = home._once(
            Item("definition", name),
            draft.place,
            lambda: home.read(draft.text, "any", Head(name, draft.parameters)),
            UNREAD,
        )
        return Definition(name, draft.parameters, formula)

    def definition_body(self, name: str) -> Typed:
        formula = self.definition(name).formula
        return Typed(formula.resolved, formula.kind)

    def read(self, excerpt: Excerpt | None, wanted: Kind, defines: Head | None = None) -> WrittenFormula:
        """Parse and resolve a formula. After a mistake, which is noted, the result is only a placeholder."""
        if excerpt is None:
            return UNREAD
        parameters = defines.parameters if defines else ()
        vocabulary = self.vocabulary.binding(parameters) if parameters else self.vocabulary
        manuscript = self.file.manuscript
        try:
            excerpt = quote(manuscript, excerpt, defines)
            written = manuscript.parse(excerpt.text, vocabulary) if manuscript else _parse(excerpt.text, vocabulary)
            formal = {self.symbol(name) for name in parameters if not self.is_symbol(name)}
            resolved, kind = Resolver(self, excerpt, formal=formal).resolve(written, frozenset(parameters), wanted)
            check_limits(resolved)
        except InputError as error:
            self.file.mistakes += error.errors
        except FormulaError as error:
            self.error(excerpt.place(error.span.start), error.message, error.hint or "")
        except TooLarge as error:
            self.error(excerpt.place(), str(error), "split the claim, or use a symbol for a part of it")
        except RecursionError:
            self.error(excerpt.place(), "this formula and its definitions are nested past the limit")
        else:
            place = excerpt.label if isinstance(excerpt, Quotation) else excerpt.place()
            location = Location(place.path, place.line)
            return WrittenFormula(excerpt.text, written, resolved, location, kind, excerpt, self.own_names)
        return UNREAD

    def _once(self, item: Item, place: Place, make: Callable[[], T], otherwise: T) -> T:
        if self._active:
            self._users.setdefault(item, set()).add(self._active[-1])
        if item in self._done:
            return self._done[item]
        if item in self._active:
            cycle = [*self._active[self._active.index(item) :], item]
            hint = "nothing can be defined in terms of itself"
            if any(each.sort == "equilibrium" for each in cycle):
                hint = "a model and `where` cannot use their own equilibrium: write the state variable, N and not E.N"
            self.error(place, f"a cycle of definitions: {' -> '.join(each.name for each in cycle)}", hint)
            return otherwise
        self._active.append(item)
        try:
            made = self._done[item] = make()
        finally:
            self._active.pop()
        return made


class FileScope(ClaimNames):
    """The names of a file. Its `symbols` include the state variables."""

    def __init__(
        self,
        symbols: Mapping[str, Domain],
        drafts: Mapping[str, DefinitionDraft],
        assume: list[Excerpt | None],
        models: Mapping[str, ModelDraft],
        equilibria: Mapping[str, EquilibriumDraft],
        manuscript: Manuscript | None,
        mistakes: list[Mistake],
    ) -> None:
        states: dict[str, Domain] = {state: "real" for model in models.values() for state in model.equations}
        self.states = frozenset(states)
        super().__init__(self, {**states, **symbols}, drafts)
        self.declared = symbols
        self.model_drafts = models
        self.equilibrium_drafts = equilibria
        self.manuscript = manuscript
        self.mistakes = mistakes
        self._assume = assume
        self._right_sides: tuple[Node, ...] | None = None

    def redefined(self, texts: Mapping[str, Excerpt]) -> FileScope:
        """This scope with new texts for some definitions. Whatever does not depend on them is shared."""
        stale = [Item("definition", name) for name in texts]
        scope = copy.copy(self)
        scope.file = scope
        scope.mistakes = []
        scope.drafts = with_texts(self.drafts, texts)
        scope._done = dict(self._done)
        scope._users = {item: set(users) for item, users in self._users.items()}
        while stale:
            item = stale.pop()
            scope._done.pop(item, None)
            stale += scope._users.pop(item, ())
        return scope

    def right_sides(self) -> tuple[Node, ...]:
        """The equations of all the models. A formula inside one may ask, so they are read in a copy."""
        if self._right_sides is None:
            trial = self.redefined({})
            trial._active, trial.warnings = [], []
            trial._right_sides = tuple(map(tree.Name, self.symbols))  # until it is known, any symbol may be in them
            self._right_sides = tuple(
                trial.equation(name, state) for name in self.model_drafts for state in trial.states_of(name) or ()
            )
        return self._right_sides

    def assume(self) -> tuple[WrittenFormula, ...]:
        place = next((text.place() for text in self._assume if text), None)
        if place is None:
            return ()
        return self._once(
            Item("assume", "assume"), place, lambda: tuple(self.read(text, "statement") for text in self._assume), ()
        )

    def assumptions(self) -> tuple[Node, ...]:
        return tuple(formula.resolved for formula in self.assume())

    def states_of(self, owner: str) -> tuple[str, ...] | None:
        """The state variables of a model or an equilibrium, or None after a mistake in it."""
        if owner in self.equilibrium_drafts:
            model = self.equilibrium_drafts[owner].model
            return self.states_of(model) if model else None
        return self._once(Item("states", owner), self.model_drafts[owner].place, lambda: self._states(owner), None)

    def _states(self, name: str) -> tuple[str, ...] | None:
        draft = self.model_drafts[name]
        if draft.parent is None:
            return tuple(draft.equations) or None
        inherited = self.states_of(draft.parent)
        states = tuple(state for state in inherited or () if state not in draft.settings)
        if inherited and not states:
            self.error(draft.place, "`set` leaves this model without a state variable")
        return states or None

    def equation(self, model: str, state: str) -> Node:
        draft = self.model_drafts[model]
        place = draft.equations[state].place if draft.parent is None else draft.place
        return self._once(
            Item("equation", f"{model}.{state}"), place, lambda: self._equation(model, state), BROKEN.node
        )

    def _equation(self, model: str, state: str) -> Node:
        draft = self.model_drafts[model]
        if draft.parent is None:
            return self.read(draft.equations[state].text, "number").resolved
        equation = self.equation(draft.parent, state)
        values = self._values_set(model)
        if not values:
            return equation
        equation = tree.Subs(equation, tuple(values), tuple(values.values()))
        try:
            check_limits(equation)
        except TooLarge as error:
            self.error(draft.place, str(error))
            return BROKEN.node
        return equation

    def _values_set(self, model: str) -> dict[str, Node]:
        draft = self.model_drafts[model]
        return self._once(Item("set", model), draft.place, lambda: self._read_settings(draft), {})

    def _read_settings(self, draft: ModelDraft) -> dict[str, Node]:
        for name, setting in draft.settings.items():
            if name in self.drafts:
                hint = "set the symbols in it, or declare it as a symbol"
                self.error(setting.place, f"`{name}` is a definition, and `set` replaces symbols", hint)
            elif name not in self.symbols:
                self.error(setting.place, f"`{name}` is not declared", did_you_mean(name, self.symbols))
        return {name: self.read(setting.text, "number").resolved for name, setting in draft.settings.items()}

    def model(self, name: str) -> Model | None:
        return self._once(Item("model", name), self.model_drafts[name].place, lambda: self._model(name), None)

    def _model(self, name: str) -> Model | None:
        draft, states = self.model_drafts[name], self.states_of(name)
        if states is None:
            return None
        equations = tuple(self.equation(name, state) for state in states)
        parent = self.model(draft.parent) if draft.parent else None
        if parent and draft.time not in (None, parent.time):
            self.error(draft.place, f"a special case of `{parent.name}` has its time, {parent.time}", "remove `time`")
        inherited = tuple(with_values(each, self._values_set(name)) for each in parent.within) if parent else ()
        model = Model(name, parent.time if parent else draft.time or "continuous", states, equations, inherited)
        own = [(each, text.place()) for text in draft.within if text for each in self._plane_equations(text, model)]
        model = replace(model, within=(*inherited, *(each for each, _ in own)))
        # After another mistake, parts of the model may be mere placeholders.
        if model.within and not self.mistakes and BROKEN.node not in walk_with_models(*formulas_of(model)):
            places = [draft.place] * len(inherited) + [place for _, place in own]
            self.mistakes += mistakes_in_plane(model, places)
        return model

    def _plane_equations(self, text: Excerpt, model: Model) -> list[tree.Compare]:
        statement = self.read(text, "statement").resolved
        equations = equations_in(statement)
        if equations is None and statement is not BROKEN.node:
            hint = 'write one such as "S + I + R = N"; an inequality belongs in `where`'
            self.error(text.place(), "each item of `within` must be an equation", hint)
        self._check_names(model, statement, text.place())
        return equations or []

    def equilibrium(self, name: str) -> Equilibrium | None:
        place = self.equilibrium_drafts[name].place
        return self._once(Item("equilibrium", name), place, lambda: self._equilibrium(name), None)

    def _equilibrium(self, name: str) -> Equilibrium | None:
        draft = self.equilibrium_drafts[name]
        model = self.model(draft.model) if draft.model else None
        where = [self.read(text, "statement").resolved for text in draft.where]
        if model is None:
            return None
        for text, condition in zip(draft.where, where, strict=True):
            if text:
                self._refuse_foreign_states(model, condition.free - model.parameters, text.place())
        return Equilibrium(name, model, tuple(where), self._infections(draft, model))

    def _infections(self, draft: EquilibriumDraft, model: Model) -> tuple[tuple[str, Node], ...]:
        rates = {}
        for state, setting in draft.infections.items():
            rates[state] = self.read(setting.text, "number").resolved
            if state not in model.states:
                hint = did_you_mean(state, model.states, f"its state variables are {', '.join(model.states)}")
                self.error(setting.place, f"`{state}` is not a state variable of `{model.name}`", hint)
            elif setting.text:
                self._check_names(model, rates[state], setting.text.place())
        return tuple((state, rates[state]) for state in model.states if state in rates)

    def _check_names(self, model: Model, formula: Node, place: Place) -> None:
        """For a formula that adds to a model, which its `set` does not reach."""
        outside = formula.free - model.parameters
        if replaced := outside & self._names_set(model.name):
            message = f"`set` has replaced `{min(replaced)}` in the model `{model.name}`"
            self.error(place, message, "write the value that `set` gives it")
        else:
            self._refuse_foreign_states(model, outside, place)

    def _names_set(self, model: str) -> set[str]:
        draft = self.model_drafts[model]
        return {*draft.settings, *self._names_set(draft.parent)} if draft.parent else set()

    def _refuse_foreign_states(self, model: Model, names: frozenset[str], place: Place) -> None:
        if foreign := names.difference(self.declared, model.states):
            hint = f"its state variables are {', '.join(model.states)}"
            self.error(place, f"`{min(foreign)}` is not a state variable of `{model.name}`", hint)


def with_texts(drafts: Mapping[str, DefinitionDraft], texts: Mapping[str, Excerpt]) -> dict[str, DefinitionDraft]:
    return {name: replace(draft, text=texts[name]) if name in texts else draft for name, draft in drafts.items()}
