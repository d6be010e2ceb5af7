"""The documents in reports/ compile and open. Only the fragments are tracked; `make reports` writes the others."""

import shutil
from pathlib import Path

import pytest

REPORTS = Path(__file__).parents[2] / "reports"
HOST = r"""\documentclass{article}\usepackage[T1]{fontenc}\usepackage{lmodern}
\usepackage{amsmath,amssymb,array,booktabs,graphicx,longtable,xcolor}
\begin{document}\input{NAME}\end{document}"""


@pytest.mark.parametrize("name", sorted(path.name for path in REPORTS.glob("*.tex")))
def test_compiles(name, tmp_path, typeset):
    path = shutil.copytree(REPORTS, tmp_path / "reports") / name
    if name.endswith("-fragment.tex"):
        path = path.with_name("host.tex")
        path.write_text(HOST.replace("NAME", name))
    text = typeset(path)
    assert text
    assert "file was not found" not in text


@pytest.mark.parametrize("name", sorted(path.name for path in REPORTS.glob("*.html")))
def test_opens(name, browse):
    page = browse(REPORTS / name)
    assert page["title"]
    assert page["formulas"] or name == "index.html"
