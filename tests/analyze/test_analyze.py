import tomllib
from functools import cache
from pathlib import Path

import pytest

from derive.analyze.claims import analyze
from derive.cli import main
from derive.engine.options import Options
from derive.engine.run import check_papers
from derive.read.errors import InputError
from derive.read.load import loads

MODELS = Path(__file__).parents[2] / "benchmarks" / "models"
PATIENCE = 120


@cache
def analyzed(text, *solve):
    return analyze(loads(text), solve=solve, timeout=PATIENCE)


def textbook(name, *solve):
    return analyzed((MODELS / f"{name}.toml").read_text(), *solve)


def claims(text):
    return {
        each["id"]: (*each.get("given", ()), " ".join(each["states"].split())) for each in tomllib.loads(text)["claim"]
    }


def model(equations, positive, rest="", time="continuous"):
    lines = "".join(f'{state} = "{side}"\n' for state, side in equations.items())
    return (
        f'format = 1\n[symbols]\npositive = {positive}\n[model.m]\ntime = "{time}"\n[model.m.equations]\n{lines}{rest}'
    )


def verdicts(text):
    (result,) = check_papers([loads(text)], Options(timeout=PATIENCE, diagnose=False, jobs=1))
    return {claim.verdict for claim in result.claims}


@pytest.mark.parametrize(
    ("name", "solve", "claim", "expected"),
    [
        ("sir", (), "E_1-exists", ["exists(E_1) iff R_0 > 1"]),
        ("sir", (), "E_0-stable", ["stable(E_0) iff R_0 < 1"]),
        ("brusselator", ("b",), "E_1-stable", ["stable(E_1) iff b < a^2 + 1"]),
        ("brusselator", ("b",), "E_1-coordinates", ["E_1.x = a and E_1.y = b/a"]),
        ("logistic-map", (), "E_1-stable", ["stable(E_1) iff 1 < r < 3"]),
        ("logistic-map", (), "E_1-flip-boundary", ["r = 3", "jacobian(E_1)[1, 1] = -1"]),
        ("logistic-map", (), "E_0-real-boundary", ["r = 1", "jacobian(E_0)[1, 1] = 1"]),
        ("harvest", ("H",), "E_1-exists", ["exists(E_1) iff H <= K*r/4"]),
        ("harvest", ("H",), "E_1_low-stable", ["not stable(E_1_low)"]),
        ("nicholson-bailey", (), "E_2-unstable", ["unstable(E_2) iff R > 1"]),
        ("competition", ("K_1",), "E_3-stable", ["stable(E_3) iff a_12*K_2 < K_1 < K_2/a_21"]),
    ],
)
def test_it_states_what_the_textbooks_do(name, solve, claim, expected):
    assert list(claims(textbook(name, *solve))[claim]) == expected


def test_a_symmetric_model_has_a_family_for_each_sign():
    text = textbook("lorenz", "rho")
    assert [each["where"] for each in tomllib.loads(text)["equilibrium"].values()] == [
        ["x = 0", "y = 0", "z = 0"],
        ["x > 0", "y > 0", "z > 0"],
        ["x < 0", "y < 0", "z > 0"],
    ]
    hopf = "rho = sigma*(beta + sigma + 3)/(sigma - beta - 1)"
    assert claims(text)["E_2-complex-boundary"][:2] == ("sigma > beta + 1", hopf)


@pytest.mark.parametrize("case", [("harvest", "H"), ("nicholson-bailey",)])
def test_the_input_is_kept_and_every_claim_is_proved(case):
    text = textbook(*case)
    assert text.startswith((MODELS / f"{case[0]}.toml").read_text())
    assert "Not proved" not in text
    assert verdicts(text) == {"proved"}


def test_a_line_of_equilibria_is_not_taken_for_a_point():
    found = claims(textbook("competition", "K_1"))
    assert found["E_3-coordinates"][0] == "a_12*a_21 != 1"
    assert found["E_3-unique"][0].startswith("unique(E_3) iff")


def test_the_unstable_part_of_a_line_is_named():
    text = analyzed(model({"S": "-beta*S*I", "I": "beta*S*I - gamma*I"}, ["beta", "gamma"]), "beta")
    assert tomllib.loads(text)["equilibrium"]["E_1_unstable"]["where"] == ["S > 0", "I = 0", "beta > gamma/S"]
    assert "E_1-unstable-points" in claims(text)


def test_a_logarithm_is_undone():
    assert claims(analyzed(model({"N": "r*N*log(K/N)"}, ["r", "K"])))["E_1-coordinates"] == ("E_1.N = K",)


def test_it_says_where_there_is_no_closed_form():
    notes = {each["id"]: each.get("note", "") for each in tomllib.loads(textbook("budworm"))["claim"]}
    assert "No formula" in notes["E_1-coordinates"]


def test_it_keeps_clear_of_the_names_and_ids_in_the_file():
    rest = """
[model.copy]
from = "m"
set = { E_1 = "2" }
[equilibrium.Full]
model = "m"
where = ["0 < E_0"]
[[claim]]
id = "Full-exists"
states = "E_1 > 0"
# no newline follows"""
    text = analyzed(model({"E_0": "E_0*(E_1 - E_0)"}, ["E_1"], rest))
    assert list(tomllib.loads(text)["equilibrium"]) == ["Full", "E_2", "E_3", "E_4"]
    assert claims(text)["Full-exists-2"] == ("exists(Full)",)
    assert claims(text)["E_4-coordinates"] == ("E_4.E_0 = 2",)
    assert verdicts(text) == {"proved"}


def test_its_own_output_gains_nothing():
    once = textbook("harvest", "H")
    assert analyzed(once, "H") == once


def test_a_claim_that_is_not_proved_in_time_is_not_printed():
    text = analyze(loads((MODELS / "seir.toml").read_text()), timeout=1e-9)
    assert "claim" not in tomllib.loads(text)
    assert "ran out of time" in text


def test_a_model_with_no_equilibrium_is_proved_to_have_none():
    text = analyzed(model({"x": "a + x^2"}, ["a"]))
    assert claims(text) == {"m-families": ("not (x >= 0 and m.x = 0)",)}


def test_inline_claims_cannot_be_added_to():
    text = model({"x": "a - x"}, ["a"]).replace("format = 1", 'format = 1\nclaim = [{ id = "a", states = "a > 0" }]')
    with pytest.raises(InputError, match="inline"):
        analyze(loads(text))


def test_the_command_names_a_parameter_that_it_does_not_know(capsys):
    assert main(["analyze", str(MODELS / "lorenz.toml"), "--solve", "rh0"]) == 2
    assert "no parameter `rh0`" in capsys.readouterr().err
