"""From all of a ship's files of noon reports to one checked row for each report."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from hullwatch import sql
from hullwatch.channels import AT_SEA_KN, REPORT_CHANNELS
from hullwatch.config.fuels import FUELS
from hullwatch.config.ship import Ship
from hullwatch.expectations import noon_reports
from hullwatch.expectations.runner import Rows, Suite, failures
from hullwatch.models.means import month_of
from hullwatch.reading.fuel_columns import UNMAPPED_FUEL
from hullwatch.reading.options import ReadOptions
from hullwatch.records.fault_wording import ColumnMap
from hullwatch.records.implausible_reports import Rejection, find_rejections, mostly_rejected
from hullwatch.records.quality import Check, DataFault
from hullwatch.records.report_habits import with_drafts_of_the_voyage, with_voyages, without_noughts
from hullwatch.records.report_mistakes import BY_LOG, MISTAKES, OVER_GROUND, Mistake, mismatches
from hullwatch.records.report_rows import COLUMNS
from hullwatch.records.shafts import TURNING_RPM
from hullwatch.records.user_suite import SuiteResults, apply_user_suite, for_filled_columns
from hullwatch.units import RPM_RAD_S

# In the table `quality`.
QUALITY_CHANNEL = "noon_reports"
# An impossible value of one of these leaves the report out. Any other is only blanked.
_ESSENTIAL = {
    "hours": Mistake("its hours are impossible", True, True, ("hours",)),
    **dict.fromkeys(
        ("distance_nm", "sog_kn"), Mistake("its distance or speed is impossible", True, False, OVER_GROUND)
    ),
    **dict.fromkeys(
        ("log_distance_nm", "stw_kn"), Mistake("its log's distance or speed is impossible", True, False, BY_LOG)
    ),
    "fuel_t": Mistake("its fuel is impossible", False, True, ("fuel",)),
    "power_kw": Mistake("its power is impossible", False, False, ("power", "torque")),
    "rpm": Mistake("its rpm is impossible", False, False, ("rpm",)),
}
_FUEL_COLUMNS = ["fuel_t", "fuel_kg_h", "fuel_heat_gj", "fuel_co2_t"]
_COLUMNS_OF = {
    "power": ["power_kw"],
    "fuel": _FUEL_COLUMNS,
    "speed": ["distance_nm", "sog_kn", "log_distance_nm", "stw_kn"],
}
# With no speed given, a ship is under way if its shaft turns, or its engine burns this share of what is usual.
_SHARE_OF_USUAL_FUEL = 0.2
# A report with this many miles and no hours has lost its hours. A shorter one may be of shifting berth.
_A_PASSAGE_NM = 50.0
# Reported power is used if it is in this share of the reports that have fuel. The two are not mixed.
_POWER_MOSTLY = 0.9


@dataclass(frozen=True)
class CheckedReports:
    # In order of time. Beside the columns of the table `noon_reports`, they have:
    #   starts_at, ends_at            the time under way, or for a report in port the day before it
    #   is_at_sea, voyage
    #   has_distance, has_fuel        whether that total is given and can be counted
    #   mistake                       why it is left out as mistyped, in words
    #   stated_sog_kn, stated_stw_kn  the speeds as the crew wrote them
    #   rejection                     why one of its figures was blanked as implausible, in words
    #   engine_kw                     the propeller's power, by whichever of power and fuel the ship mostly gives
    reports: pd.DataFrame
    # For each file, its rows that another displaced.
    repeats: dict[str, int]
    quality: dict[date, list[Check]]
    faults: list[DataFault]


def check_reports(
    files: dict[str, pd.DataFrame],
    name: str,
    ship: Ship,
    user_suite: Suite | None = None,
    unmapped_fuels: Collection[str] = (),
) -> CheckedReports:
    """Merge a ship's files of noon reports, and judge each report.

    Parameters
    ----------
    files
        The frames of `rows.as_reports`, by path, in order of precedence.
    unmapped_fuels
        The headers of the main engine's fuels that the map lacks.
    """
    columns = ColumnMap(ReadOptions.of(name, ship, "noon_reports"))
    reports, repeats = _merged(files)
    reports = without_noughts(reports)
    by_user = _apply_user_suite(user_suite or {}, reports)
    reports = _blanked(reports, by_user.failed_rows)
    stated_speeds = reports[["sog_kn", "stw_kn"]]
    # A value that the user's suite refused may have been worked out from others, and would now be so again.
    reports = _blanked(_with_means(reports), by_user.failed_rows)
    impossible = _impossible(reports)
    blanked = impossible.columns.difference(list(_ESSENTIAL))
    reports[blanked] = reports[blanked].mask(impossible[blanked])
    reports["auxiliary_fuel_co2_t"] = reports["auxiliary_fuel_co2_t"].where(reports["auxiliary_fuel_t"].notna())

    essential = impossible.reindex(columns=list(_ESSENTIAL), fill_value=False)
    rejections = find_rejections(_possible_values(reports, essential), ship, columns, unmapped_fuels)
    reports = _without_rejected(reports, rejections)
    for rejection in rejections:
        essential.loc[rejection.rows, essential.columns.intersection(_COLUMNS_OF[rejection.quantity])] = False
    reports["is_at_sea"] = _is_at_sea(reports)
    sound = reports[reports["is_at_sea"] & ~essential.any(axis="columns")]
    found = failures(noon_reports.agreement(), mismatches(sound, stated_speeds.loc[sound.index]))
    at_odds = pd.DataFrame({name: reports.index.isin(sound.index[found.get(name, [])]) for name in MISTAKES})
    at_odds &= at_odds.cumsum(axis="columns") == 1
    reports = with_drafts_of_the_voyage(with_voyages(_with_verdicts(reports, essential.join(at_odds))))
    reports = _with_power(reports, ship).join(stated_speeds.add_prefix("stated_"))

    quality = _by_month(reports, at_odds.assign(in_range=impossible.any(axis="columns")))
    for month, checks in by_user.checks.items():
        quality[month] += checks
    by_users_wish = np.concatenate([[], *by_user.failed_rows.values()])
    unexplained = reports[reports["rejection"].isna() & ~reports.index.isin(by_users_wish)]
    faults = [fault for rejection in rejections for fault in rejection.faults]
    faults += mostly_rejected(*_sailing_and_causes(unexplained), columns)
    return CheckedReports(reports, repeats, quality, faults)


def _possible_values(reports: pd.DataFrame, impossible: pd.DataFrame) -> pd.DataFrame:
    """Return the reports without their impossible speeds, which would make every power look wrong."""
    speeds = ["sog_kn", "stw_kn"]
    return reports.assign(**{name: reports[name].mask(impossible[name] | impossible["hours"]) for name in speeds})


def _without_rejected(reports: pd.DataFrame, rejections: list[Rejection]) -> pd.DataFrame:
    reports = reports.drop(columns=reports.columns[reports.columns.str.startswith(UNMAPPED_FUEL)])
    reports["rejection"] = pd.Series(index=reports.index, dtype="str")
    for rejection in rejections:
        reports.loc[rejection.rows, _COLUMNS_OF[rejection.quantity]] = np.nan
        reports.loc[rejection.rows, "rejection"] = rejection.reason
    return reports


def _sailing_and_causes(reports: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the reports of sailing, and why those of them are left out that are mistyped or incomplete."""
    speed = reports["stw_kn"].fillna(reports["sog_kn"])
    distance = reports["distance_nm"].fillna(reports["log_distance_nm"])
    lacks_hours = ~(reports["hours"] > 0) & (distance >= _A_PASSAGE_NM)
    channels_of = {mistake.in_words: mistake.channels for mistake in (_ESSENTIAL | MISTAKES).values()}
    cause = reports["mistake"].astype(object)
    for words, channels, is_lacking in (
        ("it gives no hours under way", ("hours",), lacks_hours),
        ("it gives no distance or speed", OVER_GROUND, speed.isna() & (reports["fuel_kg_h"] > _working_kg_h(reports))),
        ("it gives no fuel or power", ("fuel", "power"), speed.notna() & ~(reports["engine_kw"] > 0)),
    ):
        channels_of[words] = channels
        cause = cause.mask(cause.isna() & is_lacking, words)
    sailing = reports[reports["is_at_sea"] | lacks_hours]
    cause = cause[sailing.index].dropna()
    by_neighbours = [MISTAKES[name].in_words for name in noon_reports.RATIOS]
    return sailing, pd.DataFrame(
        {"cause": cause, "channels": cause.map(channels_of), "may_be_weather": cause.isin(by_neighbours)}
    )


