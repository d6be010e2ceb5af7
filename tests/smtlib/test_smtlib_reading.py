import json
import re
from fractions import Fraction

import pytest

import derive
from derive.cli import main
from derive.read.errors import InputError
from derive.smtlib.decide import decide

X = "(declare-fun x () Real)\n"


@pytest.mark.parametrize(
    ("text", "line", "named"),
    [
        ("; bits\n(set-logic QF_BV)\n(declare-const v (_ BitVec 8))", 2, "QF_BV"),
        ("(set-logic QF_NIA)", 1, "QF_NIA"),
        (X + "(push 1)", 2, "push"),
        (X + "(check-sat-assuming ())", 2, "check-sat-assuming"),
        (X + '(include "other.smt2")', 2, "include"),
        (X + "(check-sat)\n(assert false)", 3, "assert"),
        (X + "(check-sat)\n(check-sat)", 3, "check-sat"),
        (X + "(declare-const n Int)", 2, "Int"),
        (X + "(declare-fun f (Real) Real)", 2, "declare-fun"),
        (X + "(declare-const |x| Bool)", 2, "declared twice"),
        (X + "\n(assert (forall ((y Real)) (> y x)))", 3, "forall"),
        (X + "\n(assert (exists ((y Real)) (> y x)))", 3, "exists"),
        (X + "(assert (= (to_int x) 1))", 2, "to_int"),
        (X + "(assert (= (^ x 0) 1))", 2, "^"),
        (X + "(assert (= (^ x 0.5) 1))", 2, "^"),
        (X + "(set-info :source |two\nlines|)\n(assert (> (sin x) 1))", 4, "sin"),
        (X + "(assert (> y 1))", 2, "y"),
        (X + "(assert (+ x 1))", 2, "Boolean"),
        (X + "(assert (> x 1)", 2, "never closed"),
        (X + "(assert (> x 1)))", 2, "expected `(`"),
        (X + "(assert (> |x 1))", 2, "never closed"),
        (X + "(assert (> x #| 1 |# 0))", 2, "#"),
        (X + "(assert (> |x\\| 1))", 2, "not a symbol"),
        (X + "(declare-const e3 Real) (assert (> (* 1e3 2) 0))", 2, "`1e3` is not a symbol"),
        (X + "(assert (> (* 2x) 0))", 2, "`2x` is not a symbol"),
        (X + "(assert (> (* -2x 1) 0))", 2, "`-2x` is not declared"),
        (X + "(assert (> |-5| 0))", 2, "not declared"),
        (X + "(assert (> |5| 0))", 2, "not declared"),
        (X + "(assert (> (+ (> x 0) 1) 0))", 2, "must be a number"),
        (X + "(assert (= x true))", 2, "must be a number"),
        (X + "(assert (< x))", 2, "2 or more"),
        (X + "(assert (let ((a 1) (a 2)) (> a 1)))", 2, "bound twice"),
        (X + "(assert (let ((true false)) true))", 2, "belongs to the logic"),
        (X + "(assert (and (let ((a 1)) (> a 0)) (> a 0)))", 2, "`a` is not declared"),
        (X + "(assert (let ((abs 1)) (> (abs x) 0)))", 2, "takes no arguments"),
        (X + "(declare-const + Real)", 2, "belongs to the logic"),
        (X + "(declare-const let Real)", 2, "reserved"),
        (X + "(define-fun x ((a Real)) Real a)", 2, "declared twice"),
        (X + "(define-fun f ((a Real)) Real (f a))", 2, "`f` is not defined"),
        (X + "(define-fun f ((a Real)) Bool a)", 2, "must be Boolean"),
        (X + "(define-fun f ((a Real)) Real (! a :named b))", 2, "cannot be named"),
        (X + "(assert (! (> x 0) :named x))", 2, "declared twice"),
        (X + "(assert (> x 0) (< x 0))", 2, "one term"),
        (X + "()", 2, "name"),
        ("(declare-const)", 1, "name"),
        ("(set-info :status maybe)", 1, ":status"),
        ("; nothing", 1, "no SMT-LIB command"),
    ],
)
def test_what_is_not_supported_is_named_with_its_line(read, text, line, named):
    with pytest.raises(InputError) as raised:
        read(text)
    [mistake] = raised.value.errors
    assert mistake.line == line and named in mistake.message


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("(assert (= (/ x 0) 5))", "refuted"),
        ("(assert (distinct (/ x x) 1))", "refuted"),
        ("(assert (distinct (/ x x) 1)) (assert (> x 0))", "proved"),
        ("(assert (distinct (/ 1 0) (/ 2 0)))", "refuted"),
        ("(assert (= x 1)) (assert (distinct (/ x 0) (/ 1 (- x 1))))", "proved"),
        ("(assert (distinct (* 0 (/ x 0)) 0))", "proved"),
        ("(assert (distinct (/ (/ x 0) 0) (/ (/ 1 0) 0))) (assert (= x 1))", "proved"),
        ("(assert (distinct (/ 12 2 3) 2))", "proved"),
        ("(assert (distinct (- 5 1 1) 3))", "proved"),
        ("(assert (distinct (+ 0.1 0.2) 0.3))", "proved"),
        ("(assert (< (ite (< x 0) (- x) x) 0))", "proved"),
        ("(assert (< (abs x) x))", "proved"),
        ("(assert (> (abs x) x))", "refuted"),
        ("(assert (< 0 x 1 x))", "proved"),
        ("(assert (>= 2 x 2))", "refuted"),
        ("(assert (distinct x 1 x))", "proved"),
        ("(assert (= (^ x 2) (- 1)))", "proved"),
        ("(assert (let ((x 1) (y x)) (< y x)))", "refuted"),
        ("(define-fun sq ((x Real)) Real (* x x)) (assert (< (sq (+ x 1)) 0))", "proved"),
        ("(define-const two Real 2) (assert (! (= (* x x) two) :named root))", "refuted"),
        ("(declare-const p Bool) (assert (= p (> x 0))) (assert (xor p (> x 0)))", "proved"),
        ("(declare-const p Bool) (assert (ite p (< (* x x) 0) (> x 3)))", "refuted"),
        ("(declare-const p Bool) (declare-const q Bool) (assert (distinct p q (> x 0)))", "proved"),
        ("(assert (not (=> (> x 2) (> x 5) (> x 1))))", "proved"),
        ("(declare-const pi Real) (assert (= pi 3))", "refuted"),
        ("(assert (> -5 0))", "proved"),
        ("(assert (= (+ -0.5 1.) 00.50))", "refuted"),
        ("(declare-const |-5| Real) (assert (> -5 0))", "refuted"),
        ("(assert (let ((-5 1)) (> -5 0)))", "refuted"),
        ("(declare-const |5| Real) (assert (distinct |5| 5))", "refuted"),
        ("(declare-const -x Real) (declare-const -1x Real) (assert (< 0 x -x -1x))", "refuted"),
        ("(declare-const |let| Real) (declare-const || Real) (assert (|<| |let| || x))", "refuted"),
        ("(define-fun abs ((a Real)) Real a) (assert (< (abs x) 0))", "refuted"),
        ("(define-fun ^ ((a Real) (b Real)) Real (+ a b)) (assert (< (^ x 2) 0))", "refuted"),
        ("(define-fun implies ((a Bool) (b Bool)) Bool a) (assert (implies false true))", "proved"),
        ("(define-fun f ((a Real)) Real (+ a x)) (assert (let ((x 1)) (distinct (f x) 2)))", "refuted"),
        (
            "(define-fun f ((a Real) (b Real)) Real (- a b)) (define-fun g ((b Real) (a Real)) Real (f b (f a b)))"
            "(assert (distinct (g x 1) (- (* 2 x) 1)))",
            "proved",
        ),
        ('(assert (! (> (as x Real) 0) :note "a | b" :named p)) (assert (not p))', "proved"),
        ("(check-sat) (get-model) (exit) (assert false)", "refuted"),
        (f"(assert (< 0 x (/ 1 1{'0' * 900})))", "refuted"),
        ("(assert (< x " + "(+ 1 " * 3000 + "x" + ")" * 3000 + "))", "refuted"),
    ],
    ids=lambda value: value[:60],
)
def test_terms_mean_what_the_standard_says(read, text, verdict):
    assert decide(read(X + text), 0, 20).verdict == verdict


