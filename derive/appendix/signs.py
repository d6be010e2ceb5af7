"""Sentences on the sign of a term. Each is judged before it is printed."""

from __future__ import annotations

from collections.abc import Sequence

from derive.analyze import trees
from derive.analyze.sign_reasons import SignReason
from derive.appendix.page import Page
from derive.goal import formula as f
from derive.report.document import Text
from derive.report.formulas import listed, math
from derive.search.outline_direct import SIGN_WORDS
from derive.syntax.plain import to_plain
from derive.syntax.tree import Node


def is_proved(page: Page, subject: Node, reason: SignReason | None, given: Sequence[Node]) -> bool:
    return reason is not None and page.context.judge("reason", reason.statement(subject), given).proved


def predicate(reason: SignReason, *, plural: bool = False) -> Text:
    """As in "is positive since a > b"."""
    if reason.bearer is not None:
        words: Text = ("have" if plural else "has", " the sign of ", math(reason.bearer))
    else:
        words = ("are " if plural else "is ", SIGN_WORDS.get(reason.signs or f.NULL, "zero"))
    given, derived = (listed(map(math, facts)) for facts in (reason.grounds.given, reason.grounds.derived))
    hence = ", and hence, with its equation, " if reason.grounds.by_equation else " and hence "
    return (
        words,
        (", since ", given) if reason.grounds.given else "",
        (hence, derived) if reason.grounds.derived else "",
    )


def clause(subject: Node, reason: SignReason, *, with_form: bool) -> Text:
    """`with_form` also shows the form in which the sign is plain."""
    if not with_form or to_plain(subject) == to_plain(reason.form):
        return math(subject), " ", predicate(reason)
    identity = math(trees.relation(subject, "=", reason.form), display=True)
    return identity if reason.is_idle else (identity, ", which ", predicate(reason))


def shown_by(reason: SignReason, *, with_form: bool) -> list[Node]:
    """The formulas of its clause, whose new names must be explained."""
    return [node for node in (reason.form if with_form else None, reason.bearer, *reason.facts) if node]
