"""The Markdown as GitHub's parser reads it, and within the limits of GitHub's typesetter."""

import html
import random
import re
from pathlib import Path

import cmarkgfm
import pytest
from cmarkgfm.cmark import Options

from derive.read.load import load, loads, read_formula
from derive.report import atoms, markdown
from derive.report.document import (
    Anchor,
    Code,
    Document,
    Equation,
    Facts,
    FileLink,
    Fold,
    Items,
    Link,
    Math,
    Paragraph,
    Reference,
    Section,
    Styled,
    Table,
)
from derive.report.formulas import latex_of
from derive.report.github_math import for_github
from derive.report.markdown import MarkdownPrinter

ROOT = Path(__file__).parents[2]
REFUSED = re.compile(r"operatorname|phantom|colorbox|definecolor|mathchoice|unicode|Declare|\\(def|let|tag)\b")
FORMULA = re.compile(r'\$<code>([^<]*)</code>\$|<pre lang="math"><code>([^<]*)\n</code></pre>')
PAPER = loads("""format = 1
symbols.positive = ["N_1_hat", "N_2_hat", "x_star", "y_star", "beta_max", "a", "b", "é"]
model.m = { time = "continuous", equations = { u = "a - b*u" } }
equilibrium.E = { model = "m", where = ["u > 0"] }
""")
KINDS = [
    latex_of(read_formula(PAPER, text))
    for text in (
        "N_1_hat + N_2_hat > 0",
        "x_star*y_star < beta_max^2*é",
        "abs(a - b) <= 1/2",
        "trace([[a, b], [1, -a]])*2 = 0",
        "if(a < b, a^(1/2), -b)",
        "subs(m.u, u = 1) = E.u",
        "stable(E) iff not a > b",
        "diff(a^3, a, 2) + sqrt(b)",
    )
] + [r"\#\{ x : \|x\| < 1 \}", r"\int_{0}^{\infty} x \, \mathrm{d}x", r"a \mathrel{\boxed{>}} [b](c)", "-a"]


def pages_of(*blocks):
    return dict(MarkdownPrinter(Document("Title", "Test", blocks), "test").files())


def as_html(text):
    return cmarkgfm.github_flavored_markdown_to_html(text, options=Options.CMARK_OPT_UNSAFE)


def formulas_in(text):
    """The formulas that GitHub's typesetter is handed. Requires that it takes them all, and that no other is left."""
    page = as_html(text)
    found = [html.unescape(inline or fenced) for inline, fenced in FORMULA.findall(page)]
    assert found == [inline or fenced for inline, fenced in re.findall(r"\$`([^`]+)`\$|```math\n(.*)\n```", text)]
    assert "$" not in re.sub(r"<code>.*?</code>|<span>\$</span>", "", FORMULA.sub("", page))
    assert [each for each in found if REFUSED.search(each) or each.count("{") >= 1000] == []
    assert sum(1 + each.count("{") for each in found) <= 2000
    assert not any(FORMULA.search(inner) for _, inner in re.findall(r"<(a|i|em)\b[^>]*>(.*?)</\1>", page))
    assert not any('lang="math"' in inner for inner in re.findall(r"<details>.*?</details>", page, re.DOTALL))
    return found


def broken_links(pages):
    return [
        (name, file, anchor)
        for name, text in pages.items()
        for file, anchor in re.findall(r'<a href="((?:[^"#:]*\.md)?)(?:#([^"]*))?"', as_html(text))
        if (file or name) not in pages or (anchor and f'<a id="{anchor}">' not in pages[file or name])
    ]


@pytest.mark.parametrize("latex", KINDS)
def test_a_formula_arrives_whole_from_every_place(latex):
    each = Math(latex)
    (text,) = pages_of(
        Paragraph((each, " costs $5, or_", each, "_$6")),
        Paragraph((Link(("see ", each, " there"), "end"), " ", FileLink(each, "test"), " ", Code("$a$"))),
        Paragraph(Link(Styled("emphasis", ("If ", each, ":")), "end")),
        Equation(latex),
        Items(((0, each), (1, each))),
        Facts((("Name", each),)),
        Table((each, "b"), ((each, "last"),)),
        Fold(each, (Equation(latex),)),
        Section(each, (), "end"),
    ).values()
    assert [each.removeprefix(r"\displaystyle ") for each in formulas_in(text)] == 14 * [for_github(latex)]
    assert "<td>last</td>" in as_html(text) and "<em>" not in as_html(text).replace("<em>Test", "")
    assert as_html(text).count('href="test.md"') == 1


@pytest.mark.parametrize(
    ("latex", "shown"),
    [
        (r"x_{1}^{2} y + \hat{N}_{\mathrm{max}}", r"x_1^2 y + \hat N_\mathrm{max}"),
        (r"x^{2} 3 + x^{23} + x_{\alpha} b", r"x^2 3 + x^{23} + x_\alpha b"),
        (r"\frac{1}{2} a + \frac{12}{a + b} + \sqrt{\beta} c", r"\frac 1 2 a + \frac{12}{a + b} + \sqrt \beta c"),
        (r"x^{a_{1}} + x^{\hat{a}}", r"x^{a_1} + x^{\hat a}"),
        (r"\operatorname{tr}(J) + \operatorname{rhs}_{m}", r"\mathop{\rm tr}(J) + \mathop{\rm rhs}\nolimits_m"),
    ],
)
def test_only_needless_braces_go(latex, shown):
    assert for_github(latex) == shown


