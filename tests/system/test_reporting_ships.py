"""Ships that send noon reports, through whole runs, against what the simulator planted."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fleets import assert_same_figures

from hullwatch.simulation import exports
from hullwatch.simulation.crews import Crew, noon_reports, noon_settings
from hullwatch.simulation.physics import SINGLE_SCREW
from hullwatch.simulation.voyages import Story, sail

CLEANED = "2025-01-14"
STORY = Story(
    540,
    SINGLE_SCREW,
    seed=5,
    sea_days=(6, 16),
    hull_fouling=((100, 0), (379, 0.35), (379.1, 0.02), (540, 0.1)),
    lay_ups=((377, 382),),
)
PRICES = '[defaults]\nfuel = { type = "hfo", price_per_t = 550 }\ncleaning_cost = 30000\n'
FUELS = ["ME HFO", "ME MGO"]
# The logger of the ship that has both runs from June to September, with no drafts or wind of its own.
LOGGED = ("2024-06-01", "2024-10-01")
NO_SUCH_SENSOR = {"DRAFT_FWD": "forward_draft", "DRAFT_AFT": "aft_draft", "AWS": "wind_speed", "AWA": "wind_angle"}


@pytest.fixture(scope="module")
def sailing():
    return sail(STORY, minutes_apart=10)


@pytest.fixture(scope="module")
def reports(sailing):
    return noon_reports(sailing.minutes, 5, Crew(lost=0))


def put_logger(home, name, sailing):
    minutes = sailing.minutes[sailing.minutes["time"].between(*LOGGED, "left")]
    home.put(f"{name}/log/all.csv", exports.own_logger(minutes).drop(columns=list(NO_SUCH_SENSOR)))
    lines = exports.own_settings(name).replace(f"{name}/*", f"{name}/log/*").splitlines(keepends=True)
    return "".join(line for line in lines if not line.startswith(tuple(NO_SUCH_SENSOR.values())))


def with_a_slip_too_rough_to_show_the_cleaning():
    story = replace(STORY, hull_fouling=((100, 0), (379, 0.2), (379.1, 0), (540, 0.05)))
    reports = noon_reports(sail(story, minutes_apart=10).minutes, 5, Crew(lost=0))
    return reports.assign(RPM=reports["RPM"] * np.random.default_rng(0).normal(1, 0.04, len(reports)))


def ending_in_an_unreported_gale(reports):
    """On its last four days at sea the ship loses a tenth of its speed, and burns a tenth more."""
    last = reports.index[reports["Steaming hours"] == 24][-4:]
    reports = reports.loc[: last[-1]].copy()
    reports.loc[last, ["Distance", "Log distance"]] *= 0.9
    reports.loc[last, FUELS] *= 1.1
    return reports


@pytest.fixture(scope="module")
def fleet(new_home, sailing, reports):
    home, later = new_home(), reports["Report time"] >= "2025-03-01"
    odd = reports["Report time"].dt.isocalendar()["week"].astype(int) % 2 == 1
    slowed, hungrier = 1 - 0.05 * later, 1 + 0.07 * later
    drifted = 1 - 0.05 * (reports["Report time"] >= "2024-09-01")
    clean = noon_reports(sail(replace(STORY, seed=6, hull_fouling=()), minutes_apart=10).minutes, 6)
    ships = {
        "logged": reports,
        "unlogged": reports,
        "unlogged-rough-rpm": with_a_slip_too_rough_to_show_the_cleaning(),
        "clean-less-fuel": clean.assign(**{name: clean[name] * np.where(clean.index > 300, 0.8, 1) for name in FUELS}),
        "both": reports,
        "bare": reports.assign(**{"RPM": 0, "Log distance": 0, "Wind from": ""}),
        "odd": reports[odd],
        "even": reports[~odd],
        "planted": reports.assign(
            **{name: reports[name] * slowed for name in ("Distance", "Log distance")},
            **{name: reports[name] * hungrier for name in FUELS},
        ),
        "bad-log": reports.assign(**{"Log distance": reports["Log distance"] * drifted}),
        "clean": clean,
        "gale": ending_in_an_unreported_gale(clean),
        "unlogged-lately": reports[reports["Report time"] < "2025-01-24"],
        "brief": reports[:8],
        "idle": reports[reports["Steaming hours"] == 0],
    }
    for name, table in ships.items():
        home.put(f"{name}/noon/all.csv", table)
    particulars = (
        '[ships.logged]\npropeller.pitch = "4.82 m"\ncii = { type = "bulk_carrier", deadweight = "60000 t" }\n'
    )
    home.configure(PRICES + particulars + "".join(map(noon_settings, ships)) + put_logger(home, "both", sailing))
    home.log_events(
        *(f"{name},2024-01-01,dry_dock" for name in ships),
        *(f"{name},{CLEANED},hull_cleaning" for name in ships if not name.startswith(("unlogged", "clean", "gale"))),
    )
    assert [problem.split(": ")[:2] for problem in home.run().problems] == [["clean-less-fuel", "below_clean"]]
    return home


def beside_truth(fleet, ship, sailing):
    truth = sailing.truth()["power_penalty_pct"]
    return fleet.months(ship).assign(planted=truth.set_axis([f"{month:%Y-%m}" for month in truth.index]))


def width(months):
    return (months["power_penalty_high_pct"] - months["power_penalty_low_pct"]).median()


@pytest.mark.parametrize("ship", ["logged", "unlogged", "bare", "bad-log", "both"])
def test_the_planted_penalty_is_found(fleet, sailing, ship):
    months = beside_truth(fleet, ship, sailing)
    assert (months["planted"].max() > 25, set(months["status"])) == (True, {"ok"})
    assert (months["power_penalty_pct"] - months["planted"]).abs().mean() < 3
    assert months["planted"].between(months["power_penalty_low_pct"], months["power_penalty_high_pct"]).mean() > 0.85


def test_what_a_report_lacks_widens_its_interval_and_is_told(fleet):
    full, bare = fleet.months("logged"), fleet.months("bare")
    assert width(full) < 0.9 * width(bare) < 20
    assert set(full["basis"]) == {"noon_reports"}
    assert all(words in bare["caveats"].iloc[5] for words in ("noon reports", "No rpm", "No speed log"))


def test_the_alerts(fleet):
    alerts = fleet.query("from alerts where kind != 'fouling_onset'").set_index("ship")
    assert alerts["kind"].to_dict() == {
        "clean-less-fuel": "below_clean",
        "bad-log": "speed_log_drift",
        "unlogged": "unlogged_cleaning",
        "unlogged-rough-rpm": "unlogged_cleaning",
    }
    assert abs(alerts.loc["unlogged", "date"] - pd.Timestamp(CLEANED)).days < 10
    fouled = set(fleet.query("select ship from alerts where kind = 'fouling_onset'")["ship"])
    assert ({"logged", "bare", "both"} <= fouled, "clean" in fouled) == (True, False)


@pytest.mark.parametrize("ship", ["gale", "unlogged-lately"])
def test_the_last_few_reports_do_not_send_divers_to_a_clean_hull(fleet, ship):
    advice = fleet.query(f"from cleaning_advice where ship = '{ship}'").iloc[0]
    assert advice["advice"] != "clean_now"
    assert advice["penalty_low_pct"] < 3


def test_alternate_weeks_agree_within_their_intervals(fleet):
    odd, even = fleet.months("odd"), fleet.months("even")
    apart = (odd["power_penalty_pct"] - even["power_penalty_pct"]).abs().dropna()
    assert len(apart) >= 16
    assert apart.max() < (width(odd) ** 2 + width(even) ** 2) ** 0.5 / 2


def test_fouling_that_is_planted_in_the_reports_comes_back_at_its_size(fleet):
    ratio = (100 + fleet.months("planted")["power_penalty_pct"]) / (100 + fleet.months("logged")["power_penalty_pct"])
    assert ratio["2025-04":].mean() == pytest.approx(1.25, abs=0.04)
    assert ratio[:"2024-12"].mean() == pytest.approx(1, abs=0.01)


def test_every_report_is_in_the_table_and_each_unused_one_says_why(fleet, reports):
    table = fleet.query("from noon_reports where ship = 'logged'")
    assert table["fuel_t"].fillna(0).tolist() == pytest.approx(reports[FUELS].sum(axis="columns").tolist())
    assert (table["is_used"] == table["reason"].isna()).all()
    assert not table.loc[table["fuel_t"] > 100, "is_used"].any()
    assert table.loc[table["hours"] == 24, "is_used"].mean() > 0.85
    assert fleet.months("brief")["status"].tolist() == ["uncalibrated"]
    assert set(fleet.months("idle")["status"]) == {"in_port"}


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
    assert slips["added"].tolist() == pytest.approx([0, 5], abs=1.5)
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
    known = "select count(mean_draft_m) / count(*), count(true_wind_kn) / count(*) from observations where is_at_sea"
    assert fleet.query(known).iloc[0].min() > 0.95
    assert "The logger covers it." in set(fleet.query("from noon_reports where ship = 'both'")["reason"])
    burnt = sailing.minutes.groupby(sailing.minutes["time"].dt.to_period("M"))["fuel_kg_h"].sum() / 6000
    found = fleet.query("select fuel_t * 100 / covered_pct as fuel from monthly_cost where ship = 'both'")["fuel"]
    assert (found / burnt.to_numpy()).between(0.93, 1.12).all()


def test_reports_that_come_late_or_corrected_end_as_a_fresh_run_would(new_home, sailing, reports):
    home, fresh = new_home(), new_home()
    home.configure(PRICES + noon_settings("both") + put_logger(home, "both", sailing))
    home.put("both/noon/1.csv", reports[:200])
    assert not home.run().problems
    home.put("both/noon/2.csv", reports[190:300])
    home.put("both/noon/3-fixed.csv", reports[160:170].assign(**{"Draft aft": 9.5}))
    assert not home.run().problems
    home.copy_to(fresh, without=["warehouse"]).run()
    assert_same_figures(home.figures(), fresh.figures())
    assert home.value("select count(*) from noon_reports") == 300

    (home.exports / "both/noon/1.csv").unlink()
    assert not home.run().problems
    assert_same_figures(home.figures(), fresh.figures(), but_for=["files"])
