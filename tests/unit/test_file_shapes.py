"""Files for each instrument, long form, fleets in one file, and what units rows and odd scales say."""

import io

import numpy as np
import pandas as pd
import pytest
import xlwt
from tern import COLUMNS, assert_is, check, log, refusal, settings

from hullwatch import sql
from hullwatch.config.fleet import load_fleet
from hullwatch.config.ship import Ship
from hullwatch.reading.events import read_events, unused_events
from hullwatch.records.joining import join
from hullwatch.records.observations import observe

LOG = log(rows=12)
LONG = 'long = { tag = "Tag", value = "Value" }'


def melted(table):
    return table.melt("Time", var_name="Tag", value_name="Value").sort_values("Time", kind="stable")


def test_files_that_hold_different_channels_are_joined_on_time(offline_home):
    offline_home.configure(settings())
    offline_home.put("tern/log_shaft.csv", LOG[["Time", "RPM", "Power"]])
    assert 'needs: "STW"' in refusal(offline_home, "tern/log_shaft.csv")
    offline_home.put("tern/log_nav.csv", LOG[["Time", "STW"]].assign(Time=LOG["Time"] + pd.Timedelta(seconds=20)))
    assert_is(check(offline_home, "tern/log_shaft.csv")[0], LOG)


def test_a_file_of_another_month_does_not_make_up_for_a_missing_column(offline_home):
    offline_home.configure(settings())
    offline_home.put("tern/log_1.csv", log("2024-02-14"))
    offline_home.put("tern/log_2.csv", LOG.drop(columns="Power"))
    assert 'needs: "Power"' in refusal(offline_home, "tern/log_2.csv")


def series(column, minutes, values=None):
    times = pd.Timestamp("2024-03-14") + pd.to_timedelta(np.array(minutes) * 60, unit="s")
    table = {"time": times.as_unit("us"), column: np.array(minutes if values is None else values, dtype=float)}
    return [sql.arrow(pd.DataFrame(table), nan_is_null=False)]


def test_a_slower_log_gives_its_nearest_reading_and_none_across_a_gap():
    logs = {"shaft": series("power_kw", range(120)), "nav": series("stw_kn", [1, 11, 21, 31, 91, 101, 111])}
    joined = join(logs, ["power_kw", "stw_kn"], "sensors")
    speeds = joined.records["stw_kn"]
    assert speeds[[0, 5, 7, 40, 82, 119]].tolist() == [1, 1, 11, 31, 91, 111]
    assert speeds[41:82].isna().all()
    assert (len(joined.records), len(joined.taken_in), len(joined.repeats)) == (120, 7, 0)


def test_a_log_has_records_of_its_own_only_while_the_shafts_is_silent():
    logs = {"shaft": series("power_kw", [0, 10, 20, 100, 110]), "nav": series("stw_kn", range(111))}
    joined = join(logs, ["power_kw", "stw_kn"], "sensors")
    assert joined.records["stw_kn"].tolist() == [0, 10, 20, *range(28, 93), 100, 110]
    assert joined.records["power_kw"].count() == 5
    assert len(joined.records) + len(joined.taken_in) == 116


def test_a_corrected_file_with_fewer_columns_wins_those_that_it_has():
    whole = series("power_kw", [0, 1, 2])[0].append_column("stw_kn", [[13.0] * 3])
    joined = join({"fixed": series("power_kw", [1], [99]), "first": [whole]}, ["power_kw", "stw_kn"], "sensors")
    assert joined.records[["power_kw", "stw_kn"]].to_numpy().tolist() == [[0, 13], [99, 13], [2, 13]]
    assert list(joined.source_files) == ["first", "fixed", "first"]