def test_dropping_braces_changes_no_formula_of_a_paper():
    claims = load(ROOT / "claims" / "goyal-2025.toml").claims
    formulas = [latex_of(claim.states) for claim in claims if claim.states]
    plain = [each for each in formulas if not re.search(r"[<>|]|\\[{\\]|operatorname", each)]
    assert len(plain) > 10
    assert [each for each in plain if atoms.parse(for_github(each)) != atoms.parse(each)] == []


@pytest.mark.parametrize("words", ["https://a.org/b_c#d", "www.a.org/~b_c", "`a` $b$ | <i>c</i> \\| [d](e) &lt;"])
def test_words_stay_as_they_are_written(words):
    blocks = Paragraph(words), Table(("Head",), ((words,),)), Section(words, ()), Paragraph(Code(f"`{words}"))
    (text,) = pages_of(*blocks).values()
    assert html.unescape(re.sub("<[^>]*>", "", as_html(text))).count(words) == len(blocks)


def numbered(number, braces):
    return rf"{number}" + "".join(rf" + x_{{{10 + k}}}" for k in range(braces))


@pytest.mark.parametrize("seed", range(5))
def test_pages_keep_every_formula_in_order_and_every_link(seed, monkeypatch):
    monkeypatch.setattr(markdown, "PAGE_LIMIT", 150)
    rng, count, labels = random.Random(seed), iter(range(1000, 9999)), []

    def formula():
        return numbered(next(count), rng.randrange(4))

    def label():
        labels.append(f"at:{len(labels)}")
        return labels[-1]

    def block(depth):
        many = range(rng.choice([1, 3, 30]))
        kinds = [
            lambda: Paragraph((Math(formula()), Link("back", rng.choice(labels)), Reference("last"))),
            lambda: Equation(formula(), label()),
            lambda: Table(("Head",), tuple(((Anchor(label()), Math(formula())),) for _ in many)),
            lambda: Items(tuple((min(k, 3), Math(formula())) for k in many)),
            lambda: Facts(tuple(("Name", Math(formula())) for _ in many)),
            lambda: Fold("Steps", tuple(block(0) for _ in range(3))),
            lambda: Section("Part", tuple(block(depth - 1) for _ in range(4)), label()),
        ]
        return rng.choice(kinds[4:] if depth else kinds[:5])()

    pages = pages_of(Section("First", (), label()), *(block(2) for _ in range(8)), Equation(formula(), "last"))
    found = [formulas_in(text) for text in pages.values()]
    assert list(pages)[:2] == ["test.md", "test-page-2.md"]
    assert [int(re.search(r"\d+", each)[0]) for page in found for each in page] == list(range(1000, next(count)))
    assert all(0 < sum(1 + each.count("{") for each in page) <= 50 for page in found)
    assert broken_links(pages) == []
    assert not any("(continued) (continued)" in text for text in pages.values())


def test_a_section_that_fits_a_page_is_not_cut():
    sections = [Section(f"Part {k}", 8 * (Equation(numbered(k, 99)),)) for k in range(3)]
    headings = [re.findall("## (.*)", text) for text in pages_of(*sections).values()]
    assert headings == [["Part 0", "Part 1"], ["Part 2"]]


def test_a_very_long_equation_is_displayed_in_parts():
    (text,) = pages_of(Equation(numbered(0, 1200), "long")).values()
    first, second = formulas_in(text)
    assert (first + second).count("x_") == 1200 and second.endswith("(1)")


def long_paper(judged, definitions):
    lines = "".join(f'd{k} = "a^10 + a^11 + a^12"\n' for k in range(definitions))
    return judged(f'format = 1\nsymbols.real = ["a"]\n[define]\n{lines}')


@pytest.fixture
def small_pages(monkeypatch):
    monkeypatch.setattr(markdown, "PAGE_LIMIT", 150)


def test_a_further_page_that_was_edited_is_not_replaced(judged, written, small_pages):
    page = written(long_paper(judged, 30)) / "paper-report-page-2.md"
    page.write_text(edited := page.read_text() + "Mine")
    with pytest.raises(FileExistsError, match="edited"):
        written(long_paper(judged, 31))
    assert page.read_text() == edited and "d30" not in (page.parent / "paper-report.html").read_text()


def test_a_stale_page_is_named_and_nothing_is_deleted(judged, written, small_pages):
    out = written(long_paper(judged, 40))
    stale = sorted(out.glob("*-page-*"))
    for name in ("other-report-page-2.md", "paper-report-page-2024.md"):
        (out / name).write_bytes(stale[0].read_bytes())
    before = {path: path.read_bytes() for path in out.glob("*-page-*")}
    with pytest.warns(UserWarning, match="is not a page of the present document") as warned:
        written(long_paper(judged, 1))
    assert {path: path.read_bytes() for path in out.glob("*-page-*")} == before
    assert {str(each.message).split()[0] for each in warned} == {*map(str, stale), f"{out}/paper-report-page-2024.md"}


def test_the_committed_reports_suit_github():
    pages = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "reports").glob("*.md")}
    assert sum(len(formulas_in(text)) for text in pages.values()) > 0
    assert broken_links(pages) == []


def test_formulas_that_touch_do_not_open_a_display():
    (page,) = pages_of(Paragraph((Math("a"), "", (Math("b"),), Styled("emphasis", Math("c"))))).values()
    assert "$$" not in page and "$`a`$ $`b`$ $`c`$" in page
