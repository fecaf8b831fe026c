"""The archive on disk.

    archive/files/<the export's path>.<digest>.zst   its bytes, which `zstd -d` unpacks
    archive/ships/<ship>.json                        the ship's index
    archive/settings/                                copies of the suites and curves that fleet.toml names
    archive/format                                   the version of this layout

A file's name tells its path, so one that no index names is found again, and is never deleted.
"""

import hashlib
import io
import os
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa
from pydantic import ValidationError

from hullwatch.archive.index import NO_SHIP, RECORDS_SUFFIX, ArchivedExport, Index, Indexes, Version, named_files
from hullwatch.durable import make_folder, move_into_place, write_durably
from hullwatch.errors import HullwatchError, UnusableFileError
from hullwatch.reading import limits
from hullwatch.text import slug

ARCHIVE = "archive"
_LAYOUT_VERSION = 3
_DIGEST_LENGTH = 16
_FILE_NAME = re.compile(rf"(?P<path>.+)\.(?P<digest>[0-9a-f]{{{_DIGEST_LENGTH}}})(\.parquet)?\.zst", re.DOTALL)
# What some file system refuses in a name. It is written as in a URL.
_UNSAFE = re.compile(r'[\x00-\x1f<>:"\\|?*%]|[. ]\Z')
# File systems allow 255, and the digest needs room.
_LONGEST_NAME_BYTES = 220
_PIECE_BYTES = 1 << 24


class DamagedCopyError(UnusableFileError):
    """The archived file is not what was written."""


