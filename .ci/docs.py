"""Runs what the manual shows, and checks its links.

    python .ci/docs.py BINARY [PAGE...]     by default README.md and every page in docs/

Each page gets a scratch folder with a copy of configs/, and its blocks are taken in order:

    toml, csv is saved, if its first line is a file's name in a comment: `# mine.toml`
    sh        runs each line that starts with `fracscan` or `cargo run --release --`, except `bench`
    python    runs, with the installed package and the names that the page's earlier blocks left

All else is counted as skipped, as is a block below the line `<!-- not run: REASON -->`.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^(<!-- not run: [^\n]+ -->\n+)?```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
FILE_NAME = re.compile(r"# ([\w-]+\.(?:toml|csv))\n")
COMMAND = re.compile(r"(?:fracscan|cargo run --release --) (?!bench\b)(.+)")
LINK = re.compile(r"\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]+))?\)")
HEADING = re.compile(r"^#+ (.+)$", re.MULTILINE)


def prose(page: Path) -> str:
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page: Path) -> set[str]:
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in HEADING.findall(prose(page))}


def broken_links(page: Path) -> Iterator[str]:
    for name, anchor in LINK.findall(prose(page)):
        target = page.parent / name if name else page
        if not target.exists():
            yield f"a link to {name}, which is missing"
        elif anchor and anchor not in anchors(target):
            yield f"a link to {name}#{anchor}, which has no such heading"


@dataclass
class Reader:
    """Follows one page in the current folder."""

    binary: Path
    names: dict[str, object] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    failures: list[str] = field(default_factory=list)

    def follow(self, page: Path) -> None:
        self.failures += broken_links(page)
        for excuse, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
            if excuse:
                self.counts["skipped"] += 1
            elif language in ("toml", "csv") and (name := FILE_NAME.match(text)):
                Path(name[1]).write_text(text, encoding="utf-8")
            elif language == "sh":
                for line in filter(None, text.replace("\\\n", "").splitlines()):
                    self.shell(line)
            elif language == "python":
                self.python(text)
            else:
                self.counts["skipped"] += 1

    def shell(self, line: str) -> None:
        command = COMMAND.match(line)
        self.counts["run" if command else "skipped"] += 1
        if command:
            script = ["bash", "-o", "pipefail", "-c", f'"$0" {command[1]}', str(self.binary)]
            ran = subprocess.run(script, capture_output=True, encoding="utf-8")
            if ran.returncode:
                self.failures.append(f"exit status {ran.returncode} from {line}\n{ran.stdout}{ran.stderr}")

    def python(self, code: str) -> None:
        self.counts["run"] += 1
        with warnings.catch_warnings():
            warnings.simplefilter("error", DeprecationWarning)
            try:
                exec(code, self.names)
            except Exception:
                self.failures.append(f"an exception from\n{code}{traceback.format_exc()}")


def check(page: Path, binary: Path) -> Reader:
    reader, start = Reader(binary), time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(ROOT / "configs", Path(scratch, "configs"))
        os.chdir(scratch)
        reader.follow(page)
        os.chdir(ROOT)
    for failure in reader.failures:
        print(f"{page.name}: {failure}")
    counts = f"{reader.counts['run']} run, {reader.counts['skipped']} skipped, {len(reader.failures)} failed"
    print(f"{page.name:<18}{counts} in {time.monotonic() - start:.0f} s", flush=True)
    return reader


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    binary, *pages = (Path(argument).resolve(strict=True) for argument in sys.argv[1:])
    readers = [check(page, binary) for page in pages or [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]]
    if not pages and not any(reader.counts["run"] for reader in readers):
        sys.exit("nothing in the manual was run")
    sys.exit(1 if any(reader.failures for reader in readers) else 0)


if __name__ == "__main__":
    main()
