"""What we expect of a noon report: that its figures are possible, and that they agree with each other.

A report that fails is left out, and the rest of its file is kept. The measures of agreement are computed in
hullwatch/records/report_mistakes.py.
"""

import great_expectations.expectations as gxe
import numpy as np
import pandas as pd

from hullwatch.channels import REPORT_CHANNELS
from hullwatch.expectations.plausibility import failing_cells
from hullwatch.expectations.runner import Suite

# Putting the clock back makes a day of 25 hours, and a report may be written half an hour early or late.
MAX_EXCESS_HOURS = 1.5
# Speed is rounded to a tenth of a knot, and may be reckoned from pilot to pilot where the distance is not.
MAX_DISTANCE_MISMATCH = 0.1
# In robust standard deviations of the ship's own ratio. Currents and weather reach 4, and a mistyped digit far more.
MAX_Z_SCORE = 5.0

# These checks compare a ratio of two figures with the same ratio in the neighbouring reports.
RATIO_CHECKS = (
    "distance_matches_log",
    "speed_matches_rpm",
    "fuel_matches_rpm",
    "power_matches_rpm",
    "fuel_matches_speed",
)
# The upper limit of each measure of agreement, under its name in the table `quality`.
AGREEMENT_LIMITS = {
    "hours_match_time": MAX_EXCESS_HOURS,
    "distance_matches_speed": MAX_DISTANCE_MISMATCH,
    **dict.fromkeys(RATIO_CHECKS, MAX_Z_SCORE),
}


def no_excess() -> Suite:
    """Return the suite for the amounts by which values exceed their limits. A value within its limits has 0 or less."""
    return {"within_limits": gxe.ExpectColumnValuesToBeBetween(column="value", max_value=0)}


def flag_out_of_range(reports: pd.DataFrame) -> pd.DataFrame:
    """Return a flag for each report and each column of REPORT_CHANNELS: whether the value is outside its range."""
    excess = {}
    for channel in REPORT_CHANNELS.values():
        values = reports[channel.column].to_numpy()
        excess[channel.column] = np.maximum(channel.low - values, values - channel.high)
    return failing_cells(no_excess(), pd.DataFrame(excess, index=reports.index))


def flag_disagreements(mismatches: pd.DataFrame) -> pd.DataFrame:
    """Return a flag for each cell of `mismatches`, whose columns are those of AGREEMENT_LIMITS: whether it fails."""
    limits = np.array([AGREEMENT_LIMITS[name] for name in mismatches.columns])
    return failing_cells(no_excess(), mismatches - limits)
