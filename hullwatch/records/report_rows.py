"""One file's rows as reports, which have the same columns whatever form they came in."""

import numpy as np
import pandas as pd

from hullwatch.channels import CHANNELS, OVD_CHANNELS, REPORT_CHANNELS, REPORT_TOTALS, shaft_columns
from hullwatch.config.fuels import FUELS
from hullwatch.config.report_layouts import Total
from hullwatch.reading.options import ReadOptions
from hullwatch.reading.reader import Reading
from hullwatch.records import shafts
from hullwatch.records.log_abstract import from_log_abstract

_CHANNELS = REPORT_CHANNELS | OVD_CHANNELS
# The period's means. The flow of fuel is worked out from its total.
MEANS = [channel.column for channel in CHANNELS.values() if channel.name != "fuel"]
# `hours_to_end` is how long after `time` the period ends. Only a log abstract has an `event_id`: 0 if it gives none.
COLUMNS = [
    *("time", "hours_to_end", *(channel.column for channel in REPORT_TOTALS.values())),
    *("fuel_heat_gj", "fuel_co2_t", "auxiliary_fuel_co2_t", "cleaning", "event_id", *MEANS),
]
# A date with no clock is read as its midnight, and the report was written at noon.
_NOON_H = 12.0


def as_reports(reading: Reading, options: ReadOptions) -> pd.DataFrame:
    """Return COLUMNS and any unmapped fuels, in the file's order. Zeros are still as they were written."""
    rows = pd.concat(reading.logs, ignore_index=True)
    if options.long:
        rows = rows.groupby("time", as_index=False).first()
    values = {_CHANNELS[name].column: _combined(rows, options, name) for name in options.columns.mapped}
    reports = pd.DataFrame(values).reindex(columns=list(dict.fromkeys([*COLUMNS, *values])))
    reports = reports.assign(time=rows["time"], hours_to_end=_NOON_H * _has_no_clock(rows["time"], options.timezone))
    for name in ("fuel", "auxiliary_fuel"):
        reports = reports.assign(**_fuel_totals(rows, reading, options, name))
    if options.is_log_abstract:
        reports = from_log_abstract(reports, rows, options)
    reports = reports[COLUMNS].astype(dict.fromkeys(COLUMNS[1:], float))
    return reports if options.long else reports.join(pd.concat(reading.unmapped_fuel, ignore_index=True))


def _parts(rows: pd.DataFrame, options: ReadOptions, name: str) -> pd.DataFrame:
    return rows.reindex(columns=shaft_columns(_CHANNELS[name], len(options.columns.mapped[name].name)))


def _combined(rows: pd.DataFrame, options: ReadOptions, name: str) -> "pd.Series[float]":
    """A blank among the parts of a total is none of it. A blank among the shafts' means leaves the ship's unknown."""
    parts = _parts(rows, options, name)
    if name in CHANNELS and name not in REPORT_TOTALS:
        return pd.Series(shafts.combined(parts, name))
    return parts.sum(axis="columns", min_count=1)


def _has_no_clock(times: "pd.Series[pd.Timestamp]", timezone: str) -> bool:
    local = times.dt.tz_localize("UTC").dt.tz_convert(timezone)
    return bool(((local.dt.hour == 0) & (local.dt.minute == 0)).all())


def _fuel_totals(
    rows: pd.DataFrame, reading: Reading, options: ReadOptions, name: str
) -> "dict[str, pd.Series[float]]":
    """Tonnes, heat and CO2, each fuel by its own type."""
    if not isinstance(total := options.columns.mapped.get(name), Total):
        return {}
    parts = _parts(rows, options, name)
    fuels = [FUELS[total.type_for(place) or options.fuel_type] for place in range(parts.shape[1])]
    by_volume = [key in reading.found and reading.found[key].unit.dimension == "volume" for key in parts.columns]
    tonnes = parts * np.where(by_volume, [fuel.density_kg_l for fuel in fuels], 1)
    factors = {"t": [1.0] * len(fuels), "heat_gj": [f.heat_mj_kg for f in fuels], "co2_t": [f.co2 for f in fuels]}
    return {f"{name}_{unit}": (tonnes * own).sum(axis="columns", min_count=1) for unit, own in factors.items()}
