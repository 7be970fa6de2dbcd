"""Sweeps: one input varied over a range, and the market settled at each value."""

import gc
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine.analyses.auction.allocation import hold_auction
from engine.errors import BidlensError, InputError
from engine.fields import FieldSpec, fields_of
from engine.inputs.levers import SPAN_LEVERS, adjusted, lever_for
from engine.inputs.scenario import Scenario
from engine.rules import RULES, rule_named
from engine.study import Study

MOST_POINTS = 201
Settings = Mapping[str, Any]


@dataclass(frozen=True)
class SweepPoint:
    """A point that could not be settled has a `failure`, and nothing else.

    `parties` holds what each receives or pays, by keys such as `generator:Coal`.
    """

    value: float
    figures: dict[str, float] = field(default_factory=dict)
    parties: dict[str, float] = field(default_factory=dict)
    limits: list[str] = field(default_factory=list)  # that bind
    failure: str = ""


def numeric_settings() -> dict[str, FieldSpec]:
    """The rules' settings that a sweep can vary, by name."""
    fields = (spec for rule in RULES.values() for spec in fields_of(rule.settings).values())
    return {spec.name: spec for spec in fields if spec.kind == "number"}


def sweep_values(low: float, high: float, points: int) -> list[float]:
    if not (np.isfinite([low, high]).all() and low < high):
        raise InputError("A sweep's range must run from a lower number to a higher one.")
    if not 2 <= points <= MOST_POINTS:
        raise InputError(f"A sweep takes from 2 to {MOST_POINTS} points.")
    return [float(f"{value:.10g}") for value in np.linspace(low, high, points)]


def varied(
    scenario: Scenario, rule: str, settings: Settings, key: str, value: float
) -> tuple[Scenario, Settings]:
    """The scenario and the rule's settings, with a lever or a setting at this value."""
    if key in SPAN_LEVERS:
        raise InputError("A span cannot be swept: totals over different times do not compare.")
    if key not in numeric_settings():
        return adjusted(scenario, {key: value}), settings
    return scenario, {**settings, key: value} if key in fields_of(
        rule_named(rule).settings
    ) else settings


def _settled(
    study: Study, rule: str, settings: Settings, value: float, with_auction: bool
) -> SweepPoint:
    ruled = rule_named(rule).apply(study, settings)
    settlement, dispatch = ruled.settlement, ruled.stages.final.dispatch
    totals = ("consumer_payment", "generator_revenue", "merchandising_surplus", "average_price")
    figures = {name: getattr(settlement, name) for name in totals}
    figures |= {"losses_mw": dispatch.losses_mw, "bid_cost": dispatch.bid_cost}
    figures["net_consumer_payment"] = settlement.net_consumer_payment
    if study.scenario.fuels or study.market.support.deals:
        figures |= {"production_cost": dispatch.production_cost, "co2_t": dispatch.co2_t}
    parties: dict[str, float] = {}
    for role, party, amount in zip(
        *(settlement.ledger[name] for name in ("role", "party", "amount")), strict=True
    ):
        if role in ("generator", "load"):
            key = f"{role}:{party}"
            parties[key] = parties.get(key, 0.0) + (amount if role == "generator" else -amount)
    names, units = study.market.grid.line_names, dispatch.generators
    limits = [
        f"line {names[limit.index]}" for limit in dispatch.limits if limit.kind in ("flow", "angle")
    ]
    limits += [
        f"link {study.market.grid.link_names[x.index]}" for x in dispatch.limits if x.kind == "link"
    ]
    limits += [f"the ramp of {name}" for name in units["name"][units["at_ramp_limit"]]]
    if with_auction:
        auction = hold_auction(study)
        figures |= {"firm_mw": float(auction.awards["mw"].sum()), "firm_revenue": auction.revenue}
        limits = [
            reason.replace(" is at its", ", its") for reason in auction.awards["reason"] if reason
        ]
    return SweepPoint(value, figures, parties, sorted(set(limits)))


def sweep(
    study: Study, rule: str, settings: Settings, key: str, values: Sequence[float]
) -> list[SweepPoint]:
    """`key` is a lever's, such as `line_limit:1-4`, or a rule's setting, such as `cap`."""
    if key not in numeric_settings():
        lever_for(study.scenario, key)
    points: list[SweepPoint] = []
    last: Study | None = None
    for done, value in enumerate(values):

        def progress(fraction: float, done: int = done) -> None:
            study.progress((done + fraction) / len(values))

        progress(0.0)
        if study.is_period:
            gc.collect()  # the last point's arrays are large, and held in circles
        try:
            scenario, own = varied(study.scenario, rule, settings, key, value)
            here = (
                study
                if scenario is study.scenario
                else Study(scenario, study.solver, progress, last)
            )
            points.append(_settled(here, rule, own, value, key == "requests"))
            last = here
        except BidlensError as error:
            points.append(SweepPoint(value, failure=str(error)))
    return points
