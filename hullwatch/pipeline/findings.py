"""The tables that follow from the headline: alerts, money, advice, and what the corrections show."""

import pandas as pd

from hullwatch.condition import effects
from hullwatch.condition.alerts import alerts
from hullwatch.condition.hull import Condition
from hullwatch.condition.iso import indicators
from hullwatch.decisions.advice import cleaning_advice
from hullwatch.decisions.cii import yearly_cii
from hullwatch.decisions.coatings import coating_history
from hullwatch.decisions.cost import Burning, monthly_cost
from hullwatch.decisions.maintenance import maintenance_effect
from hullwatch.pipeline.job import Job


def findings(
    job: Job, conditions: list[Condition], days: pd.DataFrame, monthly: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    ship, burning = job.ship, Burning.of(job.ship, days, monthly)
    raised = [alert for condition in conditions for alert in alerts(job.name, condition, ship.fouling_limit)]
    work = list(maintenance_effect(ship, job.events, conditions, burning))
    frames = {
        "alerts": pd.DataFrame(raised),
        "iso_indicators": pd.DataFrame(indicators(conditions)),
        "monthly_cost": monthly_cost(ship, burning, monthly),
        "yearly_cii": pd.DataFrame(yearly_cii(ship, burning, monthly)),
        "maintenance_effect": pd.DataFrame(work),
        "cleaning_advice": pd.DataFrame(
            [cleaning_advice(job.name, ship, job.events, conditions, raised, work, burning)]
        ),
        "coating_history": pd.DataFrame(coating_history(ship, conditions, days, monthly)),
        "penalty_split": monthly.dropna(subset="propeller_penalty_pct"),
    }
    for latest in conditions[-1:]:
        frames["trim_effect"] = effects.trim_effect(latest.line.ship)
        frames["weather_effect"] = effects.weather_effect(latest.line.ship)
        frames["propulsion_diagram"] = effects.propulsion_diagram(latest)
    return frames
