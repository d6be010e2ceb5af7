"""Stores certificates in a folder, and checks them against the claims as they now stand."""

from __future__ import annotations

import hashlib
import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from derive import certificate
from derive.kernel.sequent import Rejected, require
from derive.read.paper import Claim, Paper

LARGEST_FILE = 20_000_000


@dataclass(frozen=True)
class Verification:
    id: str
    status: Literal["verified", "rejected", "missing"]
    verdict: str | None = None
    reason: str = ""


def _file_name(text: str) -> str:
    """Safe on every file system, and different for different texts."""
    safe = re.sub(r"[^a-z0-9_-]+", "-", text.lower())[:80].strip("-")
    return safe if safe == text and safe else f"{safe}.{hashlib.sha256(text.encode()).hexdigest()[:10]}".lstrip(".")


def certificate_path(directory: Path, paper: Paper, claim: Claim) -> Path:
    """Files of one name in different folders are told apart by their titles."""
    title = hashlib.sha256(paper.title.encode()).hexdigest()[:6]
    return directory / f"{_file_name(paper.path.stem)}.{title}" / f"{_file_name(claim.id)}.json"


def write_certificate(directory: Path, paper: Paper, claim: Claim, data: dict[str, Any]) -> None:
    path = certificate_path(directory, paper, claim)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}.tmp")
    draft.write_text(json.dumps({"claim": claim.id, **data}, separators=(",", ":")) + "\n", encoding="utf-8")
    draft.replace(path)


def _read(path: Path) -> Any:
    try:
        require(path.is_file() and path.stat().st_size <= LARGEST_FILE, "it is not a file, or is too large")
        return json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        raise Rejected("it is not readable JSON") from None


def verify_claim(paper: Paper, claim: Claim, directory: Path) -> Verification:
    path = certificate_path(directory, paper, claim)
    if not path.exists():
        return Verification(claim.id, "missing", reason="there is no certificate")
    lemmas = {other.id: other.problem for other in paper.claims if other is not claim}
    try:
        return Verification(claim.id, "verified", certificate.check(claim.problem, _read(path), lemmas))
    except Rejected as error:
        return Verification(claim.id, "rejected", reason=str(error))


def verify_paper(paper: Paper, directory: Path) -> list[Verification]:
    return [verify_claim(paper, claim, directory) for claim in paper.claims]
