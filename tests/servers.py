"""A real Bidlens server on a free loopback port."""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress

import psutil

from tests.forks import Fork
from tests.markets import ROOT

AS_SHIPPED = [sys.executable, "app.py", "--port", "{port}"]
GUNICORN = ["-m", "gunicorn", "-w", 2, "--threads", 8, "-b", "127.0.0.1:{port}", "app:server"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(condition, seconds=30):
    """The first true value of the condition."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return value


def kill_tree(process):
    with suppress(psutil.NoSuchProcess):
        family = [parent := psutil.Process(process.pid), *parent.children(recursive=True)]
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.kill()
    process.wait()


class Server:
    """A command that starts with `-m` is forked, and so starts at once."""

    def __init__(self, home, command=None, cwd=ROOT, **settings):
        self.home, self.cwd, self.port = home, cwd, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        command = command or ["-m", "app", "--port", "{port}"]
        self.command = [str(part).format(port=self.port) for part in command]
        named = {f"BIDLENS_{name.upper()}": str(value) for name, value in settings.items()}
        self.environment = os.environ | {"BIDLENS_HOME": str(home), "BIDLENS_WORKERS": "1"} | named

    def run(self, *command):
        """A process with this server's settings."""
        if command[0] == "-m":
            return Fork(command[1], command[2:], self.environment)
        return subprocess.Popen(command, cwd=self.cwd, env=self.environment)

    def start(self):
        self.process = self.run(*self.command)
        until(self._listens)
        return self

    def _listens(self):
        assert self.process.poll() is None, "the server stopped"
        return self._is_open()

    def _is_open(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def get(self, path):
        with urllib.request.urlopen(self.url + path, timeout=30) as response:
            return response.read().decode()

    def kill(self):
        kill_tree(self.process)
        until(lambda: not self._is_open())  # gunicorn's workers hold the port a moment longer

    __enter__ = start

    def __exit__(self, *details):
        self.kill()
