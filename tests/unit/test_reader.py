"""Every ordinary form reads as the clean file does, and what is ambiguous is refused."""

import gzip
import io
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fleets import steady
from forms import CLEAN, FORMS, GROUPS, workbook, write, zipped
from hypothesis import given, settings
from hypothesis import strategies as st

from hullwatch.config.fleet import load_fleet
from hullwatch.config.ship import Ship
from hullwatch.errors import UnusableFileError, UsageError
from hullwatch.reading import limits
from hullwatch.reading.events import read_events
from hullwatch.reading.options import ReadOptions
from hullwatch.reading.reader import read_export
from hullwatch.simulation.exports import dexter, samm
from hullwatch.simulation.voyages import Story, sail

MINUTES = sail(Story(25, port_days=(0.1, 0.2))).minutes
TABLES = {"sensors": dexter(MINUTES[::600]).reset_index(drop=True), "logbook": samm(MINUTES).reset_index(drop=True)}
LOG = TABLES["sensors"]
STW, FUEL = "Speed Through Water [kts]", "Engine Fuel Stbd [gal/hr]"


def reading(data, role="sensors", name="log.csv", **ship):
    data = write(data, CLEAN) if isinstance(data, pd.DataFrame) else data
    return read_export(data, name, ReadOptions.of("a", Ship.model_validate(ship), role)[0])


def read(data, role="sensors", **more):
    (log,) = reading(data, role, **more).logs
    return log.sort_values("time", ignore_index=True)


def assert_reads_as(data, table, role="sensors", **more):
    pd.testing.assert_frame_equal(read(data, role, **more), read(table, role), check_exact=True)


def test_the_clean_file_reads_as_the_simulator_sailed():
    records, truly = read(LOG), MINUTES[::600]
    assert records["time"].tolist() == truly["time"].tolist()
    assert records["stw_kn"].to_numpy() == pytest.approx(truly["stw_kn"], abs=0.005)
    assert (records["power_kw_1"] + records["power_kw_2"]).to_numpy() == pytest.approx(truly["power_kw"], abs=1)


@pytest.mark.parametrize("role", TABLES)
@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_file(form, role):
    assert_reads_as(write(TABLES[role], FORMS[form]), TABLES[role], role)


@pytest.mark.parametrize("form", [name for name in FORMS if name not in ("gzip", "zip")])
def test_each_form_of_events_reads_as_the_clean_file(offline_home, form):
    days = pd.to_datetime(["2021-01-25", "2021-03-04", "2021-04-30", "2021-05-01"]) + pd.Timedelta(hours=9)
    table = pd.DataFrame({"ship": "a", "date": days, "event": "inspection", "note": "é, 5°; fine"})
    fleet = load_fleet(offline_home.config)
    fleet.events.write_bytes(write(table, FORMS[form]))
    assert [(event.date, event.note) for event in read_events(fleet, ["a"])] == [
        (day.date(), "é, 5°; fine") for day in days
    ]


def test_events_with_doubtful_dates_are_a_mistake_until_the_order_is_set(offline_home):
    offline_home.log_events("a,03/04/2021,dry_dock")
    with pytest.raises(UsageError, match=r"line 2.*date_order"):
        read_events(load_fleet(offline_home.config), ["a"])
    offline_home.configure('[ships.a]\ndate_order = "mdy"')
    assert read_events(load_fleet(offline_home.config), ["a"])[0].date.month == 3


@settings(max_examples=120)
@given(st.tuples(*(st.sampled_from([{}, *group.values()]) for group in GROUPS)), st.integers(0, 2**32))
def test_random_tables_in_random_forms_read_back(changes, seed):
    dice = np.random.default_rng(seed)
    rows = dice.integers(6, 40)
    times = pd.Timestamp("2021-03-11") + pd.to_timedelta(
        np.sort(dice.choice(20 * 86_400, rows, replace=False)), unit="s"
    )
    depth, draft = dice.uniform(0, 9000, rows).round(dice.integers(0, 5)), dice.uniform(5, 15, rows).round(2)
    depth[dice.random(rows) < 0.1] = np.nan
    table = pd.DataFrame({"Timestamp": times, "Depth [m]": depth, "Aft [m]": draft})
    columns = {
        "time": "Timestamp",
        "depth": {"name": "Depth [m]", "unit": "m"},
        "aft_draft": {"name": "Aft [m]", "unit": "m"},
    }
    form = replace(CLEAN, **{name: value for change in changes for name, value in change.items()})
    records = read(write(table, form), "logbook", name="2021-03.csv", logbook={"columns": columns})
    assert records["time"].tolist() == times.tolist()
    np.testing.assert_array_equal(records[["depth_m", "aft_draft_m"]], table.iloc[:, 1:])


