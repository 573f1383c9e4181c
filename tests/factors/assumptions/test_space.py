import numpy as np
import pytest

import calib

GRID = "[grid]\nD = [100, 300]\nt = {}\nfy = [355]\nfc = [30, 60]\n"


def designs(write, where, walls):
    space = write("space.toml", f'format = 1\nwhere = "{where}"\n' + GRID.format(walls))
    factors = {"phi": 0.8, "phi_c": 0.6}
    return calib.verify("squash-circular", "sakino2004-circular", factors, space=space).to_frame()


def test_where_drops_impossible_designs_before_they_are_checked(write):
    found = designs(write, "D / t > 10", [4, 60])
    assert found["t"].tolist() == [4] * 4 and found["id"].tolist() == [f"design {i}" for i in (1, 2, 5, 6)]


def test_where_may_name_an_equation_of_the_model(write):
    found = designs(write, "As > 3000", [4, 8])
    assert len(found) == 4 and (np.pi * found["t"] * (found["D"] - found["t"]) > 3000).all()


def test_an_unknown_name_in_where_is_refused_with_its_place(write):
    with pytest.raises(calib.InputError, match=r"space\.toml.*where"):
        designs(write, "wall > 3", [4])
