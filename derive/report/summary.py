"""Page one of a report: what stands, what does not, and what was not checked."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from derive.manuscript.coverage import coverage_of
from derive.manuscript.paper import ManuscriptPaper
from derive.read.formulas import Prose
from derive.read.paper import Paper
from derive.report.causes import Weight
from derive.report.checked import CheckedClaim, checked_claims, names_whole_theorem, theorem_in
from derive.report.document import Block, Code, Items, Link, Paragraph, Section, Styled, Table, Text, joined
from derive.report.findings import KINDS, Finding, findings_of, tally
from derive.report.formulas import Notation, counted, listed, paragraphs_of
from derive.report.printer import natural_width
from derive.report.standing import GRAVE, Standing, State
from derive.results import PaperResult
from derive.version import __version__

_SHARES = (5, 4)
_MOST_PLACES = 10
_MOST_FITTED = 14  # rows; more would make the page too small to read
_MOST_NAMED = 5  # findings
_MOST_UNCHECKED = 3
_MOST_LINKED = 6  # findings, in one phrase
_WIDEST_PLACES = 20.0  # ems
_WIDEST_STATEMENT = 45.0
_WIDEST_GAPS = 55.0
_LONGEST_CAVEAT = 260  # letters of the file's own account
_SENTENCE_END = re.compile(r"(?<!\b[Cc]f)(?<!\bi\.e)(?<!\be\.g)(?<!\bvs)(?<!\bal)\.\s+(?=[A-Z][a-z]|A [a-z])")


class _Wording(NamedTuple):
    head: str
    one: str  # what one result does
    many: str


_WORDINGS: dict[State, _Wording] = {
    "proved": _Wording("Stands: proved.", "is proved", "are proved"),
    "reconstructed": _Wording(
        "Stands as reconstructed: proved.", "is proved as reconstructed", "are proved as reconstructed"
    ),
    "in part": _Wording("Stands as far as checked.", "stands as far as checked", "stand as far as checked"),
    "misextracted": _Wording(
        "Stands once the extracted text is mended:",
        "stands once the extracted text is mended",
        "stand once the extracted text is mended",
    ),
    "mended": _Wording(
        "Stands after a small correction:", "stands after a small correction", "stand after small corrections"
    ),
    "despite a step": _Wording(
        "Stands, though a step is wrong:", "stands though a step is wrong", "stand though a step is wrong"
    ),
    "edited": _Wording(
        "Holds only after a small edit:", "holds only after a small edit", "hold only after small edits"
    ),
    "sampled": _Wording("Holds on samples only.", "holds on samples only", "hold on samples only"),
    "fails in part": _Wording("Fails in part:", "fails in part", "fail in part"),
    "fails": _Wording("Does not stand:", "does not stand", "do not stand"),
    "undecided": _Wording("Undecided.", "is undecided", "are undecided"),
    "not checked": _Wording("Not checked.", "was not checked", "were not checked"),
}


_VERDICTS = {
    "proved": "proved",
    "tested": "only tested",
    "refuted": "refuted",
    "vacuous": "vacuous",
    "undecided": "undecided",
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
    is_fitted = len(paper.main_results) <= _MOST_FITTED
    overflow: list[Block] = []
    if paper.main_results:
        rows = _main_results(paper, claims, findings)
        cells = tuple((_subject(row.title, row.says), _how_it_stands(row.standing)) for row in rows)
        table = Table(("Result", "How it stands"), cells, shares=_SHARES)
        if is_fitted:
            blocks += [Paragraph(_overall(rows)), table]
        else:  # a table that runs on comes last, so that page one has the failures and the caveat
            blocks.append(Paragraph((_overall(rows), _failing(rows))))
            overflow.append(table)
    elif claims:
        blocks += _by_place(paper, claims, findings)
    if claims:
        blocks += _weightiest(findings)
    blocks += [*_not_checked(paper, claims), Paragraph(_caveat(paper, claims, findings))]
    return Section("Summary", (*blocks, *overflow), "summary", is_fitted=is_fitted)


def in_a_line(result: PaperResult) -> Text:
    """How the paper stands, for the index."""
    paper, claims = result.paper, checked_claims(result)
    if isinstance(paper, ManuscriptPaper):
        coverage = coverage_of(paper, (*result.claims, *result.set_aside))
        confirmed = counted(coverage.confirmed, "formula")
        read = f"{confirmed} confirmed, and {counted(coverage.slips, 'slip')} found."
        own = [each for each in claims if each.claim.id not in paper.readings]
        return joined(" ", [read, _counts(own) if own else ""])
    findings = findings_of(paper, claims)
    found = (" Findings: ", listed(tally(findings)), ".") if findings else ""
    if not paper.main_results:
        return (_counts(claims), found)
    rows = _main_results(paper, claims, findings)
    return (_overall(rows), _failing(rows), found)


def _failing(rows: Sequence[_Row]) -> Text:
    failing = joined("; ", (row.title for row in rows if row.standing.state in ("fails", "fails in part")))
    return (" Failing in whole or in part: ", failing, ".") if failing else ""


def _main_results(paper: Paper, claims: Sequence[CheckedClaim], findings: Sequence[Finding]) -> list[_Row]:
    notation, rows = Notation(paper), []
    for result in paper.main_results:
        own = [each for each in claims if each.claim.id in result.claims]
        unchecked = [each for each in paper.unchecked if each.id in result.unchecked]
        standing = Standing(own, findings, unchecked, len(result.claims) - len(own))
        rows.append(_Row(notation.worded(result.title), notation.worded(result.says), standing))
    return rows


def _by_place(paper: Paper, claims: Sequence[CheckedClaim], findings: Sequence[Finding]) -> Iterator[Block]:
    """Theorems first, then the places of the weightiest findings, while there is room."""
    groups: dict[str, list[CheckedClaim]] = defaultdict(list)
    for each in claims:
        groups[_place(each.claim.source) or each.claim.id].append(each)
    sources = [each.source for each in paper.claims] + [each.source for each in paper.unchecked]
    theorems = [theorem for each in sources if (theorem := theorem_in(each))]
    for theorem in theorems:
        groups.setdefault(theorem, [])
    sizes = Counter(_place(claim.source) or claim.id for claim in paper.claims)
    standings = {}
    for place, own in groups.items():
        unchecked = [each for each in paper.unchecked if _place(each.source) == place]
        only_parts = place in theorems and not any(names_whole_theorem(each.claim.source) for each in own)
        standings[place] = Standing(own, findings, unchecked, sizes[place] - len(own), only_parts)

    def urgency(place: str) -> tuple[bool, int, bool]:
        standing = standings[place]
        first = min((each.number for each in standing.findings), default=len(findings) + 1)
        return place not in theorems, first, standing.state == "proved"

    shown = sorted(groups, key=urgency)[:_MOST_PLACES]
    rows = [(place, _how_it_stands(standings[place])) for place in dict.fromkeys(theorems) if place in shown]
    # A section or a table does not stand or fall with the few claims that are taken from it.
    rows += [(place, _how_its_claims_fared(standings[place])) for place in shown if place not in theorems]
    lead = " The claim file names no main results, so each row is about the claims that it has from one place."
    yield Paragraph((_counts(claims), lead))
    cells = tuple((_subject(place, _gist(groups[place])), outcome) for place, outcome in rows)
    yield Table(("Place", "What was found"), cells, shares=_SHARES)
    if rest := [each for place, own in groups.items() if place not in shown for each in own]:
        others = Link(counted(len(groups) - len(shown), "other place"), "claims")
        yield Paragraph(("The rest, from ", others, ": ", _by_verdict(rest), "."))


def _place(source: str) -> str:
    """A theorem with all its parts but not its proof, or else the source up to its first comma."""
    source = " ".join(source.split())
    head = re.split(r"[,;] (?![\d(])", source)[0]
    return theorem_in(source) or (source if theorem_in(head) else head)


def _gist(claims: Sequence[CheckedClaim]) -> Text:
    if len(claims) != 1:
        return ""
    says = claims[0].in_a_line(_WIDEST_STATEMENT)
    return says if natural_width(says)[1] <= 2 * _WIDEST_STATEMENT else ""


def _overall(rows: Sequence[_Row]) -> Text:
    counts = Counter(row.standing.state for row in rows)
    if len(rows) == 1:
        sentence: Text = f"The main result {_WORDINGS[rows[0].standing.state].one}."
    else:
        parts = (
            f"{counts[state]} {wording.many if counts[state] > 1 else wording.one}"
            for state, wording in _WORDINGS.items()
            if counts[state]
        )
        sentence = (f"Of the {len(rows)} main results, ", listed(parts), ".")
    qualified = ("misextracted", "mended", "despite a step", "edited", "sampled")
    if partly := sum(row.standing.state in qualified and not row.standing.is_whole for row in rows):
        which = "It" if len(rows) == 1 else f"Of those that hold after a correction or on samples, {partly}"
        return (sentence, f" {which} {'was' if partly == 1 else 'were'} also checked only in part.")
    return sentence


def _counts(claims: Sequence[CheckedClaim]) -> Text:
    if not claims:
        return "No claims."
    if len(claims) == 1:
        return f"Its one claim is {_verdict(claims[0])}{claims[0].qualifiers}."
    partial = sum(bool(each.claim.partial) for each in claims)
    caution = f" {partial} {'covers' if partial == 1 else 'cover'} only part of what is printed." if partial else ""
    return (f"{len(claims)} claims: ", _by_verdict(claims), ".", caution)


def _by_verdict(claims: Sequence[CheckedClaim]) -> Text:
    counts = Counter(map(_verdict, claims))
    return listed(f"{counts[words]} {words}" for words in _VERDICTS.values() if counts[words])


def _verdict(checked: CheckedClaim) -> str:
    return _VERDICTS["undecided" if checked.result.disagreement else checked.result.verdict]


def _subject(title: Text, says: Text) -> Text:
    return (Styled("strong", title), (": ", says) if says else "")


def _how_it_stands(standing: Standing) -> Text:
    head = Styled("strong", _WORDINGS[standing.state].head)
    return joined(" ", [head, _faults(standing), *_doubts(standing), *_gaps(standing)])


def _how_its_claims_fared(standing: Standing) -> Text:
    kinds = _kinds([standing.weight_of(each) for each in standing.findings])
    found = ("Found: ", kinds, " (", _numbers(standing.findings), ").") if standing.findings else ""
    return joined(" ", [_counts(standing.claims), found, *_gaps(standing)])


def _kinds(weights: Sequence[Weight]) -> Text:
    kinds = []
    for weight, count in Counter(weights).items():
        one, many = KINDS[weight].one, KINDS[weight].many
        kinds.append(many if count > 1 else f"{'an' if one[0] in 'aeiou' else 'a'} {one}")
    return listed(kinds)


def _faults(standing: Standing) -> Text:
    """It completes a head that ends in a colon."""
    if not standing.findings:
        return ""
    grave = [each for each in standing.findings if standing.weight_of(each) in GRAVE]
    lesser = [each for each in standing.findings if each not in grave]
    if grave:
        refuted = len(standing.refuted_as(*GRAVE))
        share = f"{refuted} of {len(standing.claims)} claims {'fails' if refuted == 1 else 'fail'}"
        extent = share if refuted < len(standing.claims) else "there is a counterexample"
        return (extent, " (", _numbers(grave), ").", (" See also ", _numbers(lesser), ".") if lesser else "")
    weights = [standing.weight_of(each) for each in lesser]
    kinds = "no slip of the paper's" if standing.state == "misextracted" else _kinds(weights)
    opening = "" if _WORDINGS[standing.state].head.endswith(":") else "It has "
    return (opening, kinds, " (", _numbers(lesser), ").")


def _doubts(standing: Standing) -> Iterator[Text]:
    if standing.may_be_extraction:
        yield "The fault may lie in the extracted text."
    if standing.unmended:
        yield ("No correction was shown to hold for ", _some(standing.unmended), ".")
    if standing.state == "undecided" and not (standing.undecided or standing.unmended):
        yield "No other claim establishes it."
    if vacuous := [each for each in standing.undecided if each.result.verdict == "vacuous"]:
        yield ("The hypotheses cannot be met in ", _some(vacuous), ".")
    if undecided := [each for each in standing.undecided if each not in vacuous]:
        yield ("Neither proved nor refuted: ", _some(undecided), ".")
    if standing.sampled and (len(standing.claims) > 1 or standing.state != "sampled"):
        yield ("Tested, not proved: ", _some(standing.sampled), ".")


def _gaps(standing: Standing) -> Iterator[Text]:
    if standing.left_out:
        yield f"This run left out {standing.left_out} of its claims."
    if standing.state == "not checked":
        return
    if standing.reconstructed:
        yield ("The print may differ from the formula that was reconstructed for ", _some(standing.reconstructed), ".")
    if standing.may_lack_parts:
        yield "The file's claims are from parts of it, and there may be others."
    gaps: list[Text] = [(Link("Not checked", "not-checked"), ": ", _closed(each.about)) for each in standing.unchecked]
    by_words = {_first_sentence(each.claim.partial): each for each in reversed(standing.partial)}
    for words, each in reversed(by_words.items()):
        place = f" ({each.source})" if each.source else ""
        gaps.append((Link(f"Not checked{place}", each.label), ": ", each.notation.worded(words)))
    shown = [gap for count, gap in enumerate(gaps, 1) if natural_width(tuple(gaps[:count]))[1] <= _WIDEST_GAPS]
    yield from shown
    if len(shown) < len(gaps):
        label = "not-checked" if len(shown) < len(standing.unchecked) else "verdicts"
        more = ("(", Link("More was not checked", label), ".)")
        yield more if shown else (Link("Part of it", label), " was not checked.")


def _first_sentence(prose: Prose) -> Prose:
    parts = next(iter(paragraphs_of(prose)), prose)
    for position, part in enumerate(parts):
        if isinstance(part, str) and (end := _SENTENCE_END.search(part)):
            return (*parts[:position], part[: end.start() + 1])
    return (*parts[:-1], _closed(parts[-1])) if isinstance(parts[-1], str) else (*parts, ".")


def _closed(words: str) -> str:
    words = words.rstrip()
    return words if words.endswith((".", "?", "!")) else f"{words}."


def _numbers(findings: Sequence[Finding]) -> Text:
    if len(findings) == 1:
        return findings[0].link
    links: list[Text] = [Link(str(each.number), each.label) for each in findings[:_MOST_LINKED]]
    if more := len(findings) - len(links):
        links.append(f"{more} more")
    return ("findings\xa0", listed(links))


def _some(claims: Sequence[CheckedClaim]) -> Text:
    """By their places where those are short, and otherwise by their number."""
    places = joined("; ", {each.place.text: each.place for each in claims}.values())
    if natural_width(places)[1] <= _WIDEST_PLACES:
        return places
    return Link(counted(len(claims), "claim"), claims[0].label if len(claims) == 1 else "verdicts")


def _weightiest(findings: Sequence[Finding]) -> Iterator[Block]:
    own = [each for each in findings if each.weight != "extraction"]
    sentences: list[Text] = [Styled("strong", "Findings:")]
    sentences.append((listed(tally(own)), ".") if own else "no slip of the paper's was found.")
    if slips := tally([each for each in findings if each.weight == "extraction"]):
        sentences.append(("Not the paper's: ", Link(slips[0], KINDS["extraction"].label), "."))
    if len(own) > _MOST_NAMED:
        sentences.append("The weightiest findings:")
    yield Paragraph(joined(" ", sentences))
    items = []
    for finding in own[:_MOST_NAMED]:
        kind = "changes a result" if finding.weight == "result" else KINDS[finding.weight].one
        if finding.may_be_extraction:
            kind += ", perhaps of the extracted text"
        items.append((0, (Link(f"Finding\xa0{finding.number}", finding.label), ": ", finding.title, f" ({kind})")))
    if items:
        yield Items(tuple(items))


def _not_checked(paper: Paper, claims: Sequence[CheckedClaim]) -> Iterator[Block]:
    of_results = {each for result in paper.main_results for each in result.unchecked}
    named = sorted(paper.unchecked, key=lambda each: each.id not in of_results)[:_MOST_UNCHECKED]
    sentences: list[Text] = [Styled("strong", "Not checked:"), "whatever the claim file leaves out."]
    if left_out := len(paper.claims) - len(claims):
        sentences.append(f"This run left out {left_out} of the file's {counted(len(paper.claims), 'claim')}.")
    if paper.uncited:
        sentences.append(("No claim cites ", Link(counted(len(paper.uncited), "labelled equation"), "not-cited"), "."))
    if named:
        items = Link(counted(len(paper.unchecked), "such item"), "not-checked")
        sentences.append(("The file names ", items, ":" if len(named) == len(paper.unchecked) else ", among them:"))
    yield Paragraph(joined(" ", sentences))
    if named:
        yield Items(tuple((0, _closed(each.about)) for each in named))


def _caveat(paper: Paper, claims: Sequence[CheckedClaim], findings: Sequence[Finding]) -> Text:
    sentences: list[Text] = [
        Styled("strong", "Caveat."),
        (f"This report covers {counted(len(claims), 'claim')}, as transcribed in ", Code(paper.path.name), "."),
        f"The program derive {__version__} checked that transcription, and cannot tell whether it is faithful.",
    ]
    if paper.main_results or paper.findings:
        if all(each.worded.finding_class for each in findings):
            sentences.append("The choice of results, the wording and the classes of findings are the transcriber's.")
        else:
            sentences.append("It classed each finding that the file does not class.")
            sentences.append("The choice of results and their wording are the transcriber's.")
    if account := paper.transcription.strip():
        length = 0
        for sentence in re.split(r"(?<=[a-z]{3}\.)\s+(?=[A-Z])", account):
            length += len(sentence)
            if length <= _LONGEST_CAVEAT:
                sentences.append(sentence)
        if length > _LONGEST_CAVEAT:
            sentences.append(("(", Link("More on the transcription", "transcription"), ".)"))
    return joined(" ", sentences)
