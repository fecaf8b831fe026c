"""What we expect of a noon report: that its figures are possible, and agree with each other.

A report that fails is left out, and the rest of its file is kept. hullwatch/records/report_mistakes.py works out the
columns.
"""

import great_expectations.expectations as gxe
import numpy as np
import pandas as pd

from hullwatch.channels import REPORT_CHANNELS
from hullwatch.expectations.plausibility import failing_cells
from hullwatch.expectations.runner import Suite

# A clock that is put back makes a day of 25 hours, and a report may be written half an hour off.
SPARE_HOURS = 1.5
# Speed is rounded to a tenth of a knot, and may be reckoned from pilot to pilot where the distance is not.
DISTANCE_MISMATCH = 0.1
# In the ship's own scatter of that ratio. Currents and weather reach four times it, and a mistyped digit far more.
MOST_SCATTERS = 5.0
RATIOS = ("distance_matches_log", "speed_matches_rpm", "fuel_matches_rpm", "power_matches_rpm", "fuel_matches_speed")
AGREEMENT_LIMITS = {
    "hours_match_time": SPARE_HOURS,
    "distance_matches_speed": DISTANCE_MISMATCH,
    **dict.fromkeys(RATIOS, MOST_SCATTERS),
}


def no_excess() -> Suite:
    """Return the suite for the amounts by which values exceed their limits. A value within its limits has 0 or less."""
    return {"within_limits": gxe.ExpectColumnValuesToBeBetween(column="value", max_value=0)}


def out_of_range(reports: pd.DataFrame) -> pd.DataFrame:
    """Return a flag for each report and each column of REPORT_CHANNELS: whether the value is outside its range."""
    excess = {}
    for channel in REPORT_CHANNELS.values():
        values = reports[channel.column].to_numpy()
        excess[channel.column] = np.maximum(channel.low - values, values - channel.high)
    return failing_cells(no_excess(), pd.DataFrame(excess, index=reports.index))


def disagreements(mismatches: pd.DataFrame) -> pd.DataFrame:
    """Return a flag for each cell of `mismatches`, whose columns are those of AGREEMENT_LIMITS: whether it fails."""
    limits = np.array([AGREEMENT_LIMITS[name] for name in mismatches.columns])
    return failing_cells(no_excess(), mismatches - limits)
