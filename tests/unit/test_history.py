"""The rule for a file that is overwritten, on frames whose right answers can be counted by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hullwatch.records.history import History

FIRST_NOON = pd.Timestamp("2024-01-01 12:00")


def reports(days, **changed):
    """One for each of these days from the first, and each with a distance of its own."""
    days = np.array(list(days))
    times = (FIRST_NOON + pd.to_timedelta(days, "D")).as_unit("us")
    speeds = dict.fromkeys(["log_distance_nm", "sog_kn", "stw_kn"], np.nan)
    return pd.DataFrame({"time": times, "distance_nm": 300.0 + days, "fuel_t": 30.0, **speeds} | changed)


def history_of(*versions, are_reports=True, unread=None):
    history = History(are_reports)
    for number, version in enumerate(versions):
        history.add(f"v{number}", version if isinstance(version, list) else [version], unread[number] if unread else {})
    return history


def rows(history):
    return pd.concat([part.rows for part in history.parts]).sort_values("time", kind="stable", ignore_index=True)


def days_in(history):
    return (rows(history)["time"] - FIRST_NOON).dt.days.tolist()


def spare(history):
    return [name for name, facts in history.versions.items() if facts.replaced_by and not facts.must_be_kept]


@pytest.mark.parametrize("are_reports", [True, False])
@pytest.mark.parametrize(
    ("new_days", "last_day", "rows_told"),
    [(range(101), 100, 0), (range(1, 101), 100, 0), (range(100, 103), 102, 100), (range(40), 99, 60)],
    ids=["growing", "rolling", "restarted", "half uploaded"],
)
def test_no_row_is_lost_and_only_an_unexpected_shrinking_is_told(are_reports, new_days, last_day, rows_told):
    history = history_of(reports(range(100)), reports(new_days), are_reports=are_reports)
    assert days_in(history) == list(range(last_day + 1))
    assert (history.change.rows_kept, history.change.rows_removed) == (rows_told, 0)
    assert spare(history) == (["v0"] if new_days == range(101) else [])


def test_a_file_that_is_started_anew_each_month_is_told_of_once():
    versions = [reports(range(start, end)) for start, end in ((0, 31), (31, 32), (31, 60), (60, 61))]
    assert [history_of(*versions[:count]).change.rows_kept for count in (2, 3, 4)] == [31, 0, 0]


def test_a_correction_wins_and_a_deleted_row_stays_deleted():
    corrected = reports([day for day in range(10, 20) if day != 15], fuel_t=31.0)
    history = history_of(reports(range(30)), corrected, reports(range(25, 35)))
    assert days_in(history) == [day for day in range(35) if day != 15]
    assert rows(history)["fuel_t"].tolist() == [30] * 10 + [31] * 9 + [30] * 15


def test_a_version_that_takes_away_many_rows_or_a_columns_values_is_told_of_and_the_old_one_is_kept():
    thinned = history_of(reports(range(31)), reports(range(0, 31, 2)))
    blanked = history_of(reports(range(31)), reports(range(31), fuel_t=np.nan))
    assert (thinned.change.rows_removed, blanked.change.columns_removed) == (15, ("fuel_t",))
    assert spare(thinned) == spare(blanked) == []


@pytest.mark.parametrize("later", [{}, {"column Remarks": 1, "rows of skua": 9}])
def test_a_version_is_kept_for_a_column_or_a_ship_that_the_map_does_not_read(later):
    unread = [{"column Remarks": 1, "rows of skua": 10}, later]
    assert spare(history_of(reports(range(10)), reports(range(11)), unread=unread)) == []


@pytest.mark.parametrize("mistyped_day", [366 - 365, 366 - 30], ids=["year", "month"])
def test_one_mistyped_date_covers_nothing(mistyped_day):
    new_year = reports([365, 366])
    new_year.loc[1, "time"] -= pd.Timedelta(days=366 - mistyped_day)
    history = history_of(reports(range(365)), new_year)
    assert days_in(history) == list(range(366))
    assert (rows(history)["distance_nm"] == 300 + np.arange(366)).sum() == 366 - (mistyped_day > 1)


@pytest.mark.parametrize(("row", "hours"), [(9, -1), (9, 24 * 30), (0, -24 * 30), (9, -24 * 60)])
def test_a_report_that_comes_again_with_only_its_time_changed_is_a_correction(row, hours):
    mistimed = reports(range(10))
    mistimed.loc[row, "time"] -= pd.Timedelta(hours=hours)
    history = history_of(mistimed, reports(range(10)))
    pd.testing.assert_frame_equal(rows(history), reports(range(10)))
    assert spare(history) == []


def test_reports_that_are_merely_alike_are_all_kept():
    port_days = history_of(*(reports([day], distance_nm=0.0) for day in range(5)))
    steady = history_of(*(reports(range(day, day + 3), distance_nm=312.0) for day in range(5)))
    by_chance = reports(range(1, 11))
    by_chance.loc[9, "distance_nm"] = 300
    assert (days_in(port_days), days_in(steady)) == (list(range(5)), list(range(7)))
    assert days_in(history_of(reports(range(10)), by_chance)) == list(range(11))


def test_a_cut_between_two_reports_of_one_date_loses_neither():
    whole = reports([0, 1, 1, 2, 3, 3], fuel_t=np.arange(6.0))
    assert sorted(rows(history_of(whole, whole[2:5]))["fuel_t"]) == list(range(6))


def test_each_tag_of_a_long_file_has_its_own_stretches():
    def tag(column, days):
        return reports(days)[["time"]].assign(**{column: 1.0})

    whole = [tag("rpm", range(20)), tag("stw_kn", range(20)), tag("power_kw", range(20))]
    history = history_of(whole, [tag("rpm", range(20)), tag("stw_kn", range(5))], are_reports=False)
    assert rows(history).count().to_dict() == {"time": 60, "rpm": 20, "stw_kn": 20, "power_kw": 20}


@settings(max_examples=60)
@given(st.lists(st.sets(st.integers(0, 24), min_size=1), min_size=2, max_size=6), st.booleans())
def test_deleting_the_spare_versions_changes_no_row_and_loses_no_time(days_of_versions, are_reports):
    versions = [reports(sorted(days), fuel_t=float(number)) for number, days in enumerate(days_of_versions)]
    history = history_of(*versions, are_reports=are_reports)
    left = [number for number in range(len(versions)) if f"v{number}" not in spare(history)]
    rebuilt = history_of(*(versions[number] for number in left), are_reports=are_reports)
    pd.testing.assert_frame_equal(rows(rebuilt), rows(history))
    assert set().union(*(days_of_versions[number] for number in left)) == set().union(*days_of_versions)


@pytest.mark.parametrize("starts", [(1, 1), (1, 2)], ids=["growing from the cut", "rolling by one report"])
def test_a_report_that_was_cut_off_from_others_of_its_date_outlives_later_versions(starts):
    whole = reports([0, 0, 0, 1, 2, 3], fuel_t=np.arange(6.0))
    history = history_of(whole[:4], whole[starts[0] : 5], whole[starts[1] :])
    assert sorted(rows(history)["fuel_t"]) == list(range(6))
    assert "v0" not in spare(history)


def test_a_version_with_a_cut_off_report_is_kept_when_the_other_report_of_that_date_is_corrected():
    whole = reports([0, 0, 1], fuel_t=np.arange(3.0))
    assert "v0" not in spare(history_of(whole, whole[1:], whole[1:].assign(fuel_t=9.0)))


def test_a_version_with_a_mistyped_year_is_spare_only_while_newer_ones_have_that_row():
    last_year = reports(range(365))
    history = history_of(last_year, reports([1, 400]), reports([1, 400, 401]), reports([400, 401, 402]))
    assert spare(history) == ["v1"]


def test_adding_to_a_rolling_file_does_not_look_at_the_rows_that_rolled_off():
    history = history_of(*(reports(range(day, day + 5)) for day in range(4)))
    history.parts[:-1] = [replace(part, rows=None) for part in history.parts[:-1]]
    history.add("v4", [reports(range(4, 9))], {})
    assert [part.version for part in history.parts] == ["v0", "v1", "v2", "v3", "v4"]
