"""What only a run says of simulated ships in hard trades. unit/test_accuracy.py tests their headline."""

import pytest
from simulated import CLEAN, TRADES, sailed

from hullwatch.simulation import exports
from hullwatch.simulation.physics import SINGLE_SCREW
from hullwatch.simulation.voyages import sea_trial

# Each ship's log ends before this date, once it has shown what its test needs.
LOG_ENDS = {
    "north": "2024-10-01",
    "fuel": "2024-10-01",
    "coaster": "2024-04-01",
    "midlife": "2024-04-01",
    "later-dock": "2024-11-01",
    "blind": "2024-12-01",
}


@pytest.fixture(scope="module")
def fleet(new_home):
    home = new_home()
    settings = "[defaults]\nfuel = { price_per_t = 550 }\ncleaning_cost = 20000\n"
    settings += '[ships.midlife]\nreference = { curves = "trial.csv" }\n'
    for name, end in LOG_ENDS.items():
        log = exports.full_logger(sailed(TRADES[name]).minutes[::10])
        if name == "fuel":
            log.loc[(log["UTC"] >= "2024-06-29") & (log["RPM"] == 0), "FUEL"] = 900
        if name == "blind":
            log = log.drop(columns=["DRAFT_FWD", "DRAFT_AFT"])
        home.put(f"{name}/log.csv", log[log["UTC"] < end])
        more_columns = ["water_temperature", "pitch"] if name == "coaster" else ["water_temperature"]
        settings += exports.own_settings(name, *more_columns)
    sea_trial(SINGLE_SCREW).to_csv(home.root / "trial.csv", index=False)
    home.configure(settings)
    docked = [f"{name},2024-01-01,dry_dock" for name in ("north", "fuel", "coaster", "blind")]
    home.log_events(*docked, "later-dock,2024-08-01,dry_dock")
    assert home.invoke("run").returncode == 0
    return home


def test_cold_water_is_no_fouling_by_any_method(fleet):
    late = fleet.months("north")["2024-07":]
    assert late[["baseline_penalty_pct", "network_penalty_pct"]].mean().abs().max() < 2
    assert fleet.value("select advice from cleaning_advice where ship = 'north'") == "wait"


def test_a_broken_fuel_meter_does_not_reach_the_costs(fleet):
    sound = sailed(CLEAN).minutes
    sound = sound[sound["time"] < LOG_ENDS["fuel"]]
    burnt_t = sound.groupby(sound["time"].dt.month)["fuel_kg_h"].sum() / 60_000
    found = fleet.query("select fuel_t from monthly_cost where ship = 'fuel' order by month")
    assert found["fuel_t"].to_numpy() == pytest.approx(burnt_t.to_numpy(), rel=0.04)


@pytest.mark.parametrize(
    ("ship", "reference_kind"), [("midlife", "sea_trial"), ("later-dock", "dry_dock"), ("coaster", "dry_dock")]
)
def test_explain_copes_with_each_kind_of_reference(fleet, ship, reference_kind):
    assert fleet.months(ship).loc["2024-03", ["status", "reference_kind"]].tolist() == ["ok", reference_kind]
    assert fleet.invoke("explain", ship, "2024-03").returncode == 0


def test_an_inconclusive_month_is_told_as_cannot_tell(fleet):
    assert fleet.months("blind").loc["2024-11", ["status", "grade"]].tolist() == ["ok", "inconclusive"]
    told = [fleet.invoke("status").stdout, fleet.invoke("explain", "blind", "2024-11").stdout]
    for text in (*told, (fleet.root / "report" / "blind.html").read_text()):
        assert all(words in " ".join(text.lower().split()) for words in ("cannot tell", "the drafts"))
