"""Choosing the factors, given what the design resistance of each case should be."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.errors import AnalysisError, InputError, suggest
from calib.factors.assumptions.designs import Designs
from calib.models import DESIGN, Model

INSEPARABLE = 2e-3
WEAKLY_SEPARATED = 0.05
MOST_NEGATIVE = 0.1  # share of the cases


def check_factors(model: Model, factors: Mapping[str, float], place: str) -> None:
    for name in factors:
        if name not in model.factors:
            raise InputError(f"{place}: {model.name} has no factor {name!r}. {suggest(name, model.factors)}")


def exponents(designs: Designs) -> dict[str, float]:
    """+1 for a factor that raises the design resistance (φ), −1 for one that lowers it (γ)."""
    names = designs.model.factors
    _, slopes = designs.factored(dict.fromkeys(names, 1.0), by=names)
    return {name: -1.0 if total < 0 else 1.0 for name, total in zip(names, slopes.sum(axis=0), strict=True)}


def check_parts(designs: Designs) -> list[str]:
    """A factor on a negative part of the resistance raises the resistance as it is made more cautious."""
    model, warnings = designs.model, []
    _, slopes = designs.factored(dict.fromkeys(model.factors, 1.0), by=model.factors)
    for (name, power), slope in zip(exponents(designs).items(), slopes.T, strict=True):
        multiplies = designs.system.is_linear(DESIGN, [model.factor_symbol(name)])
        if wrong := int((slope * (1 if multiplies else power) < 0).sum()):
            problem = f"The part of the resistance under {name} is negative in {wrong} of {designs.n} cases"
            if wrong > MOST_NEGATIVE * designs.n:
                raise AnalysisError(
                    f"{model.name}: {problem}, so the factor has no meaning. Refit fewer coefficients, "
                    "keep to the model's range, or use one factor on the whole."
                )
            warnings.append(f"{problem}. A more cautious {name} is less safe there.")
    return warnings


class DesignEquation:
    """The design resistance of the chosen cases as a function of z: each free φ, or 1/γ."""

    def __init__(self, designs: Designs, fixed: Mapping[str, float], use: Mask) -> None:
        self.designs, self.fixed, self.use = designs, fixed, use
        self.free = [name for name in designs.model.factors if name not in fixed]
        self.powers = np.array([power for name, power in exponents(designs).items() if name not in fixed])
        self.weights = designs.weights[use] / designs.weights[use].sum()

    def factors(self, z: Array) -> dict[str, float]:
        values = {**self.fixed, **dict(zip(self.free, z**self.powers, strict=True))}
        return {name: float(values[name]) for name in self.designs.model.factors}

    def __call__(self, z: Array) -> tuple[Array, Array]:
        """The resistances and their derivatives by z."""
        N, slopes = self.designs.factored(self.factors(z), by=self.free)
        return N[self.use], slopes[self.use] * self.powers * z ** (self.powers - 1)

    def separation(self) -> float:
        """0 if the cases cannot tell the free factors apart, 1 if each has cases of its own."""
        N, slopes = self(np.ones(len(self.free)))
        shares = np.sqrt(self.weights)[:, None] * slopes / N[:, None]
        lengths = np.linalg.norm(shares, axis=0)
        if len(N) < len(self.free) or not lengths.all():
            return 0.0
        return float(np.linalg.svd(shares / lengths, compute_uv=False)[-1])

    def check_separation(self) -> list[str]:
        separation, names = self.separation(), " and ".join(self.free)
        advice = f"Fix a factor (--fix {self.free[0]}=0.9), or use more varied specimens or a design space."
        if separation < INSEPARABLE:
            raise InputError(
                f"{self.designs.name}: these cases cannot separate the factors {names}: each has the same "
                f"share of the resistance in every case, or none. {advice}"
            )
        if separation < WEAKLY_SEPARATED:
            return [f"These cases barely separate {names}: only their combined effect is well set. {advice}"]
        return []


def _least_squares(
    equation: DesignEquation, misfit: Callable[[Array], tuple[Array, Array]], z: Array
) -> Array:
    """`misfit(N)` gives each case's residual and its derivative by N."""
    from scipy.optimize import least_squares

    root_w = np.sqrt(equation.weights)

    def jacobian(z: Array) -> Array:
        N, slopes = equation(z)
        return (root_w * misfit(N)[1])[:, None] * slopes

    with np.errstate(all="ignore"):
        found = least_squares(
            lambda z: root_w * misfit(equation(z)[0])[0], z, jacobian, ftol=1e-13, gtol=1e-13
        )
    if not found.success:
        raise AnalysisError(f"The search for {' and '.join(equation.free)} did not converge.")
    return found.x


