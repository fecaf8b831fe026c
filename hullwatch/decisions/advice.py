"""Whether to send divers now."""

import math
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hullwatch.config.events import CLEANS, Event
from hullwatch.config.ship import Ship
from hullwatch.decisions.cost import DailyFuel
from hullwatch.performance.alerts import Alert, unlogged_drops
from hullwatch.performance.data_alerts import BELOW_CLEAN, IMPLAUSIBLE
from hullwatch.performance.drifts import FUEL_METER
from hullwatch.performance.hull import Z_95, HullPerformance, Penalty
from hullwatch.text import as_range
from hullwatch.units import DAYS_A_YEAR

# Of the penalty, what a cleaning recovers on a ship that has shown none yet. One from less than _FOULED_PCT shows none.
_USUAL_RECOVERY, _FOULED_PCT = 0.8, 5.0
# A cleaning that would take longer to pay is not worth the wear on the paint.
_LONGEST_PAYBACK_DAYS = 365
# Half a point a month is plain in a year, and lost in the noise of one season.
_GROWTH_SPANS_DAYS = (120, 240, 365, 550)
_STALE, _FURTHEST_DAYS = timedelta(days=45), 3 * 365
# Heavy weather can hide the hull for a few days at sea. After this many, the cause is the data.
_BLIND_DAYS = 5
_DAYS_A_MONTH = DAYS_A_YEAR / 12


class Plan(NamedTuple):
    payback_days: float
    # Until the cleaning that costs least in all; None if that is beyond sight.
    wait_days: float | None
    is_ruled_out_by_dock: bool


def plan_cleaning(
    recoverable_pct: float,
    growth_pct_a_day: float,
    clean_cost_a_day: float,
    cleaning_cost: float,
    days_to_dock: float = math.inf,
) -> Plan:
    """Cleaning every T days costs K/T + c·g·T/2 a day, for c the cost of a point. That is least at g·T = √(2·K·g/c).

    A cleaning after t days saves c·(p + g·t)·(D − t) before a docking after D days, which is most at t = (D − p/g)/2.
    """
    point = clean_cost_a_day / 100
    payback = cleaning_cost / (point * recoverable_pct)
    due = max(math.sqrt(2 * cleaning_cost * growth_pct_a_day / point), cleaning_cost / point / _LONGEST_PAYBACK_DAYS)
    short = max(due - recoverable_pct, 0)
    if short and short >= growth_pct_a_day * _FURTHEST_DAYS:
        return Plan(payback, None, payback > days_to_dock)

    def pays(wait: float) -> bool:
        return point * (recoverable_pct + growth_pct_a_day * wait) * (days_to_dock - wait) >= cleaning_cost

    usual = short and short / growth_pct_a_day
    before_the_dock = max((days_to_dock - recoverable_pct / growth_pct_a_day) / 2, 0) if growth_pct_a_day else 0
    wait = next(filter(pays, (usual, before_the_dock)), None)
    return Plan(payback, wait, wait is None)


class _Verdict(NamedTuple):
    advice: str
    sentences: list[str]
    # Columns of `cleaning_advice`.
    figures: dict[str, Any]


def cleaning_advice(
    name: str,
    ship: Ship,
    events: list[Event],
    performances: list[HullPerformance],
    alerts: list[Alert],
    effects: list[dict[str, Any]],
    daily_fuel: DailyFuel,
) -> dict[str, Any]:
    """`effects` are the rows of maintenance_effect."""
    as_of: date = daily_fuel.days["date"].iloc[-1].date()
    cost = daily_fuel.clean_cost_a_day(ship, as_of, as_of)
    if not performances or not performances[-1].trusted.any():
        no_figure = "The ship has no penalty yet: the monthly table's caveats say why."
        verdict = _Verdict("unknown", [no_figure, _unset_prices(name, ship, as_of)], {})
    else:
        docking = ship.next_dry_dock if ship.next_dry_dock and ship.next_dry_dock >= as_of else None
        case = _Case(name, ship, as_of, docking, cost.total, *_recovery(performances, effects))
        verdict = _just_cleaned(ship, events, performances[-1], as_of) or _weigh(case, performances[-1])
        verdict = _unless_below_clean(verdict, alerts)
    fault = _open_fault(performances, alerts) or _blinding_fault(performances, alerts, daily_fuel)
    if ship.retired:
        fault = ""
        verdict = _Verdict("unknown", [f"It left the fleet on {ship.retired}."], {})
    return verdict.figures | {
        "as_of": as_of,
        "advice": "check_sensors" if fault else verdict.advice,
        "reason": " ".join(filter(None, (fault, *verdict.sentences))),
        "clean_fuel_cost_per_day": cost.fuel or None,
        "clean_carbon_cost_per_day": cost.carbon or None,
    }


