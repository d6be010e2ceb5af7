"""Time derivatives of formulas in a model's states."""

import json

import pytest

from derive.cli import main
from derive.read.digest import digest
from derive.read.errors import InputError
from derive.read.load import loads
from derive.syntax.plain import to_plain

FILE = r"""
format = 1
[symbols]
positive = ["Lambda", "beta", "mu", "d", "c", %s]
[define]
N = "S + I"
"square(u)" = "u^2"
"ddt(V)" = '$\frac{dV}{dt}$'
"again(W)" = "ddt(ddt(W))"
"scaled(k, t)" = "diff(k*S, t)"
"weighted(u)" = "diff(u*S, t)"
[model.m]
time = "continuous"
equations = { S = "Lambda - beta*S*I - mu*S", I = "beta*S*I - mu*I" }
"""
OTHER = '[model.other]\ntime = "%s"\nequations = { %s }\n'
GROWTH = r""" "growth(k)" = '$\frac{d}{dt}(k t^2/2)$' """
SPECIAL = '[model.special]\nfrom = "m"\nset = { Lambda = "0" }\n'


def text_of(statements, symbols="", more=""):
    claims = (f"[[claim]]\nid = 'c{k}'\nstates = '''{each} '''\n" for k, each in enumerate(statements))
    return FILE % ", ".join(f'"{name}"' for name in symbols.split()) + more + "".join(claims)


def claim_of(statement, symbols="", more=""):
    return loads(text_of([statement], symbols, more)).claims[0]


WITHOUT_T = {
    r"$\frac{dN}{dt} = \Lambda - \mu N$": "proved",
    r"$\frac{dN}{dt} = 0$": "refuted",
    r"$dS(t)/dt$ = m.S": "proved",
    r"$\dot{N} = \Lambda - \mu N$ and $I'$ = m.I": "proved",
    r"$\frac{\partial N}{\partial t} = \frac{dN}{d\tau}$": "proved",
    r"$\frac{d^2N}{dt^2} = -\mu(\Lambda - \mu N) = \ddot{N}$": "proved",
    r"$\frac{d\ln I}{dt} = \beta S - \mu$": "proved",
    r"$\frac{dI}{dS}$ = m.I/m.S": "proved",
    r"$\frac{d\ln I}{d\ln S}$ = S*m.I/(I*m.S)": "proved",
    r"$\frac{d(I^2)}{dS} = 0$": "refuted",
    "ddt(2*S) = 2*m.S": "proved",
    "scaled(2, 0) = 2*m.S and scaled(c^2, c) = 2*c*S": "proved",
    "diff(square(S), t) = 2*S*m.S": "proved",
    "diff(m.S + m.I, t) = -mu*(Lambda - mu*N)": "proved",
    "subs(diff(N, t), I = 0) = Lambda - mu*S": "proved",
    "diff(integral(u, u, 0, I), t) = I*m.I": "proved",
    "again(N) = -mu*ddt(N)": "proved",
    "weighted(I) = I*m.S + S*m.I": "proved",
    "weighted(I) = I*m.S": "refuted",
    "diff(S, beta) = 0 and diff(I, S) = 0": "proved",
}
WITH_T = {
    "diff(N, t) = Lambda - mu*N": "proved",
    r"$\frac{d}{dt}(e^{\mu t} N) = \Lambda e^{\mu t}$": "proved",
    r"$\frac{d}{dt}(tN) = N$": "refuted",
    r"$\frac{\partial}{\partial t}(tN) = N$ and diff(t*N, t) = N": "proved",
    "ddt(t*S) = S + t*m.S and ddt(t^2) = 2*t": "proved",
    "slope(N, t) = Lambda - mu*N": "proved",
    "forall(t: diff(N, t) = 0)": "refuted",
    "subs(diff(N, t), t = 0) = Lambda - mu*N": "proved",
    "growth(2) = 2*t and growth(t) = 3*t^2/2 and growth(S) = t*S + t^2*m.S/2": "proved",
}


@pytest.mark.parametrize(("verdicts", "symbols"), [(WITHOUT_T, ""), (WITH_T, "t")])
def test_a_time_derivative_is_the_rate_along_the_model(tmp_path, capsys, verdicts, symbols):
    text = text_of(verdicts, symbols).replace("[define]", '[define]\n"slope(f, p)" = "diff(f, p)"')
    if symbols:
        text = text.replace("[define]", f"[define]\n{GROWTH}")
    (tmp_path / "rates.toml").write_text(text)
    main(["check", str(tmp_path / "rates.toml"), "--json", "--jobs", "1", "--timeout", "60"])
    claims = json.loads(capsys.readouterr().out)["files"][0]["claims"]
    assert dict(zip(verdicts, (claim["verdict"] for claim in claims), strict=True)) == verdicts


