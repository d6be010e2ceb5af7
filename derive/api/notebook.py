"""Claim files and results as mathematics in Jupyter. The formulas are MathML, so they need no script."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import TYPE_CHECKING

from derive.api.to_python import constant, resolved_suggestion
from derive.read.errors import InputError
from derive.read.paper import Claim, Paper
from derive.results import FILE_SUFFIX, ClaimResult, PaperResult
from derive.sample.decimals import with_decimal
from derive.syntax.latex import name_to_latex, to_latex
from derive.syntax.rich_text import tree_of
from derive.syntax.tree import Equilibrium, Node
from derive.terminal.explain import evidence_text

if TYPE_CHECKING:
    from derive.analyze.answers import FamilyAnswer

_COLOURS = {"proved": "#1a7f37", "tested": "#0969da", "refuted": "#cf222e"}
_LINKS = {"equals": " = ", "iff": r" \iff ", "implies": r" \implies "}
_MEASURE = 60.0


def file_as_html(paper: Paper) -> str:
    rows = []
    for model in paper.models.values():
        for state, side in zip(model.states, model.equations, strict=True):
            symbol = name_to_latex(state)
            rate = rf"\frac{{d{symbol}}}{{dt}} =" if model.time == "continuous" else rf"{symbol} \mapsto"
            rows.append([escape(model.name), _math(f"{rate} {to_latex(side)}")])
        if model.within:
            rows.append([escape(model.name), _math(rf"\text{{within}}\ {_listed(model.within)}")])
    rows += [[escape(each.name), _math(_listed(each.where))] for each in paper.equilibria.values()]
    rows += [[escape(claim.id), _math(_claim_as_latex(claim))] for claim in paper.claims]
    return _table(paper.title, rows)


def equilibrium_as_html(equilibrium: Equilibrium, family: FamilyAnswer | None, hypotheses: Sequence[str]) -> str:
    rows = [["where", _math(_listed(equilibrium.where))]]
    rows += [["given", escape(each)] for each in hypotheses]
    if family:
        for finding in family.findings:
            statement, *given = map(family.spelled_out, (finding.statement, *finding.given))
            rows.append([escape(finding.topic), _math(_under(to_latex(statement), given))])
    return _table(equilibrium.name, rows)


def results_as_html(results: Sequence[PaperResult]) -> str:
    return "".join(_table(each.paper.title, (_row(*pair) for pair in each.pairs())) for each in results)


def result_as_latex(claim: Claim, result: ClaimResult) -> str:
    point = rf"\ \text{{at}}\ {_point_as_latex(result)}" if result.counterexample else ""
    verdict = result.verdict + (" (partial)" if claim.partial else "")
    return rf"$\displaystyle {_claim_as_latex(claim)} \qquad \text{{{verdict}}}{point}$"


def _row(claim: Claim, result: ClaimResult) -> list[str]:
    verdict = f'<b style="color: {_COLOURS.get(result.verdict, "#9a6700")}">{result.verdict}</b>'
    verdict += " (partial)" if claim.partial else ""
    verdict += "" if result.as_expected else "<br>not as expected"
    return [escape(claim.id), _math(_claim_as_latex(claim)), verdict, "<br>".join(_findings(claim, result))]


def _findings(claim: Claim, result: ClaimResult) -> Iterator[str]:
    yield escape(result.disagreement or result.reason or evidence_text(result))
    if result.counterexample:
        yield "false at " + _math(_point_as_latex(result))
    if result.first_bad_step:
        yield f"line {result.first_bad_step} does not follow"
    if result.diagnosis and result.diagnosis.suggestions:
        suggestion = result.diagnosis.suggestions[0]
        yield f"{escape(suggestion.description or 'perhaps')}: {_suggested(suggestion.states, claim)}"


def _suggested(states: str, claim: Claim) -> str:
    if (written := tree_of(states)) is None:
        return escape(states)
    try:
        resolved_suggestion(states, claim)
    except InputError:  # the body of a function, whose parameters are not names of the file
        return escape(states)
    return _math(to_latex(written))


def _claim_as_latex(claim: Claim) -> str:
    if claim.states:
        statement = to_latex(claim.states.written)
    else:
        statement = _LINKS[claim.link or "equals"].join(to_latex(step.written) for step in claim.steps)
    return _under(statement, [formula.written for formula in claim.given])


def _under(statement: str, given: Sequence[Node]) -> str:
    return rf"{statement} \quad \text{{given}}\ {_listed(given)}" if given else statement


def _listed(formulas: Iterable[Node]) -> str:
    return r",\; ".join(map(to_latex, formulas))


def _point_as_latex(result: ClaimResult) -> str:
    values = (result.counterexample or {}).items()
    return r",\; ".join(_coordinate_as_latex(name.removesuffix(FILE_SUFFIX), constant(x)) for name, x in values)


def _coordinate_as_latex(name: str, value: Node) -> str:
    if rounded := with_decimal(name, value):
        return "".join(to_latex(part) if isinstance(part, Node) else rf"\text{{{part}}}" for part in rounded.parts)
    return f"{name_to_latex(name)} = {to_latex(value)}"


def _math(latex: str) -> str:
    from derive.report.document import Document
    from derive.report.html import HtmlPrinter

    return HtmlPrinter(Document("", "", ()), "").formula(latex, True, _MEASURE)


def _table(title: str, rows: Iterable[list[str]]) -> str:
    body = "".join("<tr>" + "".join(f'<td style="text-align: left">{x}</td>' for x in row) + "</tr>" for row in rows)
    # The classes keep MathJax away from dollar signs in the user's text.
    caption = f"<caption>{escape(title)}</caption>" if title else ""
    return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{body}</table>'
