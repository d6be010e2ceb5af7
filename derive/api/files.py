"""Claim files, and the functions that load, build and check them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypedDict, Unpack

from derive.api import assumptions, from_python, notebook
from derive.api.assumptions import domain_of
from derive.api.from_python import Statement, several, text_of, toml_table
from derive.api.outcomes import Result, Results
from derive.api.to_python import Converter
from derive.engine.discover import find_files, load_either
from derive.engine.options import Options
from derive.engine.run import check_papers
from derive.engine.selection import complaint_about
from derive.read import load as reader
from derive.read.drafts import as_name
from derive.read.paper import Expectation, Paper
from derive.results import ClaimResult, Evidence, PaperResult
from derive.syntax.tree import Model, Node

if TYPE_CHECKING:
    import sympy

_AS_TEXT = 'To have a condition judged as written, give it as text, such as "x > 0".'
_AS_ASSUMED = "as the model's symbols assume: SymPy drops such a condition before derive sees it."


class Settings(TypedDict, total=False):
    """As on the command line."""

    timeout: float
    seed: int
    jobs: int | None
    cache: bool
    strict: bool


@dataclass(frozen=True)
class _Background:
    """What is known of a file that was built in Python, beyond its text."""

    symbols: Mapping[str, sympy.Symbol] = field(default_factory=dict)  # the user's own, by name
    states: Mapping[str, sympy.Symbol] = field(default_factory=dict)  # those in which the model was written
    lost_assumption: bool = False  # SymPy had turned part of `assume` into True
    warnings: tuple[tuple[str | None, str], ...] = ()  # each with the id of its claim, or None for every claim
    evidence: Mapping[str, Evidence] = field(default_factory=dict)

    def warned(self, sentence: str, claim: str | None = None) -> _Background:
        assumptions.warn(sentence)
        return replace(self, warnings=(*self.warnings, (claim, sentence)))


class ClaimFile:
    """A claim file that has been read. It never changes: the `with_` methods return a new one."""

    def __init__(self, paper: Paper, background: _Background | None = None) -> None:
        self._paper = paper
        self._background = background or _Background()
        self._converter = Converter(paper, self._background.symbols)

    @property
    def path(self) -> Path:
        return self._paper.path

    @property
    def text(self) -> str:
        """The file as TOML."""
        return self._paper.text

    @property
    def ids(self) -> list[str]:
        return [claim.id for claim in self._paper.claims]

    @property
    def symbols(self) -> dict[str, sympy.Symbol]:
        """The declared symbols and the state variables, by name."""
        states = (state for each in self._paper.models.values() for state in each.states)
        return {name: self._converter.symbol(name) for name in (*self._paper.symbols, *states)}

    @property
    def evidence(self) -> dict[str, Evidence]:
        """For each claim that `analyze` added, by id: "certificate", or "solver" if its proof has none."""
        return dict(self._background.evidence)

    def expression(self, formula: Statement) -> sympy.Basic:
        """A formula in this file's names, such as `N_hat` or `jacobian(rm)`, with its definitions written out."""
        return self._converter.read(text_of(formula))

    def equations(self, model: str | None = None) -> dict[sympy.Symbol, sympy.Expr]:
        """The right-hand side for each state variable. The name may be left out if there is one model."""
        found = self._model(model)
        pairs = zip(found.states, found.equations, strict=True)
        return {self._converter.symbol(state): self._converter.convert(equation) for state, equation in pairs}

    def with_equilibrium(
        self, name: str, where: Statement | Iterable[Statement] = (), *, model: str | None = None
    ) -> ClaimFile:
        """Text is judged as written. SymPy conditions hold together with the signs that the symbols assume."""
        name, conditions, found = str(name), several(where), self._model(model)
        symbols = from_python.symbols_in(conditions)
        settled = assumptions.settled(conditions)
        if False in settled:
            raise ValueError(f"{_settled(f'a condition of {name}', False)} {_AS_TEXT}")

        def extended(signs: list[str]) -> Paper:
            values = {"model": found.name, "where": [*signs, *map(text_of, conditions)]}
            return self._extended(toml_table(f"[equilibrium.{from_python.toml_value(name)}]", values))

        declared = {key: domain for key, domain in self._paper.symbols.items() if key not in found.states}
        signs = assumptions.signs_assumed(symbols, declared)
        paper, background = extended(signs), self._background
        stated = paper.equilibria[as_name(name) or name].where
        unseen = self._unseen_signs(set(found.states) - symbols.keys(), stated) if _has_sympy(conditions) else []
        if unseen:
            paper = extended([*unseen, *signs])
            background = background.warned(f"{name} is taken to have {' and '.join(unseen)}, {_AS_ASSUMED} {_AS_TEXT}")
        elif settled:
            complaint = f"{_settled(f'a condition of {name}', True)} {_AS_TEXT}"
            if not all(any(state in each.free for each in stated) for state in found.states):
                raise ValueError(complaint)
            background = background.warned(complaint)
        return ClaimFile(paper, background)

    def with_claim(
        self, id: str, states: Statement, given: Statement | Iterable[Statement] = (), *, expect: Expectation = "holds"
    ) -> ClaimFile:
        """A SymPy symbol that the file does not know is declared for this claim, with the sign that it assumes."""
        id, hypotheses = str(id), several(given)
        symbols = from_python.symbols_in([states, *hypotheses])
        variables = {name for each in self._paper.models.values() for name in each.states}
        known = {*self._paper.symbols, *self._paper.definitions, *variables}
        own = {name: domain_of(symbol) for name, symbol in symbols.items() if name not in known and "." not in name}

        def extended(signs: list[str]) -> Paper:
            values = {
                "id": id,
                "symbols": from_python.declarations(own),
                "given": [*signs, *map(text_of, hypotheses)],
                "states": text_of(states),
                "expect": None if expect == "holds" else expect,
            }
            kept = {key: value for key, value in values.items() if value or key in ("id", "states")}
            return self._extended(toml_table("[[claim]]", kept))

        signs = assumptions.signs_assumed(symbols, {**self._paper.symbols, **own})
        paper, background = extended(signs), replace(self._background, symbols={**self._background.symbols, **symbols})
        problem = paper.claims[-1].problem
        for truth in assumptions.settled([states]):
            background = background.warned(f"{_settled('the statement', truth)} The verdict rests on SymPy.", id)
        for truth in assumptions.settled(hypotheses):
            complaint = f"{_settled('a hypothesis', truth)} {_AS_TEXT}"
            # It may have been about any symbol whose assumptions we have not seen.
            strangers = set(problem.symbols) - background.symbols.keys()
            if truth and any(problem.domains.get(name) != "positive" for name in strangers):
                raise ValueError(complaint)
            background = background.warned(complaint, id)
        if _has_sympy(hypotheses) or background.lost_assumption:
            names = variables.intersection(problem.symbols) - symbols.keys()
            if unseen := self._unseen_signs(names, (*problem.given, problem.statement)):
                paper = extended([*unseen, *signs])
                background = background.warned(f"It is taken as given that {' and '.join(unseen)}, {_AS_ASSUMED}", id)
        return ClaimFile(paper, background)

    def check(self, select: str | Iterable[str] = (), **settings: Unpack[Settings]) -> Results:
        return check(self, select=select, **settings)

    def prove(
        self, statement: Statement, given: Statement | Iterable[Statement] = (), **settings: Unpack[Settings]
    ) -> Result:
        """Judge one further statement about this file's symbols, models and equilibria."""
        name = "claim"
        while name in self.ids:
            name += "'"
        return self.with_claim(name, statement, given).check(name, **settings)[0]

    def analyze(self, *solve: str | sympy.Symbol, timeout: float | None = None) -> ClaimFile:
        """This file, with the equilibria of its models and claims on their coordinates, existence and stability."""
        from derive.analyze.claims import DEFAULT_TIMEOUT, analysis_of

        if not self._paper.models:
            raise ValueError(f"{self.path} has no model to analyze")
        names = [each if isinstance(each, str) else from_python.name_of(each) for each in solve]
        seconds = Options(DEFAULT_TIMEOUT if timeout is None else timeout).timeout
        analysis = analysis_of(self._paper, solve=names, timeout=seconds)
        analysis.require_agreement()
        background = replace(self._background, evidence={**self.evidence, **analysis.evidence})
        return ClaimFile(reader.loads(analysis.text, self.path), background)

    def __repr__(self) -> str:
        return f"<ClaimFile {self.path}: {len(self._paper.models)} model(s), {len(self.ids)} claim(s)>"

    def _repr_html_(self) -> str:
        return notebook.file_as_html(self._paper)

    def _extended(self, table: str) -> Paper:
        return reader.loads(self.text.rstrip("\n") + "\n" + table, self.path)

    def _unseen_signs(self, states: Set[str], conditions: Iterable[Node]) -> list[str]:
        """The signs of these state variables, which SymPy drops from a condition, unless text gives them another."""
        unstated = states - assumptions.compared_with_zero(conditions)
        symbols = {name: symbol for name, symbol in self._background.states.items() if name in unstated}
        return assumptions.signs_assumed(symbols, {})

    def _with_warnings(self, checked: PaperResult) -> PaperResult:
        def warned(result: ClaimResult) -> ClaimResult:
            own = (sentence for claim, sentence in self._background.warnings if claim in (None, result.id))
            return replace(result, warnings=(*own, *result.warnings))

        return replace(checked, claims=tuple(map(warned, checked.claims)))

    def _model(self, name: str | None) -> Model:
        models = self._paper.models
        if name is None and len(models) == 1:
            return next(iter(models.values()))
        if name is None or name not in models:
            raise ValueError(f"name one of the file's models: {', '.join(models) or 'it has none'}")
        return models[name]