@pytest.mark.parametrize(
    ("statement", "symbols", "more", "said"),
    [
        ("diff(N, t) = 0", "", SPECIAL, "different rates"),
        (r"$\dot{S} = 0$", "", OTHER % ("continuous", 'S = "-S"'), "different rates"),
        ("diff(x, t) = 0", "t", OTHER % ("discrete", 'x = "x/2"'), "discrete time"),
        ("x' = 0", "", OTHER % ("discrete", 'x = "x/2"'), "next value"),
        ("diff(x + S, t) = 0", "", OTHER % ("continuous", 'x = "-x"'), "no one model"),
        ("diff(diff(I, t), t) = 0", "", SPECIAL, "different rates"),
        (r"$\frac{dN}{dT} = 0$", "T", "", "not clear that `T`"),
        (r"$\frac{dN}{d\tau} = 0$", "t tau", "", "not clear that `tau`"),
        (r"$\int_0^1 \frac{dN}{dt}\,dt = 0$", "", "", "function of t"),
        (r"$\lim_{t \to \infty} N = \Lambda/\mu$", "", "", "function of t"),
        ("integral(diff(N, t), t, 0, 1) = 0", "", "", "function of t"),
        (r"$S(t) = S(\tau)$", "", "", "two readings"),
        ("$S(t - 1) = 0$", "", "", "two readings"),
        ("$c N(S) = 0$", "", "", "takes no argument"),
    ],
)
def test_what_is_not_clear_is_an_error_with_a_fix(statement, symbols, more, said):
    with pytest.raises(InputError) as raised:
        claim_of(statement, symbols, more)
    [mistake] = raised.value.errors
    assert said in mistake.message and mistake.hint


def test_a_claim_s_own_symbol_has_no_rate():
    with pytest.raises(InputError, match="hides the state variable"):
        loads(text_of(["diff(S, t) = 0"], "t") + 'symbols = { positive = ["S"] }')


@pytest.mark.parametrize(
    ("statement", "more", "meant"),
    [
        ("diff(I, t) = 0", SPECIAL, "m.I = 0"),
        ("diff(special.S, t) = 0", SPECIAL, "diff(special.S, S)*special.S + diff(special.S, I)*special.I = 0"),
        ("diff(S, t) = 0", OTHER % ("discrete", 'S = "S/2"'), "m.S = 0"),
        ("other.y = 0", OTHER % ("continuous", 'x = "-x", y = "-diff(x, t)"'), "-other.x = 0"),
    ],
)
def test_the_model_is_found_among_several(statement, more, meant):
    assert digest(claim_of(statement, "", more).problem) == digest(claim_of(meant, "", more).problem)


def test_a_parameter_called_tau_is_not_time():
    more = OTHER % ("continuous", 'x = "-x/tau + diff(y, tau)", y = "-y"')
    claim = claim_of("diff(x, tau) = 0", "tau", more)
    assert to_plain(claim.problem.statement) == "diff(x, tau) = 0"


@pytest.mark.parametrize(
    ("statement", "time", "equations", "meant"),
    [
        ("diff(x^2, t)", "continuous", 'x = "t*x"', "diff(x^2, t)"),
        (r"$\frac{d}{dt}(1 - tx)$", "discrete", 'x = "x/(1 - t*x)"', "diff(1 - t*x, t)"),
        (r"$\frac{d}{dt}(1 - cx)$", "discrete", 'x = "x/(1 - t*x)"', "diff(1 - c*x, t)"),
        (r"$\frac{\mathrm{d}x}{\mathrm{d}s}$", "continuous", 'x = "s*x"', "diff(x, s)"),
        ("diff(x, s)", "continuous", 'x = "-x"', "diff(x, s)"),
        (r"$\frac{dx}{dt}$", "continuous", 'x = "t*x"', "other.x"),
        ("diff(x, t)", "continuous", 'x = "cos(t)*x"', "other.x"),
    ],
)
def test_a_parameter_with_a_name_of_time_is_told_from_time(statement, time, equations, meant):
    claim = claim_of(f"{statement} = 0", "s t", OTHER % (time, equations))
    assert to_plain(claim.problem.statement) == f"{meant} = 0"


def test_a_claim_s_own_symbol_may_be_a_constant_in_a_formula_of_t():
    text = text_of([r"$\frac{d}{dt}(St) = S$"], "t") + 'symbols = { positive = ["S"] }'
    assert to_plain(loads(text).claims[0].problem.statement) == "diff(S*t, t) = S"


def test_a_constant_argument_reads_the_same_with_and_without_a_model():
    text = text_of(["growth(c) = c*t"], "t").replace("[define]", f"[define]\n{GROWTH}")
    without = f"format = 1\n[symbols]\npositive = ['c', 't']\n[define]\n{GROWTH}\n{text[text.index('[[claim]]') :]}"
    assert digest(loads(text).claims[0].problem) == digest(loads(without).claims[0].problem)


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("diff(N, c) = 0", "holds I fixed"),
        ("diff(c, t) = 0", "free symbols"),
        ("limit(exp(-t)*S, t, oo) = 0", "held fixed"),
    ],
)
def test_a_reading_that_may_surprise_draws_a_warning(statement, said):
    [warning] = claim_of(statement, "t e").warnings
    assert said in warning


def test_a_total_derivative_prints_as_one():
    claim = claim_of(r"$\frac{d}{dt}(tN) = 0$", "t")
    assert digest(claim_of(to_plain(claim.states.written), "t").problem) == digest(claim.problem)
