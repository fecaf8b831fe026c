"""What we expect of a day's sailing, whatever the column map says: that a ship could have done it.

The limits are wide, so that only a wrong column or unit, or a broken sensor, fails them. A meter that drifts passes,
and is left to the sensor checks. hullwatch/records/physics.py works out the columns.
"""

import great_expectations.expectations as gxe

from hullwatch.expectations.runner import Suite

# No engine does a kilowatt-hour on less than this much diesel's worth of heat.
LEAST_G_KWH = 80.0
# At low load, or with a large hotel load on the same meter, an engine may seem to burn this many times its usual.
MOST_TIMES_USUAL_CONSUMPTION = 4.0


def sailing() -> Suite:
    """Each column says how many times a value lies outside its limits, so that up to 1 it is within them."""
    names = ("power_fits_speed", "fuel_fits_speed", "fuel_fits_power")
    return {name: gxe.ExpectColumnValuesToBeBetween(column=name, max_value=1) for name in names}
