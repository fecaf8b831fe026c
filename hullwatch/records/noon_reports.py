"""From all of a ship's files of noon reports to one checked row for each report."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from hullwatch import sql
from hullwatch.channels import AT_SEA_KN
from hullwatch.config.fuels import FUELS
from hullwatch.config.ship import Ship
from hullwatch.expectations import noon_reports
from hullwatch.expectations.runner import Rows, Suite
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
    reports, repeats = _merge_files(files)
    reports = without_noughts(reports)
    by_user = _apply_user_suite(user_suite or {}, reports)
    reports = _blanked(reports, by_user.failed_rows)
    stated_speeds = reports[["sog_kn", "stw_kn"]]
    # A value that the user's suite refused may have been worked out from others, and would now be so again.
    reports = _blanked(_with_means(reports), by_user.failed_rows)
    impossible = noon_reports.out_of_range(reports)
    for column in impossible.columns[impossible.any()].difference(list(_ESSENTIAL)):
        reports[column] = reports[column].mask(impossible[column])
    reports["auxiliary_fuel_co2_t"] = reports["auxiliary_fuel_co2_t"].where(reports["auxiliary_fuel_t"].notna())

    essential = impossible[list(_ESSENTIAL)]
    rejections = find_rejections(_possible_values(reports, essential), ship, columns, unmapped_fuels)
    reports = _without_rejected(reports, rejections)
    for rejection in rejections:
        essential.loc[rejection.rows, essential.columns.intersection(_COLUMNS_OF[rejection.quantity])] = False
    reports["is_at_sea"] = _is_at_sea(reports)
    is_sound = reports["is_at_sea"] & ~essential.to_numpy().any(axis=1)
    disagreements = noon_reports.disagreements(mismatches(reports[is_sound], stated_speeds[is_sound]))
    at_odds = disagreements.reindex(reports.index, fill_value=False)
    at_odds &= at_odds.to_numpy().cumsum(axis=1) == 1
    reports = with_drafts_of_the_voyage(with_voyages(_with_verdicts(reports, essential.join(at_odds))))
    reports = _with_power(reports, ship).join(stated_speeds.add_prefix("stated_"))

    quality = _monthly_checks(reports, at_odds.assign(in_range=impossible.to_numpy().any(axis=1)))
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
    reports = reports.drop(columns=[name for name in reports.columns if name.startswith(UNMAPPED_FUEL)])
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
    sailing = reports[["time"]][reports["is_at_sea"] | lacks_hours]
    cause = cause[sailing.index].dropna()
    by_neighbours = [MISTAKES[name].in_words for name in noon_reports.RATIOS]
    return sailing, pd.DataFrame(
        {"cause": cause, "channels": cause.map(channels_of), "may_be_weather": cause.isin(by_neighbours)}
    )


def _merge_files(files: dict[str, pd.DataFrame]) -> tuple[pd.DataFrame, dict[str, int]]:
    """Return the files' reports in order of time, and for each file the number of its rows that others displaced."""
    # The copy consolidates the columns, which makes every later step on the wide frame cheaper.
    stacked = pd.concat(files.values(), ignore_index=True).copy()
    precedence = np.repeat(np.arange(len(files)), [len(rows) for rows in files.values()])
    stacked = stacked.assign(source_file=pd.Index(list(files)).take(precedence), precedence=precedence)

    # A row that is alone at its time is number 1 and repeats nothing, so only the others need the query.
    numbers = np.ones(len(stacked), dtype=np.int64)
    is_repeat = np.zeros(len(stacked), dtype=bool)
    shares_time = stacked["time"].duplicated(keep=False)
    if shares_time.any():
        ranked = _rank_simultaneous(stacked[shares_time])
        numbers[ranked["position"]] = ranked["number"]
        is_repeat[ranked["position"]] = ranked["is_repeat"]

    order = np.lexsort((numbers, stacked["time"].to_numpy()))
    kept = order[~is_repeat[order]]
    reports = stacked.assign(number=numbers).iloc[kept].reset_index(drop=True)
    repeats = Counter(stacked["source_file"][is_repeat])
    return reports, dict(sorted(repeats.items()))


def _rank_simultaneous(rows: pd.DataFrame) -> pd.DataFrame:
    """Return ``position``, ``is_repeat`` and ``number`` for rows that share their times with others."""
    table = sql.arrow(rows[["time", "precedence", "hours", "event_id"]].assign(position=rows.index))
    content_hashes = pd.util.hash_pandas_object(rows[COLUMNS], index=False)
    return sql.select("staging/merge_reports", stacked_rows=table.append_column("content", pa.array(content_hashes)))


