"""Sails simulated ships with known penalties through `hullwatch run`, and scores all three methods and the alerts.

Usage: python validate.py [FIRST_SEED [SHIPS]]. The fleet is kept in build/validate.
"""

import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import duckdb
import numpy as np
import pandas as pd

from hullwatch.simulation import exports
from hullwatch.simulation.physics import SINGLE_SCREW, TWIN_SCREW
from hullwatch.simulation.voyages import Story, sail

WORK = Path(__file__).parent.parent / "build" / "validate"
PLOTS = (
    "clean", "slow fouling", "lay-up", "unlogged cleaning", "second docking",
    "log drifts", "log steps", "torque drifts", "log changed",
)  # fmt: skip
METHODS = {"headline": "power_penalty_pct", "paper": "baseline_penalty_pct", "network": "network_penalty_pct"}
# A month with fewer hours is not scored.
LEAST_HOURS = 48
DAYS = 540


class Case(NamedTuple):
    name: str
    plot: str
    story: Story
    events: list[tuple[int, str, str]]
    # The alerts other than fouling_onset that it should get, each with its day.
    faults: dict[str, int]


def draw(seed: int) -> Case:
    dice, plot = np.random.default_rng([1, seed]), PLOTS[seed % len(PLOTS)]
    design = (TWIN_SCREW, SINGLE_SCREW)[seed % 2].scaled(dice.uniform(0.8, 1.3))
    start = date(2021, 1, 1) + timedelta(days=int(dice.integers(365)))
    story = Story(DAYS, design, start, seed, roughness=dice.uniform(0.7, 1.8), port_days=(1, dice.uniform(3, 12)))
    onset, day, worst = dice.uniform(90, 160), int(dice.uniform(290, 400)), dice.uniform(0.12, 0.35)
    size, left = dice.choice([-1, 1]) * dice.uniform(0.025, 0.05), dice.uniform(0, 0.2) * worst
    fouling = ((onset, 0), (DAYS, worst))
    stay, regrown = ((day - 1, day + 2),), (DAYS, left + dice.uniform(0, 0.4) * worst)
    cleaned = ((onset, 0), (day, worst), (day + 0.1, left), regrown)
    events, faults = [(0, "dry_dock", "")], {}
    if plot == "slow fouling":
        story = replace(story, hull_fouling=fouling, blade_fouling=((onset, 0), (DAYS, 0.04)))
    elif plot == "lay-up":
        grown = ((onset + 30, 0), (onset + 90, worst), (day, 0.8 * worst), (day + 0.1, left))
        story = replace(story, hull_fouling=grown, lay_ups=((onset + 30, onset + 90), *stay))
        events.append((day, "hull_cleaning", ""))
    elif plot == "unlogged cleaning":
        story, faults = replace(story, hull_fouling=cleaned, lay_ups=stay), {"unlogged_cleaning": day}
    elif plot == "second docking":
        docked = ((onset, 0), (day - 20, worst), (day - 1, 0), (day + 90, 0), (DAYS, 0.3 * worst))
        story = replace(story, hull_fouling=docked, lay_ups=((day - 20, day),))
        events.append((day, "dry_dock", ""))
    elif plot != "clean":
        # Half of the faults come on a hull that is fouling too.
        story = replace(story, hull_fouling=fouling if dice.random() < 0.5 else ())
        course = ((day - 90, 0), (day + 30, size)) if "drifts" in plot else ((day, 0), (day + 0.1, size))
        if plot == "torque drifts":
            story = replace(story, torque_error=tuple((at, 1.5 * error) for at, error in course))
            faults = {"torque_meter_drift": day - 90}
        elif plot == "log changed":
            story = replace(story, log_error=course)
            events.append((day, "sensor_change", "stw"))
        else:
            story, faults = replace(story, log_error=course), {"speed_log_drift": int(course[0][0])}
    return Case(f"ship-{seed}", plot, story, events, faults)


def write_ship(case: Case, folder: Path) -> tuple[str, pd.DataFrame]:
    """Returns its part of fleet.toml, and its truth."""
    sailing, home = sail(case.story), folder / "exports" / case.name
    log, settings = exports.slow_in_port(sailing.minutes), ""
    if case.story.design.controllable_pitch:
        exports.write_monthly(exports.with_glitches(exports.dexter(log), case.story.seed), home / "dexter")
        exports.write_monthly(exports.samm(sailing.minutes), home / "samm")
    else:
        exports.write_monthly(exports.own_logger(log), home)
        settings = exports.own_settings(case.name)
    return settings, sailing.truth().reset_index().assign(ship=case.name, plot=case.plot)


