"""The package against the command line, and the command that the package installs."""

import json
import os
import re
import subprocess
import sys
from importlib.metadata import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fracscan

GRID = {"b2": {"from": 0.2, "to": 0.4, "count": 9}, "order": [0.9, 1]}
GRID_FLAGS = "--sweep b2=0.2..0.4:9 --sweep order=0.9,1"


@pytest.mark.filterwarnings("ignore::fracscan.FracscanWarning")
@pytest.mark.parametrize(
    ("task", "arguments", "flags"),
    [
        ("scan", {"sweep": GRID}, GRID_FLAGS),
        ("scan", {"precision": "f64", "measure": ["peak", "final"]}, "--precision f64 --measure peak,final"),
        ("simulate", {"sweep": GRID, "every": 100}, f"{GRID_FLAGS} --every 100"),
        ("equilibria", {"sweep": GRID}, GRID_FLAGS),
        ("bifurcation", {"sweep": {"b2": GRID["b2"]}}, "--sweep b2=0.2..0.4:9"),
        (
            "basins",
            {"sweep": {"N": range(4), "P": range(4)}, "box": 2},
            "--sweep N=0..3:4 --sweep P=0..3:4 --box 2",
        ),
    ],
)
def test_the_same_bits_and_the_same_figure(command, task, arguments, flags):
    result = getattr(fracscan, task)("cannibalism", set={"time": 256}, **arguments)
    assert not os.listdir()
    command(f"{task} cannibalism --set time=256 {flags} --out run --figure svg")
    loaded = fracscan.load("run")
    assert result.tables
    for name, table in result.tables.items():
        frame = table.to_pandas()
        written = pd.read_csv(f"run/{name}.csv", engine="pyarrow", keep_default_na=False, na_values=[""])
        assert list(written) == list(table)
        for column in table:
            if frame[column].dtype.kind == "f":
                assert_array_equal(frame[column], written[column].astype(frame[column].dtype), strict=True)
            else:
                assert frame[column].dropna().tolist() == written[column].dropna().tolist()
                assert_array_equal(frame[column].isna(), written[column].isna())
        pd.testing.assert_frame_equal(loaded.to_pandas(name), frame, check_exact=True)
    # A remedy is worded for its reader.
    as_flags = [text.replace('set={"tolerance": 1e-4}', "--set tolerance=1e-4") for text in result.warnings]
    assert as_flags == loaded.warnings
    assert result.figure("svg") == Path("run/figure.svg").read_bytes()


def test_the_command_line_knows_a_run_from_python_as_its_own(command):
    fracscan.simulate(
        "cannibalism", set={"time": 8}, sweep=GRID, out=Path("run"), format="parquet", figure="pdf"
    )
    assert {path.name for path in Path("run").glob("[!.]*")} == {
        "trajectories.parquet",
        "figure.pdf",
        "run.json",
    }
    assert "finished before" in command(f"simulate cannibalism --set time=8 {GRID_FLAGS} --out run").stdout


def test_the_same_validation(command):
    report = json.loads(command("validate cannibalism --set time=64 --json").stdout)
    assert fracscan.validate("cannibalism", set={"time": 64}).report == report


def test_the_same_shaders(command):
    command("shader cannibalism --sweep order=0.9,1 --precision f64 --out typed")
    files = fracscan.shader("cannibalism", sweep={"order": [0.9, 1]}, precision="f64", out="called")
    written = {Path(file).name: Path(file).read_bytes() for file in files}
    assert written == {path.name: path.read_bytes() for path in Path("typed").iterdir()}
    assert b"alias Real = f64" in written["steps-1.wgsl"]


@pytest.mark.parametrize(
    ("study", "arguments", "flags"),
    [
        ("canibalism", {}, ""),
        ("typo.toml", {}, ""),
        ("cannibalism", {"set": {"b3": 1}}, "--set b3=1"),
        ("cannibalism", {"set": {"order": np.float64(2.05)}}, "--set order=2.05"),
        ("cannibalism", {"sweep": {"b2": "0:0.1:1"}}, "--sweep b2=0:0.1:1"),
        ("cannibalism", {"sweep": {"b2": {"from": 0, "to": 1, "count": 0}}}, "--sweep b2=0..1:0"),
        ("cannibalism", {"measure": "men"}, "--measure men"),
        ("cannibalism", {"members": "absent.csv"}, "--members absent.csv"),
        ("cannibalism", {"threads": 0}, "--threads 0"),
    ],
)
def test_the_same_message_for_bad_input(command, study, arguments, flags):
    Path("typo.toml").write_text('model = "cannibalism"\n[equations]\nN = "2N"\n')
    with pytest.raises(fracscan.InputError) as raised:
        fracscan.scan(study, **arguments)
    assert f"error: {raised.value}\n" == command(f"scan {study} {flags}", status=2).stderr


@pytest.fixture(params=["script", "module"])
def program(request, script):
    return [script] if request.param == "script" else [sys.executable, "-m", "fracscan"]


@pytest.mark.parametrize(
    ("line", "status", "output"),
    [
        ("--version", 0, f"fracscan {fracscan.__version__}\n"),
        ("scan cannibalism --set time=8", 0, "figure.png"),
        ("validate cannibalism --set time=8 --tolerance 1e-12", 1, ""),
        ("scan absent", 2, ""),
        ("scan --absent", 2, ""),
    ],
)
def test_exit_statuses(program, line, status, output):
    ran = subprocess.run([*program, *line.split()], capture_output=True, encoding="utf-8")
    assert ran.returncode == status
    assert output in ran.stdout
    assert "Traceback" not in ran.stderr


def test_the_command_starts_without_numpy():
    subprocess.run(
        [sys.executable, "-c", "import sys, fracscan.__main__; assert 'numpy' not in sys.modules"], check=True
    )


def test_drivers_are_silent_without_a_display(script):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "XDG_RUNTIME_DIR", "NODEVICE_SELECT")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    assert subprocess.run([script, "devices"], env=environment, capture_output=True, check=True).stderr == b""


@pytest.mark.skipif(os.name != "posix", reason="Slurm runs on Unix")
def test_slurm_jobs_can_start_the_command_again(program):
    Path("bin").mkdir()
    for name, text in {"sbatch": 'printf "%s\\n" "$*" >>queue; echo 1', "squeue": ""}.items():
        Path("bin", name).write_text(f"#!/bin/sh\n{text}\n")
        Path("bin", name).chmod(0o755)
    environment = {**os.environ, "PATH": f"{Path('bin').resolve()}{os.pathsep}{os.defpath}"}
    line = f"scan cannibalism --set time=8 {GRID_FLAGS} --out run --figure none --slurm 2"
    subprocess.run([*program, *line.split()], env=environment, check=True)
    array, merge = re.findall(r"\S+fracscan-job\.sh .*", Path("queue").read_text())
    for job, task in [(array, "1"), (array, "2"), (merge, "")]:
        subprocess.run(
            ["sh", *job.split()], env={**environment, "SLURM_ARRAY_TASK_ID": task}, cwd="bin", check=True
        )
    assert fracscan.load("run").shape == (9, 2)


def test_the_package_carries_its_types_and_the_fonts_licence():
    names = {file.name for file in files("fracscan")}
    assert {"py.typed", "_native.pyi", "FONT-LICENSE.txt"} <= names
    assert any(re.fullmatch(r"_native\.(abi3\.so|pyd)", name) for name in names)
