"""What keeps the symbols of one equilibrium apart from those of another."""

from __future__ import annotations

from collections.abc import Hashable, Iterator

from derive.analyze.context import AnalysisContext
from derive.read.paper import Paper
from derive.syntax import tree
from derive.syntax.names import MARKS
from derive.syntax.tree import Apply, Equilibrium, Node
from derive.syntax.walk import replaced

_ARITHMETIC = Apply | tree.Name | tree.Number | tree.Constant | tree.Defined | tree.Coordinate


def subscript_for(equilibrium: Equilibrium, paper: Paper) -> str:
    """The shortest form of its name that no other has: J for E_J, E1 for E_1, E for E_star. Empty for the only one."""
    if list(paper.equilibria.values()) == [equilibrium]:
        return ""
    others = [_spellings(name) for name in paper.equilibria if name != equilibrium.name]
    free = (each for each in _spellings(equilibrium.name) if not any(each in other for other in others))
    return next(free, equilibrium.name)


def _spellings(name: str) -> list[str]:
    first, _, rest = name.partition("_")
    if first == "E" and rest in MARKS:
        return ["E", first + rest]
    is_telling = first == "E" and rest[:1].isalpha() and "_" not in rest
    return [*([rest] if is_telling else []), name.replace("_", "")]


def named_in_file(equilibrium: Equilibrium, context: AnalysisContext) -> dict[Hashable, str]:
    """The file's names for its quantities: by a term in the states, or by "trace" or "det" for its Jacobian's."""
    return dict(reversed(list(_named(equilibrium, context))))


def _named(equilibrium: Equilibrium, context: AnalysisContext) -> Iterator[tuple[Hashable, str]]:
    for name, definition in context.paper.definitions.items():
        if definition.parameters or definition.formula.kind != "number":
            continue
        body = _bare(definition.formula.resolved)
        if isinstance(body, Apply) and body.op in ("trace", "det"):
            if isinstance(matrix := _bare(body.args[0]), tree.Jacobian) and matrix.of is equilibrium:
                yield body.op, name
        elif _is_in_coordinates(body, equilibrium) and (term := context.term(replaced(body, _as_state))) is not None:
            yield term, name


def _bare(node: Node) -> Node:
    return _bare(node.body) if isinstance(node, tree.Defined) else node


def _is_in_coordinates(body: Node, equilibrium: Equilibrium) -> bool:
    parts = list(tree.walk(body))
    owners = {part.equilibrium for part in parts if isinstance(part, tree.Coordinate)}
    has_state = any(isinstance(part, tree.Name) and part.name in equilibrium.model.states for part in parts)
    return owners == {equilibrium} and not has_state and all(isinstance(part, _ARITHMETIC) for part in parts)


def _as_state(node: Node) -> Node | None:
    return tree.Name(node.state) if isinstance(node, tree.Coordinate) else None
