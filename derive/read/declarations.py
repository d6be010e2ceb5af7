"""Read the tables that declare names: symbols, definitions, models and equilibria.

Each gives a draft, whose shape is checked and whose formulas are still text. None marks a faulty formula.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal

from derive.read.entry import Entry
from derive.read.errors import InputError, Mistake, Place, did_you_mean
from derive.read.manuscript.citing import CitedEquation, Manuscript, is_citation, needed
from derive.read.source import Excerpt
from derive.syntax.names import canonical, is_name
from derive.syntax.problem import Domain
from derive.syntax.tree import CONNECTIVES

DOMAINS: tuple[Domain, ...] = ("positive", "nonnegative", "real")
TIMES: tuple[Literal["continuous", "discrete"], ...] = ("continuous", "discrete")
TOP_KEYS = ("format", "title", "authors", "year", "doi", "transcription", "introduction", "manuscript")

_FUNCTION = re.compile(r"([^()]*)\((.*)\)\s*", re.DOTALL)


@dataclass(frozen=True)
class DefinitionDraft:
    place: Place
    parameters: tuple[str, ...]
    text: Excerpt | None


@dataclass(frozen=True)
class FormulaDraft:
    place: Place
    text: Excerpt | None


@dataclass(frozen=True)
class ModelDraft:
    place: Place
    time: Literal["continuous", "discrete"] | None
    equations: dict[str, FormulaDraft]
    parent: str | None
    settings: dict[str, FormulaDraft]
    within: list[Excerpt | None]


@dataclass(frozen=True)
class EquilibriumDraft:
    place: Place
    model: str | None
    where: list[Excerpt | None]
    infections: dict[str, FormulaDraft]


def as_name(text: str) -> str | None:
    """The canonical spelling, or None if the text is not a name."""
    return canonical(text) if is_name(text) and canonical(text) not in CONNECTIVES else None


def _hint_for_no_name(text: str) -> str:
    if left_side := re.fullmatch(r"d(\w+) */ *dt|(\w+)[(\[] *[tn] *\+ *1 *[)\]]", text):
        return f'the key of an equation is the state alone: {left_side[1] or left_side[2]} = "..."'
    return "list the names one by one" if re.search("[, ]", text) else "write a name such as r, K_1 or alpha"


def _new_name(text: str, entry: Entry, taken: Collection[str]) -> str | None:
    name = as_name(text)
    if name is None:
        entry.key_error(f"`{text}` is not a name", _hint_for_no_name(text.strip()))
    elif name in taken:
        entry.key_error(f"the name `{name}` is already in use here", "remove or rename one of the two")
        return None
    return name


def read_symbols(table: Entry, more_keys: tuple[str, ...] = ()) -> dict[str, Domain]:
    table.table((*DOMAINS, *more_keys), TOP_KEYS)
    symbols: dict[str, Domain] = {}
    for domain in DOMAINS:
        for item in table[domain].items():
            text = item.string()
            if isinstance(item.value, str) and (name := _new_name(text, item, symbols)):
                symbols[name] = domain
    return symbols


def read_definitions(table: Entry, symbols: Collection[str]) -> dict[str, DefinitionDraft]:
    drafts: dict[str, DefinitionDraft] = {}
    for key, entry in table.table().items():
        function = _FUNCTION.fullmatch(key.strip().strip("$"))
        parameters: list[str] = []
        for text in function[2].split(",") if function else ():
            parameters.append(_new_name(text, entry, parameters) or "")
        name = _new_name(function[1] if function else key, entry, drafts)
        if name in symbols:
            hint = "a name is a symbol or an abbreviation, not both: remove one of the two"
            entry.key_error(f"`{name}` is defined here, but is also a symbol or a state variable", hint)
        elif name:
            drafts[name] = DefinitionDraft(entry.place, tuple(parameters), entry.formula() if all(parameters) else None)
    return drafts


def _owners(table: Entry, taken: Collection[str] = ()) -> dict[str, Entry]:
    """Models and equilibria may have any title, though formulas can use only those that are names."""
    owners: dict[str, Entry] = {}
    for key, entry in table.table().items():
        name = as_name(key) or key
        if not isinstance(entry.value, dict):
            hint = f"give the {table.key} a name in its heading, as in [{table.key}.NAME]"
            entry.key_error(f"`{key}` stands where the name of {table.key} tables belongs", hint)
        elif name in owners or name in taken:
            entry.key_error(f"`{name}` already names a model or an equilibrium", "rename one of the two")
        else:
            owners[name] = entry
    return owners


def _model_named(entry: Entry, models: Collection[str]) -> str | None:
    text = entry.string()
    name = as_name(text) or text
    if isinstance(entry.value, str) and name not in models:
        entry.error(f"there is no model `{text}`", did_you_mean(text, models, f"add [model.{text}]"))
    return name if name in models else None


def _settings(table: Entry) -> dict[str, FormulaDraft]:
    settings: dict[str, FormulaDraft] = {}
    for key, entry in table.table().items():
        if name := _new_name(key, entry, settings):
            settings[name] = FormulaDraft(entry.place, entry.formula())
    return settings


def read_models(table: Entry, manuscript: Manuscript | None, others: Collection[str] = ()) -> dict[str, ModelDraft]:
    entries = _owners(table)
    return {name: _read_model(entry, [*entries, *others], manuscript) for name, entry in entries.items()}


def _read_model(entry: Entry, models: Collection[str], manuscript: Manuscript | None) -> ModelDraft:
    entry.table(("time", "equations", "from", "set", "within"), TOP_KEYS)
    within = entry["within"].formulas()
    time = entry["time"].choice(TIMES)
    if entry["from"].present:
        if entry["equations"].present:
            entry["equations"].key_error("a model has `from` or `equations`, not both", "change it with `set`")
        return ModelDraft(entry.place, time, {}, _model_named(entry["from"], models), _settings(entry["set"]), within)
    if entry["set"].present:
        entry["set"].key_error("`set` needs `from`", 'name the model that this is a special case of: from = "..."')
    if entry["equations"].value in (None, {}, []):
        entry.key_error("this model has no equations", f'add [model.{entry.key}.equations], with lines like N = "r*N"')
    table = entry["equations"]
    if isinstance(table["within"].value, list):
        table["within"].key_error("`within` stands among the equations", f"move it up, under [model.{entry.key}]")
        table = replace(table, value={key: value for key, value in table.value.items() if key != "within"})
    equations, cited = _equations(table, manuscript)
    for equation in cited:
        time = time or equation.time
        if equation.time not in (None, time):
            message = f"this equation is in {equation.time} time, and the model `{entry.key}` in {time} time"
            entry.document.mistakes.append(Mistake.at(equation.right.place(), message, "check `time` and the label"))
    if time is None and equations:
        entry.require("time", '"continuous" or time = "discrete"')
    return ModelDraft(entry.place, time, equations, None, {}, within)


def _equations(table: Entry, manuscript: Manuscript | None) -> tuple[dict[str, FormulaDraft], list[CitedEquation]]:
    """The right side for each state variable, and those of them that the manuscript gives as whole equations."""
    if not isinstance(table.value, str | list):
        settings = _settings(table)
        return settings, [found for state in settings if (found := _cite_state(state, settings, table, manuscript))]
    texts = [text for text in table.formulas(allow_one=True) if text]
    if not all(map(is_citation, texts)):
        hint = f'write [model.{table.path[1]}.equations], and under it a line like N = "r*N" for each state variable'
        table.error("`equations` must be a table, or cite the manuscript", hint)
        return {}, []
    try:
        cited = needed(manuscript, table.place).model(texts)
    except InputError as error:
        table.document.mistakes.extend(error.errors)
        return {}, []
    settings = {equation.state: FormulaDraft(equation.right.label, equation.right) for equation in cited}
    if len(settings) < len(cited) or (texts and not cited):
        table.error("these labels must hold one equation for each state variable", "cite each equation once")
    return settings, cited


def _cite_state(
    state: str, settings: dict[str, FormulaDraft], table: Entry, manuscript: Manuscript | None
) -> CitedEquation | None:
    """Replace a citation by the right side of the state's equation, if the label has equations of state variables."""
    setting = settings[state]
    if not (manuscript and setting.text and is_citation(setting.text)):
        return None
    try:
        cited = manuscript.model([setting.text], list(settings))
        own = [equation for equation in cited if equation.state == state]
        if cited and len(own) != 1:
            hint = f"it has equations for {', '.join(equation.state for equation in cited)}"
            raise InputError.at(setting.text.place(), f"this label must hold one equation for `{state}`", hint)
    except InputError as error:
        table.document.mistakes.extend(error.errors)
        settings[state] = FormulaDraft(setting.place, None)
        return None
    if own:
        settings[state] = FormulaDraft(setting.place, own[0].right)
    return own[0] if own else None


def read_equilibria(table: Entry, models: Collection[str]) -> dict[str, EquilibriumDraft]:
    drafts = {}
    for name, entry in _owners(table, models).items():
        entry.table(("model", "where", "infections"), TOP_KEYS)
        model = _model_named(entry.require("model", f'"{next(iter(models), "NAME")}"'), models)
        drafts[name] = EquilibriumDraft(entry.place, model, entry["where"].formulas(), _infections(entry["infections"]))
    return drafts


def _infections(table: Entry) -> dict[str, FormulaDraft]:
    if table.present and not (table.value and isinstance(table.value, dict)):
        message = "`infections` must be a table from each infected state to its rate of new infections"
        table.error(message, 'write infections = { E = "beta*S*I", I = "0" }')
        return {}
    return _settings(table)
