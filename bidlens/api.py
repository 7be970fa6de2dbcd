"""The public Python interface. `bidlens` exports it, and docs/python.md describes it."""

import gc
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from engine.analyses.back_test import BackTest, back_test
from engine.analyses.power import power_of
from engine.errors import InputError
from engine.inputs.levers import adjusted
from engine.inputs.period import check_step
from engine.inputs.scenario import Scenario
from engine.inputs.validation import parse_scenario, revised
from engine.rules import rule_named
from engine.study import Solver, Study
from scenarios.comparison import MOST_COLUMNS, Column
from scenarios.readers.reading import Answers, Reading
from scenarios.sources import load_hours, load_source
from scenarios.writers import scenario_bytes

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from components.blocks import Chart, Table


def load(source: str | PathLike[str] | Mapping[str, Any], **answers: Any) -> Scenario:
    """A scenario from a preset's name, a file, or plain data in the JSON format.

    `answers` settle what a file leaves open, such as `demand_mw` or `price_unit`. Whatever the
    reader leaves out or assumes is raised as a warning.
    """
    if isinstance(source, Mapping):
        return parse_scenario(source)
    return _warned(load_source(fspath(source), Answers(**answers)))


def _warned(reading: Reading) -> Scenario:
    for note in reading.notes:
        warnings.warn(note, stacklevel=3)
    return reading.scenario


def with_hours(
    scenario: Scenario,
    *files: str | PathLike[str],
    feeds: Mapping[str, str] | None = None,
    **answers: Any,
) -> Scenario:
    """The scenario on downloaded hours. With real prices among them, results have a `back_test`.

    `feeds` names the column for a profile, where the suggested one is not wanted.
    """
    return _warned(
        load_hours(scenario, [fspath(f) for f in files], feeds or {}, Answers(**answers))
    )


def change(
    scenario: Scenario, inputs: Mapping[str, float] | None = None, /, **fields: Any
) -> Scenario:
    """A changed copy. `inputs` are as for `--change`; `fields` replace values or whole tables."""
    return adjusted(revised(scenario, **fields), inputs or {})


def save(scenario: Scenario, path: str | PathLike[str]) -> None:
    """Write a scenario as `.json`, `.xlsx` or a `.zip` of CSV tables."""
    Path(path).write_bytes(scenario_bytes(scenario, Path(path).suffix.lower()))


@dataclass(frozen=True)
class Result:
    """A scenario settled under one rule. Money is per hour, or the total of a period."""

    consumer_payment: float
    generator_revenue: float
    merchandising_surplus: float
    average_price: float
    integration_error: float | None
    bid_cost: float
    losses_mw: float
    ledger: pd.DataFrame
    prices: pd.DataFrame
    contracts: pd.DataFrame
    generators: pd.DataFrame
    lines: pd.DataFrame
    reserves: pd.DataFrame
    warnings: list[str]
    net_consumer_payment: float = 0.0
    production_cost: float = 0.0
    notes: Sequence[str] = ()
    unserved_mwh: float = 0.0
    redispatch_mwh: float = 0.0
    co2_t: float = 0.0
    steps: pd.DataFrame = field(default_factory=pd.DataFrame)
    back_test: BackTest | None = None
    companies: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def step_prices(self) -> list[float]:
        """What pool energy costs in each step, weighted by demand."""
        return self.steps["price"].tolist()


