"""The named data sets: those that calib ships, and those that it downloads."""

import hashlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from calib.core.cautions import Caution
from calib.core.errors import InputError, choose
from calib.core.files import bundled, user_cache
from calib.core.result import Result, jsonable
from calib.core.schema import Schema, read_toml, validate
from calib.core.wording import command, option


class NamedSet(Schema):
    description: str
    files: list[str] = []  # by default, the file of the set's name
    where: str | None = None
    download: str | None = None


class Download(Schema):
    credit: str
    url: str
    sha256: dict[str, str]  # by file


class Registry(Schema):
    sets: dict[str, NamedSet]
    downloads: dict[str, Download]


@cache
def registry() -> Registry:
    path = bundled("data", "specimens", "sets.toml")
    return validate(Registry, read_toml(path), path)


def set_names() -> list[str]:
    """The names that stand for a data set, fetched or not."""
    return list(registry().sets)


def fetch_command(name: str) -> str:
    words = command("data fetch")
    return words.replace("()", f'("{name}")') if words.endswith("()") else f"{words} {name}"


def _is_intact(path: Path, sha256: str) -> bool:
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == sha256


def set_files(name: str) -> list[Path]:
    entry = registry().sets[name]
    if entry.download is None:
        return [bundled("data", "specimens", f"{file}.csv") for file in entry.files or [name]]
    paths = [user_cache() / entry.download / file for file in entry.files]
    for path in paths:
        if not _is_intact(path, registry().downloads[entry.download].sha256[path.name]):
            state = f"{path} is not the pinned version" if path.exists() else "not downloaded yet"
            raise InputError(f"{name}: {state}. Run: {fetch_command(entry.download)}")
    return paths


@dataclass(frozen=True, eq=False, repr=False)
class Fetched(Result):
    name: str
    credit: str
    files: tuple[Path, ...]
    sets: tuple[str, ...]
    cautions: tuple[Caution, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"file": map(str, self.files)})

    def to_dict(self) -> dict[str, Any]:
        return jsonable({**vars(self), "findings": []} | self.cautions_dict())

    def summary(self) -> list[str]:
        return [self.credit, f"The files match their SHA-256. Use them as: {', '.join(self.sets)}."]


def fetch_data(name: str, *, url: str | None = None) -> Fetched:
    """Download a database into the cache, unless it is there. `url` is the folder of a mirror."""
    import pooch

    download = registry().downloads[choose(command("data fetch"), name, registry().downloads)]
    folder, base = user_cache() / name, (url or download.url).rstrip("/")
    if not base.startswith(("http://", "https://")):
        raise InputError(f"{option('url', url)}: give an address that starts with https:// or http://.")
    addresses = {file: f"{base}/{quote(file)}" for file in download.sha256}
    pooch.get_logger().setLevel("WARNING")
    for file, sha256 in download.sha256.items():
        try:
            pooch.retrieve(
                addresses[file], f"sha256:{sha256}", file, folder, downloader=pooch.HTTPDownloader(timeout=30)
            )
        except (OSError, ValueError) as error:
            if isinstance(error, OSError):
                status = getattr(getattr(error, "response", None), "status_code", None)
                cause = f"HTTP {status}" if status else error.strerror or "no connection"
            else:
                cause = "its SHA-256 is not that of the pinned version, so it was not kept"
            steps = "".join(f"\n  {address}\n    as {folder / file}" for file, address in addresses.items())
            raise InputError(
                f"{file} could not be fetched ({cause}). To do it by hand, save{steps}\n"
                f"and run {fetch_command(name)} again, which checks them without a connection."
            ) from None
    sets = tuple(label for label, entry in registry().sets.items() if entry.download == name)
    return Fetched(name, download.credit, tuple(folder / file for file in download.sha256), sets)
