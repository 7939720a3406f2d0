"""What the problems share: running a study that is given as text, and comparing numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from compare import Comparison, Comparisons
from model import Array
from numpy.typing import ArrayLike
from run import Program, Row


class Solver(Program):
    def __init__(self, program: str, folder: Path) -> None:
        super().__init__(program, folder / "results")
        self.inputs = folder

    def solve(self, command: str, study: str, table: str, *flags: str) -> list[Row]:
        path = self.inputs / "study.toml"
        path.write_text(study, encoding="utf-8")
        self.execute(command, path, *flags)
        return self.table(table)


@dataclass(frozen=True)
class Problem:
    compare: Callable[[Solver], Comparisons]

    def __str__(self) -> str:
        return self.compare.__name__.replace("_", "-")


def column(rows: list[Row], name: str) -> Array:
    return np.array([float(row[name] or "nan") for row in rows])


def of_names(rows: list[Row], names: list[str]) -> list[Row]:
    return [row for name in names for row in rows if row["name"] == name]


def near(quantity: str, found: ArrayLike, expected: ArrayLike, tolerance: ArrayLike) -> Comparison:
    """The tolerance is absolute. A missing value is wrong."""
    got, wanted = np.atleast_1d(found), np.atleast_1d(expected)
    error = np.max(np.abs(got - wanted) / np.asarray(tolerance)) if got.shape == wanted.shape else np.inf
    return Comparison(quantity, float(np.nan_to_num(error, nan=np.inf)), f"{got[:4]} for {wanted[:4]}")
