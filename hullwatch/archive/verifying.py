"""Checking the archived copies against their digests, so that damage is found while it can still be mended."""

from bisect import bisect_right
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

from hullwatch.archive.folder import ARCHIVE, Archive
from hullwatch.durable import write_durably

# In the warehouse. It says where to go on. Without it, the round begins anew.
_PROGRESS_FILE = "verified.json"
# An archive of this size on disk is checked whole, in about a second.
BYTES_A_RUN = 64_000_000
# A larger one takes this many runs at most.
_RUNS_A_ROUND = 30
# Opening a file costs as much as checking this many bytes.
_BYTES_AN_OPENING = 20_000


class _Progress(BaseModel):
    last_checked: str = ""
    damaged: list[str] = []


class Verification(NamedTuple):
    checked: int
    damaged: set[str]


def _progress(warehouse: Path) -> _Progress:
    try:
        return _Progress.model_validate_json((warehouse / _PROGRESS_FILE).read_bytes())
    except (OSError, ValidationError):
        return _Progress()


def known_damage(warehouse: Path) -> list[str]:
    """Return the archived files that the latest verification found damaged or missing."""
    return _progress(warehouse).damaged


def verify_in_rotation(warehouse: Path, files: Collection[str]) -> Verification:
    """Check the next share of these archived files, and again those that were found damaged before."""
    archive = Archive(warehouse / ARCHIVE)
    progress = _progress(warehouse)
    in_order = sorted(files)
    sizes = {file: archive.size_on_disk(file) for file in in_order}
    costs = {file: max(size, _BYTES_AN_OPENING) for file, size in sizes.items()}
    budget = max(BYTES_A_RUN, sum(costs.values()) / _RUNS_A_ROUND)

    # A copy that is missing or empty is found at once, since that costs nothing.
    chosen = {file for file in in_order if not sizes[file] or file in progress.damaged}
    start = bisect_right(in_order, progress.last_checked)
    for file in in_order[start:] + in_order[:start]:
        if budget <= 0:
            break
        budget -= costs[file]
        chosen.add(file)
        progress.last_checked = file
    progress.damaged = sorted(file for file in chosen if not archive.is_sound(file))
    write_durably(warehouse / _PROGRESS_FILE, progress.model_dump_json().encode())
    return Verification(len(chosen), set(progress.damaged))
