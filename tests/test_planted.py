"""The whole flow against penalties that the simulator planted."""

import json
import os
import subprocess
import sys

import pandas as pd
import pytest
from fleets import HULLWATCH, Home, steady

from hullwatch.simulation.exports import slow_in_port
from hullwatch.simulation.physics import SINGLE_SCREW
from hullwatch.simulation.voyages import Story, sail


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """As a newcomer runs it: with no Prefect server."""
    folder = tmp_path_factory.mktemp("newcomer")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    environment["PREFECT_HOME"] = str(folder / "prefect")
    command = [HULLWATCH, "demo", "--format", "json"]
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    home = Home(folder / "demo-fleet")
    home.result = result
    return home


def test_the_demo_finds_what_was_planted(demo):
    assert demo.result.returncode == 0, demo.result.stderr
    months = pd.DataFrame(json.loads(demo.result.stdout))
    assert months.loc[months["status"] == "in_port", "month"].tolist() == ["2024-06-01", "2024-07-01"]
    assert months["planted_pct"].max() > 25
    assert (months["power_penalty_pct"] - months["planted_pct"]).abs().mean() < 0.75
    assert (demo.root / "report/index.html").is_file()


def test_the_demo_shows_progress_and_not_prefects_log(demo):
    assert "aurora: read 24 of 24 files" in demo.result.stderr
    assert "Flow run" not in demo.result.stderr


def test_the_network_beats_the_curve_in_all_weather(demo):
    errors = demo.query("from model_comparison where weather = 'all'").pivot(
        index="ship", columns="model", values="mape_pct"
    )
    assert (errors["neural_network"] < errors["speed_power_curve"]).all()
    assert errors["neural_network"].mean() < 3.5
    assert demo.value("select max(power_mape_pct) from propeller_models") < 2.5


def test_the_demo_never_writes_among_other_files(offline_home):
    before = offline_home.config.read_bytes()
    assert offline_home.command("demo", ".").returncode == 2
    assert offline_home.config.read_bytes() == before


def test_a_fixed_pitch_ship_is_calibrated_laden_and_in_ballast(home):
    sailing = sail(Story(182, SINGLE_SCREW, seed=3, hull_fouling=((90, 0), (91, 0.2))))
    home.configure(home.put_own_logger("bulker", slow_in_port(sailing.minutes)))
    home.run()
    models = home.query("from propeller_models")
    assert models["loading"].tolist() == ["ballast", "laden"]
    assert (models[["c2", "c4"]] == 0).all(axis=None)
    assert (models["slip_slope"] < 0).all()
    planted = sailing.truth()["power_penalty_pct"].iloc[3:].mean()
    assert planted > 15
    found = home.months("bulker").iloc[3:]
    assert found["network_penalty_pct"].mean() == pytest.approx(planted, abs=3)
    # The cube law is only nearly true of a real resistance curve.
    assert found["baseline_penalty_pct"].mean() == pytest.approx(planted, rel=0.25)


def test_one_ships_failure_does_not_stop_the_others(home):
    for ship in ("a", "b"):
        home.put_ship(ship, steady())
    home.run()
    # Its stored records rot, and new ones make it read them.
    for stored in home.warehouse.glob("data/a/export*"):
        stored.write_bytes(b"PAR1 rotten PAR1")
    for ship in ("a", "b"):
        home.put_ship(ship, steady("2021-04-01"))
    result = home.command("run")
    assert result.returncode == 3
    assert "a failed, and keeps its last rows" in result.stderr
    assert "Traceback" not in result.stderr
    assert home.months("a").index.tolist() == ["2021-03"]
    assert "Out of date" in home.months("a").loc["2021-03", "caveats"]
    assert home.months("b").index.tolist() == ["2021-03", "2021-04"]


def test_asking_needs_none_of_the_heavy_libraries(demo):
    script = "from hullwatch.cli.main import app, sys; app(['query', 'from events'], standalone_mode=False)"
    script += "; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=demo.root, capture_output=True, text=True, check=True)
    assert "dry_dock" in loaded.stdout
    assert not {"prefect", "great_expectations", "sklearn", "pandas", "boto3"} & set(loaded.stdout.split())