class _Case(NamedTuple):
    """All that the advice rests on, beside the penalty."""

    name: str
    ship: Ship
    as_of: date
    # The planned dry dock, unless its date is past.
    docking: date | None
    clean_cost_a_day: float
    # The share of the penalty that a cleaning recovers, and whether this ship's own cleanings have shown it.
    recovery: float
    recovery_is_shown: bool


def _unset_prices(name: str, ship: Ship, as_of: date) -> str:
    prices = {"fuel.price_per_t": ship.fuel.price_on(as_of), "cleaning_cost": ship.cleaning_cost}
    unset = [f"ships.{name}.{key}" for key, value in prices.items() if value is None]
    return f"Set {' and '.join(unset)} in fleet.toml to get advice." if unset else ""


def _last_measured(performance: HullPerformance) -> date:
    return performance.line.date_of(np.flatnonzero(performance.trusted)[-1])


def _just_cleaned(ship: Ship, events: list[Event], performance: HullPerformance, as_of: date) -> _Verdict | None:
    if not (done := [event for event in events if event.event in CLEANS and event.date > _last_measured(performance)]):
        return None
    work = max(done, key=lambda event: event.date)
    advice = "wait" if as_of - work.date <= 2 * timedelta(days=ship.calibration_days) else "unknown"
    return _Verdict(advice, [f"There is no figure yet since the {work.event.replace('_', ' ')} on {work.date}."], {})


def _weigh(case: _Case, performance: HullPerformance) -> _Verdict:
    ship, measured, last_days = case.ship, _last_measured(performance), performance.last_days()
    now = Penalty.of(*performance.level(last_days))
    growth = _growth(performance, np.flatnonzero(performance.since_the_last_step())) * (100 + now.value)
    figures: dict[str, Any] = dict(zip(("penalty_pct", "penalty_low_pct", "penalty_high_pct"), now, strict=True))
    figures |= {"growth_pct_per_month": growth * _DAYS_A_MONTH, "recovery_pct": 100 * case.recovery}
    state = f"On its last days at sea the penalty was {now}"
    doubt = "The hull was not known to be clean when it was calibrated, so a cleaning may gain more than this."
    doubt *= not performance.interval.known_clean
    stale = f"That was on {measured}, and the hull may have fouled since." * (case.as_of - measured > _STALE)
    otherwise = "unknown" if stale else "wait"
    if (unset := _unset_prices(case.name, ship, case.as_of)) or ship.cleaning_cost is None:
        return _Verdict("unknown", [f"{state}.", unset, doubt], figures)
    if now.is_inconclusive and now.low < ship.fouling_limit:
        cannot_tell = f"Cannot tell: on its last days at sea the penalty was {as_range(now.low, now.high)}."
        return _Verdict("unknown", [cannot_tell, performance.to_settle(last_days), stale, doubt], figures)
    if now.low <= 0:
        return _Verdict(otherwise, [f"{state}, which may be no fouling at all.", stale, doubt], figures)
    if not (case.recovery and case.clean_cost_a_day):
        why = "it burns no fuel that we know of" if case.recovery else "its earlier cleanings gained nothing"
        return _Verdict(otherwise, [f"{state}, but {why}, so a cleaning would not pay.", stale, doubt], figures)

    days_to_dock = (case.docking - case.as_of).days if case.docking else math.inf
    recoverable, saving = case.recovery * now.value, case.clean_cost_a_day * case.recovery * now.value / 100
    plan = plan_cleaning(recoverable, case.recovery * growth, case.clean_cost_a_day, ship.cleaning_cost, days_to_dock)
    best, timing = _when(case, plan, now, growth)
    trade = (
        f"{state}. A cleaning costs {ship.money(ship.cleaning_cost)}. If it recovers {100 * case.recovery:.0f} % of "
        f"the penalty, as {'earlier ones did' if case.recovery_is_shown else 'we assume'}, it saves "
        f"{ship.money(saving)} a day{' in fuel and carbon' * bool(ship.carbon.charge_on(case.as_of))} and pays back in "
        f"{plan.payback_days:,.0f} days."
    )
    figures |= {"saving_per_day": saving, "payback_days": plan.payback_days, "best_date": best}
    advice = "clean_now" if best == case.as_of else "wait" if plan.is_ruled_out_by_dock else otherwise
    return _Verdict(advice, [trade, timing, stale, doubt], figures)


