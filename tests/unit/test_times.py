"""A time is read rightly or refused, however it is written."""

import io
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tern import assert_is, check, log, refusal, written
from tern import settings as tern

from hullwatch.config.ship import Ship
from hullwatch.errors import UnusableFileError
from hullwatch.reading.options import ReadOptions
from hullwatch.reading.reader import read_export

LOG, HOURLY = log(), log(rows=48, every="1h")
DATE_AND_CLOCK = '["Date", "Clock"]'


def checked(home, table, path="tern/log.csv", **more):
    home.configure(tern(**more))
    home.put(path, table)
    return check(home, path)


@pytest.mark.parametrize("name", ["log_2024-03-14.csv", "log/2024/03/x.csv", "log 14.03.2024.csv"])
def test_the_files_name_shows_that_the_year_is_first(offline_home, name):
    records, problems = checked(offline_home, written(LOG, "%y/%m/%d %H:%M"), f"tern/{name}")
    assert_is(records, LOG)
    assert not problems


@pytest.mark.parametrize("pattern", ["%y/%m/%d", "%d/%m/%y", "%y-%m-%d", "%d.%m.%y"])
def test_daily_files_show_together_which_end_the_year_is(offline_home, pattern):
    for day in (13, 15, 16):
        offline_home.put(f"tern/log_{day}.csv", written(log(f"2024-03-{day}"), f"{pattern} %H:%M"))
    records, problems = checked(offline_home, written(LOG, f"{pattern} %H:%M"))
    assert_is(records, LOG)
    assert not problems


def test_a_neighbour_with_plain_dates_shows_that_the_year_is_first(offline_home):
    offline_home.put("tern/log_old.csv", log("2024-02-20"))
    assert_is(checked(offline_home, written(LOG, "%y/%m/%d %H:%M"))[0], LOG)


def test_with_no_evidence_the_year_is_last_and_check_says_so(offline_home):
    records, problems = checked(offline_home, written(LOG, "%d/%m/%y %H:%M"))
    assert_is(records, LOG)
    assert 'taken to be last. If it is first, set date_order = "ymd"' in problems
    assert_is(checked(offline_home, written(LOG, "%y/%m/%d %H:%M"), source='date_order = "ymd"')[0], LOG)


def test_entries_on_one_day_of_each_month_are_not_taken_for_a_few_days_of_one_year(offline_home):
    monthly = log("2021-01-01", 36, "MS").assign(Time=lambda table: table["Time"] + pd.Timedelta(days=14))
    assert_is(checked(offline_home, written(monthly, "%d/%m/%y %H:%M"))[0], monthly)


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        *(("Time (UTC)", 0), ("TimeUTC", 0), ("UTC_Time", 0), ("Time [Z]", 0), ("Date Time, GMT-05:00", -5)),
        *(("Time (UTC+5:30)", 5.5), ("Time (+02:00)", 2), ("Time JST", 9), ("Time (Asia/Tokyo)", 9)),
        *(("Time (LT)", 8), ("Time (dd/mm/yyyy)", 8), ("Date/Time", 8), ("Time-1", 8)),
    ],
)
def test_a_zone_in_the_header_beats_the_ships(offline_home, header, hours):
    local = LOG.assign(Time=LOG["Time"] + pd.Timedelta(hours=hours)).rename(columns={"Time": header})
    assert_is(checked(offline_home, local, time=f'"{header}"', ship='timezone = "Asia/Singapore"')[0], LOG)


def test_a_header_whose_zone_changes_in_summer_is_still_the_time(offline_home):
    local = LOG.assign(Time=LOG["Time"] - pd.Timedelta(hours=4)).rename(columns={"Time": "Time, GMT-04:00"})
    assert_is(checked(offline_home, local, time='"Time, GMT-05:00"')[0], LOG)


@pytest.mark.parametrize("time_entry", ['"Time"', '{ name = "Time", format = "%Y-%m-%d %H:%M:%S %Z" }'])
def test_zone_letters_place_the_hour_that_comes_twice(offline_home, time_entry):
    truly = log("2024-11-03 07:00")
    local = truly.assign(Time=truly["Time"].dt.tz_localize("UTC").dt.tz_convert("America/Los_Angeles"))
    table = written(local, "%Y-%m-%d %H:%M:%S %Z")
    assert_is(checked(offline_home, table, time=time_entry, ship='timezone = "Europe/Oslo"')[0], truly)


def test_letters_that_name_several_zones_need_the_ships_own(offline_home):
    table = written(LOG.assign(Time=LOG["Time"] + pd.Timedelta(hours=8)), "%Y-%m-%d %H:%M CST")
    assert_is(checked(offline_home, table, ship='timezone = "Asia/Shanghai"')[0], LOG)
    offline_home.configure(tern())
    assert "several time zones" in refusal(offline_home, "tern/log.csv")


