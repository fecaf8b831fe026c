"""From a file's bytes to the sheets in it. The content tells the format; the name is not asked."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath

from hullwatch.errors import UnusableFileError
from hullwatch.reading import limits
from hullwatch.reading.parquet import ParquetSheet
from hullwatch.reading.sheets import Sheet
from hullwatch.reading.text import TextSheet
from hullwatch.reading.workbook import hold_extent, worksheets

TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".gz", ".zip", ".xls", ".xlsx", ".xlsm", ".parquet"}
_MAX_DEPTH = 3


def is_litter(path: str) -> bool:
    """Whether a file is something that Windows, macOS, Excel or a copying tool leaves behind."""
    parts = PurePosixPath(path.lower()).parts
    return any(part.startswith((".", "~$")) or part in ("thumbs.db", "desktop.ini", "__macosx") for part in parts)


def open_sheets(
    data: bytes, name: str, limit_mb: int = limits.MAX_SELECTED_MB, *, may_be_cut: bool = True
) -> Iterator[tuple[str, Sheet]]:
    """Each sheet, with the name of its file or of its member in an archive."""
    limits.hold_size(len(data), limit_mb)
    try:
        yield from _Unpacker(limit_mb, may_be_cut).open(data, name, 0)
    except (EOFError, zipfile.BadZipFile, gzip.BadGzipFile, zlib.error):
        raise UnusableFileError("the archive is truncated or damaged. Upload it again.") from None
    except NotImplementedError:
        raise UnusableFileError("the archive is packed by an unusual method. Pack it as a plain zip.") from None


class _Unpacker:
    """Counts all that one file unpacks to, through archives within archives."""

    def __init__(self, limit_mb: int, may_be_cut: bool) -> None:
        self._limit_mb, self._may_be_cut = limit_mb, may_be_cut
        self._unpacked = 0

    def open(self, data: bytes, name: str, depth: int) -> Iterator[tuple[str, Sheet]]:
        limits.hold(depth, _MAX_DEPTH, "archives within each other", "Pack it once")
        if data.startswith(b"\x1f\x8b"):
            yield from self.open(self._gunzip(data), name, depth + 1)
        elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from self._unzip(data, name, depth)
        elif data.startswith(b"PAR1"):
            yield name, ParquetSheet(data, self._limit_mb)
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            yield from ((name, sheet) for sheet in worksheets(data))
        else:
            yield name, TextSheet(data, may_be_cut=self._may_be_cut)

    def _count(self, size: int) -> None:
        self._unpacked += size
        limits.hold_size(self._unpacked, self._limit_mb, "MB unpacked")

    def _gunzip(self, data: bytes) -> bytes:
        whole = io.BytesIO()
        with gzip.open(io.BytesIO(data)) as stream:
            while piece := stream.read(1 << 24):
                self._count(whole.write(piece))
        return whole.getvalue()

    def _unzip(self, data: bytes, name: str, depth: int) -> Iterator[tuple[str, Sheet]]:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = sorted(archive.infolist(), key=lambda member: member.filename)
        limits.hold(len(members), limits.MAX_MEMBERS, "files in an archive")
        self._count(sum(member.file_size for member in members))
        if any(member.flag_bits & 1 for member in members):
            raise UnusableFileError("the archive has a password. Pack it without one.")
        # Read in pieces, a member cannot unpack to more than the size that it declares.
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise NotImplementedError
            with archive.open(member) as stream:
                while stream.read(1 << 24):
                    pass
        if "xl/workbook.xml" in archive.namelist():
            hold_extent(archive)
            yield from ((name, sheet) for sheet in worksheets(data))
            return
        tables = [
            member
            for member in members
            if PurePosixPath(member.filename.lower()).suffix in TABLE_SUFFIXES
            and member.file_size
            and not is_litter(member.filename)
        ]
        if not tables:
            raise UnusableFileError("the archive holds no CSV, Excel or Parquet file. Export it again.")
        for member in tables:
            yield from self.open(archive.read(member), f"{name}/{member.filename}", depth + 1)
