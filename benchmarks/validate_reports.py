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
from pathlib import Path

import numpy as np
import pandas as pd
from validate import LEAST_HOURS, WORK, run_fleet

from hullwatch.simulation import exports
from hullwatch.simulation.crews import Crew, noon_reports, noon_settings
from hullwatch.simulation.physics import SINGLE_SCREW
from hullwatch.simulation.voyages import Story, sail

SHIPS, DAYS, DECADES = 8, 1095, 4
START = date(2014, 1, 1)
# Its spreadsheet jumps by about 10 points from month to month, as those of real ships do.
ROUGH = Crew(
    0.09, 0.02, 0.012, voyage_sd=0.05, crew_bias_sd=0.015, wind_sd=1.0, wind_overstated=0.8, mistyped=0.04, lost=0.1
)
# At the same rpm. By the cube law they make 24.8 %, and 26.4 % with the exponent of 3.25.
PLANTED_SPEED, PLANTED_FUEL = 0.95, 1.07
PLANTED_FROM = pd.Timestamp(2020, 1, 1)
FUELS = ["ME HFO", "ME MGO"]


def three_years(seed: int) -> tuple[Story, int | None]:
    """A ship's story, and the day of its logged cleaning if it has one. Every fourth stays clean."""
    dice = np.random.default_rng([3, seed])
    worst, day = dice.uniform(0.15, 0.4) * bool(seed % 4), int(dice.uniform(600, 800))
    story = replace(_trade(dice, seed, DAYS), hull_fouling=((120, 0), (DAYS, worst)))
    if seed % 2 == 0:
        return story, None
    fouling = ((120, 0), (day, worst), (day + 0.1, 0.1 * worst), (DAYS, 0.6 * worst))
    return replace(story, hull_fouling=fouling, lay_ups=((day - 1, day + 2),)), day


def decade(seed: int) -> Story:
    """Docked every two or three years, with slow steaming for some of them and a log that wanders."""
    dice, fouling, docked, day = np.random.default_rng([4, seed]), [(90.0, 0.0)], [], 0
    while (day := day + int(dice.uniform(750, 1100))) < 3600:
        fouling += [(day - 15, dice.uniform(0.15, 0.45)), (day - 14, 0), (day + 60, 0)]
        docked.append((day - 15, day))
    slow = dice.uniform(900, 2000)
    return replace(
        _trade(dice, seed, 3652),
        hull_fouling=(*fouling, (3700, 0.2)),
        lay_ups=tuple(docked),
        speed_orders=((slow, 0.05), (slow + 30, -0.08), (slow + 900, -0.08), (slow + 930, 0)),
        log_error=tuple((day, dice.normal(0, 0.02)) for day in range(0, 3700, 600)),
        roughness=2.0,
    )


def _trade(dice: np.random.Generator, seed: int, days: int) -> Story:
    design = SINGLE_SCREW.scaled(dice.uniform(0.8, 1.3))
    water = {"water_c": ((0, dice.uniform(14, 26)),), "seasons_c": dice.uniform(0, 4)}
    return Story(days, design, START, seed, sea_days=(6, 20), roughness=dice.uniform(0.7, 1.8), **water)


