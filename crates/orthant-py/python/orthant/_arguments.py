"""Turns the numbers that people pass into the plain arrays that the native half takes."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthant._errors import InputError

Floats = NDArray[np.float64]
Ids = NDArray[np.uint64]

MAX_ID = 2**64 - 1
_EXACT = 2**53
_PLAIN_TYPES = {float, int, list, tuple, np.ndarray, np.float64}


def whole(value: Any, name: str, least: int = 0, most: int = MAX_ID) -> int:
    """An integer, or a float that is exactly one."""
    if type(value) is int and least <= value <= most:
        return value
    try:
        is_float = isinstance(value, float | np.floating)
        is_exact = is_float and float(value).is_integer() and float(value) <= _EXACT
        number = int(value) if is_exact else operator.index(value)
    except TypeError:
        number = least - 1
    if not least <= number <= most or isinstance(value, bool):
        raise InputError(f"{name}: {value!r} is not a whole number from {least} to {most}")
    return number


def distance(value: Any, name: str) -> float:
    """One number, zero or more."""
    return float(distances(value, name, 1)[0])


def workers(count: int) -> int:
    """As in scipy, -1 is every core."""
    if count == 1:
        return 1
    return 0 if count == -1 else whole(count, "workers", least=1, most=4096)


def text(value: Any, name: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be a str, not {type(value).__name__}")
    return value


def names(values: Any, name: str) -> list[str]:
    """One name, or any number of them."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return [text(it, name) for it in (values if several else [values])]


def ids(values: Any, name: str = "ids") -> Ids:
    _refuse_masked(values, name)
    # Left to itself, NumPy would round a list that mixes large and small integers.
    is_list = not hasattr(values, "dtype")
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "iu" and is_list:
            array = np.asarray(values, dtype=object)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    if array.ndim == 0 and is_list:
        raise InputError(f"{name} must be a list or an array, not {type(values).__name__}")
    if array.ndim != 1:
        raise InputError(f"{name} must have one dimension, not the shape {array.shape}")
    if array.dtype.kind in "iuf":
        is_good = array >= 0
        if array.dtype.kind == "f":
            is_good &= (array <= 2.0 ** (np.finfo(array.dtype).nmant + 1)) & (
                array == np.floor(array)
            )
        if is_good.all():
            return np.require(array, np.uint64, ["C", "A"])
        row = int(np.argmin(is_good))
        raise InputError(f"{name}, row {row}: {array[row]} is not exactly a whole number from 0 up")
    return np.array([whole(it, f"{name}, row {row}") for row, it in enumerate(array)], np.uint64)


def numbers(values: Any, name: str) -> Floats:
    """An array of any shape. Whether its values are finite is left to the library."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values if values.flags.c_contiguous and values.flags.aligned else values.copy()
    _refuse_masked(values, name)
    try:
        array = np.asarray(values)
        if array.dtype.kind in "iuf" or (array.dtype.kind == "O" and _are_numbers(array, name)):
            result = np.require(array, np.float64, ["C", "A"])
            _refuse_rounding(values, result, name)
            return result
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError):
        pass
    raise InputError(f"{name}{_first_odd_row(values)}: expected numbers, in rows of one length")


def is_null(value: Any) -> bool:
    """Whether `value` is how Python, NumPy or pandas say that there is none."""
    is_nan = isinstance(value, float) and value != value
    return (
        value is None or is_nan or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")
    )


def _refuse_masked(values: Any, name: str) -> None:
    """NumPy would hand over the values that a mask hides."""
    if isinstance(values, np.ma.MaskedArray):
        if np.ma.is_masked(values):
            row = np.argwhere(np.atleast_1d(np.ma.getmaskarray(values)))[0, 0]
            raise InputError(f"{name}, row {row}: a value is masked")
    elif isinstance(values, list | tuple) and not set(map(type, values)) <= _PLAIN_TYPES:
        for row, item in enumerate(values):
            if np.ma.is_masked(item):
                raise InputError(f"{name}, row {row}: a value is masked")


def _are_numbers(array: NDArray[Any], name: str) -> bool:
    kinds = set(map(type, array.flat))
    if any(issubclass(it, np.datetime64 | np.timedelta64) for it in kinds):
        raise InputError(
            f"{name}: a time is not a coordinate; give it as a number, such as seconds"
        )
    return not any(issubclass(it, str | bytes) for it in kinds)


def _refuse_rounding(values: Any, result: Floats, name: str) -> None:
    """Beside a float, NumPy and pandas turn a whole number into one, so this looks at what was given."""
    if getattr(getattr(values, "dtype", None), "kind", "") == "f" or not result.size:
        return
    if result.min() > -_EXACT and result.max() < _EXACT:
        return
    is_frame = hasattr(values, "columns") and hasattr(values, "astype")
    given = np.atleast_2d(np.asarray(values.astype(object) if is_frame else values, dtype=object))
    for position in zip(*np.nonzero(np.atleast_2d(np.abs(result)) >= _EXACT), strict=True):
        value = given[position]
        if isinstance(value, int | np.integer) and int(value) != int(float(value)):
            raise InputError(f"{name}, row {position[0]}: a float cannot hold {value} exactly")


def _first_odd_row(values: Any) -> str:
    rows = values.to_numpy() if hasattr(values, "to_numpy") else values
    if isinstance(rows, list | tuple) or getattr(rows, "ndim", 0) > 0:
        for row, item in enumerate(rows):
            try:
                if np.asarray(item, np.float64).shape != np.shape(rows[0]):
                    return f", row {row}"
            except (ValueError, TypeError, OverflowError):
                return f", row {row}"
    return ""


def rows(values: Any, name: str, width: int) -> tuple[Floats, bool]:
    """An array of `width` columns, and whether it was given as one row alone."""
    array = numbers(values, name)
    if array.shape == (width,) or (array.ndim == 0 and width == 1):
        return array.reshape(1, width), True
    if array.shape[1:] == (width,) or (array.ndim == 1 and (width == 1 or not array.size)):
        return array.reshape(-1, width), False
    raise InputError(f"{name} must have the shape ({width},) or (n, {width}), not {array.shape}")


def corners(lows: Any, highs: Any, dims: int) -> tuple[Floats, Floats, bool]:
    """The low and the high corners of windows, and whether one was given alone."""
    low, is_one = rows(lows, "lows", dims)
    high, _ = rows(highs, "highs", dims)
    if len(low) != len(high):
        raise InputError(f"lows has {len(low)} rows, but highs has {len(high)}")
    return low, high, is_one


def is_plain_row(values: Any, width: int) -> bool:
    """Whether `values` is a list or a tuple of `width` floats, which need no closer look."""
    return (
        type(values) in (list, tuple) and len(values) == width and set(map(type, values)) == {float}
    )


def one_row(values: Any, name: str, width: int) -> list[float]:
    if is_plain_row(values, width):
        return list(values)
    array = numbers(values, name)
    if array.size != width or array.ndim > 2 or (array.ndim == 2 and len(array) > 2):
        raise InputError(f"{name} must be {width} numbers, not the shape {array.shape}")
    return [float(it) for it in array.flat]


def distances(values: Any, name: str, count: int) -> Floats:
    """One for all rows, or one for each of `count`."""
    array = numbers(values, name)
    if array.shape not in ((), (count,)):
        raise InputError(f"{name} must be one number or {count}, not the shape {array.shape}")
    if not (array >= 0).all():
        row = f", row {np.argmin(array >= 0)}" if array.ndim else ""
        raise InputError(f"{name}{row}: expected a number, zero or more")
    return array.reshape(-1)
