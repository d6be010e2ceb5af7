"""Short ways to build the statements that the analysis proposes."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from derive.syntax import tree, walk
from derive.syntax.tree import Apply, Node

TRUE, FALSE = tree.Constant("true"), tree.Constant("false")


def number(value: int | Fraction) -> Node:
    return tree.Number(Fraction(value))


def relation(left: Node, operator: str, right: Node | int = 0) -> tree.Compare:
    return tree.Compare((operator,), (left, number(right) if isinstance(right, int) else right))


def _junction(op: str, neutral: Node, parts: Iterable[Node]) -> Node:
    flat = tuple(each for part in parts for each in operands(op, part) if each is not neutral)
    if not flat:
        return neutral
    return flat[0] if len(flat) == 1 else Apply(op, flat)


def all_of(parts: Iterable[Node]) -> Node:
    return _junction("and", TRUE, parts)


def any_of(parts: Iterable[Node]) -> Node:
    return _junction("or", FALSE, parts)


def operands(op: str, node: Node) -> tuple[Node, ...]:
    return node.args if isinstance(node, Apply) and node.op == op else (node,)


def conjuncts(node: Node) -> list[Node]:
    """The parts of a conjunction, also where definitions hide them."""
    if isinstance(node, tree.Defined) and not node.args:
        return conjuncts(node.body)
    if isinstance(node, Apply) and node.op == "and":
        return [part for each in node.args for part in conjuncts(each)]
    return [] if isinstance(node, tree.Constant) and node.name == "true" else [node]


def hypotheses(node: Node) -> tuple[Node, ...]:
    return () if node is TRUE else operands("and", node)


def negation(node: Node) -> Node:
    return Apply("not", (node,))


def implies(left: Node, right: Node) -> Node:
    return right if left is TRUE else Apply("implies", (left, right))


def exactly_when(statement: Node, condition: Node) -> Node:
    if condition is TRUE or condition is FALSE:
        return statement if condition is TRUE else negation(statement)
    return Apply("iff", (statement, condition))


def names_used(*roots: Node) -> Iterator[tree.Defined]:
    """The definitions that the trees use, at any depth, each after those that it uses."""
    seen: set[Node] = set()

    def visit(node: Node) -> Iterator[tree.Defined]:
        if node not in seen:
            seen.add(node)
            for child in node.children:
                yield from visit(child)
            if isinstance(node, tree.Defined):
                yield node

    for root in roots:
        yield from visit(root)


def is_new(name: tree.Defined, known: Container[str]) -> bool:
    """Whether the analysis made it. A model's right-hand side, such as `rm.N`, is not new."""
    return not name.is_word and name.name not in known and "." not in name.name


def spelled_out(node: Node, known: Container[str]) -> Node:
    """Without the names that the analysis made."""

    def replacement(part: Node) -> Node | None:
        if isinstance(part, tree.Defined) and is_new(part, known):
            return spelled_out(part.body, known)
        return None if isinstance(part, Apply | tree.Compare) else part

    return walk.replaced(node, replacement)


def substituted(node: Node, values: Mapping[str, Node]) -> Node:
    """With values in the place of symbols. A definition, a derivative and the like are wrapped in `subs` instead."""

    def replacement(part: Node) -> Node | None:
        if isinstance(part, tree.Name):
            return values.get(part.name, part)
        if isinstance(part, Apply | tree.Compare):
            return None
        used = {name: value for name, value in values.items() if name in part.free}
        return tree.Subs(part, tuple(used), tuple(used.values())) if used else part

    return walk.replaced(node, replacement)


def power(base: Node, exponent: int) -> Node:
    return base if exponent == 1 else Apply("^", (base, number(exponent)))


def plus(total: Node, term: Node, times: Node | None = None) -> Node:
    """A leading minus of the term becomes a subtraction."""
    is_negative, product = _signed_product(term, times)
    return Apply("-" if is_negative else "+", (total, product))


def _signed_product(term: Node, times: Node | None) -> tuple[bool, Node]:
    """Whether the term has a leading minus, and the product without it."""
    is_negative = isinstance(term, Apply) and term.op == "neg"
    term = term.children[0] if is_negative else term
    if times is not None:
        term = times if isinstance(term, tree.Number) and term.value == 1 else Apply("*", (term, times))
    return is_negative, term


def condition_of(statement: Node) -> Node:
    """Undoes `exactly_when`. A property that follows from existence has that for its condition."""
    match statement:
        case Apply("iff", (_, condition)) | Apply("implies", (tree.Property("exists") as condition, _)):
            return condition
        case Apply("not", _):
            return FALSE
    return TRUE


def positive(node: Node) -> tree.Compare:
    is_negated = isinstance(node, Apply) and node.op == "neg"
    return relation(node.children[0], "<") if is_negated else relation(node, ">")


def names_shown(node: Node) -> Iterator[tree.Defined]:
    """The definitions that appear when the tree is printed."""
    if isinstance(node, tree.Defined):
        yield node
    else:
        for child in node.children:
            yield from names_shown(child)


def polynomial(coefficients: Sequence[Node], variable: Node) -> Node:
    """The highest power comes first."""
    total: Node | None = None
    for place, coefficient in enumerate(coefficients, 1):
        if isinstance(coefficient, tree.Number) and not coefficient.value:
            continue
        exponent = len(coefficients) - place
        monomial = power(variable, exponent) if exponent else None
        if total is None:
            is_negative, term = _signed_product(coefficient, monomial)
            total = Apply("neg", (term,)) if is_negative else term
        else:
            total = plus(total, coefficient, monomial)
    return total or number(0)


def is_negated_or_zero(node: Node) -> bool:
    return isinstance(node, Apply) and node.op == "neg" or isinstance(node, tree.Number) and not node.value


def negative(node: Node) -> Node:
    if isinstance(node, tree.Number) and not node.value:
        return node
    return node.args[0] if isinstance(node, Apply) and node.op == "neg" else Apply("neg", (node,))
