"""NIST's certified nonlinear regression problems, as model files, from both starting points."""

import re

import numpy as np
import pandas as pd
import pytest

from calib.fitting import fit

GAUSS = "b1*exp(-b2*x) + b3*exp(-(x-b4)**2 / b5**2) + b6*exp(-(x-b7)**2 / b8**2)"
LANCZOS = "b1*exp(-b2*x) + b3*exp(-b4*x) + b5*exp(-b6*x)"
RATIONAL = "(b1 + b2*x + b3*x**2 + b4*x**3) / (1 + b5*x + b6*x**2 + b7*x**3)"
FORMULAS = {
    "Chwirut2": "exp(-b1*x) / (b2 + b3*x)",
    "ENSO": "b1 + b2*cos(2*pi*x/12) + b3*sin(2*pi*x/12) + b5*cos(2*pi*x/b4) + b6*sin(2*pi*x/b4)"
    " + b8*cos(2*pi*x/b7) + b9*sin(2*pi*x/b7)",
    **dict.fromkeys(["Gauss1", "Gauss2", "Gauss3"], GAUSS),
    **dict.fromkeys(["Hahn1", "Thurber"], RATIONAL),
    **dict.fromkeys(["Lanczos1", "Lanczos2", "Lanczos3"], LANCZOS),
    "MGH09": "b1*(x**2 + x*b2) / (x**2 + x*b3 + b4)",
    "MGH17": "b1 + b2*exp(-x*b4) + b3*exp(-x*b5)",
    "Misra1a": "b1*(1 - exp(-b2*x))",
    "Misra1b": "b1*(1 - (1 + b2*x/2)**-2)",
    "Misra1d": "b1*b2*x / (1 + b2*x)",
    "Nelson": "b1 - b2*x1*exp(-b3*x2)",
    "Rat42": "b1 / (1 + exp(b2 - b3*x))",
    "Roszman1": "b1 - b2*x - atan(b3/(x - b4))/pi",
}


def read(path):
    """The rows of start 1, start 2, certified value and certified SD; and the data."""
    text = path.read_text()
    certified = np.array([line.split() for line in re.findall(r"(?m)^\s*b\d+ = (.*)$", text)], float).T
    names, *rows = [line.split() for line in text.rsplit("Data:", 1)[1].strip().splitlines()]
    data = pd.DataFrame(np.array(rows, float), columns=names)
    return certified, data.assign(y=np.log(data["y"])) if path.stem == "Nelson" else data


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("name", FORMULAS)
def test_certified_values(shared, curve, name, start):
    certified, data = read(shared / "reference" / "nist" / f"{name}.dat")
    initial = {f"b{i}": value for i, value in enumerate(certified[start], start=1)}
    result = fit(curve(FORMULAS[name], initial, inputs=data.columns[1:]), data, residual="absolute")
    found = result.to_frame()
    assert result.failure is None and result.identifiable
    assert found["value"].to_numpy() == pytest.approx(certified[2], rel=1e-6, abs=0)
    # Lanczos1's residuals have an SD of 8.9e-14, and each is rounded by up to an ulp of y = 2.5, or 4.4e-16.
    limit = 4.4e-16 / 8.9e-14 if name == "Lanczos1" else 1e-6
    assert found["stderr"].to_numpy() == pytest.approx(certified[3], rel=limit, abs=0)
