"""The choices that a superintendent has today, each with its net saving up to the next docking."""

import math
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any, NamedTuple

from hullwatch.analysis.findings import Condition, Findings
from hullwatch.analysis.parameters import Z_95
from hullwatch.config.ship import Ship
from hullwatch.decisions.parameters import ADVICE, PLANNING, RECOVERY
from hullwatch.decisions.planning import Outlook, Plan
from hullwatch.decisions.recovery import Polish, Recovery, expected_polish, expected_recovery
from hullwatch.units import DAYS_A_YEAR


class Horizon(NamedTuple):
    """The day up to which futures are compared."""

    date: date
    # Otherwise it is assumed.
    is_planned_docking: bool


class Option(NamedTuple):
    """A row of the table `cleaning_options`."""

    option: str
    work_date: date | None
    cost: float
    net_saving: float
    net_saving_low: float
    net_saving_high: float


@dataclass(frozen=True)
class Choices:
    """A ship's prospects on the day of its last record."""

    as_of: date
    horizon: Horizon
    recovery: Recovery
    outlook: Outlook
    polish: Polish | None
    polish_cost: float

    @classmethod
    def of(
        cls, ship: Ship, findings: Findings, condition: Condition, as_of: date, clean_cost_a_day: float
    ) -> "Choices":
        """`ship` has a `cleaning_cost`, and `clean_cost_a_day` is the clean ship's fuel and carbon."""
        assert ship.cleaning_cost is not None
        horizon = _horizon(ship, findings, as_of)
        recovery = expected_recovery(findings, condition)
        lasting_growth = min(condition.growth_pct_a_day, PLANNING.max_lasting_growth_pct_a_year / DAYS_A_YEAR)
        outlook = Outlook(
            recoverable_pct=recovery.gain_pct,
            regrowth_pct_a_day=max(recovery.share, RECOVERY.share_sd) * lasting_growth,
            wear=ship.cleaning_wear / 100,
            cost_of_point=clean_cost_a_day / 100,
            cleaning_cost=ship.cleaning_cost,
            days_to_dock=(horizon.date - as_of).days,
        )
        polish_cost = ADVICE.polish_cost_share * ship.cleaning_cost if ship.polish_cost is None else ship.polish_cost
        return cls(as_of, horizon, recovery, outlook, expected_polish(findings, condition), polish_cost)

    @cached_property
    def plan(self) -> Plan | None:
        return self.outlook.best_plan()

    def outlook_at(self, z: float) -> Outlook:
        """Return the outlook if a cleaning gains this many standard deviations more than expected."""
        return replace(self.outlook, recoverable_pct=max(self.recovery.gain_pct + z * self.recovery.sd_pct, 0))

    def cleaning_in(self, days: int) -> Option:
        """Return the option of a cleaning after some days. With it and without, the best plan's later ones follow."""
        later = self.plan.later if self.plan else ()
        savings = [self.outlook_at(z).net_saving(days, later) for z in (0, -Z_95, Z_95)]
        name = f"clean_in_{days}_days" if days else "clean_now"
        return Option(name, self.as_of + timedelta(days=days), self.outlook.cleaning_cost, *savings)

    @cached_property
    def polishing(self) -> Option | None:
        if not self.polish:
            return None
        lasting_days = RECOVERY.polish_lasts_days * -math.expm1(-self.outlook.days_to_dock / RECOVERY.polish_lasts_days)
        gains_pct = [self.polish.gain_pct + z * self.polish.sd_pct for z in (0, -Z_95, Z_95)]
        savings = [self.outlook.cost_of_point * gain_pct * lasting_days - self.polish_cost for gain_pct in gains_pct]
        return Option("polish_now", self.as_of, self.polish_cost, *savings)

    def rows(self) -> list[dict[str, Any]]:
        """Return the ship's rows of the table `cleaning_options`."""
        options = [self.cleaning_in(days) for days in ADVICE.option_days if days < self.outlook.days_to_dock]
        options.append(Option("no_cleaning", None, 0.0, 0.0, 0.0, 0.0))
        if self.polishing:
            options.append(self.polishing)
        shared = {
            "until_date": self.horizon.date,
            "is_docking_planned": self.horizon.is_planned_docking,
            "later_cleanings": len(self.plan.later) if self.plan else 0,
        }
        return [option._asdict() | shared for option in options]


def _horizon(ship: Ship, findings: Findings, as_of: date) -> Horizon:
    if ship.next_dry_dock and ship.next_dry_dock >= as_of:
        return Horizon(ship.next_dry_dock, is_planned_docking=True)
    dockings = [event.date for event in findings.events if event.event == "dry_dock"]
    if not dockings:
        return Horizon(as_of + timedelta(days=ADVICE.unknown_horizon_days), is_planned_docking=False)
    due = max(dockings) + timedelta(days=ADVICE.docking_interval_days)
    return Horizon(max(due, as_of + timedelta(days=ADVICE.min_horizon_days)), is_planned_docking=False)
