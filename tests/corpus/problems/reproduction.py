"""Epidemic models whose R0 has a closed form."""

import math

from compare import Comparisons

from .problem import Solver, column, near

# R0 may be off by this share of itself. It needs no time step, but its column may be in f32.
TOLERANCE = 1e-5

# Measles in England and Wales, in people and years (Anderson and May 1991).
MEASLES = """
    parameters = { N = 5e7, beta = 1250, sigma = 45.6, gamma = 73, mu = 0.0133 }
    initial = { S = 3e6, E = 1e4, I = 1e4 }
    solver = { order = 1, time = 1 }
    epidemic = { infected = ["E", "I"], new = { E = "beta*S*I/N" } }
    [equations]
    S = "mu*N - beta*S*I/N - mu*S"
    E = "beta*S*I/N - (sigma + mu)*E"
    I = "sigma*E - (gamma + mu)*I"
"""


def has_r0(solver: Solver, study: str, expected: float) -> Comparisons:
    rows = solver.solve("scan", study, "scan", "--measure", "R0")
    yield near("R0", column(rows, "R0"), expected, TOLERANCE * expected)


def measles(solver: Solver) -> Comparisons:
    yield from has_r0(solver, MEASLES, 1250 * 45.6 / ((45.6 + 0.0133) * (73 + 0.0133)))


def malaria(solver: Solver) -> Comparisons:
    """Ross and Macdonald's model, in shares and days. Each passage counts as a generation."""
    study = """
        equations = { x = "m*a*b*y*(1 - x) - r*x", y = "a*c*x*(1 - y) - g*y" }
        parameters = { m = 10, a = 0.3, b = 0.5, c = 0.5, r = 0.01, g = 0.1 }
        initial = { x = 0.01, y = 0 }
        solver = { order = 1, time = 100 }
        epidemic = { infected = ["x", "y"], new = { x = "m*a*b*y*(1 - x)", y = "a*c*x*(1 - y)" } }
    """
    yield from has_r0(solver, study, math.sqrt(10 * 0.3**2 * 0.25 / (0.01 * 0.1)))


def virus_in_a_host(solver: Solver) -> Comparisons:
    """Perelson and Nelson 1999, per microlitre and in days. The target cells grow logistically."""
    study = """
        parameters = { s = 10, p = 0.03, Tmax = 1500, d = 0.02, k = 2.4e-5, delta = 0.24, n = 800, c = 2.4 }
        initial = { T = 500, I = 0, V = 1e-3 }
        solver = { order = 1, time = 100 }
        epidemic = { infected = ["I", "V"], new = { I = "k*V*T" } }
        [equations]
        T = "s + p*T*(1 - T/Tmax) - d*T - k*V*T"
        I = "k*V*T - delta*I"
        V = "n*delta*I - c*V"
    """
    cells = 1500 / 0.06 * (0.01 + math.sqrt(0.01**2 + 4 * 10 * 0.03 / 1500))
    yield from has_r0(solver, study, 2.4e-5 * cells * 800 / 2.4)


def tuberculosis(solver: Solver) -> Comparisons:
    """The treatment model of van den Driessche and Watmough 2002, in people and years."""
    study = """
        parameters = { b = 14000, d = 0.014, b1 = 13, b2 = 6, nu = 0.005, r1 = 0.2, r2 = 1, p = 0.4 }
        initial = { S = 8e5, E = 1e5, I = 1000, T = 5e4 }
        define = { N = "S + E + I + T" }
        solver = { order = 1, time = 50 }
        epidemic = { infected = ["E", "I"], new = { E = "(b1*S + b2*T)*I/N" } }
        [equations]
        S = "b - d*S - b1*S*I/N"
        E = "(b1*S + b2*T)*I/N - (d + nu + r1)*E + p*r2*I"
        I = "nu*E - (d + r2)*I"
        T = "r1*E + (1 - p)*r2*I - d*T - b2*T*I/N"
    """
    yield from has_r0(solver, study, 13 * 0.005 / ((0.014 + 0.005 + 0.2) * 1.014 - 0.005 * 0.4))


def cholera_in_water(solver: Solver) -> Comparisons:
    """Codeço 2001, in people, cells per millilitre and days."""
    study = """
        parameters = { H = 10000, n = 1e-4, a = 1, K = 1e6, r = 0.2, loss = 0.33, shed = 10 }
        initial = { S = 9999, I = 1, B = 0 }
        solver = { order = 1, time = 300 }
        epidemic = { infected = ["I", "B"], new = { I = "a*B/(K + B)*S" } }
        [equations]
        S = "n*(H - S) - a*B/(K + B)*S"
        I = "a*B/(K + B)*S - r*I"
        B = "shed*I - loss*B"
    """
    yield from has_r0(solver, study, 10 * 10000 / (1e6 * 0.2 * 0.33))


def leaky_vaccine(solver: Solver) -> Comparisons:
    """Kribs-Zaleta and Velasco-Hernández 2000, in people and days. Nobody is vaccinated at first."""
    study = """
        parameters = { N = 1e6, beta = 0.6, c = 0.1, mu = 4e-5, phi = 0.002, theta = 0.001, leak = 0.1 }
        initial = { S = 999990, V = 0, I = 10 }
        solver = { order = 0.9, time = 300 }
        epidemic = { infected = ["I"], new = { I = "beta*(S + leak*V)*I/N" } }
        [equations]
        S = "mu*N - beta*S*I/N - (mu + phi)*S + c*I + theta*V"
        V = "phi*S - leak*beta*V*I/N - (mu + theta)*V"
        I = "beta*(S + leak*V)*I/N - (mu + c)*I"
    """
    exposed = (4e-5 + 0.001 + 0.1 * 0.002) / (4e-5 + 0.001 + 0.002)
    yield from has_r0(solver, study, 0.6 / (4e-5 + 0.1) * exposed)


COMPARISONS = [measles, malaria, virus_in_a_host, tuberculosis, cholera_in_water, leaky_vaccine]
