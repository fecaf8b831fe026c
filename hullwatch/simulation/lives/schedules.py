"""Schedules of cleaning for a simulated life, against which advice is scored."""

from itertools import chain

import pandas as pd

from hullwatch.simulation.lives.life import Life

Schedule = list[pd.Timestamp]


def periodic_schedule(life: Life, interval_days: int = 365) -> Schedule:
    """Clean at the first port call that is `interval_days` after the last cleaning or docking.

    No cleaning is made in the last 90 days before a planned docking.
    """
    events = life.events()
    dockings = list(events.loc[events["event"] == "dry_dock", "date"])
    schedule: Schedule = []
    for call in life.port_calls:
        last_work = max(day for day in dockings + schedule if day <= call)
        days_to_docking = (life.settings_on(call)["next_dry_dock"] - call.date()).days
        if (call - last_work).days >= interval_days and days_to_docking > 90:
            schedule.append(call)
    return schedule


def best_schedule(life: Life) -> Schedule:
    """Return the cheapest schedule that a local search finds in hindsight. It may miss the optimum by a little."""
    starts: list[Schedule] = [[], periodic_schedule(life, 365), periodic_schedule(life, 180)]
    return min((_improve(life, start) for start in starts), key=life.cost)


def _improve(life: Life, start: Schedule) -> Schedule:
    """Add, drop or move one cleaning at a time, until no such change lowers the cost."""
    calls = life.port_calls
    schedule = frozenset(start)
    cost = life.cost(schedule)
    while True:
        # Moves and drops are few, so they are tried first. An addition is tried only when none of them helps.
        moves = (
            schedule - {cleaning} | {call}
            for cleaning in sorted(schedule)
            for call in calls[max(calls.index(cleaning) - 4, 0) : calls.index(cleaning) + 5]
        )
        drops = (schedule - {cleaning} for cleaning in sorted(schedule))
        additions = (schedule | {call} for call in calls)
        for candidates in (chain(moves, drops), additions):
            best = min(candidates, key=life.cost, default=schedule)
            if life.cost(best) < cost:
                break
        else:
            return sorted(schedule)
        schedule = best
        cost = life.cost(best)