def _when(case: _Case, plan: Plan, now: Penalty, growth: float) -> tuple[date | None, str]:
    """The day to clean, and a sentence on it unless that is today."""
    if plan.is_ruled_out_by_dock:
        return None, f"No cleaning would pay back before the dry dock that is planned for {case.docking}."
    if plan.wait_days:
        best = case.as_of + timedelta(days=math.ceil(plan.wait_days))
        return (
            best,
            f"The penalty grows by {growth * _DAYS_A_MONTH:.1f} points a month, so {best} is the cheapest date.",
        )
    if plan.wait_days is None:
        return None, "That is too slow to be worth the wear on the paint."
    if plan.payback_days * now.value / now.low > _LONGEST_PAYBACK_DAYS:
        return None, "At the low end of the interval it would take over a year, so it is too unsure."
    return case.as_of, ""


def _open_fault(performances: list[HullPerformance], alerts: list[Alert]) -> str:
    """A sensor that the penalty rests on is checked before money is spent on that penalty."""
    began = {(alert.kind, alert.date) for alert in alerts if not alert.ended}
    for performance in performances:
        for drift in (drift for drift in performance.drifts if drift.sensor != FUEL_METER):
            if (drift.sensor.kind, day := performance.line.date_of(drift.rows[0])) in began:
                return f"Have the {drift.sensor.name} checked before any divers: it has read {drift} since {day}."
    return ""


def _blinding_fault(performances: list[HullPerformance], alerts: list[Alert], daily_fuel: DailyFuel) -> str:
    """Implausible data overrules the advice if the hull has not been measured on the latest days at sea."""
    began = [alert.date for alert in alerts if alert.kind == IMPLAUSIBLE and not alert.ended]
    if not began:
        return ""
    measured = [_last_measured(performance) for performance in performances if performance.trusted.any()]
    days = daily_fuel.days
    days_unmeasured = ((days["hours_at_sea"] > 0) & (days["date"].dt.date > max(measured, default=date.min))).sum()
    if measured and days_unmeasured < _BLIND_DAYS:
        return ""
    return f"Mend the data before any divers: since {min(began)} it has been implausible, as the alert says."


def _unless_below_clean(verdict: _Verdict, alerts: list[Alert]) -> _Verdict:
    """A penalty below zero is no reason to wait: it shows that the penalty cannot be trusted."""
    if "penalty_high_pct" not in verdict.figures:
        return verdict
    has_alert = any(alert.kind == BELOW_CLEAN and not alert.ended for alert in alerts)
    if not has_alert and verdict.figures["penalty_high_pct"] >= 0:
        return verdict
    now = Penalty(*(verdict.figures[f"penalty{end}_pct"] for end in ("", "_low", "_high")))
    reason = (
        f"Cannot tell: on its last days at sea the penalty was {now}, and no hull is cleaner than clean. "
        "The data or the reference is wrong."
    )
    return _Verdict("unknown", [reason], verdict.figures)


def _growth(performance: HullPerformance, rows: NDArray[np.intp]) -> float:
    """The trend's slope a day, over the shortest span of these rows in which it is credibly rising; else 0."""
    day = performance.line.days["day"].to_numpy()
    for span in _GROWTH_SPANS_DAYS:
        recent = rows[day[rows] >= day[rows[-1]] - span]
        offsets = np.where(np.isin(performance.line.rows, recent), day - day[recent].mean(), 0)
        slope = performance.hull.total(offsets / max(offsets @ offsets, 1))
        if slope.value > Z_95 * slope.sd:
            return slope.value
    return 0.0


def _recovery(performances: list[HullPerformance], effects: list[dict[str, Any]]) -> tuple[float, bool]:
    """The share of the penalty that this ship's cleanings recovered, logged or not, and whether there were any."""
    pairs = [
        (own["before_pct"], own["gain_pct"]) for own in effects if own["event"] == "hull_cleaning" and "gain_pct" in own
    ]
    for performance in performances:
        for row, _ in unlogged_drops(performance):
            before, after = 100 * np.expm1(performance.hull.values[[row - 1, row]])
            pairs.append((before, before - after))
    if not (pairs := [pair for pair in pairs if pair[0] >= _FOULED_PCT]):
        return _USUAL_RECOVERY, False
    before, gained = np.sum(pairs, axis=0)
    return float(np.clip(gained / before, 0, 1)), True
