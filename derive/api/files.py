"""Claim files, and the functions that load, build and check them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypedDict, Unpack

from derive import toml_writer
from derive.api import analysis, assumptions, dropped_conditions, from_python, notebook
from derive.api.analysis import SteadyStates
from derive.api.assumptions import domain_of
from derive.api.background import Background
from derive.api.equilibria import Equilibrium
from derive.api.from_python import Given, Statement, Values, several, text_of
from derive.api.outcomes import Result, Results
from derive.api.to_python import UserSymbolConverter
from derive.engine.discover import find_files, is_manuscript, load_any, loads_any, with_supplements
from derive.engine.options import Options
from derive.engine.run import check_papers
from derive.engine.selection import complaint_about
from derive.manuscript.paper import ManuscriptPaper
from derive.read import load as reader
from derive.read.declarations import as_name
from derive.read.paper import Expectation, Paper
from derive.results import Evidence
from derive.sbml.recognition import is_sbml
from derive.syntax.tree import Model

if TYPE_CHECKING:
    import sympy


class Settings(TypedDict, total=False):
    """As on the command line."""

    timeout: float
    seed: int
    jobs: int | None
    cache: bool
    strict: bool


class ClaimFile:
    """A claim file that has been read. It never changes: the `with_` methods return a new one."""

    def __init__(self, paper: Paper, background: Background | None = None) -> None:
        self._paper = paper
        self._background = background or Background()
        self._converter = UserSymbolConverter(paper, self._background.symbols)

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

    @cached_property
    def equilibria(self) -> Mapping[str, Equilibrium]:
        """By name. In the file that `analyze` returns, they have their formulas."""
        paper, prove = self._paper, partial(self.prove, cache=False)
        return {name: Equilibrium(name, paper, self._background, prove) for name in paper.equilibria}

    def expression(self, formula: Statement) -> sympy.Basic:
        """A formula in this file's names, such as `N_hat` or `jacobian(rm)`, with its definitions written out.

        `E.N` stays a symbol, of which further claims can speak. Its formula is in `analyze().equilibria["E"]`.
        """
        return self._converter.read(text_of(formula))

    def equations(self, model: str | None = None) -> dict[sympy.Symbol, sympy.Expr]:
        """The right-hand side for each state variable. The name may be left out if there is one model."""
        found = self._model(model)
        pairs = zip(found.states, found.equations, strict=True)
        return {self._converter.symbol(state): self._converter.convert(equation) for state, equation in pairs}

    def with_equilibrium(
        self,
        name: str,
        where: Statement | Iterable[Statement] = (),
        *,
        model: str | None = None,
        infections: Values | None = None,
    ) -> ClaimFile:
        """Text is judged as written. A SymPy condition holds together with the signs that its symbols assume."""
        name, written, found = str(name), several(where), self._model(model)
        symbols = from_python.symbols_in(written)
        rates = from_python.table_of(infections or {})
        from_python.warn_of_other_readings([*written, *(infections or {}).values()])
        assumptions.require_only_a_sign(set(symbols.values()) - set(self._background.symbols.values()))

        def extended(signs: list[str]) -> Paper:
            values: dict[str, object] = {"model": found.name, "where": [*signs, *map(text_of, written)]}
            if rates:
                values["infections"] = rates
            return self._extended(toml_writer.table(f"[equilibrium.{toml_writer.string(name)}]", values))

        equilibrium = extended([]).equilibria[as_name(name) or name]
        background = dropped_conditions.review_where(equilibrium, written, self._background)
        declared = {key: domain for key, domain in self._paper.symbols.items() if key not in found.states}
        return ClaimFile(extended(assumptions.signs_assumed(symbols, declared)), background)

    def with_claim(
        self, id: str, states: Statement, given: Statement | Iterable[Statement] = (), *, expect: Expectation = "holds"
    ) -> ClaimFile:
        """A SymPy symbol that the file does not know is declared for this claim, with the sign that it assumes."""
        id, hypotheses = str(id), several(given)
        symbols = from_python.symbols_in([states, *hypotheses])
        from_python.warn_of_other_readings([states, *hypotheses])
        variables = {name for each in self._paper.models.values() for name in each.states}
        known = {*self._paper.symbols, *self._paper.definitions, *variables}
        own = {name: domain_of(symbol) for name, symbol in symbols.items() if name not in known and "." not in name}
        values = {
            "id": id,
            "symbols": from_python.declarations(own),
            "given": [*assumptions.signs_assumed(symbols, {**self._paper.symbols, **own}), *map(text_of, hypotheses)],
            "states": text_of(states),
            "expect": None if expect == "holds" else expect,
        }
        kept = {key: value for key, value in values.items() if value or key in ("id", "states")}
        paper = self._extended(toml_writer.table("[[claim]]", kept))
        return ClaimFile(
            paper, dropped_conditions.review_claim(paper.claims[-1], states, hypotheses, variables, self._background)
        )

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

    def analyze(self, *solve: str | sympy.Symbol, given: Given = (), timeout: float | None = None) -> ClaimFile:
        """This file, with the equilibria of its models and claims on their coordinates, existence and stability."""
        if not self._paper.models:
            raise ValueError(f"{self.path} has no model to analyze")
        names = [each if isinstance(each, str) else from_python.name_of(each) for each in solve]
        models = [self._model(None).name] if self._background.own_values else []
        texts = from_python.given_as_text(given)
        found = analysis.run(self._to_extend(), texts, timeout, solve=names, models=models)
        paper = reader.loads(found.text, self.path)
        # A symbol that an earlier claim brought for itself is not the total to which the analysis gives that name.
        added = paper.symbols.keys() - self._paper.symbols.keys()
        background = replace(
            self._background,
            symbols={name: symbol for name, symbol in self._background.symbols.items() if name not in added},
            given=analysis.given_of(self._paper, texts),
            evidence={**self.evidence, **found.evidence},
            answers=found.models,
            main_model=self._main_model(),
        )
        return ClaimFile(paper, background)

    def steady_states(
        self, given: Given = (), *, model: str | None = None, timeout: float | None = None
    ) -> SteadyStates:
        """The isolated steady states, in floats. `given` must fix each parameter, unless an SBML file does."""
        texts = from_python.given_as_text(given)
        return analysis.steady_states(self._paper, self._model(model), texts, timeout, self._background)

    def __repr__(self) -> str:
        return f"<ClaimFile {self.path}: {len(self._paper.models)} model(s), {len(self.ids)} claim(s)>"

    def _repr_html_(self) -> str:
        return notebook.file_as_html(self._paper)

    def _extended(self, table: str) -> Paper:
        return loads_any(self._to_extend().text.rstrip("\n") + "\n" + table, self.path)

    def _to_extend(self) -> Paper:
        """A manuscript leaves its claims behind: in a plain claim file, a mere doubt would count as refuted."""
        paper = self._paper
        return paper.without_claims() if isinstance(paper, ManuscriptPaper) and not paper.is_steered else paper

    def _main_model(self) -> str | None:
        models = self._paper.models
        return next(iter(models)) if len(models) == 1 else self._background.main_model

    def _model(self, name: str | None) -> Model:
        models = self._paper.models
        name = self._main_model() if name is None else name
        if name is None or name not in models:
            raise ValueError(f"name one of the file's models: {', '.join(models) or 'it has none'}")
        return models[name]


def load(path: str | os.PathLike[str], *supplements: str | os.PathLike[str]) -> ClaimFile:
    """A claim file, or a manuscript or an SBML model as one. Raises InputError with all of the file's mistakes."""
    if supplements and not is_manuscript(Path(path)):
        raise ValueError(f"{path} is not a manuscript, so it has no supplements")
    if not is_sbml(Path(path)):
        return ClaimFile(load_any(Path(path), [*map(Path, supplements)]))
    from derive.sbml.translation import translate

    sbml = translate(Path(path))
    initial = from_python.given_as_text(sbml.initial)
    return ClaimFile(sbml.paper, Background(main_model=sbml.model, own_values=(sbml.baseline, *initial)))