def _merged(files: dict[str, pd.DataFrame]) -> tuple[pd.DataFrame, dict[str, int]]:
    parts = [rows.assign(source_file=path, precedence=place) for place, (path, rows) in enumerate(files.items())]
    stacked = pd.concat(parts, ignore_index=True)
    rows = sql.arrow(stacked[["time", "precedence", "hours", "event_id"]].assign(position=stacked.index))
    rows = rows.append_column("content", pa.array(pd.util.hash_pandas_object(stacked[COLUMNS], index=False)))
    merged = sql.select("staging/merge_reports", stacked_rows=rows)
    kept, displaced = merged[~merged["is_repeat"]], merged[merged["is_repeat"]]
    reports = stacked.iloc[kept["position"]].assign(number=kept["number"].to_numpy()).reset_index(drop=True)
    return reports, dict(sorted(Counter(stacked["source_file"].iloc[displaced["position"]]).items()))


def _apply_user_suite(suite: Suite, reports: pd.DataFrame) -> SuiteResults:
    """The suite sees the reports as the table `noon_reports` has them, with their means worked out."""
    if not suite:
        return SuiteResults({}, {})
    reports = _with_means(reports)
    reports = reports.assign(is_at_sea=_is_at_sea(reports))
    return apply_user_suite(for_filled_columns(suite, reports), reports)


