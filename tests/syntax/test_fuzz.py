import random

import pytest

from derive.syntax import tree
from derive.syntax.latex import to_latex
from derive.syntax.parse import FormulaError
from derive.syntax.plain import to_plain

SEEDS = {
    "{}": [
        "forall ( x , y : x ^ 2 + - y >= 0.5 implies not N^* < α₁ )",
        "sup ( x : diff ( f ( x ) , x , 2 ) , x ~= 1e-3 ) = limit ( $ax$ , x , oo ) ²",
        "subs ( det ( [ [ a , b ] , [ c , E . N ] ] ) , a = M [ 1 , 2 ] ) or stable ( E )",
    ],
    "${}$": [
        r"\frac { d ^ 2 } { d x ^ 2 } \sin ^ 2 x / | a | \le \sqrt [ 3 ] { k _ 1 ^ * } , \quad g ( x ) = 1",
        r"\lim _ { x \to 0 ^ + } \ln x \cdot \int _ 0 ^ 1 \frac { d y } { y } - \left. \hat { N } \right| _ { x = 2 }",
        r"\begin{cases} a & \text{if} x > 0 \\ \min \{ a , b \} & \text{otherwise} \end{cases} \mathrm { a b } ^ 2 _ 1",
        r"\det \left( \begin{pmatrix} a & { b \over c } \\ \partial & 1 \end{pmatrix} \right) _ { 1 , 2 } \approx 2 .",
    ],
}
STRAYS = [*"$\\{}_^'.;:#%&~\"\n\t\x00", *"é²₁√∞ſ①٣ǅ\u0302\u037a\ufdfa😀", r"\left", r"\text", r"\rm", r"\mathrm{d}", ""]


@pytest.mark.parametrize("frame", SEEDS, ids=["plain", "latex"])
def test_only_a_tree_or_a_formula_error_comes_out(read, frame, rounds=4000):
    rng = random.Random(2)
    pieces = " ".join(SEEDS[frame]).split() + STRAYS
    trees = 0
    for _ in range(rounds):
        parts = rng.choice(SEEDS[frame]).split()
        if rng.random() < 0.4:
            parts = parts[rng.randrange(len(parts)) :][: rng.randint(1, 12)]
        for _ in range(rng.randint(0, 3)):
            at = rng.randint(0, len(parts))
            parts[at : at + rng.randint(0, 2)] = rng.choices(pieces, k=rng.randint(0, 2))
        text = frame.format(rng.choice([" ", " ", ""]).join(parts))
        try:
            node = read(text)
        except FormulaError as error:
            assert 0 <= error.span.start <= error.span.end <= len(text), text
        else:
            trees += 1
            assert all(0 <= part.span.start <= part.span.end <= len(text) for part in tree.walk(node)), text
            assert to_plain(node) and to_latex(node)
    assert trees > rounds // 50
