"""Headers of symbol and description, and the column of programmes. All rows here are made up."""

import pandas as pd
import pytest

import calib
from calib.specimens import load_data

NAMES = ["D", "t", "L", "fy", "fc", "e", "N_test"]
ROWS = [[150, 4, 450, 320, 40, 0, 1500], [200, 5, 600, 350, 45, 20, 2350], [120, 3, 360, 300, 30, 0, 790]]
BODY = "".join(";".join(map(str, row)) + "\n" for row in ROWS)
SYMBOLS = "D;t;L;fy;fc;e;Nexp\n"
UNITS = "mm;mm;mm;MPa;MPa;mm;kN\n"
WORDS = "Tube size;Wall;Specimen height;Steel yield;Concrete;Load offset;Peak load\n"


@pytest.mark.parametrize(
    "heading",
    [
        "外径D/mm;壁厚t/mm;试件高度L/mm;钢材强度fy/MPa;混凝土fc/MPa;偏心e/mm;试验值Nue/kN\n",
        "D (外径);t (壁厚);L (长度);fy (屈服强度);fc (混凝土强度);e (偏心距);Nexp (试验值)\n",
        "Диаметр D, мм;Толщина t, мм;Длина L, мм;Сталь fy, МПа;"
        "Бетон fc, МПа;Эксцентриситет e, мм;Нагрузка Nexp, кН\n",
        "Rohrdurchmesser D [mm];Wand t [mm];Knicklänge L [mm];Stahl fy [N/mm²];Beton fc [N/mm²];"
        "Lastausmitte e [mm];Traglast Nexp [kN]\n",
        "Diameter (D);Thickness (t);Length (L);Yield strength (fy);Concrete strength (fc);Eccentricity (e);"
        "Test load (Nexp)\n",
        "Outside size (D) (mm);Wall (t) (mm);Height (L) (mm);Steel (fy) (MPa);Core concrete (fc) (MPa);"
        "Offset (e) (mm);Peak (Nexp) (kN)\n",
        '"D (mm)\nsize";"t (mm)\nwall";"L (mm)\nheight";"fy (MPa)\nsteel";'
        '"fc (MPa)\nconcrete";"e (mm)\noffset";'
        '"Nexp (kN)\npeak"\n',
        "D - tube size;t - wall;L - free length;fy - steel;f'c - concrete;e - offset;Nexp - peak\n",
        "外径 D;板厚 t;長さ L;降伏点 fy;コンクリート強度 fc;偏心 e;実験値 Nexp\n",
        "D (outer dia.);t (wall);L (height);fy (steel yield);fc (cylinder);e (load ecc.);Nexp (peak)\n",
        "D Dia.;t Thk.;Height L;fy Yield;fc Concrete;e Ecc.;Nexp Test\n",
        "D 外径;T 壁厚;L 长度;FY 屈服强度;FC 混凝土强度;E 偏心距;NEXP 试验值\n",
        "Diameter of steel tube;Thickness of steel tube;Length of column;Yield strength of steel;"
        "Compressive strength of concrete;Eccentricity of load;Test load\n",
        SYMBOLS + WORDS,
        WORDS + SYMBOLS,
        SYMBOLS + WORDS + UNITS,
        SYMBOLS + UNITS + WORDS,
        WORDS + SYMBOLS + UNITS,
        "D (mm);t (mm);L (mm);fy (MPa);fc (MPa);e (mm);Nexp (kN)\n"
        "外径;壁厚;长度;屈服强度;混凝土强度;偏心距;试验值\n",
    ],
)
def test_symbol_and_description(tmp_path, heading):
    (tmp_path / "a.csv").write_text(heading + BODY, encoding="utf-8")
    data = load_data(tmp_path / "a.csv")
    assert data.frame[NAMES].to_numpy().tolist() == ROWS
    assert not data.cautions


def test_a_description_can_take_a_symbol_away():
    table = pd.DataFrame(
        ROWS, columns=["D", "Stiffener thickness t", "L", "fy", "fc", "Strain e", "Predicted P"]
    )
    data = load_data(table, field="tubes")
    assert data.unused == ("Stiffener_thickness_t", "Strain_e", "Predicted_P")
    assert "Strain_e" in str(data)


def test_a_symbol_serves_in_any_field(tmp_path):
    (tmp_path / "m.toml").write_text(
        'format = 1\noutput = "R"\nobserved = "V"\nunit = "kN"\n[inputs]\nd = "mm"\n[equations]\nR = "2*d"\n'
    )
    table = pd.DataFrame({"Effective depth d (cm)": [10, 20, 30], "剪力 V (kN)": [300, 600, 900]})
    assert calib.evaluate(tmp_path / "m.toml", table).to_dict()["mean"] == pytest.approx(1.5)


def sourced(**columns):
    return load_data(pd.DataFrame({"x": range(6), "y": range(6), **columns}))


@pytest.mark.parametrize(
    "header",
    [
        *("Paper No", "Ref. No.", "Study", "Author(s)", "Source of data", "Test programme", "Literature"),
        *(
            "Forscher",
            "Quelle",
            "Versuchsreihe",
            "Auteurs",
            "Référence",
            "N° de référence",
            "Campagne d'essais",
        ),
        *("Autores", "Fuente", "Referencia", "文献", "数据来源", "参考文献编号", "Reference 文献"),
    ],
)
@pytest.mark.parametrize("labels", [list("AABBCC"), [1, 1, 2, 2, 3, 3]])
def test_usual_names_of_programmes(header, labels):
    assert list(sourced(**{header: labels}).text("source")) == list(map(str, labels))


def test_programmes_by_content_by_year_and_from_the_row_above():
    cited = ["Ito 1999", "Ito 1999", "Ito 1999", "Li et al.", "Li et al.", "Li et al."]
    assert list(sourced(Von=cited).text("source")) == cited
    assert sourced(Autor="Ito", Jahr=[1999] * 3 + [2001] * 3).sources().to_dict() == {
        "Ito 1999": 3,
        "Ito 2001": 3,
    }
    for gap in ("", '"'):
        assert list(sourced(Paper=["A", gap, gap, "B", gap, "C"]).text("source")) == list("AAABBC")


@pytest.mark.parametrize(("header", "labels"), [("Herkunft", list("AABBCC")), ("Series", [1, 2, 1, 2, 3, 3])])
def test_labels_that_repeat_are_named_and_not_used(header, labels):
    data = sourced(**{header: labels})
    assert data.sources().empty
    assert [(c.code, f'"source": "{header}"' in c.message) for c in data.cautions] == [
        ("possible-source", True)
    ]
    assert not load_data(data, columns={"source": ""}).cautions


@pytest.mark.parametrize("header", ["N_ref", "d_ref", "Load (paper)", "slab_depth", "offset"])
def test_measurements_are_no_programmes(header):
    data = sourced(**{header: [100, 100, 200, 200, 300, 300]})
    assert data.sources().empty
    assert not data.cautions


def test_properties_are_no_programmes():
    assert not sourced(**{"Failure mode": list("AABBCC"), "Reference load (kN)": [1, 1, 2, 2, 3, 3]}).cautions
