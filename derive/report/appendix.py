"""A paper's derivation appendix, and the section of its report that sums the appendix up."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass

from derive.analyze.stages import Job, survey
from derive.engine.worker import Worker
from derive.read.paper import DerivationPlan, Paper
from derive.report.derivation.page import Part
from derive.report.derivation.sections import Task, section
from derive.report.document import Block, Code, Paragraph, Section, Table, Text
from derive.report.formulas import listed, math, name
from derive.report.model import model_section
from derive.results import PaperResult

CLAIM_SECONDS = 20.0
# Backstops, far above what a section needs if it can be finished at all, so that the output does not depend on load.
DECLARED_SECONDS, DEFAULT_SECONDS = 300.0, 40.0
ALL_DEFAULT_SECONDS = 120.0
MOST_DEFAULT_SECTIONS = 12

_PREFACE = (
    "What follows is derived from the model alone, and each result is proved. A name from the claim file's "
    "definitions appears only where the derived expression equals it. Stability is linear stability."
)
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


def derive_appendix(result: PaperResult) -> Derived:
    paper = result.paper
    model = model_section(paper, labelled=True)
    if not paper.models and not paper.derivations:
        return Derived((Paragraph("The claim file has no model, so there is nothing to derive."),))
    with closing(Worker()) as worker:
        author = _Author(result, worker)
        sections = [*map(author.declared, range(len(paper.derivations)))] or [author.default()]
    return Derived((Paragraph(_PREFACE), *filter(None, [model]), *sections), author.summary())


class _Author:
    def __init__(self, result: PaperResult, worker: Worker) -> None:
        self.paper: Paper = result.paper
        self.worker, self.verdicts = worker, {claim.id: claim.verdict for claim in result.claims}
        self.job = Job(self.paper.text, self.paper.path, (), CLAIM_SECONDS)
        self.tags: Counter[str] = Counter()
        self.rows: list[tuple[Text, ...]] = []

    def declared(self, place: int) -> Section:
        plan = self.paper.derivations[place]
        blocks: list[Block] = [Paragraph(part) for part in plan.note.split("\n\n") if part.strip()]
        if plan.given:
            blocks.append(Paragraph(("Throughout this section, ", listed(map(math, plan.given)), ".")))
        if plan.kind not in ("equilibrium", "stability"):
            blocks += self._written(Task(place, self._tag(plan.kind)), DECLARED_SECONDS).blocks
        elif len(plan.equilibria) == 1:
            blocks += self._equilibrium(Task(place, self._tag(plan.equilibria[0].name), plan.equilibria[0].name), plan)
        else:
            tasks = (Task(place, self._tag(each.name), each.name) for each in plan.equilibria)
            blocks += [Section(name(task.equilibrium), self._equilibrium(task, plan)) for task in tasks]
        return Section(plan.title or _TITLES[plan.kind], tuple(blocks), f"derivation-{place + 1}")

    def default(self) -> Section:
        """The file's equilibria or, if it names none, the families of its models."""
        deadline = time.monotonic() + ALL_DEFAULT_SECONDS
        blocks: list[Block] = []
        left_out = []
        for task in self._default_tasks(deadline):
            if len(blocks) < MOST_DEFAULT_SECTIONS and time.monotonic() < deadline:
                blocks.append(Section(name(task.equilibrium), self._equilibrium(task, None)))
            else:
                left_out.append(name(task.equilibrium))
        if left_out:
            advice = (". To include one, name it in a ", Code("[[derivation]]"), " table.")
            blocks.insert(0, Paragraph(("For reasons of time and space this leaves out ", listed(left_out), *advice)))
        return Section(_TITLES["stability"], tuple(blocks) or (Paragraph("No equilibrium was found."),), "derivation")

    def _default_tasks(self, deadline: float) -> Iterator[Task]:
        yield from (Task(None, self._tag(each), each) for each in self.paper.equilibria)
        taken: tuple[str, ...] = ()
        for model in () if self.paper.equilibria else self.paper.models:
            seconds = min(DEFAULT_SECONDS, max(deadline - time.monotonic(), 1))
            found = self.worker.call(survey, self.job, model, taken, False, seconds=seconds).value
            for family, pattern in found.families if found else ():
                taken += (family,)
                yield Task(None, self._tag(family), family, (model, pattern))

    def _equilibrium(self, task: Task, plan: DerivationPlan | None) -> tuple[Block, ...]:
        part = self._written(task, DECLARED_SECONDS if plan else DEFAULT_SECONDS)
        if part.summary:
            given = (" if ", listed(map(math, plan.given))) if plan and plan.given else ""
            self.rows.append(((part.summary[0], given), *part.summary[1:]))
        return part.blocks

    def _written(self, task: Task, seconds: float) -> Part:
        outcome = self.worker.call(section, self.job, task, self.verdicts, seconds=seconds)
        part = outcome.value or Part(())
        if outcome.failure:
            return Part((*part.blocks, Paragraph(f"The derivation stops here: it {outcome.failure}.")), part.summary)
        return part

    def _tag(self, stem: str) -> str:
        self.tags[stem] += 1
        return stem if self.tags[stem] == 1 else f"{stem}-{self.tags[stem]}"

    def summary(self) -> Section | None:
        lead = Paragraph("These results are derived from the model alone, and proved. The appendix gives the steps.")
        table = Table(("Equilibrium", "Coordinates", "Exists", "Stable"), tuple(self.rows), stacked=True)
        return Section("Derived equilibria", (lead, table), "derived-equilibria") if self.rows else None
