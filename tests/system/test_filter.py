"""The join, the validation and the eleven criteria, on records made by hand."""

import numpy as np
import pandas as pd
import pytest
from fleets import in_port, joined, steady

from hullwatch.simulation.exports import dexter, samm

FT, HP = 0.3048, 0.7457
CRITERIA = "draft trim speed current sea_state wind speed_change rpm_change power pitch_difference rpm_difference"


def drafts(mean_ft, trim_ft=2.0):
    return {"forward_draft_m": (mean_ft - trim_ft / 2) * FT, "aft_draft_m": (mean_ft + trim_ft / 2) * FT}


STW, SOG = "Speed Through Water [kts]", "Speed Over Ground [kts]"
# Each case is ten minutes of a day of its own: the day's sailing, cells of its sixth record, and what that one fails.
CASES = [
    ({}, {}, None),
    (drafts(32.0), {}, None),
    (drafts(35.0, 3.0), {}, None),
    (drafts(31.9), {}, "draft"),
    (drafts(33.5, 1.0), {}, None),
    (drafts(33.5, 3.2), {}, "trim"),
    ({"stw_kn": 10.0, "sog_kn": 10.0}, {STW: 10.0}, None),
    ({"stw_kn": 10.0, "sog_kn": 10.0}, {STW: 9.99}, "speed"),
    ({}, {STW: 14.0, SOG: 13.58}, None),
    ({}, {STW: 14.0, SOG: 14.43}, "current"),
    ({"sea_state_bft": 3.0}, {}, None),
    ({"sea_state_bft": 4.0}, {}, "sea_state"),
    ({}, {SOG: 14.0, "Wind Speed": 29.0}, None),
    ({}, {SOG: 14.0, "Wind Speed": 29.1}, "wind"),
    ({}, {SOG: 14.0, "Wind Speed": 2.0, "Wind Angle [deg]": 180}, "wind"),
    ({}, {SOG: 14.0, "Wind Speed": 15.0, "Wind Speed Unit": "M"}, "wind"),
    ({}, {SOG: 14.0, "Wind Speed": 50.0, "Wind Speed Unit": "K"}, None),
    ({}, {"Wind Speed": np.nan}, "wind"),
    ({}, {STW: 14.24}, None),
    ({}, {STW: 14.25}, "speed_change"),
    ({}, {"Shaft RPM Port": 80.5, "Shaft RPM Stbd": 80.5}, None),
    ({}, {"Shaft RPM Port": 80.6, "Shaft RPM Stbd": 80.6}, "rpm_change"),
    ({"power_kw": 11000 * HP}, {"SHP Port": 5500, "SHP Stbd": 5500}, None),
    ({"power_kw": 11000 * HP}, {"SHP Port": 5501, "SHP Stbd": 5500}, "power"),
    ({}, {"Propeller Pitch Port [ft]": 19.99}, None),
    ({}, {"Propeller Pitch Port [ft]": 20.0}, "pitch_difference"),
    ({}, {"Shaft RPM Port": 80.5}, None),
    ({}, {"Shaft RPM Port": 80.6}, "rpm_difference"),
]


@pytest.fixture(scope="module")
def fleet(new_home):
    home = new_home()
    home.configure("""
        [ships.limits.baseline]
        mean_draft = ["32 ft", "35 ft"]
        trim = ["1 ft", "3 ft"]
        power = ["5000 hp", "11000 hp"]
    """)
    for day, (sailing, cells, _) in enumerate(CASES, 1):
        minutes = steady(f"2021-03-{day:02}", 1 / 6, **sailing)
        log = dexter(minutes)
        for header, value in cells.items():
            log.loc[5, header] = value
        home.put(f"limits/dexter/{day}.csv", log)
        home.put(f"limits/samm/{day}.csv", samm(minutes))

    log = dexter(joined(steady("2021-03-01", 30), in_port("2021-03-03")))
    log.loc[10, "SHP Port"], log.loc[20, "Shaft RPM Stbd"], log.loc[30, STW] = -9999, 6553.5, 99
    log.loc[40, ["SHP Port", "SHP Stbd"]] = 2000
    log.loc[100:130, STW], log.loc[200:228, STW] = 14.05, 14.05
    home.put("faulty/dexter/2021-03.csv", joined(log.drop(index=range(300, 305)), log[50:51].assign(**{STW: 5.0})))
    home.put("faulty/dexter/2021-03-fixed.csv", log[60:61].assign(**{STW: 14.2}))
    home.put("faulty/dexter/no-rpm.csv", log.drop(columns="Shaft RPM Stbd"))
    home.put("faulty/samm/one-entry.csv", samm(steady("2021-03-01", 1)))

    log = dexter(steady())
    home.put("lopsided/dexter/1.csv", log.assign(**{"Shaft RPM Port": 80.9, "Propeller Pitch Port [ft]": 20.3}))
    home.put("torque-only/dexter/1.csv", log.drop(columns=["SHP Port", "SHP Stbd"]))
    home.summary = home.run()
    return home


