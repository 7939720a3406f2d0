"""Fits to seeded, made-up data, against SciPy's least squares and its profiles."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from compare import Comparisons
from model import Array
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, least_squares
from scipy.special import lambertw, rgamma
from scipy.stats import f as f_distribution

from .delays import Path, method_of_steps
from .problem import Solver, column, near, of_names

# An estimate or a limit may be off by this share of the width of its interval.
TOLERANCE = 0.02
# A limit lies within this many standard errors of its estimate in every problem here.
FARTHEST_LIMIT = 6

Curve = Callable[[Array], Array]


class Optimum(NamedTuple):
    estimate: Array
    lower: list[float]
    upper: list[float]


def optimum(residuals: Curve, guess: Array) -> Optimum:
    """Least squares, with the limits at which the F test of a profile rejects at 5%."""
    best = least_squares(residuals, guess, x_scale=guess, xtol=1e-12, ftol=1e-12)
    freedom = len(best.fun) - len(guess)
    ceiling = best.cost * (1 + f_distribution.ppf(0.95, 1, freedom) / freedom)
    errors = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)) * 2 * best.cost / freedom)

    def excess(value: float, index: int) -> float:
        others = np.delete(best.x, index)
        held = least_squares(lambda rest: residuals(np.insert(rest, index, value)), others, x_scale=others)
        return float(held.cost - ceiling)

    def limits(sign: int) -> list[float]:
        return [
            brentq(excess, value, value + sign * FARTHEST_LIMIT * error, args=(index,), xtol=1e-3 * error)
            for index, (value, error) in enumerate(zip(best.x, errors, strict=True))
        ]

    return Optimum(best.x, limits(-1), limits(1))


def recovers(
    solver: Solver, study: str, name: str, times: Array, curve: Curve, truth: dict[str, float], scatter: float
) -> Comparisons:
    """`curve` gives the variable `name` at the times. `scatter` is a share of its greatest value."""
    values = np.array(list(truth.values()), dtype=float)
    exact = curve(values)
    data = exact + scatter * exact.max() * np.random.default_rng(1).standard_normal(len(times))
    table = np.column_stack([times, data])
    np.savetxt(solver.inputs / "data.csv", table, "%.10g", ",", header=f"time,{name}", comments="")
    rows = of_names(solver.solve("fit", study, "fit"), list(truth))
    expected = optimum(lambda free: curve(free) - data, values)
    widths = np.subtract(expected.upper, expected.lower)
    for quantity, wanted in expected._asdict().items():
        yield near(quantity, column(rows, quantity), wanted, TOLERANCE * widths)


def oral_dose_fit(solver: Solver) -> Comparisons:
    """Bateman's function, in milligrams, litres and hours. The ranges exclude its mirror solution."""
    study = """
        equations = { gut = "-ka*gut", C = "ka*gut/V - k*C" }
        parameters = { ka = 1, V = 10, k = 0.1 }
        initial = { gut = 320, C = 0 }
        solver = { order = 1 }
        fit = { data = "data.csv", free = { ka = [0.4, 10], V = [1, 200], k = [0.01, 0.4] } }
    """
    times = np.array([0.25, 0.5, 1, 2, 3.5, 5, 7, 9, 12, 24])

    def curve(free: Array) -> Array:
        ka, volume, k = free
        return np.array(320 / volume * ka / (ka - k) * (np.exp(-k * times) - np.exp(-ka * times)))

    yield from recovers(solver, study, "C", times, curve, {"ka": 1.5, "V": 32, "k": 0.085}, 0.03)


def census_fit(solver: Solver) -> Comparisons:
    """Logistic growth, in people and calendar years."""
    study = """
        equations = { N = "r*N*(1 - N/K)" }
        parameters = { r = 0.1, K = 1e8 }
        initial = { N = 4e6 }
        solver = { order = 1 }
        fit = { data = "data.csv", start = 1790, free = { r = [0.001, 1], K = [1e7, 1e10] } }
    """
    times = np.arange(1800.0, 1960, 10)

    def curve(free: Array) -> Array:
        rate, capacity = free
        return np.array(capacity / (1 + (capacity / 4e6 - 1) * np.exp(-rate * (times - 1790))))

    yield from recovers(solver, study, "N", times, curve, {"r": 0.031, "K": 1.97e8}, 0.01)


