import pickle
from xml.etree import ElementTree

import pytest

from calib.plots.canvas import every_format, export, panels, points, styled
from calib.plots.factors import spread


def texts(figure):
    """From left to right and without spaces; a smaller letter stands in brackets."""
    for text in ElementTree.fromstring(export(figure, "svg")).findall(".//{*}text"):
        letters = sorted(text, key=lambda letter: float(letter.get("x")))
        drawn = "".join(f"[{x.text}]" if "6.3px" in x.get("style") else x.text for x in letters)
        yield "".join((drawn or text.text).split())


@pytest.mark.parametrize(
    ("name", "drawn"),
    [
        ("phi_c <= 0.6", "φ[c]≤0.6"),
        ("V_delta", "V[δ]"),
        ("t*fy/D**2", "t·f[y]/D²"),
        ("from $5 to $6", "from$5to$6"),
        ("phi_c at $5 or $6", "φ[c]at$5or$6"),
        ("phi_c 钢管 $a$", "φ_c钢管$a$"),
    ],
)
def test_a_rows_name_has_symbols_and_keeps_its_dollars(name, drawn):
    assert drawn in texts(spread({name: (2, 3, 4)}, 3))


def test_a_figure_sent_to_a_worker_keeps_its_tooltips_and_is_laid_out_once(monkeypatch):
    @styled
    def draw():
        figure, (axes,) = panels()
        points(axes, [1, 2], [1, 2], ["first", "second"])
        return figure

    figure, layouts = pickle.loads(pickle.dumps(draw())), []
    engine = figure.get_layout_engine()
    monkeypatch.setattr(engine, "execute", layouts.append)
    files = every_format(figure, "salt")
    assert len(layouts) == 1
    assert files["png"].startswith(b"\x89PNG")
    assert files["pdf"].startswith(b"%PDF")
    assert b"<title>second</title>" in files["svg"]


def test_a_pdf_finds_its_font(caplog):
    assert b"DejaVuSans" in export(spread({"phi_c": (2, 3, 4)}, 3), "pdf")
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
