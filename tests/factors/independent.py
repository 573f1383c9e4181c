"""A calibration worked out plainly from the manual, with NumPy and SciPy and nothing of calib's.

The model is a filled tube: k (Na + Nc), designed as φ Na + φ_c Nc. A `Setting` holds every assumption as
plain numbers, and `calibrate` gives what calib should.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

INPUTS = ["D", "t", "fy", "concrete"]


@dataclass
class Setting:
    tests: pd.DataFrame  # the inputs, N_test and source
    entries: dict  # input: distribution, cov or sd, and bias or nominal
    rho: float  # between D and t, which are then normal
    space: pd.DataFrame | None  # nominal inputs and weight
    bias: str
    method: str
    fix: dict
    refit: bool
    loads: dict | None  # design, situations, weights, actions, effect
    between: float | None
    split: float | None  # the mean concrete strength that parts two subgroups


def parts(D, t, fy, concrete):
    return fy * np.pi * t * (D - t) / 1000, 0.8 * concrete * np.pi / 4 * (D - 2 * t) ** 2 / 1000


def law(distribution, mean, sd):
    """SciPy's distribution with these moments. All but the first four need one COV throughout."""
    cov = sd / mean
    if distribution == "normal":
        return stats.norm(mean, sd)
    if distribution == "lognormal":
        return stats.lognorm(np.sqrt(np.log(1 + cov**2)), scale=mean / np.sqrt(1 + cov**2))
    if distribution == "gumbel":
        scale = sd * np.sqrt(6) / np.pi
        return stats.gumbel_r(mean - 0.5772156649 * scale, scale)
    if distribution == "gamma":
        return stats.gamma(1 / cov**2, scale=mean * cov**2)
    family = {"weibull": stats.weibull_min, "frechet": stats.invweibull}[distribution]
    shape = optimize.brentq(lambda c: family.std(c) / family.mean(c) - np.mean(cov), 2.1, 500)
    return family(shape, scale=mean / family.mean(shape))


def input_law(entry, mean):
    return law(entry["distribution"], mean, entry.get("sd") or entry["cov"] * mean)


def nominal_of(entry, mean):
    if entry.get("nominal") == "characteristic":
        return mean - 1.645 * input_law(entry, mean).std()
    if "nominal" in entry:
        return input_law(entry, mean).ppf(entry["nominal"]["fractile"])
    return mean / entry.get("bias", 1)


def mean_of(entry, nominal):
    found = {x: optimize.brentq(lambda m, x=x: nominal_of(entry, m) - x, x / 2, 2 * x) for x in set(nominal)}
    return np.array([found[x] for x in nominal])


def fitted_scale(s):
    return (
        np.exp(np.log(s.tests["N_test"] / sum(parts(*s.tests[INPUTS].to_numpy().T))).mean()) if s.refit else 1
    )


def model_error(s, tests):
    """b, the SD of ln δ, its degrees of freedom, and the log ratios."""
    tested, lost = tests["N_test"].to_numpy(), 0
    predicted = fitted_scale(s) * sum(parts(*tests[INPUTS].to_numpy().T))
    if s.refit:  # k is refitted without each source in turn; failing sources, without each test
        logs, groups = np.log(tested / predicted), tests["source"].to_numpy()
        if len(set(groups)) < 3:
            groups, lost = np.arange(len(tests)), 1
        predicted = predicted * np.exp([logs[groups != group].mean() - logs.mean() for group in groups])
    logs, dof = np.log(tested / predicted), len(tests) - 1 - lost
    b = {
        "least-squares": tested @ predicted / (predicted @ predicted),
        "mean": np.mean(tested / predicted),
        "log-mean": np.exp(logs.mean()),
    }[s.bias]
    return b, np.sqrt(logs.var() * len(logs) / dof), dof, logs


