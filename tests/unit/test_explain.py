"""The words of `explain`."""

from datetime import date

from hullwatch.cli.explain import _explain_consequences
from hullwatch.warehouse import published


def test_a_month_without_fuel_still_has_its_split_and_its_added_friction(monkeypatch, capsys):
    tables = {
        "monthly_cost": [{"fuel_t": None}],
        "penalty_split": [{"hull_penalty_pct": 9.0, "propeller_penalty_pct": 2.0}],
    }
    monkeypatch.setattr(published, "records", lambda _connection, table, **_where: tables[table])
    friction = {"added_friction": 0.00031, "added_friction_pct": 20.0, "barnacle_share_pct": 8.0}
    _explain_consequences(None, None, {"ship": "a", "month": date(2021, 3, 1), **friction})
    text = " ".join(capsys.readouterr().out.split())
    assert "the hull accounts for 9.0 % and the propeller for 2.0 %" in text
    assert "a coefficient of 0.00031" in text
    assert "fuel" not in text
