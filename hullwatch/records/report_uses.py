"""What checked reports give the other stages: daily totals, a logger's drafts and weather, events, and means."""

from collections.abc import Iterator
from dataclasses import fields
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from hullwatch import sql
from hullwatch.channels import CHANNELS, CLEANING_CODES
from hullwatch.config.events import Event
from hullwatch.records.observations import Day

# Shorter reports are mostly of leaving or making port, and their fuel is rounded by several percent. A ship
# whose passages are all short has a lower limit: half of its usual report.
_LEAST_HOURS = 6.0
_TOTALS_NEED = [
    *("starts_at", "ends_at", "is_at_sea", "mistake", "has_fuel", "has_distance", "engine_kw", "fuel_t", "fuel_co2_t"),
    *("distance_nm", "log_distance_nm", "auxiliary_fuel_t", "auxiliary_fuel_co2_t"),
]
_MEANS = [
    *("time", "report", "voyage", "loading", "hours", "speed_kn", "stw_kn", "sog_kn", "power_kw", "rpm", "pitch"),
    *("mean_draft_m", "trim_m", "wind_ahead_kn", "wind_abeam_kn", "true_wind_kn", "sea_state_bft", "sea_ahead"),
    *("swell_height_m", "water_temperature_c", "fuel_t"),
]
# A crew's figure for one of these is a moment's, or too rough to check another sensor by.
_BY_LOGGER = ["thrust_kn", "brake_power_kw", "shaft_generator_power_kw", "fuel_kg_h", "rudder_deg", "depth_m"]
# A logger that accounts for this much of a day has the day. Otherwise the reports have it, if they know this much more.
_LOGGED_DAY_H, _MORE_HOURS = 20.0, 3.0
# A logbook's entry stands for a day, and a report may be longer.
_ENTRY_EVERY = np.timedelta64(12, "h")
# Reports of one kind of work that are this close are of one job, which events.csv may have too.
_SAME_WORK = {"dry_dock": timedelta(days=45), "hull_cleaning": timedelta(days=7), "propeller_polish": timedelta(days=7)}


def reported_days(reports: pd.DataFrame) -> list[Day]:
    """Return the totals of each UTC day that `CheckedReports.reports` cover, in order of date."""
    days = sql.select_table("marts/reported_days", reports=reports[_TOTALS_NEED])
    columns = [_to_list(days[field.name]) for field in fields(Day)]
    return list(map(Day, *columns))


def _to_list(column: pa.ChunkedArray) -> list[Any]:
    """Return what `column.to_pylist()` does, several times as fast."""
    values = column.to_numpy().astype(object)
    values[column.is_null().to_numpy()] = None
    return list(values)


def days_of_both(logged: pd.DataFrame, reported: pd.DataFrame) -> pd.DataFrame:
    """Each day's totals are the logger's or the reports', never both. Only reports have the auxiliaries' fuel."""
    logger = logged.set_index("date").reindex(reported["date"]).set_axis(reported.index)
    knows_more = reported["hours_with_fuel"] > logger["hours_with_fuel"] + _MORE_HOURS
    chosen = reported[logger["records"].isna() | (knows_more & (logger["known_hours"] < _LOGGED_DAY_H))]
    auxiliaries = reported[["date", "auxiliary_fuel_t", "auxiliary_co2_t"]]
    rest = logged[~logged["date"].isin(chosen["date"])].drop(columns=auxiliaries.columns[1:])
    parts = [rest.merge(auxiliaries, how="left"), chosen]
    return pd.concat([part for part in parts if len(part)]).sort_values("date", ignore_index=True)


def logbook_entries(reports: pd.DataFrame) -> pd.DataFrame:
    """Their drafts and weather as a logbook would have them: at the start of the time that they are of."""
    at_sea = reports[reports["is_at_sea"]]
    # The logger's own heading turns a direction into an angle, minute by minute. An anemometer is its own business.
    slow = [own.column for own in CHANNELS.values() if own.slow and not own.name.startswith("wind_")]
    counts = np.ceil((at_sea["ends_at"] - at_sea["starts_at"]).to_numpy() / _ENTRY_EVERY).astype(int)
    entries = at_sea.loc[at_sea.index.repeat(counts), ["starts_at", *slow]].rename(columns={"starts_at": "time"})
    entries["time"] += entries.groupby(level=0).cumcount() * _ENTRY_EVERY
    entries = entries.astype({"time": "datetime64[us]"}).sort_values("time", kind="stable")
    return entries.drop_duplicates("time").reset_index(drop=True)


