"""Claim files, and the functions that load, build and check them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypedDict, Unpack

from derive.api import from_python, notebook
from derive.api.from_python import Statement, several, text_of, toml_table
from derive.api.outcomes import Result, Results
from derive.api.to_python import Converter
from derive.engine.discover import find_files, load_either
from derive.engine.options import Options
from derive.engine.run import check_papers
from derive.engine.selection import complaint_about
from derive.read import load as reader
from derive.read.paper import Expectation, Paper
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

    def __init__(self, paper: Paper, brought: Mapping[str, sympy.Symbol] | None = None) -> None:
        self._paper = paper
        self._brought = dict(brought or {})
        self._converter = Converter(paper, self._brought)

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

    def expression(self, formula: str) -> sympy.Basic:
        """A formula in this file's names, such as `N_hat` or `jacobian(rm)`, with its definitions written out."""
        return self._converter.read(formula)

    def equations(self, model: str | None = None) -> dict[sympy.Symbol, sympy.Expr]:
        """The right-hand side for each state variable. The name may be left out if there is one model."""
        found = self._model(model)
        pairs = zip(found.states, found.equations, strict=True)
        return {self._converter.symbol(state): self._converter.convert(equation) for state, equation in pairs}

    def with_equilibrium(
        self, name: str, where: Statement | Iterable[Statement] = (), *, model: str | None = None
    ) -> ClaimFile:
        values = {"model": self._model(model).name, "where": [*map(text_of, several(where))]}
        return self._extended(toml_table(f"[equilibrium.{from_python.toml_value(name)}]", values))

    def with_claim(
        self, id: str, states: Statement, given: Statement | Iterable[Statement] = (), *, expect: Expectation = "holds"
    ) -> ClaimFile:
        """A SymPy symbol that the file does not know is declared for this claim, with the sign that it assumes."""
        hypotheses = several(given)
        symbols = from_python.symbols_in([states, *hypotheses])
        paper = self._paper
        known = {*paper.symbols, *paper.definitions, *(name for each in paper.models.values() for name in each.states)}
        own = {name: from_python.domain_of(symbol) for name, symbol in symbols.items() if name not in known}
        values = {
            "id": id,
            "symbols": from_python.declarations(own),
            "given": [*from_python.signs_assumed(symbols, {**paper.symbols, **own}), *map(text_of, hypotheses)],
            "states": text_of(states),
            "expect": None if expect == "holds" else expect,
        }
        table = toml_table(
            "[[claim]]", {key: value for key, value in values.items() if value or key in ("id", "states")}
        )
        return self._extended(table, symbols)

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

    def analyze(self, *solve: str) -> ClaimFile:
        """This file, with the equilibria of its models and claims on their coordinates, existence and stability."""
        from derive.analyze.claims import analyze

        if not self._paper.models:
            raise ValueError(f"{self.path} has no model to analyze")
        return ClaimFile(reader.loads(analyze(self._paper, solve=solve), self.path), self._brought)

    def __repr__(self) -> str:
        return f"<ClaimFile {self.path}: {len(self._paper.models)} model(s), {len(self.ids)} claim(s)>"

    def _repr_html_(self) -> str:
        return notebook.file_as_html(self._paper)

    def _extended(self, table: str, brought: Mapping[str, sympy.Symbol] | None = None) -> ClaimFile:
        text = self.text.rstrip("\n") + "\n" + table
        return ClaimFile(reader.loads(text, self.path), {**self._brought, **(brought or {})})

    def _model(self, name: str | None) -> Model:
        models = self._paper.models
        if name is None and len(models) == 1:
            return next(iter(models.values()))
        if name is None or name not in models:
            raise ValueError(f"name one of the file's models: {', '.join(models) or 'it has none'}")
        return models[name]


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

    State variables range over all reals, whatever their symbols assume: an equilibrium's `where` restricts them.
    """
    hypotheses = several(assume)
    symbols = from_python.symbols_in([*equations, *equations.values(), *hypotheses])
    parameters = {key: symbol for key, symbol in symbols.items() if symbol not in equations}
    domains = {key: from_python.domain_of(symbol) for key, symbol in parameters.items()}
    assumed = [*from_python.signs_assumed(parameters, domains), *map(text_of, hypotheses)]
    heading = f"model.{name if name.isascii() and name.isidentifier() else from_python.toml_value(name)}"
    text = (
        "format = 1\n"
        + toml_table("[symbols]", from_python.declarations(domains) | ({"assume": assumed} if assumed else {}))
        + toml_table(f"[{heading}]", {"time": time})
        + toml_table(f"[{heading}.equations]", {text_of(state): text_of(side) for state, side in equations.items()})
    )
    return ClaimFile(reader.loads(text, f"<{name}>"), symbols)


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
    return Results(check_papers(papers, options), [file._brought for file in files])


def prove(statement: sympy.Basic, given: Statement | Iterable[Statement] = (), **settings: Unpack[Settings]) -> Result:
    """Judge a SymPy statement for all real values of its symbols that meet their assumptions and `given`."""
    return loads("format = 1\n", "<statement>").prove(statement, given, **settings)
