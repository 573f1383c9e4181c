"""The reliability engine against OpenTURNS and Pystra.

The limit state is delta * Nu - R_d: Wang's circular strength with lognormal fy, fc, D, t and delta, on seeded
synthetic sections. R_d is set for each case so that beta is near 3.04. Everything runs in this process on one
thread and is timed by process CPU time, as the best of three runs, set-up of each case included.

- calib runs with its defaults, so FORM includes the screen for other design points, and importance sampling
  the wider one. The full search, which the peers do not have, is shown for information.
- OpenTURNS gets one SymbolicFunction, which has an analytic gradient, and R_d as the threshold. FORM uses the
  fastest of Abdo-Rackwitz, SQP and Cobyla; sampling uses the fastest of three block sizes.
- Pystra gets a NumPy function and its default options.
- The peers' FORM is timed on a sample of the cases. The script stops if the answers disagree.
- Memory is the peak resident size of a new process that draws 1e8 samples (not measured on Windows).
- Where NumPy uses AVX-512, FORM and crude Monte Carlo are timed again in a process that has it switched off.
"""

import os

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OPENTURNS_NUM_THREADS"):
    os.environ[_name] = "1"

import subprocess  # noqa: E402
import sys  # noqa: E402
import time  # noqa: E402
from importlib.metadata import version  # noqa: E402

import numpy as np  # noqa: E402

from calib.expressions import parse  # noqa: E402
from calib.models import load_model  # noqa: E402
from calib.reliability import LimitState, Variable, form, importance_sampling, inverse_form, monte_carlo  # noqa: E402

COVS = {"fy": 0.07, "fc": 0.10, "D": 0.01, "t": 0.10, "delta": 0.10}
CASES, SAMPLE = 10_000, 100
# The peers cannot read a model file. Agreement of the answers checks this copy.
FORMULA = (
    "delta * ((0.95 - 12.6 * fy^(-0.85) * log(0.14*D/t)) * fy * PI*t*(D - t)"
    " + (0.99 + (5.04 - 2.37 * (D/t)^0.04 * fc^0.1) * (t*fy/(D*fc))^0.51) * fc * PI/4*(D - 2*t)^2) / 1000"
).replace("PI", repr(np.pi))
MODEL = load_model("wang2017-circular")
SYSTEM = MODEL.system.extend({"g": parse("delta * Nu - Rd")})


def limit_state(means, loads):
    variables = {name: Variable("lognormal", means[name], cov * means[name]) for name, cov in COVS.items()}
    return LimitState(SYSTEM, "g", variables, {**MODEL.values, "Rd": loads})


def sections(count):
    """The means of the variables, and R_d, for each case."""
    rng = np.random.default_rng(0)
    D = rng.uniform(100, 800, count)
    means = {"fy": rng.uniform(235, 700, count), "fc": rng.uniform(25, 110, count), "D": D}
    means |= {"t": D / rng.uniform(15, 140, count), "delta": np.ones(count)}
    return means, inverse_form(limit_state(means, 0.0), rng.uniform(2.94, 3.14, count)).value


def timed(function, *arguments, runs=3):
    """The least CPU time of a few runs, and the result."""
    times = []
    for _ in range(runs):
        start = time.process_time()
        result = function(*arguments)
        times.append(time.process_time() - start)
    return min(times), result


