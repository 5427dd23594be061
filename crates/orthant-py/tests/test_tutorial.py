"""The tutorial and the README's first commands, typed in order into one terminal each."""

import doctest
import os
import re
import shlex
import subprocess
import sys
import sysconfig
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.request import urlopen

import pytest

ROOT = Path(__file__).parents[3]
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a Unix shell")


def steps_of(page):
    """Each command of the page's `console` blocks, with what it should print."""
    text = "".join(re.findall(r"^```console\n(.*?)^```", page.read_text("utf-8"), re.M | re.S))
    return re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.M)


def steady(output):
    """Without what differs from run to run, and from one system's sine to another's."""
    output = re.sub(r"time: \S+|127\.0\.0\.1:\d+", "", output)
    return re.sub(r" +", " ", re.sub(r"(\.\d{6})\d+", r"\1", output))


class Terminal:
    """Results come as tables only on a terminal, and one that is dumb gets no progress bars."""

    def __init__(self, folder, home):
        self.folder = folder
        self.servers = ExitStack()
        path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
        self.environment = {**os.environ, "HOME": str(home), "PATH": path, "TERM": "dumb"}

    def type(self, command):
        if command.startswith("cd "):
            self.folder = Path(self.run(f"{command} && pwd").strip())
            return ""
        return self.serve(command) if command.startswith("pagectl serve") else self.run(command)

    def start(self, arguments, output):
        options = {"cwd": self.folder, "env": self.environment, "stdout": output, "stderr": output}
        return subprocess.Popen(arguments, **options)

    def run(self, command):
        screen, program_side = os.openpty()
        printed = b""
        with self.start(["sh", "-c", command], program_side) as process:
            os.close(program_side)
            # Linux ends a terminal with an error, and other systems as a file.
            with open(screen, "rb", buffering=0) as reader, suppress(OSError):
                while chunk := reader.read(4096):
                    printed += chunk
        assert process.returncode == 0, printed
        return printed.decode().replace("\r\n", "\n")

    def serve(self, command):
        """It runs on beside the later commands, on a free port."""
        arguments = [*shlex.split(command), "--port", "0"]
        server = self.servers.enter_context(self.start(arguments, subprocess.PIPE))
        self.servers.callback(server.terminate)
        url, note = server.stdout.readline().decode(), server.stderr.readline().decode()
        self.url = url.strip()
        return url + note


def follow(page, terminal):
    steps = steps_of(page)
    assert len(steps) >= 2
    for command, expected in steps:
        assert steady(terminal.type(command)) == steady(expected), command


def follow_in_python(page, folder, monkeypatch):
    monkeypatch.chdir(folder)
    failed, tried = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert (failed, tried > 3) == (0, True)


def test_the_tutorial(tmp_path, monkeypatch):
    page = ROOT / "docs/tutorial.md"
    terminal = Terminal(ROOT, home=tmp_path)
    with terminal.servers:
        follow(page, terminal)
        with urlopen(f"{terminal.url}/collections/cities/items?country=IS") as reply:
            assert b"Selfoss" in reply.read()
    follow_in_python(page, terminal.folder, monkeypatch)


def test_the_readme(tmp_path, monkeypatch):
    (tmp_path / "crates").symlink_to(ROOT / "crates")
    terminal = Terminal(tmp_path, home=tmp_path)
    with terminal.servers:
        follow(ROOT / "README.md", terminal)
    follow_in_python(ROOT / "README.md", tmp_path, monkeypatch)
