"""The interface of a source of exports, and its implementation for a local folder."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol, TypeVar

from hullwatch.durable import SPREADSHEET_PROGRAM, replace_file
from hullwatch.errors import HullwatchError, UnusableFileError

T = TypeVar("T")

CHUNK_BYTES = 8 * 1024 * 1024


class UnreachableFileError(UnusableFileError):
    """The file could not be fetched. Its content may be fine, so the next run tries again."""


class BusyFileError(UnreachableFileError):
    """The store is up, and may well deliver the file in a few seconds."""


class Entry(NamedTuple):
    """A file in a source's listing."""

    # The path is relative to the source, with forward slashes.
    path: str
    size: int
    # The stamp changes whenever the file's content may have changed.
    stamp: str


class Source(Protocol):
    """A folder or a bucket that holds exports."""

    def entries(self) -> list[Entry]:
        """Return every file, sorted by path."""

    def fetch(self, path: str, take: Callable[[Iterator[bytes]], T]) -> T:
        """Pass a file's bytes to `take` in chunks, and return its result.

        After a broken transfer, `take` is called again from the start of the file.
        """


def read_whole(source: Source, path: str) -> bytes:
    """Return all the bytes of one of a source's files."""
    return source.fetch(path, b"".join)


@dataclass(frozen=True)
class Folder:
    """A `Source` for the files under a local folder."""

    root: Path
    # The folders that hullwatch writes. They are left out of the listing if they lie among the exports.
    skip: tuple[Path, ...] = ()

    def entries(self) -> list[Entry]:
        """Return every file that is not hidden, sorted by path. Symbolic links are followed."""
        try:
            return sorted(self._walk(self.root, ancestors=set()))
        except OSError as error:
            raise HullwatchError(f"{error.filename}: {error.strerror}. Let hullwatch list this folder.") from None

    def fetch(self, path: str, take: Callable[[Iterator[bytes]], T]) -> T:
        """Pass a file's bytes to `take` in chunks, and return its result."""
        return take(self._read_chunks(path))

    def write(self, path: str, data: bytes) -> None:
        """Write a file atomically, so that a reader sees either the old content or the new."""
        file = self.root / path
        partial = file.with_name(f".{file.name}.partial")
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(data)
            replace_file(partial, file, SPREADSHEET_PROGRAM)
        except (FileExistsError, NotADirectoryError):
            raise HullwatchError(f"{file.parent}: this is a file, or lies in one. Name a folder.") from None
        except OSError as error:
            raise HullwatchError(f"{file}: {error.strerror}. Let hullwatch write there.") from None

    def _walk(self, folder: Path, ancestors: set[Path]) -> Iterator[Entry]:
        resolved = folder.resolve()
        is_link_cycle = resolved in ancestors
        if is_link_cycle or resolved in self.skip:
            return
        for item in folder.iterdir():
            if item.name.startswith(".") or item.name == "lost+found":
                continue
            if item.is_dir():
                yield from self._walk(item, ancestors | {resolved})
            elif item.is_file():
                stat = item.stat()
                path = _escape_path(item.relative_to(self.root).as_posix())
                yield Entry(path, stat.st_size, f"{stat.st_size}-{stat.st_mtime_ns}-{stat.st_ctime_ns}")

    def _read_chunks(self, path: str) -> Iterator[bytes]:
        file = self.root / path
        if "\\x" in path and not file.exists():
            file = self.root / _unescape_path(path)
        try:
            with file.open("rb") as stream:
                while chunk := stream.read(CHUNK_BYTES):
                    yield chunk
        except OSError as error:
            raise UnreachableFileError(f"it cannot be opened: {error.strerror}. Let hullwatch read it.") from None


def _escape_path(path: str) -> str:
    """Replace the bytes of a name that are not UTF-8 with backslash escapes, so that it can be stored as text."""
    return os.fsencode(path).decode(errors="backslashreplace")


def _unescape_path(path: str) -> str:
    return os.fsdecode(path.encode().decode("unicode_escape").encode("latin-1"))
