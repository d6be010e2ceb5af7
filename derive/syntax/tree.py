"""The formula tree.

The parsers build *written* trees. The reader turns those into *resolved* trees, in which every name is a symbol and
`Call`, `Member` and `Group` no longer occur. Nodes compare and hash by identity: a resolved tree shares the body of a
definition among its uses, so a walk over one should remember the nodes that it has seen.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Literal

ELEMENTARY = ("exp", "log", "sqrt", "abs", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")
CONNECTIVES = ("not", "and", "or", "implies", "iff")
RELATIONS = ("=", "!=", "<", "<=", ">", ">=", "~=")
EIGENVALUE_PROPERTIES = ("stable", "unstable", "saddle", "repeller", "focus", "node")
PROPERTIES = ("exists", "unique", *EIGENVALUE_PROPERTIES)

Sort = Literal["number", "statement", "matrix"]


@dataclass(frozen=True)
class Span:
    """Offsets into the formula's text as the author wrote it; `latex` is set between dollar signs."""

    start: int
    end: int
    latex: bool = False
    # How a notation with two readings was read. Every claim that reaches this part shows it.
    warning: str = field(default="", compare=False, repr=False)


@dataclass(frozen=True, eq=False)
class Node:
    span: Span | None = field(default=None, kw_only=True, repr=False)

    @property
    def children(self) -> tuple[Node, ...]:
        return ()

    @cached_property
    def free(self) -> frozenset[str]:
        """The symbols on which a resolved tree depends, the parameters of its equilibria included."""
        return self._free()

    def _free(self) -> frozenset[str]:
        return _free_in(self.children)


def _free_in(nodes: tuple[Node, ...]) -> frozenset[str]:
    return frozenset().union(*(node.free for node in nodes))


@dataclass(frozen=True, eq=False)
class Number(Node):
    value: Fraction
    last_digit: Fraction = Fraction(1)  # the worth of the last digit printed, which `~=` needs


@dataclass(frozen=True, eq=False)
class Name(Node):
    name: str

    def _free(self) -> frozenset[str]:
        return frozenset([self.name])


@dataclass(frozen=True, eq=False)
class Constant(Node):
    """`undefined` (no value) and `unknown` (a value or none, we cannot tell) arise only inside the engine."""

    name: Literal["pi", "e", "oo", "true", "false", "undefined", "unknown"]


@dataclass(frozen=True, eq=False)
class Apply(Node):
    """A built-in operation.

    `op` is one of `+ - * / ^` (two arguments), `neg`, ELEMENTARY, `min`, `max` (two or more), `if`, CONNECTIVES (`and`
    and `or` take two or more), `det`, `trace`, `charpoly` (matrix, Number) and `index` (matrix, Number, Number).
    `+ - neg * /` also take matrices, where their sizes fit, and `if` may choose between statements or matrices.
    """

    op: str
    args: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.args


@dataclass(frozen=True, eq=False)
class Compare(Node):
    """A chain of RELATIONS. Once resolved, the operand to the right of `~=` is a Number, which may be negative."""

    operators: tuple[str, ...]
    operands: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.operands

    @cached_property
    def gap(self) -> Node:
        """The left side less the right, where there are just two."""
        return Apply("-", self.operands)


@dataclass(frozen=True, eq=False)
class Matrix(Node):
    rows: tuple[tuple[Node, ...], ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return tuple(entry for row in self.rows for entry in row)


@dataclass(frozen=True, eq=False)
class Binder(Node):
    """`value` is the expression of `sup` and `inf`. The reader turns `possible` into `exists`."""

    kind: Literal["forall", "exists", "count", "sup", "inf"]
    names: tuple[str, ...]
    statement: Node
    value: Node | None = None
    is_possible: bool = field(default=False, kw_only=True)  # it was written `possible`, and binds whatever is in it

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.statement,) if self.value is None else (self.value, self.statement)

    def _free(self) -> frozenset[str]:
        return _free_in(self.children) - set(self.names)


@dataclass(frozen=True, eq=False)
class Subs(Node):
    """Simultaneous substitution. A value that the body does not use need not be defined."""

    body: Node
    names: tuple[str, ...]
    values: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.body, *self.values)

    def _free(self) -> frozenset[str]:
        used = tuple(value for name, value in zip(self.names, self.values, strict=True) if name in self.body.free)
        return (self.body.free - set(self.names)) | _free_in(used)


@dataclass(frozen=True, eq=False)
class Diff(Node):
    body: Node
    name: str
    order: int = 1

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.body,)


