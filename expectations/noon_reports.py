"""What we expect of a noon report: that its figures are possible, and agree with each other.

A report that fails is left out, and the rest of its file is kept. hullwatch/records/report_mistakes.py works out the
columns.
"""

import great_expectations.expectations as gxe

from hullwatch.channels import Channel
from hullwatch.expectations.runner import Suite

# A clock that is put back makes a day of 25 hours, and a report may be written half an hour off.
SPARE_HOURS = 1.5
# Speed is rounded to a tenth of a knot, and may be reckoned from pilot to pilot where the distance is not.
DISTANCE_MISMATCH = 0.1
# In the ship's own scatter of that ratio. Currents and weather reach four times it, and a mistyped digit far more.
MOST_SCATTERS = 5.0
RATIOS = ("distance_matches_log", "speed_matches_rpm", "fuel_matches_rpm", "power_matches_rpm", "fuel_matches_speed")


def in_range(channels: list[Channel]) -> Suite:
    """Each is under its channel's column."""
    return {
        own.column: gxe.ExpectColumnValuesToBeBetween(column=own.column, min_value=own.low, max_value=own.high)
        for own in channels
    }


def agreement() -> Suite:
    """A report counts under the first that it fails."""
    return {
        "hours_match_time": gxe.ExpectColumnValuesToBeBetween(column="hours_match_time", max_value=SPARE_HOURS),
        "distance_matches_speed": gxe.ExpectColumnValuesToBeBetween(
            column="distance_matches_speed", max_value=DISTANCE_MISMATCH
        ),
        **{name: gxe.ExpectColumnValuesToBeBetween(column=name, max_value=MOST_SCATTERS) for name in RATIOS},
    }
