"""DNV's OVD log abstract, which has several ways to give the hours, the fuel and the wind, and gives power as work."""

import pandas as pd

from hullwatch.config.fuels import FUELS, FuelType, fuel_of_grade
from hullwatch.config.report_layouts import OVD_CONSUMERS, Consumer
from hullwatch.reading.options import ReadOptions

_SECTOR_DEG = 45


def from_log_abstract(reports: pd.DataFrame, rows: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """Return the reports with each figure worked out from whichever of DNV's columns the file has.

    Parameters
    ----------
    reports
        One row per event, with a column for each channel of the layout.
    rows
        The same rows as they were read, with a column for each header that the file has.
    """
    hours = _hours_under_way(reports)
    hours_if_any = hours.where(hours > 0)
    shaft_work = reports["engine_work_kwh"] - reports["shaft_generator_work_kwh"].fillna(0)
    has_only_force = ~(reports["true_wind_kn"] > 0) & reports["wind_force_kn"].notna()
    angle_of_sector = (reports["wind_sector"].where(reports["wind_sector"] > 0) - 1) * _SECTOR_DEG
    event_ids = _by_header(rows, options, "event_id")
    reports = reports.assign(
        hours=hours,
        # A mean speed may leave out the manoeuvring, so it is used only where the distance is not given.
        sog_kn=reports["sog_kn"].mask(reports["distance_nm"] > 0),
        stw_kn=reports["stw_kn"].mask(reports["log_distance_nm"] > 0),
        power_kw=shaft_work.where(shaft_work > 0) / hours_if_any,
        shaft_generator_power_kw=reports["shaft_generator_work_kwh"] / hours_if_any,
        true_wind_kn=reports["true_wind_kn"].mask(has_only_force, reports["wind_force_kn"]),
        true_wind_angle_deg=reports["true_wind_angle_deg"].fillna(angle_of_sector),
        cleaning=reports["cleaning"].fillna(0).astype(int) | reports["offhire"].fillna(0).astype(int),
        event_id=event_ids["Event_Id"].fillna(event_ids["Sort_Number"]).fillna(0),
    )
    for channel, consumers in OVD_CONSUMERS.items():
        tonnes = _by_header(rows, options, channel)
        totals = _sum([_fuel_totals(consumer, tonnes, rows, options) for consumer in consumers])
        reports[[f"{channel}_{unit}" for unit in totals.columns]] = totals
    return reports


def _by_header(rows: pd.DataFrame, options: ReadOptions, channel: str) -> pd.DataFrame:
    """Return a channel's columns under their headers. One that the file lacks is blank."""
    headers = options.shafts()[channel]
    return rows.reindex(columns=list(headers)).rename(columns=headers)


def _hours_under_way(reports: pd.DataFrame) -> "pd.Series[float]":
    """The distance includes the miles of manoeuvring, so the hours must include its time."""
    not_idle = (reports["elapsed_hours"] - reports["idle_hours"].fillna(0)).clip(lower=0)
    sailing = reports["hours"]
    # Some ships count their manoeuvring in the sailing already. The two then add up to more than the period.
    room_to_manoeuvre = (not_idle - sailing).clip(lower=0)
    stated = sailing + reports["manoeuvring_hours"].fillna(0).clip(upper=room_to_manoeuvre)
    has_moved = reports[["distance_nm", "log_distance_nm", "sog_kn", "stw_kn"]].max(axis="columns") > 0
    return stated.where(stated > 0, not_idle.where(has_moved, 0))


def _fuel_totals(consumer: Consumer, tonnes: pd.DataFrame, rows: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """Return one consumer's tonnes, heat and CO2 over all of DNV's schemes. A fuel of no known type is the ship's."""
    ships_fuel = FUELS[options.fuel_type]
    parts = [_totals(tonnes[header], fuel_of_grade(grade) or ships_fuel) for header, grade in consumer.by_type.items()]
    parts += [_totals(tonnes[header], ships_fuel) for header in consumer.by_bunker_note]

    heat = _by_header(rows, options, "grade_heat")[consumer.other_grade].fillna(ships_fuel.heat_mj_kg)
    co2 = _by_header(rows, options, "grade_co2")[consumer.other_grade].fillna(ships_fuel.co2)
    # Nitrogen is reported as a fuel, and has no heat.
    other = tonnes[consumer.other_fuel] * (heat > 0)
    parts.append(pd.DataFrame({"t": other, "heat_gj": other * heat, "co2_t": other * co2}))

    totals = _sum(parts)
    by_engine = tonnes[list(consumer.by_engine)].sum(axis="columns", min_count=1)
    is_only_by_engine = ~(totals["t"] > 0) & by_engine.notna()
    return totals.mask(is_only_by_engine, _totals(by_engine, ships_fuel), axis="index")


def _totals(tonnes: "pd.Series[float]", fuel: FuelType) -> pd.DataFrame:
    return pd.DataFrame({"t": tonnes, "heat_gj": tonnes * fuel.heat_mj_kg, "co2_t": tonnes * fuel.co2})


def _sum(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Add frames of one shape. A cell is blank only if it is blank in all of them."""
    return pd.concat(parts).groupby(level=0).sum(min_count=1)
