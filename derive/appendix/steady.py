"""From the model to an equilibrium's coordinates."""

from __future__ import annotations

from collections.abc import Sequence

from derive.analyze import trees
from derive.analyze.context import Judgement
from derive.analyze.factored_form import rough_cost
from derive.analyze.region import atoms_among
from derive.analyze.solutions import SolutionBranch
from derive.analyze.steady import Steady
from derive.appendix.page import Page, opening
from derive.goal import formula as f
from derive.report.document import Code, Text, joined
from derive.report.formulas import counted, listed, math, name
from derive.syntax import tree
from derive.syntax.tree import Node
from derive.syntax.walk import length

LONGEST_STEP = 34  # names and numbers; a longer step is folded away


def introduce(page: Page, steady: Steady) -> None:
    equilibrium = steady.equilibrium
    within = equilibrium.model.within
    noun = "fixed point" if equilibrium.model.time == "discrete" else "steady state"
    where = (" with ", listed(map(math, equilibrium.where))) if equilibrium.where else ""
    page.say(
        name(equilibrium.name),
        f" is a {noun} ",
        point_of(page, steady),
        " of the model ",
        Code(equilibrium.model.name),
        where,
        (", on the plane ", listed(map(math, within))) if within else "",
        ".",
    )
    page.explain(*equilibrium.where, *within)


def point_of(page: Page, steady: Steady) -> Text:
    coordinates = [steady.meanings[state] for state in steady.states]
    page.introduce(*coordinates)
    return math(coordinates[0]) if len(coordinates) == 1 else ("(", joined(", ", map(math, coordinates)), ")")


def coordinates(page: Page, steady: Steady) -> list[Judgement]:
    found = list(steady.coordinates())
    if len(steady.main) > 1 and steady.has_several:
        for _, finding in found:
            if finding.proved:
                page.state("Each of its points has", finding.statement)
        return []
    if any(term.vars for branch, _ in found for term in branch.coordinates):
        _equations(page, steady, found[0][0], found[0][1].given)
    for branch, finding in found:
        if not finding.proved:
            page.lacks("a formula for its coordinates", finding)
            continue
        results = [node for node in trees.operands("and", finding.statement) if not _is_zero_coordinate(node)]
        if results:
            at_once = "the equations reduce to" if branch.free else "the solution is"
            has_steps = _steps(page, steady, branch, finding.given)
            page.say(opening(finding, "back substitution gives" if has_steps else at_once))
            page.has_proviso = bool(finding.given)
            page.show(*((node, _key(node)) for node in results))
        if branch.is_continuum:
            page.say("Its points form a continuum.")
        elif finding.note:
            which = "this equation" if len(results) == 1 else "the first of these equations"
            page.say(f"No formula in the parameters alone was found, so {which} defines it.")
    return [finding for _, finding in found if finding.proved]


def _is_zero_coordinate(node: Node) -> bool:
    match node:
        case tree.Compare(_, (tree.Defined(_, tree.Coordinate()), tree.Number(value))):
            return not value
    return False


def _key(node: Node) -> str:
    match node:
        case tree.Compare(_, (tree.Defined(_, tree.Coordinate(_, state)), *_)):
            return state
    return "equation"


def _equations(page: Page, steady: Steady, branch: SolutionBranch, given: tuple[Node, ...]) -> None:
    numbers = {state: term for state, term in zip(steady.states, branch.coordinates, strict=True) if not term}
    parts = f.conjuncts(steady.region_of_states.signs.simplify(f.substitute(steady.system, numbers)))
    polys = [atom.poly for atom in atoms_among(parts) if atom.mask == f.NULL and len(atom.poly) > 1]
    if any(isinstance(part, f.Or) for part in parts):
        page.say("Its equations fall into cases, each of which is solved in turn.")
    elif (len(polys) > 1 or polys and branch.free) and all(rough_cost(poly) <= 3 * LONGEST_STEP for poly in polys):
        equations = [steady.equation(poly) for poly in polys]
        if found := _proof(steady, "equations", equations, given):
            page.say(opening(found, "without their denominators and the factors that cannot vanish, its equations are"))
            page.show(*equations)


def _steps(page: Page, steady: Steady, branch: SolutionBranch, given: tuple[Node, ...]) -> bool:
    """Shows the eliminations that are not yet the result. Returns whether there are any."""
    final = dict(zip(steady.states, branch.coordinates, strict=True))
    steps = [(var, term) for var, term in branch.steps if var in final and term != final[var]]
    short = [
        (var, term)
        for var, term in steps
        if rough_cost(term) <= 2 * LONGEST_STEP and branch.region.implies(f.defined(term))
    ]
    nodes = [
        trees.relation(steady.meanings[var], "=", steady.wording.literal(term, branch.region)) for var, term in short
    ]
    nodes = [node for node in nodes if length(node) <= LONGEST_STEP]
    if not nodes or not (found := _proof(steady, "eliminations", nodes, given)):
        return False
    page.say(opening(found, "eliminating one unknown at a time, we find"))
    page.show(*nodes)
    if len(nodes) < len(steps):
        page.say(f"This leaves out {counted(len(steps) - len(nodes), 'further step')} of the same kind.")
    return True


def _proof(steady: Steady, topic: str, lines: Sequence[Node], given: tuple[Node, ...]) -> Judgement | None:
    """Under the proviso of the result only if these steps need it."""
    found = steady.context.judge(topic, trees.all_of(lines))
    if given and not found.proved:
        found = steady.context.judge(topic, trees.all_of(lines), given)
    return found if found.proved else None
