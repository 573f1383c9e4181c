"""The figures' font for PDF files.

Each PDF embeds the letters that it uses, and cutting them out of DejaVu Sans takes longer than drawing the
figure, mostly for reading its six thousand letters and its tables of ligatures. Most figures can do with a
copy that holds only the usual letters.
"""

import io
from functools import cache
from pathlib import Path

import matplotlib as mpl
from matplotlib.font_manager import FontEntry, fontManager

from calib.core.errors import InputError
from calib.core.files import user_cache, write_atomically

FAMILY = "DejaVu Sans"
_RANGES = (
    (0x20, 0x17F),
    (0x391, 0x3C9),
    (0x2010, 0x2026),
    (0x2070, 0x209C),
    (0x2202, 0x2222),
    (0x2260, 0x2265),
)
USUAL = frozenset(chr(code) for first, last in _RANGES for code in range(first, last + 1)) | {"\n"}


@cache
def quick_to_embed() -> str:
    """The family name of that copy; of the font itself if the copy cannot be kept."""
    from fontTools import subset  # type: ignore[import-untyped, unused-ignore]
    from fontTools.ttLib import TTFont  # type: ignore[import-untyped, unused-ignore]

    path = user_cache() / "fonts" / f"usual-{mpl.__version__}.ttf"
    if not path.is_file():
        source, content = Path(mpl.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"), io.BytesIO()
        with TTFont(source, recalcTimestamp=False) as font:
            options = subset.Options(glyph_names=True, notdef_outline=True, legacy_kern=True, name_IDs=["*"])
            options.drop_tables = ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
            cutter = subset.Subsetter(options)
            cutter.populate(text="".join(USUAL))
            cutter.subset(font)
            font.save(content)
        try:
            write_atomically(path, content.getvalue())
        except InputError:
            return FAMILY
    fontManager.ttflist.append(FontEntry(fname=str(path), name=f"{FAMILY} Plain", size="scalable"))
    return f"{FAMILY} Plain"
