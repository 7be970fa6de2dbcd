"""A task: one analysis of one scenario, described so that any worker can run it."""

import hashlib
import inspect
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from engine.analyses.auction.allocation import hold_auction
from engine.analyses.bill import Bill, bill_of
from engine.analyses.explanation import Explanation, explain
from engine.analyses.losses.allocation import allocate_in_every_order
from engine.analyses.substitution import substitution_saving
from engine.analyses.sweep import sweep
from engine.clearing.dispatch import Dispatch
from engine.errors import BidlensError
from engine.inputs.scenario import Scenario
from engine.ledger import Settlement
from engine.risk.analysis import analyse
from engine.rules import pay_as_bid, rule_named
from engine.study import Progress, Solver, Study
from scenarios.comparison import Column
from scenarios.published import PAPERS


@dataclass(frozen=True)
class Failure:
    """Why there is no result. `passing` means that another try may succeed."""

    message: str
    passing: bool = False


@dataclass(frozen=True)
class Settled:
    dispatch: Dispatch
    settlement: Settlement
    accounts: pd.DataFrame
    explanation: Explanation
    bill: Bill


def settled(study: Study, settlement: Settlement) -> Settled:
    accounts = settlement.accounts()
    costs = dict(
        zip(*(study.dispatch.generators[key] for key in ("name", "bid_cost")), strict=True)
    )
    accounts["bid_cost"] = accounts["party"].map(costs).where(accounts["role"] == "generator", 0.0)
    return Settled(
        study.dispatch,
        settlement,
        accounts,
        explain(study),
        bill_of(study, settlement),
    )


ANALYSES: dict[str, Callable[..., Any]] = {
    "settle": lambda study, rule, settings: settled(
        study, rule_named(rule).settle(study, settings)
    ),
    "audit": lambda study: study.audit or "",
    "risk": analyse,
    "auction": hold_auction,
    "losses": allocate_in_every_order,
    "substitution": substitution_saving,
    "sweep": sweep,
    "validation": lambda study, paper: list(PAPERS[paper].checks()),
    "step_study": pay_as_bid.step_study,
}


@cache
def _code_version() -> str:
    """Changes with the engine's code or its solvers, so that no stale result is ever shown."""
    digest = hashlib.sha256(" ".join(map(version, ("casadi", "pandapower", "pandas"))).encode())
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

    @property
    def name(self) -> str:
        return self.analysis if self.part is None else f"{self.analysis} {self.part}"

    @classmethod
    def of(cls, analysis: str, column: Column, **arguments: Any) -> "Task":
        return cls(analysis, column.scenario, column.solver, arguments)

    @cached_property
    def key(self) -> str:
        parts = [_code_version(), self.analysis, self.scenario.fingerprint(), self.solver]
        text = json.dumps([*parts, self.arguments], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:24]


def settling(column: Column) -> Task:
    return Task.of("settle", column, rule=column.rule, settings=dict(column.settings))


@lru_cache(maxsize=4)
def _study(scenario: Scenario, solver: Solver) -> Study:
    """Kept, so that the tasks on one scenario share its dispatch."""
    return Study(scenario, solver)


def compute(task: Task, progress: Progress = lambda fraction: None) -> Any:
    study = _study(task.scenario, task.solver)
    study.progress = progress
    return ANALYSES[task.analysis](study, **task.arguments)


def run(task: Task, progress: Progress) -> Any:
    """The task's result, or the Failure that explains why it has none."""
    try:
        return compute(task, progress)
    except BidlensError as error:
        return Failure(str(error))
