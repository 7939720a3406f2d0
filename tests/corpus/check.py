"""Runs every command on every model of the corpus, and compares the results with SciPy's.

    python tests/corpus/check.py BINARY [--solver default|step] [--command NAME] [--quick] [--pin] [NAME ...]

Each model runs at orders 1 and 0.9, with the default solver and with `pece` at a plausible step. The cases
of `problems/` add delays, noise, R0, sensitivity and fits. A NAME is that of a model or a problem.

A case must be right and give no warning, unless `pinned.json` has another verdict for it. Then it must have
exactly that one. A crash, and a wrong result without a warning, always fail.
"""

import argparse
import json
import os
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

from compare import COMMANDS
from model import FOLDER, NAMES, ORDERS
from problems import PROBLEMS
from problems.problem import Problem, Solver
from run import Case, Run
from verdict import RIGHT, Verdict, judge

PINNED = FOLDER / "pinned.json"
SOLVERS = ("default", "step")
# With the default solver these models take a million steps or more, so `--quick` leaves them out.
SLOW = ("infusion", "repeated-doses", "sir-lockdown")


def cases(
    models: Iterable[str], solvers: Iterable[str], commands: Iterable[str], is_quick: bool
) -> list[Case]:
    every = map(Case._make, product(models, ORDERS, solvers, commands))
    # The solver has no part in the equilibria.
    useful = [case for case in every if (case.solver, case.command) != ("step", "equilibria")]
    return [case for case in useful if not (is_quick and case.model in SLOW and case.solver == "default")]


def read_pins() -> dict[str, Verdict]:
    pins = {name: Verdict(**pin) for name, pin in json.loads(PINNED.read_text(encoding="utf-8")).items()}
    if strays := pins.keys() - map(str, [*cases(NAMES, SOLVERS, COMMANDS, is_quick=False), *PROBLEMS]):
        sys.exit(f"{PINNED.name} has cases that do not exist: {sorted(strays)}")
    return pins


def write_pins(pins: dict[str, Verdict]) -> None:
    lines = (f"{json.dumps(name)}: {pin}" for name, pin in sorted(pins.items()) if pin != RIGHT)
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def run(program: str, case: Case | Problem) -> tuple[Verdict, str]:
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(case, Problem):
            solver = Solver(program, Path(folder))
            return judge(solver, case.compare(solver))
        started = Run(program, case, Path(folder))
        return judge(started, COMMANDS[case.command](started))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binary")
    parser.add_argument("names", nargs="*", default=[*NAMES, *map(str, PROBLEMS)])
    parser.add_argument("--solver", action="append", choices=SOLVERS)
    parser.add_argument("--command", action="append", choices=COMMANDS)
    parser.add_argument("--quick", action="store_true", help="leave out the default solver's slowest models")
    parser.add_argument("--pin", action="store_true", help=f"write the verdicts to {PINNED.name}, for review")
    return parser.parse_intermixed_args()


def main() -> int:
    given = parse_arguments()
    if unknown := set(given.names) - {*NAMES, *map(str, PROBLEMS)}:
        sys.exit(f"no model or problem has these names: {sorted(unknown)}")
    models = [name for name in NAMES if name in given.names]
    chosen: list[Case | Problem] = [
        *cases(models, given.solver or SOLVERS, given.command or COMMANDS, given.quick)
    ]
    if not (given.solver or given.command):
        chosen += [problem for problem in PROBLEMS if str(problem) in given.names]
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    if not chosen:
        sys.exit("these arguments leave no case to run")
    pins = read_pins()
    failed = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for case, (verdict, detail) in zip(chosen, pool.map(partial(run, given.binary), chosen), strict=True):
            counts["problems" if isinstance(case, Problem) else case.solver][verdict.outcome] += 1
            pinned = pins.get(str(case), RIGHT)
            if verdict == pinned and verdict.can_be_pinned:
                continue
            is_accepted = given.pin and verdict.can_be_pinned
            print(f"{'pinned' if is_accepted else 'FAILED'}: {case}: {verdict}, not {pinned}")
            print(f"    {detail}", flush=True)
            if is_accepted:
                pins[str(case)] = verdict
            else:
                failed += 1
    if given.pin:
        write_pins(pins)
    for group, count in counts.items():
        print(f"{group}:", ", ".join(f"{number} {outcome}" for outcome, number in count.most_common()))
    print(f"corpus: {len(chosen) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
