"""The pricing rules. A rule is one module that defines `RULE`, and one line below.

A rule turns a study into a ledger. It may import anything in `engine` but `analyses`.
"""

from dataclasses import replace
from importlib import import_module

from engine.errors import InputError
from engine.rules.rule import Rule

_MODULES = (
    "marginal",
    "pay_as_bid",
    "pay_as_bid_pro_rata",
    "pay_as_bid_adapted",
    "single_price",
    "zonal",
    "revenue_cap",
)

RULES: dict[str, Rule] = {name: import_module(f".{name}", __name__).RULE for name in _MODULES}
RULES |= {
    rule.anticipates: replace(RULES[rule.anticipates], anticipated=rule)
    for rule in RULES.values()
    if rule.anticipates
}
DEFAULT_RULES = ("marginal", "pay_as_bid")


def rule_named(name: str) -> Rule:
    if name not in RULES:
        raise InputError(f"Unknown rule “{name}”. The rules are {', '.join(RULES)}.")
    return RULES[name]
