"""Times whole `fracscan` processes against peers and against each other, and prints the ratios.

Usage: compare.py FRACSCAN [WORD], where WORD picks rows by name. `benches/run` installs what this needs.
The two sides of a row take turns, and the best of three counts. Peers are timed after they have compiled,
and their results must agree with fracscan's, except those of ceiling.c.

Only the rows of `pwca` give both sides the same work. In `pece`, ceiling.c updates 24 modes at each step (45
in f64) where fracscan updates 9 (20), and Numba and pycaputo sum the whole history.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import peers
from numpy.typing import NDArray

STUDIES = Path(__file__).parent / "studies"
CEILING = Path(__file__).parent / "ceiling.c"


@dataclass
class Side:
    run: Callable[[], object]
    work: float
    turns: int = 3


@dataclass
class Fracscan:
    program: str
    out: str

    def side(self, command: str, study: str, work: float, flags: str) -> Side:
        path = STUDIES / f"{study}.toml"
        line = [
            self.program,
            command,
            str(path) if path.exists() else study,
            *flags.split(),
            "--force",
            "--out",
            self.out,
        ]
        return Side(lambda: subprocess.run(line, check=True, capture_output=True), work)

    def scan(
        self,
        members: int,
        steps: int,
        flags: str = "",
        study: str = "cannibalism",
        axis: str = "b2=0.26..0.4",
    ) -> Side:
        common = f"--backend cpu --measure final,range,mean --set steps={steps} --sweep {axis}:{members}"
        return self.side("scan", study, members * steps, f"{common} {flags}")

    def peer(self, work: peers.Work, members: int, steps: int, turns: int = 3) -> Side:
        """Runs after fracscan, whose members at the ends of the sweep are the peer's too."""

        def run() -> None:
            theirs = work()[[0, -1]][:members]
            ours = np.genfromtxt(Path(self.out, "scan.csv"), delimiter=",", names=True)["N_max"][[0, -1]][
                :members
            ]
            if not np.allclose(theirs, ours, atol=1e-3):
                raise SystemExit(f"the results differ: {theirs} against {ours}")

        if turns > 1:
            work()
        return Side(run, members * steps, turns)


def ceiling(folder: str, method: str, precision: str, members: int, steps: int) -> Side:
    """The model compiled into C. It is for timing only, so its results are not compared."""
    program = Path(folder, "ceiling")
    flags = "-O3 -march=native -mprefer-vector-width=512 -fopenmp -lm"
    flags += " -DREAL=double -DQ=45" if precision == "f64" else ""
    subprocess.run(["gcc", CEILING, "-o", program, *flags.split()], check=True)
    line = [str(program), method, str(members), str(steps)]
    return Side(lambda: subprocess.run(line, check=True, capture_output=True), members * steps)


def ring_of_species(count: int) -> str:
    """A study in which each species competes with the next two: the same work per variable at any size."""
    equations = [
        f'x{i} = "x{i}*(1 - x{i} - a*x{(i + 1) % count} - 0.5*x{(i + 2) % count})"' for i in range(count)
    ]
    initial = [f"x{i} = {0.2 + 0.01 * i:.2f}" for i in range(count)]
    rest = ["[parameters]", "a = 0.3", "[solver]", "order = 0.9", "step = 0.125", "time = 100"]
    return "\n".join(["[equations]", *equations, "[initial]", *initial, *rest])


