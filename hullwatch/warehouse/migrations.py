"""Opening a warehouse of an earlier format.

Format 1 had no archive. It kept each export's records under data/, as they were read, and for an export that has since
vanished those are the only copy. They are copied into the archive before a run does anything else. Its tables are the
same as format 2's, so the commands that only read need nothing from here.

Format 2 used only the newest version of each export, and deleted the others after a week. Its archive needs no
conversion: the first run reads every version that is left, and only then is any deleted.
"""

import io
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

import pandas as pd
from pyarrow import parquet
from pydantic import BaseModel, ValidationError

from hullwatch.archive.folder import Archive, file_name
from hullwatch.archive.index import ArchivedExport, LastLoad, Version
from hullwatch.channels import channel_of
from hullwatch.config.fields import DateOrder
from hullwatch.config.ship import Role
from hullwatch.environment import utc_now
from hullwatch.warehouse.published import published_rows
from hullwatch.warehouse.runs import published_states
from hullwatch.warehouse.state import ShipState
from hullwatch.warehouse.store import DATA

_METADATA_KEY = b"hullwatch"


class Format1Export(BaseModel):
    role: Role | None
    status: str
    reason: str | None = None
    stamp: str = ""
    digest: str = ""
    rows_read: int = 0
    parquet: str | None = None
    columns: list[str] = []
    proves: DateOrder | None = None


class _Format1State(ShipState):
    exports: dict[str, Format1Export]


def migrate(root: Path, archive: Archive) -> int:
    """Returns how many exports' records it moved. It changes nothing of format 1's, and may be run twice."""
    versions = [row["format_version"] for row in published_rows(root, "warehouse_format")]
    is_set_up, moved = archive.is_set_up, 0
    if versions == [1]:
        states = {ship: _load(root, name) for ship, name in published_states(root).items()}
    else:
        states = {} if versions or is_set_up else dict(_states_without_a_database(root))
    for ship, state in states.items():
        if state:
            moved += _archive_records(root, archive, ship, state)
    archive.set_up()
    return moved


def archived_records(data: bytes) -> tuple[pd.DataFrame, Format1Export]:
    """What `migrate` put in the archive for one export: its records, and what format 1 knew of it."""
    table = parquet.read_table(io.BytesIO(data))
    return table.to_pandas(), Format1Export.model_validate_json(table.schema.metadata[_METADATA_KEY])


def set_aside_under_format_1(root: Path, state_file: str | None) -> list[str]:
    """The archive's name for each file that was set aside, or its path if it was never fetched."""
    state = _load(root, state_file)
    return [
        file_name(path, export.digest) if export.digest else path
        for path, export in (state.exports if state else {}).items()
        if export.status == "set_aside"
    ]


def _load(root: Path, name: str | None) -> _Format1State | None:
    try:
        return _Format1State.model_validate_json((root / name).read_bytes()) if name else None
    except (FileNotFoundError, ValidationError):
        return None


def _states_without_a_database(root: Path) -> Iterator[tuple[str, _Format1State]]:
    """Each ship's fullest state. A file's time does not tell the latest, since it was set when it was replaced."""
    for folder in sorted((root / DATA).glob("*")):
        loaded = (_load(root, str(path)) for path in sorted(folder.glob("state.*.json")))
        states = [state for state in loaded if state and all((root / name).is_file() for name in state.files)]
        if states := [state for state in states if "files" in state.tables]:
            state = max(states, key=lambda state: (str(state.last or ""), len(state.exports)))
            yield parquet.read_table(root / state.tables["files"], partitioning=None)["ship"][0].as_py(), state


def _archive_records(root: Path, archive: Archive, ship: str, state: _Format1State) -> int:
    index, moved = archive.index(ship), 0
    for path, old in state.exports.items():
        known = index.exports.get(path)
        if not (old.parquet and old.role) or path in index.forgotten or (known and known.last_load):
            continue
        try:
            table = parquet.ParquetFile(root / old.parquet).read()
        except (FileNotFoundError, ValueError):
            # The export may still be there. If it is not, its ship's run says so.
            continue
        described = old.model_dump_json(exclude={"parquet"})
        parquet.write_table(table.replace_schema_metadata({_METADATA_KEY: described}), data := io.BytesIO())
        file = archive.put(path, [data.getvalue()], is_records=True)
        later = known.versions if known else []
        archived_at = later[0].archived_at - timedelta(seconds=1) if later else utc_now()
        channels = sorted({channel_of(column).name for column in old.columns})
        index.exports[path] = ArchivedExport(
            versions=[Version(file=file, archived_at=archived_at, stamp=old.stamp), *later],
            role=old.role,
            last_load=LastLoad(role=old.role, file=file, channels=channels),
        )
        moved += 1
    archive.save(index)
    return moved
