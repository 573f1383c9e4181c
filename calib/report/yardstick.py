"""One way of finding β for every set of factors that is compared.

Each method judges its own factors kindly, so their own β cannot stand side by side. The yardstick is that of
the result which leads the comparison: a new test programme where there is one, and otherwise sampling with
its model error. A β that a result already has by the same yardstick is used as it stands.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from matplotlib.figure import Figure

from calib.factors.checks import Sampler
from calib.factors.errors.draws import ErrorDraws
from calib.factors.errors.programme import for_new_programme
from calib.factors.objectives.load_factors import under
from calib.factors.results.achieved import Achieved, achieve, plot_spread
from calib.factors.results.assessment import Assessment
from calib.factors.results.joint import JointCalibration, Pooled


def judged(result: Assessment) -> Achieved:
    """The β of a result's factors by its own yardstick."""
    new = result.new_programme
    return new.achieved_beta if new else result.sampled_beta or result.achieved_beta


def described(result: Assessment) -> str:
    return "for a new test programme" if result.new_programme else "by sampling"


def all_factors(achieved: Achieved) -> dict[str, float]:
    """Of the loads and of the resistance."""
    return {**(achieved.load_factors or {}), **achieved.factors}


def same_error(a: Assessment, b: Assessment) -> bool:
    if (a.loads is None) != (b.loads is None) or judged(a).designs.n != judged(b).designs.n:
        return False
    if a.new_programme and b.new_programme:
        ours, theirs = a.new_programme, b.new_programme
        return (ours.between, ours.within) == (theirs.between, theirs.within)
    alike = (a.b, a.V_delta) == (b.b, b.V_delta) and not (a.bayes or b.bayes)
    return alike and not (a.new_programme or b.new_programme)


def judge(result: Assessment, factors: Mapping[str, float]) -> Achieved:
    """The β of other factors, which may include the loads', by this result's yardstick."""
    error = result.new_programme.error if result.new_programme else result.basis.error
    return _again(judged(result), factors, error.draws, result.seed)


def _again(standard: Achieved, factors: Mapping[str, float], error: ErrorDraws, seed: int) -> Achieved:
    sampler = Sampler(error, seed, standard.method)
    own = {name: factors[name] for name in standard.factors}
    return achieve(under(standard.designs, factors), own, sampler, standard.target)


def plot_sets(sets: Mapping[str, Achieved], yardstick: str, reach: Sequence[float] = ()) -> Figure:
    """The axis reaches these β too, so that figures which are compared can share it."""
    figure = plot_spread(sets)
    figure.axes[0].update_datalim([(beta, 0) for beta in reach])
    figure.axes[0].autoscale(axis="x")
    figure.axes[0].set_xlabel(f"Reliability index β, {yardstick}")
    return figure


def joint_sets(result: JointCalibration) -> tuple[dict[str, Pooled], str]:
    """The present, calibrated and rounded factors by one yardstick, and that in words."""
    last = {"recommended": result.recommended_beta} if result.recommended else {"rounded": result.rounded}
    named = {"present": result.present, "calibrated": result.achieved_beta, **last}
    sets = {name: pooled for name, pooled in named.items() if pooled}
    if (new := result.new_programme) is None:
        return sets, f"by {result.achieved_beta.method}"
    errors = {
        group.name: for_new_programme(group.premises.error, group.options) or group.premises.error
        for group in result.groups
    }

    def again(pooled: Pooled) -> Pooled:
        groups = {}
        for group in result.groups:
            factors = all_factors(pooled.groups[group.name])
            draws, seed = errors[group.name].draws, group.premises.seed
            groups[group.name] = _again(new.groups[group.name], factors, draws, seed)
        return replace(pooled, groups=groups)

    known = {"calibrated": new, "recommended": result.recommended_beta}
    found = {name: known.get(name) or again(pooled) for name, pooled in sets.items()}
    return found, "for new test programmes"
