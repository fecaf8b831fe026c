"""The alerts that say that the input or the result cannot be true."""

import shlex
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from itertools import groupby

import numpy as np
import pandas as pd

from hullwatch.analysis.alerts import Alert, episode_end
from hullwatch.analysis.hull import HullHistory, Penalty
from hullwatch.analysis.parameters import AlertParameters
from hullwatch.analysis.reference import MeasuredPeriod
from hullwatch.analysis.regression import find_runs
from hullwatch.config.events import RESETS
from hullwatch.records.quality import DataFault

IMPLAUSIBLE = "implausible_data"
BELOW_CLEAN = "below_clean"


def implausible_data_alerts(faults: list[DataFault], days: pd.DataFrame, parameters: AlertParameters) -> list[Alert]:
    """Return an alert for each episode of these faults. `days` has the ship's ``date`` and ``hours_at_sea``."""
    if not faults:
        return []
    first_day, last_day = days["date"].iloc[[0, -1]].dt.date
    days_at_sea = days.loc[days["hours_at_sea"] > 0, "date"].dt.date.to_numpy()

    def days_sailed_between(after: date, before: date) -> int:
        return int(((days_at_sea > after) & (days_at_sea < before)).sum())

    episodes: list[DataFault] = []
    for fault in sorted(faults, key=lambda fault: (fault.subject, fault.first)):
        # A file's fault may be that its dates are wrong.
        first, last = (min(max(day, first_day), last_day) for day in (fault.first, fault.last))
        previous = episodes[-1] if episodes and episodes[-1].subject == fault.subject else None
        if previous and days_sailed_between(previous.last, first) < parameters.sound_days_to_part:
            episodes[-1] = replace(previous, last=max(previous.last, last))
        else:
            episodes.append(replace(fault, first=first, last=last))

    # The table has one row for a ship, date and kind.
    alerts = []
    for began, group in groupby(sorted(episodes, key=lambda fault: fault.first), key=lambda fault: fault.first):
        together = list(group)
        last = max(fault.last for fault in together)
        is_over = days_sailed_between(last, date.max) >= parameters.sound_days_to_end
        when = f"From {began} to {last}" if is_over else f"Since {began}"
        message = f"{when}: {' '.join(fault.message for fault in together)}"
        subjects = "\n".join(fault.subject for fault in together)
        alerts.append(Alert(IMPLAUSIBLE, began, last + timedelta(days=1) if is_over else None, None, message, subjects))
    return alerts


def below_clean_alerts(ship: str, history: HullHistory) -> Iterator[Alert]:
    """Yield an alert for each time that the whole interval stayed below zero for weeks."""
    timeline = history.timeline
    parameters = timeline.parameters.alerts
    rows = np.flatnonzero(history.is_trusted)
    value, low, high = history.trusted_penalties()
    # An episode goes on while the figure itself is below zero, and through a rise as brief as a swell's.
    spans: list[tuple[int, int]] = []
    for start, end in find_runs(value < 0):
        if spans and start - spans[-1][1] < parameters.below_clean_break_days:
            start = spans.pop()[0]
        spans.append((start, end))
    for start, end in spans:
        sure = start + np.flatnonzero(high[start:end] < 0)
        if len(sure) < parameters.below_clean_days:
            continue
        began = timeline.date_of(rows[sure[0]])
        if (timeline.date_of(rows[sure[-1]]) - began).days < parameters.below_clean_span_days:
            continue
        ended = episode_end(history, rows[end] if end < len(rows) else len(timeline), RESETS)
        lowest = sure[value[sure].argmin()]
        when = f"From {began} to {ended} the hull read" if ended else f"Since {began} the hull has read"
        message = (
            f"{when} cleaner than clean, down to {Penalty(value[lowest], low[lowest], high[lowest])}. So the data or "
            f"the reference is wrong, and no saving is published for those months. {_likely_cure(ship, history.period)}"
        )
        yield Alert(BELOW_CLEAN, began, ended, float(value[lowest]), message)


def _likely_cure(ship: str, period: MeasuredPeriod) -> str:
    check_the_data = "Check that all the main engine's fuel is mapped, and that no unit or meter has changed."
    if period.reference_kind == "sea_trial":
        return f"Check that the curves are this ship's, and give shaft power in kW. {check_the_data}"
    add_event = f"hullwatch event add {shlex.quote(ship)} DATE"
    if not period.is_known_clean:
        return (
            f"The hull was probably foul in the first records, which are its reference. {check_the_data} Then log its "
            f"last docking with: {add_event} dry_dock"
        )
    return (
        f"{check_the_data} If the data is right, the days after {period.clean_from} were too rough to be the "
        f"reference, or a later docking is not logged. Log a day when the hull was clean with: "
        f"{add_event} recalibration"
    )


def months_below_clean(monthly: pd.DataFrame, alerts: list[Alert]) -> "pd.Series[bool]":
    """Flag the rows of marts/months.sql whose negative penalty must not be taken for a saving."""
    is_below = monthly["power_penalty_high_pct"] < 0
    month_ends = monthly["month"] + pd.offsets.MonthEnd()
    for alert in alerts:
        if alert.kind == BELOW_CLEAN:
            is_during = (month_ends.dt.date >= alert.date) & (monthly["month"].dt.date < (alert.ended or date.max))
            is_below |= is_during & (monthly["power_penalty_low_pct"] < 0)
    return is_below
