"""Dividing a ship's life at its dockings, and calibrating the propeller on the first days of each part."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

import pandas as pd

from hullwatch.config.events import RESETS, Event
from hullwatch.config.ship import Ship
from hullwatch.models.baseline import Limits, baseline_filter, chief_obstacle, find_limits, habits_at_sea, valid_between
from hullwatch.models.propeller import Fit, PropellerModel, fit_propeller, goodness_of_fit

# Logan's smallest calibration had 392 minutes.
LEAST_HOURS = 6.0
BEGINNING, END = date(1900, 1, 1), date(2201, 1, 1)


@dataclass(frozen=True)
class LoadingModel:
    """Logan's lines for one loading condition."""

    loading: str
    # Just after the last day that they were fitted on.
    end: date
    records: int
    hours: float
    model: PropellerModel
    fit: Fit


@dataclass(frozen=True)
class Calibration:
    start: date
    limits: Limits
    models: list[LoadingModel]
    # Why there is no model.
    shortfall: str = ""

    @property
    def end(self) -> date:
        """Just after the last day that counts as clean, for one that has a model."""
        return max(model.end for model in self.models)


@dataclass(frozen=True)
class Period:
    """The time from one docking or recalibration to the next."""

    start: date
    end: date
    calibration: Calibration

    @property
    def known_clean(self) -> bool:
        return self.calibration.start == self.start


def find_periods(
    hours_at_sea: dict[date, float],
    events: list[Event],
    calibration_days: int,
    calibrate_between: Callable[[date, date], Calibration],
) -> list[Period]:
    """The periods that have records. `hours_at_sea` has each day that has any, in order."""
    resets = sorted({event.date for event in events if event.event in RESETS} - {BEGINNING})
    longest, periods = timedelta(days=2 * calibration_days), []
    for start, end in pairwise([BEGINNING, *resets, END]):
        if not (days := [day for day in hours_at_sea if start <= day < end]):
            continue
        sea_days = [day for day in days if hours_at_sea[day]]
        opening: date | None = start if start in resets else next(iter(sea_days), days[0])
        while opening:
            closing = min(opening + longest, end)
            calibration = calibrate_between(opening, closing)
            # A window that is over and has failed gives way to the ship's own first days after it.
            has_failed = not calibration.models and days[-1] >= closing
            after = opening if opening == start and opening not in sea_days else closing
            opening = next((day for day in sea_days if day >= after), None) if has_failed else None
        periods.append(Period(start, end, calibration))
    return periods


def limits_between(periods: list[Period], start: date = BEGINNING, end: date = END) -> Limits:
    """The rows of `baseline_limits` that apply from one day until just before another."""
    spans = [(period, max(start, period.start), min(end, period.end)) for period in periods]
    return [
        row
        for period, first, last in spans
        if first < last
        for row in valid_between(period.calibration.limits, first, last)
    ]


def calibrate(name: str, ship: Ship, observations: list[Path], start: date, end: date) -> Calibration:
    """On the records from `start` until just before `end`, in these Parquet files."""
    at_sea = habits_at_sea(observations, start, end)
    limits = find_limits(ship, at_sea)
    if at_sea.empty:
        return Calibration(start, limits, [], f"The ship has not been at sea since {start}.")
    usual_end = min(start + timedelta(days=ship.calibration_days), end)
    with baseline_filter(name, observations, valid_between(limits, start, end)) as filtered:
        baseline = filtered.baseline_records()
        by_loading = {row["loading"]: baseline[baseline["loading"] == row["loading"]] for row in limits}
        fitted = [_fit_loading(loading, records, usual_end) for loading, records in by_loading.items()]
        if models := [model for model in fitted if model]:
            return Calibration(start, limits, models)
        hours = max(records["hours"].sum() for records in by_loading.values())
        shortfall = (
            f"The window from {start} has {hours:.1f} hours of baseline records, and a calibration needs "
            f"{LEAST_HOURS:g}.{chief_obstacle(filtered.funnel())}"
        )
    return Calibration(start, limits, [], shortfall)


def _fit_loading(loading: str, records: pd.DataFrame, usual_end: date) -> LoadingModel | None:
    """The window is lengthened, by whole days, until it has enough hours."""
    enough = records.loc[records["hours"].cumsum() >= LEAST_HOURS - 1e-6, "time"]
    if enough.empty:
        return None
    end = max(usual_end, enough.iloc[0].date() + timedelta(days=1))
    records = records[records["time"] < pd.Timestamp(end)]
    model = fit_propeller(records)
    return LoadingModel(
        loading, end, len(records), float(records["hours"].sum()), model, goodness_of_fit(model, records)
    )
