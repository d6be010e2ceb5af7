import random
import re

import pytest

from derive.read.digest import digest
from derive.read.errors import InputError
from derive.read.load import load, loads

CLAIM = "[[claim]]\nid = 'c'\n"


def at(mistake):
    return mistake.source_line[mistake.column - 1 :]


@pytest.mark.parametrize(
    ("lines", "spot", "said"),
    [
        ("states = 'r > k_9'", "k_9", "not declared"),
        ("states = 'R > 0'", "R > 0", "did you mean `r`"),
        ("states = 'rK > 0'", "rK", "r*K"),
        ("states = 'r + 1'", "r + 1", "an expression, where a statement belongs"),
        ("states = '1 + (r > 0) > 0'", "(r > 0)", "a statement, where an expression belongs"),
        ("states = '(r > 0) = (K > 0)'", "(r > 0)", "iff"),
        ("states = '2x > 0'", "", "*"),
        ("states = 'r(x + 1) > 0'", "", "*"),
        ("states = 'r > 0,5'", "", "0.5"),
        ("states = 'E.n > 0'", "E.n", "did you mean `N`"),
        ("states = 'E > 0'", "E > 0", "is an equilibrium"),
        ("states = 'stable(F)'", "F)", "no equilibrium or model `F`"),
        ("states = 'stable(rm)'", "rm)", "is a model"),
        ("states = 'eaten(1, 2) > 0'", "eaten", "takes 1 argument"),
        ("states = 'jacobian(E)[3, 1] > 0'", "3, 1", "from 1 to 2"),
        ("states = 'charpoly(jacobian(E), 3) > 0'", "3)", "from 0 to 2"),
        ("states = 'det([[1, 2]]) > 0'", "[[1", "square"),
        ("states = 'jacobian(E) = [[1]]'", "[[1", "2 by 2"),
        ("states = '[[1, 2]]*[[1, 2]] = [[1]]'", "[[1, 2]] =", "cannot multiply"),
        ("states = 'jacobian(E) < jacobian(E)'", "jacobian(E) <", "cannot compare matrices"),
        ("states = 'jacobian(E)^r = jacobian(E)'", "r =", "whole number"),
        ("states = 'jacobian(E)^0.5 = jacobian(E)'", "0.5", "whole number"),
        ("states = 'jacobian(E)^101 = jacobian(E)'", "101", "from 1 to 100"),
        ("states = '[[1, 2]]^2 = [[1, 4]]'", "[[1, 2]]", "square"),
        ("states = 'inv(jacobian(E))[1, 1] > 0'", "inv", "M^-1"),
        ("states = 'log10(r) < r'", "log10", "log(x)/log(10)"),
        ("states = 'limit(1/x, x, inf) = 0'", "inf", "`oo`"),
        ("states = 'dN > 0'", "dN", "diff(f, x)"),
        ("states = 'true'\n[model.b]\ntime = 'discrete'\nequations = { 'Q(t+1)' = '1' }", "'Q(t", 'Q = "..."'),
        ("states = 'true'\n[model.b]\ntime = 'continuous'\nequations = { 'dQ/dt' = '1' }", "'dQ", 'Q = "..."'),
        ("states = 'x ~= r'", "r'", "printed number"),
        ("states = 'diff(twice, k) = 2'", "diff", "a definition"),
        ("states = 'subs(twice, k = 1) = 2'", "subs", "a definition"),
        ("states = 'subs(r, R = 1) = 1'", "subs", "not declared"),
        ("states = '$\\eqref{a}$'", "$\\eqref", "needs a manuscript"),
        ('states = "$\\frac{1}{r}$ > 0"', "\\frac", "single quotes"),
        ('states = "$2\\times r$ > 0"', "\\times", "control character"),
        ('states = "$\\sqrt{r}$ > 0"', "\\sqrt", "single quotes"),
        ("states = “r > 0”", "“r", "straight quotes"),
        ('states = """\nr > 0 and \\\n   \\u0072 > y"""', 'y"""', "not declared"),
        ("states = 'true'\ngiven = [\n  'r > 0', # y\n  'r > y',\n]", "y'", "not declared"),
        ("states = 'true'\nexpects = 'proved'", "expects", "did you mean `expect`"),
        ("states = 'true'\nexpect = 'proven'", "'proven'", "did you mean `proved`"),
        ("states = 'true'\ngiven = 'r > 0'", "'r > 0'", "must be a list"),
        ("states = 'true'\nnote = 1979-05-27 07:32:00", "1979", "not a date"),
        ("states = 'true'\ntitle = 'A'", "title", "top of the file"),
        ("states = 'true'\ncorrection = { states = 'true', gven = [] }", "gven", "did you mean `given`"),
        ("states = 'true'\n[claim.define]\nz = 'y'", "y'", "not declared"),
        ("states = 'true'\nsymbols.real = ['a, b']", "'a, b'", "one by one"),
        ("states = 'true'\nsymbols.real = ['alpha_1', 'α₁']", "'α₁'", "already in use"),
        ("states = 'true'\nusing = ['d']", "'d'", "no claim has the id"),
        ("states = 'true'\nusing = ['c']", "['c']", "cycle"),
        ("states = 'true'\ndefine = { y = 'z', z = 'y' }", "y = 'z'", "y -> z -> y"),
        ("states = 'true'\n" + CLAIM + "states = 'false'", "'c'", "duplicate id"),
        ("states = 'true'\nsteps = ['1', '1']", "states", "not both"),
        ("steps = ['r']", "['r']", "two lines"),
        ("steps = ['r', 'r > 0']", "r > 0", "all lines"),
        ("steps = ['r', 'r']\nlink = 'implies'", "'implies'", "cannot join"),
        ("note = ''", "[[claim]]", "`states` is missing"),
        ("states = r > 0", "r > 0", "in quotes"),
        ("states = 'true'\ndefine.f(u) = 'u'", "(u)", "key in quotes"),
        ("states = '''r > 0\n\nnote = 'a'", "'''r", "close the quotes"),
    ],
)
def test_one_mistake_gives_one_error_at_its_spot(head, errors, lines, spot, said):
    (mistake,) = errors(loads, head + CLAIM + lines)
    assert at(mistake).startswith(spot)
    assert said in f"{mistake.message} {mistake.hint}"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("format = 1", "", "`format` is missing"),
        ("format = 1", "format = 2\nnew_key = 1", "newer"),
        ("format = 1", "format = true", "whole number"),
        ("- m*P", "- E.N", "cycle"),
        ('"P > 0"', '"stable(E)"', "cycle"),
        ('"m < 1"', '"possible(m < 1)"', "cycle"),
        ('time = "continuous"', "", "`time` is missing"),
        ('model = "rm"', 'model = "RM"', "no model"),
        ('twice = "2*k"', 'r = "2"', "also a symbol"),
        ("[equilibrium.E]", '[model.b]\nfrom = "b"\n[equilibrium.E]', "cycle"),
        ("[equilibrium.E]", '[model.b]\nfrom = "rm"\nset = { k = "0" }\n[equilibrium.E]', "a definition"),
        ('E]\nmodel = "rm"', 'E]\nmodel = "b"', "no model"),
        (
            '[equilibrium.E]\nmodel = "rm"',
            '[model.b]\nfrom = "rm"\nset.P = 0\n[equilibrium.E]\nmodel = "b"',
            "not a state",
        ),
    ],
)
def test_mistakes_outside_claims(head, errors, old, new, said):
    (mistake,) = errors(loads, head.replace(old, new))
    assert said in mistake.message


