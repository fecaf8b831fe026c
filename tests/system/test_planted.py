"""The whole flow against penalties that the simulator planted."""

import pytest
from fleets import steady

from hullwatch.simulation.exports import slow_in_port
from hullwatch.simulation.physics import SINGLE_SCREW
from hullwatch.simulation.voyages import Story, sail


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
        stored.write_bytes(b"ARROW1 rotten ARROW1")
    for ship in ("a", "b"):
        home.put_ship(ship, steady("2021-04-01"))
    result = home.invoke("run")
    assert result.returncode == 3
    assert "a failed, and keeps its last rows" in result.stderr
    assert "Traceback" not in result.stderr
    assert home.months("a").index.tolist() == ["2021-03"]
    assert "Out of date" in home.months("a").loc["2021-03", "caveats"]
    assert home.months("b").index.tolist() == ["2021-03", "2021-04"]
