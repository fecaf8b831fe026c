"""The propeller as a dynamometer (Logan 2011), and the slip line of Telfer (1926) and Bustard (1978).

In the formulas, n is ``rpm``, H is ``pitch`` in the ship's unit of pitch, P is ``power_kw`` and V is ``speed_kn``.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# A pitch whose range is less than this share of its median shows only its sensor's noise, so no slope is fitted.
_MIN_RELATIVE_PITCH_RANGE = 0.02
# The lines are trusted beyond the calibrated pitches by this share of their range.
_PITCH_MARGIN = 0.5


@dataclass(frozen=True)
class PropellerModel:
    """Logan's lines n³/P = c1 + c2·H and n/V = c3 + c4·H, for a clean hull in calm water."""

    c1: float
    c2: float
    c3: float
    c4: float
    # The range of pitch in which the lines are valid. Both are None for a fixed-pitch propeller.
    min_pitch: float | None = None
    max_pitch: float | None = None

    def ratios(self, records: pd.DataFrame) -> tuple[Floats, Floats]:
        """Return n³/P and n/V at each record's ``pitch``, or NaN at a pitch for which the lines are not valid."""
        pitch = records["pitch"].fillna(0).to_numpy()
        power_ratio = self.c1 + self.c2 * pitch
        speed_ratio = self.c3 + self.c4 * pitch
        is_calibrated = pitch == 0 if self.min_pitch is None else (pitch >= self.min_pitch) & (pitch <= self.max_pitch)
        is_valid = is_calibrated & (power_ratio > 0) & (speed_ratio > 0)
        return np.where(is_valid, power_ratio, np.nan), np.where(is_valid, speed_ratio, np.nan)

    def predict(self, records: pd.DataFrame) -> tuple[Floats, Floats]:
        """Return the clean ship's power in kW and its speed in knots, at each record's ``rpm`` and ``pitch``.

        Both are NaN at a pitch for which the lines are not valid.
        """
        rpm = records["rpm"].to_numpy()
        power_ratio, speed_ratio = self.ratios(records)
        return rpm**3 / power_ratio, rpm / speed_ratio


def fit_propeller(records: pd.DataFrame) -> PropellerModel:
    """Fit Logan's lines by least squares.

    Parameters
    ----------
    records
        The clean ship's baseline records at one loading: ``rpm``, ``pitch``, ``power_kw`` and ``speed_kn``. If the
        pitch is always NaN or 0, the propeller is taken to have a fixed pitch.
    """
    rpm = records["rpm"].to_numpy()
    pitch = records["pitch"].fillna(0).to_numpy()
    power_ratio = rpm**3 / records["power_kw"].to_numpy()
    speed_ratio = rpm / records["speed_kn"].to_numpy()
    low_pitch, median_pitch, high_pitch = np.quantile(pitch, [0.01, 0.5, 0.99]).tolist()
    noise_range = _MIN_RELATIVE_PITCH_RANGE * abs(median_pitch)

    if high_pitch - low_pitch <= noise_range:
        model = PropellerModel(c1=float(power_ratio.mean()), c2=0.0, c3=float(speed_ratio.mean()), c4=0.0)
        if median_pitch == 0:
            return model
        return replace(
            model,
            min_pitch=min(low_pitch, median_pitch - noise_range / 2),
            max_pitch=max(high_pitch, median_pitch + noise_range / 2),
        )

    slopes, intercepts = np.polyfit(pitch, np.column_stack([power_ratio, speed_ratio]), 1).tolist()
    margin = _PITCH_MARGIN * (high_pitch - low_pitch)
    return PropellerModel(
        c1=intercepts[0],
        c2=slopes[0],
        c3=intercepts[1],
        c4=slopes[1],
        min_pitch=low_pitch - margin,
        max_pitch=high_pitch + margin,
    )


@dataclass(frozen=True)
class Fit:
    """How well Logan's lines fit: R², and the mean absolute error in percent, for power and for speed."""

    power_r2: float
    speed_r2: float
    power_mape_pct: float
    speed_mape_pct: float


def goodness_of_fit(model: PropellerModel, records: pd.DataFrame) -> Fit:
    """Return how well the model fits records that have ``rpm``, ``pitch``, ``power_kw`` and ``speed_kn``.

    R² is that of the ratios n³/P and n/V, as Logan gives it. Lines with no slope explain none of the variance of those
    ratios, so their R² is that of power and speed themselves.
    """
    rpm = records["rpm"].to_numpy()
    power_kw = records["power_kw"].to_numpy()
    speed_kn = records["speed_kn"].to_numpy()
    clean_power_kw, clean_speed_kn = model.predict(records)
    if model.c2:
        power_r2 = _r_squared(rpm**3 / power_kw, rpm**3 / clean_power_kw)
        speed_r2 = _r_squared(rpm / speed_kn, rpm / clean_speed_kn)
    else:
        power_r2 = _r_squared(power_kw, clean_power_kw)
        speed_r2 = _r_squared(speed_kn, clean_speed_kn)
    return Fit(power_r2, speed_r2, mape_pct(power_kw, clean_power_kw), mape_pct(speed_kn, clean_speed_kn))


def _r_squared(measured: Floats, modelled: Floats) -> float:
    variance = measured.var()
    if not variance:
        return 0.0
    return float(1 - np.nanmean((measured - modelled) ** 2) / variance)


def mape_pct(measured: Floats, modelled: Floats) -> float:
    """Return the mean absolute error in percent of the measured values, ignoring NaN."""
    return float(100 * np.nanmean(abs(modelled / measured - 1)))


@dataclass(frozen=True)
class SlipLine:
    """The line P/n³ = intercept + slope·V/n of a fixed-pitch propeller.

    Fouling moves a ship along the line, so the line serves as a second speed log.
    """

    intercept: float
    slope: float

    def predict(self, records: pd.DataFrame) -> Floats:
        """Return the speed in knots, from each record's ``rpm`` and ``power_kw``."""
        rpm = records["rpm"].to_numpy()
        power_per_rpm_cubed = records["power_kw"].to_numpy() / rpm**3
        return np.asarray(rpm * (power_per_rpm_cubed - self.intercept) / self.slope)


def fit_slip_line(means: pd.DataFrame) -> SlipLine | None:
    """Fit the slip line by least squares, or return None if the slip never varies.

    Parameters
    ----------
    means
        Means of steady sailing: ``rpm``, ``power_kw`` and ``speed_kn``. Include rough weather, which varies the slip.
    """
    speed_per_rpm = means["speed_kn"] / means["rpm"]
    power_per_rpm_cubed = means["power_kw"] / means["rpm"] ** 3
    # The standard deviation of a single row is NaN, which also fails this test.
    if not speed_per_rpm.std() > 1e-9:
        return None
    slope, intercept = np.polyfit(speed_per_rpm, power_per_rpm_cubed, 1).tolist()
    return SlipLine(intercept, slope)