def _settled(what: str, truth: bool) -> str:
    return f"SymPy had already turned {what} into {truth}, from its form or the assumptions of its symbols."


def _has_sympy(formulas: Iterable[Statement]) -> bool:
    return not all(isinstance(formula, str) for formula in formulas)


def _free_in(formula: Statement) -> Set[object]:
    return getattr(formula, "free_symbols", frozenset())


def load(path: str | os.PathLike[str]) -> ClaimFile:
    """Raises InputError with all of the file's mistakes."""
    return ClaimFile(load_either(Path(path)))


def loads(text: str, path: str | os.PathLike[str] = "<text>") -> ClaimFile:
    """`path` names the text in messages and reports, and a manuscript is looked for beside it."""
    return ClaimFile(reader.loads(text, Path(path)))


def model(
    equations: Mapping[sympy.Symbol, sympy.Expr],
    *,
    time: Literal["continuous", "discrete"] = "continuous",
    assume: Statement | Iterable[Statement] = (),
    name: str = "model",
) -> ClaimFile:
    """A claim file with one model. Each parameter is declared with the sign that its symbol assumes.

    The sign that a state variable assumes counts wherever a condition is given in SymPy, and not in text.
    """
    if not isinstance(equations, Mapping):
        raise TypeError("give the equations as a mapping from each state variable to its right side: {x: r*x}")
    hypotheses, states = several(assume), [from_python.name_of(state) for state in equations]
    symbols = from_python.symbols_in([*equations, *equations.values(), *hypotheses])
    parameters = {key: symbol for key, symbol in symbols.items() if key not in states and "." not in key}
    domains = {key: domain_of(symbol) for key, symbol in parameters.items()}
    restricted = {key: symbol for key, symbol in symbols.items() if any(symbol in _free_in(x) for x in hypotheses)}
    assumed = [*assumptions.signs_assumed(parameters | restricted, domains), *map(text_of, hypotheses)]
    settled = assumptions.settled(hypotheses)
    background = _Background(symbols, {key: symbols[key] for key in states if key in symbols}, True in settled)
    for truth in settled:
        background = background.warned(f"{_settled('a part of `assume`', truth)} {_AS_TEXT}")
    heading = f"model.{name if name.isascii() and name.isidentifier() else from_python.toml_value(name)}"
    text = (
        "format = 1\n"
        + toml_table("[symbols]", from_python.declarations(domains) | ({"assume": assumed} if assumed else {}))
        + toml_table(f"[{heading}]", {"time": time})
        + toml_table(f"[{heading}.equations]", {text_of(state): text_of(side) for state, side in equations.items()})
    )
    return ClaimFile(reader.loads(text, f"<{name}>"), background)


def check(
    *sources: ClaimFile | str | os.PathLike[str], select: str | Iterable[str] = (), **settings: Unpack[Settings]
) -> Results:
    """Check claim files and folders of them. `select` takes ids or shell patterns."""
    options = Options(select=(select,) if isinstance(select, str) else tuple(select), **settings)
    files: list[ClaimFile] = []
    for source in sources:
        files += [source] if isinstance(source, ClaimFile) else map(load, find_files([Path(source)]))
    if not files:
        raise ValueError(f"no claim file in {', '.join(map(str, sources)) or 'the arguments'}")
    papers = [file._paper for file in files]
    if complaint := complaint_about(options.select, papers):
        raise ValueError(complaint)
    results = [file._with_warnings(each) for file, each in zip(files, check_papers(papers, options), strict=True)]
    return Results(results, [file._background.symbols for file in files])


def prove(statement: sympy.Basic, given: Statement | Iterable[Statement] = (), **settings: Unpack[Settings]) -> Result:
    """Judge a SymPy statement for all real values of its symbols that meet their assumptions and `given`."""
    return loads("format = 1\n", "<statement>").prove(statement, given, **settings)
