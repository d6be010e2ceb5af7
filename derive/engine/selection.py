"""Choosing claims by id or by shell pattern."""

from __future__ import annotations

import difflib
from collections.abc import Sequence
from fnmatch import fnmatchcase

from derive.read.paper import Claim, Paper


def selected(paper: Paper, patterns: Sequence[str]) -> list[Claim]:
    """No pattern selects every claim."""
    return [claim for claim in paper.claims if not patterns or any(_fits(claim.id, each) for each in patterns)]


def complaint_about(patterns: Sequence[str], papers: Sequence[Paper]) -> str | None:
    """A pattern that selects nothing must not pass for a success."""
    ids = [claim.id for paper in papers for claim in paper.claims]
    for pattern in patterns:
        if not any(_fits(claim_id, pattern) for claim_id in ids):
            close = (
                [f"*{pattern}*"] if any(pattern in each for each in ids) else difflib.get_close_matches(pattern, ids)
            )
            return f"no claim's id fits {pattern!r}" + (f"; did you mean {close[0]!r}?" if close else "")
    return None


def _fits(claim_id: str, pattern: str) -> bool:
    return claim_id == pattern or fnmatchcase(claim_id, pattern)
