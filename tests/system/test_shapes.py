"""One ship's records give the same figures in every shape that they come in."""

import numpy as np
import pandas as pd
import pytest

from hullwatch.simulation.exports import OWN_COLUMNS, own_logger
from hullwatch.simulation.physics import SINGLE_SCREW
from hullwatch.simulation.voyages import Story, sail

SAILING = sail(Story(150, SINGLE_SCREW, hull_fouling=((60, 0), (150, 0.25))))
LOG = own_logger(SAILING.minutes[::5])
INSTRUMENTS = {
    "shaft": ["TORQUE", "THRUST", "RPM"],
    "nav": ["GPS", "LOG", "HDG"],
    "wind": ["AWS", "AWA"],
    "cargo": ["FUEL", "DRAFT_FWD", "DRAFT_AFT"],
}
LATER = LOG["UTC"] >= "2024-04-10"


def source(ship, more="", columns=OWN_COLUMNS, files=None):
    files = files or f"{ship}/*"
    return f'[[ships.{ship}.sensors]]\nfiles = "{files}"\n{more}\n[ships.{ship}.sensors.columns]\n{columns}\n'


@pytest.fixture(scope="module")
def fleet(new_home):
    home = new_home()
    home.put("wide/log.csv", LOG)
    rows = LOG.assign(UNUSED=1).melt("UTC", var_name="Tag", value_name="Value")
    rows["UTC"] += pd.to_timedelta(rows["Tag"].map({"GPS": 3, "AWS": 41, "RPM": 1}).fillna(0), unit="s")
    home.put("long/log.csv", rows)
    for name, columns in INSTRUMENTS.items():
        home.put(
            f"split/{name}.csv", LOG[columns].assign(UTC=LOG["UTC"] + pd.Timedelta(seconds=20 * (name != "shaft")))
        )
    home.put(
        "fleet/both.csv", pd.concat([LOG.assign(Ship="Other", TORQUE=LOG["TORQUE"] / 2), LOG.assign(Ship="SHARED")])
    )
    home.put("fleet/other.csv", LOG[:10].assign(Ship="Other"))
    home.put("renewed/old.csv", LOG[~LATER])
    new = LOG[LATER].assign(UTC=LOG["UTC"] + pd.Timedelta(hours=9), TORQUE=LOG["TORQUE"] * 1000)
    home.put("renewed/new.csv", new.rename(columns={"UTC": "Clock", "TORQUE": "Q"}))
    new_columns = OWN_COLUMNS.replace('"UTC"', '"Clock"').replace('"TORQUE", unit = "kNm"', '"Q", unit = "Nm"')
    home.put("fitted/1.csv", LOG[~LATER].drop(columns=["AWS", "AWA", "LOG"]))
    home.put("fitted/2.csv", LOG[LATER])

    true = SAILING.minutes[::5]
    ahead = true["wind_speed_kn"] * np.cos(np.radians(true["wind_angle_deg"])) - true["sog_kn"]
    abeam = true["wind_speed_kn"] * np.sin(np.radians(true["wind_angle_deg"]))
    other_ways = {"TWS": np.hypot(ahead, abeam), "TWD": (np.degrees(np.arctan2(abeam, ahead)) + LOG["HDG"]) % 360}
    other_ways |= {"MEAN": (LOG["DRAFT_FWD"] + LOG["DRAFT_AFT"]) / 2, "TRIM": LOG["DRAFT_AFT"] - LOG["DRAFT_FWD"]}
    home.put("kin/log.csv", LOG.assign(**other_ways))
    home.put("untrimmed/log.csv", LOG.assign(**other_ways))
    common = "\n".join(line for line in OWN_COLUMNS.splitlines() if "wind" not in line and "draft" not in line)
    common += '\ntrue_wind_speed = { name = "TWS", unit = "kn" }\nmean_draft = { name = "MEAN", unit = "m" }\n'

    home.configure(
        "[defaults]\ncalibration_days = 55\n"
        + "".join(map(source, ("wide", "split", "renewed", "fitted")))
        + source("renewed", 'timezone = "Asia/Tokyo"', new_columns)
        + source("long", 'long = { tag = "Tag", value = "Value" }')
        + source("shared", 'where = { Ship = "{ship}" }', files="fleet/*")
        + source("kin", columns=common + 'true_wind_direction = "TWD"\ntrim = { name = "TRIM", unit = "m" }')
        + source("untrimmed", columns=common)
    )
    assert home.invoke("run").returncode == 0
    return home


@pytest.mark.parametrize("ship", ["long", "split", "shared", "renewed", "kin"])
def test_each_shape_gives_the_figures_of_the_wide_table(fleet, ship):
    figures = ["hours_at_sea", "baseline_records", "power_penalty_pct", "power_penalty_low_pct", "baseline_penalty_pct"]
    pd.testing.assert_frame_equal(fleet.months(ship)[figures], fleet.months("wide")[figures], atol=0.02, rtol=0.002)


def test_every_row_is_accounted_for(fleet):
    files = fleet.query("from files where ship in ('split', 'shared')").set_index("path")
    assert files.loc["split/nav.csv", ["rows_read", "rows_dropped", "rows_joined"]].tolist() == [len(LOG), 0, len(LOG)]
    assert files.loc["fleet/other.csv", ["status", "rows_read"]].tolist() == ["loaded", 0]


def test_a_mean_draft_alone_and_a_wind_with_no_direction_are_used(fleet):
    months, truth = fleet.months("untrimmed"), SAILING.truth()["power_penalty_pct"].to_numpy()
    assert ((months["power_penalty_low_pct"] < truth) & (truth < months["power_penalty_high_pct"])).all()
    assert (months["grade"] != "inconclusive").all()
    assert not months["caveats"].str.contains("No draft|No wind:").any()


def test_a_channel_that_is_fitted_later_counts_from_then_on(fleet):
    months, truth = fleet.months("fitted"), SAILING.truth()["power_penalty_pct"].to_numpy()
    assert ((months["power_penalty_low_pct"] < truth) & (truth < months["power_penalty_high_pct"])).all()
    assert all(words in months["caveats"]["2024-02"] for words in ("No wind", "No speed log"))
    assert not any(words in months["caveats"]["2024-05"] for words in ("No wind", "No speed log"))
    assert fleet.value("select count(*) from weather_effect where ship = 'fitted'") > 0
