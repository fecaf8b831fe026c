"""What we expect of a logbook. A crew may write one draft for weeks, so nothing in it counts as frozen."""

import great_expectations.expectations as gxe

from hullwatch.channels import Channel
from hullwatch.expectations.runner import Suite


def entries(channel: Channel, sentinels: list[float]) -> Suite:
    """For a draft, the sea state, or another channel that changes slowly. `sentinels` are codes for "not given"."""
    written: Suite = {"complete": gxe.ExpectColumnValuesToNotBeNull(column=channel.column)}
    return ({} if channel.may_be_blank else written) | {
        "not_sentinel": gxe.ExpectColumnValuesToNotBeInSet(column=channel.column, value_set=sentinels),
        "in_range": gxe.ExpectColumnValuesToBeBetween(
            column=channel.column, min_value=channel.low, max_value=channel.high
        ),
    }
