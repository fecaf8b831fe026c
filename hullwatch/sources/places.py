"""Opening the folders and buckets that fleet.toml names."""

from typing import TYPE_CHECKING

from hullwatch.config.fleet import Fleet
from hullwatch.errors import UsageError
from hullwatch.sources.folder import Folder, Source

if TYPE_CHECKING:
    from hullwatch.sources.bucket import Bucket


def open_source(fleet: Fleet) -> Source:
    """Return the folder or bucket that holds the fleet's exports. Its listing leaves out what hullwatch writes."""
    exports = fleet.settings.exports
    publish = fleet.settings.publish
    if exports.startswith("s3://"):
        return _open_bucket(exports, skip=publish)
    root = fleet.beside(exports)
    if not root.is_dir():
        raise UsageError(f"{fleet.path}: exports: {root} is not a folder. Name the folder that holds the exports.")
    output_folders = [fleet.warehouse, fleet.report]
    if publish:
        output_folders.append(fleet.beside(publish))
    return Folder(root, skip=tuple(folder for folder in output_folders if folder != root))


def open_destination(fleet: Fleet, place: str) -> "Bucket | Folder":
    """Return the bucket or folder to write to. `place` is an s3:// URL, or a path relative to fleet.toml."""
    if place.startswith("s3://"):
        return _open_bucket(place)
    return Folder(fleet.beside(place))


def _open_bucket(url: str, skip: str | None = None) -> "Bucket":
    # The import is deferred so that a fleet that uses only folders never loads boto3.
    from hullwatch.sources.bucket import Bucket

    return Bucket(url, skip)
