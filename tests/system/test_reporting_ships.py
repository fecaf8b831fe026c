"""What only a run says of simulated ships that send noon reports. See also unit/test_reporting_accuracy.py."""

import tomllib

import pandas as pd
import pytest
from fleets import assert_same_figures
from simulated import CLEANING_DATE, FUEL_HEADERS, REPORTING

from hullwatch import analyse
from hullwatch.simulation import exports
from hullwatch.simulation.crews import Crew, noon_reports, noon_settings
from hullwatch.simulation.voyages import sail

PRICES = '[defaults]\nfuel = { type = "hfo", price_per_t = 550 }\ncleaning_cost = 30000\n'
# The logger of the ship that has both runs from June to September, with no drafts or wind of its own.
LOGGED = ("2024-06-01", "2024-10-01")
NO_SUCH_SENSOR = {"DRAFT_FWD": "forward_draft", "DRAFT_AFT": "aft_draft", "AWS": "wind_speed", "AWA": "wind_angle"}


@pytest.fixture(scope="module")
def sailing():
    return sail(REPORTING, minutes_apart=10)


@pytest.fixture(scope="module")
def reports(sailing):
    return noon_reports(sailing.minutes, 5, Crew(lost=0))


def put_logger(home, name, sailing, period=LOGGED):
    minutes = sailing.minutes[sailing.minutes["time"].between(*period, "left")]
    home.put(f"{name}/log/all.csv", exports.own_logger(minutes).drop(columns=list(NO_SUCH_SENSOR)))
    lines = exports.own_settings(name).replace(f"{name}/*", f"{name}/log/*").splitlines(keepends=True)
    return "".join(line for line in lines if not line.startswith(tuple(NO_SUCH_SENSOR.values())))


@pytest.fixture(scope="module")
def fleet(new_home, sailing, reports):
    """The ship "logged" sends only reports, "logger" has only a logger, and "both" has both."""
    home = new_home()
    for name in ("logged", "both"):
        home.put(f"{name}/noon/all.csv", reports)
    particulars = (
        '[ships.logged]\npropeller.pitch = "4.82 m"\ncii = { type = "bulk_carrier", deadweight = "60000 t" }\n'
    )
    loggers = put_logger(home, "both", sailing)
    loggers += home.put_own_logger("logger", sailing.minutes.query("'2024-02-01' <= time < '2024-08-01'"))
    home.configure(PRICES + particulars + noon_settings("logged") + noon_settings("both") + loggers)
    home.log_events(
        *(f"{name},2024-01-01,dry_dock" for name in ("logged", "both", "logger")),
        *(f"{name},{CLEANING_DATE},hull_cleaning" for name in ("logged", "both")),
    )
    assert not home.run().problems
    return home


@pytest.mark.parametrize("ship", ["logger", "logged", "both"])
def test_analyse_gives_the_published_figures_from_the_warehouses_own_rows(fleet, ship):
    def rows_of(table):
        return fleet.query(f"from {table} where ship = ? order by all", ship)

    document = tomllib.loads(fleet.config.read_text())
    particulars = {key: value for key, value in document["ships"][ship].items() if key in ("propeller", "cii")}
    analysis = analyse(
        rows_of("observations"), rows_of("noon_reports"), fleet.query("from events"), document["defaults"] | particulars
    )
    for table, found in (
        ("monthly_power_penalty", analysis.months),
        ("daily_performance", analysis.days),
        ("alerts", analysis.alerts),
        ("cleaning_advice", analysis.advice),
    ):
        assert len(found) > 0
        published = rows_of(table)[found.columns].astype(found.select_dtypes("str").dtypes)
        pd.testing.assert_frame_equal(found, published, obj=table, rtol=1e-4)


def test_every_report_is_in_the_table_and_each_unused_one_says_why(fleet, reports):
    table = fleet.query("from noon_reports where ship = 'logged'")
    assert table["fuel_t"].fillna(0).tolist() == pytest.approx(reports[FUEL_HEADERS].sum(axis="columns").tolist())
    assert (table["is_used"] == table["reason"].isna()).all()
    assert not table.loc[table["fuel_t"] > 100, "is_used"].any()
    assert table.loc[table["hours"] == 24, "is_used"].mean() > 0.85


