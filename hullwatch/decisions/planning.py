"""The cost of fouling up to the next docking, under any schedule of cleanings, and the cheapest schedule.

A hull's penalty is a floor that no cleaning removes, plus growth that one does. The growth rises towards a limit, so
the saving of a cleaning fades as the cleaned hull catches up. Each cleaning also wears the paint: later growth is
faster, and the floor is higher. What is the same in every future, such as the paint's ageing, is left out.

Days are counted from today, penalties are in points, and money is in the currency of the prices.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hullwatch.decisions.parameters import PLANNING, PlanningParameters


class Plan(NamedTuple):
    """The days of the next cleaning and of those after it."""

    first: int
    later: tuple[float, ...]


@dataclass(frozen=True)
class Outlook:
    """A hull today, and the prices of its future."""

    # What a cleaning today would remove.
    recoverable_pct: float
    # The rate at which that would grow back on unworn paint.
    regrowth_pct_a_day: float
    # The share by which each cleaning speeds later growth.
    wear: float
    # What a point of penalty costs a calendar day.
    cost_of_point: float
    cleaning_cost: float
    days_to_dock: int
    parameters: PlanningParameters = PLANNING

    def cost(self, cleanings: Sequence[float], until: float | None = None) -> float:
        """Return the cost of the cleanings on these days, which are in order, and of the fouling up to the docking."""
        end = self.days_to_dock if until is None else until
        limit = self.parameters.max_growth_pct
        growth_pct = self.recoverable_pct
        rate = self.regrowth_pct_a_day
        point_days = 0.0
        for count, (start, stop) in enumerate(zip([0, *cleanings], [*cleanings, end], strict=True)):
            days = stop - start
            # This is the integral of an exponential approach to the limit.
            time_constant = limit / rate
            point_days += limit * days + (limit - growth_pct) * time_constant * math.expm1(-days / time_constant)
            point_days += count * self.wear * self.parameters.floor_pct_per_wear * days
            growth_pct = 0.0
            rate *= 1 + self.wear
        return self.cost_of_point * point_days + self.cleaning_cost * len(cleanings)

    def net_saving(self, day: int, later: Sequence[float] = ()) -> float:
        """Return what a cleaning on this day saves, less its cost. Both futures have the `later` cleanings."""
        return self.cost(later) - self.cost(sorted([day, *later]))

    def best_plan(self) -> Plan | None:
        """Return the cheapest plan whose later cleanings are evenly spaced. None if it is cheapest not to clean."""
        best = None
        least_cost = self.cost([])
        for first in range(0, self.days_to_dock, self.parameters.days_between_options):
            days_left = self.days_to_dock - first
            for count in range(1, days_left // self.parameters.min_interval_days + 2):
                days = [first + days_left * place / count for place in range(count)]
                if (cost := self.cost(days)) < least_cost:
                    best = Plan(first, tuple(days[1:]))
                    least_cost = cost
        if not best:
            return None
        # With the later ones fixed, another first day may be cheaper still.
        end = best.later[0] if best.later else self.days_to_dock
        first_days = range(0, math.ceil(end), self.parameters.days_between_options)
        return best._replace(first=min(first_days, key=lambda first: self.cost([first, *best.later])))

    def payback_days(self) -> float | None:
        """Return the days in which a cleaning today earns its cost, docking or not. None if it never does."""
        days = np.geomspace(1, self.parameters.max_payback_days, 200)
        balances = np.array([self.cost([], day) - self.cost([0], day) for day in days])
        if not (balances >= 0).any():
            return None
        paid = int((balances >= 0).argmax())
        return float(np.interp(0, balances[max(paid - 1, 0) : paid + 1], days[max(paid - 1, 0) : paid + 1]))
