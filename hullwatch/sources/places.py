"""From a place that fleet.toml names to the folder or the bucket behind it."""

from typing import TYPE_CHECKING

from hullwatch.config.fleet import Fleet
from hullwatch.errors import UsageError
from hullwatch.sources.folder import Folder, Source

if TYPE_CHECKING:
    from hullwatch.sources.bucket import Bucket


def open_source(fleet: Fleet) -> Source:
    place, publish = fleet.settings.exports, fleet.settings.publish
    if place.startswith("s3://"):
        return _open_bucket(place, skip=publish)
    root = fleet.beside(place)
    if not root.is_dir():
        raise UsageError(f"{fleet.path}: exports: {root} is not a folder. Name the folder that holds the exports.")
    ours = (fleet.warehouse, fleet.report, *([fleet.beside(publish)] if publish else []))
    return Folder(root, tuple(folder for folder in ours if folder != root))


def open_destination(fleet: Fleet, place: str) -> "Bucket | Folder":
    return _open_bucket(place) if place.startswith("s3://") else Folder(fleet.beside(place))


def _open_bucket(url: str, skip: str | None = None) -> "Bucket":
    """A fleet that lies in folders does without boto3."""
    from hullwatch.sources.bucket import Bucket

    return Bucket(url, skip)
