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
    with np.errstate(invalid="ignore"):
        for name in blocks.select_dtypes("float").columns.drop("hours"):
            values = blocks[name].to_numpy()
            known = ~np.isnan(values)
            means[name] = np.add.reduceat(np.where(known, values * records, 0), first) / np.add.reduceat(
                known * records, first
            )
    means["is_baseline"] = np.add.reduceat(blocks["is_baseline"].to_numpy() * records, first) > totals["records"] / 2
    frame = pd.DataFrame(means).assign(loading=blocks["loading"].iloc[first].array)
    return frame[frame["hours"] >= minutes / 120 - 1e-9].reset_index(drop=True)


def between(frame: pd.DataFrame, start: date, end: date, column: str = "time") -> pd.DataFrame:
    """The rows of a sorted frame from one day until just before another."""
    first, last = frame[column].to_numpy().searchsorted(np.array([start, end], dtype="datetime64[us]"))
    return frame.iloc[first:last]


def month_of(times: "pd.Series[pd.Timestamp]") -> "pd.Series[pd.Timestamp]":
    return pd.Series(times.to_numpy().astype("datetime64[M]").astype("datetime64[us]"), times.index, name="month")
