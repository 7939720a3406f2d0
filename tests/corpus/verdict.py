"""Sums up one case: whether its results are right, and what the program said against them."""

import json
import re
from dataclasses import asdict, dataclass, field

from compare import Comparisons, times_without_phase
from run import CrashedError, Program, RefusedError, Run

# A doubt is needless if every error is below this share of its tolerance.
NEEDLESS = 0.1

# Each subject of a warning or a refusal, with a pattern that finds it in the program's words.
# These subjects cast doubt on the numbers, so a case may be pinned with one and a wrong result.
DOUBTS = {
    "step": r"give a tolerance in place of the step|; give a smaller step$",
    "failed check": r"failed to run past|could not run",
    "hidden growth": r"is unstable from about",
    "output": r"the variables meet the tolerance, but the output",
    "undecided": r"the regime is undecided",
    "short orbit": r"the orbit diagram holds only the last",
    "unmet tolerance": r"the tolerance \S+ cannot be met",
    "memory": r"would take .* of memory",
}
# These subjects describe the model, and excuse no wrong result.
ABOUT_THE_MODEL = {
    "chaos": r"magnifies any error",
    "conserved": r"the equations conserve .* but the noise does not",
    "continuum": r"not isolated|stands for a whole",
    "diverged": r"diverged(,| after)",
    "forced": r"the equations depend on t",
    "origin": r"no value at the origin",
}
UNKNOWN = "unknown subject"


@dataclass
class Verdict:
    outcome: str
    # What the warnings or the refusal are about.
    subjects: list[str] = field(default_factory=list)
    # The quantities that are beyond their tolerance.
    wrong: list[str] = field(default_factory=list)
    # The number of `TIMES` at which the run disclaims single values, so that they are not compared.
    disclaimed: int = 0

    @property
    def can_be_pinned(self) -> bool:
        return self.outcome not in ("crashed", "wrong", "not compared") and UNKNOWN not in self.subjects

    def __str__(self) -> str:
        return json.dumps({name: value for name, value in asdict(self).items() if value})


RIGHT = Verdict("right")


def subjects(messages: list[str]) -> list[str]:
    patterns = DOUBTS | ABOUT_THE_MODEL
    return sorted(
        {next((name for name in patterns if re.search(patterns[name], text)), UNKNOWN) for text in messages}
    )


def judge(run: Program, pending: Comparisons) -> tuple[Verdict, str]:
    """The verdict, and what it rests on. Reading `pending` runs the program."""
    try:
        comparisons = list(pending)
    except RefusedError as refusal:
        return Verdict("refused", subjects([str(refusal)])), str(refusal)
    except CrashedError as crash:
        return Verdict("crashed"), str(crash)
    if not comparisons:
        return Verdict("not compared"), run.remarks

    # NaN is within no tolerance.
    wrong = [found for found in comparisons if not found.error <= 1]
    worst = max(wrong or comparisons, key=lambda found: found.error)
    said = subjects(run.warnings)
    if DOUBTS.keys() & said:
        outcome = "needlessly warned" if worst.error < NEEDLESS else "warned"
    else:
        outcome = "wrong" if wrong else "right"
    disclaimed = times_without_phase(run) if isinstance(run, Run) else 0
    verdict = Verdict(outcome, said, sorted({found.quantity for found in wrong}), disclaimed)
    what = f"{worst.quantity} {worst.detail}".strip()
    return verdict, f"{what} is off by {worst.error:.2g} tolerances. {' '.join(run.warnings)}"
