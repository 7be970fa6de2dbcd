"""Amounts that change from step to step, as a row's fields and the profiles that they name."""

from typing import Any

import numpy as np

from engine.arrays import Floats


class Varying:
    """Collects the profiles. An amount that never changes gets none, and equal ones share one."""

    def __init__(self) -> None:
        self.profiles: dict[str, Floats] = {}
        self._names: dict[bytes, str] = {}

    def _named(self, name: str, values: Floats) -> str:
        if (key := values.tobytes()) not in self._names:
            name = " ".join(name.split())[:280]
            name += f" ({len(self.profiles) + 1})" * (name in self.profiles)
            self._names[key], self.profiles[name] = name, values
        return self._names[key]

    def factor(self, name: str, field: str, mw: Floats, size: float = 0.0) -> dict[str, Any]:
        """`field` at the largest amount, or at `size` if that is more, and a profile of shares."""
        if (mw == mw[0]).all():
            return {field: float(mw[0])}
        top = max(float(np.abs(mw).max()), size)
        return {field: top, "profile": self._named(name, mw / top)}

    def offer(
        self, name: str, field: str, mw: Floats, price: Floats, size: float = 0.0
    ) -> dict[str, Any]:
        """As `factor`, with a price near the mean and a profile of what each step adds to it."""
        row = self.factor(name, field, mw, size)
        if (price == price[0]).all():
            return row | {"price": float(price[0])}
        usual = round(float(price.mean()), 2)
        changes = self._named(f"{name}, price", (price - usual).round(9))
        return row | {"price": usual, "price_profile": changes}

    def period(self, steps: int) -> dict[str, Floats]:
        """The profiles. Several steps need one, even if nothing changes."""
        return self.profiles or ({"Flat": np.ones(steps)} if steps > 1 else {})
