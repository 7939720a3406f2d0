"""A study of the corpus as plain Python functions, which share no code with fracscan."""

import cmath
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import cast

import numpy as np
import tomllib
from numpy.typing import NDArray

Array = NDArray[np.float64]

FOLDER = Path(__file__).parent
ORDERS = (1.0, 0.9)
# The rows of `simulate` that are compared, in shares of the run.
TIMES = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0)
# The shares of the first parameter at which the equilibria are compared.
AXIS_SHARES = (0.61, 0.83, 1.0)
NAMES = sorted(path.stem for path in (FOLDER / "models").glob("*.toml"))

_ANALYTIC = ("exp", "log", "sin", "cos", "tanh", "cosh")
_REAL = {name: getattr(math, name) for name in _ANALYTIC} | {"mod": lambda a, b: a % b}
# Derivatives are taken with a complex step, which loses no digits.
_COMPLEX = {name: getattr(cmath, name) for name in _ANALYTIC} | {
    "mod": lambda a, b: a % b,
    "abs": lambda x: x if x.real >= 0 else -x,
    "max": lambda a, b: a if a.real >= b.real else b,
}
_COMPLEX_STEP = 1e-40


class Model:
    """One file of `models/`. Its first parameter is the one that `bifurcation` follows."""

    def __init__(self, name: str, axis_value: float | None = None) -> None:
        self.name = name
        self.path = FOLDER / "models" / f"{name}.toml"
        study = tomllib.loads(self.path.read_text(encoding="utf-8"))
        self.variables = list(study["equations"])
        self.initial = np.array([study["initial"][name] for name in self.variables], dtype=float)
        self.bounds = np.array([study["bounds"][name] for name in self.variables], dtype=float)
        self.time: float = study["solver"]["time"]
        parameters = study["parameters"]
        self.axis: str = next(iter(parameters))
        if axis_value is not None:
            parameters[self.axis] = axis_value
        self.axis_value: float = parameters[self.axis]
        lines = [f"def _rhs(t, {', '.join(self.variables)}):"]
        lines += [f"    {name} = {text}" for name, text in study.get("define", {}).items()]
        lines += [f"    return [{', '.join(study['equations'].values())}]"]
        source = "\n".join(lines).replace("^", "**")
        self.is_forced = bool(re.search(r"\bt\b", "\n".join(lines[1:])))
        self._real, self._complex = (
            _define(source, functions | parameters) for functions in (_REAL, _COMPLEX)
        )

    def rhs(self, time: float, state: Array) -> Array:
        try:
            # A trial step may put a fractional power's base just below 0.
            return np.real(self._real(time, *state.tolist()))
        except ZeroDivisionError:
            return np.real(self._complex(time, *(state + 1e-9j).tolist()))

    def has_value(self, state: Array) -> bool:
        try:
            self._real(0.0, *state.tolist())
        except (ArithmeticError, ValueError):
            return False
        return True

    def jacobian(self, time: float, state: Array) -> Array:
        moved = state + 1j * _COMPLEX_STEP * np.eye(len(state))
        changes: Array = np.imag([self._complex(time, *row) for row in moved.tolist()])
        return changes.T / _COMPLEX_STEP


def _define(source: str, names: dict[str, object]) -> Callable[..., list[complex]]:
    scope = {"pi": math.pi, **names}
    exec(source, scope)
    return cast(Callable[..., list[complex]], scope["_rhs"])