def rows(fracscan: Fracscan) -> Iterator[tuple[str, Callable[[], tuple[Side, Side]]]]:
    scan, peer, many = fracscan.scan, fracscan.peer, 16_384
    pwca, double = "--set method=pwca", "--precision f64"

    def against_c(method: str, precision: str, steps: int) -> tuple[Side, Side]:
        ours = scan(many, steps, f"--set method={method} --precision {precision}")
        return ours, ceiling(fracscan.out, method, precision, many, steps)

    for method, steps in (("pece", 40_000), ("pwca", 400_000)):
        for precision in ("f32", "f64"):
            yield f"{method} {precision} / ceiling.c", partial(against_c, method, precision, steps)
    yield (
        "pwca f32 / JAX",
        lambda: (scan(many, 400_000, pwca), peer(peers.jax_pwca(many, 100_000), many, 100_000)),
    )
    yield (
        "pwca f32 / Numba",
        lambda: (scan(many, 400_000, pwca), peer(peers.numba_pwca(many, 400_000), many, 400_000)),
    )
    yield (
        "pwca f32 with exp, sin and a power / JAX",
        lambda: (
            scan(many, 100_000, pwca, "elementary"),
            peer(peers.jax_pwca(many, 20_000, elementary=True), many, 20_000),
        ),
    )
    yield (
        "pece f64, 20,000 steps / whole-history Numba",
        lambda: (scan(many, 20_000, double), peer(peers.numba_whole_history(32, 20_000), 32, 20_000)),
    )
    yield (
        "pece f64, 20,000 steps / pycaputo",
        lambda: (scan(many, 20_000, double), peer(peers.pycaputo_pece(20_000), 1, 20_000, turns=1)),
    )
    yield (
        "sweeping the order / a parameter",
        lambda: (scan(many, 40_000, axis="order=0.5..1"), scan(many, 40_000)),
    )
    yield "ten times the steps / one time", lambda: (scan(many, 200_000), scan(many, 20_000))
    yield "ten times the members / one time", lambda: (scan(10 * many, 20_000), scan(many, 20_000))

    def per_variable() -> tuple[Side, Side]:
        eight = scan(many, 20_000, study="four-patches")
        return Side(eight.run, 4 * eight.work), scan(many, 20_000)

    yield "8 variables / 2, per variable", per_variable

    def species(count: int, flags: str) -> Side:
        study = Path(fracscan.out, f"ring-{count}.toml")
        study.write_text(ring_of_species(count))
        side = scan(96 * 1024 // count, 40_000, flags, str(study), "a=0.2..0.4")
        return Side(side.run, count * side.work)

    def against_three(count: int, method: str) -> tuple[Side, Side]:
        return species(count, f"--set method={method}"), species(3, f"--set method={method}")

    for method in ("pece", "adams"):
        for count in (12, 48):
            yield f"{count} variables / 3, per variable, {method}", partial(against_three, count, method)
    yield (
        "with regime / without",
        lambda: (scan(65_536, 16_000, "--measure final,range,mean,regime"), scan(65_536, 16_000)),
    )
    grid = "--backend cpu --set theta=0 --set mu=0.04 --set order=0.8 --set step=0.1 --set steps=2000"
    grid += " --sweep u=0.1..20:1000 --sweep v=0.1..10:1000"
    yield (
        "basins / a scan of final, range and mean",
        lambda: (
            fracscan.side("basins", "anti-predator", 2e9, grid),
            fracscan.side("scan", "anti-predator", 2e9, f"{grid} --measure final,range,mean"),
        ),
    )


def seconds(side: Side) -> tuple[float, float]:
    """On the clock, and of all processors together."""
    start, before = time.perf_counter(), sum(os.times()[:4])
    side.run()
    return time.perf_counter() - start, sum(os.times()[:4]) - before


def best_seconds(*sides: Side) -> list[NDArray[np.float64]]:
    taken: list[list[tuple[float, float]]] = [[] for _ in sides]
    for turn in range(3):
        for side, own in zip(sides, taken, strict=True):
            if turn < side.turns:
                own.append(seconds(side))
    return [np.min(own, axis=0) for own in taken]


def main(program: str, word: str = "") -> None:
    with tempfile.TemporaryDirectory() as out:
        fracscan = Fracscan(program, out)
        heads = f"{'first':>10}{'second':>10}{'ratio':>11}"
        print(f"{'member-steps per second':<46}{heads}{heads}  (clock, processors)")
        for name, prepare in rows(fracscan):
            if word in name:
                sides = prepare()
                speeds = [side.work / best for side, best in zip(sides, best_seconds(*sides), strict=True)]
                cells = (f"{a:>10.2e}{b:>10.2e}{a / b:>11.2f}" for a, b in zip(*speeds, strict=True))
                print(f"{name:<46}{''.join(cells)}", flush=True)
        alone = {
            "one simulate of 100,000 steps": ("simulate", "--set steps=100000"),
            "a 200 x 200 stability chart": ("equilibria", "--sweep b2=0.2..0.4:200 --sweep order=0.5..1:200"),
        }
        for name, (command, flags) in alone.items():
            if word in name:
                [(clock, processors)] = best_seconds(fracscan.side(command, "cannibalism", 1, flags))
                print(f"{name:<46}{clock:>8.2f} s{processors:>29.2f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
