"""One problem by one method, with the checks that say how far the answer can be trusted."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from calib.core.cautions import Caution, Kind
from calib.core.errors import listing
from calib.core.wording import option
from calib.options.keywords import keywords
from calib.options.reliability import ReliabilityOptions
from calib.reliability import estimate as sampled
from calib.reliability import first_order
from calib.reliability.estimate import Estimate
from calib.reliability.first_order import FormResult
from calib.reliability.importance import importance_sampling
from calib.reliability.limit_state import LimitState
from calib.reliability.problem import ProblemLike, load_problem
from calib.reliability.result import METHODS, Reliability
from calib.reliability.sampling import monte_carlo, quasi_monte_carlo
from calib.reliability.second_order import KINKED, NO_FORM, TOO_CURVED, sorm
from calib.reliability.series import every_design_point
from calib.reliability.subset import subset_simulation

MATTERS = 0.01  # a further design point is reported if its probability is this share of the first one's
CHECK_SAMPLES = 65_536
DISAGREEMENT = 1.5  # the ratio of probabilities at which the check speaks up

_SAMPLERS = {"mc": monte_carlo, "qmc": quasi_monte_carlo, "subset": subset_simulation}

UNUSED = Kind("unused-variable", "note", "The limit state does not depend on a variable.")
NOT_SAMPLED = Kind("not-sampled", "note", "Sampling options were given to FORM or SORM.", option="method")
SEVERAL_POINTS = Kind("design-points", "matters", "Only one of several design points counts.", "method")
ON_KINK = Kind("kink", "matters", "The design point lies on a kink or a jump.", option="method")
POOR = Kind("poor-approximation", "blocks", "Sampling contradicts FORM or SORM.", option="method")
UNDEFINED = Kind("undefined-limit-state", "matters", "The limit state has no value in some samples.")
IMPRECISE = Kind("imprecise", "matters", "Sampling stopped short of the target COV.", option="samples")
NO_POINT = Kind("no-design-point", "note", "Sampling gave an answer, but FORM gave no design point.")


def _cause(status: str) -> str | None:
    """Why FORM or SORM has no answer."""
    return {
        first_order.STUCK: f"FORM did not settle on the nearest point of the limit state. {_without_form()}",
        first_order.NONE_FOUND: "FORM found no point where the limit state changes sign. Can it? "
        + _without_form(),
        first_order.UNDEFINED: "The limit state has no finite value with every variable at its median. "
        "Look for a division by zero, or a root or logarithm of a negative number.",
        KINKED: "The design point lies on a kink or a jump, which has no curvature. "
        f"Use {option('method', 'is')}.",
        TOO_CURVED: "The limit state is too curved at the design point for SORM's formula. "
        f"Use {option('method', 'is')}.",
    }.get(status)


def _without_form() -> str:
    return f"With {option('method', 'subset')} or mc, no design point is needed."


@keywords(ReliabilityOptions)
def solve_reliability(problem: ProblemLike, *, options: ReliabilityOptions, seed: int) -> Reliability:
    """The probability that `limit_state < 0`, from a problem file or a dictionary with its keys.

    Sampling stops at `target_cov` (1%) or after `samples`;
    with `samples` alone it uses them all. If there is no trustworthy answer, the result's `failure` says why.
    """
    method = options.method
    state = load_problem(problem)
    first = every_design_point(state)
    result = _first_order(state, first, method)
    cautions = []
    if unused := [name for name in state.names if name not in state.system.needs(state.output)]:
        cautions.append(UNUSED(f"The limit state does not depend on {listing(unused)}."))
    if method in ("form", "sorm"):
        if options.samples or options.target_cov:
            idle = f"{option('samples')} and {option('target_cov')}"
            cautions.append(NOT_SAMPLED(f"{METHODS[method]} does not sample, so {idle} have no effect."))
        cautions += _shape_cautions(result, first)
        if method == "sorm":
            result = _second_order(result, state, first)
    else:
        effort: dict[str, Any] = {"samples": options.samples, "target_cov": options.target_cov, "seed": seed}
        sample = partial(importance_sampling, first=first) if method == "is" else _SAMPLERS[method]
        result = _sampled(result, sample(state, **effort), seed)
    if method in ("form", "sorm", "subset") and first.converged[0] and not result.error:
        result = _checked(result, importance_sampling(state, first, samples=CHECK_SAMPLES, seed=seed))
    return replace(result, cautions=(*cautions, *result.cautions))


def _first_order(state: LimitState, first: FormResult, method: str) -> Reliability:
    from scipy.special import log_ndtr

    def named(values: Any) -> dict[str, float]:
        return dict(zip(state.names, map(float, values), strict=True))

    beta, status = float(first.beta[0]), first.status[0]
    u = np.vstack([first.u[first.converged], first.other_u])
    distance = np.linalg.norm(u, axis=1)
    matters = log_ndtr(-distance) >= log_ndtr(-abs(beta)) + math.log(MATTERS)
    x = np.column_stack([*state.physical(u.T).values()])
    return Reliability(
        method=method,
        status=status,
        beta=beta,
        pf=float(first.pf[0]),
        beta_form=beta,
        design_point=named(values[0] for values in first.design_point.values()),
        alpha=named(first.alpha[0]),
        importance=named(first.alpha[0] ** 2),
        variables={
            name: {"distribution": v.distribution, "mean": float(v.mean), "sd": float(v.sd)}
            | {key: float(bound) for key, bound in v.bounds.items()}
            for name, v in state.variables.items()
        },
        design_points=[
            {"beta": math.copysign(distance[i], beta), "design_point": named(x[i])}
            for i in np.flatnonzero(matters)
        ],
        error=_cause(status),
    )


def _shape_cautions(result: Reliability, first: FormResult) -> Iterator[Caution]:
    if len(result.design_points) > 1:
        betas = listing([f"{point['beta']:.3f}" for point in result.design_points])
        yield SEVERAL_POINTS(
            f"There are {len(result.design_points)} design points (β = {betas}). "
            f"{METHODS[result.method]} counts only the nearest; {option('method', 'is')} counts them all."
        )
    if first.on_kink[0] and result.method == "form":
        yield ON_KINK(
            "The design point lies on a kink or a jump, where a plane is a poor fit. "
            f"Use {option('method', 'is')} for p_f."
        )


def _second_order(result: Reliability, state: LimitState, first: FormResult) -> Reliability:
    second = sorm(state, first)
    details = {
        "curvatures": second.curvatures[0].tolist(),
        "pf_breitung": float(second.pf_breitung[0]),
        "pf_hohenbichler": float(second.pf[0]),
        "pf_tvedt": float(second.pf_tvedt[0]),
    }
    status = second.status[0]
    return replace(
        result,
        status=status,
        beta=float(second.beta[0]),
        pf=float(second.pf[0]),
        second_order=details,
        error=result.error or _cause(status),
    )


def _undefined(estimate: Estimate, treatment: str = "") -> str:
    return (
        f"The limit state is undefined (NaN) with a probability of about {estimate.undefined[0]:.2g}"
        f"{treatment}. Say what holds there, with max() or where()."
    )


def _sampled(result: Reliability, estimate: Estimate, seed: int) -> Reliability:
    status, samples, cov = estimate.status[0], int(estimate.samples[0]), float(estimate.pf_cov[0])
    counted = result.method in ("mc", "qmc")
    other = f"{option('method', 'is')} or subset"
    advice = f"Use {other}, or more samples." if counted else "Use more samples, or another method."
    bound = f" At 95% confidence, its probability is below {3 / max(samples, 1):.2g}." if counted else ""
    undefined = _undefined(estimate, ", which is counted as failure")
    errors = {
        NO_FORM: result.error,
        sampled.NO_FAILURE: f"No failure was seen in {samples:,} samples.{bound} {advice}",
        sampled.NO_SURVIVAL: f"No survival was seen in {samples:,} samples.{bound} Check the sign.",
        sampled.TOO_FEW: f"After {samples:,} samples the estimate is still mostly noise. {advice}",
        sampled.UNDEFINED: undefined,
    }
    cautions = [UNDEFINED(undefined)] if estimate.undefined[0] > 0 and status != sampled.UNDEFINED else []
    if status == sampled.IMPRECISE:
        stopped = f"Sampling stopped after {samples:,} samples, short of the target COV."
        cautions.append(IMPRECISE(f"{stopped} {advice}"))
    if result.error and status != NO_FORM:
        cautions.append(NO_POINT(f"No design point is given (FORM: {result.status})."))
    return replace(
        result,
        status=status,
        beta=float(estimate.beta[0]),
        pf=float(estimate.pf[0]),
        pf_cov=cov,
        samples=samples,
        seed=seed,
        cautions=tuple(cautions),
        error=errors.get(status),
    )


def _checked(result: Reliability, check: Estimate) -> Reliability:
    """Compare with a short run of importance sampling: FORM, SORM and subset simulation can be far off."""
    from scipy.special import ndtr

    def warn(caution: Caution) -> Reliability:
        return replace(result, cautions=(*result.cautions, caution))

    status, name = check.status[0], METHODS[result.method]
    if status == sampled.UNDEFINED:
        return warn(UNDEFINED(_undefined(check)))
    if status in (sampled.NO_FAILURE, sampled.NO_SURVIVAL) and result.method != "subset":
        reached = f"The limit state reaches 0 at the design point, but {CHECK_SAMPLES:,} samples around it"
        cause = f"{reached} all fell on one side. {_without_form()}"
        return replace(result, status=status, beta=math.nan, pf=math.nan, error=cause)
    # Compare the probabilities of the side that the check finds rarer.
    side = math.copysign(1, check.beta[0])
    ours, theirs = ndtr(-side * result.beta), ndtr(-side * check.beta[0])
    error = 4 * check.pf_cov[0] * check.pf[0] + 4 * (result.pf_cov or 0) * result.pf
    differs = f"importance sampling gives p_f ≈ {check.pf[0]:.3g} (β ≈ {check.beta[0]:.2f})"
    if result.method == "subset":
        if theirs - ours > max(error, 0.1 * theirs):
            cause = f"Subset simulation missed a failure region: {differs}. Use {option('method', 'is')}."
            return replace(result, status="missed a failure region", error=cause)
    elif abs(ours - theirs) > error and max(ours, theirs) > DISAGREEMENT * min(ours, theirs):
        return warn(POOR(f"{name} is a poor approximation here: a short run of {differs}."))
    return result
