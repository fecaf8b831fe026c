"""Writing a simulated ship's records as the files that it would send ashore.

An argument called `minutes` is `Sailing.minutes`, or some of its rows. The headers or the column map give the units.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from hullwatch import sql
from hullwatch.units import FOOT_M, KNOT_M_S, POUND_FORCE_KN, US_GALLON_L

_HP_KW = 0.7457
_DIESEL_KG_L = 0.85

# This is the column map for the output of `own_logger`.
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

_OWN_LOGGER_HEADERS = {
    "time": "UTC",
    "sog_kn": "GPS",
    "stw_kn": "LOG",
    "heading_deg": "HDG",
    "wind_speed_kn": "AWS",
    "wind_angle_deg": "AWA",
    "torque_knm": "TORQUE",
    "thrust_kn": "THRUST",
    "rpm": "RPM",
    "fuel_kg_h": "FUEL",
    "forward_draft_m": "DRAFT_FWD",
    "aft_draft_m": "DRAFT_AFT",
}

_FULL_LOGGER_COLUMNS = {
    "water_temperature": 'water_temperature = { name = "SEA_TEMP", unit = "degC" }\n',
    "pitch": 'pitch = { name = "PITCH", unit = "m" }\n',
}


def dexter(minutes: pd.DataFrame) -> pd.DataFrame:
    """Return a twin-screw ship's sensor log in the DEXTER layout."""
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
    port_share = 0.5 + 0.002 * np.sin(np.arange(len(minutes)))

    def add_both_shafts(header: str, values: "pd.Series[float]", decimals: int = 0, *, is_total: bool = False) -> None:
        for side, share in (("Port", port_share), ("Stbd", 1 - port_share)):
            shaft_values = values * share if is_total else values
            rounded = shaft_values.round(decimals)
            table[header.format(side)] = rounded if decimals else rounded.astype(int)

    add_both_shafts("SHP {}", minutes["power_kw"] / _HP_KW, is_total=True)
    add_both_shafts("Shaft Torque {} [ft-lb]", minutes["torque_knm"] / FOOT_M / POUND_FORCE_KN, is_total=True)
    add_both_shafts("Shaft RPM {}", minutes["rpm"], decimals=1)
    add_both_shafts("Propeller Pitch {} [ft]", minutes["pitch"] / FOOT_M, decimals=2)
    add_both_shafts("Engine BHP {}", minutes["brake_power_kw"] / _HP_KW, is_total=True)
    add_both_shafts("Engine RPM {}", minutes["rpm"] * 4.2)
    add_both_shafts("Throttle {} [%]", minutes["rpm"] / 1.3)
    fuel_gal_h = minutes["fuel_kg_h"] / _DIESEL_KG_L / US_GALLON_L
    add_both_shafts("Engine Fuel {} [gal/hr]", fuel_gal_h, decimals=1, is_total=True)
    return pd.DataFrame(table)


def samm(minutes: pd.DataFrame) -> pd.DataFrame:
    """Return the crew's logbook in the SAMM layout, with one entry per four-hour watch."""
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
    """Return a single-screw ship's log in the layout of `OWN_COLUMNS`, which has the drafts but no power."""
    table = minutes[list(_OWN_LOGGER_HEADERS)].rename(columns=_OWN_LOGGER_HEADERS)
    table = table.assign(AWS=table["AWS"] * KNOT_M_S)
    return table.round(dict.fromkeys(table.columns[1:], 2))


def full_logger(minutes: pd.DataFrame) -> pd.DataFrame:
    """Return the log of `own_logger`, with the water's temperature in °C and the propeller's pitch in metres."""
    return own_logger(minutes).assign(SEA_TEMP=minutes["water_temperature_c"].round(1), PITCH=minutes["pitch"].round(3))


def own_settings(ship: str, *more_columns: str) -> str:
    """Return the part of fleet.toml for a ship whose folder has the output of `own_logger` or `full_logger`.

    `more_columns` names the channels of `full_logger` to map as well: "water_temperature", "pitch" or both.
    """
    columns = OWN_COLUMNS + "".join(_FULL_LOGGER_COLUMNS[channel] for channel in more_columns)
    return f'[ships.{ship}.sensors]\nfiles = "{ship}/*"\n[ships.{ship}.sensors.columns]\n{columns}'


def slow_in_port(minutes: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of a logger that records only every tenth minute while the shaft is stopped."""
    return minutes.query("rpm > 0 or time.dt.minute % 10 == 0")


def with_glitches(log: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Return a log from `dexter` with the faults of real ones: sentinels, blanks, and a speed log that sticks."""
    rng = np.random.default_rng(seed)
    log = log.reset_index(drop=True)
    for header, bad_value in (("SHP Port", -9999), ("Shaft RPM Stbd", 6553.5), ("Wind Speed", np.nan)):
        log.loc[rng.random(len(log)) < 0.001, header] = bad_value
    speed_header = "Speed Through Water [kts]"
    for stuck_from in rng.integers(len(log), size=len(log) // 100_000):
        log.loc[stuck_from : stuck_from + 180, speed_header] = log.loc[stuck_from, speed_header]
    return log


def write_monthly(table: pd.DataFrame, folder: Path, suffix: str = ".csv") -> None:
    """Write a table whose first column is the time as one CSV file per month, named YYYY-MM plus `suffix`."""
    folder.mkdir(parents=True, exist_ok=True)
    with sql.scratch() as connection:
        for month, rows in table.groupby(table.iloc[:, 0].dt.to_period("M")):
            path = folder / f"{month}{suffix}"
            connection.register("month_rows", rows)
            connection.execute(f"copy month_rows to {sql.literal(path)} (format csv)")
