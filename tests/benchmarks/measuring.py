"""What the benchmarks share. They print tables, and exit with 1 if a target is missed."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager

from tests.markets import ROOT

RELEASE = "8d43b58"
missed = []


def verdict(name, met):
    if not met:
        missed.append(name)
    return "ok" if met else "MISSED"


def seconds_of(work, repeats=1):
    """The median time of some calls."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


@contextmanager
def released():
    """A folder with the last release, to measure beside this version."""
    with tempfile.TemporaryDirectory() as folder:
        files = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "xf", "-"], input=files, cwd=folder, check=True)
        yield folder


def fresh_process(*arguments, cwd=ROOT):
    """Run Python anew. Returns its JSON output or error text, its seconds and its peak MB."""
    started = time.perf_counter()
    # Started through a small shell, or else it would inherit this process's peak.
    command = ["sh", "-c", '"$@"; exit $?', "sh", sys.executable, "-m", "tests.benchmarks.peak"]
    done = subprocess.run(
        [*command, *map(os.fspath, arguments)], cwd=cwd, capture_output=True, text=True
    )
    errors, _, peak = done.stderr.rstrip().rpartition("\n")
    result = json.loads(done.stdout) if done.returncode == 0 else errors
    return result, time.perf_counter() - started, float(peak)


def runopp_seconds(grid):
    """The yardstick: the median of three calls on pandapower's own grid, or None if it fails."""
    import pandapower as pp
    from pandapower import networks

    net = getattr(networks, grid)()
    try:
        return seconds_of(lambda: pp.runopp(net, numba=False), 3)
    except pp.OPFNotConverged:
        return None
