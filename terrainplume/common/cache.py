"""Where compiled code is kept between runs."""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

_CHECKSUM_BYTES = 32


def cache_folder(content: bytes) -> Path | None:
    """Return a folder that is named after all that its code depends on, if one can be written."""
    name = hashlib.sha256(content).hexdigest()[:16]
    user = os.getuid() if hasattr(os, "getuid") else 0
    spare = Path(tempfile.gettempdir(), f"terrainplume-{user}")
    for root in (Path(os.getenv("NUMBA_CACHE_DIR") or user_cache_path("terrainplume")), spare):
        try:
            root.mkdir(0o700, parents=True, exist_ok=True)
            # Cached code is run, so a shared folder must be our own.
            if root != spare or root.lstat().st_uid == user:
                (root / name).mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=root / name).close()
                return root / name
        except OSError:
            continue
    return None


def read_kept(path: Path | None) -> bytes:
    """Return nothing if the file is missing or damaged, since damaged code would be run."""
    with suppress(OSError):
        stored = path.read_bytes() if path else b""
        if hashlib.sha256(stored[_CHECKSUM_BYTES:]).digest() == stored[:_CHECKSUM_BYTES]:
            return stored[_CHECKSUM_BYTES:]
    return b""


def keep(path: Path | None, content: bytes) -> None:
    if path:
        partial = path.with_suffix(f".{os.getpid()}")
        with suppress(OSError):  # a full disk only costs the next run its time
            partial.write_bytes(hashlib.sha256(content).digest() + content)
            partial.replace(path)
