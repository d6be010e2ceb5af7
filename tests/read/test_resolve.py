import pickle
from fractions import Fraction
from pathlib import Path

import pytest

from derive.read.digest import digest
from derive.read.load import load, loads, read_formula, restate
from derive.syntax import tree
from derive.syntax.plain import to_plain

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("path", [*sorted(ROOT.glob("claims/*.toml")), *sorted(ROOT.glob("tests/examples/*.toml"))])
def test_real_files_resolve_completely(path):
    paper = load(path)
    lines = paper.text.split("\n")
    assert len(paper.claims) == lines.count("[[claim]]")
    for claim in paper.claims:
        assert lines[claim.location.line - 1] == "[[claim]]"
        assert set(claim.problem.symbols) <= claim.problem.domains.keys()
        assert not any(isinstance(n, tree.Call | tree.Member | tree.Group) for n in tree.walk(claim.problem.statement))


def test_a_definition_is_shared(claim):
    left, right = claim("k = k").problem.statement.operands
    assert left.body is right.body


def test_a_call_substitutes_and_reaches_into_models(claim):
    problem = claim("level(1/2) > 0").problem
    assert problem.statement.operands[0].body.names == ("m",)
    assert "m" not in problem.statement.free
    assert problem.equilibria == ()


def test_a_parameter_that_stands_for_itself_moves_nothing(claim):
    assert [each.name for each in claim("level(m) > 0").problem.equilibria] == ["E"]


@pytest.mark.parametrize(
    ("states", "free"),
    [
        ("forall(x: twice > 0)", ""),
        ("forall(k: k > 0)", ""),
        ("forall(k: twice > k)", "x"),
        ("forall(e: e > 0)", ""),
        ("subs(k^2, k = r) > 0", "r"),
        ("eaten(x) > 0", "h x"),
        ("rm.P > 0", "N P h m"),
        ("det(jacobian(rm)) > 0", "K N P h m r"),
        ("integral(z*x, z, 0, r) > 0", "r x"),
    ],
)
def test_free_symbols(claim, states, free):
    assert claim(states).problem.statement.free == set(free.split())


def test_a_parameter_hides_a_definition(claim):
    assert claim("f(r) > 0", 'define."f(k)" = "k + twice"').problem.statement.free == {"r", "x"}


def test_a_claims_symbol_hides_the_files(claim):
    read = claim("x < k + z", 'symbols = { positive = ["x", "z"] }')
    assert read.problem.statement.free == {"x", "x@claim", "z"}
    assert (read.problem.domains["x"], read.problem.domains["x@claim"]) == ("real", "positive")
    assert "two symbols called x" in read.warnings[0]


@pytest.mark.parametrize("hiding", ['symbols.real = ["x"]', 'define.x = "1"'])
def test_binding_a_hidden_name_leaves_the_files_symbol_alone(claim, hiding):
    assert claim("forall(x: k > x)", hiding).problem.statement.free == {"x"}


def test_a_claims_definition_leaves_the_files_definitions_alone(claim):
    left, right = claim("k = twice", 'define.k = "r"').problem.statement.operands
    assert (left.free, right.free) == ({"r"}, {"x"})


def test_possible_binds_the_symbols_with_their_declarations(claim):
    statement = claim("possible(r > x)").problem.statement
    assert to_plain(statement) == "exists(m, r, x: m > 0 and r > 0 and m < 1 and r > x)"


def test_possible_keeps_a_bound_name_that_is_no_symbol(claim):
    assert claim("forall(z: possible(r > z))").problem.statement.statement.free == {"z"}
    assert "its own value of `x`" in claim("forall(x: possible(r > x))").warnings[0]


def test_a_special_case(head):
    model = loads(head + '[model.prey]\nfrom = "rm"\nset = { P = 0, h = 0.1 }').models["prey"]
    assert (model.states, model.time) == (("N",), "continuous")
    assert model.equations[0].free == {"r", "K", "N"}
    assert model.equations[0].values[1].value == Fraction(1, 10)


def test_an_equation_may_use_another_of_its_model(head):
    model = loads(head.replace("- m*P", "- m*rm.N")).models["rm"]
    assert "K" in model.equations[1].free


