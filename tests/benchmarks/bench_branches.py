"""A catalogue model with branches, and one that is also implicit, against OpenTURNS, case for case.

The cases are those of a bundled design space under the loads `example`. Times are CPU time on one thread.
calib starts with nothing kept, and solves every case; OpenTURNS solves a seeded sample of them.

- OpenTURNS gets the model as one compiled SymbolicFunction, written out from calib's graph of it, with the
  implicit equation solved inside by false position. Such a function has no analytic gradient, so it takes
  central differences. FORM is Abdo-Rackwitz, then SQP or Cobyla if that fails.
  It makes one descent from the mean, where calib also searches the other branches.
- "Sampled" is the method mc against FORM followed by importance sampling to a COV of 1%.
- "Again" asks calib for other factors, as a calibration does; OpenTURNS keeps nothing between them.
"""

import os

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OPENTURNS_NUM_THREADS"):
    os.environ[_name] = "1"

import sys  # noqa: E402
import time  # noqa: E402

import numpy as np  # noqa: E402
import openturns as ot  # noqa: E402
from scipy.special import ndtri  # noqa: E402

import calib  # noqa: E402
from calib.factors import ErrorDraws, Integrated  # noqa: E402
from calib.factors.assumptions.reading import read_assumptions  # noqa: E402
from calib.factors.errors.lognormal import LognormalError  # noqa: E402
from calib.factors.methods.form import Form  # noqa: E402
from calib.models import prepare  # noqa: E402
from calib.options.factors import VerifyOptions  # noqa: E402
from calib.reliability import Variable  # noqa: E402

MODELS = {"en1994-circular": "circular", "huang2008": "rectangular"}
FORM_CASES, SAMPLED_CASES = 100, 12
SPELLINGS = {
    **{op: f"({{}} {sign} {{}})" for op, sign in {"add": "+", "sub": "-", "mul": "*", "div": "/"}.items()},
    **{op: f"({{}} {sign} {{}})" for op, sign in {"lt": "<", "le": "<=", "and": "and"}.items()},
    "neg": "(-{})",
    "square": "({0} * {0})",
    "where": "if({}, {}, {})",
}
FALSE_POSITION = """
var {x} := {low}; var {x}a := {low}; var {x}b := {high}; var {x}fa := 0; var {x}fb := 0;
for (var i := 0; i < 100; i += 1) {{
  {body}
  if (i == 0) {{ {x}fa := {f}; {x} := {x}b; }}
  else {{
    if (i > 1) {{ if ({f} * {x}fb < 0) {{ {x}a := {x}b; {x}fa := {x}fb; }} else {{ {x}fa := {x}fa / 2; }}; }};
    {x}b := {x}; {x}fb := {f};
    {x} := {x}b - {x}fb * ({x}b - {x}a) / ({x}fb - {x}fa);
    if (abs({x} - {x}b) < 1e-13 * abs({x})) {{ break; }};
  }};
}}"""


def statements(graph, root, symbols, prefix):
    """The graph in the language of OpenTURNS' formulas, and the name of its result."""
    names, lines = {}, []
    for i in graph.needed([root]):
        op, args, value = graph.steps[i]
        args, names[i] = [names[arg] for arg in args], f"{prefix}{i}"
        if op in ("symbol", "constant"):
            names[i] = symbols[value] if op == "symbol" else f"({float(value)!r})"
        elif op == "solve":
            inner = [value.graph.steps[symbol].value for symbol in value.symbols]
            known = dict(zip(inner, [names[i], *args[2:]], strict=True))
            body, f = statements(value.graph, value.root, known, f"{names[i]}r")
            lines.append(FALSE_POSITION.format(x=names[i], low=args[0], high=args[1], body=body, f=f))
        else:
            text = SPELLINGS[op].format(*args) if op in SPELLINGS else f"{op}({', '.join(args)})"
            lines.append(f"var {names[i]} := {text}")
    return ";\n".join(lines) + ";", names[root]


