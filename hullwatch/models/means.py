"""Longer means from the ten-minute blocks of steady sailing."""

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
