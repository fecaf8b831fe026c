"""What we expect of a logbook. A crew may write the same draft for weeks, so nothing in it counts as frozen."""

import great_expectations.expectations as gxe

from hullwatch.channels import Channel
from hullwatch.expectations.runner import Suite


def entries(channel: Channel, sentinels: list[float]) -> Suite:
    """Return the suite for the entries of a draft, the sea state, or another channel that changes slowly.

    It reads the column `channel.column`. `sentinels` are the codes for "not given", in the channel's unit.
    """
    column = channel.column
    suite: Suite = {}
    if not channel.may_be_blank:
        suite["complete"] = gxe.ExpectColumnValuesToNotBeNull(column=column)
    suite["not_sentinel"] = gxe.ExpectColumnValuesToNotBeInSet(column=column, value_set=sentinels)
    suite["in_range"] = gxe.ExpectColumnValuesToBeBetween(column=column, min_value=channel.low, max_value=channel.high)
    return suite
