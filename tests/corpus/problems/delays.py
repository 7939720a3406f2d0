"""Delay equations, against the method of steps and against the roots of their characteristic equations."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence

import numpy as np
from compare import Comparisons
from model import Array
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from .problem import Solver, column, near

# A trajectory may be off by this share of its greatest size. That is 50 times the default tolerance.
PATH_TOLERANCE = 5e-3
# A critical delay may be off by this share of itself, since it needs no time step.
DELAY_TOLERANCE = 1e-5
# A trajectory is compared at this many evenly spaced times.
TIME_COUNT = 41

Path = Callable[[float], Array]
Rates = Callable[[float, Array, Path], Sequence[float]]


def method_of_steps(rates: Rates, start: Sequence[float], shortest_delay: float, end: float) -> Path:
    """The solution from a constant history. `rates` takes the time, the state and the solution so far."""
    ends: list[float] = [0.0]
    pieces: list[Path] = [lambda _: np.array(start, dtype=float)]

    def path(time: float) -> Array:
        return pieces[min(bisect_left(ends, time), len(ends) - 1)](time)

    while ends[-1] < end:
        span = (ends[-1], ends[-1] + shortest_delay)
        piece = solve_ivp(
            rates, span, path(span[0]), "DOP853", args=(path,), rtol=1e-10, atol=1e-12, dense_output=True
        )
        pieces.append(piece.sol)
        ends.append(span[1])
    return path


def follows(solver: Solver, study: str, names: Sequence[str], path: Path, end: float) -> Comparisons:
    times = f"times = {{ from = 0, to = {end}, count = {TIME_COUNT} }}\n"
    rows = solver.solve("simulate", times + study, "trajectories")
    expected = np.array([path(time) for time in np.linspace(0, end, TIME_COUNT)])
    for name, values in zip(names, expected.T, strict=True):
        yield near(name, column(rows, name), values, PATH_TOLERANCE * np.abs(values).max())


def loses_stability(solver: Solver, study: str, name: str, value: float, delay: float) -> Comparisons:
    """The equilibrium at which `name` has this value has this critical delay."""
    rows = solver.solve("equilibria", study, "equilibria")
    nearest = np.argmin(np.abs(column(rows, name) - value))
    yield near("critical delay", column(rows, "critical_delay")[nearest], delay, DELAY_TOLERANCE * delay)


def hayes_delay(present: float, past: float) -> float:
    """The critical delay of x' = -present·x - past·x(t - tau), for past > |present| (Hayes 1950)."""
    return math.acos(-present / past) / math.sqrt(past**2 - present**2)


def blowflies(solver: Solver) -> Comparisons:
    """Gurney, Blythe and Nisbet 1980, in flies and days."""
    study = """
        equations = { N = "P*N(t - tau)*exp(-N(t - tau)/N0) - delta*N" }
        parameters = { P = 8, N0 = 600, delta = 0.175, tau = 15 }
        initial = { N = 100 }
        bounds = { N = [0, 20000] }
        solver = { order = 1, time = 200 }
    """

    def rates(t: float, state: Array, past: Path) -> list[float]:
        parents = past(t - 15)[0]
        return [8 * parents * math.exp(-parents / 600) - 0.175 * state[0]]

    yield from follows(solver, study, ["N"], method_of_steps(rates, [100], 15, 200), 200)
    level = math.log(8 / 0.175)
    yield from loses_stability(solver, study, "N", 600 * level, hayes_delay(0.175, 0.175 * (level - 1)))


def red_cells(solver: Solver) -> Comparisons:
    """Wazewska and Lasota 1976, in cells per kilogram and days."""
    study = """
        equations = { N = "p*exp(-g*N(t - tau)) - mu*N" }
        parameters = { p = 2e11, g = 1e-11, mu = 0.03, tau = 20 }
        initial = { N = 1e11 }
        bounds = { N = [0, 2e12] }
        solver = { order = 1, time = 400 }
    """

    def rates(t: float, state: Array, past: Path) -> list[float]:
        return [2e11 * math.exp(-1e-11 * past(t - 20)[0]) - 0.03 * state[0]]

    yield from follows(solver, study, ["N"], method_of_steps(rates, [1e11], 20, 400), 400)
    level = brentq(lambda cells: 2e11 * math.exp(-1e-11 * cells) - 0.03 * cells, 0, 2e12)
    yield from loses_stability(solver, study, "N", level, hayes_delay(0.03, 0.03e-11 * level))


