"""A ship's state file, which the table `ships` names: the files that its published rows were made from."""

from datetime import date, datetime
from pathlib import Path

from pydantic import BaseModel, ValidationError


class ShipState(BaseModel):
    """The first five fields are as in format 1, so that a ship that fails on its first run keeps its files."""

    # All that must stay on disk while this state is published.
    files: list[str] = []
    observations: list[str] = []
    tables: dict[str, str] = {}
    first: datetime | None = None
    last: datetime | None = None
    # By stage, the file that lists its results.
    results: dict[str, str] = {}
    retired: date | None = None


def load_state(root: Path, name: str | None) -> ShipState:
    """An empty one if the file is gone or damaged: everything is then made anew from the archive."""
    try:
        return ShipState.model_validate_json((root / name).read_bytes()) if name else ShipState()
    except (FileNotFoundError, ValidationError):
        return ShipState()
