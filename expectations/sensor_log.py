"""What we expect of a sensor log. A value that fails is blanked and counted, and the rest of its record is kept.

Each channel's column and limits are in hullwatch/channels.py, and docs/validation.md lists them as they come out here.
Where a ship has several shafts, each shaft's readings are held to the channel's expectations.
"""

import great_expectations.expectations as gxe

from hullwatch.channels import GROSS_MISMATCH, Channel
from hullwatch.expectations.runner import Suite

# A sensor under way flickers by the minute. The logs that stick do so for hours.
FROZEN_MINUTES = 30
# Their difference, as a share of the larger.
MISMATCH_COLUMN = "power_against_torque_times_rpm"


def readings(channel: Channel, sentinels: list[float]) -> Suite:
    """`sentinels` are the loggers' codes for no reading, in our unit. A value counts under the first that it fails."""
    column = channel.column
    present: Suite = {} if channel.may_be_blank else {"complete": gxe.ExpectColumnValuesToNotBeNull(column=column)}
    return present | {
        "not_sentinel": gxe.ExpectColumnValuesToNotBeInSet(column=column, value_set=sentinels),
        "in_range": gxe.ExpectColumnValuesToBeBetween(column=column, min_value=channel.low, max_value=channel.high),
    }


def unchanged_column(channel: Channel) -> str:
    return f"{channel.name}_unchanged_minutes"


def spells(channel: Channel) -> Suite:
    """For the spells under way in which a channel that should flicker keeps one value."""
    return {
        "not_frozen": gxe.ExpectColumnValuesToBeBetween(
            column=unchanged_column(channel), max_value=FROZEN_MINUTES, strict_max=True
        )
    }


def shafts() -> Suite:
    """For a ship that logs both power and torque. A record that fails loses its power, torque and rpm."""
    return {"power_matches_torque": gxe.ExpectColumnValuesToBeBetween(column=MISMATCH_COLUMN, max_value=GROSS_MISMATCH)}
