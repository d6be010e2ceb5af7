"""The results of a check, as the Python API gives them."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from derive.api import notebook
from derive.api.assumptions import warn
from derive.api.to_python import UserSymbolConverter
from derive.engine.options import Options
from derive.output import InTheWay
from derive.read.paper import Claim, Paper
from derive.results import ClaimResult, Evidence, PaperResult, Verdict
from derive.terminal.explain import as_text, explain
from derive.terminal.listing import listing, summary
from derive.terminal.sheet import Sheet, sheet_of
from derive.version import JSON_FORMAT

if TYPE_CHECKING:
    import sympy


@dataclass(frozen=True)
class Suggestion:
    """A small edit under which a refuted claim holds."""

    states: str  # in the author's spelling
    verdict: Verdict
    description: str
    given: tuple[str, ...]  # further hypotheses that it needs
    definition: str | None  # set where `states` replaces this definition
    step: int | None  # set where `states` replaces this line of `steps`
    _converter: UserSymbolConverter = field(repr=False, compare=False)

    @property
    def expression(self) -> sympy.Basic:
        return self._converter.suggested(self.states)


class Result:
    """The verdict on one claim. Printed, it shows the whole derivation."""

    def __init__(self, paper: Paper, claim: Claim, result: ClaimResult, brought: Mapping[str, sympy.Symbol]) -> None:
        self._paper, self._claim, self._result = paper, claim, result
        self._converter = UserSymbolConverter(paper, brought, claim)
        self.id: str = result.id
        self.path: Path = paper.path
        self.verdict: Verdict = result.verdict
        self.as_expected: bool = result.as_expected
        self.evidence: Evidence | None = result.evidence
        self.samples: int = result.samples
        self.seconds: float = result.seconds
        self.reason: str = result.reason
        self.boundary_only: bool | None = result.boundary_only
        self.first_bad_step: int | None = result.first_bad_step
        self.undefined_where: str | None = result.undefined_where
        self.warnings: tuple[str, ...] = result.warnings
        self.disagreement: str | None = result.disagreement
        self.suggestions: list[Suggestion] = [
            Suggestion(x.states, x.verdict, x.description, x.given, x.definition, x.step, self._converter)
            for x in (result.diagnosis.suggestions if result.diagnosis else ())
        ]

    @property
    def statement(self) -> sympy.Basic:
        """Raises ValueError where SymPy has no counterpart, as for `stable(E)`."""
        return self._converter.convert(self._claim.problem.statement)

    @property
    def counterexample(self) -> dict[sympy.Symbol, sympy.Expr] | None:
        """Exact values, ready for `subs`."""
        values = self._result.counterexample
        return None if values is None else self._converter.point(values)

    def __bool__(self) -> bool:
        raise TypeError("a result is neither true nor false: look at its `verdict` or `as_expected`")

    def __repr__(self) -> str:
        return f"<Result {self.id}: {self.verdict}>"

    def __str__(self) -> str:
        return as_text(explain(self._paper, self._claim, self._result, whole=True))

    def _repr_html_(self) -> str:
        return notebook.results_as_html([PaperResult(self._paper, (self._result,))])

    def _repr_latex_(self) -> str:
        return notebook.result_as_latex(self._claim, self._result)


class Results:
    """The results of one check, in the files' order. Index them by position or by id."""

    def __init__(
        self,
        papers: Sequence[PaperResult],
        brought: Sequence[Mapping[str, sympy.Symbol]],
        options: Options | None = None,
    ) -> None:
        self._papers, self._options = papers, options
        self._results = [
            Result(each.paper, claim, result, symbols)
            for each, symbols in zip(papers, brought, strict=True)
            for claim, result in each.pairs()
        ]

    @property
    def as_expected(self) -> bool:
        """Whether `derive check` would exit with 0. This is also the truth value."""
        return all(result.as_expected for result in self._results)

    def report(
        self, out: str | os.PathLike[str], *, force: bool = False, label_prefix: str | None = None
    ) -> list[Path]:
        """Write what `derive report` writes. Returns the files.

        Raises FileExistsError, and writes nothing, if a file of yours is in the way and `force` is not set.
        """
        from derive.appendix.assemble import derive_appendix
        from derive.report.write import write_reports

        appendix_of = partial(derive_appendix, options=self._options)
        try:
            return write_reports(
                self._papers, Path(out), appendix_of, force=force, label_prefix=label_prefix, warn=warn
            )
        except InTheWay as error:
            raise InTheWay(error.path, error.reason, error.others, "force=True") from None

    def to_dict(self) -> dict[str, Any]:
        """What `derive check --json` prints."""
        return json.loads(json.dumps({"format": JSON_FORMAT, "files": [sheet.as_json for sheet in self._sheets()]}))

    def __getitem__(self, key: int | str) -> Result:
        if not isinstance(key, str):
            return self._results[key]
        found = [result for result in self._results if result.id == key]
        if len(found) != 1:
            raise KeyError(f"{key!r} is the id of a claim in each of {len(found)} files" if found else key)
        return found[0]

    def __contains__(self, key: object) -> bool:
        return any(key is result or key == result.id for result in self._results)

    def __iter__(self) -> Iterator[Result]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __bool__(self) -> bool:
        return self.as_expected

    def __repr__(self) -> str:
        return f"<Results of {as_text([summary(self._sheets())])}>"

    def __str__(self) -> str:
        return as_text(listing(self._sheets()))

    def _repr_html_(self) -> str:
        return notebook.results_as_html(self._papers)

    def _sheets(self) -> list[Sheet]:
        return [sheet_of(each) for each in self._papers]