def test_a_mistake_in_a_term_has_its_column(read):
    with pytest.raises(InputError) as raised:
        read(X + "(assert (> (* x 1e3) 0))")
    assert [(mistake.line, mistake.column) for mistake in raised.value.errors] == [(2, 17)]


def test_functions_that_stand_for_too_many_terms_are_refused(read, monkeypatch):
    monkeypatch.setattr("derive.smtlib.terms.MOST_TERMS", 1000)
    doubling = "".join(f"(define-fun f{k + 1} ((a Real)) Real (f{k} (f{k} a)))" for k in range(40))
    with pytest.raises(InputError, match="written out"):
        read("(define-fun f0 ((a Real)) Real (* a a))" + doubling)


def test_the_counterexample_has_every_symbol_and_each_division_by_zero(read):
    text = "(declare-const |α; (β)| Real) (declare-const p Bool) (assert (and p (= |α; (β)| 2) (= (/ |α; (β)| 0) 7)))"
    answer = decide(read(text), 0, 20)
    assert answer.point == {"α; (β)": "2", "p": "true"}
    assert answer.by_zero == (("(2)/0", "7"),)


def test_a_huge_algebraic_value_is_printed_between_true_bounds(pose):
    cube = 2 * 10**180
    text = decide(pose("x", f"(= (* x x x) {cube})"), 0, 20).point["x"]
    low, high = map(Fraction, re.search(r"and (\S+) < t < (\S+)\)", text).groups())
    assert low**3 < cube < high**3


def test_no_option_is_obeyed(read, tmp_path):
    read(f'(set-option :regular-output-channel "{tmp_path / "out"}") (echo "text") {X}')
    assert not list(tmp_path.iterdir())


def test_the_status_is_only_an_expectation(tmp_path, capsys):
    for name, status, relation in [("a", "unsat", "<"), ("b", "unsat", ">"), ("c", "sat", ">"), ("d", "unknown", "<")]:
        text = f"(set-info :status {status})\n{X}(assert ({relation} (* x x) 0))\n(check-sat)\n"
        (tmp_path / f"{name}.smt2").write_text(text)
    assert main(["check", str(tmp_path), "--json", "--jobs", "1"]) == 1
    claims = [claim for file in json.loads(capsys.readouterr().out)["files"] for claim in file["claims"]]
    assert [(claim["id"], claim["verdict"], claim["as_expected"], claim["location"]["line"]) for claim in claims] == [
        ("a", "proved", True, 4),
        ("b", "refuted", False, 4),
        ("c", "refuted", True, 4),
        ("d", "proved", True, 4),
    ]
    [result] = derive.check(tmp_path / "c.smt2")
    assert {str(name): value != 0 for name, value in result.counterexample.items()} == {"x": True}


def test_an_unsupported_file_exits_2(tmp_path, capsys):
    (tmp_path / "bits.smt2").write_text("(set-logic QF_BV)")
    assert main(["check", str(tmp_path)]) == 2
    assert "bits.smt2:1:12: error: the logic `QF_BV` is not supported" in capsys.readouterr().err
