"""Finished cells, kept by the hash of their inputs so that an interrupted study resumes."""

import hashlib
import hmac
import os
import pickle
import secrets
from collections.abc import Collection
from pathlib import Path

from calib.core.errors import InputError
from calib.core.files import user_cache, write_atomically
from calib.core.result import Result


def _secret() -> bytes:
    """This user's signing key. If it cannot be kept, nothing is reused."""
    path = user_cache() / "cells.key"
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
                file.write(secrets.token_hex(32))
        return path.read_bytes() or secrets.token_bytes(32)
    except OSError:
        return secrets.token_bytes(32)


class Cache:
    """Entries are signed: unpickling runs code, and an output folder may have come from someone else."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._secret = folder, _secret()

    def _signature(self, key: str, content: bytes) -> bytes:
        return hmac.digest(self._secret, key.encode() + content, hashlib.sha256)

    def get(self, key: str) -> Result | None:
        try:
            stored = (self.folder / f"{key}.cell").read_bytes()
        except OSError:
            return None
        genuine = hmac.compare_digest(stored[:32], self._signature(key, stored[32:]))
        return pickle.loads(stored[32:]) if genuine else None

    def put(self, key: str, result: Result) -> None:
        content = pickle.dumps(result)
        write_atomically(self.folder / f"{key}.cell", self._signature(key, content) + content)

    def keep_only(self, keys: Collection[str]) -> None:
        for path in [*self.folder.glob("*.cell"), *self.folder.glob(".*.partial")]:
            if path.stem not in keys:
                try:
                    path.unlink(missing_ok=True)
                except OSError as error:
                    raise InputError(f"{path}: cannot be removed ({error.strerror}).") from None
