"""Runs the program on one case of the corpus, and reads what it wrote."""

import csv
import json
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
from model import FOLDER, Array, Model

# With the solver `step`, `pece` takes this many steps, which looks smooth in a figure.
STEPS = 20_000
# The exit status with which the program refuses its input.
REFUSAL_STATUS = 2
ANSWERS = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))

Row = dict[str, str]


class Case(NamedTuple):
    model: str
    order: float
    solver: str
    command: str

    def __str__(self) -> str:
        return f"{self.command} {self.model}, order {self.order:g}, {self.solver}"


class RefusedError(Exception):
    """The program gave a reason in place of results."""


class CrashedError(Exception):
    """The program gave neither results nor a reason."""


class Program:
    """The program under test, with a folder for its results."""

    def __init__(self, program: str, folder: Path) -> None:
        self.program = program
        self.folder = folder
        self.warnings: list[str] = []
        # All that the program said in its last run, warnings included.
        self.remarks = ""

    def execute(self, command: str, study: Path, *flags: str) -> None:
        output = ["--out", str(self.folder), "--force", "--figure", "none", "--json", "--threads", "1"]
        line = [self.program, command, str(study), *flags, *output]
        ran = subprocess.run(line, capture_output=True, encoding="utf-8", check=False)
        _, is_explained, reason = ran.stderr.partition("error: ")
        if ran.returncode == REFUSAL_STATUS and is_explained:
            raise RefusedError(reason.strip())
        if ran.returncode != 0:
            raise CrashedError(f"exit status {ran.returncode}. {ran.stderr.strip()}")
        try:
            record = json.loads(ran.stdout)
        except json.JSONDecodeError as error:
            raise CrashedError("it printed no record") from error
        self.warnings += record["warnings"]
        self.remarks = " ".join(record["remarks"] + record["warnings"])

    def table(self, name: str) -> list[Row]:
        try:
            with (self.folder / f"{name}.csv").open(encoding="utf-8") as file:
                return list(csv.DictReader(file))
        except FileNotFoundError as error:
            raise CrashedError(f"it wrote no table `{name}`") from error


class Run(Program):
    """One case in its own folder, beside SciPy's answers for it."""

    def __init__(self, program: str, case: Case, folder: Path) -> None:
        super().__init__(program, folder)
        self.case = case
        self.model = Model(case.model)
        self.answers = ANSWERS[case.model]
        # SciPy's trajectory at this order, and each variable's greatest size on it.
        self.path = self.answers[str(case.order)]
        self.size = np.array(self.path["size"])

    def start(self, *flags: str) -> None:
        settings = ["--set", f"order={self.case.order}"]
        if self.case.solver == "step":
            settings += ["--set", f"step={self.model.time / STEPS}"]
        self.execute(self.case.command, self.model.path, *settings, *flags)

    def state(self, row: Row, suffix: str = "") -> Array:
        return np.array([float(row[name + suffix] or "nan") for name in self.model.variables])
