"""The `pagectl` that the wheel installs. Its code is in the native module, which saves a second copy.

This is no part of the package `orthant`, since to import that and NumPy takes longer than most commands.
"""

import importlib.machinery
import importlib.util
import os
import signal
import sys
from types import ModuleType

STANDARD_STREAMS = 3


def main() -> int:
    """Runs the command that the process was started with, and gives its exit status."""
    _open_closed_streams()
    # Python's handler would only take note of Ctrl-C, and leave the command running.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    status: int = _load_native_module().run_pagectl(["pagectl", *sys.argv[1:]])
    return status


def _open_closed_streams() -> None:
    """Otherwise a database could get the descriptor of a closed stream, and messages be written into it."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) < STANDARD_STREAMS:
        pass
    os.close(descriptor)


def _load_native_module() -> ModuleType:
    package = importlib.util.find_spec("orthant")
    folders = package.submodule_search_locations if package else None
    spec = importlib.machinery.PathFinder.find_spec("orthant._native", folders or [])
    if spec is None or spec.loader is None:
        sys.exit("error: the package orthant is incomplete; install it again")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
