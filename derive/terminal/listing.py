"""A whole check as text: a line a claim, then each refutation and failure in full, then the summary."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from derive.results import PaperResult
from derive.terminal.console import Line
from derive.terminal.explain import VERDICT_STYLES, counted, evidence_text, explain

_WIDEST_ID = 40


def listing(results: Sequence[PaperResult], quiet: bool = False) -> Iterator[Line]:
    if not quiet:
        for each in results:
            yield from _table(each)
    # Failures come last, where the eye lands.
    for expected in (False,) if quiet else (True, False):
        for each in results:
            for claim, result in each.pairs():
                if result.as_expected == expected and (result.verdict == "refuted" or not expected):
                    yield from explain(each.paper, claim, result)
                    yield ""
            if not expected:
                yield from _shared_slips(each)


def summary(results: Sequence[PaperResult]) -> Line:
    claims = [result for each in results for result in each.claims]
    counts = Counter(result.verdict for result in claims)
    parts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICT_STYLES if counts[verdict])
    total = f"{counted(len(claims), 'claim')} in {counted(len(results), 'file')}"
    if not claims:
        return f"{total}."
    failed = sum(not result.as_expected for result in claims)
    return (f"{total}: {parts}. ", (f"{failed} not as expected.", "red") if failed else ("All as expected.", "green"))


def _table(each: PaperResult) -> Iterator[Line]:
    title = " ".join(each.paper.title.split())
    yield ((str(each.paper.path), "bold"), (f"  {title}", "dim"))
    width = min(_WIDEST_ID, max((len(result.id) for result in each.claims), default=0))
    for result in each.claims:
        yield (
            "  ",
            (f"{result.verdict:<9}", VERDICT_STYLES[result.verdict]),
            f"  {result.id:<{width}}  ",
            (evidence_text(result), "dim"),
            ("" if result.as_expected else "  NOT AS EXPECTED", "red"),
        )
        if result.as_expected and result.verdict != "refuted":
            notes = [result.reason, result.undefined_where and f"undefined where {result.undefined_where}"]
            yield from ((" " * 15, (note, "dim")) for note in notes if note)
            yield from ((" " * 15, ("warning: ", "yellow"), warning) for warning in result.warnings)
    yield ""


def _shared_slips(each: PaperResult) -> Iterator[Line]:
    for suggestion, ids in each.shared_slips():
        definition = each.paper.definitions[suggestion.definition or ""]
        place = f"{definition.formula.location.path}:{definition.formula.location.line}: "
        yield ((place, "bold"), ("help: ", "green"), f"one edit to {definition.name} mends {', '.join(ids)}")
        yield f"  {definition.name} = {' '.join(suggestion.states.split())}"
        yield ""
