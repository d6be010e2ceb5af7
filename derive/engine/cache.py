"""Results kept between runs, one small JSON file each, under the user's cache folder.

An entry is signed with a secret that includes the moment at which this machine created the secret's file. No checkout
or archive can set that, so a cache that arrives from elsewhere is ignored, like a damaged one.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import hmac
import importlib.util
import json
import os
import re
import shutil
import sys
from pathlib import Path
from typing import Any

from derive.output import write_files

_LIBRARIES = ("flint", "highspy", "hypothesis", "mpmath", "sympy", "z3")
_ENGINES_KEPT = 8


def cache_folder() -> Path:
    chosen = os.environ.get("XDG_CACHE_HOME", "")
    if os.path.isabs(chosen):
        return Path(chosen, "derive")
    if sys.platform == "win32":
        return Path.home() / "AppData" / "Local" / "derive"
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "derive"


def key_of(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


@functools.cache
def engine_version() -> str:
    """Changes with any of the package's source, and with any new install of a library that verdicts depend on."""
    package = Path(__file__).parent.parent
    found = hashlib.sha256(sys.version.encode())
    for path in sorted(path for pattern in ("*.py", "*.lark") for path in package.rglob(pattern)):
        found.update(f"\0{path.relative_to(package)}\0".encode() + path.read_bytes())
    for name in _LIBRARIES:
        spec = importlib.util.find_spec(name)
        if spec and spec.origin:
            found.update(f"\0{name} {os.stat(spec.origin).st_mtime_ns}".encode())
    return found.hexdigest()[:20]


class Cache:
    """Never raises: where the folder cannot be used, every look-up misses."""

    def __init__(self, enabled: bool) -> None:
        self._secret: bytes | None = None
        if enabled:
            with contextlib.suppress(OSError, RuntimeError):
                self._folder = cache_folder() / engine_version()
                self._secret = self._open()

    @property
    def enabled(self) -> bool:
        return self._secret is not None

    def get(self, key: str, timeout: float) -> Any:
        """What was stored, unless more time than it had might now improve it."""
        if self.enabled:
            with contextlib.suppress(OSError):
                signature, _, body = (self._folder / key).read_bytes().partition(b"\n")
                if hmac.compare_digest(signature, self._sign(key, body)):
                    good_up_to, value = json.loads(body)
                    if good_up_to is None or timeout <= good_up_to:
                        return value
        return None

    def put(self, key: str, value: Any, good_up_to: float | None) -> None:
        """`good_up_to` is the time limit under which the value was found, or None if a higher one changes nothing."""
        if self.enabled:
            body = json.dumps([good_up_to, value], separators=(",", ":")).encode()
            with contextlib.suppress(OSError):
                write_files({self._folder / key: self._sign(key, body) + b"\n" + body})

    def _sign(self, key: str, body: bytes) -> bytes:
        assert self._secret is not None
        return hmac.new(self._secret, key.encode() + body, "sha256").hexdigest().encode()

    def _open(self) -> bytes:
        if not self._folder.is_dir():
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._drop_old_engines()
        path = self._folder / "secret"
        with contextlib.suppress(FileExistsError), path.open("xb") as file:
            file.write(os.urandom(32))
        if path.stat().st_size < 32:  # the disk was full when it was made
            write_files({path: os.urandom(32)})
        with path.open("rb") as file:
            return file.read(32) + str(os.fstat(file.fileno()).st_ctime_ns).encode()

    def _drop_old_engines(self) -> None:
        folders = [path for path in self._folder.parent.iterdir() if re.fullmatch("[0-9a-f]{20}", path.name)]
        for folder in sorted(folders, key=os.path.getmtime)[:-_ENGINES_KEPT]:
            shutil.rmtree(folder, ignore_errors=True)
