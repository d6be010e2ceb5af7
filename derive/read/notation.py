"""Read the LaTeX with which documents show a file's names."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from derive.read.declarations import TOP_KEYS, as_name
from derive.read.display_math import checked_symbol
from derive.read.entry import Entry
from derive.read.errors import Mistake, did_you_mean
from derive.read.paper import Paper
from derive.syntax.errors import FormulaError
from derive.syntax.latex import look_of, name_to_latex


def read_notation(table: Entry, paper: Paper) -> dict[str, str]:
    known = {*paper.variables, *paper.definitions, *paper.equilibria}
    entries: dict[str, Entry] = {}
    for key, entry in table.table().items():
        name = as_name(key) or key
        if name in entries:
            entry.key_error(f"`{name}` has a notation already", f"`{entries[name].key}` is the same name")
        elif name in known:
            entries[name] = entry
        else:
            entry.key_error(
                f"the file has no symbol, state, definition or equilibrium `{key}`", _hint(key, known, paper)
            )
    notation = {name: latex for name, entry in entries.items() if (latex := _symbol(entry))}
    if notation:
        _check_distinct(notation, entries, (known | set(_own_names(paper))) - entries.keys())
    return notation


def _hint(key: str, known: set[str], paper: Paper) -> str:
    if key in TOP_KEYS:
        return "move it to the top of the file, above the first [heading]"
    if key in _own_names(paper):
        return "a claim's or an argument's own name is shown as it is spelled; declare it for the whole file"
    if "(" in key:
        return "write a function's name without its arguments"
    return did_you_mean(key, known)


def _own_names(paper: Paper) -> Iterator[str]:
    for owner in paper.claims:
        yield from (*owner.symbols, *owner.definitions)
    for plan in paper.derivations:
        yield from (*plan.symbols, *plan.definitions)


def _symbol(entry: Entry) -> str:
    text = entry.string()
    if not isinstance(entry.value, str) or not (excerpt := entry.formula()):
        return ""
    margin = int(len(text) > 2 and text[0] == text[-1] == "$")
    try:
        return checked_symbol(text[margin : len(text) - margin])
    except FormulaError as error:
        place = excerpt.place(margin + error.span.start)
        entry.document.mistakes.append(Mistake.at(place, error.message, error.hint or ""))
        return ""


def _check_distinct(notation: Mapping[str, str], entries: Mapping[str, Entry], others: set[str]) -> None:
    owners = {look_of(name_to_latex(name)): name for name in sorted(others)}
    for name, latex in notation.items():
        if (owner := owners.setdefault(look_of(latex), name)) != name:
            message = f"`{name}` and `{owner}` would be shown alike"
            entries[name].error(message, "tell them apart by a subscript or a superscript")
