"""Logan's method over a ship's history: its baseline sailing against the calibrated lines, and the lines as tables."""

from dataclasses import asdict
from datetime import timedelta

import numpy as np
import pandas as pd

from hullwatch.models.calibration import Period
from hullwatch.models.means import between, means_over
from hullwatch.models.propeller import fit_slip_line

# Enough to draw the calibration, for each loading.
_MOST_POINTS = 200
# At equal rpm, added resistance raises the power by about as many percent as it lowers the speed. The penalty is the
# one plus three times the other, so each is a quarter of it.
_SHARE_IN_POWER = 0.25


def against_the_clean_ship(blocks: pd.DataFrame, periods: list[Period]) -> pd.DataFrame:
    """The blocks of baseline records, with clean_power_kw and clean_speed_kn at equal rpm and pitch.

    Those are in the water that the ship sailed in.
    """
    columns = ["time", "loading", "records", "rpm", "pitch", "power_kw", "speed_kn", "water_ratio"]
    baseline = blocks.loc[blocks["is_baseline"], columns].assign(clean_power_kw=np.nan, clean_speed_kn=np.nan)
    for period in periods:
        measured = between(baseline, period.measured_from, period.end)
        for fitted in period.calibration.models:
            rows, window = measured, between(baseline, period.calibration.start, fitted.end)
            rows, window = (own[own["loading"] == fitted.loading] for own in (rows, window))
            water = (rows["water_ratio"] / window["water_ratio"].mean()).fillna(1).to_numpy() ** _SHARE_IN_POWER
            power, speed = fitted.model.predict(rows)
            clean = np.column_stack([power * water, speed / water])
            baseline.loc[rows.index, ["clean_power_kw", "clean_speed_kn"]] = clean
    return baseline


def propeller_models(blocks: pd.DataFrame, periods: list[Period], pitch_unit: str | None) -> pd.DataFrame:
    rows = []
    for period in (period for period in periods if not period.is_before_its_calibration):
        start = period.calibration.start
        for fitted in period.calibration.models:
            slip, is_fixed_pitch = None, fitted.model.min_pitch is None
            if is_fixed_pitch:
                means = means_over(between(blocks, start, fitted.end), 10)
                slip = fit_slip_line(means[means["loading"] == fitted.loading].dropna(subset="speed_kn"))
            rows.append(
                {
                    "reference_date": start,
                    "loading": fitted.loading,
                    "known_clean": period.reference_kind == "dry_dock",
                    "calibrated_from": start,
                    "calibrated_to": fitted.end - timedelta(days=1),
                    "records": fitted.records,
                    "hours": fitted.hours,
                    "pitch_unit": None if is_fixed_pitch else pitch_unit,
                    "slip_intercept": slip and slip.intercept,
                    "slip_slope": slip and slip.slope,
                    **asdict(fitted.model),
                    **asdict(fitted.fit),
                }
            )
    return pd.DataFrame(rows)


def calibration_points(baseline: pd.DataFrame, periods: list[Period]) -> pd.DataFrame:
    """An even sample of what the latest calibration was fitted on. `baseline` is from `against_the_clean_ship`."""
    samples = [pd.DataFrame()]
    for calibration in [period.calibration for period in periods if period.calibration.models][-1:]:
        for fitted in calibration.models:
            window = between(baseline, calibration.start, fitted.end)
            points = window[window["loading"] == fitted.loading]
            samples.append(points.iloc[:: -(-len(points) // _MOST_POINTS) or 1])
    return pd.concat(samples)