def test_each_channel_of_a_logbook_is_joined_by_itself():
    times = pd.date_range("2024-03-14", periods=60, freq="1h", unit="us")
    drafts = np.where(np.arange(15) == 0, 11.0, np.nan)
    logbook = pd.DataFrame({"time": times[::4], "mean_draft_m": drafts, "sea_state_bft": np.arange(15.0) % 5})
    records = pd.DataFrame({"time": times, "stw_kn": 13.0})
    observed = observe(records, [logbook], np.zeros(60, dtype=bool), "tern", Ship(), {}).observations
    assert observed["mean_draft_m"].notna().tolist() == [True] * 25 + [False] * 35
    assert observed["sea_state_bft"].tolist() == [hour // 4 % 5 for hour in range(60)]


def test_each_of_two_loggers_has_its_own_headers_units_and_zone(offline_home):
    old = f'[[ships.tern.sensors]]\nfiles = "tern/*"\n[ships.tern.sensors.columns]\ntime = "Time"\n{COLUMNS}'
    new = (
        '[[ships.tern.sensors]]\nfiles = "tern/*"\ntimezone = "Asia/Tokyo"\n[ships.tern.sensors.columns]\ntime = "T"\n'
    )
    new += 'stw = { name = "V", unit = "m/s" }\nrpm = "RPM"\npower = { name = "P", unit = "MW" }'
    offline_home.configure(old + new)
    offline_home.put("tern/1.csv", LOG)
    in_tokyo = LOG["Time"] + pd.Timedelta(hours=9)
    values = {"T": in_tokyo, "V": LOG["STW"] * 1852 / 3600, "RPM": LOG["RPM"], "P": LOG["Power"] / 1000}
    offline_home.put("tern/2.csv", pd.DataFrame(values))
    assert_is(check(offline_home, "tern/1.csv")[0], LOG)
    assert_is(check(offline_home, "tern/2.csv")[0], LOG)


@pytest.mark.parametrize("separator", [",", ";"])
def test_long_form_with_tags_at_different_moments_and_tags_that_are_not_used(offline_home, separator):
    offline_home.configure(settings(source=LONG))
    rows = melted(LOG.assign(Mode="SEA"))
    rows["Time"] += pd.to_timedelta(rows["Tag"].map({"STW": 7, "RPM": -4}).fillna(0), unit="s")
    offline_home.put("tern/log.csv", rows.sort_values("Tag").to_csv(index=False, sep=separator))
    records, problems = check(offline_home, "tern/log.csv")
    assert_is(records, LOG)
    assert not problems


def test_long_form_is_held_to_its_column_of_units(offline_home):
    offline_home.configure(settings(source=LONG))
    rows = melted(LOG)
    offline_home.put("tern/log.csv", rows.assign(Unit=rows["Tag"].map({"STW": "m/s", "RPM": "rpm", "Power": "kW"})))
    assert 'Set unit = "m/s"' in refusal(offline_home, "tern/log.csv")
    offline_home.configure(settings())
    assert "set `long`" in refusal(offline_home, "tern/log.csv")


@pytest.mark.parametrize(
    ("header", "ours", "other", "value"),
    [
        ("Vessel", " TERN", "SKUA", '"{ship}"'),
        ("IMO", 9000001, 9000002, "9000001"),
        ("Asset", "Tern", "Skua", '["x", "tern"]'),
    ],
)
def test_a_file_of_two_ships_needs_where(offline_home, header, ours, other, value):
    skua = log("2024-03-14 00:05").assign(Power=3000, **{header: other})
    offline_home.put("tern/log.csv", pd.concat([skua, LOG.assign(**{header: ours})]))
    offline_home.configure(settings(source=f"where = {{ {header} = {value} }}"))
    assert_is(check(offline_home, "tern/log.csv")[0], LOG)
    offline_home.configure(settings())
    assert f'holds several ships: "{header}" names 2 ships' in refusal(offline_home, "tern/log.csv")
    offline_home.configure(settings(source=f'where = {{ {header} = "auk" }}'))
    assert f'no row has {header} "auk"' in refusal(offline_home, "tern/log.csv")


def test_ships_that_follow_each_other_in_a_file_are_told_of(offline_home):
    offline_home.configure(settings())
    offline_home.put("tern/log.csv", pd.concat([log("2024-03-01").assign(Ship="Auk"), LOG.assign(Ship="Tern")]))
    assert "one after another" in check(offline_home, "tern/log.csv")[1]


def toa5(wind_unit):
    top = '"TOA5","tern","CR1000"\n"Time","STW","RPM","Power","Wind"\n'
    return (
        top
        + f'"TS","knots","rpm","kW","{wind_unit}"\n"","Avg","Avg","Avg","Min"\n'
        + LOG.assign(Wind=10.6).to_csv(index=False, header=False)
    )


@pytest.mark.parametrize("unit", ["meters/second", "m/s", "Metres per sec", "m s^-1", "km/hr", "deg C"])
def test_a_units_row_that_contradicts_the_map_is_refused(offline_home, unit):
    offline_home.configure(settings(more='wind_speed = { name = "Wind", unit = "kn" }'))
    offline_home.put("tern/log.dat", toa5(unit))
    assert 'the file gives "Wind" in' in refusal(offline_home, "tern/log.dat")


def test_rows_of_units_and_of_processing_are_no_records(offline_home):
    offline_home.configure(settings(more='wind_speed = { name = "Wind", unit = "m/s" }'))
    offline_home.put("tern/log.dat", toa5("meters/second"))
    records, problems = check(offline_home, "tern/log.dat")
    assert (records["wind_speed_kn"].round(1).tolist(), problems) == ([20.6] * 12, "")
    offline_home.put("tern/log.dat", toa5("Knoten"))
    assert 'Check that this is the file\'s "Knoten"' in check(offline_home, "tern/log.dat")[1]


def test_an_old_workbook(offline_home):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Log")
    for row, cells in enumerate([list(LOG), *LOG.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, xlwt.easyxf(num_format_str="general" if column else "yyyy-mm-dd hh:mm"))
    book.save(data := io.BytesIO())
    offline_home.configure(settings())
    offline_home.put("tern/log.xls", data.getvalue())
    assert_is(check(offline_home, "tern/log.xls")[0], LOG)


def test_a_rudder_to_360_a_wind_in_beaufort_and_a_direction_in_points(offline_home):
    more = 'rudder = "Rudder"\ntrue_wind_speed = { name = "Force", unit = "Beaufort" }\ntrue_wind_direction = "From"'
    offline_home.configure(settings(more=more))
    table = LOG.assign(Rudder=[358.0, 0.8] * 6, Force=[4, 8] * 6, From=["NNE", "south-west", "90"] * 4)
    offline_home.put("tern/log.csv", table)
    records, problems = check(offline_home, "tern/log.csv")
    assert (records["rudder_deg"][:2].tolist(), problems) == ([-2.0, 0.8], "")
    # The middles of the WMO's bands: 11 to 16 kn, and 34 to 40.
    assert records["true_wind_kn"][:2].tolist() == pytest.approx([13.5, 37], abs=0.6)
    assert records["true_wind_direction_deg"][:3].tolist() == [22.5, 225, 90]


@pytest.mark.parametrize(
    ("values", "entry", "words"),
    [
        ({"X": 4.7 + np.arange(12) / 100}, 'heading = "X"', 'set unit = "rad"'),
        ({"X": [3, 4, 5] * 4}, 'wind_angle = "X"', "sectors"),
        ({"RPM": LOG["RPM"] / 60}, "", 'set unit = "Hz"'),
    ],
)
def test_values_that_are_too_small_for_their_unit_are_told_of(offline_home, values, entry, words):
    offline_home.configure(settings(more=entry))
    offline_home.put("tern/log.csv", LOG.assign(**values))
    assert words in check(offline_home, "tern/log.csv")[1]


def test_a_stuck_rpm_is_named_as_the_cause(offline_home):
    offline_home.configure(settings(more='torque = { name = "Q", unit = "kNm" }'))
    table = log(rows=40)
    offline_home.put("tern/log.csv", table.assign(Q=(table["Power"] / table["RPM"] * 30 / np.pi).round(), RPM=45))
    problems = check(offline_home, "tern/log.csv")[1]
    assert '"RPM" seems stuck at 45' in problems
    assert "Check the names" not in problems


def test_a_ship_named_with_a_hash_is_no_comment(offline_home):
    offline_home.log_events("#7,2021-03-04,dry_dock", "# a remark", "#a,2021-03-05,dry_dock", "#8,2021-03-06,dry_dock")
    fleet = load_fleet(offline_home.config)
    assert [event.date.day for event in read_events(fleet) if event.ship in ("#7", "#a", "a")] == [4]
    assert unused_events(fleet, ["#7", "a"]) == []