def loads(text: str, path: str | os.PathLike[str] = "<text>") -> ClaimFile:
    """`path` names the text in messages and reports, and a manuscript is looked for beside it."""
    return ClaimFile(loads_any(text, Path(path)))


def model(
    equations: Mapping[sympy.Symbol, sympy.Expr],
    *,
    time: Literal["continuous", "discrete"] = "continuous",
    assume: Statement | Iterable[Statement] = (),
    name: str = "model",
    within: Statement | Iterable[Statement] = (),
    infections: Values | None = None,
    signed: Iterable[sympy.Symbol] = (),
) -> ClaimFile:
    """A claim file with one model. Each parameter is declared with the sign that its symbol assumes.

    A state variable ranges over all reals, except in a SymPy condition or statement that has its symbol.
    `infections` adds the equilibrium `Free`, at which the infected states are zero.
    `signed` names states whose negative values an analysis must include, though they may look like populations.
    """
    if not isinstance(equations, Mapping):
        raise TypeError("give the equations as a mapping from each state variable to its right side: {x: r*x}")
    hypotheses, states = several(assume), [from_python.name_of(state) for state in equations]
    totals, rates = several(within), from_python.table_of(infections or {})
    formulas = [*equations.values(), *hypotheses, *totals, *(infections or {}).values()]
    symbols = from_python.symbols_in([*equations, *formulas])
    parameters = {key: symbol for key, symbol in symbols.items() if key not in states and "." not in key}
    domains = {key: domain_of(symbol) for key, symbol in parameters.items()}
    for state in map(from_python.name_of, signed):
        if state not in states:
            raise ValueError(f"`signed` names {state}, which is not a state variable")
        domains[state] = "real"
    assumptions.require_only_a_sign(symbols[key] for key in states if key in symbols)
    from_python.warn_of_other_readings(formulas)
    restricted = parameters | from_python.symbols_in(hypotheses)
    assumed = [*assumptions.signs_assumed(restricted, domains), *map(text_of, hypotheses)]
    background = dropped_conditions.review_assume(hypotheses, Background(symbols))
    heading = f"model.{name if name.isascii() and name.isidentifier() else toml_writer.string(name)}"
    text = (
        "format = 1\n"
        + toml_writer.table("[symbols]", from_python.declarations(domains) | ({"assume": assumed} if assumed else {}))
        + toml_writer.table(f"[{heading}]", {"time": time} | ({"within": [*map(text_of, totals)]} if totals else {}))
        + toml_writer.table(
            f"[{heading}.equations]", {text_of(state): text_of(side) for state, side in equations.items()}
        )
    )
    file = ClaimFile(reader.loads(text, f"<{name}>"), background)
    return file.with_equilibrium("Free", [f"{state} = 0" for state in rates], infections=rates) if rates else file


