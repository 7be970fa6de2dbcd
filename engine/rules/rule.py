"""What a pricing rule is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from engine.behaviour import AT_COST, BEHAVIOURS, behaviour_named
from engine.behaviour.behaviour import Behaviour
from engine.errors import InputError
from engine.fields import Declared
from engine.inputs.scenario import Scenario
from engine.inputs.validation import parse_settings
from engine.ledger import Settlement
from engine.rules.caveats import (
    at_the_floor,
    negative_bill,
    on_support,
    overcharged,
    paying_to_run,
    underpaid,
)
from engine.rules.step_by_step import step_by_step
from engine.stages import Stages
from engine.study import Study, once_per_study

Settings = Mapping[str, Any]
SYMBOLS = (
    "λ is a nodal price, P a generator's output, G what it has sold by contract, C(P) its offered "
    "cost, and D a load's pool demand."
)
FIXED_OFFERS = (
    "This bill assumes that generators keep their offers. Paid as bid, they would raise them."
)
NO_GAMING = "This bill assumes that nobody games redispatch. Units that foresee it would."


@dataclass(frozen=True)
class Rule:
    name: str
    title: str
    description: str  # a sentence for someone who knows markets
    assumptions: str  # what someone who quotes its figures must know
    function: Callable[[Any, Any], Settlement]  # of a study and the settings
    settings: type[Declared] = Declared
    equations: tuple[str, ...] = ()  # in terms of SYMBOLS
    price_title: str = "Pool price"  # what its price at a bus is called
    pays_fixed_offers: bool = False  # it pays offers that were not made for it
    #: Whether `function` takes arrays with a row for each step. If not, it is run step by step.
    over_time: bool = False
    #: For a rule that clears a schedule first. Its `function` then takes these, and not a study.
    stages: Callable[[Study, Any], Stages] | None = None
    #: Settings that give a period's totals quickly, to show until the rest is worked out.
    first_look: Mapping[str, Any] = field(default_factory=dict, compare=False)
    behaviours: tuple[str, ...] = ()  # those that theory covers, besides offers at cost
    refusal: str = "No theory of how participants respond to it is built in."  # of the others
    anticipates: str = ""  # the rule that this one is, once participants anticipate it
    anticipated: "Rule | None" = None  # the reverse, which the registry fills in

    def under(self, settings: Settings) -> "Rule":
        """The rule that settles a column with these settings."""
        is_anticipated = settings.get("behaviour") == "anticipating"
        return self.anticipated if self.anticipated and is_anticipated else self

    def covers(self, behaviour: str) -> bool:
        return behaviour in (AT_COST, *self.under({"behaviour": behaviour}).behaviours)

    def behaviour(self, settings: Settings) -> Behaviour:
        """Raises InputError for one that the rule does not cover."""
        found = behaviour_named(settings.get("behaviour") or AT_COST)
        if not self.covers(found.name):
            raise InputError(f"{self.title} is not settled with {found.label}. {self.refusal}")
        return BEHAVIOURS["anticipating"] if self.anticipates else found

    def _given(self, settings: Settings) -> Declared:
        own = {name: value for name, value in settings.items() if name != "behaviour"}
        return parse_settings(self.under(settings).settings, own)

    def checked(self, settings: Settings) -> dict[str, Any]:
        """The settings with their defaults, and the behaviour unless it is the usual one."""
        name = self.behaviour(settings).name
        return self._given(settings).model_dump() | ({"behaviour": name} if name != AT_COST else {})

    def assumed(self, settings: Settings) -> str:
        behaviour, rule = self.behaviour(settings), self.under(settings)
        is_own = behaviour.name == AT_COST or rule.anticipates
        return rule.assumptions if is_own else behaviour.assumptions

    def on_storage(self, scenario: Scenario, settings: Settings) -> str:
        """What a response assumes besides, in a scenario with storage."""
        responds = self.behaviour(settings).name != AT_COST
        return " Storage keeps its plan." * (responds and bool(scenario.storage))

    def apply(self, study: Study, settings: Settings | None = None) -> "Ruled":
        """`settings` may name a `behaviour` too."""
        settings = settings or {}
        rule, behaviour, given = (
            self.under(settings),
            self.behaviour(settings),
            self._given(settings),
        )
        stages = _responding(study, rule.stages, behaviour, given if rule.stages else None)
        own = stages.final
        if study.is_period and not rule.over_time:
            settlement = step_by_step(own, lambda hour: rule.function(hour, given))
        else:
            settlement = rule.function(stages if rule.stages else own, given)
        checks = (underpaid, overcharged, paying_to_run, on_support, at_the_floor, negative_bill)
        warnings = [
            *stages.response.warnings,
            *own.dispatch.warnings,
            *settlement.warnings,
            *(words for check in checks for words in check(own, settlement)),
            *[behaviour.assumptions + self.on_storage(study.scenario, settings)]
            * (behaviour.name != AT_COST),
        ]
        notes = [*settlement.notes, *own.dispatch.notes]
        settlement = replace(settlement, warnings=warnings, notes=notes)
        return Ruled(rule, settings, study, stages, settlement)

    def settle(self, study: Study, settings: Settings | None = None) -> Settlement:
        return self.apply(study, settings).settlement


@dataclass(frozen=True)
class Ruled:
    """A study under a rule. `study` is the market at cost, and `stages.final` is what runs."""

    rule: Rule
    settings: Settings
    study: Study
    stages: Stages
    settlement: Settlement

    @property
    def caveats(self) -> list[str]:
        """What must go with its figures where they stand alone."""
        flattery = [FIXED_OFFERS] * self.rule.pays_fixed_offers
        return [*flattery, *[NO_GAMING] * self.settlement.invites_gaming, *self.settlement.warnings]


@once_per_study
def _responding(
    study: Study, staged: Callable[[Study, Any], Stages] | None, behaviour: Behaviour, given: Any
) -> Stages:
    if study.part_of:
        period, step = study.part_of
        stages = _responding(period, staged, behaviour, given)
        own = stages.at_step(step)
        return replace(own, final=study) if stages.final is period else own
    return behaviour.respond(staged(study, given) if staged else Stages(None, study, None, study))
