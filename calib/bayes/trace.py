"""The draws in the layout that ArviZ reads."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from calib.bayes.convergence import quantities
from calib.bayes.draws import Draws
from calib.bayes.hierarchy import Hierarchy
from calib.bayes.left_out import by_specimen
from calib.core.arrays import Array, Mask

MOST_LIKELIHOODS = 20_000_000  # draws × tests; beyond this the pointwise log-likelihood is left out
_RESERVED = ("mu", "sigma", "tau", "nu", "effect", "chain", "draw", "source", "test")


def as_tree(h: Hierarchy, draws: Draws, diverging: Mask, replicates: Mapping[str, Array], seed: int) -> Any:
    import xarray

    def by_chain(values: Array, *more: str) -> tuple[tuple[str, ...], Array]:
        return ("chain", "draw", *more), values.reshape(*diverging.shape, *values.shape[1:])

    posterior = {
        f"coefficient_{name}" if kind == "coefficient" and name in _RESERVED else name: by_chain(values)
        for kind, name, values in quantities(h, draws)
        if kind != "source"
    }
    if h.sources:
        posterior["effect"] = by_chain(draws.effects, "source")
    frame = h.cases.data.frame
    groups: dict[str, dict[str, Any]] = {
        "posterior": posterior,
        "sample_stats": {"diverging": (("chain", "draw"), diverging)},
        "observed_data": {"log_ratio": ("test", h.log_ratios)},
        "constant_data": {
            **{f"test_{key}": ("test", frame[key].to_numpy(dtype=str)) for key in ("id", "source")},
            "censored": ("test", h.censored),
        },
        **{name: {"log_ratio": (("chain", "draw", "test"), x[None])} for name, x in replicates.items()},
    }
    if len(draws) * h.cases.n <= MOST_LIKELIHOODS:
        groups["log_likelihood"] = {"log_ratio": by_chain(by_specimen(h, draws), "test")}
    about = {"model": h.cases.model.name, "data": h.cases.data.name, "seed": str(seed)}
    nodes = {}
    for name, variables in groups.items():
        node = xarray.Dataset(variables, attrs=about)
        labels = {
            axis: list(h.sources) if axis == "source" else np.arange(n) for axis, n in node.sizes.items()
        }
        nodes[name] = node.assign_coords(labels)
    return xarray.DataTree.from_dict(nodes)