def check(
    *sources: ClaimFile | str | os.PathLike[str], select: str | Iterable[str] = (), **settings: Unpack[Settings]
) -> Results:
    """Check manuscripts, claim files and folders of claim files. `select` takes ids or shell patterns."""
    options = Options(select=(select,) if isinstance(select, str) else tuple(select), **settings)
    options = options.with_timeout(settings.get("timeout"))
    named = with_supplements(Path(source) for source in sources if not isinstance(source, ClaimFile))
    files: list[ClaimFile] = []
    for source in sources:
        if isinstance(source, ClaimFile):
            files.append(source)
        elif (supplements := named.get(Path(source))) is not None:
            files += [ClaimFile(load_any(path, supplements, options.cache)) for path in find_files([Path(source)])]
    if not files:
        raise ValueError(f"no claim file in {', '.join(map(str, sources)) or 'the arguments'}")
    papers = [file._paper for file in files]
    if complaint := complaint_about(options.select, papers):
        raise ValueError(complaint)
    checked = check_papers(papers, options)
    results = [file._background.review(each) for file, each in zip(files, checked, strict=True)]
    return Results(results, [file._background.symbols for file in files], options)


def prove(statement: sympy.Basic, given: Statement | Iterable[Statement] = (), **settings: Unpack[Settings]) -> Result:
    """Judge a SymPy statement for all real values of its symbols that meet their assumptions and `given`."""
    return loads("format = 1\n", "<statement>").prove(statement, given, **settings)
