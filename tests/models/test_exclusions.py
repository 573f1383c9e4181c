"""Cases that a model file does not cover."""

import pandas as pd
import pytest

import calib
from calib.models import prepare

THICK = """format = 1
extend = "squash-circular"
[exclude]
thin = { where = "D/t > 60", reason = "thin walls" }
"""


def test_a_design_on_the_limit_stays_and_scatters_across_it(write):
    space = "format = 1\n[grid]\nD = 300\nfy = [250, 450]\nfc = [30, 60]\nt = {}"
    options = {"method": "form", "where": "D/t <= 60", "factors": {"phi": 0.8, "phi_c": 0.7}}
    cut = calib.verify(
        write("m.toml", THICK), "circular", space=str(write("a.toml", space.format([3, 5]))), **options
    )
    same = calib.verify("squash-circular", "circular", space=str(write("b.toml", space.format(5))), **options)
    assert cut.to_frame()["beta"].to_numpy() == pytest.approx(same.to_frame()["beta"].to_numpy())
    assert any(
        "design space" in c.message and "thin walls. Rows left out: 4" in c.message for c in cut.cautions
    )


def test_a_row_of_which_it_cannot_be_told_is_left_out_too(write):
    model = write("m.toml", THICK.replace("D/t > 60", "sqrt(fy - 300) > 10"))
    rows = pd.DataFrame({"D": 200, "t": 5, "fc": 40, "fy": [250, 350, 450]})
    counts = prepare(model, rows, observed=False).data.exclusion_counts
    assert counts == {"cannot be checked for thin walls": 1, "not covered: thin walls": 1}


def test_with_no_row_left_the_error_gives_the_reason(write):
    with pytest.raises(calib.InputError, match="no rows are left.*not covered: thin walls"):
        calib.evaluate(write("m.toml", THICK), "circular", where="D/t > 70")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("D/t > 60", "D/t", "must be a condition"), ("D/t", "D/s", "unknown name 's'"), ("thin walls", "", "")],
)
def test_mistakes_are_named_with_their_place(write, old, new, message):
    with pytest.raises(calib.InputError, match=f"m.toml, line 4, exclude.thin.*{message}"):
        calib.load_model(write("m.toml", THICK.replace(old, new)))
