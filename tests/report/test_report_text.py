"""Users' text stays text."""

import html
import json
import re

import pytest

from derive.report.document import Code, Document, Items, Paragraph, Section, Table
from derive.report.markdown import MarkdownPrinter
from derive.report.printer import Printer
from derive.report.write import printed

ODD = r"50% of R_0 & <i>x</i> {y} \z α ≤ é #1"
PAPER = f"""
format = 1
title = {json.dumps("Title " + ODD)}
authors = [{json.dumps("Author " + ODD)}]
symbols.real = ["x", "é", "ж_1"]
unchecked = [{{ about = {json.dumps("About " + ODD)}, reason = "[why] *not*" }}]
[[claim]]
id = {json.dumps("Id " + ODD)}
source = {json.dumps("Source " + ODD)}
note = {json.dumps("Note " + ODD)}
states = "x + é > ж_1"
expect = "refuted"
"""
PLACES = ("Title", "Author", "Id", "Source", "Note", "About")


def test_markdown_escapes_all_of_it(judged, written):
    text = (written(judged(PAPER)) / "paper-report.md").read_text()
    assert [
        place for place in PLACES if rf"{place} 50% of R\_0 \& \<i\>x\</i\> \{{y\}} \\z α ≤ é \#1" not in text
    ] == []
    assert "<i>x" not in text


def test_the_page_shows_it_as_typed(judged, written, browse):
    out = written(judged(PAPER))
    page = browse(out / "paper-report.html")
    assert page["title"] == f"Title {ODD}"
    assert [place for place in PLACES if f"{place} {ODD}" not in page["text"]] == []
    assert f"Title {ODD}" in browse(out / "index.html")["text"]


def test_the_pdf_shows_it_as_typed(judged, written, typeset):
    out = written(judged(PAPER))
    text = typeset(out / "paper-report.tex", passes=2)
    assert [place for place in PLACES if f"{place} {ODD}" not in text] == []
    assert f"Title {ODD}" in typeset(out / "index.tex")


def write(tmp_path, *blocks, title="Title"):
    for name, content in printed(Document(title, "Test", blocks), "test"):
        (tmp_path / name).write_bytes(content)
    return tmp_path / "test.tex"


def test_no_character_breaks_pdflatex(tmp_path, typeset):
    codes = [*range(0x2C00), *range(0xFB00, 0xFB07), *range(0xFF00, 0xFF60), 0x4E2D, 0xD800, 0xFFFF, 0x1D465, 0x1F600]
    lines = [" ".join(map(chr, codes[start : start + 64])) for start in range(0, len(codes), 64)]
    sections = [Section(line, (Paragraph(Code(line)),), label=line[:9]) for line in (*lines[:8], *lines[-2:])]
    text = typeset(write(tmp_path, *map(Paragraph, lines), *sections, title=lines[0] + lines[1] + lines[-1]))
    assert "[U+4E2D]" in text


def test_tex_merges_no_signs(tmp_path, typeset):
    signs = "a--b c---d ,,e <<f>> !` ?` ''g\" ~h^ |i| $j$"
    assert signs in typeset(write(tmp_path, Paragraph(signs)))


def test_long_words_stay_within_the_margins(tmp_path, typeset, browse):
    word = "W" * 300
    table = Table(("[a]", "*b", word), (("[c]", "*", Code(word)), ("*d", word, "")))
    path = write(tmp_path, Section(word, (Paragraph(word), table, Items(((0, "[e]"), (30, word))))), title=word)
    assert typeset(path).count("W") >= 7 * 300
    assert browse(path.with_suffix(".html"))["title"] == word


@pytest.mark.parametrize("start", ["- item", "+ item", "1. item", "2) item", "# head", "> quote", "===", "    code"])
def test_text_opens_no_markdown_block(start):
    line = MarkdownPrinter(Document("", "", ()), "").block(f"{start}\n\n{start}")
    assert not re.match(r"[-+#>= ]|\d+[.)]", line)
    assert re.sub(r"\\(.)", r"\1", line).split() == 2 * start.split()


def test_different_labels_keep_different_anchors():
    labels = ["a b", "a-b", "a_b", "a+20+b", "a%b", "é", "e", '"><x']
    anchors = [Printer.anchor(label) for label in labels]
    assert len(set(anchors)) == len(labels)
    assert anchors == [html.escape(anchor) for anchor in anchors]
