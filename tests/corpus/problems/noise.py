"""Equations with noise, whose mean and standard deviation at the end have closed forms."""

import math

from compare import Comparisons
from scipy.integrate import quad

from .problem import Solver, column, near

# With this many replicates, a mean has a standard error of 0.5% of the standard deviation.
REPLICATES = 40_000
# A statistic may be off by this many of its standard errors.
STANDARD_ERRORS = 4
# The manual allows the step a further error of this share of a statistic.
STEP_ERROR = 0.01


def has_moments(
    solver: Solver, study: str, name: str, mean: float, variance: float, kurtosis: float = 3
) -> Comparisons:
    """The kurtosis, or a bound on it, gives the standard error of the standard deviation."""
    rows = solver.solve("scan", f"replicates = {REPLICATES}\n{study}", "summary", "--measure", "final")
    deviation = math.sqrt(variance)
    sampling = STANDARD_ERRORS * deviation / math.sqrt(REPLICATES)
    yield near("mean", column(rows, f"{name}_final_mean"), mean, sampling + STEP_ERROR * abs(mean))
    tolerance = sampling * math.sqrt(kurtosis - 1) / 2 + STEP_ERROR * deviation
    yield near("sd", column(rows, f"{name}_final_sd"), deviation, tolerance)
    yield near("diverged", column(rows, "diverged_share"), 0, 1 / REPLICATES)


def lognormal(log_mean: float, log_variance: float) -> tuple[float, float, float]:
    """The mean, variance and kurtosis."""
    w = math.exp(log_variance)
    mean = math.exp(log_mean) * math.sqrt(w)
    return mean, mean**2 * (w - 1), w**4 + 2 * w**3 + 3 * w**2 - 3


def share_price(solver: Solver) -> Comparisons:
    """Geometric Brownian motion, in dollars and years."""
    study = """
        equations = { S = "mu*S" }
        noise = { S = "sigma*S" }
        parameters = { mu = 0.08, sigma = 0.3 }
        initial = { S = 100 }
        solver = { order = 1, time = 2 }
    """
    yield from has_moments(solver, study, "S", *lognormal(math.log(100) + (0.08 - 0.045) * 2, 0.09 * 2))


def membrane_potential(solver: Solver) -> Comparisons:
    """The Ornstein-Uhlenbeck process, in millivolts and milliseconds. It starts at rest."""
    study = """
        equations = { V = "(rest - V)/tau" }
        noise = { V = "s*sqrt(2/tau)" }
        parameters = { rest = -65, tau = 20, s = 4 }
        initial = { V = -65 }
        solver = { order = 1, time = 100 }
    """
    yield from has_moments(solver, study, "V", -65, 16 * (1 - math.exp(-10)))


def interest_rate(solver: Solver) -> Comparisons:
    """Cox, Ingersoll and Ross 1985, in years."""
    study = """
        equations = { r = "a*(b - r)" }
        noise = { r = "s*sqrt(max(r, 0))" }
        parameters = { a = 0.5, b = 0.04, s = 0.1 }
        initial = { r = 0.02 }
        solver = { order = 1, time = 5 }
    """
    left = math.exp(-0.5 * 5)
    variance = 0.02 * 0.01 / 0.5 * (left - left**2) + 0.04 * 0.01 / (2 * 0.5) * (1 - left) ** 2
    # The stationary gamma distribution has the shape 2ab/s² = 4, and the kurtosis 3 + 6/4.
    yield from has_moments(solver, study, "r", 0.04 - 0.02 * left, variance, 4.5)


def tumour(solver: Solver) -> Comparisons:
    """Gompertz growth in cells and days. Its logarithm is an Ornstein-Uhlenbeck process."""
    study = """
        equations = { N = "a*N*log(K/N)" }
        noise = { N = "s*N" }
        parameters = { a = 0.1, K = 1e10, s = 0.15 }
        initial = { N = 1e6 }
        solver = { order = 1, time = 30 }
    """
    left, level = math.exp(-3), math.log(1e10) - 0.15**2 / 0.2
    moments = lognormal(level + (math.log(1e6) - level) * left, 0.15**2 / 0.2 * (1 - left**2))
    yield from has_moments(solver, study, "N", *moments)


def brownian_particle(solver: Solver) -> Comparisons:
    """Langevin's equation for a bead of 1 µm in water, in SI units."""
    study = """
        equations = { x = "v", v = "-g/m*v" }
        noise = { v = "sqrt(2*g*kT)/m" }
        parameters = { m = 1e-15, g = 1e-8, kT = 4.1e-21 }
        initial = { x = 0, v = 0 }
        solver = { order = 1, time = 1e-6 }
    """
    rate, diffusion = 1e7, 4.1e-21 / 1e-8
    variance = diffusion / rate * (2 * 10 - 3 + 4 * math.exp(-10) - math.exp(-20))
    yield from has_moments(solver, study, "x", 0, variance)


def genetic_drift(solver: Solver) -> Comparisons:
    """Wright and Fisher's diffusion in generations. It has no drift term, and both ends absorb."""
    study = """
        equations = { p = "0" }
        noise = { p = "sqrt(max(p*(1 - p), 0)/(2*N))" }
        parameters = { N = 500 }
        initial = { p = 0.3 }
        bounds = { p = [0, 1] }
        solver = { order = 1, time = 500 }
    """
    yield from has_moments(solver, study, "p", 0.3, 0.21 * (1 - math.exp(-0.5)))


def births_and_deaths(solver: Solver) -> Comparisons:
    """Feller's diffusion, in individuals and years."""
    study = """
        equations = { N = "(b - d)*N" }
        noise = { N = "sqrt(max((b + d)*N, 0))" }
        parameters = { b = 1.1, d = 1 }
        initial = { N = 50 }
        bounds = { N = [0, 1000] }
        solver = { order = 1, time = 5 }
    """
    growth = math.exp(0.5)
    yield from has_moments(solver, study, "N", 50 * growth, 50 * 21 * growth * (growth - 1), 4)


def fractional_relaxation(solver: Solver) -> Comparisons:
    """The response to a kick is t^(α-1)·E_{α,α}(-t^α), and the variance is the integral of its square."""
    order = 0.85
    study = f"""
        equations = {{ x = "-x" }}
        noise = {{ x = "0.5" }}
        initial = {{ x = 2 }}
        solver = {{ order = {order}, time = 3 }}
    """

    def mittag_leffler(t: float, second: float) -> float:
        return math.fsum((-(t**order)) ** k / math.gamma(order * k + second) for k in range(60))

    integral, _ = quad(lambda t: mittag_leffler(t, order) ** 2, 0, 3, weight="alg", wvar=(2 * order - 2, 0))
    yield from has_moments(solver, study, "x", 2 * mittag_leffler(3, 1), 0.25 * integral)


COMPARISONS = [
    share_price,
    membrane_potential,
    interest_rate,
    tumour,
    brownian_particle,
    genetic_drift,
    births_and_deaths,
    fractional_relaxation,
]
