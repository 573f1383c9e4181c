"""The calibration repeated for each draw of the posterior.

The design equation is the same for every draw, and one evaluation of it can be slow. Where factors are
matched to design resistances, draws whose factors lie close together therefore share one tangent of it, and
are solved at once. That is exact for an equation that is linear in its factors, and otherwise errs by about
NEAR² times its curvature. Any other draw or objective is calibrated on its own.
"""

from contextlib import suppress

import numpy as np

from calib.core.arrays import Array
from calib.core.errors import AnalysisError
from calib.core.progress import track
from calib.factors import CalibrationOptions, Designs, best_factors
from calib.factors.objectives.equation import DesignEquation, Equation

NEAR = 0.02  # the most by which a draw's factors may differ from those at its tangent
MOST_TANGENTS = 150


def factors_by_draw(designs: Designs, r_d: Array, options: CalibrationOptions) -> list[dict[str, float]]:
    """From r_d by draw, case and level. A draw for which no positive factors exist is left out."""
    found: dict[int, dict[str, float]] = {}
    if options.objective not in ("beta", "floor") and not options.free:
        whole = np.flatnonzero(np.isfinite(r_d).all(axis=(1, 2)))
        equation = DesignEquation(designs, options.fix, np.ones(designs.n, bool))
        matched = zip(whole.tolist(), _matched(equation, r_d[whole, :, 0]), strict=True)
        found = {draw: equation.factors(z) for draw, z in matched if np.isfinite(z).all()}
    rest = [draw for draw in range(len(r_d)) if draw not in found]
    for draw in track(rest, len(rest), "Factors for each draw"):
        with suppress(AnalysisError):
            found[draw] = best_factors(designs, r_d[draw], options)[0]
    return [found[draw] for draw in sorted(found)]


def _matched(equation: Equation, r_d: Array) -> Array:
    """The z that minimises Σ w (N / r_d − 1)² for each row of r_d, by Gauss-Newton steps; else NaN."""
    found = np.full((len(r_d), len(equation.free)), np.nan)
    left, at, root_w = np.arange(len(r_d)), equation.start, np.sqrt(equation.weights)
    for _ in range(MOST_TANGENTS):
        N, slopes = equation(at)
        if not left.size or not (np.isfinite(N).all() and np.isfinite(slopes).all()):
            break
        rates, misses = (root_w / r_d[left])[..., None] * slopes, root_w * (1 - N / r_d[left])
        z = at + (np.linalg.pinv(rates) @ misses[..., None])[..., 0]
        near = (np.abs(z / at - 1) <= NEAR).all(axis=1)
        found[left[near]] = z[near]
        going_on = ~near & (z > 0).all(axis=1)
        left, at = left[going_on], z[going_on][0] if going_on.any() else at
    return found
