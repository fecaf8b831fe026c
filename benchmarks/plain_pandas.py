"""The yardstick: the script that an analyst would write instead. It validates, stores and trains nothing.

Usage: python plain_pandas.py FLEET_FOLDER, for twin-screw ships with DEXTER and SAMM files.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd


def load(folder: Path) -> pd.DataFrame:
    log = pd.concat([pd.read_csv(path) for path in sorted(folder.glob("*.csv"))], ignore_index=True)
    log["Timestamp"] = pd.to_datetime(log["Timestamp"])
    return log


def penalties(ship: Path) -> "pd.Series[float]":
    log = pd.merge_asof(load(ship / "dexter"), load(ship / "samm"), on="Timestamp", tolerance=pd.Timedelta(days=1))
    time, stw, sog = log["Timestamp"], log["Speed Through Water [kts]"], log["Speed Over Ground [kts]"]
    port, starboard = log["Shaft RPM Port"], log["Shaft RPM Stbd"]
    pitches = log["Propeller Pitch Port [ft]"], log["Propeller Pitch Stbd [ft]"]
    rpm, power = (port + starboard) / 2, log["SHP Port"] + log["SHP Stbd"]
    forward, aft = log["Forward Draft [ft]"], log["Aft Draft [ft]"]
    felt = log["Wind Speed"]
    wind_squared = felt**2 + sog**2 - 2 * felt * sog * np.cos(np.radians(log["Wind Angle [deg]"]))
    passes = (
        (forward + aft).between(61, 67)
        & (aft - forward).between(1, 3)
        & (stw >= 10)
        & ((stw - sog).abs() <= 0.03 * stw)
        & (log["Sea State [Beaufort]"] <= 3)
        & (wind_squared <= 15**2)
        & (time.diff() == pd.Timedelta(minutes=1))
        & (stw.diff().abs() <= 0.25)
        & (rpm.diff().abs() <= 0.5)
        & (power > 0)
        & ((pitches[0] - pitches[1]).abs() <= 0.3)
        & ((port - starboard).abs() <= 0.5)
    )
    calm = pd.DataFrame({"time": time, "rpm": rpm, "pitch": sum(pitches) / 2, "power": power, "stw": stw})[passes]
    clean = calm[calm["time"] < time.iloc[0] + pd.Timedelta(days=90)]
    power_line = np.polynomial.Polynomial.fit(clean["pitch"], clean["rpm"] ** 3 / clean["power"], 1)
    speed_line = np.polynomial.Polynomial.fit(clean["pitch"], clean["rpm"] / clean["stw"], 1)
    calm["clean"] = (calm["stw"] * speed_line(calm["pitch"])) ** 3 / power_line(calm["pitch"])
    totals = calm.groupby(calm["time"].dt.to_period("M"))[["power", "clean"]].sum()
    return 100 * (totals["power"] / totals["clean"] - 1)


if __name__ == "__main__":
    ships = sorted(Path(sys.argv[1], "exports").iterdir())
    print(pd.concat({ship.name: penalties(ship) for ship in ships}).round(2).to_csv(header=False))
