"""Sensitivity indices against SALib and SciPy."""

import numpy as np
from SALib.analyze import sobol as salib_analyze
from SALib.sample import sobol as salib_sample
from scipy import stats

import fracscan

RANGES = {"beta": (0.2, 1.0), "sigma": (0.05, 0.5), "gamma": (0.1, 0.4), "mu": (0.001, 0.1)}


def seir(**sensitivity):
    return {
        "equations": {
            "S": "mu - beta*S*I - mu*S",
            "E": "beta*S*I - (sigma + mu)*E",
            "I": "sigma*E - (gamma + mu)*I",
        },
        "initial": {"S": 0.99, "E": 0, "I": 0.01},
        "solver": {"order": 0.9, "step": 0.125, "time": 20},
        "epidemic": {"infected": ["E", "I"], "new": {"E": "beta*S*I"}},
        "sweep": {name: {"from": low, "to": high} for name, (low, high) in RANGES.items()},
        "sensitivity": sensitivity,
    }


def test_sobol_indices_agree_with_salib():
    problem = {"num_vars": 4, "names": list(RANGES), "bounds": list(RANGES.values())}
    beta, sigma, gamma, mu = salib_sample.sample(problem, 4096, calc_second_order=False, seed=1).T
    r0 = beta * sigma / ((sigma + mu) * (gamma + mu))
    expected = salib_analyze.analyze(problem, r0, calc_second_order=False, num_resamples=400, seed=1)

    ours = fracscan.sensitivity(seir(method="sobol", count=4096)).to_pandas()
    assert list(ours["name"]) == list(RANGES)
    np.testing.assert_allclose(ours["index"], expected["S1"], atol=0.005)
    np.testing.assert_allclose(ours["total"], expected["ST"], atol=0.005)
    # Our bootstrap draws blocks of the sequence, so its intervals should be no wider than those from points.
    assert ((ours["upper"] - ours["lower"]) / 2 < 1.2 * expected["S1_conf"]).all()
    assert ((ours["lower"] < expected["S1"]) & (expected["S1"] < ours["upper"])).all()


def test_prcc_agrees_with_scipy():
    count = 4096
    ours = fracscan.sensitivity(seir(method="prcc", count=count))
    sample = np.random.default_rng(1).uniform(*zip(*RANGES.values(), strict=True), (200_000, 4))
    beta, sigma, gamma, mu = sample.T
    r0 = beta * sigma / ((sigma + mu) * (gamma + mu))
    precision = np.linalg.inv(stats.spearmanr(sample, r0).statistic)
    expected = -precision[4, :4] / np.sqrt(precision[4, 4] * np.diag(precision)[:4])
    # The samples differ, so the indices agree to four standard errors of Fisher's z.
    np.testing.assert_allclose(np.arctanh(ours["index"]), np.arctanh(expected), atol=4 / np.sqrt(count))

    few = fracscan.sensitivity(seir(method="prcc", of="I_final", count=64), precision="f64")
    for column, r in enumerate(few["index"]):
        p_value = 2 * stats.t.sf(abs(r) * np.sqrt(59 / (1 - r * r)), 59)
        interval = np.tanh(np.arctanh(r) + stats.norm.ppf([0.025, 0.975]) / np.sqrt(58))
        found = [few[name][column] for name in ("p_value", "lower", "upper")]
        np.testing.assert_allclose(found, [p_value, *interval], rtol=1e-6)
