"""Tables of cases, on a harvested stock: Z is the empty state, and E exists for e < e_max."""

from pathlib import Path

import pytest

from derive.analyze.cases import CaseTable
from derive.analyze.context import AnalysisContext, Judgement
from derive.analyze.job import Job
from derive.analyze.region import ParameterRegion
from derive.appendix import differences
from derive.appendix.sections import SectionTask, section
from derive.read.errors import InputError
from derive.read.load import loads
from derive.report.document import Paragraph, Table

STOCK = """format = 1
[symbols]
positive = ["r", "q", "e", "m"]
assume = ["q < 9"]
[define]
e_max = "(r - m)/q"
[model.stock]
time = "continuous"
equations = { N = "N*(r - m - q*e - N)" }
[equilibrium.Z]
model = "stock"
where = ["N = 0"]
[equilibrium.E]
model = "stock"
where = ["N > 0"]
"""
CLASSES = 'kind = "classes"\nequilibria = ["Z", "E"]\n'
EXISTENCE = 'kind = "existence"\nequilibria = ["E"]\nsolve = ["e"]\n'
RIVALS = """format = 1
[symbols]
positive = ["a", "b"]
assume = ["a*b < 1"]
[model.rivals]
time = "continuous"
equations = { x = "x*(1 - x - a*y)", y = "y*(1 - y - b*x)" }
[equilibrium.X]
model = "rivals"
where = ["x > 0", "y = 0"]
[equilibrium.Y]
model = "rivals"
where = ["x = 0", "y > 0"]
[[derivation]]
kind = "classes"
equilibria = ["X", "Y"]
"""


def flat(text):
    if isinstance(text, tuple):
        return "".join(map(flat, text))
    return (
        text.replace("\xa0", " ")
        if isinstance(text, str)
        else getattr(text, "latex", None) or flat(getattr(text, "text", " "))
    )


def finished(text, verdict="refuted", point=None):
    verdicts = {"c": differences.Outcome(verdict, point)}
    *_, last = section(Job(text, Path("paper.toml"), (), 120), SectionTask(0, "table"), verdicts)
    return last


def derived(text, verdict="refuted", point=None):
    """The words and the tables of the file's one derivation."""
    last = finished(text, verdict, point)
    words = " ".join(flat(each.text) for each in last.blocks if isinstance(each, Paragraph))
    tables = [[[*map(flat, row)] for row in each.rows] for each in last.blocks if isinstance(each, Table)]
    return words, tables


def compared(plan, claim, verdict="refuted"):
    text = f'{STOCK}[[claim]]\nid = "c"\nsource = "Row 1"\n{claim}\n[[derivation]]\n{plan}compare = ["c"]\n'
    words, tables = derived(text, verdict)
    return words, tables[-1] if "quoted below" in words else []


def test_classes_have_the_names_of_the_paper():
    names = 'classes = { B = ["repeller", "stable"], C = ["stable", "stable"] }'
    words, (rows, examples) = derived(f"{STOCK}[[derivation]]\n{CLASSES}{names}")
    assert sorted(row[2:] for row in rows) == [["a", "–", "new 1"], ["r", "a", "B"]]
    assert [row[0] for row in examples] == ["B", "new 1"]
    assert "class C (a a) is proved never to occur" in words


def test_a_class_on_a_boundary_is_not_called_impossible():
    words, _ = derived(f'{STOCK}[[derivation]]\n{CLASSES}classes.edge = ["neutral", "absent"]')
    assert "class edge (n –) is in no row, so it can occur only on a boundary" in words
    assert "never" not in words


def test_cases_are_worded_by_the_thresholds_and_in_their_order():
    words, (singles, rows, _) = derived(f'{STOCK}[[derivation]]\n{CLASSES}thresholds = ["m > 5", "e > e_max"]')
    above, below = r"e > e_{\mathrm{max}}", r"e < e_{\mathrm{max}}"
    assert singles == [["Z", above, "a"], ["Z", below, "r"], ["E", above, "–"], ["E", below, "a"]]
    assert rows == [["1", above, "a", "–", "1"], ["2", below, "r", "a", "2"]]
    assert "Each row is proved" in words and "proved to be disjoint" in words and "are proved to cover" in words


