"""What a simulated ship's logger records, and what her crew reports. No sensor is faulty, but none is exact.

The random numbers drawn here do not depend on the values measured, so a cleaning changes no record that precedes it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.simulation.lives.noise import Floats, red_noise
from hullwatch.units import BEAUFORT_KN, KNOT_M_S

_DAYS_PER_CREW = 150
# A day is bad if the weather adds this fraction to the resistance.
_BAD_WEATHER_SHARE = 0.2


@dataclass(frozen=True)
class SensorError:
    """The standard deviations of a sensor's relative errors: constant, wandering over some days, and hourly."""

    bias: float
    wander: float
    hourly: float


_SENSOR_ERRORS = {
    "stw_kn": SensorError(bias=0.01, wander=0.005, hourly=0.008),
    "sog_kn": SensorError(bias=0, wander=0, hourly=0.003),
    "rpm": SensorError(bias=0, wander=0, hourly=0.002),
    "power_kw": SensorError(bias=0.012, wander=0.004, hourly=0.012),
    "fuel_kg_h": SensorError(bias=0.015, wander=0.01, hourly=0.015),
    "wind_speed_kn": SensorError(bias=0.06, wander=0.02, hourly=0.07),
}


@dataclass(frozen=True)
class Crew:
    """The habits of a ship's crews.

    Attributes
    ----------
    padding, max_reserve_days
        The fraction that is added to a good day's fuel, until this many days of fuel are in hand.
    relief
        The fraction of a bad day's fuel that is left out of its report, while there is fuel in hand.
    overstated_bft
        The mean number of Beaufort forces that are added to a bad day's wind.
    mistyped
        The fraction of the reports that have a mistyped figure.
    """

    padding: float
    max_reserve_days: float
    relief: float
    overstated_bft: float
    mistyped: float = 0.02


def draw_crew(rng: np.random.Generator) -> Crew:
    """Draw the habits of a ship's crews."""
    return Crew(
        padding=rng.uniform(0.02, 0.05),
        max_reserve_days=rng.uniform(1, 3),
        relief=rng.uniform(0.03, 0.07),
        overstated_bft=rng.uniform(0.5, 1.5),
    )


def log_hours(rng: np.random.Generator, hours: pd.DataFrame) -> pd.DataFrame:
    """Return a logger's readings of the true hours that `Life.sailing` gives. The sea and the swell are not logged."""
    count = len(hours)
    log = hours[["time"]].copy()
    for column, error in _SENSOR_ERRORS.items():
        lasting_error = rng.normal(0, error.bias) + error.wander * red_noise(rng, count, 96)
        log[column] = hours[column] * np.exp(lasting_error + rng.normal(0, error.hourly, count))
    log["wind_angle_deg"] = (hours["wind_angle_deg"] + rng.normal(0, 5, count)) % 360
    log["heading_deg"] = (hours["heading_deg"] + rng.normal(0, 1, count)) % 360
    voyages = hours["voyage"].to_numpy()
    for column, trim_share in (("forward_draft_m", -0.5), ("aft_draft_m", 0.5)):
        reading_error = rng.normal(0, 0.05, voyages[-1] + 1)[voyages]
        log[column] = (hours["draft_m"] + trim_share * hours["trim_m"] + reading_error).round(2)
    log["water_temperature_c"] = hours["water_c"] + rng.normal(0, 0.2, count)
    return log