def new_programme(logs, sources, lost, between):
    """P(ln δ < x) for a new programme, summed over a grid of the SDs within and between."""
    by_source = pd.Series(logs).groupby(sources)
    n, means = by_source.size().to_numpy(), by_source.mean().to_numpy()
    squares = ((logs - by_source.transform("mean")) ** 2).sum()
    taus = np.arange(0.004, 0.8, 0.008) if between is None else [between]
    sigma, tau = (x.ravel() for x in np.meshgrid(np.geomspace(0.005, 100, 150), taus))
    w = 1 / (tau[:, None] ** 2 + sigma[:, None] ** 2 / n)
    W = w.sum(axis=1)
    m = w @ means / W
    log_p = -(len(logs) - len(n) - lost) * np.log(sigma) - squares / (2 * sigma**2)
    log_p += (np.log(w).sum(axis=1) - np.log(W) - (w * (means - m[:, None]) ** 2).sum(axis=1)) / 2
    p = special.softmax(log_p - (tau / max(0.15, logs.std(ddof=1))) ** 2 / 2)
    x, kept = np.linspace(-9, 2, 1101), p > 1e-12
    table = special.ndtr((x[:, None] - m[kept]) / np.sqrt(sigma**2 + tau**2 + 1 / W)[kept]) @ p[kept]
    return lambda at: np.exp(np.interp(at, x, np.log(table + 1e-300)))


class Cases:
    """Every member under every load situation. Arrays are (cases, points)."""

    def __init__(self, s, means, nominal, weights):
        self.s, self.k = s, fitted_scale(s)
        count = len(s.loads["weights"]) if s.loads else 1
        self.means = {name: np.repeat(x, count)[:, None] for name, x in means.items()}
        self.parts = self.k * np.repeat(np.column_stack(parts(**nominal)), count, axis=0)
        self.weights = np.outer(weights, s.loads["weights"] if s.loads else 1).ravel()
        self.laws = [input_law(s.entries[name], self.means[name]) for name in INPUTS]
        self.turns = [[]]  # for each leading action: the loads' laws
        if s.loads:
            actions = s.loads["actions"]
            sizes = {name: np.array([row[name] for row in s.loads["situations"]]) for name in actions}
            design = s.loads["design"](**sizes)
            self.shares = [np.tile(size / design, len(weights))[:, None] for size in sizes.values()]
            leaders = [name for name in actions if "companion" in actions[name]] or [None]
            self.turns = [
                [
                    law(x["distribution"], x["mean"], x["mean"] * x["cov"])
                    for x in [s.loads["effect"]]
                    + [a if name == leader else a.get("companion", a) for name, a in actions.items()]
                ]
                for leader in leaders
            ]

    def log_capacity(self, u, turn):
        """ln of r_t over the load's share of its design value, at u (variables, cases, points)."""
        z = [u[0], self.s.rho * u[0] + np.sqrt(1 - self.s.rho**2) * u[1], *u[2:]]
        x = [one.ppf(special.ndtr(np.clip(v, -7.5, 7.5))) for one, v in zip(self.laws + turn, z, strict=True)]
        load = x[4] * sum(share * a for share, a in zip(self.shares, x[5:], strict=True)) if turn else 1
        return np.log(self.k * sum(parts(*x[:4])) / np.maximum(load, 1e-9))

    def annex_d(self, b, sd, dof, n, beta):
        r_t, terms = self.k * sum(parts(**self.means)), []
        for name, one in zip(INPUTS, self.laws, strict=True):
            moved = self.means | {name: self.means[name] + 1e-20j}
            terms.append(self.k * sum(parts(**moved)).imag / 1e-20 * one.std())
        Q2_rt = np.log(1 + (sum(x**2 for x in terms) + 2 * self.s.rho * terms[0] * terms[1]) / r_t**2)
        Q, k_d = np.sqrt(Q2_rt + sd**2), stats.t.ppf(special.ndtr(beta), dof) * np.sqrt(1 + 1 / n)
        return (b * r_t * np.exp(-(beta * Q2_rt + k_d * sd**2) / Q - Q**2 / 2))[:, 0]

    def form(self, turn, b, sd, beta=None, demand=None):
        """Hasofer and Lind's iteration: r_d at β, or β at a demand; and the design point without δ."""
        n = 5 + len(turn)
        u, steps = np.zeros((n, len(self.weights))), 1e-5 * np.eye(n, n + 1, 1)
        for _ in range(200):
            at = u[..., None] + steps[:, None]
            g = np.log(b) - sd**2 / 2 + sd * at[-1] + self.log_capacity(at[:-1], turn)
            slopes = (g[:, 1:] - g[:, :1]).T / 1e-5
            length = np.linalg.norm(slopes, axis=0)
            radius = beta or (g[:, 0] - np.log(demand) - (slopes * u).sum(axis=0)) / length
            step = -radius * slopes / length - u
            if np.abs(step).max() < 1e-5:
                return (np.exp(g[:, 0]) if beta else radius), u[:-1]
            u = u + step
        raise AssertionError("the plain FORM did not converge")

    def by_form(self, b, sd, **goal):
        return np.min([self.form(turn, b, sd, **goal)[0] for turn in self.turns], axis=0)

    def sample(self, b, sd, beta):
        """For each turn, ln capacity and weights at Sobol points: half as drawn, half at the design point."""
        self.samples = []
        for turn in self.turns:
            centre = self.form(turn, b, sd, beta=beta)[1][..., None]
            drawn = special.ndtri(stats.qmc.Sobol(len(centre), seed=1).random(2048)).T[:, None]
            u = np.concatenate([drawn + 0 * centre, drawn + centre], axis=2)
            weights = 2 / (1 + np.exp((u * centre - centre**2 / 2).sum(axis=0)))
            self.samples.append((self.log_capacity(u, turn), weights))

    def sampled_beta(self, below, demand):
        pf = [np.mean(w * below(np.log(demand)[:, None] - y), axis=1) for y, w in self.samples]
        return -special.ndtri(np.clip(np.max(pf, axis=0), 1e-300, 0.999))

    def sampled_r_d(self, below, beta):
        low, high = self.parts.sum(axis=1) / 500, self.parts.sum(axis=1) * 3
        for _ in range(15):
            middle = np.sqrt(low * high)
            safe = self.sampled_beta(below, middle) > beta
            low, high = np.where(safe, middle, low), np.where(safe, high, middle)
        return np.sqrt(low * high)

    def factors(self, r_d):
        """Least squares on N / r_d − 1."""
        shares, root = self.parts / r_d[:, None], np.sqrt(self.weights)
        if self.s.fix:
            rest = root * (1 - self.s.fix["phi"] * shares[:, 0])
            return np.array([self.s.fix["phi"], *np.linalg.lstsq((root * shares[:, 1])[:, None], rest)[0]])
        return np.linalg.lstsq(root[:, None] * shares, root)[0]

    def spread(self, betas):
        return [np.average(betas, weights=self.weights), betas.min(), betas.max()]


