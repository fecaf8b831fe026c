"""Undoing the habits of those who write noon reports: noughts for "not given", and drafts only at departure."""

import numpy as np
import pandas as pd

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
_DRAFTS = ["forward_draft_m", "aft_draft_m", "mean_draft_m", "trim_m"]
# A longer break in the sailing is a call in port, and not one report that went missing.
_PORT_CALL = pd.Timedelta(hours=36)
# A draft that is given in port stands for a departure this much later, and none stands longer than a long voyage.
_DRAFT_AWAITS_DEPARTURE, _DRAFT_STANDS = pd.Timedelta(days=3), pd.Timedelta(days=60)


def without_noughts(reports: pd.DataFrame) -> pd.DataFrame:
    """Blank where a nought stands for "not given". A port day keeps its nought for the hours and the fuel."""
    reports, is_sailing = reports.copy(), reports["hours"] > 0
    reports[_NEVER_NOUGHT] = reports[_NEVER_NOUGHT].mask(reports[_NEVER_NOUGHT] == 0)
    has_moved = reports[["distance_nm", "log_distance_nm", "sog_kn", "stw_kn"]].notna().any(axis="columns")
    reports.loc[has_moved & (reports["fuel_t"] == 0), ["fuel_t", "fuel_heat_gj", "fuel_co2_t"]] = np.nan
    for name in _MAY_BE_NOUGHT:
        is_nought = reports[name] == 0
        at_sea = is_nought[is_sailing]
        running = at_sea.groupby((at_sea != at_sea.shift()).cumsum()).transform("size").reindex(reports.index)
        if name not in _MAY_STAY_NOUGHT:
            reports.loc[is_nought & ~(running < _NOUGHTS_RUNNING), name] = np.nan
    reports.loc[reports["mean_draft_m"].isna() & (reports["trim_m"] == 0), "trim_m"] = np.nan
    return reports


def with_voyages(reports: pd.DataFrame) -> pd.DataFrame:
    """With each report's voyage, from 0. One in port has that of the next report at sea."""
    at_sea = reports[reports["is_at_sea"]]
    voyages = (at_sea["starts_at"] - at_sea["ends_at"].shift() > _PORT_CALL).cumsum()
    return reports.assign(voyage=voyages.reindex(reports.index).bfill().fillna(len(reports)).astype(int))


def with_drafts_of_the_voyage(reports: pd.DataFrame) -> pd.DataFrame:
    """A report at sea that has no draft takes the last one of its voyage, or else the first."""
    forward, aft = reports["forward_draft_m"], reports["aft_draft_m"]
    reports = reports.assign(
        mean_draft_m=((forward + aft) / 2).fillna(reports["mean_draft_m"]),
        trim_m=(aft - forward).fillna(reports["trim_m"]),
    )
    departure = reports["starts_at"].where(reports["is_at_sea"]).bfill()
    given = reports[reports["mean_draft_m"].notna() & (departure - reports["ends_at"] <= _DRAFT_AWAITS_DEPARTURE)]
    rows = pd.Series(given.index, given.index).reindex(reports.index)
    rows = (
        rows.groupby(reports["voyage"])
        .ffill()
        .fillna(rows.where(reports["is_at_sea"]).groupby(reports["voyage"]).bfill())
    )
    source = reports.reindex(rows).set_axis(reports.index)
    is_near = (source["time"] - reports["time"]).abs() <= _DRAFT_STANDS
    lacking = reports["is_at_sea"] & reports["mean_draft_m"].isna() & is_near
    reports.loc[lacking, _DRAFTS] = source.loc[lacking, _DRAFTS]
    return reports