def with_habits(reports: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Noughts for years, wind with no direction, and on every other ship drafts only at departure."""
    reports, year = reports.assign(**{"Wind from": ""}), reports["Report time"].dt.year - START.year
    for place, columns in enumerate((["Log distance"], ["RPM"], ["Draft fwd", "Draft aft"])):
        first = (3 * place + 2 * seed) % 8
        reports.loc[year.between(first, first + 1), columns] = 0
    if seed % 2:
        reports.loc[reports["Steaming hours"].shift() > 0, ["Draft fwd", "Draft aft"]] = 0
    return reports


def spreadsheet(reports: pd.DataFrame) -> "pd.Series[float]":
    """By month: days up to Beaufort 4, fuel over speed³ × draft^⅔, against the first 90 days. Gross typos are out."""
    days = reports[(reports["Wind force"] <= 4) & (reports["Steaming hours"] >= 12)]
    draft = ((days["Draft fwd"] + days["Draft aft"]) / 2).replace(0, np.nan).ffill().bfill()
    speed, burn = (own / days["Steaming hours"] for own in (days["Distance"], days[FUELS].sum(axis="columns")))
    ratio = burn / speed**3 / draft ** (2 / 3)
    ratio = ratio.where(abs(np.log(ratio / ratio.median())) < np.log(2))
    first = ratio[days["Report time"] < days["Report time"].min() + timedelta(days=90)].mean()
    return 100 * (ratio.groupby(days["Report time"].dt.to_period("M").dt.start_time.rename("month")).mean() / first - 1)


def write_ships(seed: int, is_decade: bool, folder: Path) -> tuple[str, str, pd.DataFrame]:
    """One sailing, as several ships. Returns their part of fleet.toml and of events.csv, and their truth."""
    story, cleaned = (decade(seed), None) if is_decade else three_years(seed)
    sailing = sail(story, minutes_apart=10)
    reports = noon_reports(sailing.minutes, seed, ROUGH if is_decade else None)
    if is_decade:
        reports = with_habits(reports, seed)
        odd = (reports["Report time"] - pd.Timestamp(START)).dt.days // 7 % 2 == 1
        planted, later = reports.copy(), reports["Report time"] >= PLANTED_FROM
        planted.loc[later, ["Distance", "Log distance"]] *= PLANTED_SPEED
        planted.loc[later, FUELS] *= PLANTED_FUEL
        kinds = {"rough": reports, "odd": reports[odd], "even": reports[~odd], "planted": planted}
    else:
        kinds = {"noon": reports, "bare": reports.assign(**{"Log distance": 0, "RPM": 0})}
    settings = ""
    for kind, table in kinds.items():
        (home := folder / "exports" / f"{kind}-{seed}" / "noon").mkdir(parents=True)
        table.to_csv(home / "reports.csv", index=False)
        settings += noon_settings(f"{kind}-{seed}")
    names = list(kinds)
    if not is_decade:
        log = exports.full_logger(sailing.minutes).drop(columns=["TORQUE", "THRUST"])
        exports.write_monthly(log, folder / "exports" / f"fuel-{seed}")
        lines = exports.own_settings(f"fuel-{seed}", "water_temperature").splitlines(keepends=True)
        settings += "".join(line for line in lines if not line.startswith(("torque", "thrust")))
        names.append("fuel")
    work = [] if is_decade else [(0, "dry_dock")] + [(cleaned, "hull_cleaning")] * bool(cleaned)
    events = "".join(f"{kind}-{seed},{START + timedelta(days=day)},{what}\n" for kind in names for day, what in work)
    truth = sailing.truth().rename(columns={"power_penalty_pct": "planted"}).reset_index()
    truth = truth.astype({"month": "datetime64[us]"}).join(spreadsheet(reports).rename("spreadsheet"), on="month")
    return settings, events, pd.concat(truth.assign(ship=f"{kind}-{seed}", kind=kind, seed=seed) for kind in names)


def score_bases(months: pd.DataFrame) -> pd.DataFrame:
    labels = {
        "fuel": "logger, no torque meter",
        "noon": "noon reports",
        "bare": "noon reports, no log or rpm",
        "rough": "rough reports, ten years, no events",
    }
    rows = []
    for kind, label in labels.items():
        own = months[months["kind"] == kind]
        for method, column in (("headline", "power_penalty_pct"), ("spreadsheet", "spreadsheet")):
            given = own.dropna(subset=column)
            error = (given[column] - given["planted"]).abs()
            row = {"data": label, "method": method, "months": f"{len(given)} of {len(own)}", "mean error": error.mean()}
            row |= {"worst": error.max(), "monthly jump": given.groupby("ship")[column].diff().abs().mean()}
            if method == "headline":
                low, high = given["power_penalty_low_pct"], given["power_penalty_high_pct"]
                row |= {"covered %": 100 * given["planted"].between(low, high).mean(), "width": (high - low).median()}
            rows += [row] if method == "headline" or kind in ("noon", "rough") else []
    return pd.DataFrame(rows)


def score_checks(months: pd.DataFrame) -> pd.DataFrame:
    """For each ten-year record."""
    wide = months.assign(reach=(months["power_penalty_high_pct"] - months["power_penalty_low_pct"]) / 2).pivot(
        index=["seed", "month"], columns="kind", values=["power_penalty_pct", "reach"]
    )
    value, reach = wide["power_penalty_pct"].astype(float), wide["reach"].astype(float)
    apart = (value["odd"] - value["even"]).abs().dropna()
    agree = apart <= np.hypot(reach["odd"], reach["even"])[apart.index]
    found = (100 * ((100 + value["planted"]) / (100 + value["rough"]) - 1)).dropna()
    after = found.index.get_level_values("month") >= PLANTED_FROM
    return pd.DataFrame(
        {
            "alternate weeks agree, %": 100 * agree.groupby("seed").mean(),
            "their mean difference": apart.groupby("seed").mean(),
            "planted 25 % found": found[after].groupby("seed").median(),
            "found before it": found[~after].groupby("seed").median(),
        }
    ).reset_index()


def write_fleet(first: int, folder: Path) -> pd.DataFrame:
    shutil.rmtree(folder, ignore_errors=True)
    seeds = [*range(first, first + SHIPS + DECADES)]
    with ProcessPoolExecutor(2) as pool:
        written = pool.map(write_ships, seeds, [seed >= first + SHIPS for seed in seeds], [folder] * len(seeds))
        settings, events, truths = zip(*written, strict=True)
    (folder / "fleet.toml").write_text('exports = "exports"\n' + "".join(settings))
    (folder / "events.csv").write_text("ship,date,event\n" + "".join(events))
    pd.concat(truths).to_parquet(folder / "planted.parquet")
    return pd.concat(truths)


def show_scores(truth: pd.DataFrame, found: pd.DataFrame, alerts: pd.DataFrame) -> None:
    months = truth[truth["hours"] >= LEAST_HOURS].merge(found, on=["ship", "month"], how="left")
    for table in (score_bases(months), score_checks(months)):
        print(table.round(2).to_string(index=False, na_rep=""), end="\n\n")
    kinds = alerts["ship"].str.partition("-")[0]
    print("Alerts. The three-year ships have only fouling and logged cleanings. The rough ones have unlogged dockings.")
    print(pd.crosstab(kinds.rename("ships"), alerts["kind"]).to_string())


def main(first: int = 1000) -> None:
    folder = WORK / f"reports-{first}"
    truth = write_fleet(first, folder)
    print(f"\n{SHIPS} simulated ships of three years, and {DECADES} of ten. Errors and widths are in points.\n")
    show_scores(truth, *run_fleet(folder))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
