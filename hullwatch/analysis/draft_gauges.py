"""Noticing a draft gauge that leaves the ship's own pattern of loadings and trims, and correcting it.

A new loading moves both drafts one way, and a new trim moves them opposite ways. Only a fault moves one alone.
"""

from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from hullwatch.analysis.bins import Noise
from hullwatch.analysis.drifts import AFT_GAUGE, FORWARD_GAUGE, Drift, SensorErrors, find_drifts, is_drifting
from hullwatch.analysis.parameters import Parameters
from hullwatch.analysis.regression import Flags, Floats, number_runs
from hullwatch.analysis.trend import Step, fit_trend
from hullwatch.records.means import between, day_numbers

# The sign with which each gauge enters the trim.
_SIDE_OF_GAUGE = {FORWARD_GAUGE: -1, AFT_GAUGE: 1}


class GaugeCheck(NamedTuple):
    # With mean_draft_m and trim_m corrected.
    means: pd.DataFrame
    # Their rows are the distinct days of `means`.
    drifts: list[Drift]


def check_draft_gauges(
    means: pd.DataFrame, clean_from: date, clean_until: date, changes: list[date], parameters: Parameters
) -> GaugeCheck:
    """Compare each gauge with the loadings and trims of the reference, which lasts from `clean_from` to `clean_until`.

    `changes` are the days on which a gauge may have been renewed.
    """
    limits = parameters.draft_gauges
    dates = means["time"].dt.floor("D")
    gauges = means[["mean_draft_m", "trim_m"]].assign(voyage=number_runs(means["voyage"].to_numpy()))
    days = gauges.groupby(dates).median().reset_index()
    days = days.assign(day=day_numbers(days["time"]), voyage=days["voyage"].astype(int), weight=1.0)
    pattern = between(days, clean_from, clean_until).dropna()
    if len(pattern) < limits.min_pattern_days:
        return GaugeCheck(means, [])

    drafts = pattern["mean_draft_m"].sort_values()
    by_loading = pattern.groupby((drafts.diff() > limits.loading_gap_share * drafts).cumsum())
    usual_loadings = by_loading[["mean_draft_m", "trim_m"]].mean()
    draft_scatter_m = (pattern["mean_draft_m"] - by_loading["mean_draft_m"].transform("mean")).std()
    change_rows = days["time"].searchsorted(pd.to_datetime(changes))
    steps = [Step(int(row), parameters.trend.free_step) for row in change_rows if row < len(days)]
    day_of_mean = days["time"].searchsorted(dates)

    drifts = []
    for gauge, side in _SIDE_OF_GAUGE.items():
        departure_m, other_departure_m = _departures(days, usual_loadings, side)
        if not (abs(departure_m) > gauge.alert_error).any():
            continue
        errors = _smooth(days, departure_m, steps, days.index.isin(pattern.index), parameters)
        is_read = ~np.isnan(departure_m)
        for drift in find_drifts(gauge, errors, is_read, np.ones(len(days), dtype=bool), parameters.sensors):
            is_in_drift = is_drifting([drift], len(days))
            is_large = is_in_drift & is_read & (abs(errors.values) > gauge.alert_error)
            size_m = np.mean(errors.values[is_large])
            other_moved_m = np.mean(other_departure_m[is_large])
            standard_error_m = (
                draft_scatter_m * (1 / _count_voyages(days[is_large]) + 1 / _count_voyages(pattern)) ** 0.5
            )
            has_other_stayed = abs(other_moved_m) < limits.other_gauge_max_share * abs(size_m)
            # A new trim would have moved the other gauge by half as much, the opposite way.
            is_no_new_trim = abs(other_moved_m + size_m / 2) > limits.not_a_trim_z * standard_error_m
            days_off = days.loc[is_large & (abs(departure_m) > gauge.alert_error), "day"]
            has_lasted = days_off.max() - days_off.min() >= limits.min_span_days
            if has_other_stayed and is_no_new_trim and has_lasted:
                error_m = np.where(is_in_drift, errors.values, 0)[day_of_mean]
                means = means.assign(
                    mean_draft_m=means["mean_draft_m"] - error_m / 2, trim_m=means["trim_m"] - side * error_m
                )
                drifts.append(drift)
    return GaugeCheck(means, drifts)


def _departures(days: pd.DataFrame, usual_loadings: pd.DataFrame, side: int) -> tuple[Floats, Floats]:
    """Tell each day's loading by the other gauge. Return how far this gauge is from that loading, and the other."""

    def other_gauge(loadings: pd.DataFrame) -> Floats:
        return np.asarray(loadings["mean_draft_m"] - side * loadings["trim_m"] / 2)

    other_departures = other_gauge(days) - other_gauge(usual_loadings)[:, None]
    nearest = abs(other_departures).argmin(axis=0)
    trim_departure = days["trim_m"].to_numpy() - usual_loadings["trim_m"].to_numpy()[nearest]
    return side * trim_departure, other_departures[nearest, np.arange(len(days))]


def _smooth(
    days: pd.DataFrame, departure_m: Floats, steps: list[Step], is_pattern: Flags, parameters: Parameters
) -> SensorErrors:
    limits = parameters.draft_gauges
    trend = fit_trend(
        days,
        departure_m / limits.metres_per_unit,
        steps,
        [],
        daily_sd=limits.daily_trim_sd_m / limits.metres_per_unit,
        noises=[Noise("voyage", limits.voyage_trim_sd_m / limits.metres_per_unit)],
        max_bins=limits.max_bins,
        memory_days=limits.memory_days,
        parameters=parameters.trend,
    ).relative_to(is_pattern.astype(float))
    return SensorErrors(trend.values * limits.metres_per_unit, trend.sds * limits.metres_per_unit)


def _count_voyages(days: pd.DataFrame) -> float:
    """A ferry never lies in port for long, so a week counts as a voyage too."""
    return max(days["voyage"].nunique(), len(days) / 7)
