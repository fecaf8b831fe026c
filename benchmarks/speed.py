"""Times whole hullwatch commands beside the plain pandas script, on simulated fleets kept in build/bench."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

import psutil

from hullwatch.simulation import exports
from hullwatch.simulation.voyages import Story, sail

HERE = Path(__file__).parent
WORK = HERE.parent / "build" / "bench"
BIN = Path(sys.executable).parent
# The history ends late in a month, so that the night's day reopens a month that is nearly full.
LAST_DAY = date(2025, 12, 28)
# The best of these counts, so that a cold disk or a busy neighbour decides nothing.
ROUNDS = 3


class Cost(NamedTuple):
    seconds: float
    peak_gb: float


def build(name: str, ships: int, years: int) -> Path:
    """Monthly files up to the last day, and that day's files in `night`, for later."""
    folder = WORK / name
    if (folder / "fleet.toml").exists():
        return folder
    days = 365 * years + 1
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


def cost(*command: object) -> Cost:
    """Its time, and the most memory that any one of its processes was seen to hold."""
    began, peak = time.perf_counter(), 0
    with subprocess.Popen([*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            with suppress(psutil.Error, subprocess.TimeoutExpired):
                peak = max(peak, *(own.memory_info().rss for own in (watched, *watched.children(recursive=True))))
                process.wait(0.25)
    if process.returncode:
        sys.exit(f"{command} ended with status {process.returncode}")
    return Cost(time.perf_counter() - began, peak / 1e9)


def one_round(folder: Path) -> dict[str, Cost]:
    shutil.rmtree(folder / "warehouse", ignore_errors=True)
    for late in folder.glob(f"exports/*/*/*-??-{LAST_DAY.day}.csv"):
        late.unlink()
    run = (BIN / "hullwatch", "run", "-c", folder / "fleet.toml")
    costs = {"script": cost(sys.executable, HERE / "plain_pandas.py", folder), "rebuild": cost(*run)}
    shutil.copytree(folder / "night", folder / "exports", dirs_exist_ok=True)
    return costs | {"night": cost(*run)}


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


def main() -> None:
    sizes = {
        "10 ships, 2 years": (10, 2),
        "1 ship, 2 years": (1, 2),
        "1 ship, 1 year": (1, 1),
        "1 ship, 10 years": (1, 10),
    }
    folders = {label: build(f"{ships}x{years}", ships, years) for label, (ships, years) in sizes.items()}
    with prefect_server():
        for label, folder in folders.items():
            rounds = [one_round(folder) for _ in range(ROUNDS)]
            best = {step: min(costs[step].seconds for costs in rounds) for step in rounds[0]}
            size = sum(path.stat().st_size for path in folder.glob("exports/*/*/*"))
            print(f"{label}: {size / 1e9:.2f} GB of CSV")
            for step, seconds in best.items():
                peak = max(costs[step].peak_gb for costs in rounds)
                print(f"  {step:8}{seconds:6.1f} s {seconds / best['script']:6.2f} × {peak:6.2f} GB", flush=True)


if __name__ == "__main__":
    main()
