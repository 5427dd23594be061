"""What a collection says of its property indexes, and of how it answered a query."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from orthant import _arguments
from orthant._errors import InputError

Names = str | Iterable[str]


@dataclass(frozen=True)
class PropertyIndex:
    """One of `Collection.indexes`."""

    name: str
    """Its properties, with commas between them."""
    properties: tuple[str, ...]
    types: tuple[str | None, ...]
    """The type "text", "number" or "time" for each; None in a unique index, or while no record shows it."""
    unique: bool
    key: bool
    count: int
    """How many records it holds: those with a value other than None for each of its properties."""


@dataclass(frozen=True)
class Explanation:
    """What `Collection.explain` found."""

    plan: str
    """Where the candidates came from, in words."""
    index: str | None
    """The property index that gave them, if one did."""
    sorted: bool
    """Whether they were sorted afterwards."""
    rows: int
    records_read: int
    """How many payloads were read, whether or not they met the filter."""
    pages_read: int
    """The pages of the tree that the search read."""


def property_names(properties: Names, argument: str) -> list[str]:
    """The properties of one index, from a list or from text with commas between them."""
    if isinstance(properties, str):
        return properties.split(",")
    return _arguments.names(properties, argument)


def several(indexes: str | Iterable[Names], argument: str) -> list[list[str]]:
    """The properties of each index. Text alone is one index, and in a list each item is one."""
    if isinstance(indexes, str):
        return [property_names(indexes, argument)]
    if not isinstance(indexes, Iterable):
        raise InputError(f"{argument} must be a str or a list, not {type(indexes).__name__}")
    return [property_names(index, argument) for index in indexes]
