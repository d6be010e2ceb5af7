import pytest

from derive.read.errors import InputError
from derive.read.load import load, loads

HEAD = """format = 1
[symbols]
positive = ["r", "K", "h", "m"]
real = ["x"]
assume = ["m < 1"]
[define]
k = "x + 1"
twice = "2*k"
"eaten(u)" = "u/(1 + h*u)"
"level(m)" = "E.N"
[model.rm]
time = "continuous"
[model.rm.equations]
N = "r*N*(1 - N/K) - eaten(N)*P"
P = "eaten(N)*P - m*P"
[equilibrium.E]
model = "rm"
where = ["N > 0", "P > 0"]
"""


@pytest.fixture
def head():
    return HEAD


@pytest.fixture
def claim():
    """The one claim of a small file, from its statement and any further lines."""
    return lambda states, more="": loads(f"{HEAD}[[claim]]\nid = 'c'\nstates = '''{states}'''\n{more}").claims[0]


@pytest.fixture
def errors():
    def caught(function, *arguments):
        with pytest.raises(InputError) as error:
            function(*arguments)
        return error.value.errors

    return caught


@pytest.fixture
def cite(tmp_path):
    """A paper whose manuscript is `tex`. Without `body`, it has one claim, which cites the label `a`."""

    def read(tex, body=None, names="a b c d f g x y r K"):
        (tmp_path / "paper.tex").write_bytes(tex if isinstance(tex, bytes) else tex.encode())
        body = "[[claim]]\nid = 'c'\nstates = '$\\eqref{a}$'" if body is None else body
        text = f"format = 1\nmanuscript = 'paper.tex'\n[symbols]\nreal = {names.split()}\n{body}\n"
        (tmp_path / "paper.toml").write_text(text, encoding="utf-8")
        return load(tmp_path / "paper.toml")

    return read
