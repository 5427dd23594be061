"""The `pagectl` that the wheel installs."""

import os
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path
from urllib.request import urlopen

import orthant
import pytest

CITIES = Path(__file__).parents[2] / "orthant/examples/cities.csv"
PAGECTL = shutil.which("pagectl", path=sysconfig.get_path("scripts"))
only_on_unix = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix's signals and shell")


def run(*arguments, **options):
    return subprocess.run([PAGECTL, *arguments], capture_output=True, encoding="utf-8", **options)


def test_it_does_the_main_job_with_the_exit_statuses_of_the_program(tmp_path):
    path = tmp_path / "städte.db"
    assert run("import", path, CITIES).returncode == 0
    assert "Paris" in run("query", path, "--near", "2.35,48.86", "-k", "1").stdout
    assert run("--version").stdout == f"pagectl {orthant.__version__}\n"
    assert [run("get", path, "1").returncode, run("get", "--nonsense").returncode] == [1, 2]


def test_it_starts_without_numpy():
    imports = run("--version", env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "_orthant_pagectl" in imports and "numpy" not in imports


@only_on_unix
def test_closed_streams_do_no_harm(tmp_path):
    path = tmp_path / "cities.db"
    command = '"$0" import "$1" "$2" --commit-every 1000 --trace - <&- >&- 2>&-'
    subprocess.run(["sh", "-c", command, PAGECTL, path, CITIES], check=True)
    with orthant.open(path) as db:
        assert db.check() and len(db["main"]) == 6204


@only_on_unix
def test_ctrl_c_ends_a_command_at_once_and_the_server_cleanly(db):
    def start(*arguments):
        return subprocess.Popen(
            [PAGECTL, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    with start("serve", db.path, "--port", "0") as server:
        with urlopen(server.stdout.readline().decode().strip()) as reply:
            assert reply.status == 200
        server.send_signal(signal.SIGINT)
        assert server.wait(timeout=60) == 0

    with start("import", f"{db.path}2", "-") as importer:
        # More than a pipe holds, so this returns only once the command is reading.
        importer.stdin.write(CITIES.read_bytes())
        importer.stdin.flush()
        importer.send_signal(signal.SIGINT)
        assert importer.wait(timeout=60) == -signal.SIGINT