@dataclass(frozen=True, eq=False)
class Limit(Node):
    body: Node
    name: str
    target: Node
    side: Literal["both", "above", "below"] = "both"

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.body, self.target)

    def _free(self) -> frozenset[str]:
        return (self.body.free - {self.name}) | self.target.free


@dataclass(frozen=True, eq=False)
class Integral(Node):
    body: Node
    name: str
    lower: Node
    upper: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.body, self.lower, self.upper)

    def _free(self) -> frozenset[str]:
        return (self.body.free - {self.name}) | self.lower.free | self.upper.free


@dataclass(frozen=True, eq=False)
class Word(Node):
    """A use of a word of words.py that has no node of its own. The reader moves its model or equilibrium to `owner`."""

    name: str
    args: tuple[Node, ...]
    owner: Model | Equilibrium | None = None
    # The reader copies these from the word's row.
    sort: Sort = field(default="number", kw_only=True)
    bound: tuple[str, ...] = field(default=(), kw_only=True)  # the state variables, if it moves them in its arguments
    is_pointwise: bool = field(default=False, kw_only=True)

    @property
    def children(self) -> tuple[Node, ...]:
        return self.args

    def _free(self) -> frozenset[str]:
        own = _free_in(self.args).difference(self.bound)
        return own | self.owner.parameters if self.owner else own


# Only in written trees.


@dataclass(frozen=True, eq=False)
class Call(Node):
    """A defined function, `possible`, `jacobian` or one of PROPERTIES, applied."""

    name: str
    args: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.args


@dataclass(frozen=True, eq=False)
class Member(Node):
    owner: str
    name: str


@dataclass(frozen=True, eq=False)
class Group(Node):
    """Brackets that the author wrote. The printers set their own, but for those that are kept to make a point."""

    inner: Node
    is_kept: bool = field(default=False, kw_only=True, repr=False)

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.inner,)


# Only in resolved trees.


@dataclass(frozen=True, eq=False)
class Model:
    """In a special case of another model, each equation is the other's inside a Subs."""

    name: str
    time: Literal["continuous", "discrete"]
    states: tuple[str, ...]
    equations: tuple[Node, ...]
    within: tuple[Compare, ...] = ()  # of a plane that it never leaves: each has two sides, and is linear in the states

    @cached_property
    def parameters(self) -> frozenset[str]:
        return _free_in(self.equations + self.within) - set(self.states)

    @cached_property
    def unchanging(self) -> tuple[Compare, ...]:
        """For each state, the equation which says that it stays as it is."""
        sides = (Defined(f"{self.name}.{state}", side) for state, side in zip(self.states, self.equations, strict=True))
        rests = (Name(state) if self.time == "discrete" else Number(Fraction(0)) for state in self.states)
        return tuple(Compare(("=",), pair) for pair in zip(sides, rests, strict=True))

    @property
    def at_rest(self) -> tuple[Compare, ...]:
        """The equations of a steady state."""
        return self.unchanging + self.within


@dataclass(frozen=True, eq=False)
class Equilibrium:
    name: str
    model: Model
    where: tuple[Node, ...]
    infections: tuple[tuple[str, Node], ...] = ()  # each infected state and its rate of new infections, in model order

    @cached_property
    def parameters(self) -> frozenset[str]:
        own = _free_in((*self.where, *(rate for _, rate in self.infections)))
        return self.model.parameters | own.difference(self.model.states)


@dataclass(frozen=True, eq=False)
class Defined(Node):
    """A use of a definition, or of a model's right-hand side (`rm.N`). It means its body; the rest is for display.

    The body of a function's use is a Subs of `args` for its parameters.
    """

    name: str
    body: Node
    args: tuple[Node, ...] = ()
    is_word: bool = field(default=False, kw_only=True)  # the body is the expansion of a word of the language

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.body,)


@dataclass(frozen=True, eq=False)
class Coordinate(Node):
    equilibrium: Equilibrium
    state: str

    def _free(self) -> frozenset[str]:
        return self.equilibrium.parameters


@dataclass(frozen=True, eq=False)
class Jacobian(Node):
    of: Model | Equilibrium

    def _free(self) -> frozenset[str]:
        if isinstance(self.of, Equilibrium):
            return self.of.parameters
        return _free_in(self.of.equations)


@dataclass(frozen=True, eq=False)
class Property(Node):
    """One of PROPERTIES, said of an equilibrium."""

    kind: str
    equilibrium: Equilibrium

    def _free(self) -> frozenset[str]:
        return self.equilibrium.parameters


def walk(*roots: Node) -> Iterator[Node]:
    """Each node under the roots once, parents first. It does not enter models."""
    seen: set[Node] = set()
    stack = list(reversed(roots))
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            yield node
            stack.extend(reversed(node.children))
