"""Compares each command's tables with SciPy's answers."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from model import AXIS_SHARES, TIMES, Array, Model
from run import Row, Run

# A number may be off by this share of its variable's greatest size, and a period by this share of itself.
TOLERANCE = 0.02
# The range of an irregular motion scatters by up to this share of its variable's greatest size.
IRREGULAR_TOLERANCE = 0.15
# The mean of an irregular motion may be off by this many of the standard deviations that the run states.
DEVIATIONS = 3
# The standard deviation that a run states for such a mean must be within this factor of SciPy's.
DEVIATION_FACTOR = 1.5
# Equilibria are exact, to the digits that `expected.json` keeps.
EQUILIBRIUM_TOLERANCE = 1e-7
# A branch is compared between its points, by a straight line, which leaves up to this error.
BRANCH_TOLERANCE = 1e-3
# At a special point of a branch, an eigenvalue must be this near to the edge of stability.
EIGENVALUE_TOLERANCE = 1e-6
# The labels that fit what SciPy's trajectory does.
REGIMES = {
    "equilibrium": {"equilibrium"},
    "cycle": {"cycle"},
    "irregular": {"irregular"},
    "unclear": {"equilibrium", "cycle", "irregular"},
}


class Comparison(NamedTuple):
    """One result against SciPy's answer."""

    # What is compared, in a word that pins can name.
    quantity: str
    # In units of the tolerance.
    error: float
    # What a reader needs to find the result.
    detail: str = ""


Comparisons = Iterator[Comparison]


def holds(quantity: str, is_right: bool, detail: str = "") -> Comparison:
    return Comparison(quantity, 0.0 if is_right else math.inf, detail)


def error(run: Run, found: Array, expected: Array, is_statistic: bool = False) -> float:
    is_loose = is_statistic and run.path["regime"] == "irregular"
    shares = np.nan_to_num(np.abs(np.subtract(found, expected)) / run.size, nan=np.inf, posinf=np.inf)
    return float(shares.max()) / (IRREGULAR_TOLERANCE if is_loose else TOLERANCE)


def has_phase(run: Run, share: float) -> bool:
    """Whether the run claims that single values are right at this share of it."""
    limit = re.search(r"(?:single values after|holds only until) t = ([\d.e-]*\d)", run.remarks)
    if limit:
        return share * run.model.time < float(limit[1])
    return "single values at the end" not in run.remarks


def times_without_phase(run: Run) -> int:
    """How many comparisons of single values the run's own words leave out."""
    shares = {"simulate": TIMES, "scan": [1.0]}.get(run.case.command, [])
    return sum(not has_phase(run, share) for share in shares)


def simulate(run: Run) -> Comparisons:
    run.start(*(["--every", "100"] if run.case.solver == "step" else []))
    rows = run.table("trajectories")
    times = np.array([float(row["t"]) for row in rows])
    for share, expected in zip(TIMES, run.path["rows"], strict=True):
        time = share * run.model.time
        if not has_phase(run, share):
            continue
        found = np.array(np.nan)
        if len(rows) >= 4 and time <= times[-1] * (1 + 1e-9):
            # A cubic through the nearest rows is as good as the rows.
            near = np.argsort(np.abs(times - time))[:4]
            states = np.array([run.state(rows[index]) for index in near])
            found = np.polyfit((times[near] - time) / np.ptp(times[near]), states, 3)[-1]
        yield Comparison("state", error(run, found, expected), f"at t = {time:g}")
    if times_without_phase(run):
        # The run still claims its range. Its rows may miss a spike, so only too great a size is wrong.
        size = np.abs([run.state(row) for row in rows]).max(axis=0)
        yield Comparison("size", error(run, np.maximum(size, run.size), run.size, is_statistic=True))
        yield holds("end", times[-1] >= run.model.time * (1 - 1e-9))


