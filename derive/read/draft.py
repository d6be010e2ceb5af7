"""Draft a claim file from a manuscript. What only the author can decide is marked in comments."""

from __future__ import annotations

import json
import os
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path

from derive.read.errors import InputError, Place
from derive.read.limits import deep_stack
from derive.read.load import FORMAT, loads, read_formula
from derive.read.manuscript.citing import Manuscript
from derive.read.manuscript.survey import FoundModel, Survey, citation

_OF_EQUILIBRIUM = ("star", "hat", "bar", "tilde", "eq", "e", "ss")


def draft_claim_file(manuscript_path: str | Path, folder: str | Path) -> str:
    """The text of a claim file that loads when saved in `folder`. Raises InputError if the manuscript is unreadable."""
    path, folder = Path(manuscript_path), Path(folder)
    with deep_stack():
        survey = Survey(Manuscript(path, folder, Place(str(path))))
    relative = Path(os.path.relpath(os.path.realpath(path), os.path.realpath(folder))).as_posix()
    coordinates = _coordinates(survey)
    survey.choose_definitions(coordinates)
    lines = [
        *_comment(f"Drafted from {relative}. Read each DECIDE before you trust a verdict."),
        f"format = {FORMAT}",
        f"title = {_string(path.stem)}",
        f"manuscript = {_string(relative)}",
        *_symbols(survey, coordinates),
        *_definitions(survey, coordinates),
        *(line for model in survey.models for line in _model(model)),
    ]
    paper = loads("\n".join(lines), folder / "claims.toml")
    refused = dict(survey.refused)
    for label in survey.relations:
        try:
            if read_formula(paper, citation(label)).kind == "statement":
                lines += _claim(label, survey)
            else:
                refused[label] = "it is not a relation"
        except InputError as error:
            refused[label] = error.errors[0].message
    for label, reason in refused.items():
        lines += ["", *_comment(f"No claim for {label}: {reason}.")]
    return "\n".join(lines) + "\n"


def _coordinates(survey: Survey) -> dict[str, str]:
    """Names such as `N_star`, each with the coordinate that it probably means."""
    return {
        name: f"{model.equilibrium}.{state}"
        for model in reversed(survey.models)
        for state in model.states
        for name in (f"{state}_{mark}" for mark in _OF_EQUILIBRIUM)
        if name in survey.names and not any(name in each.names or name in each.states for each in survey.models)
    }


def _symbols(survey: Survey, coordinates: dict[str, str]) -> list[str]:
    states = {state for model in survey.models for state in model.states}
    symbols = sorted(survey.names - states - coordinates.keys() - survey.definitions.keys())
    advice = (
        "DECIDE: the sign of each symbol. All are taken as positive here: move any that can be zero to `nonnegative`, "
        "and any that can be negative to `real`. Put the paper's standing assumptions in `assume`."
    )
    return [
        "",
        *_comment(advice),
        "[symbols]",
        *_list("positive", symbols),
        "nonnegative = []",
        "real = []",
        "assume = []",
    ]


def _definitions(survey: Survey, coordinates: dict[str, str]) -> list[str]:
    lines = []
    if coordinates:
        lines += _comment("DECIDE: which equilibrium each star, hat or bar means. Each is taken as the positive one.")
        lines += [f"{_key(name)} = {_string(coordinate)}" for name, coordinate in sorted(coordinates.items())]
    if survey.definitions:
        advice = (
            "DECIDE: whether each of these is a definition. If the paper derives it, define the name from the model "
            'instead, as in J = "jacobian(E)", so that its claim below checks the printed formula.'
        )
        lines += _comment(advice)
    for name, (head, label) in survey.definitions.items():
        key = f"{name}({', '.join(head.parameters)})" if head.parameters else name
        lines.append(f"{_key(key)} = {_string(citation(label))}")
    return ["", "[define]", *lines] if lines else []


def _model(model: FoundModel) -> list[str]:
    lines = ["", f"[model.{model.name}]"]
    if model.time is None:
        lines += _comment('DECIDE: whether the prime is a derivative ("continuous") or the next value ("discrete").')
    return [
        *lines,
        f'time = "{model.time or "continuous"}"',
        f"[model.{model.name}.equations]",
        *(f"{_key(state)} = {_string(citation(label))}" for state, label in model.states.items()),
        "",
        *_comment("DECIDE: the conditions that single out the equilibrium. Copy this table for each other one."),
        f"[equilibrium.{model.equilibrium}]",
        f'model = "{model.name}"',
        *_list("where", [f"{state} > 0" for state in model.states]),
    ]


def _claim(label: str, survey: Survey) -> list[str]:
    advice = "DECIDE: its hypotheses, in `given`. If it is itself a condition, say what it is the condition for."
    if any(label == source for _, source in survey.definitions.values()):
        advice = "The definition above comes from this equation, so that part of it holds trivially."
    claim = ["[[claim]]", f"id = {_string(label)}", "given = []", f"states = {_string(citation(label))}"]
    return ["", *_comment(advice), *claim]


def _comment(text: str) -> list[str]:
    return textwrap.wrap(re.sub(r"[\x00-\x1f\x7f]", " ", text), 110, initial_indent="# ", subsequent_indent="# ")


def _string(text: str) -> str:
    if "\\" in text and "'" not in text and text.isprintable():
        return f"'{text}'"
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else _string(name)


def _list(key: str, items: Iterable[str]) -> list[str]:
    rows = [""]
    for item in map(_string, items):
        if len(rows[-1]) + len(item) > 100:
            rows.append("")
        rows[-1] += f" {item},"
    return [f"{key} = [{rows[0][1:-1]}]"] if len(rows) == 1 else [f"{key} = [", *(f" {row}" for row in rows), "]"]
