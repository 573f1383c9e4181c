"""Whether the chains can be trusted, and what to do if not."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.bayes.compat import chain_statistics
from calib.bayes.draws import Draws
from calib.bayes.hierarchy import Hierarchy
from calib.core.arrays import Array, Mask
from calib.core.wording import option

MOST_R_HAT = 1.01
LEAST_ESS = 400
INTERVAL = (0.025, 0.975)


@dataclass(frozen=True)
class Convergence:
    """The worst figures over every quantity, source effects included."""

    r_hat: float
    ess_bulk: float
    ess_tail: float
    divergences: int
    chains: int
    draws: int  # for each chain
    tune: int
    target_accept: float | None  # of NUTS; None for slice sampling, which cannot diverge
    failure: str | None


def quantities(h: Hierarchy, draws: Draws) -> list[tuple[str, str, Array]]:
    """Kind, name and draws of all that was inferred."""
    error = {"mu": h.free_bias, "sigma": True, "tau": h.infers_tau, "nu": h.student and h.nu is None}
    return [
        *(("error", name, getattr(draws, name)) for name, inferred in error.items() if inferred),
        *(("coefficient", name, draws.coefficients[:, i]) for i, name in enumerate(h.priors.names)),
        *(("source", name, draws.effects[:, i]) for i, name in enumerate(h.sources) if h.between != 0),
    ]


def describe(values: Array) -> dict[str, Array]:
    """Mean, SD, median and the central 95% interval, over the first axis."""
    lower, median, upper = np.quantile(values, [INTERVAL[0], 0.5, INTERVAL[1]], axis=0)
    mean, sd = values.mean(axis=0), values.std(axis=0, ddof=1)
    return {"mean": mean, "sd": sd, "median": median, "lower": lower, "upper": upper}


def summarise(h: Hierarchy, draws: Draws, chains: int) -> pd.DataFrame:
    kinds, names, columns = zip(*quantities(h, draws), strict=True)
    values = np.stack(columns, axis=1)
    r_hat, bulk, tail = chain_statistics(values.reshape(chains, -1, len(names)))
    checks = {"r_hat": r_hat, "ess_bulk": bulk, "ess_tail": tail}
    return pd.DataFrame({"kind": kinds, "name": names, **describe(values), **checks})


def judge(
    h: Hierarchy, table: pd.DataFrame, diverging: Mask, tune: int, target_accept: float | None
) -> Convergence:
    (chains, draws), divergences = diverging.shape, int(diverging.sum())
    r_hat = table["r_hat"].fillna(np.inf)  # a chain that never moved has none
    sizes = table[["ess_bulk", "ess_tail"]].fillna(0)
    ess = sizes.min(axis=1)
    faults, advice, longer = [], [], option("tune", max(2 * tune, 1000))
    if r_hat.max() > MOST_R_HAT:
        faults.append(f"R-hat of {table['name'][r_hat.idxmax()]} is {r_hat.max():.3f} (at most {MOST_R_HAT})")
    if ess.min() < LEAST_ESS:
        faults.append(
            f"the effective sample size of {table['name'][ess.idxmin()]} is {ess.min():.0f} "
            f"(at least {LEAST_ESS})"
        )
    if faults:
        advice.append(f"run longer ({option('draws', max(4 * draws, 1000))} and {longer})")
    if divergences:
        faults.append(f"{divergences} of {diverging.size} transitions diverged (none may)")
        if target_accept and target_accept < 0.99:
            advice.append(f"take smaller steps ({option('target_accept', 0.99)})")
        elif not advice:
            advice.append(f"tune longer ({longer})")
    if h.priors.names:
        advice.append(
            f"vary fewer coefficients, or give them narrower priors ({option('prior_cov')}) and bounds "
            "within which the model has a value and no jumps"
        )
    message = f"The sampler has not converged: {'; '.join(faults)}. To mend it, {'; or '.join(advice)}."
    failure = message if faults else None
    bulk, tail = map(float, sizes.min())
    return Convergence(
        float(r_hat.max()), bulk, tail, divergences, chains, draws, tune, target_accept, failure
    )