def motion(run: Run, row: Row) -> Comparisons:
    if row["regime"] == "undecided":
        run.warnings.append("the regime is undecided")
        # That doubt is needless only where the motion is plain.
        yield Comparison("regime", float(run.path["regime"] == "unclear"), "undecided")
    else:
        yield holds("regime", row["regime"] in REGIMES[run.path["regime"]], row["regime"])
    if row.get("period") and run.path["period"]:
        yield Comparison("period", abs(float(row["period"]) / run.path["period"] - 1) / TOLERANCE)


def irregular_mean(run: Run, found: Array) -> Comparisons:
    """The run must say how far such a mean scatters, unless that is within the tolerance of any number."""
    shares = np.array(run.path["mean_deviation"]) / run.size
    claim = re.search(r"(\w+)_mean of the member has a standard deviation of ([\d.e-]*\d)", run.remarks)
    if not claim:
        yield Comparison("scatter", shares.max() / TOLERANCE, "of the mean, which is not stated,")
        yield Comparison("mean", error(run, found, run.path["mean"]) / DEVIATIONS)
        return
    stated = float(claim[2]) / run.size[run.model.variables.index(claim[1])]
    yield Comparison("scatter", abs(math.log(stated / shares.max(), DEVIATION_FACTOR)), "of the mean")
    yield Comparison("mean", error(run, found, run.path["mean"]) * TOLERANCE / (DEVIATIONS * stated))


def statistics(run: Run, row: Row, *measures: str) -> Comparisons:
    for measure in measures:
        found = run.state(row, f"_{measure}")
        yield Comparison(measure, error(run, found, run.path[measure], is_statistic=True))


def scan(run: Run) -> Comparisons:
    run.start("--measure", "final,range,mean,regime,peak")
    (row,) = run.table("scan")
    yield from statistics(run, row, "min", "max", "peak")
    if run.path["regime"] == "irregular":
        yield from irregular_mean(run, run.state(row, "_mean"))
    else:
        yield from statistics(run, row, "mean")
    if has_phase(run, 1.0):
        yield Comparison("final", error(run, run.state(row, "_final"), run.path["rows"][-1]))
    yield from motion(run, row)
    if row["regime"] == "equilibrium" and (limit := limit_of(run)) is not None:
        shares = zip(run.model.variables, limit / run.size, strict=True)
        zeros = "+".join(name for name, share in shares if abs(share) < 1e-10)
        yield holds("extinct", row["extinct"] == zeros, row["extinct"])


def limit_of(run: Run) -> Array | None:
    """The isolated stable equilibrium that is nearest to the end of SciPy's trajectory, if there is one."""
    known = run.answers.get("equilibria", [[]])[-1]
    stable = [np.array(point["state"]) for point in known if point["critical_order"] > run.case.order]
    return min(stable, key=lambda state: error(run, state, run.path["rows"][-1]), default=None)


def basins(run: Run) -> Comparisons:
    start = run.model.initial[0]
    run.start("--sweep", f"{run.model.variables[0]}={start},{start}")
    attractors = run.table("attractors")
    yield from motion(run, attractors[0] if attractors else run.table("basins")[0])
    yield holds("attractors", len(attractors) <= 1)
    for row in attractors:
        if row["regime"] != "equilibrium":
            yield from statistics(run, row, "min", "max")
        elif (limit := limit_of(run)) is not None:
            yield Comparison("point", error(run, run.state(row), limit))
        elif run.case.order == 1:
            yield Comparison("point", error(run, run.state(row), run.path["rows"][-1]))


def match(
    run: Run, found: list[tuple[Array, str]], known: list[dict[str, Any]], tolerance: float
) -> Comparisons:
    """Each of SciPy's equilibria must be among those found, with its stability."""
    for point in known:
        scale = np.maximum(np.abs(point["state"]), run.size)
        gaps = [(np.abs((state - point["state"]) / scale).max(), stable) for state, stable in found]
        gap, stable = min(gaps, default=(math.inf, ""))
        yield Comparison("equilibrium", gap / tolerance, str(point["state"]))
        margin = point["critical_order"] - run.case.order
        expected = "" if abs(margin) < EQUILIBRIUM_TOLERANCE else str(margin > 0).lower()
        yield holds("stability", stable == expected, f"of {point['state']}")


