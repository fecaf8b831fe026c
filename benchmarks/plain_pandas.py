"""The yardstick: Logan's method as the script that an analyst would write instead.

It converts the units, masks the usual bad values, filters the minutes and gives each month's ΔPower, speed loss and
penalty. It archives, stores and trains nothing.

Usage: python plain_pandas.py FLEET_FOLDER, for twin-screw ships with DEXTER and SAMM files.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

KNOTS_PER_WIND_UNIT = {"N": 1.0, "M": 3600 / 1852, "K": 1000 / 1852}
METRES_PER_FOOT = 0.3048
KW_PER_HP = 0.7457
# Limits are compared after rounding, so that a value that is exactly on one passes.
DECIMALS = 6


def load(folder: Path) -> pd.DataFrame:
    log = pd.concat([pd.read_csv(path) for path in sorted(folder.glob("*.csv"))], ignore_index=True)
    return log.assign(time=pd.to_datetime(log["Timestamp"]))


def read_minutes(ship: Path) -> pd.DataFrame:
    log = pd.merge_asof(load(ship / "dexter"), load(ship / "samm"), on="time", tolerance=pd.Timedelta(days=1))
    rpms = log[["Shaft RPM Port", "Shaft RPM Stbd"]]
    rpms = rpms.mask(rpms >= 500).to_numpy()
    pitches = log[["Propeller Pitch Port [ft]", "Propeller Pitch Stbd [ft]"]].to_numpy()
    sog = log["Speed Over Ground [kts]"]
    apparent_kn = log["Wind Speed"] * log["Wind Speed Unit"].map(KNOTS_PER_WIND_UNIT)
    angle = np.radians(log["Wind Angle [deg]"])
    columns = {
        "time": log["time"],
        "month": log["time"].dt.to_period("M").dt.to_timestamp(),
        "sog": sog,
        "stw": log["Speed Through Water [kts]"],
        "sea_state": log["Sea State [Beaufort]"],
        "true_wind": np.hypot(apparent_kn * np.cos(angle) - sog, apparent_kn * np.sin(angle)),
        "power": KW_PER_HP * (log["SHP Port"].mask(log["SHP Port"] < 0) + log["SHP Stbd"]),
        "rpm": rpms.mean(axis=1),
        "pitch": pitches.mean(axis=1),
        "rpm_difference": np.ptp(rpms, axis=1).round(DECIMALS),
        "pitch_difference": np.ptp(pitches, axis=1).round(DECIMALS),
        "draft": METRES_PER_FOOT * (log["Forward Draft [ft]"] + log["Aft Draft [ft]"]) / 2,
        "trim": METRES_PER_FOOT * (log["Aft Draft [ft]"] - log["Forward Draft [ft]"]),
    }
    return pd.DataFrame(columns)


def is_baseline(minutes: pd.DataFrame) -> "pd.Series[bool]":
    stw = minutes["stw"]
    return (
        (minutes["draft"] / METRES_PER_FOOT).round(DECIMALS).between(30.5, 33.5)
        & (minutes["trim"] / METRES_PER_FOOT).round(DECIMALS).between(1, 3)
        & (stw >= 10)
        & ((stw - minutes["sog"]).abs() <= 0.03 * stw)
        & (minutes["sea_state"] <= 3)
        & (minutes["true_wind"] <= 15)
        & (minutes["time"].diff() == pd.Timedelta(minutes=1))
        & (stw.diff().abs().round(DECIMALS) <= 0.25)
        & (minutes["rpm"].diff().abs().round(DECIMALS) <= 0.5)
        & ((minutes["power"] / KW_PER_HP).round(DECIMALS) > 0)
        & (minutes["pitch_difference"] <= 0.3)
        & (minutes["rpm_difference"] <= 0.5)
    )


def monthly_figures(minutes: pd.DataFrame) -> pd.DataFrame:
    calm = minutes[is_baseline(minutes)].copy()
    clean = calm[calm["time"] < minutes["time"].iloc[0] + pd.Timedelta(days=90)]
    power_line = np.polynomial.Polynomial.fit(clean["pitch"], clean["rpm"] ** 3 / clean["power"], 1)
    speed_line = np.polynomial.Polynomial.fit(clean["pitch"], clean["rpm"] / clean["stw"], 1)
    clean_speed = calm["rpm"] / speed_line(calm["pitch"])
    calm["at_equal_rpm"] = calm["rpm"] ** 3 / power_line(calm["pitch"])
    calm["at_equal_speed"] = calm["at_equal_rpm"] * (calm["stw"] / clean_speed) ** 3
    calm["speed_loss"] = clean_speed - calm["stw"]

    months = calm.groupby("month")
    totals = months[["power", "at_equal_rpm", "at_equal_speed"]].sum()
    figures = {
        "records": months.size(),
        "delta_power_pct": 100 * (totals["power"] / totals["at_equal_rpm"] - 1),
        "speed_loss_kn": months["speed_loss"].mean(),
        "penalty_pct": 100 * (totals["power"] / totals["at_equal_speed"] - 1),
    }
    return pd.DataFrame(figures)


if __name__ == "__main__":
    ships = sorted(Path(sys.argv[1], "exports").iterdir())
    by_ship = {ship.name: monthly_figures(read_minutes(ship)) for ship in ships}
    print(pd.concat(by_ship, names=["ship"]).round(2).to_csv())
