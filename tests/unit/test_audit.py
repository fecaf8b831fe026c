"""Each expectation on the finished tables, with a table that breaks it."""

from datetime import date, datetime

import pandas as pd
import pytest
from pyarrow import parquet

from hullwatch.warehouse.audit import FinishedShip, audit
from hullwatch.warehouse.schema import stored_observations, tables
from hullwatch.warehouse.typed import typed

MONTH = {
    "month": date(2021, 3, 1),
    "status": "ok",
    "power_penalty_pct": 5.0,
    "power_penalty_low_pct": 4.0,
    "power_penalty_high_pct": 6.0,
}
FILE = {"path": "1.csv", "role": "sensors", "status": "loaded", "rows_read": 2, "rows_dropped": 0}
FAULTS = {
    "monthly_power_penalty must have one row for each key": {"months": [MONTH, MONTH]},
    "a status for each month": {"months": [MONTH | {"status": None}]},
    "a penalty for each month that is ok": {"months": [MONTH | {"power_penalty_pct": None}]},
    "under the low end": {"months": [MONTH | {"power_penalty_low_pct": 5.5}]},
    "over the high end": {"months": [MONTH | {"power_penalty_high_pct": 4.5}]},
    "no power_penalty_pct unless the month is ok": {"months": [MONTH | {"status": "suspect_sensor"}]},
    "a reason for each file that lost rows": {"files": [FILE | {"rows_read": 3, "rows_dropped": 1}]},
    "each record that `files` says was kept": {"minutes": [0]},
    "observations must have one row for each ship, time": {"minutes": [0, 0]},
    "has not been forgotten": {"published": ["1.csv", "0.csv"]},
}


@pytest.fixture(scope="module")
def faults(tmp_path_factory):
    """A ship for each fault, named after it, and a sound one."""

    def ship(name, months=(MONTH,), files=(FILE,), minutes=(0, 1), published=("1.csv",)):
        # The path is not normal, as with `warehouse = "../warehouse"`.
        folder = tmp_path_factory.mktemp("settings") / ".." / tmp_path_factory.mktemp("ship").name

        def write(label, table, rows):
            parquet.write_table(typed(table, pd.DataFrame(rows), ship=name), folder / label)
            return folder / label

        rows = {"monthly_power_penalty": months, "files": files}
        records = [write("records", stored_observations(), [{"time": datetime(2021, 3, 1, 0, m)} for m in minutes])]
        parts = {table: write(table, tables()[table], rows[table]) for table in rows}
        return FinishedShip(name, parts, records, records, list(published))

    return audit([ship("sound"), *(ship(words, **change) for words, change in FAULTS.items())])


def test_a_sound_ship_passes(faults):
    assert "sound" not in faults


@pytest.mark.parametrize("words", FAULTS)
def test_each_fault_is_found_and_named(faults, words):
    assert words in faults[words]
