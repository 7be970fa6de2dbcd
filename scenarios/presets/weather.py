"""Synthetic hours for a country: demand, wind and sun, from a small seeded model."""

import numpy as np
import pandas as pd

from engine.arrays import Floats

# Demand on a working day in spring, against the day's mean.
# fmt: off
_WORKING_DAY = np.array([
    0.81, 0.78, 0.77, 0.77, 0.80, 0.86, 0.99, 1.09, 1.13, 1.14, 1.14, 1.15,
    1.14, 1.12, 1.09, 1.07, 1.07, 1.09, 1.11, 1.09, 1.04, 0.99, 0.94, 0.87,
])
# fmt: on
_BY_WEEKDAY = np.array([1.04, 1.06, 1.06, 1.06, 1.03, 0.90, 0.84])


class Weather:
    """A year of hours on a clock without summer time, `east` degrees east of its meridian."""

    def __init__(self, year: int, latitude: float, east: float, seed: int) -> None:
        self.hours = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h")
        self._latitude, self._east = np.radians(latitude), east
        self._random = np.random.RandomState(seed)  # its numbers stay the same in every release
        self._day = self.hours.dayofyear.to_numpy() + self.hours.hour.to_numpy() / 24
        #: 1 in mid-January, and −1 in mid-July.
        self.winter: Floats = np.cos(2 * np.pi * (self._day - 15) / 365.25)
        self._storms = self._persistent(0.52)

    def _persistent(self, after_a_day: float) -> Floats:
        """Noise of mean 0 and spread 1, which keeps that correlation after 24 hours."""
        keeps, shocks = after_a_day ** (1 / 24), self._random.standard_normal(len(self._day))
        series = (
            pd.Series(shocks * np.append(0, np.ones(len(shocks) - 1)))
            .ewm(alpha=1 - keeps, adjust=False)
            .mean()
        )
        smooth = series.rolling(5, center=True, min_periods=1).mean().to_numpy()
        return (smooth - smooth.mean()) / smooth.std()

    def demand(self) -> Floats:
        """A factor whose mean is 1: higher in winter, by day and on working days."""
        hours = self.hours
        is_holiday = (hours.month == 12) & (hours.day >= 24) | (hours.dayofyear == 1)
        level = _BY_WEEKDAY[np.where(is_holiday, 6, hours.dayofweek)]
        shape = 1 + (_WORKING_DAY[hours.hour] - 1) * np.where(level < 1, 0.7, 1.0)
        factor = level * shape * (1 + 0.085 * self.winter) * (1 + 0.025 * self._persistent(0.7))
        return factor / factor.mean()

    def wind(self, mean: float, most: float, steepness: float) -> Floats:
        """The available share of a fleet's capacity. All fleets feel the same storms."""
        speed = 0.93 * self._storms + 0.37 * self._persistent(0.3) + 0.6 * self.winter
        levels = np.linspace(-4, 4, 161)
        shares = most / (1 + np.exp(-steepness * speed - levels[:, None]))
        level = np.interp(mean, shares.mean(axis=1), levels)
        return most / (1 + np.exp(-steepness * speed - level))

    def sun(self, mean: float) -> Floats:
        """The same for solar plant, from the height of the sun and the cloud."""
        tilt = np.radians(23.44) * np.sin(2 * np.pi * (self._day - 80) / 365.25)
        turn = np.radians(15 * (self.hours.hour.to_numpy() + 0.5 - 12) + self._east)
        height = np.sin(self._latitude) * np.sin(tilt)
        height += np.cos(self._latitude) * np.cos(tilt) * np.cos(turn)
        clear = 0.9 * self._persistent(0.55) - 0.25 * self._storms - 0.45 * self.winter
        share = height.clip(0) ** 1.25 * (0.2 + 0.8 / (1 + np.exp(-1.2 * clear - 0.5)))
        return share * mean / share.mean()
