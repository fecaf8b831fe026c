"""Whether to send divers now."""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np

from hullwatch.analysis.data_alerts import BELOW_CLEAN, IMPLAUSIBLE
from hullwatch.analysis.findings import Condition, Findings
from hullwatch.config.events import CLEANS, Event
from hullwatch.config.ship import Ship
from hullwatch.decisions.cost import DailyFuel
from hullwatch.text import as_range
from hullwatch.units import DAYS_A_YEAR

_DAYS_A_MONTH = DAYS_A_YEAR / 12


@dataclass(frozen=True)
class AdviceParameters:
    """All are judgement."""

    # The share of the penalty that a cleaning recovers, on a ship that has shown none yet.
    usual_recovery: float = 0.8
    # The cleaning of a hull with a smaller penalty shows nothing of that.
    min_fouled_pct: float = 5.0
    # A cleaning that would take longer to pay is not worth the wear on the paint.
    max_payback_days: int = 365
    # No date is advised that is further off.
    max_wait_days: int = 3 * 365
    # After this long without a figure, the hull may have fouled.
    stale_days: int = 45
    # Heavy weather can hide the hull for a few days at sea. After this many, the cause is the data.
    blind_days: int = 5


_PARAMETERS = AdviceParameters()


class Plan(NamedTuple):
    # Of a cleaning today.
    payback_days: float
    # Until the cleaning that costs least in all. None if no such day is in sight.
    wait_days: float | None
    is_ruled_out_by_dock: bool


def plan_cleaning(
    recoverable_pct: float,
    growth_pct_a_day: float,
    clean_cost_a_day: float,
    cleaning_cost: float,
    days_to_dock: float = math.inf,
) -> Plan:
    """Find the day on which a cleaning costs least in all.

    Let K be the cleaning's cost, c the daily cost of one point of penalty, p the points that a cleaning would recover
    today, and g their growth a day.

    Cleaning every T days costs K/T + c·g·T/2 a day, which is least at g·T = √(2·K·g/c).
    A cleaning after t days saves c·(p + g·t)·(D − t) before a docking after D days, which is most at t = (D − p/g)/2.
    """
    cost_of_point = clean_cost_a_day / 100
    payback_days = cleaning_cost / (cost_of_point * recoverable_pct)
    cheapest_pct = math.sqrt(2 * cleaning_cost * growth_pct_a_day / cost_of_point)
    worthwhile_pct = cleaning_cost / cost_of_point / _PARAMETERS.max_payback_days
    points_to_go = max(cheapest_pct, worthwhile_pct) - recoverable_pct

    if points_to_go <= 0:
        usual_wait_days = 0.0
    elif points_to_go < growth_pct_a_day * _PARAMETERS.max_wait_days:
        usual_wait_days = points_to_go / growth_pct_a_day
    else:
        return Plan(payback_days, None, is_ruled_out_by_dock=payback_days > days_to_dock)
    best_wait_before_dock = 0.0
    if growth_pct_a_day:
        best_wait_before_dock = max((days_to_dock - recoverable_pct / growth_pct_a_day) / 2, 0)

    for wait_days in (usual_wait_days, best_wait_before_dock):
        saving_a_day = cost_of_point * (recoverable_pct + growth_pct_a_day * wait_days)
        if saving_a_day * (days_to_dock - wait_days) >= cleaning_cost:
            return Plan(payback_days, wait_days, is_ruled_out_by_dock=False)
    return Plan(payback_days, None, is_ruled_out_by_dock=True)


class _Verdict(NamedTuple):
    advice: str
    # Empty sentences are left out.
    sentences: list[str]
    # Columns of `cleaning_advice`.
    figures: dict[str, Any]


class _Recovery(NamedTuple):
    # Of the penalty.
    share: float
    is_shown_by_own_cleanings: bool


@dataclass(frozen=True)
class _Case:
    """All that the advice rests on."""

    name: str
    ship: Ship
    as_of: date
    condition: Condition
    recovery: _Recovery
    clean_cost_a_day: float

    @property
    def docking(self) -> date | None:
        """The planned dry dock, unless its date is past."""
        planned = self.ship.next_dry_dock
        return planned if planned and planned >= self.as_of else None


