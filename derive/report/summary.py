"""Page one of a report: what stands, what does not, and what was not checked."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from derive.manuscript.coverage import coverage_of
from derive.manuscript.paper import ManuscriptPaper
from derive.read.paper import Paper
from derive.report.checked import CheckedClaim, checked_claims
from derive.report.document import Block, Code, Items, Link, Paragraph, Section, Styled, Table, Text, joined
from derive.report.findings import KINDS, Finding, findings_of, tally
from derive.report.formulas import Notation, counted, listed
from derive.report.printer import natural_width
from derive.report.standing import GRAVE, Standing, State
from derive.results import PaperResult
from derive.version import __version__

_MOST_PLACES = 10
_MOST_NAMED = 5  # findings
_MOST_LINKED = 4  # findings or claims, in one phrase
_WIDEST_NOT_CHECKED = 110.0  # ems
_LONGEST_CAVEAT = 260  # letters of the file's own account
_THEOREM = re.compile(
    r"(?:theorem|thm\.?|proposition|prop\.?|corollary|lemma)\s*\(?[A-Z]?\.?\d+(?:\.\d+)*\)?", re.IGNORECASE
)

_HEADS: dict[State, str] = {
    "proved": "Stands: proved",
    "in part": "Stands as far as checked",
    "mended": "Stands once mended",
    "despite a step": "Stands, though a step is wrong",
    "sampled": "Holds on samples only",
    "fails in part": "Fails in part",
    "fails": "Does not stand",
    "undecided": "Undecided",
    "not checked": "Not checked",
}
# What one result does, and what several do.
_VERBS: dict[State, tuple[str, str]] = {
    "proved": ("is proved", "are proved"),
    "in part": ("stands as far as checked", "stand as far as checked"),
    "mended": ("stands once a small slip is mended", "stand once small slips are mended"),
    "despite a step": ("stands though a step is wrong", "stand though a step is wrong"),
    "sampled": ("holds on samples only", "hold on samples only"),
    "fails in part": ("fails in part", "fail in part"),
    "fails": ("does not stand", "do not stand"),
    "undecided": ("is undecided", "are undecided"),
    "not checked": ("was not checked", "were not checked"),
}


class _Row(NamedTuple):
    title: Text
    says: Text
    standing: Standing


def summary_section(paper: Paper, claims: Sequence[CheckedClaim], findings: Sequence[Finding]) -> Section:
    blocks: list[Block] = []
    if doubtful := [each for each in claims if each.result.disagreement]:
        warning = Styled("strong", "The engine's own cross-checks disagree")
        blocks.append(Paragraph((warning, " on ", _some(doubtful), ", so no verdict there is relied on.")))
    if paper.main_results:
        rows = _main_results(paper, claims, findings)
        blocks += [Paragraph(_overall(rows)), _table("Result", rows)]
    elif claims:
        lead = " The claim file names no main results, so its claims are taken by their place in the paper."
        blocks += [Paragraph((_counts(claims), lead)), _table("Place", _places(claims, findings))]
    blocks += _weightiest(findings) if claims else ()
    blocks += [Paragraph(_not_checked(paper, claims)), Paragraph(_caveat(paper, claims))]
    return Section("Summary", tuple(blocks), "summary")


def in_a_line(result: PaperResult) -> Text:
    """How the paper stands, for the index."""
    paper, claims = result.paper, checked_claims(result)
    if isinstance(paper, ManuscriptPaper):
        coverage = coverage_of(paper, (*result.claims, *result.set_aside))
        confirmed = counted(coverage.proved + coverage.tested, "formula")
        read = f"{confirmed} confirmed, and {counted(coverage.slips, 'slip')} found."
        own = [each for each in claims if each.claim.id not in paper.readings]
        return joined(" ", [read, _counts(own) if own else ""])
    findings = findings_of(paper, claims)
    if paper.main_results:
        return _overall(_main_results(paper, claims, findings))
    return (_counts(claims), (" Findings: ", listed(tally(findings)), ".") if findings else "")


def _main_results(paper: Paper, claims: Sequence[CheckedClaim], findings: Sequence[Finding]) -> list[_Row]:
    notation, rows = Notation(paper), []
    for result in paper.main_results:
        own = [each for each in claims if each.claim.id in result.claims]
        unchecked = [each for each in paper.unchecked if each.id in result.unchecked]
        standing = Standing(own, findings, unchecked, len(result.claims) - len(own))
        rows.append(_Row(notation.worded(result.title), notation.worded(result.says), standing))
    return rows


def _places(claims: Sequence[CheckedClaim], findings: Sequence[Finding]) -> list[_Row]:
    """Theorems first, then the places of the weightiest findings. The last row takes those that find no room."""
    paper = claims[0].paper
    groups: dict[str, list[CheckedClaim]] = defaultdict(list)
    for each in claims:
        groups[_place(each.claim.source) or each.claim.id].append(each)
    sizes = Counter(_place(claim.source) or claim.id for claim in paper.claims)
    standings = {}
    for place, own in groups.items():
        unchecked = [each for each in paper.unchecked if _place(each.source) == place]
        standings[place] = Standing(own, findings, unchecked, sizes[place] - len(own))

    def urgency(place: str) -> tuple[bool, int, bool]:
        standing = standings[place]
        first = min((each.number for each in standing.findings), default=len(findings) + 1)
        return not _THEOREM.fullmatch(place), first, standing.state == "proved"

    shown = sorted(groups, key=urgency)[: _MOST_PLACES if len(groups) <= _MOST_PLACES else _MOST_PLACES - 1]
    theorems = [place for place in groups if place in shown and _THEOREM.fullmatch(place)]
    rows = []
    for place in (*theorems, *(each for each in shown if each not in theorems)):
        first, *others = groups[place]
        says = counted(len(groups[place]), "claim") if others else first.notation.worded(first.claim.printed)
        rows.append(_Row(place, says, standings[place]))
    if rest := [each for place, own in groups.items() if place not in shown for each in own]:
        rows.append(_Row(counted(len(groups) - len(shown), "other place"), _counts(rest), Standing(rest, findings)))
    return rows


def _place(source: str) -> str:
    """A theorem with all its parts, or else the source as it is."""
    theorem = _THEOREM.match(source.strip())
    return theorem[0] if theorem else " ".join(source.split())


def _overall(rows: Sequence[_Row]) -> Text:
    counts = Counter(row.standing.state for row in rows)
    if len(rows) == 1:
        return f"The main result {_VERBS[rows[0].standing.state][0]}."
    parts = (f"{counts[state]} {verbs[counts[state] > 1]}" for state, verbs in _VERBS.items() if counts[state])
    return (f"Of the {len(rows)} main results, ", listed(parts), ".")


def _counts(claims: Sequence[CheckedClaim]) -> Text:
    counts: Counter[str] = Counter("undecided" if each.result.disagreement else each.result.verdict for each in claims)
    order = ("proved", "tested", "refuted", "vacuous", "undecided")
    parts = [f"{counts[each]} {'only tested' if each == 'tested' else each}" for each in order if counts[each]]
    return (counted(len(claims), "claim"), (": ", listed(parts)) if parts else "", ".")


def _table(heading: str, rows: Sequence[_Row]) -> Table:
    cells = []
    for title, says, standing in rows:
        head = Styled("strong", _HEADS[standing.state] + ".")
        subject = (Styled("strong", title), (": ", says) if says else "")
        cells.append((subject, joined(" ", [head, *_reasons(standing)])))
    return Table((heading, "How it stands"), tuple(cells), shares=(3, 2))


def _reasons(standing: Standing) -> Iterator[Text]:
    """Whatever keeps the result from being plainly proved."""
    if standing.state == "not checked":
        yield "None of its claims was checked in this run." if standing.left_out else ""
        return
    by_weight: dict[str, list[Finding]] = defaultdict(list)
    for finding in standing.findings:
        by_weight[finding.weight].append(finding)
    grave = [finding for weight in GRAVE for finding in by_weight.pop(weight, [])]
    if grave:
        refuted = len(standing.refuted_as(*GRAVE))
        share = f"{refuted} of its {len(standing.claims)} claims {'fails' if refuted == 1 else 'fail'}"
        yield (share if standing.state == "fails in part" else "Refuted", " (", _numbers(grave), ").")
    if lesser := [finding for findings in by_weight.values() for finding in findings]:
        kinds = listed(_lesser_kinds(lesser))
        if grave:
            yield ("See also ", _numbers(lesser), ".")
        else:
            yield (
                "It has " if len(by_weight) <= 2 else "See ",
                (kinds, " (") if len(by_weight) <= 2 else "",
                _numbers(lesser),
                ")." if len(by_weight) <= 2 else ".",
            )
    if standing.unmended:
        yield ("No correction was shown to hold for ", _some(standing.unmended), ".")
    if standing.state == "undecided" and not (standing.holding or standing.undecided or standing.unmended):
        yield "No other claim establishes it."
    if standing.undecided:
        yield ("Neither proved nor refuted: ", _some(standing.undecided), ".")
    if standing.sampled and len(standing.claims) > 1:
        yield ("Not proved: ", _some(standing.sampled), ".")
    if standing.state != "fails":
        yield _gaps(standing)


def _lesser_kinds(findings: Sequence[Finding]) -> Iterator[str]:
    for weight, count in Counter(each.weight for each in findings).items():
        one, many = KINDS[weight].one, KINDS[weight].many
        words = many if count > 1 else f"{'an' if one[0] in 'aeiou' else 'a'} {one}"
        yield words + ", not the paper's" * (weight == "extraction")


def _gaps(standing: Standing) -> Text:
    gaps: list[Text] = []
    if standing.unchecked:
        about = "; ".join(each.about.rstrip(".") for each in standing.unchecked)
        gaps.append(
            (Link("Not checked", "not-checked"), ": ", about, ".")
            if len(about) <= 70
            else (Link("Part of it", "not-checked"), " was not checked.")
        )
    if standing.partial:
        gaps.append(("Checked only in part: ", _some(standing.partial), "."))
    if standing.left_out:
        gaps.append(f"This run left out {standing.left_out} of its claims.")
    return joined(" ", gaps)


def _numbers(findings: Sequence[Finding]) -> Text:
    if len(findings) == 1:
        return findings[0].link
    links: list[Text] = [Link(str(each.number), each.label) for each in findings[: _MOST_LINKED + 2]]
    more = len(findings) - len(links)
    return ("findings\xa0", listed([*links, *([f"{more} more"] if more else [])]))


def _some(claims: Sequence[CheckedClaim]) -> Text:
    """By their places where those are short, and otherwise by their number."""
    places = joined("; ", (each.place for each in claims))
    if natural_width(places)[1] <= 20:
        return places
    return Link(counted(len(claims), "claim"), claims[0].label if len(claims) == 1 else "verdicts")


def _weightiest(findings: Sequence[Finding]) -> Iterator[Block]:
    heading = Styled("strong", "Findings.")
    own = [each for each in findings if each.weight != "extraction"]
    text: list[Text] = [heading]
    text.append(
        ("There are " if len(own) > 1 else "There is ", listed(tally(own)), ".")
        if own
        else "None of the paper's claims is refuted."
    )
    if slips := tally([each for each in findings if each.weight == "extraction"]):
        text.append(("Apart from the paper's: ", Link(slips[0], KINDS["extraction"].label), "."))
    if len(own) > _MOST_NAMED:
        text.append("The weightiest are:")
    yield Paragraph(joined(" ", text))
    if own:
        yield Items(
            tuple(
                (0, (Link(f"Finding\xa0{each.number}", each.label), ": ", each.title, f" ({KINDS[each.weight].one})"))
                for each in own[:_MOST_NAMED]
            )
        )


def _not_checked(paper: Paper, claims: Sequence[CheckedClaim]) -> Text:
    parts: list[Text] = [Styled("strong", "Not checked.")]
    if left_out := len(paper.claims) - len(claims):
        parts.append(f"This run left out {left_out} of the file's {counted(len(paper.claims), 'claim')}.")
    if paper.unchecked:
        named: list[str] = []
        for each in paper.unchecked:
            if natural_width((*named, each.about))[1] <= _WIDEST_NOT_CHECKED:
                named.append(each.about.strip().rstrip("."))
        more = len(paper.unchecked) - len(named)
        rest = f"{'and ' if named else ''}{counted(more, 'other item' if named else 'item')}" if more else ""
        parts.append((joined("; ", [*named, rest]), " (", Link("with the reasons", "not-checked"), ")."))
    if paper.uncited:
        parts.append(("No claim cites ", Link(counted(len(paper.uncited), "labelled equation"), "not-cited"), "."))
    parts.append("The report says nothing of what the claim file leaves out.")
    return joined(" ", parts)


def _caveat(paper: Paper, claims: Sequence[CheckedClaim]) -> Text:
    scope = (
        f"The report covers {counted(len(claims), 'claim')}, transcribed from the paper into ",
        Code(paper.path.name),
        f". derive {__version__} checked that transcription, and cannot tell whether it is faithful.",
    )
    is_worded = paper.main_results or paper.findings
    wording = "The wording of results and findings, and the class of a finding, are the file's." if is_worded else ""
    account = ""
    for sentence in re.split(r"(?<=[a-z]{3}\.)\s+(?=[A-Z])", paper.transcription.strip()):
        if len(account + sentence) > _LONGEST_CAVEAT:
            break
        account += sentence + " "
    more = (
        (account, "(", Link("More on the transcription", "transcription"), ".)") if paper.transcription.strip() else ""
    )
    return joined(" ", [Styled("strong", "Caveat."), scope, wording, more])
