"""Python programs for tests, forked from one process that has the libraries loaded.

A server and each of its workers would otherwise spend seconds on imports. The tests of the wheel
and of the limit on open files start everything from nothing, as a host does.
"""

import multiprocessing
import os
import runpy
import sys
from multiprocessing import forkserver

import psutil

_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(["tests.preloaded"])


def _run(module, arguments, environment, origin):
    from components.hosting import serving
    from components.jobs import worker

    os.environ.update(environment)
    # Python would start a second fork server for the workers. They come from the same one instead.
    vars(forkserver._forkserver).update(origin, ensure_running=lambda: None)
    worker._context = _context
    serving._warm_up = id  # it costs seconds, for presets that most tests never open
    sys.argv = [module, *arguments]
    runpy.run_module(module, run_name="__main__")


class Fork:
    """`python -m module arguments`, with as much of `Popen` as the tests use."""

    def __init__(self, module, arguments, environment):
        forkserver.ensure_running()
        known = vars(forkserver._forkserver).items()
        origin = {name: value for name, value in known if name.endswith(("address", "authkey"))}
        self._process = _context.Process(target=_run, args=(module, arguments, environment, origin))
        self._process.start()
        self.pid, self.wait = self._process.pid, self._process.join

    def poll(self):
        return self._process.exitcode

    def workers(self):
        """Its workers are its younger siblings. Each ends by itself once this process is gone."""
        own = psutil.Process(self.pid)
        others = (other for other in own.parent().children() if other != own)
        return [other for other in others if other.create_time() >= own.create_time()]