class OpenTurns:
    def __init__(self, means, loads):
        import openturns as ot

        ot.TBB.SetThreadsNumber(1)
        ot.Log.Show(ot.Log.NONE)
        ot.RandomGenerator.SetSeed(0)
        self.ot, self.means, self.loads = ot, means, loads
        self.function = ot.SymbolicFunction([*COVS], [FORMULA])

    def event(self, case):
        ot = self.ot
        means = [self.means[name][case] for name in COVS]
        laws = [
            ot.LogNormalMuSigma(m, m * cov).getDistribution()
            for m, cov in zip(means, COVS.values(), strict=True)
        ]
        output = ot.CompositeRandomVector(self.function, ot.RandomVector(ot.JointDistribution(laws)))
        return ot.ThresholdEvent(output, ot.Less(), self.loads[case]), means

    def first_order(self, case, solver):
        event, means = self.event(case)
        solver = getattr(self.ot, solver)()
        solver.setStartingPoint(means)
        solver.setMaximumConstraintError(1e-5 * self.loads[case])  # the default is in absolute units
        analysis = self.ot.FORM(solver, event)
        analysis.run()
        return analysis.getResult()

    def betas(self, cases, solver):
        return np.array(
            [self.first_order(case, solver).getHasoferReliabilityIndex() for case in range(cases)]
        )

    def sample(self, algorithm, samples, block, cov):
        algorithm.setBlockSize(block)
        algorithm.setMaximumOuterSampling(samples // block)
        algorithm.setMaximumCoefficientOfVariation(cov)
        algorithm.run()
        result = algorithm.getResult()
        return result.getProbabilityEstimate(), result.getCoefficientOfVariation()

    def crude(self, samples, block):
        algorithm = self.ot.ProbabilitySimulationAlgorithm(self.event(0)[0], self.ot.MonteCarloExperiment())
        return self.sample(algorithm, samples, block, 0.0)

    def importance(self, cases, solver, block):
        """In standard space, as the manual's example does it."""
        ot, found = self.ot, []
        for case in range(cases):
            first = self.first_order(case, solver)
            density = ot.Normal(first.getStandardSpaceDesignPoint(), ot.CovarianceMatrix(len(COVS)))
            event = ot.StandardEvent(first.getLimitStateVariable())
            algorithm = ot.ProbabilitySimulationAlgorithm(event, ot.ImportanceSamplingExperiment(density))
            found.append(self.sample(algorithm, 10**7, block, 0.01))
        return np.array(found).T


def pystra_betas(means, loads, cases):
    import pystra as ra

    function = eval(f"lambda {', '.join(COVS)}, Rd: {FORMULA.replace('^', '**')} - Rd", {"log": np.log})
    betas = []
    for case in range(cases):
        model = ra.StochasticModel()
        add = getattr(model, "add_variable", None) or model.addVariable
        for name, cov in COVS.items():
            add(ra.Lognormal(name, means[name][case], cov * means[name][case]))
        add(ra.Constant("Rd", loads[case]))
        if hasattr(ra, "FORM"):  # Pystra 2
            betas.append(ra.FORM(model, ra.LimitState(function)).run().beta)
        else:
            analysis = ra.Form(stochastic_model=model, limit_state=ra.LimitState(function))
            analysis.run()
            betas.append(analysis.getBeta())
    return np.ravel(betas)


def row(task, ours, peer, result, target="", met=None):
    print(
        f"| {task} | {ours} | {peer} | {result} | {target} | "
        f"{'' if met is None else 'met' if met else 'missed'} |"
    )


def agree(what, difference, allowed):
    if not np.all(np.abs(difference) <= allowed):
        sys.exit(f"{what}: the answers disagree, by up to {np.abs(difference).max():.3g}.")


def bench_form(means, loads, peer):
    seconds, ours = timed(lambda: form(limit_state(means, loads)))
    peers = {solver: timed(peer.betas, SAMPLE, solver) for solver in ("AbdoRackwitz", "SQP", "Cobyla")}
    solver = min(peers, key=lambda name: peers[name][0])
    peers["Pystra"] = timed(pystra_betas, means, loads, SAMPLE)
    assert ours.converged.all()
    for name, (_, betas) in peers.items():
        agree(f"FORM by {name}", betas - ours.beta[:SAMPLE], 1e-3)
    rates = {"OpenTURNS": SAMPLE / peers[solver][0], "Pystra": SAMPLE / peers["Pystra"][0]}
    theirs, rate = "; ".join(f"{name} {value:,.0f}" for name, value in rates.items()), CASES / seconds
    ratio = rate / max(rates.values())
    row(
        "FORM, 10,000 cases, default search (cases/s)",
        f"{rate:,.0f}",
        theirs,
        f"{ratio:,.0f}×",
        "1,000×",
        ratio >= 1000,
    )
    rate = SAMPLE / timed(lambda: form(limit_state(means, loads).take(slice(SAMPLE)), search="full"))[0]
    row(
        "FORM, full search (cases/s)",
        f"{rate:,.0f}",
        theirs,
        f"{rate / max(rates.values()):.2g}×",
    )
    return solver


def bench_crude(means, loads, peer):
    state, samples = limit_state(means, loads).take([0]), 2_000_000
    seconds, ours = timed(lambda: monte_carlo(state, samples=samples))
    theirs, (pf, cov) = min(timed(peer.crude, samples, block) for block in (1_000, 10_000, 100_000))
    agree("Monte Carlo", pf / ours.pf - 1, 4 * np.hypot(cov, ours.pf_cov))
    rate, ratio = samples / seconds, theirs / seconds
    row(
        "Crude Monte Carlo (samples/s)",
        f"{rate:,.0f}",
        f"OpenTURNS {samples / theirs:,.0f}",
        f"{ratio:.1f}×",
        "4×",
        ratio >= 4,
    )
    if sys.platform != "win32":
        child = subprocess.run(
            [sys.executable, __file__, "memory"], check=True, capture_output=True, text=True
        )
        peak = float(child.stdout)
        row(
            "Crude Monte Carlo, 1e8 samples (peak MB)",
            f"{peak:.0f}",
            "",
            f"{peak:.0f} MB",
            "under 500 MB",
            peak < 500,
        )


def peak_megabytes():
    monte_carlo(limit_state(*sections(1)), samples=10**8)
    if sys.platform == "linux":  # getrusage would include the parent's peak
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def bench_importance(means, loads, peer, solver):
    seconds, ours = timed(lambda: importance_sampling(limit_state(means, loads).take(slice(SAMPLE))))
    block = min((500, 2_000, 10_000), key=lambda block: timed(peer.importance, 5, solver, block)[0])
    theirs, (pf, cov) = timed(peer.importance, SAMPLE, solver, block)
    assert ours.converged.all() and max(ours.pf_cov.max(), cov.max()) <= 0.01
    agree("Importance sampling", pf / ours.pf - 1, 5 * np.hypot(cov, ours.pf_cov))
    ratio = theirs / seconds
    row(
        "p_f to 1% COV, 100 cases (s)",
        f"{seconds:.3f}",
        f"OpenTURNS {theirs:.2f}",
        f"{ratio:.1f}×",
        "20×",
        ratio >= 20,
    )


def avx512():
    """NumPy's AVX-512 features that are in use."""
    from numpy._core._multiarray_umath import __cpu_dispatch__, __cpu_features__

    return [
        name for name in __cpu_dispatch__ if __cpu_features__[name] and name.startswith(("AVX512", "X86_V4"))
    ]


def main(again):
    means, loads = sections(CASES)
    peer = OpenTurns(means, loads)
    print(f"AVX-512 is {'in use' if avx512() else 'not in use'}.", end=" ")
    print(", ".join(f"{name} {version(name)}" for name in ("numpy", "openturns", "pystra")), end="\n\n")
    print("| Task | calib | Peer | Result | Target | |\n|---|---|---|---|---|---|")
    solver = bench_form(means, loads, peer)
    bench_crude(means, loads, peer)
    if again:
        return
    bench_importance(means, loads, peer, solver)
    if avx512():
        print(flush=True)
        without = os.environ | {"NPY_DISABLE_CPU_FEATURES": " ".join(avx512())}
        subprocess.run([sys.executable, __file__, "again"], check=True, env=without)


if __name__ == "__main__":
    if sys.argv[1:] == ["memory"]:
        print(peak_megabytes())
    else:
        main(again=sys.argv[1:] == ["again"])
