"""The propeller as a dynamometer (Logan 2011), and the slip line of Telfer (1926) and Bustard (1978).

Frames have the columns rpm, pitch, power_kw and speed_kn.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# A pitch that varies by less than this share shows its sensor's noise, and no slope.
_LEAST_PITCH_SPREAD = 0.02
# The lines are trusted beyond the calibrated pitches by this share of their spread.
_PITCH_MARGIN = 0.5


@dataclass(frozen=True)
class PropellerModel:
    """n³/P = c1 + c2·H and n/V = c3 + c4·H, for a clean hull in calm water, in kW, knots and rpm."""

    c1: float
    c2: float
    c3: float
    c4: float
    # The pitches that it holds for; None for a fixed-pitch propeller.
    min_pitch: float | None = None
    max_pitch: float | None = None

    def ratios(self, records: pd.DataFrame) -> tuple[Floats, Floats]:
        """n³/P and n/V at each record's pitch; NaN at one that the model does not hold for."""
        pitch = records["pitch"].fillna(0).to_numpy()
        holds = pitch == 0 if self.min_pitch is None else (pitch >= self.min_pitch) & (pitch <= self.max_pitch)
        power_ratio, speed_ratio = self.c1 + self.c2 * pitch, self.c3 + self.c4 * pitch
        holds &= (power_ratio > 0) & (speed_ratio > 0)
        return np.where(holds, power_ratio, np.nan), np.where(holds, speed_ratio, np.nan)

    def predict(self, records: pd.DataFrame) -> tuple[Floats, Floats]:
        """The clean ship's power in kW and speed in knots, at each record's rpm and pitch."""
        rpm = records["rpm"].to_numpy()
        power_ratio, speed_ratio = self.ratios(records)
        return rpm**3 / power_ratio, rpm / speed_ratio


def fit_propeller(records: pd.DataFrame) -> PropellerModel:
    """Least squares on baseline records. With no pitch, or one that is always 0, the propeller is a fixed one."""
    rpm, pitch = records["rpm"].to_numpy(), records["pitch"].fillna(0).to_numpy()
    power_ratio, speed_ratio = rpm**3 / records["power_kw"].to_numpy(), rpm / records["speed_kn"].to_numpy()
    low, usual, high = map(float, np.quantile(pitch, [0.01, 0.5, 0.99]))
    if high - low <= _LEAST_PITCH_SPREAD * abs(usual):
        margin = _LEAST_PITCH_SPREAD * abs(usual) / 2
        holds = (min(low, usual - margin), max(high, usual + margin)) if usual else (None, None)
        return PropellerModel(float(power_ratio.mean()), 0.0, float(speed_ratio.mean()), 0.0, *holds)
    (c2, c4), (c1, c3) = np.polyfit(pitch, np.column_stack([power_ratio, speed_ratio]), 1).tolist()
    margin = _PITCH_MARGIN * (high - low)
    return PropellerModel(c1, c2, c3, c4, low - margin, high + margin)


@dataclass(frozen=True)
class Fit:
    """R² is that of the two lines, as Logan gives it; with no slope to explain anything, that of power and speed."""

    power_r2: float
    speed_r2: float
    power_mape_pct: float
    speed_mape_pct: float


def goodness_of_fit(model: PropellerModel, records: pd.DataFrame) -> Fit:
    rpm, power, speed = (records[name].to_numpy() for name in ("rpm", "power_kw", "speed_kn"))
    clean_power, clean_speed = model.predict(records)
    if model.c2:
        r2 = _r2(rpm**3 / power, rpm**3 / clean_power), _r2(rpm / speed, rpm / clean_speed)
    else:
        r2 = _r2(power, clean_power), _r2(speed, clean_speed)
    return Fit(*r2, mape_pct(power, clean_power), mape_pct(speed, clean_speed))


def _r2(measured: Floats, modelled: Floats) -> float:
    return float(1 - np.nanmean((measured - modelled) ** 2) / spread) if (spread := measured.var()) else 0.0


def mape_pct(measured: Floats, modelled: Floats) -> float:
    return float(100 * np.nanmean(abs(modelled / measured - 1)))


@dataclass(frozen=True)
class SlipLine:
    """P/n³ = intercept + slope·V/n, for fixed pitch. Fouling moves a ship along it, so it is a second speed log."""

    intercept: float
    slope: float

    def predict(self, records: pd.DataFrame) -> Floats:
        """Speed in knots, from rpm and power."""
        rpm = records["rpm"].to_numpy()
        return np.asarray(rpm * (records["power_kw"].to_numpy() / rpm**3 - self.intercept) / self.slope)


def fit_slip_line(means: pd.DataFrame) -> SlipLine | None:
    """On means of steady sailing, rough weather included, which spreads the slip. None if nothing did."""
    advance, loading = means["speed_kn"] / means["rpm"], means["power_kw"] / means["rpm"] ** 3
    if not advance.std() > 1e-9:
        return None
    slope, intercept = np.polyfit(advance, loading, 1).tolist()
    return SlipLine(intercept, slope)
