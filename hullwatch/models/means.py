"""Frames in order of time: longer means of them, and their days and months."""

from datetime import date

import numpy as np
import pandas as pd


def means_over(blocks: pd.DataFrame, minutes: int) -> pd.DataFrame:
    """One row for each stretch of that length that was steady for at least half of it, whatever the filter said."""
    if blocks.empty:
        return blocks
    starts = blocks["time"].dt.floor(f"{minutes}min").to_numpy()
    first = np.flatnonzero(np.append(True, starts[1:] != starts[:-1]))
    records = blocks["records"].to_numpy()
    totals = {name: np.add.reduceat(blocks[name].to_numpy(), first) for name in ("records", "hours")}
    means = {"time": starts[first], **totals}
    # A block that is not whole counts for its records.
    stretch = np.repeat(np.arange(len(first)), np.diff(first, append=len(blocks)))
    weights = records.astype(float)
    with np.errstate(invalid="ignore"):
        for name in blocks.select_dtypes("float").columns.drop("hours"):
            values, total = blocks[name].to_numpy() * weights, totals["records"]
            if (blank := np.isnan(values)).all():
                means[name] = np.full(len(first), np.nan)
                continue
            if blank.any():
                values, total = np.where(blank, 0, values), np.bincount(stretch, weights * ~blank)
            means[name] = np.bincount(stretch, values) / total
    means["is_baseline"] = np.add.reduceat(blocks["is_baseline"].to_numpy() * records, first) > totals["records"] / 2
    frame = pd.DataFrame(means | {"loading": blocks["loading"].array.take(first)}, copy=False)
    return frame[frame["hours"] >= minutes / 120 - 1e-9].reset_index(drop=True)


def between(frame: pd.DataFrame, start: date, end: date, column: str = "time") -> pd.DataFrame:
    """The rows of a sorted frame from one day until just before another."""
    first, last = frame[column].to_numpy().searchsorted(np.array([start, end], dtype="datetime64[us]"))
    return frame.iloc[first:last]


def month_of(times: "pd.Series[pd.Timestamp]") -> "pd.Series[pd.Timestamp]":
    return pd.Series(times.to_numpy().astype("datetime64[M]").astype("datetime64[us]"), times.index, name="month")
