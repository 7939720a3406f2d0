"""What an earlier release stored must go on opening. Never write tests/stored anew."""

import json
import pickle
import shutil
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fracscan

pytestmark = pytest.mark.filterwarnings("ignore::fracscan.FracscanWarning")
STORED = Path(__file__).resolve().parents[2] / "tests" / "stored" / "0.1.0"
SECOND_RELEASE = STORED.parent / "f38271e"


def assert_same(one, other):
    assert list(one.tables) == list(other.tables) != []
    for name in one.tables:
        pd.testing.assert_frame_equal(one.to_pandas(name), other.to_pandas(name), check_exact=True)


def test_a_pickle_loads():
    results, table, validation = pickle.loads((STORED / "python" / "results.pickle").read_bytes())
    assert_same(results, fracscan.load(STORED / "pece" / "scan-csv"))
    assert results.shape == (6, 2)
    assert results.record["numerics"] == 1
    assert results.figure("png").startswith(b"\x89PNG")
    assert_array_equal(table["N_mean"], results["N_mean"], strict=True)
    assert validation.passed
    assert validation.summary


def test_a_finished_run_is_returned_as_it_was_stored():
    shutil.copytree(STORED / "pece", ".", dirs_exist_ok=True)
    results = fracscan.scan("study.toml", sweep={"order": [0.8, 1]}, out="scan-csv", figure="none")
    assert "finished before" in results.summary
    assert_same(results, fracscan.load(STORED / "pece" / "scan-csv"))


def test_half_done_shards_are_finished():
    shutil.copytree(STORED / "half-done-shards", ".", dirs_exist_ok=True)
    for number in (1, 2, 3):
        fracscan.scan("study.toml", out="run", figure="none", shard=(number, 3))
    assert_same(fracscan.merge("run"), fracscan.scan("study.toml", backend="cpu"))


def test_every_finished_run_of_the_second_release_loads_whole_and_draws():
    records = sorted([*SECOND_RELEASE.glob("kinds/*/run.json"), *SECOND_RELEASE.glob("curves/*/run.json")])
    assert len(records) == 29
    for path in records:
        record = json.loads(path.read_text(encoding="utf-8"))
        results = fracscan.load(path.parent)
        assert list(results.tables) == [table["name"] for table in record["tables"]], path
        for name in results.tables:
            frame = results.to_pandas(name)
            written = pd.read_csv(path.with_name(f"{name}.csv"), engine="pyarrow")
            assert (list(frame), len(frame)) == (list(written), len(written)), path
            for column in frame.select_dtypes("floating"):
                assert_array_equal(frame[column], written[column].astype(frame[column].dtype))
        assert results.warnings == record["warnings"], path
        assert all(remark in results.summary for remark in record["remarks"]), path
        assert results.figure("svg").endswith(b"</svg>\n")


@pytest.mark.parametrize("run", ["kinds/fit", "curves/boundary-of-a-map"])
def test_a_pickle_of_the_second_release_has_the_tables_and_figure_of_its_run(run):
    folder = SECOND_RELEASE / run
    results = pickle.loads((SECOND_RELEASE / "python" / f"{folder.name}.pickle").read_bytes())
    assert_same(results, fracscan.load(folder))
    # The Rust tests find the curves in the figure of the folder.
    assert results.figure("svg") == fracscan.load(folder).figure("svg")


def test_a_pickled_fit_has_its_findings_and_its_fitted_study():
    fit = pickle.loads((SECOND_RELEASE / "python" / "fit.pickle").read_bytes())
    assert "support the memory" in fit.summary
    assert fit.record["fit"]["estimates"] == dict(zip(fit["name"], fit["estimate"], strict=True))
    excreted = fracscan.simulate({**fit.fitted, "times": [13, 14]})["excreted"]
    assert excreted[1] - excreted[0] == pytest.approx(fit.tables["curve"]["fitted"][-1], rel=1e-3)


def test_half_done_shards_with_a_tolerance_are_finished():
    shutil.copytree(SECOND_RELEASE / "half-done-shards", ".", dirs_exist_ok=True)
    for number in (1, 2, 3):
        fracscan.scan("study.toml", out="run", figure="none", shard=(number, 3))
    merged = fracscan.merge("run")
    whole = fracscan.load(SECOND_RELEASE / "kinds" / "tolerance-scan")
    has_same_numerics = merged.record["numerics"] == whole.record["numerics"]
    assert_same(merged, whole if has_same_numerics else fracscan.scan("run/run.json", backend="cpu"))
