"""Times whole jobs, with their memory and output, and the share of a scan that its check takes.

Usage: jobs.py FRACSCAN [WORD], where WORD picks rows by name. The largest job writes some 4 GB into the
folder for temporary files.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

CONFIGS = Path(__file__).resolve().parent.parent / "configs"
PAPERS = " ".join(map(str, sorted(CONFIGS.glob("papers/*.toml"))))
PLAIN = "--measure final,range,mean"
BIG = "scan cannibalism --set steps=200 --sweep b2=0.2..0.4:10000"

# Each job's command, and how often it runs.
JOBS = {
    "job: the README's picture": (f"scan {CONFIGS}/examples/cannibalism-regimes.toml", 3),
    "job: the papers": (f"run {PAPERS}", 3),
    "job: 10 million members": (f"{BIG} --sweep m=0.1..0.5:1000", 1),
    "job: 100 million members": (f"{BIG} --sweep m=0.1..0.5:10000 {PLAIN} --format parquet", 1),
}

SCAN = "scan cannibalism --backend cpu --set steps=40000"
LARGE_SCANS = [16_384, 65_536]
# The check by another method takes this many members from a sweep along one axis, however long.
CHECKED_MEMBERS = 13


class Usage(NamedTuple):
    seconds: float
    processor_seconds: float
    peak_bytes: int
    written_bytes: int


def run(program: Path, line: str) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        process = subprocess.Popen(
            [program, *line.split()], cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            raise SystemExit(f"`fracscan {line}` failed")
        written = sum(path.stat().st_size for path in Path(folder).rglob("*") if path.is_file())
    return Usage(seconds, usage.ru_utime + usage.ru_stime, 1024 * usage.ru_maxrss, written)


def check_share(program: Path, members: int) -> float:
    """An upper bound: the whole time of a scan of just the checked members, over that of the large scan."""
    lines = [
        f"{SCAN} --sweep b2=0.26..0.4:{CHECKED_MEMBERS} --figure none",
        f"{SCAN} --sweep b2=0.26..0.4:{members}",
    ]
    turns = [[run(program, line).seconds for line in lines] for _ in range(3)]
    small, large = map(min, zip(*turns, strict=True))
    return small / large


def main(program: Path, word: str = "") -> None:
    for members in LARGE_SCANS:
        if word in (name := f"the check of {members:,} members"):
            print(f"{name:<34} at most {check_share(program, members):.1%}", flush=True)
    for name, (line, repeats) in JOBS.items():
        if word in name:
            clock, processors, peak, written = min(run(program, line) for _ in range(repeats))
            times = f"{clock:>7.2f} s, {processors:.1f} s of processors"
            print(f"{name:<34}{times}, {peak / 2**20:.0f} MiB, {written / 1e9:.2f} GB written", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), *sys.argv[2:])
