"""A ship's state file, which the table `ships` names. It lists the files that the ship's published rows come from."""

from datetime import date, datetime
from pathlib import Path

from pydantic import BaseModel, ValidationError


class ShipState(BaseModel):
    """One ship's files, each named by its path under the warehouse.

    Earlier releases' state files have to load too (see migrations.py), so add fields with defaults and rename none.
    """

    # Every file that must stay on disk while this state is published.
    files: list[str] = []
    # The Parquet files of the view `observations`.
    observations: list[str] = []
    # By table: the Parquet file of the ship's rows.
    tables: dict[str, str] = {}
    # The times of the ship's first and last record.
    first: datetime | None = None
    last: datetime | None = None
    # By stage: the file that lists its results.
    results: dict[str, str] = {}
    retired: date | None = None
    # A digest of the settings and the archived files that all this was made from.
    inputs_key: str | None = None


def load_state(root: Path, name: str | None) -> ShipState:
    """Return the state in the named file, or an empty state if there is none or it is damaged.

    With an empty state, all the ship's results are made again from the archive.
    """
    if not name:
        return ShipState()
    try:
        return ShipState.model_validate_json((root / name).read_bytes())
    except (FileNotFoundError, ValidationError):
        return ShipState()
