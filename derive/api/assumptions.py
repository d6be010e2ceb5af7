"""What SymPy's assumptions mean to a claim file, which can declare only a sign."""

from __future__ import annotations

import contextlib
import inspect
import warnings
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from derive.syntax.problem import Domain

if TYPE_CHECKING:
    import sympy

_ONLY_A_SIGN = "must range over real numbers: only its sign may be assumed"
# The narrowest first.
_SIGNS = {"zero": "=", "positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<=", "nonzero": "!="}
_NOT_SIGNS = (
    *("prime", "composite", "even", "odd", "integer", "rational", "transcendental", "irrational"),
    *("algebraic", "noninteger", "antihermitian", "polar"),
)
# What the ends of a range must be for its inside to have a sign.
_ENDS = {
    "positive": "is_extended_nonnegative",
    "nonnegative": "is_extended_nonnegative",
    "negative": "is_extended_nonpositive",
    "nonpositive": "is_extended_nonpositive",
    "zero": "is_zero",
}


def sign_of(symbol: sympy.Symbol) -> str | None:
    """The sign that a symbol's assumptions give it, as a key of _SIGNS, or None."""
    real = _as_real(symbol)
    return next((sign for sign in _SIGNS if getattr(real, f"is_{sign}")), None)


def more_than_a_sign(symbol: sympy.Symbol) -> str | None:
    """A complaint, if the symbol assumes more than a claim file can declare."""
    import sympy

    real, kept = _as_real(symbol), sign_of(symbol) or "real"
    plain = sympy.Dummy(**{kept: True})
    facts = {fact: getattr(real, f"is_{fact}") for fact in _NOT_SIGNS}
    further = [fact for fact, value in facts.items() if value not in (None, getattr(plain, f"is_{fact}"))]
    if not further:
        return None
    # The one that the user wrote, most likely, and from which the others follow.
    fact = next((fact for fact in further if facts[fact]), further[-1])
    return f'{symbol} {_ONLY_A_SIGN}, not {fact}={facts[fact]}. Write Symbol("{symbol.name}", {kept}=True)'


def require_only_a_sign(symbols: Iterable[sympy.Symbol]) -> None:
    for symbol in symbols:
        if complaint := more_than_a_sign(symbol):
            raise ValueError(complaint)


def require_real_range(symbol: sympy.Symbol) -> None:
    """A symbol may leave out some reals, as `integer=False` does, but may not range over a kind of number."""
    _as_real(symbol)
    if symbol.is_algebraic is not None or symbol.is_irrational:
        require_only_a_sign([symbol])


def allows(symbol: sympy.Symbol, value: sympy.Expr) -> bool:
    import sympy

    return bool(sympy.check_assumptions(value, **symbol.assumptions0))


def _as_real(symbol: sympy.Symbol) -> sympy.Symbol:
    """`negative=False` says little of a complex number, but of a real one it says `nonnegative`."""
    import sympy
    from sympy.core.facts import InconsistentAssumptions

    if symbol.is_real is not False:
        with contextlib.suppress(InconsistentAssumptions):
            return sympy.Dummy(**{**symbol.assumptions0, "real": True})
    raise ValueError(
        f'{symbol} {_ONLY_A_SIGN}, and its assumptions allow none. Write Symbol("{symbol.name}", real=True)'
    )


def domain_of(symbol: sympy.Symbol) -> Domain:
    sign = sign_of(symbol)
    return "positive" if sign == "positive" else "nonnegative" if sign == "nonnegative" else "real"


def signs_assumed(symbols: Mapping[str, sympy.Symbol], declared: Mapping[str, Domain]) -> list[str]:
    """The hypotheses that SymPy's assumptions add to the declarations."""
    signs = {name: sign_of(symbol) for name, symbol in symbols.items()}
    return [f"{name} {_SIGNS[sign]} 0" for name, sign in signs.items() if sign and sign != declared.get(name)]


def check_bound_symbols(part: Any) -> None:
    """SymPy has simplified the body of an integral, a limit or a substitution under the sign of its variable."""
    import sympy

    if isinstance(part, sympy.Integral):
        for variable, *bounds in part.limits:
            _check_range(variable, bounds, part)
    elif isinstance(part, sympy.Subs):
        for variable, value in zip(part.variables, part.point, strict=True):
            _check_range(variable, [value], part)
    elif isinstance(part, sympy.Limit):
        _, variable, target, direction = part.args
        sides = [sympy.Integer(1 if side == "+" else -1) for side in str(direction)]
        _check_range(variable, sides if target.is_zero else [target], part)


def _check_range(variable: Any, ends: Iterable[Any], part: Any) -> None:
    sign = sign_of(variable) if variable.is_Symbol else None
    if sign in _ENDS and not all(getattr(end, _ENDS[sign]) for end in ends):
        warn(
            f"SymPy may have simplified {part} as if {variable} were {sign}, which it need not be there. "
            f'Write Symbol("{variable.name}", real=True) for the bound variable.'
        )


def check_odd_root(part: Any) -> None:
    """A formula's cube root of a negative number is real, and SymPy's is not."""
    import sympy

    if isinstance(part, sympy.Pow) and (part.exp.is_Rational or part.exp.is_Float) and not part.base.is_nonnegative:
        degree = Fraction(str(part.exp)).denominator
        if degree > 1 and degree % 2 == 1 and not part.base.is_number:
            warn(f"{part} is read as the real root. Where {part.base} is negative, SymPy gives it another value.")


def warn(sentence: str) -> None:
    """At the line of the user's program that called the API."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("derive."):
        level, frame = level + 1, frame.f_back
    warnings.warn(sentence, stacklevel=level)
