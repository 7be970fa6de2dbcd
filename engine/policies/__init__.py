"""The policies. A policy is one module that defines `POLICY`, and one line below.

It declares a table of the scenario, may change offers, and adds named lines to the ledger. It
imports only `fields` and `arrays`. Offers are changed in the order of these lines.
"""

from importlib import import_module

from engine.policies.policy import Policy

_MODULES = (
    "fuel_subsidy",
    "difference_contract",
    "reliability_option",
)

POLICIES: dict[str, Policy] = {n: import_module(f".{n}", __name__).POLICY for n in _MODULES}
POLICY_SERVICES = {k: words for policy in POLICIES.values() for k, words in policy.services.items()}
