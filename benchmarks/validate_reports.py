"""Scores the headline on simulated ships that have no torque meter or no logger, beside an office's spreadsheet.

It also runs the two checks that need no truth, on rough ten-year records with no logged events: alternate weeks as two
ships, and fouling planted in the reports.

Usage: python validate_reports.py [FIRST_SEED]. The fleet is kept in build/validate.
"""

import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from validate import MIN_HOURS, WORK, print_table, run_fleet, score_interval

from hullwatch.simulation import exports
from hullwatch.simulation.crews import Crew, noon_reports, noon_settings
from hullwatch.simulation.physics import SINGLE_SCREW
from hullwatch.simulation.voyages import Story, sail

THREE_YEAR_SHIPS = 8
TEN_YEAR_SHIPS = 4
THREE_YEARS_DAYS = 1095
TEN_YEARS_DAYS = 3652
START = date(2014, 1, 1)
# With this crew's reports, the spreadsheet jumps by about 10 points from month to month, as it does on real ships.
ROUGH_CREW = Crew(
    fuel_sd=0.09,
    speed_sd=0.02,
    rpm_sd=0.012,
    voyage_sd=0.05,
    crew_bias_sd=0.015,
    wind_sd=1.0,
    wind_overstated=0.8,
    mistyped=0.04,
    lost=0.1,
)
# At the same rpm, these factors make a penalty of 24.8 % by the cube law, and 26.4 % with an exponent of 3.25.
PLANTED_SPEED_FACTOR = 0.95
PLANTED_FUEL_FACTOR = 1.07
PLANTED_FROM = pd.Timestamp(2020, 1, 1)
FUEL_COLUMNS = ["ME HFO", "ME MGO"]
DRAFT_COLUMNS = ["Draft fwd", "Draft aft"]
KIND_LABELS = {
    "fuel": "logger, no torque meter",
    "noon": "noon reports",
    "bare": "noon reports, no log or rpm",
    "rough": "rough reports, ten years, no events",
}


def draw_three_years(seed: int) -> tuple[Story, int | None]:
    """Return a ship's story, and the day of its logged cleaning if it has one.

    The ships with odd seeds are cleaned, and every fourth ship stays clean.
    """
    rng = np.random.default_rng([3, seed])
    peak = rng.uniform(0.15, 0.4)
    if seed % 4 == 0:
        peak = 0.0
    cleaning_day = int(rng.uniform(600, 800))
    story = _draw_trade(rng, seed, THREE_YEARS_DAYS)
    if seed % 2 == 0:
        return replace(story, hull_fouling=((120, 0), (THREE_YEARS_DAYS, peak))), None
    fouling = ((120, 0), (cleaning_day, peak), (cleaning_day + 0.1, 0.1 * peak), (THREE_YEARS_DAYS, 0.6 * peak))
    cleaning_stay = (cleaning_day - 1, cleaning_day + 2)
    return replace(story, hull_fouling=fouling, lay_ups=(cleaning_stay,)), cleaning_day


def draw_ten_years(seed: int) -> Story:
    """Return the story of a ship that docks every two or three years, steams slowly for some, and whose log wanders."""
    rng = np.random.default_rng([4, seed])
    fouling = [(90.0, 0.0)]
    docking_stays = []
    docking_day = int(rng.uniform(750, 1100))
    while docking_day < 3600:
        peak = rng.uniform(0.15, 0.45)
        fouling += [(docking_day - 15, peak), (docking_day - 14, 0), (docking_day + 60, 0)]
        docking_stays.append((docking_day - 15, docking_day))
        docking_day += int(rng.uniform(750, 1100))
    slow_from = rng.uniform(900, 2000)
    story = _draw_trade(rng, seed, TEN_YEARS_DAYS)
    return replace(
        story,
        hull_fouling=(*fouling, (3700, 0.2)),
        lay_ups=tuple(docking_stays),
        speed_orders=((slow_from, 0.05), (slow_from + 30, -0.08), (slow_from + 900, -0.08), (slow_from + 930, 0)),
        log_error=tuple((day, rng.normal(0, 0.02)) for day in range(0, 3700, 600)),
        roughness=2.0,
    )


def _draw_trade(rng: np.random.Generator, seed: int, days: int) -> Story:
    design = SINGLE_SCREW.scaled(rng.uniform(0.8, 1.3))
    return Story(
        days,
        design,
        START,
        seed,
        sea_days=(6, 20),
        water_c=((0, rng.uniform(14, 26)),),
        seasons_c=rng.uniform(0, 4),
        roughness=rng.uniform(0.7, 1.8),
    )