def enzyme_fit(solver: Solver) -> Comparisons:
    """Michaelis and Menten's progress curve, in moles per litre and seconds (Schnell and Mendoza 1997)."""
    study = """
        equations = { S = "-Vmax*S/(Km + S)" }
        parameters = { Vmax = 1e-6, Km = 1e-5 }
        initial = { S = 2e-4 }
        solver = { order = 1 }
        fit = { data = "data.csv", free = { Vmax = [1e-9, 1e-4], Km = [1e-7, 1e-2] } }
    """
    times = np.arange(30.0, 901, 30)

    def curve(free: Array) -> Array:
        fastest, half = free
        return np.array(half * lambertw(2e-4 / half * np.exp((2e-4 - fastest * times) / half)).real)

    yield from recovers(solver, study, "S", times, curve, {"Vmax": 5e-7, "Km": 6e-5}, 0.005)


def hares_fit(solver: Solver) -> Comparisons:
    """Lotka and Volterra's cycle, in thousands of pelts and years. Only the prey is observed."""
    study = """
        equations = { H = "a*H - 0.028*H*L", L = "0.025*H*L - c*L" }
        parameters = { a = 1, c = 1 }
        initial = { H = 30, L = 4 }
        solver = { order = 1 }
        fit = { data = "data.csv", free = { a = [0.05, 3], c = [0.05, 3] } }
    """
    times = np.arange(1.0, 21)

    def curve(free: Array) -> Array:
        def rates(_: float, state: Array) -> list[float]:
            hares, lynxes = state
            return [hares * (free[0] - 0.028 * lynxes), lynxes * (0.025 * hares - free[1])]

        return np.array(solve_ivp(rates, (0, 20), [30, 4], "DOP853", times, rtol=1e-10, atol=1e-10).y[0])

    yield from recovers(solver, study, "H", times, curve, {"a": 0.55, "c": 0.8}, 0.04)


def cooling_fit(solver: Solver) -> Comparisons:
    """Newton's cooling with memory, in degrees and minutes. It follows a Mittag-Leffler function."""
    study = """
        equations = { T = "-k*(T - 21)" }
        parameters = { k = 0.5 }
        initial = { T = 90 }
        fit = { data = "data.csv", free = { k = [0.001, 2], order = [0.3, 1] } }
    """
    times = np.array([1.0, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 60])

    def curve(free: Array) -> Array:
        rate, order = free
        powers = np.arange(80)[:, None]
        return np.array(21 + 69 * ((-rate * times**order) ** powers * rgamma(order * powers + 1)).sum(axis=0))

    yield from recovers(solver, study, "T", times, curve, {"k": 0.09, "order": 0.8}, 0.005)


def water_fleas_fit(solver: Solver) -> Comparisons:
    """Hutchinson's equation, in individuals and days. The delay is fitted."""
    study = """
        equations = { N = "r*N*(1 - N(t - tau)/120)" }
        parameters = { r = 0.1, tau = 3 }
        initial = { N = 10 }
        solver = { order = 1 }
        fit = { data = "data.csv", free = { r = [0.02, 0.4], tau = [2, 12] } }
    """
    times = np.arange(2.0, 61, 2)

    def curve(free: Array) -> Array:
        rate, delay = free

        def rates(t: float, state: Array, past: Path) -> list[float]:
            return [rate * state[0] * (1 - past(t - delay)[0] / 120)]

        path = method_of_steps(rates, [10], delay, math.ceil(times[-1]))
        return np.array([path(time)[0] for time in times])

    yield from recovers(solver, study, "N", times, curve, {"r": 0.2, "tau": 7}, 0.03)


COMPARISONS = [oral_dose_fit, census_fit, enzyme_fit, hares_fit, cooling_fit, water_fleas_fit]
