"""Shows that `check.py` can fail: it must pass the program, and fail each faulty one for the right reason.

python tests/corpus/self_test.py BINARY
"""

import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from model import FOLDER

# These cases are quick. They have every command, both solvers, pinned warnings, and each kind of problem.
NAMES = ["holling-tanner", "blowflies", "share-price", "malaria", "measles-indices", "oral-dose-fit"]
# Each fault of `faulty.py`, and words that the check must print for every case.
FAULTS = {
    "crashes": '{"outcome": "crashed"}',
    "refuses": '{"outcome": "refused"',
    "warns": '"step"',
    "is-off": '"wrong": [',
}


def check(program: str | Path) -> subprocess.CompletedProcess[str]:
    line = [sys.executable, "-B", FOLDER / "check.py", program, *NAMES]
    return subprocess.run(line, capture_output=True, encoding="utf-8", check=False)


def stand_in(binary: Path, fault: str, folder: Path) -> Path:
    script = folder / fault
    line = shlex.join([sys.executable, "-B", os.fspath(FOLDER / "faulty.py"), fault, os.fspath(binary)])
    script.write_text(f'#!/bin/sh\nexec {line} "$@"\n', encoding="utf-8")
    script.chmod(0o755)
    return script


def is_caught(ran: subprocess.CompletedProcess[str], words: str) -> bool:
    """Whether every case failed with these words in its verdict."""
    verdicts = [line.partition(", not {")[0] for line in ran.stdout.splitlines() if line.startswith("FAILED")]
    has_failed_all = ran.stdout.endswith(f"corpus: 0 passed, {len(verdicts)} failed\n")
    return ran.returncode == 1 and has_failed_all and all(words in verdict for verdict in verdicts)


def main() -> int:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    binary = Path(sys.argv[1]).resolve(strict=True)
    sound = check(binary)
    trials = [("the program itself passes", sound.returncode == 0, sound)]
    with tempfile.TemporaryDirectory() as folder:
        for fault, words in FAULTS.items():
            ran = check(stand_in(binary, fault, Path(folder)))
            trials.append((f"every case fails if the program {fault}", is_caught(ran, words), ran))
    for claim, holds, ran in trials:
        print(f"ok: {claim}" if holds else f"FAILED: {claim}\n{ran.stdout}{ran.stderr}")
    return int(not all(holds for _, holds, _ in trials))


if __name__ == "__main__":
    sys.exit(main())
