"""The costs of a hull's futures, against a day-by-day sum and the known optimum of a simple case."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hullwatch.decisions.parameters import PlanningParameters
from hullwatch.decisions.planning import Outlook

OUTLOOK = Outlook(
    recoverable_pct=8, regrowth_pct_a_day=0.02, wear=0.2, cost_of_point=120, cleaning_cost=30_000, days_to_dock=1200
)
# Growth in a straight line, and no wear.
SIMPLE = replace(OUTLOOK, wear=0, parameters=PlanningParameters(max_growth_pct=1e5, days_between_options=5))


def test_a_schedules_cost_is_the_sum_of_its_days():
    parameters = OUTLOOK.parameters
    growth, floor, rate, total = 8.0, 0.0, 0.02, 0.0
    for day in range(1200):
        if day in (100, 700):
            growth = 0.0
            floor += 0.2 * parameters.floor_pct_per_wear
            rate *= 1.2
            total += 30_000
        total += 120 * (growth + floor)
        growth += rate * (1 - growth / parameters.max_growth_pct)
    assert OUTLOOK.cost([100, 700]) == pytest.approx(total, rel=0.002)


def test_with_steady_growth_the_plan_has_the_economic_interval():
    # Cleaning every T days costs K/T + c·g·T/2 a day, which is least at T = √(2K / (c·g)).
    interval = (2 * 30_000 / (120 * 0.01)) ** 0.5
    plan = replace(SIMPLE, regrowth_pct_a_day=0.01, recoverable_pct=0.01 * 20, days_to_dock=1800).best_plan()
    assert plan.first + 20 == pytest.approx(interval, rel=0.08)
    assert np.diff([plan.first, *plan.later]) == pytest.approx(interval, rel=0.08)


def test_payback_is_cost_over_saving_if_that_lasts_and_later_if_it_fades():
    assert SIMPLE.payback_days() == pytest.approx(30_000 / (120 * 8), rel=0.01)
    assert OUTLOOK.payback_days() > 1.05 * SIMPLE.payback_days()
    assert replace(OUTLOOK, recoverable_pct=0.5).payback_days() is None


def test_more_wear_means_fewer_cleanings():
    counts = [len(replace(OUTLOOK, wear=wear).best_plan().later) for wear in (0, 0.2, 0.6)]
    assert counts[0] > counts[1] > counts[2]


@settings(max_examples=40)
@given(st.floats(0, 30), st.floats(0.002, 0.1), st.integers(1, 1800))
def test_the_plans_first_cleaning_saves_more_than_any_other_day_or_none(recoverable_pct, rate, days_to_dock):
    outlook = replace(OUTLOOK, recoverable_pct=recoverable_pct, regrowth_pct_a_day=rate, days_to_dock=days_to_dock)
    plan = outlook.best_plan()
    days = [day for day in (0, 30, 60, 90) if day < days_to_dock]
    if plan is None:
        assert max(outlook.net_saving(day) for day in days) <= 0
    else:
        best_saving = outlook.net_saving(plan.first, plan.later)
        assert best_saving > 0
        assert best_saving >= max(outlook.net_saving(day, plan.later) for day in days)
