"""Times whole hullwatch commands beside the plain pandas script, on simulated fleets kept in build/bench."""

import argparse
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import psutil

from hullwatch.simulation import exports
from hullwatch.simulation.crews import noon_reports, noon_settings
from hullwatch.simulation.physics import SINGLE_SCREW
from hullwatch.simulation.voyages import Story, sail

HERE = Path(__file__).parent
WORK = HERE.parent / "build" / "bench"
BIN = Path(sys.executable).parent
# The history ends late in a month, so that the night's day reopens a month that is nearly full.
LAST_DAY = date(2025, 12, 28)
# Ships, and days of history. The two short ones show what a night costs for each ship as the fleet grows.
FLEETS = {
    "10-ships-2-years": (10, 731),
    "1-ship-2-years": (1, 731),
    "1-ship-10-years": (1, 3651),
    "10-ships-5-months": (10, 150),
    "100-ships-5-months": (100, 150),
}

# Ten years of noon reports. Each of a few sailings is reported by many crews, since it takes seconds to simulate.
REPORTING_FLEETS = {"24-ships-10-years-of-reports": 24, "200-ships-10-years-of-reports": 200}
SAILINGS = 5
# It prints the seconds that a first call takes, with its imports, and those of a second call.
ANALYSE = """
import sys, time, duckdb, hullwatch
with duckdb.connect(sys.argv[1], read_only=True) as warehouse:
    tables = ("observations", "noon_reports", "events")
    frames = {name: warehouse.sql(f"from {name} where ship = 'ship-0'").df() for name in tables}
for _ in range(2):
    began = time.perf_counter()
    hullwatch.analyse(**frames)
    print(time.perf_counter() - began)
"""


class Cost(NamedTuple):
    seconds: float
    peak_gb: float


def build(name: str) -> Path:
    """Monthly files up to the last day, and that day's files in `night`, for later."""
    folder = WORK / name
    if (folder / "fleet.toml").exists():
        return folder
    ships, days = FLEETS[name]
    start = date.fromordinal(LAST_DAY.toordinal() - days + 1)
    for number in range(ships):
        minutes = sail(Story(days, start=start, seed=number, hull_fouling=((120, 0), (days, 0.25)))).minutes
        logs = {"dexter": exports.with_glitches(exports.dexter(minutes), number), "samm": exports.samm(minutes)}
        for kind, log in logs.items():
            tonight = log["Timestamp"] >= str(LAST_DAY)
            exports.write_monthly(log[~tonight], folder / "exports" / f"ship-{number}" / kind)
            exports.write_monthly(log[tonight], folder / "night" / f"ship-{number}" / kind, f"-{LAST_DAY.day}.csv")
    docked = "".join(f"ship-{number},{start},dry_dock\n" for number in range(ships))
    (folder / "events.csv").write_text(f"ship,date,event\n{docked}")
    limits = 'mean_draft = ["30.5 ft", "33.5 ft"]\ntrim = ["1 ft", "3 ft"]'
    (folder / "fleet.toml").write_text(f'exports = "exports"\n[defaults.baseline]\n{limits}\n')
    return folder


def build_reporting(name: str) -> Path:
    """Likewise, with a file for each year."""
    folder = WORK / name
    ship_count = REPORTING_FLEETS[name]
    days = 3652
    if (folder / "fleet.toml").exists():
        return folder
    start = date.fromordinal(LAST_DAY.toordinal() - days + 1)
    for seed in range(SAILINGS):
        fouling = ((120, 0), (1820, 0.4), (1821, 0), (days, 0.1 * seed))
        story = Story(days, SINGLE_SCREW, start, seed, fouling, lay_ups=((1810, 1826),), sea_days=(6, 20))
        minutes = sail(story, minutes_apart=30).minutes
        for number in range(seed, ship_count, SAILINGS):
            reports = noon_reports(minutes, number)
            files = {
                f"exports/ship-{number}/noon/{year}.csv": rows
                for year, rows in reports[:-1].groupby(reports["Report time"].dt.year)
            }
            for path, rows in (files | {f"night/ship-{number}/noon/last-12-{LAST_DAY.day}.csv": reports[-1:]}).items():
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                rows.to_csv(folder / path, index=False)
    ships = [f"ship-{number}" for number in range(ship_count)]
    docked = "".join(f"{ship},{start + timedelta(days=day)},dry_dock\n" for ship in ships for day in (0, 1826))
    (folder / "events.csv").write_text(f"ship,date,event\n{docked}")
    prices = '[defaults]\nfuel = { type = "hfo", price_per_t = 550 }\ncleaning_cost = 30000\ncurrency = "USD"\n'
    (folder / "fleet.toml").write_text(f'exports = "exports"\n{prices}' + "".join(map(noon_settings, ships)))
    return folder


