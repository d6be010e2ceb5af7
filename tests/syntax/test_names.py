import pytest

from derive.syntax.latex import name_to_latex
from derive.syntax.names import canonical, is_name
from derive.syntax.parse import Vocabulary, parse

SPELLINGS = {
    "alpha_1": ["alpha_1", "α_1", "α₁", r"\alpha_{1}", r"\alpha_1", "𝛼₁"],
    "N_hat": [r"\hat{N}", r"\hat N", r"\widehat{N}", "N\u0302"],
    "N_bar": [r"\bar{N}", r"\overline{N}"],
    "N_tilde": [r"\tilde{N}", "Ñ"],
    "N_star": ["N^*", "N^{*}", r"N^{\ast}", r"N^\star", "N^∗"],
    "N_1_star": ["N_1^*", "N^*_1", "N_{1}^{*}", "N₁^*"],
    "N_1_hat": [r"\hat{N}_1", r"\hat{N_1}"],
    "q_prime": ["q'", "q′", "q’", r"q^{\prime}"],
    "q_prime_prime": ["q''", "q″"],
    "mu": ["µ", "μ", r"\mu"],
    "epsilon": ["ε", "ϵ", r"\epsilon", r"\varepsilon"],
    "Omega": ["Ω", "\u2126", r"\Omega"],
    "k_12": ["k_{12}", "k₁₂", "k_12"],
    "K_max": [r"K_{\max}", r"K_{\mathrm{max}}", r"K_\text{max}", "K_{max}", r"K_{\rm max}"],
    "k_alpha": [r"k_\alpha", "k_α"],
    "R_0": [r"\mathcal{R}_0", r"\mathrm{R}_0"],
    "x_plus": ["x_{+}"],
    "a_1_2": ["a_{1,2}"],
}


@pytest.mark.parametrize(("name", "spelling"), [(name, each) for name, all_ in SPELLINGS.items() for each in all_])
def test_a_spelling_is_one_name_in_keys_plain_formulas_and_latex(name, spelling):
    vocabulary = Vocabulary(frozenset([name]))
    assert canonical(spelling) == name
    assert parse(spelling, vocabulary).name == name
    assert parse(f"${spelling}$", vocabulary).inner.name == name


@pytest.mark.parametrize("name", ["R0_P", "k12", "N_hat_1", "lambda", "x_", "a__b", "año", "flow_y1", "E"])
def test_a_plain_name_is_its_own_canonical_form(name):
    assert is_name(name)
    assert canonical(name) == name


@pytest.mark.parametrize("text", ["", "2x", "a b", "a-b", "x^2", "f(x)", "E.N", r"\frac", "_x", "①"])
def test_other_texts_are_not_names(text):
    assert not is_name(text)
    assert canonical(text) == text


@pytest.mark.parametrize(
    ("name", "typeset"),
    [
        ("alpha_1", r"\alpha_{1}"),
        ("N_1_star", "N_{1}^{*}"),
        ("N_1_hat", r"\hat{N}_{1}"),
        ("q_prime", "q'"),
        ("k12", "k_{12}"),
        ("K_hopf", r"K_{\mathrm{hopf}}"),
        ("capacity", r"\mathrm{capacity}"),
        ("x@claim", "x"),
    ],
)
def test_names_are_typeset(name, typeset):
    assert name_to_latex(name) == typeset


@pytest.mark.parametrize(
    "name",
    [*SPELLINGS, "R0_P", "k12", "N_hat_1", "x_", "a__b", "año", "alpha1", "varphi", "x_star_prime", "tr", "a_b_c"],
)
def test_a_typeset_name_reads_back(name):
    assert parse(f"${name_to_latex(name)}$", Vocabulary(frozenset([name]))).inner.name == name


def test_a_paper_may_use_both_forms_of_phi():
    product = parse(r"$\phi\varphi$", Vocabulary(frozenset(["phi", "varphi"]))).inner
    assert [factor.name for factor in product.args] == ["phi", "varphi"]
