"""The special cases and hypotheses under which a formula may be meant, such as `v = 1`, `a = b` or `R_0 > 1`."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from derive.manuscript.context.definitions import Definitions, is_conditional, is_ruled_out
from derive.manuscript.context.shapes import is_expression, is_number, links_of, symbols_of, words_before
from derive.manuscript.context.steering import role_of
from derive.manuscript.formulas.formula import Formula
from derive.manuscript.text.document import Directive, Document
from derive.manuscript.text.lexicon import SUPPOSITIONS
from derive.syntax import tree
from derive.syntax.tree import Apply, Compare, Node

_MOST_STATED, _MOST_GUESSED, _MOST_RECALLED = 4, 10, 60
_SUPPOSING = ("assume", "suppose", "set", "let", "case", "consider", "absence")
_CONCLUDING = ("then", "thus", "gives", "has", "implies", "becomes")
_WITHHOLDING = ("unless", "not assume", "not suppose", "not requires")
_NEW_CLAUSE = ("and if", "but if", "; if")
_RELATIONS = frozenset(["=", "!=", "<", "<=", ">", ">="])

Resolve = Callable[[Node, Formula], Node | None]


@dataclass(frozen=True, eq=False)
class Case:
    values: tuple[tuple[str, Node], ...]  # resolved, and put in for the symbols one after another
    given: tuple[Node, ...]  # what is not the value of a symbol
    formulas: tuple[Formula, ...]  # that state it
    is_guess: bool = False  # the text states it elsewhere

    def of(self, node: Node) -> Node:
        """A resolved tree in this case."""
        if isinstance(node, Apply) and node.op in tree.CONNECTIVES:
            return Apply(node.op, tuple(map(self.of, node.args)), span=node.span)
        for name, value in self.values:
            if name in node.free:
                node = tree.Subs(node, (name,), (value,))
        return node

    def bears_on(self, symbols: Collection[str]) -> bool:
        is_given = any(not each.free.isdisjoint(symbols) for each in self.given)
        return is_given or any(name in symbols for name, _ in self.values)


class Cases:
    def __init__(
        self, formulas: Sequence[Formula], definitions: Definitions, resolve: Resolve, document: Document
    ) -> None:
        self._definitions, self._resolve = definitions, resolve
        self.formulas = [formula for formula in formulas if self._is_case(formula)]
        self._freeing = [formula for formula in formulas if _frees_symbol(formula)]
        self._made: dict[tuple[tuple[Formula, ...], bool], Case] = {}
        self._assumed = [formula for formula in formulas if role_of(formula) == "assume"]
        self._everywhere = {directive.formula for directive in document.directives if directive.everywhere}
        self._supposed_in_words = _suppositions_in_words(document, formulas)

    def assumed_at(self, comments: Sequence[Directive]) -> Case:
        """What these comments assume, with what is assumed everywhere."""
        assumed = self._everywhere.union(each.formula for each in comments)
        return self.made_of(tuple(each for each in self._assumed if each.passage in assumed))

    def can_assume(self, formula: Formula) -> bool:
        case = self.made_of((formula,))
        return bool(case.values or case.given)

    def at(self, formula: Formula) -> list[Case]:
        """Those stated in scope, the nearest first, and then guesses."""
        middle = bisect_left(self.formulas, formula.index, key=lambda each: each.index)
        near = self.formulas[max(0, middle - _MOST_RECALLED) : middle + _MOST_RECALLED]
        near = sorted(
            (each for each in near if not _restates(formula, each)), key=lambda each: abs(each.index - formula.index)
        )
        in_scope = [each for each in near if _is_in_scope(each, formula) and not self._is_left(each, formula)]
        stated = [each for each in in_scope if not any(_supersedes(other, each, formula) for other in in_scope)]
        guesses = _guesses([each for each in near if each not in stated], formula)
        cases = [self.made_of(group) for group in islice(_groups(stated), _MOST_STATED)]
        cases += [self.made_of(group, is_guess=True) for group in guesses]
        return [case for case in cases if case.values or case.given]

    def supposed_in_words(self, formula: Formula, since: Formula) -> set[str]:
        """Words such as "we assume no deaths", in its sentence or in its section since another formula."""
        earlier = self._supposed_in_words.get(formula.sentence.section, ())
        start, end = since.passage.offset, formula.passage.offset
        found = {word for offset, words in earlier if start <= offset < end for word in words}
        own = set(words_before(formula))
        return found | own if own & {"no", *SUPPOSITIONS} else found

    def made_of(self, formulas: tuple[Formula, ...], is_guess: bool = False) -> Case:
        if (formulas, is_guess) not in self._made:
            values: dict[str, Node] = {}
            given: list[Node] = []
            for formula in formulas:
                for printed in links_of(formula):
                    link = self._resolve(printed, formula)
                    if not isinstance(link, Compare):
                        continue
                    name, value = link.operands
                    if link.operators == ("=",) and isinstance(name, tree.Name) and name.name not in value.free:
                        values.setdefault(name.name, value)
                    else:
                        given.append(link)
            self._made[formulas, is_guess] = Case(tuple(values.items()), tuple(given), formulas, is_guess)
        return self._made[formulas, is_guess]

    def _is_left(self, case: Formula, formula: Formula) -> bool:
        """Whether the text has since freed a symbol that the case sets."""
        first, last = (bisect_left(self._freeing, at.index, key=lambda each: each.index) for at in (case, formula))
        freed = {name for each in self._freeing[first:last] if each is not case for name in each.sides[0].free}
        is_freed = any(isinstance(side, tree.Name) and side.name in freed for side in case.sides[:-1])
        return is_freed and "=" in case.relations

    def _is_case(self, formula: Formula) -> bool:
        if not _is_chain(formula) or role_of(formula) not in ("", "condition") or self._definitions.made_by(formula):
            return False
        if formula.sentence.block in ("table", "caption") or any(name in ("t", "n") for name in symbols_of(formula)):
            return False
        return _is_plain(formula) or is_conditional(formula) or _is_supposed(formula)


def _is_chain(formula: Formula) -> bool:
    return (
        bool(formula.relations) and _RELATIONS.issuperset(formula.relations) and all(map(is_expression, formula.sides))
    )


def _is_plain(formula: Formula) -> bool:
    """Whether it sets symbols to 0, to 1 or to each other."""
    *names, last = formula.sides
    is_special = is_number(last, 0) or is_number(last, 1) or isinstance(last, tree.Name)
    return set(formula.relations) == {"="} and is_special and all(isinstance(each, tree.Name) for each in names)


def _frees_symbol(formula: Formula) -> bool:
    """As in "now let $a$ be arbitrary" or "for any $a > 0$"."""
    is_arbitrary = formula.before.split()[-1:] == ["all"] or formula.after.split()[:2] == ["is", "all"]
    return is_arbitrary and isinstance(formula.sides[0], tree.Name) and "=" not in formula.relations


def _is_supposed(formula: Formula) -> bool:
    turns = [word for word in words_before(formula) if word in (*_SUPPOSING, *_CONCLUDING)]
    return bool(turns) and turns[-1] in _SUPPOSING


def _suppositions_in_words(
    document: Document, formulas: Sequence[Formula]
) -> dict[int, list[tuple[int, frozenset[str]]]]:
    """By section, each with the offset of the last passage before it. That parameters are positive is no case."""
    with_relation = {formula.sentence for formula in formulas if formula.relations}
    found = defaultdict(list)
    offset = 0
    for sentence in document.sentences:
        words = sentence.words
        if words & SUPPOSITIONS and sentence not in with_relation and words.isdisjoint(("positive", "nonnegative")):
            found[sentence.section].append((offset, words))
        if sentence.passages:
            offset = sentence.passages[-1].offset
    return found


def _is_in_scope(case: Formula, formula: Formula) -> bool:
    """A condition holds for its sentence or its theorem, and a supposition to the end of its paragraph or section."""
    here, there = formula.sentence, case.sentence
    is_near = here.section == there.section or (there.theorem and here.theorem == there.theorem)
    if not is_near or case.before.endswith(_WITHHOLDING) or is_ruled_out(case):
        return False
    is_hypothesis = is_conditional(case) or _is_supposed(case)
    if here is there:
        if case.index > formula.index and case.before.endswith(_NEW_CLAUSE):
            return False
        return is_hypothesis or (case.before.endswith("with") and _is_plain(case))
    if case.index > formula.index or not is_hypothesis or {"otherwise", "generally"} & set(words_before(formula)):
        return False
    if there.theorem:
        return there.theorem == here.theorem and (there.block == "theorem" or there.paragraph == here.paragraph)
    is_lasting = _is_supposed(case) and _is_plain(case)
    return there.paragraph == here.paragraph or is_lasting


def _supersedes(later: Formula, earlier: Formula, formula: Formula) -> bool:
    """As "now let v > 1" ends the case v = 1, and "..., but if u = 1" does in the same sentence."""
    if not earlier.index < later.index < formula.index:
        return False
    if later.sentence is earlier.sentence:
        return later.index > earlier.index + 1 and later.before.endswith(_NEW_CLAUSE)
    return "=" in earlier.relations and symbols_of(later) == symbols_of(earlier)


def _guesses(others: Sequence[Formula], formula: Formula) -> list[tuple[Formula, ...]]:
    """Plain cases from nearby, and what earlier sentences suppose. None zeroes a symbol that is printed."""
    printed = symbols_of(formula)
    usable = [each for each in others if not (is_number(each.sides[-1], 0) and symbols_of(each) & printed)]
    plain: dict[tuple[frozenset[str], bool], tuple[Formula, ...]] = {}
    for each in filter(_is_plain, usable):
        plain.setdefault((symbols_of(each), is_number(each.sides[-1], 0)), (each,))
    supposed = [
        each for each in usable if each.index < formula.index and set(each.relations) == {"="} and _is_supposed(each)
    ]
    guesses = [*islice(plain.values(), _MOST_GUESSED), *islice(_groups(supposed), _MOST_STATED)]
    return list(dict.fromkeys(guesses))


def _restates(formula: Formula, case: Formula) -> bool:
    """A hypothesis must not confirm itself, nor a repetition of itself."""
    return formula is case or (len(formula.sides) > 1 and symbols_of(formula) == symbols_of(case))


def _groups(stated: Sequence[Formula]) -> Iterator[tuple[Formula, ...]]:
    """The hypotheses of one sentence together, unless they are alternatives."""
    for sentence in dict.fromkeys(each.sentence for each in stated):
        group = [each for each in stated if each.sentence is sentence]
        is_repeated = len({symbols_of(each) for each in group}) < len(group)
        if is_repeated or "or" in sentence.words:
            yield from ((each,) for each in group)
        else:
            yield tuple(sorted(group, key=lambda each: each.index))
