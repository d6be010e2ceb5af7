"""A whole check as text: a line a claim, then each refutation and failure in full, then the summary."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from derive.terminal.console import Line
from derive.terminal.explain import VERDICT_STYLES, counted
from derive.terminal.sheet import Sheet


def listing(sheets: Sequence[Sheet], quiet: bool = False, with_slips: bool = True) -> list[Line]:
    """A manuscript's slips come first, unless they have been shown already."""
    parts = [sheet.slips for sheet in sheets if with_slips]
    if not quiet:
        parts += [sheet.table + sheet.notes for sheet in sheets] + [sheet.refutations for sheet in sheets]
    # Failures come last, where the eye lands.
    parts += [sheet.failures for sheet in sheets]
    parts += [[sheet.coverage, *([] if quiet else sheet.advice)] for sheet in sheets if sheet.coverage]
    claim_files = [sheet for sheet in sheets if sheet.table]
    if claim_files or not sheets:
        parts.append([summary(claim_files, with_read=False)])
    return [line for part in parts for line in part]


def summary(sheets: Sequence[Sheet], with_read: bool = True) -> Line:
    claims = [claim for sheet in sheets for claim in sheet.claims if with_read or "reading" not in claim]
    counts = Counter(claim["verdict"] for claim in claims)
    parts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICT_STYLES if counts[verdict])
    total = f"{counted(len(claims), 'claim')} in {counted(len(sheets), 'file')}"
    if not claims:
        return f"{total}."
    failed = sum(not claim["as_expected"] for claim in claims)
    corrections = sum(claim["correction"]["verdict"] == "tested" for claim in claims if claim["correction"])
    caution = only_tested(counts["tested"], corrections)
    partial = sum(bool(claim["partial"]) for claim in claims)
    return (
        f"{total}: {parts}. ",
        (
            f"{partial} {'covers' if partial == 1 else 'cover'} only part of what is printed. " if partial else "",
            "yellow",
        ),
        (f"{caution} " if caution else "", "yellow"),
        (f"{failed} not as expected.", "red") if failed else ("All as expected.", "green"),
    )


def only_tested(claims: int, corrections: int) -> str:
    """A sentence, or nothing if there are none."""
    which = [counted(number, noun) for number, noun in ((claims, "claim"), (corrections, "correction")) if number]
    verb = "was" if claims + corrections == 1 else "were"
    return f"{' and '.join(which)} {verb} only tested, not proved." if which else ""
