"""Sensitivity indices of results that have closed forms."""

import math
from collections.abc import Callable

import numpy as np
from compare import Comparisons
from model import Array
from run import Row
from scipy.stats import rankdata

from .problem import Solver, column, near, of_names
from .reproduction import MEASLES

# A local index may be off by this much.
LOCAL_TOLERANCE = 2e-3
# An index from a sample may be off by this many widths of its own 95% interval, or about 4 standard errors.
INTERVAL_WIDTHS = 1
# An interval that is wider than this would let any index pass.
WIDEST_INTERVAL = 0.3


def has_local_indices(solver: Solver, study: str, expected: dict[str, float]) -> Comparisons:
    rows = of_names(solver.solve("sensitivity", study, "sensitivity"), list(expected))
    yield near("index", column(rows, "index"), list(expected.values()), LOCAL_TOLERANCE)


def within_interval(rows: list[Row], name: str, expected: list[float]) -> Comparisons:
    prefix = "" if name == "index" else f"{name}_"
    widths = column(rows, f"{prefix}upper") - column(rows, f"{prefix}lower")
    yield near(name, column(rows, name), expected, INTERVAL_WIDTHS * widths + LOCAL_TOLERANCE)
    yield near("interval", widths.max(), 0, WIDEST_INTERVAL)


def elasticities(result: Callable[..., float], values: dict[str, float]) -> dict[str, float]:
    change = 1e-6

    def moved(name: str, sign: int) -> float:
        return math.log(result(**values | {name: values[name] * math.exp(sign * change)}))

    return {name: (moved(name, 1) - moved(name, -1)) / (2 * change) for name in values}


def measles_indices(solver: Solver) -> Comparisons:
    def r0(N: float, beta: float, sigma: float, gamma: float, mu: float) -> float:
        return beta * sigma / ((sigma + mu) * (gamma + mu))

    values = {"N": 5e7, "beta": 1250, "sigma": 45.6, "gamma": 73, "mu": 0.0133}
    yield from has_local_indices(solver, MEASLES, elasticities(r0, values))


def peak_concentration(solver: Solver) -> Comparisons:
    """The peak of Bateman's function, in milligrams, litres and hours."""
    study = """
        equations = { gut = "-ka*gut", C = "ka*gut/V - CL/V*C" }
        parameters = { dose = 320, ka = 1.5, V = 32, CL = 2.8 }
        initial = { gut = "dose", C = 0 }
        solver = { order = 1, time = 24 }
        sensitivity = { of = ["C_peak"] }
    """

    def peak(dose: float, ka: float, V: float, CL: float) -> float:
        return dose / V * math.pow(CL / V / ka, CL / V / (ka - CL / V))

    yield from has_local_indices(
        solver, study, elasticities(peak, {"dose": 320, "ka": 1.5, "V": 32, "CL": 2.8})
    )


def ishigami(solver: Solver) -> Comparisons:
    """Ishigami and Homma 1990, as the constant rate of an equation."""
    study = f"""
        equations = {{ y = "sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)" }}
        parameters = {{ a = 0, b = 0, c = 0 }}
        initial = {{ y = 0 }}
        solver = {{ order = 1, time = 1 }}
        sensitivity = {{ method = "sobol" }}
        [sweep]
        a = {{ from = {-math.pi}, to = {math.pi} }}
        b = {{ from = {-math.pi}, to = {math.pi} }}
        c = {{ from = {-math.pi}, to = {math.pi} }}
    """
    of_a, of_b, of_a_and_c = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * 8 / 225
    variance = of_a + of_b + of_a_and_c
    rows = of_names(solver.solve("sensitivity", study, "sensitivity"), list("abc"))
    yield from within_interval(rows, "index", [of_a / variance, of_b / variance, 0])
    yield from within_interval(
        rows, "total", [part / variance for part in (of_a + of_a_and_c, of_b, of_a_and_c)]
    )


def partial_rank_correlations(inputs: Array, result: Array) -> list[float]:
    precision = np.linalg.inv(np.corrcoef(rankdata(np.vstack([inputs, result]), axis=1)))
    return list(-precision[-1, :-1] / np.sqrt(precision[-1, -1] * np.diag(precision)[:-1]))


def epidemic_peak(solver: Solver) -> Comparisons:
    """The peak of Kermack and McKendrick's epidemic, in people and days. The deaths `f` do not act on it."""
    study = """
        equations = { S = "-beta*S*I/1e6", I = "beta*S*I/1e6 - gamma*I", D = "f*gamma*I" }
        parameters = { beta = 0.5, gamma = 0.1, f = 0.01 }
        initial = { S = 999900, I = 100, D = 0 }
        solver = { order = 1, time = 200 }
        sensitivity = { method = "prcc", of = ["I_peak"] }
        [sweep]
        beta = { from = 0.35, to = 0.8 }
        gamma = { from = 0.1, to = 0.2 }
        f = { from = 0.005, to = 0.02 }
    """
    inputs = np.random.default_rng(0).uniform([0.35, 0.1, 0.005], [0.8, 0.2, 0.02], (200_000, 3)).T
    threshold = 1e6 * inputs[1] / inputs[0]
    peaks = 1e6 - threshold * (1 + np.log(999900 / threshold))
    rows = of_names(solver.solve("sensitivity", study, "sensitivity"), ["beta", "gamma", "f"])
    yield from within_interval(rows, "index", partial_rank_correlations(inputs, peaks))


COMPARISONS = [measles_indices, peak_concentration, ishigami, epidemic_peak]
