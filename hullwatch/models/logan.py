"""Logan's method over a ship's history: its baseline sailing against the calibrated lines, and the lines as tables.

`blocks` are the rows of sql/baseline/blocks.sql, with ``water_ratio``.
"""

import math
from dataclasses import asdict
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from hullwatch.analysis.reference import Period
from hullwatch.config.ship import Ship
from hullwatch.models.calibration import CalibratedPeriod, LoadingModel
from hullwatch.models.propeller import fit_slip_line
from hullwatch.records.baseline import LOGANS_SPEED_KN
from hullwatch.records.means import between, means_over

# This many points of each loading are enough to draw the calibration.
_MAX_POINTS = 200
# At equal rpm, added resistance raises the power by about as many percent as it lowers the speed. The penalty is the
# one plus three times the other, so each is a quarter of it.
_SHARE_IN_POWER = 0.25


def against_the_clean_ship(blocks: pd.DataFrame, periods: list[CalibratedPeriod]) -> pd.DataFrame:
    """Return the baseline blocks, with ``clean_power_kw`` and ``clean_speed_kn`` at equal rpm, pitch and water."""
    columns = ["time", "loading", "records", "rpm", "pitch", "power_kw", "speed_kn", "water_ratio"]
    baseline = blocks.loc[blocks["is_baseline"], columns].assign(clean_power_kw=np.nan, clean_speed_kn=np.nan)
    for period in periods:
        measured = between(baseline, period.measured_from, period.end)
        for fitted in period.window.models:
            rows = measured[measured["loading"] == fitted.loading]
            calibrated_water = _fitted_rows(baseline, period, fitted)["water_ratio"].mean()
            water_factor = (rows["water_ratio"] / calibrated_water).fillna(1).to_numpy() ** _SHARE_IN_POWER
            power_kw, speed_kn = fitted.model.predict(rows)
            clean = np.column_stack([power_kw * water_factor, speed_kn / water_factor])
            baseline.loc[rows.index, ["clean_power_kw", "clean_speed_kn"]] = clean
    return baseline


def _fitted_rows(baseline: pd.DataFrame, period: CalibratedPeriod, fitted: LoadingModel) -> pd.DataFrame:
    window = between(baseline, period.window.start, fitted.end)
    return window[window["loading"] == fitted.loading]


def propeller_models(blocks: pd.DataFrame, periods: list[CalibratedPeriod], pitch_unit: str | None) -> pd.DataFrame:
    """Return the ship's rows of the table `propeller_models`."""
    rows = []
    for period in periods:
        if period.is_before_its_window:
            continue
        start = period.window.start
        for fitted in period.window.models:
            row: dict[str, Any] = {
                "reference_date": start,
                "loading": fitted.loading,
                "known_clean": period.reference_kind == "dry_dock",
                "calibrated_from": start,
                "calibrated_to": fitted.end - timedelta(days=1),
                "records": fitted.records,
                "hours": fitted.hours,
                **asdict(fitted.model),
                **asdict(fitted.fit),
            }
            if fitted.model.min_pitch is not None:
                row["pitch_unit"] = pitch_unit
            else:
                means = means_over(between(blocks, start, fitted.end), 10)
                if slip := fit_slip_line(means[means["loading"] == fitted.loading].dropna(subset="speed_kn")):
                    row |= {"slip_intercept": slip.intercept, "slip_slope": slip.slope}
            rows.append(row)
    return pd.DataFrame(rows)


def calibration_points(baseline: pd.DataFrame, periods: list[CalibratedPeriod]) -> pd.DataFrame:
    """Return an even sample of what the latest lines were fitted on. `baseline` is from `against_the_clean_ship`."""
    modelled = [period for period in periods if period.window.models]
    if not modelled:
        return pd.DataFrame()
    samples = []
    for fitted in modelled[-1].window.models:
        points = _fitted_rows(baseline, modelled[-1], fitted)
        stride = max(math.ceil(len(points) / _MAX_POINTS), 1)
        samples.append(points.iloc[::stride])
    return pd.concat(samples)


def caveats(ship: Ship, periods: list[CalibratedPeriod], headline: Period) -> list[str]:
    """Return what to know of the second opinions in one of the headline's periods."""
    period = next((period for period in periods if period.end == headline.end), None)
    if not period:
        return []
    calibration = period.window
    notes = []
    min_speed_kn = calibration.limits[0]["min_speed_kn"]
    if ship.baseline.min_speed is None and min_speed_kn < LOGANS_SPEED_KN:
        notes.append(
            f"The ship mostly sails under {LOGANS_SPEED_KN:g} kn or near it, "
            f"so all steady sailing from {min_speed_kn:g} kn counts."
        )
    if period.reference_kind == "sea_trial" or calibration.start != headline.window.start:
        notes.append(f"Logan's and the network's figures are the change since {calibration.start}.")
    modelled = {fitted.loading for fitted in calibration.models}
    unmodelled = [row["loading"] for row in calibration.limits if row["loading"] not in modelled]
    if not modelled:
        notes.append(f"There are no figures by Logan's method. {calibration.shortfall}")
    elif unmodelled:
        notes.append(f"Not calibrated, and so left out of Logan's figures: the loading {' and '.join(unmodelled)}.")
    return notes
