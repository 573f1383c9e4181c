"""Whether factors are fit to recommend.

A method that is checked with its own assumptions always passes. So the β of every set of factors is found
again by sampling, which branches in the model cannot mislead, and again for a new test programme. The
recommendation takes the more cautious value of each factor, and must itself hold for a new programme.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeGuard

import numpy as np

from calib.core.arrays import Array, Indices
from calib.core.cautions import Caution, Kind, merged
from calib.core.errors import AnalysisError, InputError
from calib.core.wording import option
from calib.factors.assumptions.designs import Designs
from calib.factors.errors.draws import ErrorDraws
from calib.factors.errors.programme import about_programmes, for_new_programme
from calib.factors.methods.mc import Integrated
from calib.factors.methods.solved import Solved, Verifier
from calib.factors.objectives.choice import solve
from calib.factors.objectives.equation import more_cautious, round_safely, spell
from calib.factors.objectives.load_factors import safely_rounded
from calib.factors.premises import Premises
from calib.factors.results.achieved import SURE_BETA, Achieved, achieve
from calib.factors.results.new_programme import NewProgramme
from calib.options.factors import CalibrationOptions, VerifyOptions

MEAN_LEEWAY = 0.2  # of the mean β under its target
FLOOR_LEEWAY = 0.05  # of a sampled β under the floor
CASE_LEEWAY = 0.5  # of a case's β under the target, with the recommended factors
FORM_LEEWAY, FORM_LEEWAY_IN_A_CASE = 0.05, 0.2  # of FORM's β over the sampled one

MOST_SPECIMENS = 250  # for a mean over equal weights
MOST_DESIGNS = 2000  # of a design space, or under a floor
BUDGET, LEAST_POINTS = 120_000, 256  # designs × points of a first try
MOST_STDERR = 0.025  # of a case's β

SHORT = Kind("short-of-target", "blocks", "The mean β is over 0.2 under the target.", "method")
FLOOR_BROKEN = Kind("floor-not-kept", "blocks", "Too many cases are under the floor or have no β.", "method")
UNCHECKED = Kind("unchecked", "blocks", "Sampling gives no β in too many cases.")
NO_SAFE_FACTORS = Kind("no-safe-factors", "blocks", "No factors hold for a new programme.", "fix")
FORM_HIGH = Kind("form-too-high", "matters", "Sampling gives a lower β than FORM.", "method")
AISI_HIGH = Kind("aisi-too-high", "matters", "Sampling gives a lower β than the formula of aisi.", "aisi")
SHORT_ELSEWHERE = Kind("short-for-new-programme", "matters", "The factors fall short for a new programme.")
WEAK_CASES = Kind("weak-cases", "matters", "The recommendation leaves some cases far short.", "objective")
OUT_OF_REACH = Kind("beta-out-of-reach", "matters", "With loads, a sampled β above 7.5 may be too high.")
SOME_CASES = Kind("checked-on-sample", "note", "The checks used a sample of the cases.", "seed")


@dataclass(frozen=True, eq=False)
class Checked:
    sampled: Achieved  # with the method's own model error
    new_programme: NewProgramme | None
    cautions: tuple[Caution, ...]
    verifier: Verifier  # for a new programme where there is one, and otherwise that of `sampled`
    recommended: Achieved | None = None  # its β is for a new programme, where there is one


@dataclass(frozen=True, eq=False)
class Sampler:
    """`Integrated` with few points, and with all of them where those are not enough."""

    error: ErrorDraws
    seed: int
    name: str

    def design_values(self, designs: Designs, beta: float) -> Solved:
        def in_beta(found: Solved) -> Array:
            return np.asarray(found.stderr) / found.values / np.mean(self.error.scale)

        return self.closely(designs, lambda method: method.design_values(designs, beta), in_beta)

    def reliability(self, designs: Designs, demand: Array) -> Solved:
        return self.closely(
            designs, lambda method: method.reliability(designs, demand), lambda f: np.asarray(f.stderr)
        )

    def closely(
        self, designs: Designs, ask: Callable[[Integrated], Solved], stderr: Callable[[Solved], Array]
    ) -> Solved:
        afforded = 2 ** int(np.log2(max(BUDGET / len(np.unique(designs.rows)), LEAST_POINTS)))
        if afforded < Integrated.points:
            found = ask(Integrated(self.error, self.seed, afforded, self.name))
            with np.errstate(all="ignore"):
                if found.converged.all() and np.quantile(stderr(found), 0.9) < MOST_STDERR:
                    return found
        return ask(Integrated(self.error, self.seed, Integrated.points, self.name))


def check(
    premises: Premises, achieved: Achieved, options: VerifyOptions, known: tuple[Caution, ...]
) -> Checked:
    """`known` are the cautions so far. A calibration also gets a recommendation, unless something blocks."""
    error, seed, factors, target = premises.error, premises.seed, achieved.factors, achieved.target
    new_error = for_new_programme(error, options)
    cautions = about_programmes(error.tests, new_error)
    sampled, verifier = achieved, premises.verifier
    if achieved.method == "programme":
        designs = achieved.designs
    else:
        most = MOST_DESIGNS if achieved.designs.is_space or _has_floor(options) else MOST_SPECIMENS
        positions, designs = sample_of(achieved, most, seed)
        if designs.n < achieved.designs.n:
            cautions.append(_about_sample(designs, achieved))
        if achieved.beta.stderr is None:
            verifier = Sampler(error.draws, seed, "sampling")
            sampled = achieve(designs, factors, verifier, target)
            cautions += _against_method(achieved.beta.values[positions], achieved.method, sampled, options)
    cautions += [*_shortfalls(sampled, options), *_about_reach(sampled)]

    new = None
    if new_error and achieved.method == "programme":
        found = achieved.with_free(options.free) if isinstance(options, CalibrationOptions) else None
        new = NewProgramme(new_error, achieved, found)
    elif new_error:
        verifier = Sampler(new_error.draws, seed, "programme")
        new = NewProgramme(new_error, achieve(designs, factors, verifier, target))
        cautions += _short_elsewhere(new.achieved_beta, options)
        if isinstance(options, CalibrationOptions):
            needed, problems = _needed(designs, verifier, options)
            there = new.achieved_beta
            enough = there.sure_mean >= target and not _fault(there, options)
            new = replace(new, factors=needed)
            cautions += [] if enough else problems  # a milder error may leave a ψ with no positive optimum
    if not isinstance(options, CalibrationOptions) or blocking([*known, *cautions]):
        return Checked(sampled, new, merged(cautions), verifier)
    needed = (new.factors or achieved.with_free(options.free)) if new else None
    recommended, problems = _recommend(designs, factors, needed, verifier, target, options)
    return Checked(sampled, new, merged(cautions, problems), verifier, recommended)


def blocking(cautions: Iterable[Caution]) -> tuple[Caution, ...]:
    return tuple(caution for caution in cautions if caution.severity == "blocks")


def _has_floor(options: VerifyOptions) -> TypeGuard[CalibrationOptions]:
    return isinstance(options, CalibrationOptions) and options.objective == "floor"


def sample_of(achieved: Achieved, most: int, seed: int) -> tuple[Indices, Designs]:
    """Of many designs, the weakest and a random share of the others, weighted to stand for them all.

    The weakest are those with the least β, and those with the least margin on their mean resistance, which
    come first once the model error is larger.
    """
    designs = achieved.designs
    rows, design = np.unique(designs.rows, return_inverse=True)
    if len(rows) <= most:
        return np.arange(designs.n), designs
    margin = designs.cases.predict()[designs.rows] / achieved.resistance

    def weakest_first(measure: Array) -> Indices:
        least = np.full(len(rows), np.inf)
        np.minimum.at(least, design, np.nan_to_num(measure, nan=-np.inf))
        return np.argsort(least, kind="stable")

    by_beta, by_margin, weight = (
        weakest_first(achieved.beta.values),
        weakest_first(margin),
        np.zeros(len(rows)),
    )
    weight[by_beta[: most // 10]] = weight[by_margin[: most // 10]] = 1
    # One from each of equal runs in order of margin, which steadies the mean and ignores the rows' order.
    others = by_margin[weight[by_margin] == 0]
    count = most - int(weight.sum())
    steps = (np.arange(count) + np.random.default_rng(seed).random(count)) * len(others) / count
    np.add.at(weight, others[steps.astype(int)], len(others) / count)
    positions = np.flatnonzero(weight[design])
    part = designs.take(positions)
    return positions, replace(part, weights=part.weights * weight[design[positions]])


def _about_sample(sample: Designs, achieved: Achieved) -> Caution:
    return SOME_CASES(
        f"The check by sampling and the figures for a new programme use a seeded sample of {sample.n:,} of "
        f"the {achieved.designs.n:,} cases, which includes the least reliable."
    )


def _about_reach(sampled: Achieved) -> list[Caution]:
    if not (count := sampled.out_of_reach.sum()):
        return []
    message = (
        f"By {sampled.method}, {count} of {sampled.designs.n} cases have a β above {SURE_BETA:g}, where a "
        f"sampled value may be far too high, or missing. The checks count them as {SURE_BETA:g}, which "
        f"makes the mean {sampled.sure_mean:.2f}."
    )
    return [OUT_OF_REACH(message)]


def _against_method(own: Array, method: str, sampled: Achieved, options: VerifyOptions) -> list[Caution]:
    excess = own - sampled.beta.values
    both = np.isfinite(excess) & ~sampled.out_of_reach
    if not both.any():
        return []
    mean, most = np.average(excess[both], weights=sampled.designs.weights[both]), excess[both].max()
    if mean <= FORM_LEEWAY and most <= FORM_LEEWAY_IN_A_CASE:
        return []
    found = (
        f"overstates β, by {mean:.2f} on average and up to {most:.2f}: sampling gives a mean of "
        f"{sampled.mean:.2f} and a least of {sampled.min:.2f}."
    )
    if method == "aisi":
        cause = f"Its constants ({option('aisi')}) are kinder than the inputs' statistics."
        return [AISI_HIGH(f"The formula of aisi {found} {cause}")]
    cure = f"{option('method', 'mc')} works by sampling"
    if options.method == "mc":
        cure = "the factors themselves were found by sampling"
    return [FORM_HIGH(f"FORM {found} FORM sees one way of failing, and takes it as a plane; {cure}.")]


def _fault(achieved: Achieved, options: VerifyOptions) -> tuple[Kind, str] | None:
    """How a β misses what was asked for. Cases without one count against a floor."""
    weights, beta = achieved.designs.weights, achieved.sure_values
    if _has_floor(options):
        broken = ~(beta >= achieved.target - FLOOR_LEEWAY) & (weights > 0)
        if weights[broken].sum() <= (1 - options.share + 1e-9) * weights.sum():
            return None
        lost = int((broken & np.isnan(beta)).sum())
        parts = (
            [f"{broken.sum() - lost} are under it, down to {achieved.min:.2f}"] if broken.sum() > lost else []
        )
        parts += [f"{lost} have no β"] if lost else []
        cases = " and ".join(parts)
        return FLOOR_BROKEN, f"the floor of {achieved.target:g} is not kept: of {len(weights)} cases, {cases}"
    if achieved.sure_mean < achieved.target - MEAN_LEEWAY:
        return SHORT, f"the mean β is {achieved.sure_mean:.2f}, against a target of {achieved.target:g}"
    if achieved.unsolved()[1]:
        return UNCHECKED, f"{np.isnan(beta).sum()} of {len(weights)} cases have no β"
    return None


def _shortfalls(sampled: Achieved, options: VerifyOptions) -> list[Caution]:
    if not (fault := _fault(sampled, options)):
        return []
    kind, words = fault
    if np.isnan(sampled.sure_values).any() and kind is not SHORT:
        cure = (
            "Leave out the cases that the model does not cover, or narrow the scatter that takes them there."
        )
    elif not isinstance(options, CalibrationOptions):
        cure = "These factors are not cautious enough."
    elif options.fix.keys() >= sampled.factors.keys() and not options.free:
        cure = f"Free a factor, or make one more cautious ({option('fix')})."
    elif options.method_name in ("annex-d", "form", "aisi"):
        cure = f"{options.method_name} misjudges this model. Calibrate with {option('method', 'mc')}."
    else:
        cure = (
            f"No one set of factors suits these cases. Try {option('objective', 'floor')} or {option('by')}."
        )
    return [kind(f"By {sampled.method}, {words}. {cure}")]


def _short_elsewhere(achieved: Achieved, options: VerifyOptions) -> list[Caution]:
    if not (fault := _fault(achieved, options)):
        return []
    factors = spell(achieved.with_free(getattr(options, "free", ())))
    return [SHORT_ELSEWHERE(f"For a new test programme, with {factors}, {fault[1]}.")]


def _needed(
    designs: Designs, method: Verifier, options: CalibrationOptions
) -> tuple[Mapping[str, float] | None, list[Caution]]:
    """The factors that reach the target for a new programme."""
    try:
        solution = solve(designs, method, method, options)
        problem = solution.failure
    except (AnalysisError, InputError) as error:
        problem = str(error)
    if problem:
        return None, [NO_SAFE_FACTORS(f"There are no factors for a new test programme. {problem}")]
    return solution.factors | solution.load_factors, []


def _recommend(
    designs: Designs,
    found: Mapping[str, float],
    needed: Mapping[str, float] | None,
    verifier: Verifier,
    target: float,
    options: CalibrationOptions,
) -> tuple[Achieved | None, list[Caution]]:
    cautious = more_cautious(designs, found, needed or found)
    rounded = round_safely(designs, cautious, options.fix, options.rounding)
    if not all(rounded.values()):
        message = f"Of {spell(cautious)}, a factor rounds down to 0. Take a finer {option('rounding')}."
        return None, [NO_SAFE_FACTORS(message)]
    try:
        designs = safely_rounded(designs, options.free, options.rounding, needed)
        achieved = achieve(designs, rounded, verifier, target)
    except InputError as error:
        return None, [NO_SAFE_FACTORS(f"The rounded factors, {spell(rounded)}, cannot be used. {error}")]
    factors = spell(achieved.with_free(options.free))
    if fault := _fault(achieved, options):
        where = " for a new test programme" if needed else ""
        cure = f"Free a factor or make it more cautious ({option('fix')})"
        if not options.fix:
            cure = f"Try {option('objective', 'floor')} or {option('by')}"
        return None, [NO_SAFE_FACTORS(f"Even with {factors},{where} {fault[1]}. {cure}.")]
    return achieved, weak_cases(factors, achieved.min, target)


def weak_cases(factors: str, least: float, target: float) -> list[Caution]:
    message = (
        f"With the recommended {factors}, the least β is only {least:.2f}, against {target:g}. "
        f"{option('objective', 'floor')} holds every case to a floor."
    )
    return [WEAK_CASES(message)] if least < target - CASE_LEEWAY else []
