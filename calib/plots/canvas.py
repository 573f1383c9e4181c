"""The look of every figure, and its export."""

import io
import re
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from html import escape
from typing import Any, ParamSpec

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from calib.core import symbols
from calib.core.memory import uncollected
from calib.plots.fonts import USUAL, quick_to_embed

P = ParamSpec("P")

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^vPX"
GREY = "#666666"
MOST_NAMED = 3000  # beyond this, points are drawn as one image and cannot be hovered
DPI = 150
_LOADS = ("Gk", "Qk")

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a user's $ stays a $
    "text.usetex": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 9,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # or every drawing would measure the whole panel to place its title
    "xtick.bottom": False,  # the grid marks them
    "ytick.left": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
}


class Picture(Figure):
    """A figure that Jupyter shows without pyplot."""

    point_names: tuple[str, ...] = ()

    def _repr_png_(self) -> bytes:
        return export(self, "png")


@contextmanager
def style(salt: str = "calib") -> Iterator[None]:
    with mpl.rc_context(_STYLE | {"svg.hashsalt": salt}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has fonts that Matplotlib lacks
        yield


def styled(draw: Callable[P, Figure]) -> Callable[P, Figure]:
    """Decorates every function that makes a figure: it gets calib's look, and symbols in its labels."""

    @wraps(draw)
    def drawn(*arguments: P.args, **keywords: P.kwargs) -> Figure:
        with style():
            figure = draw(*arguments, **keywords)
        for axes in figure.axes:
            for text in (axes.title, axes.xaxis.label, axes.yaxis.label):
                _with_symbols(text)
        for legend in figure.legends:
            for text in legend.get_texts():
                _with_symbols(text)
        return figure

    return drawn


def _with_symbols(text: Text) -> None:
    """Mathematical text is slow and has no fonts for other scripts, so only a subscript calls for it."""
    words = re.sub(r"(?:\^|\*\*)([234])(?![\d.])", lambda power: "²³⁴"[int(power[1]) - 2], text.get_text())
    words = re.sub(r"(?<=[\w)])\*(?=[\w(])", "·", words)
    lowered = any(subscript for _, subscript in symbols.pieces(words, _LOADS)) and max(words) <= "\u2bff"
    text.set(text=(symbols.mathtext if lowered else symbols.plain)(words, _LOADS), parse_math=lowered)


def panels(count: int = 1, height: float = 3.2, **shared: Any) -> tuple[Figure, list[Axes]]:
    count = max(count, 1)
    columns = min(count, 3)
    rows = -(-count // columns)
    figure = Picture(figsize=(7.5 if columns > 1 else 6.4, height * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def labelled(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def short(text: object, most: int = 36) -> str:
    plain = "".join(c if c.isprintable() else " " for c in str(text))
    return plain if len(plain) <= most else f"{plain[: most - 1]}…"


def symbol(name: object) -> str:
    """A name that is known to be a quantity's, so that `c0` gets a subscript which a specimen's would not."""
    return short(symbols.plain(str(name), [str(name)]))


def name_rows(axes: Axes, names: Collection[str], most: int = 36) -> None:
    """The names of rows 0, 1, ... down the y axis."""
    axes.set_yticks(range(len(names)), [short(name, most) for name in names])
    labels = axes.get_yticklabels()
    for label in labels:
        _with_symbols(label)
    axes.set_yticks(range(len(labels)), [label.get_text() for label in labels])  # or drawing would undo it
    axes.set_ylim(len(names) - 0.5, -0.5)


def log_axis(axes: Axes, which: str) -> None:
    """With plain numbers, as many to a decade as have room."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    crowded = which == "x" and axes.get_position().width < 0.3 and high > 1000
    subs = (1,) if high > 100 * low else (1, 3) if crowded or high > 40 * low else (1, 2, 5)
    axis.set_major_locator(LogLocator(subs=subs))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def points(
    axes: Axes, x: Any, y: Any, names: Sequence[str] | np.ndarray, series: int = 0, **look: Any
) -> None:
    """Points that show their names when hovered in the report."""
    count = look.pop("among", len(names))
    look = {"color": COLOURS[series % len(COLOURS)], "marker": MARKERS[series % len(MARKERS)]} | look
    size, alpha = (22, 0.8) if count < 200 else (10, 0.55)
    drawn = axes.scatter(x, y, s=size, alpha=alpha, linewidths=0, rasterized=count > MOST_NAMED, **look)
    if count <= MOST_NAMED:
        figure: Any = axes.get_figure(root=True)
        known = figure.point_names
        # A lone point needs a second address too, or Matplotlib draws it as a marker without one.
        drawn.set_urls([f"point:{len(known) + i}" for i in range(len(names))] * (1 + (len(names) == 1)))
        figure.point_names = (*known, *names)


def specimen_names(frame: pd.DataFrame) -> np.ndarray:
    """`frame` has a row for each specimen, with its id, source and perhaps origin."""
    label = frame["origin"].where(frame["origin"] != "test", "") if simulated_count(frame) else ""
    detail = (frame["source"] + " " + label).str.strip()
    return (frame["id"] + (" (" + detail + ")").where(detail != "", "")).to_numpy(dtype=object)


def specimens(axes: Axes, frame: pd.DataFrame, x: Any, y: Any, rows: Any = slice(None)) -> None:
    """Coloured by source while the sources are few enough to tell apart."""
    names, sources = specimen_names(frame)[rows], frame["source"].to_numpy(dtype=str)[rows]
    groups = np.unique(sources)
    if not 1 < len(groups) <= len(COLOURS):
        points(axes, x, y, names)
        return
    for i, source in enumerate(groups):
        own = sources == source
        points(axes, x[own], y[own], names[own], i, label=short(source or "no source"), among=len(names))


def simulated_count(frame: pd.DataFrame) -> int:
    return int(frame["origin"].isin(["simulated", "synthetic"]).sum()) if "origin" in frame else 0


def finished(figure: Figure, frame: pd.DataFrame | None = None) -> Figure:
    """With a title if `frame` has simulated rows, and one legend under the panels, where it hides nothing."""
    if frame is not None and (count := simulated_count(frame)):
        title = f"{count} of {len(frame)} rows are simulated or synthetic, not tests"
        figure.suptitle(title, fontsize=9, color=COLOURS[1])
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        room = max(int(figure.get_figwidth() / (0.55 + 0.065 * max(map(len, entries)))), 1)
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=min(room, len(entries)))
    return figure


def export(figure: Figure, extension: str, salt: str = "calib") -> bytes:
    """PNG, PDF or SVG, without dates. In SVG each named point has a tooltip."""
    content, names = io.BytesIO(), getattr(figure, "point_names", ())
    metadata: Any = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}.get(extension)
    with style(salt):
        if extension == "pdf" and all(USUAL.issuperset(text.get_text()) for text in figure.findobj(Text)):
            mpl.rcParams["font.sans-serif"] = [quick_to_embed()]
        quick: Any = {"pil_kwargs": {"compress_level": 3}} if extension == "png" else {}  # 5% larger
        figure.savefig(content, format=extension, dpi=DPI, metadata=metadata, **quick)
    if extension != "svg":
        return content.getvalue()

    def tooltip(link: re.Match[str]) -> str:
        return f'<g class="point"><title>{escape(short(names[int(link[1])], 200))}</title>{link[2]}</g>'

    link = re.compile(r'<a xlink:href="point:(\d+)"[^>]*>(.*?)</a>', re.DOTALL)
    return link.sub(tooltip, content.getvalue().decode()).encode()


def _pin_labels(axes: Axes) -> None:
    """Where they stand now, so that drawing need not measure every tick's label again."""
    for axis in (axes.xaxis, axes.yaxis):
        axis.get_tightbbox()  # places the label
        place = axis.label.get_transform().transform(axis.label.get_position())
        axis.set_label_coords(*axes.transAxes.inverted().transform(place))


@uncollected()
def every_format(figure: Figure, salt: str) -> dict[str, bytes]:
    """By extension. The figure is laid out once, and stays so: otherwise each format would draw it twice."""
    with style(salt):
        if engine := figure.get_layout_engine():
            FigureCanvasAgg(figure)
            figure.set_dpi(DPI)
            engine.execute(figure)
            figure.set_layout_engine(None)
            for axes in figure.axes:
                _pin_labels(axes)
    return {extension: export(figure, extension, salt) for extension in ("png", "pdf", "svg")}
