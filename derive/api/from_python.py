"""SymPy objects as the text of a claim file, so that they are read and judged like any other formula."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

from derive.read.drafts import as_name
from derive.syntax.plain import to_plain
from derive.syntax.problem import Domain

if TYPE_CHECKING:
    import sympy

Statement: TypeAlias = "str | sympy.Basic | sympy.MatrixBase"

_SIGNS = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<=", "nonzero": "!="}
_CONSTANTS = ("pi", "oo", "true", "false")


def text_of(formula: Statement) -> str:
    if isinstance(formula, str):
        return formula
    if isinstance(formula, bool):
        raise TypeError(
            f"got {formula} in place of a statement: `==` compares SymPy objects at once, so write sympy.Eq(a, b)"
        )
    from derive.symbolic import from_sympy

    return to_plain(from_sympy(formula))


def several(formulas: Statement | Iterable[Statement]) -> list[Statement]:
    """One formula may stand for a list of one."""
    return [formulas] if isinstance(formulas, str) or not isinstance(formulas, Iterable) else list(formulas)


def symbols_in(formulas: Iterable[Statement]) -> dict[str, sympy.Symbol]:
    """By their names in a claim file. A symbol named like `E.N` stands for that coordinate, and is left out."""
    found: dict[str, sympy.Symbol] = {}
    spelt: dict[str, sympy.Symbol] = {}
    for formula in formulas:
        if not hasattr(formula, "free_symbols"):
            continue
        import sympy

        # Bound symbols too: one that shared a free symbol's name would capture it.
        for symbol in sorted(formula.atoms(sympy.Symbol), key=str):  # type: ignore[union-attr]
            name = _name_of(symbol)
            if spelt.setdefault(name, symbol) != symbol:
                raise ValueError(f"two different SymPy symbols are named {name}; give them the same assumptions")
            if symbol in formula.free_symbols and "." not in name:
                found[name] = symbol
    return found


def domain_of(symbol: sympy.Symbol) -> Domain:
    return "positive" if symbol.is_positive else "nonnegative" if symbol.is_nonnegative else "real"


def signs_assumed(symbols: Mapping[str, sympy.Symbol], declared: Mapping[str, Domain]) -> list[str]:
    """The hypotheses that SymPy's assumptions add to the declarations."""
    signs = []
    for name, symbol in symbols.items():
        sign = next((sign for sign in _SIGNS if getattr(symbol, f"is_{sign}")), None)
        if sign and sign != declared.get(name):
            signs.append(f"{name} {_SIGNS[sign]} 0")
    return signs


def declarations(domains: Mapping[str, Domain]) -> dict[str, list[str]]:
    return {domain: [name for name in domains if domains[name] == domain] for domain in sorted(set(domains.values()))}


def toml_table(heading: str, values: Mapping[str, object]) -> str:
    return f"\n{heading}\n" + "".join(f"{_key(key)} = {toml_value(value)}\n" for key, value in values.items())


def toml_value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {toml_value(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


def _key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else toml_value(key)


def _name_of(symbol: sympy.Symbol) -> str:
    parts = [as_name(part) for part in text_of(symbol).split(".")]
    if len(parts) > 2 or None in parts or parts[0] in _CONSTANTS:
        raise ValueError(f"a formula cannot have a symbol named {symbol.name!r}")
    if symbol.is_rational or symbol.is_irrational or symbol.is_algebraic is not None or symbol.is_real is False:
        raise ValueError(f"{symbol} must range over real numbers: only its sign may be assumed")
    return ".".join(filter(None, parts))
