"""What the engine can tell of the cause of a refutation: its class, and which other refutations share it."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Literal, TypeAlias

from derive.read.formulas import WrittenFormula
from derive.read.paper import FindingClass
from derive.report.checked import CheckedClaim
from derive.syntax import tree
from derive.syntax.plain import to_plain
from derive.syntax.precedence import bare
from derive.syntax.tree import Node
from derive.syntax.walk import replaced

# The engine's own classes are modest: an `error` may or may not change a result, and a `typo` looks like a misprint.
Weight: TypeAlias = FindingClass | Literal["error", "typo"]
Bond = Literal["statement", "definition", "edit", "consequence"]
# One changed side of a comparison, or entry of a matrix: each telling part of it, before and after.
Edit: TypeAlias = frozenset[tuple[str, str]]

_TELLING_SIZE = 5  # nodes; two statements can share a smaller part by chance
_TELLING_DIGITS = 3


@dataclass(frozen=True)
class Cause:
    """The first claim shows the slip best. `bonds` are the kinds of evidence that tie the others to it."""

    claims: tuple[CheckedClaim, ...]
    bonds: tuple[Bond, ...]
    is_misprint: bool  # one edit mends them all, and an identity among them shows that it is no chance


def weight_of(checked: CheckedClaim) -> Weight:
    if checked.claim.origin == "extraction":
        return "extraction"
    if checked.severity == "rounding" or checked.severity == "boundary":
        return checked.severity
    return "typo" if checked.severity == "typo" and _is_misprint(checked) else "error"


def _is_misprint(checked: CheckedClaim) -> bool:
    """A small edit can make an inequality or a list of conditions hold by chance, but hardly an identity."""
    claim, best = checked.claim, next(iter(checked.suggestions), None)
    if best is None or best.given or best.derived:
        return False
    if claim.states is None:
        return claim.link in ("equals", "iff")
    written = claim.states.written
    repairs = [] if best.definition or best.step else [checked.notation.tree(best.states)]
    if claim.correction and checked.correction_holds:
        if _texts(claim.correction.given) != _texts(claim.given):
            return False
        repairs.append(claim.correction.states.written)
    if not repairs:
        return _is_identity(written)
    return all(repair is not None and _edits_an_identity(written, repair) for repair in repairs)


def _is_identity(statement: Node) -> bool:
    match bare(statement):
        case tree.Compare(operators):
            return set(operators) <= {"=", "~="}
        case tree.Apply("and", parts):
            return all(map(_is_identity, parts))
        case tree.Apply("iff"):
            return True
    return False


def _edits_an_identity(before: Node, after: Node) -> bool:
    """Whether the two differ only within equations or equivalences, and have the same logic."""
    before, after = bare(before), bare(after)
    if to_plain(before) == to_plain(after):
        return True
    if _logic(before) != _logic(after):
        return False
    match before:
        case tree.Apply("and", parts):
            return all(map(_edits_an_identity, parts, after.children))
        case tree.Apply("implies", (condition, conclusion)):
            is_same = to_plain(condition) == to_plain(after.children[0])
            return is_same and _edits_an_identity(conclusion, after.children[1])
    return _is_identity(before) and _is_identity(after)


def _logic(statement: Node) -> Hashable:
    """Its connectives and its words, without what it compares."""
    match bare(statement):
        case tree.Apply(op, parts) if op in tree.CONNECTIVES:
            return (op, *map(_logic, parts))
        case tree.Compare(operators):
            return len(operators)
    return to_plain(bare(statement))


def causes_of(refuted: Sequence[CheckedClaim]) -> list[Cause]:
    """Groups the claims, in their order, wherever there is evidence of one slip."""
    clues = [_Clues(each) for each in refuted]
    groups = {each: [each] for each in clues}
    bonds: list[tuple[_Clues, Bond]] = []
    followers: set[_Clues] = set()
    for first, second in combinations(clues, 2):
        if bond := _bond(first, second):
            bonds.append((first, bond))
            if bond == "consequence":
                followers.add(second if second.follows(first) else first)
            merged = [each for each in clues if each in groups[first] or each in groups[second]]
            groups.update(dict.fromkeys(merged, merged))
    causes = []
    for group in (groups[each] for each in clues if groups[each][0] is each):
        causes.append(_cause(group, tuple(dict.fromkeys(bond for each, bond in bonds if each in group)), followers))
    return causes


def _cause(group: Sequence[_Clues], bonds: tuple[Bond, ...], followers: Collection[_Clues]) -> Cause:
    def rank(clues: _Clues) -> tuple[bool, bool, int, bool]:
        hides_definition = "definition" in bonds and not clues.best_definition_edit
        return clues in followers, hides_definition, -len(clues.edits), clues.has_matrix

    lead = min(group, key=rank)
    claims = (lead.checked, *(each.checked for each in group if each is not lead))
    has_one_edit = bonds == ("definition",) or (bonds == ("edit",) and len({len(each.edits) for each in group}) == 1)
    return Cause(claims, bonds, has_one_edit and any(weight_of(each) == "typo" for each in claims))


def _bond(first: _Clues, second: _Clues) -> Bond | None:
    if (first.checked.claim.origin == "extraction") != (second.checked.claim.origin == "extraction"):
        return None
    if first.statement == second.statement:
        return "statement"
    # Where the file corrects each claim and leaves the definition alone, an edit of it mends them only by chance.
    are_corrected = first.checked.correction_holds and second.checked.correction_holds
    shared = set(first.definition_edits) & set(second.definition_edits)
    if shared & {first.best_definition_edit, second.best_definition_edit} and not are_corrected:
        return "definition"
    if first.shares_edits_with(second):
        return "edit"
    return "consequence" if first.follows(second) or second.follows(first) else None


class _Clues:
    def __init__(self, checked: CheckedClaim) -> None:
        self.checked = checked
        claim = checked.claim
        self.lines = [self._spelt_out(each.written) for each in ([claim.states] if claim.states else claim.steps)]
        self.has_matrix = any(isinstance(node, tree.Matrix) for line in self.lines for node in tree.walk(line))

    def _spelt_out(self, formula: Node) -> Node:
        """Without the claim's own abbreviations, which may mean something else in another claim."""

        def meaning(part: Node) -> Node | None:
            own = self.checked.claim.definitions.get(part.name) if isinstance(part, tree.Name) else None
            return own.formula.written if own and not own.parameters else None

        return bare(replaced(formula, meaning))

    @cached_property
    def statement(self) -> Hashable:
        claim = self.checked.claim
        own = {(name, each.parameters, to_plain(each.formula.written)) for name, each in claim.definitions.items()}
        lines = tuple(map(to_plain, self.lines))
        return lines, claim.link, _texts(claim.given), frozenset(own), frozenset(claim.symbols.items())

    @cached_property
    def definition_edits(self) -> dict[tuple[str, str], int]:
        """Each suggested edit of one of the file's definitions, with its rank among the suggestions."""
        return {
            (each.definition, each.states): rank
            for rank, each in enumerate(self.checked.suggestions)
            if each.definition and each.definition not in self.checked.claim.definitions
        }

    @cached_property
    def best_definition_edit(self) -> tuple[str, str] | None:
        return next((edit for edit, rank in self.definition_edits.items() if rank == 0), None)

    @cached_property
    def edits(self) -> list[Edit]:
        """Those of the file's correction, or else of a suggestion that is more than a guess."""
        checked, claim = self.checked, self.checked.claim
        if claim.correction and checked.correction_holds and claim.states:
            edits = list(_edits(self.lines[0], self._spelt_out(claim.correction.states.written)))
            old, new = _texts(claim.given), _texts(claim.correction.given)
            if old != new:
                # Many unrelated statements need the same further hypothesis, so only a replaced one tells.
                change = (" and ".join(sorted(old - new)), " and ".join(sorted(new - old)))
                edits.append(frozenset([change] if all(change) else []))
            return edits
        if checked.suggestions and checked.severity in ("typo", "rounding"):
            best = checked.suggestions[0]
            before, after = checked.notation.tree(checked.replaced_by(best)), checked.notation.tree(best.states)
            if before is not None and after is not None and not best.definition:
                return list(_edits(self._spelt_out(before), self._spelt_out(after)))
        return []

    def shares_edits_with(self, other: _Clues) -> bool:
        """Whether the same edits mend both. A matrix may need more of them than one of its entries does."""
        ours, theirs = self._is_mended_by(other), other._is_mended_by(self)
        return (ours and (theirs or other.has_matrix)) or (theirs and self.has_matrix)

    def _is_mended_by(self, other: _Clues) -> bool:
        theirs = frozenset().union(*other.edits)
        return bool(self.edits) and all(edit & theirs for edit in self.edits)

    def follows(self, other: _Clues) -> bool:
        """Whether this claim repeats a line that the other's derivation has wrong."""
        bad = other.checked.result.first_bad_step
        if not bad or self.checked.claim.steps or other.checked.claim.states:
            return False
        ours = {to_plain(bare(part)) for line in self.lines for part in (line, *line.children)}
        return any(_size(line) >= _TELLING_SIZE and to_plain(line) in ours for line in other.lines[bad - 1 :])