def _apply_user_suite(suite: Suite, reports: pd.DataFrame) -> SuiteResults:
    """The suite sees the reports as the table `noon_reports` has them, with their means worked out."""
    if not suite:
        return SuiteResults({}, {})
    reports = _with_means(reports)
    reports = reports.assign(is_at_sea=_is_at_sea(reports))
    return apply_user_suite(for_filled_columns(suite, reports), reports)


def _blanked(reports: pd.DataFrame, rows_by_column: dict[str, Rows]) -> pd.DataFrame:
    """Return the reports without these values. A fuel's tonnes, flow, heat and CO2 go together."""
    reports = reports.copy(deep=False)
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


def _is_at_sea(reports: pd.DataFrame) -> "pd.Series[bool]":
    speed = _higher_speed(reports)
    is_working = (reports["rpm"] > TURNING_RPM) | (reports["fuel_kg_h"] > _working_kg_h(reports))
    return (reports["hours"] > 0) & ((speed >= AT_SEA_KN) | (speed.isna() & is_working))


def _higher_speed(reports: pd.DataFrame) -> "pd.Series[float]":
    return pd.Series(np.fmax(reports["sog_kn"].to_numpy(), reports["stw_kn"].to_numpy()), index=reports.index)


def _working_kg_h(reports: pd.DataFrame) -> float:
    """Return the flow of fuel above which the ship's engine is taken to drive it."""
    flows = reports["fuel_kg_h"][_higher_speed(reports) >= AT_SEA_KN].dropna()
    return _SHARE_OF_USUAL_FUEL * float(flows.median()) if len(flows) else 0.0


def _with_verdicts(reports: pd.DataFrame, failed: pd.DataFrame) -> pd.DataFrame:
    """Add each report's first mistake, its period, and which totals count. `failed` has a flag for each mistake."""
    mistakes = [(_ESSENTIAL | MISTAKES)[name] for name in failed.columns]
    flags = failed.to_numpy()
    descriptions = pd.Index([mistake.in_words for mistake in mistakes])
    first_mistake = pd.Series(descriptions.take(flags.argmax(axis=1)), index=reports.index)
    bad_distance = flags[:, [mistake.spoils_distance for mistake in mistakes]].any(axis=1)
    bad_fuel = flags[:, [mistake.spoils_fuel for mistake in mistakes]].any(axis=1)

    ends_at = reports["time"] + pd.to_timedelta(reports["hours_to_end"], unit="h")
    hours_since_previous = ends_at.diff().dt.total_seconds().to_numpy() / 3600
    default_hours = np.where(hours_since_previous > 0, np.minimum(hours_since_previous, 24), 24)
    # A report whose hours are mistyped still stands for a day at sea.
    has_sound_hours = reports["is_at_sea"] & ~(bad_distance & bad_fuel)
    seconds = np.round(np.where(has_sound_hours, reports["hours"], default_hours) * 3600)
    gives_distance = reports["distance_nm"].notna() | reports["log_distance_nm"].notna()
    return reports.assign(
        mistake=first_mistake.where(flags.any(axis=1)),
        ends_at=ends_at,
        starts_at=ends_at - seconds.astype("timedelta64[s]"),
        has_distance=gives_distance & ~bad_distance,
        has_fuel=reports["fuel_t"].notna() & ~bad_fuel,
    )


def _with_power(reports: pd.DataFrame, ship: Ship) -> pd.DataFrame:
    at_sea = reports[["power_kw", "fuel_t"]][reports["is_at_sea"]]
    if at_sea["power_kw"].count() >= _POWER_MOSTLY * at_sea["fuel_t"].count():
        return reports.assign(engine_kw=reports["power_kw"])
    mj_a_kwh = ship.usual_consumption_g_kwh * FUELS[ship.fuel.type].heat_mj_kg / 1000
    engine = 1000 * reports["fuel_heat_gj"] / reports["hours"].where(reports["hours"] > 0) / mj_a_kwh
    return reports.assign(engine_kw=engine - reports["shaft_generator_power_kw"].fillna(0))


def _monthly_checks(reports: pd.DataFrame, failed: pd.DataFrame) -> dict[date, list[Check]]:
    """Count each column of flags in `failed` by the month."""
    counts = failed.groupby(reports["time"].to_numpy().astype("datetime64[M]")).sum()
    months = pd.DatetimeIndex(counts.index).date
    names = failed.columns.tolist()
    checks = {}
    for month, month_counts in zip(months, counts.to_numpy().tolist(), strict=True):
        checks[month] = [
            Check(QUALITY_CHANNEL, name, count == 0, count) for name, count in zip(names, month_counts, strict=True)
        ]
    return checks
