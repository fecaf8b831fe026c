"""Reading the exports that are new or changed, each into a Parquet file of its own."""

import hashlib
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from hullwatch.config.ship import ROLES, DateOrder, Role
from hullwatch.errors import UnusableFileError
from hullwatch.exports.sources import Entry, UnreachableFileError
from hullwatch.pipeline.job import MARGIN, Job
from hullwatch.pipeline.state import Export, Share, key_of
from hullwatch.pipeline.validate import require_columns
from hullwatch.reading import limits
from hullwatch.reading.dates import AmbiguousDatesError
from hullwatch.reading.reader import read_export
from hullwatch.reading.recipe import Recipe

_DOWNLOADS_AT_ONCE = 8
_BYTES_AHEAD = 50_000_000
_BYTES_AT_HAND = 200_000_000
_MIXER = np.uint64(0xBF58476D1CE4E5B9)


@dataclass
class Intake:
    exports: dict[str, Export]
    read: set[str] = field(default_factory=set)
    # Records that were just stored, under their file's name, which spares the next step reading them back.
    at_hand: dict[str, pa.Table] = field(default_factory=dict)
    _bytes_at_hand: int = 0

    def store(self, job: Job, records: pd.DataFrame) -> str:
        table = pa.table({name: column.to_numpy() for name, column in records.items()})
        # A blank stays NaN here, and Parquet is quicker without NULLs.
        table = table.cast(pa.schema([field.with_nullable(False) for field in table.schema]))
        name = job.store.write_table("export", table)
        self._bytes_at_hand += table.nbytes
        if self._bytes_at_hand <= _BYTES_AT_HAND:
            self.at_hand[name] = table
        return name

    def newly_set_aside(self, before: dict[str, Export]) -> list[str]:
        """Each with its reason. A file that is unusable again as it was, even under new settings, is old news."""
        known = {(path, export.digest) for path, export in before.items() if export.status == "set_aside"}
        return [
            f"{path} was set aside: {export.reason}"
            for path, export in self.exports.items()
            if export.status == "set_aside" and (path, export.digest) not in known
        ]


def ingest(job: Job, before: dict[str, Export]) -> Intake:
    listed = {entry.path for entry in job.files}
    intake = Intake(
        {
            path: export.model_copy(update={"status": "missing"})
            for path, export in before.items()
            if path not in listed and path not in job.disowned and job.store.has(export.parquet)
        }
    )
    for entry, role in job.files.items():
        if not role:
            cure = f"Move it into {job.name}/dexter/, or set `files` and `columns` in [ships.{job.name}.sensors]."
            reason = f"no `files` pattern covers it. {cure}"
            intake.exports[entry.path] = Export(role=None, status="set_aside", reason=reason)
    for role in ROLES:
        _take_in(job, role, before, intake)
    intake.exports = dict(sorted(intake.exports.items()))
    return intake


def _take_in(job: Job, role: Role, before: dict[str, Export], intake: Intake) -> None:
    recipe, exports = Recipe.of(job.name, job.ship, role), intake.exports
    key = key_of(recipe)
    entries = [entry for entry, own in job.files.items() if own == role]
    usable = {e.path: old for e in entries if (old := before.get(e.path)) and _still_holds(job, old, key)}
    for path, old in usable.items():
        exports[path] = old.model_copy(update={"status": "loaded" if old.parquet else "set_aside"})
    changed = [entry for entry in entries if entry.path not in usable or usable[entry.path].stamp != entry.stamp]
    for entry, data in _download(job, changed):
        digest = hashlib.sha256(data).hexdigest() if isinstance(data, bytes) else ""
        if not digest or entry.path not in usable or usable[entry.path].digest != digest:
            exports[entry.path] = _read(job, entry, data, recipe, intake)
            intake.read.add(entry.path)
        stamp = "" if isinstance(data, UnreachableFileError) else entry.stamp
        exports[entry.path] = exports[entry.path].model_copy(update={"stamp": stamp, "digest": digest, "key": key})
    told = _order_proved(exports, role)
    doubtful = [entry for entry in entries if exports[entry.path].doubtful and exports[entry.path].told != told]
    for entry, data in _download(job, doubtful):
        kept = exports[entry.path].model_dump(include={"stamp", "digest", "key", "doubtful"}) | {"told": told}
        again = _read(job, entry, data, replace(recipe, date_order=told), intake)
        exports[entry.path] = again.model_copy(update=kept | ({"stamp": ""} if isinstance(data, Exception) else {}))
        intake.read.add(entry.path)