@pytest.mark.parametrize(
    ("lines", "link", "shown"),
    [
        ('steps = ["E.N", "x", "r"]', "equals", "x = r"),
        ('steps = ["E.N > 0", "x > 0", "r > 0"]', "iff", "x > 0 iff r > 0"),
        ('steps = ["E.N > 0", "x > 0", "r > 0"]\nlink = "implies"', "implies", "x > 0 implies r > 0"),
    ],
)
def test_steps(head, lines, link, shown):
    (claim,) = loads(f"{head}[[claim]]\nid = 'c'\n{lines}").claims
    assert (claim.link, to_plain(claim.links[1].statement)) == (link, shown)
    assert claim.links[1].equilibria == claim.problem.equilibria != ()


def test_a_corrections_given(claim):
    def premises(correction):
        read = claim("x > 0", f'given = ["r > 1"]\ncorrection = {correction}')
        return [to_plain(node) for node in read.correction.problem.given]

    assert premises('"x > 1"') == premises('{ states = "x > 1" }') == ["r > 1"]
    assert premises('{ given = [], states = "x > 1" }') == []


@pytest.mark.parametrize(
    ("number", "value", "digit"), [("-0.670", "-67/100", "1/1000"), ("1.2*10^-3", "3/2500", "1/10000")]
)
def test_a_rounded_number_keeps_its_digits(claim, number, value, digit):
    right = claim(f"x ~= {number}").problem.statement.operands[1]
    assert (right.value, right.last_digit) == (Fraction(value), Fraction(digit))


@pytest.mark.parametrize(
    ("states", "warns"),
    [("exists(E) and E.N > 0", True), ("exists(E) implies E.N > 0", False), ("exists(E) and r > 0", False)],
)
def test_the_warning_on_existence(claim, states, warns):
    assert bool(claim(states).warnings) == warns


def test_a_declared_sign_does_not_restrict_an_equilibrium(head):
    text = head.replace('"r", "K"', '"r", "K", "N"').replace('"N > 0", ', "") + "[[claim]]\nid='c'\nstates='E.N > 0'"
    assert "N is declared positive" in loads(text).claims[0].warnings[0]


def test_set_does_not_reach_into_where(head):
    more = "[model.b]\nfrom = 'rm'\nset.h = 0\n[equilibrium.F]\nmodel = 'b'\nwhere = ['N > h']\n"
    assert "not in `where`" in loads(head + more + "[[claim]]\nid='c'\nstates='stable(F)'").claims[0].warnings[0]


def test_restate(head, errors):
    paper = loads(head + "[[claim]]\nid = 'c'\ngiven = ['twice > 0']\nstates = 'E.N > z'\ndefine.z = 'r'")
    (claim,) = paper.claims
    assert restate(paper, claim, states="z > 0").problem.equilibria == ()
    assert restate(paper, claim, given=[]).problem.given == ()
    assert restate(paper, claim, steps=["r", "z"]).link == "equals"
    assert restate(paper, claim, define={"z": "x"}).problem.statement.operands[1].free == {"x"}
    changed = restate(paper, claim, define={"k": "K"})
    assert changed.problem.given[0].free == {"K"}
    assert changed.problem.equilibria == claim.problem.equilibria
    assert read_formula(paper, "twice", changed).resolved.free == {"K"}
    assert read_formula(paper, "twice", claim).resolved.free == {"x"}
    assert "h" not in restate(paper, claim, define={"eaten(u)": "u"}).problem.equilibria[0].parameters
    assert "cycle" in errors(lambda: restate(paper, claim, define={"k": "twice"}))[0].message
    assert "not declared" in errors(read_formula, paper, "z")[0].message
    assert digest(restate(paper, claim).problem) == digest(claim.problem)


def test_a_paper_can_be_sent_to_another_process(head):
    paper = pickle.loads(pickle.dumps(loads(head + "[[claim]]\nid = 'c'\nstates = 'E.N > k'")))
    assert restate(paper, paper.claims[0], states="E.P > 0").problem.equilibria == (paper.equilibria["E"],)


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("[symbols]", "# a comment\n[symbols]", True),
        ("x + 1", "(x+1)", True),
        ("2*k", "3*k", True),
        ('["x"]', '["x", "y"]', True),
        ("x + 1", "x + 2", False),
        ("m < 1", "m <= 1", False),
        ("real =", "nonnegative =", False),
        ("continuous", "discrete", False),
        ("1 + h*u", "1 - h*u", False),
        ("P > 0", "P >= 0", False),
        ("0.50", "0.5", False),
        ("E.N >", "E.P >", False),
    ],
)
def test_the_digest_follows_the_meaning(head, old, new, same):
    text = head + "[[claim]]\nid = 'c'\nstates = 'E.N > k ~= 0.50'"
    before, after = (digest(loads(each).claims[0].problem) for each in (text, text.replace(old, new)))
    assert (before == after) == same
