"""What a site takes from the grid and gives to it, quarter-hour by quarter-hour."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from core.ean import with_check_digit
from core.periods import Period
from core.series import Integers
from portal.demo.weather import Floats, Weather, bump, slots, wander, weather

Shape = Callable[[Weather], Floats]


def _open(now: Weather, first: float, last: float) -> Floats:
    return np.clip(np.minimum(now.hour - first, last - now.hour) + 0.5, 0, 1)


def office(now: Weather) -> Floats:
    return (0.3 + now.working_day * _open(now, 7.5, 17.5)) * (1 + 0.12 * now.winter)


def shop(now: Weather) -> Floats:
    return (0.22 + (now.weekday < 6) * _open(now, 8.5, 18)) * (1 + 0.15 * now.winter)


def leisure(now: Weather) -> Floats:
    return (0.35 + 0.5 * _open(now, 8, 22.5) + 0.5 * bump(now.hour, 19.5, 2.5)) * (1 + 0.2 * now.winter)


def bakery(now: Weather) -> Floats:
    return 0.3 + (now.weekday < 6) * (1.5 * bump(now.hour, 5, 2) + 0.5 * _open(now, 7, 17))


def factory(now: Weather) -> Floats:
    return 0.2 + now.working_day * _open(now, 6, 22)


def cooling(now: Weather) -> Floats:
    return 0.7 + 0.03 * now.temperature + 0.25 * now.working_day * _open(now, 6, 18)


def pumps(now: Weather) -> Floats:
    return 0.5 + 0.2 * now.winter + 0.5 * np.clip(now.wind, 0, None)


def lighting(now: Weather) -> Floats:
    return 0.02 + now.dark * (1 - 0.3 * _open(now, 0.5, 5))


def grow_lights(now: Weather) -> Floats:
    return 0.25 + np.clip(now.winter + 0.4, 0, None) * _open(now, 2, 18) * (1 - now.sun)


def heating(now: Weather) -> Floats:
    return (0.8 + np.clip(16 - now.temperature, 0, None)) * (0.6 + 0.4 * _open(now, 6, 21))


@dataclass(eq=False)
class Site:
    number: int
    name: str
    shape: Shape
    # The contracted kWh or Nm³ a year. Real offtake is `use` times that.
    volume: int
    size: str
    metering: str
    solar_kwp: int = 0
    use: float = 1
    # Other keys of its connection in the portfolio.
    keys: dict[str, Any] = field(default_factory=dict)

    @property
    def ean(self) -> str:
        return with_check_digit(f"8719999{self.number:010}")

    @property
    def is_gas(self) -> bool:
        return self.shape is heating

    @cached_property
    def flows(self) -> tuple[Integers, Integers]:
        """Offtake and feed-in, in Wh or thousandths of a Nm³."""
        now, first_year = weather(), slots(Period.year(2025))
        noise = 0.06 * wander(f"{self.number} quick", len(now.hour), 2) + 0.04 * wander(self.ean, len(now.hour), 200)
        load = self.shape(now) * (1 + noise)
        solar = now.sun * self.solar_kwp * 250
        wanted = self.volume * self.use * 1000
        load *= wanted / load[first_year].sum()
        # Panels take a share of the load, so it must grow until the offtake is right again.
        for _round in range(4 if self.solar_kwp else 0):
            load *= wanted / (load - solar)[first_year].clip(0).sum()
        net = np.rint(load - solar).astype(np.int64)
        return net.clip(0), (-net).clip(0)

    def totals(self, period: Period) -> tuple[int, int]:
        offtake, feed_in = (int(flow[slots(period, gas=self.is_gas)].sum()) for flow in self.flows)
        return offtake, feed_in

    def entry(self) -> dict[str, Any]:
        """The connection as a portfolio file has it."""
        entry = {
            "ean": self.ean,
            "commodity": "gas" if self.is_gas else "electricity",
            "size": self.size,
            "metering": self.metering,
            "annual_volume": self.volume,
            "site_name": self.name,
        }
        if self.solar_kwp:
            expected = round(self.totals(Period.year(2025))[1] // 1000, -2)
            entry |= {"feed_in_since": "2025-01-01", "annual_feed_in": expected}
        return entry | self.keys
