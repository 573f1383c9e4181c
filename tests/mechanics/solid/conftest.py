import numpy as np
import pytest

from calib.mechanics.law import Law
from calib.mechanics.solid.materials import Materials
from calib.mechanics.solid.mesh import Geometry
from calib.mechanics.solid.stub import Stub
from calib.models import load_model


@pytest.fixture(scope="session")
def law():
    """The materials of a 400 mm core in an 8 mm wall, unless the keywords say otherwise."""
    models = {shape: load_model(f"curves/solid-{shape}") for shape in ("circular", "rectangular")}

    def law(shape="rectangular", **given):
        inputs = {"D": 416, "H": 416, "B": 416, "L": 1248, "t": 8, "fy": 400, "fu": 500, "fc": 40, "Es": 2e5}
        inputs |= {"strain": 0, **given}
        return Law(models[shape], {name: np.array([float(inputs[name])]) for name in models[shape].inputs})

    return law


@pytest.fixture(scope="session")
def materials(law):
    return Materials.of(law())


@pytest.fixture(scope="session")
def stub(law):
    def stub(shape="rectangular", cells=4, steps=10_000, solid_wall=False, imperfection=0.001, **given):
        found = law(shape, **given)
        H, B, t = (found[name].item() for name in ("DDt" if shape == "circular" else "HBt"))
        geometry = Geometry(shape == "circular", H, B, t, 3 * H)
        areas = found["As"].item(), found["Ac"].item()
        return Stub(geometry, Materials.of(found), *areas, cells, steps, imperfection, solid_wall)

    return stub