class Peer:
    def __init__(self, designs, error, demand):
        delta = {"delta": Variable("lognormal", error.b, error.b * error.V_delta)}
        formula = f"delta * `{designs.model.output}` / demand - `relative load`"
        self.state = state = designs.limit_state(formula, delta, demand=demand)
        symbols = {name: f"x{i}" for i, name in enumerate([*state.names, *state.constants])}
        program = state.system.program([state.output])
        code, result = statements(program.graph, program.roots[0], symbols, "v")
        self.function = ot.SymbolicFunction([*symbols.values()], ["g"], f"{code} g := {result};")

    def first_order(self, case):
        one = self.state.take([case])
        kinds = {"lognormal": ot.LogNormalMuSigma, "gumbel": ot.GumbelMuSigma}
        laws = [
            kinds[x.distribution](x.mean.item(), x.sd.item()).getDistribution()
            if x.distribution != "normal"
            else ot.Normal(x.mean.item(), x.sd.item())
            for x in one.variables.values()
        ]
        fixed = list(range(len(laws), self.function.getInputDimension()))
        values = [float(value.item()) for value in one.constants.values()]
        joint = ot.JointDistribution(laws)
        function = ot.ParametricFunction(self.function, fixed, values)
        function.setGradient(
            ot.CenteredFiniteDifferenceGradient([1e-5] * len(laws), function.getEvaluation())
        )
        event = ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(joint)), ot.Less(), 0)
        for solver in (ot.AbdoRackwitz(), ot.SQP(), ot.Cobyla()):
            solver.setStartingPoint(joint.getMean())
            analysis = ot.FORM(solver, event)
            try:
                analysis.run()
            except RuntimeError:
                continue
            return analysis.getResult()
        return None

    def form(self, case):
        result = self.first_order(case)
        return np.nan if result is None else result.getHasoferReliabilityIndex()

    def sampled(self, case):
        if (first := self.first_order(case)) is None:
            return np.nan
        centre = first.getStandardSpaceDesignPoint()
        experiment = ot.ImportanceSamplingExperiment(ot.Normal(centre, ot.CovarianceMatrix(len(centre))))
        algorithm = ot.ProbabilitySimulationAlgorithm(
            ot.StandardEvent(first.getLimitStateVariable()), experiment
        )
        algorithm.setBlockSize(2000)
        algorithm.setMaximumOuterSampling(1000)
        algorithm.setMaximumCoefficientOfVariation(0.01)
        algorithm.run()
        return -ndtri(algorithm.getResult().getProbabilityEstimate())


def timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def compare(name, shape):
    options = VerifyOptions(space=shape, loads="example")
    tests = prepare(calib.load_model(name), shape)
    designs, error = read_assumptions(tests, options).designs, LognormalError.of(tests, options).estimate
    demand = 0.7 * designs.checked(dict.fromkeys(designs.model.factors, 1.0))
    peer, agree = Peer(designs, error, demand), True
    tasks = {
        "FORM": (Form(error), peer.form, FORM_CASES, 0.001),
        "Sampled": (Integrated(ErrorDraws.of(error)), peer.sampled, SAMPLED_CASES, 0.012),
    }
    for task, (method, theirs, count, tolerance) in tasks.items():
        cases = np.random.default_rng(0).choice(designs.n, count, replace=False)
        first, ours = timed(method.reliability, designs, demand)
        again = timed(method.reliability, designs, 0.95 * demand)[0]
        seconds, betas = timed(np.fromiter, map(theirs, cases.tolist()), float)
        excess, each = betas - ours.values[cases], seconds / count * designs.n
        print(
            f"| {name}, {designs.n} cases | {task} | {designs.n / first:,.0f} | {count / seconds:,.1f} | "
            f"{each / first:.3g}× | {each / again:.3g}× | {(abs(excess) <= tolerance).sum()} of {count} "
            f"within {tolerance}; the peer's is higher in {(excess > tolerance).sum()}, lower in "
            f"{(excess < -tolerance).sum()}, and missing in {np.isnan(excess).sum()} |"
        )
        agree &= ours.converged.all() and not (excess < -tolerance).any()
        agree &= (abs(excess) <= tolerance).mean() > 0.8
    return agree


if __name__ == "__main__":
    ot.TBB.SetThreadsNumber(1)
    ot.Log.Show(ot.Log.NONE)
    ot.RandomGenerator.SetSeed(0)
    import scipy.stats  # noqa: F401  (so that its import is not timed)

    print("| Model | Task | calib, cases/s | OpenTURNS | Ratio | Again | β |\n|---|---|---|---|---|---|---|")
    if not all([compare(*entry) for entry in MODELS.items()]):  # noqa: C419
        sys.exit("The answers disagree.")
