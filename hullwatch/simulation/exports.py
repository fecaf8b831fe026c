"""Writing a simulated ship's records as the files that it would send ashore."""

from pathlib import Path

import numpy as np
import pandas as pd

from hullwatch import sql
from hullwatch.units import FOOT_M, KNOT_M_S, POUND_FORCE_KN, US_GALLON_L

_HP_KW = 0.7457

OWN_COLUMNS = """\
time = { name = "UTC" }
sog = { name = "GPS", unit = "kn" }
stw = { name = "LOG", unit = "kn" }
heading = { name = "HDG", unit = "deg" }
wind_speed = { name = "AWS", unit = "m/s" }
wind_angle = { name = "AWA", unit = "deg" }
torque = { name = "TORQUE", unit = "kNm" }
thrust = { name = "THRUST", unit = "kN" }
rpm = { name = "RPM", unit = "rpm" }
fuel = { name = "FUEL", unit = "kg/h" }
forward_draft = { name = "DRAFT_FWD", unit = "m" }
aft_draft = { name = "DRAFT_AFT", unit = "m" }
"""

_MORE_COLUMNS = {
    "water_temperature": 'water_temperature = { name = "SEA_TEMP", unit = "degC" }\n',
    "pitch": 'pitch = { name = "PITCH", unit = "m" }\n',
}


def dexter(minutes: pd.DataFrame) -> pd.DataFrame:
    """A twin-screw ship's sensor log."""
    table = {
        "Timestamp": minutes["time"],
        "Speed Over Ground [kts]": minutes["sog_kn"].round(2),
        "Heading True [deg]": minutes["heading_deg"].round(1),
        "Heading Magnetic [deg]": ((minutes["heading_deg"] + 6) % 360).round(1),
        "Speed Through Water [kts]": minutes["stw_kn"].round(2),
        "Wind Angle [deg]": minutes["wind_angle_deg"].round(),
        "Wind Speed": minutes["wind_speed_kn"].round(1),
        "Wind Speed Unit": "N",
    }
    share = 0.5 + 0.002 * np.sin(np.arange(len(minutes)))
    shafts = (
        ("SHP {}", minutes["power_kw"] / _HP_KW, True, 0),
        ("Shaft Torque {} [ft-lb]", minutes["torque_knm"] / FOOT_M / POUND_FORCE_KN, True, 0),
        ("Shaft RPM {}", minutes["rpm"], False, 1),
        ("Propeller Pitch {} [ft]", minutes["pitch"] / FOOT_M, False, 2),
        ("Engine BHP {}", minutes["brake_power_kw"] / _HP_KW, True, 0),
        ("Engine RPM {}", minutes["rpm"] * 4.2, False, 0),
        ("Throttle {} [%]", minutes["rpm"] / 1.3, False, 0),
        ("Engine Fuel {} [gal/hr]", minutes["fuel_kg_h"] / 0.85 / US_GALLON_L, True, 1),
    )
    for header, values, split, decimals in shafts:
        for side, part in (("Port", share), ("Stbd", 1 - share)):
            rounded = (values * part if split else values).round(decimals)
            table[header.format(side)] = rounded if decimals else rounded.astype(int)
    return pd.DataFrame(table)


def samm(minutes: pd.DataFrame) -> pd.DataFrame:
    """The crew's logbook: an entry each watch."""
    entries = minutes[minutes["time"] == minutes["time"].dt.floor("4h")]
    return pd.DataFrame(
        {
            "Timestamp": entries["time"],
            "Forward Draft [ft]": (entries["forward_draft_m"] / FOOT_M).round(1),
            "Aft Draft [ft]": (entries["aft_draft_m"] / FOOT_M).round(1),
            "Sea State [Beaufort]": entries["sea_state_bft"].round().astype(int),
            "Sea Direction [deg]": entries["sea_direction_deg"].round(-1).astype(int) % 360,
        }
    )


def own_logger(minutes: pd.DataFrame) -> pd.DataFrame:
    """A single-screw ship's log, with the drafts in it and no power."""
    names = {"time": "UTC", "sog_kn": "GPS", "stw_kn": "LOG", "heading_deg": "HDG", "wind_speed_kn": "AWS"}
    names |= {"wind_angle_deg": "AWA", "torque_knm": "TORQUE", "thrust_kn": "THRUST", "rpm": "RPM"}
    names |= {"fuel_kg_h": "FUEL", "forward_draft_m": "DRAFT_FWD", "aft_draft_m": "DRAFT_AFT"}
    table = minutes[list(names)].rename(columns=names)
    return table.assign(AWS=table["AWS"] * KNOT_M_S).round(dict.fromkeys(table.columns[1:], 2))


def full_logger(minutes: pd.DataFrame) -> pd.DataFrame:
    """What `own_logger` has, with the water's temperature and the propeller's pitch."""
    return own_logger(minutes).assign(SEA_TEMP=minutes["water_temperature_c"].round(1), PITCH=minutes["pitch"].round(3))


def own_settings(ship: str, *more_columns: str) -> str:
    """The part of fleet.toml for a ship whose folder has what `own_logger` writes, or these of `full_logger` too."""
    columns = OWN_COLUMNS + "".join(_MORE_COLUMNS[name] for name in more_columns)
    return f'[ships.{ship}.sensors]\nfiles = "{ship}/*"\n[ships.{ship}.sensors.columns]\n{columns}'


def slow_in_port(minutes: pd.DataFrame) -> pd.DataFrame:
    return minutes.query("rpm > 0 or time.dt.minute % 10 == 0")


def with_glitches(log: pd.DataFrame, seed: int) -> pd.DataFrame:
    """A DEXTER log with what real ones have: sentinels, blanks, and a speed log that sticks now and then."""
    random, log = np.random.default_rng(seed), log.reset_index(drop=True)
    for header, value in (("SHP Port", -9999), ("Shaft RPM Stbd", 6553.5), ("Wind Speed", np.nan)):
        log.loc[random.random(len(log)) < 0.001, header] = value
    speed = "Speed Through Water [kts]"
    for start in random.integers(len(log), size=len(log) // 100_000):
        log.loc[start : start + 180, speed] = log.loc[start, speed]
    return log


def write_monthly(table: pd.DataFrame, folder: Path, suffix: str = ".csv") -> None:
    """A CSV file for each month of a table whose first column is the time."""
    folder.mkdir(parents=True, exist_ok=True)
    with sql.scratch() as connection:
        for month, rows in table.groupby(table.iloc[:, 0].dt.to_period("M")):
            connection.register("month_rows", rows)
            connection.execute(f"copy month_rows to {sql.literal(folder / f'{month}{suffix}')} (format csv)")
