"""Draws with matplotlib, to the same bytes whatever the user's settings."""

from __future__ import annotations

import io
import logging
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import isnan
from typing import Any

import numpy as np

from derive.report.backend import any_backend
from derive.report.printer import printable
from derive.report.tracing import TracedCurve

with any_backend():
    import matplotlib.style
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.mathtext import MathTextParser
    from matplotlib.patches import Patch

# Told apart by colour-blind readers: Okabe and Ito's colours for lines, and tints for areas.
_LINES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_TINTS = ("#99DDFF", "#F5AD94", "#EEDD88", "#7CD0B8", "#FFAABB", "#77AADD", "#BBCC33", "#AAAA00")
_AREAS = (*_TINTS, "#DDDDDD", "#999999", "#FFFFFF")
_STROKES: dict[bool | None, tuple[Any, str]] = {
    True: ("solid", "stable"),
    False: ("dashed", "not stable"),
    None: ("dotted", "stability unclear"),
}
_LONGEST_LINE = 60  # letters of a label
_INK, _RED = "#333333", "#C00000"
_STYLE = {
    "font.family": "STIXGeneral",
    "font.size": 10.5,
    "mathtext.fontset": "cm",
    "hatch.linewidth": 0.4,
    "pdf.fonttype": 42,  # TrueType. Many journals refuse the default, Type 3
    "svg.hashsalt": "derive",
}


@contextmanager
def canvas() -> Iterator[Canvas]:
    levels = {fonts: fonts.level for fonts in map(logging.getLogger, ("matplotlib.mathtext", "fontTools"))}
    for fonts in levels:
        fonts.setLevel(logging.ERROR)
    try:
        with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of letters that the font lacks, which the caption still shows
            yield Canvas()
    finally:
        for fonts, level in levels.items():
            fonts.setLevel(level)


def literal(text: str) -> str:
    """A label that is shown as it is written."""
    lines = textwrap.fill(printable(text), _LONGEST_LINE, max_lines=3, placeholder="...")
    return lines.replace("\\", "\\\u200b").replace("$", r"\$")


def typeset(latex: str, otherwise: str) -> str:
    """A label in mathematics, where matplotlib can set it."""
    try:
        MathTextParser("path").parse(f"${latex}$")
    except (ValueError, RecursionError):
        return literal(otherwise)
    return f"${latex}$" if len(latex) <= 80 else literal(otherwise)


