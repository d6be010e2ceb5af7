"""Tells the files that `derive report` wrote from the user's own, and from those that the user has since edited.

Each file carries a comment with the checksum of the rest of it. Those of the first release have none, and are known
by their form. No current form matches those, so a file whose comment was deleted counts as the user's.
"""

from __future__ import annotations

import hashlib
import re
from pathlib import Path

_SEAL = b"Written by derive, which replaces this file unless it is edited. Checksum "
_MARKUP = (b"<!-- ", b" -->")
_COMMENTS = {".md": _MARKUP, ".html": _MARKUP, ".svg": _MARKUP, ".tex": (b"% ", b""), ".pdf": (b"% ", b"")}
_SEAL_LINE = re.compile(rb"^(?:<!--|%) " + re.escape(_SEAL) + rb"([0-9a-f]{16})(?: -->)?\n", re.MULTILINE)

_KIND = rb"(?:Index|Verification report|Derivation appendix)"
_STRING = rb'"(?:[^"\\\n]|\\.)*"'
_VERDICT = rb'\{"file": %s, "id": %s, "verdict": "[a-z]+"\}' % (_STRING, _STRING)
# For each suffix, a pattern for the whole of a file that has no checksum. JSON has no comments, so it never has one.
_UNSEALED = {
    ".json": rb"\[\n(?:%s(?:,\n%s)*)?\n\]\n" % (_VERDICT, _VERDICT),
    ".md": (
        rb"# Verification reports\n\nIndex\n\n\d+ claims? in \d+ files?\.\n\n(?:\|[^\n]*\|\n)+"
        rb'|# [^\n]*\n\n(?:[^\n]+\n\n)?Verification report\n\n<a id="summary"></a>\n\n## Summary\n.*'
        rb"|# [^\n]*\n\n(?:[^\n]+\n\n)?Derivation appendix\n\n"
        rb"(?:What follows is derived from the model alone, .*"
        rb"|The claim file has no model, so there is nothing to derive\.\n)"
    ),
    ".tex": (
        rb"\\documentclass\[a4paper,fleqn\]\{article\}\n(?:\\usepackage[^\n]*\n){4}"
        rb"\\usepackage\[unicode,colorlinks,allcolors=derivetested\]\{hyperref\}\n\\hypersetup\{pdftitle=\{.*"
        rb"\\textcolor\{derivegrey\}\{\\large " + _KIND + rb"\}.*\\end\{document\}\n"
        rb"|% Needs T1 fonts and the packages [^\n]*\n\\ifdefined\\derivebox\\else\n.*"
    ),
    ".html": (
        rb'<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n<meta name="viewport"[^\n]*\n'
        rb"<title>[^\n]*: " + _KIND + rb'</title>\n<link rel="icon" href="data:,">\n<style>\n'
        rb'.*<p class="kind">' + _KIND + rb"</p>\n.*</main>\n</body>\n</html>\n"
    ),
    # matplotlib's, of this size, and without the date and creator that it gives by default
    ".svg": (
        rb'<\?xml [^>]*>\n<!DOCTYPE svg [^>]*>\n<svg [^>]*width="403\.2pt" height="266\.4pt"[^>]*>\s*<metadata>\s*'
        rb"<rdf:RDF [^>]*>\s*<cc:Work>\s*<dc:type [^>]*>\s*<dc:format>image/svg\+xml</dc:format>\s*</cc:Work>"
        rb".*</svg>\n"
    ),
    ".pdf": (
        rb"%PDF-.*/MediaBox \[ 0 0 403\.2 266\.4 \].*\n<< /Producer \(Matplotlib pdf backend [^)]*\) >>\n"
        rb"endobj\nxref\n[\d nf\n]*trailer\n[^\n]*\nstartxref\n\d+\n%%EOF\n"
    ),
}


def sealed(name: str, content: bytes) -> bytes:
    suffix = Path(name).suffix
    if suffix not in _COMMENTS:
        return content
    if suffix == ".md":
        content += b"\n"  # so that the comment does not run on from a table or a list
    opening, closing = _COMMENTS[suffix]
    # A PDF ends with the place of its index, and a comment just before that moves nothing.
    at = content.rindex(b"startxref") if suffix == ".pdf" else len(content)
    return content[:at] + opening + _SEAL + _checksum(content) + closing + b"\n" + content[at:]


def objection_to_replacing(path: Path) -> str | None:
    content = path.read_bytes()
    if path.suffix != ".pdf":
        content = content.replace(b"\r\n", b"\n")  # git may have converted the line ends
    if seal := _SEAL_LINE.search(content):
        rest = content[: seal.start()] + content[seal.end() :]
        return None if seal[1] == _checksum(rest) else "this file has been edited since derive wrote it"
    if re.fullmatch(_UNSEALED[path.suffix], content, re.DOTALL):
        return None
    return "derive did not write this file, or it has been edited"


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16].encode()