@dataclass(frozen=True)
class Archive:
    root: Path

    @property
    def is_set_up(self) -> bool:
        marker = self.root / "format"
        if not marker.is_file():
            return False
        if (version := marker.read_bytes().strip()).isdigit() and int(version) > _LAYOUT_VERSION:
            raise HullwatchError(
                f"{self.root}: its format, version {int(version)}, is newer than this hullwatch knows "
                f"({_LAYOUT_VERSION}). Upgrade hullwatch."
            )
        return True

    def set_up(self) -> None:
        """Mark it as of today's layout. An older release would delete the versions that hold a file's history."""
        marker = self.root / "format"
        text = f"{_LAYOUT_VERSION}\n".encode()
        if not marker.is_file() or marker.read_bytes() != text:
            write_durably(marker, text)

    def put(self, path: str, pieces: Iterable[bytes], *, is_records: bool = False) -> str:
        """Keep one content of an export, of any size. Returns the name of its file."""
        partial, digest = self.root / "incoming" / uuid.uuid4().hex, hashlib.sha256()
        make_folder(partial.parent)
        try:
            with partial.open("wb") as target, pa.CompressedOutputStream(target, "zstd") as stream:
                for piece in pieces:
                    digest.update(piece)
                    stream.write(piece)
            file = file_name(path, digest.hexdigest(), is_records=is_records)
            move_into_place(partial, self._place(file))
        finally:
            partial.unlink(missing_ok=True)
        return file

    def has(self, file: str) -> bool:
        return self._place(file).is_file()

    def get(self, file: str, limit_mb: int = limits.MAX_SELECTED_MB) -> bytes:
        """The bytes that were put, checked against their digest."""
        whole, name = io.BytesIO(), _FILE_NAME.fullmatch(file)
        with suppress(OSError), pa.CompressedInputStream(self._place(file).open("rb"), "zstd") as stream:
            while piece := stream.read(_PIECE_BYTES):
                whole.write(piece)
                limits.hold_size(whole.tell(), limit_mb)
        data = whole.getvalue()
        if not name or not hashlib.sha256(data).hexdigest().startswith(name["digest"]):
            raise DamagedCopyError(
                f"its archived copy, {self._place(file)}, is damaged or cannot be opened. Restore that from a backup."
            )
        return data

    def is_sound(self, file: str) -> bool:
        """Whether the copy is there, and has the bytes that were put."""
        digest = hashlib.sha256()
        with suppress(OSError), pa.CompressedInputStream(self._place(file).open("rb"), "zstd") as stream:
            while piece := stream.read(_PIECE_BYTES):
                digest.update(piece)
            name = _FILE_NAME.fullmatch(file)
            return bool(name and digest.hexdigest().startswith(name["digest"]))
        return False

    def size_on_disk(self, file: str) -> int:
        try:
            return self._place(file).stat().st_size
        except OSError:
            return 0

    def index(self, ship: str) -> Index:
        path = self._index_path(ship)
        return _read_index(path) if path.exists() else Index(ship=ship)

    def save(self, index: Index) -> None:
        path, text = self._index_path(index.ship), index.model_dump_json(exclude_defaults=True).encode()
        if not (index.exports or index.forgotten):
            path.unlink(missing_ok=True)
        elif not path.exists() or path.read_bytes() != text:
            write_durably(path, text)

    def saved_indexes(self) -> Indexes:
        return {index.ship: index for index in map(_read_index, sorted(self.root.glob("ships/*.json")))}

    def indexes(self) -> Indexes:
        """Every index. Files that none names, as after a killed run, are in that of no ship."""
        indexes = self.saved_indexes()
        unclaimed, named = indexes.setdefault(NO_SHIP, Index(ship=NO_SHIP)), named_files(indexes)
        for file in self._files():
            if file not in named and (name := _FILE_NAME.fullmatch(file)):
                written_at = datetime.fromtimestamp(self._place(file).stat().st_mtime, UTC).replace(tzinfo=None)
                export = unclaimed.exports.setdefault(unquote(name["path"]), ArchivedExport())
                export.versions.append(Version(file=file, archived_at=written_at))
        return indexes

    def replace_indexes(self, before: Indexes, after: Indexes) -> None:
        """Save `after`, and delete the files that only `before` names. Call it while no ship's task is running."""
        # On a disk that ignores case, two such names are one file.
        kept = {file.casefold() for file in named_files(after)}
        # The files go first: one that outlived its entry would be found again.
        for file in named_files(before):
            if file.casefold() not in kept:
                self._delete(file)
        for partial in self.root.glob("incoming/*"):
            partial.unlink()
        for index in after.values():
            self.save(index)
        for ship in before.keys() - after.keys():
            self.save(Index(ship=ship))

    def _place(self, file: str) -> Path:
        return self.root / "files" / file

    def _index_path(self, ship: str) -> Path:
        return self.root / "ships" / (f"{slug(ship)}.json" if ship != NO_SHIP else "no.ship.json")

    def _files(self) -> Iterator[str]:
        top = self.root / "files"
        for folder, _, names in os.walk(top):
            parts = Path(folder).relative_to(top).parts
            yield from ("/".join((*parts, name)) for name in names if not name.startswith("."))

    def _delete(self, file: str) -> None:
        self._place(file).unlink(missing_ok=True)
        with suppress(OSError):
            for folder in Path(file).parents[:-1]:
                self._place(str(folder)).rmdir()


def file_name(path: str, sha256: str, *, is_records: bool = False) -> str:
    suffix = RECORDS_SUFFIX if is_records else ".zst"
    return f"{'/'.join(map(_safe_name, path.split('/')))}.{sha256[:_DIGEST_LENGTH]}{suffix}"


def _safe_name(name: str) -> str:
    safe = _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", name) or "%"
    if len(safe.encode()) <= _LONGEST_NAME_BYTES:
        return safe
    start = safe.encode()[: _LONGEST_NAME_BYTES - 9].decode(errors="ignore")
    return f"{start}~{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _read_index(path: Path) -> Index:
    try:
        return Index.model_validate_json(path.read_bytes())
    except ValidationError:
        raise HullwatchError(
            f"{path}: this index of the archive is damaged. Restore it from a backup, or move it away: the archived "
            "exports are then found again by their names, and go to the ships whose `files` patterns cover them."
        ) from None