def test_all_errors_come_at_once_with_carets(errors):
    text = 'format = 1\ntitel = “A”\n[[claim]]\nid = "a"\nstates = "$\\frac{y}{2}$ > z"\n'
    with pytest.raises(InputError) as caught:
        loads(text, "f.toml")
    assert [at(each)[:2] for each in caught.value.errors] == ["ti", "“A", "\\f", "y}", 'z"']
    assert "f.toml:2:1: error: unknown key `titel`\n    titel = “A”\n    ^\n    fix: did you mean `title`?" in str(
        caught.value
    )


def test_several_lines_of_broken_toml(errors):
    assert [each.line for each in errors(loads, "format = 1\ntitle = A\ndoi = B\n")] == [2, 3]


def test_escapes_that_are_meant(claim):
    assert claim("true", r'note = "one\ntwo\t\"3\" \\beta\ne.g."').note == 'one\ntwo\t"3" \\beta\ne.g.'


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_people_save_them(head, tmp_path, encoding, newline):
    text = head + CLAIM + "note = 'Poincaré'\nsymbols.real\u00a0= ['µ']\nstates = '''\nµ² –\u00a0r · K > 0'''\n"
    (tmp_path / "f.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    (claim,) = load(tmp_path / "f.toml").claims
    (clean,) = loads(head + CLAIM + "symbols.real = ['mu']\nstates = 'mu^2 - r*K > 0'").claims
    assert (claim.note, claim.location.line, digest(claim.problem)) == ("Poincaré", 19, digest(clean.problem))


def test_files_that_cannot_be_read(tmp_path, errors):
    (tmp_path / "binary.toml").write_bytes(b"PK\x03\x04\x00\x00\xff")
    (tmp_path / "large.toml").write_bytes(b"#" * 5_000_001)
    for name, said in [("binary.toml", "not a text file"), ("large.toml", "limit"), ("no", "no such"), ("", "folder")]:
        assert said in errors(load, tmp_path / name)[0].message


def tower(line, count=40):
    return "states = 'true'\n[claim.define]\n" + "\n".join(line.format(k=k + 1, j=k) for k in range(count))


@pytest.mark.parametrize(
    "lines",
    [
        f"states = '{'(' * 50_000}1{')' * 50_000} > 0'",
        f"given = {'[' * 50_000}{']' * 50_000}",
        f"{'a.' * 50_000}a = 1",
        f"note = {'1' * 50_000}",
        "states = '9^9^9^9 > 0'",
        "states = '9^n > 0'\ndefine.n = '9^9'",
        "states = 'p(p(p(9))) > 0'\ndefine.'p(u)' = '9^u'",
        tower("d{k} = 'd{j}^2'") + "\nd0 = 'x'",
        tower("d{k} = 'd{j}*d{j}'") + "\nd0 = '2'",
        tower("d{k} = 'sin(d{j}) + cos(d{j})'") + "\nd0 = 'x'",
        tower("'f{k}(u)' = 'f{j}(f{j}(u))'") + "\n'f0(u)' = 'u + 1'",
        tower("'f{k}(u)' = 'f{j}(u + 1) + f{j}(2*u)'") + "\n'f0(u)' = 'u'",
        tower("d{j} = 'd{k} + 1'", 3000) + "\nd3000 = 'x'",
    ],
    ids=lambda lines: lines[:50],
)
def test_limits(head, errors, lines):
    assert re.search("limit|more than|too many", errors(loads, head + CLAIM + lines)[0].message)


def test_large_formulas_within_the_limits(claim):
    assert claim(" + ".join(["x"] * 900) + " > 1.05^365 + 10^-300").problem.symbols == ("m", "x")


def test_a_damaged_file_gives_a_paper_or_an_error(head):
    rng = random.Random(1)
    text = (
        head
        + CLAIM
        + 'given = ["""x >\\\n 0"""]\nstates = "E.N > k"\ndefine = { z = "1" }\n[[unchecked]]\nabout="a"\nreason="b"'
    )
    pieces = [*"\"'[]{}=,.#\\\n $1“", '"""', "[[claim]]", "true", "[1]", "{}", '""']
    refused = 0
    for _ in range(600):
        start = rng.randrange(len(text))
        try:
            loads(text[:start] + rng.choice(pieces) + text[start + rng.choice([0, 1, 3, 10]) :])
        except InputError as error:
            assert all(each.line >= 1 and each.message for each in error.errors) and str(error)
            refused += 1
    assert 300 < refused < 600
