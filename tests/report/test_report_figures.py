import math
import os
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from derive.read.errors import InputError
from derive.read.load import loads
from derive.report import slices, tracing
from derive.report.tracing import SteadyState
from derive.syntax.rich_text import as_text
from derive.syntax.tree import Number

PAPER = """
format = 1
symbols = { positive = ["r", "K"], real = ["x"] }
model.map = { time = "discrete", equations = { N = "r*N*(1 - N/K)" } }
equilibrium.E = { model = "map", where = ["N > 0"] }
claim = [{ id = "wide", given = ["r > 1"], states = "r < K implies stable(E)", expect = "refuted" }]
"""
REGIONS = """
[[figure]]
kind = "regions"
x = "0 < r <= 5"
y = "0 < K <= 5"
regions = { '$5 \\z 中 _x$' = "stable(E)", "_exists" = "exists(E)" }
printed = "1 < r < K"
claim = "wide"
"""
CURVE = """
[[figure]]
kind = "curve"
caption = "Two roots."
x = "-2 <= x <= 2"
at = ["K = 2"]
curves = ["x^2 - K", "1/x", "if(x > 0, 1, 2)"]
"""
BIFURCATION = """
[[figure]]
kind = "bifurcation"
x = "0 < r <= 2*K"
equilibria = ["E"]
state = "N"
claim = "wide"
"""
FOUND = {"wide": {"counterexample": {"r": as_text(Number(Fraction(7, 2))), "K": as_text(Number(Fraction(4)))}}}
UNIT = (Fraction(0), Fraction(1))


def test_figures_appear_in_every_form_with_their_captions(judged, written, typeset, browse):
    out = written(judged(PAPER + REGIONS + CURVE + BIFURCATION, FOUND))
    text = (out / "paper-report.md").read_text()
    assert r"is marked at $`r = \frac 7 2`$, $`K = 4`$." in text
    assert "Two roots. $`x^2 - K`$ changes sign where $`x`$ is about -1.414 and 1.414. Here $`K = 2`$." in text
    assert r"is marked at $`r = \frac 7 2`$. Here $`K = 4`$." in text
    assert "(figures/paper-report-3.svg)" in text
    assert (out / "figures" / "paper-report-3.svg").read_text().count("stroke-dasharray") >= 2
    pages = typeset(out / "paper-report.tex")
    assert "not stable" in pages
    assert "not found" not in pages
    assert browse(out / "paper-report.html")["images"] == [True] * 3


def test_the_legend_names_every_region_in_fonts_that_journals_take(judged, written):
    long = "a region whose name is too long for forty letters"
    regions = f'''{{ "{long}" = "r < 1", thin = "r = 2", root = "sqrt(r - 3) > 1" }}'''
    figure = re.sub("regions = .*", f"regions = {regions}", REGIONS)
    out = written(judged(PAPER.replace('real = ["x"]', 'assume = ["K < 4.5"]') + figure, FOUND))
    labels = re.findall(r"<!-- (.*) -->", (out / "figures" / "paper-report-1.svg").read_text())
    assert {long, "thin (none seen)", "root", "none of these", "outside the assumptions"} <= set(labels)
    assert "printed condition holds" in labels
    pdf = (out / "figures" / "paper-report-1.pdf").read_bytes()
    assert b"/CIDFontType2" in pdf and b"/Type3" not in pdf


def test_a_counterexample_off_the_figure_gives_way_to_one_in_it(judged, written):
    text = (written(judged(PAPER + BIFURCATION + 'at = ["K = 5"]', FOUND)) / "paper-report.md").read_text()
    assert 3 < float(re.search(r"\) is marked at \$`r = ([\d.]+)`\$. Here \$`K = 5`\$", text)[1]) < 5


def test_no_point_is_marked_where_the_claim_holds(judged, written):
    text = (written(judged(PAPER + BIFURCATION + 'at = ["K = 2"]', FOUND)) / "paper-report.md").read_text()
    assert "No counterexample to claim [wide](#claim-wide) was found within this figure." in text


