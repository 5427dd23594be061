"""Paths as the system and the shell mean them."""

from __future__ import annotations

import os
from typing import Any

from orthant._errors import InputError

Path = str | os.PathLike[str]


def expanded(path: Any, name: str = "path") -> str:
    """`path`, with the home folder for a leading `~`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{name} must be a str or a Path, not {type(path).__name__}")
    return os.path.expanduser(os.fsdecode(path))


def absolute(path: Any) -> str:
    """The same from the root, so that it holds when the working directory changes."""
    whole = expanded(path)
    parts = whole.replace(os.altsep or os.sep, os.sep).split(os.sep)
    if os.pardir in parts:
        # After a symbolic link, `..` leads to the parent of its target, and not back to where the link is.
        end = len(parts) - parts[::-1].index(os.pardir)
        whole = os.path.join(os.path.realpath(os.sep.join(parts[:end])), *parts[end:])
    return os.path.abspath(whole)