def with_omissions(reports: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Return the reports without what real ones omit.

    The wind has no direction. The log, the rpm and the drafts are each zero for two years. A ship with an odd seed
    gives its drafts only at departure.
    """
    reports = reports.assign(**{"Wind from": ""})
    year = reports["Report time"].dt.year - START.year
    for position, columns in enumerate((["Log distance"], ["RPM"], DRAFT_COLUMNS)):
        first_year = (3 * position + 2 * seed) % 8
        reports.loc[year.between(first_year, first_year + 1), columns] = 0
    if seed % 2:
        was_at_sea = reports["Steaming hours"].shift() > 0
        reports.loc[was_at_sea, DRAFT_COLUMNS] = 0
    return reports


def spreadsheet_penalty(reports: pd.DataFrame) -> "pd.Series[float]":
    """Return the monthly penalty in percent, as an office's spreadsheet computes it.

    It keeps the days up to Beaufort 4, divides their fuel by speed³ × draft^⅔, drops gross typing errors, and compares
    each month's mean with that of the first 90 days.
    """
    days = reports[(reports["Wind force"] <= 4) & (reports["Steaming hours"] >= 12)]
    stated_draft = (days["Draft fwd"] + days["Draft aft"]) / 2
    draft = stated_draft.replace(0, np.nan).ffill().bfill()
    speed = days["Distance"] / days["Steaming hours"]
    fuel_rate = days[FUEL_COLUMNS].sum(axis="columns") / days["Steaming hours"]
    coefficient = fuel_rate / speed**3 / draft ** (2 / 3)
    is_plausible = abs(np.log(coefficient / coefficient.median())) < np.log(2)
    coefficient = coefficient.where(is_plausible)

    times = days["Report time"]
    reference = coefficient[times < times.min() + timedelta(days=90)].mean()
    month = times.dt.to_period("M").dt.start_time.rename("month")
    return 100 * (coefficient.groupby(month).mean() / reference - 1)


def _ten_year_variants(reports: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the reports as they are, their odd and their even weeks, and a copy with fouling planted in it."""
    week = (reports["Report time"] - pd.Timestamp(START)).dt.days // 7
    is_odd_week = week % 2 == 1
    is_planted = reports["Report time"] >= PLANTED_FROM
    planted = reports.copy()
    planted.loc[is_planted, ["Distance", "Log distance"]] *= PLANTED_SPEED_FACTOR
    planted.loc[is_planted, FUEL_COLUMNS] *= PLANTED_FUEL_FACTOR
    return {"rough": reports, "odd": reports[is_odd_week], "even": reports[~is_odd_week], "planted": planted}


def _write_reports(reports: pd.DataFrame, ship: str, folder: Path) -> str:
    """Write a ship's noon reports, and return its part of fleet.toml."""
    reports_folder = folder / "exports" / ship / "noon"
    reports_folder.mkdir(parents=True)
    reports.to_csv(reports_folder / "reports.csv", index=False)
    return noon_settings(ship)


def _write_log_without_torque(minutes: pd.DataFrame, ship: str, folder: Path) -> str:
    """Write the log of a ship that has no torque or thrust meter, and return its part of fleet.toml."""
    log = exports.full_logger(minutes).drop(columns=["TORQUE", "THRUST"])
    exports.write_monthly(log, folder / "exports" / ship)
    lines = exports.own_settings(ship, "water_temperature").splitlines(keepends=True)
    return "".join(line for line in lines if not line.startswith(("torque", "thrust")))


def write_ships(seed: int, is_ten_years: bool, folder: Path) -> tuple[str, str, pd.DataFrame]:
    """Write one sailing as several ships. Return their parts of fleet.toml and of events.csv, and their truth."""
    if is_ten_years:
        sailing = sail(draw_ten_years(seed), minutes_apart=10)
        reports = with_omissions(noon_reports(sailing.minutes, seed, ROUGH_CREW), seed)
        reports_by_kind = _ten_year_variants(reports)
        logged_events = []
    else:
        story, cleaning_day = draw_three_years(seed)
        sailing = sail(story, minutes_apart=10)
        reports = noon_reports(sailing.minutes, seed)
        reports_by_kind = {"noon": reports, "bare": reports.assign(**{"Log distance": 0, "RPM": 0})}
        logged_events = [(0, "dry_dock")]
        if cleaning_day is not None:
            logged_events.append((cleaning_day, "hull_cleaning"))

    settings = {kind: _write_reports(table, f"{kind}-{seed}", folder) for kind, table in reports_by_kind.items()}
    if not is_ten_years:
        settings["fuel"] = _write_log_without_torque(sailing.minutes, f"fuel-{seed}", folder)
    kinds = list(settings)
    events = [
        f"{kind}-{seed},{START + timedelta(days=day)},{event}\n" for kind in kinds for day, event in logged_events
    ]

    truth = sailing.truth().rename(columns={"power_penalty_pct": "planted"}).reset_index()
    truth = truth.astype({"month": "datetime64[us]"})
    truth = truth.join(spreadsheet_penalty(reports).rename("spreadsheet"), on="month")
    truths = [truth.assign(ship=f"{kind}-{seed}", kind=kind, seed=seed) for kind in kinds]
    return "".join(settings.values()), "".join(events), pd.concat(truths)


def write_fleet(first_seed: int, folder: Path) -> pd.DataFrame:
    """Replace `folder` with the ships' exports, fleet.toml and events.csv. Return each month's ``planted`` penalty."""
    shutil.rmtree(folder, ignore_errors=True)
    seeds = range(first_seed, first_seed + THREE_YEAR_SHIPS + TEN_YEAR_SHIPS)
    is_ten_years = [seed >= first_seed + THREE_YEAR_SHIPS for seed in seeds]
    with ProcessPoolExecutor(2) as pool:
        written = list(pool.map(partial(write_ships, folder=folder), seeds, is_ten_years))
    settings, events, truths = zip(*written, strict=True)
    (folder / "fleet.toml").write_text('exports = "exports"\n' + "".join(settings))
    (folder / "events.csv").write_text("ship,date,event\n" + "".join(events))
    truth = pd.concat(truths)
    truth.to_parquet(folder / "planted.parquet")
    return truth


def score_kinds(months: pd.DataFrame) -> pd.DataFrame:
    """Score the headline on each kind of data, and the spreadsheet on the full reports."""
    rows = []
    for kind, label in KIND_LABELS.items():
        kind_months = months[months["kind"] == kind]
        methods = {"headline": "power_penalty_pct"}
        if kind in ("noon", "rough"):
            methods["spreadsheet"] = "spreadsheet"
        for method, column in methods.items():
            given = kind_months.dropna(subset=column)
            error = (given[column] - given["planted"]).abs()
            row = {
                "data": label,
                "method": method,
                "months": f"{len(given)} of {len(kind_months)}",
                "mean error": error.mean(),
                "worst": error.max(),
                "monthly jump": given.groupby("ship")[column].diff().abs().mean(),
            }
            if method == "headline":
                row |= score_interval(given)
            rows.append(row)
    return pd.DataFrame(rows)


def score_checks(months: pd.DataFrame) -> pd.DataFrame:
    """Return the results of the two checks that need no truth, for each ten-year record."""
    months = months.assign(half_width=(months["power_penalty_high_pct"] - months["power_penalty_low_pct"]) / 2)
    by_kind = months.pivot(index=["seed", "month"], columns="kind", values=["power_penalty_pct", "half_width"])
    penalty = by_kind["power_penalty_pct"].astype(float)
    half_width = by_kind["half_width"].astype(float)

    difference = (penalty["odd"] - penalty["even"]).abs().dropna()
    tolerance = np.hypot(half_width["odd"], half_width["even"])
    weeks_agree = difference <= tolerance[difference.index]

    power_ratio = (100 + penalty["planted"]) / (100 + penalty["rough"])
    found_pct = (100 * (power_ratio - 1)).dropna()
    is_planted = found_pct.index.get_level_values("month") >= PLANTED_FROM
    return pd.DataFrame(
        {
            "alternate weeks agree, %": 100 * weeks_agree.groupby("seed").mean(),
            "their mean difference": difference.groupby("seed").mean(),
            "planted 25 % found": found_pct[is_planted].groupby("seed").median(),
            "found before it": found_pct[~is_planted].groupby("seed").median(),
        }
    ).reset_index()


def print_scores(truth: pd.DataFrame, found: pd.DataFrame, alerts: pd.DataFrame) -> None:
    months = truth[truth["hours"] >= MIN_HOURS].merge(found, on=["ship", "month"], how="left")
    print_table(score_kinds(months))
    print_table(score_checks(months))
    kinds = alerts["ship"].str.partition("-")[0]
    print("Alerts. The three-year ships have only fouling and logged cleanings. The rough ones have unlogged dockings.")
    print(pd.crosstab(kinds.rename("ships"), alerts["kind"]).to_string())


def main(first_seed: int = 1000) -> None:
    folder = WORK / f"reports-{first_seed}"
    truth = write_fleet(first_seed, folder)
    print(
        f"\n{THREE_YEAR_SHIPS} simulated ships of three years, and {TEN_YEAR_SHIPS} of ten. "
        "Errors and widths are in points.\n"
    )
    found, alerts = run_fleet(folder)
    print_scores(truth, found, alerts)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
