"""One cell with all that it needs, so that any process on any machine can work it out."""

import sys
import tempfile
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from calib.core.errors import AnalysisError, InputError
from calib.core.files import bundled
from calib.core.result import Result
from calib.core.wording import as_study_key, worded
from calib.models import Model
from calib.study.analyses import ANALYSES, Call
from calib.study.inputs import Attachment, Source, digest
from calib.study.schema import Task

_PACKAGES = ("cfst-calib", "numpy", "scipy", "pandas", "lmfit", "statsmodels", "pymc", "pytensor", "arviz")


@cache
def versions() -> dict[str, str]:
    """What the numbers depend on besides their inputs."""
    found = {"python": ".".join(map(str, sys.version_info[:2]))}
    for package in _PACKAGES:
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = "not installed"
    files = [*Path(__file__).parents[1].rglob("*.py"), *bundled("data").rglob("*.toml")]
    sources = sorted(digest(path.read_bytes().replace(b"\r\n", b"\n")) for path in files)
    return found | {"source": digest(sources)}


@dataclass(frozen=True, eq=False)
class Outcome:
    result: Result | None = None
    error: str | None = None
    bad_input: bool = False

    @property
    @worded(as_study_key)
    def failure(self) -> str | None:
        return self.error if self.result is None else self.result.failure


@dataclass(frozen=True, eq=False)
class Job:
    kind: str
    task: Task
    models: list[Model]
    source: Source | None  # None with a given model error
    attachments: Mapping[str, Attachment]
    seed: int
    versions: Mapping[str, str]
    groups: tuple["Job", ...] = ()  # of a joint calibration

    @property
    def samples_a_posterior(self) -> bool:
        return getattr(self.task, "method_name", None) == "bayes"

    @cached_property
    def key(self) -> str:
        """Changes with anything that the result depends on."""
        task = self.task.model_dump(exclude={"name", "remark", "present"})
        files = {key: digest(attachment.content) for key, attachment in self.attachments.items()}
        models = [model.to_dict() for model in self.models]
        data = self.source and [self.source.sha256, self.source.selection]
        groups = [group.key for group in self.groups]
        return digest([self.kind, task, models, data, files, self.seed, self.versions, *groups])


@worded(as_study_key)
def work(job: Job) -> Outcome:
    """Never raises: a cell that fails must not take the others with it."""
    if differences := [name for name, ours in versions().items() if job.versions[name] != ours]:
        return Outcome(
            error=f"The worker's {', '.join(differences)} differs. Install the same versions on it."
        )
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):  # sums then round alike everywhere
        names: dict[str, str] = {}
        try:
            return Outcome(ANALYSES[job.kind].run(_call(job, Path(folder), names)))
        except (InputError, AnalysisError) as error:
            message = str(error)
            for path, name in names.items():
                message = message.replace(path, name)
            return Outcome(error=message, bad_input=isinstance(error, InputError))
        except Exception as error:
            where = traceback.extract_tb(error.__traceback__)[-1]
            return Outcome(
                error=f"Internal error in {Path(where.filename).name}, line {where.lineno}: {error!r}"
            )


def _call(job: Job, folder: Path, names: dict[str, str]) -> Call:
    """Writes the job's files into the folder, and adds to `names` what the study calls each."""
    paths = {}
    for key, attachment in job.attachments.items():
        if not attachment.is_bundled:
            path = folder / digest(attachment.content)[:16] / Path(attachment.name).name
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(attachment.content)
            paths[key], names[str(path)] = str(path), attachment.name
    task = job.task.model_copy(update=paths)
    selection: dict[str, Any] = dict(job.source.selection) if job.source else {}
    if task.screen:
        selection["screen"] = task.screen
    if where := task.where:
        selection["where"] = f"({selection['where']}) and ({where})" if "where" in selection else where
    keywords = task.keywords() | selection
    if hasattr(task, "seed"):
        keywords["seed"] = job.seed
    keywords.get("bayes", {}).pop("trace", None)  # it is written with the other outputs
    groups = [_call(group, folder, names) for group in job.groups]
    return Call(task, job.models, job.source and job.source.data, keywords, groups)
