"""The fuel that a ship burnt, and the part of it that fouling took."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from hullwatch.config.ship import FUELS, Ship
from hullwatch.models.means import between, month_of

_YEAR = timedelta(days=365)


@dataclass(frozen=True)
class Burning:
    """A row for each day with records: date, fuel_t, clean_fuel_t, price, and the totals of `records.totals`."""

    days: pd.DataFrame

    @classmethod
    def of(cls, ship: Ship, days: pd.DataFrame, monthly: pd.DataFrame) -> "Burning":
        """Where the meter did not work: the stated consumption, or else the metered one, or else a typical one."""
        metered_kwh = days["metered_kwh"].sum()
        metered = (
            1e6 * days["metered_t"].sum() / metered_kwh if metered_kwh > days["unmetered_kwh"].sum() / 10 else None
        )
        consumption = ship.fuel.consumption or metered or FUELS[ship.fuel.type].consumption_g_kwh
        fuel = days["metered_t"] + days["unmetered_kwh"] * consumption / 1e6
        month = month_of(days["date"])
        penalty = month.map(monthly.set_index("month")["power_penalty_pct"]).fillna(0)
        price = np.array([ship.fuel.price_on(day) for day in days["date"].dt.date], dtype=float)
        return cls(days.assign(month=month, fuel_t=fuel, clean_fuel_t=fuel / (1 + penalty / 100), price=price))

    def clean_tonnes_a_day(self, until: date) -> float:
        """Over the year up to that day, in port and at sea. Months with no records at all do not count."""
        year = between(self.days, until - _YEAR, until + timedelta(days=1), "date")
        if year.empty:
            return 0.0
        calendar = pd.Series(pd.date_range(year["date"].iloc[0], year["date"].iloc[-1]))
        return float(year["clean_fuel_t"].sum() / month_of(calendar).isin(year["month"]).sum())

    def saved(self, start: date, end: date, gain_pct: float) -> float:
        """What that many points of penalty would have cost on these days."""
        own = between(self.days, start, end, "date")
        return float((own["clean_fuel_t"] * own["price"]).sum(skipna=False) * gain_pct / 100)


def monthly_cost(ship: Ship, burning: Burning, monthly: pd.DataFrame) -> pd.DataFrame:
    days = burning.days
    totals = days[["fuel_t", "metered_t"]].assign(cost=days["fuel_t"] * days["price"]).groupby(days["month"])
    costs = monthly[["month"]].join(totals.sum(skipna=False), on="month")
    # The penalty is a share of the clean ship's power, and the fuel was burnt by the fouled one.
    extra, low, high = (1 - 100 / (100 + monthly[f"power_penalty{end}_pct"]) for end in ("", "_low", "_high"))
    return costs.assign(
        metered_pct=100 * costs["metered_t"] / costs["fuel_t"],
        fuel_cost=costs["cost"],
        extra_fuel_t=costs["fuel_t"] * extra,
        extra_co2_t=costs["fuel_t"] * extra * FUELS[ship.fuel.type].co2,
        extra_cost=costs["cost"] * extra,
        extra_cost_low=costs["cost"] * low,
        extra_cost_high=costs["cost"] * high,
    )
