"""Noticing a draft gauge that leaves the ship's own pattern of loadings and trims, and correcting it.

A new loading moves both drafts one way, and a new trim moves them opposite ways. Only a fault moves one alone.
"""

from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from hullwatch.models.means import between
from hullwatch.models.propeller import Floats
from hullwatch.models.trend import Noise, Step, fit_trend
from hullwatch.performance.drifts import AFT_GAUGE, FORWARD_GAUGE, Drift, Errors, episodes
from hullwatch.performance.residuals import voyage_numbers

# What one voyage's trim differs by from the next at the same loading, in metres, until the ship shows its own.
_TRIM_SD_M = 0.15
# The trend's priors are for logarithms, and a metre of draft counts there as ten percent.
_METRES_A_UNIT = 10.0
# The other gauge has to stay within this share of the error from its own usual readings.
_OTHER_GAUGE_MOVES = 0.3
# And this many standard errors from where a new trim would put it, as one new trim in fifty is by chance.
_NOT_A_TRIM_Z = 2.0
# Drafts that are further apart than this share, with none between them, are two loadings.
_ANOTHER_LOADING = 0.1
# With fewer days at sea in the calibration, the ship has shown no pattern yet.
_LEAST_DAYS = 14
_MOST_BINS = 130


class GaugeCheck(NamedTuple):
    # With mean_draft_m and trim_m corrected.
    means: pd.DataFrame
    # Their rows are the days of `means`.
    drifts: list[Drift]


def check_draft_gauges(means: pd.DataFrame, clean_from: date, clean_until: date, changes: list[date]) -> GaugeCheck:
    """`changes` are the days on which a gauge may have been renewed."""
    gauges = means[["mean_draft_m", "trim_m"]].assign(voyage=voyage_numbers(means))
    days = gauges.groupby(means["time"].dt.floor("D")).median().reset_index()
    days = days.assign(day=days["time"].to_numpy().astype("datetime64[D]").astype(int), weight=1.0)
    days["voyage"] = days["voyage"].astype(int)
    pattern = between(days, clean_from, clean_until).dropna()
    if len(pattern) < _LEAST_DAYS:
        return GaugeCheck(means, [])
    drafts = pattern["mean_draft_m"].sort_values()
    loading = (drafts.diff() > _ANOTHER_LOADING * drafts).cumsum()
    usual = pattern.groupby(loading)[["mean_draft_m", "trim_m"]].mean()
    scatter = (pattern["mean_draft_m"] - pattern.groupby(loading)["mean_draft_m"].transform("mean")).std()
    steps = [Step(int(row)) for row in days["time"].searchsorted(pd.to_datetime(changes)) if row < len(days)]
    drifts, day_of_row = [], days["time"].searchsorted(means["time"].dt.floor("D"))
    for sensor, side in ((FORWARD_GAUGE, -1), (AFT_GAUGE, 1)):
        departure, others_move = _departures(days, usual, side)
        if not (abs(departure) > sensor.alert_at).any():
            continue
        noises = [Noise("voyage", _TRIM_SD_M / _METRES_A_UNIT)]
        trend = fit_trend(
            days, departure / _METRES_A_UNIT, steps, [], daily_sd=0.005, noises=noises, most_bins=_MOST_BINS
        )
        trend = trend.against(days.index.isin(pattern.index).astype(float))
        errors, is_read = Errors(trend.values * _METRES_A_UNIT, trend.sds * _METRES_A_UNIT), ~np.isnan(departure)
        for drift in episodes(sensor, errors, is_read, np.ones(len(days), dtype=bool)):
            rows = np.isin(days.index, drift.rows) & is_read & (abs(errors.values) > sensor.alert_at)
            size, moved = np.mean(errors.values[rows]), np.mean(others_move[rows])
            sd = scatter * (1 / _voyages(days[rows]) + 1 / _voyages(pattern)) ** 0.5
            # A new trim would have moved the other gauge by half as much, the opposite way.
            if abs(moved) < _OTHER_GAUGE_MOVES * abs(size) and abs(moved + size / 2) > _NOT_A_TRIM_Z * sd:
                error = np.where(np.isin(days.index, drift.rows), errors.values, 0)[day_of_row]
                means = means.assign(
                    mean_draft_m=means["mean_draft_m"] - error / 2, trim_m=means["trim_m"] - side * error
                )
                drifts.append(drift)
    return GaugeCheck(means, drifts)


def _voyages(days: pd.DataFrame) -> float:
    """A ferry never lies in port for long, so a week counts as one too."""
    return max(days["voyage"].nunique(), len(days) / 7)


def _departures(days: pd.DataFrame, usual: pd.DataFrame, side: int) -> tuple[Floats, Floats]:
    """Each day's loading is told by the other gauge: how far this one is from it, and how far that one is.

    `side` is 1 for the aft gauge and -1 for the forward one.
    """
    other, usual_other = (own["mean_draft_m"].to_numpy() - side * own["trim_m"].to_numpy() / 2 for own in (days, usual))
    nearest = abs(other - usual_other[:, None]).argmin(axis=0)
    return side * (days["trim_m"].to_numpy() - usual["trim_m"].to_numpy()[nearest]), other - usual_other[nearest]
