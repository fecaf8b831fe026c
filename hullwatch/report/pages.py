"""Writing the report's pages to a folder, and deciding which of them have to be made again."""

import hashlib
import importlib.metadata
import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pydantic_core import to_json

import hullwatch
from hullwatch.config.fleet import Fleet
from hullwatch.errors import HullwatchError
from hullwatch.report.facts import ShipFacts, ShipTables
from hullwatch.report.rendering import INDEX, charting_script, render_index, render_ship_page
from hullwatch.sources.folder import Folder
from hullwatch.warehouse.fleet_status import fleet_status
from hullwatch.warehouse.published import Record, open_published, records

# These describe templates/base.html: its marks lie within the first bytes of a page, and it ends in this way.
_HEAD_BYTES = 600
_GENERATOR_MARK = b'<meta name="generator" content="hullwatch'
_PAGE_END = b"</body>\n</html>"

# These are judgement. Several batches for each core even out the load. Each batch pays for opening the database and
# for a query of each table, and holds its ships' rows in memory.
_BATCHES_PER_CORE = 3
_MIN_SHIPS_PER_BATCH = 4
_MAX_SHIPS_PER_BATCH = 20


@dataclass(frozen=True)
class ShipPage:
    """A ship's page that is to be in the report."""

    path: Path
    # The ship's row of `fleet_status`.
    status: Record
    # A digest of everything that the page depends on.
    digest: str


@dataclass(frozen=True)
class PageBatch:
    """Pages that are made together. A batch can be pickled, so another process can make them."""

    fleet: Fleet
    pages: list[ShipPage]


MapFunction = Callable[[Callable[[PageBatch], None], list[PageBatch]], Iterable[object]]


def write_report(
    fleet: Fleet, folder: Path, *, keep_unchanged: bool = False, map_function: MapFunction = map
) -> list[Path]:
    """Write the index and a page for each ship, from the published warehouse.

    The pages of ships that have left the warehouse are deleted. A file that hullwatch did not write is never touched.

    Parameters
    ----------
    fleet
        The fleet to report on.
    folder
        Where the pages go.
    keep_unchanged
        Leave a ship's page as it is if it is complete and was made from the same inputs. The index is always written.
    map_function
        Applies a function to each batch of pages, as `map` does. It may use other processes.

    Returns
    -------
    The path of every page, whether written or kept, with the index first.
    """
    with open_published(fleet.warehouse) as connection:
        statuses = fleet_status(connection)
        ship_rows = {row["ship"]: row for row in records(connection, "ships")}
        tables = ShipTables(connection, list(ship_rows))
        ships = [ShipFacts(tables, fleet.ship(status["ship"]), status) for status in statuses]
        index = render_index(ships, records(connection, "coating_comparison"), records(connection, "coating_history"))
    _write_page(folder / INDEX, index)

    pages = [ShipPage(folder / ship.page, ship.status, _digest(ship, ship_rows[ship.name])) for ship in ships]
    pages_to_make = [page for page in pages if not (keep_unchanged and _is_up_to_date(page))]
    batches = _split_into_batches(fleet, pages_to_make)
    if len(batches) > 1:
        # Fill the script's cache on disk first, so that several processes do not each bundle the script.
        charting_script()
    if batches:
        list(map_function(_write_batch, batches))

    paths = [folder / INDEX, *(page.path for page in pages)]
    _delete_obsolete_pages(folder, paths)
    return paths


def _split_into_batches(fleet: Fleet, pages: list[ShipPage]) -> list[PageBatch]:
    batch_count = _BATCHES_PER_CORE * (os.cpu_count() or 1)
    size = math.ceil(len(pages) / batch_count)
    size = min(max(size, _MIN_SHIPS_PER_BATCH), _MAX_SHIPS_PER_BATCH)
    return [PageBatch(fleet, pages[start : start + size]) for start in range(0, len(pages), size)]


def _write_batch(batch: PageBatch) -> None:
    with open_published(batch.fleet.warehouse) as connection:
        tables = ShipTables(connection, [page.status["ship"] for page in batch.pages])
        for page in batch.pages:
            ship = ShipFacts(tables, batch.fleet.ship(page.status["ship"]), page.status)
            _write_page(page.path, render_ship_page(ship, page.digest))


def _write_page(path: Path, html: str) -> None:
    if path.exists() and _GENERATOR_MARK not in _read_head(path):
        raise HullwatchError(f"{path} is not a page of hullwatch's. Move it, or name another folder.")
    Folder(path.parent).write(path.name, html.encode())


def _delete_obsolete_pages(folder: Path, current_pages: list[Path]) -> None:
    for path in set(folder.glob("*.html")).difference(current_pages):
        head = _read_head(path)
        # A page under a name that hullwatch did not give it is a copy that the user has kept.
        has_original_name = f'data-page="{path.name}"'.encode(errors="replace") in head
        if _GENERATOR_MARK in head and has_original_name:
            path.unlink()


def _read_head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError:
        return b""


def _is_up_to_date(page: ShipPage) -> bool:
    """Return whether the file on disk carries the page's digest and has not been cut short."""
    if f'<meta name="hullwatch-inputs" content="{page.digest}">'.encode() not in _read_head(page.path):
        return False
    try:
        with page.path.open("rb") as file:
            file.seek(-len(_PAGE_END), os.SEEK_END)
            return file.read() == _PAGE_END
    except OSError:
        return False


def _digest(ship: ShipFacts, ship_row: Record) -> str:
    """Return a digest of everything that a ship's page depends on.

    The ship's row of the table `ships` names its state file, which stands for its rows in all the other tables.
    """
    inputs = [_code_digest(), ship_row, ship.status, ship.settings]
    return hashlib.sha256(to_json(inputs, serialize_as_any=True)).hexdigest()[:24]


@cache
def _code_digest() -> str:
    """Return a digest of this package's source and templates, and of the versions of hullwatch and of the charts."""
    package = Path(__file__).parent
    digest = hashlib.sha256(f"{hullwatch.__version__} {importlib.metadata.version('vl-convert-python')}".encode())
    for path in sorted([*package.glob("*.py"), *package.glob("templates/*.*")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()