def rest(run: Run, model: Model, state: Array, time: float = 0.0) -> float:
    """The equations' values beside the size of their terms."""
    slopes = np.abs(model.jacobian(time, state + 1e-12 * run.size))
    if len(state) == 1:
        # At a fold the only slope is 0, and says nothing of the terms' sizes.
        slopes = np.maximum(slopes, np.abs(model.jacobian(time, state / 2 + 1e-12 * run.size)))
    terms = slopes @ np.maximum(np.abs(state), run.size)
    return float((np.abs(model.rhs(time, state)) / terms).max()) / EQUILIBRIUM_TOLERANCE


def equilibria(run: Run) -> Comparisons:
    run.start()
    found = [(run.state(row), row["stable"]) for row in run.table("equilibria")]
    if run.model.is_forced:
        # An input in t leaves no Jacobian to judge by, and a state that is listed must rest under all of it.
        yield holds("stability", not any(stable for _, stable in found), "under an input in t")
        times = [share * run.model.time for share in TIMES]
    else:
        yield from match(run, found, run.answers["equilibria"][-1], EQUILIBRIUM_TOLERANCE)
        times = [0.0]
    for state, _ in found:
        yield Comparison("rest", np.max([rest(run, run.model, state, time) for time in times]), f"at {state}")


def bifurcation(run: Run) -> Comparisons:
    model = run.model
    run.start("--sweep", f"{model.axis}={model.axis_value / 2},{model.axis_value}")
    yield orbit(run)
    if not model.is_forced:
        yield from branches(run)
        yield from special_points(run)


def orbit(run: Run) -> Comparison:
    rows = [row for row in run.table("orbit") if row["member"] == "2"]
    dots = [
        [float(row["value"] or "nan") for row in rows if row["variable"] == name]
        for name in run.model.variables
    ]
    low, high = (np.array([pick(values) for values in dots]) for pick in (np.min, np.max))
    if run.path["regime"] != "cycle":
        # The extremes of a motion that is still settling lie within its range.
        low, high = np.minimum(low, run.path["min"]), np.maximum(high, run.path["max"])
    ends = np.array([run.path["min"], run.path["max"]])
    return Comparison("orbit", error(run, np.array([low, high]), ends, is_statistic=True))


def branches(run: Run) -> Comparisons:
    rows = run.table("branches")
    for share, known in zip(AXIS_SHARES[:-1], run.answers["equilibria"], strict=False):
        value = share * run.model.axis_value
        found = []
        for one, other in pairwise(rows):
            before, after = (float(row[run.model.axis]) - value for row in (one, other))
            if one["branch"] == other["branch"] and before * after < 0:
                state = (run.state(one) * after - run.state(other) * before) / (after - before)
                found.append((state, one["stable"] or other["stable"]))
        yield from match(run, found, known, BRANCH_TOLERANCE)


def special_points(run: Run) -> Comparisons:
    axis = run.model.axis
    for row in run.table("bifurcation"):
        there = Model(run.model.name, float(row[axis]))
        values = np.linalg.eigvals(there.jacobian(0.0, run.state(row)))
        if row["kind"] == "hopf":
            miss = np.abs(np.abs(np.angle(values)) * 2 / math.pi - run.case.order).min()
        else:
            miss = np.abs(values).min() / np.abs(run.model.jacobian(0.0, run.size)).max()
        worst = np.max([miss / EIGENVALUE_TOLERANCE, rest(run, there, run.state(row))])
        yield Comparison(row["kind"], worst, f"at {row[axis]}")


COMMANDS = {compare.__name__: compare for compare in (simulate, scan, basins, equilibria, bifurcation)}
