"""A PDF figure has every letter of its labels, whichever font is embedded."""

import shutil
import subprocess

import matplotlib as mpl
import pytest

from calib.plots.canvas import export, panels, style


def picture(pdf):
    return subprocess.run(
        ["pdftoppm", "-r", "60", "-gray"], input=pdf, capture_output=True, check=True
    ).stdout


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="needs Poppler")
@pytest.mark.parametrize("label", ["β ≥ −3 · Größe²", "Прочность"])
def test_a_pdf_looks_as_it_does_in_the_whole_font(label, tmp_path):
    with style():
        figure, (axes,) = panels()
        figure.set_layout_engine(None)
        axes.set_xlabel(label)
        assert mpl.rcParams["font.sans-serif"][0] == "DejaVu Sans"
        figure.savefig(tmp_path / "whole.pdf")
    assert picture(export(figure, "pdf")) == picture((tmp_path / "whole.pdf").read_bytes())
