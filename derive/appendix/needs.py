"""The part of a claim file that its appendix has to set out."""

from __future__ import annotations

from collections.abc import Iterator, Set
from dataclasses import replace

from derive.read.formulas import Prose
from derive.read.paper import DerivationPlan, Paper
from derive.syntax import tree
from derive.syntax.tree import Equilibrium, Model, Node
from derive.syntax.walk import formulas_of, names_written, owner_of, walk_with_models


def as_needed(paper: Paper, used: Set[str]) -> Paper:
    """Without what its derivations have no use for. `used` are the definitions that the derived results name."""
    used = used | _names_in_words(paper.introduction)
    owners: set[Model | Equilibrium] = {each for plan in paper.derivations for each in plan.equilibria}
    roots = [each.resolved for each in paper.assume]
    roots += [node for plan in paper.derivations for node in _formulas_in(plan, paper)]
    roots += [paper.definitions[name].formula.resolved for name in used if name in paper.definitions]
    roots += [node for each in owners for node in formulas_of(each)]
    nodes = list(walk_with_models(*roots))
    owners.update(filter(None, map(owner_of, nodes)))
    named = {*used, *(node.name for node in nodes if isinstance(node, tree.Defined))}
    spoken_of = {each.name if isinstance(each, Model) else each.model.name for each in owners}
    spoken_of.update(name.partition(".")[0] for name in named if "." in name)  # as in `rm.N`
    models = {name for each in spoken_of if each in paper.models for name in _with_ancestors(paper, each)}
    equilibria = {each.name for each in owners if isinstance(each, Equilibrium)}
    shown = {*used, *(name for plan in paper.derivations for name in _file_names_in(plan, paper))}
    shown |= _names_in(
        *(each.resolved for each in paper.assume),
        *(paper.definitions[name].formula.resolved for name in shown if name in paper.definitions),
        *(node for each in (*owners, *(paper.models[name] for name in models)) for node in formulas_of(each)),
    )
    return replace(
        paper,
        symbols={key: each for key, each in paper.symbols.items() if key in shown},
        models={key: each for key, each in paper.models.items() if key in models},
        equilibria={key: each for key, each in paper.equilibria.items() if key in equilibria},
        definitions={key: each for key, each in paper.definitions.items() if key in shown},
    )


def _names_in(*formulas: Node) -> set[str]:
    return {node.name for node in walk_with_models(*formulas) if isinstance(node, tree.Defined | tree.Name)}


def _file_names_in(plan: DerivationPlan, paper: Paper) -> set[str]:
    """A section's own names hide the file's, except in the claims that it cites."""
    cited = replace(plan, given=(), definitions={}, steps=tuple(step for step in plan.steps if not step.is_own))
    unhidden = _names_in(*_formulas_in(plan, paper)) - {*plan.definitions, *plan.symbols}
    return unhidden | _names_in(*_formulas_in(cited, paper))


def _formulas_in(plan: DerivationPlan, paper: Paper) -> Iterator[Node]:
    """The resolved formulas that a section shows, and each of the file's definitions that its words name."""
    yield from (each.resolved for each in (*plan.given, plan.expression) if each)
    yield from (each.formula.resolved for each in plan.definitions.values())
    for step in plan.steps:
        if claim := step.claim:
            yield from (each.formula.resolved for each in claim.definitions.values())
            for problem in (claim.problem, *([claim.correction.problem] if claim.correction else [])):
                yield from (*problem.given, problem.statement)
        for name in _names_in_words((*step.label, *step.says, *step.because)):
            if name in paper.definitions and name not in plan.definitions:
                yield tree.Defined(name, paper.definitions[name].formula.resolved)


def _names_in_words(prose: Prose) -> set[str]:
    return names_written(*(part for part in prose if isinstance(part, Node)))


def _with_ancestors(paper: Paper, model: str) -> Iterator[str]:
    """The model, the one that it is a special case of, and so on."""
    yield model
    if paper.scope and (parent := paper.scope.file.model_drafts[model].parent):
        yield from _with_ancestors(paper, parent)
