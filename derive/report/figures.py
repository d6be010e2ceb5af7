"""Draws the figures that a claim file declares, and writes their captions."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from derive.read.paper import Paper
from derive.report import tracing
from derive.report.checked import CheckedClaim
from derive.report.document import Block, Figure, Paragraph, Section, Text, joined
from derive.report.drawing import Canvas, canvas, literal, typeset
from derive.report.formulas import equation, latex_of, listed, math, name
from derive.report.slices import CannotDraw, Slice
from derive.syntax.precedence import shown_name

_PRINTED = "printed condition holds"
_OUTSIDE, _UNCLEAR, _NEITHER = 8, 9, 10  # the classes of a plane, after those of its regions
_MOST_ROOTS = 6  # that a caption lists


def figures_section(paper: Paper, claims: Sequence[CheckedClaim]) -> Section:
    by_claim = {checked.claim: checked for checked in claims}
    blocks: list[Block] = [Paragraph("The figures are drawn from numerical values, and no verdict rests on them.")]
    for plan in paper.figures:
        try:
            blocks.append(_figure(Slice(paper, plan, by_claim.get(plan.claim) if plan.claim else None)))
        except CannotDraw as error:
            blocks.append(Paragraph(joined(" ", [f"A figure was not drawn: {error}.", plan.caption])))
    return Section("Figures", tuple(blocks), "figures")


def _figure(plane: Slice) -> Figure:
    plan = plane.plan
    with canvas() as drawn:
        drawn.horizontal(_label(plan.axes[0].symbol), *map(float, plane.spans[0]))
        content = _regions if plan.regions else _curves if plan.curves else _bifurcation
        described = content(drawn, plane)
        if plan.printed:
            shading = "Hatched" if plan.regions else "Shaded"
            described = joined(" ", [described, (f"{shading}, as printed: ", math(plan.printed), ".")])
        mark = _mark(drawn, plane)
        values = joined(", ", (equation(symbol, value) for symbol, value in plane.fixed.items()))
        caption = joined(" ", [plan.caption, described, mark, ("Here ", values, ".") if values else ""])
        return Figure(caption, *drawn.files())


def _label(symbol: str) -> str:
    return typeset(name(symbol).latex, shown_name(symbol))


def _regions(drawn: Canvas, plane: Slice) -> Text:
    plan, (across, up) = plane.plan, plane.spans

    def place(row: int, column: int) -> tuple[Fraction, Fraction]:
        return tracing.inside(across, column, tracing.CELLS), tracing.inside(up, row, tracing.CELLS)

    def classify(row: int, column: int) -> int:
        if not plane.is_allowed(*place(row, column)):
            return _OUTSIDE
        for index, (_, formula) in enumerate(plan.regions):
            truth = plane.truth(formula.resolved, *place(row, column))
            if truth is not False:
                return index if truth else _UNCLEAR
        return _NEITHER

    drawn.vertical(_label(plan.axes[1].symbol), (float(up[0]), float(up[1])))
    classes = tracing.plane(classify)
    labels = {index: literal(label) for index, (label, _) in enumerate(plan.regions)}
    rest = "none of these" if len(plan.regions) > 1 else "elsewhere"
    others = {_NEITHER: rest, _OUTSIDE: "outside the assumptions", _UNCLEAR: "not determined"}
    drawn.areas(classes, labels | {index: label for index, label in others.items() if (classes == index).any()})
    if printed := plan.printed:
        holds = tracing.plane(lambda row, column: plane.truth(printed.resolved, *place(row, column)) is True)
        drawn.hatch(holds == 1, _PRINTED)
    meanings = joined("; ", ((label, " (", math(formula), ")") for label, formula in plan.regions))
    return ("A point has the colour of the first of these that holds there: ", meanings, ".")


def _curves(drawn: Canvas, plane: Slice) -> Text:
    plan, sentences = plane.plan, []
    labels = [typeset(latex_of(formula), formula.text) for formula in plan.curves]
    for colour, formula in enumerate(plan.curves):
        points, roots = tracing.curve(plane.spans[0], plane.function(formula.resolved))
        drawn.graph(points, roots, colour, labels[colour] if len(labels) > 1 else "")
        if 0 < len(roots) <= _MOST_ROOTS:
            width = float(plane.spans[0][1] - plane.spans[0][0])
            near = listed(f"{root if abs(root) > 1e-7 * width else 0:.4g}" for root in roots)
            sentences.append(
                (math(formula), " changes sign where ", name(plan.axes[0].symbol), " is about ", near, ".")
            )
    _shade(drawn, plane)
    drawn.vertical(labels[0] if len(labels) == 1 else "", plan.view)
    return joined(" ", sentences)


def _bifurcation(drawn: Canvas, plane: Slice) -> Text:
    plan = plane.plan
    traced = [(_label(each.name), tracing.branches(plane.spans[0], plane.steady(each))) for each in plan.equilibria]
    drawn.branches(traced)
    _shade(drawn, plane)
    drawn.vertical(_label(plan.state), plan.view)
    names = listed(name(each.name) for each in plan.equilibria)
    return ("The lines give ", name(plan.state), " at ", names, ".")


def _shade(drawn: Canvas, plane: Slice) -> None:
    if printed := plane.plan.printed:
        drawn.bands(tracing.intervals(plane.spans[0], lambda x: plane.truth(printed.resolved, x) is True), _PRINTED)


def _mark(drawn: Canvas, plane: Slice) -> Text:
    if plane.checked is None or plane.checked.result.verdict != "refuted":
        return ""
    mark = plane.counterexample()
    if mark is None:
        return ("No counterexample to claim ", plane.checked.link, " was found within this figure.")
    drawn.mark([plane.number(value) for value in mark.place.values()], "counterexample")
    values = joined(", ", (equation(symbol, value) for symbol, value in mark.place.items()))
    caveat = "" if mark.confirmed else ", found numerically,"
    return ("A counterexample to claim ", plane.checked.link, caveat, " is marked at ", values, ".")
