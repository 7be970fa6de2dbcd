"""What in a PyPSA network is no dispatch problem, or none that Bidlens models."""

from math import inf, nan

from engine.errors import InputError
from engine.wording import counted, listed
from scenarios.readers.pypsa.components import Component, Network
from scenarios.readers.reading import CHOICES, Answers, Question, QuestionError

_SIZES = {
    "generators": "p_nom",
    "storage_units": "p_nom",
    "links": "p_nom",
    "stores": "e_nom",
    "lines": "s_nom",
    "transformers": "s_nom",
}
_RAMPS = {"ramp_limit_up": nan, "ramp_limit_down": nan}
# By table: the attributes that are not modelled, with the value at which they do nothing.
_UNMODELLED = {
    "generators": _RAMPS | {"e_sum_min": -inf, "e_sum_max": inf, "stand_by_cost": 0},
    "links": _RAMPS
    | {"efficiency": 1, "marginal_cost": 0, "marginal_cost_quadratic": 0, "p_set": nan},
    "storage_units": {"standing_loss": 0, "spill_cost": 0, "marginal_cost_storage": 0}
    | {"marginal_cost_quadratic": 0, "state_of_charge_set": nan, "p_set": nan},
    "stores": {"standing_loss": 0, "marginal_cost": 0, "e_min_pu": 0, "e_max_pu": 1, "e_set": nan},
}
# Those that are modelled only if they are the same in every snapshot.
_STEADY = {
    "generators": ("efficiency", "marginal_cost_quadratic"),
    "lines": ("s_max_pu",),
    "transformers": ("s_max_pu",),
    "links": ("p_max_pu", "p_min_pu"),
    "storage_units": (
        "p_max_pu",
        "p_min_pu",
        "marginal_cost",
        "efficiency_store",
        "efficiency_dispatch",
    ),
}


def size_of(component: Component, answers: Answers, default: float = 0.0) -> float:
    name = _SIZES[component.kind]
    stated = component.number(name, default)
    return component.number(f"{name}_opt", stated) if answers.capacities == "optimised" else stated


def follows_its_maximum(unit: Component) -> bool:
    """Whether a generator must produce all that is available."""
    low, high = unit.varying("p_min_pu"), unit.varying("p_max_pu", 1)
    return len(low) == len(high) and bool((low == high).all())


def _planning(net: Network) -> list[str]:
    found = [
        f"{counted(count, 'row')} of {kind} with a capacity to be chosen ({size}_extendable)"
        for kind, size in _SIZES.items()
        if (count := sum(row.flag(f"{size}_extendable") for row in net.active(kind)))
    ]
    limits = [row.name for row in net.all("global_constraints")]
    return found + [f"the global constraint {listed(limits)}"] * bool(limits)


def _details(net: Network, converters: set[str]) -> list[str]:
    found: dict[str, list[str]] = {}
    for kind in _SIZES:
        for row in net.active(kind):
            odd = [
                name for name, idle in _UNMODELLED.get(kind, {}).items() if row.differs(name, idle)
            ]
            if kind == "links" and row.name in converters:
                odd = [name for name in odd if name not in ("efficiency", "marginal_cost")]
            odd += [f"changing {n}" for n in _STEADY.get(kind, ()) if len(row.varying(n)) > 1]
            odd += ["committable"] * row.flag("committable")
            if kind == "generators" and len(row.varying("p_min_pu")) > 1:
                odd += ["changing p_min_pu"] * (not follows_its_maximum(row))
            for name in odd:
                found.setdefault(f"{name} in {kind}", []).append(row.name)
    return [f"{what} ({listed(names, 2)})" for what, names in found.items()]


def check_scope(net: Network, converters: set[str], answers: Answers, notes: list[str]) -> None:
    """Refuse, or ask. `converters` are the links that charge and discharge a store."""
    if len(net.all("investment_periods")) > 1:
        raise InputError("It has several investment periods. Export one of them as a network.")
    if wide := [row.name for row in net.active("links") if row.text("bus2")]:
        raise InputError(f"Links with a third bus are not modelled: {listed(wide)}.")
    causes, questions = [], []
    if planning := _planning(net):
        causes.append(f"This is no dispatch problem: it has {listed(planning, 8)}.")
        is_solved = any(f"{_SIZES[k]}_opt" in row.cells for k in _SIZES for row in net.all(k))
        if answers.capacities == "optimised" and not is_solved:
            raise InputError("The network has no optimised capacities: it was exported unsolved.")
        choices = dict(list(CHOICES["capacities"].items())[: 1 + is_solved])
        flag = f"--capacities {'|'.join(choices)}"
        questions += [Question("capacities", "Run it at", flag, choices)] * (not answers.capacities)
        notes.append(
            f"Run at its {answers.capacities} capacities. Left out: {listed(planning, 8)}."
        )
    if details := _details(net, converters):
        causes.append(f"Bidlens does not model {listed(details, 8)}.")
        questions += [Question.fixed("details", "What is not modelled")] * (not answers.details)
        notes.append(f"Left out: {listed(details, 12)}. What changes by snapshot is at its mean.")
    if questions:
        raise QuestionError(" ".join(causes), questions)
