"""What the warehouse remembers of a ship between runs.

Each result is kept under a key made from all that it depends on. A run works out the keys afresh and reuses a result
only where its key is unchanged, so any sequence of runs ends as one fresh run would.

Only `Stored` must open in later versions, since a vanished file cannot be read again. The rest can be recomputed.
"""

import hashlib
from datetime import date, datetime
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ValidationError
from pydantic_core import to_json

import hullwatch
from hullwatch.config.ship import DateOrder, Role
from hullwatch.models.comparison import Score
from hullwatch.models.network import Network
from hullwatch.models.propeller import Fit, PropellerModel


@cache
def product() -> str:
    """The version and a digest of the code, so that no result outlives the code that made it."""
    digest = hashlib.sha256()
    for package in ("hullwatch", "hullwatch.sql", "hullwatch.expectations"):
        folder = Path(import_module(package).__path__[0])
        for path in sorted(path for path in folder.rglob("*") if path.suffix in (".py", ".sql", ".toml")):
            digest.update(path.read_bytes())
    return f"{hullwatch.__version__}+{digest.hexdigest()[:12]}"


def key_of(*inputs: object) -> str:
    return hashlib.sha256(to_json([product(), inputs], serialize_as_any=True)).hexdigest()[:24]


class Share(BaseModel):
    """What one export has in one month."""

    records: int
    # Of its rows in the month and in the day on either side.
    digest: str


class Export(BaseModel):
    role: Role | None
    status: Literal["loaded", "set_aside", "missing"]
    reason: str | None = None
    stamp: str = ""
    digest: str = ""
    key: str = ""
    rows_read: int = 0
    parquet: str | None = None
    columns: list[str] = []
    months: dict[date, Share] = {}
    proves: DateOrder | None = None
    # Whether its dates need the ship's other files to settle them, and what those said when it was read.
    doubtful: bool = False
    told: DateOrder | None = None


class Day(BaseModel):
    date: date
    records: int
    hours_at_sea: float
    distance_nm: float
    # Fuel by the meter, and the shaft's work while the meter worked and while it did not.
    metered_t: float
    metered_kwh: float
    unmetered_kwh: float


class Check(BaseModel):
    channel: str
    expectation: str
    success: bool
    unexpected_count: int


class Month(BaseModel):
    """A month of validated records."""

    key: str
    parquet: str
    first: datetime
    last: datetime
    days: list[Day]
    quality: list[Check]
    # For each export, its rows that repeated another's time.
    repeats: dict[str, int]


class Calibrated(BaseModel):
    """One loading condition's model."""

    loading: str
    end: date
    records: int
    hours: float
    model: PropellerModel
    fit: Fit


class Calibration(BaseModel):
    start: date
    # A row of `baseline_limits` for each loading.
    limits: list[dict[str, Any]]
    models: list[Calibrated]
    # Why a loading has no model.
    shortfall: str = ""


class Summary(BaseModel):
    """A month as the filter leaves it."""

    key: str
    blocks: str
    funnel: list[dict[str, Any]]


class Training(BaseModel):
    network: Network | None
    scores: list[Score]


class Stored(BaseModel):
    """The part of a state that every version can read."""

    exports: dict[str, Export] = {}
    files: list[str] = []
    observations: list[str] = []
    tables: dict[str, str] = {}
    first: datetime | None = None
    last: datetime | None = None


class ShipState(Stored):
    months: dict[date, Month] = {}
    calibrations: dict[str, Calibration] = {}
    summaries: dict[date, Summary] = {}
    trainings: dict[str, Training] = {}
    tables_key: str = ""

    def sealed(self) -> "ShipState":
        observations = [month.parquet for month in self.months.values()]
        files = [export.parquet for export in self.exports.values() if export.parquet]
        files += [*observations, *(summary.blocks for summary in self.summaries.values()), *self.tables.values()]
        first = min((month.first for month in self.months.values()), default=None)
        last = max((month.last for month in self.months.values()), default=None)
        return self.model_copy(update={"files": files, "observations": observations, "first": first, "last": last})


def _text(root: Path, name: str | None) -> bytes:
    """An empty state if the file is gone, as when the database was copied alone."""
    return (root / name).read_bytes() if name and (root / name).is_file() else b"{}"


def load_stored(root: Path, name: str | None) -> Stored:
    return Stored.model_validate_json(_text(root, name))


def load_state(root: Path, name: str | None) -> ShipState:
    try:
        return ShipState.model_validate_json(_text(root, name))
    except ValidationError:
        return ShipState(**dict(load_stored(root, name)))
