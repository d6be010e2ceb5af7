import pytest

HEAD = """format = 1
symbols = { positive = ["a", "b"], real = ["x"] }
define = { "small(u)" = "log(u) < 0" }
model.m = { time = "continuous", equations = { N = "(a - b)*N - N^2" } }
equilibrium.E = { model = "m", where = ["N > 0"] }
[[claim]]
id = "c"
expect = "vacuous"
"""


@pytest.mark.parametrize(
    ("given", "states", "said", "unsaid"),
    [
        (["x > 0", "a > b", "b > 2*a"], "a > 1", "nothing meets the declarations and `a > b` and `b > 2*a`", "x > 0"),
        (["x > 0", "a < b"], "E.N = 1", "E has no point where `a < b`", "x > 0"),
        (["a < b"], "1/a + log(a - b)/b < 0", "`log(a - b)` is undefined", "1/a"),
        ([], "limit(x*log(x), x, 0) = 0", "write `limit_above`", "limit_below"),
        ([], "limit(1/x, x, 0) = oo", "write `limit_above` or `limit_below`", "nothing meets"),
        ([], "[[a, a], [b, b]]^-1 = [[1, 0], [0, 1]]", "`inverse([[a, a], [b, b]])` is", "charpoly"),
        ([], "small(-a)", "`small(-a)` is undefined", "log"),
        ([], "sqrt(x - 1) = sqrt(-x)", "can be met, but the statement is then undefined", "sqrt"),
    ],
)
def test_a_vacuous_claim_says_why(derive, folder, given, states, said, unsaid):
    (folder / "paper.toml").write_text(f"{HEAD}given = {given}\nstates = '{states}'\n")
    (claim,) = derive("check", "paper.toml", "--json", "--timeout", "120").json["files"][0]["claims"]
    assert claim["verdict"] == "vacuous"
    assert said in claim["reason"] and unsaid not in claim["reason"]
