"""From validated records to observations: shafts combined, the logbook joined, and what follows from them."""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch import sql
from hullwatch.channels import AT_SEA_KN, CHANNELS
from hullwatch.records import shafts
from hullwatch.records.timing import beat

# With both speeds lost, a shaft that turns faster than the turning gear would is the sign of being at sea.
_TURNING_RPM = 10.0
_MOTION_NEEDS = ("time", "stw_kn", "sog_kn", "rpm", "wind_speed_kn", "wind_angle_deg", "forward_draft_m", "aft_draft_m")


def days_without_power(records: pd.DataFrame) -> NDArray[np.bool_]:
    """The records of days on which no power was logged. A value that is missing among others is a fault, not that."""
    days = records["time"].to_numpy().astype("datetime64[D]").view("int64")
    days = days - days[0] if len(days) else days
    return np.asarray(np.bincount(days, ~np.isnan(shafts.combined(records, "power")))[days] == 0)


def derive(records: pd.DataFrame, logbook: pd.DataFrame | None, unlogged_power: NDArray[np.bool_]) -> pd.DataFrame:
    """`records` are sorted, each time once. Where a sensor and the logbook both give a value, the sensor's stands."""
    times = records["time"].to_numpy()
    values = {
        c.column: shafts.combined(records, name) for name, c in CHANNELS.items() if shafts.columns_of(records, name)
    }
    values["power_kw"] = np.where(unlogged_power, shafts.power_from_torque(records), shafts.combined(records, "power"))
    values |= {f"{name}_difference": shafts.difference(records, name) for name in ("pitch", "rpm")}
    blank = np.full(len(times), np.nan)
    if logbook is not None:
        joined = sql.select_table("join_logbook", records=sql.arrow({"time": times}), logbook=logbook)
        rows = times.searchsorted(joined["record_time"].to_numpy())
        for name in joined.column_names[1:]:
            entered = blank.copy()
            entered[rows] = joined[name].to_numpy()
            values[name] = np.where(np.isnan(values[name]), entered, values[name]) if name in values else entered
    needed = {name: values.get(name, blank) for name in _MOTION_NEEDS} | {"time": times}
    speed = np.where(np.isnan(needed["stw_kn"]), needed["sog_kn"], needed["stw_kn"])
    at_sea = np.where(np.isnan(speed), needed["rpm"] > _TURNING_RPM, speed >= AT_SEA_KN)
    interval, duration = _beats(times, at_sea)
    steps = np.maximum(1, np.round(60 / interval)).astype(int)
    given, derived = sql.arrow(needed | {"interval_s": interval}), dict[str, shafts.Floats]()
    for own in pd.unique(steps).tolist():
        motion = sql.select_table("motion", {"steps": own}, records=given)
        for name in motion.column_names:
            column = motion[name].to_numpy()
            derived[name] = np.where(steps == own, column, derived[name]) if name in derived else column
    return pd.DataFrame({"time": times, **values, **derived, "duration_s": duration, "is_at_sea": at_sea}, copy=False)


def _beats(times: NDArray[np.datetime64], at_sea: NDArray[np.bool_]) -> tuple[shafts.Floats, shafts.Floats]:
    months = np.arange(times[0].astype("datetime64[M]"), times[-1].astype("datetime64[M]") + 2)
    edges = np.unique(times.searchsorted(months.astype(times.dtype)))
    beats = [beat(times[start:end], at_sea[start:end]) for start, end in pairwise(edges)]
    return np.repeat([interval for interval, _ in beats], np.diff(edges)), np.concatenate([own for _, own in beats])
