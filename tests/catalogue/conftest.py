import pandas as pd
import pytest

from calib.core.files import bundled
from calib.models import load_model, prepare


@pytest.fixture
def table():
    """table(model, data, printed): the specimens, the model's equations and a printed table, by id."""

    def table(model, data, printed, *, change=None, **selection):
        cases = prepare(model, data, observed=False, **selection)
        specimens = cases.data.frame.set_index("id")
        inputs = {**cases.inputs, **(change(specimens) if change else {})}
        ours = pd.DataFrame(cases.model.compute(inputs), index=specimens.index)
        theirs = pd.read_csv(bundled("studies", "published", f"{printed}.csv"), index_col="id")
        return ours.join(specimens[["source", "N_test"]]).join(theirs.add_prefix("printed_"), how="inner")

    return table


@pytest.fixture
def outside():
    """outside(differences, tolerance): the ids of the rows that miss it. A NaN misses."""
    return lambda differences, tolerance: set(differences.index[~(differences.abs() <= tolerance)])


@pytest.fixture
def at():
    """at(model, D=..., ...): every equation at one point."""
    return lambda model, **inputs: {name: float(v) for name, v in load_model(model).compute(inputs).items()}


@pytest.fixture
def flags():
    """flags(model, D=..., ...): the validity limits that one specimen lies outside."""

    def flags(model, **row):
        cases = prepare(model, pd.DataFrame([row]), observed=False)
        return {name for name, rows in cases.outside.items() if rows[0]}

    return flags
