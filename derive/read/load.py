"""Read a claim file, and further formulas in its terms. Each function raises InputError with all that is wrong."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from derive.read.claim_names import ClaimNames, FileScope, with_texts
from derive.read.claims import pose, read_claims, read_steps, usual_link, with_statement, with_steps
from derive.read.declarations import TOP_KEYS, as_name, read_definitions, read_equilibria, read_models, read_symbols
from derive.read.derivations import read_derivations
from derive.read.entry import Entry
from derive.read.errors import InputError, Mistake, Place
from derive.read.figures import read_figures
from derive.read.findings import read_findings, read_main_results
from derive.read.formulas import WrittenFormula
from derive.read.input_caps import deep_stack
from derive.read.kinds import Kind
from derive.read.manuscript.citing import Manuscript
from derive.read.notation import read_notation
from derive.read.paper import Claim, Correction, Paper, Unchecked
from derive.read.prose import read_prose
from derive.read.source import Excerpt, Source, check_size, read_source, tidy

FORMAT = 1
TABLES = (
    "symbols",
    "define",
    "model",
    "equilibrium",
    "claim",
    "unchecked",
    "figure",
    "derivation",
    "result",
    "finding",
    "notation",
)
READING_KEYS = ("read", "amend")
_LOOSE = "<formula>"


class ReadingNeeded(InputError):
    """The file has the key `read`. Only the reader of manuscripts, which is not trusted, can go on from `root`."""

    def __init__(self, root: Entry) -> None:
        hint = "write the reading out with `derive init DIR --from`, and use that claim file"
        super().__init__([Mistake.at(root["read"].place, "a claim file with `read` cannot be used here", hint)])
        self.root = root


def load(path: str | Path) -> Paper:
    return _read_paper(read_source(Path(path)))


def loads(text: str, path: str | Path = "<text>") -> Paper:
    """`path` names the text in messages, and a manuscript is looked for beside it."""
    check_size(len(text), Place(str(path)))
    return _read_paper(Source(str(path), tidy(text)))


def load_over(root: Entry, base: Paper, manuscript: Manuscript | None) -> Paper:
    """A file that may also use the names of another. Its own definitions, models and equilibria replace the other's."""
    return _paper_of(root, manuscript, _scope_of(base, None).file)


def read_formula(paper: Paper, text: str, claim: Claim | None = None) -> WrittenFormula:
    """A formula of any kind in the names of the file or, if one is given, of a claim."""
    scope = _scope_of(paper, claim)
    with _reading(scope.file):
        return scope.read(Source(_LOOSE, text), "any")


def restate(
    paper: Paper,
    claim: Claim,
    *,
    states: str | None = None,
    steps: Sequence[str] | None = None,
    given: Sequence[str] | None = None,
    define: Mapping[str, str] | None = None,
) -> Claim:
    """The claim with some of its texts replaced. `define` has new texts for definitions of the claim or the file."""
    before = _scope_of(paper, claim)
    scope = _redefined(before, define) if define else before

    def reread(formulas: Sequence[WrittenFormula], wanted: Kind) -> list[WrittenFormula]:
        if scope is before:
            return list(formulas)
        return [replace(scope.read(Source(_LOOSE, old.text), wanted), location=old.location) for old in formulas]

    with _reading(scope.file):
        if given is None:
            hypotheses = reread(claim.given, "statement")
        else:
            hypotheses = [scope.read(Source(_LOOSE, text), "statement") for text in given]
        if scope is not before:
            correction = claim.correction
            if correction:
                *premises, corrected = reread((*correction.given, correction.states), "statement")
                correction = Correction(tuple(premises), corrected, pose(scope, premises, corrected.resolved))
            definitions = {name: scope.definition(name) for name in scope.drafts}
            claim = replace(claim, scope=scope, definitions=definitions, correction=correction)
        if states is not None:
            return with_statement(claim, scope, hypotheses, scope.read(Source(_LOOSE, states), "statement"))
        if steps is None and claim.states:
            return with_statement(claim, scope, hypotheses, *reread([claim.states], "statement"))
        texts = [step.text for step in claim.steps] if steps is None else steps
        if len(texts) < 2:
            raise InputError.at(Place(_LOOSE), "`steps` needs two lines or more")
        lines = read_steps(scope, [Source(_LOOSE, text) for text in texts])
        link = usual_link(lines)
        return with_steps(
            claim, scope, hypotheses, lines, "implies" if (link, claim.link) == ("iff", "implies") else link
        )


def _scope_of(paper: Paper, claim: Claim | None) -> ClaimNames:
    scope = claim.scope if claim else paper.scope
    if scope is None:
        raise ValueError("this paper was not read from a claim file, so it has no names to read a formula with")
    return scope


