"""Finding bundled files and writing files safely."""

import os
import secrets
from pathlib import Path

from calib.core.errors import InputError, suggest


def bundled(*parts: str) -> Path:
    """A path under `data` or `studies`: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "bundled"
    return (installed if installed.is_dir() else package.parent).joinpath(*parts)


def user_cache() -> Path:
    """calib's folder in the user's cache, or CALIB_CACHE_DIR."""
    from pooch import os_cache

    return Path(os.environ.get("CALIB_CACHE_DIR") or os_cache("calib"))


def locate(name: str | os.PathLike[str], folder: Path, what: str, base: Path = Path()) -> Path:
    """The TOML file `name`, relative to `base`, or else the bundled one of that name in `folder`."""
    path = base / Path(name).expanduser()
    if os.path.isfile(path):
        return path
    known = {file.relative_to(folder).with_suffix("").as_posix(): file for file in folder.rglob("*.toml")}
    if str(name) in known:
        return known[str(name)]
    raise InputError(f"{name}: no such {what} file or bundled {what}. {suggest(str(name), sorted(known))}")


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Write the whole file or leave the old one as it was."""
    target = Path(path)
    partial = target.parent / f".{target.name}.{secrets.token_hex(4)}.partial"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}).") from None
    return target
