"""Chooses the sections of an appendix, has worker processes derive them, and puts them in order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

from derive.analyze.stages import survey
from derive.appendix.argument import argument_section, judge_steps
from derive.appendix.deriving import Deriver, LoadedJob
from derive.appendix.differences import Outcome
from derive.appendix.fingerprint import section_key, survey_key
from derive.appendix.needs import as_needed
from derive.appendix.page import DerivedSection
from derive.appendix.remarks import closing_remarks, in_words
from derive.appendix.sections import SectionTask, section
from derive.clock import Clock
from derive.engine.options import DEFAULT_TIMEOUT, Options
from derive.engine.worker import OUT_OF_TIME
from derive.manuscript.paper import ManuscriptPaper
from derive.read.paper import DerivationPlan, Paper
from derive.report.appendix import Appendix
from derive.report.document import Block, Code, Paragraph, Section, Table, Text
from derive.report.formulas import Notation, all_of, listed, name, notation_of, paragraphs_of
from derive.report.model import model_section
from derive.results import PaperResult

CLAIM_SECONDS = 20.0
# Backstops, far above what a section needs if it can be finished at all, so that the output does not depend on load.
DECLARED_SECONDS, DEFAULT_SECONDS = 300.0, 40.0
ALL_DEFAULT_SECONDS = 120.0
MOST_DEFAULT_SECTIONS = 12

_ONE_BY_ONE = ("equilibrium", "stability")
_ON_CHECKING = (
    "This appendix was produced by derive, a program that checks mathematics, from a transcription of the paper's "
    "formulas (the claim file). Stability means linear stability."
)
_ON_DERIVED = (
    "derived from the model alone, without using the paper's results. Each result is proved, with a certificate "
    "that a separate checker accepts, and is also tested on numerical samples, unless its section says otherwise. "
    "A name that the transcription defines is used only where the derived expression equals it."
)
_ON_ARGUMENTS = (
    "an outline that was written with the transcription. The program proved the statement of each step, unless the "
    "text says otherwise, and it holds wherever its formulas are defined. A statement that uses an equilibrium's "
    "coordinates, Jacobian or reproduction number assumes that it exists. The words that join the statements, and "
    "the formulas within those words, are not checked."
)
_TITLES = {
    "equilibrium": "Equilibria",
    "stability": "Equilibria and their stability",
    "existence": "Existence",
    "classes": "Types of the equilibria",
    "roots": "Factors and roots",
    "characteristic": "The characteristic equation",
    "argument": "An argument",
}


def derive_appendix(result: PaperResult, options: Options | None = None) -> Appendix:
    with notation_of(result.paper):
        return _appendix(result, options or Options())


def _appendix(result: PaperResult, options: Options) -> Appendix:
    if isinstance(result.paper, ManuscriptPaper):
        return _of_manuscript(result.paper)
    paper = result.paper
    introduction = [Paragraph(Notation(paper).worded(each)) for each in paragraphs_of(paper.introduction)]
    if not paper.models and not paper.derivations:
        return Appendix((*introduction, Paragraph("The claim file has no model, so there is nothing to derive.")))
    with closing(_Assembler(result, options)) as assembler:
        if paper.derivations:
            started = [assembler.start(place, plan) for place, plan in enumerate(paper.derivations)]
            sections = [assembler.declared(place, futures) for place, futures in enumerate(started)]
        else:
            sections = [assembler.default()]
    model = model_section(
        as_needed(paper, assembler.used) if paper.derivations else paper, labelled=True, rest=sections
    )
    blocks: tuple[Block, ...] = (Paragraph(_preface(paper)), *introduction, *filter(None, [model]), *sections)
    return Appendix(blocks, assembler.summary(), tuple(sorted(assembler.disagreements)), tuple(assembler.warnings))


def _preface(paper: Paper) -> str:
    are_arguments = [plan.kind == "argument" for plan in paper.derivations]
    if not any(are_arguments):
        return f"{_ON_CHECKING} What follows is {_ON_DERIVED}"
    if all(are_arguments):
        return f"{_ON_CHECKING} Each argument follows {_ON_ARGUMENTS}"
    return f"{_ON_CHECKING} Some sections follow {_ON_ARGUMENTS} The other sections are {_ON_DERIVED}"


def _of_manuscript(paper: ManuscriptPaper) -> Appendix:
    """A manuscript may print a dozen models, and analysing each would take far longer than its check."""
    words = (
        "Nothing is derived for a manuscript. ",
        Code("derive analyze"),
        " derives the equilibria of the models that were read in it, and ",
        Code("derive init DIR --from"),
        " writes them into a claim file, whose report has a full appendix.",
    )
    return Appendix((Paragraph(words), *filter(None, [model_section(paper, labelled=True)])))


def _title(equilibrium: str) -> Text:
    return "The equilibrium ", name(equilibrium)


def _is_sound(part: DerivedSection) -> bool:
    return not (part.warnings or part.disagreements)


class _Assembler:
    """Owns the worker processes, and gathers from their sections what the summary and the preface need."""

    def __init__(self, result: PaperResult, options: Options) -> None:
        self._paper = result.paper
        self._verdicts = {each.id: Outcome(each.verdict, each.counterexample) for each in result.claims}
        self._patience = max(1.0, options.timeout / DEFAULT_TIMEOUT)  # a higher time limit raises all of ours
        self._advice = f"A time limit above {DEFAULT_TIMEOUT * self._patience:g} seconds gives it longer."
        self._job = LoadedJob.of(self._paper, CLAIM_SECONDS * self._patience)
        self.used: set[str] = set()
        self.disagreements: list[str] = []
        self.warnings: list[str] = []
        self._tags: Counter[str] = Counter()
        self._rows: list[tuple[Text, ...]] = []
        self._judged = judge_steps(result, options)
        self._deriver = Deriver(options)
        self._threads = ThreadPoolExecutor(len(self._deriver.workers))

    def close(self) -> None:
        self._deriver.close()
        self._threads.shutdown(cancel_futures=True)

    def start(self, place: int, plan: DerivationPlan) -> list[Future[DerivedSection]]:
        if plan.kind == "argument":
            return []
        names = [each.name for each in plan.equilibria] if plan.kind in _ONE_BY_ONE else [""]
        tasks = [SectionTask(place, self._tag(each or plan.kind), each) for each in names]
        return [self._threads.submit(self._written, task, DECLARED_SECONDS) for task in tasks]

    def declared(self, place: int, futures: Sequence[Future[DerivedSection]]) -> Section:
        plan, parts = self._paper.derivations[place], [future.result() for future in futures]
        label = f"derivation-{place + 1}"
        if plan.kind == "argument":
            parts = [argument_section(self._paper, plan, self._judged, label)]
            self.disagreements += parts[0].disagreements
        self.used.update(*(part.used for part in parts))
        where = f"derivation {place + 1}" + (f" ({plan.title})" if plan.title else "")
        for position, part in enumerate(parts):
            self._warn(where + (f", {plan.equilibria[position].name}" if len(parts) > 1 else ""), *part.warnings)
        prose = Notation(self._paper, own_names=(*plan.symbols, *plan.definitions)).prose
        blocks: list[Block] = [Paragraph(prose(part)) for part in plan.note.split("\n\n") if part.strip()]
        given = all_of(plan.given)
        if plan.given and plan.kind != "argument":  # an argument first introduces its own names
            blocks.append(Paragraph(("Throughout this section, ", given, ".")))
        if len(parts) == 1:
            blocks += parts[0].blocks
        else:
            blocks += (
                Section(_title(each.name), part.blocks) for each, part in zip(plan.equilibria, parts, strict=True)
            )
        for title, *cells in (part.summary for part in parts if part.summary):
            self._rows.append(((title, " if ", given) if plan.given else title, *cells))
        return Section(prose(plan.title) or _TITLES[plan.kind], tuple(blocks), label)

    def default(self) -> Section:
        """The file's equilibria or, if it names none, the families of its models."""
        clock = Clock.of(ALL_DEFAULT_SECONDS * self._patience)
        blocks: list[Block] = []
        left_out = []
        for task in self._default_tasks(clock):
            if len(blocks) < MOST_DEFAULT_SECTIONS and not clock.has_run_out:
                part = self._written(task, DEFAULT_SECONDS)
                self._warn(task.equilibrium, *part.warnings)
                blocks.append(Section(_title(task.equilibrium), part.blocks))
                if part.summary:
                    self._rows.append(part.summary)
            else:
                left_out.append(name(task.equilibrium))
                if len(blocks) < MOST_DEFAULT_SECTIONS:
                    self._warn(task.equilibrium, "no time was left for it. Name it in a [[derivation]] table.")
        if left_out:
            advice = (". To include one, name it in a ", Code("[[derivation]]"), " table.")
            blocks.insert(0, Paragraph(("For reasons of time and space this leaves out ", listed(left_out), *advice)))
        return Section(_TITLES["stability"], tuple(blocks) or (Paragraph("No equilibrium was found."),), "derivation")

    def _default_tasks(self, clock: Clock) -> Iterator[SectionTask]:
        if self._paper.equilibria:
            yield from (SectionTask(None, self._tag(each), each) for each in self._paper.equilibria)
            return
        taken: tuple[str, ...] = ()
        for model in self._paper.models:
            seconds = min(DEFAULT_SECONDS * self._patience, max(clock.left, 1))
            key = survey_key(self._paper, model, taken)
            outcome = self._deriver.derive(key, survey, self._job, model, taken, seconds=seconds)
            if outcome.value is None:
                self._warn(f"model {model}", self._unfinished("the search for equilibria", outcome.failure))
                continue
            for family, pattern in outcome.value.families:
                taken += (family,)
                yield SectionTask(None, self._tag(family), family, (model, pattern))

    def _written(self, task: SectionTask, seconds: float) -> DerivedSection:
        key = section_key(self._paper, task, self._verdicts)
        outcome = self._deriver.derive(
            key, section, self._job, task, self._verdicts, seconds=seconds * self._patience, is_sound=_is_sound
        )
        part = outcome.value or DerivedSection(())
        self.disagreements += part.disagreements
        if part.short_of_time:
            topics = "; ".join(dict.fromkeys(map(in_words, part.short_of_time)))
            warning = f"time ran short, so a result or its evidence may be missing ({topics}). {self._advice}"
            part = replace(part, warnings=(*part.warnings, warning))
        if outcome.failure:
            part = replace(part, warnings=(*part.warnings, self._unfinished("the derivation", outcome.failure)))
            if task.equilibrium and not part.summary:
                with notation_of(self._paper):  # this may be another thread
                    part = replace(part, summary=(name(task.equilibrium), *["not derived"] * 3))
        return replace(part, blocks=(*part.blocks, *closing_remarks(part, outcome.failure)))

    def _unfinished(self, subject: str, failure: str) -> str:
        advice = f" {self._advice}" if failure == OUT_OF_TIME else ""
        return f"{subject} {failure}, and is unfinished.{advice}"

    def _warn(self, where: str, *sentences: str) -> None:
        self.warnings += (f"{self._paper.path}: appendix, {where}: {sentence}" for sentence in sentences)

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
