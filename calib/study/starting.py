"""`init`: a starter study and model."""

import os
from pathlib import Path

from calib.core.errors import InputError
from calib.core.files import write_atomically


def init(folder: str | os.PathLike[str] = ".") -> list[Path]:
    """Write study.toml and model.toml, which run as they are. An existing file is never replaced."""
    source = Path(__file__).parent / "starter"
    starters = {Path(folder, name): source / name for name in ("study.toml", "model.toml")}
    for target in starters:
        if target.exists():
            raise InputError(f"{target}: exists already. Name another folder.")
    return [write_atomically(target, starter.read_bytes()) for target, starter in starters.items()]
