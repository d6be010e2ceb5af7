"""The reason for a comparison, where the difference of its sides has a form that shows it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from derive.goal import formula as f
from derive.goal.formula import Atom
from derive.goal.poly import Ratio
from derive.goal.signs import Signs
from derive.lower import meaning
from derive.lower.scope import Scope
from derive.search.outline_names import OutlineNames, TooLong, equal, listed
from derive.search.plain_signs import Fact, Form, PlainSigns, given_and_derived, sign_bearer
from derive.syntax import tree
from derive.syntax.plain import to_plain
from derive.syntax.rich_text import concatenated, quoted, sentence, separated
from derive.syntax.tree import Apply, Node
from derive.syntax.walk import length

LONGEST_COMMON, LONGEST_FACTORED = 14, 30  # names and numbers
MOST_NODES = 500  # of a formula whose value is worked out again
LARGEST_JACOBIAN = 4

SIGN_WORDS = {
    f.POSITIVE: "positive",
    f.NEGATIVE: "negative",
    f.NONNEGATIVE: "not negative",
    f.NONPOSITIVE: "not positive",
}
_COSTLY = tree.Binder | tree.Property | tree.Limit | tree.Integral | tree.Word


@dataclass(frozen=True)
class Reasons:
    sentences: tuple[str, ...] = ()
    is_whole: bool = False  # they prove the statement
    factorings: tuple[str, ...] = ()  # of the differences whose sign they leave open


def value_of(node: Node, scope: Scope) -> Ratio | None:
    """None unless it is a number with just one formula, which takes little work to find."""
    parts = list(tree.walk(node))
    if len(parts) > MOST_NODES or not all(_is_at_hand(part, scope) for part in parts) or not _is_number(node):
        return None
    terms = {case.term for case in meaning.value(node, scope)}
    term = terms.pop() if len(terms) == 1 else None
    return term if isinstance(term, Ratio) else None


def _is_at_hand(node: Node, scope: Scope) -> bool:
    match node:
        case tree.Jacobian(tree.Equilibrium(model=model) as equilibrium):
            return equilibrium in scope.points and len(model.states) <= LARGEST_JACOBIAN
        case tree.Jacobian(tree.Model(states=states)):
            return len(states) <= LARGEST_JACOBIAN
        case tree.Coordinate(equilibrium, _):
            return equilibrium in scope.points
    return not isinstance(node, _COSTLY)


def _is_number(node: Node) -> bool:
    match node:
        case tree.Compare() | tree.Matrix() | tree.Jacobian() | tree.Constant("true" | "false"):
            return False
        case Apply("det" | "trace" | "charpoly" | "index", _):
            return True
        case Apply("if", (_, *branches)):
            return all(map(_is_number, branches))
        case Apply(op, args):
            return op not in tree.CONNECTIVES and all(map(_is_number, args))
        case tree.Defined(_, body) | tree.Subs(body) | tree.Diff(body):
            return _is_number(body)
    return True


class Comparisons:
    """Within one region of a goal, in which the atoms hold. They come from the hypotheses, but simplified."""

    def __init__(self, scope: Scope, declared: Signs, names: OutlineNames, hypotheses: Iterable[Node]) -> None:
        self._scope, self._declared, self._names = scope, declared, names
        self._hypotheses = tuple(hypotheses)

    def reasons(self, statement: Node, atoms: tuple[Atom, ...]) -> Reasons:
        match statement:
            case tree.Defined(_, body, ()):
                return self.reasons(body, atoms)
            case Apply("and", parts):
                return _together([self.reasons(part, atoms) for part in parts])
            case Apply("implies", (premise, conclusion)) if self._is_cheap(premise):
                told = f.conjuncts(meaning.truth(premise, True, self._scope))
                inner = Comparisons(self._scope, self._declared, self._names, (*self._hypotheses, premise))
                return inner.reasons(conclusion, (*atoms, *(each for each in told if isinstance(each, Atom))))
            case Apply("iff", (tree.Compare((_,), _) as left, tree.Compare((_,), _) as right)):
                return self._equivalence(left, right, atoms)
            case tree.Compare():
                return _together([self._comparison(link, atoms) for link in _links(statement)])
        return Reasons()

    def _is_cheap(self, statement: Node) -> bool:
        return not any(isinstance(part, _COSTLY | tree.Jacobian) for part in tree.walk(statement))

    def _signs(self, atoms: tuple[Atom, ...]) -> PlainSigns:
        signs = PlainSigns(self._declared)
        signs.assume(atoms)
        return signs

    def _gap(self, comparison: tree.Compare) -> tuple[Node, Ratio, int] | None:
        """The greater side less the other, its value, and the signs that the comparison allows it."""
        (relation,), (left, right) = comparison.operators, comparison.operands
        if relation not in f.MASK:
            return None
        mask = f.MASK[relation]
        if _is_zero(left) or relation in ("<", "<=") and not _is_zero(right):
            left, right, mask = right, left, f.times(mask, f.NEGATIVE)
        gap = left if _is_zero(right) else Apply("-", (left, right))
        value = value_of(gap, self._scope)
        return None if value is None else (gap, value, mask)

    def _comparison(self, comparison: tree.Compare, atoms: tuple[Atom, ...]) -> Reasons:
        if not (found := self._gap(comparison)):
            return Reasons()
        gap, value, mask = found
        if not value:
            return Reasons(tuple(self._common_value(comparison)), True)
        if mask == f.NULL:
            return Reasons()
        form = self._signs(atoms).form(value)
        if form is None or form.signs & ~mask:
            factored = self._names.term(value)
            is_telling = _hides(gap) and not _is_same(gap, factored) and length(factored) <= LONGEST_FACTORED
            return Reasons(factorings=(sentence("We have {}.", equal(gap, factored)),) if is_telling else ())
        if not value.vars and not _hides(gap):
            return Reasons((), True)
        shown = form.tree(self._names.poly)
        since = self._since(form)
        if _is_same(gap, shown) and not any(fact.needs or fact.bound for fact in form.facts):
            return Reasons((), True)
        subject = concatenated(quoted(gap), " is ") if _is_same(gap, shown) else _with_value(gap, shown)
        return Reasons((concatenated("Here ", subject, SIGN_WORDS[form.signs], since, "."),), True)

    def _common_value(self, comparison: tree.Compare) -> Iterator[str]:
        """Only where neither side shows it."""
        sides = comparison.operands
        if all(map(_hides, sides)) and (value := value_of(sides[0], self._scope)) is not None:
            with suppress(TooLong):
                common = self._names.term(value)
                if length(common) <= LONGEST_COMMON and not any(_is_same(side, common) for side in sides):
                    yield sentence("Both {} and {} come to {}.", *sides, common)

    def _equivalence(self, left: tree.Compare, right: tree.Compare, atoms: tuple[Atom, ...]) -> Reasons:
        first, second = self._gap(left), self._gap(right)
        if not first or not second or not first[1] or not second[1]:
            return Reasons()
        known, rest = self._signs(atoms).parted(first[1] / second[1])
        if rest or sign_bearer(known, rest) is None or f.times(second[2], known.signs) != first[2]:
            return Reasons()
        if not known.factors:
            return Reasons((), True)
        wording = f"Here {{}} is {{}} times {{}}, which is {SIGN_WORDS[known.signs]}"
        text = sentence(wording, first[0], second[0], known.tree(self._names.poly))
        return Reasons((concatenated(text, self._since(known), "."),), True)

    def _since(self, form: Form) -> str:
        given, derived = given_and_derived(form.facts)
        stated = [fact for fact in given if fact.bound or self._is_stated(fact)]
        implied = [fact for fact in given if fact not in stated]
        groups = (("", stated), ("the hypotheses give ", implied), ("hence ", derived))
        clauses = [concatenated(lead, listed(list(map(self._names.fact, facts)))) for lead, facts in groups if facts]
        return concatenated(" since ", separated(", and ", clauses)) if given else ""

    def _is_stated(self, fact: Fact) -> bool:
        """Whether one hypothesis says it, but for a product of symbols whose signs are declared."""
        for _, value, mask in filter(None, map(self._gap, _comparisons_in(self._hypotheses))):
            scale = value / Ratio(fact.poly)
            sign = self._declared.of(scale) if len(scale.num) == len(scale.den) == 1 else f.ANY
            if sign in (f.POSITIVE, f.NEGATIVE) and f.times(mask, sign) == fact.mask:
                return True
        return False


def _hides(node: Node) -> bool:
    """Whether it takes more than its own letters to work it out."""
    hiding = tree.Defined | tree.Diff | tree.Subs | tree.Coordinate | tree.Jacobian
    return any(isinstance(part, hiding) for part in tree.walk(node))


def _with_value(gap: Node, shown: Node) -> str:
    return concatenated(quoted(equal(gap, shown)), ", which is ")


def _links(chain: tree.Compare) -> Iterator[tree.Compare]:
    for place, relation in enumerate(chain.operators):
        yield tree.Compare((relation,), chain.operands[place : place + 2])


def _comparisons_in(statements: Iterable[Node]) -> Iterator[tree.Compare]:
    """Those that the statements assert outright."""
    for statement in statements:
        match statement:
            case tree.Defined(_, body):
                yield from _comparisons_in([body])
            case Apply("and", parts):
                yield from _comparisons_in(parts)
            case tree.Compare():
                yield from _links(statement)


def _together(parts: list[Reasons]) -> Reasons:
    sentences = dict.fromkeys(each for part in parts for each in part.sentences)
    factorings = dict.fromkeys(each for part in parts for each in part.factorings)
    return Reasons(tuple(sentences), all(part.is_whole for part in parts), tuple(factorings))


def _is_zero(node: Node) -> bool:
    return isinstance(node, tree.Number) and not node.value


def _is_same(left: Node, right: Node) -> bool:
    """Whether they show the same signs, in whatever order."""
    return sorted(to_plain(left).replace(" ", "")) == sorted(to_plain(right).replace(" ", ""))
