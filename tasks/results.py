"""What each stage stores for a ship, in the order of the stages. It is all a cache, so its form may change freely."""

from dataclasses import fields
from datetime import date, datetime
from typing import ClassVar

import pandas as pd
from pydantic import BaseModel

from hullwatch.archive.loading import Attempt
from hullwatch.models.baseline import FunnelStep
from hullwatch.models.calibration import Calibration, Period
from hullwatch.models.comparison import Score
from hullwatch.models.network import Network
from hullwatch.noon.uses import days_of_both
from hullwatch.records.accounting import Export
from hullwatch.records.observations import Day
from hullwatch.records.partitions import Contents
from hullwatch.records.quality import Check, pooled
from hullwatch.warehouse.keys import Keyed


class StageResult(BaseModel):
    stage: ClassVar[str]

    @property
    def files(self) -> list[str]:
        """Those in the store that it names."""
        return []


class FileReading(Keyed):
    """One version of an export, read with one set of options."""

    attempt: Attempt
    notes: str | None = None
    rows_read: int = 0
    records_file: str | None = None
    contents: Contents | None = None

    @property
    def files(self) -> list[str]:
        return [self.records_file] if self.records_file else []


class IngestResult(StageResult):
    stage = "read"
    # By key.
    readings: dict[str, FileReading] = {}
    # By path.
    exports: dict[str, Export] = {}
    # What is wrong with the files today, each by a name that it keeps from night to night, so that it is told once.
    problems: list[str] = []

    @property
    def files(self) -> list[str]:
        return [name for reading in self.readings.values() for name in reading.files]


class ValidatedMonth(BaseModel):
    key: str
    quality: list[Check]
    # For each export, its rows that repeated another's time, and those that were joined to another's record.
    repeats: dict[str, int]
    joined: dict[str, int]


class ValidatedBatch(BaseModel):
    """Consecutive months and their margins, in scratch files."""

    months: dict[date, ValidatedMonth]
    sensors: str
    logbook: str | None


class Month(Keyed):
    """A month of observations."""

    parquet: str
    first: datetime
    last: datetime
    days: list[Day]
    quality: list[Check]
    repeats: dict[str, int]
    joined: dict[str, int]

    @property
    def files(self) -> list[str]:
        return [self.parquet]


class Reports(Keyed):
    """All of a ship's noon reports, checked. They are few, so they are not kept by the month."""

    file: str
    first: datetime
    last: datetime
    days: list[Day]
    quality: dict[date, list[Check]]
    repeats: dict[str, int]

    @property
    def files(self) -> list[str]:
        return [self.file]


class ValidationResult(StageResult):
    """It lasts only until `observe` has run, so the two stages share each month's key."""

    stage = "validate"
    batches: list[ValidatedBatch] = []
    unchanged: list[date] = []
    reports: Reports | None = None


class ObservationResult(StageResult):
    stage = "observe"
    months: dict[date, Month] = {}
    reports: Reports | None = None

    @property
    def parts(self) -> list[Month | Reports]:
        return [*self.months.values(), *filter(None, [self.reports])]

    @property
    def files(self) -> list[str]:
        return [name for part in self.parts for name in part.files]

    def logged_days(self) -> pd.DataFrame:
        return _as_frame([day for month in self.months.values() for day in month.days])

    def days(self) -> pd.DataFrame:
        """By the logger, and by the reports where it is silent."""
        return days_of_both(self.logged_days(), _as_frame(self.reports.days)) if self.reports else self.logged_days()

    def quality(self) -> dict[date, list[Check]]:
        logged = {first: month.quality for first, month in self.months.items()}
        reported = self.reports.quality if self.reports else {}
        return {
            first: pooled(logged.get(first, []) + reported.get(first, [])) for first in sorted({*logged, *reported})
        }


def _as_frame(days: list[Day]) -> pd.DataFrame:
    types = dict.fromkeys((field.name for field in fields(Day)), "float")
    types |= {"date": "datetime64[us]", "records": "int", "is_reported": "bool"}
    return pd.DataFrame([vars(day) for day in days], columns=list(types)).astype(types)


class CalibrationWindow(Keyed):
    calibration: Calibration


class FilteredMonth(Keyed):
    """A month as the baseline filter leaves it."""

    blocks: str
    funnel: list[FunnelStep]

    @property
    def files(self) -> list[str]:
        return [self.blocks]


class CalibrationResult(StageResult):
    stage = "calibrate"
    # Every window that was tried, by key.
    windows: dict[str, CalibrationWindow] = {}
    periods: list[Period] = []
    months: dict[date, FilteredMonth] = {}

    @property
    def files(self) -> list[str]:
        return [month.blocks for month in self.months.values()]


class Training(Keyed):
    network: Network | None
    scores: list[Score]


class NetworkResult(StageResult):
    stage = "train network"
    # By the first day of their calibration.
    trainings: dict[date, Training] = {}


class Tables(Keyed, StageResult):
    """The ship's rows of some published tables."""

    key: str = ""
    tables: dict[str, str] = {}

    @property
    def files(self) -> list[str]:
        return [*self.tables.values()]


class EstimateResult(Tables):
    stage = "estimate"
    # The headline by the month and by the day. The stage `tabulate` sets the other methods' figures beside it.
    months: str | None = None
    days: str | None = None
    # Each day's corrections of the sensors.
    corrections: str | None = None

    @property
    def files(self) -> list[str]:
        return [*self.tables.values(), *filter(None, (self.months, self.days, self.corrections))]


class TabulationResult(Tables):
    stage = "tabulate"
