"""What the reader makes of the later words: names that hide them, and arguments that do not fit."""

import pytest

from derive.read.digest import digest
from derive.read.errors import InputError
from derive.read.load import loads


def problem_of(states, symbols='"x"', define=""):
    text = f"format = 1\n[symbols]\nreal = [{symbols}]\n[define]\n{define}\n[[claim]]\nid = 'c'\nstates = '{states}'"
    return loads(text).claims[0].problem


@pytest.mark.parametrize("word", ["asin", "acos", "arcsin", "transpose", "identity"])
def test_a_name_hides_a_word(word):
    defined = problem_of(f"{word}(x) = 0", define=f'"{word}(y)" = "2*y"')
    assert digest(defined) == digest(problem_of("f(x) = 0", define='"f(y)" = "2*y"'))
    assert problem_of(f"{word}*x = 0", f'"x", "{word}"').symbols == (word, "x")
    with pytest.raises(InputError, match=f"`{word}` is not a function"):
        problem_of(f"{word}(x) = 0", f'"x", "{word}"')


@pytest.mark.parametrize(
    ("states", "message"),
    [
        ("identity(0) = [[1]]", "a whole number from 1 to 100"),
        ("identity(x) = [[1]]", "a whole number from 1 to 100"),
        ("transpose(x) = x", "where a matrix belongs"),
        ("det(transpose([[1, x]])) = 0", "this is a 2 by 1 matrix"),
        ("asin([[x]]) = 0", "where an expression belongs"),
        ("asinh(x) = 0", "write log"),
        (r"$\asin x = 0$", r"write \\arcsin"),
    ],
)
def test_a_misuse_is_explained(states, message):
    with pytest.raises(InputError, match=message):
        problem_of(states)