def settle(
    scenario: Scenario,
    rule: str = "marginal",
    *,
    solver: Solver = "ipopt",
    step: int | None = None,
    behaviour: str = "at_cost",
    **settings: Any,
) -> Result:
    """Dispatch the scenario and settle it. `settings` are the rule's own.

    Of a period, `step` takes only that step, counted from 1.
    """
    study, chosen = Study(scenario, solver), rule_named(rule)
    study = study if step is None else study.at_step(step - 1)
    settings |= {"behaviour": behaviour}
    ruled = chosen.apply(study, settings)
    paid, dispatch, power = ruled.settlement, ruled.stages.final.dispatch, power_of(ruled)
    return Result(
        consumer_payment=paid.consumer_payment,
        generator_revenue=paid.generator_revenue,
        merchandising_surplus=paid.merchandising_surplus,
        average_price=paid.average_price,
        integration_error=paid.integration_error,
        bid_cost=study.dispatch.bid_cost,
        losses_mw=dispatch.losses_mw,
        ledger=paid.ledger,
        prices=paid.prices.assign(nodal_price=dispatch.buses["price"]),
        contracts=paid.contracts,
        generators=dispatch.generators,
        lines=dispatch.lines,
        reserves=dispatch.reserves,
        warnings=ruled.caveats,
        net_consumer_payment=paid.net_consumer_payment,
        production_cost=dispatch.production_cost,
        co2_t=dispatch.co2_t,
        notes=[chosen.assumed(settings), *paid.notes],
        unserved_mwh=dispatch.unserved_mwh,
        redispatch_mwh=paid.redispatch_mwh,
        steps=paid.steps,
        back_test=back_test(scenario, paid),
        companies=power.companies if power else pd.DataFrame(),
    )


class Comparison:
    """Up to four columns, each `(scenario, rule)` or `(scenario, rule, settings)`, as on the page.

    Its settings may name a `behaviour`, and `behaviour` is that of the columns that name none.
    A tab is worked out when it is first asked for. Of a period, `step` opens that step, from 1.
    """

    def __init__(
        self,
        *columns: tuple[Scenario, str] | tuple[Scenario, str, Mapping[str, Any]],
        step: int | None = None,
        behaviour: str | None = None,
    ) -> None:
        from components.results.headline import headline_table
        from components.results.sentence import caveats, sentence

        if not 1 <= len(columns) <= MOST_COLUMNS:
            raise InputError(f"A comparison has from 1 to {MOST_COLUMNS} columns.")
        self._columns = {index: Column(*column) for index, column in enumerate(columns)}
        for index, column in self._columns.items():
            rule_named(column.rule)
            if behaviour:
                settings = {"behaviour": behaviour, **column.settings}
                self._columns[index] = replace(column, settings=settings)
            if step is not None:
                check_step(column.scenario, step - 1)
        self._options = {} if step is None else {"step": step - 1}
        self._results: dict[str, Any] = {}
        solved = self._solved("overview")
        self.summary: pd.DataFrame = headline_table(solved.settled)
        self.sentence: str = " ".join([sentence(solved.settled), *caveats(solved.settled)])

    def _solved(self, tab: str) -> Any:
        from components.jobs.tasks import Task, compute
        from components.tabs import TABS, solve_columns

        def fetch(task: Task) -> Any:
            if task.key not in self._results:
                self._results[task.key] = compute(task)
                if task.is_heavy:
                    gc.collect()  # a study that is no longer kept is large, and in circles
            return self._results[task.key]

        if tab not in TABS:
            raise InputError(f"Unknown tab “{tab}”. The tabs are {', '.join(TABS)}.")
        return solve_columns(self._columns, [tab], self._options, fetch)

    def _blocks(self, tab: str) -> "list[Chart | Table]":
        from components.blocks import Note
        from components.tabs import blocks_of

        return [block for block in blocks_of(tab, self._solved(tab)) if not isinstance(block, Note)]

    def tables(self, tab: str = "overview") -> dict[str, pd.DataFrame]:
        """The numbers behind each chart and table of a tab, by its name."""
        return {block.name: block.table for block in self._blocks(tab)}

    def figures(self, tab: str = "overview") -> "dict[str, list[Figure]]":
        """Each chart of a tab, by its name, as a Plotly figure for each of its panels."""
        from components.blocks import Chart
        from components.charts.standalone import standalone

        return {
            block.name: standalone(block) for block in self._blocks(tab) if isinstance(block, Chart)
        }