@pytest.mark.parametrize(
    ("figure", "why"),
    [
        (BIFURCATION, "no counterexample gives a value for K"),
        (CURVE.replace("-2 <= x", "3 <= x"), "an axis does not run from a lower bound to a higher one"),
        (CURVE.replace("-2 <= x", "1/0 <= x"), "a bound of an axis has no finite value"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(judged, written, figure, why):
    assert f"A figure was not drawn: {why}." in (written(judged(PAPER + figure)) / "paper-report.md").read_text()


def test_a_slow_figure_is_given_up(judged, written, monkeypatch):
    monkeypatch.setattr(slices, "PATIENCE", -1)
    assert "take too long" in (written(judged(PAPER + CURVE)) / "paper-report.md").read_text()


def test_a_curve_that_is_nowhere_defined_draws_empty_axes(judged, written):
    out = written(judged(PAPER + CURVE.replace('"x^2 - K", "1/x", "if(x > 0, 1, 2)"', '"log(-K)"')))
    assert (out / "figures" / "paper-report-1.pdf").read_bytes().startswith(b"%PDF")


def test_the_user_s_own_plots_keep_their_backend():
    script = "import derive.report.drawing, matplotlib; assert matplotlib.get_backend() == 'svg'"
    subprocess.run([sys.executable, "-c", script], env={**os.environ, "MPLBACKEND": "svg"}, check=True, timeout=300)


def test_another_process_with_other_settings_writes_the_same_bytes(judged, written, tmp_path):
    text = PAPER + REGIONS + CURVE
    (tmp_path / "paper.toml").write_text(text)
    (tmp_path / "matplotlibrc").write_text("lines.linewidth: 9\nfont.size: 30\nsavefig.bbox: tight")
    script = """
from pathlib import Path
from derive.read.load import load
from derive.appendix.assemble import derive_appendix
from derive.report.write import write_reports
from derive.results import ClaimResult, PaperResult
paper = load("paper.toml")
result = ClaimResult("wide", "refuted", True, paper.claims[0].location, evidence="certificate", samples=200)
write_reports([PaperResult(paper, (result,))], Path("other"), derive_appendix)
"""
    script += "import os; assert os.environ['MPLBACKEND'] == 'no such backend'"
    environment = {**os.environ, "MPLBACKEND": "no such backend"}
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, b"")
    out = written(judged(text))
    files = [path.relative_to(out) for path in out.rglob("*.*")]
    assert len(files) == 15
    assert [name for name in files if (out / name).read_bytes() != (tmp_path / "other" / name).read_bytes()] == []


@pytest.mark.parametrize(
    ("figure", "message"),
    [
        (CURVE.replace('"curve"', '"curves"'), "did you mean `curve`"),
        (CURVE.replace("caption", "captoin"), "unknown key `captoin`"),
        (CURVE + 'y = "0 < r < 1"', "unknown key `y`"),
        (CURVE.replace("-2 <= x <= 2", "x <= 2"), "a symbol between two bounds"),
        (CURVE.replace("x <= 2", "x <= 2*x"), "cannot depend on an axis"),
        (CURVE.replace('at = ["K = 2"]', ""), "no value for `K`"),
        (CURVE.replace('"K = 2"', '"K = r"'), "gives a symbol a number"),
        (CURVE.replace('"K = 2"', '"K = 2", "K = 3"'), "already has a value"),
        (CURVE.replace('"K = 2"', '"K = 2", "x = 3"'), "is on this axis"),
        (CURVE.replace("1/x", "1/z"), "`z` is not declared"),
        (CURVE.replace("1/x", "x > 1"), "where an expression belongs"),
        (CURVE + "view = [1, 0]", "the lowest and the highest"),
        (REGIONS.replace("0 < K", "0 < r"), "is on this axis"),
        (REGIONS.replace('"wide"', '"wid"'), "did you mean `wide`"),
        (BIFURCATION.replace('["E"]', "[]"), "from 1 to 8 equilibria"),
        (BIFURCATION.replace('["E"]', '["F"]'), "there is no equilibrium `F`"),
        (BIFURCATION.replace('"N"', '"P"'), "has no state variable `P`"),
        ("[[figure]]", "`kind` is missing"),
        ("figure = [1]", "must be a table"),
    ],
)
def test_a_mistake_in_a_figure_is_an_error_at_its_place(figure, message):
    with pytest.raises(InputError, match=message) as caught:
        loads(PAPER + figure)
    assert all(error.line >= PAPER.count("\n") for error in caught.value.errors)


def test_a_plane_is_traced_exactly_from_few_points():
    def classify(row, column):
        calls.append(1)
        return (math.hypot(row - 60, column - 70) < 40) + 2 * (abs(3 * row - column) < 5)

    calls = []
    traced = tracing.plane(classify)
    assert len(calls) < traced.size / 4
    assert (traced == np.array([[classify(row, column) for column in range(129)] for row in range(129)])).all()


def test_a_pole_or_a_jump_is_no_root():
    points, roots = tracing.curve(UNIT, lambda x: float((x - Fraction(1, 3)) / (x - Fraction(2, 3))))
    assert roots == pytest.approx([1 / 3])
    assert [x for x, y in points if math.isnan(y)] == pytest.approx([2 / 3])
    assert tracing.curve(UNIT, lambda x: 1.0 if x > 0.5 else -1.0)[1] == []


def test_branches_part_at_a_fold_and_at_a_change_of_stability():
    def states(x):
        pair = [SteadyState(2 + side * math.sqrt(x - 0.5), side > 0) for side in (-1, 1) if x > 0.5]
        return [*pair, SteadyState(0.0, x < 0.25)]

    found = [(each.stable, *each.points[0], *each.points[-1]) for each in tracing.branches(UNIT, states)]
    expected = [(1, 0, 0, 0.25, 0), (0, 0.25, 0, 1, 0), (0, 0.5, 2, 1, 1.29), (1, 0.5, 2, 1, 2.71)]
    assert np.allclose(found, expected, atol=0.02)


def test_the_manual_s_figures_are_drawn(judged, written):
    root = Path(__file__).parents[2]
    tables = re.findall(r"```toml\n(.*?)```", (root / "docs" / "reports.md").read_text(), re.DOTALL)
    model = (root / "tests" / "examples" / "rosenzweig-macarthur.toml").read_text()
    text = (written(judged("\n".join([model, *tables]))) / "paper-report.md").read_text()
    assert text.count("![Figure") == len(tables) == 3
    assert "changes sign where $`K`$ is about 3." in text
    assert "is marked at" in text


def test_a_mark_that_is_not_confirmed_says_so(judged, written, monkeypatch):
    monkeypatch.setattr(slices, "confirm", lambda *arguments: None)
    text = (written(judged(PAPER + BIFURCATION + 'at = ["K = 5"]', FOUND)) / "paper-report.md").read_text()
    assert ", found numerically, is marked at $`r = 4." in text