@pytest.mark.parametrize(
    "data",
    [
        workbook(Notes=pd.DataFrame({"About": ["a log"]}), Empty=pd.DataFrame(), Log=LOG),
        workbook(First=LOG[:20], Second=LOG[20:]),
        LOG.to_parquet(),
        LOG.astype({STW: "float32"})
        .assign(Timestamp=LOG["Timestamp"].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"))
        .to_parquet(),
        zipped(("1.csv", write(LOG[:20], CLEAN)), ("2.xlsx", workbook(Log=LOG[20:]))),
    ],
    ids=["xlsx", "two sheets", "Parquet", "Parquet with a zone", "a mixed zip"],
)
def test_each_container_reads_as_the_clean_file(data):
    assert_reads_as(data, LOG)


@pytest.mark.parametrize(
    "junk", ["", "NaN", "N/A", "ERR", "---", "#VALUE!", "inf", "-inf", "1.2.3", "12,5 m/s", "0x1A", "1_0"]
)
def test_junk_blanks_that_one_value(junk):
    spoilt, expected = LOG.astype({STW: object}), LOG.copy()
    spoilt.loc[50, STW], expected.loc[50, STW] = junk, np.nan
    assert_reads_as(spoilt, expected)


def test_a_late_decimal_and_late_junk_after_many_zeros():
    log = dexter(steady(hours=501, stw_kn=0.0)).astype({STW: int}).astype({STW: object})
    log.loc[30_000:30_001, STW] = [12.6, "ERR"]
    assert read(log.to_csv(index=False).encode())["stw_kn"][29_999:30_002].fillna(-1).tolist() == [0, 12.6, -1]


def test_a_last_line_cut_anywhere_is_dropped_and_counted():
    log = LOG[:10].assign(**{FUEL: [200.5 + row for row in range(10)]})
    whole = write(log, CLEAN)
    assert_reads_as(whole[:-1], log)
    for cut in range(2, len(whole.splitlines()[-1]) + 1):
        result = reading(whole[:-cut])
        assert (len(result.logs[0]), result.rows_read) == (9, 10)


def test_a_row_with_a_cell_too_many_or_too_few_is_dropped_and_counted():
    lines = write(LOG, CLEAN).splitlines(keepends=True)
    lines[5], lines[9] = lines[5].replace(b",N,", b",N,7,"), lines[9].replace(b",N,", b",")
    assert_reads_as(b"".join(lines), LOG.drop(index=[4, 8]))
    assert reading(b"".join(lines)).dropped.total() == 2


def test_a_header_in_another_unit_is_read_in_that_unit():
    metric = pd.DataFrame({"Timestamp": ["2021-03-04 00:00"], "Aft Draft [m]": [10.5]})
    assert read(metric, "logbook")["aft_draft_m"].tolist() == [10.5]


EARLY_MARCH = dexter(steady("2021-03-04", 48, "1h"))


@pytest.mark.parametrize("pattern", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
def test_day_against_month_is_settled_and_never_guessed(pattern):
    data = write(EARLY_MARCH, replace(CLEAN, time=pattern))
    with pytest.raises(UnusableFileError, match=r"fits both day/month and month/day.*date_order"):
        read(data)
    assert_reads_as(data, EARLY_MARCH, name="a/dexter/2021-03.csv")
    assert_reads_as(data, EARLY_MARCH, date_order="dmy" if pattern.startswith("%d") else "mdy")


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    ("start", "every"),
    [("2021-03-27", "10min"), ("2021-10-30", "10min"), ("2021-10-30", "1h"), ("2021-10-30 01:00", "4h")],
)
def test_local_clocks_are_followed_across_daylight_saving(start, every, newest_first):
    log = dexter(steady(start, 60, every))
    local = log.assign(
        Timestamp=log["Timestamp"].dt.tz_localize("UTC").dt.tz_convert("Europe/Oslo").dt.tz_localize(None)
    )
    assert_reads_as(local[::-1] if newest_first else local, log, timezone="Europe/Oslo")


def excel_swapped():
    times = [pd.Timestamp(2021, day, 3) if day <= 12 else f"{day}/03/2021 00:00" for day in range(1, 21)]
    return workbook(Log=LOG[:20].assign(Timestamp=pd.Series(times, dtype=object)))


def stray_cell():
    with zipfile.ZipFile(io.BytesIO(workbook(Log=LOG[:1]))) as book:
        return zipped(*((name, book.read(name).replace(b'r="Y4"', b'r="ALL1048576"')) for name in book.namelist()))


WHOLE = write(LOG, CLEAN)
IN_KW = LOG.assign(**{side: (LOG[side] * 0.7457).round() for side in ("SHP Port", "SHP Stbd")})
REFUSALS = {
    "it is empty": b"\xef\xbb\xbf\n",
    "binary": bytes(range(256)) * 9,
    "a header and no records": WHOLE.splitlines(keepends=True)[0],
    "archive is truncated": gzip.compress(WHOLE)[:-50],
    "Parquet file is truncated": LOG.to_parquet()[:-50],
    "workbook is damaged": b"\xd0\xcf\x11\xe0" + bytes(100),
    "no header names the time": WHOLE.replace(b"Timestamp", b"When"),
    'has "SHP Port" 2 times': WHOLE.replace(b"Heading Magnetic [deg]", b"SHP Port"),
    "opens a quote": WHOLE.replace(b",N,", b',"N,', 1),
    "mix day/month and month/day": write(
        LOG, replace(CLEAN, time=lambda t: t.strftime("%d/%m/%Y" if t.day % 2 else "%m/%d/%Y"))
    ),
    "swapped day and month": excel_swapped(),
    "without a readable time.*format": write(LOG, replace(CLEAN, time="day %j")),
    "a thousand times that.*decimal": f"Timestamp;{STW};SHP Port\n2021-03-04 10:00;14;4.232\n".encode(),
    'unit = "kW" on ships.a.sensors.columns.power': write(IN_KW, CLEAN),
    'unit = "m/s" on ships.a.sensors.columns.stw': write(LOG.assign(**{STW: (LOG[STW] * 0.5144).round(2)}), CLEAN),
    'unit = "deg" on ships.a.sensors.columns.pitch': WHOLE.replace(b"[ft]", b"[deg]"),
    "bytes in a line": WHOLE + b"9" * 200_000,
    "2,000 columns": b"Timestamp" + b",x" * 3000 + b"\n",
    "cells in a worksheet": stray_cell(),
}


@pytest.mark.parametrize("reason", REFUSALS)
def test_a_file_that_cannot_be_read_for_sure_is_refused_with_its_own_reason(reason):
    with pytest.raises(UnusableFileError, match=reason):
        read(REFUSALS[reason])


def test_a_draft_of_33_m_says_that_feet_would_fit():
    columns = {"time": "Timestamp", "aft_draft": {"name": "Aft Draft [ft]", "unit": "m"}}
    with pytest.raises(UnusableFileError, match=r'unit = "ft" on ships\.a\.logbook\.columns\.aft_draft'):
        read(TABLES["logbook"], "logbook", logbook={"columns": columns})


@pytest.mark.parametrize(
    "pack", [lambda data: gzip.compress(data) * 5, lambda data: zipped(*((f"{n}.csv", data) for n in range(5)))]
)
def test_a_small_archive_that_unpacks_past_the_limit_is_refused(pack, monkeypatch):
    monkeypatch.setattr(limits, "MAX_MB", 2)
    with pytest.raises(UnusableFileError, match="limit of 2 MB unpacked"):
        read(pack(WHOLE * 100))


def test_a_file_with_too_many_rows_is_refused_before_any_row_is_read(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 1000)
    # Reading the rows would end at the first, with another message.
    with pytest.raises(UnusableFileError, match="limit of 1,000 rows"):
        read(b'Timestamp,"unclosed\n' + b"1,2,3\n" * 2000)


def test_check_does_not_read_a_refused_large_file_again_as_curves(offline_home, monkeypatch):
    monkeypatch.setattr(limits, "MAX_MB", 2)
    monkeypatch.setattr(limits, "MAX_SETTINGS_MB", 1)
    curves = b"mean_draft_m,speed_kn,power_kw\n" + b"7,12,3170\n7,14,5130\n" * 150_000
    for name, data in (("large.csv", curves), ("large.csv.gz", gzip.compress(curves))):
        offline_home.put(name, data)
        result = offline_home.invoke("check", f"exports/{name}", "--ship", "a")
        assert (result.returncode, "over the limit of 2 MB" in result.stderr) == (1, True)
