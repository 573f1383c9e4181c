"""Over the whole catalogue, what a result lists as its statistics is what acts on its resistance."""

import numpy as np
import pandas as pd
import pytest
import tomli_w

from calib.factors import ModelError, VerifyOptions
from calib.factors.assumptions.reading import read_assumptions
from calib.factors.methods.annex_d import AnnexD
from calib.models import catalogue, load_model, prepare

METHOD = AnnexD(ModelError(1.0, 0.1, 50, 49, {}))
QUICK = [("dbj2010-circular", False), ("dbj2010-circular", True), ("en1994-circular", False)]
NAMES = [name for name in catalogue() if not name.startswith("curves/")]
EVERY = [*QUICK, *(pytest.param(n, True, marks=pytest.mark.slow) for n in NAMES if (n, True) not in QUICK)]
# Synthetic members, stocky and slender. Models have defaults for the optional columns.
USUAL = {"D": [200, 400, 300], "H": [200, 400, 300], "B": [150, 400, 200], "t": [8, 3, 5]}
USUAL |= {"fy": [355, 300, 460], "fc": [30, 50, 40], "L": [700, 1300, 6000]}
USUAL |= {"A": [900, 1200, 1500], "λc": [0.5, 1, 2], "P_crl_crd": [150, 200, 100]}
OPTIONAL = {
    "fcu": [38, 61, 52],
    "fck": [24, 40, 33],
    "fco": [28, 45, 37],
    "Es": [2.01e5] * 3,
    "e": [10, 40, 30],
}


def members(model, optional):
    known = USUAL | (OPTIONAL if optional else {})
    if all(name in known or name in model.defaults for name in model.inputs):
        columns = {name: values for name, values in known.items() if name in model.inputs}
        return prepare(model, pd.DataFrame(columns, dtype=float), observed=False)
    cases = prepare(model, "all", observed=False)
    return cases.take(np.linspace(0, cases.n - 1, 5).astype(int))


def answer(assumed):
    """r_d, the resistance at a point in the tails of all inputs, and the design equation."""
    designs = assumed.designs
    state = designs.limit_state()
    in_tail = state.evaluate(np.linspace(-1.5, -2.5, len(state.names))[None, None])[:, 0]
    nominal = designs.factored(dict.fromkeys(designs.model.factors, 1.0))[0]
    return METHOD.design_values(designs, 3.04).values, in_tail, nominal


def flagged(assumed, name, *codes):
    texts = [caution.message for caution in assumed.cautions if caution.code in codes]
    return any(f" {name}{end}" in text for text in texts for end in " ,.")


def differs(first, second):
    assert np.isfinite(first).all() and np.isfinite(second).all()
    return not np.allclose(first, second, 1e-11, 0)


@pytest.mark.parametrize(("name", "optional"), EVERY)
def test_each_assumption_changes_the_resistance_or_is_flagged(name, optional, write):
    cases = members(load_model(name), optional)

    def assume(variables=None, correlation=(), **options):
        if variables:
            content = {"format": 1, "variables": variables, "correlation": correlation}
            options["statistics"] = str(write("statistics.toml", tomli_w.dumps(content)))
        return read_assumptions(cases, VerifyOptions(**options))

    usual = assume()
    content, (r_d, *_) = usual.to_dict(), answer(usual)
    table = content["statistics"].set_index("input")
    scattering = set(table.index[table["distribution"] != "fixed"])
    assert scattering.isdisjoint(content["fixed_inputs"])
    assert scattering | set(content["fixed_inputs"]) >= set(cases.numeric_inputs)

    positive = [
        key for key in cases.inputs if key not in cases.model.text_inputs and all(cases.inputs[key] > 0)
    ]
    for key in positive:
        changed = assume(cov={key: 0.04})
        excused = flagged(changed, key, "no-effect-at-mean", "statistics-unused")
        if not excused:
            assert differs(answer(changed)[0], answer(assume(cov={key: 0.02}))[0]), key
        if key in table.index and table["COV"][key] > 0:
            assert differs(answer(changed)[0], r_d) or flagged(usual, key, "no-effect-at-mean"), key

    own = {key: {"cov": 0.05} for key in USUAL if key in positive}
    plain = assume(own)
    r_d, in_tail, nominal = answer(plain)
    acting = [key for key in own if not flagged(plain, key, "no-effect-at-mean", "statistics-unused")]
    assert len(acting) > 1
    for key, other in zip(acting, np.roll(acting, 1).tolist(), strict=True):
        assert differs(answer(assume(own | {key: {"cov": 0.03}}))[0], r_d), key
        assert differs(answer(assume(own | {key: {"cov": 0.05, "distribution": "weibull"}}))[1], in_tail), key
        assert differs(answer(assume(own | {key: {"cov": 0.05, "bias": 1.05}}))[2], nominal), key
        assert differs(answer(assume(own, [[key, other, 0.5]]))[0], r_d), (key, other)