def _still_holds(job: Job, export: Export, key: str) -> bool:
    asked = any(job.redoes(month) for month, share in export.months.items() if share.records)
    asked |= bool(job.request and job.request.reread and not export.parquet)
    return export.key == key and not asked and (export.parquet is None or job.store.has(export.parquet))


def _order_proved(exports: dict[str, Export], role: Role) -> DateOrder | None:
    """A logger and a crew's logbook need not write dates alike, so only files of one role speak for each other."""
    orders = {export.proves for export in exports.values() if export.role == role and export.proves}
    return orders.pop() if len(orders) == 1 else None


def _download(job: Job, entries: list[Entry]) -> Iterator[tuple[Entry, bytes | UnusableFileError]]:
    """Each file's bytes in turn, fetched ahead of the reader as far as a bounded amount of memory goes."""

    def fetch(entry: Entry) -> bytes | UnusableFileError:
        try:
            limits.hold_size(entry.size)
            return job.source.read(entry.path)
        except UnusableFileError as error:
            return error

    ahead: deque[tuple[Entry, Future[bytes | UnusableFileError]]] = deque()
    with ThreadPoolExecutor(_DOWNLOADS_AT_ONCE) as pool:
        for entry in entries:
            while ahead and (
                len(ahead) >= _DOWNLOADS_AT_ONCE or entry.size + sum(e.size for e, _ in ahead) > _BYTES_AHEAD
            ):
                yield ahead[0][0], ahead.popleft()[1].result()
            ahead.append((entry, pool.submit(fetch, entry)))
        while ahead:
            yield ahead[0][0], ahead.popleft()[1].result()


def _read(job: Job, entry: Entry, data: bytes | UnusableFileError, recipe: Recipe, intake: Intake) -> Export:
    try:
        if isinstance(data, UnusableFileError):
            raise data
        reading = read_export(data, entry.path, recipe)
        require_columns(reading, recipe)
    except UnusableFileError as error:
        doubtful = isinstance(error, AmbiguousDatesError) and not recipe.date_order
        return Export(role=recipe.role, status="set_aside", reason=str(error), doubtful=doubtful)
    return Export(
        role=recipe.role,
        status="loaded",
        reason=" ".join(reading.dropped_in_words() + reading.notes) or None,
        rows_read=reading.rows_read,
        parquet=intake.store(job, reading.records),
        columns=[column for column in reading.records.columns if column != "time"],
        months=_shares(reading.records),
        proves=reading.dates.proves,
    )


def _shares(records: pd.DataFrame) -> dict[date, Share]:
    """A digest for each month, so that a file that grows every day does not touch the months that it had before."""
    order = np.argsort(records["time"].to_numpy(), kind="stable")
    times = records["time"].to_numpy()[order]
    hashes = np.zeros(len(records), dtype=np.uint64)
    for _, column in records.items():
        hashes += column.to_numpy().view(np.uint64)
        hashes *= _MIXER
        hashes ^= hashes >> np.uint64(29)
    hashes = hashes[order]
    days, margin = np.unique(times.astype("datetime64[D]")), np.timedelta64(MARGIN)
    shares = {}
    for month in np.unique(np.concatenate([days - margin, days, days + margin]).astype("datetime64[M]")):
        edges = np.array([month - margin, month, month + 1, month + 1 + margin], dtype=times.dtype)
        before, start, end, after = times.searchsorted(edges)
        digest = hashlib.sha256(hashes[before:after].tobytes()).hexdigest()[:16]
        shares[month.item()] = Share(records=int(end - start), digest=digest)
    return shares
