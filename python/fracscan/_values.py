"""Turns what users pass (arrays, scalars, ranges, paths, data frames) into plain data with the same bits.

Arrays and frames are known by their methods, so no library is imported. Each `place` names a value in errors.
"""

import datetime
import math
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from typing import Any

from ._errors import InputError, refusal

_MOST_VALUES = 100_000_000
_MOST_NESTING = 16


def mismatch(place: str, expected: str, value: object, remedy: str = "") -> InputError:
    """The error for a value of the wrong kind."""
    shown = repr(value) if isinstance(value, str | numbers.Number | None) else f"a {type(value).__name__}"
    message = f"{place} must be {expected}, not {shown}"
    return refusal(message, remedy) if remedy else InputError(message)


def plain(value: Any, place: str, depth: int = 0) -> Any:
    """The value as JSON has it: finite numbers, text, booleans, None, lists and dicts."""
    if depth > _MOST_NESTING:
        raise refusal(f"{place} is nested too deeply", "see whether it contains itself")
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, numbers.Real):
        return _finite(value, place)
    if isinstance(value, datetime.date):
        return str(value)
    if isinstance(value, os.PathLike):
        return path(value, place)
    if isinstance(value, Mapping) or hasattr(value, "columns") or _fields(value):
        return {name: plain(item, f"{place}[{name!r}]", depth + 1) for name, item in entries(value, place)}
    if hasattr(value, "__array__") and not isinstance(value, numbers.Number):
        if not hasattr(value, "tolist"):
            value = value.__array__()
        return plain(value.tolist(), place, depth + 1)
    if isinstance(value, AbstractSet):
        raise mismatch(place, "in a fixed order", value, "use a list, or sorted(...)")
    if isinstance(value, range) and value[_MOST_VALUES:]:
        raise refusal(f"{place} is too long to list", 'write {"from": ..., "to": ..., "count": ...}')
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        items = list(value)
        # Long lists of numbers need no call for each. A sum is finite only if all its terms are.
        if {*map(type, items)} == {float} and math.isfinite(sum(items)):
            return items
        return [plain(item, f"{place}[{index}]", depth + 1) for index, item in enumerate(items)]
    remedy = 'equations are compiled from text, such as "r*N*(1 - N/K)"' if callable(value) else ""
    raise mismatch(place, "a real number, text, a list or a dict", value, remedy)


def _finite(value: numbers.Real, place: str) -> int | float:
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise refusal(f"{place} is {number}, not a finite number", "give a finite value")
    return int(value) if isinstance(value, numbers.Integral) else number


def _fields(value: object) -> Sequence[str]:
    """The names in a NumPy structured array."""
    return getattr(getattr(value, "dtype", None), "names", None) or ()


def entries(value: Any, place: str) -> list[tuple[str, Any]]:
    """The names and values of a dict, a Series, a data frame or a structured array."""
    if hasattr(value, "items"):
        pairs = list(value.items())
    elif hasattr(value, "columns") or _fields(value):
        names = _fields(value) or getattr(value, "column_names", None) or value.columns
        pairs = [(name, value[name]) for name in names]
    else:
        raise mismatch(place, "a dict", value, 'write it as in {"b2": ...}')
    seen = set()
    for name, _ in pairs:
        if not isinstance(name, str):
            raise mismatch(f"each name in {place}", "text", name)
        if name in seen:
            raise refusal(f"{place} has `{name}` twice", "keep one")
        seen.add(name)
    return pairs


def expression(value: object, place: str, remedy: str = "") -> str:
    """A plain number or expression as a flag's text. `repr` reads back to the same bits."""
    if isinstance(value, str):
        return value
    if type(value) not in (int, float):
        raise mismatch(place, "a number or an expression", value, remedy)
    return repr(value)


def are_numbers(values: list[Any]) -> bool:
    """Whether a plain list holds numbers alone."""
    return {*map(type, values)} <= {int, float}


def whole(value: object, place: str) -> int:
    """A whole number that is not negative, however it is stored."""
    number = plain(value, place)
    if type(number) not in (int, float) or number % 1 or not 0 <= number < 2**63:
        raise mismatch(place, "a positive whole number", value)
    return int(number)


def path(value: object, place: str) -> str:
    """A file's name, with `~` expanded as a shell would for the command line."""
    if not isinstance(value, str | os.PathLike) or value == "":
        raise mismatch(place, "a path", value)
    return os.path.expanduser(os.fsdecode(value))