def write_fleet(cases: list[Case], folder: Path) -> pd.DataFrame:
    shutil.rmtree(folder, ignore_errors=True)
    with ProcessPoolExecutor(2) as pool:
        settings, truths = zip(*pool.map(write_ship, cases, [folder] * len(cases)), strict=True)
    (folder / "fleet.toml").write_text('exports = "exports"\n' + "".join(settings))
    events = [
        f"{case.name},{case.story.start + timedelta(days=day)},{kind},{channel}\n"
        for case in cases
        for day, kind, channel in case.events
    ]
    (folder / "events.csv").write_text("ship,date,event,channel\n" + "".join(events))
    truth = pd.concat(truths).rename(columns={"power_penalty_pct": "planted"})
    return truth.astype({"month": "datetime64[us]"})


def score_methods(months: pd.DataFrame) -> pd.DataFrame:
    """On the months that each method gives a figure for. Only the headline can withhold one, or has an interval."""
    rows = []
    for group, own in months.groupby(months["plot"].isin(PLOTS[5:]).map({False: "sound", True: "faulty"})):
        for method, column in METHODS.items():
            given = own.dropna(subset=column)
            error = (given[column] - given["planted"]).abs()
            row = {"sensors": group, "method": method, "months": f"{len(given)} of {len(own)}"}
            row |= {"mean error": error.mean(), "worst": error.max(), "false over 5 %": _false_months(given, column)}
            if method == "headline":
                low, high = given["power_penalty_low_pct"], given["power_penalty_high_pct"]
                row |= {"covered %": 100 * given["planted"].between(low, high).mean(), "width": (high - low).median()}
            rows.append(row)
    return pd.DataFrame(rows)


def _false_months(months: pd.DataFrame, column: str) -> int:
    """Those that would send divers to a clean hull."""
    return int(((months[column] > 5) & (months["planted"] < 2)).sum())


def score_alerts(cases: list[Case], months: pd.DataFrame, alerts: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for case in cases:
        own, truth = alerts[alerts["ship"] == case.name], months[months["ship"] == case.name]
        due = {kind: pd.Timestamp(case.story.start + timedelta(days=day)) for kind, day in case.faults.items()}
        fouled = truth.loc[truth["planted"] > 5, "month"]
        if ((truth["planted"] > 10) & (truth["status"] == "ok")).any():
            due["fouling_onset"] = fouled.min()
        for kind in {*due, *own["kind"]}:
            dates = own.loc[own["kind"] == kind, "date"]
            allowed = kind in due or (kind == "fouling_onset" and len(fouled))
            off = abs(dates - due[kind]).min().days if kind in due and len(dates) else None
            false = 0 if kind == "fouling_onset" and allowed else max(len(dates) - bool(allowed), 0)
            rows.append({"alert": kind, "due": kind in due, "found": off is not None, "false": false, "days off": off})
    totals = {"due": "sum", "found": "sum", "false": "sum", "days off": "median"}
    return pd.DataFrame(rows).groupby("alert").agg(totals).reset_index()


def main(first: int = 1000, ships: int = 36) -> None:
    cases, folder = [draw(seed) for seed in range(first, first + ships)], WORK / f"{first}"
    truth = write_fleet(cases, folder)
    command = [Path(sys.executable).with_name("hullwatch"), "run", "-c", folder / "fleet.toml"]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    with duckdb.connect(folder / "warehouse" / "hullwatch.duckdb", read_only=True) as connection:
        found, alerts = (connection.table(name).df() for name in ("monthly_power_penalty", "alerts"))
    months = truth[truth["hours"] >= LEAST_HOURS].merge(found, on=["ship", "month"])
    months.to_csv(folder / "months.csv", index=False)
    print(f"\n{ships} simulated ships of {DAYS} days. Errors and widths are in points of penalty.\n")
    for table in (score_methods(months), score_alerts(cases, months, alerts)):
        print(table.round(2).to_string(index=False, na_rep=""), end="\n\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
