"""A paper's derivation appendix, and the section of its report that sums the appendix up."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator, Sequence, Set
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from queue import SimpleQueue

from derive.analyze.stages import Job, survey
from derive.analyze.trees import names_used
from derive.engine.options import Options
from derive.engine.worker import Worker
from derive.read.paper import DerivationPlan, Paper
from derive.report.derivation.page import Part
from derive.report.derivation.sections import Task, section
from derive.report.derivation.tables import ON_BOUNDARY
from derive.report.document import Block, Code, Paragraph, Section, Table, Text
from derive.report.formulas import Notation, listed, math, name
from derive.report.model import model_section
from derive.results import PaperResult
from derive.syntax.problem import equilibria_spoken_of

CLAIM_SECONDS = 20.0
# Backstops, far above what a section needs if it can be finished at all, so that the output does not depend on load.
DECLARED_SECONDS, DEFAULT_SECONDS = 300.0, 40.0
ALL_DEFAULT_SECONDS = 120.0
MOST_DEFAULT_SECTIONS = 12
MOST_WORKERS = 4

_ONE_BY_ONE = ("equilibrium", "stability")
_PREFACE = (
    "What follows is derived from the model alone. Each result is judged as a claim is: it is proved with a "
    "certificate and checked on samples, unless its section says otherwise. A name from the claim file's "
    "definitions appears only where the derived expression equals it. Stability is linear stability."
)
_WEAKNESSES = {
    "solver only": "Proved by a solver only, with no certificate",
    "no samples": "Proved with a certificate, but not checked on samples",
    "solver only, no samples": "Proved by a solver only, with no certificate and no samples",
}
_TOPICS = {
    "exists": "the condition for existence",
    "unique": "uniqueness",
    "stable": "the condition for stability",
    "jacobian": "the Jacobian",
    "characteristic": "the characteristic polynomial",
    "criterion": "a criterion for stability",
    "invasion": "an invasion threshold",
    "real-boundary": "a boundary with a real eigenvalue",
    "complex-boundary": "a boundary with a complex pair",
    "flip-boundary": "a boundary of period doubling",
    "names": "the expressions for the file's names",
    "count": "a number of zeros",
    "rows": "some rows of the table",
    "row": "some rows of the table",
    "disjoint": "that the rows are disjoint",
    "cover": "what the rows cover",
    "example": "an example of a class",
}
_TITLES = {
    "equilibrium": "Equilibria",
    "stability": "Equilibria and their stability",
    "existence": "Existence",
    "classes": "Types of the equilibria",
    "roots": "Factors and roots",
    "characteristic": "The characteristic equation",
}


@dataclass(frozen=True)
class Derived:
    appendix: tuple[Block, ...]
    summary: Section | None = None
    disagreements: tuple[str, ...] = ()


def derive_appendix(result: PaperResult) -> Derived:
    paper = result.paper
    if not paper.models and not paper.derivations:
        return Derived((Paragraph("The claim file has no model, so there is nothing to derive."),))
    with closing(_Author(result)) as author:
        if paper.derivations:
            started = [author.start(place, plan) for place, plan in enumerate(paper.derivations)]
            sections = [author.declared(place, futures) for place, futures in enumerate(started)]
        else:
            sections = [author.default()]
    model = model_section(_as_needed(paper, author.used) if paper.derivations else paper, labelled=True)
    blocks: tuple[Block, ...] = (Paragraph(_PREFACE), *filter(None, [model]), *sections)
    return Derived(blocks, author.summary(), tuple(sorted(author.disagreements)))


def _as_needed(paper: Paper, used: Set[str]) -> Paper:
    """Without the models, equilibria and definitions that its derivations have no use for."""
    formulas = [each for plan in paper.derivations for each in (*plan.given, plan.expression) if each]
    roots = [each.resolved for each in (*formulas, *paper.assume)]
    equilibria = {each for plan in paper.derivations for each in plan.equilibria}.union(equilibria_spoken_of(*roots))
    roots += [node for each in equilibria for node in (*each.where, *each.model.equations)]
    models, drafts = {each.model.name for each in equilibria}, paper.scope.file.model_drafts if paper.scope else {}
    for _ in drafts:
        models.update(filter(None, [drafts[each].parent for each in models]))
    used = {*used, *(each.name for each in names_used(*roots))}
    return replace(
        paper,
        models={key: each for key, each in paper.models.items() if key in models},
        equilibria={key: each for key, each in paper.equilibria.items() if each in equilibria},
        definitions={key: each for key, each in paper.definitions.items() if key in used},
    )


def _title(equilibrium: str) -> Text:
    return "The equilibrium ", name(equilibrium)


def _closing_remarks(part: Part, failure: str) -> Iterator[Paragraph]:
    """Where the section's evidence is weaker, and why it is unfinished."""
    for weakness, lead in _WEAKNESSES.items():
        topics = (_TOPICS.get(topic, f"the {topic}") for topic, own in part.weaknesses if own == weakness)
        if subjects := list(dict.fromkeys(topics)):
            yield Paragraph((lead, ": ", listed(subjects), "."))
    for account in part.disagreements:
        yield Paragraph(f"The derivation stops here, at a fault in derive. Its cross-checks disagree on {account}.")
    if failure:
        yield Paragraph(f"The derivation stops here: it {failure}.")


