"""The fuel that a ship burnt, and the part of it that fouling took."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from hullwatch import sql
from hullwatch.config.ship import FUELS, Ship
from hullwatch.models.means import between, month_of

_YEAR = timedelta(days=365)


@dataclass(frozen=True)
class DailyFuel:
    """A row for each day with records: date, fuel_t, clean_fuel_t, price, and the totals of marts/days.sql."""

    days: pd.DataFrame

    @classmethod
    def of(cls, ship: Ship, days: pd.DataFrame, monthly: pd.DataFrame) -> "DailyFuel":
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


def monthly_cost(ship: Ship, daily_fuel: DailyFuel, monthly: pd.DataFrame) -> pd.DataFrame:
    co2 = FUELS[ship.fuel.type].co2
    return sql.select("marts/monthly_cost", {"co2_per_t": co2}, daily_fuel=daily_fuel.days, months=monthly)
