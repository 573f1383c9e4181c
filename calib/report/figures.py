"""A report's figures as files. The study's workers export them while the rest of the report is written."""

import re
from collections.abc import Iterator
from functools import cached_property

from joblib import cpu_count
from joblib.externals.loky import BrokenProcessPool
from matplotlib.figure import Figure

from calib.core.workers import start
from calib.plots.canvas import every_format

_NOT_FOR_A_PAGE = re.compile(r"<metadata>.*?</metadata>|<style.*?</style>|(?<=<g) id=\"[^\"]*\"", re.DOTALL)


class Exported:
    """The export starts at once. Reading `files` or `svg` waits for it, so read them last."""

    def __init__(self, stem: str, figure: Figure, workers: int | None = 1) -> None:
        self._stem, self._figure = stem, figure
        self._coming: Iterator[dict[str, bytes]] | None
        try:
            self._coming = start(every_format, [(figure, stem)], workers or cpu_count())
        except BrokenProcessPool:
            self._coming = None

    @cached_property
    def files(self) -> dict[str, bytes]:
        """By path in the output folder. What a worker died over is exported here."""
        try:
            found = list(self._coming or ())
        except BrokenProcessPool:
            found = []
        formats = found[0] if found else every_format(self._figure, self._stem)
        return {f"{self._stem}.{extension}": content for extension, content in formats.items()}

    @property
    def svg(self) -> str:
        """To stand inside an HTML page."""
        svg = _NOT_FOR_A_PAGE.sub("", self.files[f"{self._stem}.svg"].decode())
        return svg[svg.index("<svg") :]
