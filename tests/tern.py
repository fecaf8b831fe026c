"""A small ship with a logger of its own, whose files the tests write in every shape, and `check` on them."""

import io

import numpy as np
import pandas as pd

COLUMNS = 'stw = { name = "STW", unit = "kn" }\nrpm = "RPM"\npower = { name = "Power", unit = "kW" }\n'


def log(start="2024-03-14", rows=24, every="10min"):
    rpm = (82.9 + 3 * np.sin(np.arange(rows))).round(1)
    values = {"STW": (13.18 * rpm / 82.9).round(2), "RPM": rpm, "Power": (6716 * (rpm / 82.9) ** 3).round()}
    return pd.DataFrame({"Time": pd.date_range(start, periods=rows, freq=every, unit="us"), **values})


def written(table, pattern):
    return table.assign(Time=table["Time"].dt.strftime(pattern))


def settings(time='"Time"', more="", source="", ship=""):
    sensors = f'[ships.tern.sensors]\nfiles = "tern/log*"\n{source}\n'
    return f"[ships.tern]\n{ship}\n{sensors}[ships.tern.sensors.columns]\ntime = {time}\n{COLUMNS}{more}\n"


def check(home, path):
    """Its records, and its problems in words."""
    result = home.invoke("check", f"exports/{path}", "--ship", "tern", "--format", "csv")
    assert result.returncode == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout), parse_dates=["time"]), " ".join(result.stderr.split())


def refusal(home, path):
    result = home.invoke("check", f"exports/{path}", "--ship", "tern")
    assert result.returncode == 1, result.stdout
    return " ".join(result.stderr.split())


def assert_is(records, table):
    assert records["time"].tolist() == table["Time"].tolist()
    np.testing.assert_allclose(records[["stw_kn", "rpm", "power_kw"]], table[["STW", "RPM", "Power"]], rtol=1e-3)
