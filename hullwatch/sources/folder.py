"""What a place that holds exports can do, and the simplest such place: a folder."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol, TypeVar

from hullwatch.durable import replace_file
from hullwatch.errors import HullwatchError, UnusableFileError

T = TypeVar("T")

PIECE_BYTES = 1 << 23


class Entry(NamedTuple):
    """A file in a listing. Its stamp changes whenever its content may have."""

    path: str
    size: int
    stamp: str


class Source(Protocol):
    def entries(self) -> list[Entry]: ...

    def fetch(self, path: str, take: Callable[[Iterator[bytes]], T]) -> T:
        """What `take` makes of the file's bytes, which it gets in pieces. After a broken transfer it starts anew."""


def read_whole(source: Source, path: str) -> bytes:
    return source.fetch(path, b"".join)


@dataclass(frozen=True)
class Folder:
    root: Path
    # Our own folders, should they lie among the exports.
    skip: tuple[Path, ...] = ()

    def entries(self) -> list[Entry]:
        found: list[Entry] = []
        try:
            self._walk(self.root, set(), found)
        except OSError as error:
            raise HullwatchError(f"{error.filename}: {error.strerror}. Let hullwatch list this folder.") from None
        return sorted(found)

    def _walk(self, folder: Path, above: set[Path], found: list[Entry]) -> None:
        real = folder.resolve()
        if real in above or real in self.skip:
            return
        for item in folder.iterdir():
            if item.name.startswith(".") or item.name == "lost+found":
                continue
            if item.is_dir():
                self._walk(item, above | {real}, found)
            elif item.is_file():
                stat = item.stat()
                # A name that is not UTF-8 could not be stored as text.
                path = os.fsencode(item.relative_to(self.root).as_posix()).decode(errors="backslashreplace")
                found.append(Entry(path, stat.st_size, f"{stat.st_size}-{stat.st_mtime_ns}-{stat.st_ctime_ns}"))

    def fetch(self, path: str, take: Callable[[Iterator[bytes]], T]) -> T:
        return take(self._pieces(path))

    def _pieces(self, path: str) -> Iterator[bytes]:
        file = self.root / path
        if "\\x" in path and not file.exists():
            file = self.root / os.fsdecode(path.encode().decode("unicode_escape").encode("latin-1"))
        try:
            with file.open("rb") as stream:
                while piece := stream.read(PIECE_BYTES):
                    yield piece
        except OSError as error:
            raise UnreachableFileError(f"it cannot be opened: {error.strerror}. Let hullwatch read it.") from None

    def write(self, path: str, data: bytes) -> None:
        """A reader sees the old file or the new one, never a part."""
        file = self.root / path
        partial = file.with_name(f".{file.name}.partial")
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(data)
            replace_file(partial, file, "another program, such as Excel")
        except (FileExistsError, NotADirectoryError):
            raise HullwatchError(f"{file.parent}: this is a file, or lies in one. Name a folder.") from None
        except OSError as error:
            raise HullwatchError(f"{file}: {error.strerror}. Let hullwatch write there.") from None


class UnreachableFileError(UnusableFileError):
    """The file may be fine, so the next run tries it again."""


class BusyFileError(UnreachableFileError):
    """The store is up, and may well give the file in a few seconds."""
