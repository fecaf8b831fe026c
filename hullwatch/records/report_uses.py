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

# Shorter reports are mostly of leaving or entering port, and their fuel is rounded by several percent. A ship whose
# passages are all short has a lower limit: half the hours of its median report.
_MIN_HOURS = 6.0
# The columns that marts/reported_days.sql reads.
_DAILY_TOTALS_COLUMNS = [
    "starts_at",
    "ends_at",
    "is_at_sea",
    "mistake",
    "has_fuel",
    "has_distance",
    "engine_kw",
    "fuel_t",
    "fuel_co2_t",
    "distance_nm",
    "log_distance_nm",
    "auxiliary_fuel_t",
    "auxiliary_fuel_co2_t",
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
# A logbook entry is valid for a day and a report may be longer, so a report's entry is repeated at this interval.
_ENTRY_INTERVAL = np.timedelta64(12, "h")
# Mentions of one kind of work that are this close together, in reports or in events.csv, are of the same job.
_SAME_JOB_WITHIN = {
    "dry_dock": timedelta(days=45),
    "hull_cleaning": timedelta(days=7),
    "propeller_polish": timedelta(days=7),
}


def reported_days(reports: pd.DataFrame) -> list[Day]:
    """Return the totals of each UTC day that `CheckedReports.reports` cover, in order of date."""
    days = sql.select_table("marts/reported_days", reports=reports[_DAILY_TOTALS_COLUMNS])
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
    """Return the drafts and weather of the reports at sea as logbook entries, for a ship that has a logger too.

    Parameters
    ----------
    reports
        `CheckedReports.reports`.

    Returns
    -------
    ``time`` and the column of each slow channel, in order of time. A report has an entry at the start of its period,
    and another every 12 hours until its end.
    """
    at_sea = reports[reports["is_at_sea"]]
    # The relative wind is left to the logger. It has its own anemometer, and its own heading turns a true direction
    # into an angle minute by minute.
    columns = [channel.column for channel in CHANNELS.values() if channel.slow and not channel.name.startswith("wind_")]
    durations = (at_sea["ends_at"] - at_sea["starts_at"]).to_numpy()
    entry_counts = np.ceil(durations / _ENTRY_INTERVAL).astype(int)
    entries = at_sea.loc[at_sea.index.repeat(entry_counts), ["starts_at", *columns]]
    entries = entries.rename(columns={"starts_at": "time"})
    entries["time"] += entries.groupby(level=0).cumcount() * _ENTRY_INTERVAL
    entries = entries.astype({"time": "datetime64[us]"}).sort_values("time", kind="stable")
    return entries.drop_duplicates("time").reset_index(drop=True)


def with_reported_work(ship: str, logged: list[Event], reports: pd.DataFrame) -> list[Event]:
    """Return a ship's logged events together with the work that only OVD's Cleaning_Event mentions, sorted.

    Parameters
    ----------
    ship
        The ship's name.
    logged
        Its events in events.csv.
    reports
        `CheckedReports.reports`, of which ``time``, ``cleaning`` and ``source_file`` are used.
    """
    events = list(logged)
    for reported in _reported_work(ship, reports):
        if not any(_is_same_job(reported, event) for event in logged):
            events.append(reported)
    return sorted(events, key=lambda event: event.identity)


def _is_same_job(first: Event, second: Event) -> bool:
    return first.event == second.event and abs(first.date - second.date) <= _SAME_JOB_WITHIN[first.event]


def _reported_work(ship: str, reports: pd.DataFrame) -> Iterator[Event]:
    """Yield an event for each job. A job that several reports mention is dated by the last of them."""
    codes = reports["cleaning"].fillna(0).astype(int)
    for kind, code in CLEANING_CODES.items():
        mentions = reports[(codes & code) > 0]
        time_to_next = -mentions["time"].diff(-1)
        last_mentions = mentions[~(time_to_next <= _SAME_JOB_WITHIN[kind])]
        for time, path in zip(last_mentions["time"], last_mentions["source_file"], strict=True):
            yield Event(ship, time.date(), kind, f"From Cleaning_Event in {path}")


def unfit_reasons(reports: pd.DataFrame, min_speed_kn: float = 0.0) -> "pd.Series[str]":
    """Return why each report, judged by its own figures, cannot be used to estimate the hull's condition.

    Parameters
    ----------
    reports
        `CheckedReports.reports`.
    min_speed_kn
        The lowest usable speed: through the water if the report gives that, and otherwise over the ground.

    Returns
    -------
    A sentence for each report, which is blank if the report can be used.
    """
    speed = reports["stw_kn"].fillna(reports["sog_kn"])
    lacks_power = ~(reports["engine_kw"] > 0)
    median_hours = reports.loc[reports["is_at_sea"], "hours"].median()
    min_hours = np.fmin(_MIN_HOURS, np.ceil(median_hours / 2))
    conditions = {
        "It gives no hours under way.": ~(reports["hours"] > 0) & speed.isna() & reports["has_distance"],
        "Not under way.": ~reports["is_at_sea"],
        "It gives no distance or speed.": speed.isna(),
        "It gives no fuel or power.": lacks_power,
        f"Under way for less than {min_hours:g} hours.": reports["hours"] < min_hours,
        f"Slower than {min_speed_kn:g} kn.": speed < min_speed_kn,
    }
    first_reasons = np.select(list(conditions.values()), list(conditions), "")
    reasons = pd.Series(first_reasons, reports.index).replace("", None)
    lost_to_rejection = reports["is_at_sea"] & (speed.isna() | lacks_power) & reports["rejection"].notna()
    reasons = reasons.mask(lost_to_rejection, reports["rejection"])
    return ("Mistyped: " + reports["mistake"] + ".").fillna(reasons)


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