def _redefined(scope: ClaimNames, define: Mapping[str, str]) -> ClaimNames:
    texts: dict[str, Excerpt] = {}
    for key, text in define.items():
        name = as_name(key.partition("(")[0]) or key
        if not scope.draft_of(name):
            raise InputError.at(Place(_LOOSE), f"there is no definition of `{key}` to replace")
        texts[name] = Source(_LOOSE, text)
    of_file = {name: text for name, text in texts.items() if name not in scope.drafts}
    file = scope.file.redefined(of_file) if of_file else scope.file
    changed = ClaimNames(file, scope.symbols, with_texts(scope.drafts, texts))
    with _reading(file):
        for name in texts:
            changed.definition(name)
    return changed


@contextmanager
def _reading(file: FileScope) -> Iterator[None]:
    file.mistakes = []
    with deep_stack():
        yield
    if file.mistakes:
        raise InputError(file.mistakes)


def _read_paper(source: Source) -> Paper:
    root = Entry.root(source, [])
    _check_format(root)
    if root["read"].present:
        raise ReadingNeeded(root)
    if root["amend"].present:
        root["amend"].key_error("`amend` needs `read`", 'add read = "paper.tex" at the top of the file')
    root.table((*TOP_KEYS, *TABLES, *READING_KEYS))
    manuscript = cited_manuscript(root["manuscript"], Path(source.path).parent)
    return _paper_of(root, manuscript, FileScope({}, {}, [], {}, {}, None, []))


def _file_scope(root: Entry, manuscript: Manuscript | None, base: FileScope) -> FileScope:
    symbols = read_symbols(root["symbols"], ("assume",))
    for name in symbols.keys() & base.drafts.keys():
        hint = f"state its sign in `assume`, as in `{name} > 0`"
        root["symbols"][symbols[name]].error(f"the manuscript defines `{name}`, so it is not a symbol", hint)
    models = {**base.model_drafts, **read_models(root["model"], manuscript, base.model_drafts)}
    states = {state for model in models.values() for state in model.equations}
    definitions = read_definitions(root["define"], states | symbols.keys())
    return FileScope(
        {name: domain for name, domain in base.declared.items() if name not in definitions} | symbols,
        {name: draft for name, draft in base.drafts.items() if name not in states} | definitions,
        root["symbols"]["assume"].formulas(),
        models,
        {**base.equilibrium_drafts, **read_equilibria(root["equilibrium"], models)},
        manuscript,
        root.document.mistakes,
    )


def _paper_of(root: Entry, manuscript: Manuscript | None, base: FileScope) -> Paper:
    source, mistakes = root.document.source, root.document.mistakes
    file = _file_scope(root, manuscript, base)
    symbols, models = file.declared, file.model_drafts
    with deep_stack():
        paper = Paper(
            path=Path(source.path),
            text=source.text,
            title=root["title"].string(),
            authors=tuple(item.string() for item in root["authors"].items()),
            year=root["year"].integer(),
            doi=root["doi"].string(),
            transcription=root["transcription"].string(),
            introduction=read_prose(root["introduction"], file),
            symbols=symbols,
            definitions={name: file.definition(name) for name in file.drafts},
            assume=file.assume(),
            models={name: model for name in models if (model := file.model(name))},
            equilibria={name: found for name in file.equilibrium_drafts if (found := file.equilibrium(name))},
            claims=(claims := read_claims(root["claim"], file)),
            figures=read_figures(root["figure"], file, claims),
            derivations=read_derivations(root["derivation"], file, symbols.keys(), claims),
            unchecked=(unchecked := tuple(_read_unchecked(entry) for entry in root["unchecked"].items())),
            main_results=read_main_results(root["result"], file, claims, unchecked),
            findings=read_findings(root["finding"], file, claims),
            sources=(Path(source.path), *(manuscript.contents.files if manuscript else ())),
            uncited=manuscript.uncited() if manuscript else (),
            scope=file,
        )
    if not mistakes:  # or a name whose declaration is faulty would seem unknown
        paper = replace(paper, notation=read_notation(root["notation"], paper))
    if mistakes:
        raise InputError(mistakes)
    return paper


def cited_manuscript(entry: Entry, folder: Path) -> Manuscript | None:
    name = entry.string()
    if not isinstance(entry.value, str):
        return None
    try:
        return Manuscript(folder / name, folder, entry.place)
    except InputError as error:
        # Without the manuscript, each citation would only repeat this.
        raise InputError([*entry.document.mistakes, *error.errors]) from None


def _check_format(root: Entry) -> None:
    entry = root.require("format", f"{FORMAT} as the first line of the file")
    version = entry.integer()
    if version is not None and version > FORMAT:
        # The rest of such a file may follow other rules, so nothing else is reported.
        message = f"this file has format {version}, which is newer than format {FORMAT} that this version reads"
        raise InputError.at(entry.place, message, f"upgrade derive, or write format = {FORMAT}")
    if version is not None and version < FORMAT:
        entry.error(f"there is no format {version}", f"write format = {FORMAT}")


def _read_unchecked(entry: Entry) -> Unchecked:
    entry.table(("about", "reason", "source", "id"), TOP_KEYS)
    return Unchecked(
        about=entry.require("about", '"what the paper says"').string(),
        reason=entry.require("reason", '"why no claim covers it"').string(),
        source=entry["source"].string(),
        id=entry["id"].string(),
    )