def test_a_threshold_waits_for_the_sign_of_its_denominator():
    words, (_, rows, _) = derived(f'{STOCK}[[derivation]]\n{CLASSES}thresholds = ["1 < q*e/(r - m)", "m > r"]')
    assert [row[1:5] for row in rows] == [
        ["", "m > r", "a", "–"],
        [r"1 < \frac{q e}{r - m}", "m < r", "a", "–"],
        [r"1 > \frac{q e}{r - m}", "m < r", "r", "a"],
    ]
    assert "Each row is proved" in words


def test_a_row_shows_what_its_conditions_force():
    _, (_, rows, _) = derived(f'{RIVALS}thresholds = ["a > 1", "b > 1"]')
    assert [row[1:5] for row in rows] == [
        ["a > 1", "[b < 1]", "s", "a"],
        ["a < 1", "b > 1", "a", "s"],
        ["a < 1", "b < 1", "s", "s"],
    ]


def test_a_boundary_that_the_thresholds_lack_is_still_used():
    words, (_, rows, _) = derived(f'{RIVALS}thresholds = ["b > 1"]')
    assert sorted(row[3:5] for row in rows) == [["a", "s"], ["s", "a"], ["s", "s"]]
    assert "Each row is proved" in words and "are proved to cover" in words


def test_a_table_is_split_first_where_a_root_ceases_to_exist():
    words, (rows, _) = derived(f"{STOCK.replace('r - m - q*e', 'sqrt(r - m) - e')}[[derivation]]\n{CLASSES}")
    assert [row[1] for row in rows if row[2:4] == ["–", "–"]] == ["m > r"]
    assert "Each row is proved" in words and "proved to be disjoint" in words and "are proved to cover" in words


def test_rows_do_not_cover_the_values_at_which_they_are_undefined():
    words, _ = derived(f'{STOCK}[[derivation]]\n{CLASSES}thresholds = ["e + log(q - 2) < e_max + log(q - 2)"]')
    assert "were not proved to cover" in words


def test_a_threshold_with_several_formulas_is_passed_over_with_a_warning():
    text = f'{STOCK}[[derivation]]\n{CLASSES}thresholds = ["e < max(q, m)"]'
    (warning,) = finished(text).warnings
    assert f"`e < max(q, m)` at line {len(text.splitlines())} is passed over" in warning
    assert "Each row is proved" in derived(text)[0]


@pytest.mark.parametrize(("proved", "classes"), [([True, False], [["r a"]]), ([False, False], [])])
def test_the_class_of_an_unproved_row_is_not_listed(monkeypatch, proved, classes):
    monkeypatch.setattr(CaseTable, "proved_rows", proved)
    words, (_, *examples) = derived(f"{STOCK}[[derivation]]\n{CLASSES}")
    assert [[row[1] for row in table] for table in examples] == classes and "The rows fall" not in words


FALSE_PART = 'given = ["e < e_max"]\nstates = "(exists(E) and stable(Z)) and stable(E)"'


@pytest.mark.parametrize("plan", [CLASSES, EXISTENCE])
def test_only_the_false_part_is_quoted(plan):
    _, rows = compared(plan, FALSE_PART)
    assert [row[:3] for row in rows] == [["Row 1", r"e < e_{\mathrm{max}}", r"Z \text{ is stable}"]]


@pytest.mark.parametrize("true_part", ["sqrt(q)*sqrt(e) = sqrt(q*e)", "exists(t: t^3 + e*t = q)"])
def test_a_true_part_with_a_root_or_a_quantifier_is_not_called_false(true_part):
    _, rows = compared(CLASSES, f'states = "{true_part} and q < 1"')
    assert [row[1:3] for row in rows] == [["none", "q < 1"]]


def test_a_name_of_the_claims_own_is_not_quoted_as_the_files():
    _, rows = compared(CLASSES, 'define = { e_max = "r/q" }\nstates = "e_max*q = r - m"')
    assert [row[2] for row in rows] == ["the claim c"]


def test_a_quoted_name_is_set_out_in_the_appendix():
    stock = STOCK.replace("[define]", '[define]\nhalf = "r/2"')
    text = f'{stock}[[claim]]\nid = "c"\nstates = "e < half"\n[[derivation]]\n{CLASSES}compare = ["c"]'
    assert "half" in finished(text).used


@pytest.fixture
def no_quick_answers(monkeypatch):
    traced = differences.failures

    def slowly(table, claim):
        monkeypatch.setattr(ParameterRegion, "meets", lambda *_: None)
        return traced(table, claim)

    monkeypatch.setattr(differences, "failures", slowly)


