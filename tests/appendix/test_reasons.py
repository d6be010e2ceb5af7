"""The automatic appendix argues its hard steps, and keeps the symbols of its equilibria apart."""

import re
from functools import cache
from pathlib import Path

import pytest

from derive.analyze.job import Job
from derive.analyze.region import ParameterRegion
from derive.analyze.sign_reasons import SignReasons
from derive.appendix import root_reasons
from derive.appendix.sections import SectionTask, section
from derive.engine.options import Options
from derive.engine.run import check_papers
from derive.goal.formula import POSITIVE
from derive.read.load import loads
from derive.report.document import Document, Equation, Items, Paragraph, walk
from derive.report.write import printed


def model(time, positive, equations, define="", **equilibria):
    sides = "".join(f'{state} = "{side}"\n' for state, side in equations.items())
    points = "".join(f'[equilibrium.{name}]\nmodel = "m"\nwhere = {where}\n' for name, where in equilibria.items())
    head = f"format = 1\n[symbols]\npositive = {positive.split()}\n[define]\n{define}\n"
    return f'{head}[model.m]\ntime = "{time}"\n[model.m.equations]\n{sides}{points}'


PARASITOID = model(
    "discrete",
    "a r",
    {"h": "exp(-p)*r*h/(1 + h)", "p": "a*(1 - exp(-p))*r*h/(1 + h)"},
    'x_star = "exp(-E_J.p)"\ntau = "trace(jacobian(E_J))"',
    E_J=["h > 0", "p > 0"],
    Host=["h > 0", "p = 0"],
)
COMPETITION = model(
    "continuous",
    "a b r",
    {"N_1": "N_1*(1 - N_1 - a*N_2)", "N_2": "r*N_2*(1 - N_2 - b*N_1)"},
    E_3=["N_1 > 0", "N_2 > 0"],
    E_1=["N_1 > 0", "N_2 = 0"],
)
CHEMOSTAT = model(
    "continuous", "c d k g", {"S": "d*(c - S) - g*S*x/(k + S)", "x": "g*S*x/(k + S) - d*x"}, E=["S > 0", "x > 0"]
)
BAILEY = model("discrete", "R", {"H": "R*H*exp(-P)", "P": "H*(1 - exp(-P))"}, E=["H > 0", "P > 0"])
REPRESSOR = model("continuous", "a b", {"x": "a/(1 + x^2) - b*x"}, E=["x > 0"])
NERVE = model("continuous", "a b", {"v": "a - b*v - v^3"}, E=["v > 0 or v <= 0"])
BUDWORM = model("continuous", "r q", {"u": "r*u*(1 - u/q) - u^2/(1 + u^2)"}, E=["u > 0"])
POLE = model("continuous", "a b", {"x": "a/(1 - x) - b*x"}, E=["x > 0", "x < 1"])
CUBIC = model("continuous", "a b", {"x": "a - b*x - x^3"}, E=["x >= 0", "x <= 1"])
INFLOW = model("continuous", "r K m", {"N": "m + r*N*(1 - N/K)"}, E_star=["N >= 1"], E_0=["N > 0"])
IMMIGRANTS = model("discrete", "r c", {"N": "r*N/(1 + N) + c"}, E=["N > 0"])
STAGES = model("discrete", "f s p", {"J": "f*A/(1 + A)", "A": "s*J + p*A"}, E=["J > 0", "A > 0"])
SADDLE = model("continuous", "a", {"x": "y - x", "y": "x^5 - x - a"}, E=["x > 0"])
STORE = model("continuous", "b g p", {"x": "x*(b - g - g*x)", "y": "x - (1 - p)*y"}, E=["x > 0", "y > 0"])


def flat(text):
    if isinstance(text, tuple):
        return "".join(map(flat, text))
    return text if isinstance(text, str) else getattr(text, "latex", None) or flat(getattr(text, "text", ""))


def derived(text, name):
    *_, last = section(Job(text, Path("paper.toml"), (), 120), SectionTask(None, name, name), {})
    return last.blocks


blocks_of = cache(derived)


def prose(blocks):
    texts = []
    for block in walk(blocks):
        if isinstance(block, Items):
            texts += [item for _, item in block.items]
        elif isinstance(block, Paragraph | Equation):
            texts.append(block)
    return re.sub(r"\\left|\\right", "", " ".join(map(flat, texts)))


@pytest.mark.parametrize(
    ("text", "name", "reasons"),
    [
        (CHEMOSTAT, "E", ["S^{*} has the sign of g - d", "is negative, since g > d and"]),
        (BAILEY, "E", [r"1 - D is negative, since R > 1 and \frac{R - 1}{R} < \ln(R). So that condition fails."]),
        (
            COMPETITION,
            "E_3",
            ["which has the sign of 1 - a b", r"T_{E3} = -(N_{1,E3}^{*} + r N_{2,E3}^{*}), which is negative"],
        ),
        (
            REPRESSOR,
            "E",
            ["the left side is -a, which is negative. For large x^{*} it is positive", "at most one root"],
        ),
        (NERVE, "E", ["so this equation defines it", "For large negative v^{*} the left", "it has at most one root"]),
        (PARASITOID, "E_J", [r"with its equation, x^{*} < 1 and a + 1 > a r x^{*}", "machine-checked certificate of"]),
        (POLE, "E", ["We also need x^{*} < 1, which every such root", "its discriminant", "the sign of b - 4 a"]),
        (POLE, "E", ["satisfies. Suppose that the statement is false", "putting a = b t (1 - t)"]),
        (CUBIC, "E", ["exactly when the signs at the two ends are opposite, or one is zero"]),
        (INFLOW, "E_star", [r"{K N_{E}^{*}}, which is negative, since N_{E}^{*} \geq 1"]),
        (IMMIGRANTS, "E", [r"Wherever the equilibrium exists, 1 - \lambda > 0 holds"]),
        (STAGES, "E", ["D + 1 - T is positive, since", "Where f s + p - 1 > 0, A^{*} has the sign of 1 - p"]),
    ],
    ids=[
        *("chemostat", "nicholson-bailey", "competition", "repressor", "nerve", "parasitoid"),
        *("pole", "beyond-the-range", "closed-range", "inflow", "immigrants", "stages"),
    ],
)
def test_a_hard_step_has_its_reason(text, name, reasons):
    said = prose(blocks_of(text, name))
    assert [each for each in reasons if each not in said] == []
    assert "always hold" not in said


