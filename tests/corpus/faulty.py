"""Runs the program, then spoils its work in one way. `self_test.py` shows that the corpus notices.

python tests/corpus/faulty.py FAULT BINARY ARGUMENT...
"""

import csv
import json
import subprocess
import sys
from pathlib import Path

import tomllib

# The exit status of a Rust program that panics.
PANIC_STATUS = 101
# The exit status with which the program refuses its input.
REFUSAL_STATUS = 2
# The program uses these words in some cases of the corpus, so they are not faults by themselves.
REFUSAL = "error: the tolerance 1e-4 cannot be met"
WARNING = "the member has x = 1, but 2 by `adams` at step 0.001; give a tolerance in place of the step"
# The fault `is-off` multiplies the variables' values, R0, indices and estimates by this.
# It leaves times, axes and labels alone.
FACTOR = 1.05


def scale(table: Path, variables: list[str]) -> None:
    endings = ("", "_final", "_min", "_max", "_mean", "_peak", "_final_mean")
    columns = {"value", "R0", "index", "estimate"} | {
        name + ending for name in variables for ending in endings
    }
    with table.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    for row in rows:
        for index, name in enumerate(header):
            if name in columns and row[index]:
                row[index] = repr(FACTOR * float(row[index]))
    with table.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])


def main(fault: str, binary: str, command: str, study: str, *flags: str) -> int:
    ran = subprocess.run([binary, command, study, *flags], stdout=subprocess.PIPE, check=False)
    if ran.returncode != 0:
        return ran.returncode
    record = json.loads(ran.stdout)
    if fault == "warns":
        record["warnings"].append(WARNING)
    elif fault == "is-off":
        variables = list(tomllib.loads(Path(study).read_text(encoding="utf-8"))["equations"])
        for table in Path(flags[flags.index("--out") + 1]).glob("*.csv"):
            scale(table, variables)
    elif fault == "refuses":
        print(REFUSAL, file=sys.stderr)
    print(json.dumps(record))
    return {"crashes": PANIC_STATUS, "refuses": REFUSAL_STATUS, "warns": 0, "is-off": 0}[fault]


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
