"""The distributions, each as a function x(u) of a standard normal variable with the same probability.

A law is fitted to the mean and SD of the variable itself, and to its bounds if it has any. Each tail is
worked out from its own probability, so that x(u) stays accurate where Φ(u) would round to 1.
"""

from calib.reliability.laws import bounded, unbounded

LAWS = {
    "normal": unbounded.NORMAL,
    "lognormal": unbounded.LOGNORMAL,
    "gumbel": unbounded.GUMBEL,
    "weibull": unbounded.WEIBULL,
    "gamma": unbounded.GAMMA,
    "uniform": bounded.UNIFORM,
    "frechet": unbounded.FRECHET,
    "shifted-lognormal": bounded.SHIFTED_LOGNORMAL,
    "truncated-normal": bounded.TRUNCATED_NORMAL,
    "beta": bounded.BETA,
    "triangular": bounded.TRIANGULAR,
}