def split(table, clock):
    times = table["Time"]
    return table.drop(columns="Time").assign(Date=times.dt.strftime("%Y-%m-%d"), Clock=[*map(clock, times)])


CLOCKS = {
    "HHMM": lambda t: f"{t:%H%M}",
    "HHMM without zeros": lambda t: int(f"{t:%H%M}"),
    "HHMMSS without zeros": lambda t: int(f"{t:%H%M%S}"),
    "HH.MM": lambda t: f"{t:%H.%M}",
    "with a zone": lambda t: f"{t:%H:%M} UTC",
    "parts of a day": lambda t: (t - t.normalize()) / pd.Timedelta(days=1),
}


@pytest.mark.parametrize("table", [HOURLY, log(rows=200)], ids=["hourly", "ten minutes"])
@pytest.mark.parametrize("form", CLOCKS)
def test_each_form_of_clock_beside_a_date(offline_home, form, table):
    assert_is(checked(offline_home, split(table, CLOCKS[form]), time=DATE_AND_CLOCK)[0], table)


def test_bare_clocks_as_hours_in_one_column_and_by_a_format(offline_home):
    assert_is(checked(offline_home, split(HOURLY, lambda t: t.hour), time=DATE_AND_CLOCK)[0], HOURLY)
    assert_is(checked(offline_home, written(HOURLY, "%d/%m/%Y %H%M"))[0], HOURLY)
    by_format = f'{{ name = {DATE_AND_CLOCK}, format = "%Y-%m-%d %H%M" }}'
    assert_is(checked(offline_home, split(HOURLY, CLOCKS["HHMM without zeros"]), time=by_format)[0], HOURLY)


def workbook(rows, merged=()):
    book = openpyxl.Workbook()
    for row in [["Date", "Clock", "STW", "RPM", "Power"], *rows]:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(data := io.BytesIO())
    return data.getvalue()


@pytest.mark.parametrize("midnight", ["24:00", "2400", 2400, 1, timedelta(days=1), datetime(1900, 1, 1), "24:00:00"])
def test_24_00_in_any_cell_type(offline_home, midnight):
    truly = log("2024-03-14 01:00", 24, "1h")
    clocks = [*(time(hour) for hour in range(1, 24)), midnight]
    rows = [[date(2024, 3, 14), clock, *row[2:]] for clock, row in zip(clocks, truly.itertuples(), strict=True)]
    assert_is(checked(offline_home, workbook(rows), "tern/log.xlsx", time=DATE_AND_CLOCK)[0], truly)


@pytest.mark.parametrize("merged", [(), ("A2:A25", "A26:A49")], ids=["blank", "merged"])
def test_a_date_that_is_written_once_holds_for_its_day(offline_home, merged):
    rows = [[None if row.Time.hour else row.Time.date(), row.Time.time(), *row[2:]] for row in HOURLY.itertuples()]
    assert_is(checked(offline_home, workbook(rows, merged), "tern/log.xlsx", time=DATE_AND_CLOCK)[0], HOURLY)


def test_a_date_is_not_carried_into_the_next_day(offline_home):
    table = split(HOURLY[:30], lambda t: f"{t:%H:%M}").assign(Date=["2024-03-14"] + [""] * 29)
    records, problems = checked(offline_home, table, time=DATE_AND_CLOCK)
    assert_is(records, HOURLY[:24])
    assert "Dropped 6 rows" in problems


@pytest.mark.parametrize("first", [638459712000000000, 133548480000000000], ids=[".NET", "Windows"])
def test_ticks(offline_home, first):
    assert_is(checked(offline_home, LOG.assign(Time=first + 6_000_000_000 * np.arange(24)))[0], LOG)


@pytest.mark.parametrize("late", [slice(24, 48), slice(36, 60), slice(0, 24)], ids=["within", "at the end", "first"])
def test_days_with_the_wrong_year_are_dropped_and_counted(offline_home, late):
    truly = log("2024-12-28", 60, "2h")
    table = truly.copy()
    table.iloc[late, 0] = table.iloc[late, 0] + pd.DateOffset(years=1)
    records, problems = checked(offline_home, table)
    assert_is(records, truly.drop(index=truly.index[late]))
    assert "Dropped 24 rows whose date is far" in problems


@pytest.mark.parametrize("order", [1, -1])
def test_the_days_after_a_lay_up_are_kept(offline_home, order):
    table = pd.concat([log("2022-01-01", 3000, "4h"), log("2024-07-01", 150, "4h")])
    assert_is(checked(offline_home, table[::order])[0], table)
    assert not checked(offline_home, table[3000:], "tern/log_after.csv")[1]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("every", ["4h", "24h"])
