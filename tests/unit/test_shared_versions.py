"""Which versions of an overwritten file are spare, if it has rows that no ship in fleet.toml reads."""

import io
from types import SimpleNamespace

import pandas as pd
import pytest

from hullwatch.archive.folder import Archive
from hullwatch.archive.index import Version
from hullwatch.archive.loading import VersionReading
from hullwatch.config.ship import Ship
from hullwatch.environment import utc_now
from hullwatch.reading.options import ReadOptions
from hullwatch.tasks.results import IngestResult
from hullwatch.tasks.version_reader import VersionReader
from hullwatch.warehouse.keys import Reuse
from hullwatch.warehouse.store import Store

COLUMNS = {"time": "Time", "rpm": "RPM", "stw": {"name": "STW", "unit": "kn"}, "power": {"name": "Power", "unit": "kW"}}


def log(days):
    times = pd.Timestamp("2024-03-01 12:00") + pd.to_timedelta(list(days), "D")
    return pd.DataFrame({"Time": times, "RPM": 90.0, "STW": 13.0, "Power": 6000.0})


def with_another_ship(days):
    table = pd.concat([log(days).assign(Vessel="skua"), log(range(5)).assign(Vessel="tern")])
    return table, {"where": {"Vessel": "tern"}}


def with_another_tag(days):
    mapped = log(range(5)).melt("Time", var_name="Tag", value_name="Value")
    table = pd.concat([log(days)[["Time"]].assign(Tag="Exhaust", Value=350.0), mapped])
    return table, {"long": {"tag": "Tag", "value": "Value"}}


def as_csv(table):
    return table.to_csv(index=False).encode()


def as_workbook(table):
    buffer = io.BytesIO()
    table.to_excel(buffer, index=False)
    return buffer.getvalue()


@pytest.mark.parametrize("write", [as_csv, as_workbook])
@pytest.mark.parametrize("make_file", [with_another_ship, with_another_tag])
@pytest.mark.parametrize(
    ("old_days", "new_days", "is_spare"),
    [
        ([0, 1, 2], [0, 1, 2, 3], True),
        ([2, 1, 0], [3, 2, 1, 0], True),
        ([0, 2], [0, 1, 2], True),
        ([0, 1, 2], [1, 2, 3], False),
        ([0, 1, 2], [0, 2, 3, 4], False),
        ([0, 0, 1], [0, 1, 2], False),
    ],
    ids=["growing", "newest first", "filled in", "rolling", "lacks a middle row", "lacks one of two at a time"],
)
def test_a_version_is_spare_only_if_the_next_has_all_its_unread_rows(
    tmp_path, write, make_file, old_days, new_days, is_spare
):
    archive = Archive(tmp_path / "archive")
    store = Store(tmp_path, "tern", run="1")
    reader = VersionReader(SimpleNamespace(archive=archive, store=store, reuse=Reuse(store, None)), IngestResult())
    readings = []
    for days in (old_days, new_days):
        table, source = make_file(days)
        ship = Ship.model_validate({"sensors": {"files": "fleet.csv", "columns": COLUMNS, **source}})
        (options,) = ReadOptions.of("tern", ship, "sensors")
        version = Version(file=archive.put("fleet.csv", [write(table)]), archived_at=utc_now())
        readings.append(VersionReading(version, reader.attempt("fleet.csv", version, options), source=0))
    assert bool(reader.history("fleet.csv", "sensors", readings).replaced_by) == is_spare