def _blanked(reports: pd.DataFrame, rows_by_column: dict[str, Rows]) -> pd.DataFrame:
    """Return the reports without these values. A fuel's tonnes, flow, heat and CO2 go together."""
    reports = reports.copy()
    for column, rows in rows_by_column.items():
        columns = _FUEL_COLUMNS if column in _FUEL_COLUMNS else [column]
        reports.loc[reports.index[rows], reports.columns.intersection(columns)] = np.nan
    return reports


def _with_means(reports: pd.DataFrame) -> pd.DataFrame:
    """A distance has more digits than a speed, so it stands where both are given."""
    hours = reports["hours"].where(reports["hours"] > 0, reports["distance_nm"] / reports["sog_kn"])
    derived = {"hours": hours.fillna(reports["hours"]), "fuel_kg_h": 1000 * reports["fuel_t"] / hours}
    for distance, speed in (("distance_nm", "sog_kn"), ("log_distance_nm", "stw_kn")):
        derived[speed] = (reports[distance] / hours).fillna(reports[speed])
        derived[distance] = reports[distance].fillna(reports[speed] * hours)
    by_torque = reports["torque_knm"] * reports["rpm"] * RPM_RAD_S
    return reports.assign(**derived, power_kw=reports["power_kw"].fillna(by_torque))


def _impossible(reports: pd.DataFrame) -> pd.DataFrame:
    """For each column that has any such value, the rows with it."""
    given = [channel for channel in REPORT_CHANNELS.values() if reports[channel.column].notna().any()]
    failed = failures(noon_reports.in_range(given), reports)
    return pd.DataFrame({column: reports.index.isin(rows) for column, rows in failed.items()}, reports.index)


def _is_at_sea(reports: pd.DataFrame) -> "pd.Series[bool]":
    speed = reports[["sog_kn", "stw_kn"]].max(axis="columns")
    is_working = (reports["rpm"] > TURNING_RPM) | (reports["fuel_kg_h"] > _working_kg_h(reports))
    return (reports["hours"] > 0) & ((speed >= AT_SEA_KN) | (speed.isna() & is_working))


def _working_kg_h(reports: pd.DataFrame) -> float:
    """Return the flow of fuel above which the ship's engine is taken to drive it."""
    is_under_way = reports[["sog_kn", "stw_kn"]].max(axis="columns") >= AT_SEA_KN
    usual = reports.loc[is_under_way, "fuel_kg_h"].dropna()
    return _SHARE_OF_USUAL_FUEL * float(usual.median()) if len(usual) else 0.0


def _with_verdicts(reports: pd.DataFrame, failed: pd.DataFrame) -> pd.DataFrame:
    """`failed` has a flag for each kind of mistake."""
    mistakes = _ESSENTIAL | MISTAKES
    words = failed.idxmax(axis="columns").map({name: own.in_words for name, own in mistakes.items()})
    bad_distance = failed[[name for name, own in mistakes.items() if own.spoils_distance]].any(axis="columns")
    bad_fuel = failed[[name for name, own in mistakes.items() if own.spoils_fuel]].any(axis="columns")
    ends_at = reports["time"] + pd.to_timedelta(reports["hours_to_end"], unit="h")
    since_the_last = ends_at.diff().dt.total_seconds().where(lambda seconds: seconds > 0).fillna(86_400) / 3600
    length = since_the_last.clip(upper=24)
    # Mistyped hours still stand for a day at sea.
    length = reports["hours"].where(reports["is_at_sea"] & ~(bad_distance & bad_fuel), length)
    distance = reports["distance_nm"].fillna(reports["log_distance_nm"])
    return reports.assign(
        mistake=words.where(failed.any(axis="columns")),
        ends_at=ends_at,
        starts_at=(ends_at - pd.to_timedelta((length * 3600).round(), unit="s")).astype(ends_at.dtype),
        has_distance=distance.notna() & ~bad_distance,
        has_fuel=reports["fuel_t"].notna() & ~bad_fuel,
    )


def _with_power(reports: pd.DataFrame, ship: Ship) -> pd.DataFrame:
    at_sea = reports[reports["is_at_sea"]]
    if at_sea["power_kw"].count() >= _POWER_MOSTLY * at_sea["fuel_t"].count():
        return reports.assign(engine_kw=reports["power_kw"])
    mj_a_kwh = ship.usual_consumption_g_kwh * FUELS[ship.fuel.type].heat_mj_kg / 1000
    engine = 1000 * reports["fuel_heat_gj"] / reports["hours"].where(reports["hours"] > 0) / mj_a_kwh
    return reports.assign(engine_kw=engine - reports["shaft_generator_power_kw"].fillna(0))


def _by_month(reports: pd.DataFrame, failed: pd.DataFrame) -> dict[date, list[Check]]:
    counts = failed.groupby(month_of(reports["time"]).dt.date).sum().to_dict("index")
    return {
        month: [Check(QUALITY_CHANNEL, str(name), not count, count) for name, count in row.items()]
        for month, row in counts.items()
        if isinstance(month, date)
    }