def record(fleet, ship, minute, day=1):
    time = pd.Timestamp(2021, 3, day) + pd.Timedelta(minutes=minute)
    return fleet.query("from observations where ship = ? and time = ?", ship, time).iloc[0]


def failures(row):
    return [name for name in CRITERIA.split() if not row[f"{name}_ok"]]


@pytest.mark.parametrize("day", range(1, len(CASES) + 1))
def test_each_criterion_holds_to_its_limit_and_no_further(fleet, day):
    row, expected = record(fleet, "limits", 5, day), CASES[day - 1][2]
    assert failures(row) == ([expected] if expected else [])
    assert row["is_baseline"] == (not expected)


def test_the_funnel_counts_what_the_flags_say(fleet):
    flags = fleet.query("from observations where ship = 'limits'")[[f"{name}_ok" for name in CRITERIA.split()]]
    funnel = fleet.query("from filter_funnel where ship = 'limits'")
    assert funnel["records_failed"].tolist() == (~flags).sum().tolist()
    assert funnel["records_left"].tolist() == flags.cummin(axis="columns").sum().tolist()


def test_shafts_are_summed_and_averaged_in_our_units(fleet):
    row = record(fleet, "limits", 5)
    assert (row["power_kw"], row["rpm"], row["pitch"], row["fuel_kg_h"]) == pytest.approx((6006, 80, 6, 1100), rel=1e-3)


def test_a_record_after_a_gap_fails(fleet):
    assert failures(record(fleet, "faulty", 305)) == ["speed_change", "rpm_change"]
    assert record(fleet, "faulty", 306)["is_baseline"]


def test_a_logbook_entry_lasts_24_hours(fleet):
    assert record(fleet, "faulty", 24 * 60)["mean_draft_m"] == pytest.approx(33.5 * FT)
    assert failures(record(fleet, "faulty", 24 * 60 + 1)) == ["draft", "trim", "sea_state"]


@pytest.mark.parametrize(
    ("minute", "blanked"),
    [
        (10, {"power_kw"}),
        (20, {"rpm"}),
        (30, {"stw_kn"}),
        (40, {"power_kw", "torque_knm", "rpm"}),
        (100, {"stw_kn"}),
        (210, set()),
    ],
)
def test_a_bad_value_is_blanked_and_the_rest_of_its_record_kept(fleet, minute, blanked):
    values = record(fleet, "faulty", minute)[["stw_kn", "sog_kn", "power_kw", "torque_knm", "rpm"]]
    assert set(values[values.isna()].index) == blanked


def test_each_bad_value_is_counted_once(fleet):
    found = fleet.query(
        "select channel, expectation, unexpected_count from quality where ship = 'faulty' and not success"
    )
    assert set(found.itertuples(index=False, name=None)) == {
        ("power", "not_sentinel", 1),
        ("rpm", "not_sentinel", 1),
        ("stw", "in_range", 1),
        ("power", "power_matches_torque", 1),
        ("stw", "not_frozen", 31),
        ("time", "unique_time", 2),
    }


def test_the_first_row_wins_in_a_file_and_the_last_file_among_files(fleet):
    assert record(fleet, "faulty", 50)["stw_kn"] == 13.99
    assert record(fleet, "faulty", 60)[["stw_kn", "source_file"]].tolist() == [14.2, "faulty/dexter/2021-03-fixed.csv"]
    kept = fleet.value("select sum(rows_read - rows_dropped) from files where ship = 'faulty' and role = 'sensors'")
    assert kept == fleet.value("select count(*) from observations where ship = 'faulty'") == 30 * 60 - 5 + 48


def test_a_file_without_a_needed_column_is_set_aside_and_names_it(fleet):
    (problem,) = fleet.summary.problems
    assert "faulty/dexter/no-rpm.csv" in problem
    assert '"Shaft RPM Stbd"' in fleet.value("select reason from files where status = 'set_aside'")


def test_shafts_that_always_read_unequally_pass(fleet):
    assert fleet.months("lopsided").loc["2021-03", "baseline_records"] == 8 * 60 - 1


def test_power_is_torque_times_rpm_where_it_is_not_logged(fleet):
    assert record(fleet, "torque-only", 5)["power_kw"] == pytest.approx(6006, rel=1e-4)


def test_a_channel_that_the_ship_lacks_is_skipped_with_a_caveat(fleet):
    month = fleet.months("torque-only").loc["2021-03"]
    assert month["baseline_records"] == 8 * 60 - 1
    assert "No draft" in month["caveats"]
