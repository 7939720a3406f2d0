"""Fits of DataFrames, against SciPy, and how often their intervals hold the truth."""

import datetime

import numpy as np
import pandas
import pytest
from scipy import optimize, special, stats

import fracscan

TIMES = np.arange(1.0, 21)
TRUTH = {"k": 0.3, "order": 0.7, "y_initial": 400}


def relaxation(k, order, start):
    """start × E_α(-k t^α), by its series."""
    powers = np.arange(200)[:, None]
    return start * ((-k * TIMES**order) ** powers * special.rgamma(order * powers + 1)).sum(axis=0)


def study(loss="squares", **settings):
    return {
        "equations": {"y": "-k*y"},
        "parameters": {"k": 5},
        "initial": {"y": 10},
        "solver": {"step": 1 / 32},
        "fit": {"loss": loss, "free": {"k": [0.001, 10], "order": [0.2, 1], "y": [1, 1e5]}, **settings},
    }


def draw(loss, random):
    mean = relaxation(*TRUTH.values())
    if loss == "squares":
        return mean + random.normal(0, 4, mean.shape)
    if loss == "log":
        return mean * random.lognormal(0, 0.04, mean.shape)
    return random.poisson(mean) if loss == "poisson" else random.negative_binomial(100, 100 / (100 + mean))


def deviance(loss, data, values):
    """-2 ln L, from SciPy's distributions. The last of the `values` is the spread."""
    mean, spread = relaxation(*values[:3]), np.exp(values[3])
    logs = {
        "squares": lambda: stats.norm.logpdf(data, mean, spread),
        "log": lambda: stats.lognorm.logpdf(data, spread, scale=mean),
        "poisson": lambda: stats.poisson.logpmf(data, mean),
        "negative-binomial": lambda: stats.nbinom.logpmf(data, spread, spread / (spread + mean)),
    }
    return -2 * logs[loss]().sum()


LOSSES = ["squares", "log", "poisson", "negative-binomial"]
# Chance alone gives a few data sets a warning.
pytestmark = pytest.mark.filterwarnings("ignore::fracscan.FracscanWarning")


@pytest.mark.parametrize("loss", LOSSES)
def test_estimates_and_aic_agree_with_scipy(loss):
    data = draw(loss, np.random.default_rng(1))
    options = {"xatol": 1e-7, "fatol": 1e-9, "maxiter": 5000, "maxfev": 5000}
    start = [*TRUTH.values(), {"log": -3, "negative-binomial": 4}.get(loss, 1)]
    best = optimize.minimize(lambda x: deviance(loss, data, x), start, method="Nelder-Mead", options=options)
    result = fracscan.fit(study(loss), {"t": TIMES, "y": data})
    np.testing.assert_allclose(result["estimate"], best.x[:3], rtol=1e-3)
    assert result.record["fit"]["aic"] == pytest.approx(best.fun + (6 if loss == "poisson" else 8), abs=0.01)


def test_intervals_and_bands_hold_the_truth_95_times_in_100():
    intervals, bands = [], []
    truth, curve = np.array([*TRUTH.values()]), relaxation(*TRUTH.values())
    for seed in range(200):
        loss = LOSSES[seed % 4]
        result = fracscan.fit(study(loss), {"t": TIMES, "y": draw(loss, np.random.default_rng(seed))})
        # An empty side excludes nothing.
        intervals.append(~(result["lower"] > truth) & ~(result["upper"] < truth))
        band = result.tables["curve"]
        bands.append((band["lower"] <= curve) & (curve <= band["upper"]))
    coverage = [*np.mean(intervals, axis=0), np.mean(bands)]
    print("coverage of k, the order, y(0) and the curve:", coverage)
    assert all(0.9 <= share <= 0.99 for share in coverage), coverage


def test_frames_with_dates_gaps_and_an_index_give_the_plain_result():
    data = draw("squares", np.random.default_rng(2))
    plain = fracscan.fit(study(), {"t": np.delete(TIMES, 4), "y": np.delete(data, 4)})
    dates = pandas.date_range("2024-02-20", periods=20)
    frame = pandas.DataFrame({"when": dates, "site": "A", "y": pandas.array(data, dtype="Float64")})
    frame.loc[4, "y"] = pandas.NA
    start = datetime.date(2024, 2, 19)
    for result in [
        fracscan.fit(study(start=start), frame.sample(frac=1, random_state=1)),
        fracscan.fit(study(start=start, data=frame.set_index("when")["y"])),
        fracscan.fit(study(), frame.assign(when=dates - pandas.Timestamp(start))),
        fracscan.fit(plain.study),
    ]:
        pandas.testing.assert_frame_equal(result.to_pandas(), plain.to_pandas(), check_exact=True)
    end = fracscan.simulate(plain.fitted)["y"][-1]
    assert end == pytest.approx(plain.tables["curve"]["fitted"][-1], rel=1e-7)


@pytest.mark.parametrize(
    ("index", "days"),
    [
        (pandas.period_range("2024-02-28", periods=3, freq="D"), [0, 1, 2]),
        (pandas.period_range("2024-02-28", periods=3, freq="W"), [0, 7, 14]),
        (pandas.period_range("2024-01", periods=3, freq="M"), [0, 31, 60]),
        (pandas.period_range("2024-01", periods=3, freq="Q"), [0, 91, 182]),
        (pandas.period_range("2024", periods=3, freq="Y"), [0, 366, 731]),
        (pandas.to_timedelta([0, 12, 36], unit="h"), [0, 0.5, 1.5]),
        (pandas.Index([datetime.date(2024, 2, 28 + day) for day in (-1, 0, 1)]), [0, 1, 2]),
    ],
)
def test_an_index_of_periods_durations_or_dates_holds_the_times(index, days):
    line = {"equations": {"y": "rate"}, "initial": {"y": 0}, "fit": {"free": {"rate": [1, 9]}}}
    result = fracscan.fit(line, pandas.DataFrame({"y": 2.0 * np.array(days)}, index=index))
    assert list(result.tables["curve"]["t"]) == days
    assert result["estimate"][0] == pytest.approx(2)


def test_groups_are_fitted_apart_or_together():
    frame = pandas.DataFrame({"site": [*"AAABBB"], "t": [1, 2, 3] * 2, "y": [3, 5, 7, 6, 8, 10]})
    free = {"rate": [1, 9], "y": [0.5, 9]}
    for keys in [{}, {"shared": ["rate"]}]:
        line = {"equations": {"y": "rate"}, "fit": {"free": free, "by": "site", **keys}}
        result = fracscan.fit(line, frame)
        table = result.to_pandas()
        assert list(table["site"]) == [*"AABB"]
        np.testing.assert_allclose(table["estimate"], [2, 1, 2, 4], rtol=1e-5)
        np.testing.assert_allclose(fracscan.scan(result.fitted)["y_final"], [7, 10], rtol=1e-4)


def test_bad_data_are_named():
    with pytest.raises(fracscan.InputError, match=r"row 2, column `y`: `many` is not a number"):
        fracscan.fit(study(), {"t": [1, 2], "y": [1, "many"]})
    with pytest.raises(fracscan.InputError, match="a column of values"):
        fracscan.fit(study(), {"t": 1})
