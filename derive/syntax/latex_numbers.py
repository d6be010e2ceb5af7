"""What a paper sets after a number's digits: a power of ten as in `1.5\\mathrm{e}{-3}`, a percent sign, a unit."""

from __future__ import annotations

import re

from derive.syntax.errors import FormulaError, two_readings
from derive.syntax.tree import Span
from derive.syntax.vocabulary import Vocabulary

_UPRIGHT = r"(?:\\(?:math(?:rm|tt|sf|it)|operatorname|text(?:rm|tt|normal|up|sc)?|mbox)\s*\{|\{\s*\\rm(?![A-Za-z]))"
_GAP = r"(?:\s|~|\\[,;:! ])*+"
_WRAPPER = rf"(?:{_UPRIGHT}|\\mathrm\s|\{{|\}}|\s|~|\\[,;:! ])*+"
_POWER_OF_TEN = re.compile(
    rf"(?P<before>{_WRAPPER})(?P<letter>[eE])(?P<between>{_WRAPPER}(?P<sign>[-+−]?){_WRAPPER})"
    r"(?P<digits>[0-9]++)(?!\.[0-9]|\s*[_^])"
)
_CLOSING_BRACE = re.compile(r"\s*\}")
_FACTOR = re.compile(r"\s*(?:[^\W\d]|\(|\\(?![,;:! \\]|right|q?quad|end|text|[lgn]eq?\b|approx))")
_PERCENT = re.compile(rf"{_GAP}(?:\\%|{_UPRIGHT}\s*\\%\s*\}})")
_UNIT = re.compile(
    rf"(?:\s*(?:~|\\[,;: ])\s*{_UPRIGHT}|\s*{_UPRIGHT}(?:~|\\[,;: ]|(?<=text\{{) ))"
    r"\s*(?P<unit>[kcm]?[mgs]|[hd]|hr|yr|days?)\s*\}(?=\s*(?:\^\s*\{\s*-|[,.=<>]|\Z))"
)
_COMMA = re.compile(r"\{,\}[0-9]|,0[0-9]")


def read_digits(text: str, digits: re.Match[str], vocabulary: Vocabulary) -> tuple[str, int]:
    """The number as a plain formula would have it, and the offset after it."""
    if comma := _COMMA.match(text, digits.end()):
        hint = "write a decimal point, as in 0.5, and nothing between thousands"
        raise FormulaError("a number cannot hold a decimal comma", Span(*comma.span(), True), hint)
    number, end = digits[0], digits.end()
    if percent := _PERCENT.match(text, end):
        return f"{number}e-2", percent.end()
    power = _POWER_OF_TEN.match(text, end)
    if power and (closed := _after_braces(text, power)) and _is_power_of_ten(text, digits, power, vocabulary):
        number, end = f"{number}e{power['sign'].replace('−', '-')}{power['digits']}", closed
    if unit := _UNIT.match(text, end):
        span, name = Span(digits.start(), unit.end(), True), unit["unit"]
        raise two_readings(span, f"the unit {name}", f"a factor {name}", "leave a unit out, or set a factor in italics")
    return number, end


def _after_braces(text: str, power: re.Match[str]) -> int | None:
    """The offset after the braces that the power opens, if it closes none but its own and they hold no more."""
    depth, end = 0, power.end()
    for character in power[0]:
        depth += (character == "{") - (character == "}")
        if depth < 0:
            return None
    for _ in range(depth):
        if not (brace := _CLOSING_BRACE.match(text, end)):
            return None
        end = brace.end()
    return end


def _is_power_of_ten(text: str, digits: re.Match[str], power: re.Match[str], vocabulary: Vocabulary) -> bool:
    """`2e-1` may be twice e, less one. Nobody writes that as `1e-1`, `2e-01`, `2e{-1}` or `2e1`."""
    number, letter, sign, exponent = digits[0], power["letter"], power["sign"], power["digits"]
    if not sign and (power["between"] or letter + exponent not in vocabulary):
        return True
    # Outside braces a sign is set as an operator, with space around it.
    ahead = power["before"] + power["between"].partition(sign)[0] if sign else ""
    is_attached = ahead.count("{") > ahead.count("}") or "\\!" in power["between"]
    if sign and (is_attached or number == "1" or (exponent[0] == "0" and exponent != "0")):
        return True
    is_declared, is_upright = letter in vocabulary, "{" in power["before"] or "rm" in power["before"]
    is_spaced, multiplies = " " in power["between"], bool(_FACTOR.match(text, power.end()))
    if not sign:  # the name `e3` is declared
        if power["before"] or (is_declared and number.isdigit()):
            return False
    elif (letter == "E" and not is_declared) or text[: digits.start()].rstrip().endswith(("\\approx", "≈")):
        return True
    elif number.isdigit():
        is_usual_sum = multiplies or sign == "+" or exponent in ("1", "2")
        if is_spaced or (power["before"] and not is_upright) or (is_usual_sum and (is_declared or is_upright)):
            return False
    elif (is_spaced and multiplies) or (is_declared and not is_upright and (is_spaced or power["before"])):
        return False
    elif not (is_spaced or exponent == "1" or (multiplies and is_declared)):
        return True
    span = Span(digits.start(), power.end(), True)
    raise two_readings(span, f"{number} \\times 10^{{{sign}{exponent}}}", f"{number} \\cdot {letter} {sign}{exponent}")
