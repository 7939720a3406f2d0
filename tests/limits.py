"""Runs studies at the limits that the manual states, each with 4 GB of address space. None may abort.

    python tests/limits.py BINARY [WORD]

WORD picks cases by name. A case may finish or be refused. One that is still running after a while gets
Ctrl-C, and must obey it. It needs Linux.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

# The cap on the address space, in KiB.
MEMORY_CAP = 4_000_000
# A case gets Ctrl-C after this many seconds. By then it has compiled, and has made room for its members.
PATIENCE = 20
# The seconds allowed after Ctrl-C. The manual promises one, and the rest is for a busy machine.
GRACE = 5
# What each exit status means. Any other is a fault.
OUTCOMES = {0: "finished", 2: "refused", 130: "interrupted"}

DECAY = "equations = { x = '-k*x' }\nparameters = { k = 1 }\ninitial = { x = 1 }\n"
SHORT = "solver = { order = 0.9, step = 0.1, time = 1 }\n"


class Case(NamedTuple):
    name: str
    # The command and its flags.
    line: str
    study: str
    # The content of `table.csv`.
    table: str = ""
    patience: int = PATIENCE


def section(name: str, entries: Iterable[tuple[str, object]]) -> str:
    return f"[{name}]\n" + "".join(f"{key} = {value}\n" for key, value in entries)


def ring(head: str, term: str = "x{next}") -> str:
    """The most variables, as species of which each competes with the next."""
    names = [f"x{i}" for i in range(48)]
    rates = (f"'x{i}*(r - x{i} - 0.2*{term.format(next=(i + 1) % 48)})'" for i in range(48))
    return (
        head
        + section("equations", zip(names, rates, strict=True))
        + section("initial", ((name, 0.5) for name in names))
        + section("bounds", ((name, "[0, 2]") for name in names))
        + "[parameters]\nr = 1\n"
    )


def many_parameters(count: int, head: str) -> str:
    """Decay at a rate that is the mean of the parameters p0, p1, ..."""
    groups = [range(first, min(first + 500, count)) for first in range(0, count, 500)]
    rate = " + ".join("(" + " + ".join(f"p{i}" for i in group) + ")" for group in groups)
    model = f"equations = {{ x = '-x*({rate})/{count}' }}\ninitial = {{ x = 1 }}\n"
    return head + model + section("parameters", ((f"p{i}", 1) for i in range(count)))


def ranges(name: str, count: int, more: str = "") -> str:
    return section(name, ((f"p{i}", f"{{ from = 0.5, to = 1{more} }}") for i in range(count)))


def models() -> Iterator[Case]:
    default = "solver = { order = 0.9, time = 5 }\n"
    for command in ("simulate", "equilibria", "validate", "sensitivity"):
        yield Case(f"48 variables, {command}", command, ring(default))
    yield Case("48 variables, bifurcation", "bifurcation --sweep r=0.5..1:1000000", ring(default))
    yield Case("48 variables, basins", "basins --sweep x0=0..2:30000 --sweep x1=0..2:30000", ring(default))
    measures = "final,range,mean,peak,regime,lyapunov,zero-one,entropy,settling"
    yield Case("48 variables, measures", f"scan --measure {measures} --sweep r=0.5..1:100000", ring(default))
    for count in (4, 12, 20, 48):
        head = f"{default}lyapunov = {{ count = {count} }}\n"
        yield Case(f"48 variables, {count} exponents", "scan --measure spectrum", ring(head))
    delayed = "(x{next}(t - 1) + x{next}(t - 2))"
    for command in ("scan --measure lyapunov", "equilibria"):
        yield Case(f"96 delayed values, {command.split()[0]}", command, ring(default, delayed))
    for command in ("scan", "sensitivity"):
        yield Case(f"4,096 parameters, {command}", command, many_parameters(4096, default))
    calls = (f"'{'sin(' * 50}{f'd{i - 1}' if i else 'x'}{')' * 50}'" for i in range(950))
    chain = section("define", ((f"d{i}", call) for i, call in enumerate(calls)))
    head = f"{default}equations = {{ x = 'd949 - x' }}\ninitial = {{ x = 1 }}\nbounds = {{ x = [-2, 2] }}\n"
    for command in ("scan --measure lyapunov", "equilibria"):
        yield Case(f"50,000 operations, {command.split()[0]}", command, head + chain)


def runs() -> Iterator[Case]:
    longest = "solver = { order = 0.9, step = 1e-6, steps = 500000000 }\n"
    for command in ("simulate", "scan", "validate"):
        yield Case(f"most steps, {command}", command, DECAY + longest)
    for backend in ("cpu", "reference"):
        line = f"scan --measure regime,entropy,zero-one --backend {backend}"
        yield Case(f"most steps, measures on {backend}", line, DECAY + longest)
    yield Case("most steps, 48 variables", "simulate", ring(longest))
    times = "times = { from = 0, to = 1, count = 1000000 }\n"
    yield Case("most times", "simulate --sweep r=0.5..1:1000", ring(times + SHORT))
    slow = "solver = { order = 0.9, step = 1e-6, time = 2 }\n" + DECAY.replace("-k*x", "-k*x(t - 1.7)")
    yield Case("longest delay", "scan --sweep k=0.1..1:100000 --precision f64", slow)
    noisy = f"replicates = 10000000\nnoise = {{ x = '0.1*x' }}\n{DECAY}{SHORT}"
    yield Case("most replicates, scan", "scan --measure final,range,mean,peak", noisy)
    yield Case("most replicates, simulate", "simulate", noisy)


def ensembles() -> Iterator[Case]:
    grid = "--sweep k=0.5..1:1000000 --sweep x=0..1:1000000"
    for command in ("scan", "simulate", "equilibria", "basins"):
        yield Case(
            f"most members, {command}", f"{command} {grid}", f"bounds = {{ x = [-1, 1] }}\n{DECAY}{SHORT}"
        )
    for command in ("scan", "bifurcation"):
        line = f"{command} --sweep k=0.5..1:1000000000000"
        yield Case(f"longest axis, {command}", line, f"bounds = {{ x = [-1, 1] }}\n{DECAY}{SHORT}")
    yield Case(
        "most axes",
        "scan",
        many_parameters(256, SHORT) + section("sweep", ((f"p{i}", "[1]") for i in range(256))),
    )
    for method, count in (("sobol", 10**10), ("prcc", 3_700_000)):
        head = f"{SHORT}sensitivity = {{ method = '{method}', count = {count} }}\n"
        yield Case(f"most samples, {method}", "sensitivity", many_parameters(64, head) + ranges("sweep", 64))
    head = f"{SHORT}sensitivity = {{ method = 'prcc', count = 60000000 }}\n"
    yield Case("longest ranking", "sensitivity", many_parameters(2, head) + ranges("sweep", 2))
    yield Case("longest list", "scan --members table.csv", DECAY + SHORT, "k\n" + "0.123456\n" * 5_000_000)
    labels = "k,note\n" + "".join(f"1,{'a' * 90}{row}\n" for row in range(2_500_000))
    # This list takes the most memory while `run.json` is written at the end, which Ctrl-C does not cut short.
    yield Case("largest list", "scan --members table.csv", DECAY + SHORT, labels, patience=300)


def fits() -> Iterator[Case]:
    rows = "t,x\n" + "".join(f"{row / 1e5},{1 - row / 2e5 + row % 7 / 1e3}\n" for row in range(1, 100_001))
    free = ", ".join(f"p{i} = [0.1, 2]" for i in range(32))
    for effort in (1, 1000):
        head = f"fit = {{ data = 'table.csv', effort = {effort}, free = {{ {free} }} }}\n"
        yield Case(f"most rows and free values, effort {effort}", "fit", many_parameters(32, head), rows)
    header = ",".join(f"x{i}" for i in range(48))
    wide = f"t,{header}\n" + "".join(f"{row / 1e5}{f',{row % 2}' * 48}\n" for row in range(1, 100_001))
    yield Case(
        "most observations", "fit", ring("fit = { data = 'table.csv', free = { r = [0.1, 2] } }\n"), wide
    )
    head = "fit = { data = 'table.csv', free = { k = [0.1, 2] } }\n"
    yield Case(
        "16 MiB of empty cells", "fit", head + DECAY, "t,x\n1,1\n2,0.5\n" + ("," * 1000 + "\n") * 16_000
    )


def run(binary: Path, case: Case, folder: Path) -> tuple[str, str]:
    """The outcome, and a line about it."""
    (folder / "study.toml").write_text(case.study, encoding="utf-8")
    (folder / "table.csv").write_text(case.table, encoding="utf-8")
    command, *flags = case.line.split()
    capped = ["sh", "-c", f'ulimit -v {MEMORY_CAP} && exec "$@"', "sh", os.fspath(binary)]
    line = [*capped, command, "study.toml", *flags, "--threads", "2"]
    with (folder / "log").open("w", encoding="utf-8") as log:
        child = subprocess.Popen(line, cwd=folder, stdout=subprocess.DEVNULL, stderr=log)
    start = time.monotonic()
    for wait, next_signal in ((case.patience, signal.SIGINT), (GRACE, signal.SIGKILL)):
        try:
            child.wait(wait)
        except subprocess.TimeoutExpired:
            child.send_signal(next_signal)
    status = child.wait()
    said = (folder / "log").read_text(encoding="utf-8").strip()
    _, is_error, reason = said.partition("error: ")
    outcome = OUTCOMES.get(status, "FAILED")
    detail = "it ignored Ctrl-C" if status == -signal.SIGKILL else (reason if is_error else said)
    return outcome, f"{time.monotonic() - start:.0f} s. {detail.partition(chr(10))[0][:150]}"


def main(binary: str, word: str = "") -> int:
    outcomes = []
    for cases in (models, runs, ensembles, fits):
        for case in (case for case in cases() if word in case.name):
            with tempfile.TemporaryDirectory() as folder:
                outcome, detail = run(Path(binary).resolve(strict=True), case, Path(folder))
            print(f"{outcome}: {case.name}, {detail}", flush=True)
            outcomes.append(outcome)
    return int(not outcomes or "FAILED" in outcomes)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
