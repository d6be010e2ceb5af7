"""What a paper sets after a number's digits: a power of ten as in `1.5\\mathrm{e}{-3}`, a percent sign, a unit."""

from __future__ import annotations

import re
from typing import Literal

from derive.syntax.errors import FormulaError, two_readings
from derive.syntax.grammar import Token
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

_Reading = Literal["number", "product", "likely product", "unclear"]


def read_digits(text: str, digits: re.Match[str], vocabulary: Vocabulary) -> Token:
    """The number that begins with these digits. Its value is as a plain formula would have it."""
    if comma := _COMMA.match(text, digits.end()):
        hint = "write a decimal point, as in 0.5, and nothing between thousands"
        raise FormulaError("a number cannot hold a decimal comma", Span(*comma.span(), True), hint)
    number, start, end, warning = digits[0], digits.start(), digits.end(), ""
    if percent := _PERCENT.match(text, end):
        return Token("NUMBER", f"{number}e-2", start, percent.end())
    power = _POWER_OF_TEN.match(text, end)
    if power and (closed := _after_braces(text, power)):
        exponent = power["sign"].replace("−", "-") + power["digits"]
        scaled, product = f"{number} \\times 10^{{{exponent}}}", f"{number} \\cdot {power['letter']} {exponent}"
        match _reading(text, digits, power, vocabulary):
            case "number":
                number, end = f"{number}e{exponent}", closed
            case "likely product":
                warning = f"`{text[start:closed]}` is read as {product}. For a power of ten, write {scaled}"
            case "unclear":
                raise two_readings(Span(start, closed, True), scaled, product)
    if unit := _UNIT.match(text, end):
        span, name = Span(start, unit.end(), True), unit["unit"]
        raise two_readings(span, f"the unit {name}", f"a factor {name}", "leave a unit out, or set a factor in italics")
    return Token("NUMBER", number, start, end, warning)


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


def _reading(text: str, digits: re.Match[str], power: re.Match[str], vocabulary: Vocabulary) -> _Reading:
    """`2e-1` may be twice e, less one. Nobody writes that as `1e-1`, `2e-01`, `2e{-1}` or `2e1`."""
    number, letter, sign, exponent = digits[0], power["letter"], power["sign"], power["digits"]
    before, between, is_declared = power["before"], power["between"], letter in vocabulary
    is_multiple = is_declared and number.isdigit()
    if not sign:
        if between or letter + exponent not in vocabulary:
            return "number"
        return "product" if before or is_multiple else "unclear"  # of the declared name `e3`
    # Outside braces a sign is set as an operator, with space around it.
    ahead = before + between.partition(sign)[0]
    is_attached = ahead.count("{") > ahead.count("}") or "\\!" in between
    is_padded = exponent[0] == "0" and exponent != "0"
    is_rounded = text[: digits.start()].rstrip().endswith(("\\approx", "≈"))
    is_upright, is_spaced = "{" in before or "rm" in before, " " in between
    multiplies = bool(_FACTOR.match(text, power.end()))
    if is_attached or is_padded or is_rounded or (number == "1" and not is_spaced):
        return "number"
    if letter == "E" and not is_declared:
        return "number"
    if number.isdigit():
        is_usual_sum = multiplies or sign == "+" or exponent in ("1", "2")
        if is_spaced or (before and not is_upright) or (is_usual_sum and (is_declared or is_upright)):
            return "product"
    elif (is_spaced and multiplies) or (is_declared and not is_upright and (is_spaced or before)):
        return "product"
    elif not (is_spaced or exponent == "1" or (multiplies and is_declared)):
        return "number"
    return "likely product" if is_multiple or before or between != sign else "unclear"
