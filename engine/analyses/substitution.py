"""What it is worth to let a better reserve stand in for a lesser one."""

import math

from engine.errors import InfeasibleError
from engine.inputs.validation import revised
from engine.study import Study


def substitution_saving(study: Study) -> float:
    """The offered cost without substitution less that with it; infinite if it is indispensable."""
    allowed = study.scenario.reserve_substitution
    cost = study.dispatch.bid_cost
    try:
        other = Study(revised(study.scenario, reserve_substitution=not allowed)).dispatch.bid_cost
    except InfeasibleError:
        return math.inf
    return max(other - cost if allowed else cost - other, 0.0)
