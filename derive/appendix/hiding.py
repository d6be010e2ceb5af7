"""What each name means as an argument goes on. Its own names hide the file's, and so do those of a claim it cites."""

from __future__ import annotations

from collections.abc import Iterator

from derive.read.claim_names import ClaimNames
from derive.read.paper import Claim
from derive.report.document import Text
from derive.report.formulas import listed, name
from derive.syntax import tree
from derive.syntax.walk import names_written


class NamesInForce:
    def __init__(self, section: ClaimNames | None) -> None:
        self._homes: dict[str, ClaimNames] = {}  # where each name was last introduced, if not in the file
        self._told_apart: set[tuple[str, ClaimNames]] = set()
        self.introduce(section)

    def introduce(self, scope: ClaimNames | None) -> None:
        if scope:
            self._homes.update(dict.fromkeys([*scope.symbols, *scope.drafts], scope))

    def reminders(self, claim: Claim) -> Iterator[Text]:
        """Sentences on the names that the claim does not use as they were last introduced."""
        if (scope := claim.scope) is None:
            return
        file, shown = scope.file, _shown_names(claim, scope)
        behind = _names_behind(claim, scope, shown)
        used = sorted(each for each in shown | behind if scope.is_symbol(each) or scope.draft_of(each))
        changed = [each for each in used if self._homes.get(each, file) is not scope.home_of(each)]
        for home, part in ((file, "appendix"), (scope, "section")):
            if names := [each for each in changed if scope.home_of(each) is home]:
                self._homes.update(dict.fromkeys(names, home))
                yield (
                    "We again take ",
                    listed(name(each, home.own_names) for each in names),
                    f" as at the start of this {part}.",
                )
        hidden = {(each, scope) for each in behind if scope.home_of(each) is not file} - self._told_apart
        if hidden:
            self._told_apart |= hidden
            names = sorted(each for each, _ in hidden)
            yield (
                "The definitions and models at the start of this appendix keep their own ",
                listed(map(name, names)),
                ", which this does not change.",
            )


def _shown_names(claim: Claim, scope: ClaimNames) -> set[str]:
    """In its formulas, and in the local definitions that those use."""
    names = names_written(*(each.written for each in (*claim.given, *claim.steps, claim.states) if each))
    while True:
        bodies = (scope.definition(each).formula.written for each in names & scope.drafts.keys())
        if not (more := names_written(*bodies) - names):
            return names
        names |= more


def _names_behind(claim: Claim, scope: ClaimNames, shown: set[str]) -> set[str]:
    """The file's symbols on which it depends, and the definitions within those of the file that it shows."""
    file = scope.file
    formulas = (*claim.problem.given, claim.problem.statement)
    symbols = {each for formula in formulas for each in formula.free if each in file.symbols}
    bodies = (file.definition(each).formula.resolved for each in shown & file.drafts.keys() - scope.drafts.keys())
    return symbols | {node.name for node in tree.walk(*bodies) if isinstance(node, tree.Defined)} & file.drafts.keys()
