"""`Means`: periods of steady sailing, which are all that the estimator knows of a ship's records.

A logger gives one for each half-hour, and noon reports give one for each report. Both have the same columns. This
module also has the helpers for frames that are in order of time.
"""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.records.report_uses import unfit_reasons

# A channel that the ship lacks is NaN. Rows are in order of time.
MEANS_COLUMNS = {
    "time": "The start of a logger's half-hour, or the middle of a report, in UTC",
    "hours": "The steady sailing in it",
    "voyage": "A number that changes at each port call",
    "loading": "The name of the loading condition",
    "report": "Its row among the checked noon reports; NaN from a logger",
    "speed_kn": "Through the water; over the ground on a ship that has no log",
    "stw_kn": "Through the water",
    "sog_kn": "Over the ground",
    "power_kw": "At the shafts; worked out from fuel if it is not measured",
    "rpm": "Of the shafts",
    "pitch": "Of a controllable propeller, in the ship's own unit",
    "mean_draft_m": "The mean of the forward and the aft draft",
    "trim_m": "By the stern",
    "wind_ahead_kn": "The component of the apparent wind from ahead",
    "wind_abeam_kn": "The component of the apparent wind from the side",
    "true_wind_kn": "The true wind's speed",
    "sea_state_bft": "On the Beaufort scale",
    "sea_ahead": "The cosine of the angle between the sea and the bow",
    "swell_height_m": "Significant height",
    "water_temperature_c": "Of the sea",
    "fuel_t": "What the main engine burnt in a report; NaN from a logger",
    # A crew's figure for any of the rest is a moment's, or too rough to check another sensor by.
    "thrust_kn": "In kilonewtons; only from a logger",
    "brake_power_kw": "The engine's own figure; only from a logger",
    "shaft_generator_power_kw": "Only from a logger",
    "fuel_kg_h": "Only from a logger",
    "rudder_deg": "To either side; only from a logger",
    "depth_m": "Only from a logger",
}
_LOGGER_ONLY = ["thrust_kn", "brake_power_kw", "shaft_generator_power_kw", "fuel_kg_h", "rudder_deg", "depth_m"]
_LOGGER_MINUTES = 30
# A logged ship that has not sailed steadily for this long has been in port.
_PORT_CALL = np.timedelta64(12, "h")
_EPOCH = date(1970, 1, 1)


def logger_means(blocks: pd.DataFrame) -> pd.DataFrame:
    """Return a logger's means, from the rows of sql/baseline/blocks.sql."""
    means = means_over(blocks, _LOGGER_MINUTES)
    if len(means):
        durations = (means["hours"].to_numpy() * 3600).astype("timedelta64[s]")
        idle_times = np.diff(means["time"].to_numpy()) - durations[:-1]
        means["voyage"] = np.append(0, np.cumsum(idle_times >= _PORT_CALL))
    return means.reindex(columns=list(MEANS_COLUMNS))


def report_means(reports: pd.DataFrame, min_speed_kn: float) -> pd.DataFrame:
    """Return the means of those checked noon reports that can show the hull's state."""
    usable = reports[unfit_reasons(reports, min_speed_kn).isna()]
    over_ground_kn = usable["sog_kn"].fillna(usable["stw_kn"])
    apparent_angle = np.radians(usable["wind_angle_deg"])
    ahead_kn = usable["wind_speed_kn"] * np.cos(apparent_angle)
    abeam_kn = usable["wind_speed_kn"] * np.sin(apparent_angle)
    true_angle_deg = usable["true_wind_angle_deg"].fillna(usable["true_wind_direction_deg"] - usable["heading_deg"])
    true_angle = np.radians(true_angle_deg)
    means = usable.assign(
        time=usable["starts_at"] + (usable["ends_at"] - usable["starts_at"]) / 2,
        report=usable.index,
        loading="all",
        speed_kn=usable["stw_kn"].fillna(over_ground_kn),
        power_kw=usable["engine_kw"],
        wind_ahead_kn=ahead_kn.fillna(usable["true_wind_kn"] * np.cos(true_angle) + over_ground_kn),
        wind_abeam_kn=abeam_kn.fillna(usable["true_wind_kn"] * np.sin(true_angle)),
        true_wind_kn=usable["true_wind_kn"].fillna(np.hypot(ahead_kn - over_ground_kn, abeam_kn)),
        sea_ahead=np.cos(np.radians(usable["sea_direction_deg"] - usable["heading_deg"])),
        **dict.fromkeys(_LOGGER_ONLY, np.nan),
    )
    return means[list(MEANS_COLUMNS)].sort_values("time", kind="stable", ignore_index=True)


def means_over(blocks: pd.DataFrame, minutes: int) -> pd.DataFrame:
    """Average the rows of sql/baseline/blocks.sql over periods of that length, whatever the baseline filter said.

    A period is kept if at least half of it was steady. It has the blocks' columns.
    """
    if blocks.empty:
        return blocks
    starts = blocks["time"].dt.floor(f"{minutes}min").to_numpy()
    begins_period = np.append(True, starts[1:] != starts[:-1])
    first_rows = np.flatnonzero(begins_period)
    period_of_block = np.cumsum(begins_period) - 1

    records = blocks["records"].to_numpy()
    total_records = np.add.reduceat(records, first_rows)
    columns = {
        "time": starts[first_rows],
        "records": total_records,
        "hours": np.add.reduceat(blocks["hours"].to_numpy(), first_rows),
    }
    # A block that is not whole counts for its records.
    weights = records.astype(float)
    for name in blocks.select_dtypes("float").columns.drop("hours"):
        weighted = blocks[name].to_numpy() * weights
        is_blank = np.isnan(weighted)
        if is_blank.all():
            columns[name] = np.full(len(first_rows), np.nan)
        elif is_blank.any():
            known_records = np.bincount(period_of_block, weights * ~is_blank)
            with np.errstate(invalid="ignore"):
                columns[name] = np.bincount(period_of_block, np.where(is_blank, 0, weighted)) / known_records
        else:
            columns[name] = np.bincount(period_of_block, weighted) / total_records
    baseline_records = np.add.reduceat(blocks["is_baseline"].to_numpy() * records, first_rows)
    columns["is_baseline"] = baseline_records > total_records / 2
    columns["loading"] = blocks["loading"].array.take(first_rows)

    means = pd.DataFrame(columns, copy=False)
    half_of_period_h = minutes / 60 / 2
    return means[means["hours"] >= half_of_period_h - 1e-9].reset_index(drop=True)


def between(frame: pd.DataFrame, start: date, end: date, column: str = "time") -> pd.DataFrame:
    """Return the rows of a sorted frame from one day until just before another."""
    first, last = frame[column].to_numpy().searchsorted(np.array([start, end], dtype="datetime64[us]"))
    return frame.iloc[first:last]


def month_of(times: "pd.Series[pd.Timestamp]") -> "pd.Series[pd.Timestamp]":
    """Return the start of each time's month."""
    return pd.Series(times.to_numpy().astype("datetime64[M]").astype("datetime64[us]"), times.index, name="month")


def day_number(day: date) -> int:
    """Return the days since 1 January 1970."""
    return (day - _EPOCH).days


def day_numbers(times: "pd.Series[pd.Timestamp]") -> NDArray[np.int64]:
    """Return the `day_number` of each time."""
    return times.to_numpy().astype("datetime64[D]").astype(np.int64)
