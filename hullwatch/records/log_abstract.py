"""Deriving a report's figures from DNV's OVD log abstract.

The format has several ways to give the hours, the fuel and the wind, and it gives power as work.
"""

import pandas as pd

from hullwatch.config.fuels import FUELS, FuelType, fuel_of_grade
from hullwatch.config.report_layouts import OVD_CONSUMERS, Consumer
from hullwatch.reading.options import ReadOptions

_WIND_SECTOR_DEG = 45


def from_log_abstract(reports: pd.DataFrame, rows: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """Return the reports with each figure worked out from whichever of DNV's columns the file has.

    Parameters
    ----------
    reports
        One row per event, with a column for each channel of the layout.
    rows
        The same rows as they were read, with a column for each header that the file has.
    options
        The options that the file was read with.
    """
    hours = _hours_under_way(reports)
    positive_hours = hours.where(hours > 0)
    shaft_work = reports["engine_work_kwh"] - reports["shaft_generator_work_kwh"].fillna(0)
    has_only_force = ~(reports["true_wind_kn"] > 0) & reports["wind_force_kn"].notna()
    angle_of_sector = (reports["wind_sector"].where(reports["wind_sector"] > 0) - 1) * _WIND_SECTOR_DEG
    event_ids = _by_header(rows, options, "event_id")
    reports = reports.assign(
        hours=hours,
        # A mean speed may leave out the manoeuvring, so it is used only where the distance is not given.
        sog_kn=reports["sog_kn"].mask(reports["distance_nm"] > 0),
        stw_kn=reports["stw_kn"].mask(reports["log_distance_nm"] > 0),
        power_kw=shaft_work.where(shaft_work > 0) / positive_hours,
        shaft_generator_power_kw=reports["shaft_generator_work_kwh"] / positive_hours,
        true_wind_kn=reports["true_wind_kn"].mask(has_only_force, reports["wind_force_kn"]),
        true_wind_angle_deg=reports["true_wind_angle_deg"].fillna(angle_of_sector),
        cleaning=reports["cleaning"].fillna(0).astype(int) | reports["offhire"].fillna(0).astype(int),
        event_id=event_ids["Event_Id"].fillna(event_ids["Sort_Number"]).fillna(0),
    )
    for channel, consumers in OVD_CONSUMERS.items():
        tonnes = _by_header(rows, options, channel)
        totals = _add_frames([_fuel_totals(consumer, tonnes, rows, options) for consumer in consumers])
        reports[[f"{channel}_{unit}" for unit in totals.columns]] = totals
    return reports


def _by_header(rows: pd.DataFrame, options: ReadOptions, channel: str) -> pd.DataFrame:
    """Return a channel's columns under their headers. One that the file lacks is blank."""
    headers = options.shafts()[channel]
    return rows.reindex(columns=list(headers)).rename(columns=headers)


def _hours_under_way(reports: pd.DataFrame) -> "pd.Series[float]":
    """Return the hours of sailing and manoeuvring, because the distance includes the miles of both."""
    active_hours = (reports["elapsed_hours"] - reports["idle_hours"].fillna(0)).clip(lower=0)
    sailing_hours = reports["hours"]
    # Some ships count their manoeuvring in the sailing already. The two then add up to more than the period.
    max_manoeuvring_hours = (active_hours - sailing_hours).clip(lower=0)
    stated_hours = sailing_hours + reports["manoeuvring_hours"].fillna(0).clip(upper=max_manoeuvring_hours)
    has_moved = reports[["distance_nm", "log_distance_nm", "sog_kn", "stw_kn"]].max(axis="columns") > 0
    return stated_hours.where(stated_hours > 0, active_hours.where(has_moved, 0))


def _fuel_totals(consumer: Consumer, tonnes: pd.DataFrame, rows: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """Return one consumer's mass, heat and CO2 over all of DNV's schemes.

    A fuel of unknown type is taken to be of the type that fleet.toml gives the ship.
    """
    default_fuel = FUELS[options.fuel_type]
    by_fuel = []
    for header, grade in consumer.by_type.items():
        by_fuel.append(_mass_heat_co2(tonnes[header], fuel_of_grade(grade) or default_fuel))
    for header in consumer.by_bunker_note:
        by_fuel.append(_mass_heat_co2(tonnes[header], default_fuel))

    heat_mj_kg = _by_header(rows, options, "grade_heat")[consumer.other_grade].fillna(default_fuel.heat_mj_kg)
    co2_per_t = _by_header(rows, options, "grade_co2")[consumer.other_grade].fillna(default_fuel.co2)
    # Nitrogen is reported as a fuel, but has no heat and does not count.
    other_t = tonnes[consumer.other_fuel] * (heat_mj_kg > 0)
    by_fuel.append(pd.DataFrame({"t": other_t, "heat_gj": other_t * heat_mj_kg, "co2_t": other_t * co2_per_t}))

    totals = _add_frames(by_fuel)
    engines_t = tonnes[list(consumer.by_engine)].sum(axis="columns", min_count=1)
    is_only_by_engine = ~(totals["t"] > 0) & engines_t.notna()
    return totals.mask(is_only_by_engine, _mass_heat_co2(engines_t, default_fuel), axis="index")


def _mass_heat_co2(tonnes: "pd.Series[float]", fuel: FuelType) -> pd.DataFrame:
    return pd.DataFrame({"t": tonnes, "heat_gj": tonnes * fuel.heat_mj_kg, "co2_t": tonnes * fuel.co2})


def _add_frames(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Add frames of one shape. A cell is blank only if it is blank in all of them."""
    return pd.concat(frames).groupby(level=0).sum(min_count=1)