def with_reported_work(ship: str, logged: list[Event], reports: pd.DataFrame) -> list[Event]:
    """The logged events, and the work in OVD's Cleaning_Event that is not among them."""
    found = [
        event
        for event in _reported_work(ship, reports)
        if not any(own.event == event.event and abs(own.date - event.date) <= _SAME_WORK[own.event] for own in logged)
    ]
    return sorted([*logged, *found], key=lambda event: event.identity)


def _reported_work(ship: str, reports: pd.DataFrame) -> Iterator[Event]:
    """A job that several reports tell of is dated by the last."""
    for kind, code in CLEANING_CODES.items():
        told = reports[reports["cleaning"].fillna(0).astype(int) & code > 0]
        last = told[~(-told["time"].diff(-1) <= _SAME_WORK[kind])]
        for time, path in zip(last["time"], last["source_file"], strict=True):
            yield Event(ship, time.date(), kind, f"From Cleaning_Event in {path}")


def unfit_reasons(reports: pd.DataFrame, min_speed_kn: float = 0.0) -> "pd.Series[str]":
    """Why each report cannot tell of the hull, by its own figures. Blank for one that can."""
    speed = reports["stw_kn"].fillna(reports["sog_kn"])
    least_hours = np.fmin(_LEAST_HOURS, np.ceil(reports.loc[reports["is_at_sea"], "hours"].median() / 2))
    reasons = {
        "It gives no hours under way.": ~(reports["hours"] > 0) & speed.isna() & reports["has_distance"],
        "Not under way.": ~reports["is_at_sea"],
        "It gives no distance or speed.": speed.isna(),
        "It gives no fuel or power.": ~(reports["engine_kw"] > 0),
        f"Under way for less than {least_hours:g} hours.": reports["hours"] < least_hours,
        f"Slower than {min_speed_kn:g} kn.": speed < min_speed_kn,
    }
    first = np.select(list(reasons.values()), list(reasons), "")
    reason = pd.Series(first, reports.index).replace("", None)
    lacks_a_figure = speed.isna() | ~(reports["engine_kw"] > 0)
    reason = reason.mask(reports["is_at_sea"] & lacks_a_figure & reports["rejection"].notna(), reports["rejection"])
    return ("Mistyped: " + reports["mistake"] + ".").fillna(reason)


def report_means(reports: pd.DataFrame, min_speed_kn: float) -> pd.DataFrame:
    """The reports that can tell of the hull, as baseline/blocks.sql gives a logger's. `report` is each one's row."""
    fit = reports[unfit_reasons(reports, min_speed_kn).isna()]
    over_ground = fit["sog_kn"].fillna(fit["stw_kn"])
    felt = np.radians(fit["wind_angle_deg"])
    felt_ahead, felt_abeam = fit["wind_speed_kn"] * np.cos(felt), fit["wind_speed_kn"] * np.sin(felt)
    true = np.radians(fit["true_wind_angle_deg"].fillna(fit["true_wind_direction_deg"] - fit["heading_deg"]))
    means = fit.assign(
        time=fit["starts_at"] + (fit["ends_at"] - fit["starts_at"]) / 2,
        report=fit.index,
        loading="all",
        speed_kn=fit["stw_kn"].fillna(over_ground),
        power_kw=fit["engine_kw"],
        wind_ahead_kn=felt_ahead.fillna(fit["true_wind_kn"] * np.cos(true) + over_ground),
        wind_abeam_kn=felt_abeam.fillna(fit["true_wind_kn"] * np.sin(true)),
        true_wind_kn=fit["true_wind_kn"].fillna(np.hypot(felt_ahead - over_ground, felt_abeam)),
        sea_ahead=np.cos(np.radians(fit["sea_direction_deg"] - fit["heading_deg"])),
    )
    return means[_MEANS].sort_values("time", kind="stable", ignore_index=True).reindex(columns=[*_MEANS, *_BY_LOGGER])
