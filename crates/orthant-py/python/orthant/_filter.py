"""Conditions on properties."""

from __future__ import annotations

import decimal
import functools
import json
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from orthant import _arguments, _native
from orthant._errors import InputError
from orthant._properties import plain

_LONGEST_REMEMBERED = 1000
_quoted = json.JSONEncoder().encode


class Filter:
    """A filter in strict CQL2, with a value for each `?`. Any `where` takes one.

    A value is never read as part of the filter, so this is the way to use text from other people.
    It may be text, a number, a bool, None, a date, a time, a UUID, or a NumPy or pandas scalar.

    >>> grid.count(where=Filter("sum IN (?, ?)", 1, 17))
    4
    """

    def __init__(self, text: str, *parameters: Any) -> None:
        self.text = _arguments.text(text, "text")
        self.parameters = parameters
        values = [
            as_json(value, f"parameter {position}") for position, value in enumerate(parameters, 1)
        ]
        self._parsed = _parse(text, True).bind(values)

    def __reduce__(self) -> tuple[Any, ...]:
        return Filter, (self.text, *self.parameters)

    def __repr__(self) -> str:
        return f"Filter({', '.join(map(repr, (self.text, *self.parameters)))})"


Where = str | Filter | Iterable[str | Filter] | None


def as_json(value: Any, argument: str) -> str:
    """A parameter or a key, as the native half reads it."""
    if isinstance(value, str):
        return _quoted(value)
    if isinstance(value, decimal.Decimal) and value.is_finite():
        # A float would round a long whole number, and forget how a fraction was spelled.
        return str(value)
    if isinstance(value, float | np.floating | decimal.Decimal) and math.isinf(value):
        raise InputError(f"{argument} is infinite")
    try:
        return json.dumps(plain(value))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{argument}: {error}") from None


def listed(where: Where) -> list[str | Filter]:
    """Each filter of a `where`, which all hold."""
    if where is None:
        return []
    several = isinstance(where, Iterable) and not isinstance(where, str | dict)
    filters: list[Any] = list(where) if several and isinstance(where, Iterable) else [where]
    for it in filters:
        if not isinstance(it, str | Filter):
            raise InputError(f"where must be a str or a Filter, not {type(it).__name__}")
    return filters


def parsed(where: Where) -> list[_native.Filter]:
    if isinstance(where, str):
        return [_parse(where, False)]
    if isinstance(where, Filter):
        return [where._parsed]
    return [it._parsed if isinstance(it, Filter) else _parse(it, False) for it in listed(where)]


def _parse(text: str, is_strict: bool) -> _native.Filter:
    """A program mostly asks the same few filters again, so the latest short ones are remembered."""
    is_remembered = type(text) is str and len(text) <= _LONGEST_REMEMBERED
    return (_remembered if is_remembered else _parse_afresh)(text, is_strict)


def _parse_afresh(text: str, is_strict: bool) -> _native.Filter:
    return _native.Filter.strict(text) if is_strict else _native.Filter.lenient(text)


_remembered = functools.lru_cache(maxsize=256)(_parse_afresh)