def test_fuel_and_carbon_intensity_are_those_of_the_sailing(fleet, sailing):
    year = sailing.minutes[sailing.minutes["time"] < "2025"]
    diesel_t, miles = year["fuel_kg_h"].sum() / 6000, year["sog_kn"].sum() / 6
    cii = fleet.query("from yearly_cii where ship = 'logged' and year = 2024").iloc[0]
    # Heavy fuel gives 3.28 t of CO2 for the heat of a tonne of diesel, and the auxiliaries burn 2.4 t a day.
    assert cii["attained"] == pytest.approx(1e6 * (diesel_t * 3.27 + 366 * 2.4 * 3.206) / 60_000 / miles, rel=0.02)
    assert cii["attained_if_clean"] < 0.95 * cii["attained"]


def test_slip_and_consumption_show_the_fouling(fleet, sailing):
    slips = fleet.query(
        "select median(slip_pct) as slip, median(added_slip_pct) as added from noon_reports "
        "where ship = 'logged' and is_used and (time < '2024-04-01' or time between '2024-11-01' and '2025-01-10') "
        "group by time < '2024-04-01' order by slip"
    )
    clean, fouled = slips["added"]
    assert (clean, fouled - clean) == pytest.approx((0, 5), abs=1.5)
    assert slips["slip"].diff().iloc[1] == pytest.approx(5, abs=2)
    curves = fleet.query("from speed_consumption where ship = 'logged' and speed_kn = 12.5").set_index("loading")
    calm = sailing.minutes.query("time < '2024-04-10' and abs(stw_kn - 12.5) < 0.3 and sea_state_bft < 3.5")
    burnt = calm.groupby(calm["aft_draft_m"] > 10)["fuel_kg_h"].median() * 24 / 1000 * 42.7 / 40.5
    assert curves.loc[["ballast", "laden"], "clean_t_per_day"].tolist() == pytest.approx(burnt.tolist(), rel=0.1)


def test_the_commands_and_the_page_speak_of_reports_and_not_of_minutes(fleet):
    said = " ".join(fleet.invoke("explain", "logged", "2024-12").stdout.split())
    assert ("Of the month's 31 noon reports" in said, "baseline filter" in said) == (True, False)
    assert fleet.value("select gain_pct from maintenance_effect where ship = 'logged' and event = 'hull_cleaning'") > 20
    page = (fleet.root / "report/logged.html").read_text()
    assert ("<h3>Slip</h3>" in page, "<h3>Speed against consumption</h3>" in page) == (True, True)
    assert "is left out" not in page.partition("<main>")[2].partition("</main>")[0]


def test_a_ship_with_both_uses_its_logger_where_it_can_and_counts_no_fuel_twice(fleet, sailing):
    months = fleet.months("both")
    assert months.index[months["basis"] == "shaft_power"].tolist() == ["2024-06", "2024-07", "2024-08", "2024-09"]
    known = "select count(mean_draft_m) / count(*), count(true_wind_kn) / count(*) from observations"
    assert fleet.query(f"{known} where ship = 'both' and is_at_sea").iloc[0].min() > 0.95
    assert "The logger covers it." in set(fleet.query("from noon_reports where ship = 'both'")["reason"])
    burnt = sailing.minutes.groupby(sailing.minutes["time"].dt.to_period("M"))["fuel_kg_h"].sum() / 6000
    found = fleet.query("select fuel_t * 100 / covered_pct as fuel from monthly_cost where ship = 'both'")["fuel"]
    assert (found / burnt.to_numpy()).between(0.93, 1.12).all()


def test_reports_that_come_late_or_corrected_end_as_a_fresh_run_would(new_home, sailing, reports):
    home, fresh = new_home(), new_home()
    home.configure(PRICES + noon_settings("both") + put_logger(home, "both", sailing, ("2024-06-01", "2024-08-01")))
    home.put("both/noon/1.csv", reports[120:200])
    assert not home.run().problems
    home.put("both/noon/2.csv", reports[190:240])
    home.put("both/noon/3-fixed.csv", reports[160:170].assign(**{"Draft aft": 9.5}))
    assert not home.run().problems
    home.copy_to(fresh, without=["warehouse"]).run()
    assert_same_figures(home.figures(), fresh.figures())
    assert home.value("select count(*) from noon_reports") == 120

    (home.exports / "both/noon/1.csv").unlink()
    assert not home.run().problems
    assert_same_figures(home.figures(), fresh.figures(), but_for=["files"])
