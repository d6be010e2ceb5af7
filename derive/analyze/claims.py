"""`derive analyze`: a claim file with the equilibria of its models, and proved claims about them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import count

from derive.analyze import stages
from derive.analyze.additions import ClaimText, Disagreement, EquilibriumText, Item, Remark
from derive.engine.worker import Worker
from derive.read.declarations import as_name
from derive.read.errors import InputError, Place, did_you_mean
from derive.read.load import loads
from derive.read.paper import Paper
from derive.results import CrossChecksDisagree, Evidence

DEFAULT_TIMEOUT = 10.0
CLAIMS_PER_STAGE = 6  # a stage is ended after the time of so many claims
_EVIDENCE = (
    "Each derived claim was proved with a certificate and checked on samples, unless its `expect` has a comment."
)


@dataclass(frozen=True)
class Analysis:
    text: str
    evidence: dict[str, Evidence]  # for each new claim, by id
    disagreements: tuple[str, ...]

    def require_agreement(self) -> None:
        if self.disagreements:
            raise CrossChecksDisagree(self.disagreements)


def analysis_of(paper: Paper, *, solve: Sequence[str] = (), timeout: float = DEFAULT_TIMEOUT) -> Analysis:
    """Conditions are solved for the first of `solve` that allows it. `timeout` is for the proof of one claim."""
    job = stages.Job(paper.text, paper.path, tuple(_parameter(paper, text) for text in solve), timeout)
    _check_extensible(paper)
    with closing(Worker()) as worker:
        found = list(_found(paper, job, worker))
    items = list(_without_repeats(paper, found))
    return Analysis(
        "\n\n".join([paper.text.removesuffix("\n"), *(item.text() for item in items)]) + "\n",
        {item.id: item.evidence for item in items if isinstance(item, ClaimText) and item.evidence},
        tuple(item.account for item in found if isinstance(item, Disagreement)),
    )


def analyze(paper: Paper, *, solve: Sequence[str] = (), timeout: float = DEFAULT_TIMEOUT) -> str:
    """The text alone. Raises CrossChecksDisagree."""
    analysis = analysis_of(paper, solve=solve, timeout=timeout)
    analysis.require_agreement()
    return analysis.text


def _parameter(paper: Paper, text: str) -> str:
    name = as_name(text) or text
    if name not in paper.symbols:
        hint = did_you_mean(name, paper.symbols, "name one of the file's [symbols]")
        raise InputError.at(Place(str(paper.path)), f"there is no parameter `{text}` to solve for", hint)
    return name


def _check_extensible(paper: Paper) -> None:
    """TOML does not let a table or a list that is written inline grow."""
    model = next(iter(paper.models))
    probes = (EquilibriumText("Probe_of_analyze", model, ()), ClaimText("probe-of-analyze", "", (), (), "true"))
    try:
        loads("\n".join([paper.text, *(each.text() for each in probes)]), paper.path)
    except InputError:
        hint = "write them as [[claim]] and [equilibrium.NAME] tables"
        raise InputError.at(
            Place(str(paper.path)), "nothing can be added to inline claims or equilibria", hint
        ) from None


def _found(paper: Paper, job: stages.Job, worker: Worker) -> Iterator[Item]:
    taken: tuple[str, ...] = ()
    seconds = job.seconds * CLAIMS_PER_STAGE
    yield Remark(_EVIDENCE)
    for model in paper.models:
        yield Remark(f"Derived from the model {model}.")
        survey = worker.call(stages.survey, job, model, taken, seconds=seconds)
        if survey.failure:
            yield Remark(f"The search for its families of equilibria {survey.failure}.")
        if survey.value is None:
            continue
        yield from survey.value.items
        taken += tuple(name for name, _ in survey.value.families if name not in paper.equilibria)
        for name, pattern in survey.value.families:
            outcome = worker.call(stages.family, job, model, name, pattern, taken, seconds=seconds)
            yield from outcome.value or ()
            if outcome.failure:
                yield Remark(f"The analysis of {name} {outcome.failure}, so it is incomplete.")


def _without_repeats(paper: Paper, items: Iterable[Item]) -> Iterator[Item]:
    """Leaves out what the file already states, and keeps ids apart."""
    stated = {(tuple(g.text for g in each.given), each.states.text) for each in paper.claims if each.states}
    ids = {claim.id for claim in paper.claims} | {each.id for each in paper.unchecked}
    for item in items:
        if isinstance(item, ClaimText) and (item.given, item.states) not in stated:
            options = (item.id if number == 1 else f"{item.id}-{number}" for number in count(1))
            ids.add(new := next(each for each in options if each not in ids))
            yield replace(item, id=new)
        elif not isinstance(item, ClaimText) and item.text() not in paper.text:
            yield item