def write_reports(rng: np.random.Generator, crew: Crew, hours: pd.DataFrame, log: pd.DataFrame) -> pd.DataFrame:
    """Return a report for each noon, in port too, from the true hours and the instruments' readings of them."""
    days = _summarise_to_noon(hours, log)
    count = len(days)
    is_bad_day = (days["weather_share"] > _BAD_WEATHER_SHARE).to_numpy()

    measured_t = days["fuel_t"].to_numpy() * np.exp(rng.normal(0, 0.03, count))
    crew_numbers = np.arange(count) // _DAYS_PER_CREW
    overstatement = crew.overstated_bft * rng.uniform(0.5, 1.5, crew_numbers[-1] + 1)[crew_numbers]
    true_force = (days["wind_m_s"] / KNOT_M_S / BEAUFORT_KN) ** (2 / 3)
    force = true_force + overstatement * is_bad_day + rng.normal(0, 0.5, count)
    wind_from_deg = days["wind_from_deg"] + rng.normal(0, 20, count)
    reports = pd.DataFrame(
        {
            "hours": days["hours"],
            "distance_nm": (days["distance_nm"] * np.exp(rng.normal(0, 0.007, count))).round(),
            "log_distance_nm": (days["log_distance_nm"] * np.exp(rng.normal(0, 0.007, count))).round(),
            "rpm": (days["rpm"] * np.exp(rng.normal(0, 0.008, count))).round(1),
            "fuel_t": declare_fuel(crew, measured_t, is_bad_day).round(1),
            "forward_draft_m": days["forward_draft_m"].round(1),
            "aft_draft_m": days["aft_draft_m"].round(1),
            "heading_deg": days["heading_deg"].round(),
            "true_wind_kn": BEAUFORT_KN * force.clip(0, 12).round() ** 1.5,
            "true_wind_direction_deg": (wind_from_deg / 22.5).round() * 22.5 % 360,
            "water_temperature_c": days["water_temperature_c"].round(),
        }
    )

    is_mistyped = (rng.random(count) < crew.mistyped) & (days["hours"] > 0)
    is_in_fuel = rng.random(count) < 0.5
    fuel_typos = pd.Series(rng.choice([0.1, 10], count), index=days.index)
    reports.loc[is_mistyped & is_in_fuel, "fuel_t"] *= fuel_typos
    reports.loc[is_mistyped & ~is_in_fuel, "distance_nm"] += 100
    return reports.reset_index()


def declare_fuel(crew: Crew, burnt_t: Floats, is_bad_day: NDArray[np.bool_]) -> Floats:
    """Return each day's fuel as the crew declares it: more than was burnt on good days, and less on bad ones."""
    declared_t = burnt_t.copy()
    reserve_t = 0.0
    for day, fuel_t in enumerate(burnt_t):
        if is_bad_day[day]:
            hidden_t = -min(crew.relief * fuel_t, reserve_t)
        else:
            room_t = max(crew.max_reserve_days * fuel_t - reserve_t, 0)
            hidden_t = min(crew.padding * fuel_t, room_t)
        declared_t[day] += hidden_t
        reserve_t += hidden_t
    return declared_t


def _summarise_to_noon(hours: pd.DataFrame, log: pd.DataFrame) -> pd.DataFrame:
    """Return one row per noon, with the totals under way since the noon before, and the last weather and drafts."""
    half_day = pd.Timedelta(hours=12)
    next_noon = (hours["time"] + half_day).dt.floor("D") + half_day
    readings = log.drop(columns="time").join(hours[["wind_m_s", "wind_from_deg", "weather_share"]])
    days = (
        readings[hours["at_sea"]]
        .groupby(next_noon)
        .agg(
            hours=("rpm", "size"),
            distance_nm=("sog_kn", "sum"),
            log_distance_nm=("stw_kn", "sum"),
            rpm=("rpm", "mean"),
            fuel_t=("fuel_kg_h", "sum"),
            forward_draft_m=("forward_draft_m", "last"),
            aft_draft_m=("aft_draft_m", "last"),
            heading_deg=("heading_deg", "last"),
            wind_m_s=("wind_m_s", "mean"),
            wind_from_deg=("wind_from_deg", "last"),
            water_temperature_c=("water_temperature_c", "last"),
            weather_share=("weather_share", "mean"),
        )
    )
    days["fuel_t"] /= 1000
    # The last noon comes after the end of the life, so it has no report.
    noons = pd.Index(next_noon.unique()[:-1], name="time")
    return days.reindex(noons).fillna({"hours": 0, "distance_nm": 0, "log_distance_nm": 0, "fuel_t": 0})
