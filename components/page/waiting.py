"""The background callback through which the page waits for its jobs, and the manager behind it.

Dash's own managers start a process for every request, with no queue, no time limit and no
sharing. This one keeps no state at all: a job's id lists the tasks that it waits for, and every
poll reads their standing from the board.
"""

import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from dash import Dash, Input, Output
from dash.background_callback.managers import BaseBackgroundCallbackManager

from components.jobs.board import Standing
from components.jobs.queue import HOLD_SECONDS, NO_WORKER, Jobs
from components.jobs.store import StoreError
from components.jobs.tasks import Failure

_MOST_TASKS = 64


class BoardManager(BaseBackgroundCallbackManager):
    """Calls its one callback with the tasks' standing, once they are all over."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        super().__init__(cache_by=None)

    def make_job_fn(self, fn: Callable[..., Any], progress: Any, key: Any = None) -> Any:
        self._callback = fn
        return fn

    def build_cache_key(self, fn: Any, args: Any, *others: Any, **named: Any) -> str:
        request = args[0]
        keys = [key for key in request["keys"][:_MOST_TASKS] if key.isalnum()]
        return "_".join(
            [f"{'any' if request['any'] else 'all'}-{int(request['since'] * 1000)}", *keys]
        )

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> str:
        return key

    def _standing(self, job: str, seconds: float = 0.0) -> Standing:
        terms, *keys = job.split("_")
        enough, _, since = terms.partition("-")
        try:
            return self._jobs.awaited(keys, int(since) / 1000, seconds, enough == "any")
        except StoreError as error:
            return Standing(over=True, failures=dict.fromkeys(keys, Failure(str(error), True)))

    def _each_task(self, job: str, tell: Callable[[str], None]) -> None:
        with suppress(StoreError):
            for key in job.split("_")[1:]:
                tell(key)

    def _words(self, standing: Standing) -> str:
        if standing.over or not standing.waiting:
            return "Solving…"
        with suppress(StoreError):
            if not self._jobs.queue.has_workers():
                return f"{NO_WORKER} This will start when one is."
        return "Waiting for a free worker…"

    def get_progress(self, key: str) -> list[Any]:
        self._each_task(key, self._jobs.board.want)
        standing = self._standing(key)
        return [str(round(standing.fraction, 3)), self._words(standing)]

    def get_result(self, key: str, job: str) -> Any:
        standing = self._standing(key, HOLD_SECONDS)
        return self._callback(None, standing) if standing.over else self.UNDEFINED

    def job_running(self, job: str) -> bool:
        return True  # a job never ends silently: the callback always gets the last word

    def terminate_job(self, job: str | None) -> None:
        self._each_task(job or "", self._jobs.board.release)

    def get_updated_props(self, key: str) -> dict[str, Any]:
        return {}


def register_waiting(app: Dash, jobs: Jobs) -> None:
    @app.callback(
        Output("finished", "data"),
        Input("request", "data"),
        background=True,
        manager=BoardManager(jobs),
        progress=[Output("progress", "value"), Output("progress-words", "children")],
        progress_default=["0", "Solving…"],
        cancel=[Input("cancel", "n_clicks")],
        interval=60,
        prevent_initial_call=True,
    )
    def finish(set_progress: None, standing: Standing) -> dict[str, Any]:
        failures = {key: asdict(failure) for key, failure in standing.failures.items()}
        return {"failures": failures, "nonce": secrets.token_hex(4)}