def cleaning_advice(name: str, ship: Ship, findings: Findings, daily_fuel: DailyFuel) -> dict[str, Any]:
    """Return the ship's row of the table `cleaning_advice`, as of its last record."""
    as_of: date = daily_fuel.days["date"].iloc[-1].date()
    cost = daily_fuel.clean_cost_a_day(ship, as_of, as_of)
    if ship.retired:
        verdict = _Verdict("unknown", [f"It left the fleet on {ship.retired}."], {})
    else:
        verdict = _judge_hull(name, ship, findings, as_of, cost.total)
        if fault := _drifting_sensor(findings) or _blinding_fault(findings, daily_fuel):
            verdict = _Verdict("check_sensors", [fault, *verdict.sentences], verdict.figures)
    return verdict.figures | {
        "as_of": as_of,
        "advice": verdict.advice,
        "reason": " ".join(filter(None, verdict.sentences)),
        "clean_fuel_cost_per_day": cost.fuel or None,
        "clean_carbon_cost_per_day": cost.carbon or None,
    }


def _judge_hull(name: str, ship: Ship, findings: Findings, as_of: date, clean_cost_a_day: float) -> _Verdict:
    condition = findings.condition
    if not condition:
        no_figure = "The ship has no penalty yet: the monthly table's caveats say why."
        return _Verdict("unknown", [no_figure, _unset_prices(name, ship, as_of)], {})
    work_since = [event for event in findings.events if event.event in CLEANS and event.date > condition.measured_on]
    if work_since:
        return _just_cleaned(ship, max(work_since, key=lambda event: event.date), as_of)

    verdict = _weigh(_Case(name, ship, as_of, condition, _recovery(findings), clean_cost_a_day))
    has_below_clean_alert = any(alert.kind == BELOW_CLEAN and not alert.ended for alert in findings.alerts)
    if has_below_clean_alert or condition.penalty.high < 0:
        # A penalty below zero is no reason to wait: it shows that the penalty cannot be trusted.
        reason = (
            f"Cannot tell: on its last days at sea the penalty was {condition.penalty}, and no hull is cleaner than "
            "clean. The data or the reference is wrong."
        )
        return _Verdict("unknown", [reason], verdict.figures)
    return verdict


def _unset_prices(name: str, ship: Ship, as_of: date) -> str:
    prices = {"fuel.price_per_t": ship.fuel.price_on(as_of), "cleaning_cost": ship.cleaning_cost}
    unset = [f"ships.{name}.{key}" for key, value in prices.items() if value is None]
    return f"Set {' and '.join(unset)} in fleet.toml to get advice." if unset else ""


def _just_cleaned(ship: Ship, work: Event, as_of: date) -> _Verdict:
    is_recent = (as_of - work.date).days <= 2 * ship.calibration_days
    reason = f"There is no figure yet since the {work.event.replace('_', ' ')} on {work.date}."
    return _Verdict("wait" if is_recent else "unknown", [reason], {})


def _weigh(case: _Case) -> _Verdict:
    ship = case.ship
    condition = case.condition
    penalty = condition.penalty
    figures: dict[str, Any] = {
        **penalty.as_columns("penalty"),
        "growth_pct_per_month": condition.growth_pct_a_day * _DAYS_A_MONTH,
        "recovery_pct": 100 * case.recovery.share,
    }
    state = f"On its last days at sea the penalty was {penalty}"
    doubts = []
    if not condition.is_against_clean_hull:
        doubts.append(
            "The hull was not known to be clean when it was calibrated, so a cleaning may gain more than this."
        )
    unset_prices = _unset_prices(case.name, ship, case.as_of)
    if unset_prices or ship.cleaning_cost is None:
        return _Verdict("unknown", [f"{state}.", unset_prices, *doubts], figures)

    advice_if_not_due = "wait"
    if (case.as_of - condition.measured_on).days > _PARAMETERS.stale_days:
        doubts.insert(0, f"That was on {condition.measured_on}, and the hull may have fouled since.")
        advice_if_not_due = "unknown"
    if penalty.is_inconclusive and penalty.low < ship.fouling_limit:
        cannot_tell = f"Cannot tell: on its last days at sea the penalty was {as_range(penalty.low, penalty.high)}."
        return _Verdict("unknown", [cannot_tell, condition.what_would_settle, *doubts], figures)
    if penalty.low <= 0:
        return _Verdict(advice_if_not_due, [f"{state}, which may be no fouling at all.", *doubts], figures)
    if not (case.recovery.share and case.clean_cost_a_day):
        why = "it burns no fuel that we know of" if case.recovery.share else "its earlier cleanings gained nothing"
        return _Verdict(advice_if_not_due, [f"{state}, but {why}, so a cleaning would not pay.", *doubts], figures)

    recoverable_pct = case.recovery.share * penalty.value
    plan = plan_cleaning(
        recoverable_pct,
        case.recovery.share * condition.growth_pct_a_day,
        case.clean_cost_a_day,
        ship.cleaning_cost,
        days_to_dock=(case.docking - case.as_of).days if case.docking else math.inf,
    )
    saving_per_day = case.clean_cost_a_day * recoverable_pct / 100
    best_date, timing = _best_date(case, plan)
    figures |= {"saving_per_day": saving_per_day, "payback_days": plan.payback_days, "best_date": best_date}
    if best_date == case.as_of:
        advice = "clean_now"
    elif plan.is_ruled_out_by_dock:
        advice = "wait"
    else:
        advice = advice_if_not_due
    payback = _describe_payback(case, ship.cleaning_cost, saving_per_day, plan)
    return _Verdict(advice, [f"{state}.", payback, timing, *doubts], figures)


