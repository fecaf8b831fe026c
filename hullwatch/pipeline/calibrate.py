"""Dividing a ship's life at its dockings, and calibrating the propeller on the first days of each part."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import pandas as pd

from hullwatch.condition.hull import Epoch
from hullwatch.condition.readings import Logged
from hullwatch.config.events import RESETS
from hullwatch.models.propeller import fit_propeller, goodness_of_fit
from hullwatch.months import next_month
from hullwatch.pipeline.filtering import Limits, chief_obstacle, filtered, funnel_of, valid
from hullwatch.pipeline.job import Job
from hullwatch.pipeline.limits import HABITS, find_limits
from hullwatch.pipeline.state import Calibrated, Calibration, Month, key_of

# Logan's smallest calibration had 392 minutes.
LEAST_HOURS = 6.0
BEGINNING, END = date(1900, 1, 1), date(2201, 1, 1)


@dataclass(frozen=True)
class Period:
    """The time from one docking or recalibration to the next."""

    start: date
    end: date
    calibration: Calibration

    @property
    def known_clean(self) -> bool:
        return self.calibration.start == self.start

    def epoch(self) -> Epoch:
        """Of a period that has a model."""
        own = self.calibration
        logged = Logged(*(own.limits[0][f"has_{name}"] for name in Logged._fields))
        return Epoch(own.start, max(model.end for model in own.models), self.end, self.known_clean, logged)

    def limits(self, ship: str, start: date = BEGINNING, end: date = END) -> Limits:
        start, end = max(start, self.start), min(end, self.end)
        return valid(self.calibration.limits, ship, start, end) if start < end else []


def calibrate(
    job: Job, months: dict[date, Month], before: dict[str, Calibration]
) -> tuple[list[Period], dict[str, Calibration]]:
    """The periods that have records, and every calibration that was tried, under its key."""
    resets = sorted({event.date for event in job.events if event.event in RESETS} - {BEGINNING})
    days = [day for month in months.values() for day in month.days]
    longest = timedelta(days=2 * job.ship.calibration_days)
    periods, tried = [], {}
    for start, end in pairwise([BEGINNING, *resets, END]):
        if not (own := [day for day in days if start <= day.date < end]):
            continue
        sea_days = [day.date for day in own if day.hours_at_sea]
        opening: date | None = start if start in resets else next(iter(sea_days), own[0].date)
        attempts = []
        while opening:
            closing = min(opening + longest, end)
            window = {
                first: month for first, month in months.items() if opening < next_month(first) and first < closing
            }
            settings = job.ship.model_dump(include={"calibration_days", "baseline"})
            key = key_of(opening, closing, settings, [month.key for month in window.values()])
            reuse = key in before and not any(map(job.redoes, window))
            tried[key] = (
                before[key] if reuse else _fit(job, [month.parquet for month in window.values()], opening, closing)
            )
            attempts.append(tried[key])
            # A window that is over and has failed gives way to the ship's own first days after it.
            over = not tried[key].models and own[-1].date >= closing
            after = opening if opening == start and opening not in sea_days else closing
            opening = next((day for day in sea_days if day >= after), None) if over else None
        periods.append(Period(start, end, attempts[-1]))
    return periods, tried


def _fit(job: Job, files: list[str], start: date, end: date) -> Calibration:
    at_sea = pd.DataFrame(columns=list(HABITS), dtype=float)
    if files:
        where = f"is_at_sea and time >= '{start}' and time < '{end}'"
        at_sea = job.store.read_frame(*files, columns=", ".join(HABITS), where=where)
    limits = find_limits(job.ship, at_sea)
    if at_sea.empty:
        return Calibration(
            start=start, limits=limits, models=[], shortfall=f"The ship has not been at sea since {start}."
        )
    with filtered(job, files, valid(limits, job.name, start, end)) as connection:
        columns = "time, loading, duration_s / 3600 as hours, rpm, pitch, power_kw, speed_kn"
        baseline = connection.execute(f"select {columns} from observations where is_baseline order by time").df()
        usual_end = min(start + timedelta(days=job.ship.calibration_days), end)
        by_loading = {row["loading"]: baseline[baseline["loading"] == row["loading"]] for row in limits}
        models = [model for name, own in by_loading.items() if (model := _fit_loading(name, own, usual_end))]
        shortfall = ""
        if not models:
            hours = max(own["hours"].sum() for own in by_loading.values())
            shortfall = (
                f"The window from {start} has {hours:.1f} hours of baseline records, and a calibration needs "
                f"{LEAST_HOURS:g}.{chief_obstacle(funnel_of(connection))}"
            )
    return Calibration(start=start, limits=limits, models=models, shortfall=shortfall)


def _fit_loading(name: str, records: pd.DataFrame, usual_end: date) -> Calibrated | None:
    """The window is lengthened, by whole days, until it has enough hours."""
    enough = records.loc[records["hours"].cumsum() >= LEAST_HOURS - 1e-6, "time"]
    if enough.empty:
        return None
    end = max(usual_end, enough.iloc[0].date() + timedelta(days=1))
    records = records[records["time"] < pd.Timestamp(end)]
    model = fit_propeller(records)
    hours = records["hours"].sum()
    return Calibrated(
        loading=name, end=end, records=len(records), hours=hours, model=model, fit=goodness_of_fit(model, records)
    )