def calibrate(s, strong=None):
    """Over all the tests and members, or over the subgroup with the stronger or the weaker concrete."""
    tests = s.tests if strong is None else s.tests[(s.tests["concrete"] > s.split) == strong]
    if s.space is None:
        means, weights = {name: tests[name].to_numpy() for name in INPUTS}, np.ones(len(tests))
        nominal = {name: nominal_of(s.entries[name], means[name]) for name in INPUTS}
    else:
        nominal, weights = {name: s.space[name].to_numpy() for name in INPUTS}, s.space["weight"].to_numpy()
        means = {name: mean_of(s.entries[name], nominal[name]) for name in INPUTS}
        if strong is not None:
            kept = (means["concrete"] > s.split) == strong
            means, nominal = ({name: x[kept] for name, x in values.items()} for values in (means, nominal))
            weights = weights[kept]
    cases, beta = Cases(s, means, nominal, weights), 3.8 if s.loads else 3.04
    b, sd, dof, logs = model_error(s, tests)
    cases.sample(b, sd, beta)

    def lognormal(x):
        return special.ndtr((x - np.log(b) + sd**2 / 2) / sd)

    if s.method == "annex-d":
        r_d = cases.annex_d(b, sd, dof, len(tests), beta)
    else:
        r_d = cases.by_form(b, sd, beta=beta) if s.method == "form" else cases.sampled_r_d(lognormal, beta)
    factors = cases.factors(r_d)
    N = cases.parts @ factors
    betas = cases.by_form(b, sd, demand=N)
    found = {"b": b, "V_delta": np.sqrt(np.expm1(sd**2)), "factors": factors, "beta": cases.spread(betas)}
    if s.between is not None or (tests["source"] != "").all():
        below = new_programme(logs, tests["source"].to_numpy(), len(tests) - 1 - dof, s.between)
        found["new_beta"] = cases.spread(cases.sampled_beta(below, N))
        found["new_factors"] = cases.factors(cases.sampled_r_d(below, beta))
    return found
