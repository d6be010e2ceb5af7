"""The part of a document that sets out a paper's symbols, models, equilibria and definitions."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import partial
from typing import get_args

from derive.read.formulas import Definition
from derive.read.paper import Paper
from derive.report.document import Block, Code, Equation, Facts, Math, Paragraph, Section, Table, Text, joined
from derive.report.formulas import all_of, definition_latex, displayed, equation, latex_of, listed, math, name
from derive.syntax import tree
from derive.syntax.problem import Domain
from derive.syntax.tree import Model


def model_section(paper: Paper, *, labelled: bool = False, rest: Sequence[Block] | None = None) -> Section | None:
    """With `labelled`, each equation of a model has the label `eq:MODEL:STATE`, and a definition `def:NAME`.

    If the `rest` of the document is given, only the notation that occurs is explained.
    """
    rows = [(domain.capitalize(), names) for domain, names in declarations(paper.symbols)]
    if paper.assume:
        rows.append(("Assumed", all_of(paper.assume)))
    blocks: list[Block] = [Facts(tuple(rows))] if rows else []
    for model in paper.models.values():
        blocks += _model(paper, model, labelled)
    definitions = tuple(_definition(paper, each, labelled) for each in paper.definitions.values())
    if paper.equilibria:
        blocks.append(_equilibria(paper, None if rest is None else (*blocks, *definitions, *rest)))
    if definitions:
        blocks.append(Section("Definitions", definitions))
    return Section("The model" if paper.models else "Symbols", tuple(blocks), "model") if blocks else None


def declarations(symbols: Mapping[str, Domain], own_names: Collection[str] = ()) -> list[tuple[str, Text]]:
    groups = (
        (domain, [name(each, own_names) for each in symbols if symbols[each] == domain]) for domain in get_args(Domain)
    )
    return [(domain, joined(", ", names)) for domain, names in groups if names]


def _model(paper: Paper, model: Model, labelled: bool) -> Iterator[Block]:
    draft = paper.scope.file.model_drafts[model.name] if paper.scope else None
    if draft and draft.parent:
        first = model.equations[0]
        settings = map(equation, first.names, first.values) if draft.settings and isinstance(first, tree.Subs) else ()
        case = joined(" with ", [Code(draft.parent), listed(settings)])
        plane = (", on the plane ", listed(map(math, model.within))) if model.within else ""
        yield Paragraph(("Model ", Code(model.name), " is model ", case, plane, "."))
        return
    yield Paragraph(("Model ", Code(model.name), f", in {model.time} time:"))
    for state, right in zip(model.states, model.equations, strict=True):
        yield displayed(partial(_evolution, model, state, right), f"eq:{model.name}:{state}" if labelled else "")
    if model.within:
        yield Paragraph(("It is taken on the plane ", listed(map(math, model.within)), ", which it never leaves."))


def _definition(paper: Paper, definition: Definition, labelled: bool) -> Block:
    if not labelled:
        return Paragraph(Math(definition_latex(definition), display=True))
    reads_back = all(_is_arithmetic(paper, node) for node in tree.walk(definition.formula.written))
    return displayed(partial(definition_latex, definition), f"def:{definition.name}" if reads_back else "")


def _is_arithmetic(paper: Paper, node: tree.Node) -> bool:
    match node:
        case tree.Apply(op):
            return op in ("+", "-", "*", "/", "^", "neg", "min", "max", *tree.ELEMENTARY)
        case tree.Call(function) | tree.Name(function):
            defined = paper.definitions.get(function)
            return defined.formula.kind == "number" if defined else isinstance(node, tree.Name)
    return isinstance(node, tree.Number | tree.Constant | tree.Group)


def _evolution(model: Model, state: str, right: tree.Node) -> str:
    return f"{_rate(model, state)} = {latex_of(right)}"


def _rate(model: Model, state: str) -> str:
    symbol = name(state).latex
    if model.time == "continuous":
        return rf"\frac{{d{symbol}}}{{dt}}"
    return f"{{{symbol}}}_{{t+1}}" if "_" in symbol else f"{symbol}_{{t+1}}"


def _equilibria(paper: Paper, others: Sequence[Block] | None) -> Section:
    rows = tuple(
        (name(each.name), Code(each.model.name), joined(", ", map(math, each.where)) or "none")
        for each in paper.equilibria.values()
    )
    table = Table(("Name", "Model", "Conditions"), rows)
    shown = None if others is None else " ".join(_formulas_in((table, *others)))
    sentences: list[Text] = ["Each name stands for every steady state of its model that meets the conditions."]
    sentences += (words for signs, words in _key(paper) if shown is None or any(sign in shown for sign in signs))
    if any(each.model.within for each in paper.equilibria.values()):
        sentences.append(
            "Where a model has a plane, its steady states lie on it and its eigenvalues are those along it."
        )
    return Section("Equilibria", (Paragraph(joined(" ", sentences)), table))


def _key(paper: Paper) -> Iterator[tuple[list[str], Text]]:
    """For each piece of notation, the LaTeX that shows it to be in use, and a sentence that explains it."""
    example = min(paper.equilibria.values(), key=lambda equilibrium: len(equilibrium.name))
    state, point = example.model.states[0], name(example.name)
    marks = [f"^{{({name(each).latex})}}" for each in paper.equilibria]
    yield marks, (math(tree.Coordinate(example, state)), " is the coordinate ", name(state), " of ", point, ".")
    jacobians = [latex_of(tree.Jacobian(each)) for each in paper.equilibria.values()]
    yield jacobians, (math(tree.Jacobian(example)), " is the Jacobian at ", point, ".")
    sides = [name(f"{model.name}.{each}").latex for model in paper.models.values() for each in model.states]
    yield sides, (name(f"{example.model.name}.{state}"), " is the right-hand side for ", name(state), " in its model.")


def _formulas_in(part: object) -> Iterator[str]:
    """The LaTeX anywhere within some blocks."""
    if isinstance(part, Math | Equation):
        yield part.latex
    elif isinstance(part, tuple):
        for each in part:
            yield from _formulas_in(each)
    elif is_dataclass(part):
        yield from _formulas_in(tuple(getattr(part, field.name) for field in fields(part)))
