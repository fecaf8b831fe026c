"""Calibration, the paper's figures and each month's status, on records made by hand."""

import json

import pandas as pd
import pytest
from fleets import in_port, joined, steady

FOULED = {"power_kw": 6600.0, "stw_kn": 13.3, "sog_kn": 13.3}
# A tenth more power at equal rpm, and 5 % slower.
PENALTY_PCT = 100 * (1.1 / 0.95**3 - 1)
GALE = {"wind_speed_kn": 60.0, "sea_state_bft": 9.0}


@pytest.fixture(scope="module")
def fleet(new_home):
    home = new_home()
    home.configure("[defaults]\ncalibration_days = 20\n[ships.absent]\n")
    home.put_ship(
        "story",
        joined(
            steady("2021-01-02", 48),
            steady("2021-02-10", 48, **FOULED),
            in_port("2021-03-10"),
            steady("2021-05-10", 8, **GALE),
            steady("2021-06-10", 48, power_kw=6120.0),
            steady("2021-07-10", 48, power_kw=6300.0),
            steady("2021-08-10", 3),
        ),
    )
    home.put_ship(
        "lengthened", joined(steady("2021-01-02", 4), steady("2021-01-30", 4), steady("2021-02-02", 8, **FOULED))
    )
    home.log_events(
        "story,2021-01-01,dry_dock",
        "story,2021-06-01,hull_cleaning",
        "story,2021-07-01,dry_dock",
        "story,2021-08-05,recalibration",
        "lengthened,2021-01-01,dry_dock",
    )
    assert not home.run().problems
    return home


def test_the_kpis_and_the_cube_law_give_the_hand_worked_figures(fleet):
    month = fleet.months("story").loc["2021-02"]
    figures = month[["delta_power_pct", "delta_power_kw", "speed_loss_kn", "baseline_penalty_pct"]].tolist()
    assert figures == pytest.approx([10, 600, 0.7, PENALTY_PCT], rel=2e-3)
    assert month[["hours_at_sea", "baseline_records", "days_since_dry_dock"]].tolist() == [48, 48 * 60 - 1, 58]


def test_every_month_has_a_row_and_only_one_with_evidence_a_number(fleet):
    months = fleet.months("story")
    assert months["status"].tolist() == [
        "ok",
        "ok",
        "in_port",
        "no_data",
        "too_few_records",
        "ok",
        "ok",
        "uncalibrated",
    ]
    for column in ("power_penalty_pct", "extra_power_kw"):
        assert (months[column].notna() == (months["status"] == "ok")).all()
    assert months.loc[months["status"] != "ok", "caveats"].notna().all()


def test_a_cleaning_keeps_the_calibration_and_a_dry_dock_starts_a_new_one(fleet):
    months = fleet.months("story").loc[["2021-06", "2021-07"]]
    assert months["baseline_penalty_pct"].tolist() == pytest.approx([2, 0], abs=0.05)
    assert months["reference_date"].tolist() == [pd.Timestamp("2021-01-01"), pd.Timestamp("2021-07-01")]
    assert months["days_since_cleaning"].tolist() == [29, 30]


def test_a_window_is_lengthened_only_until_it_has_six_hours(fleet):
    assert fleet.value("select calibrated_to from propeller_models where ship = 'lengthened'") == pd.Timestamp(
        "2021-01-30"
    )
    assert fleet.months("lengthened").loc["2021-02", "baseline_penalty_pct"] == pytest.approx(PENALTY_PCT, abs=0.1)


def test_a_ship_that_is_calibrated_just_after_its_docking_is_known_to_be_clean(fleet):
    assert "not known to be clean" not in fleet.months("story").loc["2021-02", "caveats"]


def test_days_have_a_penalty_only_in_a_month_that_has_one(fleet):
    days = fleet.query("from daily_performance where ship = 'story'").set_index("date")["power_penalty_pct"]
    # Two days do not quite outweigh the growth that is expected of a stay.
    assert days["2021-02-10"] == pytest.approx(PENALTY_PCT, abs=0.5)
    assert days[["2021-05-10", "2021-08-10"]].isna().all()
    assert pd.Timestamp("2021-03-10") not in days


def test_every_table_and_column_has_a_comment(fleet):
    listed = " union all ".join(
        f"select comment from duckdb_{kind}() where not internal" for kind in ("tables", "views", "columns")
    )
    comments = fleet.query(listed)["comment"]
    assert len(comments) > 100
    assert comments.str.len().gt(5).all()


def test_explain_says_where_a_figure_comes_from(fleet):
    text = " ".join(fleet.invoke("explain", "story", "2021-02").stdout.split())
    for words in (f"{PENALTY_PCT:.1f} %", "+10.0 % power", "0.70 kn", "2,879 of them passed", "n³/P = 85.33"):
        assert words in text


def test_explain_says_why_there_is_none(fleet):
    assert "too_few_records" in fleet.invoke("explain", "story", "2021-05").stdout
    for words, told in (
        (("story", "2030-01"), "2021-01 to 2021-08"),
        (("x", "2021-01"), "story"),
        (("story", "May"), "2021-03"),
    ):
        result = fleet.invoke("explain", *words)
        assert (result.returncode, told in result.stderr) == (2, True)


def test_status_has_a_line_for_each_ship(fleet):
    ships = pd.DataFrame(json.loads(fleet.invoke("status", "--format", "json").stdout)).set_index("ship")
    assert ships.loc["story", "month"] == "2021-07-01"
    assert "No records since 2021-08-10" in ships.loc["story", "warnings"]
    assert "No records" in ships.loc["absent", "warnings"]


@pytest.mark.parametrize(
    ("form", "printed"),
    [
        ("csv", "a,b,c\n'=1+1,-2.5,\n"),
        ("json", '[{"a": "=1+1", "b": -2.5, "c": null}]\n'),
    ],
)
def test_query_prints_rows_as_asked(fleet, form, printed):
    assert fleet.invoke("query", "select '=1+1' as a, -2.5 as b, null as c", "--format", form).stdout == printed


def test_query_shows_markup_and_escapes_as_text(fleet):
    assert "[bold]x[/] \\x1b[2J" in fleet.invoke("query", "select '[bold]x[/] ' || chr(27) || '[2J' as a").stdout


@pytest.mark.parametrize("statement", ["delete from events", "selec 1", ""])
def test_query_is_read_only_and_has_no_traceback(fleet, statement):
    result = fleet.invoke("query", statement)
    assert (result.returncode, "Traceback" in result.stderr) == (2, False)
    assert fleet.value("select count(*) from events") == 5