class Canvas:
    def __init__(self) -> None:
        self._figure = Figure(figsize=(5.6, 3.7))
        self._axes = self._figure.add_subplot()
        self._legend: list[tuple[Any, str]] = []
        self._heights: list[float] = []

    def horizontal(self, label: str, low: float, high: float) -> None:
        self._axes.set(xlabel=label, xlim=(low, high))

    def vertical(self, label: str, view: tuple[float, float] | None) -> None:
        self._axes.set_ylabel(label)
        if view := view or self._view_without_poles():
            self._axes.set_ylim(view)

    def _view_without_poles(self) -> tuple[float, float] | None:
        if not self._heights:
            return None
        low, high = np.percentile(self._heights, [15, 85])
        if high == low or np.ptp(self._heights) < 50 * (high - low):
            return None
        return max(min(self._heights), 3 * low - 2 * high), min(max(self._heights), 3 * high - 2 * low)

    def areas(self, classes: np.ndarray, labels: Mapping[int, str]) -> None:
        """Each place takes the colour of the commonest class near it, so that none is left white by mistake."""
        shares = {colour: self._smooth(classes == colour) for colour in labels}
        for colour, (xs, ys, share) in shares.items():
            is_seen = bool((classes == colour).any())
            if is_seen:
                others = [other for key, (_, _, other) in shares.items() if key != colour]
                lead = share - np.max([np.zeros_like(share), *others], axis=0)
                self._axes.contourf(xs, ys, lead, levels=[-0.1, 2], colors=[_AREAS[colour]])
            patch = Patch(facecolor=_AREAS[colour], edgecolor=_INK, linewidth=0.4)
            self._legend.append((patch, _noted(labels[colour], is_seen)))

    def hatch(self, covered: np.ndarray, label: str) -> None:
        if covered.any():
            self._axes.contourf(*self._smooth(covered), levels=[0.5, 2], colors="none", hatches=["///"])
            self._axes.contour(*self._smooth(covered), levels=[0.5], colors=_INK, linewidths=1)
        self._legend.append((Patch(facecolor="none", edgecolor=_INK, hatch="///"), _noted(label, covered.any())))

    def _smooth(self, covered: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Averages over neighbouring cells, so that an outline has no stairs."""
        field = covered.astype(float)
        for _ in range(4):
            padded = np.pad(field, ((1, 1), (0, 0)), mode="edge")
            field = ((padded[:-2] + 2 * field + padded[2:]) / 4).T
        limits = (self._axes.get_xlim(), self._axes.get_ylim())
        xs, ys = (np.linspace(low, high, len(field)) for low, high in limits)
        return xs, ys, field

    def bands(self, intervals: Sequence[tuple[float, float]], label: str) -> None:
        for low, high in intervals:
            self._axes.axvspan(low, high, color="#E8E8E8", linewidth=0, zorder=0)
        self._legend.append((Patch(color="#E8E8E8"), _noted(label, bool(intervals))))

    def graph(self, points: Sequence[tuple[float, float]], roots: Sequence[float], colour: int, label: str) -> None:
        self._axes.axhline(0, color=_INK, linewidth=0.5, zorder=1)
        self._line(points, colour, "solid")
        self._axes.plot(roots, [0] * len(roots), "o", color=_LINES[colour], markerfacecolor="white", zorder=4)
        if label:
            self._legend.append((Line2D([], [], color=_LINES[colour]), label))

    def branches(self, named: Sequence[tuple[str, Sequence[TracedCurve]]]) -> None:
        for colour, (label, branches) in enumerate(named):
            for branch in branches:
                self._line(branch.points, colour, _STROKES[branch.stable][0])
            if branches:
                self._legend.append((Line2D([], [], color=_LINES[colour], linewidth=4), label))
        for stable, (stroke, meaning) in _STROKES.items():
            if any(branch.stable is stable for _, branches in named for branch in branches):
                self._legend.append((Line2D([], [], color=_INK, linestyle=stroke), meaning))

    def _line(self, points: Sequence[tuple[float, float]], colour: int, stroke: str) -> None:
        self._axes.plot(*zip(*points, strict=True), color=_LINES[colour], linestyle=stroke, linewidth=1.6)
        self._heights += (y for _, y in points if not isnan(y))

    def mark(self, place: Sequence[float], label: str) -> None:
        if len(place) == 1:
            handle = self._axes.axvline(place[0], color=_RED, linewidth=1.1, linestyle="dashdot")
        else:
            style: dict[str, Any] = {"color": _RED, "markeredgecolor": "white", "markersize": 10, "clip_on": False}
            (handle,) = self._axes.plot(*place, "X", zorder=5, **style)
        self._legend.append((handle, label))

    def files(self) -> tuple[bytes, bytes]:
        """The SVG and the PDF."""
        if self._legend:
            handles, labels = zip(*self._legend, strict=True)
            columns = max(1, min(4, 84 // (max(map(_shown_length, labels)) + 7)))
            self._figure.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False)
        self._figure.set_layout_engine("constrained")
        return self._saved("svg", {"Date": None}), self._saved("pdf", {"CreationDate": None})

    def _saved(self, kind: str, metadata: dict[str, None]) -> bytes:
        file = io.BytesIO()
        self._figure.savefig(file, format=kind, metadata={"Creator": "derive", **metadata})
        self._figure.set_layout_engine("none")
        return file.getvalue()


def _noted(label: str, is_shown: bool | np.bool_) -> str:
    return label if is_shown else f"{label} (none seen)"


def _shown_length(label: str) -> int:
    return len(label) // 2 if label.startswith("$") else max(map(len, label.split("\n")))
