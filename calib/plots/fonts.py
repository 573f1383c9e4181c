"""The figures' font for PDF files.

Each PDF embeds the letters that it uses, and cutting them out of DejaVu Sans takes longer than drawing the
figure, mostly for its tables of ligatures and positions. A copy without those has the same letters.
"""

import io
from functools import cache
from pathlib import Path

import matplotlib as mpl
from matplotlib.font_manager import FontEntry, fontManager

from calib.core.errors import InputError
from calib.core.files import user_cache, write_atomically

FAMILY = "DejaVu Sans"


@cache
def quick_to_embed() -> str:
    """The family name of that copy; of the font itself if the copy cannot be kept."""
    from fontTools.ttLib import TTFont  # type: ignore[import-untyped, unused-ignore]

    path = user_cache() / "fonts" / f"plain-{mpl.__version__}.ttf"
    if not path.is_file():
        source, content = Path(mpl.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"), io.BytesIO()
        with TTFont(source, recalcTimestamp=False) as font:
            for table in {"GSUB", "GPOS", "GDEF", "MATH"} & set(font.keys()):
                del font[table]
            font.save(content)
        try:
            write_atomically(path, content.getvalue())
        except InputError:
            return FAMILY
    fontManager.ttflist.append(FontEntry(fname=str(path), name=f"{FAMILY} Plain", size="scalable"))
    return f"{FAMILY} Plain"
