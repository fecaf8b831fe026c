"""Holding records to the suites, and acting on the results: a bad value is blanked and counted."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.channels import channel_of
from hullwatch.expectations import suites
from hullwatch.expectations.runner import missing_columns, unexpected_rows
from hullwatch.reading.reader import Reading, Recipe
from hullwatch.records import faults, shafts


@dataclass(frozen=True)
class Finding:
    channel: str
    expectation: str
    # Of each record that failed.
    times: NDArray[np.datetime64]


def require_columns(reading: Reading, recipe: Recipe) -> None:
    present = tuple(reading.found)
    if missing := _missing(tuple(recipe.required(present)), present):
        raise recipe.lacks(missing, present)


@lru_cache
def _missing(required: tuple[str, ...], present: tuple[str, ...]) -> list[str]:
    return missing_columns(suites.has_columns(required), list(present))


def repeated(times: NDArray[np.datetime64]) -> NDArray[np.bool_]:
    """Which of these sorted times repeat the one before."""
    shared = unexpected_rows(suites.unique_time(), pd.DataFrame({"time": times.view("int64")}))["time"]
    repeats = np.zeros(len(times), dtype=bool)
    repeats[shared[1:]] = times[shared[1:]] == times[shared[:-1]]
    return repeats


def blank_bad_values(records: pd.DataFrame, fuel_density_kg_l: float) -> list[Finding]:
    """Blanks `records` in place. Each suite sees what the ones before it left, so a value fails only once."""
    columns = [column for column in records.columns if column != "time"]
    findings = [*_judge(suites.complete(columns), records, records, blank=False)]
    findings += _judge(suites.not_sentinel(columns, fuel_density_kg_l), records, records)
    findings += _judge(suites.in_range(columns), records, records)
    unchanged = {column: faults.minutes_unchanged(records, column) for column in columns if channel_of(column).flickers}
    findings += _judge(suites.not_frozen(unchanged), pd.DataFrame(unchanged, copy=False), records)
    if shafts.columns_of(records, "power") and shafts.columns_of(records, "torque"):
        mismatch = pd.DataFrame({"power_kw": faults.power_mismatch(records)})
        witnesses = [column for channel in ("power", "torque", "rpm") for column in shafts.columns_of(records, channel)]
        suite = suites.power_matches_torque()
        rows = unexpected_rows(suite, mismatch)["power_kw"]
        records.loc[records.index[rows], witnesses] = np.nan
        findings.append(Finding("power", suite[0], records["time"].to_numpy()[rows]))
    return findings


def _judge(
    suite: suites.Suite, judged: pd.DataFrame, records: pd.DataFrame, *, blank: bool = True
) -> Iterator[Finding]:
    by_channel: dict[str, list[NDArray[np.intp]]] = {}
    for column, rows in unexpected_rows(suite, judged).items():
        if suite[0] == "not_sentinel":
            rows = faults.out_of_step(records, column, rows)
        by_channel.setdefault(channel_of(column).name, []).append(rows)
        if blank and len(rows):
            records.loc[records.index[rows], column] = np.nan
    for channel, failed in by_channel.items():
        yield Finding(channel, suite[0], records["time"].to_numpy()[np.unique(np.concatenate(failed))])
