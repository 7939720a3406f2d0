"""How the pickles were written, by fracscan at f38271e in this folder. Do not run it again."""

import pickle
from pathlib import Path

import fracscan

fit = fracscan.fit("../kinds/fit.toml", backend="cpu")
Path("fit.pickle").write_bytes(pickle.dumps(fit))
chart = fracscan.scan("../curves/henon.toml", sweep={"a": "0..1:6", "b": "0..0.5:5"}, backend="cpu")
Path("boundary-of-a-map.pickle").write_bytes(pickle.dumps(chart))
