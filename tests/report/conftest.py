import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from derive.appendix.assemble import derive_appendix
from derive.read.load import loads
from derive.report.write import write_reports
from derive.results import ClaimResult, PaperResult

CHROMIUM_FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]
# What a reader would see, first as the page opens and then with each setting of the filter.
SURVEY = """
const all = selector => [...document.querySelectorAll(selector)];
const shown = () => all("[data-verdict]").filter(each => each.offsetHeight).map(each => each.id);
const page = document.documentElement;
const survey = {
  title: document.querySelector("h1").textContent,
  text: document.body.innerText,
  folds: all("details").map(each => each.open),
  formulas: all("math").length,
  images: all("img").map(each => each.naturalWidth > 0),
  requests: performance.getEntriesByType("resource").map(each => each.name),
  broken_links: all("a[href^='#']").map(each => each.getAttribute("href").slice(1))
    .filter(name => !document.getElementById(name)),
  untypeset: all("math").map(each => each.textContent).filter(text => text.includes("\\\\")),
  filtered: {},
};
all("details").forEach(each => each.open = true);
survey.too_wide = page.scrollWidth > page.clientWidth;
for (const choice of all(".filter input")) { choice.click(); survey.filtered[choice.value] = shown(); }
document.body.innerHTML = "<pre id=survey></pre>";
document.getElementById("survey").textContent = JSON.stringify(survey);
"""


def tool(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        pytest.skip(f"{names[0]} is not installed")
    return found


@pytest.fixture
def typeset():
    """Compiles a LaTeX file, requires clean pages, and returns their text."""
    pdflatex, pdftotext = tool("pdflatex"), tool("pdftotext")

    def run(path, passes=1):
        for _ in range(passes):
            command = [pdflatex, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", path.name]
            done = subprocess.run(command, cwd=path.parent, capture_output=True, errors="replace", timeout=300)
            assert done.returncode == 0, done.stdout[-2000:]
        log = path.with_suffix(".log").read_text(errors="replace")
        assert re.findall(r"Overfull.*\n.*|Missing character.*|.*multiply defined.*", log) == []
        assert passes == 1 or "undefined references" not in log
        command = [pdftotext, "-raw", path.with_suffix(".pdf"), "-"]
        return " ".join(subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout.split())

    return run


@pytest.fixture
def browse(tmp_path):
    """Opens an HTML file, requires a sound page, and returns the survey of it."""
    chromium = tool("chromium", "chromium-browser", "google-chrome")

    def run(path, width=1000):
        page = tmp_path / "surveyed.html"
        page.write_bytes(path.read_bytes() + f"<script>onload = () => {{{SURVEY}}}</script>".encode())
        flags = [*CHROMIUM_FLAGS, f"--user-data-dir={tmp_path / 'profile'}", f"--window-size={width},800"]
        flags += ["--no-sandbox"] * (os.geteuid() == 0)
        command = [chromium, *flags, "--dump-dom", page.as_uri()]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300)
        found = re.search(r'<pre id="survey">(.*)</pre>', done.stdout, re.DOTALL)
        assert found, done.stderr[-2000:]
        survey = json.loads(html.unescape(found[1]))
        assert survey["requests"] == survey["broken_links"] == survey["untypeset"] == []
        assert all(survey["images"])
        assert not survey["too_wide"]
        return survey

    return run


@pytest.fixture
def judged():
    """A claim file's text with made-up results: each claim's expected verdict, changed by `outcomes[id]`."""

    def make(text, outcomes=None, path="paper.toml"):
        paper = loads(text, path)
        results = []
        for claim in paper.claims:
            verdict = "proved" if claim.expect == "holds" else claim.expect
            result = ClaimResult(claim.id, verdict, True, claim.location, evidence="certificate", samples=200)
            if claim.correction:
                result = replace(result, correction=replace(result, verdict="proved"))
            results.append(replace(result, **(outcomes or {}).get(claim.id, {})))
        return PaperResult(paper, tuple(results))

    return make


@pytest.fixture
def written(tmp_path):
    def write(*results, folder="out"):
        write_reports(results, tmp_path / folder, derive_appendix)
        return tmp_path / folder

    return write
