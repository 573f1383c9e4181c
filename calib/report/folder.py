"""The output folder. Only files that calib wrote are ever replaced or removed."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from calib.core.errors import InputError
from calib.core.files import write_atomically
from calib.core.wording import option
from calib.study import PRIVATE


class Folder:
    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path}: is a file. Give {option('out')} a folder.")
        self.path, self._record = path, path / PRIVATE / "written.json"
        try:
            listed = json.loads(self._record.read_bytes())
        except (OSError, ValueError):
            listed = []
        inside = path.resolve()
        self._ours = {n for n in listed if isinstance(n, str) and (path / n).resolve().is_relative_to(inside)}
        self._fresh: set[str] = set()

    def check(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self._ours and (self.path / name).exists():
                raise InputError(
                    f"{self.path / name}: calib did not write this file and will not replace it. "
                    f"Move it, or choose another folder with {option('out')}."
                )

    def write(self, files: Mapping[str, bytes]) -> None:
        """The names are recorded first, so that files left by an interrupted run are known as ours."""
        self.check(files)
        self._ours |= files.keys()
        self._fresh |= files.keys()
        self._save_record()
        for name, content in files.items():
            write_atomically(self.path / name, content)

    def remove_stale(self) -> None:
        """What an earlier run wrote and this one has not written again. Their names are then free."""
        for name in self._ours - self._fresh:
            try:
                (self.path / name).unlink(missing_ok=True)
            except OSError as error:
                raise InputError(f"{self.path / name}: cannot be removed ({error.strerror}).") from None
        self._ours &= self._fresh
        self._save_record()

    def _save_record(self) -> None:
        write_atomically(self._record, json.dumps(sorted(self._ours)))
