"""Undoing the habits of those who write noon reports: noughts for "not given", and drafts only at departure."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.records.report_rows import MEANS

# A nought in one of these may be meant: a calm, due north, an even keel. It is not, in this many reports running.
_MAY_BE_NOUGHT = [
    *("heading_deg", "wind_speed_kn", "wind_angle_deg", "true_wind_kn", "true_wind_direction_deg"),
    *("true_wind_angle_deg", "sea_state_bft", "sea_direction_deg", "swell_height_m", "air_temperature_c"),
    *("shaft_generator_power_kw", "rudder_deg", "trim_m"),
]
_NOUGHTS_RUNNING = 7
# A ship may really keep to one of these for weeks.
_MAY_STAY_NOUGHT = ("shaft_generator_power_kw", "rudder_deg", "trim_m")
_NEVER_NOUGHT = [*(name for name in MEANS if name not in _MAY_BE_NOUGHT), "distance_nm", "log_distance_nm"]
# A longer break in the sailing is a call in port, and not one report that went missing.
_PORT_CALL = pd.Timedelta(hours=36)
# A draft that is given in port stands for a departure this much later, and none stands longer than a long voyage.
_DRAFT_AWAITS_DEPARTURE, _DRAFT_STANDS = pd.Timedelta(days=3), pd.Timedelta(days=60)


def without_noughts(reports: pd.DataFrame) -> pd.DataFrame:
    """Blank each zero that stands for "not given". A day in port keeps its zeros for the hours and the fuel."""
    names = [*_NEVER_NOUGHT, *_MAY_BE_NOUGHT, "fuel_t", "fuel_heat_gj", "fuel_co2_t"]
    # The columns are edited as arrays, because each assignment to a frame costs more than all the arithmetic.
    values = dict(zip(names, reports[names].to_numpy(dtype=float, copy=True).T, strict=True))
    for name in _NEVER_NOUGHT:
        values[name][values[name] == 0] = np.nan

    movement = [values[name] for name in ("distance_nm", "log_distance_nm", "sog_kn", "stw_kn")]
    moved_without_fuel = ~np.isnan(movement).all(axis=0) & (values["fuel_t"] == 0)
    for name in ("fuel_t", "fuel_heat_gj", "fuel_co2_t"):
        values[name][moved_without_fuel] = np.nan

    is_sailing = reports["hours"].to_numpy() > 0
    for name in _MAY_BE_NOUGHT:
        if name not in _MAY_STAY_NOUGHT:
            is_placeholder = values[name] == 0
            is_placeholder[is_sailing] &= _run_lengths(is_placeholder[is_sailing]) >= _NOUGHTS_RUNNING
            values[name][is_placeholder] = np.nan

    values["trim_m"][np.isnan(values["mean_draft_m"]) & (values["trim_m"] == 0)] = np.nan
    return pd.DataFrame({name: values[name] if name in values else reports[name] for name in reports.columns})


def _run_lengths(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return for each flag the length of the run of equal flags that it is in."""
    run_ids = np.cumsum(flags != np.roll(flags, 1))
    return np.bincount(run_ids)[run_ids]


def with_voyages(reports: pd.DataFrame) -> pd.DataFrame:
    """With each report's voyage, from 0. One in port has that of the next report at sea."""
    at_sea = reports[["starts_at", "ends_at"]][reports["is_at_sea"]]
    voyages = (at_sea["starts_at"] - at_sea["ends_at"].shift() > _PORT_CALL).cumsum()
    return reports.assign(voyage=voyages.reindex(reports.index).bfill().fillna(len(reports)).astype(int))


def with_drafts_of_the_voyage(reports: pd.DataFrame) -> pd.DataFrame:
    """Give each report at sea that has no draft the latest drafts of its voyage, or else the first that follow."""
    forward = reports["forward_draft_m"]
    aft = reports["aft_draft_m"]
    drafts = {
        "forward_draft_m": forward,
        "aft_draft_m": aft,
        "mean_draft_m": ((forward + aft) / 2).fillna(reports["mean_draft_m"]),
        "trim_m": (aft - forward).fillna(reports["trim_m"]),
    }
    has_draft = drafts["mean_draft_m"].notna()
    is_at_sea = reports["is_at_sea"]
    next_departure = reports["starts_at"].where(is_at_sea).bfill()
    can_lend = has_draft & (next_departure - reports["ends_at"] <= _DRAFT_AWAITS_DEPARTURE)

    positions = pd.Series(np.arange(len(reports)), index=reports.index)
    earlier = positions.where(can_lend).groupby(reports["voyage"]).ffill()
    later = positions.where(can_lend & is_at_sea).groupby(reports["voyage"]).bfill()
    lender = earlier.fillna(later).fillna(positions).to_numpy(dtype=int)

    times = reports["time"].to_numpy()
    borrows = is_at_sea & ~has_draft & (abs(times[lender] - times) <= _DRAFT_STANDS)
    source = np.where(borrows, lender, positions)
    return reports.assign(**{name: values.to_numpy()[source] for name, values in drafts.items()})
