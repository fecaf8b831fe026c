"""Frames as Arrow tables with the dictionary's columns and types."""

import numpy as np
import pandas as pd
import pyarrow as pa

from hullwatch import sql
from hullwatch.warehouse.schema import Table

_TYPES = {
    "varchar": pa.string(),
    "double": pa.float64(),
    "bigint": pa.int64(),
    "integer": pa.int32(),
    "boolean": pa.bool_(),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us"),
}


def typed(table: Table, frame: pd.DataFrame, **constants: str | None) -> pa.Table:
    """NaN becomes NULL, and so does a column that the frame lacks. Its other columns are left out."""
    columns = {}
    for name, field in table.fields.items():
        if (constant := constants.get(name)) is not None:
            columns[name] = pa.DictionaryArray.from_arrays(np.zeros(len(frame), dtype=np.int8), [constant])
        elif name not in frame:
            columns[name] = pa.nulls(len(frame), _TYPES[field.type])
        else:
            values = sql.array(frame[name])
            if values.null_count == len(values):
                values = pa.nulls(len(frame), _TYPES[field.type])
            columns[name] = values if pa.types.is_dictionary(values.type) else values.cast(_TYPES[field.type])
    return pa.table(columns)