def _describe_payback(case: _Case, cleaning_cost: float, saving_per_day: float, plan: Plan) -> str:
    ship = case.ship
    grounds = "earlier ones did" if case.recovery.is_shown_by_own_cleanings else "we assume"
    per_day = "a day in fuel and carbon" if ship.carbon.charge_on(case.as_of) else "a day"
    return (
        f"A cleaning costs {ship.money(cleaning_cost)}. If it recovers {100 * case.recovery.share:.0f} % of the "
        f"penalty, as {grounds}, it saves {ship.money(saving_per_day)} {per_day} and pays back in "
        f"{plan.payback_days:,.0f} days."
    )


def _best_date(case: _Case, plan: Plan) -> tuple[date | None, str]:
    """Return the day to clean, and a sentence on it unless that is today."""
    penalty = case.condition.penalty
    if plan.is_ruled_out_by_dock:
        return None, f"No cleaning would pay back before the dry dock that is planned for {case.docking}."
    if plan.wait_days is None:
        return None, "That is too slow to be worth the wear on the paint."
    if plan.wait_days:
        best_date = case.as_of + timedelta(days=math.ceil(plan.wait_days))
        growth = case.condition.growth_pct_a_day * _DAYS_A_MONTH
        return best_date, f"The penalty grows by {growth:.1f} points a month, so {best_date} is the cheapest date."
    if plan.payback_days * penalty.value / penalty.low > _PARAMETERS.max_payback_days:
        return None, "At the low end of the interval it would take over a year, so it is too unsure."
    return case.as_of, ""


def _drifting_sensor(findings: Findings) -> str:
    """A sensor that the penalty rests on is checked before money is spent on that penalty."""
    drift = findings.open_drift
    if not drift:
        return ""
    return f"Have the {drift.sensor} checked before any divers: it has read {drift.error} since {drift.since}."


def _blinding_fault(findings: Findings, daily_fuel: DailyFuel) -> str:
    """Implausible data overrules the advice if the hull has not been measured on the latest days at sea."""
    began = [alert.date for alert in findings.alerts if alert.kind == IMPLAUSIBLE and not alert.ended]
    if not began:
        return ""
    if findings.last_measured:
        days = daily_fuel.days
        is_unmeasured = (days["hours_at_sea"] > 0) & (days["date"].dt.date > findings.last_measured)
        if is_unmeasured.sum() < _PARAMETERS.blind_days:
            return ""
    return f"Mend the data before any divers: since {min(began)} it has been implausible, as the alert says."


def _recovery(findings: Findings) -> _Recovery:
    """Return the share of the penalty that this ship's cleanings recovered, logged or not."""
    cleanings = [(drop.before_pct, drop.before_pct - drop.after_pct) for drop in findings.unlogged_drops]
    for effect in findings.work:
        if effect.event.event == "hull_cleaning" and effect.before and effect.gain:
            cleanings.append((effect.before.value, effect.gain.value))
    of_fouled_hulls = [(before, gain) for before, gain in cleanings if before >= _PARAMETERS.min_fouled_pct]
    if not of_fouled_hulls:
        return _Recovery(_PARAMETERS.usual_recovery, is_shown_by_own_cleanings=False)
    total_before_pct, total_gain_pct = np.sum(of_fouled_hulls, axis=0)
    return _Recovery(float(np.clip(total_gain_pct / total_before_pct, 0, 1)), is_shown_by_own_cleanings=True)