def el_nino(solver: Solver) -> Comparisons:
    """The delayed oscillator of Suarez and Schopf 1988."""
    study = """
        equations = { T = "T - T^3 - a*T(t - d)" }
        parameters = { a = 0.75, d = 6 }
        initial = { T = 0.55 }
        bounds = { T = [-2, 2] }
        solver = { order = 1, time = 120 }
    """

    def rates(t: float, state: Array, past: Path) -> list[float]:
        return [state[0] - state[0] ** 3 - 0.75 * past(t - 6)[0]]

    yield from follows(solver, study, ["T"], method_of_steps(rates, [0.55], 6, 120), 120)
    yield from loses_stability(solver, study, "T", 0.5, hayes_delay(3 * 0.5**2 - 1, 0.75))


def passing_immunity(solver: Solver) -> Comparisons:
    """The epidemic with two delays of Hairer, Nørsett and Wanner 1993, section II.17."""
    study = """
        initial = { S = 5, I = 0.1, R = 1 }
        solver = { order = 1, time = 40 }
        [equations]
        S = "-S*I(t - 1) + I(t - 10)"
        I = "S*I(t - 1) - I"
        R = "I - I(t - 10)"
    """

    def rates(t: float, state: Array, past: Path) -> list[float]:
        infected, returning = state[0] * past(t - 1)[1], past(t - 10)[1]
        return [returning - infected, infected - state[1], state[1] - returning]

    yield from follows(solver, study, "SIR", method_of_steps(rates, [5, 0.1, 1], 1, 40), 40)


def hes1_clock(solver: Solver) -> Comparisons:
    """Monk 2003, in molecules and minutes."""
    study = """
        equations = { m = "1/(1 + (p(t - tau)/p0)^5) - mu*m", p = "m - mu*p" }
        parameters = { p0 = 100, mu = 0.03, tau = 18.5 }
        initial = { m = 3, p = 100 }
        bounds = { m = [0, 40], p = [0, 1200] }
        solver = { order = 1, time = 720 }
    """

    def rates(t: float, state: Array, past: Path) -> list[float]:
        return [1 / (1 + (past(t - 18.5)[1] / 100) ** 5) - 0.03 * state[0], state[0] - 0.03 * state[1]]

    yield from follows(solver, study, "mp", method_of_steps(rates, [3, 100], 18.5, 720), 720)
    # The characteristic equation is (s + mu)² + gain·exp(-s·tau) = 0.
    level = brentq(lambda p: 1 / (1 + (p / 100) ** 5) - 0.03**2 * p, 0, 1200)
    gain = 5 * (level / 100) ** 5 / level / (1 + (level / 100) ** 5) ** 2
    frequency = math.sqrt(gain - 0.03**2)
    yield from loses_stability(solver, study, "p", level, 2 * math.atan(0.03 / frequency) / frequency)


def virus_under_therapy(solver: Solver) -> Comparisons:
    """Herz and others 1996, per millilitre and in days. Infection stops being efficient at t = 0."""
    study = """
        parameters = { lam = 1e4, d = 0.01, beta = 2.4e-8, a = 0.5, k = 1000, u = 3, tau = 1.5, eff = 0.8 }
        initial = { x = 62500, y = 18750, v = 6.25e6 }
        solver = { order = 1, time = 60 }
        [equations]
        x = "lam - d*x - (1 - eff)*beta*x*v"
        y = "(1 - eff)*beta*x(t - tau)*v(t - tau) - a*y"
        v = "k*y - u*v"
    """

    def rates(t: float, state: Array, past: Path) -> list[float]:
        (x, y, v), (then_x, _, then_v) = state, past(t - 1.5)
        return [1e4 - 0.01 * x - 4.8e-9 * x * v, 4.8e-9 * then_x * then_v - 0.5 * y, 1000 * y - 3 * v]

    yield from follows(solver, study, "xyv", method_of_steps(rates, [62500, 18750, 6.25e6], 1.5, 60), 60)


def fractional_feedback(solver: Solver) -> Comparisons:
    """D^α x = -k·x(t - tau), whose solution is a finite sum by the method of steps."""
    order, gain, delay = 0.8, 1.3, 1.2
    study = f"""
        equations = {{ x = "-k*x(t - tau)" }}
        parameters = {{ k = {gain}, tau = {delay} }}
        initial = {{ x = 1 }}
        bounds = {{ x = [-2, 2] }}
        solver = {{ order = {order}, time = 12 }}
    """

    def path(t: float) -> Array:
        terms = (
            (-gain) ** j * (t - (j - 1) * delay) ** (j * order) / math.gamma(j * order + 1)
            for j in range(math.ceil(t / delay) + 1)
            if t > (j - 1) * delay
        )
        return np.array([math.fsum(terms)])

    yield from follows(solver, study, "x", path, 12)
    yield from loses_stability(solver, study, "x", 0, math.pi * (1 - order / 2) / gain ** (1 / order))


COMPARISONS = [
    blowflies,
    red_cells,
    el_nino,
    passing_immunity,
    hes1_clock,
    virus_under_therapy,
    fractional_feedback,
]
