"""The data of a fit, as the native module takes them: a path, or columns of numbers or of text."""

import datetime
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from ._values import entries, mismatch, path

Data: TypeAlias = str | list[tuple[str, list[float] | list[str]]]

# What pandas infers an index to hold, if that may be times.
_TIMES = {"floating", "date", "datetime", "datetime64", "period", "timedelta", "timedelta64"}


def separate(study: object, data: object) -> tuple[object, Data | None]:
    """The study without the data in its `fit` table, and those data unless others are given."""
    if isinstance(study, Mapping) and isinstance(study.get("fit"), Mapping):
        settings = dict(study["fit"])
        own = settings.pop("data", None)
        data = own if data is None else data
        study = {**study, "fit": settings}
    return study, None if data is None else _table(data)


def _table(data: Any) -> Data:
    if isinstance(data, str | os.PathLike):
        return path(data, "data")
    if hasattr(data, "to_frame"):
        data = data.to_frame()
    if hasattr(data, "reset_index"):
        # An index holds times if it has a name, or is more than the numbers of the rows.
        if any(data.index.names) or data.index.inferred_type in _TIMES:
            data = data.reset_index()
        data = data.rename(columns=str)
    return [(name, _column(values, f"data[{name!r}]")) for name, values in entries(data, "data")]


def _column(values: Any, place: str) -> list[float] | list[str]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise mismatch(place, "a column of values", values)
    cells = [cell.as_py() if hasattr(cell, "as_py") else cell for cell in values]
    # NumPy counts its durations among the integers, whatever their unit.
    if all(isinstance(cell, numbers.Real) and type(cell).__name__ != "timedelta64" for cell in cells):
        return [float(cell) for cell in cells]
    return [_text(cell) for cell in cells]


def _text(cell: Any) -> str:
    """A duration counts in days, as dates do. A period other than a month is its beginning."""
    if type(cell).__name__ == "timedelta64":
        return repr(float(cell / type(cell)(1, "D")))
    if isinstance(cell, datetime.timedelta):
        return repr(cell / datetime.timedelta(days=1))
    if type(cell).__name__ == "Period" and cell.freqstr != "M":
        return str(cell.start_time)
    return str(cell)