def test_a_criterion_that_always_fails_is_named():
    said = prose(derived(SADDLE, "E"))
    assert "D > 0 fails, because D < 0 holds." in said and "never stable" in said
    assert "1 is positive" not in said


def test_a_criterion_is_not_said_to_fail_on_samples_alone(monkeypatch):
    monkeypatch.setattr(ParameterRegion, "leaning", lambda *_: -1)
    said = prose(derived(SADDLE.replace("x^5 - x - a", "a + x - x^5"), "E"))
    assert "Routh" in said and "fails" not in said


def test_a_coordinate_keeps_the_facts_that_its_own_sign_needs():
    said = prose(derived(STORE.replace("[define]", 'assume = ["p < 1"]\n[define]'), "E"))
    assert "Here x^{*} has the sign of b - g." in said and re.search(r"y\^\{\*\} is positive, since [^.]*p < 1", said)


def test_a_factor_s_sign_is_concluded_from_its_product():
    decay = model("continuous", "a", {"x": "a - v*x"}, E=["x > 0"])
    said = prose(derived(decay.replace("[define]", 'real = ["u", "v"]\nassume = ["u*v > 0", "u > 0"]\n[define]'), "E"))
    assert "is positive, since u > 0 and u v > 0 and hence v > 0" in said


def test_an_equation_with_several_roots_is_not_said_to_have_one():
    said = prose(derived(BUDWORM, "E"))
    assert "So it has a root between" in said and "one root" not in said and "several points" in said


def test_a_wrong_reason_is_not_printed(monkeypatch):
    of = SignReasons.of
    monkeypatch.setattr(SignReasons, "of", lambda self, value, *others: of(self, -value))
    said = prose(derived(REPRESSOR, "E"))
    assert "is positive" not in said and "the left side" not in said and "is always stable" in said


def test_a_wrong_range_is_not_printed(monkeypatch):
    monkeypatch.setattr(root_reasons, "_range", lambda *_: (root_reasons._End(1), root_reasons._End(-1)))
    said = prose(derived(CUBIC, "E"))
    assert "We need a root" not in said and "exists exactly when" in said


def test_wrong_signs_of_coefficients_are_not_printed(monkeypatch):
    signs_of = root_reasons._Equation._signs_of

    def misled(self, coefficients):
        with monkeypatch.context() as patch:
            patch.setattr(self.region, "sign", lambda _: POSITIVE)
            return signs_of(self, coefficients)

    monkeypatch.setattr(root_reasons._Equation, "_signs_of", misled)
    said = prose(derived(INFLOW, "E_0"))
    assert "So it has a root between" not in said and "A quadratic with opposite signs" in said


def test_each_equilibrium_has_its_own_symbols_and_the_file_s_names():
    inner, host = (prose(blocks_of(PARASITOID, name)) for name in ("E_J", "Host"))
    assert r"h_{J}^{*} = r x^{*} - 1" in inner and r"x^{*} = \exp(-p_{J}^{*})" in inner
    assert r"\lambda^{2} - \tau \lambda + D_{J}" in inner and "X" not in inner
    assert r"h_{\mathrm{Host}}^{*} = r - 1" in host and "h^{*}" not in inner + host


@pytest.mark.parametrize(
    ("text", "name", "cited"),
    [
        (
            PARASITOID,
            "E_J",
            {"h": 'h_star = "E_J.h", X = "exp(-E_J.p)"', "D": 'D = "det(jacobian(E_J))", X = "exp(-E_J.p)"'},
        ),
        (COMPETITION, "E_3", {"N_1": 'N_1_star = "E_3.N_1"', "T": 'T = "trace(jacobian(E_3))"'}),
    ],
    ids=["parasitoid", "competition"],
)
def test_a_citation_reads_the_general_names(tmp_path, text, name, cited):
    document = Document("Title", "Appendix", blocks_of(text, name))
    (tmp_path / "a.tex").write_bytes(dict(printed(document, "a"))["a.tex"])
    given = '["a*b != 1"]' if text is COMPETITION else "[]"
    claims = "".join(
        f"[[claim]]\nid = '{key}'\ngiven = {given}\ndefine = {{ {names} }}\nstates = '$\\eqref{{eq:{name}:{key}}}$'\n"
        for key, names in cited.items()
    )
    paper = loads(f'manuscript = "a.tex"\n{text}{claims}', tmp_path / "again.toml")
    (result,) = check_papers([paper], Options(timeout=120, diagnose=False, jobs=1))
    assert [claim.verdict for claim in result.claims] == ["proved", "proved"]