def cost(*command: object) -> Cost:
    """Return its time, and the most memory that all its processes were seen to hold together."""
    began, peak = time.perf_counter(), 0
    with subprocess.Popen([*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            with suppress(psutil.Error, subprocess.TimeoutExpired):
                processes = [watched, *watched.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in processes))
                process.wait(0.1)
    # Status 3 means that the run has published, with a problem such as a new alert about the data.
    if process.returncode not in (0, 3):
        sys.exit(f"{command} ended with status {process.returncode}")
    return Cost(time.perf_counter() - began, peak / 1e9)


def one_round(folder: Path, script: Path) -> dict[str, Cost]:
    shutil.rmtree(folder / "warehouse", ignore_errors=True)
    for late in folder.glob(f"exports/*/*/*-??-{LAST_DAY.day}.csv"):
        late.unlink()
    run = (BIN / "hullwatch", "run", "-c", folder / "fleet.toml")
    # The plain script reads only DEXTER's logs.
    costs = {} if folder.name in REPORTING_FLEETS else {"script": cost(sys.executable, script, folder)}
    costs["rebuild"] = cost(*run)
    shutil.copytree(folder / "night", folder / "exports", dirs_exist_ok=True)
    costs["night"] = cost(*run)
    costs["idle"] = cost(*run)

    events = (folder / "events.csv").read_bytes()
    cleaning = ("ship-0", LAST_DAY - timedelta(days=20), "hull_cleaning")
    try:
        costs["event add"] = cost(BIN / "hullwatch", "event", "add", *cleaning, "-c", folder / "fleet.toml")
    finally:
        (folder / "events.csv").write_bytes(events)
    return costs


def analyse_seconds(folder: Path) -> list[float]:
    printed = subprocess.check_output([sys.executable, "-c", ANALYSE, folder / "warehouse" / "hullwatch.duckdb"])
    return [float(line) for line in printed.split()]


@contextmanager
def prefect_server() -> Iterator[None]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}/api"
    os.environ.update(PREFECT_HOME=str(WORK / "prefect"), PREFECT_API_URL=url, PREFECT_SERVER_ANALYTICS_ENABLED="false")
    command = [BIN / "prefect", "server", "start", "--host", "127.0.0.1", "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            while server.poll() is None:
                try:
                    urllib.request.urlopen(f"{url}/health").close()
                    break
                except OSError:
                    time.sleep(0.5)
            yield
        finally:
            server.terminate()


def gigabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*FLEETS, *REPORTING_FLEETS]
    parser.add_argument("fleets", nargs="*", default=names, help=f"any of: {', '.join(names)}")
    parser.add_argument("--rounds", type=int, default=3, help="the best one counts, so a cold disk decides nothing")
    parser.add_argument("--script", type=Path, default=HERE / "plain_pandas.py", help="the script to compare with")
    options = parser.parse_args()
    folders = [build_reporting(name) if name in REPORTING_FLEETS else build(name) for name in options.fleets]
    with prefect_server():
        for folder in folders:
            rounds = [one_round(folder, options.script) for _ in range(options.rounds)]
            best = {step: min(costs[step].seconds for costs in rounds) for step in rounds[0]}
            parts = ("exports", "warehouse/archive", "warehouse", "report")
            print(f"{folder.name}:", ", ".join(f"{part} {gigabytes(folder / part):.2f} GB" for part in parts))
            for step, seconds in best.items():
                peak = max(costs[step].peak_gb for costs in rounds)
                each = seconds / (REPORTING_FLEETS.get(folder.name) or FLEETS[folder.name][0])
                ratio = f"{seconds / best['script']:6.2f} ×" if "script" in best else ""
                print(f"  {step:10}{seconds:6.1f} s {each:6.2f} s a ship {ratio} {peak:6.2f} GB", flush=True)
            first, second = analyse_seconds(folder)
            print(f"  analyse on one ship: {first:.1f} s at first, then {second:.1f} s", flush=True)


if __name__ == "__main__":
    main()
