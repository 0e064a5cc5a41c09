"""Witnesses that were slow to find, kept in the user's cache folder.

The cache is never needed: a file that cannot be read or written only costs the time to search.
"""

from __future__ import annotations

import hashlib
import io
import os
import uuid
from contextlib import suppress
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from harness._judge.checking.witnesses import Farkas, Optimal, Ray, Witness
from harness._model.judgement import JUDGE_VERSION

_KINDS: dict[str, type[Witness]] = {kind.__name__: kind for kind in (Optimal, Farkas, Ray)}
_CHECKSUM_BYTES = 32
#: Beyond this size the files that were used longest ago are deleted.
_MOST_BYTES = 2**30


def load(digest: str) -> Witness | None:
    """The witness that was kept for a problem, if its file is whole. It is not checked yet."""
    with suppress(OSError, RuntimeError, ValueError, KeyError, TypeError):
        path = _path(digest)
        content = path.read_bytes()
        checksum, body = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum == _checksum(digest, body):
            with suppress(OSError):
                path.touch()
            arrays = dict(np.load(io.BytesIO(body), allow_pickle=False))
            witness = _KINDS[str(arrays.pop("kind"))](**arrays)
            return witness if _can_be_checked(witness) else None
    return None


def keep(digest: str, witness: Witness) -> None:
    """Store a witness. Readers see the old file or the whole new one."""
    if not _can_be_checked(witness):
        return
    body = io.BytesIO()
    np.savez(body, kind=type(witness).__name__, **vars(witness))
    with suppress(OSError, RuntimeError):
        path = _path(digest)
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary = path.with_suffix(f".{uuid.uuid4().hex}")
        try:
            temporary.write_bytes(_checksum(digest, body.getvalue()) + body.getvalue())
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
        _trim(path.parent)


def _can_be_checked(witness: Witness) -> bool:
    """Whether ``checked`` proves the witness's evidence again. If not, only a search can."""
    return isinstance(witness, Optimal) or not witness.exact


def _path(digest: str) -> Path:
    """Raises ``RuntimeError`` for a user who has no home folder."""
    folder = os.environ.get("HARNESS_CACHE_DIR") or user_cache_path("qp-harness")
    return Path(folder, "references", f"{digest}.judge-{JUDGE_VERSION}")


def _checksum(digest: str, body: bytes) -> bytes:
    """A checksum that also ties the file to its problem."""
    return hashlib.blake2b(body, key=digest.encode(), digest_size=_CHECKSUM_BYTES).digest()


def _trim(folder: Path) -> None:
    files = [(path.stat(), path) for path in folder.iterdir()]
    total = 0
    for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
        total += status.st_size
        if total > _MOST_BYTES:
            path.unlink()