def match(equation: DesignEquation, r_d: Array) -> Array:
    """Minimise Σ w (N / r_d − 1)²."""
    return _least_squares(equation, lambda N: (N / r_d - 1, 1 / r_d), np.ones(len(equation.free)))


def least_squares_on_beta(
    equation: DesignEquation, betas: Sequence[float], r_d: Array, target: float
) -> Array:
    """Minimise Σ w (β − target)². Column j of r_d is at betas[j]; β is piecewise linear in ln N."""
    logs, rows = np.log(r_d), np.arange(len(r_d))

    def misfit(N: Array) -> tuple[Array, Array]:
        j = np.clip((logs > np.log(N)[:, None]).sum(axis=1) - 1, 0, len(betas) - 2)
        slope = np.diff(betas)[j] / (logs[rows, j + 1] - logs[rows, j])
        return np.take(betas, j) + slope * (np.log(N) - logs[rows, j]) - target, slope / N

    return _least_squares(equation, misfit, match(equation, r_d[:, list(betas).index(target)]))


def most_economical(equation: DesignEquation, limit: Array, share: float) -> Array:
    """Maximise Σ w N / limit with N ≤ limit in cases that hold at least `share` of the weight."""
    from scipy.optimize import linprog

    limit = limit * (1 - 1e-5)  # so that the solvers' tolerances do not leave a case just under the floor
    z = match(equation, limit)
    for _ in range(50):
        N, slopes = equation(z)
        A, room = slopes / limit[:, None], 1 - (N - slopes @ z) / limit
        gain = equation.weights @ A
        programmes = [
            linprog(-gain, A[kept], room[kept]) for kept in _cases_to_keep(A, room, equation.weights, share)
        ]
        solved = [programme for programme in programmes if programme.success]
        if not solved:
            raise AnalysisError(
                "No positive factors reach the floor. Lower the floor, the share or a fixed factor."
            )
        z, before = min(solved, key=lambda programme: programme.fun).x, z
        if np.allclose(z, before, rtol=1e-7, atol=0) or not z.all():
            return z
    raise AnalysisError("The search for the most economical factors did not converge.")


def _cases_to_keep(A: Array, room: Array, weights: Array, share: float) -> list[Mask]:
    """Which cases to hold to the floor: those that bind last along the best few ratios of the factors."""
    if share == 1:
        return [np.ones(len(room), bool)]
    from scipy.stats import qmc

    count = 4096 if len(room) < 5000 else 512
    directions = -np.log(qmc.Sobol(A.shape[1], scramble=False).random(count)[1:]).T
    with np.errstate(divide="ignore"):
        # How far the factors can grow along each direction before too many cases fall under the floor.
        scales = -np.concatenate(
            [
                np.quantile(
                    -room[:, None] / (A @ block), share, axis=0, weights=weights, method="inverted_cdf"
                )
                for block in np.array_split(directions, 1 + len(room) // 500, axis=1)
            ]
        )
        best = np.argsort(-scales * (weights @ A @ directions))[: count // 64]
        kept = room[:, None] / (A @ directions[:, best]) >= scales[best] - 1e-12
    return list({column.tobytes(): column for column in kept.T}.values())


def round_safely(
    designs: Designs, factors: Mapping[str, float], fixed: Mapping[str, float], step: float
) -> dict[str, float]:
    """Each free factor to the next multiple of `step` that lowers the design resistance."""
    return {
        name: fixed.get(name)
        or round(float(power * np.floor(power * factors[name] / step + 1e-9) * step), 10)
        for name, power in exponents(designs).items()
    }
