"""Stores certificates in a folder, and checks them against the claims as they now stand."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from derive import certificate
from derive.confined import each_confined
from derive.kernel.sequent import Rejected, require
from derive.output import require_replaceable, write_files
from derive.read.digest import digest
from derive.read.input_caps import deep_stack
from derive.read.paper import Claim, Paper

LARGEST_FILE = 20_000_000
SECONDS = 10.0
_OPENING = re.compile(rb'\{\s*"claim":\s*("(?:[^"\\]|\\.)*"),\s*"format":\s*\d+,\s*"digest":')
_LONGEST_OPENING = 2**16


@dataclass(frozen=True)
class Verification:
    id: str
    status: Literal["verified", "rejected", "missing"]
    verdict: str | None = None
    reason: str = ""


def verify_paper(
    paper: Paper, directory: Path, claims: Sequence[Claim] | None = None, seconds: float = SECONDS, jobs: int = 1
) -> list[Verification]:
    """The outcome for each of these claims, by default all of the paper's."""
    claims = paper.claims if claims is None else claims
    folder = _folder_of(paper, directory)
    present = [claim for claim in claims if os.path.lexists(folder / _file_of(claim))]

    def replay(claim: Claim) -> tuple[str, str | None, str]:
        lemmas = {other.id: other.problem for other in paper.claims if other.id != claim.id}
        try:
            data = _parsed(_read(folder / _file_of(claim)))
            with deep_stack():
                return "verified", certificate.check(claim.problem, data, lemmas), ""
        except Rejected as error:
            return "rejected", None, str(error)

    outcomes = each_confined(replay, present, seconds, lambda reason: ("rejected", None, reason), jobs)
    found = {claim.id: outcome for claim, outcome in zip(present, outcomes, strict=True)}
    missing = ("missing", None, "there is no certificate")
    return [Verification(claim.id, *found.get(claim.id, missing)) for claim in claims]


def store_certificates(
    directory: Path, paper: Paper, certificates: Mapping[str, certificate.Data | None], *, force: bool = False
) -> None:
    """Takes the outcome of each claim that was checked, by id. A certificate that no longer verifies is removed.

    No other file is removed, and none is replaced without `force`.
    """
    folder = _claimed_folder(paper, directory)
    files = {
        folder / _file_of(claim): json.dumps({"claim": claim.id, **data}, separators=(",", ":")).encode() + b"\n"
        for claim in paper.claims
        if (data := certificates.get(claim.id)) is not None
    }
    if not force:
        require_replaceable(files, _objection_to_replacing)
    write_files(files)
    uncertified = [claim for claim in paper.claims if claim.id in certificates and certificates[claim.id] is None]
    rejected = {each.id for each in verify_paper(paper, directory, uncertified) if each.status == "rejected"}
    kept = {_file_of(claim) for claim in paper.claims if claim.id not in rejected}
    for path in folder.glob("*.json"):
        # A copy under another name is the user's.
        if path.name not in kept and (name := _claim_certified_by(path)) and path.name == f"{_safe(name)}.json":
            path.unlink()


def _objection_to_replacing(path: Path) -> str | None:
    return None if not path.stat().st_size or _claim_certified_by(path) is not None else "this is not a certificate"


def _claim_certified_by(path: Path) -> str | None:
    """The id in a file that opens as a certificate does, even if it has been cut short or is in a merge conflict."""
    with contextlib.suppress(OSError, ValueError):
        if path.is_file() and not path.is_symlink():
            with path.open("rb") as file:
                opening = _OPENING.search(file.read(_LONGEST_OPENING))
            return json.loads(opening[1]) if opening else None
    return None


def _read(path: Path) -> bytes:
    try:
        require(path.is_file(), "it is not a file")
        require(path.stat().st_size <= LARGEST_FILE, f"it is larger than {LARGEST_FILE // 10**6} MB")
        return path.read_bytes()
    except OSError as error:
        raise Rejected(f"it cannot be read: {error.strerror}") from None


def _parsed(text: bytes) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise Rejected("it is not readable JSON") from None


def _hash(text: str, length: int) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:length]


def _safe(text: str) -> str:
    """A name that is safe on every file system, and different for different texts."""
    safe = re.sub(r"[^a-z0-9_-]+", "-", text.lower())[:80].strip("-")
    return safe if safe == text and safe else f"{safe}.{_hash(text, 10)}".lstrip(".")


def _file_of(claim: Claim) -> str:
    return f"{_safe(claim.id)}.json"


def _own_folder(paper: Paper, directory: Path) -> Path:
    """Named after the file and its title; the suffix stands for the way from the certificates to the file."""
    way = paper.path.resolve()
    with contextlib.suppress(ValueError):  # on another drive
        way = Path(os.path.relpath(way, directory.resolve()))
    return directory / f"{_safe(paper.path.stem)}.{_hash(paper.title, 6)}.{_hash(way.as_posix(), 8)}"


def _folder_of(paper: Paper, directory: Path) -> Path:
    """The paper's own folder or, if the file or the certificates have moved, the one that fits its claims best."""
    own = _own_folder(paper, directory)
    if own.is_dir():
        return own
    ranks = {}
    for folder in sorted(directory.glob("*.*.*/")):
        fits = _fits(paper, folder)
        if folder.suffix == own.suffix or folder.stem == own.stem or any(fits.values()):
            matches = sum(fits.values())
            ranks[folder] = (folder.suffix == own.suffix, matches, folder.stem == own.stem, matches - len(fits))
    return max(ranks, key=ranks.__getitem__, default=own)


def _fits(paper: Paper, folder: Path) -> dict[str, bool]:
    """For each claim's file in the folder, whether it mentions the claim's digest. This decides no verdict."""
    names, fits = {path.name for path in folder.glob("*.json")}, {}
    for claim in paper.claims:
        if (name := _file_of(claim)) in names:
            fits[name] = False
            with contextlib.suppress(Rejected):
                fits[name] = digest(claim.problem).encode() in _read(folder / name)
    return fits


def _claimed_folder(paper: Paper, directory: Path) -> Path:
    """The paper's own folder, with what it had under an earlier title or place."""
    own, earlier = _own_folder(paper, directory), _folder_of(paper, directory)
    if earlier != own and earlier.suffix == own.suffix:
        earlier = earlier.rename(own)
    if own.is_symlink():  # files here are replaced and removed, so it must not lead elsewhere
        own.unlink()
    own.mkdir(parents=True, exist_ok=True)
    # The earlier folder stays, since it may be that of a file with the same claims.
    if earlier != own:
        write_files({own / name: (earlier / name).read_bytes() for name, fits in _fits(paper, earlier).items() if fits})
    return own
