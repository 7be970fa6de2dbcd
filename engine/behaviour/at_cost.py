"""Offers are costs, less any support."""

from engine.behaviour.behaviour import Behaviour

BEHAVIOUR = Behaviour(
    name="at_cost",
    title="Offer their costs",
    label="offers at cost",
    assumptions="Nobody responds to the rule, which flatters any rule that rewards a response.",
    respond=lambda stages: stages,
)
