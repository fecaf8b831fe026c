"""What we expect of a day's sailing, whatever the column map says: that a ship could have done it.

The limits are wide, so that only a wrong column, a wrong unit or a broken sensor fails them. A meter that drifts
passes, and is left to the sensor checks. The measures are computed in hullwatch/records/physics.py.
"""

import great_expectations.expectations as gxe
import numpy as np
import pandas as pd

from hullwatch.expectations.runner import Suite, run_suite

# No engine has a specific fuel consumption below this, in grams of diesel of the same heat.
MIN_SFOC_G_KWH = 80.0
# At low load, or with a large hotel load on the same meter, an engine may seem to burn this many times its usual rate.
MAX_SFOC_RATIO = 4.0


def sailing() -> Suite:
    """Return the suite for measures that say by what factor a value exceeds its limit, so that up to 1 is within it."""
    return {"within_limits": gxe.ExpectColumnValuesToBeBetween(column="value", max_value=1)}


def failing_cells(suite: Suite, measures: pd.DataFrame) -> pd.DataFrame:
    """Run a suite on every cell of a table of numbers, and return a table that is True where a cell fails.

    The suite sees the cells as one column, ``value``. Great Expectations has a fixed cost for each expectation, which
    is far above that of a few thousand values, so one long column is much cheaper than many short ones. Blank cells
    pass.
    """
    values = measures.to_numpy(dtype=float)
    rows, columns = np.nonzero(~np.isnan(values))
    is_failed = np.zeros(values.shape, dtype=bool)
    for result in run_suite(suite, pd.DataFrame({"value": values[rows, columns]})).values():
        is_failed[rows[result.unexpected_rows], columns[result.unexpected_rows]] = True
    return pd.DataFrame(is_failed, index=measures.index, columns=measures.columns)
