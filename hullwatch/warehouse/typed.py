"""Converting frames to Arrow tables with the columns and types of tables.toml."""

import numpy as np
import pandas as pd
import pyarrow as pa

from hullwatch import sql
from hullwatch.warehouse.schema import Table

_ARROW_TYPES = {
    "varchar": pa.string(),
    "double": pa.float64(),
    "bigint": pa.int64(),
    "integer": pa.int32(),
    "boolean": pa.bool_(),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us"),
}


def typed(table: Table, frame: pd.DataFrame, **constants: str | None) -> pa.Table:
    """Return the frame with exactly the table's columns and types.

    NaN becomes NULL, and so does a column that the frame lacks. The frame's other columns are left out.

    Parameters
    ----------
    constants
        Text columns that have one value in every row, such as ``ship="aurora"``. A value of None is ignored.
    """
    columns = {}
    for name, field in table.fields.items():
        constant = constants.get(name)
        if constant is not None:
            columns[name] = pa.DictionaryArray.from_arrays(np.zeros(len(frame), dtype=np.int8), [constant])
        elif name in frame:
            columns[name] = _cast(sql.array(frame[name]), _ARROW_TYPES[field.type])
        else:
            columns[name] = pa.nulls(len(frame), _ARROW_TYPES[field.type])
    return pa.table(columns)


def _cast(values: pa.Array, arrow_type: pa.DataType) -> pa.Array:
    """Cast a column, unless it is categorical. One that is all NULL may have a type that cannot be cast."""
    if values.null_count == len(values):
        return pa.nulls(len(values), arrow_type)
    if pa.types.is_dictionary(values.type):
        return values
    return values.cast(arrow_type)