def test_the_months_between_two_long_stays_are_kept(offline_home, order, every):
    whole = log("2024-01-01", 2400, every)
    days = (whole["Time"] - whole["Time"][0]).dt.days
    table = whole[~days.between(140, 164) & ~days.between(285, 312)]
    assert_is(checked(offline_home, table[::order])[0], table)


def test_a_file_of_a_handful_is_judged_by_the_ships_other_files(offline_home):
    offline_home.put("tern/log_1.csv", log("2024-03-01", 2000))
    assert "dated far from all the ship's others" in checked(offline_home, log("2025-03-14"))[1]
    assert not checked(offline_home, log("2024-05-14"))[1]


@pytest.mark.parametrize("pattern", ["%Q", "yyyy-mm-dd", "%H:%M", "%Y-%m-%d %M", "%Y %Y"])
def test_a_bad_format_is_a_mistake_in_the_configuration(offline_home, pattern):
    offline_home.configure(tern(time=f'{{ name = "Time", format = "{pattern}" }}'))
    offline_home.put("tern/log.csv", LOG)
    result = offline_home.invoke("check", "exports/tern/log.csv", "--ship", "tern")
    assert (result.returncode, "columns.time.format" in result.stderr) == (2, True)


def joined(*alphabet):
    return st.lists(st.sampled_from(alphabet) | st.text(max_size=3), max_size=9).map("".join)


TIMES = joined(
    *("2024", "24", "03", "14", "00", "0", "99", "1" * 18, "9" * 400, "-", "/", ".", ":", " ", "T", "Z", "+", "e9"),
    *("mar", "pm", "UTC", "CST", "24:00", "2024-03-14", "14/03/24", "10:30", "+05:30", "0001-01-01", "9999-12-31", "²"),
)
HEADERS = joined(
    *("Time", "STW", "RPM", "Power", "Date", "Tag", "Value", "Vessel", " ", "(", ")", "[", "]", "kn", "m/s", "kW"),
    *("UTC", "+", "-5", "/", "Europe/Oslo", "..", '"', "#", "per", "\0"),
)
COLUMNS = {"stw": {"name": "STW [kn]", "unit": "kn"}, "rpm": "RPM", "power": {"name": "Power", "unit": "kW"}}
SOURCES = [
    {"columns": {"time": "Time", **COLUMNS}},
    {"columns": {"time": ["Time", "Date"], **COLUMNS}},
    {"columns": {"time": {"name": "Time", "format": "%Y-%m-%d %H%M %Z"}, **COLUMNS}},
    {"columns": {"time": {"name": "Time", "format": "mixed"}, **COLUMNS}},
    {"columns": {"time": {"name": "Time", "format": "epoch"}, **COLUMNS}},
    {"columns": {"time": "Time", **COLUMNS}, "long": {"tag": "Date", "value": "RPM"}},
    {"columns": {"time": "Time", **COLUMNS}, "where": {"Date": "2024"}},
]


def assert_records_or_a_refusal(rows, source):
    (options,) = ReadOptions.of("a", Ship.model_validate({"sensors": source, "timezone": "Europe/Oslo"}), "sensors")
    data = (
        pd.DataFrame(rows).to_csv(index=False, header=False, errors="replace", escapechar="\\").encode(errors="replace")
    )
    try:
        reading = read_export(data, "log.csv", options)
    except UnusableFileError as error:
        message = str(error)
    else:
        message = "read."
        assert all(log["time"].between("1899-12-30", "2200-01-02").all() for log in reading.logs)
        assert 0 < reading.rows_read <= data.count(b"\n") + data.count(b"\r")
    assert message.endswith(".")


@settings(max_examples=400)
@given(st.lists(st.tuples(TIMES, TIMES | st.just("RPM")), min_size=1, max_size=4), st.sampled_from(SOURCES))
def test_any_times_give_records_or_a_refusal(times, source):
    rows = [[*pair, 80, 13] for pair in [*times, ("2024-03-14 10:00", "2024"), ("2024-03-14 11:00", "RPM")]]
    assert_records_or_a_refusal([["Time", "Date", "RPM", "STW [kn]"], *rows], source)


@settings(max_examples=300)
@given(st.lists(st.lists(HEADERS, min_size=4, max_size=4), min_size=1, max_size=3), st.sampled_from(SOURCES))
def test_any_header_gives_records_or_a_refusal(rows, source):
    first = [
        name + (junk if place % 2 == len(rows) % 2 else "")
        for place, (name, junk) in enumerate(zip(("Time", "Date", "RPM", "STW"), rows[0], strict=True))
    ]
    assert_records_or_a_refusal([first, *rows[1:], ["2024-03-14 10:00", "2024", 80, 13]], source)