@pytest.mark.usefixtures("no_quick_answers")
def test_a_hard_question_goes_to_the_judge():
    _, rows = compared(CLASSES + 'thresholds = ["e < e_max"]\n', FALSE_PART)
    assert rows == [["Row 1", r"e < e_{\mathrm{max}}", r"Z \text{ is stable}", "1"]]


@pytest.mark.usefixtures("no_quick_answers")
@pytest.mark.parametrize("plan", [CLASSES, EXISTENCE])
def test_no_part_is_singled_out_that_was_not_shown_false(monkeypatch, plan):
    judge = AnalysisContext.judge

    def undecided(context, topic, statement, *rest):
        if topic == "comparison":
            return Judgement(topic, statement, (), "undecided")
        return judge(context, topic, statement, *rest)

    monkeypatch.setattr(AnalysisContext, "judge", undecided)
    _, ((*_, quoted, place),) = compared(plan, FALSE_PART)
    assert quoted.count("is stable") == 2 and place == "not traced to a row"


@pytest.mark.parametrize(
    ("plan", "claim", "said"),
    [
        (
            CLASSES,
            'given = ["e <= e_max"]\nstates = "exists(Z) and exists(E)"',
            "only on the boundaries between the rows",
        ),
        (EXISTENCE + 'given = ["e < e_max"]\n', 'states = "exists(E)"', "only outside the hypotheses of this section"),
        (EXISTENCE, 'states = "E.N > 1"', "not traced to a row"),
    ],
)
def test_a_claim_that_fails_in_no_row_says_so(plan, claim, said):
    _, (row,) = compared(plan, claim)
    assert row[-1].endswith(said)


def test_a_refuted_possibility_has_no_counterexample():
    words, rows = compared(CLASSES, 'states = "possible(stable(Z) and stable(E))"')
    assert not rows and "printed as possible in Row 1 holds for no values" in words


@pytest.mark.parametrize(
    ("given", "quoted"),
    [
        ('given = ["q < 2 and m < 1", "e < 1 or r < 1"]', r"q < 2, m < 1, (e < 1 \text{ or } r < 1)"),
        ('given = ["exists(E)"]', r"E \text{ exists}"),
        ('define = { e_max = "r/q" }\ngiven = ["e < e_max"]', "those of the claim c"),
        ('symbols.positive = ["q"]\ngiven = ["q < 2"]', "those of the claim c"),
    ],
)
def test_the_hypotheses_stand_beside_each_false_part(given, quoted):
    _, rows = compared(EXISTENCE, f'{given}\nstates = "r < 3 and e < 4"')
    assert {tuple(row[:2]) for row in rows} == {("Row 1", quoted)}


def test_a_claim_that_fails_only_on_a_boundary_has_its_counterexample():
    claim = '[[claim]]\nid = "c"\ngiven = ["e <= e_max"]\nstates = "exists(E)"\n'
    point = {"r": "2", "q": "1", "e": "1", "m": "1"}
    _, tables = derived(f'{STOCK}{claim}[[derivation]]\n{CLASSES}compare = ["c"]', point=point)
    assert tables[-1] == [["c", "r = 2, q = 1, e = 1, m = 1"]]


def test_a_claim_that_is_not_refuted_is_only_counted():
    words, rows = compared(CLASSES, FALSE_PART, "undecided")
    assert not rows and words.endswith("0 proved, 0 refuted and 1 neither.")


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ('classes.1 = ["stable"]', "one type for each"),
        ('classes.1 = ["stable", "sadle"]', "saddle"),
        ('classes.1 = "a -"', "must be a list"),
        ('classes = ["stable", "absent"]', "must be a table"),
        ('classes = { 1 = ["stable", "absent"], 2 = ["stable", "absent"] }', "same types as class `1`"),
        ('thresholds = ["0 < e < e_max"]', "one inequality"),
        ('thresholds = ["e = e_max"]', "one inequality"),
        ('thresholds = ["N < e"]', "only compare parameters"),
        ('thresholds = ["E.N < e"]', "only compare parameters"),
        ('thresholds = ["e < e_min"]', "e_min"),
    ],
)
def test_a_wrong_key_is_explained(key, message):
    with pytest.raises(InputError, match=message):
        loads(f"{STOCK}[[derivation]]\n{CLASSES}{key}\n")