class _Author:
    """Has the sections written by a few worker processes, and puts them in order."""

    def __init__(self, result: PaperResult) -> None:
        self._paper = result.paper
        self._verdicts = {each.id: ON_BOUNDARY if each.boundary_only else each.verdict for each in result.claims}
        self._job = Job(self._paper.text, self._paper.path, (), CLAIM_SECONDS)
        self.used: set[str] = set()
        self.disagreements: list[str] = []
        self._tags: Counter[str] = Counter()
        self._rows: list[tuple[Text, ...]] = []
        self._workers = [
            Worker() for _ in range(min(Options().workers, MOST_WORKERS) if self._paper.derivations else 1)
        ]
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(len(self._workers))

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
        self._threads.shutdown(cancel_futures=True)

    def start(self, place: int, plan: DerivationPlan) -> list[Future[Part]]:
        names = [each.name for each in plan.equilibria] if plan.kind in _ONE_BY_ONE else [""]
        tasks = [Task(place, self._tag(each or plan.kind), each) for each in names]
        return [self._threads.submit(self._written, task, DECLARED_SECONDS) for task in tasks]

    def declared(self, place: int, futures: Sequence[Future[Part]]) -> Section:
        plan, parts = self._paper.derivations[place], [future.result() for future in futures]
        self.used.update(*(part.used for part in parts))
        prose = Notation(self._paper).prose
        blocks: list[Block] = [Paragraph(prose(part)) for part in plan.note.split("\n\n") if part.strip()]
        given = listed(map(math, plan.given))
        blocks += [Paragraph(("Throughout this section, ", given, "."))] if plan.given else []
        if len(parts) == 1:
            blocks += parts[0].blocks
        else:
            blocks += (
                Section(_title(each.name), part.blocks) for each, part in zip(plan.equilibria, parts, strict=True)
            )
        for title, *cells in (part.summary for part in parts if part.summary):
            self._rows.append(((title, " if ", given) if plan.given else title, *cells))
        return Section(prose(plan.title) or _TITLES[plan.kind], tuple(blocks), f"derivation-{place + 1}")

    def default(self) -> Section:
        """The file's equilibria or, if it names none, the families of its models."""
        deadline = time.monotonic() + ALL_DEFAULT_SECONDS
        blocks: list[Block] = []
        left_out = []
        for task in self._default_tasks(deadline):
            if len(blocks) < MOST_DEFAULT_SECTIONS and time.monotonic() < deadline:
                part = self._written(task, DEFAULT_SECONDS)
                blocks.append(Section(_title(task.equilibrium), part.blocks))
                self._rows += [part.summary] if part.summary else []
            else:
                left_out.append(name(task.equilibrium))
        if left_out:
            advice = (". To include one, name it in a ", Code("[[derivation]]"), " table.")
            blocks.insert(0, Paragraph(("For reasons of time and space this leaves out ", listed(left_out), *advice)))
        return Section(_TITLES["stability"], tuple(blocks) or (Paragraph("No equilibrium was found."),), "derivation")

    def _default_tasks(self, deadline: float) -> Iterator[Task]:
        yield from (Task(None, self._tag(each), each) for each in self._paper.equilibria)
        taken: tuple[str, ...] = ()
        for model in () if self._paper.equilibria else self._paper.models:
            seconds = min(DEFAULT_SECONDS, max(deadline - time.monotonic(), 1))
            found = self._workers[0].call(survey, self._job, model, taken, False, seconds=seconds).value
            for family, pattern in found.families if found else ():
                taken += (family,)
                yield Task(None, self._tag(family), family, (model, pattern))

    def _written(self, task: Task, seconds: float) -> Part:
        worker = self._idle.get()
        try:
            outcome = worker.call(section, self._job, task, self._verdicts, seconds=seconds)
        finally:
            self._idle.put(worker)
        part = outcome.value or Part(())
        self.disagreements += part.disagreements
        return replace(part, blocks=(*part.blocks, *_closing_remarks(part, outcome.failure)))

    def _tag(self, stem: str) -> str:
        self._tags[stem] += 1
        return stem if self._tags[stem] == 1 else f"{stem}-{self._tags[stem]}"

    def summary(self) -> Section | None:
        lead = Paragraph(
            "These results are derived from the model alone. Each is proved with a certificate and checked on "
            "samples, unless a remark in brackets says otherwise. The appendix gives the steps."
        )
        table = Table(("Equilibrium", "Coordinates", "Exists", "Stable"), tuple(self._rows), stacked=True)
        return Section("Derived equilibria", (lead, table), "derived-equilibria") if self._rows else None
