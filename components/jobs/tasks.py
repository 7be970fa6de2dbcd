"""A task: one analysis of one scenario, described so that any worker can run it."""

import gc
import hashlib
import inspect
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from components.jobs.forked import Forked
from engine.analyses.auction.allocation import hold_auction
from engine.analyses.losses.allocation import allocate_in_every_order
from engine.analyses.settled import Settled, settled
from engine.analyses.substitution import substitution_saving
from engine.analyses.sweep import sweep
from engine.clearing.clearing import Lender, Progress
from engine.errors import BidlensError
from engine.inputs.scenario import Scenario
from engine.risk.analysis import analyse
from engine.rules import RULES, pay_as_bid, rule_named
from engine.study import Solver, Study
from scenarios.comparison import Column
from scenarios.published import PAPERS


@dataclass(frozen=True)
class Failure:
    """Why there is no result. `passing` means that another try may succeed."""

    message: str
    passing: bool = False


def _settle(study: Study, rule: str, settings: Mapping[str, Any]) -> Settled:
    return settled(rule_named(rule).apply(study, settings))


ANALYSES: dict[str, Callable[..., Any]] = {
    "settle": _settle,
    "audit": lambda study: study.audit or "",
    "risk": analyse,
    "auction": hold_auction,
    "losses": allocate_in_every_order,
    "substitution": substitution_saving,
    "sweep": sweep,
    "validation": lambda study, paper: list(PAPERS[paper].checks()),
    "step_study": pay_as_bid.step_study,
}
_SLOW = ("sweep", "validation", "step_study")
# These see a step with the period's own dispatch. The others take it out as an hour of its own.
_WITHIN_PERIOD = ("settle", "audit")


@cache
def _code_version() -> str:
    """Changes with the engine's code or its solvers, so that no stale result is ever shown."""
    digest = hashlib.sha256(
        " ".join(map(version, ("casadi", "highspy", "pandapower", "pandas"))).encode()
    )
    root = Path(inspect.getfile(Study)).parents[1]
    for part in (
        "engine/**/*.py",
        "scenarios/p*/*.py",
        "components/jobs/tasks.py",
    ):
        for path in sorted(root.glob(part)):
            digest.update(path.read_bytes())
    return digest.hexdigest()


@dataclass(frozen=True)
class Task:
    analysis: str
    scenario: Scenario
    solver: Solver = "ipopt"
    arguments: Mapping[str, Any] = field(default_factory=dict)
    part: int | None = None  # of a result that is shown as its parts arrive
    step: int | None = None  # of a period

    @property
    def name(self) -> str:
        return self.analysis if self.part is None else f"{self.analysis} {self.part}"

    @property
    def is_heavy(self) -> bool:
        """Whether it is likely to take more than a fraction of a second."""
        is_large = self.scenario.steps > 200 or len(self.scenario.buses) > 100
        return is_large or self.solver != "ipopt" or self.analysis in _SLOW

    @property
    def dispatch_key(self) -> str:
        """Equal for tasks that spend most of their time on the same dispatch of a period."""
        rule = RULES.get(self.arguments.get("rule", ""))
        shares = self.analysis == "settle" and rule and not rule.stages and self.part is None
        return self.scenario.fingerprint() if shares and self.scenario.is_period else ""

    @classmethod
    def of(cls, analysis: str, column: Column, step: int | None = None, **arguments: Any) -> "Task":
        return cls(analysis, column.scenario, column.solver, arguments, step=step)

    @cached_property
    def key(self) -> str:
        parts = [_code_version(), self.analysis, self.scenario.fingerprint(), self.solver]
        text = json.dumps([*parts, self.step, self.arguments], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:24]


def settling(column: Column, step: int | None = None) -> Task:
    return Task.of("settle", column, step, rule=column.rule, settings=dict(column.settings))


@lru_cache(maxsize=3)
def _study(scenario: Scenario, solver: Solver) -> Study:
    """Kept, so that the tasks on one scenario share its dispatch."""
    return Study(scenario, solver)


def settle_in() -> None:
    """Spare the garbage collector its walks through the libraries that have been loaded."""
    _study.cache_clear()  # what is frozen is never freed
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000, 2, 2)


def compute(
    task: Task, progress: Progress = lambda fraction: None, lend: Lender | None = None
) -> Any:
    study = _study(task.scenario, task.solver)
    study.progress, study.lend = progress, lend
    if task.step is not None and task.analysis in _WITHIN_PERIOD:
        study = study.at_step(task.step)
    elif task.step is not None:
        study = Study(study.taken_out(task.step), task.solver, progress)
    return ANALYSES[task.analysis](study, **task.arguments)


def run(task: Task, progress: Progress) -> Any:
    """The task's result, or the Failure that explains why it has none."""
    try:
        return compute(task, progress, Forked)
    except BidlensError as error:
        return Failure(str(error))
