"""Every file that derive writes is written here: whole or not at all, and never over the user's work unasked."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

_MOST_NAMED = 5


class InTheWay(FileExistsError):
    """An output would replace something that derive did not write."""

    def __init__(self, path: Path, reason: str, others: list[Path], option: str = "--force") -> None:
        self.path, self.reason, self.others = path, reason, others
        names = [str(other) for other in others[:_MOST_NAMED]]
        more = f" and {len(others) - len(names)} more" if len(others) > len(names) else ""
        also = f" (also in the way: {', '.join(names)}{more})" if others else ""
        advice = f"Move it, choose another folder, or pass {option} to replace it"
        super().__init__(errno.EEXIST, f"{reason}{also}. {advice}", str(path))


def require_replaceable(paths: Iterable[Path], objection: Callable[[Path], str | None]) -> None:
    """Raises InTheWay unless each path is free, or is a plain file to whose loss there is no objection."""
    reasons: dict[Path, str] = {}
    for path in paths:
        if path.is_symlink():
            reasons[path] = "derive did not make this symbolic link"
        elif path.is_dir():
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
        elif path.exists() and (reason := objection(path) if path.is_file() else "this is not a plain file"):
            reasons[path] = reason
    if reasons:
        first, *others = reasons
        raise InTheWay(first, reasons[first], others)


def write_files(files: Mapping[Path, bytes]) -> None:
    """Writes every file beside its place, and only then renames them all, so that a full disk changes nothing.

    A file that is replaced keeps its permissions. A symbolic link is replaced, and never followed.
    """
    drafts: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            with _blaming(path):
                if not _holds(path, content):
                    path.parent.mkdir(parents=True, exist_ok=True)
                    drafts[path] = path.with_name(f".derive-{os.urandom(8).hex()}.tmp")
                    _write_draft(drafts[path], path, content)
        for path, draft in list(drafts.items()):
            with _blaming(path):
                draft.replace(path)
            del drafts[path]
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _holds(path: Path, content: bytes) -> bool:
    return _is_plain_file(path) and path.stat().st_size == len(content) and path.read_bytes() == content


def _write_draft(draft: Path, path: Path, content: bytes) -> None:
    # The rename would fail too late on a folder, and would pass over the protection of a read-only file.
    if path.is_dir() and not path.is_symlink():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
    if _is_plain_file(path) and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    with draft.open("xb") as file:  # not mkstemp, whose files ignore the umask
        if _is_plain_file(path):
            with contextlib.suppress(OSError):  # some file systems have no owners or modes
                shutil.chown(draft, group=path.stat().st_gid)
            with contextlib.suppress(OSError):
                shutil.copymode(path, draft)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


@contextlib.contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """An error names the file that was wanted, and not its draft."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
