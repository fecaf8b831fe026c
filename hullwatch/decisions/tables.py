"""The tables that follow from the headline: alerts, money, advice, and what the corrections show."""

import numpy as np
import pandas as pd

from hullwatch.config.events import Event
from hullwatch.config.ship import Ship
from hullwatch.decisions.advice import cleaning_advice
from hullwatch.decisions.cii import yearly_cii
from hullwatch.decisions.coatings import coating_history
from hullwatch.decisions.cost import DailyFuel, monthly_cost
from hullwatch.decisions.maintenance import maintenance_effect
from hullwatch.performance import effects
from hullwatch.performance.alerts import Alert, alerts
from hullwatch.performance.data_alerts import below_clean_alerts, implausible_data_alerts, months_below_clean
from hullwatch.performance.hull import HullPerformance
from hullwatch.performance.iso import indicators
from hullwatch.records.quality import DataFault


def all_alerts(
    name: str, ship: Ship, performances: list[HullPerformance], faults: list[DataFault], days: pd.DataFrame
) -> list[Alert]:
    """Return the rows of the table `alerts`. Those of a retired ship end on the day that it left the fleet."""
    raised = implausible_data_alerts(faults, days)
    for performance in performances:
        raised += alerts(name, performance, ship.fouling_limit)
        raised += below_clean_alerts(name, performance)
    if ship.retired:
        return [alert._replace(ended=alert.ended or max(ship.retired, alert.date)) for alert in raised]
    return raised


def following_tables(
    name: str,
    ship: Ship,
    events: list[Event],
    performances: list[HullPerformance],
    days: pd.DataFrame,
    monthly: pd.DataFrame,
    raised: list[Alert],
) -> dict[str, pd.DataFrame]:
    """Each under its table's name. `days` and `monthly` are the rows of marts/days.sql and marts/months.sql."""
    # The months that read cleaner than clean have no figure to price.
    priced = monthly.copy()
    priced.loc[
        months_below_clean(monthly, raised), ["power_penalty_pct", "power_penalty_low_pct", "power_penalty_high_pct"]
    ] = np.nan
    daily_fuel = DailyFuel.of(ship, days, priced, performances)
    work = list(maintenance_effect(ship, events, performances, daily_fuel))
    frames = {
        "alerts": pd.DataFrame(raised),
        "iso_indicators": pd.DataFrame(indicators(performances)),
        "monthly_cost": monthly_cost(daily_fuel, priced),
        "yearly_cii": pd.DataFrame(yearly_cii(ship, daily_fuel, priced)),
        "maintenance_effect": pd.DataFrame(work),
        "cleaning_advice": pd.DataFrame([cleaning_advice(name, ship, events, performances, raised, work, daily_fuel)]),
        "coating_history": pd.DataFrame(coating_history(ship, performances, days, monthly)),
        "penalty_split": monthly.dropna(subset="propeller_penalty_pct"),
    }
    for latest in performances[-1:]:
        frames["trim_effect"] = effects.trim_effect(latest.line.residuals)
        frames["weather_effect"] = effects.weather_effect(latest.line.residuals)
        frames["propulsion_diagram"] = effects.propulsion_diagram(latest)
        frames["speed_consumption"] = effects.speed_consumption(latest)
    return frames
