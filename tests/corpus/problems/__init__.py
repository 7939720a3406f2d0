"""Textbook problems with delays, noise, R0, sensitivity and fits, in their usual units.

Each runs with the default settings. Its answer is a closed form or SciPy's, and is worked out beside it.
"""

from . import delays, fits, indices, noise, reproduction
from .problem import Problem

PROBLEMS = [
    Problem(compare) for kind in (delays, noise, reproduction, indices, fits) for compare in kind.COMPARISONS
]