def _texts(formulas: Sequence[WrittenFormula]) -> frozenset[str]:
    return frozenset(to_plain(bare(each.written)) for each in formulas)


def _edits(before: Node, after: Node) -> Iterator[Edit]:
    """An edit of the logic is empty: that two statements need the same one says nothing of why."""
    before, after = bare(before), bare(after)
    if to_plain(before) == to_plain(after):
        return
    if not _is_frame(before):
        is_telling = not _is_frame(after) and (_size(before) > 1 or _is_long_number(before))
        whole = [(to_plain(before), to_plain(after))] if is_telling else []
        yield frozenset([*whole, *_changed_parts(before, after)])
    elif _head(before) == _head(after):
        for old, new in zip(before.children, after.children, strict=True):
            yield from _edits(old, new)
    else:
        yield frozenset()


def _changed_parts(before: Node, after: Node) -> Iterator[tuple[str, str]]:
    """Each smaller part that still holds the whole change, while it is large enough to tell."""
    while _head(before) == _head(after):
        pairs = zip(map(bare, before.children), map(bare, after.children), strict=True)
        changed = [(old, new) for old, new in pairs if to_plain(old) != to_plain(new)]
        if len(changed) != 1 or _size(changed[0][0]) < _TELLING_SIZE:
            return
        before, after = changed[0]
        yield to_plain(before), to_plain(after)


def _is_frame(node: Node) -> bool:
    """Whether it is a statement or a matrix, and so no single quantity."""
    match node:
        case tree.Apply(op):
            return op in tree.CONNECTIVES
        case tree.Call(name):
            return name in (*tree.PROPERTIES, "possible")
        case tree.Subs(body):
            return _is_frame(bare(body))
    return isinstance(node, tree.Compare | tree.Matrix | tree.Binder)


def _head(node: Node) -> tuple[object, ...]:
    own = (getattr(node, field, None) for field in ("op", "name", "names", "operators", "kind"))
    return (type(node), len(node.children), *own)


def _size(node: Node) -> int:
    return 1 + sum(_size(bare(child)) for child in node.children)


def _is_long_number(node: Node) -> bool:
    return isinstance(node, tree.Number) and abs(node.value / node.last_digit) > 10 ** (_TELLING_DIGITS - 1)
