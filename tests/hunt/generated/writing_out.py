"""A formula with its definitions, calls and substitutions written out, and a name of its own for each binder.

This is the meaning that docs/format.md gives them. In what comes out, nothing can be captured.
"""

from dataclasses import dataclass
from itertools import count

from tests.hunt.generated.language import SYMBOLS, Equilibrium, Paper, name, number

BINDERS = ("sup", "inf", "count", "forall", "exists")
OF_MODELS = ("coordinate", "jacobian", "model_jacobian", "property")


@dataclass
class Argument:
    """A formula that a function acts on, with what its names mean where the call stands."""

    formula: tuple
    meanings: dict
    reached: dict  # from a name of the formula to the function's name for it


class Writer:
    def __init__(self, paper):
        self._source, self._numbers = paper, count(1)
        self.paper = Paper()
        for key, each in paper.equilibria.items():
            self.paper.equilibria[key] = Equilibrium(each.kind, tuple(self.written(part, {}) for part in each.parts))

    def written(self, node, meanings):
        def of(part, **more):
            return self.written(part, meanings | more)

        match node:
            case ("number", _):
                return node
            case ("name", word) if isinstance(argument := meanings.get(word), Argument):
                reached = {theirs: meanings[ours] for theirs, ours in argument.reached.items() if ours in meanings}
                return self.written(argument.formula, argument.meanings | reached)
            case ("name", word):
                return meanings.get(word, node)
            case ("definition", word):
                return of(self._source.definitions[word])
            case ("call", word, arguments):
                return self._call(self._source.functions[word], arguments, meanings)
            case ("subs", body, pairs):
                return of(body, **{each: of(value) for each, value in pairs})
            case ("^", base, exponent):
                return "^", of(base), exponent
            case (operation, *_) if operation in OF_MODELS:
                moved = tuple((each, meanings[each]) for each in sorted(free(node, self.paper) & meanings.keys()))
                return ("subs", node, moved) if moved else node
            case (operation, variable, ends, body) if operation in BINDERS:
                fresh = f"v{next(self._numbers)}"
                return operation, fresh, ends, of(body, **{variable: name(fresh)})
            case ("diff" | "limit" | "integral" as operation, body, variable, *ends):
                fresh = f"v{next(self._numbers)}"
                body = of(body, **{variable: name(fresh)})
                if operation != "diff":
                    return operation, body, fresh, *map(of, ends)
                if fresh not in free(body, self.paper):
                    return "*", number(0), body
                return "subs", ("diff", body, fresh), ((fresh, of(name(variable))),)
        return node[0], *map(of, node[1:])

    def _call(self, function, arguments, meanings):
        inner = {each: meaning for each, meaning in meanings.items() if each in SYMBOLS}
        for parameter, argument in zip(function.parameters, arguments, strict=True):
            if parameter == "f":
                reached = {arguments[1][1] if each == "p" else each: each for each in function.reaches}
                inner[parameter] = Argument(argument, meanings, reached)
            elif argument != name(parameter) or parameter not in SYMBOLS:
                inner[parameter] = self.written(argument, meanings)
        return self.written(function.body, inner)


def children(node):
    """Those of a written-out formula, without what is inside its models."""
    match node:
        case (operation, *_) if operation in ("number", "name", *OF_MODELS):
            return ()
        case ("^" | "diff", body, _):
            return (body,)
        case ("subs", body, pairs):
            return (body, *(value for _, value in pairs))
        case ("limit" | "integral", body, _, *ends):
            return (body, *ends)
        case (operation, _, _, body) if operation in BINDERS:
            return (body,)
    return node[1:]


def free(node, paper):
    """The names on which a written-out formula depends."""
    inner = [free(child, paper) for child in children(node)]
    match node:
        case ("name", word):
            return {word}
        case (operation, *_, owner) if operation in OF_MODELS:
            equilibrium = paper.equilibria[owner]
            names = set().union(*(free(part, paper) for part in equilibrium.parts))
            return names | {"x"} if operation == "model_jacobian" else names - {equilibrium.state}
        case ("subs", _, pairs):
            inner[0] -= {each for each, _ in pairs}
        case ("limit" | "integral", _, variable, *_):
            inner[0] -= {variable}
        case (operation, variable, _, _) if operation in BINDERS:
            inner[0] -= {variable}
    return set().union(*inner)


def spoken_of(node):
    """The equilibria whose coordinates or Jacobian a written-out formula uses unmoved."""
    if node[0] in ("coordinate", "jacobian"):
        return {node[1]}
    is_moved = node[0] == "subs" and node[1][0] in OF_MODELS
    return set().union(*map(spoken_of, children(node)[1:] if is_moved else children(node)))
